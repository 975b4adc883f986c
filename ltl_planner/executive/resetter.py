"""Has the robot put back at the start between episodes, through `reset_world`."""

from ltl_planner.executive.episodes import Episodes
from ltl_planner.executive.steps import Steps
from ltl_planner.policy.controller import Controller
from ltl_planner.robot.messages import Fault, Link, Phase
from ltl_planner.robot.procedures import Clock, Procedure


class Resetter:
    def __init__(
        self, steps: Steps, episodes: Episodes, link: Link, clock: Clock, timeout: float
    ) -> None:
        self._steps, self._episodes = steps, episodes
        self._link, self._clock, self._timeout = link, clock, timeout
        self._answer: tuple[bool, str] | None = None

    def on_answer(self, success: bool, message: str) -> None:
        self._answer = success, message

    def reset(self, controller: Controller) -> Procedure[None]:
        steps, structure = self._steps, controller.structure
        if steps.may_roll:
            yield from steps.halt((Phase.RESETTING, "halting the robot before its reset."))
        steps.forget_sightings()
        deadline, is_requested, self._answer = self._clock() + self._timeout, False, None
        start = structure.place_of(structure.start)
        if structure.place_of(controller.run.state) != start:
            steps.locator.forget()
        while self._answer is None and self._clock() < deadline:
            is_requested = is_requested or self._link.request_reset()
            yield Phase.RESETTING, "waiting for reset_world"
        self._episodes.needs_reset = False  # If it failed, to resume says that it was done by hand.
        success, message = self._answer or (False, f"no answer in {self._timeout:g} s")
        if not success:
            raise Fault(
                f"reset_world failed ({message}). Put the robot back at the start, "
                f"{structure.topology.place_name(start)}."
            )
