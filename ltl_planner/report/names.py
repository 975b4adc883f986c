"""Short forms of users' names that still tell them apart."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

GAP = "…"
# Numbers, and words that end where a capital or any other character comes.
_WORD = re.compile(r"\d+|[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*")


def abbreviations(names: Iterable[str], width: int) -> dict[str, str]:
    """For the names over a width, their start and the words in which they differ from others."""
    forks = _forks(set(names))
    brief = {name: _abbreviated(name, at, width) for name, at in sorted(forks.items())}
    uses = Counter(brief.values())
    return {name: short for name, short in brief.items() if short != name and uses[short] == 1}


def tags(names: Sequence[str]) -> list[str]:
    """Marks that tell propositions apart without colour, such as `T1` for `target1`."""
    plain = ["".join(filter(str.isalnum, name)).capitalize() or "P" for name in names]
    forks = _forks(set(plain))
    numbered = [word[0] + "".join(re.findall(r"\d{1,2}$", word[1:])) for word in plain]
    marks: list[str] = []
    for word, usual in zip(plain, numbered, strict=True):
        choices = [usual] if numbered.count(usual) == 1 else []
        choices.append(word[0] + "".join([word[at] for at in forks[word] if at][-2:]))
        choices += [f"{word[0]}{number}" for number in range(2, len(names) + 2)]
        marks.append(next(choice for choice in choices if choice not in marks))
    return marks


def _forks(names: set[str]) -> dict[str, list[int]]:
    """Where each name first differs from each of the others: its branchings in their trie."""
    root: dict[str, Any] = {}
    for name in names:
        node = root
        for character in [*name, ""]:
            node = node.setdefault(character, {})
    forks: dict[str, list[int]] = {name: [] for name in names}
    for name, positions in forks.items():
        node = root
        for position, character in enumerate(name):
            positions += [position] * (len(node) > 1)
            node = node[character]
    return forks


def _abbreviated(name: str, forks: list[int], width: int) -> str:
    """The forks stay at any cost; then as much of their words as fits, and then whole words."""
    if len(name) <= width:
        return name
    words = [range(*found.span()) for found in _WORD.finditer(name)]
    kept = {0, *forks}
    nearness = {
        position: abs(position - fork)
        for fork in sorted(kept, reverse=True)
        for word in words
        if fork in word
        for position in word
    }
    # The word that differs comes before the first, of which a few characters say enough.
    in_first = set(words[0][3:]) if words and not set(words[0][1:]) & kept else set()
    wanted = sorted(nearness, key=lambda at: (at in in_first, nearness[at], -at))[: 2 * width]
    for more in [*([at] for at in wanted), *words[-1:], *words[:width]]:
        if len(_written(name, kept.union(more))) <= width:
            kept.update(more)
    return _written(name, kept)


def _written(name: str, kept: set[int]) -> str:
    """A gap of one character is no shorter than that character."""
    parts, end = [], 0
    for position in [*sorted(kept), len(name)]:
        parts += [GAP if position - end > 1 else name[end:position], name[position : position + 1]]
        end = position + 1
    return "".join(parts)
