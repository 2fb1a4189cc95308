"""When one way of solving hands over to another: soft paths to the potential, the potential to NX, and NX back.

Work is estimated from sizes, never read from a clock, so that a run repeats exactly. The constants are rough seconds on
one core; only their ratios matter.
"""

import math
from collections.abc import Generator, Iterator

from ...core.steps import Step, relative_gap
from .descent import SWEEPS
from .pricing import Pricing

PASS_SECONDS = 1e-3  # the fixed cost in Python of a round of the potential
NX_SECONDS = 3e-3  # and of a round of NX
SWEEP_SECONDS = 1e-8  # for each entry of an atom, in one sweep
PIVOT_SECONDS = 5e-9  # for each entry and tight row, in a restricted LP: it takes about a pivot a row
DENSE = 40  # from this many paths a demand on, a basis fills in and pivots cost more
ROUNDS_AN_ERROR = 1000  # times the error: far from the optimum, NX needs many rounds
MOST_ROUNDS = 200  # but seldom more than these, and two for each tight row
MEMORY = 0.25  # the weight of the earlier pace against the latest, which says more about what is to come
WIDEST_GAP = 2.0  # bounds of opposite signs reach it


def while_gaining(steps: Iterator[Step], grace: int, patience: int = 0) -> Generator[Step, None, bool]:
    """The steps, for as long as their gap, error or excess keeps halving. Returns whether they ran out first.

    A halving may take `grace` steps, and `patience` times as many as came before the last one.
    """
    lower, upper, gained = -math.inf, math.inf, 0
    least = dict.fromkeys(("gap", "error", "excess"), math.inf)  # each when it last halved
    for count, step in enumerate(steps, 1):
        yield step
        lower, upper = max(lower, step.lower), min(upper, step.upper)
        now = step.notes | {"gap": relative_gap(lower, upper)}
        for name in least:
            if now.get(name, math.inf) < least[name] / 2:
                least[name] = now[name]
                gained = count
        if count - gained >= grace + patience * gained:
            return False
    return True


def until_nx_pays(steps: Iterator[Step], eps: float, price: Pricing, patience: int) -> Iterator[Step]:
    """The potential's steps, until at their present pace they would take `patience` times as long as NX."""
    lower, upper = -math.inf, math.inf
    best = WIDEST_GAP
    spent = pace = 0.0  # the work since the gap last halved, and the work that it takes to halve it
    passing = PASS_SECONDS + sum(shard.effort for shard in price.shards)
    for step in steps:
        yield step
        lower, upper = max(lower, step.lower), min(upper, step.upper)
        gap = min(relative_gap(lower, upper), 2 * max(step.error, eps))  # the error stands in while a bound is missing
        spent += passing + SWEEP_SECONDS * SWEEPS * step.entries
        if gap < best / 2:
            halving = spent / math.log2(best / max(gap, eps / 2))
            pace = MEMORY * pace + (1 - MEMORY) * halving
            best, spent = gap, 0.0
        halvings_left = 1 + math.log2(max(best / eps, 1.0))
        if max(spent, pace) * halvings_left > patience * _nx_work(step, price, passing):
            return


def _nx_work(step: Step, price: Pricing, passing: float) -> float:
    """What NX would take to finish from this step."""
    fill = max(step.atoms / price.total.size / DENSE, 1) if price.one_path_each else 1
    one_round = NX_SECONDS + 2 * passing + PIVOT_SECONDS * fill * step.tight * step.entries
    return (2 + min(ROUNDS_AN_ERROR * step.error, MOST_ROUNDS + 2 * step.tight)) * one_round
