"""Where a policy waits for a label to be drawn again. Its author has most likely meant a fact."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from ltl_planner.explaining.conduct import Conduct
from ltl_planner.logic.automaton import VIOLATED
from ltl_planner.logic.syntax import NAME, Term


def redraws_in_words(conduct: Conduct) -> Iterator[str]:
    """For each label that the policy tries for until it holds, and then leaves for good."""
    mission, chain = conduct.mission, conduct.chain
    structure, topology = mission.structure, mission.structure.topology
    if topology.intended is None:  # An mdp has no facts.
        return
    component = connected_components(chain.links, connection="strong")[1]
    comes_back = component[chain.sources] == component[chain.target]
    gets_on = ~comes_back & (chain.target != VIOLATED)
    choice = np.arange(len(chain.choice)).repeat(np.diff(chain.first_outcome))
    for name in mission.formula.propositions:
        label = Term(NAME, name=name)
        if structure.letter([name]) & structure.built_in or not conduct.can_tell(label):
            continue
        holds, arrival = conduct.holds(label), np.column_stack([choice, conduct.next_states])
        arrival = np.unique(arrival, axis=0, return_inverse=True)[1].ravel()
        is_retried = np.isin(arrival, arrival[~holds & comes_back])
        is_retried &= ~np.isin(arrival, arrival[~holds & gets_on])
        if len(awaited := np.flatnonzero(holds & gets_on & is_retried)):
            place = structure.place_of(int(conduct.next_states[awaited[0]]))
            labels, where = mission.place_labels[place], topology.place_name(place)
            chance = sum(p for letter, p in labels.items() if letter & structure.letter([name]))
            yield (
                f'The best policy waits at {where} for "{name}" to be drawn again, as a label is '
                "in each step, and the figures count on that. If it is there or not, whatever the "
                f"wait, make it a fact: `facts: {{{name}: {{p: {chance:.3g}, seen_at: {where}}}}}`."
            )
