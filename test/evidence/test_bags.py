"""Learning from bags of driving that no planner steered."""

import math
import random
import shutil
from itertools import pairwise

import pytest

from ltl_planner import InputError, certify, check, learn, load_mission
from ltl_planner.evidence.tally import Evidence
from ltl_planner.evidence.trail import Source
from support.bagged import bag_of, cloud, driving, pose, recording, transform
from support.cases import case

# The file knows neither the spills nor that the way through the kitchen is slow.
WARD = """
version: 2
formula: "!spill U ward"
world:
  type: graph
  places: {dock: [0, 0], kitchen: [3, 0], hall: [0, 4], ward: [3, 4]}
  edges: [[dock, kitchen], [kitchen, ward], [dock, hall], [hall, ward]]
  start: dock
robot:
  speed: 1
  classes: {spill: [puddle]}
"""
DOCK, KITCHEN, HALL, GOAL = (0, 0), (3, 0), (0, 4), (3, 4)
SPILLS = {KITCHEN: 0.6, HALL: 0.2}


def speed_between(*ends):
    return 0.5 if KITCHEN in ends else 1


def laps(count, seed=0):
    return driving([DOCK, *[HALL, GOAL, KITCHEN, DOCK] * count], speed_between, SPILLS, seed)


def counted(mission, policy):
    """By place, how often the first label showed. By move, how long it took."""
    structure, tally = mission.structure, Evidence(mission, policy).tally(Source.ROBOT)
    looks, showings = {}, {}
    bit = structure.letter(mission.robot.classes)
    for row, letter, count in zip(*tally.seen.within(structure.labels.rows), strict=True):
        place = structure.row_in_words(row)[0]
        looks[place] = looks.get(place, 0) + count
        showings[place] = showings.get(place, 0) + count * bool(letter & bit)
    moves = tally.seen.within(structure.moves.rows).row
    seconds = tally.estimator.world(tally.seen).seconds
    times = {structure.row_in_words(row): seconds[row] for row in moves}
    return {place: showings[place] / looks[place] for place in looks}, times


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_free_driving_teaches_labels_and_times(mission_of, tmp_path, storage):
    moments, mission = list(laps(60)), mission_of(WARD)
    learned = learn(mission, sources=bag_of(tmp_path / "bag", moments, "puddle", storage))
    sightings = [now[2][0] for before, now in pairwise(moments) if now[2] > before[2]]
    chances, times = counted(mission, learned.policy)
    true = {"kitchen": sightings.count(KITCHEN) / 60, "hall": sightings.count(HALL) / 60}
    assert chances == pytest.approx({**true, "dock": 0, "ward": 0})
    edges = {
        ("dock", "hall"): 4,
        ("hall", "ward"): 3,
        ("ward", "kitchen"): 8,
        ("kitchen", "dock"): 6,
    }
    assert times == pytest.approx(edges, rel=0.05)
    assert (learned.steps, learned.given_steps, learned.warnings) == (0, 240, ())
    found = certify(mission, learned.policy)
    assert found.estimate == pytest.approx(1 - true["hall"], abs=0.02)
    assert "a bag shows no slip" in found.assumptions[-1]
    assert "showed spill in" in check(mission, learned.policy).refutation


def test_a_grid_is_learned_from_a_random_drive(mission_of, tmp_path):
    world = {"type": "grid", "map": "..p.\n....", "legend": {"p": {"pit": 0.9}}, "start": [0, 0]}
    mission = mission_of({"version": 1, "formula": "G !pit", "world": world})
    rng, route = random.Random(0), [(0.5, 0.5)]
    cells = [(x + 0.5, y + 0.5) for x in range(4) for y in range(2)]
    for _ in range(800):
        route.append(rng.choice([it for it in cells if math.dist(it, route[-1]) == 1]))
    moments = driving(route, lambda *_: 1, {(1.5, 0.5): 0.3})
    learned = learn(mission, sources=bag_of(tmp_path / "bag", moments, "pit"))
    chances, _ = counted(mission, learned.policy)
    assert learned.given_steps == 800
    assert chances.pop("[1, 0]") == pytest.approx(0.3, abs=0.1)
    assert set(chances.values()) == {0}


def test_a_copy_of_a_bag_or_its_storage_file_adds_nothing(mission_of, tmp_path):
    bag = bag_of(tmp_path / "bag", laps(2), "puddle")
    other = bag_of(tmp_path / "other", laps(1, seed=1), "puddle")
    sources = [bag, shutil.copytree(bag, tmp_path / "copy"), *bag.glob("*.mcap"), other]
    assert learn(mission_of(WARD), sources=sources).given_steps == 12


def test_tf_gives_the_poses_and_flags_choose_among_topics(mission_of, tmp_path):
    with recording(bag := tmp_path / "bag") as record:
        record("/tf_static", 0, transform(0, "map", "odom", 10, 0))
        for time, (x, y), seen in laps(2):
            record("/tf", time, transform(time, "odom", "base_link", x - 10, y))
            record("/stuck", time, pose(time, 0, 0))
            record("/odom_pose", time, pose(time, x - 10, y, "odom"))
            record("/front", time, cloud(time, "puddle", seen))
            record("/rear", time, cloud(time, "intensity", [(x, y)]))
    mission = mission_of(WARD)
    for topic in (None, "odom_pose"):
        learned = learn(mission, sources=bag, pose_topic=topic, detections_topic="front")
        assert learned.given_steps == 8
    for topics, cause in [
        ({}, "might all be meant. Choose one with --detections-topic"),
        ({"detections_topic": "/frnot"}, 'no such topic .* "/front"'),
        ({"detections_topic": "rear"}, "no field for any class"),
        ({"detections_topic": "front", "pose_topic": "stuck"}, "no source has a step"),
    ]:
        with pytest.raises(InputError, match=cause):
            learn(mission, sources=bag, **topics)


def test_a_leap_of_the_localiser_and_a_silent_detector_teach_nothing(mission_of, tmp_path):
    with recording(bag := tmp_path / "bag") as record:
        for time, (x, y), seen in laps(1):
            if not (x < 1 and 1 < y < 3):  # It leaps along the first edge.
                record("/pose", time, pose(time, x, y))
            if y > 0.1:  # The detector dies at the kitchen.
                record("/detections", time, cloud(time, "puddle", seen))
    learned = learn(mission := mission_of(WARD), sources=bag)
    assert counted(mission, learned.policy)[1].keys() == {("hall", "ward"), ("ward", "kitchen")}
    assert "1 of 3 steps have no detections" in learned.warnings[0]


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_what_is_no_whole_bag_is_refused(mission_of, tmp_path, storage):
    bag, mission = bag_of(tmp_path / "bag", laps(1), "puddle", storage), mission_of(WARD)
    with pytest.raises(InputError, match="poses do not say which action"):
        learn(load_mission(case("rare_reward")), sources=bag)
    [file] = [it for it in bag.iterdir() if it.suffix != ".yaml"]
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    for source in (bag, file, tmp_path, tmp_path / "absent.mcap"):
        with pytest.raises(InputError, match="this bag cannot be read"):
            learn(mission, sources=source)


def test_a_bag_whose_metadata_belies_its_file_is_not_read_as_silence(mission_of, tmp_path):
    bag = bag_of(tmp_path / "bag", laps(1), "puddle")
    text = (bag / "metadata.yaml").read_text()
    (bag / "metadata.yaml").write_text(text.replace("name: /detections", "name: /my/detections"))
    with pytest.raises(InputError, match="fewer messages than its metadata lists"):
        learn(mission_of(WARD), sources=bag)


def test_a_topic_of_no_use_need_not_be_readable(mission_of, tmp_path):
    with recording(tmp_path / "bag") as record:
        service = {"msgdef": "bool data\n---\nbool success", "rihs01": "RIHS01_" + 64 * "0"}
        record.bag.add_connection("/grip/_service_event", "std_srvs/srv/SetBool_Event", **service)
        for time, at, seen in laps(1):
            record("/amcl_pose", time, pose(time, *at))
            record("/detections", time, cloud(time, "puddle", seen))
    assert learn(mission_of(WARD), sources=tmp_path / "bag").given_steps == 4
