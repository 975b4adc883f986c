"""The solver's tuning. Limits that users are told of stand beside the code that enforces them."""

from typing import NamedTuple


class SolverConfig(NamedTuple):
    """Kernels read these as they are compiled."""

    # Precision.
    rounding: float = 1e-12  # Values that differ by less than this share are equal.
    least_probability: float = 1e-100  # Tiny chances multiply to 0, and must stay possible.
    worth_of_a_step: float = 1e-11  # As a share of a value: enough to decide a tie, and no more.
    lateness: float = 1e-7  # A large product's clock is not counted to save this share of a chance.
    tie_in_time: float = 1e-8  # Expected times that differ by less than this share are equal.
    tie_in_answers: float = 1e-3  # Likewise for requests, where it also drowns the next two costs.
    tie_in_wishes: float = 1e-9  # Likewise for their weight, and for the risk that is spent.
    precision_of_a_lap: float = 1e-4  # The shortest is sought to within this share.

    # What decides between equally good plans.
    cost_of_a_picture: float = 1e-3  # In steps, so that one is taken only where it helps.
    cost_of_boldness: float = 1e-4  # Likewise, so that a robot waits by `none`, not at a wall.
    worth_of_an_answer: float = 1e4  # A step's delay to a request counts as so many of a lap's.
    seconds_for_a_risk: float = 1e9  # What a tour would spend to be e times as likely.
    risk_of_a_detour: float = 0.01  # The share of its chance that a run gives up, not to wait.
    worth_of_safety: float = 1e-6  # As a distance from acceptance, in partial satisfaction.

    # How far ahead a plan looks, in steps, where no end of the mission says.
    resting_horizon: int = 100  # A robot at rest shuns the violations of about so many.
    horizon: int = 1000  # A plan is taken to rely on what it does in about so many.

    # Laps and tours.
    unordered_states: int = 50_000  # Goals get a fixed order if any order takes more than so many.
    exact_stops: int = 18  # Held and Karp's table for so many takes 19 MB. More are searched,
    tour_restarts: int = 1000  # so many times over,
    tour_shuffles: int = 4  # each after so many swaps.
    laps_ahead: int = 100  # The most iterations over laps,
    undamped_laps: int = 3  # of which all but the first few
    damping: float = 0.75  # take only this share of their gain.
    recounted_states: int = 300_000  # If to count a policy's laps could take more, they are timed
    simulated_runs: int = 50  # in so many runs,
    simulated_steps: int = 200_000  # of so many steps.

    # Wishes and the risk budget.
    least_price: float = 1e-6  # Of certainty, in all wishes' weight: it only decides a tie.
    most_caution: float = 1e9  # The steps that a patrol's safest lap would spend to shun a risk.
    least_caution: float = 1e-6  # And those that the quickest would.
    corners: int = 20  # The most that one search visits.
    sets_of_wishes: int = 64  # The most that are tried, where not all wishes can be had.

    # Speed.
    sweeps: int = 10  # Gauss-Seidel sweeps that pass a gain on, in each policy improvement.
    mixing_steps: int = 50  # So many show in which states a chain often is.
    least_component: int = 2000  # Smaller SCCs are solved together, to spread the cost of set-up.
    few_states: int = 500  # Elimination, which is exact, beats GMRES for so few,
    sparse_neighbours: int = 8  # and for more where they have about so many neighbours,
    sparse_fill: int = 50  # and come to at most so many links each.
    longest_stay: float = 1e7  # GMRES loses as many digits as a chain's expected stay has.
    largest_undiscounted: int = 10_000  # In more product states, sums take a learner's discount.
    replanned_transitions: int = 1_000_000  # No more are built to count a clock on a detour.
    labels_together: int = 4  # More unmodelled labels than this are planned for one at a time.


SOLVER = SolverConfig()
