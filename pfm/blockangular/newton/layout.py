"""The arrowhead: which unknowns of Newton's equations lie in which block, which form the border, and what it costs.

The unknowns are *nodes*: every row, and the columns that are *kept* because eliminating them would join too many rows.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ...machinery.base import Indices, Matrix, Unfit, Vector
from ...problems.lp import LINKING
from . import symbolic
from .estimate import DENSE_GAIN, LONG, LONGER, PASSES, SMALL, VECTOR_GAIN, ones
from .factors import renumbered, row_of
from .symbolic import by_label, unsigned

CHEAP = 15  # a layout whose work is within this factor of the passes alone needs no rival
SCALAR = 3  # the whole matrix has no lanes and no threads, so its work takes this many times as long
MOST_ENTRIES = 60_000_000  # of any one factor or pattern, which keeps memory to a few gigabytes


def lower_triangle(pattern: Any) -> Matrix:
    """The pattern on and below the diagonal, with all of the diagonal, and each row in order."""
    whole = sparse.csr_array(pattern + sparse.eye_array(pattern.shape[0], dtype=bool, format="csr"))
    whole.data &= whole.indices <= row_of(whole)
    whole.eliminate_zeros()
    whole.sort_indices()
    return whole


def factor_lengths(pattern: Matrix) -> Vector:
    """The lengths of a sparse factor's columns, without computing the factor. The count stops at `MOST_ENTRIES`.

    The order is reverse Cuthill–McKee with the crowded nodes last. Minimum degree, which is used, mostly does better.
    """
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    whole = sparse.csr_array(pattern + pattern.T)
    degree = np.diff(whole.indptr)
    lengths = []
    crowded = degree > LONGER * np.median(degree)
    rest = np.flatnonzero(~crowded)
    banded = np.r_[rest[reverse_cuthill_mckee(whole[rest][:, rest], symmetric_mode=True)], np.flatnonzero(crowded)]
    for order in (banded, np.argsort(degree, kind="stable")):
        lower = renumbered(pattern, order)
        lengths.append(symbolic.tree(unsigned(lower.indptr), unsigned(lower.indices), MOST_ENTRIES)[2].astype(float))
    return min(lengths, key=lambda length: (length.sum() > MOST_ENTRIES, length @ length))


@dataclass
class Layout:
    """A block is a connected part of what the border leaves. Blocks that touch the same border nodes form a group.

    Blocks are numbered group by group. The border lists its rows, then its columns; their block is −1.
    """

    row_block: Indices
    column_block: Indices
    kept: Any  # for each column, whether it is a node
    group: Indices  # of each block
    touched: Matrix  # groups × border
    schur: Matrix  # the pattern of the Schur complement's lower triangle
    dense: bool  # whether LAPACK is to factorise it
    block_work: Vector
    work: float  # of one iteration


def layout(A: Any, row_block: Indices) -> Layout:
    """Follow the model's blocks, unless the matrix is cheaper to factorise as a whole. `A` is held by columns."""
    linking = row_block == LINKING
    passes = PASSES * (A.nnz + A.shape[1])
    count = np.diff(A.indptr)
    long = count >= max(LONG, LONGER * count.mean())
    rows = A.indices
    shared = np.zeros(count.size, bool)
    if not linking.all():
        column = row_of(A)
        owner = np.full(count.size, LINKING)
        inside = np.flatnonzero(~linking[rows])
        column = column[inside]
        block = row_block[rows[inside]]
        owner[column] = block
        shared[column[owner[column] != block]] = True
        own = np.bincount(column, minlength=count.size)
        shared |= long & (own == 0)
        kept = shared | (own >= max(LONG, LONGER * count.mean()))
        alone = np.bincount(rows, minlength=linking.size) == np.bincount(A[:, shared].indices, minlength=linking.size)
        given = _arrange(A, linking | alone, shared, kept)  # a row of linking columns alone has no pivot in a block
        if given and given.work < CHEAP * passes:
            return given
    else:
        given = None
    whole = _arrange(A, np.ones(linking.size, bool), long, long)
    if not (given or whole):
        raise Unfit(f"its equations would fill a factor of over {MOST_ENTRIES:,} entries, by blocks or as a whole")
    return min(filter(None, (given, whole)), key=lambda found: found.work * (SCALAR if found is whole else 1))


def _arrange(A: Any, border_rows: Any, border_columns: Any, kept: Any) -> Layout | None:
    """The layout with this border, or None if it would not fit in memory."""
    row_block, column_block = symbolic.components(unsigned(A.indptr), unsigned(A.indices), border_rows, border_columns)
    blocks = int(max(row_block.max(), column_block.max())) + 1
    first = int(border_rows.sum())
    size = first + int(border_columns.sum())
    row_node = np.cumsum(border_rows) - 1
    B = A[:, border_columns].tocoo()
    up = np.flatnonzero(border_rows[A.indices])
    block = np.r_[column_block[row_of(A)[up]], row_block[B.row]]
    node = np.r_[row_node[A.indices[up]], first + B.col]
    touches = ones(block[block >= 0], node[block >= 0], (blocks, size))
    group, touched = _groups(touches)
    width = np.diff(touched.indptr).astype(float)
    if min(width @ width, float(size) ** 2) > 2 * MOST_ENTRIES:
        return None
    corner = border_rows[B.row]
    if size <= SMALL or width.max(initial=0) > size / 2:
        schur = sparse.csr_array(np.tri(size, dtype=bool))
        dense = True
    else:
        schur = lower_triangle(touched.T @ touched + ones(first + B.col[corner], row_node[B.row[corner]], (size, size)))
        dense = False
    work = size**3 / 6 / DENSE_GAIN * (1 if first == size else 2)
    if not dense:
        length = factor_lengths(schur)
        dense = bool(work < length @ length / 2)
        entries = length.sum()
        work = min(work, float(length @ length) / 2)
    if (size**2 / 2 if dense else entries) > MOST_ENTRIES:
        return None
    block_work = _block_work(A, row_block, column_block, kept, width[group])
    if block_work is None:
        return None
    order = by_label(unsigned(group), touched.shape[0])[0]
    number = np.full(blocks + 1, -1)
    number[order] = np.arange(blocks)
    work += block_work.sum() + PASSES * schur.nnz / DENSE_GAIN
    numbered = number[row_block], number[column_block]
    return Layout(*numbered, kept, group[order], touched, schur, dense, block_work[order], work)


def _groups(touches: Matrix) -> tuple[Indices, Matrix]:
    """Each block's group, and what each group touches. Equal sets have equal sums of random numbers."""
    noise = np.random.default_rng(0).integers(0, 2**62, touches.shape[1])
    group = np.unique(touches @ noise, return_inverse=True)[1]
    members = ones(group, np.arange(group.size), (group.max(initial=-1) + 1, group.size))
    touched = members @ touches  # the union, so that even a chance collision is harmless
    touched.sort_indices()
    return group, touched


def _block_work(A: Any, row_block: Indices, column_block: Indices, kept: Any, width: Vector) -> Vector | None:
    """Each block's passes, factor and piece of the Schur complement. Only large blocks have their fill counted."""

    def total(block: Indices, weights: Any = None) -> Vector:
        return np.bincount(block + 1, weights, width.size + 1)[1:].astype(float)

    count = np.diff(A.indptr).astype(float)
    rows = total(row_block)
    entries = total(column_block, count)
    pairs = total(column_block, ~kept * count**2 / 2)
    filled = np.minimum(pairs, rows**2 / 2)
    updates = filled**2 / np.maximum(rows, 1) / 2
    if (large := np.r_[rows > SMALL, False][row_block]).any():
        if filled[rows > SMALL].sum() > MOST_ENTRIES:
            return None
        B = A[:, ~kept][large].astype(bool)
        length = factor_lengths(lower_triangle(B @ B.T))
        if length.sum() > MOST_ENTRIES:
            return None
        filled = np.where(rows > SMALL, total(row_block[large], length), filled)
        updates = np.where(rows > SMALL, total(row_block[large], length**2 / 2), updates)
    piece = (rows > 0) * width * (2 * filled + rows + entries / 2) / VECTOR_GAIN
    return PASSES * (entries + total(column_block)) + pairs + updates + piece
