// What the page calls things.

const isVerdict = (state) => state === automaton.violated || state === automaton.accomplished;
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const letterInWords = (names) => names.join(", ") || "nothing";
const chanceInWords = (chance) => String(Number(chance.toPrecision(chance > 0.999 ? 10 : 3)));
const setName = (set) => (set < 20 ? String.fromCodePoint(0x2460 + set) : `(${set + 1})`);
const hasSets = Object.values(automaton.states).some(({ ways }) =>
  ways.some((way) => Object.keys(way.sets).length),
);
const frontierInWords = (sets) => (hasSets && sets.map(setName).join(" ")) || "none";

function stateName(state) {
  if (state === automaton.violated) return "violated";
  return state === automaton.accomplished ? "accomplished" : `q${state}`;
}

function shortened(words, length) {
  const characters = [...words];
  return characters.length > length ? `${characters.slice(0, length - 1).join("")}…` : words;
}

/** A choice of the policy's, given the names of the moves at its place. */
function choiceInWords(choice, moves) {
  if ("jump" in choice) return `jump to ${stateName(choice.jump)}`;
  return moves[choice.move] + (choice.picture ? " + picture" : "");
}

/** A condition in a few short lines, each broken after an operator. */
function wrapped(condition, width, mostLines) {
  const lines = [];
  for (const piece of condition.split(/(?<=[&|]) /)) {
    const last = lines.at(-1);
    if (last && last.length + piece.length < width) lines[lines.length - 1] += ` ${piece}`;
    else lines.push(piece);
  }
  if (lines.length > mostLines) lines.splice(mostLines - 1, Infinity, `${lines[mostLines - 1]} …`);
  return lines.map((line) => shortened(line, width + 6));
}
