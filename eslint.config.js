import js from "@eslint/js";
import globals from "globals";

const FILES = ["host/pviring/phone/**/*.js", "tests/phone/*.js"];

export default [
  { ignores: [".venv/", "build/", "dist/", "firmware/"] },
  { ...js.configs.recommended, files: FILES },
  {
    files: FILES,
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Text must stay text; use views/elements.js.",
        })),
      ],
    },
  },
  { files: ["**/service-worker.js"], languageOptions: { globals: globals.serviceworker } },
];
