// The sample run's controls, and what they say of each step.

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
    action: before ? `${action(before)} → ${picture.name(now.places[0])}` : "none yet",
    letter: letterInWords(now.letter),
    automaton: stateName(now.state),
    frontier: isOpen ? frontierInWords(now.frontier) : "none",
    rounds: `${now.rounds}`,
    verdict: now.verdict + (now.wasWrongJump ? ", wrong jump" : ""),
    next: next
      ? next.filter(Boolean).join("")
      : isOpen
        ? "the sample ends here"
        : "the episode is over",
  };
}

class Player {
  /** It calls `show` with each step that it comes to. */
  constructor(show) {
    Object.assign(this, { show, step: 0, last: run.length - 1, timer: null });
    if (!run.length) return;
    byId("run").hidden = false;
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
    document.addEventListener("keydown", (event) => {
      const hasOwnUse = event.target.matches?.(
        event.key === " " ? "button, select, summary" : "select",
      );
      if (!keys[event.key] || hasOwnUse || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      keys[event.key]();
    });
  }

  goTo(step) {
    byId("slider").value = this.step = clamp(step, 0, this.last);
    const facts = Object.entries(statusAt(this.step)).map(([name, words]) =>
      html("div", {}, html("dt", {}, name), html("dd", { title: words }, words)),
    );
    refill(byId("status"), facts);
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
