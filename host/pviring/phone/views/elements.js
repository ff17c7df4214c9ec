// Builds and updates elements. Strings only ever become text.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Leaves the same text alone, so that a screen reader does not repeat it. */
export function setText(id, text) {
  const element = byId(id);
  if (element.textContent !== String(text)) element.textContent = text;
}

export function show(id, isShown) {
  byId(id).hidden = !isShown;
}

/** The tone is "good", "waiting" or "fault". An empty message takes no room. */
export function tell(id, text, tone = "fault") {
  setText(id, text);
  byId(id).dataset.tone = tone;
}

/** Resolves to whether the dialog's "yes" button closed it. */
export function confirmed(id) {
  const dialog = byId(id);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}
