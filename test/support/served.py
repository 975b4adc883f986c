"""A planner that serves requests, on a bench."""

from ltl_planner import solve
from ltl_planner.policy.controller import Executor
from ltl_planner.robot.messages import Result
from support.bench import Bench

# A ring of wards. The vault lies behind the theatre, and the pit has no way out.
CLINIC = """
version: 2
formula: "G F dock & G F ward & G F desk & G !theatre"
world:
  type: graph
  places:
    dock: [0, 0]
    ward: [4, 0]
    desk: [4, 4]
    hall: [0, 4]
    lab: [-4, 4]
    store: [-8, 4]
    far: [-12, 4]
    theatre: [8, 0]
    vault: [12, 0]
    pit: [0, -4]
  edges:
    - [dock, ward]
    - [ward, desk]
    - [desk, hall]
    - [hall, dock]
    - [hall, lab]
    - [lab, store]
    - [store, far]
    - [ward, theatre]
    - [theatre, vault]
    - {from: dock, to: pit}
  start: dock
"""


def clinic(formula, more=""):
    return CLINIC.replace("G F dock & G F ward & G F desk & G !theatre", formula) + more


class Served(Bench):
    """`outcomes` has all that were published, in order."""

    def __init__(self, mission, policy=None, robot=None, **options):
        policy = policy or solve(mission)
        self.outcomes = []
        super().__init__(
            mission, Executor(mission, policy), first_policy=policy, serves=True, **options
        )
        self.robot = robot or self.robot
        self.planner.dispatcher.listeners.append(self.outcomes.append)

    def send(self, name, text):
        self.planner.dispatcher.desk.on_request(name, text)

    def outcome(self, name):
        self.run_until(lambda: any(it.name == name for it in self.outcomes))
        return next(it for it in self.outcomes if it.name == name)

    def ask(self, text):
        self.send(name := f"r{len(self.outcomes)}", text)
        return self.outcome(name)

    def run_steps(self, steps):
        steps += self.planner.step_count
        self.run_until(lambda: self.planner.step_count >= steps)

    @property
    def driven(self):
        return [move for move in self.moves if move != "HALT"]


def blocking(bench, place, is_shut):
    """The robot finds the way to a place blocked, while that is shut."""
    obey = bench.robot.obey

    def obeyed(name, move, stamp):
        if move == place and is_shut():
            return obey(name, "HALT", stamp)[0], Result(stamp, name, "shut", is_blocked=True)
        return obey(name, move, stamp)

    bench.robot.obey = obeyed
