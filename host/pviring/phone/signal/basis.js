// Coefficients to pixels. quantization/pviring_quant/phone_basis.py writes and describes basis.bin.

export class Basis {
  #scales;
  #gains;
  #weights;

  constructor(buffer) {
    [this.side, this.rank] = new Uint16Array(buffer, 0, 2);
    /** Where each pixel inside the finger lies in the square image, row by row from the top. */
    this.places = fingerPlaces(this.side);
    this.#scales = new Float32Array(buffer, 4, this.places.length);
    this.#gains = new Float32Array(buffer, 4 + this.#scales.byteLength, this.rank ** 2);
    const weightsAt = this.#gains.byteOffset + this.#gains.byteLength;
    this.#weights = new Int8Array(buffer, weightsAt, this.places.length * this.rank);
  }

  static async load() {
    const response = await fetch(new URL("basis.bin", import.meta.url));
    if (!response.ok) throw new Error(`basis.bin: HTTP ${response.status}`);
    return new Basis(await response.arrayBuffer());
  }

  /** The change of conductivity at each of `places` in S/m, or null for another model's coefficients. */
  expand(coefficients) {
    if (coefficients.length !== this.rank) return null;
    const lifted = coefficients.map((_, row) =>
      coefficients.reduce((sum, value, k) => sum + value * this.#gains[row * this.rank + k], 0),
    );
    return this.#scales.map(
      (scale, pixel) =>
        scale *
        lifted.reduce((sum, value, k) => sum + value * this.#weights[pixel * this.rank + k], 0),
    );
  }
}

function fingerPlaces(side) {
  const centre = (index) => ((index + 0.5) * 2) / side - 1;
  const isInside = (place) =>
    Math.hypot(centre(place % side), centre(Math.floor(place / side))) < 1;
  return Array.from({ length: side * side }, (_, place) => place).filter(isInside);
}
