// The phone's time, as the Current Time Service takes it.

import { pack16 } from "./messages.js";

const QUARTER_HOUR_S = 900;
const SAVINGS = [0, 2, 4, 8];
const MANUAL_UPDATE = 1;

const quartersEast = (date) => Math.round(-date.getTimezoneOffset() / 15);

export function describeTime(now) {
  const offset = quartersEast(now);
  const seasons = [0, 6].map((month) => quartersEast(new Date(now.getFullYear(), month)));
  const extra = offset - Math.min(...seasons);
  const saving = SAVINGS.includes(extra) ? extra : 0;
  const offsetS = offset * QUARTER_HOUR_S;
  const local = new Date(now.getTime() + 1000 * offsetS);
  return {
    offsetS,
    localTimeInformation: Uint8Array.of(offset - saving, saving),
    currentTime: Uint8Array.of(
      ...pack16(local.getUTCFullYear()),
      ...[local.getUTCMonth() + 1, local.getUTCDate()],
      ...[local.getUTCHours(), local.getUTCMinutes(), local.getUTCSeconds()],
      ...[local.getUTCDay() || 7, 0, MANUAL_UPDATE],
    ),
  };
}
