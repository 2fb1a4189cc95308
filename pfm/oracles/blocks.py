"""Blocks: sets over which a linear function is easy to minimize, and products of them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from numbers import Integral
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..machinery import highs
from ..machinery.base import Indices, InputError, Matrix, Unfit, Vector, limits, matrix
from ..machinery.meter import meter

FINE = 1e4  # the size of the costs that HiGHS gets: large, so that its absolute tolerance is a fine one
IDLE = 1e-6  # where the costs in use are below this share of the largest, that one is a penalty that hides them
RAY_GAIN = 1e-8  # at the fine scale, a ray that gains a smaller share of the costs may be rounding


class Block(Protocol):
    """A convex set of `size` variables, known by its oracle.

    A block may also have `polyhedron()`, which lists its constraints. Width control, `bienstock` and the file writers
    need that, and `verify` then checks a result without trusting the oracle.
    """

    size: int

    def minimize(self, cost: Vector) -> Vector:
        """A point of least cost. Raises `Empty` or `Unbounded` where there is none."""


class Empty(Exception):
    """The block has no point."""


class Unbounded(Exception):
    """The cost falls for ever along `ray`, a direction in which the block is open."""

    def __init__(self, ray: Vector) -> None:
        super().__init__(ray)
        self.ray = ray


class Polyhedron:
    """row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper, on a HiGHS instance that stays warm between calls.

    `lower` and `upper` may be replaced between calls.
    """

    def __init__(
        self,
        A: Any,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
    ) -> None:
        self.A = matrix(A)
        m, self.size = self.A.shape
        self.row_lower, self.row_upper = limits(row_lower, row_upper, m, "row_")
        self.lower, self.upper = limits(lower, upper, self.size)

    @classmethod
    def _unchecked(cls, A: Matrix, row_lower: Vector, row_upper: Vector, lower: Vector, upper: Vector) -> "Polyhedron":
        """From arrays that are in order already. For a small block, checking them takes ten times as long."""
        block = cls.__new__(cls)
        block.A = A
        block.size = A.shape[1]
        block.row_lower, block.row_upper, block.lower, block.upper = row_lower, row_upper, lower, upper
        return block

    def polyhedron(self) -> "Polyhedron":
        return self

    def __getstate__(self) -> dict[str, Any]:
        """A copy starts cold."""
        return {name: value for name, value in vars(self).items() if name != "_highs"}

    def _cool(self) -> None:
        vars(self).pop("_highs", None)

    @cached_property
    def _highs(self) -> Any:
        """HiGHS's tolerances are absolute, so it gets entries near 1, and each variable in a fitting `_unit`."""
        weight, width = highs.equilibrate(self.A)
        rows = weight * self.row_lower, weight * self.row_upper
        self._sent = self.lower, self.upper
        given = [sides[(sides > 0) & (sides < np.inf)] for sides in (np.abs(rows), np.abs(self._sent) / width)]
        unit = min((highs.usual(sides) for sides in given if sides.size), default=1.0)
        self._unit, self._weight = unit * width, weight / unit
        A = sparse.diags_array(weight) @ self.A @ sparse.diags_array(width)
        scaled = A, *(side / unit for side in rows), *(side / self._unit for side in self._sent)
        return highs.model(np.zeros(self.size), *scaled, solver="simplex", presolve="off", **highs.TIGHT)

    def minimize(self, cost: Vector) -> Vector:
        if (self.lower > self.upper).any() or (self.row_lower > self.row_upper).any():
            raise Empty
        if self.A.nnz == 0:
            if (self.row_lower > 0).any() or (self.row_upper < 0).any():
                raise Empty
            return Box(self.lower, self.upper).minimize(cost)
        lp = self._highs
        if self.lower is not self._sent[0] or self.upper is not self._sent[1]:
            self._sent = (self.lower, self.upper)
            every = np.arange(self.size, dtype=np.int32)
            lp.changeColsBounds(self.size, every, self.lower / self._unit, self.upper / self._unit)
        cost = cost * self._unit * (self.lower < self.upper)
        dearest = np.abs(cost).max() or 1.0
        x = self._simplex(cost, dearest)
        in_use = np.abs(cost[x != 0]).max(initial=0.0) or np.abs(cost[cost != 0]).min(initial=dearest)
        if in_use < IDLE * dearest and (self.lower[cost > in_use / IDLE] == 0).all():
            capped = np.minimum(cost, in_use / IDLE)
            with suppress(Unbounded, highs.NumericalTrouble):
                finer = self._simplex(capped, max(in_use, -capped.min()))
                if not finer[cost > capped].any():  # it is then optimal for the true costs too
                    return finer
            x = self._simplex(cost, dearest)
        return x

    def _simplex(self, cost: Vector, size: float) -> Vector:
        """The coarse tries are for a ray whose gain is rounding, and for trouble: the dual simplex, then the primal.

        They start cold, and only they may call the block empty.
        """
        lp = self._highs
        every = np.arange(self.size, dtype=np.int32)
        for scale, strategy in ((FINE, highs.DUAL), (1.0, highs.DUAL), (1.0, highs.PRIMAL)):
            self._money = size / scale
            lp.changeColsCost(self.size, every, cost / self._money)
            lp.setOptionValue("simplex_strategy", strategy)
            status = highs.run(lp)
            if status == "optimal":
                return np.clip(self._unit * np.array(lp.getSolution().col_value), self.lower, self.upper)
            if status == "infeasible" and strategy == highs.PRIMAL:
                raise Empty
            if status == "unbounded":
                _, found, ray = lp.getPrimalRay()
                if found and cost @ ray < (-RAY_GAIN * size * np.abs(ray).max() if scale > 1 else 0.0):
                    raise Unbounded(self._unit / self._unit.max() * ray)
            lp.clearSolver()
        raise highs.NumericalTrouble("HiGHS could not solve a block")

    def _multipliers(self, cost: Vector) -> Vector:
        """The rows' multipliers that prove the least cost. One is positive where its row's upper limit binds."""
        self.minimize(cost)
        if self.A.nnz == 0:
            return np.zeros(self.A.shape[0])
        y = -self._money * self._weight * np.array(self._highs.getSolution().row_dual)
        return np.where(np.isinf(np.where(y > 0, self.row_upper, self.row_lower)), 0.0, y)


class Box:
    """lower ≤ x ≤ upper. Either side may be infinite."""

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self.size = max(np.size(lower), np.size(upper)) if np.size(lower) and np.size(upper) else 0
        self.lower, self.upper = limits(lower, upper, self.size)

    def polyhedron(self) -> Polyhedron:
        return Polyhedron(sparse.csr_array((0, self.size)), lower=self.lower, upper=self.upper)

    def minimize(self, cost: Vector) -> Vector:
        if (self.lower > self.upper).any():
            raise Empty
        x = np.where(cost > 0, self.lower, np.where(cost < 0, self.upper, np.clip(0.0, self.lower, self.upper)))
        if np.isinf(x).any():
            raise Unbounded(np.sign(x) * np.isinf(x))
        return x


class Simplex:
    """x ≥ 0 with Σx = total."""

    def __init__(self, size: int, total: float = 1.0) -> None:
        if not isinstance(size, Integral) or size < 1 or not 0 <= total < np.inf:
            raise InputError("a simplex needs at least one variable, and a total that is finite and not negative")
        self.size: int = int(size)
        self.total: float = total

    def polyhedron(self) -> Polyhedron:
        return Polyhedron(np.ones((1, self.size)), self.total, self.total)

    def minimize(self, cost: Vector) -> Vector:
        x = np.zeros(self.size)
        x[cost.argmin()] = self.total  # over x ≥ 0 with Σx = total, all goes to the cheapest column
        return x

    def _multipliers(self, cost: Vector) -> Vector:
        return -cost.min(keepdims=True)


def describe(block: Block) -> Polyhedron:
    """A block's constraints, where it lists them."""
    if not hasattr(block, "polyhedron"):
        raise Unfit(f"the block {type(block).__name__} has only an oracle, and this needs its polyhedron() too")
    return block.polyhedron()


class Product:
    """P = P¹ × … × Pᴷ. Block k owns `x[P.columns[k]]`; by default the blocks follow one another.

    A column that several blocks own is a linking column. The oracles then mean nothing until `as_lp` has given each
    block a copy. Ask the oracles through this class: it counts the calls.
    """

    def __init__(self, blocks: Sequence[Block], columns: Sequence[Indices | slice] | None = None) -> None:
        self.blocks = list(blocks)
        for block in self.blocks:
            if not (hasattr(block, "size") and hasattr(block, "minimize")):
                raise InputError(f"a block needs `size` and `minimize(cost)`, which {type(block).__name__} lacks")
        ends = np.cumsum([0] + [block.size for block in self.blocks]).tolist()
        self.columns = list(map(slice, ends, ends[1:]) if columns is None else columns)
        self.size: int = ends[-1]
        self.shared: Indices = np.zeros(0, dtype=np.int64)
        if columns is not None:
            owners = np.bincount(np.concatenate([self.shared, *self.indices()]))
            self.size = owners.size
            self.shared = np.flatnonzero(owners > 1)

    def indices(self) -> list[Indices]:
        """Each block's columns, as numbers."""
        every = np.arange(self.size)
        return [every[columns] if isinstance(columns, slice) else columns for columns in self.columns]

    def __len__(self) -> int:
        return len(self.blocks)

    def __iter__(self) -> Iterator[tuple[Block, Indices | slice]]:
        return zip(self.blocks, self.columns, strict=True)

    def require_rows(self) -> None:
        """Raise `Unfit` unless every block lists its constraints."""
        for block in self.blocks:
            if not hasattr(block, "polyhedron"):
                describe(block)  # says why not

    def cool(self) -> None:
        """Forget warm starts. They break ties, so a run would otherwise depend on the runs before it."""
        for block in self.blocks:
            getattr(block, "_cool", lambda: None)()

    def minimize_block(self, k: int, cost: Vector) -> Vector:
        """One oracle call. `cost` and the answer have block k's size."""
        meter().tick(1)
        x = np.asarray(self.blocks[k].minimize(cost), dtype=float)
        if x.shape != cost.shape:
            kind = type(self.blocks[k]).__name__
            raise InputError(f"block {k + 1}, a {kind}, must answer with {cost.size} numbers, not the shape {x.shape}")
        return x

    def minimize(self, cost: Vector) -> Vector:
        """One oracle call for each block."""
        if self.shared.size:
            raise Unfit("the blocks share columns, so they cannot be minimized one by one")
        x = np.zeros(self.size)
        for k, columns in enumerate(self.columns):
            try:
                x[columns] = self.minimize_block(k, cost[columns])
            except Unbounded as open_block:
                ray = np.zeros(self.size)
                ray[columns] = open_block.ray
                raise Unbounded(ray) from None
        return x


def product(P: "Product | Block | Sequence[Block]", columns: Sequence[ArrayLike] | None = None) -> Product:
    """One block, a list of blocks or a product, as a product. A user's `columns` are checked."""
    whole = P if isinstance(P, Product) else Product(P if isinstance(P, Sequence) else [P])
    if columns is None:
        return whole
    owned = [np.asarray(own) for own in columns]
    if len(owned) != len(whole):
        raise InputError(f"columns must have a list for each of the {len(whole)} blocks, not {len(owned)} lists")
    for k, (block, own) in enumerate(zip(whole.blocks, owned, strict=True)):
        numbered = own.shape == (block.size,) and (own.dtype.kind in "iu" or not own.size)
        if not numbered or (own < 0).any() or np.unique(own).size < own.size:
            raise InputError(f"columns[{k}] must be {block.size} different column numbers, one for each variable")
    used = np.unique(np.concatenate([[], *owned]))
    if used.size < whole.size:
        whole.require_rows()  # a linking column can be checked only against listed constraints
    if (missing := used != np.arange(used.size)).any():
        raise InputError(f"column {missing.argmax()} lies in no block; put it in a Box")
    return Product(whole.blocks, [own.astype(np.int64) for own in owned])
