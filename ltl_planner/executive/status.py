"""What the planner's status says: whose verdict it gives, and which warning comes first."""

from ltl_planner.executive.assessor import Assessor
from ltl_planner.executive.dispatcher import Dispatcher
from ltl_planner.executive.episodes import Episodes
from ltl_planner.executive.mover import Mover
from ltl_planner.executive.run_config import RunConfig
from ltl_planner.logic.automaton import Verdict, state_in, verdict_of
from ltl_planner.logic.letters import names_in
from ltl_planner.robot.messages import Phase, Status
from ltl_planner.robot.procedures import Waiting


def status_of(
    waiting: Waiting,
    step: int,
    standing: RunConfig,
    mover: Mover,
    episodes: Episodes,
    jobs: Dispatcher | None,
    assessor: Assessor,
) -> Status:
    config, (phase, message) = mover.config, waiting
    controller, has_job = config.controller, jobs and jobs.has_job
    run, structure = controller.run, controller.structure
    if phase in (Phase.MOVING, Phase.SENSING) and controller.is_cautious and not has_job:
        message += "; the policy never met this state, so this is its cautious action"
    own = standing.controller
    verdict = verdict_of(own.run.memory)
    warning = mover.warning or config.detours.warning or episodes.notices.warning
    warning = warning or config.records.warning
    if jobs and (has_job or jobs.warning):
        warning = f"{jobs.warning} {mover.warning}".strip()
    elif verdict is Verdict.VIOLATED:
        warning = episodes.notices.warning
    if verdict is Verdict.OPEN and phase != Phase.DONE and (late := episodes.newly_late()):
        # The controller is told once its step or plan is over.
        verdict, warning = Verdict.VIOLATED, f"{late} was violated: its time ran out."
    return Status(
        message=message,
        phase=phase,
        step=step,
        episode=episodes.count,
        state=structure.state_name(int(run.state)) if episodes.count else "",
        letter=",".join(names_in(int(run.letter), structure.propositions)),
        automaton_state=state_in(own.automaton, own.run.memory),
        rounds=int(own.run.rounds),
        verdict=verdict,
        **assessor.status,
        service=jobs.service if jobs else None,
        warning=warning,
    )
