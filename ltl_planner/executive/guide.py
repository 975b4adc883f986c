"""Chooses a job's actions, under the rules of the mission that stands meanwhile."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ltl_planner.common.errors import listed
from ltl_planner.executive.briefs import MAX_TRANSITIONS, Brief
from ltl_planner.executive.kept_jobs import JobProgress
from ltl_planner.executive.run_config import RunConfig
from ltl_planner.kernels.compiled import Floats
from ltl_planner.kernels.index import ABSENT, Index, find, index_of
from ltl_planner.logic.automaton import Automaton, can_be_accomplished, entering, heeded, state_in
from ltl_planner.logic.composing import too_many_ticks
from ltl_planner.logic.frontier import whole_frontier
from ltl_planner.logic.jobs import rules_of
from ltl_planner.logic.obligations import bits_of
from ltl_planner.logic.watching import digits_of_rules, unending, with_job, with_rules
from ltl_planner.policy.controller import Improviser
from ltl_planner.solving.conditioning import may_succeed
from ltl_planner.solving.jobs import plan_for_job, prospects
from ltl_planner.solving.product import START, build_product
from ltl_planner.solving.replanning import Replan


class Situation(NamedTuple):
    """Where the standing run and the job stand, copied so that another thread may plan."""

    state: int
    memory: int
    waits: list[float]
    job: JobProgress
    rules: list[int]  # the states of the mission's


class Advice(NamedTuple):
    """The next action, and what remains in the world that it was planned in."""

    action: int
    probability: float = 0.0
    seconds: float = 0.0  # given that the job is done
    obstacle: str = ""  # why no way does the job. Then the action is only to wait.
    may_pass: bool = False  # That is a blocked way.


class Guide:
    """It runs on the standing automaton with the job as one more clause."""

    def __init__(self, brief: Brief, config: RunConfig) -> None:
        config.detours.hand_back()
        self.config, self._brief, self._standing = config, brief, config.controller.automaton
        # A mission that is accomplished on the way says nothing more, and its rules still bind.
        self._rules = config.mission.rules if can_be_accomplished(self._standing) else []
        ruled = with_rules(unending(self._standing), self._rules)
        self._automaton, self._shift = with_job(ruled, brief.automaton)
        self._controller = Improviser(config.mission, self._automaton)
        planning = partial(plan_for_job, leaves=config.is_sequel)
        self.detours = config.detours.beside(
            self._controller, brief.world, planning=planning, most=MAX_TRANSITIONS
        )
        self._prospects: tuple[Replan, Index, Floats, Floats] | None = None

    def situation(self, job: JobProgress, rules: list[int]) -> Situation:
        run, owed = self.config.controller.run, len(self._standing.obligations.each)
        return Situation(int(run.state), int(run.memory), run.waits[:owed].tolist(), job, rules)

    def advice(self, situation: Situation, now: float) -> Advice:
        """This may take seconds."""
        self._align(situation)
        action, replan = self.detours.choose(now), self.detours.replan
        assert replan is not None
        if self._controller.is_cautious:
            if replan.is_held_up and self.detours.closed:
                return Advice(action, obstacle=self._blockage(), may_pass=True)
            return Advice(action, obstacle=self._obstacle(situation))
        if replan.is_late:
            raise too_many_ticks(self._automaton, 1)
        return Advice(action, *self._prospect(replan))

    def _align(self, situation: Situation) -> None:
        state, memory, waits, job, rules = situation
        standing, joint = self._standing, self._automaton
        kept = memory & (bits_of(standing.clauses.each) | whole_frontier(joint.frontier_bits))
        kept |= digits_of_rules(joint, rules[: len(self._rules)], after=1)
        core = _before_jump(standing, state_in(standing, memory))
        memory = core << joint.state_shift | job.state << self._shift | kept
        self._controller.relocate(state, None)
        self._controller.restore(memory, 0, [*waits, *job.waits])

    def _prospect(self, replan: Replan) -> tuple[float, float]:
        run, row = self._controller.run, ABSENT
        if self._prospects and self._prospects[0] is replan:
            memory = heeded(replan.automaton, int(run.memory))
            row = find(self._prospects[1], int(run.state), memory, 0)
        if self._prospects is None or row == ABSENT:
            chain, row = self.detours.here().chain(replan.decisions, replan.automaton), START
            self._prospects = replan, index_of(chain.keys), *prospects(chain, replan.automaton)
        return float(self._prospects[2][row]), float(self._prospects[3][row])

    def _blockage(self) -> str:
        name = self.config.mission.structure.topology.place_name
        ways = (f"from {name(one)} to {name(other)}" for one, other in self.detours.closed)
        return f"each way to do it is blocked: {listed(ways, 3)}"

    def _obstacle(self, situation: Situation) -> str:
        formula, automaton, *_, world = self._brief
        mission, where = self.config.mission, situation.state
        here = np.array([(where, entering(automaton, situation.job.state, 0))])
        alone = build_product(world, automaton, [], None, here, MAX_TRANSITIONS)
        lead = f"no way from {mission.structure.state_name(where)} does {formula.text}"
        if not may_succeed(alone)[START]:
            return f"{lead}, by all that is known of this world"
        timed = [clock.clause for clock in mission.formula.clocks]
        rules = " & ".join(map(str, [*rules_of(mission.formula), *timed]))
        lead += " in time" * bool(formula.clocks)
        if self.config.is_sequel:
            return f"{lead} and keeps the mission's safety clauses"
        return f"{lead} and lets the standing mission go on" + f", which has {rules}" * bool(rules)


def _before_jump(automaton: Automaton, state: int) -> int:
    """A jump is only a policy's bet, as that it will never leave the dock. It binds no job."""
    jumps = np.flatnonzero(automaton.jump_target == state)
    return (
        int(np.searchsorted(automaton.first_jump, jumps[0], "right") - 1) if len(jumps) else state
    )
