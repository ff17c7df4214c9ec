// Joins notifications into messages. Twin of firmware/lib/ble/segments.c.

const FIRST = 1;
const LAST = 2;
const COUNTS = 64;

export class Reassembler {
  /** Whether a piece has ever gone missing. */
  hasSkipped = false;
  #message = null;
  #expected = null;

  /** Returns the message that this piece completes, or null. */
  push(piece) {
    const [header] = piece;
    if (header === undefined) return null;
    const count = header >> 2;
    if (this.#expected !== null && count !== this.#expected) {
      this.hasSkipped = true;
      this.#message = null;
    }
    this.#expected = (count + 1) % COUNTS;
    if (header & FIRST) this.#message = [];
    this.#message?.push(...piece.subarray(1));
    if (!(header & LAST) || this.#message === null) return null;
    const message = Uint8Array.from(this.#message);
    this.#message = null;
    return message;
  }
}
