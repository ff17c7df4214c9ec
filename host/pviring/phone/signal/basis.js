// Coefficients to pixels, by the matrix that the ring itself gives. docs/protocol.md has its form.

import { LinkError, RefusedError } from "../link/errors.js";
import { Request, fromHex, pack32, toHex } from "../link/messages.js";

const REMEMBERED = "pviring-basis";
const HEAD_BYTES = 4;
const MAX_SIDE = 128;
const MAX_RANK = 128;
// The models that were shipped with firmware that cannot give its basis. They have one matrix, which
// earlier-basis.bin holds at 8 bits.
const EARLIER_MODELS = [
  "8c0f614f7d14194eba253de62fa9ac69",
  "2a020e91cf4edc6f54f0b840dfa73689",
  "e0d6b90cc1a3ba1480b04122c43d92a5",
  "a7761c5ff516a1c7443a8b5e288d786d",
];

export class Basis {
  #scales;
  #gains;
  #weights;

  constructor(bytes) {
    const { side, rank, places } = shapeOf(bytes);
    this.side = side;
    this.rank = rank;
    /** Where each pixel inside the finger lies in the square image, row by row from the top. */
    this.places = places;
    const { buffer } = Uint8Array.from(bytes);
    this.#scales = new Int32Array(buffer, HEAD_BYTES, places.length);
    this.#gains = new Int16Array(buffer, HEAD_BYTES + this.#scales.byteLength, rank ** 2);
    const weightsAt = this.#gains.byteOffset + this.#gains.byteLength;
    this.#weights = new Int8Array(buffer, weightsAt, places.length * rank);
  }

  /** The basis of the ring's model. It takes some seconds over Bluetooth, so the last is kept. */
  static async of(ring) {
    const { model } = ring.hello;
    const kept = recall(model);
    if (kept) return kept;
    const bytes = await askRing(ring, model).catch((error) => {
      if (error instanceof RefusedError && EARLIER_MODELS.includes(model)) return loadEarlier();
      throw error;
    });
    try {
      localStorage.setItem(REMEMBERED, model + toHex(bytes));
    } catch {
      // Without storage it is fetched again next time.
    }
    return new Basis(bytes);
  }

  /** The change of conductivity at each of `places`, in a unit of the model's own. */
  expand(coefficients) {
    const lifted = coefficients.map((_, row) =>
      coefficients.reduce((sum, value, k) => sum + value * this.#gains[row * this.rank + k], 0),
    );
    return Float32Array.from(
      this.#scales,
      (scale, pixel) =>
        scale *
        lifted.reduce((sum, value, k) => sum + value * this.#weights[pixel * this.rank + k], 0),
    );
  }
}

async function askRing(ring, model) {
  const bytes = [];
  for (let size = HEAD_BYTES; bytes.length < size; size = shapeOf(bytes).size) {
    const piece = await ring.request(Request.BASIS, pack32(bytes.length));
    if (ring.hello?.model !== model) throw new LinkError("The ring's model has changed.");
    if (piece.length === 0) throw new RangeError("The ring's basis is cut short.");
    bytes.push(...piece);
  }
  return bytes;
}

async function loadEarlier() {
  const response = await fetch(new URL("earlier-basis.bin", import.meta.url));
  if (!response.ok) throw new Error(`earlier-basis.bin: HTTP ${response.status}`);
  return new Uint8Array(await response.arrayBuffer());
}

function recall(model) {
  try {
    const text = localStorage.getItem(REMEMBERED) ?? "";
    return text.startsWith(model) ? new Basis(fromHex(text.slice(model.length))) : null;
  } catch {
    return null;
  }
}

function shapeOf(bytes) {
  const [side, rank] = [0, 2].map((at) => bytes[at] + 256 * bytes[at + 1]);
  if (!(side > 0 && side <= MAX_SIDE && rank > 0 && rank <= MAX_RANK))
    throw new RangeError("The ring's basis has no sensible size.");
  const places = fingerPlaces(side);
  return { side, rank, places, size: HEAD_BYTES + (4 + rank) * places.length + 2 * rank ** 2 };
}

function fingerPlaces(side) {
  const centre = (index) => ((index + 0.5) * 2) / side - 1;
  const isInside = (place) =>
    Math.hypot(centre(place % side), centre(Math.floor(place / side))) < 1;
  return Array.from({ length: side * side }, (_, place) => place).filter(isInside);
}
