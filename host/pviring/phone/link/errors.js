// What can go wrong between the app and a ring. Each message is fit to show.

const REFUSALS = {
  1: "It speaks another version of the protocol.",
  2: "Its firmware does not know this request.",
  3: "It could not read the request.",
  6: "It has no sensor.",
  7: "It is not measuring.",
  8: "A value is out of its range.",
  9: "It cannot write to its storage.",
};

export class LinkError extends Error {}

export class PairingError extends LinkError {
  constructor(options) {
    super(
      "The ring refused to pair. Press its blue button, and connect while the yellow lamp is lit. " +
        "If this phone was paired before, first forget “pviring” in its Bluetooth settings.",
      options,
    );
  }
}

export class RefusedError extends Error {
  constructor(verdict) {
    super(`The ring refused. ${REFUSALS[verdict] ?? `Its reason is ${verdict}.`}`);
  }
}
