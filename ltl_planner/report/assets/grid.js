// A grid's picture. Cells that look alike share one path, which keeps a large map quick.

const [LEAST_CELL_FOR_ARROWS, LEAST_CELL_FOR_TEXT] = [8, 30]; // pixels
const MAX_PINS = 4; // A label in so few cells would be lost on a large map.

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
    this.regionNames = [];
    const outlines = world.propositions.map(({ isRegion }, bit) => isRegion && this.region(bit));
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
    this.regionNames.push({ name, point: [x, y - CELL / 2], lift: 0 });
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
    const placesOf = world.propositions.map(() => []);
    this.cells.forEach((_, place) => {
      for (const [bit] of shaded(labelsAt(place), only)) placesOf[bit].push(place);
    });
    const pin = (name, place) => ({ name, point: this.centre(place), lift: 1 });
    this.pins = world.propositions.flatMap(({ tag }, bit) =>
      placesOf[bit].length <= MAX_PINS ? placesOf[bit].map((place) => pin(tag, place)) : [],
    );
    const inRegion = labelsAt(world.start[0]).some(([bit]) => world.propositions[bit].isRegion);
    if (!inRegion) this.pins.push(pin("start", world.start[0])); // It would hide that one's name.
  }

  /** Names keep their size at any zoom. A lifted one points down at its cell. */
  drawNames(names, scale) {
    const drawn = names.map(({ name, point: [x, y], lift }) => {
      const [half, above] = [4 * name.length + 4, -lift * (12 + (CELL * scale) / 2)];
      const atX = clamp(x, half / scale, this.size[0] - half / scale);
      const atY =
        y + above / scale < 8 / scale ? Math.max(y - above / scale, 8 / scale) : y + above / scale;
      const plate = svg("rect", {
        class: "plate",
        x: -half,
        y: -7.5,
        width: 2 * half,
        height: 15,
        rx: 4,
      });
      const transform = `translate(${atX} ${atY}) scale(${1 / scale})`;
      const stalk = lift && path("border", `M${x},${y}L${atX},${atY}`);
      return [stalk, svg("g", { transform }, plate, text("chance tag", 0, 0, name))];
    });
    refill(this.names, drawn);
  }

  /** Draws the choices in the cells that the camera sees, and gives what to say of them. */
  drawChoices(choiceAt, { left, top, width, height, scale }) {
    const isLarge = CELL * scale >= LEAST_CELL_FOR_TEXT;
    this.drawNames([...this.regionNames, ...(isLarge ? [] : this.pins)], scale);
    const [xs, ys] = [
      [left, width],
      [this.size[1] - top - height, height],
    ].map(([from, length]) => multiples(1, Math.floor(from / CELL), (from + length) / CELL));
    refill(this.marks);
    if (CELL * scale < LEAST_CELL_FOR_ARROWS) return "Zoom in to see the labels and the arrows.";
    let [known, unknown] = ["", ""];
    for (const place of choiceAt ? ys.flatMap((y) => xs.map((x) => this.placeIn(x, y))) : []) {
      if (place < 0) continue;
      const [choice, centre] = [choiceAt(place), `M${this.centre(place)}`];
      if (choice) known += centre + shapesOf(choice).join(centre);
      else unknown += centre + NEVER_MET;
    }
    const marks = path("mark", known);
    marks.style.strokeWidth = clamp(0.9 / scale, 1.8, 4);
    refill(
      this.marks,
      path("mark never-met", unknown),
      isLarge && path("mark under", known),
      marks,
    );
    return isLarge ? "" : "Zoom in to read the cells, and drag to move about.";
  }

  axes(camera) {
    return gridAxes(camera, this.size[1]);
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
