"""A detector that misses in 20% of its frames and has false alarms in 5%, and two jobs for it."""

import random

from ltl_planner.executive.run_config import Limits
from ltl_planner.robot.messages import Thing
from support.cases import case
from support.driven import Driven

MISS, FALSE_ALARM = 0.2, 0.05
NIGHT_CONFIDENCE = 0.9999999
PATROL = """
version: 2
formula: "G F dock & G F lab & G F ward & G !person"
world:
  type: graph
  places: {dock: [0, 0], lab: [20, 0], ward: [20, 15]}
  edges: [[dock, lab], [lab, ward], [ward, dock]]
  start: dock
robot: {classes: {person: person}, errors: {person: {miss: %s, false_alarm: %s}}, confidence: %s}
"""


def search(confidence=0.9999):
    errors = f"{{keys: {{miss: {MISS}, false_alarm: {FALSE_ALARM}}}}}"
    robot = f"robot: {{errors: {errors}, confidence: {confidence}}}"
    return case("tasks/search").read_text() + robot


class Watch(Driven):
    """A patrol whose detector streams at 10 Hz. A person is there until `person_leaves`."""

    def __init__(self, path, seed, confidence=NIGHT_CONFIDENCE, backend="nav2"):
        path.write_text(PATROL % (MISS, FALSE_ALARM, confidence))
        super().__init__(path, backend, (0.0, 0.0, 0.0), limits=Limits(episodes=1))
        self.person_leaves, draw = 0.0, random.Random(seed)

        def frame():
            chance = 1 - MISS if self.now < self.person_leaves else FALSE_ALARM
            return [Thing(None, {"person": 0.9})] * (draw.random() < chance)

        self.things = frame

    @property
    def is_violated(self):
        return self.status.verdict == "violated"

    def watch_for(self, seconds):
        end = self.now + seconds
        self.run_until(
            lambda: self.now >= end or self.planner.is_done or self.planner.is_paused, seconds + 1
        )
        assert not self.planner.is_paused, self.status.message

    def reads_a_person(self, seconds):
        self.person_leaves = self.now + seconds
        self.watch_for(seconds + 5)
        return self.is_violated
