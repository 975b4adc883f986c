"""What a planner is to do: learn a mission or execute a policy, and until when."""

from dataclasses import dataclass
from pathlib import Path

from ltl_planner.errors import InputError
from ltl_planner.files import require_writable
from ltl_planner.learning.learner import ON_A_ROBOT, Learner
from ltl_planner.learning.training import new_learner
from ltl_planner.mission.mission import Mission, load_mission
from ltl_planner.policy.file import load_policy, save_policy
from ltl_planner.policy.pilot import Executor, Pilot
from ltl_planner.robot.planner import Limits


@dataclass(frozen=True)
class Job:
    """A mission, and the pilot for it."""

    mission: Mission
    pilot: Pilot
    seed: int
    limits: Limits
    policy_out: Path | None  # None while executing
    learner: str | None  # who learns, or who learned the policy; None if it was solved

    def save(self) -> str:
        """Save what has been learned, and say so."""
        if self.policy_out is None or not isinstance(self.pilot, Learner):
            raise InputError("there is nothing to save: that needs mode learn and a policy_out.")
        save_policy(self.pilot.policy(), self.policy_out)
        return f"saved {self.policy_out}"


def prepare_job(
    mission_path: str,
    policy_path: str | None,
    policy_out: str | None,
    mode: str | None,
    learner: str | None,
    seed: int | None,
    prior_weight: float | None,
    limits: Limits,
) -> Job:
    """The job that the planner's parameters describe. None leaves one to its default."""
    mission = load_mission(mission_path)
    policy = load_policy(policy_path) if policy_path else None
    settings = mission.settings.overridden(
        learner=learner, seed=seed, steps=limits.steps, prior_weight=prior_weight
    )
    if (mode or ("execute" if policy else "learn")) == "execute":
        if policy is None:
            raise InputError("mode is execute, and no policy is given. Set the parameter policy.")
        executor = Executor(mission.shape, *policy.fitted(mission))
        limits = Limits(limits.steps, limits.episodes or 1, limits.rounds)
        author = policy.experience.learner if policy.experience else None
        return Job(mission, executor, settings.seed, limits, None, author)
    out = Path(policy_out) if policy_out else None
    if out:
        require_writable(out, keep=mission.path)
    pupil = new_learner(mission, settings, ON_A_ROBOT, policy)
    pupil.policy()  # Compiles the solver now, and not when an operator is waiting for a save.
    limits = Limits(settings.steps, limits.episodes, limits.rounds)
    return Job(mission, pupil, settings.seed, limits, out, pupil.name)
