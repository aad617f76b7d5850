// Builds elements and formats numbers. Users' text only ever goes in as a text node or an attribute.
"use strict";
const byId = (id) => document.getElementById(id);
const words = (name) => name.replaceAll("_", " ");
const isKnown = (value) => value !== null && value !== undefined;
const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const HANDLERS = ["onclick", "onchange"];

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (HANDLERS.includes(name) || name === "commit") element[name] = value;
    else if (name === "shade") element.style.background = value;
    else if (isKnown(value) && value !== false) element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => isKnown(child) && child !== false));
  return element;
}
const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Makes an element's children like the given ones. An element that stays is changed in place and
// never moved, so it keeps its focus, its scroll position and any text that is being typed in it.
function redraw(parent, ...children) {
  const wanted = [...el("div", {}, children).childNodes], held = [...parent.childNodes];
  const kind = (node) => `${node.nodeName} ${node.id ?? ""} ${node.dataset?.key ?? node.dataset?.id ?? (node.nodeName === "TD" ? node.firstElementChild?.dataset.id : "")}`;
  const kinds = held.map(kind);
  let next = 0;
  for (const node of wanted) {
    const found = kinds.indexOf(kind(node), next), isAnonymous = found > next && !node.id && !node.dataset?.key && !node.firstElementChild?.dataset.id;
    if (found < 0 || isAnonymous) {
      parent.insertBefore(node, held[next] ?? null);
      continue;
    }
    held.slice(next, found).forEach((each) => each.remove());
    update(held[found], node);
    next = found + 1;
  }
  held.slice(next).forEach((each) => each.remove());
}

function update(old, node) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== node.data) old.data = node.data;
    return;
  }
  const isOurs = (name) => !["style", "open", "tabindex"].includes(name);
  for (const name of old.getAttributeNames()) if (isOurs(name) && !node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) if (isOurs(name) && old.getAttribute(name) !== value) old.setAttribute(name, value);
  if (old.style.background !== node.style.background) old.style.background = node.style.background;
  for (const name of [...HANDLERS, "commit"]) if (old[name] || node[name]) old[name] = node[name];
  if (old.nodeName === "INPUT") return showValue(old);
  const chosen = node.value;
  redraw(old, [...node.childNodes]);
  if (old.nodeName === "SELECT") old.value = chosen;
}

const FORMATS = new Map();
function fixed(value, digits) {
  if (!isKnown(value)) return "";
  if (!FORMATS.has(digits)) FORMATS.set(digits, new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }));
  return FORMATS.get(digits).format(Number(value.toFixed(digits)) + 0);
}
let decimals = 0; // more for a book whose amounts are small
const rounded = (value) => (isKnown(value) ? Number(value.toFixed(decimals)) : null);
// The difference of two amounts as they are shown, so that a row adds up on the screen.
const less = (one, other) => (isKnown(one) && isKnown(other) ? rounded(one) - rounded(other) : null);
const amount = (value) => fixed(value, decimals);
const factor = (value) => fixed(value, isKnown(value) && Math.abs(value - 1) > 5e-7 && Math.abs(value - 1) < 5e-5 ? 6 : 4);
const percent = (value, digits = 0) => (isKnown(value) ? `${fixed(100 * value, digits)}%` : "");
const signed = (value) => (rounded(value) > 0 ? "+" : "") + amount(value);
const compact = (value) => value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });
const direction = (value) => (!rounded(value) ? "soft" : value > 0 ? "up" : "down");
const unitName = (unit) => (unit === 1 ? "" : `in ${fixed(unit, 0)}s`);

function heat(deviations) {
  const strength = Math.min(Math.abs(deviations ?? 0) / 2.2, 1) ** 1.4 * 0.5;
  return deviations > 0 ? `rgba(226, 124, 52, ${strength})` : `rgba(52, 132, 190, ${strength})`;
}

function pick(id, label, isPressed, onclick, attributes = {}) {
  return el("button", { "data-id": id, "aria-pressed": String(isPressed), onclick, ...attributes }, label);
}
