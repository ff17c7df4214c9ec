// The screen that stands in for the live one until a ring answers.

import { BluetoothTransport } from "../link/bluetooth.js";
import { byId, setText, show, tell } from "./elements.js";

/** Why this browser cannot reach a ring, or "". */
function obstacle() {
  if (navigator.bluetooth) return "";
  // An iPad calls itself a Mac.
  if (
    /iPhone|iPad|iPod/.test(navigator.userAgent) ||
    (/Mac/.test(navigator.userAgent) && navigator.maxTouchPoints > 1)
  ) {
    return "Safari and Chrome on iPhone and iPad have no Web Bluetooth. Use Chrome on Android, or “pviring monitor” on a computer.";
  }
  if (!isSecureContext) return "Bluetooth needs a secure page. Open this app over HTTPS.";
  return "This browser has no Web Bluetooth. Use Chrome or Edge, or “pviring monitor” on a computer.";
}

export function mountConnect(ring, bridge) {
  const blocked = bridge ? "" : obstacle();
  show("pairing-steps", !bridge && !blocked);
  show("connect", !blocked);
  tell("connect-problem", blocked);

  byId("connect").addEventListener("click", async () => {
    try {
      const transport = bridge ?? (await BluetoothTransport.choose());
      if (transport) ring.connect(transport, { patient: transport === bridge });
      else
        tell(
          "connect-problem",
          "No ring was chosen. If none was listed, check that it is on and near, and that no other phone is connected to it.",
          "waiting",
        );
    } catch (error) {
      tell("connect-problem", error.message);
    }
  });
  byId("cancel").addEventListener("click", () => ring.disconnect());

  ring.addEventListener("change", () => {
    const isConnecting = ring.phase === "connecting";
    show("welcome", ring.status === null);
    show("cancel", isConnecting);
    byId("connect").disabled = isConnecting;
    setText("connect", isConnecting ? "Connecting…" : "Connect");
    tell("connect-problem", ring.problem);
  });
}
