"""How many steps of its own a planner needs for the survey: alone, and in a fleet of four.

Each has a simulated robot. Two pairs run in this network namespace, and two in another, which a
virtual cable joins to it. It needs `unshare`, `nsenter` and `ip`, and reaches no other network.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from diagnostic_msgs.msg import DiagnosticStatus

from ltl_planner import check, load_mission, load_policy
from ltl_planner.cli.nodes import ros_arguments
from ltl_planner.common.processes import child_process
from support.cases import case
from support.ros import running_graph, values_of

SURVEY = case("survey")
# All the steps of a run, and so many between two looks at a policy.
STEPS, BETWEEN_LOOKS = 2000, 100


def second_host(stack: ExitStack) -> list[str]:
    """The prefix of a command that is to run there."""
    holder = stack.enter_context(child_process(["unshare", "-n", "sh", "-c", "echo; sleep 1d"]))
    holder.stdout.readline()
    there = ["nsenter", "-n", "-t", str(holder.pid)]
    subprocess.check_call(f"ip link add name v1 type veth peer name v2 netns {holder.pid}".split())
    for number, prefix in enumerate(([], there), 1):
        for change in (f"addr add 10.9.0.{number}/24 dev v{number}", f"link set v{number} up"):
            subprocess.check_call([*prefix, "ip", *change.split()])
        subprocess.check_call([*prefix, "ip", "link", "set", "lo", "up"])
    return there


def steps_needed(hosts: list[list[str]], seed: int, folder: Path) -> list[int | None]:
    """For a planner on each host: its steps at the look from which its policy stayed the best."""
    names = [f"robot{seed}_{number}" for number in range(len(hosts))]
    mission, needed = load_mission(SURVEY), dict.fromkeys(names)
    with running_graph() as graph, ExitStack() as stack:
        heard = {name: graph.listen(DiagnosticStatus, f"{name}/planner/status") for name in names}

        def start(node: str, **parameters: object) -> None:
            for number, (name, prefix) in enumerate(zip(names, hosts, strict=True)):
                own = {"mission": SURVEY, "seed": seed * len(hosts) + number, **parameters}
                own |= {"policy_out": folder / name} if node == "planner" else {}
                command = [*prefix, sys.executable, "-m", "ltl_planner", "node", node]
                arguments = ros_arguments(f"{graph.namespace}/{name}", own)
                stack.enter_context(child_process([*command, *arguments]))

        def call_each(service: str) -> None:
            for name in names:
                graph.call(f"{name}/planner/{service}")

        def steps_of(name: str) -> int:
            return int(values_of(heard[name][-1])["step"]) if heard[name] else 0

        start("planner", share_experience=True, max_steps=10**9)
        call_each("pause")  # So that all set off together.
        start("sim")
        graph.wait_until(lambda: all(graph.node.count_publishers(f"{it}/pose") for it in names))
        for look in range(BETWEEN_LOOKS, STEPS + 1, BETWEEN_LOOKS):
            call_each("resume")
            graph.wait_until(lambda look=look: sum(map(steps_of, names)) >= look)
            call_each("pause")
            call_each("save")
            for name in names:
                is_best = check(mission, load_policy(folder / name)).probability == 1
                needed[name] = (needed[name] or steps_of(name)) if is_best else None
    return list(needed.values())


def main(folder: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5, help="how many")
    seeds = range(parser.parse_args().seeds)
    with ExitStack() as stack:
        there = second_host(stack)
        for title, hosts in [("alone", [[]]), ("four", [[], [], there, there])]:
            most = []
            for seed in seeds:
                found = steps_needed(hosts, seed, folder)
                print(f"{title}, seed {seed}: the best from step {found}", flush=True)
                most.append(max(it or float("inf") for it in found))
            print(f"{title}: {statistics.median(most):,} in the median, and at most {max(most):,}")


if __name__ == "__main__":
    if os.environ.get("LTL_PLANNER_OWN_NETWORK") != "1":
        os.environ.update(LTL_PLANNER_OWN_NETWORK="1", ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET")
        os.execvp("unshare", ["unshare", "--map-root-user", "--net", sys.executable, *sys.argv])
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
