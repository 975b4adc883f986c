// An mdp's picture: a box for each state, the links between them, and the policy's in bold.
// A box has the state's labels, its name, and the policy's action.

const ROOM_FOR_LINKS = [62, 56]; // between neighbouring boxes, in the map's units
const ROOM_FOR_NAMES = [56, 40]; // more, where the links have their actions' names
const MDP_FONT = 14;
const MDP_LINE = MDP_FONT + 1;
const LINE_OF_A_NAME = 15; // characters
const LEAST_READABLE = 0.54; // pixels for each unit
const BENDS = [0.14, 0.3, 0.46, 0.62]; // A link takes the least that clears the other states.
const MAX_FULLY_LABELLED = 40; // outcomes
const MAX_LINKS_PER_PLACE = 5; // With more, on average, the policy's would be lost among them.
const MAX_PLACES_IN_SIGHT = 600;

const widestOf = (lines) => most(lines.map((line) => widthOf(line, MDP_FONT)));

class MdpPicture {
  constructor() {
    [this.briefNames, this.briefActions] = [world.briefNames, world.briefActions].map(
      (pairs) => new Map(pairs),
    );
    this.measure();
    const outcomes = world.actions.flat().flatMap(([, ends]) => ends);
    this.labelsAll = outcomes.length <= MAX_FULLY_LABELLED;
    const spacing = this.box.map((size, axis) => size + ROOM_FOR_LINKS[axis]);
    if (this.labelsAll) ROOM_FOR_NAMES.forEach((room, axis) => (spacing[axis] += room));
    if (world.isAtPoses) spacing.fill(most(spacing));
    const [xs, ys] = [0, 1].map((axis) => world.points.map((point) => point[axis]));
    const [left, top] = [least(xs), most(ys)];
    const [side, above, below] = [this.box[0] / 2 + 30, this.box[1] / 2 + 46, this.box[1] / 2 + 24];
    this.centres = world.points.map(([x, y]) => [
      side + (x - left) * spacing[0],
      above + (top - y) * spacing[1],
    ]);
    this.size = [
      (most(xs) - left) * spacing[0] + 2 * side,
      (top - least(ys)) * spacing[1] + above + below,
    ];
    this.margins = [0, 0, 0, 0];
    [this.largestFit, this.leastOpeningScale] = [1.1, LEAST_READABLE];
    this.curves = new Map();
    this.graph = svg("g");
    this.layers = [];
    this.layersOverTrail = [this.graph];
    this.layersOverRobot = [];
  }

  /** One size of box, that holds any state's name with any action. */
  measure() {
    const moves = new Set(world.actions.flat().map(([name]) => name));
    const jumps = (arrows?.choices ?? []).filter((choice) => "jump" in choice);
    const names = world.names.map((_, place) => this.nameLines(place));
    const actions = [
      ...[...moves].map((move) => this.actionLines(move)),
      ...[null, ...jumps].map((choice) => this.choiceLines(0, choice)),
    ];
    const labels = world.kinds.map((kind) => this.labelLine(kind));
    this.rows = [names, actions].map((texts) => most(texts.map((lines) => lines.length)));
    const width = widestOf([...names.flat(), ...actions.flat(), ...labels]) + 12;
    this.box = [width, (1 + sum(this.rows)) * MDP_LINE + 14];
  }

  nameLines(place) {
    return halved(this.briefNames.get(this.name(place)) ?? this.name(place), LINE_OF_A_NAME);
  }

  actionLines(move) {
    const fits = move.length <= 2 * LINE_OF_A_NAME;
    const [first, ...rest] = halved(fits ? move : this.briefAction(move), LINE_OF_A_NAME);
    return [`▸ ${first}`, ...rest];
  }

  briefAction(move) {
    return this.briefActions.get(move) ?? move;
  }

  choiceLines(place, choice) {
    if (!choice) return ["× never met"];
    if ("jump" in choice) return [`ε to ${stateName(choice.jump)}`];
    return this.actionLines(this.moves(place)[choice.move]);
  }

  labelLine(labels) {
    const said = labels.map(
      ([bit, chance]) =>
        world.propositions[bit].tag + (chance < 1 ? ` ${chanceInBrief(chance)}` : ""),
    );
    if (said.length > MAX_TAGS) said.splice(2, Infinity, `+${said.length - 2}`);
    return said.join(" · ");
  }

  centre(place) {
    return this.centres[place];
  }

  /** A state's box, grown on each side. */
  boxAt([x, y], grown = 0) {
    return { x, y, width: this.box[0] + 2 * grown, height: this.box[1] + 2 * grown };
  }

  /** The attributes of that box's outline around the origin. */
  outline(grown) {
    const { width, height } = this.boxAt([0, 0], grown);
    return { x: -width / 2, y: -height / 2, width, height, rx: 10 + grown };
  }

  robotOutline() {
    return this.outline(3);
  }

  isWithin([x, y], place, grown = 0) {
    const [atX, atY] = this.centre(place);
    return (
      Math.abs(x - atX) < this.box[0] / 2 + grown && Math.abs(y - atY) < this.box[1] / 2 + grown
    );
  }

  placeAt(point) {
    return this.centres.findIndex((_, place) => this.isWithin(point, place, 4));
  }

  name(place) {
    return world.names[place];
  }

  moves(place) {
    return world.actions[place].map(([name]) => name);
  }

  /** An outcome that was not certain has its probability, so that the run is seen to obey. */
  stepInWords(move, { places: [from], action }, { places: [place] }) {
    // A logged run may do what the file rules out, or says nothing of.
    const ends = world.actions[from][action.move][1];
    const [, chance] = ends.find(([end]) => end === place) ?? [place, ends.length ? 0 : 1];
    const luck = chance === 1 ? "" : `, with probability ${chanceInWords(chance)}`;
    return `${move} → ${this.name(place)}${luck}`;
  }

  details(place) {
    const pose = world.poses[place];
    const outcome = ([end, chance]) => `${this.name(end)} ${chanceInWords(chance)}`;
    const action = ([name, ends]) => `${name} → ${ends.map(outcome).join(", ") || "not given"}`;
    return [...(pose ? [`at (${pose.join(", ")}) m`] : []), ...world.actions[place].map(action)];
  }

  shade(only) {
    this.only = only;
  }

  /** The path of a step from one place to another. */
  way(place, end) {
    return this.curve(place, end).d;
  }

  /** A link's path `d`, and `points` for its label, best first. */
  curve(place, end) {
    const key = `${place},${end}`;
    if (!this.curves.has(key)) {
      this.curves.set(key, place === end ? this.loop(place) : this.arc(place, end));
    }
    return this.curves.get(key);
  }

  /** It stands at a corner, since the links to the state above leave from the middle. */
  loop(place) {
    const [x, y] = this.centre(place).map((middle, i) => middle + this.box[i] / [2, -2][i]);
    const points = [
      [14, -32],
      [44, -22],
      [-40, -22],
      [66, -22],
      [-66, -22],
      [14, -48],
    ];
    return {
      d: `M${x - 16},${y}c-4,-36 50,-12 17,13`,
      points: points.map(([right, down]) => [x + right, y + down]),
    };
  }

  /** It bends to its left, so that the way back lies beside it. */
  arc(place, end) {
    const [[x, y], [toX, toY]] = [this.centre(place), this.centre(end)];
    const arcs = BENDS.map((share) => {
      const bend = [(x + toX) / 2 + (toY - y) * share, (y + toY) / 2 - (toX - x) * share];
      const [from, to] = [place, end].map((one) => this.port(one, bend));
      const along = (t) =>
        from.map((_, i) => (1 - t) ** 2 * from[i] + 2 * t * (1 - t) * bend[i] + t * t * to[i]);
      return { d: `M${from}Q${bend} ${to}`, along };
    });
    const isClear = ({ along }) => range(9).every((n) => this.placeAt(along(0.3 + n / 20)) < 0);
    const isSmall = this.centres.length <= MAX_PLACES_IN_SIGHT;
    const { d, along } = (isSmall && arcs.find(isClear)) || arcs[0];
    const aside = ([atX, atY], far) => towards([atX, atY], [atX + toY - y, atY - toX + x], far);
    const points = [0, 14, 30, 50].flatMap((far) =>
      [0.5, 0.35, 0.65, 0.2, 0.8].map((t) => aside(along(t), far)),
    );
    return { d, points };
  }

  /** Where the line from a state to a point leaves its box. */
  port(place, point) {
    const centre = this.centre(place);
    const shares = point.map((to, i) => (this.box[i] / 2 + 1) / Math.abs(to - centre[i]));
    return centre.map((from, i) => from + Math.min(...shares, 1) * (point[i] - from));
  }

  /** One link to each successor, with the actions that may lead there. */
  links(place, choice) {
    const ways = new Map();
    world.actions[place].forEach(([name, ends], move) => {
      for (const [end, chance] of ends) {
        ways.set(end, [
          ...(ways.get(end) ?? []),
          { name, chance, isChosen: move === choice?.move },
        ]);
      }
    });
    return [...ways].map(([end, all]) => {
      const { d, points } = this.curve(place, end);
      const said = all.filter(({ isChosen, chance }) => (isChosen ? chance < 1 : this.labelsAll));
      const chosen = all.find(({ isChosen }) => isChosen);
      const line = path(chosen ? "edge" : "edge faint", d);
      if (chosen) line.style.strokeWidth = 1.3 + 1.7 * chosen.chance;
      return { line, said, points, isChosen: Boolean(chosen) };
    });
  }

  /** A link's label, at the first of its points that is clear of the boxes taken; or else null. */
  linkLabel({ said, points }, taken) {
    if (!said.length) return [];
    const lines = said.map(({ name, chance, isChosen }) =>
      [!isChosen && this.briefAction(name), chance < 1 && chanceInWords(chance)]
        .filter(Boolean)
        .join(" "),
    );
    const [width, height] = [widestOf(lines) + 4, lines.length * MDP_LINE + 3];
    const box = points
      .map((point) => {
        const [x, y] = [width, height].map((size, i) =>
          clamp(point[i], size / 2, this.size[i] - size / 2),
        );
        return { x, y, width, height };
      })
      .find((one) => taken.every((other) => !overlap(one, other)));
    if (!box) return null;
    taken.push(box);
    const words = textLines("link halo", [box.x, box.y], lines, MDP_FONT);
    said.forEach(({ isChosen }, line) => words[line].classList.add(isChosen ? "tag" : "faint"));
    return words;
  }

  drawnPlace(place, choiceAt) {
    const [choice, labels] = [choiceAt?.(place), shaded(labelsAt(place), this.only)];
    const [width, height] = this.box;
    const stretched = { "clip-path": "url(#box)" };
    const stripes = svg(
      "g",
      { transform: `scale(${width / CELL} ${height / CELL})` },
      shading(labels)[0],
    );
    const below = choiceAt
      ? this.choiceLines(place, choice)
      : [counted(this.moves(place).length, "action")];
    const nameY = -height / 2 + 5 + (1 + this.rows[0] / 2) * MDP_LINE;
    const belowY = height / 2 - 5 - (this.rows[1] / 2) * MDP_LINE;
    return at(
      this.centre(place),
      svg("rect", { ...this.outline(0), fill: "white" }),
      svg("g", stretched, stripes),
      svg("rect", { ...this.outline(0), class: "place" }),
      place === world.start[0] && this.start(),
      textLines("", [0, 11 - height / 2], [this.labelLine(labels)], MDP_FONT - 2),
      textLines("name tag", [0, nameY], this.nameLines(place), MDP_FONT),
      textLines("link", [0, belowY], below, MDP_FONT),
    );
  }

  start() {
    const [x, y] = this.box.map((size) => size / 2 + 8);
    const corner = ([dx, dy]) => `M${dx * (x - 14)},${dy * y}H${dx * x}v${-dy * 14}`;
    return path(
      "start",
      [
        [1, 1],
        [1, -1],
        [-1, 1],
        [-1, -1],
      ]
        .map(corner)
        .join(""),
    );
  }

  /** Draws the states that the camera sees, and gives what to say of them. */
  drawChoices(choiceAt, { left, top, width, height, scale }) {
    const sight = { x: left + width / 2, y: top + height / 2, width, height };
    const places = this.centres.flatMap((centre, place) =>
      overlap(this.boxAt(centre, 2 * ROOM_FOR_LINKS[0]), sight) ? place : [],
    );
    if (places.length > MAX_PLACES_IN_SIGHT) {
      const dots = path("mark", places.map((place) => `M${this.centre(place)}h0.01`).join(""));
      dots.style.strokeWidth = this.box[1];
      refill(this.graph, dots);
      return "Zoom in to see the states' labels, links and actions.";
    }
    const all = places.flatMap((place) => this.links(place, choiceAt?.(place)));
    const isDense = choiceAt && !this.labelsAll && all.length > MAX_LINKS_PER_PLACE * places.length;
    const links = all.filter(({ isChosen }) => isChosen || !isDense);
    const taken = places.map((place) => this.boxAt(this.centre(place), 5));
    const labels = [...links]
      .sort((a, b) => b.isChosen - a.isChosen)
      .map((link) => this.linkLabel(link, taken));
    refill(
      this.graph,
      svg("clipPath", { id: "box" }, svg("rect", this.outline(0))),
      links.map(({ line }) => line),
      places.map((place) => this.drawnPlace(place, choiceAt)),
      labels,
    );
    const written = this.graph.textContent;
    const briefs = [...world.briefNames, ...world.briefActions];
    refill(byId("map-key"), keyOf(briefs.filter(([, brief]) => written.includes(brief))));
    if (scale < LEAST_READABLE) return "Zoom in to read the states, and drag to move about.";
    if (isDense) return "Only the policy's links are drawn: point at a state for the others.";
    return labels.includes(null)
      ? "Some links have no room for a label: point at their state."
      : "";
  }

  axes() {
    return [];
  }

  legend() {
    const sign = (character) => text("", 0, 0, character, { "font-size": 24 });
    const hasLinks = world.actions.flat().some(([, ends]) => ends.length);
    return [
      arrows && entry("the policy's action", sign("▸")),
      arrows && hasLinks && entry("its outcomes", path("edge bold", "M-18,0h36")),
      hasLinks && entry(arrows ? "other outcomes" : "outcomes", path("edge faint", "M-18,0h36")),
      arrows?.choices.some((one) => "jump" in one) && entry("jump", sign("ε")),
      arrows && entry("never met", sign("×")),
    ];
  }

  caption() {
    const where = world.isAtPoses
      ? "States stand at their poses."
      : "Not every state has a pose, so this is no floor plan.";
    const sure = "A label or a bold link without a number is certain.";
    return `${where} ${sure} Point at a state for all its actions and their probabilities.`;
  }
}
