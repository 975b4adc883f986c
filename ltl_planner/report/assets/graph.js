// A waypoint graph's picture: the map's image, the regions, the edges, and the route on them.
// What must keep its size at any zoom is drawn anew in pixels, for what the camera sees.

const [LEAST_SPAN, MOST_SPAN] = [600, 40000]; // of the picture, in the map's units
const LEAST_ASPECT = 0.8; // A narrow map gets room beside it, for its names.
const ROUTE_ASIDE = 3; // pixels: a way that is driven both ways keeps to its right
const [CHEVRON_GAP, LEAST_FOR_CHEVRON] = [46, 11]; // pixels
const MAX_EDGES_IN_SIGHT = 6000;
const MAX_NAMES_IN_SIGHT = 80;

const dotAt = ([x, y], r) =>
  `M${x - r},${y}a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`;
const apart = ([x, y], [toX, toY]) => Math.hypot(toX - x, toY - y);
const legsOf = (places) => places.slice(1).map((end, index) => [places[index], end]);

/** A chevron around a point that lies so far along a line. */
function chevron(from, to, far, size) {
  const [x, y] = towards(from, to, far);
  const [dx, dy] = towards([0, 0], [to[0] - from[0], to[1] - from[1]], size);
  const wing = (side) => [x - dx * 0.7 + side * dy, y - dy * 0.7 - side * dx];
  return `M${wing(1)}L${x + dx * 0.7},${y + dy * 0.7}L${wing(-1)}`;
}

class GraphPicture {
  constructor() {
    this.frame();
    this.centres = world.poses.map((pose) => this.fromMetres(pose));
    this.edges = world.moves.flatMap((moves, from) =>
      moves.flatMap(([to, , fails]) => {
        const isOneWay = !world.moves[to].some(([end]) => end === from);
        return to === from ? [] : { from, to, fails, isOneWay };
      }),
    );
    this.margins = [4, 24, 52, 4];
    [this.largestFit, this.leastOpeningScale, this.mostHeight] = [MAX_SCALE, 0, 860];
    [this.under, this.marks, this.names] = [svg("g"), svg("g"), svg("g")];
    this.regions = world.outlines.map(([name, corners]) => this.region(name, corners));
    this.layers = [this.floor(), this.regions.map(({ shape }) => shape), this.lines(), this.under];
    this.layersOverTrail = [this.marks];
    this.layersOverRobot = [this.names];
    this.hasRoute = route?.places.length > 1;
    this.arrowsAreOptional = this.hasRoute;
  }

  /** The picture holds the waypoints and the image. A region may reach beyond both. */
  frame() {
    const [x0, y0, x1, y1] = world.floor?.extent ?? [];
    const corners = world.floor ? [[x0, y0], [x1, y1]] : [];
    const axes = [0, 1].map((axis) => [...world.poses, ...corners].map((point) => point[axis]));
    const spans = axes.map((along) => most(along) - least(along));
    const longest = most(spans) || 1;
    const rim = longest * (world.floor ? 0.02 : 0.14);
    const [width, height] = [Math.max(spans[0], LEAST_ASPECT * spans[1]), spans[1]].map(
      (span) => span + 2 * rim,
    );
    const [x, y] = axes.map((along) => (most(along) + least(along)) / 2);
    this.corner = [x - width / 2, y - height / 2];
    this.perMetre = clamp(CELL, LEAST_SPAN / longest, MOST_SPAN / longest);
    this.size = [width * this.perMetre, height * this.perMetre];
  }

  fromMetres([x, y]) {
    const [left, bottom] = this.corner;
    return [(x - left) * this.perMetre, this.size[1] - (y - bottom) * this.perMetre];
  }

  floor() {
    const [width, height] = this.size;
    const ground = svg("rect", { class: world.floor ? "unknown" : "ground", width, height });
    if (!world.floor) return ground;
    const [x0, y0, x1, y1] = world.floor.extent;
    const [[x, y], [right, bottom]] = [this.fromMetres([x0, y1]), this.fromMetres([x1, y0])];
    const box = { x, y, width: right - x, height: bottom - y };
    return [ground, svg("image", { href: world.floor.url, preserveAspectRatio: "none", ...box })];
  }

  region(name, corners) {
    const bit = world.propositions.findIndex((one) => one.name === name);
    const points = corners.map((corner) => this.fromMetres(corner));
    const d = `M${points.join("L")}z`;
    const [xs, ys] = [0, 1].map((axis) =>
      points.map((point) => clamp(point[axis], 0, this.size[axis])),
    );
    const [x, y] = [xs, ys].map((along) => (most(along) + least(along)) / 2);
    const [width, height] = [xs, ys].map((along) => Math.max(most(along) - least(along), 1));
    const tint = svg("path", { d, fill: colourOf(bit), "fill-opacity": shadeOf(0.3) });
    return {
      ...world.propositions[bit],
      bit,
      box: { x, y, width, height },
      anchor: [x, least(ys)],
      shape: [tint, path("region", d)],
    };
  }

  /** Each pair of ends has one line, which is dashed if either way may fail. */
  lines() {
    const pairs = new Map();
    for (const { from, to, fails } of this.edges) {
      const d = this.way(Math.min(from, to), Math.max(from, to));
      pairs.set(d, pairs.get(d) || fails > 0);
    }
    const all = (fails) => [...pairs].flatMap(([d, may]) => (may === fails ? d : [])).join("");
    return [path("passage", all(false)), path("passage fails", all(true))];
  }

  centre(place) {
    return this.centres[place];
  }

  robotOutline(scale) {
    const half = 9 / scale;
    return { x: -half, y: -half, width: 2 * half, height: 2 * half, rx: half };
  }

  way(place, end) {
    return `M${this.centre(place)}L${this.centre(end)}`;
  }

  placeAt(point) {
    const away = this.centres.map((centre) => apart(centre, point));
    const nearest = least(away);
    return nearest * this.scale < 14 ? away.indexOf(nearest) : -1;
  }

  name(place) {
    return world.names[place];
  }

  moves(place) {
    return world.moves[place].map(
      ([end, , , action]) => action ?? (end === place ? "wait" : `to ${this.name(end)}`),
    );
  }

  /** A move's name says where it ends. */
  stepInWords(move, _, { missed }) {
    return missed === null ? move : `${move}, failed`;
  }

  details(place) {
    const move = ([, seconds, fails], index) =>
      `${this.moves(place)[index]}: ${Number(seconds.toFixed(1))} s` +
      (fails ? `, fails with probability ${chanceInWords(fails)}` : "");
    return [`at (${world.poses[place].join(", ")}) m`, ...world.moves[place].map(move)];
  }

  shade(only) {
    [this.only, this.namedFor] = [only, null];
  }

  labelsAt(place) {
    return shaded(labelsAt(place), this.only).filter(([bit]) => !world.propositions[bit].isPlace);
  }

  /** The named places. The formula's come first, and are numbered along the route. */
  pins() {
    const stops = new Set(world.propositions.flatMap((one) => (one.isPlace ? one.name : [])));
    const onRoute = [...new Set(this.hasRoute ? route.places : [])];
    const turns = onRoute.filter((place) => stops.has(this.name(place)));
    const used = world.named.filter((place) => stops.has(this.name(place)));
    const briefs = new Map(world.briefNames);
    return [...new Set([...turns, ...used, ...world.named])].map((place) => {
      const number = turns.length > 1 && turns.includes(place) ? turns.indexOf(place) + 1 : "";
      const labels = this.labelsAt(place).map(
        ([bit, chance]) =>
          world.propositions[bit].brief + (chance < 1 ? ` ${chanceInBrief(chance)}` : ""),
      );
      if (labels.length > MAX_TAGS) labels.splice(2, Infinity, `+${labels.length - 2}`);
      const name = this.name(place);
      const [whole, brief] = [name, briefs.get(name) ?? name].map((form) =>
        number ? `${number} · ${form}` : form,
      );
      const forms = [[whole, ...labels], [brief, ...labels], [brief]];
      return { place, anchor: this.centre(place), forms };
    });
  }

  /** The route's legs in pixels, and the path of its chevrons. */
  drawnRoute(places, pixels) {
    const legs = legsOf(places);
    const driven = new Set(legs.map(String));
    let [line, chevrons, since] = ["", "", CHEVRON_GAP];
    for (const [from, to] of legs) {
      const [a, b] = [pixels[from], pixels[to]];
      const far = driven.has(`${to},${from}`) ? ROUTE_ASIDE : 0;
      const [dx, dy] = towards([0, 0], [a[1] - b[1], b[0] - a[0]], far);
      const ends = [a, b].map(([x, y]) => [x + dx, y + dy]);
      const length = apart(a, b);
      line += `${line ? "L" : "M"}${ends.join("L")}`;
      since += length;
      if (since < CHEVRON_GAP || length < LEAST_FOR_CHEVRON) continue;
      const count = clamp(Math.floor(length / (2 * CHEVRON_GAP)), 1, 20);
      // They stand past the middle, and so clear of those of the way back.
      for (const n of range(count)) chevrons += chevron(...ends, (length * (n + 0.7)) / count, 4.5);
      since = 0;
    }
    return [line, chevrons];
  }

  /** Draws what the camera sees, and gives what to say of it. */
  drawChoices(choiceAt, camera) {
    const { left, top, width, height, scale } = camera;
    this.scale = scale;
    const pixels = this.centres.map(([x, y]) => [(x - left) * scale, (y - top) * scale]);
    const sees = ([x, y]) => x >= 0 && y >= 0 && x <= width * scale && y <= height * scale;
    const inPixels = (...parts) =>
      svg("g", { transform: `translate(${left} ${top}) scale(${1 / scale})` }, parts);
    const edges = this.edges.filter(({ from, to }) => sees(pixels[from]) || sees(pixels[to]));
    const isDense = edges.length > MAX_EDGES_IN_SIGHT;
    const places = range(isDense ? 0 : pixels.length).filter((place) => sees(pixels[place]));
    const oneWays = (isDense ? [] : edges).flatMap(({ from, to, isOneWay }) => {
      const length = apart(pixels[from], pixels[to]);
      const size = clamp(length / 4, 2, 4);
      return isOneWay ? chevron(pixels[from], pixels[to], length * 0.4, size) : [];
    });
    const dots = (some, radius) => some.map((place) => dotAt(pixels[place], radius)).join("");
    const [line, chevrons] = this.drawnRoute(route?.places ?? [], pixels);
    refill(
      this.under,
      inPixels(
        path("waypoint", dots(places, 1.8)),
        path("route approach", this.drawnRoute(route?.approach ?? [], pixels)[0]),
        path("route", line),
        path("one-way", oneWays.join("")),
        path("route under", chevrons),
        path("route heads", chevrons),
      ),
    );
    const shades = places.flatMap((place) =>
      this.labelsAt(place)
        .slice(0, MAX_TAGS)
        .map(([bit, chance], ring) => {
          const fill = { fill: colourOf(bit), "fill-opacity": shadeOf(chance) + 0.15 };
          return svg("path", { d: dots([place], 13 - 3 * ring), ...fill });
        }),
    );
    const start = svg("g", { transform: "scale(0.65)" }, path("start", `M0,0${CORNERS}`));
    refill(
      this.marks,
      inPixels(
        shades,
        path("named", dots(world.named, 4.5)),
        at(pixels[world.start[0]], start),
        choiceAt && this.drawnChoices(choiceAt, places, pixels),
      ),
    );
    // To place the names is slow, and a step of the run does not move them.
    if (camera !== this.namedFor) this.namesAllFit = this.drawNames(camera, pixels, sees);
    this.namedFor = camera;
    if (isDense) return "Zoom in to see the waypoints, and which edges are one way.";
    return this.namesAllFit ? "" : "Some names have no room: zoom in, or point at a place.";
  }

  /** Says whether all that are in sight found room. */
  drawNames(camera, pixels, sees) {
    const legs = legsOf(route?.places ?? []).map((ends) => ends.map((place) => pixels[place]));
    const pins = this.pins().filter(({ place }) => sees(pixels[place]));
    const plates = drawnPlates(this.regions, pins.slice(0, MAX_NAMES_IN_SIGHT), camera, legs);
    refill(this.names, plates);
    const written = plates.textContent;
    refill(byId("map-key"), keyOf(world.briefNames.filter(([, brief]) => written.includes(brief))));
    const lines = new Set([...plates.querySelectorAll("text")].map((one) => one.textContent));
    return pins.every(({ forms }) => forms.some(([name]) => lines.has(name)));
  }

  drawnChoices(choiceAt, places, pixels) {
    let [known, unknown] = ["", ""];
    for (const place of places) {
      const [choice, here] = [choiceAt(place), pixels[place]];
      const end = choice && world.moves[place][choice.move]?.[0];
      if (!choice) unknown += `M${here}${NEVER_MET}`;
      else if ("jump" in choice) known += `M${here}${JUMP}`;
      else if (end === place) known += dotAt(here, 7);
      else {
        const far = clamp(apart(here, pixels[end]) * 0.45, 4, 24);
        known += `M${here}L${towards(here, pixels[end], far)}`;
        known += chevron(here, pixels[end], far - 2, Math.min(3, far / 3));
      }
    }
    return [path("mark never-met", unknown), path("mark under", known), path("mark", known)];
  }

  axes(camera) {
    return metreAxes(camera, this.size[1], { cell: CELL / this.perMetre, origin: this.corner });
  }

  legend() {
    const [line, tip] = ["M-18,0h36", chevron([-18, 0], [18, 0], 18, 8)];
    const square = (kind) => path(kind, "M-16,-16h32v32h-32z");
    const title = route?.is_lap ? "the lap" : "the likeliest route";
    return [
      this.hasRoute && entry(title, path("route", line), path("route heads", tip)),
      route?.approach.length > 1 && entry("the way to it", path("route approach", line)),
      entry("named place", path("named", dotAt([0, 0], 8))),
      entry("edge", path("passage", line)),
      this.edges.some((one) => one.isOneWay) &&
        entry("one way", path("passage", line), path("one-way", tip)),
      this.edges.some((one) => one.fails) && entry("it may fail", path("passage fails", line)),
      world.floor && [entry("wall", square("wall")), entry("unknown", square("unknown"))],
      arrows && entry("the policy's move", path("mark", `M0,0${arrowShape([1.7, 0])}`)),
      arrows && entry(staysInWords, path("mark", dotAt([0, 0], 11))),
    ];
  }

  caption() {
    const what = route?.is_lap
      ? "The lap is the likeliest one, once the patrol has settled."
      : "The route is the likeliest one that achieves the mission's goals.";
    const numbers = "Numbers give the order in which it first comes to the formula's places.";
    return `${this.hasRoute ? `${what} ${numbers}` : ""} Point at a waypoint for its edges.`;
  }
}
