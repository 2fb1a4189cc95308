"""Luby and Nisan's parallel algorithm for covering LPs and, by duality, packing LPs (section 3.3.1)."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse

from ..core.halving import halving
from ..core.steps import Step
from ..machinery.base import Matrix, Unfit, Vector
from ..machinery.meter import meter
from ..problems.positive import PositiveLP
from ..problems.problem import Problem


def rounds(A: Matrix, eps: float) -> Iterator[tuple[Vector, Vector, Vector]]:
    """min Σx with Ax ≥ 1, and max Σy with Aᵀy ≤ 1. Yields a feasible x (or zero), a feasible y, and B as 0s and 1s."""
    m, n = A.shape
    columns = A.T.tocsr()
    x, cover = np.zeros(n), np.zeros(m)  # cover is Ax
    log_total = math.log(m)
    log_bar = math.inf
    while log_total > -math.log(m + 1) / eps:  # until Y = Σy is tiny, so that every row is covered many times
        y = np.exp(cover.min() - cover)  # (3.46), times a factor that keeps it from underflowing
        worth = columns @ y
        log_total = math.log(y.sum()) - cover.min()  # ln Y, without that factor
        log_best = math.log(worth.max()) - cover.min()
        if log_best < log_bar:  # no column is left above the bar, so it comes down
            log_bar = log_best - math.log1p(eps)
        chosen = 1.0 * (worth >= worth.max() * math.exp(log_bar - log_best))  # B: the columns above the bar
        gain = A @ chosen
        x += eps / gain.max() * chosen  # (3.45): no row gains more than ε
        cover += eps / gain.max() * gain
        yield x / (cover.min() or math.inf), y / worth.max(), chosen


def _covering(lp: PositiveLP, eps: float) -> Iterator[Step]:
    free = lp.cost == 0
    x = free * lp.enough
    y = np.zeros(lp.covering.shape[0])
    rows = lp.covering @ x == 0
    empty = lp.covering.sum(axis=1) == 0
    if empty.any():
        yield Step(None, lp.prices(np.zeros(0), 1.0 * empty), lower=math.inf)
    elif not rows.any():
        yield Step(lp.expand(x), lp.prices(np.zeros(0), y), lp.offset, lp.offset)
    else:
        A = lp.covering[rows][:, ~free] @ sparse.diags_array(1 / lp.cost[~free])  # (3.44)
        for spent, y[rows], chosen in rounds(A, eps):
            meter().tick(1)
            x[~free] = spent / lp.cost[~free]
            point = lp.expand(x) if spent.any() else None
            upper = math.inf if point is None else lp.value(point)
            yield Step(point, lp.prices(np.zeros(0), y), y.sum() + lp.offset, upper, chosen=chosen.sum())


def _packing(lp: PositiveLP, eps: float) -> Iterator[Step]:
    wanted = lp.cost > 0
    x = np.zeros(lp.cost.size)
    if (endless := wanted & (lp.packing.sum(axis=0) == 0)).any():
        yield Step(lp.expand(x), lower=math.inf, ray=lp.expand(1.0 * endless))
    elif not wanted.any():
        yield Step(lp.expand(x), lp.prices(np.zeros(lp.m), np.zeros(0)), lp.offset, lp.offset)
    else:
        A = sparse.diags_array(1 / lp.cost[wanted]) @ lp.packing.T.tocsr()[wanted]  # the dual is a covering LP
        for prices, earned, chosen in rounds(A, eps):
            meter().tick(1)
            x[wanted] = earned / lp.cost[wanted]
            upper = prices.sum() + lp.offset if prices.any() else math.inf
            lower = earned.sum() + lp.offset
            yield Step(lp.expand(x), lp.prices(prices, np.zeros(0)), lower, upper, chosen=chosen.sum())


def luby_nisan(problem: PositiveLP, inner_eps: float | None = None) -> Iterator[Step]:
    """A run at `inner_eps` = ε ends with upper ≤ (1 + ε)³·lower. By default ε halves from run to run."""
    yield from halving(partial(_packing if problem.maximize else _covering, problem), inner_eps)


def form(problem: Problem) -> PositiveLP:
    lp = PositiveLP(problem)
    if (lp.covering if lp.maximize else lp.packing).shape[0]:
        raise Unfit("it takes pure covering or pure packing, and this LP has limits of both kinds")
    return lp
