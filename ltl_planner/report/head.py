"""The head of the page: the mission, its figures, and all that its reader should be told."""

import math
import re
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path

from ltl_planner.checking.exact import Times
from ltl_planner.common.durations import duration_in_words
from ltl_planner.common.errors import counted
from ltl_planner.explaining.explanation import Explanation
from ltl_planner.explaining.findings import findings_of
from ltl_planner.explaining.patrol import WAIT_DEFINITION
from ltl_planner.explaining.rounds import Round
from ltl_planner.explaining.words import expectation_in_words, probability_in_words
from ltl_planner.report.logged import run_in_words, violation_in_words
from ltl_planner.report.markup import Markup, joined, prose, tag
from ltl_planner.report.shortfall import shortfall, unsettled
from ltl_planner.report.subject import Subject
from ltl_planner.solving.values import Rating


def head_of(subject: Subject) -> Markup:
    """Its parts, top down."""
    mission, found = subject.mission, subject.explanation
    return joined(
        tag("p", "ltl_planner mission report", kind="eyebrow"),
        tag("h1", mission.path.name),
        tag("div", tag("code", str(mission.formula)), _clauses(found), kind="formula"),
        *_about_the_log(subject),
        _cards(subject),
        *_about_the_policy(subject),
        _priorities(subject),
        _waits(subject),
        _findings(subject),
        *(_notice("Warning", _without_folder(warning)) for warning in mission.warnings),
        *(_notice("Why it is below 1", reason.words) for reason in found.reasons),
        _horizons(subject),
        *(_notice("Note", note) for note in found.notes),
        *(_notice("Left out", prose(omission)) for omission in subject.omissions),
    )


def _clauses(found: Explanation) -> Markup:
    items = (
        tag("li", tag("code", clause.formula), " ", tag("span", clause.words))
        for clause in found.clauses
    )
    return tag("ol", *items)


def _about_the_log(subject: Subject) -> Iterator[Markup]:
    if subject.replay and (words := violation_in_words(subject.replay)):
        yield _notice("Violated", words, kind="notice alarm")
    if subject.replay:
        yield _notice("The logged run", run_in_words(subject.replay, subject.shown))


def _about_the_policy(subject: Subject) -> Iterator[Markup]:
    if words := subject.refutation:
        yield _notice(
            "Not the robot's world", prose(words[0].upper() + words[1:]), kind="notice alarm"
        )
    if words := shortfall(subject):
        yield _notice("Well below the best", prose(words), kind="notice alarm")
    if subject.policy and (known := subject.policy.experience) and (words := unsettled(known)):
        yield _notice("Not settled", prose(words))


def _priorities(subject: Subject) -> str:
    found = subject.explanation
    own = [
        f" Under this policy its probability is {probability_in_words(it)}."
        for it in subject.preferred
    ]
    wishes = [
        tag("li", tag("code", it.formula), ": ", it.words, beside)
        for it, beside in zip(found.wishes, own or repeat(""), strict=False)
    ]
    parts = (
        [prose(f"The policy that `solve` gives: {found.choice[0].lower()}{found.choice[1:]}")]
        if found.choice
        else []
    )
    parts += [tag("ul", *wishes)] if wishes else []
    if found.otherwise:
        parts += [joined(" On a failure the planner takes on ", tag("code", found.otherwise), ".")]
    return _notice("Priorities", joined(*parts)) if parts else ""


def _waits(subject: Subject) -> str:
    """The shown policy's, and the best's beside them."""
    best = {it.goal: it for it in subject.explanation.best_waits}
    if not (waits := subject.waits or tuple(best.values())):
        return ""
    items = []
    for wait in waits:
        beside = (
            f"best policy: {best[wait.goal].in_words}"
            if subject.waits and wait.goal in best
            else ""
        )
        parts = tag("code", wait.goal), " ", tag("b", wait.in_words), " ", tag("small", beside)
        items.append(tag("li", *parts, kind="skipped" if wait.seconds is None else ""))
    title = f"Longest waits, under {'this' if subject.waits else 'the best'} policy"
    caption = tag("p", WAIT_DEFINITION, kind="caption")
    return tag("div", tag("p", title, kind="eyebrow"), tag("ul", *items), caption, kind="waits")


def _findings(subject: Subject) -> str:
    if not (findings := findings_of(subject.conduct) if subject.conduct else ()):
        return ""
    return _notice("On each finding", tag("ul", *(tag("li", str(it)) for it in findings)))


def _horizons(subject: Subject) -> str:
    found = subject.explanation
    if not found.horizons:
        return ""
    unit, rows = found.round, [("steps", [f"{span.steps:,}" for span in found.horizons])]
    policies = [("the best policy", found.horizons), ("this policy", subject.horizons)]
    for who, spans in policies:
        rows.append((f"{who}: no violation", [probability_in_words(it.survival) for it in spans]))
    for who, spans in policies:
        rows.append((f"{who}: {unit.heading}", [expectation_in_words(it.rounds) for it in spans]))
    rows = [(name, row) for name, row in rows if row]
    cells = (tag("tr", tag("th", name), *(tag("td", it) for it in row)) for name, row in rows)
    words = "The probability of no violation, and the progress, in a run of so many steps. "
    is_defined = unit is Round.GOALS and _cards_show_rounds(subject)
    definition = "" if is_defined else unit.definition
    return _notice("Within a horizon", joined(words, definition, tag("table", *cells)))


def _cards(subject: Subject) -> Markup:
    found, cards = subject.explanation, []
    if subject.best:
        more = _times(subject.best_times, found.shortest), _sentence(found.best_achieves)
        cards.append(_rating_card("Best possible", subject.best, found.round, *more))
    if subject.rating:
        more = _times(subject.times, None), _sentence(subject.achieves)
        cards.append(_rating_card("This policy", subject.rating, found.round, *more))
    if policy := subject.policy:
        origin = "solved from a mission's probabilities"
        if known := policy.experience:
            origin = (
                f"learned by {known.learner} in {counted(known.steps, 'step')} and "
                f"{counted(known.episodes, 'episode')}"
            )
        cards.append(_card("Policy shown", Path(policy.source).name, origin, kind="name"))
    elif subject.decisions:
        origin = "No policy was given, so it was solved from the mission's probabilities."
        name = "the exact best policy" if found.proved_shortest else "the best policy found"
        cards.append(_card("Policy shown", name, origin, kind="name"))
    caption = (
        tag("p", found.round.definition, kind="caption") if _cards_show_rounds(subject) else ""
    )
    return joined(tag("dl", *cards, kind="cards"), caption)


def _cards_show_rounds(subject: Subject) -> bool:
    unit = subject.explanation.round
    return any(_shows_rounds(rating, unit) for rating in (subject.best, subject.rating) if rating)


def _shows_rounds(rating: Rating, unit: Round) -> bool:
    return unit is Round.GOALS and math.isfinite(rating.rounds)


def _times(times: Times, shortest: str | None) -> Markup:
    forms = (
        ("Accomplished in {}", "on average, given that it is accomplished"),
        ("{} a lap", "on average in the long run, while nothing is violated"),
    )
    parts = [
        (tag("dd", figure.format(duration_in_words(seconds)), kind="name"), tag("dd", meaning))
        for seconds, (figure, meaning) in zip(times, forms, strict=True)
        if seconds is not None
    ]
    return joined(*(joined(*part) for part in parts), tag("dd", shortest) if shortest else "")


def _sentence(words: str | None) -> str:
    return tag("dd", words, kind="achieves") if words else ""


def _rating_card(title: str, rating: Rating, unit: Round, *rest: str) -> Markup:
    more: list[str] = []
    if _shows_rounds(rating, unit):
        more += [tag("dd", unit.in_words(rating.rounds), kind="name")]
        more += [tag("dd", "expected in all, however long it runs")]
    more += rest
    figure = probability_in_words(rating.probability)
    return _card(
        title,
        figure,
        "the probability of success in the mission file's world",
        *more,
        kind="figure",
    )


def _card(title: str, content: str, meaning: str, *more: str, kind: str) -> Markup:
    return tag("div", tag("dt", title), tag("dd", content, kind=kind), tag("dd", meaning), *more)


def _notice(title: str, text: str, kind: str = "notice") -> Markup:
    return tag("div", tag("strong", f"{title}. "), text, kind=kind)


def _without_folder(message: str) -> str:
    """A page is passed around, so a `file:line: …` keeps just the file's name."""
    return re.sub(r"^(.*?):(?=\d+: )", lambda found: f"{Path(found[1]).name}:", message, flags=re.S)
