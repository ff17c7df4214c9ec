// The readings kept on this phone, in IndexedDB.
//
// A reading is { ring, series, number, time, order, sbp, dbp, map, rate, source }. The first three
// are its key; the series rises when a ring's numbers start again. `time` is null if the ring did
// not know the date, and `order` is then when it arrived.
// A bookmark is { ring, series, next, last }: the number to ask for, and the reading before it.

const resultOf = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** Fires "change" when the readings do. */
export class History extends EventTarget {
  #opening = null;

  async bookmark(ring) {
    return resultOf((await this.#read("bookmarks")).get(ring));
  }

  async count() {
    return resultOf((await this.#read("readings")).count());
  }

  /** Oldest first. */
  async since(time = -Infinity) {
    return resultOf(
      (await this.#read("readings")).index("order").getAll(IDBKeyRange.lowerBound(time)),
    );
  }

  /** Newest first. */
  async newest(count) {
    const request = (await this.#read("readings")).index("order").openCursor(null, "prev");
    const readings = [];
    for (
      let cursor;
      readings.length < count && (cursor = await resultOf(request));
      cursor.continue()
    ) {
      readings.push(cursor.value);
    }
    return readings;
  }

  /** Stores both or neither, so that the bookmark never passes a reading that is not here. */
  add(readings, bookmark) {
    return this.#write((stored, bookmarks) => {
      readings.forEach((reading) => stored.put(reading));
      bookmarks.put(bookmark);
    });
  }

  /** The bookmarks stay, or the ring would send everything again. */
  erase() {
    return this.#write((stored, bookmarks) => {
      stored.clear();
      bookmarks.getAll().onsuccess = ({ target }) => {
        target.result.forEach((bookmark) => bookmarks.put({ ...bookmark, last: null }));
      };
    });
  }

  #open() {
    if (this.#opening) return this.#opening;
    const request = indexedDB.open("pviring", 1);
    request.onupgradeneeded = () => {
      const readings = request.result.createObjectStore("readings", {
        keyPath: ["ring", "series", "number"],
      });
      readings.createIndex("order", "order");
      request.result.createObjectStore("bookmarks", { keyPath: "ring" });
    };
    return (this.#opening = resultOf(request));
  }

  async #read(name) {
    return (await this.#open()).transaction(name).objectStore(name);
  }

  async #write(change) {
    const transaction = (await this.#open()).transaction(["readings", "bookmarks"], "readwrite");
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
      change(transaction.objectStore("readings"), transaction.objectStore("bookmarks"));
    });
    this.dispatchEvent(new Event("change"));
  }
}
