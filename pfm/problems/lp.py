"""Linear programs with linking rows and blocks."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .base import Indices, InputError, Matrix, Unfit, Vector, limits, matrix, vector
from .blocks import Block, Box, Polyhedron, Product, Unbounded, describe, product
from .highs import equilibrate
from .problem import Problem

LINKING = -1
ROUNDING = 1e-9  # a reduced cost this small beside the terms that it sums is zero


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
        A, inside = matrix(self.A), self.row_block != LINKING
        labels, block = np.unique(self.row_block[inside], return_inverse=True)
        entries = A[inside].tocoo()
        owner = np.full(A.shape[1], len(labels))
        owner[entries.col] = block[entries.row]
        clash = np.flatnonzero(owner[entries.col] != block[entries.row])
        if clash.size:
            j = entries.col[clash[0]]
            first, second = sorted(labels[[owner[j], block[entries.row[clash[0]]]]] + 1)
            column = self.column_names[j] if len(self.column_names) else f"number {j}"
            others = np.unique(entries.col[clash]).size - 1
            more = f" ({others} more variables lie in two blocks)" if others else ""
            raise InputError(f"the variable {column} lies in two blocks, {first} and {second}{more}")

        columns, rows = (
            _groups(owner, len(labels) + 1),
            [np.flatnonzero(inside)[r] for r in _groups(block, len(labels))],
        )
        local = np.empty(A.shape[1], dtype=np.int64)  # a column's place within its block
        blocks: list[Block] = []
        for i, j in zip(rows, columns, strict=False):
            local[j], part = np.arange(j.size), A[i]
            part = sparse.csr_array((part.data, local[part.indices], part.indptr), shape=(i.size, j.size))
            blocks.append(Polyhedron(part, self.row_lower[i], self.row_upper[i], self.lower[j], self.upper[j]))
        if columns[-1].size:
            blocks.append(Box(self.lower[columns[-1]], self.upper[columns[-1]]))
        P, link = Product(blocks, columns[: len(blocks)]), ~inside
        lp = BlockLP(self.c, A[link], P, self.row_lower[link], self.row_upper[link], self.maximize, self.offset, name)
        lp.column_names = self.column_names
        if len(self.row_names):
            lp.row_names = [self.row_names[i] for i in np.concatenate([np.flatnonzero(link), *rows])]
        return lp


def _groups(label: Indices, count: int) -> list[Indices]:
    return np.split(np.argsort(label, kind="stable"), np.cumsum(np.bincount(label, minlength=count)))[:count]


class BlockLP(Problem):
    """Minimize (or maximize) cᵀx + offset subject to row_lower ≤ Ax ≤ row_upper and x ∈ P.

    `A` holds the linking rows, and `P` is a block or a list of blocks. In either sense, a row's price is positive
    where its upper limit binds, and negative where its lower limit does.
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
    ) -> None:
        self.P, self.maximize, self.name = product(P), maximize, name
        self.A = matrix(A, self.P.size)
        self.m: int = self.A.shape[0]
        self.c, self.offset = vector(c, self.P.size, "c", finite=True), float(vector(offset, 1, "offset", True)[0])
        self.row_lower, self.row_upper = limits(row_lower, row_upper, self.m, "row_")

    def __repr__(self) -> str:
        sizes = f"{self.m} linking rows, {len(self.P)} blocks, {self.P.size} variables"
        return f"<BlockLP {self.name!r}: {sizes}; {'maximize' if self.maximize else 'minimize'}>"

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
        return 1e-9 * (size if 0 < size < 1e-3 * usual else usual)

    def _zero_for(self, distance: float) -> float:
        """`zero` costs a few passes over the matrix, and most runs end with their bounds more than 1e-9 apart."""
        unmeasured = type(self).zero is BlockLP.zero and "zero" not in vars(self)
        return 0.0 if unmeasured and abs(distance) > 1e-9 else self.zero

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
        return float(prices @ np.where(prices > 0, self.row_upper, np.where(prices < 0, self.row_lower, 0.0)))

    def lagrangian(self, prices: Vector) -> float:
        """The bound (4.20) that these prices prove, in the model's own sense."""
        cost = self.reduced_cost(prices)
        try:
            return self.sign * (float(cost @ self.P.minimize(cost)) - self.charge(prices)) + self.offset
        except Unbounded:
            return -self.sign * np.inf

    def flat(self) -> FlatLP:
        """The whole model: the linking rows first, then each block's rows."""
        n, parts = self.P.size, [describe(block) for block in self.P.blocks]
        rows, lower, upper, every = [self.A], np.zeros(n), np.zeros(n), np.arange(n)
        for part, columns in zip(parts, self.P.columns, strict=True):
            lower[columns], upper[columns], B = part.lower, part.upper, part.A
            rows.append(sparse.csr_array((B.data, every[columns][B.indices], B.indptr), shape=(B.shape[0], n)))
        row_lower = np.concatenate([self.row_lower, *(part.row_lower for part in parts)])
        row_upper = np.concatenate([self.row_upper, *(part.row_upper for part in parts)])
        row_block = np.repeat(np.arange(LINKING, len(parts)), [B.shape[0] for B in rows])
        labels = self.maximize, self.offset, self.row_names, self.column_names
        return FlatLP(self.c, sparse.vstack(rows, format="csr"), row_lower, row_upper, lower, upper, row_block, *labels)
