"""Short forms of names."""

import random

import pytest

from ltl_planner.report.names import abbreviations, tags


@pytest.mark.parametrize(
    ("names", "briefs"),
    [
        (["loading_dock_north_1", "loading_dock_north_2"], ["loading_dock…1", "loading_dock…2"]),
        (
            ["warehouse_north_shelf_row", "warehouse_south_shelf_row"],
            ["warehou…north…", "warehou…south…"],
        ),
    ],
)
def test_a_short_form_keeps_the_word_that_differs(names, briefs):
    assert list(abbreviations([*names, "dock"], 14).values()) == briefs


def test_no_two_names_get_one_short_form_or_one_tag():
    rng = random.Random(0)
    words = ["loading", "dock", "Dock", "north", "1", "11", "…", "Süd", "x" * 30, ""]
    for _ in range(300):
        drawn = ("_".join(rng.choices(words, k=rng.randint(2, 5))) for _ in range(12))
        names = sorted(set(drawn))
        briefs = abbreviations(names, 14)
        assert len({briefs.get(name, name) for name in names}) == len(names)
        assert len(set(tags(names))) == len(names)
