// Times and amounts as people read them. Times are Unix seconds.

function formatter(options) {
  const format = new Intl.DateTimeFormat(undefined, options);
  return (time) => format.format(1000 * time);
}

export const minuteOf = formatter({ timeStyle: "short" });
export const secondOf = formatter({ timeStyle: "medium" });
export const dayOf = formatter({ day: "numeric", month: "short" });
export const dateOf = formatter({ dateStyle: "full" });
export const momentOf = formatter({ dateStyle: "medium", timeStyle: "short" });

export const counted = (count, noun) =>
  `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
export const pressureOf = ({ sbp, dbp }) => `${Math.round(sbp)}/${Math.round(dbp)}`;

export function durationOf(seconds) {
  if (seconds < 60) return `${Math.floor(seconds)} s`;
  return seconds < 3600 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

export const SOURCE_NAMES = { fed: "Fed signal", simulated: "Simulated" };
