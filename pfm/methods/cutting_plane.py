"""Kelley's cutting-plane method, and the step that makes it the level method (section 3.4.0.1)."""

from collections.abc import Iterator

import numpy as np

from ..core.bundle import Planes, follow
from ..core.dual import Oracle, form, project
from ..core.steps import Step
from ..machinery.base import Matrix, Vector
from ..problems.lp import BlockLP
from ..problems.packing import MinMax

__all__ = ["cutting_plane", "form", "keep_planes", "nearest"]

EXACT = 1e-10  # HiGHS finds the model's height to about this
NEAR_ENOUGH = 0.01  # a plane may miss the level by this share of the gap
EFFORT = 200  # iterations for one level; a rough answer is still a valid v


def keep_planes(
    c: Vector, A: Matrix, b: Vector, oracle: Oracle, simplex: bool = False, ambition: float = 1.0
) -> Iterator[Step]:
    """Ask the oracle at the peak of the model ĝ. With an `ambition` below 1, ask at the nearest v of a lower level."""
    model = Planes(c, A, b, simplex)
    v = project(np.zeros(b.size), simplex)
    best = -np.inf
    while True:
        y = oracle(c + v @ A)
        value = c @ y + v @ (A @ y - b)  # g(v)
        best = max(best, value)
        model.add(y)  # from now on ĝ(u) ≤ cᵀy + uᵀ(Ay − b) for all u
        # A small LP maximizes ĝ over 0 ≤ v ≤ R. Its dual mixes the answers into the x of least cᵀx + R·Σ (Ax − b)⁺.
        # R starts at 1, and grows fourfold while x breaks a row and height − best < R·Σ (Ax − b)⁺/10.
        # With `simplex`, Σv = 1 takes the place of R, and x has the least cᵀx + max (Ax − b).
        peak, height, x = model.peak(best)
        yield Step(x, v, lower=value, peak=peak)
        gap = height - best
        if gap <= EXACT * abs(height) or np.array_equal(peak, v):
            return
        v = peak if ambition == 1 else nearest(model, v, best + ambition * gap, gap)  # `gap` is its unit of length


def nearest(bundle: Planes, v: Vector, target: float, gap: float) -> Vector:
    """The u with the least ‖u − v‖₂ and every plane at least `target`. u is as in `project`, with no other limit."""
    from scipy.optimize import minimize

    # We solve the dual, which has a weight for each plane.
    def point(weight: Vector) -> Vector:  # the best u for these weights; lengths are in units of the gap
        return project(v + gap * weight @ bundle.excesses, bundle.simplex)

    def loss(weight: Vector) -> tuple[float, Vector]:  # minus the dual function, and its gradient
        u = point(weight)
        above = (bundle.heights(u) - target) / gap  # plane j has the height costs[j] + excesses[j]·u
        return float(weight @ above - np.sum(((u - v) / gap) ** 2) / 2), above

    start = np.zeros(bundle.costs.size)
    options = {"gtol": NEAR_ENOUGH, "ftol": 0.0, "maxiter": EFFORT}
    return point(minimize(loss, start, jac=True, method="L-BFGS-B", bounds=[(0, None)] * start.size, options=options).x)


def cutting_plane(problem: MinMax | BlockLP) -> Iterator[Step]:
    return follow(problem, keep_planes)
