"""The ways that were found blocked, and the plan that keeps off them meanwhile."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ltl_planner.common.durations import duration_in_words
from ltl_planner.common.errors import TooLargeError, listed
from ltl_planner.executive.alongside import moves_alongside
from ltl_planner.kernels.compiled import Flags
from ltl_planner.learning.config import AT_WORK
from ltl_planner.learning.model.learner import ModelLearner
from ltl_planner.learning.training import new_learner
from ltl_planner.logic.automaton import Automaton, frontier_in, tested_propositions
from ltl_planner.logic.letters import names_in
from ltl_planner.logic.obligations import bits_of, requests_of
from ltl_planner.mission.learning import Settings
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.controller import Controller
from ltl_planner.policy.decisions import Decisions
from ltl_planner.solving.chain import late_clocks
from ltl_planner.solving.replanning import Replan, Replanning
from ltl_planner.worlds.dynamics import Dynamics

MOST_NAMED = 3

Edge = tuple[int, int]  # the places at its ends, in the order in which it was tried


class Detours:
    """Stands between the planner and its controller, which chooses while no way is closed."""

    def __init__(
        self, mission: Mission, controller: Controller, world: Dynamics | None = None
    ) -> None:
        """With a world, it plans wherever the controller has no decision, whatever `on_blocked`."""
        self._mission, self._controller = mission, controller
        can_plan = not controller.is_learning or controller.keeps_counts
        self.replans = mission.robot.replans and can_plan
        self.may_plan = self.replans or world is not None
        self.warning = ""
        self.replan: Replan | None = None  # the last
        self._closed: dict[Edge, float] = {}  # until when, on the robot's clock
        self._progress_at: dict[
            tuple[Edge, float], object
        ] = {}  # its own run's, as each was closed
        self._planned_for: object = None
        self._is_waiting = False
        self._astray_in: int | None = None  # the round in which its controller was last found late
        self._replanning: Callable[..., Replanning] = Replanning
        self._own: Automaton | None = None  # the controller's, while it has the detour's
        self._frozen_world = world
        if self.replans and not (world or controller.is_learning):
            self._frozen_world = world_of(mission, controller)

    def beside(self, controller: Controller, world: Dynamics, **how: Any) -> "Detours":
        """Those of another controller, which keep off the same ways. `Replanning` takes `how`."""
        other = Detours(self._mission, controller, world)
        other._replanning = partial(Replanning, **how)
        other.share_ways_of(self)
        return other

    def share_ways_of(self, other: "Detours") -> None:
        """From now on, a way that either finds blocked is closed to both."""
        self._closed = other._closed

    @property
    def closed(self) -> list[Edge]:
        return list(self._closed)

    @property
    def decisions(self) -> Decisions:
        """Those that the robot now follows."""
        replan = self.replan
        return replan.decisions if replan and self._own else self._controller.decisions

    def close(self, one: int, other: int, now: float) -> None:
        """Keep off any edge between two places, either way."""
        if one != other and other in self._mission.structure.topology.neighbours(one):
            until = now + self._mission.robot.retry_after
            self._closed[one, other], self._progress_at[(one, other), until] = until, self._progress

    def choose(self, now: float) -> int:
        """The next action. This may take seconds."""
        controller = self._controller
        self._reopen(now)
        if not (self._closed or self._is_astray()):
            self.hand_back()
            action, self.warning = controller.choose(), ""
            # A detour or a start may lead where the policy has never been.
            if not (self.may_plan and controller.is_cautious):
                return action
        action = self._by_replan()
        structure, state = controller.structure, int(controller.run.state)
        place, wait = structure.place_of(state), structure.encoding.cautious
        if self._closed and self._is_closed()[place, structure.move_and_picture(action)[0]]:
            action = int(wait[place])
        self._is_waiting = structure.intended_end(state, action) == place
        return action

    def review(self) -> None:
        """Let a learner review, which may change both its world and its order."""
        self.hand_back()
        self._controller.review()
        self.replan = None

    def lead_back(self) -> None:
        """Another has moved the robot. A policy that counts no clock may now be late."""
        self.replan, self._astray_in = None, -1

    def hand_back(self) -> None:
        """Give the controller its own order of the goals again."""
        if self._own:
            self._controller.reorder(self._own)
        self._own = None

    def rehearse(self) -> None:
        """Compile now, and not while the robot stands at a door."""
        if self.replans:
            with suppress(TooLargeError):  # It is told once a way is blocked.
                self._planned(self._is_closed())

    def here(self, is_closed: Flags | None = None) -> Replanning:
        """Where its controller stands, and in which world."""
        controller, run = self._controller, self._controller.run
        world = controller.believed_world() or self._frozen_world
        assert world is not None
        here = int(run.state), int(run.memory), run.waits
        return self._replanning(controller.structure, world, *here, is_closed)

    def _is_astray(self) -> bool:
        """Whether the controller's decisions could let a clock run out. It asks once a round."""
        controller, rounds = self._controller, int(self._controller.run.rounds)
        if self._astray_in not in (None, rounds):
            chain_of = partial(self.here().chain, controller.decisions)
            self._astray_in = rounds
            with suppress(TooLargeError):
                if not late_clocks(self._own or controller.automaton, chain_of):
                    self._astray_in = None
        return self._astray_in is not None

    def _reopen(self, now: float) -> None:
        """Not in the middle of a detour, or two far doors would send it to and fro for ever."""
        progress, before = self._progress, self._progress_at
        self._progress_at = {it: before.get(it, progress) for it in self._closed.items()}
        for (edge, until), then in self._progress_at.items():
            if now >= until and (self._is_waiting or progress != then):
                del self._closed[edge]

    def _by_replan(self) -> int:
        controller = self._controller
        if self.replan and self._planned_for == self._situation:
            action = self._follow(self.replan)
            if not controller.is_cautious:
                return action
        self.replan = replan = self._detour() if self._closed else self._planned(None)
        action, self._planned_for = self._follow(replan), self._situation
        self.warning = self._in_words(replan) if self._closed else ""
        return action

    def _detour(self) -> Replan:
        """It shuns the edges alongside the closed ones too, unless that costs more than time."""
        topology, is_closed = self._mission.structure.topology, self._is_closed()
        replan = self._planned(is_closed)
        if not topology.has_gaps:
            return replan
        is_suspect = is_closed | moves_alongside(topology, self._closed)
        if np.array_equal(is_suspect, is_closed):
            return replan
        wary = self._planned(is_suspect)
        return wary if wary.achieves_as_much_as(replan) else replan

    def _planned(self, is_closed: Flags | None) -> Replan:
        return self.here(is_closed).plan(self._own or self._controller.automaton)

    def _follow(self, replan: Replan) -> int:
        controller = self._controller
        if controller.automaton is not replan.automaton:
            self._own = self._own or controller.automaton
            controller.reorder(replan.automaton)
        return controller.choose_by(replan.decisions)

    def _is_closed(self) -> Flags:
        """[place, move]"""
        ends = self._mission.structure.topology.intended
        assert ends is not None
        is_closed = np.zeros(ends.shape, np.bool_)
        for one, other in self._closed:
            is_closed[one] |= ends[one] == other
            is_closed[other] |= ends[other] == one
        return is_closed

    @property
    def _progress(self) -> tuple[int, int]:
        """It changes as a goal is met or skipped."""
        run, obligations = self._controller.run, self._controller.automaton.obligations
        return int(run.rounds), int(run.memory) & ~bits_of(obligations.each)

    @property
    def _situation(self) -> object:
        """A plan holds for as long as this stays."""
        return (dict(self._closed), self._duties) if self._closed else None

    @property
    def _duties(self) -> int:
        """The memory without its frontier and its clocks. Which goals are cut off depends on it."""
        automaton, memory = self._controller.automaton, int(self._controller.run.memory)
        clocks = bits_of(automaton.obligations.each) & ~requests_of(automaton.obligations)
        return (memory - frontier_in(automaton, memory)) & ~clocks

    def _in_words(self, replan: Replan) -> str:
        mission, edges = self._mission, self.closed
        name = mission.structure.topology.place_name
        ways = [f"from {name(one)} to {name(other)}" for one, other in edges[-MOST_NAMED:]]
        ways += [f"{len(edges) - MOST_NAMED} more"] * (len(edges) > MOST_NAMED)
        plan = "The robot goes round"
        if replan.is_held_up:
            beyond = replan.cut_off & tested_propositions(replan.automaton)
            goals = listed(names_in(beyond, mission.structure.propositions) or ["a goal"])
            skips = replan.automaton.order.skipped != (self._own or replan.automaton).order.skipped
            plan = f"That cuts off {goals}, which the robot {'skips' if skips else 'waits for'}"
        return (
            f"{'The way' if len(edges) == 1 else 'The ways'} {listed(ways)} "
            f"{'is' if len(edges) == 1 else 'are'} blocked, and will be tried again after "
            f"{duration_in_words(mission.robot.retry_after)}. {plan}. check did not rate this plan."
        )


def world_of(mission: Mission, executor: Controller) -> Dynamics:
    """That of a policy's counts, or if it has none, the mission file's."""
    if executor.learner_name != ModelLearner.name:
        return mission.dynamics
    world = new_learner(mission, Settings(), AT_WORK, executor.policy()).believed_world()
    assert world is not None
    return world
