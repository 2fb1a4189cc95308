"""Kernels for the logarithmic barrier, each one pass over the columns, `LANES` at a time.

A direction aims each product of a bound's distance and its multiplier z at a target. Its `pull` is that target over
the distance. With dx it gives dz = pull − z·(1 + the distance's relative change).
"""

from typing import Any, NamedTuple

from ...machinery.jit import kernel
from .lanes import batch, if_positive, lane_max, lane_sum, larger, smaller

CLOSEST = 1e-17  # times |x|: a distance that rounding has made zero counts as this
TINY, HUGE = 1e-100, 1e300  # stand for 0 and ∞ where 0/0 or 0·∞ would arise
FAR = 1e-7  # a bound more than |x| over this away would turn rounding into a charge, so it is not used
NOISE = 1e-3  # in the model's typical units: sums of smaller terms are judged as if their terms were this large
REACH = 10.0  # a column far from any bound is damped as if it had one this many times its own size away
BAND = 10.0  # a centring corrector leaves alone the products within this factor of the target


class Columns(NamedTuple):
    """Arrays with an item for each of n columns, and arrays with an item for each bound.

    Bound j is column j's lower one, and bound n + j its upper one. Only the first columns have the latter.
    """

    c: Any
    x: Any
    reduced: Any  # cost
    size: Any  # of the reduced cost's terms
    d: Any  # the barrier's curvature after `survey`, and one over it after `weigh`
    dx: Any
    last_dx: Any
    bounds: Any
    z: Any
    near: Any  # one over the distance to the bound
    pull: Any
    last_pull: Any
    zero: Any


@kernel
def survey(columns: Columns) -> tuple[float, float, float, float]:
    """Fill in `near` and the curvature. Returns three sums, and the worst reduced cost that pushes towards no bound.

    The sums are of the products, the cost, and what the reduced costs would save by going to their bounds.
    """
    products = cost = saving = worst = batch(columns, 0).zero
    for b in range(len(columns.x)):
        s = batch(columns, b)
        for j in range(len(s.x)):
            x, reduced = s.x[j], s.reduced[j]
            wrong = abs(reduced)
            curvature = s.zero
            sign = 1.0
            for side in range(1 + (len(s.x) + j < len(s.z))):
                k = j + side * len(s.x)
                distance = larger(sign * (x - s.bounds[k]), CLOSEST * abs(x) + TINY)
                s.near[k] = near = 1.0 / distance
                distance = smaller(distance, HUGE)
                push = if_positive(1.0 + abs(x) - FAR * distance, larger(sign * reduced, 0.0), 0.0)
                products += s.z[k] * distance
                saving += push * distance
                curvature += s.z[k] * near
                wrong = wrong - push
                sign = -1.0
            s.d[j] = curvature
            cost += s.c[j] * x
            worst = larger(wrong / (s.size[j] + NOISE), worst)
    return lane_sum(products), lane_sum(cost), lane_sum(saving), lane_max(worst)


@kernel
def weigh(columns: Columns, mu: float) -> None:
    for b in range(len(columns.x)):
        s = batch(columns, b)
        for j in range(len(s.x)):
            span = REACH * (1.0 + abs(s.x[j]))
            s.d[j] = span * span / larger(span * span * s.d[j], mu)


@kernel
def aim(columns: Columns, target: float, primal: float, dual: float) -> None:
    """Set `pull`, and leave in dx the force on each column.

    With no step lengths, the aim is `target` less the second-order term of the last direction, a predictor. With
    them, it is the last aim, mended for the products that such steps would take far from `target`.
    """
    for b in range(len(columns.x)):
        s = batch(columns, b)
        for j in range(len(s.x)):
            force = -s.reduced[j]
            sign = 1.0
            for side in range(1 + (len(s.x) + j < len(s.z))):
                k = j + side * len(s.x)
                change = sign * s.last_dx[j] * s.near[k]
                wanted = target * s.near[k]
                if primal:
                    z = s.z[k] + dual * (s.last_pull[k] - s.z[k] * (1.0 + change))
                    product = (1.0 + primal * change) * z
                    mend = smaller(larger(product, wanted * (1 / BAND)), wanted * BAND) - product
                    pull = s.last_pull[k] + larger(mend, -BAND * wanted)
                else:
                    pull = wanted + change * s.z[k] * (1.0 + change)
                s.pull[k] = pull
                force = force + sign * pull
                sign = -1.0
            s.dx[j] = force


@kernel
def reach(columns: Columns, pulled: bool) -> tuple[float, float, float, float]:
    """Σ z·d(distance) and Σ dz·d(distance). Then the fastest relative fall of a distance, and of a multiplier."""
    first = second = primal = dual = batch(columns, 0).zero
    for b in range(len(columns.x)):
        s = batch(columns, b)
        for j in range(len(s.x)):
            step = s.dx[j]
            for side in range(1 + (len(s.x) + j < len(s.z))):
                k = j + side * len(s.x)
                change = step * s.near[k]
                fall = if_positive(s.z[k], 1.0 + change, 0.0)
                if pulled:
                    fall = fall - s.pull[k] / (s.z[k] + TINY)
                primal, dual = larger(-change, primal), larger(fall, dual)
                first += step * s.z[k]
                second -= step * s.z[k] * fall
                step = -step
    return lane_sum(first), lane_sum(second), lane_max(primal), lane_max(dual)


@kernel
def move(columns: Columns, primal: float, dual: float, keep: float) -> None:
    """No distance and no multiplier falls by more than the share `keep`. One that would is held back by itself."""
    for b in range(len(columns.x)):
        s = batch(columns, b)
        for j in range(len(s.x)):
            sign = 1.0
            fall = s.zero + keep
            for side in range(1 + (len(s.x) + j < len(s.z))):
                k = j + side * len(s.x)
                change = sign * s.dx[j] * s.near[k]
                s.z[k] += larger(dual * (s.pull[k] - s.z[k] * (1.0 + change)), -keep * s.z[k])
                sign = -1.0
                fall = larger(-primal * change, fall)
            s.x[j] += primal * s.dx[j] * (keep / fall)
