"""Small repairs to a point, ray or multipliers that are right but for tolerances. The checker has the last word."""

from typing import Any

import numpy as np
from scipy import sparse

from ..checker.checks import LARGEST, ROUNDOFF
from ..checker.sheet import Sheet
from ..machinery.base import Matrix, Vector

ROUNDS = 8  # each may bring more rows to their limits; what is not mended by then is more than rounding
TIGHT = 1e-11  # a row this close to its limit, as a share of its terms, is held there
CLOSER = 1e3  # a point is mended this many times more closely than the checker asks, to leave room for rounding
DAMPING = 1e-11  # lets the projection cope with rows that depend on one another
VANISHED = 1e-4  # an entry that one round shrinks this much was noise, and becomes zero
FAR = 1e4  # a bound this many times beyond the variable is no bound to lean on


def mend_point(lp: Sheet, x: Vector, tolerance: float) -> Vector:
    """A point nearby that keeps the rows far more closely than `tolerance`. Given a cone, a ray."""
    return _project(lp.A, lp.row_lower, lp.row_upper, x, lp.lower, lp.upper, tolerance / CLOSER)


def mend_multipliers(lp: Sheet, y: Vector, x: Vector | None) -> Vector:
    """Multipliers nearby that put no price on a limit that is infinite, or far from the point `x`."""
    size = lp.unit if x is None else np.maximum(np.abs(x), lp.unit)

    def far(limit: Vector, scale: Vector) -> Any:
        return np.abs(limit) > FAR * scale

    row_size = lp.abs_A @ size
    row_size[row_size == 0] = np.finfo(float).max / FAR  # an empty row may be the very one that cannot hold
    least = np.where(far(lp.row_lower, row_size), 0.0, -np.inf)
    most = np.where(far(lp.row_upper, row_size), 0.0, np.inf)
    low, high = np.where(far(lp.upper, size), -lp.c, -np.inf), np.where(far(lp.lower, size), -lp.c, np.inf)
    for _, columns in lp.oracles:
        low[columns], high[columns] = -np.inf, np.inf
    return _project(sparse.csr_array(lp.A.T), low, high, y, least, most, 0.0)


def _project(M: Matrix, low: Vector, high: Vector, v: Vector, least: Vector, most: Vector, share: float) -> Vector:
    """Move v, within its limits, until low ≤ Mv ≤ high holds to this `share` of each row's terms, or to rounding.

    The step is the least in proportion to each entry's size and room, so a zero stays zero and a sign stays.
    """
    import qdldl

    abs_M = abs(M)
    held = np.zeros(low.size, dtype=bool)
    share = share + 2 * ROUNDOFF * (np.diff(M.indptr) + 2)
    v = np.clip(v, least, most)
    target = np.zeros(low.size)
    for _ in range(ROUNDS):
        activity = M @ v
        terms = abs_M @ np.abs(v)
        excess = np.maximum(low - activity, activity - high)
        if (excess <= share * terms).all():
            break
        new = (excess >= -TIGHT * terms) & ~held
        target[new] = np.where(low - activity >= activity - high, low, high)[new]
        held = held | new
        room = np.minimum(np.abs(v), np.minimum(v - least, most - v))
        rows = np.flatnonzero(held & (abs_M @ room > 1 / LARGEST))
        if not rows.size:
            break
        free = np.flatnonzero(room)
        scale = (abs_M @ room)[rows]
        B = sparse.diags_array(1 / scale) @ M[rows][:, free] @ sparse.diags_array(room[free])
        system = [[sparse.eye_array(free.size), B.T], [None, -DAMPING * sparse.eye_array(rows.size)]]
        wanted = np.r_[np.zeros(free.size), (target - activity)[rows] / scale]
        try:
            step = qdldl.Solver(sparse.block_array(system, format="csc"), upper=True).solve(wanted)[: free.size]
        except (RuntimeError, ValueError):  # a pivot of zero
            break
        if not np.isfinite(step).all():
            break
        v[free] += room[free] * step
        v[free] = np.where(np.abs(v[free]) <= VANISHED * room[free], 0.0, v[free])
        v = np.clip(v, least, most)
    return v
