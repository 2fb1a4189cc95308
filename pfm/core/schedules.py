"""How Grigoriadis–Khachiyan chooses its two parameters: the sharpness α, and the step τ.

A schedule yields α, in units of 1/load, and is resumed after each lower bound. When it ends, the run has stalled.
The gap at a point has two parts. Steps shrink its `descent`, pᵀAx − pᵀAy; only a larger α shrinks its `blur`, λ − pᵀAx.
"""

import math
from collections.abc import Iterator, Sequence

from ..machinery.base import Vector
from .iterate import Iterate

SHARPEST = 1e14  # beyond this, rounding in the loads decides the prices
FIRST_SHARPNESS = 5.0  # αλ at the start, where long steps matter more than a sharp potential
SHARPER = 1.3  # small enough that the steps keep up with the moving minimum
ALL_BLUR = 1e-4  # a descent this small beside the blur leaves nothing for steps to do


def adaptive(x: Iterate) -> Iterator[float]:
    """Ours: start blunt, and sharpen whenever the blur is the larger part of the gap."""
    alpha = FIRST_SHARPNESS / x.scale  # the scale is λ(x), the largest load of Ax
    while alpha * x.scale < SHARPEST:
        yield alpha  # the blocks take a round of steps at this α, which moves x
        # Now p ∝ exp(α·Ax) are the prices at x, which sum to 1, and y is the cheapest point of P at those prices.
        if x.descent < x.blur:  # pᵀAx − pᵀAy < λ(x) − pᵀAx
            alpha *= SHARPER


def fixed(alpha: float, x: Iterate) -> Iterator[float]:
    """One α, relative to the current congestion, until the gap is all blur."""
    while True:
        yield min(alpha, SHARPEST) / x.scale
        if x.descent < ALL_BLUR * x.blur:
            return


def second_stage(x: Iterate) -> Iterator[float]:
    """Ours, after section 2.1.2: a phase has the theory's α, and ends once it has proved a third of its first gap."""
    while (tolerance := (x.congestion - x.lower) / 3) > x.scale / SHARPEST:
        while x.congestion - x.lower > tolerance:
            yield 6 * log_rows(x) / tolerance


def log_rows(x: Iterate) -> float:
    """ln m. One row counts as two, or α would be zero."""
    return math.log(max(x.problem.m, 2))


def safe_step(sigma: float, alpha: float, rho: float) -> float:
    """The step σ/(4αρ), 1 at most, for the accuracy σ and the sharpness α, when no load can exceed the width ρ."""
    return min(sigma / (4 * alpha * rho), 1.0)  # (2.20)


def theory_step(x: Iterate, blocks: Sequence[int], target: Vector) -> float:
    """The safe step, for the width of the moving blocks.

    Nothing promises a gain to one block among many, so it stays put where its step would raise the potential.
    """
    sigma = min(6 * log_rows(x) / (x.alpha * x.unit), 1 / 3)
    width = max(x.reach[list(blocks)].sum(axis=0).max(), x.unit)
    tau = safe_step(sigma, x.alpha, width)
    harms = len(blocks) < x.count and x.potential.value(x.load + tau * (target - x.load)) > x.value
    return 0.0 if harms else tau
