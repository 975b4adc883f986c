"""What a mission's `risk` buys, which of its wishes are given up, and why."""

from dataclasses import dataclass

from ltl_planner.common.durations import duration_in_words
from ltl_planner.explaining.conflicts import LEAST_RISK
from ltl_planner.explaining.words import probability_in_words, series
from ltl_planner.logic.automaton import can_be_accomplished
from ltl_planner.mission.mission import Mission
from ltl_planner.solving.trade_off import Option, TradeOff

_LEAST_GAIN = 1e-6


@dataclass(frozen=True)
class Wish:
    """One of `prefer`, under the policy that `solve` gives."""

    formula: str
    weight: float
    probability: float
    kind: str  # kept, impossible, risk or conflict
    words: str
    risk: float | None = None  # what it would take alone, if that is why it is given up


def wishes_of(mission: Mission, trade_off: TradeOff) -> tuple[Wish, ...]:
    """In the order of the file."""
    chosen = trade_off.best(mission.risk)
    return tuple(_wish(mission, trade_off, chosen, at) for at in range(len(mission.prefer)))


def choice_in_words(mission: Mission, chosen: Option) -> str:
    """What the policy that `solve` gives spends, and what it has left."""
    found, spent = chosen.appraisal, "none"
    if chosen.risk > LEAST_RISK:
        spent = probability_in_words(chosen.risk)
    lead = f"Of the risk of {mission.risk:g}, it spends {spent}. " if mission.risk else ""
    outcome = f"It succeeds with probability {probability_in_words(found.probability)}"
    if found.probability == 0:
        return f"{lead}{outcome}."
    time = duration_in_words(found.seconds)
    if chosen.aim.by_laps and found.probability < 1:
        odds = probability_in_words(1 - found.probability)
        return f"{lead}A lap takes {time}, and has a violation with probability {odds}."
    if mission.automaton.is_patrol:
        return (
            f"{lead}A lap takes {time}."
            if chosen.aim.by_laps
            else f"{lead}{outcome}, {time} a lap."
        )
    how = "takes" if can_be_accomplished(mission.automaton) else "has settled after"
    return f"{lead}{outcome}, and {how} {time} on average."


def _wish(mission: Mission, trade_off: TradeOff, chosen: Option, number: int) -> Wish:
    weight = float(chosen.plan.automaton.wishes["weight"][number])
    chance = chosen.appraisal.preferred[number]

    def wish(kind: str, words: str, risk: float | None = None) -> Wish:
        return Wish(mission.prefer[number], weight, chance, kind, words, risk)

    if chance > 1 - _LEAST_GAIN:
        return wish("kept", "It is kept.")
    alone = trade_off.boldest_for(number)
    most = alone.appraisal.preferred[number]
    if max(chance, most) < _LEAST_GAIN:
        ends = can_be_accomplished(mission.automaton)
        when = "before the mission is accomplished, which ends the run" if ends else "in this world"
        return wish("impossible", f"It is given up: no policy that may succeed has it {when}.")
    if most < chance + _LEAST_GAIN:
        return wish(
            "kept",
            f"It holds with probability {probability_in_words(chance)}, the most that it can.",
        )
    lead = "It is given up"
    if chance >= _LEAST_GAIN:
        lead = (
            f"It holds with probability {probability_in_words(chance)}, and could with {most:.6g}"
        )
    if alone.risk > mission.risk + LEAST_RISK:
        unit = " in a lap" if alone.aim.by_laps else ""
        needs = f"that takes a risk of {alone.risk:.6g}{unit}, and the budget is {mission.risk:g}"
        return wish("risk", f"{lead}: {needs}.", alone.risk)
    return wish("conflict", f"{lead}: {_conflict(mission, trade_off, chosen, number, most)}.")


def _conflict(
    mission: Mission, trade_off: TradeOff, chosen: Option, number: int, most: float
) -> str:
    """It names the wishes that stand in its way one by one, if any do."""
    excluding, outspending = [], []
    for other, kept in enumerate(chosen.appraisal.preferred):
        if other != number and kept > _LEAST_GAIN:
            both = trade_off.boldest_for(number, other)
            if both.risk > mission.risk + LEAST_RISK:
                outspending.append(mission.prefer[other])
            elif min(both.appraisal.preferred[it] for it in (number, other)) < most * kept / 2:
                excluding.append(mission.prefer[other])
    how = f"within the risk of {mission.risk:g} " * bool(outspending and not excluding)
    rivals = series(excluding or outspending or ["the other wishes"])
    return f"it cannot be had {how}beside {rivals}, and is worth no more"
