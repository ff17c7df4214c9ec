// Pressure and pulse over time: the recent beats, or the history.

import { BEATS_KEPT_S } from "../ring.js";
import { LABEL_WIDTH, placeholder, verticalAxis } from "./axes.js";
import { byId, setText, show, svg } from "./elements.js";
import { SOURCE_NAMES, counted, dayOf, minuteOf, pressureOf } from "./wording.js";

const DAY_S = 86400;
const COLUMNS = 40;
const TOP = 8;
const TIME_LABEL_HEIGHT = 26;

export function mountTrends(ring, history) {
  const spanOf = () => Number(byId("spans").querySelector(":checked").value);
  async function render() {
    if (byId("trends-screen").hidden) return;
    const spanS = spanOf();
    const startS = Date.now() / 1000 - spanS;
    const isLive = spanS === BEATS_KEPT_S;
    // The history screen reports a store that cannot be read.
    const all = isLive
      ? beatPoints(ring)
      : (await history.since(startS).catch(() => [])).map(readingPoint);
    if (spanS !== spanOf()) return;
    const points = all.filter(({ time }) => time !== null && time >= startS);
    summarize(points, isLive ? "beat" : "reading");
    const columns = toColumns(points, startS, spanS);
    drawChart(byId("pressure-trend"), columns.map(pressureBar), startS, spanS);
    drawChart(byId("rate-trend"), columns.map(rateBar), startS, spanS);
    show(
      "band-key",
      columns.some(({ intervals }) => intervals.length > 0),
    );
  }
  byId("spans").addEventListener("change", render);
  byId("trends-screen").addEventListener("shown", render);
  history.addEventListener("change", render);
  ring.addEventListener("change", () => spanOf() === BEATS_KEPT_S && render());
  addEventListener("resize", render);
}

const pressureBar = (column) => ({ ...column, low: column.dbp, high: column.sbp });
const rateBar = (column) => ({ ...column, low: column.rate, high: column.rate, intervals: [] });

/** A point's `doubts` name why it is not a wearer's calibrated pressure. */
const readingPoint = (reading) => ({
  ...reading,
  intervals: [],
  doubts: [SOURCE_NAMES[reading.source]].filter(Boolean),
});

function beatPoints({ beats, source }) {
  return beats
    .filter(({ pressure }) => pressure)
    .map(({ pressure, status, time }) => ({
      ...pressure,
      time,
      doubts: [SOURCE_NAMES[source], status === "uncalibrated" && "Uncalibrated"].filter(Boolean),
    }));
}

/** The mean of the least doubtful points, so that the kinds are never mixed. */
function meanOf(points) {
  const fewest = points.reduce((least, { doubts }) => Math.min(least, doubts.length), Infinity);
  const best = points.filter(({ doubts }) => doubts.length === fewest);
  const [sbp, dbp, rate] = ["sbp", "dbp", "rate"].map((name) =>
    average(best.map((point) => point[name])),
  );
  const doubts = [...new Set(best.flatMap((point) => point.doubts))];
  return { sbp, dbp, rate, intervals: meanIntervals(best), count: best.length, doubts };
}

const average = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Neighbouring beats err together, so their mean is no surer than one of them. */
function meanIntervals(points) {
  const given = points.map(({ intervals }) => intervals).filter(({ length }) => length > 0);
  return (given[0] ?? []).map((ends, which) =>
    ends.map((_, end) => average(given.map((intervals) => intervals[which][end]))),
  );
}

function toColumns(points, startS, spanS) {
  const groups = Array.from({ length: COLUMNS }, () => []);
  for (const point of points) {
    groups[Math.min(Math.floor(((point.time - startS) / spanS) * COLUMNS), COLUMNS - 1)].push(
      point,
    );
  }
  return groups.flatMap((group, index) => (group.length > 0 ? [{ ...meanOf(group), index }] : []));
}

function summarize(points, noun) {
  const mean = meanOf(points);
  setText("mean-pressure", mean.count > 0 ? pressureOf(mean) : "––");
  setText("mean-rate", mean.count > 0 ? Math.round(mean.rate) : "––");
  setText(
    "mean-basis",
    mean.count > 0 ? [`Mean of ${counted(mean.count, noun)}`, ...mean.doubts].join(" · ") : "",
  );
  const doubts = [...new Set(points.flatMap((point) => point.doubts))];
  show("trend-key", doubts.length > 0);
  setText("trend-key", `Hollow marks: ${doubts.join(" or ").toLowerCase()}`);
}

function drawChart(chart, columns, startS, spanS) {
  if (columns.length === 0) {
    chart.replaceChildren(placeholder("Nothing in this period"));
    return;
  }
  const { width, height } = chart.getBoundingClientRect();
  const plotWidth = width - LABEL_WIDTH;
  const values = columns.flatMap(({ low, high, intervals }) => [low, high, ...intervals.flat()]);
  const { y, grid } = verticalAxis(values, width, TOP, height - TIME_LABEL_HEIGHT);
  const label = spanS > DAY_S ? dayOf : minuteOf;
  const times = ["start", "middle", "end"].map((anchor, half) =>
    svg(
      "text",
      { x: (half * plotWidth) / 2, y: height - 4, "text-anchor": anchor },
      label(startS + (half * spanS) / 2),
    ),
  );
  grid.append(...times);
  const pitch = plotWidth / COLUMNS;
  const radius = Math.min(0.3 * pitch, 4);
  const marks = columns.map((column) =>
    svg("rect", {
      class: column.doubts.length > 0 ? "mark hollow" : "mark",
      x: (column.index + 0.5) * pitch - radius,
      y: y(column.high) - radius,
      width: 2 * radius,
      height: y(column.low) - y(column.high) + 2 * radius,
      rx: radius,
    }),
  );
  const bands = columns.flatMap(({ index, intervals }) =>
    intervals.map(([low, high]) =>
      svg("rect", {
        class: "interval",
        x: index * pitch,
        y: y(high),
        width: pitch,
        height: y(low) - y(high),
      }),
    ),
  );
  chart.replaceChildren(grid, ...marks, ...bands);
}
