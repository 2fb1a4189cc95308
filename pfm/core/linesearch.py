"""The exact line search."""

from collections.abc import Callable

from ..machinery.base import Vector
from .potentials import Potential

FINEST = 1e-18  # a step this short changes no floating-point load


def line_search(potential: Potential, load: Vector, target: Vector) -> float:
    """The step τ in [0, 1] that minimizes the potential of (1 − τ)·load + τ·target."""
    change = target - load
    # The prices are the gradient over a positive number, so this has the sign of the slope.
    return lowest_point(lambda tau: float(potential.prices(load + tau * change) @ change))


def lowest_point(slope: Callable[[float], float], precision: float = 1e-6) -> float:
    """The τ in [0, 1] at which a convex function with this slope is least, to a relative `precision`."""
    from scipy.optimize import brentq

    if slope(0.0) >= 0:
        return 0.0
    if slope(1.0) <= 0:
        return 1.0
    return float(brentq(slope, 0.0, 1.0, xtol=FINEST, rtol=precision, disp=False))
