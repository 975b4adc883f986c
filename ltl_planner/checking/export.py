"""Writes the world, or the chain that a policy induces, for PRISM and Storm.

It walks the world afresh and shares nothing with the product, so that Storm's answer is a
second opinion.
"""

import json
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ltl_planner.checking.erring import chance_of_reading, misreading_of
from ltl_planner.checking.mask import export_mask, names_a_mask
from ltl_planner.checking.prism import identifiers, path_formula
from ltl_planner.checking.size import transitions_of
from ltl_planner.common.errors import InputError
from ltl_planner.common.files import FileKind, StrPath, is_same_file, replacing, require_writable
from ltl_planner.logic.automaton import (
    ACCOMPLISHED,
    advance_memory,
    first_memory,
    is_open,
    state_in,
)
from ltl_planner.logic.deterministic import ALIVE
from ltl_planner.logic.formula import MAX_OBLIGATIONS
from ltl_planner.logic.growth import deadline_cure
from ltl_planner.logic.obligations import begin_waits, in_whole_ticks, let_pass, read_obligations
from ltl_planner.mission.geojson import as_geojson
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.decisions import decide
from ltl_planner.policy.policy import Policy
from ltl_planner.worlds.belief import looked_at, misread
from ltl_planner.worlds.dynamics import list_outcomes, room_for_outcomes, seconds_of
from ltl_planner.worlds.encoding import LOOK, action_count
from ltl_planner.worlds.structure import Structure

MAX_TRANSITIONS = 10_000_000
MAX_STATES_UNINDEXED = 2000
BLOCK = 500  # states
_OUR_NAMES = ("s", "blocks", "world")


class _Node(NamedTuple):
    """A state of the exported model."""

    state: int
    letter: int
    memory: int  # 0 without a policy
    waits: tuple[float, ...] = ()  # of the formula's obligations
    belief: tuple[int, int, int] | None = None  # a state, letter and memory, if the detector errs


_BEFORE, _ENDED, _LATE = _Node(-1, 0, 0), _Node(-2, 0, 0), _Node(-3, 0, 0)
# The label of the state in which a clock has run out, or a planner has wrongly ended its run. No
# proposition begins with a space.
LATE = " late"
_Command = tuple[str, dict[_Node, float]]  # an action's name, and its outcomes


def export(mission: Mission, policy: Policy | None = None, *, out: StrPath) -> tuple[Path, ...]:
    """Write a model for PRISM and Storm, and beside it the mission as their property.

    If `out` ends in `.geojson`, write the mission's graph for Nav2's route server instead. If it
    ends in `.yaml`, write what the mission forbids at all times as a keep-out mask for Nav2.

    Args:
        mission: Its file must give all probabilities.
        policy: With one, the model is the Markov chain that it induces, and else the world's MDP.
        out: The model's file. The property's has the same name, and ends in `.props`.

    Returns:
        The paths of the model and of the property, of the mask and of its image, or of the graph.

    Example:
        >>> from ltl_planner import export, load_mission
        >>> mission = load_mission("config/toll.yaml")
        >>> [path.name for path in export(mission, out="toll.prism")]
        ['toll.prism', 'toll.props']
    """
    if Path(out).suffix.lower() == ".geojson":
        return (_export_route_graph(mission, policy, Path(out)),)
    if names_a_mask(out):
        mask = export_mask(mission, policy, Path(out))
        return mask.file, mask.image
    model, props = Path(out), Path(out).parent / f"{Path(out).stem}.props"
    if is_same_file(model, props):
        raise InputError(f"{model}: the property goes to this name. End the model's in .prism.")
    inputs = [*mission.files, *([Path(policy.source)] if policy else [])]
    require_writable(model, FileKind.MODEL, keep=inputs)
    require_writable(props, FileKind.PROPERTY, keep=inputs)
    finite = mission.formula.finite
    is_timed = bool(mission.formula.clocks or (policy and mission.robot.errors))
    labels = identifiers([*mission.structure.propositions, *[ALIVE] * finite, *[LATE] * is_timed])
    query = "P" if policy else "Pmax"
    with (
        replacing(props, FileKind.PROPERTY) as props_stream,
        replacing(model, FileKind.MODEL) as stream,
    ):
        stream.writelines(f"{line}\n".encode() for line in _model(mission, policy, labels))
        formula = path_formula(mission.formula, labels, ALIVE)
        path = f'({formula} & (G !"{labels[LATE]}"))' if is_timed else formula
        props_stream.write(f"{query}=? [ X {path} ]\n".encode())
        props_stream.flush()  # A full disk must show before either file is replaced.
    return model, props


def _export_route_graph(mission: Mission, policy: Policy | None, path: Path) -> Path:
    if policy is not None:
        raise InputError(
            f"{path}: a route graph holds no policy. Leave the policy out, or end this name in "
            ".prism to write its chain."
        )
    if mission.layout is None or not mission.layout.edges:
        raise InputError(
            f"{mission.path}: only a world of `type: graph` that has edges can be written for "
            "Nav2's route server. For a model of this world, end the output's name in .prism."
        )
    require_writable(path, FileKind.ROUTE_GRAPH, keep=mission.files)
    with replacing(path, FileKind.ROUTE_GRAPH) as stream:
        stream.write(as_geojson(mission.layout, mission.robot.frame).encode())
    return path


def _model(mission: Mission, policy: Policy | None, labels: dict[str, str]) -> Iterator[str]:
    if policy is None:  # The walk below would take half a minute to come to the limit.
        _require_size(mission, None, transitions_of(mission, MAX_TRANSITIONS))
    commands = _explore(mission, policy)
    # In order of letter, so that a label is a few ranges.
    states = sorted(commands, key=lambda at: (at.state >= 0, at.letter))
    yield f"// Formula: {json.dumps(str(mission.formula))}"
    yield "// State 0 only draws the start's letter. Every later transition is one step."
    for name, label in labels.items():
        if name == ALIVE:
            yield f'// The trace is finite: it may end, and "{label}" holds until it has.'
        elif name == LATE:
            if mission.formula.clocks:
                yield f'// States count the clocks. "{label}" holds once one has run out.'
            if policy and mission.robot.errors:
                yield "// The labels are the true word's. The policy acts on what it believes."
                yield f'// "{label}" holds once it has ended a run that has not succeeded.'
        elif name != label:
            yield f'// The proposition {json.dumps(name)} is renamed "{label}".'
    yield f"\n{'dtmc' if policy else 'mdp'}\n"
    yield from _modules(mission.structure, {at: commands[at] for at in states})
    for name, label in labels.items():
        bit = 0 if name in (ALIVE, LATE) else mission.structure.letter([name])
        holds = [
            at == _LATE if name == LATE else at.state >= 0 and at.letter & bit == bit
            for at in states
        ]
        edges = np.flatnonzero(np.diff([False, *holds, False])).reshape(-1, 2).tolist()
        yield f'label "{label}" = {_any_of([f"s>={low} & s<{high}" for low, high in edges])};'


def _modules(structure: Structure, commands: dict[_Node, list[_Command]]) -> Iterator[str]:
    number = {at: s for s, at in enumerate(commands)}
    actions = identifiers((name for of in commands.values() for name, _ in of), _OUR_NAMES)
    is_large = len(commands) > MAX_STATES_UNINDEXED
    blocks: dict[str, int] = {}
    lines = []
    for s, (at, offered) in enumerate(commands.items()):
        comment = f" // {json.dumps(structure.state_name(at.state))}" if at.state >= 0 else ""
        for name, outcomes in offered:
            action = f"{actions[name]}_{s // BLOCK}" if is_large else actions[name]
            blocks[action] = s - s % BLOCK
            updates = " + ".join(f"{p!r}:(s'={number[after]})" for after, p in outcomes.items())
            lines.append(f"  [{action}] s={s} -> {updates};{comment}")
    if is_large:
        yield "// This module changes nothing. It spares trying every command in every state."
        yield "module blocks"
        for action, first in blocks.items():
            yield f"  [{action}] s>={first} & s<{first + BLOCK} -> true;"
        yield "endmodule\n"
    yield from ["module world", f"  s : [0..{len(number) - 1}] init 0;", *lines, "endmodule\n"]


def _explore(mission: Mission, policy: Policy | None) -> dict[_Node, list[_Command]]:
    walker = _Walker(mission, policy)
    commands: dict[_Node, list[_Command]] = {}
    pending, transitions = deque([_BEFORE]), 0
    while pending:
        if (node := pending.popleft()) in commands:
            continue
        commands[node] = walker.commands(node)
        for _, outcomes in commands[node]:
            transitions += len(outcomes)
            pending += outcomes
        _require_size(mission, policy, transitions)
    return commands


def _require_size(mission: Mission, policy: Policy | None, transitions: int) -> None:
    if transitions > MAX_TRANSITIONS:
        cure = "Export a policy's chain, which is smaller, or use fewer agents or cells"
        if policy:
            cure = deadline_cure(policy.automaton) or "Use fewer agents, cells or goals"
        facts = f" {mission.structure.task.size_in_words()}" * bool(mission.structure.task.facts)
        raise InputError(
            f"{mission.path}: the export has over {MAX_TRANSITIONS:,} transitions, the limit. "
            f"{cure}.{facts}"
        )


def _any_of(terms: list[str]) -> str:
    """Halved, not chained, since the tools' parsers recurse along a chain."""
    if len(terms) < 2:
        return f"({terms[0]})" if terms else "false"
    return f"({_any_of(terms[: len(terms) // 2])} | {_any_of(terms[len(terms) // 2 :])})"


class _Walker:
    """Says what may follow a node."""

    def __init__(self, mission: Mission, policy: Policy | None) -> None:
        self._mission = mission
        self._policy = policy.fitted(mission) if policy else None
        # Without a policy, only the clocks of an automaton are needed, and nothing of its core.
        self._clocks = mission.automaton if mission.formula.clocks else None
        self._waits = np.zeros(MAX_OBLIGATIONS)
        self._room = room_for_outcomes(mission.dynamics)
        self._errors = misreading_of(mission) if policy and mission.robot.errors else None

    def commands(self, at: _Node) -> list[_Command]:
        structure, finite = self._mission.structure, self._mission.formula.finite
        end: list[_Command] = [("end", {_ENDED: 1.0})]
        if at in (_ENDED, _LATE):
            return [("end", {at: 1.0})]
        if at == _BEFORE:
            memory = first_memory(self._policy[0]) if self._policy else 0
            belief = (structure.start, 0, memory) if self._errors else None
            return [("begin", self._outcomes(_Node(structure.start, 0, memory, (), belief), LOOK))]
        if self._policy is None:
            actions = range(action_count(structure.encoding, at.state))
            offered = [it for it in actions if structure.as_offered(at.state, it) == it]
            return [self._command(at, action) for action in offered] + end * finite
        automaton, decisions = self._policy
        if finite and state_in(automaton, at.memory) == ACCOMPLISHED:
            return end
        state, letter, before = at.belief or (at.state, at.letter, at.memory)
        memory, action, _ = decide(decisions, structure.encoding, automaton, state, before, letter)
        at = (
            at._replace(belief=(state, letter, memory)) if at.belief else at._replace(memory=memory)
        )
        return [self._command(at, action)]

    def _command(self, at: _Node, action: int) -> _Command:
        move, picture = self._mission.structure.command(at.state, action)
        return move + "_picture" * picture, self._outcomes(at, action)

    def _outcomes(self, at: _Node, action: int) -> dict[_Node, float]:
        dynamics = self._mission.dynamics
        count = list_outcomes(dynamics, at.state, action, self._room)
        seconds = seconds_of(dynamics, at.state, action) if self._clocks else 0.0
        outcomes: dict[_Node, float] = {}
        for after, letter, p in zip(*(array[:count].tolist() for array in self._room), strict=True):
            node = _Node(after, letter, self._remembered(at.memory, letter, seconds))
            for it, chance in self._believing(self._timed(node, at.waits, seconds), at, seconds):
                outcomes[it] = outcomes.get(it, 0.0) + p * chance
        return outcomes

    def _believing(
        self, node: _Node, before: _Node, seconds: float
    ) -> Iterator[tuple[_Node, float]]:
        """Each belief that a step may end in, until the true word has its verdict."""
        if not (self._errors and before.belief and is_open(node.memory)):
            yield node, 1.0
            return
        encoding, (believed, _, memory) = self._mission.structure.encoding, before.belief
        asked = looked_at(encoding, node.state, node.letter)
        for which in range(1 << len(self._errors.letters)):
            wrong, chance = chance_of_reading(self._errors, asked, node.letter, which)
            if chance:
                state, letter = misread(encoding, believed, node.state, node.letter, wrong)
                after = self._remembered(memory, letter, seconds)
                yield (
                    node._replace(belief=(state, letter, after)) if is_open(after) else _LATE,
                    chance,
                )

    def _timed(self, node: _Node, before: tuple[float, ...], seconds: float) -> _Node:
        if self._clocks is None:
            return node
        obligations = self._clocks.obligations
        waits = np.array(before) if before else np.zeros(len(obligations.each))
        if not before:
            begin_waits(obligations, waits)
        if not let_pass(obligations, waits, in_whole_ticks(obligations, seconds)):
            return _LATE
        read_obligations(obligations, self._clocks.tests, waits, node.letter)
        return node._replace(waits=tuple(waits.tolist()))

    def _remembered(self, memory: int, letter: int, seconds: float) -> int:
        if self._policy is None:
            return 0
        return advance_memory(self._policy[0], memory, letter, seconds, self._waits)[0].memory
