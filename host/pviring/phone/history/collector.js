// Copies a ring's log into the history, each reading once. One collector serves one connection.

import { Request, parseStatus } from "../link/messages.js";
import { inTurn } from "../link/waiting.js";

const VALUES = ["sbp", "dbp", "map", "rate"];

/** A record rounds to tenths, or above 204.5 to whole numbers, and LOG does not. */
const isSame = (one, other) =>
  VALUES.every((name) => Math.abs(one[name] - other[name]) <= (one[name] > 204 ? 0.5 : 0.051));

export class Collector {
  #link;
  #history;
  #turns = inTurn();
  #waiting = null;
  /** Null until this connection has checked the bookmark against the ring's log. */
  #reached = null;

  constructor(link, history) {
    this.#link = link;
    this.#history = history;
  }

  isBehind(status) {
    return status.nextReading !== this.#reached;
  }

  /** Calls made while one is waiting its turn share it. */
  collect(source) {
    return (this.#waiting ??= this.#turns(() => {
      this.#waiting = null;
      return this.#catchUp(source);
    }));
  }

  async #catchUp(source) {
    // The bookmark first: another tab could move it past an older status.
    const { address: ring } = await this.#status();
    let bookmark = (await this.#history.bookmark(ring)) ?? { ring, series: 0, next: 0, last: null };
    const { firstReading, nextReading } = await this.#status();
    const startAgain = () =>
      (bookmark = { ring, series: bookmark.series + 1, next: 0, last: null });
    if (nextReading < bookmark.next) startAgain();

    // Numbers that started again may have passed the bookmark since. Its reading would then differ.
    const { last } = bookmark;
    const checks = this.#reached === null && last !== null && last.number >= firstReading;
    let differs = false;
    const keep = async (fetched) => {
      differs ||=
        checks && fetched.some((entry) => entry.number === last.number && !isSame(entry, last));
      const fresh = fetched.filter(({ number }) => number >= bookmark.next);
      if (differs || fresh.length === 0) return;
      const readings = fresh.map((entry) => toReading(entry, bookmark, source));
      bookmark = { ...bookmark, next: readings.at(-1).number + 1, last: readings.at(-1) };
      await this.#history.add(readings, bookmark);
    };
    const first = checks ? last.number : Math.max(bookmark.next, firstReading);
    if (first < nextReading) await this.#link.fetchReadings(first, keep);
    if (differs) {
      await this.#history.add([], startAgain());
      await this.#catchUp(source);
      return;
    }
    this.#reached = Math.max(bookmark.next, nextReading);
  }

  async #status() {
    return parseStatus(await this.#link.request(Request.STATUS));
  }
}

function toReading({ number, time, sbp, dbp, map, rate }, { ring, series }, source) {
  return {
    ring,
    series,
    number,
    time,
    order: time ?? Math.floor(Date.now() / 1000),
    sbp,
    dbp,
    map,
    rate,
    source,
  };
}
