// A map's axes, for the part of it that the camera sees.

/** A step of 1, 2 or 5 times a power of ten, that is at least so large. */
function roundStep(atLeast) {
  const power = 10 ** Math.floor(Math.log10(atLeast));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= atLeast);
}

function multiples(step, from, to) {
  const first = Math.ceil(from / step - 1e-9);
  const count = Math.max(0, Math.floor(to / step + 1e-9) - first + 1);
  return range(count).map((index) => Number(((first + index) * step).toPrecision(12)));
}

/** Round values along one side, each with its pixel. A `unit` of them is a CELL long. */
function ticks(scale, first, unit, leastStep, from, length, pixels) {
  const step = roundStep(Math.max(leastStep, (pixels / scale / CELL) * unit));
  const [low, high] = [from, from + length].map((point) => first + (point / CELL) * unit);
  const pixelOf = (value) => (((value - first) / unit) * CELL - from) * scale;
  return multiples(step, low, high).map((value) => [value, pixelOf(value)]);
}

/** Along the left and the bottom. */
function cellAxes({ left, top, width, height, scale }, mapHeight) {
  const below = height * scale;
  const along = ticks(scale, -0.5, 1, 1, left, width, 28);
  const up = ticks(scale, -0.5, 1, 1, mapHeight - top - height, height, 20);
  return [
    along.map(([n, x]) => text("axis", x, below + 12, `${n}`)),
    up.map(([n, y]) => text("axis end", -6, below - y, `${n}`)),
  ];
}

/** Along the top and the right. */
function metreAxes({ left, top, width, height, scale }, mapHeight, { cell, origin }) {
  const [right, below] = [width * scale, height * scale];
  const along = ticks(scale, origin[0], cell, 0, left, width, 56);
  const up = ticks(scale, origin[1], cell, 0, mapHeight - top - height, height, 40);
  return [
    along.map(([n, x]) => [text("axis", x, -13, `${n} m`), path("border", `M${x},0v-4`)]),
    up.map(([n, y]) => [
      text("axis begin", right + 7, below - y, `${n} m`),
      path("border", `M${right},${below - y}h4`),
    ]),
  ];
}
