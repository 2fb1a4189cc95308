"""The Lagrangian dual function, as the methods of section 3.4 see it: arrays c, A and b, and an oracle."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ..analysis.closure import Closed
from ..machinery.base import Unfit, Vector
from ..oracles.blocks import Box, Empty, Unbounded
from ..problems.forms import as_lp, as_packing
from ..problems.lp import BlockLP
from ..problems.network import Network
from ..problems.packing import MinMax
from ..problems.problem import Problem
from ..problems.systems import Inequalities
from .potentials import onto_simplex
from .steps import Step, oriented

OPEN = "a block is unbounded, so most prices would prove nothing; give its variables bounds"
NUDGE = 1e-6  # a move this short seldom meets a new side of the multipliers' set
HOLDS = 1e-8  # a row holds if its excess is below this share of its terms

Oracle = Callable[[Vector], Vector]  # from a cost to the cheapest point of P


def project(v: Vector, simplex: bool = False) -> Vector:
    """[v]⁺: the nearest multipliers that are allowed. For congestion they must also sum to 1."""
    return onto_simplex(v) if simplex else np.maximum(v, 0.0)


def tangent(v: Vector, direction: Vector, simplex: bool = False) -> Vector:
    """The part of a direction from v that the projection does not undo."""
    tiny = NUDGE / (np.abs(direction).max(initial=0.0) or 1.0)
    return (project(v + tiny * direction, simplex) - v) / tiny


def keeps_rows(excess: Vector, size: Any, x: Vector) -> bool:
    """Whether a point with this excess is feasible. `size` holds the absolute values of the matrix."""
    return bool((excess <= HOLDS * (size @ np.abs(x))).all())


class Lagrangian:
    """Maximize g(v) = min {c·x + v·(Gx − h) : x ∈ P} over v ≥ 0.

    An LP's rows become Gx ≤ h, an equation as two. A min-max problem has c = 0, h = 0, and Σv = 1 as well. Rows and
    costs are scaled so that multipliers of about 1 matter, whatever the units; `unit` times g is the bound.
    """

    def __init__(self, problem: MinMax | BlockLP) -> None:
        self.problem, self.P = problem, problem.P
        self.sign = -1.0 if problem.maximize else 1.0
        self.simplex = isinstance(problem, MinMax)
        if isinstance(problem, BlockLP):
            self.sides = Inequalities(problem)
            G, h, c = self.sides.G, self.sides.h, problem.c
        else:
            G = self.sign * problem.A
            h, c = np.zeros(problem.m), np.zeros(self.P.size)
        x = np.abs(self.oracle(self.sign * c + G.T @ project(0 * h, self.simplex)))
        if self.simplex:
            scale = np.full(h.size, (abs(G) @ x).max() or abs(G).max() or 1.0)
        else:  # a row is measured against its limit, or else against a typical variable's share in it
            scale = np.where(h != 0, np.abs(h), abs(G) @ np.maximum(x, x.mean() or 1.0))
            scale[scale == 0] = 1.0
        self.G = sparse.diags_array(1 / scale) @ G
        self.h = h / scale
        self.unit = scale[0] if self.simplex else np.abs(c).sum() / (abs(self.G).sum() or 1.0) or 1.0
        self.c = self.sign * c / self.unit
        self.size = abs(self.G)
        self.worth = self.unit / scale  # of a multiplier, as a price on its row

    def oracle(self, cost: Vector) -> Vector:
        try:
            return self.P.minimize(cost)
        except Unbounded:
            raise Unfit(OPEN) from None

    def value(self, x: Vector) -> float:
        """What a point is worth, on the scale of g: infinity if it breaks a row."""
        excess = self.G @ x - self.h
        if self.simplex:
            return float(excess.max())
        return float(self.c @ x) if keeps_rows(excess, self.size, x) else np.inf

    def step(self, v: Vector, bound: float, x: Vector, **notes: Any) -> Step:
        """The bound that v proves and the point's value, in the problem's own sense and units."""
        offset = self.sign * getattr(self.problem, "offset", 0.0)
        prices = v if self.simplex else self.sides.multipliers(self.worth * v)
        if isinstance(self.problem, Closed):
            prices = self.problem.reopen(prices, weight=float(bound < np.inf))
        value = self.unit * self.value(x) + offset
        bound = self.unit * bound + offset
        notes.update(value=self.sign * bound, primal=x, violation=(self.G @ x - self.h).max(initial=0.0))
        return oriented(self.problem, x if value < np.inf else None, value, prices, bound, **notes)

    def refutes(self, v: Vector) -> bool:
        """Whether every point of P breaks the rows' sum under these multipliers, so that none is feasible."""
        return isinstance(self.problem, BlockLP) and self.problem._refuted_by(self.sides.multipliers(self.worth * v))


def form(problem: Problem) -> MinMax | BlockLP:
    """A problem on which every v ≥ 0 proves a finite bound."""
    if isinstance(problem, MinMax):
        return problem
    if isinstance(problem, Network) and problem.objective == "congestion":
        return as_packing(problem)
    lp = as_lp(problem)
    if any(isinstance(block, Box) and np.isinf(block.upper).any() for block in lp.P.blocks):
        lp = Closed(lp)  # as for set cover, where the rows imply bounds
    for block in lp.P.blocks:
        if hasattr(block, "upper") and hasattr(block, "lower"):  # a box or a polyhedron; others show it when asked
            up, down = np.isinf(block.upper), np.isinf(block.lower)
            free = (np.eye(1, block.size, int(j))[0] * side for j in np.flatnonzero(up & down) for side in (1, -1))
            try:
                for cost in [1.0 * down - up, *free] if (up | down).any() else []:
                    block.minimize(cost)
            except Unbounded:
                raise Unfit(OPEN) from None
            except Empty:  # the solve will say so
                break
    return lp
