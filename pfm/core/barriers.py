"""Barriers: potentials that become infinite where a link fills up."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..machinery.base import Vector

FULL = 1 - 1e-14  # as near to a full link as floating point can usefully come
LAST_BIT = 1e-16  # of a load near 1


@dataclass(frozen=True)
class Barrier:
    """Ψ(z) = Σ ψ(zᵢ), from ψ, ψ′ and ψ″. All three rise on [0, 1), and ψ goes from ψ(0) = 0 to ψ(1) = ∞."""

    psi: Callable[[Any], Any]
    slope: Callable[[Any], Any]
    curvature: Callable[[Any], Any]

    def value(self, load: Vector) -> float:
        return float(self.psi(load).sum()) if load.max() < FULL else np.inf

    def prices(self, load: Vector) -> Vector:
        """The gradient, scaled to sum to 1. Beyond the barrier the full links share the whole price."""
        weight = self.slope(load) if load.max() < FULL else 1.0 * (load >= FULL)
        return weight / (weight.sum() or 1.0)

    def inverse(self, value: float) -> float:
        """The load at which ψ reaches `value`. While Ψ ≤ value, no link is fuller than this."""
        from scipy.optimize import brentq

        return FULL if self.psi(FULL) <= value else brentq(lambda z: self.psi(z) - value, 0.0, FULL, xtol=LAST_BIT)


BARRIERS = {
    "delay": Barrier(lambda z: z / (1 - z), lambda z: (1 - z) ** -2, lambda z: 2 * (1 - z) ** -3),  # (1.8)
    "delay-squared": Barrier(
        lambda z: (z / (1 - z)) ** 2, lambda z: 2 * z * (1 - z) ** -3, lambda z: (2 + 4 * z) * (1 - z) ** -4
    ),
    "delay-cubed": Barrier(
        lambda z: (z / (1 - z)) ** 3, lambda z: 3 * z**2 * (1 - z) ** -4, lambda z: 6 * z * (1 + z) * (1 - z) ** -5
    ),
    "logarithm": Barrier(lambda z: -np.log1p(-z), lambda z: 1 / (1 - z), lambda z: (1 - z) ** -2),
}
