"""A product in which nothing fails, and what each choice has paid for that.

Time is weighed against risk in such a product, so to fail sooner cannot save any.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ltl_planner.kernels.compiled import Flags, Floats, Ints
from ltl_planner.logic.automaton import ACCOMPLISHED
from ltl_planner.solving.attractors import reaching
from ltl_planner.solving.product import Product

_OF_OUTCOMES = ("target", "probability", "edge", "marks", "share", "completes")


def conditioned(product: Product, chance: Floats) -> tuple[Product, Floats]:
    """Doob's transform by each state's chance, and the logarithm of what each choice loses of it.

    A choice that leaves no chance stays as it is.
    """
    first, widths = product.first_outcome[:-1], np.diff(product.first_outcome)
    weight = product.probability * chance[product.target]
    left = np.add.reduceat(weight, first)
    total = np.repeat(left, widths)
    is_kept = (weight > 0) | (total == 0)
    probability = np.divide(weight, total, out=product.probability.copy(), where=total > 0)
    whole = product._replace(probability=probability)
    kept = whole._replace(
        first_outcome=np.cumsum(np.append(0, np.add.reduceat(is_kept, first, dtype=np.int64))),
        **{name: getattr(whole, name)[is_kept] for name in _OF_OUTCOMES},
    )
    ratio = np.divide(chance[product.owner], left, out=np.ones_like(left), where=left > 0)
    loss = np.log(ratio.clip(1, None))
    return kept, np.where(loss > 1e-12, loss, 0.0)


def may_succeed(product: Product) -> Flags:
    """The states from which some run is accomplished, or completes rounds for ever.

    In a patrol with a hazard in each lap, that run has the probability 0. Wrong jumps must have
    been ended.
    """
    links, sources = product.links, product.sources
    part = connected_components(links, connection="strong")[1]
    circles = product.completes & (part[sources] == part[product.target])
    goal = np.isin(part, part[sources[circles]])
    goal[ACCOMPLISHED] = True
    return reaching(links, goal)


def surviving(product: Product) -> tuple[Product, Floats]:
    """The product in which each step is one after which the run may still succeed."""
    return conditioned(product, may_succeed(product).astype(np.float64))


def bottom_parts(chain: Product) -> tuple[Flags, Ints]:
    """[state]: whether it is in a bottom strongly connected component, and that one's number."""
    part = connected_components(chain.links, connection="strong")[1]
    sources = chain.sources
    return ~np.isin(part, part[sources[part[sources] != part[chain.target]]]), part
