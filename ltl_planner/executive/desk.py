"""The requests that a serving planner has been given, in order, and their outcomes.

An id and a formula are one request, however often they are sent.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass

from ltl_planner.common.errors import InputError
from ltl_planner.executive.briefs import Brief
from ltl_planner.executive.kept_jobs import KeptJobs
from ltl_planner.robot.requests import CANCEL, MAX_CHARACTERS, MAX_ID, Ending, Outcome

MAX_WAITING = 100
# So many outcomes are remembered, to answer a request that is sent again.
REMEMBERED = 200


@dataclass(eq=False)
class Request:
    """One that has no outcome yet."""

    name: str
    text: str
    brief: "Future[Brief]"


class Desk:
    """Nothing here waits: formulas are read on another thread."""

    def __init__(self, read: Callable[[str], "Future[Brief]"], kept: KeptJobs) -> None:
        self._read, self.untold = read, deque(kept.untold)
        self.waiting = {name: Request(name, text, read(text)) for name, text in kept.waiting}
        self._done = {it.name: it for it in kept.done}
        self.has_changed = False  # since it was last kept

    @property
    def kept(self) -> KeptJobs:
        waiting = [(it.name, it.text) for it in self.waiting.values()]
        return KeptJobs(waiting, list(self._done.values()), list(self.untold))

    @property
    def first(self) -> Request | None:
        return next(iter(self.waiting.values()), None)

    def first_if_read(self) -> Request | None:
        """The next to be served, once its brief is at hand."""
        while (first := self.first) and first.brief.done():
            if not first.brief.exception():
                return first
            self.refuse_unreadable()
        return None

    def on_request(self, name: str, text: str) -> None:
        """Take a formula, or CANCEL."""
        text, known, done = text.strip(), self.waiting.get(name), self._done.get(name)
        if text == CANCEL and known:
            self.finish(known, Ending.CANCELLED, "its caller cancelled it")
        elif (text == CANCEL and done) or (known and known.text == text):
            return
        elif done and not known and done.formula == text:
            again = f"{done.message.rstrip('.')}. That was before: to ask anew, give a new id."
            self.untold.append(done._replace(message=again))
        elif cause := self._cause_to_refuse(name, text):
            self.untold.append(Outcome(name[:MAX_ID], text[:MAX_CHARACTERS], Ending.REFUSED, cause))
        else:
            self.waiting[name], self.has_changed = Request(name, text, self._read(text)), True

    def refuse_unreadable(self) -> None:
        """A request that is malformed need not wait for its turn."""
        for request in [it for it in self.waiting.values() if it.brief.done()]:
            try:
                request.brief.result()
            except InputError as error:
                self.finish(request, Ending.REFUSED, str(error))

    def finish(self, request: Request, verdict: Ending, message: str) -> None:
        """Give a request its one outcome."""
        request.brief.cancel()
        del self.waiting[request.name]
        self.untold.append(outcome := Outcome(request.name, request.text, verdict, message))
        self._done.pop(request.name, None)
        if verdict is not Ending.REFUSED:  # It has not been tried, so it may be sent again.
            self._done[request.name] = outcome
        if len(self._done) > REMEMBERED:
            del self._done[next(iter(self._done))]
        self.has_changed = True

    def _cause_to_refuse(self, name: str, text: str) -> str:
        if not 0 < len(name) <= MAX_ID:
            return f"a request needs an id of 1 to {MAX_ID} characters. Give one as its key."
        if text == CANCEL:
            return "no request has this id, so there is nothing to cancel. Check the key."
        if known := self.waiting.get(name):
            return f"this id is that of {known.text}, which goes on. Give another."
        if len(text) > MAX_CHARACTERS:
            return f"the formula is over {MAX_CHARACTERS:,} characters, the limit. Shorten it."
        if len(self.waiting) >= MAX_WAITING:
            return f"{MAX_WAITING} requests are waiting, the limit. Send it again later."
        return ""
