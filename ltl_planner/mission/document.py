"""A YAML file as entries that know their line.

YAML's own typing is never used: it would read `no` as false, `010` as 8 and `! F a` as `F a`.
Each value stays the text that was typed, until the reader asks for a name or a number.
"""

import codecs
import math
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from ltl_planner.errors import InputError, listed, suggest
from ltl_planner.files import read_bytes

MAX_BYTES = 16 << 20
MAX_DEPTH = 32
MAX_VALUES = 2_000_000  # with every alias written out
SUM_TOLERANCE = 1e-6

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_QUOTE_IT = 'Put text that begins with a sign in quotes, as in formula: "!obs U goal".'
_SAVE_IT = "Save it again."
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Entry:
    """One value in the file."""

    path: Path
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

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give errors from parts that know of no file this entry's line."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None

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
            entry = Entry(self.path, f'"{name}"', key.start_mark.line + 1, value)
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
            raise self.error(f"{self.key} must be text, not a list or a mapping. {_QUOTE_IT}")
        if not self.node.value.strip():
            raise self.error(f"{self.key} is empty. Give it a value.")
        return unicodedata.normalize("NFC", self.node.value)

    def choice(self, options: Collection[str]) -> str:
        """One of some words."""
        if (word := self.text()) not in options:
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
            raise self.error(f'{self.key} is "{text}". Write a number, such as 0.25.')
        return value

    def positive(self) -> float:
        if (value := self.number()) <= 0:
            raise self.error(f"{self.key} is {value:g}. Give a number above 0.")
        return value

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

    def _child(self, key: str, node: yaml.Node) -> "Entry":
        return Entry(self.path, key, node.start_mark.line + 1, node)


def read_document(path: Path, kind: str = "mission") -> Entry:
    """The top entry of a mission's or a map's file."""
    text = _decode(path, read_bytes(path, kind, MAX_BYTES))
    try:
        _screen(path, text)
        node = yaml.compose(text, _LOADER)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = ", ".join(filter(None, [error.context, error.problem]))
        cure = f"Check the brackets and the indents. {_QUOTE_IT}"
        nearby = "".join(text.splitlines()[max(0, line - 2) : line])
        if unseen := [character for character in nearby if not character.isprintable()]:
            name = unicodedata.name(unseen[0], "tab or control character").lower()
            cure = f"A {name} is on this line or the one before. Put plain spaces in its place."
        raise InputError(f"{path}:{line}: this is not valid YAML: {cause}. {cure}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: this is not a text file. Give a {kind} in YAML.") from None
    if node is None:
        cure = "A mission needs version, formula and world."
        raise InputError(f"{path}: the file is empty. {cure if kind == 'mission' else _SAVE_IT}")
    return Entry(path, f"the {kind}", node.start_mark.line + 1, node)


def _decode(path: Path, content: bytes) -> str:
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}:{line}: this is not UTF-8 text. Save it as UTF-8.") from None


def _screen(path: Path, text: str) -> None:
    """Refuse tags, which swallow text, and nesting or aliases that would exhaust the reader."""
    total = 0
    open_at: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    for event in yaml.parse(text, _LOADER):
        where = f"{path}:{event.start_mark.line + 1 if event.start_mark else 1}"
        if tag := getattr(event, "tag", None):
            raise InputError(f'{where}: YAML takes "{tag}" for a tag, and drops it. {_QUOTE_IT}')
        if isinstance(event, yaml.CollectionStartEvent):
            open_at.append((event.anchor, total))
            sizes[event.anchor] = MAX_VALUES  # An alias inside its own anchor never ends.
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_at.pop()
            sizes[anchor] = total - before + 1
        total += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(open_at) > MAX_DEPTH or total > MAX_VALUES:
            raise InputError(
                f"{where}: a mission is nested at most {MAX_DEPTH} deep, and has at most "
                f"{MAX_VALUES:,} values with its aliases written out. Make it smaller."
            )
