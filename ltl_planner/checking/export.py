"""Writes the world, or the chain that a policy induces, for PRISM and Storm.

It walks the world afresh and shares nothing with the product, so that Storm's answer is a
second opinion.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ltl_planner.checking.prism import identifiers, path_formula
from ltl_planner.errors import InputError
from ltl_planner.files import StrPath, replacing, require_writable
from ltl_planner.logic.automaton import ACCOMPLISHED, advance, edge_for, entering, state_in
from ltl_planner.logic.deterministic import ALIVE
from ltl_planner.mission.mission import Mission
from ltl_planner.policy.decisions import decide
from ltl_planner.policy.policy import Policy
from ltl_planner.worlds.dynamics import LOOK, list_outcomes, room_for_outcomes
from ltl_planner.worlds.layout import action_count

MAX_TRANSITIONS = 10_000_000


class _Situation(NamedTuple):
    state: int
    letter: int
    memory: int  # 0 without a policy


_BEFORE, _ENDED = _Situation(-1, 0, 0), _Situation(-2, 0, 0)
_Command = tuple[str | None, dict[_Situation, float]]  # an action's name, and its outcomes


def export(mission: Mission, policy: Policy | None = None, *, out: StrPath) -> tuple[Path, Path]:
    """Write the model to `out` and its property beside it, and give both paths."""
    model, props = Path(out), Path(out).parent / f"{Path(out).stem}.props"
    if model.suffix == ".props":
        raise InputError(f"{model}: the property goes to this name. End the model's in .prism.")
    for path in (model, props):
        require_writable(path, keep=mission.path)
        if policy:
            require_writable(path, keep=Path(policy.source))
    finite = mission.formula.finite
    labels = identifiers([*mission.shape.propositions, *([ALIVE] if finite else [])])
    query = "P" if policy else "Pmax"
    with replacing(props) as props_stream, replacing(model) as stream:
        stream.writelines(f"{line}\n".encode() for line in _model(mission, policy, labels))
        formula = path_formula(mission.formula, labels, ALIVE)
        props_stream.write(f"{query}=? [ X {formula} ]\n".encode())
    return model, props


def _model(mission: Mission, policy: Policy | None, labels: dict[str, str]) -> Iterator[str]:
    shape = mission.shape
    commands, number = _explore(_Walker(mission, policy), mission)
    actions = identifiers((name for of in commands for name, _ in of if name), ["s", "world"])
    yield f"// Formula: {json.dumps(str(mission.formula))}"
    yield "// State 0 only draws the start's letter. Every later transition is one step."
    for name, label in labels.items():
        if name == ALIVE:
            yield f'// The trace is finite: it may end, and "{label}" holds until it has.'
        elif name != label:
            yield f'// The proposition {json.dumps(name)} is renamed "{label}".'
    yield f"\n{'dtmc' if policy else 'mdp'}\n\nmodule world"
    yield f"  s : [0..{len(number) - 1}] init 0;"
    for situation, offered in zip(number, commands, strict=True):
        place = shape.state_name(situation.state) if situation.state >= 0 else None
        for action, outcomes in offered:
            updates = " + ".join(f"{p!r}:(s'={number[after]})" for after, p in outcomes.items())
            comment = "" if place is None else f" // {json.dumps(place)}"
            guard = f"[{actions[action] if action else ''}] s={number[situation]}"
            yield f"  {guard} -> {updates};{comment}"
    yield "endmodule\n"
    for name, label in labels.items():
        bit = 0 if name == ALIVE else shape.letter([name])
        holds = [s for at, s in number.items() if at.state >= 0 and at.letter & bit == bit]
        yield f'label "{label}" = {_any_of(holds)};'


def _explore(
    walker: "_Walker", mission: Mission
) -> tuple[list[list[_Command]], dict[_Situation, int]]:
    number, situations, transitions = {_BEFORE: 0}, [_BEFORE], 0
    commands = []
    for situation in situations:
        commands.append(walker.commands(situation))
        for _, outcomes in commands[-1]:
            transitions += len(outcomes)
            for after in outcomes:
                if after not in number:
                    number[after] = len(situations)
                    situations.append(after)
        if transitions > MAX_TRANSITIONS:
            raise InputError(
                f"{mission.path}: the export has over {MAX_TRANSITIONS:,} transitions, the limit. "
                "Export a policy's chain, which is smaller, or use fewer agents or cells."
            )
    return commands, number


def _any_of(states: list[int]) -> str:
    """Halved, not chained, since the tools' parsers recurse along a chain."""
    if len(states) < 2:
        return f"s={states[0]}" if states else "false"
    return f"({_any_of(states[: len(states) // 2])}|{_any_of(states[len(states) // 2 :])})"


class _Walker:
    """Says what may follow a situation."""

    def __init__(self, mission: Mission, policy: Policy | None) -> None:
        self._mission = mission
        self._policy = policy.fitted(mission) if policy else None
        self._room = room_for_outcomes(mission.dynamics)

    def commands(self, at: _Situation) -> list[_Command]:
        shape, finite = self._mission.shape, self._mission.formula.finite
        end: list[_Command] = [(None, {_ENDED: 1.0})]
        if at == _ENDED:
            return end
        if at == _BEFORE:
            memory = entering(self._policy[0], self._policy[0].start) if self._policy else 0
            return [(None, self._outcomes(shape.start, memory, LOOK))]
        if self._policy is None:
            actions = range(action_count(shape.layout, at.state))
            return [self._command(at.state, 0, action) for action in actions] + end * finite
        if finite and state_in(at.memory) == ACCOMPLISHED:
            return end
        automaton, decisions = self._policy
        memory, action, _ = decide(
            decisions, shape.layout, automaton, at.state, at.memory, at.letter
        )
        return [self._command(at.state, memory, action)]

    def _command(self, state: int, memory: int, action: int) -> _Command:
        move, picture = self._mission.shape.command(state, action)
        return move + "_picture" * picture, self._outcomes(state, memory, action)

    def _outcomes(self, state: int, memory: int, action: int) -> dict[_Situation, float]:
        count = list_outcomes(self._mission.dynamics, state, action, self._room)
        outcomes: dict[_Situation, float] = {}
        for after, letter, p in zip(*(array[:count].tolist() for array in self._room), strict=True):
            situation = _Situation(after, letter, self._remembered(memory, letter))
            outcomes[situation] = outcomes.get(situation, 0.0) + p
        return outcomes

    def _remembered(self, memory: int, letter: int) -> int:
        if self._policy is None:
            return 0
        automaton = self._policy[0]
        return advance(automaton, memory, edge_for(automaton, state_in(memory), letter))[0]
