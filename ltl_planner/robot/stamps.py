"""Stamps decide which pose and which frame belong to a step, so wrong clocks are faults."""

from ltl_planner.robot.messages import MAX_LATENCY, Fault, RosClock

# A clock that is being set right may step back so far, in nanoseconds.
MAX_STEP_BACK = 100_000_000
# A stamp that is off by more seconds than this is not late: it comes from another clock.
OTHER_CLOCK_SECONDS = 60.0


def lead_of(clock: RosClock, stamp: int) -> float:
    """By how many seconds a stamp is ahead of the clock, now."""
    now = clock.now()
    return 0.0 if now is None else (stamp - now) / 1e9


def lateness_of(stamp: int, lead: float) -> float:
    """How many seconds a message was under way, or 0 where its stamp cannot tell."""
    return -lead if stamp and -OTHER_CLOCK_SECONDS <= lead < 0 else 0.0


class Stamps:
    """Holds stamps against the planner's own clock, and against those that came before."""

    def __init__(self, clock: RosClock, max_skew: float) -> None:
        self._clock, self._max_skew = clock, max_skew
        self._highest_time: int | None = None
        self._last_result = 0
        self._last_frame: int | None = None

    def lead_of(self, stamp: int) -> float:
        return lead_of(self._clock, stamp)

    def is_far_off(self, lead: float) -> bool:
        return abs(lead) > self._max_skew and self._clock.now() is not None

    def require_near(self, topic: str, lead: float) -> None:
        if self.is_far_off(lead):
            side = "ahead of" if lead > 0 else "behind"
            raise Fault(
                f"the stamp on {topic} is {abs(lead):,.1f} s {side} the planner's clock. "
                "Synchronise the clocks, and give all nodes the same use_sim_time."
            )

    def require_forwards(self) -> None:
        """The clock must not have jumped back since the last `begin_anew`."""
        if (now := self._clock.now()) is not None:
            self._highest_time = highest = max(now, self._highest_time or now)
            if now < highest - MAX_STEP_BACK:
                raise _jumped_back("the", highest - now)

    def take_result(self, stamp: int) -> None:
        if stamp < self._last_result - MAX_LATENCY:
            raise _jumped_back("the robot's", self._last_result - stamp)
        self._last_result = stamp

    def begin_anew(self, result: int) -> None:
        """Go on from a halt, before which a reset may have set time back."""
        if result < self._last_result:
            self._last_frame = None
        self._highest_time, self._last_result = self._clock.now(), result

    def is_new_frame(self, stamp: int) -> bool:
        """Whether detections were never read. Simulated time may stand still from step to step."""
        if self._last_frame is None or stamp > self._last_frame:
            return True
        return stamp == self._last_frame == self._last_result and self._clock.is_simulated()

    def take_frame(self, stamp: int) -> None:
        self._last_frame = stamp


def _jumped_back(whose: str, nanoseconds: int) -> Fault:
    return Fault(
        f"{whose} clock jumped back by {nanoseconds / 1e9:,.1f} s, so stamps cannot be trusted. "
        "Let the clock settle."
    )
