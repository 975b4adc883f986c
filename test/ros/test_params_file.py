import pytest

from ltl_planner.ros.params_file import without_parameters

FILE = """
/**:
  ros__parameters: {use_sim_time: true, mission: old.yaml}
/**/driver:
  ros__parameters:
    backend: cmd_vel
    max_speed: 1e-1
    base_frame: '10'
one:
  driver:
    ros__parameters: {backend: cmd_vel}
"""


@pytest.mark.parametrize(
    ("names", "left"),
    [
        (["backend", "mission", "use_sim_time"], {"max_speed": 0.1, "base_frame": "10"}),
        (["backend", "mission", "use_sim_time", "max_speed", "base_frame"], {}),
    ],
)
def test_ros_reads_all_else_as_before(write, names, left):
    rclpy = pytest.importorskip("rclpy", reason="rclpy is not installed")
    copy = write(without_parameters(write(FILE, "params.yaml"), names), "copy.yaml")
    rclpy.init(
        args=["--ros-args", "--params-file", str(copy)], context=(context := rclpy.Context())
    )
    node = rclpy.create_node("driver", namespace="one", context=context)
    found = {name: it.value for name, it in node._parameter_overrides.items()}
    node.destroy_node()
    context.shutdown()
    assert found == left


@pytest.mark.parametrize("text", [FILE, "", "a: [", "- 1"])
def test_a_file_with_nothing_to_remove_is_left_to_ros(write, text):
    assert without_parameters(write(text, "params.yaml"), ["policy"]) is None
