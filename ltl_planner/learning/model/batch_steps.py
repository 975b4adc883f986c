"""The batch form's steps: it explores, follows its plan, or follows a challenger."""

from dataclasses import dataclass
from typing import NamedTuple

from ltl_planner.kernels.compiled import kernel
from ltl_planner.kernels.rng import Rng, below
from ltl_planner.learning.estimation.counts import ROOM_FOR_A_STEP, Counts, count_letter, count_step
from ltl_planner.learning.exploration import episodes
from ltl_planner.learning.exploration.novelty import (
    Novelty,
    lift_novelty,
    most_novel,
    novelty_row,
    update_novelty,
)
from ltl_planner.learning.learner import Total
from ltl_planner.logic.automaton import Automaton, is_open, state_in
from ltl_planner.policy.decisions import Decisions, decide
from ltl_planner.policy.run import Run, arrive, begin
from ltl_planner.policy.shield import Shield, is_forbidden
from ltl_planner.worlds import simulator
from ltl_planner.worlds.encoding import LOOK, Encoding, action_count
from ltl_planner.worlds.simulator import Simulator
from ltl_planner.worlds.transition import Transition


@dataclass(kw_only=True)
class Episode(episodes.Episode):
    start: int  # the state in which it began
    plan: int = 0  # which of the two it follows


class LearnerState(NamedTuple):
    """All that the kernels work on."""

    encoding: Encoding
    automaton: Automaton
    shield: Shield
    run: Run
    total: Total
    episode: Episode
    rng: Rng
    counts: Counts
    novelty: Novelty
    plans: tuple[Decisions, Decisions]  # the plan, and its challenger


@kernel
def begin_episode(learner: LearnerState, state: int, letter: int) -> None:
    """Count the first letter, and decide how to spend the episode."""
    episode, rng = learner.episode, learner.rng
    begin(learner.run, learner.automaton, state, letter)
    count_letter(learner.counts, learner.encoding, LOOK, state, letter)
    learner.total.episodes += 1
    episode.start = state
    episode.plan = below(rng, 2)
    episodes.lay_out(episode, learner.total.episodes, rng)
    if is_open(learner.run.memory):
        episode.start_row = _row_here(learner)


@kernel
def choose(learner: LearnerState) -> int:
    """The next action. Where the plan has no hope to offer, the rest is exploration."""
    run, episode = learner.run, learner.episode
    if run.steps < episode.follow_for:
        plan = learner.plans[episode.plan]
        memory, action, is_known = decide(
            plan, learner.encoding, learner.automaton, run.state, run.memory, run.letter
        )
        if is_known and not is_forbidden(
            learner.shield, learner.encoding, run.state, state_in(learner.automaton, memory), action
        ):
            run.memory, episode.last_lead = memory, run.steps + 1
            return action
        episode.follow_for = 0
    row = _row_here(learner)
    lift_novelty(learner.novelty, learner.counts, learner.encoding, row)
    return most_novel(learner.novelty, row, action_count(learner.encoding, run.state), learner.rng)


@kernel
def observe(learner: LearnerState, step: Transition) -> None:
    """Count a step, and advance the run."""
    run, episode = learner.run, learner.episode
    visits = count_step(learner.counts, learner.encoding, step)
    learner.total.steps += 1
    episodes.charge_step(episode)
    if run.steps < episode.follow_for:
        arrive(run, learner.automaton, step.next_state, step.letter, step.seconds)
    else:
        row = _row_here(learner)
        arrive(run, learner.automaton, step.next_state, step.letter, step.seconds)
        next_row = _row_here(learner) if is_open(run.memory) else episode.start_row
        update_novelty(learner.novelty, row, step.action, visits, next_row)


@kernel
def practise(learner: LearnerState, world: Simulator, until: int) -> None:
    """Learn until so many steps in all, or until a table needs room."""
    seen, met = learner.counts.seen, learner.novelty.met
    for _ in range(2 * (until - learner.total.steps)):  # Episodes may end before their first step.
        room = min(len(seen.keys) - seen.size[0], len(met.keys) - met.size[0])
        if learner.total.steps >= until or room < ROOM_FOR_A_STEP:
            return
        if episodes.is_over(learner.run, learner.episode):
            state, letter = simulator.reset(world)
            begin_episode(learner, state, letter)
        else:
            observe(learner, simulator.step(world, choose(learner)))


@kernel
def _row_here(learner: LearnerState) -> int:
    run = learner.run
    return novelty_row(
        learner.novelty,
        learner.counts,
        learner.encoding,
        learner.shield,
        run.state,
        state_in(learner.automaton, run.memory),
    )
