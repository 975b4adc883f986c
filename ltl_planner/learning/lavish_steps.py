"""The lavish learner's steps: it explores, follows its plan, or follows a rival plan."""

from typing import NamedTuple

from ltl_planner.compiled import Record, kernel
from ltl_planner.dice import Dice, below
from ltl_planner.learning import episodes
from ltl_planner.learning.counts import ROOM_FOR_A_STEP, Counts, count_letter, count_step
from ltl_planner.learning.novelty import (
    Novelty,
    lift_novelty,
    most_novel,
    novelty_row,
    update_novelty,
)
from ltl_planner.logic.automaton import Automaton, is_open
from ltl_planner.policy.decisions import Decisions, decide
from ltl_planner.policy.guard import Guard, is_forbidden
from ltl_planner.policy.run import arrive, begin
from ltl_planner.worlds.layout import Layout, action_count
from ltl_planner.worlds.simulator import Simulator, reset, step


class Mind(NamedTuple):
    """All that the kernels work on."""

    layout: Layout
    automaton: Automaton
    guard: Guard
    run: Record
    total: Record
    episode: Record
    dice: Dice
    counts: Counts
    novelty: Novelty
    plans: tuple[Decisions, Decisions]  # the plan, and its rival


def new_episode(start: int, shortest: int, longest: int | None) -> Record:
    """How episodes are conducted; none is under way."""
    return episodes.new_episode(
        shortest,
        longest,
        start=start,  # the state in which it began
        plan=0,  # which of the two it follows
    )


@kernel
def begin_episode(mind: Mind, state: int, letter: int) -> None:
    """Count the first letter, and decide how to spend the episode."""
    episode, dice = mind.episode, mind.dice
    begin(mind.run, mind.automaton, state, letter)
    count_letter(mind.counts, mind.layout, state, False, letter)
    mind.total.episodes += 1
    episode.start = state
    episode.plan = below(dice, 2)
    episodes.lay_out(episode, mind.total.episodes, dice)
    if is_open(mind.run.memory):
        episode.start_row = _row_here(mind)


@kernel
def choose(mind: Mind) -> int:
    """The next action. Where the plan has no hope to offer, the rest is exploration."""
    run, episode = mind.run, mind.episode
    if run.steps < episode.follow_for:
        plan = mind.plans[episode.plan]
        memory, action, is_known = decide(
            plan, mind.layout, mind.automaton, run.state, run.memory, run.letter
        )
        if is_known and not is_forbidden(mind.guard, mind.layout, run.state, memory, action):
            run.memory, episode.last_lead = memory, run.steps + 1
            return action
        episode.follow_for = 0
    row = _row_here(mind)
    lift_novelty(mind.novelty, mind.counts, mind.layout, row)
    return most_novel(mind.novelty, row, action_count(mind.layout, run.state), mind.dice)


@kernel
def observe(mind: Mind, action: int, state: int, letter: int) -> None:
    """Count a step, and advance the run."""
    run, episode = mind.run, mind.episode
    visits = count_step(mind.counts, mind.layout, run.state, action, state, letter)
    mind.total.steps += 1
    episodes.charge_step(episode)
    if run.steps < episode.follow_for:
        arrive(run, mind.automaton, state, letter)
    else:
        row = _row_here(mind)
        arrive(run, mind.automaton, state, letter)
        next_row = _row_here(mind) if is_open(run.memory) else episode.start_row
        update_novelty(mind.novelty, row, action, visits, next_row)


@kernel
def practise(mind: Mind, world: Simulator, until: int) -> None:
    """Learn until so many steps in all, or until a table needs room."""
    seen, met = mind.counts.seen, mind.novelty.met
    for _ in range(2 * (until - mind.total.steps)):  # Episodes may end before their first step.
        room = min(len(seen.keys) - seen.size[0], len(met.keys) - met.size[0])
        if mind.total.steps >= until or room < ROOM_FOR_A_STEP:
            return
        if episodes.is_over(mind.run, mind.episode):
            state, letter = reset(world)
            begin_episode(mind, state, letter)
        else:
            action = choose(mind)
            state, letter = step(world, action)
            observe(mind, action, state, letter)


@kernel
def _row_here(mind: Mind) -> int:
    run = mind.run
    return novelty_row(mind.novelty, mind.counts, mind.layout, mind.guard, run.state, run.memory)
