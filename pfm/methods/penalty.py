"""Quadratic and exponential penalties (section 3.4.0.2), minimized over the blocks by Frank–Wolfe steps."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..core.bundle import follow
from ..core.dual import Oracle, form, project
from ..core.linesearch import lowest_point
from ..core.potentials import Exponential
from ..core.steps import Step
from ..machinery.base import Matrix, Vector
from ..machinery.options import one_of
from ..problems.lp import BlockLP
from ..problems.packing import MinMax

__all__ = ["best_step", "exponential_slope", "form", "penalized", "penalty"]  # noqa: F822  (the first is an alias)

STIFFER = 1.3  # small enough that the steps keep up with the moving minimum
STIFFEST = 1e12  # beyond this, rounding in the excess decides the multipliers
LARGEST_EXPONENT = 20  # beyond it the penalty goes on as a straight line, so that it cannot overflow
ROUGH = 1e-4  # the precision of a step: more digits do not save a call


def exponential_slope(scaled: Vector, simplex: bool = False) -> Vector:
    """The gradient of δ·Σ exp(eᵢ/δ), (3.50), from e/δ. For congestion it is scaled to sum to 1."""
    return Exponential(1.0).prices(scaled) if simplex else np.exp(np.minimum(scaled, LARGEST_EXPONENT))


def penalized(
    c: Vector, A: Matrix, b: Vector, oracle: Oracle, simplex: bool = False, gradient: Callable = project
) -> Iterator[Step]:
    """Minimize cost + penalty for a growing γ. By default the penalty is (γ/2)·Σ (eᵢ⁺)², as in (3.49).

    For congestion, with `simplex`, it is the largest vᵀe − ‖v‖²/2γ over the v ≥ 0 that sum to 1.
    """

    def slope(cost: float, excess: Vector, change: Vector, tau: float) -> float:  # of cost + penalty, along a step
        return cost + gradient(gamma * (excess + tau * change), simplex) @ change

    x = oracle(c + project(np.zeros(b.size), simplex) @ A)
    gamma = 1.0
    while gamma < STIFFEST:
        excess = A @ x - b
        v = gradient(gamma * excess, simplex)  # the penalty's gradient, and the multipliers: by default [γe]⁺
        y = oracle(c + v @ A)
        yield Step(x, v, lower=c @ y + v @ (A @ y - b), answer=y, gamma=gamma)  # g(v)
        along = partial(slope, float(c @ (y - x)), excess, A @ (y - x))
        descent = -along(0.0)  # what steps at this γ can still gain
        blur = v @ np.abs(excess - excess.max() if simplex else excess)  # what only a larger γ can cure
        tau = lowest_point(along, ROUGH)  # the line search
        x = (1 - tau) * x + tau * y
        if descent <= blur:
            gamma *= STIFFER


def penalty(problem: MinMax | BlockLP, potential: str = "quadratic") -> Iterator[Step]:
    quadratic = one_of(potential, "potential", ("quadratic", "exponential")) == "quadratic"
    return follow(problem, penalized, gradient=project if quadratic else exponential_slope)
