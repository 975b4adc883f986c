"""Reads `prefer`, `risk` and `otherwise`. Their formulas stay text until Spot is at hand."""

from collections.abc import Mapping
from dataclasses import dataclass

from ltl_planner.mission.document import Entry

PRIORITY_KEYS = ("prefer", "risk", "otherwise")
# Each wish may double the product.
MAX_WISHES = 8
# Weights that are further apart drown in each other's rounding.
MAX_RATIO = 1e6


@dataclass(frozen=True)
class TypedPriorities:
    """As the file has them."""

    wishes: tuple[Entry, ...] = ()
    weights: tuple[float, ...] = ()
    risk: float = 0.0
    otherwise: Entry | None = None

    @property
    def formulas(self) -> list[Entry]:
        return [*self.wishes, *filter(None, [self.otherwise])]


def read_priorities(given: Mapping[str, Entry]) -> TypedPriorities:
    """Those among a mission's top-level entries."""
    wishes, weights = _read_wishes(given["prefer"]) if "prefer" in given else ([], [])
    risk = given["risk"].probability() if "risk" in given else 0.0
    return TypedPriorities(tuple(wishes), tuple(weights), risk, given.get("otherwise"))


def _read_wishes(entry: Entry) -> tuple[list[Entry], list[float]]:
    wishes, weights = list[Entry](), list[float]()
    for item in entry.items() if entry.is_list or entry.is_blank else [entry]:
        if not item.is_mapping:
            wishes.append(item)
            weights.append(1.0)
            continue
        for text, weight in item.mapping().items():
            wishes.append(weight.of_text("a wish", text))
            weights.append(1.0 if weight.is_blank else weight.positive())
    if len(wishes) > MAX_WISHES:
        raise entry.error(
            f"there are {len(wishes)} wishes, and the limit is {MAX_WISHES}. Join some with &."
        )
    if weights and max(weights) > MAX_RATIO * min(weights):
        raise entry.error(
            f"one weight is over {MAX_RATIO:,.0f} times another, the limit. Bring them closer."
        )
    return wishes, weights
