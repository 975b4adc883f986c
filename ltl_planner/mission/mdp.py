"""Reads a world of `type: mdp`."""

from collections.abc import Mapping

from ltl_planner.common.errors import suggest
from ltl_planner.mission.document import Entry
from ltl_planner.mission.labels import UNLABELLED, all_propositions, numbered, read_labels
from ltl_planner.mission.world import Context, World, read_point
from ltl_planner.worlds.dynamics import Dynamics
from ltl_planner.worlds.mdp import NamedPlaces, mdp_dynamics
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.topology import HALT
from ltl_planner.worlds.variable import place_variable


def read_mdp(entry: Entry, context: Context) -> World:
    """The mdp that an entry describes."""
    given = entry.fields(["type", "start", "states"], ["tick"])
    by_name = dict(sorted(given["states"].mapping().items()))
    place_named = {name: place for place, name in enumerate(by_name)}
    start = _place(given["start"].text(), place_named, given["start"])
    states = [state.fields(["actions"], ["labels", "pose"]) for state in by_name.values()]
    named = [read_labels(state["labels"]) if "labels" in state else UNLABELLED for state in states]
    successors = [_read_actions(state["actions"], place_named) for state in states]
    poses = tuple(read_point(state["pose"]) if "pose" in state else None for state in states)
    mdp = Structure(
        topology=NamedPlaces(tuple(by_name), tuple(map(tuple, successors)), poses),
        propositions=all_propositions(named, context.declared, entry),
        variables=(place_variable(start),),
    )
    labels = numbered(named, mdp.propositions, entry)

    def dynamics() -> Dynamics:
        for state, actions in zip(states, successors, strict=True):
            if unknown := [name for name, ends in actions.items() if not ends]:
                raise state["actions"].error(
                    f'"{unknown[0]}" has no probabilities, so this world can be learned on a '
                    "robot but not simulated or checked. Write action: {successor: probability}."
                )
        return mdp_dynamics(mdp, labels, successors)

    return World(mdp, labels, dynamics)


def _read_actions(entry: Entry, places: Mapping[str, int]) -> dict[str, dict[int, float]]:
    """Action → next place → probability. An action with no probabilities has no next place."""
    actions: dict[str, dict[int, float]]
    if entry.is_list:
        actions = {item.text(): {} for item in entry.items()}
    else:
        actions = {name: _read_successors(ends, places) for name, ends in entry.mapping().items()}
    if not actions:
        raise entry.error("this state has no action. Give it one, even if that only stays there.")
    if HALT in actions:
        raise entry.error(f'"{HALT}" is the command that stops a robot. Rename this action.')
    return actions


def _read_successors(entry: Entry, places: Mapping[str, int]) -> dict[int, float]:
    if entry.is_list:
        for item in entry.items():
            _place(item.text(), places, item)
        return {}
    ends = {_place(name, places, p): p.probability() for name, p in entry.mapping().items()}
    if ends:
        entry.require_sum_of_one(ends.values())
    return ends


def _place(name: str, places: Mapping[str, int], entry: Entry) -> int:
    if name not in places:
        raise entry.error(f'there is no state "{name}". {suggest(name, places)}')
    return places[name]
