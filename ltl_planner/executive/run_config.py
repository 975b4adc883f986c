"""What a planner is to do: learn a mission, execute a policy or serve, and until when."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from ltl_planner.checking.certify import claim_of, require_bound
from ltl_planner.checking.counted_chain import Claim
from ltl_planner.checking.exact import solve
from ltl_planner.common.errors import InputError
from ltl_planner.common.files import FileKind, is_same_file, keep_copy, require_writable
from ltl_planner.evidence.log import LogFile
from ltl_planner.evidence.tally import Tally
from ltl_planner.evidence.trail import Source, Trail
from ltl_planner.executive.checkpoint import Checkpoint, Progress
from ltl_planner.executive.detours import Detours, world_of
from ltl_planner.executive.keep_out import KeepOut
from ltl_planner.executive.records import Records
from ltl_planner.learning.config import AT_WORK
from ltl_planner.learning.training import new_learner
from ltl_planner.logic.automaton import can_be_accomplished
from ltl_planner.mission.learning import Settings
from ltl_planner.mission.mission import Mission, load_mission
from ltl_planner.policy.controller import Controller, Executor
from ltl_planner.policy.file import load_policy, save_policy
from ltl_planner.policy.policy import Policy
from ltl_planner.robot.geometry import prepare_to_locate
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.transition import Transition


@dataclass(frozen=True)
class Limits:
    """When to end. None is no limit; without steps or episodes, a learner ends once settled."""

    steps: int | None = None
    episodes: int | None = None
    rounds: int | None = None  # in one episode
    violations: int | None = None  # Learning pauses after so many.
    until: float | None = None  # the bound at which to end
    horizon: int | str | None = None  # that the bound is about


@dataclass(frozen=True)
class RunConfig:
    """A mission, and the controller for it."""

    mission: Mission
    controller: Controller
    settings: Settings
    limits: Limits
    policy_out: Path | None = None  # None while executing
    checkpoint: Checkpoint | None = None
    progress: Progress | None = None  # what the checkpoint held at the start
    old_policy: Path | None = None  # a copy of what `policy_out` held at the start
    first_policy: Policy | None = None  # whose counts the run begins with
    log: LogFile | None = None
    serves: bool = False  # It takes requests.
    is_sequel: bool = False  # It only keeps the safety clauses of a mission that is over.
    world: Dynamics | None = None  # in which jobs are planned, if there can be any
    claim: Claim | None = field(init=False)  # what its bound is about, if it can have one
    records: Records = field(init=False)
    keep_out: KeepOut = field(init=False)
    detours: Detours = field(init=False)

    def __post_init__(self) -> None:
        keep_out = KeepOut(self.controller.structure, self.controller.automaton)
        object.__setattr__(self, "keep_out", keep_out)  # Not later, while a robot is waiting.
        has_jobs = self.serves or (self.mission.otherwise and not self.controller.is_learning)
        if has_jobs and self.world is None:
            object.__setattr__(self, "world", world_of(self.mission, self.controller))
        world = self.world if self.serves or self.is_sequel else None  # Jobs lead anywhere.
        object.__setattr__(self, "detours", Detours(self.mission, self.controller, world))
        self.detours.rehearse()
        object.__setattr__(
            self, "records", Records(self.mission, self.controller, self.first_policy)
        )
        until, horizon = self.limits.until, self.limits.horizon
        has_claim = until or horizon or can_be_accomplished(self.controller.automaton)
        object.__setattr__(self, "claim", claim_of(self.mission, horizon) if has_claim else None)
        prepare_to_locate(self.mission.structure.topology)

    @property
    def seed(self) -> int:
        return self.settings.seed

    def save(self) -> str:
        """Save what has been learned, and say so."""
        if self.policy_out is None:
            raise InputError("there is nothing to save: that needs mode learn and a policy_out.")
        save_policy(self.records.policy(), self.policy_out)
        return f"saved {self.policy_out}"

    def for_mission(self, path: str) -> "RunConfig":
        """This run with another formula over the same world, planned from the counts."""
        mission = load_mission(path)
        _require_same_floor(mission, self.mission)
        if self.policy_out:
            require_writable(self.policy_out, FileKind.POLICY, keep=mission.files)
        settings = replace(self.settings, learner=None, prior_weight=None)
        if (old := self.records.policy()).experience is None and self.serves:
            return self._with(mission, Executor(mission, policy := solve(mission)), policy)
        learner = new_learner(mission, settings, AT_WORK, old)
        policy = learner.policy()  # Also shows now, and not on resuming, that it can be planned.
        controller = learner if self.controller.is_learning else Executor(mission, policy)
        return self._with(mission, controller, replace(policy, evidence=old.evidence))

    def _with(self, mission: Mission, controller: Controller, policy: Policy) -> "RunConfig":
        return replace(
            self,
            mission=mission,
            controller=controller,
            checkpoint=self.checkpoint
            and Checkpoint(self.checkpoint.path, mission, controller.automaton),
            progress=None,
            first_policy=policy,
            world=None,
        )

    def with_checkpoint(self, path: Path) -> "RunConfig":
        """This run, going on from the progress that a file holds, and keeping it there."""
        if self.policy_out:
            require_writable(path, FileKind.CHECKPOINT, keep=self.policy_out)
        checkpoint = Checkpoint(path, self.mission, self.controller.automaton)
        progress = checkpoint.read()
        if checkpoint.kept_jobs.waiting and not self.serves:
            raise InputError(
                f"{path}: this checkpoint has requests that are still to be served. Set mode to "
                "serve, or delete it."
            )
        return replace(self, checkpoint=checkpoint, progress=progress)

    def with_log(self, path: Path) -> "RunConfig":
        """This run, appended to a log."""
        others = self.policy_out, self.checkpoint.path if self.checkpoint else None
        return replace(self, log=LogFile(path, [*self.mission.files, *filter(None, others)]))


def prepare_run(
    mission_path: str,
    policy_path: str | None,
    policy_out: str | None,
    mode: str | None,
    learner: str | None,
    seed: int | None,
    prior_weight: float | None,
    limits: Limits,
) -> RunConfig:
    """The run that the planner's parameters describe. None leaves one to its default."""
    mission = load_mission(mission_path)
    policy = load_policy(policy_path) if policy_path else None
    settings = mission.settings.overridden(
        learner=learner, seed=seed, steps=limits.steps, prior_weight=prior_weight
    )
    if limits.until is not None:
        require_bound(limits.until)
    Tally(mission).add(Trail.of("", Source.ROBOT, [(0, 0, 0, 0, 0, 1.0)]))  # It is compiled now.
    if mode == "serve":
        policy, limits = policy or solve(mission), replace(limits, violations=None)
        _rehearse(Executor(mission, policy))
        executor = Executor(mission, policy)
        return RunConfig(mission, executor, settings, limits, first_policy=policy, serves=True)
    if (mode or ("execute" if policy else "learn")) == "execute":
        if policy is None:
            raise InputError("mode is execute, and no policy is given. Set the parameter policy.")
        _rehearse(Executor(mission, policy))
        episodes = limits.episodes or (None if limits.until else 1)
        limits = replace(limits, episodes=episodes, violations=None)
        return RunConfig(mission, Executor(mission, policy), settings, limits, first_policy=policy)
    out = Path(policy_out) if policy_out else None
    if out:
        require_writable(out, FileKind.POLICY, keep=mission.files)
    trainee = new_learner(mission, settings, AT_WORK, policy)
    _rehearse(
        new_learner(mission, Settings(learner=trainee.name, form=settings.form), AT_WORK, None)
    )
    is_resumed = out and policy_path and is_same_file(out, policy_path)
    copy = keep_copy(out) if out and not is_resumed else None
    limits = replace(limits, steps=settings.steps)
    return RunConfig(
        mission, trainee, settings, limits, policy_out=out, old_policy=copy, first_policy=policy
    )


def _rehearse(spare: Controller) -> None:
    """Compile a controller's kernels now, and not while a robot or an operator is waiting."""
    start = spare.structure.start
    spare.begin(start, 0)
    spare.observe(Transition(start, 0 if spare.episode_is_over else spare.choose(), start, 0))
    spare.relocate(start, 0)
    spare.judge_clocks()
    spare.is_forbidden(0)
    spare.policy()


def _require_same_floor(new: Mission, old: Mission) -> None:
    """The driver goes on with the old mission's places."""
    theirs = _floor_of(old)
    for key, value in _floor_of(new).items():
        if value != theirs.get(key, value):
            raise InputError(
                f"{new.path}: its {key} differs from that of {old.path}. Give a mission over the "
                "same world, or restart the nodes."
            )


def _floor_of(mission: Mission) -> dict[str, object]:
    floor = {key: getattr(mission.robot, key) for key in ("frame", "cell_size", "origin")}
    floor["list of signals"] = {name: it.topic for name, it in mission.robot.signals.items()}
    floor["list of actions"] = {name: it.name for name, it in mission.robot.actions.items()}
    if (topology := mission.structure.topology).has_gaps:
        floor["list of poses"] = [
            (topology.centre(at), topology.yaw(at)) for at in range(topology.places)
        ]
        floor["set of regions"] = {name: it.tolist() for name, it in mission.outlines.items()}
        floor["wait"] = topology.wait_seconds
    return floor
