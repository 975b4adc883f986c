// The page's data, and how elements are made. Text only ever becomes a text node or an attribute.

const byId = (id) => document.getElementById(id);
const { world, automaton, arrows, run } = JSON.parse(byId("data").textContent);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat(Infinity)) if (child) element.append(child);
  return element;
}

function html(name, attributes = {}, ...children) {
  return filled(document.createElement(name), attributes, children);
}

function svg(name, attributes = {}, ...children) {
  return filled(document.createElementNS(byId("map").namespaceURI, name), attributes, children);
}

function refill(element, ...children) {
  element.replaceChildren();
  return filled(element, {}, children);
}

const path = (kind, d) => svg("path", { class: kind, d });
const text = (kind, x, y, words, more = {}) => svg("text", { class: kind, x, y, ...more }, words);
const at = ([x, y], ...children) => svg("g", { transform: `translate(${x} ${y})` }, children);
const range = (count) => Array.from({ length: count }, (_, index) => index);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const most = (numbers) => numbers.reduce((top, number) => Math.max(top, number), -Infinity);
const least = (numbers) => -most(numbers.map((number) => -number));
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const mean = (numbers) => sum(numbers) / numbers.length;
const icon = (...parts) => svg("svg", { viewBox: "-20 -20 40 40", "aria-hidden": true }, parts);

/** An entry of a legend. Its picture is 40 units wide, around the origin. */
const entry = (meaning, ...picture) => html("span", {}, icon(picture), meaning);

/** The point at a distance from one point, on the way to another. */
function towards([x, y], [toX, toY], distance) {
  const share = distance / (Math.hypot(toX - x, toY - y) || 1);
  return [x + share * (toX - x), y + share * (toY - y)];
}
