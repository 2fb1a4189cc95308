"""The first release's `best_step`, and the objects that it and `nearest` took. No method uses them; `aliases` does."""

from typing import Any, NamedTuple

import numpy as np

from ..core.bundle import Planes
from ..core.dual import Lagrangian, project
from ..core.linesearch import lowest_point
from ..machinery.base import Vector
from .penalty import ROUGH


class Plane(NamedTuple):
    """A point x of P, and its plane v ↦ cost + v·excess."""

    x: Vector
    cost: float
    excess: Vector

    def at(self, v: Vector) -> float:
        return float(self.cost + v @ self.excess)

    def toward(self, other: "Plane", tau: float) -> "Plane":
        x = (1 - tau) * self.x + tau * other.x
        excess = (1 - tau) * self.excess + tau * other.excess
        return Plane(x, (1 - tau) * self.cost + tau * other.cost, excess)


class Dual(Lagrangian):
    """The dual function, with each answer as a `Plane`."""

    @property
    def start(self) -> Vector:
        return self.project(np.zeros(self.h.size))

    def project(self, v: Vector) -> Vector:
        return project(v, self.simplex)

    def plane(self, x: Vector) -> Plane:
        return Plane(x, float(self.c @ x), self.G @ x - self.h)

    def ask(self, v: Vector) -> Plane:
        return self.plane(self.oracle(self.c + v @ self.G))


class Bundle(Planes):
    """The model of a `Dual`, which takes and gives a `Plane` in place of a point."""

    def __init__(self, dual: Dual, radius: float = 1.0) -> None:
        super().__init__(dual.c, dual.G, dual.h, dual.simplex, radius)
        self.dual = dual

    def add(self, plane: Any) -> None:
        super().add(plane.x)

    def peak(self, best: float = -np.inf) -> tuple[Vector, float, Any]:
        v, height, mix = super().peak(best)
        return v, height, mix if isinstance(mix, Plane) else self.dual.plane(mix)  # widening calls `peak` again


def best_step(dual: Dual, point: Plane, answer: Plane, gamma: float) -> float:
    """The τ in [0, 1] at which the cost with a quadratic penalty stops falling."""

    def slope(tau: float) -> float:
        v = dual.project(gamma * point.toward(answer, tau).excess)
        return answer.at(v) - point.at(v)

    return lowest_point(slope, ROUGH)
