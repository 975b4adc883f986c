"""A robot that executes a policy without ROS, in a world that may change under it."""

from ltl_planner.evidence.trail import Source
from ltl_planner.executive.records import Records
from ltl_planner.policy.controller import Executor
from ltl_planner.worlds.encoding import LOOK
from ltl_planner.worlds.simulator import reset, step
from ltl_planner.worlds.transition import Transition


def first_warning(policy, worlds, seed):
    """After how many steps the records warn, if they do. A world is a mission and its steps."""
    controller = Executor(worlds[0][0], policy)
    records, taken = Records(worlds[0][0], controller, policy), 0
    for number, (mission, steps) in enumerate(worlds):
        world = mission.simulator(len(worlds) * seed + number + 10**6)
        world.now.state = controller.run.state
        for _ in range(steps):
            while taken == 0 or controller.episode_is_over:
                state, letter = reset(world)
                controller.begin(state, letter)
                records.note(Transition(state, LOOK, state, letter), Source.ROBOT)
                if not controller.episode_is_over:
                    break
            controller.observe(made := step(world, controller.choose()))
            records.note(made, Source.ROBOT)
            taken += 1
            if records.warning:
                return taken
            if records.is_behind:
                records.catch_up()
    return None
