// The automaton: whole while that can be read, and else around the chosen state.

const MAX_NEIGHBOURS = 5;
const STATE_RADIUS = 20;
const LOOP_REACH = 30;
const BOX_GAP = 14;
const [LEAST_RANK_GAP, MOST_RANK_GAP] = [16, 46];
const [CHARACTER, LINE] = [7.3, 14]; // of a condition, in pixels
const [LEAST_SCALE, MOST_SCALE] = [0.75, 1.25];
const NAME = /"[^"]*"|[^\s!&|()]+/g;
const USUAL_HEIGHT = 640; // pixels

const knownStates = Object.keys(automaton.states).map(Number);

/** A state's ways and jumps, each with its `source`. */
function edgesFrom(source) {
  const { ways = [], jumps = [] } = automaton.states[source] ?? {};
  const all = [...ways, ...jumps.map((target) => ({ target, isJump: true, sets: {} }))];
  return all.map((edge) => ({ ...edge, source }));
}

const isLoop = (edge) => edge.source === edge.target;
const showsWhole = automaton.layout !== null;

function setsInWords(edge) {
  const said = ([set, when]) => setName(Number(set)) + (when === "true" ? "" : ` if ${when}`);
  return Object.entries(edge.sets).map(said);
}

const conditionOf = (edge) => (edge.isJump ? "ε" : edge.condition);

const briefOf = new Map(world.propositions.map(({ name, brief }) => [name, brief]));

/** An edge's label. Given a set, it has names in brief, and adds those names to the set. */
function labelOf(edge, abbreviated) {
  const inBrief = (written) => {
    const name = written.replaceAll('"', "");
    if (!abbreviated || (briefOf.get(name) ?? name) === name) return written;
    abbreviated.add(name);
    return written.replace(name, () => briefOf.get(name));
  };
  const linesOf = (words, count) => wrapped(words.replace(NAME, inBrief), 17, count);
  const condition = linesOf(conditionOf(edge), 6);
  const sets = setsInWords(edge).map((words) => linesOf(words, 2));
  const lines = [...condition, ...(sets.length > 9 ? [...sets.slice(0, 8), "…"] : sets).flat()];
  const half = (most(lines.map((line) => line.length)) * CHARACTER) / 2 + 2;
  const height = lines.length * LINE + 2;
  return { lines, setsFrom: condition.length, left: half, right: half, height };
}

/** A state's box has room on its right for its loop. */
function nodeOf(state, edges) {
  const half = isVerdict(state) ? 16 + 4.2 * stateName(state).length : STATE_RADIUS;
  const loop = edges.find((edge) => isLoop(edge) && edge.source === state);
  return {
    state,
    half,
    loop,
    left: half + (state === automaton.start ? 60 : 6),
    right: half + (loop ? LOOP_REACH + 2 * loop.label.right : 6),
    height: Math.max(2 * STATE_RADIUS + 14, loop?.label.height ?? 0),
  };
}

/** Where an edge from a point meets a state's top or bottom, and a point further out that way. */
function portOf(node, [x, y]) {
  const straight = node.half - STATE_RADIUS;
  const centre = [node.x + clamp((x - node.x) / 4, -straight, straight), node.y];
  const angle = Math.atan((x - centre[0]) / 90) * 0.62; // The sides are for its loop, and the start.
  const way = [centre[0] + Math.sin(angle), node.y + Math.sign(y - node.y) * Math.cos(angle)];
  return [1, 22].map((distance) => towards(centre, way, STATE_RADIUS + distance));
}

/** Straight through each rank, and curved between them. */
function routeOf({ from, to, route }) {
  const down = Math.sign(to.y - from.y);
  const ends = route.map(({ x, y, rankHeight }) =>
    [-down, down].map((side) => [x, y + side * rankHeight * 0.42]),
  );
  const [first, last] = [portOf(from, ends[0][0]), portOf(to, ends.at(-1)[1])];
  const curves = [...ends, null].map((next, index) => {
    const [start, end] = [ends[index - 1]?.[1] ?? first[0], next?.[0] ?? last[0]];
    const middle = (start[1] + end[1]) / 2;
    const leaving = index === 0 ? first[1] : [start[0], middle];
    return next
      ? `C${leaving} ${end[0]},${middle} ${end}L${next[1]}`
      : `C${leaving} ${last[1]} ${end}`;
  });
  return `M${first[0]}${curves.join("")}`;
}

function loopOf(node) {
  const { x, y, half, loop } = node;
  Object.assign(loop.label, { x: x + half + LOOP_REACH + loop.label.left, y });
  return `M${x + half - 2},${y - 9}c38,-20 38,38 1,18`;
}

function drawnEdge(edge) {
  const isFaint = edge.target === automaton.violated || edge.refutes_jump;
  const kinds = [isFaint && "faint", edge.isJump && "jump", edge.refutes_jump && "refutes"];
  const d = isLoop(edge) ? loopOf(edge.from) : routeOf(edge);
  const { x, y, left, height, lines, setsFrom } = edge.label;
  edge.line = path(["edge", ...kinds].filter(Boolean).join(" "), d);
  edge.words = at(
    [x, y - height / 2],
    svg("title", {}, [conditionOf(edge), ...setsInWords(edge)].join("\n")),
    svg("rect", { class: "backing", x: -left, width: 2 * left, height }),
    lines.map((line, index) => {
      const kind = index >= setsFrom ? "sets" : isFaint ? "faint" : "";
      return text(`condition ${kind}`, 0, (index + 0.5) * LINE + 1, line);
    }),
  );
}

function stateShape(kind, name, half = STATE_RADIUS, isDoubled = false) {
  const pill = (part, grown) => {
    const [x, y] = [half + grown, STATE_RADIUS + grown];
    return svg("rect", { class: part, x: -x, y: -y, width: 2 * x, height: 2 * y, rx: y });
  };
  const parts = [pill("ring", 4), pill("body", 0), isDoubled && pill("inner", -3.5)];
  return svg("g", { class: `state ${kind}` }, parts, text("", 0, 0, name));
}

function drawnNode(node, choose) {
  const { state, half } = node;
  const sign = { [automaton.violated]: "✕ ", [automaton.accomplished]: "✓ " }[state] ?? "";
  const kind = isVerdict(state) ? "verdict" : "";
  node.shape = stateShape(kind, sign + stateName(state), half, state === automaton.accomplished);
  if (!isVerdict(state)) node.shape.addEventListener("click", () => choose(state));
  const start = [path("edge", `M${-half - 24},0h19`), text("chance", -half - 42, 0, "start")];
  return at([node.x, node.y], state === automaton.start && start, node.shape);
}

/** Turns columns and ranks into pixels. A box reaches `left` and `right` of its x. */
function toPixels(boxes) {
  const ranks = range(most(boxes.map(({ rank }) => rank)) + 1).map((rank) =>
    boxes.filter((box) => box.rank === rank).sort((a, b) => a.column - b.column),
  );
  const room = (row) => sum(row.map((box) => box.left + box.right + BOX_GAP));
  const width = most([...ranks.map(room), ...boxes.map((box) => 2 * box.right + 2 * BOX_GAP)]);
  const columns = boxes.map(({ column }) => column);
  const [first, unit] = [least(columns) - 0.5, width / (most(columns) - least(columns) + 1)];
  let top = 0;
  for (const row of ranks) {
    // The widest rank sets the width. In the others, boxes share the spare room by their columns.
    const before = row.map((box, index) => room(row.slice(0, index)) + box.left);
    const wanted = row.map((box, index) => (box.column - first) * unit - before[index]);
    const rankHeight = most(row.map((box) => box.height));
    row.forEach((box, index) => {
      const shift = mean([most(wanted.slice(0, index + 1)), least(wanted.slice(index))]);
      const x = before[index] + clamp(shift, 0, width - room(row));
      Object.assign(box, { x, y: top + rankHeight / 2, rankHeight });
    });
    // In a wide picture, edges go far sideways and need room to turn.
    top += rankHeight + clamp(width / 16, LEAST_RANK_GAP, MOST_RANK_GAP);
  }
}

/** Places these edges and their states by a layout, with labels as `labelOf` makes them. */
function laidOut(layout, shownEdges, abbreviated) {
  const placed = (box, [column, rank]) => Object.assign(box, { column, rank });
  const edges = shownEdges.map((edge) => ({ ...edge, label: labelOf(edge, abbreviated) }));
  const nodes = new Map(
    Object.entries(layout.states).map(([key, point]) => [+key, placed(nodeOf(+key, edges), point)]),
  );
  for (const edge of edges) [edge.from, edge.to] = [nodes.get(edge.source), nodes.get(edge.target)];
  const links = edges.filter((edge) => !isLoop(edge));
  links.forEach((edge, index) => {
    edge.route = layout.routes[index].map((point, step) =>
      placed(step ? { left: 0, right: 0, height: 0 } : edge.label, point),
    );
  });
  const boxes = [...nodes.values(), ...links.flatMap((edge) => edge.route)];
  toPixels(boxes);
  const left = least(boxes.map((box) => box.x - box.left)) - 4;
  const width = most(boxes.map((box) => box.x + box.right)) + 4 - left;
  const height = most(boxes.map((box) => box.y + box.height / 2)) + 4;
  return { nodes, edges, left, width, height };
}

/** Draws these edges and their states, and gives both. Names are whole if the frame has room. */
function drawGraph(layout, shownEdges, choose) {
  const abbreviated = new Set();
  const whole = laidOut(layout, shownEdges, null);
  const fits = whole.width * LEAST_SCALE <= byId("automaton").clientWidth;
  const { nodes, edges, left, width, height } = fits
    ? whole
    : laidOut(layout, shownEdges, abbreviated);
  edges.forEach(drawnEdge);
  refill(
    byId("automaton-key"),
    keyOf([...abbreviated].sort().map((name) => [name, briefOf.get(name)])),
  );
  const picture = svg(
    "svg",
    { viewBox: `${left} -4 ${width} ${height + 4}`, role: "img", "aria-label": "The automaton" },
    edges.map((edge) => edge.line),
    edges.map((edge) => edge.words),
    [...nodes.values()].map((node) => drawnNode(node, choose)),
  );
  const scale = Math.min(MOST_SCALE, USUAL_HEIGHT / height);
  picture.style.width = `clamp(${LEAST_SCALE * width}px, 100%, ${scale * width}px)`;
  refill(byId("automaton"), picture);
  return { nodes, edges };
}

/** The chosen state's loop, and its first few other edges: jumps, and then the plainest. */
function drawNeighbourhood(state, choose) {
  const all = edgesFrom(state);
  const demands = (edge) => (edge.isJump ? -1 : edge.condition.replace(/!\S+|\W/g, "").length);
  const others = all.filter((edge) => !isLoop(edge)).sort((a, b) => demands(a) - demands(b));
  const hidden = others.splice(MAX_NEIGHBOURS).length;
  const told = [
    `With ${counted(automaton.size, "state")}, this automaton has too many edges to draw whole.`,
    `Here are those that leave ${stateName(state)}${hidden ? `; the table has ${hidden} more` : ""}.`,
  ];
  if (!automaton.states[state])
    told[1] = `The edges of ${stateName(state)} did not fit in the page.`;
  refill(byId("automaton-note"), told.join(" "));
  const fan = {
    states: Object.fromEntries([
      [state, [(others.length - 1) / 2, 0]],
      ...others.map(({ target }, column) => [target, [column, 2]]),
    ]),
    routes: others.map((_, column) => [[column, 1]]),
  };
  return drawGraph(fan, [...all.filter(isLoop), ...others], choose);
}

function listWays(state) {
  const row = (name, ...cells) =>
    html(
      "tr",
      {},
      cells.map((cell) => html(name, {}, cell)),
    );
  const rows = edgesFrom(state).map((edge) => {
    const remark = edge.isJump ? " (a jump)" : edge.refutes_jump ? " (the jump was wrong)" : "";
    const sets = setsInWords(edge).map((words) => html("div", {}, words));
    return row("td", stateName(edge.target), conditionOf(edge) + remark, sets);
  });
  const more = automaton.states[state]?.moreWays;
  const rest = more && row("td", "…", `${counted(more, "edge")} did not fit in the page`, "");
  refill(byId("ways").querySelector("summary"), `The edges of ${stateName(state)}, in full`);
  refill(
    byId("ways").querySelector("table"),
    row("th", "to", "if", hasSets && "accepting sets"),
    rows,
    rest,
  );
}

function explainAutomaton() {
  const states = Object.values(automaton.states);
  const hasJumps = states.some(({ jumps }) => jumps.length);
  const small = (kind) => svg("g", { transform: "scale(0.7)" }, stateShape(kind, ""));
  refill(
    byId("automaton-legend"),
    entry(arrows ? "its arrows are shown" : "chosen", small("chosen")),
    run.length && entry("the run is here", small("current")),
    run.length && entry("its last edge", path("edge bold", "M-18,0h36")),
    hasJumps && entry("ε-jump", path("edge jump", "M-18,0h36")),
    hasJumps && entry("the jump was wrong", path("edge faint refutes", "M-18,0h36")),
  );
  refill(
    byId("automaton-caption"),
    automaton.composed &&
      `This formula is too large for one automaton. ${counted(automaton.composed, "clause")} of it
      run side by side, and are not in this picture, which shows only the rest. `,
    automaton.hasClocks &&
      "Clocks are not in the picture: one that runs out violates the mission. ",
    hasSets &&
      !hasRounds &&
      `${setName(0)} marks the accepting edges. A run that keeps to them for ever succeeds. `,
    hasRounds &&
      hasSets &&
      "Circled numbers are accepting sets: what must happen again and again. ",
    hasRounds &&
      "The frontier is what is still owed in this round. When nothing is, a round is complete. ",
    hasJumps &&
      `An ε-jump takes no step. By it the policy bets that the run has settled: that from now
      on it will take no dotted edge.`,
  );
}

/** Scrolls a state into sight within the automaton's frame, and leaves the page where it is. */
function reveal(shape) {
  const frame = byId("automaton");
  const [inner, outer] = [shape, frame].map((element) => element.getBoundingClientRect());
  const beyond = (low, high) =>
    Math.min(0, inner[low] - outer[low] - 30) + Math.max(0, inner[high] - outer[high] + 30);
  frame.scrollBy(beyond("left", "right"), beyond("top", "bottom"));
}

/** Gives the function that shows the chosen state, and where the run is at a step. */
function newAutomatonView(choose) {
  let graph = showsWhole ? drawGraph(automaton.layout, knownStates.flatMap(edgesFrom), choose) : null;
  let listed = null;
  byId("ways").open = !showsWhole;
  explainAutomaton();
  return (chosen, step) => {
    if (chosen !== listed) {
      if (!showsWhole) graph = drawNeighbourhood(chosen, choose);
      listWays((listed = chosen));
      if (graph.nodes.has(chosen)) reveal(graph.nodes.get(chosen).shape);
    }
    const [before, now] = [run[step - 1], run[step]];
    const source = before ? (before.jump ?? before.state) : automaton.start;
    for (const { state, shape } of graph.nodes.values()) {
      shape.classList.toggle("chosen", state === chosen);
      shape.classList.toggle("current", state === now?.state);
    }
    for (const edge of graph.edges) {
      const [from, to] = edge.isJump ? [before?.state, before?.jump] : [source, now?.state];
      edge.line.classList.toggle("bold", edge.source === from && edge.target === to);
    }
  };
}
