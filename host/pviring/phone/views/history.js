// The list of stored readings, its exports, and erasing it.

import { toCsv } from "../history/csv.js";
import { toFhir } from "../history/fhir.js";
import { isoTime } from "../history/time.js";
import { byId, confirmed, html, setText, show, tell } from "./elements.js";
import { SOURCE_NAMES, counted, dateOf, pressureOf, secondOf } from "./wording.js";

const PAGE = 50;
// The browser needs the link until the download has begun.
const DOWNLOAD_MS = 60_000;

export function mountHistory(ring, history) {
  let limit = PAGE;
  const guarded = (action) => async () => {
    try {
      await action();
      tell("history-problem", "");
    } catch (error) {
      tell("history-problem", `This browser's storage failed: ${error.message}`);
    }
  };
  const onClick = (id, action) => byId(id).addEventListener("click", guarded(action));

  async function render() {
    if (byId("history-screen").hidden) return;
    const [count, readings] = await Promise.all([history.count(), history.newest(limit)]);
    setText("history-count", `${counted(count, "reading")} on this device`);
    show("history-empty", count === 0);
    show("exports", count > 0);
    show("erase", count > 0);
    show("more", count > readings.length);
    byId("readings").replaceChildren(...listByDay(readings));
  }
  byId("history-screen").addEventListener("shown", guarded(render));
  history.addEventListener("change", guarded(render));
  // Otherwise a browser that is short of space may drop the history.
  history.addEventListener("change", () => navigator.storage?.persist?.(), { once: true });
  ring.addEventListener("change", () => {
    tell(
      "collection-problem",
      ring.historyProblem && `New readings stay on the ring for now: ${ring.historyProblem}`,
    );
  });

  onClick("more", () => {
    limit += PAGE;
    return render();
  });
  onClick("export-csv", async () => download(toCsv(await history.since()), "csv", "text/csv"));
  onClick("export-fhir", async () =>
    download(toFhir(await history.since()), "fhir.json", "application/fhir+json"),
  );
  onClick("erase", async () => (await confirmed("erase-dialog")) && history.erase());
}

function listByDay(readings) {
  const days = new Map();
  for (const reading of readings) {
    const day = reading.time === null ? "Date unknown" : dateOf(reading.time);
    if (!days.has(day)) days.set(day, html("ul", { class: "card rows" }));
    days.get(day).append(toRow(reading));
  }
  return [...days].flatMap(([day, list]) => [html("h2", { class: "day" }, day), list]);
}

function toRow(reading) {
  const { time, number, rate, source } = reading;
  const amount = (value, unit) =>
    html("span", {}, html("b", {}, value), " ", html("small", {}, unit));
  const when = html("span", { class: "when" }, time === null ? `No. ${number}` : secondOf(time));
  if (source !== "measured")
    when.append(html("span", { class: "badge test" }, SOURCE_NAMES[source]));
  return html(
    "li",
    { class: "reading" },
    when,
    amount(pressureOf(reading), "mmHg"),
    amount(String(Math.round(rate)), "bpm"),
  );
}

function download(text, suffix, type) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  html("a", {
    href,
    download: `pviring-${isoTime(Date.now() / 1000).slice(0, 10)}.${suffix}`,
  }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}
