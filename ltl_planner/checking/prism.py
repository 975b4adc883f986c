"""Names and formulas in PRISM's language, which Storm reads too."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ltl_planner.logic.formula import Formula, import_spot

# The keywords, functions and built-in labels of either tool.
_RESERVED = """
    A bool C ceil clock const csg ctmc ctmdp deadlock double dtmc E endinit endinvariant
    endmodule endobservables endplayer endrewards endsystem F false filter floor formula func G
    global I init int invariant label log lts ma max mdp min mod module nondeterministic observable
    observables of P player Pmax Pmaxmax Pmaxmin Pmin Pminmax Pminmin pomdp popta pow prob
    probabilistic pta R rate rewards Rmax Rmaxmax Rmaxmin Rmin Rminmax Rminmin round S smg
    stochastic system true U W X
"""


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
    kind = ltl.kindstr()
    if kind == "ap":
        return f'"{labels[ltl.ap_name()]}"'
    if kind in ("tt", "ff"):
        return "true" if kind == "tt" else "false"
    operator = {"Not": "!", "And": "&", "Or": "|", "strong_X": "X"}.get(kind, kind)
    operands = [_written(operand, labels) for operand in ltl]
    return f"({operator} {operands[0]})" if len(ltl) == 1 else f"({f' {operator} '.join(operands)})"
