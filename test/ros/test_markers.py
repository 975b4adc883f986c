import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from ltl_planner import load_mission
from ltl_planner.ros.markers import markers_message
from support.bench import executing, learning
from support.cases import case


def drawn(bench):
    run = bench.controller.run
    markers = markers_message(bench.planner.config, bench.status, run.state, run.memory, run.letter)
    return {marker.ns: marker for marker in reversed(markers.markers)}


def test_the_arrows_point_to_the_goal_that_is_owed():
    bench = executing(load_mission(case("two_ends")))
    for way in (1, -1):
        bench.run_until(
            lambda way=way: (bench.controller.run.state, bench.robot.state) == (2, 2 + way)
        )
        markers = drawn(bench)
        points = markers["policy"].points
        shafts = [(tail.x, head.x) for tail, head in zip(points[::2], points[1::2], strict=True)]
        assert pytest.approx((2.5 - 0.3 * way, 2.5 + 0.3 * way)) in shafts
        assert markers["robot"].pose.position.x == 2.5
        assert [point.x for point in markers["cells"].points] == [0.5, 1.5, 2.5, 3.5, 4.5]


@pytest.mark.parametrize(("name", "spaces"), [("no_guessing", 1), ("pacman", 3)])
def test_a_world_without_poses_or_with_agents_can_be_drawn(name, spaces):
    bench = learning(load_mission(case(name)))
    bench.run_until(lambda: bench.status.step == 2)
    assert len(drawn(bench)) == spaces
