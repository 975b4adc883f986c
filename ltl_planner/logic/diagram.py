"""Reading a letter through a decision diagram. A table of all letters would be too large."""

from ltl_planner.kernels.compiled import Ints, kernel


@kernel
def picked(tests: Ints, root: int, letter: int) -> int:
    """The number that a letter leads to. Below 0, a test is no test, but ~(that number)."""
    test = root
    while test >= 0:
        test = tests[test, 1 + (letter >> tests[test, 0] & 1)]
    return int(~test)
