"""Tells the queries of PRISM and Storm from a formula, and says what to write instead."""

import re

from ltl_planner.common.errors import InputError

# An operator with its reward structure and its bound, as in R{"steps"}min=? [ F "goal" ].
_QUERY = re.compile(
    r"(?<![\w\"])(?P<operator>LRA|[PRST])\s*(?:\{[^{}]*\}\s*/?\s*){0,2}(?:min|max){0,2}\s*"
    r"(?:=\s*\?|[=<>]=?\s*[\w./]+\s*(?=\[))\s*(?:\[(?P<inside>.*)\])?"
)
_BRACKETS = "and bracket all that each F, G and U covers: they bind more tightly here."


def refuse_query(text: str) -> None:
    """Raise `InputError` if the text is a query, or has one in it."""
    if not (query := _QUERY.search(" ".join(text.split()))):
        return
    operator, inside = query["operator"], (query["inside"] or "").strip()
    is_single = bool(inside) and not _QUERY.search(inside)
    if operator == "P":
        what = f"what is inside it, {inside}," if is_single else "the LTL inside one P […],"
        raise InputError(f"the formula is a PRISM property. Write only {what} {_BRACKETS}")
    if operator in ("S", "LRA"):
        raise InputError(
            "the formula is a PRISM property of long-run averages, which LTL cannot express. "
            'Write G F a for "again and again", or F G a for "in the end, always".'
        )
    goal = inside if is_single and inside.startswith("F") else "F goal"
    raise InputError(
        "the formula is a PRISM property of rewards or times, and a mission has neither. Write "
        f"only what must happen, such as {goal}. Of the policies that are most likely to succeed, "
        "the quickest is taken. For a deadline, write F[0:20] in place of F."
    )
