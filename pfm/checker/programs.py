"""The whole proof for an LP: the cost of a point, and weak duality. It is sums and comparisons, and nothing else.

The error of each sum is bounded and charged, as Neumaier and Shcherbina (2004) do with intervals. They need finite
bounds on the variables. Where there are none, only a reduced cost that rounding can explain is let through.
"""

import math

import numpy as np

from ..machinery.base import Vector
from .checks import ROUNDOFF, Bound, Floats, Point, require
from .sheet import Sheet, typical

REACH = 1e3  # a variable's assumed range, in its units: a huge number must not excuse a broken row
NOISE = 8 * ROUNDOFF  # per term of a reduced cost: the multipliers' own rounding, with room to spare
RAY = 1e-5  # a ray's tolerance, as a share of a point's: whatever it breaks, it breaks ever more
NEAR_ZERO = 1e-6  # of a usual cost, or of 1: a bound that is lost in less rounding than this counts as zero
ORACLE_NOISE = 1e-9  # an oracle is asked with the costs that cancel this far set to zero


def point_value(lp: Sheet, x: Vector, tolerance: float, do: Floats) -> Point:
    """The cost of x, clipped to its bounds, if no row is broken by more than about `tolerance`·Σ |aᵢⱼ|·sizeⱼ.

    unitⱼ is a given, natural size of variable j. sizeⱼ is the unclipped |xⱼ|, held between `tolerance`·unitⱼ and
    1000·max(growth, 1)·unitⱼ. Before clipping, a bound may be broken by `tolerance`·max(sizeⱼ, unitⱼ).
    """
    reach = REACH * max(growth(lp, x), 1.0) * lp.unit
    size = np.clip(np.abs(x), tolerance * lp.unit, reach)
    outside = np.maximum(lp.lower - x, x - lp.upper)
    if (broken := outside > tolerance * np.maximum(size, lp.unit)).any():
        require(False, f"{lp.column_name(broken.argmax())} is outside its bounds by {outside[broken][0]:.3g}")
    x = np.clip(x, lp.lower, lp.upper)

    activity = do.times(lp.A, x)  # Ax; `do` sums in floats, or in exact fractions with a roundoff of 0
    excess = np.maximum(do.vector(lp.row_lower) - activity, activity - do.vector(lp.row_upper)).astype(float)
    error = do.roundoff * lp.row_count * (lp.abs_A @ np.abs(x))  # `row_count` is each row's entries, plus 2
    terms = np.maximum(lp.abs_A @ size, np.abs(np.clip(activity.astype(float), lp.row_lower, lp.row_upper)))
    if (broken := ~(excess + error <= (tolerance + 2 * ROUNDOFF * lp.row_count) * terms)).any():
        require(False, f"{lp.row_name(broken.argmax())} is broken by {(excess + error)[broken][0]:.3g}")

    gain, error = do.dot(-np.append(lp.c, lp.offset), np.append(x, 1.0))  # error: 2·roundoff·Σ |products|
    return forgiven(lp, -charged(lp, gain, error, do), np.maximum(excess, 0.0), terms)


def dual_bound(lp: Sheet, y: Vector, do: Floats) -> Bound:
    """Weak duality. Every feasible x has cᵀx ≥ (c + Aᵀy)ᵀx − yᵀb, and the bounds on x limit the first part."""
    side = np.where(y > 0, lp.row_upper, np.where(y < 0, lp.row_lower, 0.0))
    if (wrong := np.isinf(side)).any():
        require(False, f"the multiplier of {lp.row_name(wrong.argmax())} has the wrong sign")
    reduced = do.vector(lp.c) + do.times(lp.A.T, y)  # `do` sums in floats, or in exact fractions with a roundoff of 0
    size = np.abs(reduced).astype(float)
    terms = np.abs(lp.c) + lp.abs_A.T @ np.abs(y)
    if lp.oracles:  # a block that lists no rows is fixed at its oracle's cheapest point
        lp = lp.at_oracles(np.where(size <= ORACLE_NOISE * terms, 0.0, reduced.astype(float)))
    if lp.crossed:  # some lower limit is above its upper limit, so no point is feasible
        return Bound(math.inf)

    noise = size <= NOISE * lp.column_count * terms  # these signs mean nothing; the count is a column's entries + 2
    x = np.where(noise, np.clip(0.0, lp.lower, lp.upper), np.where(reduced > 0, lp.lower, lp.upper))
    if np.isinf(x).any():
        return Bound(-math.inf)
    value, error = do.dot(np.r_[reduced, -y, lp.offset], np.r_[x, side, 1.0])  # error: 2·roundoff·Σ |products|

    # A `unit` is data of the sheet: a variable's usual limit, once the entries are scaled to 1.
    sway = noise * np.minimum(lp.upper - lp.lower, REACH * lp.unit)  # how far their variables might lie from x
    doubt = error + size @ sway + (do.roundoff * lp.column_count * terms) @ (np.abs(x) + sway)
    return Bound(charged(lp, value, doubt, do), shift=float(size[noise].max(initial=0.0)))


def check_ray(lp: Sheet, ray: Vector, tolerance: float, do: Floats) -> None:
    """A ray lowers the cost, and keeps every row and bound, to a tolerance, however far it is followed."""
    cone = lp.cone()  # every finite bound and side of a row becomes 0
    inside = np.clip(ray, cone.lower, cone.upper)
    gain, error = do.dot(-lp.c, inside)  # the error is 2·roundoff·Σ |products|, or 0 in exact fractions
    improves = gain > error + RAY * tolerance * (np.abs(lp.c) @ np.abs(inside))
    point_value(cone, ray / (growth(lp, ray) or 1.0), RAY * tolerance, do)  # raises if a row or bound is broken
    require(improves, "it does not improve the objective")


def growth(lp: Sheet, x: Vector) -> float:
    """|cᵀx| over Σ |cⱼ|·unitⱼ for the xⱼ ≠ 0. Huge variables that are idle, or whose costs cancel, do not raise it."""
    return float(abs(lp.c @ x) / (np.abs(lp.c) @ (lp.unit * (x != 0)) or math.inf))


def forgiven(lp: Sheet, value: float, excess: Vector, terms: Vector) -> Point:
    """The value as it is, with a record of each row's excess, and of the worst as a share of its terms."""
    if not excess.any():
        return Point(value, excess)
    share = excess / np.where(excess > 0, terms, 1.0)
    return Point(value, excess, float(share.max()), lp.row_name(int(share.argmax())))


def charged(lp: Sheet, value: float, doubt: float, do: Floats) -> float:
    """value − doubt, or 0 if |value| ≤ doubt ≤ 10⁻⁶·min(1, the lower quartile of the nonzero |cⱼ|·unitⱼ)."""
    if abs(value) <= doubt and doubt <= NEAR_ZERO * min(typical(lp.c * lp.unit), 1.0):
        return 0.0  # or no relative gap could close on an optimum of zero
    return value - do.number(doubt)
