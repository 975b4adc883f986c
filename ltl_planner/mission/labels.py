"""Labels as a mission file gives them: independent propositions, or a joint distribution."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from ltl_planner.common.errors import suggest
from ltl_planner.logic.letters import MAX_PROPOSITIONS, is_nameable, letter_of
from ltl_planner.mission.document import Entry
from ltl_planner.worlds.factor import Labels
from ltl_planner.worlds.structure import Structure

MAX_UNCERTAIN = 16  # independent propositions in one place
MAX_LETTERS = 5_000_000  # over all places

# Each set of propositions with its probability. One of probability 0 still declares them.
NamedLabels = dict[frozenset[str], float]

UNLABELLED: NamedLabels = {frozenset(): 1.0}


def read_labels(entry: Entry) -> NamedLabels:
    """The distribution over sets of propositions that an entry gives."""
    return _read_joint(entry) if entry.is_list else _read_independent(entry)


def _read_joint(entry: Entry) -> NamedLabels:
    labels: NamedLabels = defaultdict(float)
    for item in entry.items():
        if not item.is_mapping:
            raise item.error(
                "a list of labels is a joint distribution, with items such as "
                "{props: [a, b], p: 0.3}. For independent labels write {a: 1, b: 0.5}."
            )
        given = item.fields(["props", "p"])
        names = frozenset(checked_name(name.text(), name) for name in given["props"].items())
        labels[names] += given["p"].probability()
    entry.require_sum_of_one(labels.values())
    return labels


def _read_independent(entry: Entry) -> NamedLabels:
    chances = {checked_name(name, p): p.probability() for name, p in entry.mapping().items()}
    uncertain = {name: p for name, p in chances.items() if 0 < p < 1}
    if len(uncertain) > MAX_UNCERTAIN:
        raise entry.error(
            f"{entry.key} has {len(uncertain)} uncertain labels, and the limit for one place is "
            f"{MAX_UNCERTAIN}. List their joint distribution instead."
        )
    labels = {frozenset(name for name, p in chances.items() if p == 1): 1.0}
    for name, p in uncertain.items():
        labels = together({frozenset(): 1 - p, frozenset([name]): p}, labels, entry)
    return {frozenset(chances): 0.0} | labels


def together(one: NamedLabels, other: NamedLabels, entry: Entry) -> NamedLabels:
    """The labels of a place at which both are drawn, independently."""
    if len(one) * len(other) > 4 << MAX_UNCERTAIN:
        raise entry.error("overlapping regions have too many uncertain labels. Give them fewer.")
    labels: NamedLabels = defaultdict(float)
    for (names, p), (more, q) in itertools.product(one.items(), other.items()):
        labels[names | more] += p * q
    return labels


def comes_and_goes(name: str, structure: Structure, labels: Sequence[Labels]) -> bool:
    """Whether a proposition depends on more than the robot's place."""
    bit = structure.letter([name])
    if any(name in it.labels for it in structure.variables) or bit & structure.encoding.picture:
        return True
    distinct = {id(of_place): of_place for of_place in labels}.values()
    return any(len({held & bit for held in of_place}) > 1 for of_place in distinct)


def checked_name(name: str, entry: Entry) -> str:
    """A proposition's name, if a formula can hold it."""
    if not is_nameable(name):
        raise entry.error(
            f"{name!r} cannot name a proposition. Use no quote, backslash or outer space."
        )
    return name


def declared_name(name: str, declared: Collection[str], entry: Entry) -> str:
    """A name that must be one of the world's propositions."""
    if name not in declared:
        raise entry.error(f'no label gives "{name}". {suggest(name, declared)}')
    return name


def all_propositions(
    labels: Iterable[NamedLabels], others: Iterable[str], world: Entry
) -> tuple[str, ...]:
    """Every proposition of a world, in order of name."""
    names = set(others).union(*(names for of_place in labels for names in of_place))
    if len(names) > MAX_PROPOSITIONS:
        raise world.error(
            f"the world has {len(names)} propositions, and the limit is {MAX_PROPOSITIONS}. "
            "Remove those that the formula does not need."
        )
    return tuple(sorted(names))


def numbered(
    labels: Sequence[NamedLabels], propositions: Sequence[str], world: Entry
) -> list[Labels]:
    """Each place's labels as a distribution over letters."""
    if (size := sum(map(len, labels))) > MAX_LETTERS:
        raise world.error(
            f"the places have {size:,} possible letters in all, and the limit is {MAX_LETTERS:,}. "
            "Give each place fewer uncertain labels."
        )
    distinct = {id(of_place): of_place for of_place in labels}
    letters = {
        key: {letter_of(names, propositions): p for names, p in of_place.items() if p > 0}
        for key, of_place in distinct.items()
    }
    return [letters[id(of_place)] for of_place in labels]
