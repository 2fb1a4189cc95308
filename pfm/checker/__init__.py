"""The checker: what a certificate proves, by arithmetic on the problem's data alone.

It calls no LP solver, and shares no code with the methods or their oracles. A network's distances come from SciPy,
or from a method's node labels once every arc has been checked against them.
Everything here is minimized: the objective of a problem that maximizes has its sign turned.
"""

import math
from typing import Any

import numpy as np

from ..machinery.base import Vector
from ..problems.lp import BlockLP
from ..problems.network import Network
from ..problems.packing import MinMax
from .checks import Bound, Floats, Fractions, Point, VerificationError, numbers, require
from .networks import Labels, length_bound, routing_value
from .programs import check_ray, dual_bound, point_value
from .sheet import Sheet

__all__ = ["NetworkChecker", "ProgramChecker", "VerificationError", "checker", "upper_bound"]


class NetworkChecker:
    """A point is a routing, and the multipliers are the links' lengths."""

    trusted: tuple[str, ...] = ()
    labels: Labels | None = None

    def __init__(self, network: Network, tolerance: float, do: Floats) -> None:
        self.network, self.tolerance, self.do = network, tolerance, do

    def point(self, x: Any) -> Point:
        return routing_value(self.network, x, self.tolerance, self.do)

    def multipliers(self, duals: Any, block_duals: Any, farkas: bool) -> Vector:
        return numbers(duals, self.network.m, "the duals")

    def bound(self, y: Vector, farkas: bool) -> Bound:
        return length_bound(self.network, y, farkas, self.tolerance, self.do, self.labels)

    def ray(self, ray: Any) -> None:
        require(False, "a network problem has no ray")


class ProgramChecker:
    """A point is a vector, and every row has a multiplier."""

    def __init__(self, problem: BlockLP | MinMax, tolerance: float, do: Floats) -> None:
        self.lp = Sheet(problem)
        self.tolerance, self.do = tolerance, do
        self.trusted = tuple(sorted({type(block).__name__ for block, _ in self.lp.oracles}))

    def point(self, x: Any) -> Point:
        require(not self.lp.crossed, "a lower limit is above its upper limit, so no point is feasible")
        return point_value(self.lp, self.lp.point(x), self.tolerance, self.do)

    def multipliers(self, duals: Any, block_duals: Any, farkas: bool) -> Vector:
        prices = self.lp.prices(duals, farkas)
        return np.r_[prices, numbers(block_duals, self.lp.row_block.size - prices.size, "the block duals")]

    def bound(self, y: Vector, farkas: bool) -> Bound:
        return dual_bound(self.lp.without_cost() if farkas else self.lp, y, self.do)

    def ray(self, ray: Any) -> None:
        try:
            check_ray(self.lp, self.lp.point(ray, "it"), self.tolerance, self.do)
        except VerificationError as why:
            raise VerificationError(f"the ray fails: {why}") from None


def checker(problem: Network | BlockLP | MinMax, tolerance: float, exact: bool = False) -> Any:
    kind: Any = NetworkChecker if isinstance(problem, Network) else ProgramChecker
    return kind(problem, tolerance, Fractions() if exact else Floats())


def upper_bound(point: Point | None, y: Vector | None) -> Any:
    """A point's cost, plus the price of what it was forgiven. Weak duality then keeps it above the bound of `y`."""
    if point is None:
        return math.inf
    price = 0.0 if y is None else float(np.abs(y) @ point.excess)
    return point.value + type(point.value)(price) if price else point.value
