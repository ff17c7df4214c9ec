// The finger's cross-section inside its ring of electrodes. Electrode 1 is on top, then clockwise.

import { LinkError, RefusedError } from "../link/errors.js";
import { FRAME_RATE_HZ } from "../link/messages.js";
import { Basis } from "../signal/basis.js";
import { describeSignal } from "../signal/quality.js";
import { byId, setText, svg } from "./elements.js";

const ELECTRODES = 8;
const ELECTRODE_RADIUS = 45;
// From the strongest fall of conductivity, through none, to the strongest rise. Twin of --heat.
const COLOURS = [
  [58, 132, 214],
  [36, 72, 128],
  [22, 24, 44],
  [200, 44, 84],
  [255, 214, 140],
];
// The colour scale is the strongest pixel of this long, which holds the longest beat.
const SCALE_FRAMES = 3 * FRAME_RATE_HZ;
const CALM_LEVEL = 0.9;
const STALE_MS = 2000;

export function mountFinger(ring) {
  const electrodes = Array.from({ length: ELECTRODES }, (_, index) => drawElectrode(index));
  byId("electrodes").append(...electrodes);
  // Of one model: its painter, or else why there is none.
  let view = {};
  let receivedMs = -Infinity;
  let isBlank = true;

  function prepare({ model }) {
    const mine = (view = { model, problem: "Fetching the ring's image matrix" });
    Basis.of(ring).then(
      (basis) => Object.assign(mine, { painter: new Painter(basis), problem: "" }),
      (error) => {
        if (error instanceof RefusedError) mine.problem = "The image needs newer firmware";
        // The next image tries again.
        else if (error instanceof LinkError) mine.model = null;
        else mine.problem = "The image could not be loaded";
      },
    );
  }

  function render() {
    if (ring.status === null) return;
    electrodes.forEach((mark, index) =>
      mark.classList.toggle("lifted", ring.status.lifted.includes(index + 1)),
    );
    const isLive = ring.phase === "connected" && performance.now() - receivedMs < STALE_MS;
    const waiting = isBlank ? "Waiting for a steady pulse" : "";
    const note = isLive ? view.problem || waiting : "No live image";
    setText("finger-note", note);
    // The scale would make noise look like a pulse.
    byId("finger").dataset.state = note ? "off" : describeSignal(ring).level;
  }
  ring.addEventListener("change", render);
  ring.addEventListener("image", ({ detail: image }) => {
    if (ring.phase !== "connected") return;
    if (view.model !== ring.hello.model) prepare(ring.hello);
    receivedMs = performance.now();
    const fits = image.coefficients.length === view.painter?.basis.rank;
    if (view.painter) view.problem = fits ? "" : "There is no image for this model";
    isBlank = !fits || !image.coefficients.some(Boolean);
    if (fits && !document.hidden && !byId("live-screen").hidden) view.painter.paint(image);
    render();
  });
}

function drawElectrode(index) {
  const angle = (2 * Math.PI * index) / ELECTRODES;
  const place = `translate(${ELECTRODE_RADIUS * Math.sin(angle)} ${-ELECTRODE_RADIUS * Math.cos(angle)})`;
  const label = svg("text", { y: 2.1, "text-anchor": "middle" }, String(index + 1));
  return svg("g", { class: "electrode", transform: place }, svg("circle", { r: 4.8 }), label);
}

/** From -1 to 1. */
function colourOf(level) {
  const position = ((level + 1) / 2) * (COLOURS.length - 1);
  const below = Math.min(Math.floor(position), COLOURS.length - 2);
  return COLOURS[below].map(
    (part, at) => part + (position - below) * (COLOURS[below + 1][at] - part),
  );
}

class Painter {
  #context;
  #picture;
  #peaks = [];
  #wantsCalm = matchMedia("(prefers-reduced-motion: reduce)");

  constructor(basis) {
    const canvas = byId("finger-image");
    this.basis = basis;
    canvas.width = canvas.height = basis.side;
    this.#context = canvas.getContext("2d");
    this.#picture = this.#context.createImageData(basis.side, basis.side);
  }

  paint({ frame, coefficients }) {
    const pixels = this.basis.expand(coefficients);
    const peak = Math.max(...pixels.map(Math.abs));
    const isRecent = (earlier) => earlier.frame < frame && frame - earlier.frame < SCALE_FRAMES;
    this.#peaks = [...this.#peaks.filter(isRecent), { frame, peak }];
    const fullScale = Math.max(...this.#peaks.map((kept) => kept.peak), Number.MIN_VALUE);
    // Without motion, only each beat's fullest moment is shown.
    if (this.#wantsCalm.matches && Math.max(...pixels) < CALM_LEVEL * fullScale) return;
    this.basis.places.forEach((place, pixel) => {
      this.#picture.data.set([...colourOf(pixels[pixel] / fullScale), 255], 4 * place);
    });
    this.#context.putImageData(this.#picture, 0, 0);
  }
}
