"""Cut the LP into pieces: batches of blocks that share a pattern, runs of the other blocks, and the border."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...machinery.base import Indices, Vector
from .factors import inverse
from .lanes import LANES
from .layout import Layout
from .standard import Standard
from .symbolic import by_label, fingerprints, unsigned

SHARD_WORK = 2e7  # a shard of about this much work stays in the cache, and outweighs the cost of calling it
ALIKE_WORK = 3e5  # like blocks with less work than this, all told, do not repay a shard of their own
SCHUR_WORK = 2000  # for each entry of the Schur complement: a smaller shard would spend its time handing that up
WIDEST = 1000  # border nodes of a block in lanes, each of which needs room for its own piece of the Schur complement
MOST_SHARDS = 64  # enough to share out evenly; each more adds a piece of the Schur complement to sum


class Origin(NamedTuple):
    """The model's `rows` and `columns` that each member of a piece holds, and the `nodes` that the rows are."""

    rows: Indices
    columns: Indices
    nodes: Indices


@dataclass
class Piece:
    """One pattern, and the numbers of the *members* that have it, in a row for each.

    A member is one of many like blocks, or a whole run of unlike ones, or the border.
    """

    origin: Origin
    lanes: int
    hub: bool
    block: Indices  # of each own node, in rising order
    A: Any  # nodes × columns, by columns. The kept columns are empty here, and have the nodes `at`
    kept: Indices
    at: Indices
    left: Indices  # the nodes of F's entries: a row, and a kept or linking column
    right: Indices
    entries: Vector
    F: Vector
    b: Vector
    c: Vector
    bounds: Vector  # every column's lower bound, then the upper bounds of the first columns
    border: Indices  # where the member's border nodes lie in the whole border
    group: Indices  # of each of its blocks


class Cutter:
    def __init__(self, lp: Standard, plan: Layout) -> None:
        self.lp, self.plan, blocks = lp, plan, plan.group.size
        self.rows, self.row_starts = by_label(unsigned(plan.row_block + 1), blocks + 1)
        self.columns, self.column_starts = by_label(unsigned(plan.column_block + 1), blocks + 1)
        self.top_rows, self.top_columns = self.rows[: self.row_starts[1]], self.columns[: self.column_starts[1]]
        self.row_starts, self.column_starts = self.row_starts[1:], self.column_starts[1:]
        self.linking = sparse.csr_array(lp.A[:, self.top_columns])
        self.node = np.empty(lp.b.size, np.int32)  # scratch: each row's place in the piece that is being cut

    def shards(self) -> tuple[list[Piece], list[float]]:
        """The pieces of blocks, and their work. The cut does not depend on the workers, so neither does the answer."""
        work = self.plan.block_work
        size = max(SHARD_WORK, SCHUR_WORK * self.plan.schur.nnz, work.sum() / MOST_SHARDS)
        kinds, kind = np.unique(self._fingerprints(), return_inverse=True)
        order, starts = by_label(unsigned(kind), kinds.size)
        count = np.diff(starts) // LANES * LANES
        each = work[order[starts[:-1]]]
        narrow = np.diff(self.plan.touched.indptr)[self.plan.group[order[starts[:-1]]]] <= WIDEST
        pieces, costs = [], []
        rest = np.ones(work.size, bool)
        for k in np.flatnonzero((count * each > ALIKE_WORK + self.plan.schur.nnz) & (each <= size) & narrow):
            batches = order[starts[k] : starts[k] + count[k]].reshape(-1, LANES)
            rest[batches] = False
            for run in np.array_split(batches, min(_even(count[k] * each[k] / size), len(batches))):
                pieces.append(self._alike(run.ravel()))
                costs.append(run.size * each[k] / 2)  # the lanes about halve it
        if (others := np.flatnonzero(rest)).size:
            middle = np.cumsum(work[others]) - work[others] / 2
            shard = (middle / work[others].sum() * _even(work[others].sum() / size)).astype(int)
            for run in np.split(others, np.flatnonzero(np.diff(shard)) + 1):
                pieces.append(self._unlike(run))
                costs.append(work[run].sum())
        return pieces, costs

    def hub(self) -> Piece:
        border = np.arange(self.plan.schur.shape[0])[None]
        return self._piece(self.top_rows[None], self.top_columns[None], border, None, np.zeros((1, 0), int))

    def _fingerprints(self) -> Any:
        """Equal for blocks whose columns, and whose rows' entries in the linking columns, have one pattern."""
        plan, A, first = self.plan, self.lp.A, self.top_rows.size
        starts, nodes = plan.touched.indptr.astype(np.int64), plan.touched.indices.astype(np.int64)
        local = inverse(self.rows) - np.r_[0, self.row_starts][plan.row_block + 1]
        rows = np.r_[self.top_rows, -np.ones_like(self.top_columns)][nodes]
        columns = nodes - first
        lines = unsigned(A.indptr), unsigned(A.indices), self.columns, self.column_starts
        marks = fingerprints(*lines, local, plan.group, starts, rows)
        lines = unsigned(self.linking.indptr), unsigned(self.linking.indices), self.rows, self.row_starts
        return marks ^ 3 * fingerprints(*lines, np.zeros(self.top_columns.size, int), plan.group, starts, columns)

    def _alike(self, blocks: Indices) -> Piece:
        def table(items: Indices, starts: Indices, chosen: Indices) -> Indices:
            return items[starts[chosen, None] + np.arange(starts[chosen[0] + 1] - starts[chosen[0]])]

        group = self.plan.group[blocks]
        touched = self.plan.touched
        rows, columns = table(self.rows, self.row_starts, blocks), table(self.columns, self.column_starts, blocks)
        return self._piece(rows, columns, table(touched.indices, touched.indptr, group), blocks[:1], group[:, None])

    def _unlike(self, blocks: Indices) -> Piece:
        def joined(items: Indices, starts: Indices) -> Indices:
            return items[_spans(starts, blocks)[1]][None]

        rows, columns = joined(self.rows, self.row_starts), joined(self.columns, self.column_starts)
        blocks = blocks[np.diff(self.row_starts)[blocks] > 0]  # a lone column has nothing to eliminate
        return self._piece(
            rows, columns, np.arange(self.plan.schur.shape[0])[None], blocks, self.plan.group[blocks][None]
        )

    def _piece(self, rows: Indices, columns: Indices, border: Indices, blocks: Indices | None, group: Indices) -> Piece:
        """The first member gives the pattern. `blocks` are its blocks, and the hub has none."""
        lp, plan = self.lp, self.plan
        lanes = LANES if len(rows) > 1 else 1
        capped = np.isfinite(lp.upper[columns]).any(axis=0)
        columns = columns[:, (turn := np.argsort(~capped, kind="stable"))]
        is_kept = plan.kept[columns[0]]
        kept = np.flatnonzero(is_kept)
        place = np.empty(plan.schur.shape[0], np.int32)
        if blocks is None:
            block = np.zeros(0, int)
            nodes = np.arange(rows.size)
            at = rows.size + turn
        else:
            owners: Indices = np.r_[plan.row_block[rows[0]], plan.column_block[columns[0, kept]]]
            block = np.searchsorted(blocks, owners)
            order = np.argsort(block, kind="stable")
            block = block[order]
            nodes, at = np.split(inverse(order), [rows.shape[1]])
        place[border[0]] = block.size + np.arange(border.shape[1])
        self.node[self.top_rows] = place[: self.top_rows.size]
        self.node[rows[0]] = nodes

        # A's entries go by columns and then by nodes. The hub's columns have theirs in `linking` alone.
        column, entry = _spans(lp.A.indptr, columns[0, : 0 if blocks is None else None])
        step = np.r_[columns.shape[1], capped.sum()]
        n, boxed = step + -step % (LANES // lanes)  # the barrier's kernels want whole vectors
        where = (self.node[lp.A.indices[entry]], column.astype(np.int32))
        shape = (block.size + border.shape[1], n)
        inside = np.flatnonzero(~is_kept[column])
        A = sparse.csc_array((inside, (where[0][inside], where[1][inside])), shape)
        entries = _values(lp.A, columns, column, entry)
        row, shared = _spans(self.linking.indptr, rows[0])
        outside = np.flatnonzero(is_kept[column])
        left = np.r_[where[0][outside], nodes[row]]
        right = np.r_[
            at[np.searchsorted(kept, column[outside])], place[self.top_rows.size + self.linking.indices[shared]]
        ]
        F = np.hstack([entries[:, outside], _values(self.linking, rows, row, shared)])
        c, lower = _padded(lp.c, columns, n, 0.0), _padded(lp.lower, columns, n, -np.inf)
        bounds = np.hstack([lower, _padded(lp.upper, columns[:, :boxed], boxed, np.inf)])
        pattern = sparse.csc_array((np.ones(A.nnz, bool), A.indices, A.indptr), shape)
        numbers = entries[:, A.data], F, lp.b[rows], c, bounds
        origin = Origin(rows, columns, nodes)
        return Piece(origin, lanes, blocks is None, block, pattern, kept, at, left, right, *numbers, border, group)


def _even(wanted: float) -> int:
    """A number of shards that two workers can share."""
    return 2 * round(wanted / 2) or 1


def _spans(starts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """For each item in the chosen spans: which of them it is in, and its index."""
    count = starts[chosen + 1] - starts[chosen]
    which = np.repeat(np.arange(chosen.size), count)
    return which, np.arange(which.size) + (starts[chosen] - (np.cumsum(count) - count))[which]


def _values(A: Any, lines: Indices, line: Indices, entry: Indices) -> Vector:
    """Each member's entries that correspond to these of the first, which lie in its rows or columns `lines`."""
    starts = A.indptr[lines]
    return A.data[(starts - starts[0]).take(line, axis=1) + entry]


def _padded(values: Vector, columns: Indices, size: int, idle: float) -> Vector:
    padded = np.full((len(columns), size), idle)
    padded[:, : columns.shape[1]] = values[columns]
    return padded
