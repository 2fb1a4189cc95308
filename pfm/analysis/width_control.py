"""Width control: cut from each block the points that, all by themselves, load a row beyond a known upper bound."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..machinery import highs
from ..machinery.base import InputError, Vector, matrix, vector
from ..oracles.blocks import Block, Empty, Polyhedron, Product, describe
from ..problems.packing import Packing
from .width import largest

HAIR = 1e-9  # added to each limit, so that rounding cannot cut off a point that attains it


class Restricted:
    """The points y of a block with Cy ≤ limit. Shortest paths become capacitated flows. `limit` may be changed.

    After each call, `duals` prices the rows of C: at `cost + duals @ C` the answer is cheapest in the whole block.
    After `Empty`, they prove that no point keeps the rows.
    """

    def __init__(self, block: Block, C: Any, limit: ArrayLike) -> None:
        self.block, self.size = block, block.size
        self.inner = describe(block)
        self.C = matrix(C, block.size)
        self.limit = vector(limit, self.C.shape[0], "limit")
        self.duals = np.zeros(self.C.shape[0])
        self.empty = False
        self._lp: Any = None
        self._unit = 1.0
        self._limit = np.zeros(0)

    def polyhedron(self) -> Polyhedron:
        B = self.inner
        free = np.full(self.limit.size, -np.inf)
        rows = sparse.vstack([self.C, B.A]), np.r_[free, B.row_lower], np.r_[self.limit, B.row_upper]
        return Polyhedron(*rows, B.lower, B.upper)

    def minimize(self, cost: Vector) -> Vector:
        y = np.asarray(self.block.minimize(cost), dtype=float)
        count = self.limit.size
        self.duals = np.zeros(count)
        self.empty = False
        if (self.C @ y <= self.limit).all():  # the block's own oracle is far quicker, and often enough
            return y
        if self._lp is None:
            self._build(y)
        lp = self._lp
        size = np.abs(cost).max() or 1.0
        limit = self.limit / (self._norm * self._unit)
        lp.changeColsCost(self.size, np.arange(self.size, dtype=np.int32), cost / size)
        if not np.array_equal(limit, self._limit):
            for row in range(count):
                lp.changeRowBounds(row, -np.inf, limit[row])
            self._limit = limit
        status = highs.run(lp)
        if status == "unknown":
            lp.clearSolver()
            status = highs.run(lp)
        if status == "infeasible":
            self.duals = np.abs(lp.getDualRay()[2][:count]) / self._norm
            self.empty = True
            raise Empty
        if status != "optimal":
            raise highs.NumericalTrouble("HiGHS could not solve a restricted block")
        answer = lp.getSolution()
        self.duals = np.maximum(-np.array(answer.row_dual[:count]), 0.0) * size / self._norm
        return np.clip(self._unit * np.array(answer.col_value), self.inner.lower, self.inner.upper)

    def _build(self, y: Vector) -> None:
        """HiGHS's tolerances are absolute, so variables are measured in a `_unit` of about their size."""
        whole = self.polyhedron()
        norm = abs(whole.A).max(axis=1).toarray().ravel()
        norm[norm == 0] = 1.0
        self._norm = norm[: self.limit.size]
        sizes = np.abs(y).max(), np.abs(self.limit / self._norm).max()
        self._unit = min((size for size in sizes if 0 < size < np.inf), default=1.0)
        sides = whole.row_lower / norm, whole.row_upper / norm, whole.lower, whole.upper
        tight: dict[str, Any] = {"primal_feasibility_tolerance": HAIR / 10, "solver": "simplex", "presolve": "off"}
        A = sparse.diags_array(1 / norm) @ whole.A
        self._lp = highs.model(np.zeros(self.size), A, *(side / self._unit for side in sides), **tight)


class WidthControl:
    """A packing problem's blocks, restricted by what every point of congestion at most `level` must keep.

    "bounds" is P(v) of (2.7): no variable may overload a row. "blocks" is Pⁱ(A) of (2.35): no block may. Each limit is
    `level` less the least that the row's other terms can be within their variables' bounds, which is 0 for flows.
    """

    def __init__(self, problem: Packing, kind: str = "bounds") -> None:
        if kind == "blocks" and len(problem.P) == 1:
            raise InputError('with one block, width_control="blocks" is the whole problem again; use "bounds"')
        parts = [matrix(part) for part in problem.parts]
        shapes = [describe(block) for block in problem.P.blocks]
        floors = [-largest(-part, B.lower, B.upper) for part, B in zip(parts, shapes, strict=True)]
        floor = np.sum(floors, axis=0)  # the least load of each row
        self.m, self.kind, self.parts = problem.m, kind, parts
        self.rows, self.others, self.blocks = [], [], []
        for block, part, B, own in zip(problem.P.blocks, parts, shapes, floors, strict=True):
            if kind == "blocks":
                i = np.flatnonzero((np.diff(part.indptr) > 0) & np.isfinite(floor))
                C = part[i]
                others = floor[i] - own[i]
            else:  # (2.8): each variable is bounded by the row in which it weighs most
                row = part.argmax(axis=0).ravel()
                weight = part.max(axis=0).toarray().ravel()
                j = np.flatnonzero((weight > 0) & np.isfinite(floor[row]))
                i = row[j]
                C = sparse.diags_array(weight, format="csr")[j]
                others = floor[i] - weight[j] * B.lower[j]
            self.rows.append(i)
            self.others.append(others)
            self.blocks.append(Restricted(block, C, np.inf))
        self.P = Product(self.blocks, problem.P.columns)

    def tighten(self, level: float) -> None:
        """Restrict to `level`."""
        for block, others in zip(self.blocks, self.others, strict=True):
            block.limit = level - others + HAIR * (abs(level) + np.abs(others))

    def reach(self) -> Vector:
        """Entry (k, i) bounds the load that restricted block k can put on row i."""
        most = np.full((len(self.blocks), self.m), np.inf)
        for k, block in enumerate(self.blocks):
            if self.kind == "blocks":
                most[k, self.rows[k]] = block.limit
            else:
                upper = block.inner.upper.copy()
                j = block.C.indices
                upper[j] = np.minimum(upper[j], block.limit / block.C.data)
                most[k] = largest(self.parts[k], block.inner.lower, upper)
        return most

    def surcharge(self) -> Vector:
        """The duals of the latest answers, each moved to the linking row that its restriction came from.

        Added to the prices, they prove over the original blocks all that the prices proved over the restricted ones.
        """
        duals = np.concatenate([block.duals for block in self.blocks])
        return np.bincount(np.concatenate(self.rows), duals, self.m).astype(float)

    def objection(self) -> Vector:
        """Weights on the linking rows that prove the level out of reach, from the block that was found empty."""
        k = next(k for k, block in enumerate(self.blocks) if block.empty)
        return np.bincount(self.rows[k], self.blocks[k].duals, self.m).astype(float)
