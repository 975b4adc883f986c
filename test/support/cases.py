"""The missions in config/, and their best probabilities as Storm gave them in its sound mode."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
OFFICE = ROOT / "config/office/grid.yaml"
OFFICE_GRAPH = ROOT / "config/office/patrol.yaml"

BEST = {
    "errand_noisy": 0.729765,
    "first_label": 0.75,
    "gamble": 1,
    "long_way": 1,
    "never_together": 0.16,
    "no_guessing": 1,
    "out_of_reach": 0,
    "pacman": 0.909325,
    "rare_reward": 1,
    "settle": 0.8,
    "strong_next": 0.6,
    "survey": 1,
    "survey_noisy": 0,
    "toll": 0.7,
    "two_ends": 1,
    "peers/csrl_safe_absorbing": 1,
    "peers/gym_frozen_lake_4x4": 0.823530,
    "peers/lcrl_frozen_lake_4": 0.998374,
    "peers/pmdp_surveillance": 1,
    "peers/shao_probabilistic_gate": 0.8,
}
# The best probability, seconds and lap.
GRAPHS = {
    "graphs/alarm": (1, None, 160),
    "graphs/crowded": (1, 120, None),
    "graphs/deadline": (0.95, 60, None),
    "graphs/ring": (1, None, 180),
}
SMALL = [name for name in BEST if name != "pacman"]


def is_solved(figures):
    """Within 0.01 of the best probability, or where that is 0, at 95% of the best rounds."""
    if figures.best_probability > 0:
        return figures.probability >= figures.best_probability - 0.01
    return figures.rounds >= 0.95 * figures.best_rounds


def is_quick(figures):
    """Within 10% of the best time to accomplish the mission, and of the shortest lap."""
    pairs = [
        (figures.seconds, figures.best_seconds),
        (figures.lap_seconds, figures.best_lap_seconds),
    ]
    return all(best is None or (own is not None and own <= 1.1 * best) for own, best in pairs)


def case(name):
    return ROOT / "config" / f"{name}.yaml"
