/** Unix seconds as 2026-12-20T09:12:46Z. */
export const isoTime = (time) => new Date(1000 * time).toISOString().replace(/\.\d+Z$/, "Z");
