"""Linear programs with linking rows and blocks."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..machinery.base import Indices, Matrix, Unfit, Vector, limits, matrix, vector
from ..machinery.highs import equilibrate
from ..oracles.blocks import Block, Box, Polyhedron, Product, Unbounded, product
from .problem import Problem

LINKING = -1
ROUNDING = 1e-9  # a reduced cost this small beside the terms that it sums is zero
ZERO = 1e-9  # bounds that differ by this share of the objective's size are equal, but for rounding
CLEARLY = 1e-7  # the share of its terms by which a sum must be positive to prove infeasibility, well above rounding
FAR_BELOW = 1e-3  # an objective this much smaller than the data suggest is measured by its own size


@dataclass
class FlatLP:
    """An LP as one matrix, the way files and general solvers hold it. `row_block[i]` is a block, or LINKING."""

    c: Vector
    A: Matrix
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    row_block: Indices
    maximize: bool = False
    offset: float = 0.0
    row_names: Sequence[str] = ()
    column_names: Sequence[str] = ()

    def split(self, name: str = "") -> "BlockLP":
        """Sort rows and columns into blocks. The columns that no block's rows use form a last block, a box."""
        A = matrix(self.A)
        order = np.argsort(self.row_block, kind="stable")
        link, rows = np.split(order, [np.count_nonzero(self.row_block == LINKING)])
        B = A[rows]
        n = A.shape[1]
        _, first_row, block = np.unique(self.row_block[rows], return_index=True, return_inverse=True)
        pairs, place = np.unique(np.repeat(block, np.diff(B.indptr)) * n + B.indices, return_inverse=True)
        owner, column = np.divmod(pairs, max(n, 1))  # who uses which column, block by block
        row_start = np.append(first_row, rows.size)
        column_start = np.searchsorted(owner, np.arange(row_start.size))

        blocks: list[Block] = []
        columns = []
        for k in range(first_row.size):
            i, j = rows[row_start[k] : row_start[k + 1]], column[column_start[k] : column_start[k + 1]]
            starts = B.indptr[row_start[k] : row_start[k + 1] + 1]
            entries = slice(starts[0], starts[-1])
            arrays = B.data[entries], (place[entries] - column_start[k]).astype(starts.dtype), starts - starts[0]
            part = sparse.csr_array(arrays, shape=(i.size, j.size))
            blocks.append(Polyhedron(part, self.row_lower[i], self.row_upper[i], self.lower[j], self.upper[j]))
            columns.append(j)
        if (loose := np.flatnonzero(np.bincount(column, minlength=n) == 0)).size:
            blocks.append(Box(self.lower[loose], self.upper[loose]))
            columns.append(loose)
        sides = self.row_lower[link], self.row_upper[link]
        lp = BlockLP(self.c, A[link], Product(blocks, columns), *sides, self.maximize, self.offset, name)
        lp.column_names = self.column_names
        if len(self.row_names):
            lp.row_names = [self.row_names[i] for i in order]
        return lp


def stack(c: Vector, A: Matrix, row_lower: Vector, row_upper: Vector, P: Product) -> FlatLP:
    """These linking rows, then each block's rows. A block that has only an oracle adds no row and no bound."""
    listed = [k for k, block in enumerate(P.blocks) if hasattr(block, "polyhedron")]
    blocks = [P.blocks[k].polyhedron() for k in listed]  # type: ignore[attr-defined]
    every = P.indices()
    matrices = [block.A for block in blocks]
    columns = [every[k] for k in listed]
    owned = np.concatenate([np.zeros(0, int), *columns])
    lower, upper = np.full(P.size, -np.inf), np.full(P.size, np.inf)
    np.maximum.at(lower, owned, np.concatenate([np.zeros(0), *(block.lower for block in blocks)]))
    np.minimum.at(upper, owned, np.concatenate([np.zeros(0), *(block.upper for block in blocks)]))
    row_lower = np.concatenate([row_lower, *(block.row_lower for block in blocks)])
    row_upper = np.concatenate([row_upper, *(block.row_upper for block in blocks)])

    data = np.concatenate([A.data, *(B.data for B in matrices)])
    placed = (own.take(B.indices) for own, B in zip(columns, matrices, strict=True))
    indices = np.concatenate([A.indices, *placed], dtype=np.int32)
    counts = [A.shape[0], *(block.row_lower.size for block in blocks)]
    before = np.cumsum([0, A.data.size, *(B.data.size for B in matrices)])[:-1]
    ends = np.concatenate([A.indptr[1:], *(B.indptr[1:] for B in matrices)]) + np.repeat(before, counts)
    whole = sparse.csr_array((data, indices, np.append(0, ends).astype(np.int32)), (ends.size, P.size))
    return FlatLP(c, whole, row_lower, row_upper, lower, upper, np.repeat([LINKING, *listed], counts))


class BlockLP(Problem):
    """Minimize (or maximize) cᵀx + offset subject to row_lower ≤ Ax ≤ row_upper and x ∈ P.

    `A` holds the linking rows, and `P` is a block or a list of blocks. In either sense, a row's price is positive
    where its upper limit binds, and negative where its lower limit does.

    The blocks' variables follow one another, unless `columns` lists each block's column numbers. A column that lies in
    several blocks links them, as the first stage of a stochastic program does, and keeps the bounds of them all.
    """

    row_names: Sequence[str] = ()  # the linking rows, then each block's rows
    column_names: Sequence[str] = ()

    def __init__(
        self,
        c: ArrayLike,
        A: Any,
        P: Product | Block | Sequence[Block],
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        maximize: bool = False,
        offset: float = 0.0,
        name: str = "",
        *,
        columns: Sequence[ArrayLike] | None = None,
    ) -> None:
        self.P = product(P, columns)
        self.maximize, self.name = maximize, name
        self.A = matrix(A, self.P.size)
        self.m: int = self.A.shape[0]
        self.c = vector(c, self.P.size, "c", finite=True)
        self.offset = float(vector(offset, 1, "offset", True)[0])
        self.row_lower, self.row_upper = limits(row_lower, row_upper, self.m, "row_")

    def __repr__(self) -> str:
        shared = f"{self.linking_columns.size} linking columns, " if self.linking_columns.size else ""
        sizes = f"{self.m} linking rows, {shared}{len(self.P)} blocks, {self.P.size} variables"
        return f"<BlockLP {self.name!r}: {sizes}; {'maximize' if self.maximize else 'minimize'}>"

    @property
    def linking_columns(self) -> Indices:
        """The columns that lie in two or more blocks."""
        return self.P.shared

    @property
    def sign(self) -> float:
        """Times this, the objective is to be minimized."""
        return -1.0 if self.maximize else 1.0

    @cached_property
    def zero(self) -> float:
        """1e-9, less in proportion where all costs, or all right-hand sides (failing those, bounds), are below 1.

        It also follows the objective down where the matrix makes that over a thousand times smaller still.
        """

        def largest(*names: str) -> float:
            parts = [np.ravel(getattr(part, name, ())) for part in (self, *self.P.blocks) for name in names]
            sizes = np.abs(np.concatenate([part for part in parts if part.dtype.kind in "if"]))
            return float(sizes[np.isfinite(sizes)].max(initial=0.0))

        reach = largest("row_lower", "row_upper", "total", "demand") or largest("lower", "upper")
        usual = min(float(np.abs(self.c).max(initial=0.0)) or 1.0, 1.0) * min(reach or 1.0, 1.0)
        size = self._objective_size()
        return ZERO * (size if 0 < size < FAR_BELOW * usual else usual)

    def _zero_for(self, distance: float) -> float:
        """`zero` costs a few passes over the matrix, and most runs end with their bounds more than 1e-9 apart."""
        unmeasured = type(self).zero is BlockLP.zero and "zero" not in vars(self)
        return 0.0 if unmeasured and abs(distance) > ZERO else self.zero

    def _objective_size(self) -> float:
        """The largest cost times the largest limit, in units that bring the coefficients near 1."""
        whole: Any = self
        with suppress(Unfit):  # where a block has only an oracle, the linking rows are all that we know
            whole = self.flat()
        row, column = equilibrate(whole.A)
        rows = np.abs([whole.row_lower, whole.row_upper]) * row
        bounds = np.abs([getattr(whole, side, 0 * column) for side in ("lower", "upper")]) / column
        reach = rows[np.isfinite(rows)].max(initial=0.0) or bounds[np.isfinite(bounds)].max(initial=0.0)
        return float(np.abs(self.c * column).max(initial=0.0)) * float(reach)

    def value(self, x: Vector) -> float:
        return float(self.c @ x + self.offset)

    def reduced_cost(self, prices: Vector, weight: float = 1.0) -> Vector:
        """What the blocks minimize: `weight` times the objective, plus the priced linking rows."""
        cost = weight * self.sign * self.c + self.A.T @ prices
        cost[np.abs(cost) <= ROUNDING * (weight * np.abs(self.c) + self._size.T @ np.abs(prices))] = 0.0
        return cost

    @cached_property
    def _size(self) -> Matrix:
        return abs(self.A)

    def charge(self, prices: Vector) -> float:
        """vᵀb, each price on the side of its row that its sign picks."""
        return float(prices @ self._side(prices))

    def _side(self, prices: Vector) -> Vector:
        return np.where(prices > 0, self.row_upper, np.where(prices < 0, self.row_lower, 0.0))

    def lagrangian(self, prices: Vector) -> float:
        """The bound (4.20) that these prices prove, in the model's own sense."""
        cost = self.reduced_cost(prices)
        try:
            return self.sign * (float(cost @ self.P.minimize(cost)) - self.charge(prices)) + self.offset
        except Unbounded:
            return -self.sign * np.inf

    def _refuted_by(self, prices: Vector) -> bool:
        """Whether every x in P breaks the sum of the linking rows with these weights, so that none is feasible."""
        cost = self.reduced_cost(prices, weight=0.0)
        try:
            x = self.P.minimize(cost)
        except Unbounded:
            return False
        side = self._side(prices)
        terms = np.abs(prices) @ (self._size @ np.abs(x) + np.abs(side))
        return bool(cost @ x - prices @ side > CLEARLY * terms)

    def flat(self) -> FlatLP:
        """The whole model: the linking rows first, then each block's rows."""
        self.P.require_rows()
        whole = stack(self.c, self.A, self.row_lower, self.row_upper, self.P)
        whole.maximize, whole.offset = self.maximize, self.offset
        whole.row_names, whole.column_names = self.row_names, self.column_names
        return whole
