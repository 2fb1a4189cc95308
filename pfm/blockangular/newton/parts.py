"""A part of the LP with its share of the iterate: a shard of blocks, or the hub, which holds the border.

With D the inverse curvature of the barrier, Newton's equations on the nodes are (A D Aᵀ + F − H) dw = rhs. Here w has
a row's multiplier, or minus a kept column's value. A has the other columns, the symmetric F has the kept ones, and H
their curvature. A part's nodes are its own, then a copy of the border. Its matrix is [M C; Cᵀ E], of which it hands up
E − CᵀM⁻¹C. The hub has no nodes of its own, and takes the sum of what the shards hand up as `below`.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...machinery.base import Indices, Matrix, Vector
from ...machinery.meter import meter
from . import algebra, barrier
from .factors import Dense, Sparse, inverse, row_of
from .lanes import LANES
from .layout import lower_triangle
from .pieces import Piece
from .symbolic import by_label, locate, unsigned

ABSOLUTE = 1e-13  # added to the diagonal, which stops a multiplier from drifting where nothing else holds it
UNBROKEN = 5e8  # multiplications, or under a second, between two looks at the clock
DEEP = 1e-3  # of the margin: at the start no distance counts as less, whatever rounding has left of it
CLOSE = 10.0  # a bound more than this many margins away starts with a smaller multiplier, in proportion


class Aim(NamedTuple):
    """What a direction aims the products at: zero by default, or with `hold` their present values.

    With a `target` it corrects the last direction, a predictor. With step lengths too, it centres the last direction.
    """

    target: float = 0.0
    primal: float = 0.0
    dual: float = 0.0
    hold: bool = False


class Part:
    """Arrays have the axes (batch, item, lane). `columns` and `numbers` are two views of them, for the kernels."""

    def __init__(self, piece: Piece, touched: Matrix, schur: Matrix) -> None:
        self.lanes = piece.lanes
        self.border_size = schur.shape[0]
        self.pulled = False
        self.schur = schur.indptr.astype(np.int64), unsigned(schur.indices)
        nodes = piece.A.shape[0]
        own = piece.block.size
        used = piece.A
        ends = (np.maximum(piece.left, piece.right), np.minimum(piece.left, piece.right))
        K = lower_triangle(used.tocsr() @ used.T + sparse.coo_array((piece.left >= 0, ends), (nodes, nodes)))
        slot, rank, factor, coupling = self._analyse(K, piece, touched, schur)
        self.rank, self.own = rank, own
        by_row = sparse.csc_array((np.arange(used.nnz), used.indices, used.indptr), used.shape).tocsr()
        slots = slot, slot[_places(K, *ends)], slot[K.indptr[1:] - 1][inverse(rank)]
        self.normal = algebra.Normal(
            *_compact(by_row.indptr, by_row.indices, by_row.data, used.indices, K.indptr, K.indices, *slots)
        )
        entries = used.indptr, rank[used.indices], piece.kept, rank[piece.at], rank[piece.left], rank[piece.right]
        self.pattern = algebra.Pattern(own, nodes if piece.hub else own, *_compact(*entries, *factor, *coupling))
        self._allocate(piece, self.E + self.E_places.shape[1])

    def _allocate(self, piece: Piece, slots: int) -> None:
        nodes, n = piece.A.shape
        lanes = self.lanes
        batches = len(piece.c) // lanes

        def laid(rows: Any) -> Any:
            table = _aligned(batches, rows.shape[1], lanes)
            table[:] = rows.reshape(batches, lanes, rows.shape[1]).transpose(0, 2, 1)
            return table

        def zeros(count: int, *shape: int) -> list[Vector]:
            return [_aligned(*shape, lanes) for _ in range(count)]

        c, self.bounds = laid(piece.c), laid(piece.bounds)
        x, reduced, size, d, dx, last_dx = zeros(6, batches, n)
        self.z, near, pull, last_pull = zeros(4, *self.bounds.shape[:2])
        b, w, dw, self.last_dw, residual, rhs, least = zeros(7, batches, nodes)
        b[:, self.rank[piece.origin.nodes]] = laid(piece.b)
        arrays = c, x, reduced, size, d, dx, last_dx, self.bounds, self.z, near, pull, last_pull
        wide = (a.reshape(batches, a[0].size // LANES, LANES) for a in arrays)
        self.columns = barrier.Columns._make([*wide, (0,) * LANES])
        entries = laid(piece.entries), laid(piece.F), *zeros(1, batches, slots)
        places = unsigned(laid(piece.border).reshape(batches, -1))
        self.numbers = algebra.Numbers._make(
            [*entries, *arrays[:6], b, w, dw, residual, rhs, least, *zeros(2, 1, nodes), places, (0,) * lanes]
        )
        self.values = algebra.Factor(self.numbers.factor, least, self.numbers.zero)

    def _analyse(self, K: Matrix, piece: Piece, touched: Matrix, schur: Matrix) -> tuple[Any, ...]:
        """Order the own nodes. Returns the slots of K's entries, the nodes' ranks, and the patterns of L and of C."""
        own = piece.block.size
        none = np.zeros(0, np.int32)
        inner = K.indptr[own]
        rank = np.arange(K.shape[0])
        slot = np.empty(K.nnz, np.int64)
        node = row_of(K)[inner:]
        other = K.indices[inner:]
        C, E = np.flatnonzero(other < own), np.flatnonzero(other >= own)
        first = 0
        factor = (none, none)
        if own:
            starts = by_label(unsigned(piece.block), piece.group.shape[1])[1]
            M = sparse.csr_array((K.data[:inner], K.indices[:inner], K.indptr[: own + 1]), (own, own))
            self.factor = Sparse(M, starts)
            rank[:own] = inverse(self.factor.order)
            slot[:inner] = self.factor.slot
            first = self.factor.rows.size + own
            factor = (self.factor.rows, self.factor.columns)
            C = C[self._index(piece, starts, touched, piece.border[0][node[C] - own], other[C])]
        slot[inner + np.r_[C, E]] = first + np.arange(node.size)
        self.E = first + C.size
        self.E_places = _places(schur, piece.border[:, node[E] - own], piece.border[:, other[E] - own])
        return slot, rank, factor, (node[C], rank[other[C]])

    def _index(self, piece: Piece, starts: Indices, touched: Matrix, node: Indices, row: Indices) -> Indices:
        """List the entries of the factor and of C block by block. Returns the order that C's entries must have."""
        factor, block = self.factor, piece.block
        group = piece.group[0]
        pivot = by_label(unsigned(block[factor.order]), group.size)[0]
        local = (np.arange(block.size) - starts[block])[inverse(pivot)]  # of each pivot within its block
        entry, entry_starts = by_label(unsigned(block[factor.order])[factor.columns], group.size)
        width = np.diff(touched.indptr)[group]
        first = np.r_[0, np.cumsum(width)]
        owner = block[row]
        column = _places(touched, group[owner], node) - touched.indptr[group[owner]]
        order, ends = by_label(unsigned(first[owner] + column), first[-1])
        L = entry_starts, entry, local[factor.rows[entry]], local[factor.columns[entry]]
        C = first, ends, local[inverse(factor.order)][row[order]], column[order]
        self.blocks = algebra.Blocks(*_compact(starts, pivot + entry.size, *L, *C))
        self.group = np.ascontiguousarray(piece.group.reshape(-1, self.lanes), np.int64)
        self.touched = touched.indptr.astype(np.int64), touched.indices.astype(np.int64)
        vectors = algebra.WIDE if self.lanes > 1 else algebra.NARROW
        widest = int(width.max())
        chunks = widest * self.lanes // (vectors * LANES) + 1
        X, sums = (_aligned(1, rows * vectors, LANES) for rows in (np.diff(starts).max(), chunks * widest))
        self.table = algebra.Table(X, sums, (0,) * LANES)
        stride = max(int(UNBROKEN * group.size / (self.lanes * (widest + 1) * (entry.size + block.size))), 1)
        self.pauses = [*range(0, len(self.group), stride), len(self.group)]
        return order

    # The start: least squares for x, least squares for the multipliers, and a push into the interior.

    def _box(self) -> tuple[Vector, Vector]:
        lower, given = np.split(self.bounds, [self.numbers.x.shape[1]], axis=1)
        upper = np.full(lower.shape, np.inf)
        upper[:, : given.shape[1]] = given
        return lower, upper

    def reset(self) -> int:
        """Go to the point of the box nearest 0. Returns the number of bounds."""
        np.clip(0.0, *self._box(), out=self.numbers.x)
        return int(np.isfinite(self.bounds).sum())

    def pose(self, dearest: float | None) -> None:
        """Set up the least squares for x, with a curvature that suits the box. With `dearest`, those for the costs."""
        s = self.numbers
        if dearest is None:
            lower, upper = self._box()
            s.d[:] = np.minimum(upper - lower, 1.0) ** 2
            s.reduced[:] = 0.0
        else:
            s.residual[:] = 0.0
            s.reduced[:] = np.clip(s.c, -dearest, dearest)

    def settle(self, primal: bool) -> Vector:
        """Take the least-squares answer. Returns the total and the largest of its sizes or violations."""
        s = self.numbers
        if primal:
            s.x[:] += s.dx
            sizes = np.maximum(np.abs(s.x - np.clip(s.x, *self._box())), np.abs(s.dx))
        else:
            force = s.dx / s.d
            s.w[:] = s.dw
            s.reduced[:] = s.c - s.reduced - force
            sizes = np.abs(force)
        return np.array([sizes.sum(), sizes.max(initial=0.0)])

    def enter(self, room: float, price: float) -> None:
        """Stand `room` inside the bounds where they allow it, with multipliers of about `price` or more."""
        s = self.numbers
        lower, upper = self._box()
        margin = np.minimum(room, (upper - lower) / 2)
        np.clip(s.x, lower + margin, upper - margin, out=s.x)
        for z, bound, sign in zip(np.split(self.z, [s.x.shape[1]], axis=1), (lower, upper), (1, -1), strict=True):
            some = np.s_[:, : z.shape[1]]
            distance = np.maximum(sign * (s.x[some] - bound[some]), DEEP * margin[some])
            z[:] = (np.maximum(sign * s.reduced[some], 0.0) + price) * np.minimum(1.0, CLOSE * room / distance)

    # An iteration. Each method returns the border's share first.

    def move(self, primal: float, dual: float, keep: float) -> None:
        barrier.move(self.columns, primal, dual, keep)
        self.numbers.w[:] += dual * self.numbers.dw

    def measure(self, border: Vector, noise: float, step: Any, below: Any = 0.0) -> tuple[Any, ...]:
        """Take the step, if any. Returns the border's sums with the sizes of their terms; totals; and violations."""
        if step:
            self.move(*step)
        sums = np.zeros((2, self.border_size)) + below
        worth, primal, largest = algebra.measure(self.pattern, self.numbers, border, sums, noise)
        products, cost, saving, dual = barrier.survey(self.columns)
        return sums, (products, cost, cost + worth - saving), (primal, dual, largest)

    def weigh(self, mu: float) -> None:
        """Find D, or keep it if `mu` is 0."""
        if mu:
            barrier.weigh(self.columns, mu)

    def factorise(self, mu: float, border: Vector) -> Vector:
        """This part's piece of the Schur complement. `border` has the linking columns' D."""
        self.weigh(mu)
        return self._piece(mu, border)

    def _piece(self, mu: float, border: Vector) -> Vector:
        algebra.assemble(self.pattern, self.normal, self.numbers, border, ABSOLUTE / (1 + mu))
        piece = np.zeros(self.schur[1].size)
        algebra.add_corner(self.numbers.factor, self.E, self.E_places, piece)
        if self.own:
            self.factor.factorise(self.values)
            schur = *self.schur, piece
            for turns in pairwise(self.pauses):
                meter().tick()
                algebra.eliminate(self.blocks, self.values, self.table, self.group, self.touched, schur, turns)
        return piece

    def forward(self, aim: Aim | None) -> Vector:
        """Form the right-hand side, and eliminate the own nodes from it. With no aim it is the last solve's error."""
        if aim is not None:
            self.turn()
            s = self.columns
            self.pulled = aim != Aim()
            if aim.target:
                barrier.aim(s, aim.target, aim.primal, aim.dual)
            else:
                np.negative(s.reduced, out=s.dx)
            if aim.hold:
                n = s.x.shape[1]
                s.pull[:] = s.z
                s.dx[:] += s.z[:, :n]
                s.dx[:, : s.z.shape[1] - n] -= s.z[:, n:]
        rhs = np.zeros(self.border_size)
        algebra.forward(self.pattern, self.numbers, aim is not None, rhs)
        return rhs

    def backward(self, border: Vector) -> tuple[Any, ...]:
        """Add a solution to the direction. Returns the border's error; two sums; the falls, and the own error."""
        errors = np.zeros(self.border_size)
        worst = algebra.backward(self.pattern, self.numbers, border, self.pulled, errors)
        first, second, primal, dual = barrier.reach(self.columns, self.pulled)
        return errors, (first, second), (primal, dual, worst)

    def turn(self) -> None:
        """Swap the direction with the one before it."""
        s, t = self.columns, self.numbers
        self.columns = s._replace(dx=s.last_dx, last_dx=s.dx, pull=s.last_pull, last_pull=s.pull)
        self.numbers = t._replace(dx=s.last_dx.reshape(t.dx.shape), dw=self.last_dw)
        self.last_dw = t.dw

    def iterate(self) -> tuple[Vector, Vector]:
        """x, and w in the model's order, each with a row for a member."""
        x = self.numbers.x
        w = self.numbers.w[:, self.rank[: self.pattern.held]]
        return tuple(a.transpose(0, 2, 1).reshape(len(a) * self.lanes, a.shape[1]).copy() for a in (x, w))


class Hub(Part):
    """The linking rows and the linking columns, with the factor of the Schur complement."""

    def __init__(self, piece: Piece, touched: Matrix, schur: Matrix, dense: bool) -> None:
        super().__init__(piece, touched, schur)
        self.kept, self.at = piece.kept, piece.at
        self.diagonal = schur.indptr[1:] - 1
        self.count = max(int(np.isfinite(self.bounds).sum()), 1)
        if self.border_size:
            self.solver = Dense(schur) if dense else Sparse(schur, np.array([0, self.border_size]))

    def on_nodes(self, of_columns: Vector, of_rows: Any = 0.0) -> Vector:
        border = np.zeros(self.border_size) + of_rows
        border[self.at] = of_columns.ravel()[self.kept]
        return border

    def multipliers(self) -> Vector:
        return self.on_nodes(-self.numbers.x, self.numbers.w.ravel())

    def complete(self, mu: float, d: Vector, below: Vector) -> None:
        """Add the hub's own piece to the shards', and factorise."""
        if self.border_size:
            safeguard = algebra.RELATIVE * np.abs(below[self.diagonal])
            safeguard[self.at] = 0.0
            values = below + self._piece(mu, d)
            values[self.diagonal] += safeguard
            self.solver.update(values, self.numbers.least.ravel() + safeguard)

    def solve(self, aim: Aim | None, below: Any) -> Vector:
        rhs = self.forward(aim) + below
        return self.solver.solve(rhs) if self.border_size else rhs

    def finish(self, border: Vector, below: Vector) -> tuple[Any, ...]:
        """`backward`, with the error of the whole border."""
        errors, sums, (primal, dual, _) = self.backward(border)
        errors = np.abs(errors + below) * self.on_nodes(np.minimum(self.numbers.d, 1.0), 1.0)
        return errors, sums, (primal, dual, errors.max(initial=0.0))


def _compact(*arrays: Any) -> list[Any]:
    return [np.ascontiguousarray(array, np.int32) for array in arrays]


def _aligned(*shape: int) -> Vector:
    """Zeros that start a cache line, so that no vector of lanes straddles two."""
    size = int(np.prod(shape))
    room = np.zeros(size + LANES)
    return room[-room.ctypes.data // room.itemsize % LANES :][:size].reshape(shape)


def _places(pattern: Matrix, rows: Any, columns: Any) -> Any:
    """Where these entries lie in a matrix whose rows are sorted."""
    found = locate(*_compact(pattern.indptr, pattern.indices, rows.ravel(), columns.ravel()))
    return found.reshape(rows.shape)
