"""What the page says of a logged run. A log's values are shown as text, whatever they are."""

from contextlib import suppress
from datetime import datetime, timezone

from ltl_planner.common.errors import counted
from ltl_planner.evidence.log import Line
from ltl_planner.logic.automaton import Verdict
from ltl_planner.policy.policy import Policy
from ltl_planner.report.replay import Replay

# An earlier stamp is a simulator's, which counts from its start.
LEAST_UNIX_TIME = 1e9


def facts_of(line: Line) -> dict[str, str]:
    """Those of one step that a sample run lacks, by name."""
    facts = {"logged step": str(line.get("step", "–"))}
    with suppress(KeyError, TypeError, ValueError, OverflowError, OSError):
        facts["stamp"] = f"{line['time']:.1f} s"
        if line["time"] >= LEAST_UNIX_TIME:
            facts["stamp"] = (
                f"{datetime.fromtimestamp(line['time'], timezone.utc):%Y-%m-%d %H:%M:%S} UTC"
            )
    with suppress(KeyError, TypeError, ValueError, IndexError):
        facts["pose"] = "({:.2f}, {:.2f}), yaw {:.2f}".format(*line["pose"])
    with suppress(KeyError, TypeError, ValueError, AttributeError):
        seen = (f"{name} {score:.2f}" for name, score in line["scores"].items() if score)
        facts["scores"] = ", ".join(seen) or "all 0"
    return facts


def run_in_words(replay: Replay, shown: Policy | None) -> str:
    """Which episode is played, and how far the page's automaton and arrows are that run's."""
    which = "last violated one" if replay.violations else "last"
    words = (
        f"{replay.path.name} has {counted(replay.episodes, 'episode')}, of which "
        f"{replay.violations:,} violated the mission. This page plays the {which}"
        f"{f', as the {replay.source} ran it' if replay.source else ''}."
    )
    if not replay.is_whole:
        words += f" Only its last {counted(len(replay.moments) - 1, 'step')} are here."
    if shown is None or replay.header.get("policy") != shown.fingerprint:
        words += " The arrows are those of another policy than the one that it followed."
    return words


def violation_in_words(replay: Replay) -> str | None:
    """What was violated, and all that the robot knew then."""
    line = replay.moments[-1].line or {}
    if line.get("verdict") != Verdict.VIOLATED:
        return None
    how = f"by the letter {{{', '.join(line['letter'] or ())}}}"
    if line.get("trespass"):
        how = f"as the robot crossed a forbidden region, {how}"
    elif line.get("event") == "late":
        how = "as its time ran out"
    elif line.get("event") == "hopeless":
        how = "in that no run could satisfy it any more"
    facts = "; ".join(f"{name}: {fact}" for name, fact in facts_of(line).items())
    clause = line.get("clause", "The mission")
    return f"{clause} was violated at {line['place']}, {how}. Then: {facts}."
