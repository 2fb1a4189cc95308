"""Factorisations of a symmetric matrix whose pattern stays while its values change. It comes as a lower triangle."""

from typing import Any

import numpy as np
import qdldl
from scipy import sparse
from scipy.linalg import lapack

from ...machinery.base import Indices, Matrix, Vector
from ...machinery.meter import meter
from . import algebra, symbolic
from .estimate import DENSE_GAIN
from .symbolic import by_label, unsigned

RECORDED = 32  # updates for each entry of the factor, above which a record of them would take too much memory


def row_of(A: Any) -> Indices:
    """Each entry's row, or its column in a matrix by columns."""
    return np.repeat(np.arange(A.indptr.size - 1, dtype=A.indices.dtype), np.diff(A.indptr))


def inverse(order: Indices) -> Any:
    rank = np.empty(order.size, np.int32)
    rank[order] = np.arange(order.size, dtype=np.int32)
    return rank


def renumbered(pattern: Matrix, order: Indices) -> Matrix:
    """The lower triangle with its nodes in this order. Each entry holds the place that it had."""
    rank = inverse(order)
    i, j = rank[row_of(pattern)], rank[pattern.indices]
    rows = np.maximum(i, j)
    place, starts = by_label(unsigned(rows), order.size)
    return sparse.csr_array((place, np.minimum(i, j)[place], starts.astype(np.int32)), shape=pattern.shape)


def _library(pattern: Matrix) -> tuple[Any, Any]:
    """QDLDL on this pattern, and the matrix through which it takes new values."""
    values = np.full(pattern.nnz, -1.0)
    values[pattern.indptr[1:] - 1] = pattern.shape[0]  # a dominant diagonal
    upper = sparse.csc_matrix((values, pattern.indices, pattern.indptr), shape=pattern.shape)
    return qdldl.Solver(upper, upper=True), upper


def shared_order(pattern: Matrix, starts: Indices) -> Indices:
    """A minimum-degree order for the blocks that begin at `starts`, found once for all blocks of one pattern."""
    size = np.diff(starts)
    rows = row_of(pattern)
    first = np.repeat(starts[:-1], size)
    local = np.arange(first.size) - first
    noise = np.random.default_rng(0).integers(0, 2**62, (2, size.max()))
    marks = np.add.reduceat(noise[0][local][rows] * noise[1][local][pattern.indices], pattern.indptr[starts[:-1]])
    _, models, model = np.unique(marks, return_index=True, return_inverse=True)
    chosen = np.flatnonzero(np.repeat(models[model] == np.arange(size.size), size))
    found = chosen[_library(pattern[chosen][:, chosen])[0].factors()[2]]
    order = np.empty(first.size, np.int64)
    order[chosen] = local[found[np.argsort(first[found], kind="stable")]]
    return first + order[np.repeat(starts[models[model]], size) + local]


class Sparse:
    """LDLᵀ of independent blocks, with QDLDL's ordering.

    Where the factor is sparse, the elimination is recorded once and replayed. Pivots of the same height in the
    elimination tree then go together, so the processor overlaps the work of many blocks, alike or not. Where the
    factor fills in, QDLDL or LAPACK computes it. The matrix's entries are written to their `slot`s in an array,
    which then turns into L, at `rows` and `columns`, followed by the inverse pivots.
    """

    def __init__(self, pattern: Matrix, starts: Indices) -> None:
        order = shared_order(pattern, starts)
        lower = renumbered(pattern, order)
        parent, height, length = symbolic.tree(unsigned(lower.indptr), unsigned(lower.indices), 2**62)
        updates = int(length @ (length - 1)) // 2
        self.solver: Any = None
        self.full = order.size**3 / 6 < DENSE_GAIN * updates
        if updates > RECORDED * length.sum():
            self.solver, self.upper = _library(pattern)
            L, _, order = self.solver.factors()
            self.rows = unsigned(L.indices)
            length = np.diff(L.indptr)
            self.slot = np.arange(pattern.nnz) - row_of(pattern)
            self.slot[pattern.indptr[1:] - 1] = L.nnz + inverse(order)
        else:
            by_length = by_label(unsigned(length), length.max() + 1)[0]
            turn = by_length[by_label(unsigned(height[by_length]), height.max() + 1)[0]]
            order, length = order[turn], length[turn]
            parent = np.r_[inverse(turn), -1][parent[turn]]
            lower = renumbered(pattern, order)
            begin = unsigned(np.r_[0, np.cumsum(length)])
            self.rows, place = symbolic.fill(unsigned(lower.indptr), unsigned(lower.indices), parent, begin)
            self.slot = np.empty(place.size, np.int64)
            self.slot[lower.data] = place
            self.record = algebra.Record(begin, self.rows, symbolic.record(begin, self.rows, updates))
        self.order = order
        self.columns = unsigned(np.repeat(np.arange(order.size, dtype=np.int32), length))

    def factorise(self, factor: algebra.Factor) -> None:
        """In place, for every batch and lane."""
        if self.solver is None:
            return algebra.replay(self.record, factor)
        for b, lane in np.ndindex(factor.values.shape[::2]):
            meter().tick()
            values, least = factor.values[b, :, lane], factor.least[b, : self.order.size, lane]
            self.upper.data = values[self.slot]
            L, pivots = self._by_lapack() or self._by_qdldl()
            values[: L.size] = L
            values[L.size : L.size + least.size] = 1 / np.where(np.abs(pivots) > np.abs(least), pivots, least)

    def _by_qdldl(self) -> tuple[Vector, Vector]:
        self.solver.update(self.upper, upper=True)
        L, pivots, _ = self.solver.factors()
        return L.data, pivots

    def _by_lapack(self) -> tuple[Vector, Vector] | None:
        """Only for a factor that is nearly full, of a matrix that is positive definite in spite of rounding."""
        if not self.full:
            return None
        lower = renumbered(self.upper.T, self.order)
        lower.data = self.upper.data[lower.data]
        try:
            root = np.linalg.cholesky(lower.toarray())
        except np.linalg.LinAlgError:
            return None
        return root[self.rows, self.columns] / root.diagonal()[self.columns], root.diagonal() ** 2

    def update(self, values: Vector, least: Vector) -> None:
        """Factorise one matrix, for `solve`. `least` has each pivot's sign, and the size below which it is rounding."""
        self.values = np.zeros(self.rows.size + least.size)
        self.values[self.slot] = values
        self.factorise(algebra.Factor(self.values.reshape(1, -1, 1), least[self.order].reshape(1, -1, 1), (0,)))

    def solve(self, rhs: Vector) -> Vector:
        permuted = rhs[self.order]
        answer = np.empty(rhs.size)
        algebra.substitute(self.rows, self.columns, self.values, permuted)
        answer[self.order] = permuted
        return answer


class Dense:
    """LAPACK's Cholesky factor, or its LU where the matrix is not positive definite."""

    def __init__(self, pattern: Matrix) -> None:
        self.size = pattern.shape[0]
        self.place = row_of(pattern).astype(np.int64) + self.size * pattern.indices.astype(np.int64)

    def update(self, values: Vector, least: Vector) -> None:
        S = np.zeros(self.size**2)
        S[self.place] = values
        S = S.reshape(self.size, self.size, order="F")
        diagonal = S.diagonal().copy()
        diagonal = np.where(diagonal / least > 1, diagonal, least)
        np.fill_diagonal(S, diagonal)
        self.swaps, failed = None, True
        if (least > 0).all():
            self.factor, failed = lapack.dpotrf(S, lower=True, clean=False)
        if failed:
            self.scale = np.abs(diagonal) ** -0.5
            S *= self.scale
            S *= self.scale[:, None]
            self.factor, self.swaps, _ = lapack.dgetrf(S + np.tril(S, -1).T, overwrite_a=True)
            pivots = self.factor.diagonal()
            np.fill_diagonal(self.factor, np.where(pivots == 0, np.finfo(float).eps, pivots))

    def solve(self, rhs: Vector) -> Vector:
        if self.swaps is None:
            return lapack.dpotrs(self.factor, rhs, lower=True)[0]
        return self.scale * lapack.dgetrs(self.factor, self.swaps, self.scale * rhs)[0]
