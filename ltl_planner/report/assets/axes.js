// A grid's axes, for the part of it that the camera sees.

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

/** Cells along the left and the bottom, and metres along the top and the right. */
function gridAxes({ left, top, width, height, scale }, mapHeight) {
  const bottom = mapHeight - top - height;
  const ticks = (first, unit, leastStep, from, length, pixels) => {
    const step = roundStep(Math.max(leastStep, (pixels / scale / CELL) * unit));
    const [low, high] = [from, from + length].map((point) => first + (point / CELL) * unit);
    const pixelOf = (value) => (((value - first) / unit) * CELL - from) * scale;
    return multiples(step, low, high).map((value) => [value, pixelOf(value)]);
  };
  const [right, below] = [width * scale, height * scale];
  const cells = [
    ticks(-0.5, 1, 1, left, width, 28).map(([n, x]) => text("axis", x, below + 12, `${n}`)),
    ticks(-0.5, 1, 1, bottom, height, 20).map(([n, y]) => text("axis end", -6, below - y, `${n}`)),
  ];
  if (!world.metres) return cells;
  const { cell, origin } = world.metres;
  const along = ticks(origin[0], cell, 0, left, width, 56);
  const up = ticks(origin[1], cell, 0, bottom, height, 40);
  return [
    cells,
    along.map(([n, x]) => [text("axis", x, -13, `${n} m`), path("border", `M${x},0v-4`)]),
    up.map(([n, y]) => [
      text("axis begin", right + 7, below - y, `${n} m`),
      path("border", `M${right},${below - y}h4`),
    ]),
  ];
}
