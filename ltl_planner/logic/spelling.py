"""Spells a user's formula out for Spot, so that Spot has nothing to guess.

Left alone, Spot reads `Fridge` as `F ridge` and `aUb` as a proposition. Here every word
is either a declared proposition, which is quoted, or an operator, or an error.
"""

import re
from collections.abc import Collection

from ltl_planner.common.durations import seconds_in
from ltl_planner.common.errors import InputError, suggest
from ltl_planner.logic.queries import refuse_query
from ltl_planner.logic.signs import HINTS, PREFIXES, SYMBOLS, operator_for

MAX_STEPS = 254

_WORD_ENDS = r"(?![-.]?\w)"
_WITH_UNIT = (
    r"\[[\s<=≤:]*[\d.][\w\s:.,]*[a-zA-Z]\s*\]|(?:<=|≤)\s*[\d.]+(?:s|min|h)\b(?=\s*[\w(!\"])"
)
_BOUNDS = rf"(?<=[^\s(])\s*(?:{_WITH_UNIT}|\[[\d\s:.,$!<=≤]*[\d!][\s:.,$]*\]|(?:<=|≤)\s*\d+)"
_TIME = re.compile(r"(?:(?:0[a-z]*)?(?::|\.\.|,)|<=|≤)(?P<last>[\d.]+[a-z]+)")
_STEPS = re.compile(r"(?P<first>\d*)(?P<to>:|\.\.|,|<=|≤)?(?P<last>\d*)\$?!?")
_LATEX_FONT = re.compile(r"\\(?:text\w*|math\w+|operatorname)\s*\{([^{}]*)\}")
_LATEX_SPACE = re.compile(r"^\s*\$+|\$+\s*$|\\(?:left|right|[bB]igg?|q?quad)\b|(?<!/)\\[,;! ]")
_PRIMES = ("'", "’", "′")


def spell_for_spot(text: str, declared: Collection[str], *, finite: bool) -> str:
    """The formula in Spot's syntax. Over finite traces, each X needs its next step."""
    refuse_query(text)
    words = words_in(text, declared)
    spelled: list[str] = []
    for word, following in zip(words, [*words[1:], ")"], strict=False):
        if spelled and spelled[-1] in "XFG" and re.fullmatch(r"\[.+\]|(<=|≤)[\d.]+[a-z]*", word):
            spelled[-1] += _bounds(spelled[-1], word, finite)
        elif spelled and spelled[-1] in "UWRM" and re.fullmatch(_WITH_UNIT, word):
            _timed_bounds(spelled[-1], word)
        elif word in declared and not _must_be_operator(word, spelled, following):
            spelled.append(f'"{word}"')
        elif word in _PRIMES and spelled and spelled[-1][-1] in '")':
            term = "(…)" if spelled[-1] == ")" else spelled[-1].strip('"')
            raise InputError(
                f"the formula has {term}{word}, and a prime is no operator of LTL. For the value "
                f"in the next step, write X {term}."
            )
        else:
            spelled += _spell_word(word, declared)
    return " ".join("X[!]" if finite and word == "X" else word for word in spelled)


def names_in_spelled(spelled: str) -> list[str]:
    """The propositions in what `spell_for_spot` wrote, in order of name."""
    return sorted(set(re.findall(r'"([^"]*)"', spelled)))


def words_in(text: str, declared: Collection[str]) -> list[str]:
    """The names, signs and bounds that were typed."""
    if "\\" in text or text.strip()[:1] == text.strip()[-1:] == "$":
        text = _LATEX_FONT.sub(r" \1 ", _LATEX_SPACE.sub(" ", text)).replace(r"\_", "_")
    names = [re.escape(name) + _WORD_ENDS for name in sorted(declared, key=len, reverse=True)]
    others = [r"\\[A-Za-z]+", r"\w+(?:[-.]\w+)*", *map(re.escape, SYMBOLS), r"\[\s+\]", r"\S"]
    pattern = "|".join([f"(?P<bounds>{_BOUNDS})", r'"[^"]*"', *names, *others])
    return [
        "".join(found[0].split()) if found["bounds"] or found[0][0] == "[" else found[0]
        for found in re.finditer(pattern, text)
    ]


def _must_be_operator(word: str, before: list[str], following: str) -> bool:
    """Whether a proposition with an operator's name, such as a room F, cannot stand here."""
    operator = operator_for(word)
    if operator and operator[0] in PREFIXES:
        return (operator_for(following) or "(")[0] in (*PREFIXES, *"(01")
    follows_term = bool(before) and before[-1][-1] in '")01'
    return follows_term and operator not in (None, "0", "1")


def _spell_word(word: str, declared: Collection[str]) -> list[str]:
    is_quoted = len(word) > 1 and word[0] == word[-1] == '"'
    name = word[1:-1] if is_quoted else word
    if is_quoted and name in declared:
        return [word]
    if operator := operator_for(word):
        return operator.split()
    if glued := _unglued(word, declared):
        return glued
    if not is_quoted and not re.match(r"\w", word):
        usual = "Use !, &, |, ->, <->, X, F, G, U, W, R, M and round brackets."
        hint = HINTS.get(word) or HINTS.get(word[0], usual)
        sign = f'"{word}"' if word.isprintable() else f"the unseen character U+{ord(word[0]):04X}"
        raise InputError(f"the formula has {sign}, which is no operator of LTL. {hint}")
    cure = suggest(name, declared)
    parts = re.split("([UWRM])", name, maxsplit=1)
    if len(parts) == 3 and parts[0] in declared and parts[2] in declared:
        cure = f'Did you mean "{" ".join(parts)}"?'
    raise InputError(
        f'the formula uses "{name}", which no label gives. {cure} {HINTS.get(word, "")}'.strip()
    )


def _unglued(word: str, declared: Collection[str]) -> list[str]:
    """`GFa` as G, F and a; nothing if the word is not of that kind, or may be a name miscased."""
    if word.casefold() in {name.casefold() for name in declared}:
        return []
    for cut, character in enumerate(word):
        if cut and word[cut:] in declared:
            return [*word[:cut], f'"{word[cut:]}"']
        if character not in "XFG":
            return []
    return list(word)


def _bounds(operator: str, typed: str, finite: bool) -> str:
    """The steps that an X, F or G counts, as Spot writes them."""
    if typed.rstrip("]")[-1].isalpha():
        return _timed_bounds(operator, typed)
    steps = _STEPS.fullmatch(typed.strip("[]"))
    first, to, last = steps.groups("") if steps else ("", "", "")
    if any(len(bound) > 9 or int(bound or 0) > MAX_STEPS for bound in (first, last)):
        raise InputError(
            f"the formula counts {typed} steps, and Spot's limit is {MAX_STEPS}. "
            "Use a shorter deadline, or give it a unit, as in F[0:10min], or rate the policy with "
            "--horizon."
        )
    strong = "!" if finite or "!" in typed else ""
    if steps and operator == "X" and not to:
        return f"[{first and int(first)}{strong}]"
    is_range = to and not (first and to in "<=≤") and int(first or 0) <= int(last or MAX_STEPS)
    if operator != "X" and is_range:
        return f"[{int(first or 0)}:{last and int(last)}{strong}]"
    raise InputError(
        f"the formula has {operator}{typed}, which counts no clear steps. Write F[0:10] a for "
        '"within 10 steps", G[0:10] a for "throughout them", and X[10] a for "just then".'
    )


def _timed_bounds(operator: str, typed: str) -> str:
    if operator != "F" or not (time := _TIME.fullmatch(typed.strip("[]").lower())):
        rule = "it must go from 0 to one number with one unit"
        if operator != "F":
            rule = "only F takes a bound with a unit"
        raise InputError(
            f"the formula has {operator}{typed}, and {rule}. Write F[0:90s] a or F[0:1.5min] a for "
            '"within 90 seconds".'
        )
    seconds_in(time["last"])
    return f"[0:{time['last']}]"
