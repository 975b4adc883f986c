"""A simulated robot on a graph whose ways can be shut. It runs ahead of the clock."""

import random
from dataclasses import replace

from support.bench import Bench

LOST_SECONDS = 20.0


class Doors(Bench):
    """`is_shut(one, other)` takes the names of an edge's ends. `shut` has pairs of them."""

    def __init__(self, mission, controller, **options):
        super().__init__(mission, controller, **options)
        self.shut, self.visits, self.bumps, self.time = set(), [], [], 0.0
        self._name, self._obey = mission.structure.topology.place_name, self.robot.obey
        self.robot.obey = self._obey_unless_shut

    @property
    def here(self):
        return self._name(self.robot.state)

    def is_shut(self, one, other):
        return bool({(one, other), (other, one)} & self.shut)

    def on_step(self):
        """For a subclass."""

    def run_well_until(self, condition):
        self.run_until(lambda: condition() or self.planner.is_paused, seconds=1000)
        assert not self.planner.is_paused, self.status.message

    def _obey_unless_shut(self, command_id, move, stamp):
        is_shut = self.is_shut(self.here, move)
        pose, result = self._obey(command_id, "HALT" if is_shut else move, stamp)
        if is_shut:
            result = replace(result, error="shut", is_blocked=True, seconds=LOST_SECONDS)
            self.bumps.append((self.time, move))
        elif move != "HALT" and not self.here.startswith("wp_"):
            self.visits.append(self.here)
        self.time += result.seconds
        self.on_step()
        return pose, result


class Night(Doors):
    """Each door is a set of edges, which is shut at random for a quarter of the time."""

    def __init__(self, mission, controller, doors, seed):
        super().__init__(mission, controller, seed=seed)
        self._draw = random.Random(seed)
        self._doors = {door: (False, self._draw.expovariate(1 / 2700)) for door in doors}
        self.last_visit, self.longest_wait, self.blocks = {}, {}, 0

    def is_shut(self, one, other):
        return any(
            is_shut and {(one, other), (other, one)} & door
            for door, (is_shut, _) in self._doors.items()
        )

    def on_step(self):
        for door, (is_shut, until) in self._doors.items():
            if self.time >= until:
                lasts = self._draw.expovariate(1 / (2700 if is_shut else 900))
                self._doors[door] = not is_shut, self.time + lasts
        for name in self.visits:
            wait = self.time - self.last_visit.get(name, 0)
            self.longest_wait[name] = max(wait, self.longest_wait.get(name, 0))
            self.last_visit[name] = self.time
        self.blocks += len(self.bumps)
        for record in (self.visits, self.bumps, self.commands, self.pictures):
            record.clear()  # Only the planner may grow.


def doors_of(mission, count, seed):
    """Sets of edges: all those of each named place, and of so many waypoints."""
    names, edges = list(mission.layout.waypoints), list(mission.layout.edges)
    named = [name for name in names if not name.startswith("wp_")]
    others = random.Random(seed).sample(sorted(set(names) - set(named)), count)
    return [frozenset(edge for edge in edges if name in edge) for name in named + others]
