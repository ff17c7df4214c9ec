// The ring's facts and its logging interval.

import { byId, html, setText, show, tell } from "./elements.js";
import { counted } from "./wording.js";

const STORAGE_TROUBLE = {
  broken: "The ring's latest write to its storage failed, so readings may be lost.",
  newer: "The ring's storage was written by later firmware, so nothing new is stored.",
};

export function mountSettings(ring) {
  const interval = byId("interval");
  let isSaving = false;
  let shownS = null;

  function render() {
    const { status, hello, transport } = ring;
    show("ring-details", status !== null);
    show("ring-absent", status === null);
    if (status === null) return;
    setText("ring-name", transport.name);
    setText("ring-address", status.address);
    setText("ring-board", hello.board);
    setText("ring-model", hello.model.slice(0, 8));
    setText(
      "ring-battery",
      status.batteryPercent === null ? "None fitted" : `${status.batteryPercent}%`,
    );
    setText("ring-log", counted(status.nextReading - status.firstReading, "reading"));
    tell("storage-problem", STORAGE_TROUBLE[status.storage] ?? "");
    interval.disabled = ring.phase !== "connected";
    // Only on a change, which would otherwise disturb an open list.
    if (isSaving || shownS === status.logIntervalS) return;
    shownS = status.logIntervalS;
    if (![...interval.options].some(({ value }) => Number(value) === shownS)) {
      interval.append(html("option", { value: shownS }, `Every ${shownS} s`));
    }
    interval.value = shownS;
  }

  interval.addEventListener("change", async () => {
    isSaving = true;
    tell("interval-result", "");
    try {
      await ring.setLogInterval(Number(interval.value));
      tell("interval-result", "Saved on the ring.", "good");
    } catch (error) {
      tell("interval-result", error.message);
    }
    isSaving = false;
    shownS = null;
    render();
  });
  byId("disconnect").addEventListener("click", () => {
    ring.disconnect();
    location.hash = "#live";
  });
  ring.addEventListener("change", render);
}
