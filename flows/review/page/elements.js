// Builds elements and formats numbers. Users' text only ever goes in as a text node or an attribute.
"use strict";
const byId = (id) => document.getElementById(id);
const words = (name) => name.replaceAll("_", " ");
const isKnown = (value) => value !== null && value !== undefined;

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "shade") element.style.background = value;
    else if (isKnown(value)) element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => isKnown(child) && child !== false));
  return element;
}
const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function fixed(value, digits) {
  if (!isKnown(value)) return "";
  const rounded = Number(value.toFixed(digits)) + 0;
  return rounded.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}
let decimals = 0; // more for a book whose amounts are small
const amount = (value) => fixed(value, decimals);
const factor = (value) => fixed(value, 3);
const percent = (value, digits = 0) => (isKnown(value) ? `${fixed(100 * value, digits)}%` : "");
const signed = (value) => (isKnown(value) && Number(value.toFixed(decimals)) > 0 ? "+" : "") + amount(value);
const compact = (value) => value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });
const direction = (value) => (Number((value ?? 0).toFixed(decimals)) === 0 ? "soft" : value > 0 ? "up" : "down");

function pick(id, label, isPressed, onclick, attributes = {}) {
  return el("button", { "data-id": id, "aria-pressed": String(isPressed), onclick, ...attributes }, label);
}

// A field for a number. `change` gets null if it is emptied. Commas may only mark thousands.
function field(id, text, change, attributes = {}) {
  function onchange({ target }) {
    if (state.isRendering) return; // the field is being replaced, and its text goes with it
    target.dataset.sent = "true";
    const typed = target.value.replace(/[%\s]/g, "");
    const isGrouped = attributes.class?.includes("wide") && /^-?\d{1,3}(,\d{3})+(\.\d*)?$/.test(typed);
    const number = Number(isGrouped ? typed.replaceAll(",", "") : typed);
    if (Number.isFinite(number)) return change(typed === "" ? null : number);
    say(`"${target.value}" is not a number. Write it with a decimal point, as in 1.05.`);
    target.value = text;
  }
  const onfocus = ({ target }) => target.select();
  return el("input", { "data-id": id, value: text, inputmode: "decimal", autocomplete: "off", onchange, onfocus, ...attributes });
}
