"""A problem's data as the checker reads it: one matrix to minimize over, with a natural size for each variable."""

import math
from copy import copy
from typing import Any

import numpy as np
from scipy import sparse

from ..machinery.base import Matrix, Vector
from ..oracles.blocks import Empty, Unbounded
from ..problems.lp import LINKING, BlockLP, stack
from ..problems.packing import MinMax
from .checks import numbers, require

STAND_IN = 1e9  # limits from here on mostly stand for "none", so they say nothing of a variable's size
PASSES = 4  # of scaling rows and columns; the units need only be right to an order of magnitude


class Sheet:
    """Minimize cᵀx + offset subject to row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    The linking rows come first, then each block's. A packing or covering problem has λ as one more column.
    """

    def __init__(self, problem: BlockLP | MinMax) -> None:
        self.problem = problem
        self.sign = -1.0 if problem.maximize else 1.0
        P, m = problem.P, problem.m
        if isinstance(problem, BlockLP):
            flat = stack(self.sign * problem.c, problem.A, problem.row_lower, problem.row_upper, P)
            self.offset = self.sign * problem.offset
        else:
            flat = stack(np.zeros(P.size), self.sign * problem.A, np.full(m, -np.inf), np.zeros(m), P)
            level = sparse.csr_array(-self.sign * (flat.row_block == LINKING)[:, None])
            flat.A = sparse.hstack([flat.A, level], format="csr")
            flat.c = np.append(flat.c, self.sign)
            flat.lower, flat.upper = np.append(flat.lower, -np.inf), np.append(flat.upper, np.inf)
            self.offset = 0.0
        self.c, self.A, self.row_block = flat.c, flat.A, flat.row_block
        self.row_lower, self.row_upper, self.lower, self.upper = flat.row_lower, flat.row_upper, flat.lower, flat.upper
        self.abs_A = sparse.csr_array((np.abs(self.A.data), self.A.indices, self.A.indptr), shape=self.A.shape)
        self.row_count = np.diff(self.A.indptr) + 2  # the roundings in a row's sum, and below in a column's
        self.column_count = np.bincount(self.A.indices, minlength=self.c.size) + 2
        self.oracles = [(block, columns) for block, columns in P if not hasattr(block, "polyhedron")]
        self.crossed = bool((self.lower > self.upper).any() or (self.row_lower > self.row_upper).any())
        self.unit = self._units()

    def _units(self) -> Vector:
        """Each variable's natural size: a typical limit, once rows and columns are scaled to entries near 1."""
        weight, width = _scales(self.abs_A, self.row_count - 2, self.column_count - 2)
        limits = np.abs(np.concatenate([self.row_lower, self.row_upper, self.lower, self.upper]))
        scales = np.concatenate([weight, weight, 1 / width, 1 / width])
        for most in (STAND_IN, np.inf):
            if (given := np.flatnonzero((limits > 0) & (limits < most))).size:
                return width * typical(limits[given] * scales[given])
        return width

    def point(self, x: Any, name: str = "the point") -> Vector:
        """A user's point or ray, with the best λ where there is one."""
        x = numbers(x, self.problem.P.size, name)
        if isinstance(self.problem, BlockLP):
            return x
        return np.append(x, self.sign * (self.sign * (self.problem.A @ x)).max())

    def prices(self, duals: Any, farkas: bool) -> Vector:
        """A user's duals, as multipliers of the linking rows. Those of loads count only by their proportions."""
        duals = numbers(duals, self.problem.m, "the duals")
        if isinstance(self.problem, BlockLP):
            return duals
        require((duals >= 0).all(), "a dual is negative")
        weights = duals / (duals.max() or 1.0) * np.where(duals > 0, self.problem.b, 0.0)
        return weights / weights.sum() if 0 < weights.sum() < math.inf and not farkas else np.zeros(duals.size)

    def without_cost(self) -> "Sheet":
        """The same constraints. A positive bound on the cost of zero proves that no point keeps them."""
        free = copy(self)
        free.c = np.zeros(self.c.size)
        free.offset = 0.0
        return free

    def cone(self) -> "Sheet":
        """The directions in which a point may move for ever."""
        cone = copy(self)
        for name in ("row_lower", "row_upper", "lower", "upper"):
            limits = getattr(self, name)
            setattr(cone, name, np.where(np.isinf(limits), limits, 0.0))
        cone.offset = 0.0
        return cone

    def at_oracles(self, reduced: Vector) -> "Sheet":
        """The blocks that list no constraints are taken at their word: their variables are fixed at their answers."""
        fixed = copy(self)
        fixed.lower, fixed.upper = self.lower.copy(), self.upper.copy()
        for block, columns in self.oracles:
            try:
                answer = numbers(block.minimize(reduced[columns]), block.size, "a block's answer")
                fixed.lower[columns] = fixed.upper[columns] = answer
            except Empty:
                fixed.crossed = True
            except Unbounded:
                pass
        return fixed

    def row_name(self, i: Any) -> str:
        block = int(self.row_block[i])
        place = i - int(np.searchsorted(self.row_block, block)) + 1
        owner = "linking row" if block == LINKING else f"block {block + 1}'s row"
        return f"{owner} {place}{self._label('row_names', i)}"

    def column_name(self, j: Any) -> str:
        return f"variable {j + 1}{self._label('column_names', j)}"

    def _label(self, kind: str, index: int) -> str:
        names = getattr(self.problem, kind, ())
        return f" ({names[index]})" if index < len(names) else ""


def typical(values: Vector) -> float:
    """The lower quartile of the sizes that are not zero, which a few huge or tiny numbers cannot move."""
    sizes = np.abs(values[values != 0])
    return float(np.partition(sizes, sizes.size // 4)[sizes.size // 4]) if sizes.size else 0.0


def _scales(abs_A: Matrix, in_row: Any, in_column: Any) -> tuple[Vector, Vector]:
    """Factors that bring the entries of each row and column to a geometric mean of 1."""
    logs, ones = (sparse.csr_array((data, abs_A.indices, abs_A.indptr), shape=abs_A.shape)
                  for data in (np.log(abs_A.data), np.ones(abs_A.nnz)))  # fmt: skip
    row_logs, column_logs = logs @ np.ones(in_column.size), logs.T @ np.ones(in_row.size)
    in_row, in_column = np.maximum(in_row, 1), np.maximum(in_column, 1)
    width = np.zeros(in_column.size)
    for _ in range(PASSES):
        weight = -(row_logs + ones @ width) / in_row
        width = -(column_logs + ones.T @ weight) / in_column
    return np.exp(weight), np.exp(width)
