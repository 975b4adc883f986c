"""The head of the page: the mission, its figures, and all that its reader should be told."""

import math
import re
from pathlib import Path

from ltl_planner.report.explanation import Explanation
from ltl_planner.report.markup import Markup, joined, prose, tag
from ltl_planner.report.subject import Subject
from ltl_planner.report.words import probability_in_words
from ltl_planner.solving.values import Rating


def head_of(subject: Subject) -> Markup:
    """Its parts, top down."""
    mission, found = subject.mission, subject.explanation
    return joined(
        tag("p", "ltl_planner mission report", kind="eyebrow"),
        tag("h1", mission.path.name),
        tag("div", tag("code", str(mission.formula)), _clauses(found), kind="formula"),
        _cards(subject),
        *(_notice("Warning", _without_folder(warning)) for warning in mission.warnings),
        *(_notice("Why it is below 1", reason.words) for reason in found.reasons),
        _horizons(found),
        *(_notice("Note", note) for note in found.notes),
        *(_notice("Left out", prose(omission)) for omission in subject.omissions),
    )


def _clauses(found: Explanation) -> Markup:
    items = (tag("li", tag("code", clause.formula), " ", clause.words) for clause in found.clauses)
    return tag("ol", *items)


def _horizons(found: Explanation) -> str:
    rows = [
        ("steps", [f"{span.steps:,}" for span in found.horizons]),
        ("no violation", [probability_in_words(span.survival) for span in found.horizons]),
        ("rounds expected", [f"{span.rounds:,.4g}" for span in found.horizons]),
    ]
    cells = (tag("tr", tag("th", name), *(tag("td", it) for it in row)) for name, row in rows)
    table = tag("table", *cells)
    return _notice("The best policy, within a horizon", table) if found.horizons else ""


def _cards(subject: Subject) -> Markup:
    cards = []
    if subject.best:
        cards.append(_rating_card("Best possible", subject.best))
    if subject.rating:
        cards.append(_rating_card("This policy", subject.rating))
    if policy := subject.policy:
        origin = "solved from a mission's probabilities"
        if known := policy.experience:
            origin = (
                f"learned by {known.learner} in {known.steps:,} steps and "
                f"{known.episodes:,} episodes"
            )
        cards.append(_card("Policy shown", Path(policy.source).name, origin, kind="name"))
    elif subject.decisions:
        origin = "No policy was given, so it was solved from the mission's probabilities."
        cards.append(_card("Policy shown", "the exact best policy", origin, kind="name"))
    return tag("dl", *cards, kind="cards")


def _rating_card(title: str, rating: Rating) -> Markup:
    figure, meaning = probability_in_words(rating.probability), "the probability of success"
    if not math.isinf(rating.rounds):
        figure += f", and {rating.rounds:,.4g} rounds"
        meaning += ", and the rounds expected"
    return _card(title, figure, f"{meaning}, exactly", kind="figure")


def _card(title: str, content: str, meaning: str, kind: str) -> Markup:
    return tag("div", tag("dt", title), tag("dd", content, kind=kind), tag("dd", meaning))


def _notice(title: str, text: str) -> Markup:
    return tag("div", tag("strong", f"{title}. "), text, kind="notice")


def _without_folder(message: str) -> str:
    """A page is passed around, so a `file:line: …` keeps just the file's name."""
    return re.sub(r"^(.*?):(?=\d+: )", lambda found: f"{Path(found[1]).name}:", message, flags=re.S)
