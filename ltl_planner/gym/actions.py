"""How the ε-jumps join each kind of action space."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from gymnasium.spaces import Box, Discrete, MultiDiscrete, Space
from numpy.typing import NDArray

from ltl_planner.common.errors import InputError
from ltl_planner.kernels.compiled import Flags


class Choice(NamedTuple):
    """What an action asks for: a jump that is on offer, an action of the world, or neither."""

    jump: int | None = None
    action: Any = None


class Actions(ABC):
    """A world's actions, and the jumps after them."""

    space: Space[Any]

    @abstractmethod
    def choice(self, action: Any, offered: Flags) -> Choice:
        """What an action of `space` means while these jumps are on offer."""

    @abstractmethod
    def mask(self, of_world: Any, offered: Flags) -> Flags:
        """Which actions are on offer, given the world's own mask or None."""


def with_jumps(world: Space[Any], jumps: int) -> Actions:
    """The actions for an automaton whose states have at most so many jumps."""
    if isinstance(world, Discrete):
        return _MoreActions(world, jumps)
    if isinstance(world, MultiDiscrete):
        return _OneMoreEntry(world, jumps)
    if jumps == 0:
        return _Unchanged(world)
    if isinstance(world, Box) and np.issubdtype(world.dtype, np.floating):
        return _AnEntryForEach(world, jumps)
    raise InputError(
        f"this formula needs ε-jumps, which cannot join the action space {world}. Wrap the Env so "
        "that its actions are Discrete, MultiDiscrete or a Box of floats."
    )


def require_action(space: Space[Any], action: Any) -> None:
    """Refuse an action that is not in its space."""
    if not space.contains(action):
        raise InputError(f"the action {action!r} is not in {space}. Give one of action_space.")


class _Unchanged(Actions):
    def __init__(self, world: Space[Any]) -> None:
        self.space = world

    def choice(self, action: Any, offered: Flags) -> Choice:
        return Choice(action=action)

    def mask(self, of_world: Any, offered: Flags) -> Flags:
        return offered.copy()


class _MoreActions(Actions):
    """Each jump is one more action."""

    def __init__(self, world: "Discrete[Any]", jumps: int) -> None:
        self._world = world
        self.space = Discrete(world.n + jumps, start=world.start)

    def choice(self, action: Any, offered: Flags) -> Choice:
        require_action(self.space, action)
        jump = int(action) - int(self._world.start + self._world.n)
        if jump < 0:
            return Choice(action=int(action))
        return Choice(jump=jump) if offered[jump] else Choice()

    def mask(self, of_world: Any, offered: Flags) -> Flags:
        return np.concatenate([_flat_mask(of_world, int(self._world.n)), offered])


class _OneMoreEntry(Actions):
    """The last entry is 0 for no jump, or else a jump's number from 1."""

    def __init__(self, world: MultiDiscrete, jumps: int) -> None:
        self._world = self.space = world
        if jumps:
            sizes, starts = np.append(world.nvec, 1 + jumps), np.append(world.start, 0)
            self.space = MultiDiscrete(sizes, start=starts)

    def choice(self, action: Any, offered: Flags) -> Choice:
        if len(offered) == 0:
            return Choice(action=action)
        require_action(self.space, action)
        if (jump := int(action[-1]) - 1) >= 0 and offered[jump]:
            return Choice(jump=jump)
        return Choice(action=_shaped(action[:-1], self._world))

    def mask(self, of_world: Any, offered: Flags) -> Flags:
        no_jump = np.ones(min(1, len(offered)), np.bool_)
        return np.concatenate([_flat_mask(of_world, int(self._world.nvec.sum())), no_jump, offered])


class _AnEntryForEach(_Unchanged):
    """Of the jumps on offer, the one with the highest entry is taken if that is above 0."""

    def __init__(self, world: Box, jumps: int) -> None:
        self._world = world
        ones = np.ones(jumps, world.dtype)
        low, high = np.append(world.low, -ones), np.append(world.high, ones)
        self.space = Box(low, high, dtype=low.dtype.type)

    def choice(self, action: Any, offered: Flags) -> Choice:
        if np.shape(action) != self.space.shape:  # Whether to clip is the world's affair.
            require_action(self.space, np.asarray(action))
        of_world, of_jumps = np.split(np.asarray(action), [-len(offered)])
        wishes = np.where(offered, of_jumps, 0)
        if wishes.max() > 0:
            return Choice(jump=int(wishes.argmax()))
        return Choice(action=_shaped(of_world, self._world))


def _shaped(entries: Any, space: Box | MultiDiscrete) -> NDArray[Any]:
    return np.asarray(entries, space.dtype).reshape(space.shape)


def _flat_mask(mask: Any, size: int) -> Flags:
    """Gymnasium nests the mask of a MultiDiscrete in tuples, and RL libraries want it flat."""
    if mask is None:
        return np.ones(size, np.bool_)
    if isinstance(mask, tuple):
        return np.concatenate([_flat_mask(part, 0) for part in mask])
    return np.ravel(mask).astype(np.bool_)
