// The form for a cuff reading.

import { CuffError, calibrate, parseCuff, removeCalibration } from "../signal/calibration.js";
import { byId, confirmed, setText, show, tell } from "./elements.js";
import { momentOf, pressureOf } from "./wording.js";

function describe(status) {
  if (status === null) return ["No ring connected", "Connect on the Live tab first."];
  const when = status.calibratedAt === null ? "" : ` on ${momentOf(status.calibratedAt)}`;
  const states = {
    none: [
      "Not calibrated",
      "The pressure's level is little better than a guess, and nothing is logged.",
    ],
    stored: ["Calibrated", `To a cuff reading of ${pressureOf(status.cuff)} mmHg${when}.`],
    "other-model": ["Not calibrated", "The stored calibration belongs to another model."],
    unsaved: ["Calibrated until it restarts", "The ring could not store the calibration."],
  };
  return (
    states[status.calibration] ?? [
      "Unknown",
      "The ring reports a state that this app does not know.",
    ]
  );
}

export function mountCalibration(ring) {
  const fields = { sbp: byId("cuff-sbp"), dbp: byId("cuff-dbp") };
  let isBusy = false;

  function render() {
    const [title, detail] = describe(ring.status);
    setText("calibration-title", title);
    setText("calibration-detail", detail);
    const isCalibrated = ["stored", "unsaved"].includes(ring.status?.calibration);
    byId("calibration-state").dataset.level = isCalibrated
      ? "good"
      : ring.status
        ? "poor"
        : "waiting";
    show("uncalibrate", isCalibrated);
    byId("calibrate").disabled = byId("uncalibrate").disabled =
      isBusy || ring.phase !== "connected";
  }

  /** The action resolves to what to say. */
  async function perform(action) {
    isBusy = true;
    render();
    try {
      tell("calibration-result", await action(), "good");
    } catch (error) {
      tell("calibration-result", error.message);
      if (error instanceof CuffError) {
        fields[error.field].ariaInvalid = "true";
        fields[error.field].focus();
      }
    }
    isBusy = false;
    render();
  }

  byId("cuff").addEventListener("submit", (event) => {
    event.preventDefault();
    fields.sbp.ariaInvalid = fields.dbp.ariaInvalid = null;
    perform(async () => {
      const cuff = parseCuff(fields.sbp.value, fields.dbp.value);
      tell("calibration-result", "Keep your hand still. This takes up to 30 s.", "waiting");
      const { calibration } = await calibrate(ring, cuff);
      byId("cuff").reset();
      if (calibration !== "stored")
        throw new Error("It applies until the ring restarts, as its storage failed.");
      return "The ring is calibrated.";
    });
  });
  byId("uncalibrate").addEventListener("click", async () => {
    if (!(await confirmed("uncalibrate-dialog"))) return;
    perform(() => removeCalibration(ring).then(() => "The calibration was removed."));
  });
  ring.addEventListener("change", render);
  render();
}
