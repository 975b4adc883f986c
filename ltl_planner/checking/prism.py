"""Names and formulas in PRISM's language, which Storm reads too."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ltl_planner.logic.formula import Formula, import_spot

# The keywords, functions and built-in labels of either tool.
_RESERVED = """
    A atLeastOneOf atMostOneOf bool C ceil clock const csg ctmc ctmdp deadlock double dtmc E endinit
    endinvariant endmodule endobservables endplayer endrewards endsystem exactlyOneOf F false filter
    floor formula func G global I init int invariant label log lts ma max maxmax maxmin mdp min
    minmax minmin mod module nondeterministic observable observables of P player Pmax Pmaxmax
    Pmaxmin Pmin Pminmax Pminmin pomdp popta pow prob probabilistic pta R rate rewards Rmax Rmaxmax
    Rmaxmin Rmin Rminmax Rminmin round S smg stochastic system true U W X
"""
_OPERATORS = {"tt": "true", "ff": "false", "Not": "!", "And": "&", "Or": "|", "strong_X": "X"}


def identifiers(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """A distinct PRISM identifier for each name: the name itself where PRISM allows it."""
    names, used = list(dict.fromkeys(names)), {*_RESERVED.split(), *taken}
    given = {
        name: name for name in names if name.isascii() and name.isidentifier() and name not in used
    }
    used |= given.keys()
    for name in names:
        if name not in given:
            identifier = re.sub(r"\W|^(?=\d)", "_", name, flags=re.ASCII)
            while identifier in used:
                identifier += "_"
            used.add(identifier)
            given[name] = identifier
    return given


def path_formula(formula: Formula, labels: Mapping[str, str], alive: str) -> str:
    """The formula in PRISM's syntax. A finite trace is the steps with the label `alive`."""
    spot = import_spot()
    ltl = formula.in_spot()
    if formula.finite:
        ltl = spot.from_ltlf(ltl, alive)
    return _written(spot.unabbreviate(ltl, "ie^MRW"), labels)


def _written(ltl: Any, labels: Mapping[str, str]) -> str:
    """Without recursion, since a deadline unfolds to hundreds of levels."""
    written, pending = [], [ltl]
    while pending:
        term = pending.pop()
        if isinstance(term, str):
            written.append(term)
        elif term.kindstr() == "ap":
            written.append(f'"{labels[term.ap_name()]}"')
        else:
            operator = _OPERATORS.get(term.kindstr(), term.kindstr())
            parts = [part for operand in term for part in (operator, operand)] or [operator]
            pending += reversed(["(", *(parts[1:] if len(term) > 1 else parts), ")"])
    return " ".join(written)
