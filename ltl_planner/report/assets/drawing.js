// The page's data, and how elements are made. Text only ever becomes a text node or an attribute.

const byId = (id) => document.getElementById(id);
const { world, route, automaton, hasRounds, progress, arrows, run, opensAt } = JSON.parse(
  byId("data").textContent,
);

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

const ruler = document.createElement("canvas").getContext("2d");

/** Of a line in the page's own font, in bold. */
function widthOf(line, size = 12) {
  ruler.font = `bold ${size}px system-ui, sans-serif`;
  return ruler.measureText(line).width;
}

/** Lines of text, one under the other, around a point. */
function textLines(kind, [x, y], lines, size = 12) {
  const yOf = (index) => y + (index - (lines.length - 1) / 2) * (size + 1);
  return lines.map((line, index) => text(kind, x, yOf(index), line, { "font-size": size }));
}

/** The area that two boxes share. A box has its centre `x`, `y`, a `width` and a `height`. */
function overlap(one, other) {
  const shared = (at, size) => {
    const reach = (one[size] + other[size]) / 2 - Math.abs(one[at] - other[at]);
    return clamp(reach, 0, Math.min(one[size], other[size]));
  };
  return shared("x", "width") * shared("y", "height");
}

/** An entry of a legend. Its picture is 40 units wide, around the origin. */
const entry = (meaning, ...picture) => html("span", {}, icon(picture), meaning);

/** The point at a distance from one point, on the way to another. */
function towards([x, y], [toX, toY], distance) {
  const share = distance / (Math.hypot(toX - x, toY - y) || 1);
  return [x + share * (toX - x), y + share * (toY - y)];
}
