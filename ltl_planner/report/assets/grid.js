// A grid's picture. Cells that look alike share one path, which keeps a large map quick.

const MAX_MARKS = 15000;
const LEAST_CELL_FOR_TEXT = 22; // pixels

// Paths that begin at a cell's centre.
const WAIT = "m-5,0a5,5 0 1 0 10,0a5,5 0 1 0 -10,0";
const CAMERA = "m10.5,-2h2l1,-1.5h2l1,1.5h2v6h-8zm4,3h0.01";
const JUMP = "m4,-5c-9,-4 -11,5 -3,5c-10,0 -7,10 3,5";
const NEVER_MET = "m-2,-2l4,4m0,-4l-4,4";
const CORNERS = "m-18,-9v-9h9m18,0h9v9m0,18v9h-9m-18,0h-9v-9";

function arrowShape([dx, dy]) {
  const turned = (ahead, aside) => [ahead * dx + aside * dy, aside * dx - ahead * dy];
  const [tail, shaft, back] = [turned(-7.5, 0), turned(15, 0), turned(-5, 4.5)];
  return `m${tail}l${shaft}m${back}l${turned(5, -4.5)}l${turned(-5, -4.5)}`;
}

function shapesOf(choice) {
  if ("jump" in choice) return [JUMP];
  const [dx, dy] = world.moves[choice.move][1];
  return [dx || dy ? arrowShape([dx, dy]) : WAIT, ...(choice.picture ? [CAMERA] : [])];
}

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

class GridPicture {
  constructor() {
    [this.columns, this.rows] = [world.walls[0].length, world.walls.length];
    this.cells = [];
    this.places = new Int32Array(this.columns * this.rows).fill(-1);
    for (const y of range(this.rows)) {
      [...world.walls[this.rows - 1 - y]].forEach((mark, x) => {
        if (mark !== "#") this.places[y * this.columns + x] = this.cells.push([x, y]) - 1;
      });
    }
    this.size = [this.columns * CELL, this.rows * CELL];
    this.margins = world.metres ? [30, 22, 48, 22] : [30, 4, 4, 22]; // left, top, right, bottom
    this.largestFit = MAX_SCALE;
    this.robotRadius = 0.4 * CELL;
    [this.shades, this.marks, this.names] = [svg("g"), svg("g"), svg("g")];
    this.regions = world.propositions.flatMap(({ isRegion }, bit) => (isRegion ? bit : []));
    const outlines = this.regions.map((bit) => this.region(bit));
    this.layers = [this.shades, this.floor(), outlines, this.start()];
    this.layersOverTrail = [this.marks, this.names];
  }

  centre(place) {
    const [x, y] = this.cells[place];
    return [(x + 0.5) * CELL, (this.rows - y - 0.5) * CELL];
  }

  placeIn(x, y) {
    const isOnMap = x >= 0 && x < this.columns && y >= 0 && y < this.rows;
    return isOnMap ? this.places[y * this.columns + x] : -1;
  }

  placeAt([x, y]) {
    return this.placeIn(Math.floor(x / CELL), this.rows - 1 - Math.floor(y / CELL));
  }

  name(place) {
    return `[${this.cells[place].join(", ")}]`;
  }

  moves() {
    return world.moves.map(([name]) => name);
  }

  details(place) {
    if (!world.metres) return [];
    const { cell, origin } = world.metres;
    const metres = this.cells[place].map((count, axis) => origin[axis] + (count + 0.5) * cell);
    return [`at (${metres.map((value) => Number(value.toFixed(3))).join(", ")}) m`];
  }

  /** For each key that cells have, the path that covers them, a run of a row at a time. */
  areas(keyOf) {
    const paths = new Map();
    for (const y of range(this.rows)) {
      const keys = range(this.columns).map((x) => keyOf(this.placeIn(x, y)));
      for (let x = 0, end = 1; x < this.columns; x = end++) {
        while (keys[end] === keys[x]) end++;
        const box = `M${x * CELL},${(this.rows - 1 - y) * CELL}H${end * CELL}v${CELL}H${x * CELL}z`;
        paths.set(keys[x], (paths.get(keys[x]) ?? "") + box);
      }
    }
    return paths;
  }

  /** The side of a cell that faces a direction. */
  side(place, [dx, dy]) {
    const [x, y] = this.centre(place);
    const half = CELL / 2;
    return dx ? `M${x + dx * half},${y - half}v${CELL}` : `M${x - half},${y - dy * half}h${CELL}`;
  }

  floor() {
    const [width, height] = this.size;
    const directions = Object.fromEntries(world.moves);
    const columns = range(this.columns).map((x) => `M${x * CELL},0V${height}`);
    const rows = range(this.rows).map((y) => `M0,${y * CELL}H${width}`);
    const thin = world.thinWalls.map(([x, y, to]) => this.side(this.placeIn(x, y), directions[to]));
    return [
      path("lines", [...columns, ...rows].join("")),
      path("wall", this.areas((place) => place < 0).get(true) ?? ""),
      path("thin-wall", thin.join("")),
      path("border", `M0,0H${width}V${height}H0z`),
    ];
  }

  region(bit) {
    const holds = (place) => place >= 0 && labelsAt(place).some(([other]) => other === bit);
    const inside = range(this.cells.length).filter(holds);
    const outline = inside.flatMap((place) => {
      const [x, y] = this.cells[place];
      const outwards = world.moves.filter(([, [dx, dy]]) => !holds(this.placeIn(x + dx, y + dy)));
      return outwards.map(([, direction]) => this.side(place, direction));
    });
    // The name lies on the top border, where it hides no arrow.
    const top = inside.filter((place) => this.cells[place][1] === this.cells[inside.at(-1)][1]);
    const [x, y] = [mean(top.map((place) => this.centre(place)[0])), this.centre(top[0])[1]];
    const name = shortened(world.propositions[bit].name, 20);
    this.names.append(text("region-name halo", x, Math.max(y - CELL / 2, 7), name));
    const tint = { fill: colourOf(bit), "fill-opacity": shadeOf(0.2) };
    const area = svg("path", { d: this.areas(holds).get(true), ...tint });
    return [area, path("region", outline.join(""))];
  }

  start() {
    return path("start", `M${this.centre(world.start[0])}${CORNERS}`);
  }

  shade(only) {
    const areas = this.areas((place) => (place < 0 ? -1 : world.kindOf[place]));
    const fills = world.kinds.map((kind, number) => {
      const labels = shaded(kind, only);
      const tile = { id: `kind-${number}`, width: CELL, height: CELL };
      const picture = at([CELL / 2, CELL / 2], shading(labels));
      const pattern = svg("pattern", { ...tile, patternUnits: "userSpaceOnUse" }, picture);
      const area = svg("path", { d: areas.get(number), fill: `url(#${tile.id})` });
      return labels.length && [pattern, area];
    });
    refill(this.shades, fills);
  }

  /** Draws the choices in the cells that the camera sees, and gives what to say of them. */
  drawChoices(choiceAt, { left, top, width, height, scale }) {
    this.names.setAttribute("font-size", 12 / scale);
    const [xs, ys] = [[left, width], [this.size[1] - top - height, height]].map(([from, length]) =>
      multiples(1, Math.floor(from / CELL), (from + length) / CELL),
    );
    refill(this.marks);
    if (choiceAt && xs.length * ys.length > MAX_MARKS) return "Zoom in to see the arrows.";
    let [known, unknown] = ["", ""];
    for (const place of choiceAt ? ys.flatMap((y) => xs.map((x) => this.placeIn(x, y))) : []) {
      if (place < 0) continue;
      const [choice, centre] = [choiceAt(place), `M${this.centre(place)}`];
      if (choice) known += centre + shapesOf(choice).join(centre);
      else unknown += centre + NEVER_MET;
    }
    const isLarge = CELL * scale >= LEAST_CELL_FOR_TEXT;
    const marks = path("mark", known);
    marks.style.strokeWidth = clamp(0.9 / scale, 1.8, 4);
    refill(this.marks, path("mark never-met", unknown), isLarge && path("mark under", known), marks);
    return isLarge ? "" : "Zoom in to read the cells, and drag to move about.";
  }

  /** Cells along the left and the bottom, and metres along the top and the right. */
  axes({ left, top, width, height, scale }) {
    const bottom = this.size[1] - top - height;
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

  legend() {
    const large = (kind, d) => svg("g", { transform: "scale(1.7)" }, path(kind, `M0,0${d}`));
    const choices = arrows?.choices ?? [];
    return [
      this.cells.length < this.places.length && entry("wall", path("wall", "M-16,-16h32v32h-32z")),
      world.thinWalls.length && entry("thin wall", path("thin-wall", "M0,-16v32")),
      arrows && entry("move", large("mark", arrowShape([1, 0]))),
      arrows && entry("wait", large("mark", WAIT)),
      choices.some((one) => one.picture) &&
        entry("picture, where the move ends", large("mark", `m-14,0${CAMERA}`)),
      choices.some((one) => "jump" in one) && entry("jump", large("mark", JUMP)),
      arrows && entry("never met", large("mark never-met", NEVER_MET)),
    ];
  }

  caption() {
    return "Point at a cell for all that is known of it.";
  }
}
