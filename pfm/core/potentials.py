"""Potentials: smooth stand-ins for the largest load."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..machinery.base import Vector

SETTLED = 1 + 1e-12  # prices that sum to less than this sum to 1, but for rounding


def onto_simplex(v: Vector) -> Vector:
    """The nearest point to v that is not negative and sums to 1: all entries are lowered alike, and cut off at 0."""
    v = v - v.max()
    levels = (np.sort(v)[::-1].cumsum() - 1) / np.arange(1, v.size + 1)  # if the largest 1, 2, 3, … stay above 0
    return np.maximum(v - levels.max(), 0.0)


class Potential(Protocol):
    """A convex function of the row loads that grows with each of them."""

    def value(self, load: Vector) -> float:
        """The potential itself."""

    def prices(self, load: Vector) -> Vector:
        """Its gradient, scaled to sum to 1."""


@dataclass(frozen=True)
class Exponential:
    """Φ = ln Σ exp(α·loadᵢ), equation (2.12). Its `prices` are exp(α·loadᵢ), scaled to sum to 1."""

    alpha: float

    def value(self, load: Vector) -> float:
        top = load.max()
        return float(self.alpha * top + np.log(np.exp(self.alpha * (load - top)).sum()))

    def prices(self, load: Vector) -> Vector:
        weight = np.exp(self.alpha * (load - load.max()))  # the shift prevents overflow, and changes no price
        return weight / weight.sum()  # (2.13)


@dataclass(frozen=True)
class Logarithmic:
    """min over t of αt − Σ ln(α(t − loadᵢ)): a barrier below a ceiling t that floats above the loads (section 2.5)."""

    alpha: float

    def _headroom(self, load: Vector) -> Vector:
        """α(t − loadᵢ) at the best t, where the reciprocals sum to 1."""
        room = 1 + self.alpha * (load.max() - load)
        while (total := (1 / room).sum()) > SETTLED:  # Newton on 1/total, which is concave, so it never overshoots
            room = room + total * (total - 1) / (room**-2.0).sum()
        return room

    def value(self, load: Vector) -> float:
        room = self._headroom(load)
        return float(self.alpha * load.max() + room.min() - np.log(room).sum())

    def prices(self, load: Vector) -> Vector:
        weight = 1 / self._headroom(load)
        return weight / weight.sum()


@dataclass(frozen=True)
class Quadratic:
    """min over t of αt + ½ Σ (α(loadᵢ − t))₊²: the square of each load's excess over a floating level (section 2.5)."""

    alpha: float

    def value(self, load: Vector) -> float:
        prices = self.prices(load)
        return float(self.alpha * (prices @ load) - prices @ prices / 2)

    def prices(self, load: Vector) -> Vector:
        return onto_simplex(self.alpha * (load - load.max()))


POTENTIALS: dict[str, Callable[[float], Potential]] = {
    "exponential": Exponential,
    "logarithmic": Logarithmic,
    "quadratic": Quadratic,
}
