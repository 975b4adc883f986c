"""Spells a user's formula out for Spot, so that Spot has nothing to guess.

Left alone, Spot reads `Fridge` as `F ridge` and `aUb` as a proposition. Here every word
is either a declared proposition, which is quoted, or an operator, or an error.
"""

import re
from collections.abc import Collection, Iterator

from ltl_planner.errors import InputError, suggest

MAX_STEPS = 254

_SPELLINGS = {
    "!": ["!", "~", "¬", "not"],
    "&": ["&", "&&", "/\\", "*", "∧", "and"],
    "|": ["|", "||", "\\/", "+", "∨", "or"],
    "xor": ["xor", "^", "⊕"],
    "->": ["->", "-->", "=>", "→", "⟶", "⇒", "⟹", "implies"],
    "<->": ["<->", "<-->", "<=>", "↔", "⇔"],
    "X": ["X", "○", "◯", "next"],
    "F": ["F", "<>", "◇", "◊", "⋄", "♢", "eventually"],
    "G": ["G", "[]", "□", "⬜", "◻", "always"],
    "U": ["U", "until"],
    "R": ["R", "V"],
    "W": ["W"],
    "M": ["M"],
    "1": ["1", "true", "True", "TRUE", "⊤"],
    "0": ["0", "false", "False", "FALSE", "⊥"],
    "(": ["("],
    ")": [")"],
}
_OPERATORS = {typed: spot for spot, spellings in _SPELLINGS.items() for typed in spellings}
_SYMBOLS = sorted((typed for typed in _OPERATORS if not typed.isalnum()), key=len, reverse=True)
_STEPS = re.compile(r"\s*\[\s*(\d*\s*(?:(?::|\.\.)\s*\d*)?)\s*(!?)\s*\]")
_HINTS = {
    "∪": 'For "until", write U.',
    "<": "For a deadline of 10 steps, write F[0:10].",
    "\\": "In place of LaTeX, write G, F, X, U, !, & and |.",
}


def spell_for_spot(text: str, declared: Collection[str], *, finite: bool) -> str:
    """The formula in Spot's syntax. Over finite traces, each X needs its next step."""
    names = (re.escape(name) + r"(?!\w)" for name in sorted(declared, key=len, reverse=True))
    token = re.compile("|".join([r'"[^"]*"', *names, r"\w+", *map(re.escape, _SYMBOLS), r"\S"]))
    spelled: list[str] = []
    position = 0
    while found := token.search(text, position):
        spelled += _spell_token(found[0], declared)
        position = found.end()
        steps = _STEPS.match(text, position)
        if spelled[-1] in ("X", "F", "G") and steps and (steps[1] or steps[2]):
            if any(int(bound) > MAX_STEPS for bound in re.findall(r"\d{1,9}", steps[1])):
                raise InputError(
                    f"the formula counts [{steps[1]}] steps, and Spot's limit is {MAX_STEPS}. "
                    "Use a shorter deadline, or rate the policy with --horizon."
                )
            spelled[-1] += f"[{steps[1]}{'!' if finite else steps[2]}]"
            position = steps.end()
    return " ".join("X[!]" if finite and word == "X" else word for word in spelled)


def _spell_token(token: str, declared: Collection[str]) -> Iterator[str]:
    quoted = len(token) > 1 and token[0] == token[-1] == '"'
    name = token[1:-1] if quoted else token
    if name in declared:
        yield f'"{name}"'
    elif token in _OPERATORS:
        yield _OPERATORS[token]
    elif glued := _unglued(token, declared):
        yield from glued
    elif quoted or re.match(r"\w", token):
        raise InputError(
            f'the formula uses "{name}", which no label gives. {suggest(name, declared)}'
        )
    else:
        hint = _HINTS.get(token, "Use !, &, |, ->, <->, X, F, G, U, W, R, M and brackets.")
        raise InputError(f'the formula has "{token}", which is no operator of LTL. {hint}')


def _unglued(word: str, declared: Collection[str]) -> list[str]:
    """`GFa` as G, F and a; nothing if the word is not of that kind."""
    for cut, character in enumerate(word):
        if word[cut:] in declared:
            return [*word[:cut], f'"{word[cut:]}"']
        if character not in "XFG":
            return []
    return list(word)
