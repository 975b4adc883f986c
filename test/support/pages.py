"""Reading a report's page, and missions that are hard to show."""

import json
from dataclasses import replace
from html.parser import HTMLParser

from ltl_planner import solve, write_report

HOSTILE = "</script><img src=x onerror=alert(1)>"
HOSTILE_MISSION = {
    "version": 1,
    "formula": f'G F "{HOSTILE}" & G F "$script"',
    "world": {
        "type": "mdp",
        "start": HOSTILE,
        "states": {
            HOSTILE: {"labels": {HOSTILE: 0.5}, "actions": {"<!--<script>": {"$x$": 1}}},
            "$x$": {"labels": {"$script": 1}, "actions": {"&amp;": {HOSTILE: 0.25, "$x$": 0.75}}},
        },
    },
}


def corridor(formula, slip=0, obs=1):
    """It starts beside "a". The way to "b" leads through "obs", and "w" is walled off."""
    legend = {name: {name: 1} for name in "abw"} | {"o": {"obs": obs}}
    world = {"type": "grid", "map": "a..ob#w", "legend": legend, "start": [1, 0], "slip": slip}
    return {"version": 1, "formula": formula, "world": world}


def on_edges(formula, places, *edges, **more):
    """A graph that starts at its first place. An edge is its ends, its seconds, and any `fails`."""
    keys = ("takes", "fails")
    listed = [{"between": [a, b], **dict(zip(keys, rest, strict=False))} for a, b, *rest in edges]
    world = {"type": "graph", "places": places, "edges": listed, "start": next(iter(places))}
    return {"version": 2, "formula": formula, "world": world, **more}


def idle_policy(mission):
    """One with no decisions, which therefore never moves."""
    policy = solve(mission)
    return replace(policy, table=policy.table[:0])


class Page(HTMLParser):
    """`elements` are names with attributes, `code` is by element, and `text` is all the rest."""

    def __init__(self, source):
        super().__init__()
        self.source, self.elements, self.code, self.text = source, [], {}, ""
        self.feed(source)

    def handle_starttag(self, name, attributes):
        self.elements.append((name, dict(attributes)))

    def handle_data(self, data):
        if self.cdata_elem in ("script", "style"):
            self.code[self.elements[-1][1].get("id", self.cdata_elem)] = data
        else:
            self.text += data

    @property
    def data(self):
        return json.loads(self.code["data"])


def page_of(folder, mission, policy=None, log=None):
    return Page(write_report(mission, policy, out=folder / "page.html", log=log).read_text("utf-8"))
