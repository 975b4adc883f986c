"""The learning curve: the learner's own estimate, beside the exact figures."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator, NullFormatter

from ltl_planner.common.colours import PALETTE
from ltl_planner.explaining.rounds import Round
from ltl_planner.explaining.words import expectation_in_words, probability_in_words
from ltl_planner.kernels.compiled import Floats
from ltl_planner.policy.curve import COLUMNS
from ltl_planner.report.charts import INK, chart
from ltl_planner.report.markup import Markup, joined, prose, tag
from ltl_planner.report.subject import Subject
from ltl_planner.solving.values import Rating

Points = dict[str, Floats]  # column → [point]


class Measure(NamedTuple):
    """What a curve shows."""

    column: str
    label: str
    meaning: str


PROBABILITY = Measure(
    "probability",
    "probability",
    "the best probability in the world as it had counted it. Few counts can make that too hopeful",
)
Q_VALUE = Measure(
    "value",
    "value of the start",
    "the start's value in its Q table. That is no probability, though a mission that is sure to "
    "succeed is worth 1",
)
UTILITY = Measure(
    "value",
    "U(s₀)",
    "the paper's U(s₀): the discounted reward that its table expects from the start. That is no "
    "probability",
)


def curve_of(subject: Subject) -> Markup:
    """The charts with their caption and their numbers, or why there are none."""
    known = subject.policy.experience if subject.policy else None
    if known is None or known.curve is None:
        return tag("p", prose(f"There is no learning curve: {_why_none(subject)}."), kind="empty")
    points: Points = dict(zip(COLUMNS, known.curve.T, strict=True))
    measure = _measure(subject, points)
    caption = (
        f"This is the learner's own estimate, and no exact figure. It is {measure.meaning}. "
        "The exact figures come from the mission's probabilities, which a learner never reads."
    )
    estimate = partial(_draw_estimate, subject, points, measure)
    charts = [
        chart(f"The learner's estimate: {measure.label}", (7.2, 3.4), estimate),
        chart("Choices tried", (4.4, 3.4), partial(_draw_tried, points)),
    ]
    return joined(
        tag("p", caption, kind="caption"),
        tag("div", *charts, kind="charts"),
        _table(points, measure),
    )


def _why_none(subject: Subject) -> str:
    if subject.policy is None:
        return "no policy was given. Make one with `learn`, and give it to `report`"
    if subject.policy.experience is None:
        return "this policy was solved, not learned"
    return "this policy was saved by a release that recorded none, or before its first step"


def _measure(subject: Subject, points: Points) -> Measure:
    assert subject.policy is not None
    if np.isnan(points["probability"]).all():
        return UTILITY if subject.policy.by_letter else Q_VALUE
    is_hopeless = subject.is_judged_by_rounds if subject.best else points["probability"][-1] == 0
    return _rounds(subject) if is_hopeless else PROBABILITY


def _rounds(subject: Subject) -> Measure:
    """What tells policies apart at probability 0, by the name that fits the mission."""
    unit = subject.explanation.round
    if unit is Round.MISSION:  # Its one round is its success.
        return PROBABILITY
    meaning = (
        f"the most {unit.noun}s in the world as it had counted it. A gap is where it saw no end "
        f"to them. {unit.definition.removesuffix('.')}"
    )
    return Measure("rounds", unit.heading, meaning)


def _draw_estimate(subject: Subject, points: Points, measure: Measure, figure: Figure) -> None:
    """Exact figures in another unit than the estimate's get a scale of their own."""
    exact = _rounds(subject) if subject.is_judged_by_rounds else PROBABILITY
    shares_scale = measure == exact or (measure, exact) == (Q_VALUE, PROBABILITY)
    if shares_scale or not (subject.best or subject.rating):
        axes = beside = figure.subplots()
    else:
        axes, beside = figure.subplots(1, 2, gridspec_kw={"width_ratios": [6, 1]})
        beside.set(xticks=[], xlabel="exact", ylabel=exact.label)
    estimates = np.where(np.isfinite(points[measure.column]), points[measure.column], math.nan)
    _plot(axes, points["steps"], estimates, measure.label, "its own estimate")
    _draw_exact(beside, subject, exact)
    for scale, unit in ((axes, measure), (beside, exact if beside is not axes else measure)):
        top = max(scale.dataLim.y1, 1 if unit is PROBABILITY else 0) or 1
        scale.set_ylim(-0.04 * top, 1.06 * top)


def _draw_exact(axes: Axes, subject: Subject, measure: Measure) -> None:
    lines: list[tuple[Rating | None, str, dict[str, Any]]] = [
        (
            subject.best,
            "the best, exactly",
            {"color": INK, "linestyle": (0, (5, 4)), "linewidth": 1.2},
        ),
        (
            subject.rating,
            "this policy, exactly",
            {"color": PALETTE[0], "linestyle": ":", "linewidth": 2.4},
        ),
    ]
    for rating, name, style in lines:
        if rating and math.isfinite(height := getattr(rating, measure.column)):
            figure = (probability_in_words if measure is PROBABILITY else expectation_in_words)(
                height
            )
            axes.axhline(height, label=f"{name}: {figure}", **style)
            axes.update_datalim([(0, height)], updatex=False)


def _draw_tried(points: Points, figure: Figure) -> None:
    axes = figure.subplots()
    _plot(axes, points["steps"], points["tried"], "choices tried", "how much it had explored")
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def _plot(axes: Axes, steps: Floats, heights: Floats, unit: str, name: str) -> None:
    axes.plot(steps, heights, "o-", color=PALETTE[1], markersize=3.5, linewidth=1.8, label=name)
    axes.set(xlabel="steps (log scale)", ylabel=unit, xscale="log")
    axes.set_xlim(10 ** math.floor(math.log10(steps[0])) / 1.3, steps[-1] * 1.3)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _table(points: Points, measure: Measure) -> Markup:
    titles = ("steps", "episodes", "choices tried", measure.label)
    columns = (points[name] for name in ("steps", "episodes", "tried", measure.column))
    rows = [
        tag("tr", *(tag("td", f"{count:,.0f}") for count in counts), tag("td", f"{estimate:.4g}"))
        for *counts, estimate in zip(*columns, strict=True)
    ]
    table = tag("table", tag("tr", *(tag("th", title) for title in titles)), *rows, kind="numbers")
    return tag("details", tag("summary", "The curve's numbers"), table)
