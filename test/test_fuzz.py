"""Whatever is done to a mission, a map or a policy, only our own error comes out.

LTL_PLANNER_FUZZ=100 tries a hundred times as many files.
"""

import io
import json
import os
import random
import re
import shutil
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from PIL import Image

from ltl_planner import InputError, check, learn, load_mission, load_policy, trial
from support.cases import ROOT

pytestmark = pytest.mark.filterwarnings("error")

DATA = ROOT / "test/data"
EFFORT = int(os.environ.get("LTL_PLANNER_FUZZ", "1"))
ODD_WORDS = r"""
    0 1 -1 2 1e308 1e-320 -1e308 .nan inf 1/0 99999999999999999999 ٣ ² 0x10 null ~ true
    [] {} [[]] [0] [1,2] [1,2,3,4] {a:1} &x *x <<: ! !!int ? | > - --- # , : ' " \ $
    F G U X[ F[0: ] ( ) -> F<=3 picture HALT . .. / ~nobody é
"""
ODD_TEXT = [
    *ODD_WORDS.split(),
    *['""', '" "', '"\\0"', '"\\ud800"', '"\\n"', "\0", "\t", "\n", "\n  ", "\ufeff", "a" * 5000],
]
ODD_VALUES = [None, True, -1, 0, 1, 2**70, 0.5, "", "x", '"', "\0", "\ud800", [], [[]], [1], {}]
ODD_NUMBERS = [-(2**63), -2, -1, 0, 1, 2, 7, 1000, 2**32, 2**62]


def garbled(rng, text):
    words = re.findall(r"[\w.]+|\[[^][]*\]|\{[^{}]*\}|\s+|.", text)
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        at = rng.choice([at for at, word in enumerate(words) if word.strip()] or [0])
        words[at] = rng.choice([rng.choice(ODD_TEXT)] * 3 + [rng.choice(words), ""])
        words[at] += rng.choice(["", "", "", rng.choice(ODD_TEXT)])
    return "".join(words)


def with_bytes_changed(rng, content):
    changed = bytearray(content[: rng.choice([len(content), rng.randint(1, len(content))])])
    for _ in range(rng.randint(1, 3)):
        changed[rng.randrange(min(len(changed), rng.choice([60, 10**9])))] = rng.randrange(256)
    return bytes(changed)


def refusals(path, contents, use):
    """How many of these contents were refused. Any other error fails the test."""
    refused = 0
    for content in contents:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            use()
        except InputError as error:
            refused += 1
            assert str(path.parent) in str(error), content  # noqa: PT017
    return refused


def read_whole(path):
    mission = load_mission(path)
    assert all(str(path.parent) in warning for warning in mission.warnings)
    assert mission.simulator(0).start < mission.structure.states


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(DATA, tmp_path / "data")


@pytest.mark.parametrize(
    ("changed", "mission", "files"),
    [("grid", "grid", 500), ("mdp", "mdp", 500), ("map", "map", 200), ("floor", "map", 200)],
)
def test_garbled_yaml(folder, changed, mission, files):
    path, rng = folder / f"{changed}.v1.yaml", random.Random(EFFORT)
    text = re.sub(r"^#.*\n", "", path.read_text())
    contents = [garbled(rng, text) for _ in range(files * EFFORT)]
    contents += [with_bytes_changed(rng, text.encode()) for _ in range(files * EFFORT // 5)]
    refused = refusals(path, contents, lambda: read_whole(folder / f"{mission}.v1.yaml"))
    assert len(contents) / 4 < refused < len(contents)


@pytest.mark.parametrize(
    ("changed", "mission", "files"),
    [
        ("listed.v2.yaml", "listed", 250),
        ("route.v2.yaml", "route", 100),
        ("route.v2.geojson", "route", 150),
        ("made.v2.yaml", "made", 40),
        ("rooms.v2.yaml", "made", 25),
    ],
)
def test_garbled_graphs(folder, changed, mission, files):
    path, rng = folder / changed, random.Random(EFFORT)
    text = re.sub(r"^#.*\n", "", path.read_text())
    contents = [garbled(rng, text) for _ in range(files * EFFORT)]
    contents += [with_bytes_changed(rng, text.encode()) for _ in range(files * EFFORT // 5)]
    if path.suffix == ".geojson":
        values = (with_value_changed(rng, json.loads(text)) for _ in range(files * EFFORT))
        contents += map(json.dumps, values)
    refused = refusals(path, contents, lambda: read_whole(folder / f"{mission}.v2.yaml"))
    assert len(contents) / 4 < refused < len(contents)


@pytest.mark.parametrize("kind", ["PNG", "PPM", "BMP", "JPEG"])
def test_garbled_images(folder, kind):
    path, rng = folder / "floor.v1.png", random.Random(EFFORT)
    with Image.open(path) as image:
        image.convert("L").save(whole := io.BytesIO(), kind)
    contents = (with_bytes_changed(rng, whole.getvalue()) for _ in range(80 * EFFORT))
    assert refusals(path, contents, lambda: read_whole(folder / "map.v1.yaml")) > 20


def with_value_changed(rng, value):
    if not (isinstance(value, dict | list) and value) or rng.random() < 0.1:
        return garbled(rng, value) if value and isinstance(value, str) else rng.choice(ODD_VALUES)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value[key] = rng.choice([with_value_changed(rng, value[key]), rng.choice(ODD_VALUES)])
    if rng.random() < 0.1:
        del value[key]
    return value


def with_array_changed(rng, array):
    if array.size and rng.random() < 0.7:
        odd = [np.nan, np.inf, 1e-320, 1e308] if array.dtype.kind == "f" else []
        array.flat[rng.randrange(array.size)] = rng.choice([*ODD_NUMBERS, *odd])
        return array
    kinds = [np.zeros_like(array, kind) for kind in ("i4", "f8", "?", ">i8", "U1", "c16")]
    shapes = [array[:0], array[1:], array.T, array.ravel(), array[None], np.array(0), array[::-1]]
    return rng.choice([*kinds, *shapes, np.asfortranarray(array), np.concatenate([array, array])])


def with_member_changed(rng, whole):
    """A sound archive with unsound content, which no checksum shows."""
    with zipfile.ZipFile(io.BytesIO(whole)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice(["policy.json"] * 5 + list(members))
    if rng.random() < 0.1:
        members[name] = with_bytes_changed(rng, members[name])
    elif name == "policy.json":
        members[name] = json.dumps(with_value_changed(rng, json.loads(members[name])))
    else:
        array = with_array_changed(rng, np.load(io.BytesIO(members[name])))
        np.save(saved := io.BytesIO(), array)
        members[name] = saved.getvalue()
    with zipfile.ZipFile(changed := io.BytesIO(), "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return changed.getvalue()


@pytest.mark.parametrize(
    "sample",
    [
        "mdp.curve.v1",
        "mdp.q.v1",
        "mdp.paper.v1",
        "map.model.v1",
        "errands.model.v2",
        "deadline.model.v2",
    ],
)
def test_garbled_policies(folder, sample):
    world, _, version = sample.split(".")
    mission = load_mission(folder / f"{world}.{version}.yaml")
    path, rng = folder / f"{sample}.policy", random.Random(EFFORT)
    whole = path.read_bytes()

    def use():
        policy = load_policy(path)
        with suppress(InputError):
            assert 0 <= check(mission, policy).probability <= 1
            assert trial(mission, policy, episodes=2, horizon=20).episodes == 2
        assert learn(mission, resume=policy, steps=3).steps <= 3

    files = (100 if sample.startswith("mdp") else 30) * EFFORT
    assert refusals(path, (with_member_changed(rng, whole) for _ in range(files)), use) > files / 3
