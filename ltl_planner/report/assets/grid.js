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
    [this.largestFit, this.leastOpeningScale] = [MAX_SCALE, 0];
    [this.shades, this.marks, this.names] = [svg("g"), svg("g"), svg("g")];
    this.regions = [];
    const outlines = world.propositions.map(({ isRegion }, bit) => isRegion && this.region(bit));
    this.layers = [this.shades, this.floor(), outlines, this.start()];
    this.layersOverTrail = [this.marks];
    this.layersOverRobot = [this.names];
  }

  centre(place) {
    const [x, y] = this.cells[place];
    return [(x + 0.5) * CELL, (this.rows - y - 0.5) * CELL];
  }

  /** It keeps to the cell's edge, clear of the text; and stays visible on a large map. */
  robotOutline(scale) {
    const half = Math.max(CELL / 2, 6 / scale);
    return { x: -half, y: -half, width: 2 * half, height: 2 * half, rx: half / 3 };
  }

  /** The path of a step from one place to another. */
  way(place, end) {
    return `M${this.centre(place)}L${this.centre(end)}`;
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

  stepInWords(move, _, { places: [place], missed }) {
    const luck = missed === null ? "" : `, slipped: meant for ${this.name(missed)}`;
    return `${move} → ${this.name(place)}${luck}`;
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
    if (inside.length)
      this.regions.push({ ...world.propositions[bit], bit, ...this.extent(inside) });
    const tint = { fill: colourOf(bit), "fill-opacity": shadeOf(0.2) };
    const area = svg("path", { d: this.areas(holds).get(true), ...tint });
    return [area, path("region", outline.join(""))];
  }

  /** The box around some places, and the middle of their top row's upper border. */
  extent(places) {
    const centres = places.map((place) => this.centre(place));
    const [xs, ys] = [0, 1].map((axis) => centres.map((centre) => centre[axis]));
    const [width, height] = [xs, ys].map((along) => most(along) - least(along) + CELL);
    const [x, y] = [least(xs) + (width - CELL) / 2, least(ys) + (height - CELL) / 2];
    const summit = least(ys);
    const top = centres.filter(([, atY]) => atY === summit);
    return {
      box: { x, y, width, height },
      anchor: [mean(top.map(([atX]) => atX)), summit - CELL / 2],
    };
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
    const pin = (name, place) => ({ forms: [[name]], anchor: this.centre(place) });
    this.pins = world.propositions.flatMap(({ tag }, bit) =>
      placesOf[bit].length <= MAX_PINS ? placesOf[bit].map((place) => pin(tag, place)) : [],
    );
    this.pins.push(pin("start", world.start[0]));
  }

  /** Draws the choices in the cells that the camera sees, and gives what to say of them. */
  drawChoices(choiceAt, camera) {
    const { left, top, width, height, scale } = camera;
    const isLarge = CELL * scale >= LEAST_CELL_FOR_TEXT;
    refill(this.names, drawnPlates(this.regions, isLarge ? [] : this.pins, camera));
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
    const height = this.size[1];
    return [cellAxes(camera, height), world.metres && metreAxes(camera, height, world.metres)];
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
