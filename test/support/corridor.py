"""A whole kind of world: a corridor whose door opens and shuts by itself."""

from ltl_planner.mission.world import World
from ltl_planner.worlds.dynamics import dynamics_of
from ltl_planner.worlds.mdp import NamedPlaces
from ltl_planner.worlds.structure import Structure
from ltl_planner.worlds.table import weights_of
from ltl_planner.worlds.variable import Variable, place_variable

HALL, LAB, PIT = range(3)
GO, WAIT = range(2)  # Moves are numbered in order of name.
SHUT, OPEN = range(2)


def read_corridor(entry, context):
    """An open door lets the robot into the lab, unless it trips. A shut one sends it to the pit."""
    given = entry.fields(["type", "opens", "trips"])
    opens, trips = given["opens"].probability(), given["trips"].probability()
    door = Variable(
        "door", ("shut", "open"), ("door",), label="open", holds=lambda _, door: door == OPEN
    )
    structure = Structure(
        topology=NamedPlaces(("hall", "lab", "pit"), (("wait", "go"), ("wait",), ("wait",))),
        propositions=tuple(sorted({"lab", "open", *context.declared})),
        variables=(place_variable(HALL, "door"), door),
    )
    moves, doors, _ = structure.factors
    rows = {
        moves.row(HALL, GO, SHUT): {PIT: 1},
        moves.row(HALL, GO, OPEN): {LAB: 1 - trips, PIT: trips},
        doors.row(SHUT): {OPEN: opens, SHUT: 1 - opens},
        doors.row(OPEN): {SHUT: 1},
    }
    for door in (SHUT, OPEN):
        for place, stay in ((HALL, WAIT), (LAB, 0), (PIT, 0)):
            rows[moves.row(place, stay, door)] = {place: 1}
    labels = [{0: 1.0}, {structure.letter(["lab"]): 1.0}, {0: 1.0}]
    parts = weights_of(rows.items()), structure.labels.of_places(labels)
    return World(structure, labels, lambda: dynamics_of(structure, *parts))
