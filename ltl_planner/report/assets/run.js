// The run's controls, and what they say of each step.

const HINTS = {
  letter: "The labels that hold in this step",
  frontier: "The accepting sets that are still owed in this round",
  rounds: "A round is one visit to each recurring goal",
};

const loggedFacts = [...new Set(run.flatMap(({ logged }) => Object.keys(logged ?? {})))];

/** The facts of a step, by name. */
function statusAt(step) {
  const [before, now] = [run[step - 1], run[step]];
  const isOpen = now.verdict === "open";
  const action = ({ action, places }) => choiceInWords(action, picture.moves(places[0]));
  const next = now.action && [
    now.jump !== null && `jump to ${stateName(now.jump)}, then `,
    action(now),
    now.isCautious && " (cautious)",
  ];
  return {
    step: `${step} of ${run.length - 1}`,
    ...(now.time && { time: now.time }),
    verdict: now.verdict + (now.wasWrongJump ? ", wrong jump" : ""),
    automaton: stateName(now.state),
    ...(hasRounds && {
      frontier: isOpen ? frontierInWords(now.frontier) : "–",
      rounds: `${now.rounds}`,
    }),
    letter: letterInWords(now.letter),
    ...Object.fromEntries(Object.entries(now.knows).map(([name, value]) => [`“${name}”`, value])),
    ...Object.fromEntries(loggedFacts.map((name) => [name, now.logged[name] ?? "–"])),
    action: before?.action ? picture.stepInWords(action(before), before, now) : "–",
    next: next
      ? next.filter(Boolean).join("")
      : step < run.length - 1
        ? "no step: it looks where it is"
        : isOpen
          ? `the ${now.logged ? "log" : "sample"} ends here`
          : "the episode is over",
  };
}

/** Makes each fact as wide as its longest value, so that none is cut and none moves in a run. */
function newStatusBar() {
  const steps = range(run.length).map(statusAt);
  const moves = html("div", { class: "moves" }); // If the bar needs two lines, these share one.
  const fields = Object.keys(steps[0]).map((name) => {
    const values = [...new Set(steps.map((facts) => facts[name]))];
    const field = html("dd");
    const fact = html("div", { title: HINTS[name] ?? "" }, html("dt", {}, name), field);
    field.style.width = `${Math.ceil(most(values.map((value) => widthOf(value, 14)))) + 1}px`;
    (name === "action" || name === "next" ? moves : byId("status")).append(fact);
    return [name, field];
  });
  byId("status").append(moves);
  return (step) => {
    refill(byId("interruption"), run[step].interruption ?? "");
    for (const [name, field] of fields) {
      refill(field, steps[step][name]);
      field.classList.toggle("slipped", name === "action" && run[step].missed !== null);
    }
  };
}

class Player {
  /** It calls `show` with each step that it comes to. */
  constructor(show) {
    Object.assign(this, { show, step: 0, last: run.length - 1, timer: null });
    if (!run.length) return;
    byId("run").hidden = false;
    this.showStatus = newStatusBar();
    byId("slider").max = this.last;
    byId("slider").addEventListener("input", (event) => this.stopAt(Number(event.target.value)));
    const keys = {
      " ": () => this.toggle(),
      ArrowLeft: () => this.stopAt(this.step - 1),
      ArrowRight: () => this.stopAt(this.step + 1),
      Home: () => this.stopAt(0),
      End: () => this.stopAt(this.last),
    };
    byId("play").addEventListener("click", keys[" "]);
    byId("back").addEventListener("click", keys.ArrowLeft);
    byId("forward").addEventListener("click", keys.ArrowRight);
    // These keys are the run's, whichever control was used last. That keeps Enter, ↑ and ↓.
    const isOurs = (event) => keys[event.key] && !(event.altKey || event.ctrlKey || event.metaKey);
    document.addEventListener("keydown", (event) => {
      if (!isOurs(event)) return;
      event.preventDefault();
      if (!(event.repeat && event.key === " ")) keys[event.key]();
    });
    // A button is pressed when Space is released.
    document.addEventListener("keyup", (event) => isOurs(event) && event.preventDefault());
  }

  goTo(step) {
    byId("slider").value = this.step = clamp(step, 0, this.last);
    this.showStatus(this.step);
    this.show(this.step);
  }

  stopAt(step) {
    this.pause();
    this.goTo(step);
  }

  toggle() {
    if (this.timer === null) this.play(this.step === this.last ? 0 : this.step + 1);
    else this.pause();
  }

  play(step) {
    if (step >= this.last) return this.stopAt(step);
    this.goTo(step);
    refill(byId("play"), "Pause");
    this.timer = setTimeout(() => this.play(step + 1), 1000 / byId("speed").value);
  }

  pause() {
    clearTimeout(this.timer);
    this.timer = null;
    refill(byId("play"), "Play");
  }
}
