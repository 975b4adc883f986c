"""What the page draws is what the mission, the automaton and the policy are."""

import itertools
import re

import numpy as np
import pytest

from ltl_planner import load_mission, load_policy, solve
from ltl_planner.logic.automaton import advance_memory, edge_for, first_memory, state_in, verdict_of
from ltl_planner.logic.conditions import CUT, Conditions
from ltl_planner.logic.letters import names_in
from ltl_planner.logic.obligations import requests_of
from ltl_planner.policy.decisions import decide
from ltl_planner.report.spread import spread
from ltl_planner.worlds.dynamics import list_outcomes, room_for_outcomes
from ltl_planner.worlds.encoding import LOOK
from support import large
from support.cases import OFFICE, ROOT, case
from support.pages import page_of

DATA = ROOT / "test/data"


@pytest.fixture(scope="module", params=["grid.solve", "grid.paper", "mdp.q", "survey"])
def shown(request, tmp_path_factory):
    """Between them: agents, a camera, last letters, jumps and frontiers."""
    if request.param == "survey":
        policy = solve(mission := load_mission(case("survey")))
    else:
        mission = load_mission(DATA / f"{request.param.split('.')[0]}.v1.yaml")
        policy = load_policy(DATA / f"{request.param}.v1.policy")
    return mission, policy, page_of(tmp_path_factory.mktemp("page"), mission, policy).data


def as_choice(structure, choice):
    if "jump" in choice:
        return ~choice["jump"]
    return choice["move"] + choice["picture"] * structure.encoding.most_moves


def as_memory(state, frontier):
    return state << 32 | sum(1 << number for number in frontier)


def test_the_arrows_are_the_policys_decisions(shown):
    mission, policy, data = shown
    structure, arrows, drawn = mission.structure, data["arrows"], []
    choices = [None, *(as_choice(structure, choice) for choice in arrows["choices"])]
    for view in arrows["views"]:
        known = as_memory(view["state"], view["frontier"] or [])
        for agents, layer in view["layers"].items():
            assert len(layer) == structure.places
            for place, mark in enumerate(layer):
                state = structure.state_of([place, *map(int, re.findall(r"\d+", agents))])
                if (choice := choices[ord(mark) - ord(arrows["neverMet"])]) is not None:
                    drawn.append([state, known, structure.letter(view["letter"] or []), choice])
    assert sorted(drawn) == sorted(policy.table.tolist())


def test_the_run_is_one_that_the_world_the_automaton_and_the_policy_allow(shown):
    mission, policy, data = shown
    structure, (automaton, decisions) = mission.structure, policy.fitted(mission)
    out, waits = room_for_outcomes(mission.dynamics), np.zeros(len(automaton.obligations.each))
    state, action, memory, rounds = structure.start, LOOK, first_memory(automaton), 0
    requests = requests_of(automaton.obligations)
    assert len(data["run"]) > 2
    for moment in data["run"]:
        count = list_outcomes(mission.dynamics, state, action, out)
        state, letter = structure.state_of(moment["places"]), structure.letter(moment["letter"])
        assert (state, letter) in zip(out.state[:count], out.letter[:count], strict=True)
        (memory, *_, completes), edge = advance_memory(automaton, memory, letter, 1.0, waits)
        rounds += completes
        assert as_memory(moment["state"], moment["frontier"]) == memory & ~requests
        assert (moment["rounds"], moment["verdict"]) == (rounds, verdict_of(memory))
        assert moment["wasWrongJump"] == automaton.refutes_jump[edge]
        if moment is data["run"][-1]:
            break
        view = data["arrows"]["views"][moment["view"]]
        assert view["state"] == moment["state"]
        assert view["frontier"] in (None, moment["frontier"])
        jumped, action, is_known = decide(
            decisions, structure.encoding, automaton, state, memory, letter
        )
        assert (as_choice(structure, moment["action"]), moment["isCautious"]) == (
            action,
            not is_known,
        )
        assert moment["jump"] == (None if jumped == memory else state_in(automaton, jumped))
        memory = jumped


def test_shading_is_each_labels_probability(tmp_path, mission_of):
    joint = [{"props": ["goal", "pit"], "p": 0.125}, {"props": ["pit"], "p": 0.875}]
    legend = {"j": joint, "i": {"goal": 0.3, "gold": 0.5}}
    grid = {"type": "grid", "map": "j#\n.i", "legend": legend, "start": [0, 0], "camera": ["gold"]}
    mission = mission_of({"version": 1, "formula": "!pit U goal", "world": grid})
    world = page_of(tmp_path, mission).data["world"]
    names = [proposition["name"] for proposition in world["propositions"]]
    shades = [{names[bit]: p for bit, p in world["kinds"][kind]} for kind in world["kindOf"]]
    assert shades == [{}, {"goal": 0.3, "gold": 0.5}, {"goal": 0.125, "pit": 1}]
    assert [one["name"] for one in world["propositions"] if one["needsPicture"]] == ["gold"]
    assert len({one["tag"] for one in world["propositions"]}) == len(names)
    assert world["metres"] is None


def test_a_nav2_map_has_metres_regions_and_thin_walls(tmp_path):
    world = page_of(tmp_path, mission := load_mission(OFFICE)).data["world"]
    assert world["metres"] == {"cell": 1, "origin": [-3, -4]}
    regions = [one["name"] for one in world["propositions"] if one["isRegion"]]
    assert regions == ["kitchen", "lab", "lobby", "stairs"]
    assert list(map(tuple, world["thinWalls"])) == list(mission.structure.topology.thin_walls) != []


def test_an_mdp_stands_at_its_poses_with_its_probabilities(tmp_path):
    world = page_of(tmp_path, load_mission(DATA / "mdp.v1.yaml")).data["world"]
    assert world["names"] == ["dock", "hall", "stuck"]
    assert world["actions"][1] == [["dock", [[0, 0.75], [2, 0.25]]], ["wait", [[1, 1]]]]
    points = np.array(world["points"])
    np.testing.assert_allclose(points / points[2, 0], [[2, 0], [0, 0], [1, 1]], atol=0.01)


@pytest.mark.parametrize("poses", [None, np.zeros((12, 2)), np.eye(3, 2).repeat(4, axis=0)])
def test_no_two_states_are_drawn_in_one_spot(poses):
    points = spread(12, [(0, leaf) for leaf in range(9)], poses)
    assert min(np.hypot(*(a - b)) for a, b in itertools.combinations(points, 2)) > 0.6


def holds(condition, names):
    words = {"!": " not ", "&": " and ", "|": " or ", "true": "True"}
    return eval(re.sub(r"[!&|]|\w+", lambda m: words.get(m[0], str(m[0] in names)), condition))


@pytest.mark.parametrize("name", ["survey", "settle", "office/grid"])
def test_conditions_are_the_automatons_edges(name):
    mission = load_mission(case(name))
    automaton, propositions = mission.automaton, mission.structure.propositions
    conditions = Conditions(automaton, propositions)
    for state in range(len(automaton.sets)):
        ways = conditions.ways_from(state)
        for letter in range(1 << len(propositions)):
            names, edge = names_in(letter, propositions), edge_for(automaton, state, letter)
            [way] = (way for way in ways if holds(way.condition, names))
            assert way[:2] == (automaton.target[edge], automaton.refutes_jump[edge])
            marks = sum(1 << number for number, when in way.sets.items() if holds(when, names))
            assert marks == automaton.marks[edge]


def test_conditions_stay_short_among_thirty_propositions(mission_of):
    pairs = " & ".join(f"(g{number} | g{number + 1})" for number in range(1, 28, 2))
    mission = mission_of(large.many_propositions(8) | {"formula": f"G (!h & {pairs})"})
    automaton = mission.automaton
    violating, staying = Conditions(automaton, mission.structure.propositions).ways_from(
        automaton.start
    )
    assert violating.condition.count("|") == 14
    assert staying.condition.endswith(CUT)  # In full it has 2^14 alternatives.
