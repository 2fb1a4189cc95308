"""Variable upper bounds (section 4.4): find them, and copy them into the blocks."""

import numpy as np
from scipy import sparse

from ...machinery.base import Indices, Matrix, Vector
from ...machinery.meter import meter
from ...oracles.blocks import Box, Polyhedron, describe
from ...oracles.capacitated import capacitated_flow
from .directions import Mover
from .stepsize import step_each
from .system import System


def find_vubs(system: System, lower: Vector) -> tuple[Indices, int]:
    """The rows Σₖ fᵏ − x ≤ u of (4.30), and the block that holds their capacities x (−1 if all capacities are fixed).

    Dropping a flow fᵏ must loosen the row, so no flow may be negative. The flows must come from two blocks or more.
    """
    H = system.H.tocoo()
    P = system.lp.P
    owner = np.zeros(P.size, dtype=np.int64)
    for k, columns in enumerate(P.columns):
        owner[columns] = k

    def touched(entries: np.ndarray) -> Matrix:  # which blocks hold such entries, row by row
        places = H.row[entries], owner[H.col[entries]]
        return sparse.csr_array((np.ones(entries.sum()), places), shape=(H.shape[0], len(P))).sign()

    gives, takes = touched(H.data < 0), touched(H.data > 0)
    signed = touched((H.data > 0) & (lower[H.col] < 0))
    fits = (gives.sum(axis=1) <= 1) & (takes.sum(axis=1) >= 2) & ((gives * takes + signed).sum(axis=1) == 0)
    fits[0] = False  # the budget
    capacities = int((fits @ gives).argmax()) if (fits @ gives).any() else -1
    return np.flatnonzero(fits & (gives @ (np.arange(len(P)) != capacities) == 0)), capacities


def tightened(plain: list[Mover], system: System, lower: Vector, split: bool = False) -> list[Mover]:
    """Each block with the capacities joined to it, and fᵏ − x ≤ u (4.31) for every VUB row that it has flow in.

    A flow block leaves the capacities where they are if we `split`, or if they are fixed.
    """
    vubs, capacities = find_vubs(system, lower)
    split &= capacities >= 0 and isinstance(plain[capacities].block, Box) and any(mover.flow for mover in plain)
    X = Polyhedron(np.zeros((0, 0)))
    held = np.zeros(0, dtype=np.int64)
    movers = list(plain)
    if capacities >= 0:
        X = describe(plain[capacities].block)
        held = plain[capacities].columns
    if split:
        movers[capacities] = Capacities(plain[capacities])
    for k, mover in enumerate(plain):
        rows = np.intersect1d(vubs, mover.rows)
        if k == capacities or not rows.size:
            continue
        if mover.flow and (split or capacities < 0):
            movers[k] = Capacitated(mover, rows)
            continue
        F = describe(mover.block)
        H = system.H[rows]
        j = np.arange(X.size) if X.A.nnz else np.unique(H[:, held].indices)  # of a box, only what these rows use
        columns = np.r_[mover.columns, held[j]]
        block = Polyhedron(
            sparse.vstack([sparse.block_diag([F.A, X.A[:, j]], format="csr"), H[:, columns]]),
            np.r_[F.row_lower, X.row_lower, np.full(rows.size, -np.inf)],
            np.r_[F.row_upper, X.row_upper, system.d[rows]],
            np.r_[F.lower, X.lower[j]],
            np.r_[F.upper, X.upper[j]],
        )
        movers[k] = Mover(block, columns, system)
    return movers


class Capacities(Mover):
    """A box of capacities that moves apart from the flows, each variable by a step of its own."""

    def __init__(self, plain: Mover) -> None:
        vars(self).update(vars(plain))
        self.box = describe(plain.block)

    def follow(self, x: Vector, z: Vector, alpha: float) -> None:
        """Change x and the loads z in place."""
        meter().tick(1)
        H = self.H.matrix
        own = x[self.columns]
        rows = self.rows[H.indices]
        step_each(H.indptr, rows, H.data / self.system.scale[rows], self.box.lower, self.box.upper, own, z, alpha)
        x[self.columns] = own


class Capacitated(Mover):
    """A flow that may not by itself put more on an arc than a VUB row's scale, which is the row's capacity."""

    def __init__(self, plain: Mover, vubs: Indices) -> None:
        vars(self).update(vars(plain))
        entries = self.H.matrix.tocoo()
        counts = np.isin(self.rows[entries.row], vubs)
        self.arc = entries.col[counts]
        self.row = self.rows[entries.row[counts]]
        self.use = entries.data[counts]

    def target(self, cost: Vector, x: Vector) -> Vector:
        meter().tick(1)
        capacity = np.full(cost.size, np.inf)
        np.minimum.at(capacity, self.arc, self.system.scale[self.row] / self.use)
        y = capacitated_flow(self.block, cost, capacity)  # type: ignore[arg-type]
        return self.block.minimize(cost) if y is None else y
