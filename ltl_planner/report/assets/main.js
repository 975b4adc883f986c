// Which arrows are shown: those of the run's step, until the reader chooses others.

const views = arrows?.views ?? [];
const viewsOf = (state) => range(views.length).filter((view) => views[view].state === state);

function viewName({ frontier, letter, remembers }) {
  const first = letter ? letterInWords(letter) : hasRounds && frontierInWords(frontier);
  return [first, remembers].filter(Boolean).join("; ") || "none";
}

// `others` has the agents' places, and then the values of any facts.
const shown = { step: 0, state: automaton.start, view: null, others: world.start.slice(1) };

/** A drop-down list, and the function that gives it [value, name] pairs and the chosen value. */
function newSelector(id, title, onChoice) {
  const select = html("select", { id });
  select.addEventListener("change", () => onChoice(Number(select.value)));
  byId("selectors").append(html("label", {}, `${title} `, select));
  return (value, options) => {
    if (options)
      refill(
        select,
        options.map(([value, name]) => html("option", { value }, name)),
      );
    select.value = value;
    select.disabled = select.length < 2;
  };
}

function choose(change) {
  player.pause();
  Object.assign(shown, change);
  showAll();
  mapView.wantArrows();
}

/** Of a state's views, the one in which most is owed, or the barest letter. */
function chooseState(state) {
  choose({ state, view: viewsOf(state).at(arrows?.byLetter ? 0 : -1) ?? null });
}

function followRun(step) {
  // After a verdict nothing is decided, so the last arrows stay.
  const { state, view } = run[step].verdict === "open" || step === 0 ? run[step] : run[step - 1];
  Object.assign(shown, { step, state, view, others: run[step].places.slice(1) });
  showAll();
}

/** The chosen layer, or null; and what must be said of it. */
function chosenLayer() {
  if (!arrows || isVerdict(shown.state)) return [null, ""];
  const layer = views[shown.view]?.layers[shown.others.join()];
  if (layer) return [layer, ""];
  const others = world.task.length ? " with the facts so" : " with the agents there";
  const what = `${stateName(shown.state)}${shown.view === null ? "" : others}`;
  if (!arrows.leftOut) {
    return [arrows.neverMet.repeat(world.kindOf.length), `The policy never met ${what}.`];
  }
  return [null, `The page has no arrows for ${what}: they were left out, or it was never met.`];
}

function showAll() {
  const own = viewsOf(shown.state).map((view) => [view, viewName(views[view])]);
  selectState(shown.state);
  if (selectView) selectView(shown.view ?? -1, shown.view === null ? [[-1, "–"], ...own] : own);
  selectOthers.forEach((select, other) => select(shown.others[other]));
  mapView.show(...chosenLayer(), shown.others.slice(0, world.agents.length), shown.step);
  showAutomaton(shown.state, shown.step);
  showProgress(shown.step);
}

const selectState = newSelector(
  "state",
  arrows ? "Arrows for automaton state" : "Automaton state",
  chooseState,
);
const viewTitle = [
  arrows?.byLetter ? "last letter" : hasRounds && "frontier",
  views.some((view) => view.remembers) && "memory",
].filter(Boolean);
const selectView =
  arrows &&
  viewTitle.length &&
  newSelector("view", viewTitle.join(" and "), (view) => choose({ view: view < 0 ? null : view }));
const variables = [
  ...world.agents.map((bit, agent) => ({
    id: `agent-${agent}`,
    title: `${world.propositions[bit].name} ${agent + 1} at`,
    values: world.kindOf.map((_, place) => picture.name(place)),
  })),
  ...world.task.map((variable, number) => ({ id: `task-${number}`, ...variable })),
];
const selectOthers = variables.map(({ id, title, values }, variable) => {
  const select = newSelector(id, title, (value) =>
    choose({ others: shown.others.map((old, other) => (other === variable ? value : old)) }),
  );
  select(0, [...values.entries()]);
  return select;
});
const mentioned = [...views, ...run.slice(0, 1)].map(({ state }) => state);
const choosable = [...new Set([automaton.start, ...knownStates, ...mentioned])].sort(
  (a, b) => a - b,
);
selectState(
  automaton.start,
  choosable.map((state) => [state, stateName(state)]),
);
if (arrows?.leftOut) {
  const words = `To keep it small, the page leaves out ${counted(arrows.leftOut, "layer")} of arrows.`;
  byId("selectors").after(html("p", { class: "note" }, `${words} The run's come first.`));
}

const mapView = new MapView();
const showAutomaton = newAutomatonView(chooseState);
const showProgress = newProgressView();
const player = new Player(followRun);
if (run.length) player.goTo(opensAt);
else chooseState(automaton.start);
