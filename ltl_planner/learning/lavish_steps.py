"""The lavish learner's steps: it explores, follows its plan, or follows a rival plan.

Following the plan is what finds the rare risk that the plan leans on.
"""

from typing import NamedTuple

from ltl_planner.compiled import Record, kernel, record
from ltl_planner.dice import Dice, below, uniform
from ltl_planner.learning.counts import ROOM_FOR_A_STEP, Counts, count_letter, count_step
from ltl_planner.learning.novelty import Novelty, most_novel, novelty_row, update_novelty
from ltl_planner.logic.automaton import Automaton, is_open
from ltl_planner.policy.decisions import Decisions, decide
from ltl_planner.policy.guard import Guard, is_forbidden
from ltl_planner.policy.run import arrive, begin
from ltl_planner.worlds.layout import Layout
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


def new_episode(start: int, shortest: int, longest: int) -> Record:
    """How episodes are conducted; none is under way."""
    return record(
        shortest=shortest,
        longest=longest,
        length=0,  # of this one
        start=start,  # the state in which it began
        start_row=0,  # that start's row of the novelty table
        plan=0,  # which of the two it follows
        follow_for=0,  # steps, before it explores
        is_for_plan=0,  # It set out to follow a plan to the end.
        followed=0,  # steps in all such episodes, those lost in a dead end included
        explored=0,  # steps in all others
        last_lead=0,  # steps for which a plan was last followed
    )


@kernel
def begin_episode(mind: Mind, state: int, letter: int) -> None:
    """Count the first letter, and decide how to spend the episode."""
    episode, dice = mind.episode, mind.dice
    begin(mind.run, mind.automaton, state, letter)
    count_letter(mind.counts, mind.layout, state, False, letter)
    mind.total.episodes += 1
    # Lengths go 1, 2, 1, 4, 1, 2, 1, 8, …: each scale gets an equal share of the steps.
    scale = mind.total.episodes & -mind.total.episodes
    episode.length = min(episode.shortest * scale, episode.longest)
    episode.start = state
    episode.plan = below(dice, 2)
    episode.is_for_plan = episode.followed < episode.explored
    if episode.is_for_plan:
        episode.follow_for = episode.length
    elif uniform(dice) < 0.5:
        episode.follow_for = below(dice, min(episode.length, episode.last_lead + 1))
    else:
        episode.follow_for = 0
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
    return most_novel(mind.novelty, mind.counts, mind.layout, _row_here(mind), mind.dice)


@kernel
def observe(mind: Mind, action: int, state: int, letter: int) -> None:
    """Count a step, and advance the run."""
    run, episode = mind.run, mind.episode
    visits = count_step(mind.counts, mind.layout, run.state, action, state, letter)
    mind.total.steps += 1
    episode.followed += episode.is_for_plan
    episode.explored += 1 - episode.is_for_plan
    if run.steps < episode.follow_for:
        arrive(run, mind.automaton, state, letter)
    else:
        row = _row_here(mind)
        arrive(run, mind.automaton, state, letter)
        next_row = _row_here(mind) if is_open(run.memory) else episode.start_row
        update_novelty(mind.novelty, row, action, visits, next_row)


@kernel
def is_over(run: Record, episode: Record) -> bool:
    """Whether the episode has a verdict or has run its length."""
    return bool(not is_open(run.memory) or run.steps >= episode.length)


@kernel
def practise(mind: Mind, world: Simulator, until: int) -> None:
    """Learn until so many steps in all, or until a table needs room."""
    seen, met = mind.counts.seen, mind.novelty.met
    for _ in range(2 * (until - mind.total.steps)):  # Episodes may end before their first step.
        room = min(len(seen.keys) - seen.size[0], len(met.keys) - met.size[0])
        if mind.total.steps >= until or room < ROOM_FOR_A_STEP:
            return
        if is_over(mind.run, mind.episode):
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
