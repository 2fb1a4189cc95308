"""An LP whose boxes are open above, such as min cᵀx with Ax ≥ 1 and x ≥ 0, closed by bounds that its rows imply."""

import numpy as np

from ..machinery.base import Unfit, Vector
from ..oracles.blocks import Box, Product
from ..problems.lp import BlockLP
from ..problems.systems import Inequalities
from .width import largest


class Closed(BlockLP):
    """The same optimum over bounded boxes. With rows written Gx ≤ h, an open variable is bounded in one of two ways.

    One that *packs* has a positive entry in a row whose other terms are bounded below; beyond (2.8) it breaks the row.
    One that *covers* has no positive entry and saves no cost; once it satisfies its rows alone, more is of no use.
    """

    def __init__(self, lp: BlockLP) -> None:
        self.lp = lp
        self.sides = Inequalities(lp)
        n = lp.P.size
        G, h = self.sides.G, self.sides.h
        lower, upper = np.full(n, -np.inf), np.full(n, np.inf)
        is_open = np.zeros(n, bool)
        for block, columns in lp.P:
            if hasattr(block, "polyhedron"):
                shape = block.polyhedron()
                lower[columns], upper[columns] = shape.lower, shape.upper
                is_open[columns] = isinstance(block, Box) & np.isinf(shape.upper - shape.lower)
        entries = G.tocoo()
        i, j, a = (part[is_open[entries.col]] for part in (entries.row, entries.col, entries.data))
        if np.isinf(lower[is_open]).any():
            raise Unfit("it needs bounded blocks, and a variable has no lower bound")

        room = np.where(a > 0, np.maximum(h + largest(-G, lower, upper), 0)[i] / np.abs(a), np.inf)
        np.minimum.at(upper, j, lower[j] + room)
        tightest = np.flatnonzero(np.isfinite(room) & (upper[j] == lower[j] + room))
        tightest = tightest[np.unique(j[tightest], return_index=True)[1]]
        self.packs = i[tightest], j[tightest], a[tightest]

        covers = is_open & np.isinf(upper) & (lp.sign * lp.c >= 0) & ~np.isin(np.arange(n), j[a > 0])
        mine = covers[j]
        self.covers = i, j = i[mine], j[mine]
        upper[covers] = lower[covers]
        np.maximum.at(upper, j, lower[j] + (largest(G, lower, upper) - h)[i] / -a[mine])
        if np.isinf(upper[is_open]).any():
            raise Unfit("it needs bounded blocks, and the rows imply no bound for one of the variables")
        blocks = [Box(lower[j], upper[j]) if isinstance(block, Box) else block for block, j in lp.P]
        limits = lp.row_lower, lp.row_upper, lp.maximize, lp.offset, lp.name
        super().__init__(lp.c, lp.A, Product(blocks, lp.P.columns), *limits)

    def duals(self, prices: Vector) -> Vector:
        return self.lp.duals(prices)

    def point(self, x: Vector) -> Vector:
        return self.lp.point(x)

    def reopen(self, v: Vector, weight: float = 1.0) -> Vector:
        """Multipliers that prove as much over the open boxes: under them no open variable has a negative cost.

        `weight` is the objective's, which is 0 in a proof of infeasibility.
        """
        G = self.sides.G
        c = weight * self.sign * self.c
        w = np.maximum(self.sides.sign * v[self.sides.row], 0.0)
        i, j = self.covers
        paid = -(G.T @ w)
        share = np.ones(w.size)
        over = paid[j] > c[j]  # scale down the rows of a variable that is paid more than it costs
        np.minimum.at(share, i[over], c[j[over]] / paid[j[over]])
        w *= share
        i, j, a = self.packs
        np.add.at(w, i, np.maximum(-(c + G.T @ w)[j], 0.0) / a)  # charge what is still missing to the bounding row
        return self.sides.multipliers(w)
