"""Learning a mission from its own simulator, and from what robots have recorded."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from ltl_planner.bags.reading import Topics, is_bag, read_bag
from ltl_planner.checking.certify import CONFIDENCE
from ltl_planner.common.errors import InputError
from ltl_planner.common.files import StrPath, paths_in
from ltl_planner.evidence.logged_runs import read_logs
from ltl_planner.evidence.tally import Evidence
from ltl_planner.evidence.trail import Source, Trail
from ltl_planner.learning.config import AT_WORK, pace_within
from ltl_planner.learning.learn import Learned, OnProgress, learn_by
from ltl_planner.learning.learner import Learner
from ltl_planner.learning.training import new_learner, train_by
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.policy import Policy
from ltl_planner.study.until import Until


def learn(
    mission: Mission,
    *,
    learner: str | None = None,
    seed: int | None = None,
    steps: int | None = None,
    resume: Policy | None = None,
    prior_weight: float | None = None,
    progress: OnProgress | None = None,
    sources: StrPath | Iterable[StrPath] = (),
    pose_topic: str | None = None,
    detections_topic: str | None = None,
    until: float | None = None,
    horizon: int | str | None = None,
    confidence: float = CONFIDENCE,
) -> Learned:
    """Learn a policy in a simulator of the mission's world, which the learner sees only by steps.

    Args:
        mission: Its `learning` section gives the defaults of `learner`, `seed` and `steps`.
        learner: `model`, `q` or `paper`.
        seed: The same seed gives the same policy.
        steps: Take so many steps. Without it, learning stops once more would not help.
        resume: A learned policy, to go on from its experience.
        prior_weight: Fine-tune: what that policy saw of each thing is worth at most so many
            observations.
        progress: Is called often, with the steps so far and those at the next review. When it
            returns False, learning ends there.
        sources: Logs and ROS 2 bags, whose steps it counts. It then takes only the `steps` given.
        pose_topic: That of the bags' poses, where there is a choice.
        detections_topic: Likewise.
        until: Go on until the bound `low` of `certify` is so high, or cannot be.
        horizon: Of that bound, as for `certify`.
        confidence: Likewise.

    Returns:
        The `policy`, what it took to learn, whether that has `settled`, and a `caveat`.

    Example:
        >>> from ltl_planner import check, learn, load_mission
        >>> mission = load_mission("config/toll.yaml")
        >>> learned = learn(mission, seed=1)
        >>> round(check(mission, learned.policy).probability, 6)
        0.7
    """
    paths = paths_in(sources)
    steps = 0 if paths and steps is None else steps
    settings = mission.settings.overridden(
        learner=learner, seed=seed, steps=steps, prior_weight=prior_weight
    )
    if until is None and (horizon is not None or confidence != CONFIDENCE):
        raise InputError("a horizon or a confidence is given, and no bound to reach. Give until.")
    seeking = None if until is None else Until(mission, until, horizon, confidence)
    pace = AT_WORK if paths and steps == 0 else pace_within(settings.steps)
    trainee, evidence = new_learner(mission, settings, pace, resume), Evidence(mission, resume)
    given_steps, warnings = 0, list[str]()
    if paths or seeking:
        _require_counts(trainee)
        trails, warnings = _read(paths, mission, Topics(pose_topic, detections_topic))
        for new in map(evidence.add, trails):
            trainee.take_in(new.transitions)
            given_steps += new.moves
    if seeking and settings.steps != 0 and evidence.source not in (None, Source.SIMULATOR):
        raise InputError(
            f"this bound rests on the steps of a {evidence.source}, and no step of the simulator "
            "can raise it. Give the planner the parameter until, or give 0 steps."
        )
    learned = learn_by(
        trainee,
        lambda seed: partial(trainee.practise, mission.simulator(seed)),
        settings,
        progress,
        seeking.train if seeking else train_by,
    )
    learned = seeking.finish(learned, evidence) if seeking else learned
    policy = evidence.kept_in(learned.policy)
    said = (*warnings, *trainee.warnings)
    return replace(learned, policy=policy, given_steps=given_steps, warnings=said)


def _require_counts(learner: Learner) -> None:
    if not learner.keeps_counts:
        raise InputError(
            f"the learner {learner.name} keeps no counts, so it can neither take recorded steps "
            "nor give a bound. Use the learner model."
        )


def _read(paths: list[Path], mission: Mission, topics: Topics) -> tuple[list[Trail], list[str]]:
    trails, _, warnings = read_logs([path for path in paths if not is_bag(path)], mission)
    for path in filter(is_bag, paths):
        found, said = read_bag(path, mission, topics)
        trails, warnings = trails + found, warnings + said
    if paths and not any(trail.moves for trail in trails):
        raise InputError(
            f"{paths[0]}: no source has a step, so there is nothing to learn from. Give a log or a "
            "bag of a robot that has moved."
        )
    return trails, warnings
