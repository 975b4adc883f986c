"""Learning planners that share their steps without ROS."""

import random

from ltl_planner.evidence.fleet import Fleet
from ltl_planner.executive.run_config import Limits
from ltl_planner.learning.config import AT_WORK
from ltl_planner.learning.training import new_learner
from ltl_planner.mission.learning import Settings
from support.bench import Bench


class Network:
    """The planners take a step each in turn. A message may be lost for any of them."""

    def __init__(self, mission, loss=0):
        self._mission, self._loss, self._random = mission, loss, random.Random(0)
        self.benches, self.under_way, self.history = [], [], []

    def join(self, seed):
        learner = new_learner(self._mission, Settings(seed=seed), AT_WORK, None)
        bench = Bench(self._mission, learner, Limits(steps=10**9), seed=seed)
        records = bench.planner.config.records

        def send(text):
            self.under_way.append((bench, text))
            self.history.append(text)

        bench.fleet = Fleet(self._mission.structure, records.evidence.ledger, send)
        records.share = bench.fleet.share
        self.benches.append(bench)
        return bench

    def run_until(self, condition):
        while not condition():
            for bench in self.benches:
                steps = bench.planner.step_count
                bench.run_until(lambda it=bench.planner, steps=steps: it.step_count > steps)
                self._deliver()

    def gossip(self):
        """As in some seconds without a step."""
        for _ in range(10):
            for bench in self.benches:
                bench.fleet.announce()
            self._deliver()

    def _deliver(self):
        while self.under_way:
            sender, text = self.under_way.pop(0)
            for bench in self.benches:
                is_heard = bench is not sender and self._random.random() >= self._loss
                if is_heard and (trail := bench.fleet.on_message(text)):
                    bench.planner.config.records.receive(trail)
