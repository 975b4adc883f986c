"""`prefer` on a robot: at a blocked way, and while it learns."""

from ltl_planner import check, load_mission
from support.bench import executing, learning
from support.cases import ROOT
from support.served import blocking, clinic


def test_a_detour_keeps_the_wishes_that_are_free(mission_of):
    text = clinic("F store", "prefer: [F desk]").replace("- [lab, store]", "- [dock, lab]")
    bench = executing(mission_of(text.replace("- [store, far]", "- [lab, store]")))
    blocking(bench, "ward", lambda: True)
    blocking(bench, "hall", lambda: bench.moves.count("hall") == 1)
    bench.run_until(lambda: bench.status.verdict == "accomplished")
    assert "HALT" in bench.moves[2:-1]
    assert "desk" in bench.moves


def test_a_robot_that_learns_at_work_has_its_wishes_and_saves_them():
    mission = load_mission(ROOT / "test/data/wishes.v2.yaml")
    bench = learning(mission)
    bench.run_until(lambda: bench.planner.step_count >= 150, 5000)
    assert {"dock", "ward", "store"} == set(bench.moves[-20:])
    found = check(mission, bench.controller.policy())
    assert (found.probability, found.preferred[0], found.preferred[2:]) == (1, 1, (1, 0))
