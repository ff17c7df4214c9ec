// Readings as CSV, with the columns of `pviring log` where they mean the same.

import { isoTime } from "./time.js";

const COLUMNS = {
  number: ({ number }) => number,
  time_utc: ({ time }) => (time === null ? "" : isoTime(time)),
  sbp_mmhg: ({ sbp }) => sbp.toFixed(1),
  dbp_mmhg: ({ dbp }) => dbp.toFixed(1),
  map_mmhg: ({ map }) => map.toFixed(1),
  hr_bpm: ({ rate }) => rate.toFixed(1),
  ring: ({ ring }) => textCell(ring),
  series: ({ series }) => series,
  source: ({ source }) => textCell(source),
};

/** A spreadsheet would run a cell that starts like a formula. */
function textCell(text) {
  const inert = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

export function toCsv(readings) {
  const rows = readings.map((reading) => Object.values(COLUMNS).map((cell) => cell(reading)));
  return [Object.keys(COLUMNS), ...rows].map((row) => `${row.join(",")}\r\n`).join("");
}
