"""A horizon: so many steps, or so much time."""

import math
from typing import NamedTuple

from ltl_planner.common.durations import duration_in_words, seconds_in
from ltl_planner.common.errors import InputError, counted, require_count
from ltl_planner.kernels.compiled import Floats
from ltl_planner.logic.automaton import VIOLATED, Automaton
from ltl_planner.mission.site import Site
from ltl_planner.solving.chain import choices_made, choices_made_in_ticks, with_true_rounds
from ltl_planner.solving.product import Product, ending_at_wrong_jumps

MAX_HORIZON = 10_000_000


class Span(NamedTuple):
    """The steps that end within a horizon."""

    length: int  # of steps, or of ticks
    tick: float = 0.0  # Each step is rounded up to whole ones, as for clocks. 0: steps are counted.
    seconds: float | None = None  # if it was given as a duration

    def __str__(self) -> str:
        return duration_in_words(self.seconds) if self.seconds else counted(self.length, "step")


def span_of(horizon: int | str, site: Site) -> Span:
    """A number is of steps, and a text is a duration."""
    if not isinstance(horizon, str):
        require_count("horizon", horizon, 0, MAX_HORIZON)
        return Span(horizon)
    seconds, step = seconds_in(horizon), site.structure.step_seconds
    if (length := math.floor(round(seconds / (step or site.tick), 6))) > MAX_HORIZON:
        raise InputError(
            f"the horizon {horizon} is over {MAX_HORIZON:,} {'steps' if step else 'ticks'} of "
            f"{step or site.tick:g} s, the limit. Give a shorter one."
        )
    return Span(length, 0.0 if step else site.tick, seconds)


def made_within(chain: Product, span: Span) -> Floats:
    """How often each choice is expected to be made."""
    if span.tick:
        return choices_made_in_ticks(chain, span.length, span.tick)
    return choices_made(chain, span.length)


def within_horizon(chain: Product, automaton: Automaton, span: Span) -> tuple[float, float]:
    """The chance of no violation within a span, and the rounds expected in it."""
    made = made_within(chain, span)
    survival = max(0.0, 1 - float(made @ chain.expected(chain.target == VIOLATED)))
    counting = ending_at_wrong_jumps(with_true_rounds(chain, automaton), automaton)
    made = made if counting is chain else made_within(counting, span)
    return survival, float(made @ counting.expected(counting.share))
