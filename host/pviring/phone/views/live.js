// The latest beat, and how far to trust it.

import { describeSignal } from "../signal/quality.js";
import { byId, setText, show } from "./elements.js";
import { drawWaveform } from "./waveform.js";
import { SOURCE_NAMES, durationOf } from "./wording.js";

const NO_VALUE = "––";
const TICK_MS = 250;

export function mountLive(ring) {
  let drawn = null;
  function render() {
    show("dashboard", ring.status !== null);
    if (ring.status === null || byId("live-screen").hidden) return;
    renderPressure(ring);
    const { level, title, advice } = describeSignal(ring);
    byId("quality").dataset.level = level;
    setText("quality-title", title);
    setText("quality-advice", advice);
    if (drawn !== ring.beats) drawWaveform(byId("waveform"), (drawn = ring.beats));
  }
  function redraw() {
    drawn = null;
    render();
  }
  ring.addEventListener("change", render);
  byId("live-screen").addEventListener("shown", redraw);
  addEventListener("resize", redraw);
  setInterval(render, TICK_MS);
}

function renderPressure(ring) {
  const beat = ring.beats.at(-1);
  const pressure = beat?.pressure;
  const isStale = beat !== undefined && ring.isStale;
  for (const name of ["sbp", "dbp", "map", "rate"])
    setText(name, pressure ? Math.round(pressure[name]) : NO_VALUE);
  // Outwards, so that rounding never narrows an interval.
  const ranges = pressure?.intervals.map(([low, high]) => `${Math.floor(low)}–${Math.ceil(high)}`);
  setText("intervals", ranges?.length ? `90% interval ${ranges.join(" / ")}` : "");

  const state = beat === undefined ? "none" : pressure ? beat.status : "withheld";
  byId("pressure").dataset.state = isStale ? "stale" : state;
  show("badge-ok", state === "ok" && !isStale);
  show("badge-uncalibrated", state === "uncalibrated");
  show("badge-withheld", state === "withheld");
  show("badge-stale", isStale);
  if (isStale) setText("badge-stale", `Stale · ${durationOf(Math.max(ring.beatAgeS, 0))} old`);
  setText("badge-source", SOURCE_NAMES[ring.source] ?? "");
  // By the status, so that it does not come and go with each withheld beat.
  show("uncalibrated-note", ["none", "other-model"].includes(ring.status.calibration));
}
