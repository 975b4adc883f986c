// Lays a small graph out in ranks, top down, after Sugiyama. An edge's label is a box in a rank
// between those of the nodes, so that no label can cover another.

const [LEAST_RANK_GAP, MOST_RANK_GAP] = [16, 46];
const BOX_GAP = 14;
const SWEEPS = 24;
const STIFFNESS = 6; // A long edge would rather be straight than short.

/**
 * Gives each box an `x` and a `y`, and each edge its `route`: the boxes between its ends.
 * A box reaches `left` and `right` of its x, and has a `height`. Edges have `from`, `to`, `label`.
 */
function layOutInRanks(nodes, edges) {
  const ranks = [];
  const put = (box, rank) =>
    (ranks[rank] ??= []).push(Object.assign(box, { above: [], below: [] }));
  const depth = depthsOf(nodes, edges);
  for (const node of nodes) put(Object.assign(node, { isNode: true }), 2 * depth.get(node));
  for (const edge of edges) {
    const [upper, lower] = [edge.from, edge.to].sort((a, b) => depth.get(a) - depth.get(b));
    const between = range(2 * (depth.get(lower) - depth.get(upper)) - 1).map((index) =>
      index === 0 ? edge.label : { left: 0, right: 0, height: 0 },
    );
    between.forEach((box, index) => put(box, 2 * depth.get(upper) + 1 + index));
    [upper, ...between, lower].reduce((over, under) => {
      over.below.push(under);
      under.above.push(over);
      return under;
    });
    edge.route = upper === edge.from ? between : between.reverse();
  }
  untangle(ranks);
  align(ranks);
  let top = 0;
  for (const rank of ranks) {
    const height = most(rank.map((box) => box.height));
    for (const box of rank) Object.assign(box, { y: top + height / 2, rankHeight: height });
    // Edges that go far sideways need room to turn.
    const sideways = rank.flatMap((box) => box.below.map((under) => Math.abs(under.x - box.x)));
    top += height + clamp(most(sideways) / 4, LEAST_RANK_GAP, MOST_RANK_GAP);
  }
}

/** The longest way to each node, once the edges that close a cycle are turned round. */
function depthsOf(nodes, edges) {
  const seen = new Set();
  const order = [];
  const visit = (node) => {
    if (seen.has(node)) return;
    seen.add(node);
    for (const edge of edges) if (edge.from === node) visit(edge.to);
    order.unshift(node);
  };
  nodes.forEach(visit);
  const depth = new Map();
  for (const node of order) {
    const others = edges.flatMap(({ from, to }) => (to === node ? from : from === node ? to : []));
    depth.set(node, most([0, ...others.map((other) => (depth.get(other) ?? -1) + 1)]));
  }
  return depth;
}

/** Sorts each rank by where its boxes' neighbours are, and keeps the order that crosses least. */
function untangle(ranks) {
  const number = (rank) => rank.forEach((box, index) => (box.index = index));
  ranks.forEach(number);
  let best = { crossings: Infinity };
  for (const sweep of range(SWEEPS)) {
    const side = sweep % 2 ? "below" : "above";
    for (const rank of sweep % 2 ? [...ranks].reverse() : ranks) {
      for (const box of rank) {
        box.pull = box[side].length ? mean(box[side].map((other) => other.index)) : box.index;
      }
      if (sweep % 4 > 1) rank.reverse(); // So ties fall the other way.
      number(rank.sort((a, b) => a.pull - b.pull));
    }
    const crossings = crossingsIn(ranks);
    if (crossings < best.crossings) best = { crossings, ranks: ranks.map((rank) => [...rank]) };
  }
  ranks.splice(0, Infinity, ...best.ranks);
}

function crossingsIn(ranks) {
  let count = 0;
  for (const rank of ranks) {
    const links = rank.flatMap((box) => box.below.map((under) => [box.index, under.index]));
    for (const [a, b] of links) count += links.filter(([c, d]) => a < c && b > d).length;
  }
  return count;
}

/** Moves each box towards its neighbours. Boxes that would overlap move as one block. */
function align(ranks) {
  for (const box of ranks.flat()) box.x = 0;
  for (const _ of range(SWEEPS * STIFFNESS)) {
    for (const rank of ranks) {
      const blocks = [];
      let offset = 0;
      for (const box of rank) {
        box.offset = offset + box.left;
        offset = box.offset + box.right + BOX_GAP;
        const neighbours = [...box.above, ...box.below];
        const pulls = neighbours.map((other) => (box.isNode || other.isNode ? 1 : STIFFNESS));
        box.weight = sum(pulls) || 1;
        box.shift =
          sum(neighbours.map(({ x }, index) => x * pulls[index])) / box.weight - box.offset;
        blocks.push([box]);
        while (blocks.length > 1 && shiftOf(blocks.at(-2)) > shiftOf(blocks.at(-1))) {
          blocks.push(blocks.splice(-2).flat());
        }
      }
      for (const block of blocks) for (const box of block) box.x = box.offset + shiftOf(block);
    }
  }
}

const shiftOf = (block) =>
  sum(block.map((box) => box.shift * box.weight)) / sum(block.map((box) => box.weight));
