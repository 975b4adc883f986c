"""What carries out a mission's actions for a driver: a gripper's service, a dock's action."""

from typing import Protocol


class Attempt(Protocol):
    """One action under way."""

    def outcome(self) -> bool | None:
        """Whether it has succeeded, once it is over. If that cannot be told, it is a `Fault`."""

    def cancel(self) -> None:
        """Stop it, if its kind can be stopped."""


class Effectors(Protocol):
    """All the actions that `robot: actions` binds."""

    @property
    def obstacle(self) -> str | None:
        """Why one of them could not be carried out yet, if so."""

    def begin(self, action: str) -> Attempt:
        """Send its request, goal or message."""
