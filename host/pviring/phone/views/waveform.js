// The last few seconds of pressure, over bands for the 90% intervals of SBP and DBP. A withheld beat
// leaves a shaded gap.

import { LABEL_WIDTH, placeholder, verticalAxis } from "./axes.js";
import { svg } from "./elements.js";

const SPAN_S = 5;
const MARGIN = 8;
// Consecutive beats meet to within rounding.
const JOIN_S = 0.02;
const SLIDE_MS = 350;

export function drawWaveform(chart, beats) {
  const { width, height } = chart.getBoundingClientRect();
  const last = beats.at(-1);
  // Two seconds more than fit, which show while the trace slides.
  const shown = beats.filter(
    ({ stream, endS }) =>
      stream === last.stream && endS <= last.endS && endS > last.endS - SPAN_S - 2,
  );
  const values = shown.flatMap(({ pressure }) =>
    pressure ? [...pressure.waveform, ...pressure.intervals.flat()] : [],
  );
  if (values.length === 0) {
    chart.replaceChildren(placeholder("The waveform appears with good beats"));
    return;
  }
  const plotWidth = width - LABEL_WIDTH;
  const x = (timeS) => plotWidth * (1 + (timeS - last.endS) / SPAN_S);
  const { y, grid } = verticalAxis(values, width, MARGIN, height - MARGIN);

  const trace = svg("g", {});
  let path = "";
  let reachedS = -Infinity;
  for (const { pressure, endS, durationS } of shown) {
    const startS = endS - durationS;
    const shade = (name, top, bottom) => {
      const box = { x: x(startS), width: x(endS) - x(startS), y: top, height: bottom - top };
      trace.append(svg("rect", { class: name, ...box }));
    };
    if (!pressure) {
      shade("withheld", MARGIN, height - MARGIN);
      continue;
    }
    for (const [low, high] of pressure.intervals) shade("interval", y(high), y(low));
    // A fiducial model gives only the top and the bottom.
    const levels =
      pressure.waveform.length > 2 ? pressure.waveform : [pressure.dbp, pressure.sbp, pressure.dbp];
    const points = levels.map(
      (level, at) => `${x(startS + (durationS * at) / levels.length)},${y(level)}`,
    );
    path += (Math.abs(startS - reachedS) < JOIN_S ? "L" : "M") + points.join("L");
    reachedS = endS;
  }
  trace.append(svg("path", { class: "trace", d: path }));
  chart.replaceChildren(grid, svg("svg", { width: plotWidth, height }, trace));
  if (!matchMedia("(prefers-reduced-motion: reduce)").matches) {
    const from = `translateX(${(plotWidth * last.durationS) / SPAN_S}px)`;
    trace.animate({ transform: [from, "none"] }, { duration: SLIDE_MS, easing: "ease-out" });
  }
}
