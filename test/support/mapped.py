"""A stand-in for Nav2 on a map, with the habits that the real one shows.

It plans as each goal comes and then once a second, away from walls and heedless of regions. It
knows of an obstacle only from near by, and believes in it until it has been near again. A goal in
an obstacle is moved aside. With no path it stands, and aborts after 25 s. It slows down before its
goal, and turns on the spot to set off and to end.
"""

import math

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from ltl_planner import load_mission
from ltl_planner.drivers.nav2_driver import Failure
from ltl_planner.drivers.steering import STILL, Velocity
from ltl_planner.robot.messages import Pose
from support.navigated import Navigated

CELL, SIGHT, TOLERANCE, LOOKAHEAD = 0.1, 2.5, 0.5, 0.6
NO_PATH = Failure("Nav2 aborted the goal, with error code 208", is_abort=True, may_be_blocked=True)


def apart(point, box):
    x0, y0, x1, y1 = box
    return math.hypot(max(x0 - point[0], 0, point[0] - x1), max(y0 - point[1], 0, point[1] - y1))


class Costmap:
    def __init__(self, mission):
        floor, self.radius = mission.occupancy, mission.robot.radius
        side = round(CELL / floor.resolution)
        height, width = np.array(floor.is_blocked.shape) // side
        pixels = floor.is_blocked[: height * side, : width * side]
        self.walls = pixels.reshape(height, side, width, side).any(axis=(1, 3))
        cells = np.indices((height, width))[::-1].reshape(2, -1).T
        self.points = (cells + 0.5) * side * floor.resolution + floor.origin
        self._boxes = self._goal = None

    def path(self, start, goal, boxes):
        if boxes != self._boxes:
            self._boxes, self._goal = boxes, None
            self._link(boxes)
        if goal != self._goal:
            self._goal, away = goal, np.hypot(*(self._free_points - goal).T)
            self._end = self._free[away.argmin()] if away.min() <= TOLERANCE else None
            if self._end is not None:
                self._onward = dijkstra(self._links, False, self._end, return_predecessors=True)[1]
        if self._end is None:
            return None
        cells = [self._free[np.abs(self._free_points - start).sum(axis=1).argmin()]]
        while self._onward[cells[-1]] >= 0:
            cells.append(self._onward[cells[-1]])
        if cells[-1] != self._end:
            return None
        is_exact = math.dist(self.points[self._end], goal) < CELL
        return np.array([*self.points[cells], *[goal] * is_exact])

    def _link(self, boxes):
        (x, y), walls, width = self.points.T, self.walls.ravel().copy(), self.walls.shape[1]
        for x0, y0, x1, y1 in boxes:
            walls |= (
                (x > x0 - CELL / 2)
                & (x < x1 + CELL / 2)
                & (y > y0 - CELL / 2)
                & (y < y1 + CELL / 2)
            )
        room = (ndimage.distance_transform_edt(~walls.reshape(-1, width)).ravel() - 0.5) * CELL
        is_free, cost = room >= self.radius - CELL / 2, 1 + 3 * np.exp(-3 * (room - self.radius))
        self._free = np.flatnonzero(is_free)
        self._free_points, parts = self.points[self._free], []
        for dx, dy in [(1, 0), (-1, 1), (0, 1), (1, 1)]:
            one = self._free[is_free.take(self._free + dx + dy * width, mode="clip")]
            other = one + dx + dy * width
            parts.append((math.hypot(dx, dy) * (cost[one] + cost[other]), one, other))
        lengths, one, other = map(np.concatenate, zip(*parts, strict=True))
        self._links = coo_matrix((lengths, (one, other)), (len(walls),) * 2).tocsr()


class Mapped(Navigated):
    """A test may change `boxes`, each (x0, y0, x1, y1), at any time."""

    def __init__(self, path, at, has_plan_topic=True):
        mission = load_mission(path)
        self.costmap, self.boxes, self.known = Costmap(mission), set(), set()
        self.has_plan_topic, self._speed = has_plan_topic, 0.0
        super().__init__(True, path, at, lag=1)
        self.speed, self.period = mission.robot.speed, 0.1

    def go_to(self, goal):
        self.goals.append(goal)
        self.has_goal, self.failure, self.plan = True, None, []
        self._planned_at, self._lost_at, self._is_there = -math.inf, None, False

    @property
    def velocity(self):
        near = {box for box in self.boxes | self.known if apart(self.at, box) < SIGHT}
        self.known = (self.known - near) | (self.boxes & near)
        if self.has_goal and self.now >= self._planned_at + 1:
            self._replan()
        forward, turning = self._pursue() if self.has_goal and self._path is not None else STILL
        if any(
            apart(self._ahead(0.1), box) < min(self.costmap.radius - CELL, apart(self.at, box))
            for box in self.boxes
        ):
            forward = 0.0
        self._speed = min(forward, self._speed + self.period)
        return Velocity(self._speed, turning)

    def _replan(self):
        self._planned_at = self.now
        self._path = self.costmap.path(self.at[:2], self.goals[-1].position, frozenset(self.known))
        if self._path is not None:
            self._lost_at = None
            if self.has_plan_topic:
                self.plan = [Pose(0, "map", tuple(point)) for point in self._path.tolist()]
        elif self._lost_at is None:
            self._lost_at, self.known = self.now, set()  # Its first recovery clears the costmap.
        elif self.now >= self._lost_at + 25:
            self.has_goal, self.failure = False, NO_PATH

    def _pursue(self):
        away = np.hypot(*(self._path - self.at[:2]).T)
        self._is_there |= away[-1] < 0.25
        if self._is_there:
            aside = math.remainder(self.goals[-1].heading - self.at[2], math.tau)
            self.has_goal = abs(aside) > 0.25
            return 0.0, math.copysign(1.0, aside) * self.has_goal
        ahead = np.flatnonzero((away >= LOOKAHEAD) & (np.arange(len(away)) >= away.argmin()))
        dx, dy = self._path[ahead[0] if len(ahead) else -1] - self.at[:2]
        aside = math.remainder(math.atan2(dy, dx) - self.at[2], math.tau)
        if abs(aside) > math.pi / 4:
            return 0.0, 1.5 if abs(aside) > 3 else math.copysign(1.5, aside)
        speed = self.speed * min(1, away[-1] / LOOKAHEAD)
        return speed, 2 * speed * math.sin(aside) / math.hypot(dx, dy)

    def _ahead(self, metres):
        x, y, heading = self.at
        return x + metres * math.cos(heading), y + metres * math.sin(heading)
