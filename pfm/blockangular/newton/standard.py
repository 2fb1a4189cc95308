"""An LP as Newton's method wants it: equations and bounds only, with numbers near 1."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...machinery.base import Indices, Matrix, Vector
from ...problems.lp import FlatLP
from . import symbolic

SCALING_PASSES = 4  # more change the factors by less than the rounding to a power of 2 does
NO_LIMIT = 1e9  # a limit this large may stand for none, so it says nothing of the model's units
SAMPLE = 5000  # numbers enough for a median
ROUNDING = 1e-10  # of its terms: a row of fixed variables that is broken by less proves nothing


def typical(*arrays: Vector) -> float:
    """The median size of the numbers that are neither zero nor huge, as a power of 2. It is 0 if there are none."""
    sizes = np.abs(np.concatenate(arrays))
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    if not sizes.size:
        return 0.0
    sizes = sizes[:: sizes.size // SAMPLE + 1]
    usual = sizes[sizes < NO_LIMIT]
    return float(np.exp2(np.log2(np.quantile(usual if usual.size else sizes, 0.5, method="lower")).round()))


@dataclass
class Forced:
    """Rows that can hold only with each of their columns at a bound. `side` is +1 where the upper limit does that."""

    rows: Indices
    side: Vector
    entries: Matrix  # in the columns that were not fixed before


class Standard:
    """Minimize cᵀx subject to Ax = b and lower ≤ x ≤ upper, with the way back to the `FlatLP` that it stands for.

    An inequality gets a slack column. Fixed columns go, and so do rows that are free, empty or forced: they would
    leave the logarithm no interior to work in.
    """

    def __init__(self, lp: FlatLP) -> None:
        self.lp = lp
        self.sign = -1.0 if lp.maximize else 1.0
        self.matrix = A = sparse.csr_array(lp.A, dtype=float)
        if not (A.has_canonical_format and A.data.all()):
            self.matrix = A = A.copy()
            A.sum_duplicates()
            A.eliminate_zeros()
        lower, upper = np.array(lp.lower, dtype=float), np.array(lp.upper, dtype=float)
        self.forced = self._force(lower, upper)
        self.columns = np.flatnonzero(lower < upper)
        self.fixed = np.where(lower < upper, 0.0, lower)
        used = A @ self.fixed
        self.offset = lp.offset + float(lp.c @ self.fixed)
        if self.columns.size < lower.size:
            A = A[:, self.columns]
        empty = np.diff(A.indptr) == 0
        self.broken = self._broken(empty, used)
        self.rows = np.flatnonzero(~empty & (np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper)))
        self.row_block = lp.row_block[self.rows]
        if self.rows.size < empty.size:
            A = A[self.rows]
        limits = (lp.row_lower - used)[self.rows], (lp.row_upper - used)[self.rows]
        self._scale(A, self.sign * lp.c[self.columns], *limits, lower[self.columns], upper[self.columns])

    def _force(self, lower: Vector, upper: Vector) -> list[Forced]:
        """Fix the columns of forced rows in place, round by round."""
        A = self.matrix
        rounds = list[Forced]()
        rows = symbolic.unsigned(A.indptr), symbolic.unsigned(A.indices), A.data
        sides = np.array([self.lp.row_lower, self.lp.row_upper], dtype=float)
        while True:
            loose = lower < upper
            side = symbolic.force(*rows, sides, lower, upper)
            if not (found := np.flatnonzero(side)).size:
                return rounds
            entries = A[found]
            entries.data *= loose[entries.indices]
            entries.eliminate_zeros()
            rounds.append(Forced(found, side[found], entries))

    def _broken(self, empty: np.ndarray, used: Vector) -> Vector | None:
        """Multipliers that prove infeasibility, if limits cross or a row with no column left does not hold."""
        lp = self.lp
        rows = np.flatnonzero(empty)
        y = np.zeros(empty.size)
        if (lp.lower > lp.upper).any() or (lp.row_lower > lp.row_upper).any():
            return y
        rounding = ROUNDING * (abs(self.matrix[rows]) @ np.abs(self.fixed))
        y[rows] = 1.0 * (used[rows] > lp.row_upper[rows] + rounding) - (used[rows] < lp.row_lower[rows] - rounding)
        return self._release(y, 0.0) if y.any() else None

    def _scale(self, A: Matrix, c: Vector, low: Vector, high: Vector, lower: Vector, upper: Vector) -> None:
        """Bring the entries, then the typical limit and the typical cost, near 1. Then add the slacks."""
        m, n = A.shape
        starts, columns = symbolic.unsigned(A.indptr), symbolic.unsigned(A.indices)
        row, column, entries = symbolic.equilibrate(starts, columns, A.data, n, SCALING_PASSES)
        unit = typical(low * row, high * row) or 1.0
        if (bounds := typical(lower / column, upper / column)) and not typical(low, high):
            unit = bounds
        money = typical(c * column) or 1.0
        self.x_unit, self.y_unit = unit * column, money * row
        self.value_unit = self.sign * money * unit
        slack = np.flatnonzero(low < high)
        low, high = low * row / unit, high * row / unit
        self.b = np.where(low < high, 0.0, low)
        self.c = np.r_[c * column / money, np.zeros(slack.size)]
        self.lower, self.upper = np.r_[lower / self.x_unit, low[slack]], np.r_[upper / self.x_unit, high[slack]]
        B = sparse.csr_array((entries, A.indices, A.indptr), shape=(m, n)).tocsc()
        ends = np.r_[B.indptr, B.nnz + 1 + np.arange(slack.size)].astype(np.int32)
        self.A = sparse.csc_array(
            (np.r_[B.data, -np.ones(slack.size)], np.r_[B.indices, slack].astype(np.int32), ends), (m, n + slack.size)
        )

    def value(self, scaled: float) -> float:
        return self.value_unit * scaled + self.offset

    def point(self, x: Vector) -> Vector:
        return np.clip(self.fixed + self.direction(x), self.lp.lower, self.lp.upper)

    def direction(self, x: Vector) -> Vector:
        whole = np.zeros(self.fixed.size)
        whole[self.columns] = x[: self.columns.size] * self.x_unit
        return whole

    def multipliers(self, y: Vector, weight: float = 1.0) -> Vector:
        """For every row of the model. A sign that a row's limits do not allow is rounding, and becomes zero."""
        whole = np.zeros(self.matrix.shape[0])
        whole[self.rows] = y * self.y_unit
        whole[np.isinf(np.where(whole > 0, self.lp.row_upper, self.lp.row_lower))] = 0.0
        return self._release(whole, weight * self.sign)

    def _release(self, y: Vector, weight: float) -> Vector:
        """Give each forced row, the last first, the least multiplier at which its columns choose their bounds."""
        for forced in reversed(self.forced):
            E = forced.entries
            reduced = weight * self.lp.c + self.matrix.T @ y
            needed = -reduced[E.indices] / E.data * np.repeat(forced.side, np.diff(E.indptr))
            y[forced.rows] += forced.side * np.maximum(np.maximum.reduceat(needed, E.indptr[:-1]), 0.0)
        return y
