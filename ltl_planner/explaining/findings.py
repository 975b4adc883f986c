"""What a policy does on each thing that the robot finds out."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ltl_planner.common.errors import listed
from ltl_planner.explaining.conduct import Conduct
from ltl_planner.explaining.words import series
from ltl_planner.kernels.compiled import Flags
from ltl_planner.logic.automaton import ACCOMPLISHED, VIOLATED
from ltl_planner.worlds.encoding import KEPT, UNKNOWN

MAX_FINDINGS, MAX_DEEDS = 12, 6
# So many outcomes are followed, the soonest first.
MAX_FOLLOWED = 300


@dataclass(frozen=True)
class Finding:
    """Something that the robot may come to know, and what the policy then does."""

    place: str
    finds: dict[str, str]  # by fact
    knows: dict[str, str]  # of all facts, by then
    then: str

    def __str__(self) -> str:
        finds = series([f'"{name}" is {value}' for name, value in self.finds.items()])
        others = [f"{name}: {it}" for name, it in self.knows.items() if name not in self.finds]
        return (
            f"At {self.place}, if {finds}{f' ({listed(others, 6)})' * bool(others)}: {self.then}."
        )


def findings_of(conduct: Conduct) -> tuple[Finding, ...]:
    """The first that a run may come upon. What can be seen anywhere is told for one place."""
    if not any(it.is_read for it in conduct.mission.structure.task.facts):
        return ()
    return tuple(islice(_Walk(conduct).findings(), MAX_FINDINGS))


class _Walk:
    def __init__(self, conduct: Conduct) -> None:
        self._chain, self._structure = chain, structure = conduct.chain, conduct.mission.structure
        self._after = after = conduct.next_states
        old, new = (
            structure.values_in(chain.world_states[chain.sources]),
            structure.values_in(after),
        )
        done = new[structure.rules.first] * bool(structure.task.actions)
        self._found: dict[str, Flags] = {}  # by fact, [outcome]
        for number, fact in enumerate(structure.task.facts):
            at = structure.rules.first_fact + number
            is_news = (old[at] != new[at]) & (structure.rules.sets[done, number] == KEPT)
            self._found[fact.name] = is_news & ((new[at] != UNKNOWN) | bool(fact.hiding_places))
        self._is_finding = np.any(list(self._found.values()), axis=0)
        self._anywhere = {it.name for it in structure.task.facts if it.rate is None}

    def findings(self) -> Iterator[Finding]:
        structure, told = self._structure, set()
        for outcome in np.flatnonzero(self._is_finding)[:MAX_FOLLOWED].tolist():
            knows = structure.facts_in(state := int(self._after[outcome]))
            finds = {name: knows[name] for name, found in self._found.items() if found[outcome]}
            place = structure.topology.place_name(structure.place_of(state))
            finding = Finding(place, finds, knows, self._deeds(int(self._chain.target[outcome])))
            key = (
                str(finds) if finds.keys() <= self._anywhere else str((finds, place, finding.then))
            )
            if key not in told:
                told.add(key)
                yield finding

    def _deeds(self, state: int) -> str:
        """The likeliest course, up to the next finding."""
        chain, structure, topology = self._chain, self._structure, self._structure.topology
        deeds, met, way = list[str](), set[int](), ""
        while state > ACCOMPLISHED and state not in met and len(deeds) < MAX_DEEDS:
            met.add(state)
            choice, at = chain.first_choice[state], int(chain.world_states[state])
            own = np.arange(*chain.first_outcome[choice : choice + 2])
            move = structure.command(at, int(chain.choice[choice]))[0]
            plain = own[~self._is_finding[own]]
            onward = plain[chain.target[plain] != state]
            aim = structure.intended_end(at, int(chain.choice[choice]))
            if move in topology.action_names:
                deeds, way = [*deeds, *filter(None, [way]), f"does {move}"], ""
            elif aim is not None and aim != structure.place_of(at):
                way = f"goes to {topology.place_name(aim)}"
                onward = onward[structure.place_of(self._after[onward]) == aim]
                if topology.has_gaps and topology.is_stop(aim):
                    deeds, way = [*deeds, way], ""
            if len(onward) == 0:
                last = "waits" if aim == structure.place_of(at) else "looks"
                return "it " + series([*deeds, *filter(None, [way]), last])
            state = int(chain.target[onward[chain.probability[onward].argmax()]])
        deeds += filter(None, [way])
        ends = {ACCOMPLISHED: "has accomplished the mission", VIOLATED: "has violated the mission"}
        return "it " + series([*deeds, ends.get(state, "goes on so")])
