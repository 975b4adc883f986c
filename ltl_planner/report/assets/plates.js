// Names on a map: each on a plate that keeps its size at any zoom, and covers no other.
// All is in pixels from the corner of what the camera sees.

const PLATE_FONT = 11;
// What a plate would rather do: keep its name whole, stay near, and keep off other regions.
const COST = {
  twoLines: 30,
  offBorder: 12,
  brief: 60,
  tag: 150,
  perPixelAway: 1,
  overOthers: 110,
  overhang: 45,
  overRoute: 9,
  crossing: 40,
};

const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];

function plateOf(lines, cost) {
  const width = most(lines.map((line) => widthOf(line, PLATE_FONT))) + 8;
  return { lines, cost, width, height: lines.length * (PLATE_FONT + 1) + 5 };
}

/** A region's name lies on its top border, where it hides no arrow; else within, or near. */
function optionsForRegion({ name, brief, tag, box, anchor: [x, y] }, others, cell) {
  const plates = [
    plateOf([name], 0),
    plateOf(halved(name, 8), COST.twoLines),
    plateOf([brief], COST.brief),
    plateOf(halved(brief, 8), COST.brief + COST.twoLines),
    plateOf([tag], COST.tag),
  ];
  // On a border between two regions, it could be the name of either.
  const rows = range(Math.min(Math.round(box.height / cell) + 1, 8)).map((row) => y + row * cell);
  return plates.flatMap((plate) => {
    const off = [0.5, 1.6, 2.7].map((count) => count * (plate.height + 2));
    const outside = off.flatMap((far) => [y - far, y + box.height + far]);
    return [...rows, box.y, ...outside].flatMap((atY) =>
      [0, -0.3, 0.3, -0.6, 0.6].map((side) => {
        const option = { ...plate, x: x + side * plate.width, y: atY };
        const shareIn = (area) => overlap(option, area) / (plate.width * plate.height);
        const away = Math.max(0, Math.abs(atY - box.y) - box.height / 2) + Math.abs(option.x - x);
        option.cost +=
          COST.perPixelAway * (away + Math.abs(atY - y) / 20) +
          COST.overOthers * Math.min(1, sum(others.map(shareIn))) +
          COST.overhang * Math.max(0, 1 - box.width / plate.width) +
          (rows.includes(atY) ? 0 : COST.offBorder);
        return option;
      }),
    );
  });
}

/** A pin stands off its place, above it if there is room. Its `forms` are lines, the best first. */
function optionsForPin({ forms, anchor: [x, y] }, gap) {
  return forms.flatMap((lines, form) => {
    const plate = plateOf(lines, form * COST.brief);
    return [0, 1, 2, 3, 5].flatMap((far) =>
      SIDES.map(([right, down], side) => {
        const away = (gap + far * 14) / Math.hypot(right, down);
        const [dx, dy] = [plate.width, plate.height].map((size) => away + size / 2);
        const cost = plate.cost + COST.perPixelAway * far * 14 + side / 2;
        return { ...plate, cost, x: x + right * dx, y: y + down * dy };
      }),
    );
  });
}

/** Points along a line, a few pixels apart. */
function pointsAlong([from, to]) {
  const count = clamp(Math.ceil(Math.hypot(to[0] - from[0], to[1] - from[1]) / 8), 1, 200);
  return range(count).map((n) => from.map((start, i) => start + ((to[i] - start) * n) / count));
}

const covers = (box, [x, y]) =>
  Math.abs(x - box.x) < box.width / 2 + 2 && Math.abs(y - box.y) < box.height / 2 + 2;

function drawnPlate({ x, y, width, height, lines }, [toX, toY], colour) {
  const frame = { x: x - width / 2, y: y - height / 2, width, height, rx: 4 };
  const stalk = path("stalk", `M${toX},${toY}L${x},${y}`);
  const tint = colour && svg("rect", { ...frame, fill: colour, "fill-opacity": 0.3 });
  const words = textLines("tag", [x, y], lines, PLATE_FONT);
  return [stalk, svg("g", {}, svg("rect", { ...frame, class: "plate" }), tint, words)];
}

/**
 * The plates of the regions and pins in sight. One for which there is no room is left out.
 * They keep off the pins' places, and if they can off some lines, which are in pixels.
 */
function drawnPlates(regions, pins, { left, top, width, height, scale }, lines = []) {
  const inPixels = ([x, y]) => [(x - left) * scale, (y - top) * scale];
  const [right, bottom, cell] = [width * scale, height * scale, CELL * scale];
  const sight = { x: right / 2, y: bottom / 2, width: right, height: bottom };
  const spots = pins.map(({ anchor }) => inPixels(anchor));
  const taken = spots.map(([x, y]) => ({ x, y, width: 12, height: 12 }));
  const [stalks, plates, placed] = [[], [], []];
  const shunned = lines.flatMap(pointsAlong).filter((point) => covers(sight, point));
  const put = (options, target, colour) => {
    const inSight = options.map((option) => {
      const x = clamp(option.x, option.width / 2, right - option.width / 2);
      const y = clamp(option.y, option.height / 2, bottom - option.height / 2);
      const moved = { ...option, x, y };
      const stalk = pointsAlong([target(moved), [x, y]]);
      moved.cost +=
        Math.abs(x - option.x) / 4 +
        COST.overRoute * Math.min(6, shunned.filter((point) => covers(moved, point)).length) +
        COST.crossing * placed.filter((box) => stalk.some((point) => covers(box, point))).length;
      return moved;
    });
    const best = inSight
      .sort((a, b) => a.cost - b.cost)
      .find((option) => option.width <= right && taken.every((other) => !overlap(option, other)));
    if (!best) return;
    taken.push({ ...best, width: best.width + 3, height: best.height + 3 });
    placed.push(best);
    const [stalk, plate] = drawnPlate(best, target(best), colour);
    stalks.push(stalk);
    plates.push(plate);
  };
  const seen = regions
    .map((region) => {
      const [x, y] = inPixels([region.box.x, region.box.y]);
      const box = { x, y, width: region.box.width * scale, height: region.box.height * scale };
      return { ...region, box, anchor: inPixels(region.anchor) };
    })
    .filter(({ box }) => overlap(box, sight))
    .sort((a, b) => a.box.width * a.box.height - b.box.width * b.box.height);
  for (const region of seen) {
    const { box } = region;
    const others = seen.filter((other) => other !== region).map((other) => other.box);
    const reach = Math.max(0, box.width - cell) / 2;
    const nearest = ({ x, y }) => [
      clamp(x, box.x - reach, box.x + reach),
      clamp(y, box.y - box.height / 2, box.y + box.height / 2),
    ];
    put(optionsForRegion(region, others, cell), nearest, colourOf(region.bit));
  }
  pins.forEach(({ forms }, pin) => {
    const anchor = spots[pin];
    const gap = world.type === "graph" ? 12 : cell / 2 + 4;
    if (covers(sight, anchor)) put(optionsForPin({ forms, anchor }, gap), () => anchor);
  });
  return svg("g", { transform: `translate(${left} ${top}) scale(${1 / scale})` }, stalks, plates);
}
