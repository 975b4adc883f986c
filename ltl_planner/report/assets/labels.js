// Labels: a shade for the probability, and a tag and a number for those who cannot see the colour.

const CELL = 40; // A place's width, in the map's units.
const MAX_SCALE = 2; // pixels for each of those
const MAX_TAGS = 3;

const colourOf = (bit) => `rgb(${world.propositions[bit].colour})`;
const shadeOf = (chance) => 0.1 + 0.62 * chance;
const labelsAt = (place) => world.kinds[world.kindOf[place]];

/** Two digits, that never call an uncertain label certain or impossible. */
function chanceInBrief(chance) {
  if (chance === 1) return "1";
  if (chance < 0.005) return "≈0";
  return chance >= 0.995 ? "≈1" : String(Number(chance.toFixed(2))).slice(1);
}

/** A square around the origin, with a stripe for each label. */
function shading(labels) {
  const width = CELL / labels.length;
  const middle = (index) => (index + 0.5) * width - CELL / 2;
  const stripes = labels.map(([bit, chance], index) => {
    const box = { x: middle(index) - width / 2, y: -CELL / 2, width, height: CELL };
    return svg("rect", { ...box, fill: colourOf(bit), "fill-opacity": shadeOf(chance) });
  });
  const size = { "font-size": labels.length === MAX_TAGS ? 6.5 : 9 };
  const tagOf = ([bit]) => world.propositions[bit].tag;
  if (labels.length > MAX_TAGS) {
    const [first, second, ...rest] = [...labels].sort((a, b) => b[1] - a[1]).map(tagOf);
    const lines = [text("tag", 0, -14, `${first} ${second}`, size)];
    return [stripes, lines, text("", 0, 14.5, `+${rest.length}`, size)];
  }
  const words = labels.map((label, index) => [
    text("tag", middle(index), -14, tagOf(label), size),
    text("", middle(index), 14.5, chanceInBrief(label[1]), size),
  ]);
  return [stripes, words];
}

/** What is shaded: one proposition if it is singled out, and else all but the regions. */
function shaded(labels, only) {
  return labels.filter(([bit]) =>
    only === null ? !world.propositions[bit].isRegion : bit === only,
  );
}

function labelsInWords(place) {
  const labels = labelsAt(place).filter(([bit]) => !world.propositions[bit].isPlace);
  return labels.map(([bit, chance]) => {
    const { name, isRegion, needsPicture } = world.propositions[bit];
    const remark = needsPicture ? ", in a picture" : "";
    return isRegion
      ? `${name}: a region`
      : `${name}: probability ${chanceInWords(chance)}${remark}`;
  });
}

function agentShape(bit, number = "") {
  const body = svg("path", { class: "agent", d: "M0,-17L17,0L0,17L-17,0z", fill: colourOf(bit) });
  const name = [world.propositions[bit].tag, number].filter(Boolean).join("·");
  return [body, text("tag halo", 0, 0, name, { "font-size": 10 })];
}

function swatch(bit) {
  const { tag, isRegion } = world.propositions[bit];
  const square = { x: -18, y: -18, width: 36, height: 36 };
  return [
    svg("rect", { ...square, fill: colourOf(bit), "fill-opacity": shadeOf(isRegion ? 0.2 : 0.8) }),
    isRegion && svg("rect", { ...square, class: "region" }),
    text("tag", 0, 0, tag, { "font-size": 18 }),
  ];
}

/** The legend. A click on a label singles it out, and another brings the rest back. */
function listLabels(singleOut) {
  const placed = new Set(world.kinds.flat().map(([bit]) => bit));
  const buttons = [];
  const entries = world.propositions.map((proposition, bit) => {
    const { name, isRegion, needsPicture, isPicture, isPlace } = proposition;
    if (isPicture || isPlace) return null;
    const isAgent = world.agents.includes(bit);
    const remarks = [
      isRegion && "region",
      isAgent && "agent",
      needsPicture && "camera only",
      !placed.has(bit) && !isAgent && "nowhere on the map",
    ];
    const words = [name, html("small", {}, remarks.filter(Boolean).join(", "))];
    if (!placed.has(bit)) return isAgent ? entry(words, agentShape(bit)) : html("span", {}, words);
    const button = html("button", { "aria-pressed": false }, icon(swatch(bit)), words);
    button.addEventListener("click", () => {
      const isOnly = button.ariaPressed === "false";
      for (const other of buttons) other.ariaPressed = isOnly && other === button;
      singleOut(isOnly ? bit : null);
    });
    buttons.push(button);
    return button;
  });
  refill(byId("labels"), entries);
}
