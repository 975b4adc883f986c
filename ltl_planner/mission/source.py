"""From a file's bytes to YAML's nodes, within limits, with errors that say what to do."""

import json
import re
import unicodedata
from pathlib import Path

import yaml

from ltl_planner.common.errors import InputError
from ltl_planner.common.files import read_bytes

MAX_BYTES = 16 << 20
MAX_DEPTH = 32
MAX_VALUES = 2_000_000  # with every alias written out

QUOTE_IT = 'Put text that begins with a sign in quotes, as in formula: "!obs U goal".'
NO_ESCAPES = "In double quotes, YAML changes a backslash. Put this text in single quotes."
# Put before a formula without quotes, it keeps YAML from reading `! F a` as a tag and `F a`.
SHIELD = "\ue000"

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_LINE_BREAK = re.compile("\r\n|[\r\n\x85\u2028\u2029]")  # all that YAML counts as one
_BARE_FORMULA = re.compile(
    r"^formula *:(?: +| *\n +)(?=[!&{]|\[ *\])|(?<=[ {,])needs *: +(?=!)", re.MULTILINE
)


def read_yaml(path: Path, kind: str) -> tuple[yaml.Node, list[str]]:
    """The top node of a mission's or a map's file, and the file's lines."""
    content = read_bytes(path, kind, MAX_BYTES)
    try:
        text = content.decode(json.detect_encoding(content))  # YAML's rule is JSON's.
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}:{line}: this is not UTF-8 text. Save it as UTF-8.") from None
    lines = [line.rstrip() for line in _LINE_BREAK.split(text)]
    text = _BARE_FORMULA.sub(rf"\g<0>{SHIELD}", "\n".join(lines))
    try:
        _screen(path, kind, text)
        node = yaml.compose(text, _LOADER)
    except yaml.MarkedYAMLError as error:
        line = min(len(lines), error.problem_mark.line + 1 if error.problem_mark else 1)
        cause = ", ".join(filter(None, [error.context, error.problem]))
        cure = _cure(cause, lines[max(0, line - 2) : line])
        raise InputError(f"{path}:{line}: this is not valid YAML: {cause}. {cure}") from None
    except (yaml.YAMLError, UnicodeError):
        raise _unreadable(path, kind, text) from None
    if node is None:
        cure = "Give it version, formula and world." if kind == "mission" else "Save it again."
        raise InputError(f"{path}: the file is empty. {cure}")
    return node, lines


def _cure(cause: str, nearby: list[str]) -> str:
    if unseen := [character for character in "".join(nearby) if not character.isprintable()]:
        name = unicodedata.name(unseen[0], "tab or control character").lower()
        return f"A {name} is on this line or the one before. Put plain spaces in its place."
    if "escape" in cause or "hexdecimal" in cause:
        return NO_ESCAPES
    if any(line.lstrip().startswith("```") for line in nearby):
        return "Remove the lines of ``` around the text."
    if "single document" in cause:
        return "Keep one mission in a file, and remove the --- between them."
    if any(re.match(r"\s*\w+:[^\s/]", line) for line in nearby):
        return "Put a space after each key's colon."
    if "mapping values" in cause and re.match(r"formula *: .*: ", nearby[-1]):
        return "Put a formula that has a colon and a space in quotes."
    if any(re.match(r'formula *: *".*".*"', line) for line in nearby):
        return "Put a formula that has double quotes of its own in single quotes."
    return f"Check the brackets and the indents. {QUOTE_IT}"


def _unreadable(path: Path, kind: str, text: str) -> InputError:
    found = yaml.reader.Reader.NON_PRINTABLE.search(text)
    line = text.count("\n", 0, found.start()) + 1 if found else 1
    return InputError(
        f"{path}:{line}: this has a character that is no text. Remove it, or if this is a file of "
        f"another kind, give a {kind} in YAML."
    )


def _screen(path: Path, kind: str, text: str) -> None:
    """Refuse tags, which swallow text, and nesting or aliases that would exhaust the reader."""
    total = 0
    open_at: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    for event in yaml.parse(text, _LOADER):
        where = f"{path}:{event.start_mark.line + 1 if event.start_mark else 1}"
        if tag := getattr(event, "tag", None):
            raise InputError(f'{where}: YAML takes "{tag}" for a tag, and drops it. {QUOTE_IT}')
        if isinstance(event, yaml.CollectionStartEvent):
            open_at.append((event.anchor, total))
            sizes[event.anchor] = MAX_VALUES  # An alias inside its own anchor never ends.
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_at.pop()
            sizes[anchor] = total - before + 1
        total += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(open_at) > MAX_DEPTH or total > MAX_VALUES:
            raise InputError(
                f"{where}: a {kind} is nested at most {MAX_DEPTH} deep, and has at most "
                f"{MAX_VALUES:,} values with its aliases written out. Make it smaller."
            )
