"""Reads a mission's `robot`, which ties the world to metres and to a detector."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ltl_planner.logic.letters import names_in
from ltl_planner.mission.bindings import Binding, Signal, read_bindings, read_signal
from ltl_planner.mission.document import Entry
from ltl_planner.mission.errors import read_confidence, read_errors
from ltl_planner.mission.labels import checked_name, comes_and_goes, declared_name
from ltl_planner.mission.world import Geometry, World, read_point
from ltl_planner.worlds.looks import Errors
from ltl_planner.worlds.structure import PICTURE
from ltl_planner.worlds.topology import Topology

SENSING_KEYS = ("signals", "errors", "confidence")
ROBOT_KEYS = (
    "frame",
    "cell_size",
    "origin",
    "radius",
    "speed",
    "from_map",
    "classes",
    "range",
    "letters",
    "threshold",
    "silence",
    "on_blocked",
    "retry_after",
    "actions",
    *SENSING_KEYS,
)
DEFAULT_RETRY = 300.0
DEFAULT_THRESHOLD = 0.5
# In m/s. Far beyond these, a step's seconds would overflow or come to nothing.
LEAST_SPEED, MOST_SPEED = 1e-3, 1e3


@dataclass(frozen=True)
class Robot(Geometry):
    """The `robot` section, with its defaults filled in. Lengths are in metres."""

    frame: str
    classes: Mapping[str, tuple[str, ...]]  # for each proposition that a detector reports
    thresholds: Mapping[str, float]  # likewise
    range: float | None  # None: the robot's own place
    letters: str  # `threshold` or `sample`
    silence: str  # `pause` or `empty`
    replans: bool  # round a blocked way. Else it pauses.
    retry_after: float  # the seconds for which it keeps off such a way
    signals: Mapping[str, Signal]  # by proposition
    actions: Mapping[str, Binding]  # those that the driver carries out
    errors: Mapping[str, Errors]  # of each frame, by proposition
    confidence: float


def read_classes(given: Mapping[str, Entry]) -> dict[str, tuple[str, ...]]:
    """The class names that `classes` lists. They come first, as they declare propositions."""
    classes = {}
    for name, entry in given["classes"].mapping().items() if "classes" in given else ():
        items = entry.items() if entry.is_list else [entry]
        if not items:
            raise entry.error(f"{entry.key} lists no class. Name what the detector calls it.")
        classes[checked_name(name, entry)] = tuple(item.text() for item in items)
    return classes


def read_geometry(given: Mapping[str, Entry]) -> Geometry:
    """The lengths. They come first too, as a map file is cut by them."""
    return Geometry(
        cell_size=given["cell_size"].positive() if "cell_size" in given else 1.0,
        origin=read_point(given["origin"]) if "origin" in given else (0.0, 0.0),
        radius=given["radius"].positive() if "radius" in given else 0.2,
        speed=_read_speed(given["speed"]) if "speed" in given else 0.25,
    )


def read_frame(given: Mapping[str, Entry]) -> str:
    """The frame of poses, and so of a route graph's nodes."""
    return given["frame"].text() if "frame" in given else "map"


def with_map_letters(given: Mapping[str, Entry], world: World) -> World:
    """The world whose structure knows what holds by the map alone: regions, and `from_map`."""
    structure = world.structure
    items = given["from_map"].items() if "from_map" in given else []
    names = [*world.regions, *world.place_names, *(_from_map(item, world) for item in items)]
    if not names:
        return world
    from_map = structure.letter(names)
    letters = tuple(next(iter(labels)) & from_map for labels in world.labels)
    return replace(world, structure=replace(structure, from_map=from_map, map_letters=letters))


def read_robot(given: Mapping[str, Entry], world: World) -> Robot:
    """The section with these entries."""
    structure, geometry = world.structure, read_geometry(given)
    if "origin" in given and world.map_origin not in (None, geometry.origin):
        raise given["origin"].error("a map_file's cells begin at its own origin. Remove this one.")
    detected = names_in(~structure.from_map, structure.propositions)
    if structure.has_camera:
        detected.remove(PICTURE)
    unread = {*structure.task.names} - {it.name for it in structure.task.facts if it.is_read}
    detected = [name for name in detected if name not in unread]
    signals = _read_signals(given, [name for name in detected if name not in structure.agents])
    detected = [name for name in detected if name not in signals]
    classes, confidence = read_classes(given), read_confidence(given)
    if stray := [name for name in classes if name not in detected]:
        raise given["classes"].error(
            f'"{stray[0]}" does not come from the detector, as no region, signal or action '
            'does, no fact without "p", and nothing in from_map. '
            "Take it out of classes, or rename it."
        )
    thresholds = dict.fromkeys(detected, DEFAULT_THRESHOLD)
    if "threshold" in given:
        thresholds |= _read_thresholds(given["threshold"], detected)
    return Robot(
        frame=read_frame(given),
        cell_size=geometry.cell_size,
        origin=world.map_origin or geometry.origin,
        radius=geometry.radius,
        speed=geometry.speed,
        classes={name: classes.get(name, (name,)) for name in detected},
        thresholds=thresholds,
        range=given["range"].positive() if "range" in given else None,
        letters=_word(given, "letters", ("threshold", "sample")),
        silence=_word(given, "silence", ("pause", "empty")),
        replans=_read_replans(given, structure.topology),
        retry_after=given["retry_after"].duration() if "retry_after" in given else DEFAULT_RETRY,
        signals=signals,
        actions=read_bindings(given["actions"], world.action_seconds) if "actions" in given else {},
        errors=_read_errors(given, {*detected} - {*structure.agents}, confidence),
        confidence=confidence,
    )


def _read_signals(given: Mapping[str, Entry], sensed: list[str]) -> dict[str, Signal]:
    entries = given["signals"].mapping() if "signals" in given else {}
    for name, entry in entries.items():
        if name not in sensed:
            raise entry.error(
                f'"{name}" cannot come from a signal, as the mission says otherwise when it holds. '
                'A signal gives a label, or a fact with "p" or "in". Rename it.'
            )
    return {name: read_signal(entry) for name, entry in entries.items()}


def _read_errors(given: Mapping[str, Entry], detected: set[str], sure: float) -> dict[str, Errors]:
    errors = read_errors(given["errors"], sorted(detected), sure) if "errors" in given else {}
    if errors and _word(given, "silence", ("pause", "empty")) == "empty":
        raise given["silence"].error(
            'with "errors", a look counts the frames that show nothing, so the detector must send '
            "those too. Remove `silence`."
        )
    return errors


def _read_replans(given: Mapping[str, Entry], topology: Topology) -> bool:
    options = ("replan", "pause") if topology.has_gaps else ("pause", "replan")
    replans = _word(given, "on_blocked", options) == "replan"
    if replans and topology.intended is None:
        raise given["on_blocked"].error(
            "an mdp's actions name no way that could be blocked. Remove on_blocked."
        )
    return replans


def _read_speed(entry: Entry) -> float:
    if not LEAST_SPEED <= (speed := entry.number()) <= MOST_SPEED:
        raise entry.error(
            f"{entry.key} is {speed:g}. Give it in m/s, from {LEAST_SPEED:g} to {MOST_SPEED:g}."
        )
    return speed


def _word(given: Mapping[str, Entry], key: str, options: tuple[str, ...]) -> str:
    """One of the options, of which the first is the default."""
    return given[key].choice(options) if key in given else options[0]


def _from_map(item: Entry, world: World) -> str:
    name = declared_name(item.text(), world.structure.propositions, item)
    if comes_and_goes(name, world.structure, world.labels):
        raise item.error(
            f'the map cannot tell whether "{name}" holds, as it comes and goes. '
            "Give it probability 1 wherever it holds, or take it out of from_map."
        )
    return name


def _read_thresholds(entry: Entry, detected: list[str]) -> dict[str, float]:
    each = entry.mapping() if entry.is_mapping else dict.fromkeys(detected, entry)
    for value in each.values() if entry.is_mapping else [entry]:
        if value.probability() == 0:
            raise value.error(f"{value.key} is 0, so it would always hold. Give a number above 0.")
    return {declared_name(name, detected, value): value.number() for name, value in each.items()}
