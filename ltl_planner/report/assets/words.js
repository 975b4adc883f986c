// What the page calls things.

const isVerdict = (state) => state === automaton.violated || state === automaton.accomplished;
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const letterInWords = (names) => names.join(", ") || "nothing";
const chanceInWords = (chance) => String(Number(chance.toPrecision(chance > 0.999 ? 10 : 3)));
const setName = (set) => (set < 20 ? String.fromCodePoint(0x2460 + set) : `(${set + 1})`);
const hasSets = Object.values(automaton.states).some(({ ways }) =>
  ways.some((way) => Object.keys(way.sets).length),
);
const MAX_SETS_NAMED = 3;

/** A composed clause's set is in no picture, so it goes by its goal's name, and in its turn. */
function frontierInWords(sets) {
  if (!hasRounds || !sets.length) return "none";
  if (!automaton.composed) return sets.map(setName).join(" ");
  const turn = (set) => automaton.inTurn.indexOf(set);
  const inTurn = [...sets].sort((a, b) => turn(a) - turn(b));
  const names = inTurn.map((set) => automaton.setNames[set] ?? setName(set));
  const more = names.splice(MAX_SETS_NAMED).length;
  return names.join(", ") + (more ? ` and ${more} more` : "");
}

function stateName(state) {
  if (state === automaton.violated) return "violated";
  return state === automaton.accomplished ? "accomplished" : `q${state}`;
}

/** A name in the fewest lines of about a width. It breaks between words, where it has any. */
function brokenName(name, width) {
  const words = name.split(/(?<=[_\-. /…])|(?<=\p{Ll})(?=\p{Lu})/u);
  const pieces = words.flatMap((word) => word.match(new RegExp(`.{1,${width + 2}}`, "gsu")) ?? []);
  return packed(pieces, width, "");
}

function packed(pieces, width, glue) {
  const lines = [];
  for (const piece of pieces) {
    const longer = lines.length ? lines.at(-1) + glue + piece : null;
    if (longer && longer.length <= width) lines[lines.length - 1] = longer;
    else lines.push(piece);
  }
  return lines;
}

/** A name in one line if it fits a width, and else in two that are as even as may be. */
function halved(name, width) {
  if (name.length <= width) return [name];
  let lines;
  for (let half = Math.ceil(name.length / 2); !(lines?.length <= 2); half++) {
    lines = brokenName(name, half);
  }
  return lines;
}

/** What the short forms in a picture stand for, from [name, short form] pairs. */
function keyOf(pairs) {
  return pairs.map(([name, brief]) => html("span", {}, html("b", {}, brief), ` is ${name}`));
}

const staysInWords = world.task.length ? "wait, or act" : "wait";

/** A choice of the policy's, given the names of the moves at its place. */
function choiceInWords(choice, moves) {
  if ("jump" in choice) return `jump to ${stateName(choice.jump)}`;
  return moves[choice.move] + (choice.picture ? " + picture" : "");
}

/** A condition in a few short lines, each broken after an operator. No name is cut. */
function wrapped(condition, width, mostLines) {
  const lines = packed(condition.split(/(?<=[&|]) /), width, " ");
  if (lines.length > mostLines) lines.splice(mostLines - 1, Infinity, `${lines[mostLines - 1]} …`);
  return lines;
}
