"""Rows of any sign, and a budget on the cost, as a packing problem (section 2.3)."""

import numpy as np
from scipy import sparse

from ..machinery.base import Vector
from ..oracles.blocks import Box, Product
from .lp import BlockLP
from .packing import Packing


class Inequalities:
    """An LP's linking rows as Gx ≤ h, one for each finite side. Side i is `sign[i]` times the LP's row `row[i]`."""

    def __init__(self, lp: BlockLP) -> None:
        above, below = np.isfinite(lp.row_upper), np.isfinite(lp.row_lower)
        self.m = lp.m
        self.row = np.r_[np.flatnonzero(above), np.flatnonzero(below)]
        self.sign = np.r_[np.ones(above.sum()), -np.ones(below.sum())]
        self.G = sparse.diags_array(self.sign) @ lp.A[self.row]
        self.h = np.r_[lp.row_upper[above], -lp.row_lower[below]]

    def sizes(self, P: Product) -> Vector:
        """What each side is measured against: |h|, or the size of its terms where h is 0 or they may cancel."""
        G, h = self.G, self.h
        size = np.abs(h)
        most, least = G.max(axis=1).toarray().ravel(), G.min(axis=1).toarray().ravel()
        if (cancels := (h == 0) | (least < 0) & (most > 0)).any():
            typical = max(np.abs(P.minimize(way * (np.ones(h.size) @ G))).max() for way in (1, -1))
            size = np.maximum(size, cancels * np.maximum(most, -least) * typical)
        return size

    def multipliers(self, weights: Vector) -> Vector:
        """Weights on the sides, as one multiplier for each of the LP's own rows."""
        return np.bincount(self.row, self.sign * weights[: self.row.size], self.m).astype(float)


class System(Packing):
    """An LP's linking rows as loads. A side gᵀx ≤ h has the load 1 + (gᵀx − h)/size, so it holds up to a load of 1.

    The size is |h|. Where h = 0 or g has both signs, it is max(|h|, r·max |gⱼ|). r is the largest |xⱼ| in the two
    points of P that make the sum of all the gᵀx least and greatest. A price p is the multiplier p/size.
    """

    def __init__(self, lp: BlockLP, budget: float | None = None, unit: float | None = None) -> None:
        self.sides = Inequalities(lp)
        P = lp.P
        G, h = self.sides.G, self.sides.h  # every row, written as Gx ≤ h
        size = self.sides.sizes(P)
        if budget is not None:  # one more row, cost ≤ budget, whose size is `unit`
            G = sparse.vstack([G, lp.sign * lp.c[None, :]])  # the sign is −1 if the LP maximizes
            h = np.r_[h, lp.sign * (budget - lp.offset)]  # the offset is the objective's constant
            size = np.r_[size, unit or abs(h[-1])]
        size[size == 0] = 1.0
        if (shift := size - h).any():  # the load is (Gx + shift)/size; the shift rides on a variable fixed at 1
            G = sparse.hstack([G, shift[:, None]])
            P = Product([*P.blocks, Box([1], [1])], [*P.columns, slice(P.size, P.size + 1)])
        super().__init__(G, P, size, lp.name)  # A is G, with each row over its size b

    def lift(self, x: Vector) -> Vector:
        """A point of the LP, with the fixed variable."""
        return np.r_[x, np.ones(self.P.size - x.size)]

    def multipliers(self, prices: Vector) -> Vector:
        """Prices on the loads, as one multiplier for each of the LP's own rows."""
        return self.sides.multipliers(prices / self.b)  # a row's upper side less its lower; the budget's is dropped
