"""A planner, a driver and a base joined without ROS, on the base's clock."""

from ltl_planner import load_mission, solve
from ltl_planner.drivers.steering import Handling
from ltl_planner.policy.controller import Executor
from ltl_planner.robot.messages import Detections
from ltl_planner.robot.procedures import Timeouts
from support.bench import Bench
from support.mapped import Mapped
from support.navigated import Homing
from support.wheels import Wheels

BASES = {
    "cmd_vel": lambda path, at: Wheels(
        mission := load_mission(path), at, Handling(mission.robot.speed), period=0.1
    ),
    "nav2": lambda path, at: (
        Mapped(path, at) if load_mission(path).occupancy else Homing(True, path, at, lag=1)
    ),
}


class Driven(Bench):
    """`steps` has each transition, and `arrivals` each place read."""

    def __init__(self, path, backend, at, controller=None, **options):
        self.things = None  # With a function that gives them, its detector streams.
        self.base, mission = BASES[backend](path, at), load_mission(path)
        self.base.period, self._answered = 0.1, 0
        super().__init__(
            mission,
            controller or Executor(mission, solve(mission)),
            timeouts=Timeouts(sense=2),
            **options,
        )
        self.base.listeners.append(self.planner.steps)
        self.steps, self.arrivals = watch_steps(self), []
        labelling = self.planner.steps.labelling

        def conclude(place, *rest, conclude=labelling.conclude, **more):
            self.arrivals.append((labelling.topology.place_name(place), self.base.at))
            return conclude(place, *rest, **more)

        labelling.conclude = conclude

    def send_motion(self, command_id, move):
        self.commands.append((command_id, move))
        self.base.driver.on_command(command_id, move)

    def send_camera(self, picture):
        if self.things is None:
            self._post("detections", Detections(self._stamp()))

    def send_keep_out(self, is_forbidden):
        self.base.driver.fence.keep_out = is_forbidden

    def run_until(self, condition, seconds=1000):
        def after_a_period():
            self.now = self.base.now
            for result in self.base.results[self._answered :]:
                self._post("result", result)
            self._answered = len(self.base.results)
            if self.things and (things := self.things()) is not None:
                self._post("detections", Detections(self._stamp(), "map", things))
            while self._inbox:
                self._inbox.popleft()()
            self.planner.tick()
            return condition()

        self.base.run_until(after_a_period, seconds)

    def run_well_until(self, condition):
        self.run_until(lambda: condition() or self.planner.is_paused)
        assert not self.planner.is_paused, self.status.message

    @property
    def visits(self):
        """The named places that were read, in order."""
        return [name for name, _ in self.arrivals if not name.startswith("wp_")]

    def pause(self):
        """Until the robot has answered the HALT."""
        self.planner.pause("by a test")
        self.run_until(lambda: self.base.results[-1].command_id == self.commands[-1][0])


def watch_steps(bench):
    """The list to which each transition that the controller is told of will be added."""
    steps, observe = [], bench.controller.observe
    bench.controller.observe = lambda step: (steps.append(step), observe(step))
    return steps
