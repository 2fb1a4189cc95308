"""Positive LPs: no negative number anywhere, and variables that start at zero."""

import numpy as np
from scipy import sparse

from ..machinery.base import Unfit, Vector
from ..oracles.blocks import Box
from .lp import BlockLP
from .problem import Problem

ROUNDING = 1e-12  # a bound that misses `enough` by less than this share does not bind


class PositiveLP(BlockLP):
    """Optimize c·x with Px ≤ 1, Cx ≥ 1 and x ≥ 0, for the columns that are `live`.

    `packing` is P: the upper limits of the rows, then of the variables. `covering` is C: the lower limits of the rows.
    A limit of zero kills its columns. A variable's limit is left out if the variable covers all its rows before then.
    """

    def __init__(self, lp: Problem) -> None:
        if not (isinstance(lp, BlockLP) and all(isinstance(block, Box) for block in lp.P.blocks)):
            raise Unfit("it takes a positive LP, whose variables have bounds but lie in no other block")
        super().__init__(lp.c, lp.A, lp.P, lp.row_lower, lp.row_upper, lp.maximize, lp.offset, lp.name)
        flat = lp.flat()
        A = lp.A
        if (A.data < 0).any() or (np.r_[lp.c, lp.row_upper, flat.upper] < 0).any() or flat.lower.any():
            raise Unfit("it takes a positive LP: no negative cost, entry or upper limit, and lower bounds of zero")
        self.upper = flat.upper
        self.live = (self.upper > 0) & (A.T @ (lp.row_upper == 0) == 0)
        rows = sparse.eye_array(self.m, format="csr")
        capped = (lp.row_upper > 0) & (lp.row_upper < np.inf)
        needed = lp.row_lower > 0
        self._capped = sparse.diags_array(1 / lp.row_upper[capped]) @ rows[capped]
        self._needed = sparse.diags_array(1 / lp.row_lower[needed]) @ rows[needed]
        self.covering = sparse.csr_array(self._needed @ A[:, self.live])
        self.enough = np.zeros(self.live.sum())  # a variable this large covers each of its rows alone
        np.maximum.at(self.enough, self.covering.indices, 1 / self.covering.data)
        upper = self.upper[self.live]
        binds = np.isfinite(upper) & (self.maximize | (upper < self.enough * (1 - ROUNDING)))
        bounds = sparse.diags_array(1 / upper, format="csr")[binds]
        self.packing = sparse.vstack([self._capped @ A[:, self.live], bounds], format="csr")
        self.cost = self.c[self.live]

    def expand(self, x: Vector) -> Vector:
        """The whole point, from the live columns."""
        whole = np.zeros(self.P.size)
        whole[self.live] = x
        return np.minimum(whole, self.upper)

    def prices(self, on_packing: Vector, on_covering: Vector) -> Vector:
        """The rows' prices. The variables' limits need none, as the box looks after them."""
        prices = self._capped.T @ on_packing[: self._capped.shape[0]] - self._needed.T @ on_covering
        closed = self.row_upper == 0
        if closed.any() and self.A[closed].nnz:  # these cost a bound nothing, so price their columns out
            gain = self.maximize * self.c - self.A.T @ prices
            prices[closed] += 2 * max(gain.max(), 0.0) / self.A[closed].data.min()
        return prices
