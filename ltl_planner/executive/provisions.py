"""All that jobs need, made ready before the robot is waiting."""

from dataclasses import dataclass, replace

from ltl_planner.executive.briefs import Brief, Briefing
from ltl_planner.executive.guide import Guide, Situation
from ltl_planner.executive.kept_jobs import JobProgress
from ltl_planner.executive.run_config import RunConfig
from ltl_planner.logic.automaton import first_memory, ordered
from ltl_planner.logic.composing import without_rounds
from ltl_planner.logic.jobs import keeping_of
from ltl_planner.logic.monitor import Monitors
from ltl_planner.logic.watching import promising
from ltl_planner.policy.controller import Improviser
from ltl_planner.solving.hope import Hope
from ltl_planner.solving.product import build_product


@dataclass(frozen=True)
class Provisions:
    """A run, and the one that stands in its place once its mission is over."""

    standing: RunConfig
    sequel: RunConfig
    briefing: Briefing
    hope: Hope
    otherwise: Brief | None


def provisions_for(config: RunConfig) -> Provisions | None:
    """None for a run that has no jobs. This may take seconds."""
    mission, world, automaton = config.mission, config.world, config.controller.automaton
    if world is None:
        return None
    structure, keeping = mission.structure, mission.with_formula(keeping_of(mission.formula))
    sequel = replace(
        config,
        mission=keeping,
        controller=Improviser(keeping, mission.keeping),
        limits=replace(config.limits, rounds=None, until=None, horizon=None),
        progress=None,
        is_sequel=True,
    )
    sequel.detours.share_ways_of(config.detours)
    base = build_product(world, without_rounds(automaton), [structure.start])
    briefing = Briefing(mission, world, len(base.target))
    otherwise = None
    if mission.otherwise:
        with mission.blaming_otherwise():
            otherwise = briefing.read(mission.otherwise.text)
        automaton = ordered(automaton, skipped=0)  # With a goal out of reach, it cannot succeed.
    hope = Hope(structure, world, promising(automaton, ()))
    if len(automaton.wishes):
        hope.heed(config.controller.automaton, config.controller.decisions)
    _rehearse(briefing._replace(transitions=1).read("X true"), sequel)
    hope.is_gone(config.controller.run)
    if config.serves:  # Or a request might have to wait while the clauses are translated.
        Monitors(mission.formula, structure.propositions).catch_up()
    return Provisions(config, sequel, briefing, hope, otherwise)


def _rehearse(brief: Brief, sequel: RunConfig) -> None:
    """Compile now."""
    job = JobProgress(None, 0, brief.automaton.start, ())
    start, memory = sequel.mission.structure.start, first_memory(sequel.controller.automaton)
    Guide(brief, sequel).advice(Situation(start, memory, [], job, []), 0.0)
