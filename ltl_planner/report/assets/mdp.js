// An mdp's picture: its states, the links between them, and the policy's actions in bold.

const SPACING = 190; // between neighbours, in the map's units
const PLACE_RADIUS = 31;
const PLACE_ZOOM = 1.25; // of its shading, against a grid's cell
const MAX_FULLY_LABELLED = 40; // outcomes
const MAX_PLACES_IN_SIGHT = 600;

class MdpPicture {
  constructor() {
    const [xs, ys] = [0, 1].map((axis) => world.points.map((point) => point[axis]));
    const [left, top] = [least(xs), most(ys)];
    const margin = 95;
    this.centres = world.points.map(([x, y]) => [
      margin + (x - left) * SPACING,
      margin + (top - y) * SPACING,
    ]);
    this.size = [most(xs) - left, top - least(ys)].map((span) => span * SPACING + 2 * margin);
    this.margins = [0, 0, 0, 0];
    this.largestFit = 1.2;
    this.robotRadius = PLACE_RADIUS + 4;
    const outcomes = world.actions.flat().flatMap(([, ends]) => ends);
    this.labelsAll = outcomes.length <= MAX_FULLY_LABELLED;
    this.graph = svg("g");
    this.layers = [];
    this.layersOverTrail = [this.graph];
  }

  centre(place) {
    return this.centres[place];
  }

  placeAt([x, y]) {
    return this.centres.findIndex(
      ([atX, atY]) => Math.hypot(x - atX, y - atY) < 1.3 * PLACE_RADIUS,
    );
  }

  name(place) {
    return world.names[place];
  }

  moves(place) {
    return world.actions[place].map(([name]) => name);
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

  /** A link's path, and where its label goes. It bends, so the way back lies beside it. */
  curve(place, end) {
    const [[x, y], [toX, toY]] = [this.centre(place), this.centre(end)];
    if (place === end) return [`M${x - 12},${y - 29}c-22,-44 46,-44 24,0`, [x, y - 72], -1];
    const bend = [(x + toX) / 2 + (toY - y) * 0.16, (y + toY) / 2 - (toX - x) * 0.16];
    const [from, to] = [
      [x, y],
      [toX, toY],
    ].map((centre) => towards(centre, bend, PLACE_RADIUS + 1));
    const middle = [0, 1].map((axis) => (from[axis] + 2 * bend[axis] + to[axis]) / 4);
    return [`M${from}Q${bend} ${to}`, middle, toX > x ? -1 : 1];
  }

  /** One link to each successor, labelled with the actions that may lead there. */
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
      const [d, [x, y], outwards] = this.curve(place, end);
      const said = all.filter(({ isChosen }) => isChosen || this.labelsAll);
      const words = said.map(({ name, chance, isChosen }, line) => {
        const label = `${this.labelsAll ? shortened(name, 14) : ""} ${chanceInWords(chance)}`;
        return text(
          `chance halo ${isChosen ? "tag" : "faint"}`,
          x,
          y + outwards * 13 * line,
          label,
        );
      });
      const chosen = all.find(({ isChosen }) => isChosen);
      const line = path(chosen ? "edge" : "edge faint", d);
      if (chosen) line.style.strokeWidth = 1.3 + 1.7 * chosen.chance;
      else if (!this.labelsAll) line.style.opacity = 0.35;
      return { line, words };
    });
  }

  drawnPlace(place, choiceAt) {
    const choice = choiceAt?.(place);
    const decision = choice ? choiceInWords(choice, this.moves(place)) : "never met";
    const [stripes, ...words] = shading(shaded(labelsAt(place), this.only));
    const round = { "clip-path": "url(#round)", transform: `scale(${(2 * PLACE_RADIUS) / CELL})` };
    const sign = choice && "jump" in choice ? "ε" : choice ? "▸" : "×";
    const below = choiceAt ? `${sign} ${decision}` : this.moves(place).join(", ");
    return at(
      this.centre(place),
      svg("circle", { r: PLACE_RADIUS, fill: "white" }),
      svg("g", round, stripes),
      svg("g", { transform: `scale(${PLACE_ZOOM})` }, words),
      svg("circle", { class: "place", r: PLACE_RADIUS }),
      place === world.start[0] && svg("g", { transform: "scale(1.9)" }, this.start()),
      text("tag halo", 0, 0, shortened(this.name(place), 14), { "font-size": 13 }),
      text(`chance halo ${choice ? "tag" : "faint"}`, 0, 47, shortened(below, 24)),
    );
  }

  start() {
    return svg("path", {
      class: "start",
      d: `M0,0${CORNERS}`,
      "vector-effect": "non-scaling-stroke",
    });
  }

  /** Draws the states that the camera sees, and gives what to say of them. */
  drawChoices(choiceAt, { left, top, width, height, scale }) {
    const isNear = (value, from, length) =>
      value > from - SPACING && value < from + length + SPACING;
    const places = this.centres.flatMap(([x, y], place) =>
      isNear(x, left, width) && isNear(y, top, height) ? place : [],
    );
    if (places.length > MAX_PLACES_IN_SIGHT) {
      const dots = path("mark", places.map((place) => `M${this.centre(place)}h0.01`).join(""));
      dots.style.strokeWidth = 2 * PLACE_RADIUS;
      refill(this.graph, dots);
      return "Zoom in to see the states' labels, links and actions.";
    }
    const links = places.flatMap((place) => this.links(place, choiceAt?.(place)));
    refill(
      this.graph,
      svg("clipPath", { id: "round" }, svg("circle", { r: CELL / 2 })),
      links.map(({ line }) => line),
      places.map((place) => this.drawnPlace(place, choiceAt)),
      links.map(({ words }) => words),
    );
    return scale < 0.6 ? "Zoom in to read the states, and drag to move about." : "";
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
    return `${where} Point at a state for all its actions and their probabilities.`;
  }
}
