"""A YAML file as entries that know their line.

YAML's own typing is never used: it would read `no` as false, `010` as 8 and `! F a` as `F a`.
Each value stays the text that was typed, until the reader asks for a name or a number.
"""

import math
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import yaml

from ltl_planner.common.durations import seconds_in
from ltl_planner.common.errors import InputError, listed, suggest
from ltl_planner.mission.source import NO_ESCAPES, QUOTE_IT, SHIELD, read_yaml

SUM_TOLERANCE = 1e-6

_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Entry:
    """One value in the file."""

    path: Path
    source: Sequence[str] = field(repr=False)  # the file's lines, with their comments
    key: str  # what messages call it
    line: int
    node: yaml.Node

    def error(self, message: str) -> InputError:
        """An error at this entry's line."""
        return InputError(self.located(message))

    def located(self, message: str) -> str:
        """A message with this entry's file and line."""
        return f"{self.path}:{self.line}: {message}"

    def at(self, line: int) -> "Entry":
        """This entry, with errors pointing at another of its lines."""
        return replace(self, line=line)

    def of_text(self, key: str, text: str) -> "Entry":
        """Some text that stands on this entry's line, such as its key."""
        return text_entry(self.path, self.line, key, text)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give errors from parts that know of no file this entry's line."""
        try:
            yield
        except InputError as error:
            raise self.error(f"{error} {NO_ESCAPES}" if self.has_escapes else str(error)) from None

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    @property
    def is_list(self) -> bool:
        return isinstance(self.node, yaml.SequenceNode)

    @property
    def is_blank(self) -> bool:
        return self.node.tag == "tag:yaml.org,2002:null"

    @property
    def is_block(self) -> bool:
        """Whether the text follows a `|`, which keeps its lines."""
        return isinstance(self.node, yaml.ScalarNode) and self.node.style == "|"

    @property
    def is_quoted(self) -> bool:
        return isinstance(self.node, yaml.ScalarNode) and self.node.style in ('"', "'")

    @property
    def typed(self) -> str:
        """The value as it stands in the file."""
        start, end = self.node.start_mark, self.node.end_mark
        *lines, last = self.source[start.line : end.line + 1] or [""]
        return "".join([*lines, last[: end.column]])[start.column :]

    @property
    def has_escapes(self) -> bool:
        """Whether YAML has made something else of a backslash, as it does in double quotes."""
        is_in_double_quotes = isinstance(self.node, yaml.ScalarNode) and self.node.style == '"'
        return is_in_double_quotes and re.search(r'(?<!\\)\\[^\\"uUx]', self.typed) is not None

    def mapping(self) -> dict[str, "Entry"]:
        """The entries by key. A blank value is an empty mapping."""
        if self.is_blank:
            return {}
        if not self.is_mapping:
            raise self.error(f"{self.key} must be a mapping. Write it as lines of `name: value`.")
        merged: dict[str, Entry] = {}
        own: dict[str, Entry] = {}
        for key, value in self.node.value:
            name = self._child(f"a key in {self.key}", key).text()
            entry = Entry(self.path, self.source, f'"{name}"', key.start_mark.line + 1, value)
            if getattr(self.node, "flow_style", False) and value.value == "":
                entry._refuse_loose_key(name)
            if key.tag == "tag:yaml.org,2002:merge":
                for source in entry.items() if entry.is_list else [entry]:
                    merged = source.mapping() | merged
            elif name in own:
                raise entry.error(
                    f'"{name}" is given twice, here and on line {own[name].line}. Remove one.'
                )
            else:
                own[name] = entry
        return merged | own

    def fields(
        self, required: Collection[str] = (), optional: Collection[str] = ()
    ) -> dict[str, "Entry"]:
        """The entries of a mapping whose keys are fixed."""
        given = self.mapping()
        known = [*required, *optional]
        for name, entry in given.items():
            if name not in known:
                raise entry.error(f'unknown key "{name}" in {self.key}. {suggest(name, known)}')
        if missing := [f'"{name}"' for name in required if name not in given]:
            raise self.error(f"{self.key} lacks {listed(missing)}. Add what is missing.")
        return given

    def items(self) -> list["Entry"]:
        """The entries of a list. A blank value is an empty list."""
        if self.is_blank:
            return []
        if not self.is_list:
            raise self.error(f"{self.key} must be a list. Write it in square brackets.")
        return [self._child(f"an item of {self.key}", item) for item in self.node.value]

    def coordinates(self, *names: str) -> list["Entry"]:
        """The entries of a list that has one for each name."""
        if not self.is_list or len(self.node.value) != len(names):
            form = ", ".join(names)
            raise self.error(f"{self.key} must be {len(names)} numbers. Write it as [{form}].")
        return self.items()

    def numbers(self, *names: str) -> list[float]:
        return [item.number() for item in self.coordinates(*names)]

    def text(self) -> str:
        """The text as typed, with accents in one form."""
        if not isinstance(self.node, yaml.ScalarNode):
            raise self.error(f"{self.key} must be text, not a list or a mapping. {QUOTE_IT}")
        if not self.node.value.strip():
            raise self.error(f"{self.key} is empty. Give it a value.")
        return unicodedata.normalize("NFC", self.node.value.removeprefix(SHIELD))

    def choice(self, options: Collection[str]) -> str:
        """One of some words, in any case."""
        if (word := self.text().lower()) not in options:
            raise self.error(f'{self.key} cannot be "{word}". {suggest(word, options)}')
        return word

    def flag(self) -> bool:
        if (word := self.text().lower()) not in _FLAGS:
            raise self.error(f'{self.key} is "{word}". Write true or false.')
        return _FLAGS[word]

    def number(self) -> float:
        """A finite number, or a fraction such as 1/3."""
        text = self.text()
        above, slash, below = text.partition("/")
        try:
            value = float(above) / (float(below) if slash else 1)
        except (ValueError, ZeroDivisionError):
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f'{self.key} is "{text}". Write a number, such as 0.25 or 1/4.')
        return value

    def positive(self) -> float:
        if (value := self.number()) <= 0:
            raise self.error(f"{self.key} is {value:g}. Give a number above 0.")
        return value

    def duration(self) -> float:
        """In seconds."""
        text = self.text()
        with self.blamed():
            return seconds_in(text)

    def whole(self, least: int = 0) -> int:
        value = self.number()
        if not (value.is_integer() and least <= value < 2**53):
            raise self.error(f"{self.key} is {value:g}. Give a whole number, {least} or more.")
        return int(value)

    def probability(self) -> float:
        if not 0 <= (value := self.number()) <= 1:
            raise self.error(f"{self.key} is {value:g}. Give a probability, from 0 to 1.")
        return value

    def require_sum_of_one(self, probabilities: Collection[float]) -> None:
        """Refuse probabilities that are no distribution."""
        if abs((total := math.fsum(probabilities)) - 1) > SUM_TOLERANCE:
            raise self.error(
                f"the probabilities of {self.key} sum to {total:.7g}. Make them sum to 1."
            )

    def _refuse_loose_key(self, name: str) -> None:
        """In braces, YAML reads `obs:0.2` and the 5 of `obs: 0,5` as keys with no value."""
        if ":" in name:
            raise self.error(f"{self.key} lacks a space. Write {name.replace(':', ': ', 1)}.")
        if name.isdigit() and f",{name}" in self.source[self.line - 1]:
            raise self.error(f"a comma ends the number before {name}. Write a decimal point.")

    def _child(self, key: str, node: yaml.Node) -> "Entry":
        return Entry(self.path, self.source, key, node.start_mark.line + 1, node)


def text_entry(path: Path, line: int, key: str, text: str) -> Entry:
    """Some text from a file that is not YAML."""
    return Entry(path, [], key, line, yaml.ScalarNode("tag:yaml.org,2002:str", text))


def read_document(path: Path, kind: str = "mission") -> Entry:
    """The top entry of a mission's or a map's file."""
    node, lines = read_yaml(path, kind)
    return Entry(path, lines, f"the {kind}", node.start_mark.line + 1, node)
