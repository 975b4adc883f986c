"""Probability against time: the policies that `solve` gives as `risk` grows."""

import math
from functools import partial

from matplotlib.figure import Figure

from ltl_planner.common.colours import PALETTE
from ltl_planner.common.durations import duration_in_words
from ltl_planner.explaining.words import probability_in_words
from ltl_planner.logic.automaton import can_be_accomplished
from ltl_planner.report.charts import INK, chart
from ltl_planner.report.markup import Markup, joined, prose, tag
from ltl_planner.report.subject import Subject
from ltl_planner.solving.trade_off import Option


def trade_off_of(subject: Subject) -> Markup:
    """A section with the chart and its numbers. It is empty where a risk buys nothing."""
    mission, options = subject.mission, subject.options
    if not options:
        return Markup("")
    if mission.automaton.is_patrol:
        axes = "time of a lap", "probability of no violation in a lap"
    else:
        is_finite = can_be_accomplished(mission.automaton)
        axes = "time to accomplish it" if is_finite else "time until it has settled", "probability"
    caption = (
        "Each point is the policy that `solve` gives for some `risk`, in the mission file's world. "
        "Beside it stands the risk that it spends. A time is the mean of the runs that succeed."
    )
    if mission.prefer:
        caption += " Risk goes to the wishes first, so a riskier policy may take longer."
    picture = chart("Probability against time", (7.2, 3.4), partial(_draw, subject, axes))
    return tag(
        "section",
        tag("h2", "What a risk buys"),
        tag("p", prose(caption), kind="caption"),
        tag("div", picture, kind="charts"),
        _table(subject, axes),
        kind="trade-off",
    )


def _draw(subject: Subject, labels: tuple[str, str], figure: Figure) -> None:
    axes, options = figure.subplots(), subject.options
    points = [(it.appraisal.seconds, it.appraisal.probability) for it in options]
    axes.plot(*zip(*points, strict=True), "o:", color=PALETTE[1], label="the best for some risk")
    for point, option in zip(points, options, strict=True):
        axes.annotate(_risk_of(option), point, (7, 6), textcoords="offset points", fontsize=8)
    if chosen := subject.chosen:
        point = chosen.appraisal.seconds, chosen.appraisal.probability
        name = f"chosen, with risk: {subject.mission.risk:g}"
        axes.plot(*point, "o", color=INK, markersize=13, fillstyle="none", label=name)
    if subject.policy and (own := subject.appraisal) and math.isfinite(own.seconds):
        axes.plot(
            own.seconds, own.probability, "x", color=PALETTE[0], markersize=10, label="this policy"
        )
    axes.set(xlabel=f"{labels[0]} (s)", ylabel=labels[1])
    axes.ticklabel_format(useOffset=False)
    axes.margins(0.12, 0.15)


def _table(subject: Subject, labels: tuple[str, str]) -> Markup:
    titles = ["risk", labels[1], labels[0], *subject.mission.prefer]
    rows = [
        tag(
            "tr",
            tag("td", _risk_of(it), " (chosen)" * (it is subject.chosen)),
            tag("td", probability_in_words(it.appraisal.probability)),
            tag("td", duration_in_words(it.appraisal.seconds)),
            *(tag("td", probability_in_words(chance)) for chance in it.appraisal.preferred),
        )
        for it in subject.options
    ]
    return tag("table", tag("tr", *(tag("th", it) for it in titles)), joined(*rows), kind="numbers")


def _risk_of(option: Option) -> str:
    """Rounded up, so that to type it gives this policy."""
    if option.risk < 1e-9:
        return "0"
    unit = 10.0 ** (math.floor(math.log10(option.risk)) - 2)
    return f"{math.ceil(option.risk / unit - 1e-7) * unit:.3g}"
