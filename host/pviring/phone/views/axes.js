// The scale and grid that the charts share.

import { svg } from "./elements.js";

export const LABEL_WIDTH = 30;
const STEPS = [5, 10, 20, 30, 40, 50, 100];

/** Round limits about the values, with at most four steps. `y` maps a value to between the two heights. */
export function verticalAxis(values, width, top, bottom) {
  const least = values.reduce((one, other) => Math.min(one, other));
  const most = values.reduce((one, other) => Math.max(one, other));
  const limits = (step) => [Math.floor((least - 1) / step), Math.ceil((most + 1) / step)];
  const step = STEPS.find((size) => limits(size)[1] - limits(size)[0] <= 4) ?? STEPS.at(-1);
  const [low, high] = limits(step);
  const y = (value) => bottom - ((value / step - low) / (high - low)) * (bottom - top);
  const lines = Array.from({ length: high - low + 1 }, (_, index) => (low + index) * step).flatMap(
    (value) => [
      svg("line", { x1: 0, x2: width - LABEL_WIDTH, y1: y(value), y2: y(value) }),
      svg("text", { x: width, y: y(value) + 4, "text-anchor": "end" }, String(value)),
    ],
  );
  return { y, grid: svg("g", { class: "grid" }, ...lines) };
}

export const placeholder = (text) =>
  svg("text", { class: "placeholder", x: "50%", y: "52%", "text-anchor": "middle" }, text);
