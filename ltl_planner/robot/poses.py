"""The poses that the planner has heard, which may come late, twice, or not at all."""

from collections import deque
from typing import NamedTuple

from ltl_planner.robot.messages import Pose

KEPT = 1000


class Heard(NamedTuple):
    """A pose, and by how many seconds its stamp was ahead of the clock as it arrived."""

    pose: Pose
    lead: float


class Poses:
    """Sorts poses by their stamps, whatever their order of arrival."""

    def __init__(self) -> None:
        self.last: Heard | None = None  # to arrive
        self.has_news = False  # Since the command, one came that is newer than all before.
        self._newest: Heard | None = None
        self._is_void = False
        self._is_reordering = False  # The next pose is the newest, whatever its stamp.
        self._since_command: deque[Heard] = deque(maxlen=KEPT)
        self._unchecked: deque[Pose] = deque(maxlen=KEPT)

    @property
    def newest(self) -> Heard | None:
        return None if self._is_void else self._newest

    @property
    def has_any_since_command(self) -> bool:
        return bool(self._since_command)

    def hear(self, heard: Heard) -> None:
        self.last, pose = heard, heard.pose
        self._since_command.append(heard)
        known = self._newest.pose if self._newest else None
        if known is None or self._is_reordering or (pose.stamp >= known.stamp and pose != known):
            self._newest, self._is_void, self.has_news = heard, False, True
            self._is_reordering = False
            self._unchecked.append(pose)

    def begin_command(self) -> None:
        self._since_command.clear()
        self._unchecked.clear()
        self.has_news = False

    def take_unchecked(self) -> list[Pose]:
        """The news since this was last asked."""
        return [self._unchecked.popleft() for _ in range(len(self._unchecked))]

    def first_since(self, stamp: int) -> Heard | None:
        """The first that came since the command, and is stamped no earlier than this."""
        return next((heard for heard in self._since_command if heard.pose.stamp >= stamp), None)

    def void(self) -> None:
        """The robot is not where the newest says, so only a newer one will do."""
        self._is_void = True

    def trust_the_last(self) -> None:
        """A clock was set back, so the newest by its stamp may be an old one."""
        self._is_reordering = True
        if self.last is not self._newest:
            self._newest, self._is_void = self.last, False
