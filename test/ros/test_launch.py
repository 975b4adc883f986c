"""The package as ROS users get it: built by colcon, and started by `ros2`."""

import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from ltl_planner import check, load_mission, load_policy, save_policy, solve
from support.cases import OFFICE_GRAPH, ROOT, case

pytestmark = pytest.mark.skipif(
    not (shutil.which("colcon") and shutil.which("ros2")),
    reason="colcon and the ros2 command come with a sourced ROS 2, and there is none",
)


@pytest.fixture(scope="module")
def ros2(tmp_path_factory):
    workspace = tmp_path_factory.mktemp("workspace")
    junk = shutil.ignore_patterns(".*", "*.egg-info", "build", "install", "log")
    shutil.copytree(ROOT, workspace / "src/ltl_planner", ignore=junk)
    subprocess.run(["colcon", "build"], cwd=workspace, check=True, timeout=300)

    def ros2(*arguments):
        command = ["bash", "-c", '. install/setup.bash && exec ros2 "$@"', "ros2", *arguments]
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.run(command, cwd=workspace, timeout=300, **output)

    return ros2


def test_the_launch_file_learns_then_executes_and_ends_with_the_planner(ros2, tmp_path):
    policy = tmp_path / "learned.policy"
    launch = ["launch", "ltl_planner", "sim.launch.py", f"mission:={case('two_ends')}"]
    learning = ros2(*launch, f"policy_out:={policy}", "namespace:=one/two")
    assert learning.returncode == 0, learning.stdout
    assert check(load_mission(case("two_ends")), load_policy(policy)).probability == 1

    parameters = tmp_path / "params.yaml"
    parameters.write_text("/**/planner: {ros__parameters: {max_rounds: 4, move_timeout: 20}}")
    executing = ros2(*launch, f"policy:={policy}", f"params_file:={parameters}")
    assert executing.returncode == 0, executing.stdout
    assert "Rounds in the last episode: 4" in executing.stdout


@pytest.mark.skipif(not (ROOT / ".envs/gazebo").exists(), reason="./run has not installed Gazebo")
def test_the_gazebo_launch_file_learns_then_executes(ros2, tmp_path):
    policy = tmp_path / "learned.policy"
    launch = ["launch", "ltl_planner", "gazebo.launch.py", f"mission:={case('two_ends')}"]
    launch += [f"runner:={ROOT / 'run'}", "namespace:=one"]
    learning = ros2(*launch, f"policy_out:={policy}", "max_steps:=100")
    assert learning.returncode == 0, learning.stdout
    executing = ros2(*launch, f"policy:={policy}", "max_rounds:=2")
    assert executing.returncode == 0, executing.stdout
    assert "Rounds in the last episode: 2" in executing.stdout


def test_the_robot_launch_file_patrols_the_installed_office_through_nav2(ros2, graph, tmp_path):
    from support.office import nav2_robot

    robot, policy = nav2_robot(graph.node, "amcl_pose"), tmp_path / "patrol.policy"
    save_policy(solve(load_mission(OFFICE_GRAPH)), policy)
    mission = "install/ltl_planner/share/ltl_planner/config/office/patrol.yaml"
    launch = [
        "launch",
        "ltl_planner",
        "robot.launch.py",
        f"mission:={mission}",
        f"policy:={policy}",
    ]
    with ThreadPoolExecutor() as thread:
        running = thread.submit(ros2, *launch, f"namespace:={graph.namespace}", "max_rounds:=1")
        graph.wait_until(running.done, seconds=400)
    assert running.result().returncode == 0, running.result().stdout
    assert sorted(robot.rooms) == ["kitchen", "lab", "lobby"]


@pytest.mark.parametrize("heading", ["/**", "/**/driver", "/driver", "driver"])
def test_arguments_override_the_parameter_file(ros2, tmp_path, heading):
    parameters = tmp_path / "params.yaml"
    parameters.write_text(f"{heading}: {{ros__parameters: {{backend: cmd_vel, mission: a.yaml}}}}")
    launch = ["launch", "ltl_planner", "robot.launch.py", f"params_file:={parameters}"]
    failed = ros2(*launch, f"mission:={case('two_ends')}", "backend:=by_argument")
    assert 'backend cannot be "by_argument"' in failed.stdout


def test_a_node_that_fails_fails_the_launch(ros2):
    failed = ros2("launch", "ltl_planner", "sim.launch.py", "mission:=absent.yaml")
    assert failed.returncode != 0
    assert "absent.yaml: cannot read the mission" in failed.stdout


@pytest.mark.parametrize("node", ["planner", "sim", "driver", "gazebo_bridge"])
def test_each_node_is_an_executable(ros2, node):
    started = ros2("run", "ltl_planner", node)
    assert started.returncode == 2
    assert "the parameter mission is missing" in started.stdout
