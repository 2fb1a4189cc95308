"""Whether a model's blocks are of use to `newton`, judged from its pattern with no compiled code."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...machinery.base import Indices, Vector
from ...problems.lp import LINKING, FlatLP

# Work is counted in multiplications of a plain sparse loop, which take about a nanosecond each.
PASSES = 30  # over each entry and column, for an iteration's products and vector sums
VECTOR_GAIN = 4  # of `algebra.eliminate` over a plain loop
DENSE_GAIN = 12  # of LAPACK over a plain loop
SMALL = 300  # a matrix of at most this order is not worth a look at its pattern
LONG = 20  # a column with fewer entries fills the factors too little to be set apart
LONGER = 8  # nor is one set apart unless it has this many times as many as the average
USEFUL = 30  # times the passes: where the factors cost more, the simplex method is the safer choice


class Estimate(NamedTuple):
    """The `work` of one iteration, the part of it that no structure could save, and the Schur complement's order."""

    work: float
    passes: float
    schur: int
    useful: bool  # whether there are blocks, they hold most rows, and they keep the work near the passes


def estimate(lp: FlatLP) -> Estimate:
    """Fill is taken as the envelope in Cuthill–McKee order, which the real ordering seldom exceeds."""
    A = sparse.csr_array(lp.A).astype(bool)
    linking = lp.row_block == LINKING
    m, n = A.shape
    passes = float(PASSES * (A.nnz + A.shape[1]))
    labels, block = np.unique(lp.row_block[~linking], return_inverse=True)
    if labels.size < 2 or 2 * block.size < m:
        return Estimate(np.inf, passes, int(linking.sum()), False)
    B = A[~linking]
    uses = ones(block, np.arange(block.size), (labels.size, block.size)) @ B  # blocks × columns
    shared = np.bincount(uses.indices, minlength=n) > 1
    border = sparse.vstack(
        [A[linking] @ sparse.diags_array(~shared, dtype=bool), sparse.eye_array(n, dtype=bool, format="csr")[shared]]
    )
    touches = uses @ border.T
    width = np.diff(touches.indptr).astype(float)
    size = border.shape[0]
    count = np.bincount(B.indices, minlength=n)
    short = ~shared & (count < max(LONG, LONGER * count.mean()))
    rows = np.bincount(block)
    pairs = uses @ (short * count**2 / 2)
    filled = np.minimum(pairs, rows**2 / 2)
    updates = filled**2 / rows / 2
    if (large := rows[block] > SMALL).any() and pairs.sum() < USEFUL * passes:
        length = _envelope(B[large][:, short])
        filled = np.where(rows > SMALL, np.bincount(block[large], length, rows.size), filled)
        updates = np.where(rows > SMALL, np.bincount(block[large], length**2 / 2, rows.size), updates)
    schur = size**3 / 6 / DENSE_GAIN
    if schur > passes and width @ width < USEFUL * passes:
        schur = min(schur, (_envelope(touches.T) ** 2).sum() / 2)
    pieces = width @ (2 * filled + rows + np.bincount(block, np.diff(B.indptr)) / 2) / VECTOR_GAIN
    work = float(passes + pairs.sum() + updates.sum() + pieces + schur)
    return Estimate(work, passes, size, work <= USEFUL * passes)


def ones(rows: Indices, columns: Indices, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((np.ones(rows.size, bool), (rows, columns)), shape=shape)


def _envelope(B: Any) -> Vector:
    """How far each row of BBᵀ reaches back. Crowded rows go last, where each adds one to the others."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    M = sparse.csr_array(B @ B.T + sparse.eye_array(B.shape[0], dtype=bool))
    degree = np.diff(M.indptr)
    rest = np.flatnonzero(degree <= LONGER * np.median(degree))
    M = M[rest][:, rest]
    length = np.sqrt(degree)
    rank = np.argsort(reverse_cuthill_mckee(M, symmetric_mode=True))
    length[rest] = rank - np.minimum.reduceat(rank[M.indices], M.indptr[:-1]) + degree[rest] - np.diff(M.indptr)
    return length
