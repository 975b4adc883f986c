"""What a checkpoint keeps of requests and of `otherwise`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ltl_planner.robot.requests import Ending, Outcome


class JobProgress(NamedTuple):
    """How far a job has come."""

    name: str | None  # the request's id, which `otherwise` lacks
    automaton: int  # a checksum
    state: int
    waits: tuple[float, ...]


class KeptJobs(NamedTuple):
    """All are empty for a planner that has had no job."""

    waiting: Sequence[tuple[str, str]] = ()  # the id and the formula of each request, in order
    done: Sequence[Outcome] = ()
    untold: Sequence[Outcome] = ()  # They may not have been published.
    job: JobProgress | None = None
    is_over: bool = False  # The mission has ended, and what follows from that has been seen to.
    owes_otherwise: bool = False
    rules: Sequence[int] = ()  # the state of each safety clause, if any has a memory
    action: str = ""  # that the job may have done, which an operator has yet to settle

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> "KeptJobs":
        """What is malformed raises `TypeError`, `ValueError` or `OverflowError`."""
        kept, job = cls(**data), None
        if kept.job is not None:
            name, automaton, state, waits = kept.job
            name = None if name is None else str(name)
            job = JobProgress(name, int(automaton), int(state), tuple(map(float, waits)))
        done, untold = (
            [Outcome(str(a), str(b), Ending(c), str(d)) for a, b, c, d in outcomes]
            for outcomes in (kept.done, kept.untold)
        )
        waiting = [(str(name), str(text)) for name, text in kept.waiting]
        flags, rules = (bool(kept.is_over), bool(kept.owes_otherwise)), list(map(int, kept.rules))
        return cls(waiting, done, untold, job, *flags, rules, str(kept.action))

    def as_data(self) -> dict[str, Any]:
        """For JSON."""
        return {key: value for key, value in self._asdict().items() if value}
