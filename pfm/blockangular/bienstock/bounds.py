"""Lower bounds from prices (section 4.2). The objective is minimized: it is `lp.sign` times the model's."""

import math

from ...machinery.base import Vector
from ...oracles.blocks import Unbounded
from ...problems.lp import BlockLP

PASSES = 8  # the search over t gains little after so many passes over the blocks
RAYS = 30  # a search that needs more rays to reach a finite g has met rounding


def plain_bound(lp: BlockLP, v: Vector, budget: float) -> float:
    """λ̄B of (4.16), for a least cost with b > 0. It is a bound only where it is at least B, so no run relies on it."""
    cost = lp.reduced_cost(v)  # c + Aᵀv
    least_load = float(cost @ lp.P.minimize(cost)) / (budget + lp.charge(v))  # λ̄ = min (c + Aᵀv)ᵀx / (B + vᵀb)
    return least_load * budget


def strengthen(lp: BlockLP, v: Vector, passes: int = PASSES, enough: float = 0.0) -> tuple[float, float]:
    """The best bound g(t·v), (4.28), sought from 0 to 1, and its t. g(v) = min cost(x) + vᵀ(Ax − b) over the blocks.

    The search ends after its `passes` over the blocks, or when only `enough` is left to gain, which by default is 0.
    """
    high, g_high, falls = one_pass(lp, v, 1.0)
    if falls >= 0 or passes == 1:
        return g_high, high  # g still rises at the high end, or no pass is left
    low, g_low, rises = one_pass(lp, v, 0.0)
    best = max((g_high, high), (g_low, low))
    for _ in range(passes - 2):
        if rises <= 0:
            break  # the top is at the low end
        t = (g_high - g_low + rises * low - falls * high) / (rises - falls)  # where the two tangents cross
        if g_low + rises * (t - low) <= best[0] + enough:
            break  # g is concave, so it is nowhere higher than that crossing
        t, g, slope = one_pass(lp, v, t)
        best = max(best, (g, t))
        if slope >= 0:
            low, g_low, rises = t, g, slope
        else:
            high, g_high, falls = t, g, slope
    return best


def one_pass(lp: BlockLP, v: Vector, t: float) -> tuple[float, float, float]:
    """t, g(t·v) and the slope of g in t, from one answer of each block. A model that maximizes is negated first.

    If a block reports a ray along which its cost falls, t moves to where that ray is level, even above 1, and all are
    asked again. If no t ≥ 0 is found, it returns (1, −∞, 0).
    """
    for _ in range(RAYS):
        cost = lp.reduced_cost(t * v)  # sign·c + t·Aᵀv
        try:
            x = lp.P.minimize(cost)
            g = cost @ x - t * lp.charge(v) + lp.sign * lp.offset  # (4.20); the charge is vᵀb
            return t, float(g), float(v @ (lp.A @ x) - lp.charge(v))
        except Unbounded as found:  # the cost falls for ever along a ray: go to the t at which that ray is level
            price = lp.sign * lp.c @ found.ray
            toll = v @ (lp.A @ found.ray)
            if toll == 0 or (t := -price / toll) < 0:
                break
    return 1.0, -math.inf, 0.0  # no t was found that gives a bound
