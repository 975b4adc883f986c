"""How large a world is, found without holding it."""

from ltl_planner.kernels.compiled import allocating_kernel
from ltl_planner.mission.mission import Mission
from ltl_planner.worlds.dynamics import (
    Dynamics,
    Outcomes,
    list_outcomes,
    most_outcomes,
    room_for_outcomes,
)
from ltl_planner.worlds.encoding import action_count, has_needs_met


def transitions_of(mission: Mission, most: int) -> int:
    """About how many transitions link its states with their letters. Counting ends past `most`."""
    dynamics = mission.dynamics
    if (of_one_action := most_outcomes(dynamics)) > most:
        return of_one_action
    return _counted(dynamics, mission.structure.start, room_for_outcomes(dynamics), most)


@allocating_kernel
def _counted(dynamics: Dynamics, start: int, outcomes: Outcomes, most: int) -> int:
    met, pending, transitions = {(-1, 0)}, [start], 0
    while pending and transitions <= most:
        state = pending.pop()
        for action in range(action_count(dynamics.encoding, state)):
            is_offered = has_needs_met(dynamics.encoding, state, action)
            count = list_outcomes(dynamics, state, action, outcomes) if is_offered else 0
            transitions += count
            for outcome in range(count):
                pair = outcomes.state[outcome], outcomes.letter[outcome]
                if pair not in met:
                    met.add(pair)
                    pending.append(pair[0])
    return transitions
