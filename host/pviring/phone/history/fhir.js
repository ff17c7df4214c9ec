// Readings as a FHIR R4 Bundle of blood-pressure Observations.

import { isoTime } from "./time.js";

// The UUID of the ring's own service.
const IDENTIFIERS = "urn:uuid:70760001-7269-4e67-8000-a1c0e5b1d2f4";
const TERMINOLOGY = "http://terminology.hl7.org/CodeSystem";
const VITAL_SIGNS = {
  system: `${TERMINOLOGY}/observation-category`,
  code: "vital-signs",
  display: "Vital Signs",
};
const TEST_DATA = {
  system: `${TERMINOLOGY}/v3-ActReason`,
  code: "HTEST",
  display: "test health data",
};
const MMHG = { unit: "mmHg", code: "mm[Hg]" };
const COMPONENTS = [
  ["sbp", "8480-6", "Systolic blood pressure", MMHG],
  ["dbp", "8462-4", "Diastolic blood pressure", MMHG],
  ["map", "8478-0", "Mean blood pressure", MMHG],
  ["rate", "8867-4", "Heart rate", { unit: "beats/minute", code: "/min" }],
];

const loinc = (code, display) => ({
  coding: [{ system: "http://loinc.org", code, display }],
  text: display,
});

function toObservation(reading) {
  const { ring, series, number, time, source } = reading;
  const isTest = source !== "measured";
  const notes = [
    "Estimated by a research device, not a medical one.",
    isTest && `The signal was ${source}, not measured on a wearer.`,
    time === null && "The ring did not know the date.",
  ];
  return {
    resourceType: "Observation",
    ...(isTest && { meta: { security: [TEST_DATA] } }),
    identifier: [{ system: IDENTIFIERS, value: `${ring}/${series}/${number}` }],
    status: "final",
    category: [{ coding: [VITAL_SIGNS] }],
    code: loinc("85354-9", "Blood pressure panel with all children optional"),
    subject: { display: isTest ? "Test signal" : "The ring's wearer" },
    ...(time !== null && { effectiveDateTime: isoTime(time) }),
    note: notes.filter(Boolean).map((text) => ({ text })),
    method: {
      text: "Finger bioimpedance, calibrated against a cuff; the mean of an interval's beats",
    },
    device: { display: `pviring ${ring}` },
    component: COMPONENTS.map(([name, code, display, unit]) => ({
      code: loinc(code, display),
      valueQuantity: {
        value: Number(reading[name].toFixed(1)),
        system: "http://unitsofmeasure.org",
        ...unit,
      },
    })),
  };
}

export function toFhir(readings) {
  const entry = readings.map((reading) => ({
    fullUrl: `urn:uuid:${crypto.randomUUID()}`,
    resource: toObservation(reading),
  }));
  const timestamp = isoTime(Date.now() / 1000);
  return JSON.stringify({
    resourceType: "Bundle",
    type: "collection",
    timestamp,
    ...(entry.length > 0 && { entry }),
  });
}
