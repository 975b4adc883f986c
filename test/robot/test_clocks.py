"""Timed clauses on a robot: steps, pauses, planning and downtime all count."""

import json
from dataclasses import replace
from types import SimpleNamespace

import pytest

from ltl_planner import InputError, load_mission, load_policy, solve
from ltl_planner.executive import checkpoint
from ltl_planner.executive.run_config import Limits
from ltl_planner.learning.config import ON_A_ROBOT
from ltl_planner.learning.training import new_learner
from ltl_planner.mission.learning import Settings
from ltl_planner.policy.controller import Executor
from support.bench import Bench
from support.cases import ROOT, case

DATA = ROOT / "test/data"
HALL = """
version: 2
formula: "%s"
world:
  type: graph
  places: {dock: [0, 0], hall: [10, 0], lab: {at: [20, 0], labels: {smoke: 1}}}
  edges: [{between: [dock, hall], takes: 2s}, {between: [hall, lab], takes: 2s}]
  start: dock
"""
ERRAND = "F[0:10s] lab"
# Each form of clause, and the step after which its clock runs.
FORMS = {
    "F[0:10s] lab & F dock": ("F[0:10s] lab", 1),
    "G F[0:10s] dock & G F lab": ("G F[0:10s] dock", 1),
    "G F lab & G (smoke -> F[0:10s] dock)": ("G (smoke -> (F[0:10s] dock))", 2),
}
LATE = "its time ran out"


class Timed(Bench):
    """Each move takes `takes` seconds of the bench's clock, and no result says so."""

    def __init__(self, mission, controller=None, takes=2.0, **options):
        self.takes, self._arrival = takes, None
        options.setdefault("limits", Limits(episodes=1))
        super().__init__(mission, controller or Executor(mission, solve(mission)), **options)
        self.tamper["result"] = lambda it: [replace(it, seconds=None)]

    def send_motion(self, command_id, move):
        if move == "HALT":
            self._arrival = None
            super().send_motion(command_id, move)
        else:
            self._arrival = self.now + self.takes, command_id, move

    def run_until(self, condition, seconds=1000):
        def after_any_arrival():
            if self._arrival and self.now >= self._arrival[0]:
                (_, *command), self._arrival = self._arrival, None
                super(Timed, self).send_motion(*command)
            return condition()

        super().run_until(after_any_arrival, seconds)


def simulated(mission, policy=None, **options):
    policy = policy or solve(mission)
    return Bench(mission, Executor(mission, policy), Limits(episodes=1), **options)


def ended(bench):
    bench.run_until(lambda: bench.planner.is_done)
    return bench.status.verdict


def paused_after(bench, steps):
    bench.run_until(lambda: bench.status.step == steps)
    bench.planner.pause("by a test")
    return bench


@pytest.fixture
def wall(monkeypatch):
    """The wall's clock, which stands still until the test sets it."""
    wall = SimpleNamespace(now=2e9, time=lambda: wall.now)
    monkeypatch.setattr(checkpoint, "time", wall)
    return wall


@pytest.mark.parametrize(("takes", "verdict"), [(4.8, "accomplished"), (5.1, "violated")])
def test_a_robots_steps_count_as_long_as_they_take(mission_of, takes, verdict):
    assert ended(Timed(mission_of(HALL % ERRAND + "  tick: 4s"), takes=takes)) == verdict


@pytest.mark.parametrize("times_a_halt", [True, False])
@pytest.mark.parametrize(("takes", "verdict"), [("5s", "accomplished"), ("5.1s", "violated")])
def test_a_simulators_steps_are_rounded_up_and_nothing_else_counts(
    mission_of, takes, verdict, times_a_halt
):
    text = (HALL % ERRAND).replace("2s", takes, 1).replace("2s", "4.1s")
    bench = simulated(mission_of(text), solve(mission_of(HALL % ERRAND)))
    if not times_a_halt:
        bench.tamper["result"] = lambda it: [replace(it, seconds=it.seconds or None)]
    send = bench.send_motion
    bench.send_motion = lambda *command: setattr(bench, "now", bench.now + 1) or send(*command)
    assert ended(bench) == verdict


def test_a_simulators_pause_takes_no_time_but_the_move_that_it_drops_does(mission_of):
    bench = paused_after(simulated(mission_of(HALL % "G F[0:10s] dock & G F lab")), 1)
    bench.run_for(30)
    bench.planner.resume()
    bench.run_until(lambda: bench.status.phase == "moving")
    assert (bench.status.state, bench.controller.run.waits[0]) == ("lab", 4)


@pytest.mark.parametrize("formula", FORMS)
def test_a_clock_that_runs_out_in_a_pause_is_named_at_once(mission_of, formula):
    clause, steps = FORMS[formula]
    bench = Timed(mission_of(HALL % formula))
    paused_after(bench, steps).run_until(lambda: bench.status.verdict == "violated")
    assert bench.now == pytest.approx(10 + 4 * ("smoke" in clause), abs=0.5)
    bench.run_for(0.1)
    assert bench.status.warning == f"{clause} was violated at {bench.status.state}: {LATE}."
    assert bench.planner.is_paused
    bench.planner.resume()
    assert (ended(bench), bench.robot.steps) == ("violated", steps)
    assert bench.planner.verdicts == {"violated": 1}


@pytest.mark.parametrize(("seconds", "verdict"), [(5, "accomplished"), (7, "violated")])
def test_a_pause_leaves_less_time_for_the_steps_after_it(mission_of, seconds, verdict):
    bench = paused_after(Timed(mission_of(HALL % ERRAND)), 1)
    bench.run_for(seconds)
    assert bench.status.verdict == "open"
    bench.planner.resume()
    assert (ended(bench), bench.status.state) == (verdict, "lab")


@pytest.mark.parametrize(("seconds", "move"), [(1, "ward"), (26, "ramp")])
def test_the_choice_after_a_pause_heeds_the_time_that_is_left(mission_of, seconds, move):
    bench = Timed(mission_of(case("graphs/deadline").read_text().replace("1min", "90s")))
    bench.run_until(lambda: bench.status.phase == "moving")
    bench.planner.pause("by a test")
    bench.run_for(seconds)
    bench.planner.resume()
    bench.run_until(lambda: bench.status.phase == "moving")
    assert f'"{move}"' in bench.status.message


def test_a_clock_that_runs_out_in_a_move_is_named_before_the_move_is_over(mission_of):
    bench = Timed(mission_of(HALL % ERRAND), takes=8)
    bench.run_until(lambda: bench.status.verdict == "violated")
    assert (bench.now, bench.status.phase) == (pytest.approx(10, abs=0.3), "moving")
    assert bench.status.warning == f"{ERRAND} was violated: {LATE}."
    bench.planner.stop("by a test")
    assert (ended(bench), bench.planner.verdicts) == ("violated", {"violated": 1})
    assert bench.planner.notices.last_violation().clause == ERRAND


def test_a_mission_that_ended_in_time_stays_as_it_ended(mission_of):
    bench = paused_after(Timed(mission_of(HALL % ERRAND)), 1)
    bench.planner.stop("by a test")
    bench.run_for(20)
    assert (bench.status.verdict, bench.status.warning) == ("open", "")


@pytest.mark.parametrize("learner", ["model", "q", "paper"])
def test_planning_counts_and_a_learner_goes_on_with_a_new_clock(mission_of, learner):
    mission = mission_of(HALL % ERRAND)
    controller = new_learner(mission, Settings(learner=learner), ON_A_ROBOT, None)
    bench = Timed(mission, controller, limits=Limits(steps=1000))
    bench.run_until(lambda: bench.status.phase == "moving")
    bench.errands.is_held = True
    bench.run_until(lambda: bench.status.verdict == "violated")
    assert (bench.status.phase, bench.now) == ("planning", pytest.approx(10, abs=0.3))
    bench.errands.is_held = False
    bench.run_until(lambda: bench.planner.verdicts["violated"])
    assert (controller.total.steps, bench.planner.notices.last_violation().clause) == (1, ERRAND)
    bench.run_until(lambda: bench.planner.verdicts["accomplished"])


@pytest.mark.parametrize("formula", FORMS)
@pytest.mark.parametrize("downtime", [1, 11])
def test_clocks_run_on_while_no_planner_does(mission_of, tmp_path, wall, formula, downtime):
    (clause, steps), mission, path = FORMS[formula], mission_of(HALL % formula), tmp_path / "kept"
    first = Timed(mission, checkpoint=path)
    first.run_until(lambda: first.status.step == steps)
    second = Timed(mission, checkpoint=path)
    second.robot = first.robot
    wall.now += downtime  # after the file was read, as while the robot is awaited
    second.run_until(lambda: second.status.phase in ("moving", "done"))
    waited = first.controller.run.waits[0] + downtime
    assert second.controller.run.waits[0] == pytest.approx(waited, abs=0.2)
    assert second.status.verdict == ("violated" if downtime > 10 else "open")
    if downtime > 10:
        third = Timed(mission, checkpoint=path)
        third.robot = first.robot
        assert (ended(third), set(second.moves + third.moves)) == ("violated", {"HALT"})
        assert second.status.warning == third.status.warning
        assert third.status.warning.startswith(clause)


def test_a_simulators_time_stands_still_between_planners(mission_of, tmp_path, wall):
    mission, path = mission_of(HALL % ERRAND), tmp_path / "kept"
    first = simulated(mission, checkpoint=path)
    first.run_until(lambda: first.status.step == 1)
    wall.now += 100
    second = simulated(mission, checkpoint=path)
    second.robot = first.robot
    assert ended(second) == "accomplished"


def test_a_clock_that_each_step_sets_back_is_written_each_time(mission_of, tmp_path, wall):
    bench = simulated(mission_of(HALL % "G F[0:30s] dock & G dock"), checkpoint=tmp_path / "kept")
    bench.run_until(lambda: bench.status.step == 2)
    keeping = bench.planner.config.checkpoint
    progress = keeping.read()
    wall.now += 100
    keeping.write(progress)
    assert json.loads(keeping.path.read_text())["written_at"] == wall.now


def test_a_request_without_a_bound_is_still_the_first_thing_after_a_restart(mission_of, tmp_path):
    mission, path = mission_of(HALL % "G F lab & G (smoke -> F dock)"), tmp_path / "kept"
    first = Timed(mission, checkpoint=path)
    first.run_until(lambda: first.status.step == 3)
    second = Timed(mission, checkpoint=path)
    second.robot = first.robot
    second.run_until(lambda: second.status.phase == "moving")
    assert second.controller.run.memory == first.controller.run.memory


def from_the_sample(path, wall, downtime, **changes):
    """A planner whose robot stands in the hall, on its way back from the smoke."""
    kept = json.loads((DATA / "graph.v2.checkpoint").read_text())
    wall.now = kept["written_at"] + downtime
    kept["written_at"] = changes.pop("written_at", kept["written_at"])
    path.write_text(json.dumps(kept | {"progress": kept["progress"] | changes}))
    mission = load_mission(DATA / "clocks.v2.yaml")
    controller = Executor(mission, load_policy(DATA / "clocks.solve.v2.policy"))
    bench = Timed(mission, controller, checkpoint=path)
    bench.robot.obey("earlier", "hall", 0)
    return bench


@pytest.mark.parametrize("downtime", [30, 50])
def test_a_checkpoint_of_version_2_opens(tmp_path, wall, downtime):
    bench = from_the_sample(tmp_path / "kept", wall, downtime)
    bench.run_until(lambda: bench.status.state == "dock" or bench.planner.is_done)
    late = f"G (smoke -> (F[0:60s] dock)) was violated at hall: {LATE}."
    assert bench.status.warning == (late if downtime > 40 else "")


@pytest.mark.parametrize(
    ("downtime", "changes", "message"),
    [
        (-3600, {}, "dated 60 min ahead of this computer's clock"),
        (0, {"written_at": float("nan")}, "not a whole checkpoint"),
        (0, {"written_at": None}, "not a whole checkpoint"),
        (0, {"waits": []}, "not a whole checkpoint"),
        (0, {"waits": [1, 1]}, "not a whole checkpoint"),
        (0, {"waits": [1, -2, 0]}, "not a whole checkpoint"),
        (0, {"waits": [1, "soon", 0]}, "not a whole checkpoint"),
    ],
)
def test_a_checkpoint_that_cannot_tell_the_time_is_refused(
    tmp_path, wall, downtime, changes, message
):
    with pytest.raises(InputError, match=message):
        from_the_sample(tmp_path / "kept", wall, downtime, **changes)
