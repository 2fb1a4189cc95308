"""Young's parallel algorithm of 2001 for mixed packing and covering (section 3.3.1)."""

import math
from collections.abc import Generator, Iterator

import numpy as np
from scipy import sparse

from ..core.halving import HALVINGS
from ..core.steps import Step, oriented
from ..machinery.base import Matrix, Unfit, Vector
from ..machinery.meter import meter
from ..problems.positive import PositiveLP
from ..problems.problem import Problem

OVERSHOOT = 3  # a run's packing rows end within about 1 + 3ε
ROUNDING = 1e-12  # a covering row that misses by less than this holds
RESOLVED = 1e-15  # budgets closer than this are one number
PROVES = 1e-6  # a surplus below this share of the prices may be rounding


def increments(P: Matrix, C: Matrix, eps: float) -> Iterator[tuple[Vector, Vector, Vector]]:
    """Seek x ≥ 0 with Cx ≥ 1 and Px ≤ 1 + O(ε). Yields x, and prices p and q that each sum to 1.

    It ends with that x and prices of zero, or with Pᵀp > Cᵀq in every column that covers: then no x has
    Cx ≥ 1 and Px ≤ 1.
    """
    Pt, Ct = P.T.tocsr(), C.T.tocsr()
    goal = (1 + 2 * math.log(P.shape[0] + C.shape[0])) / eps
    largest = P.shape[1] * sparse.vstack([P, C]).max(axis=0).toarray().ravel()
    x = np.divide(1, largest, out=np.zeros(largest.size), where=largest > 0)  # so small that no row is above 1
    while (cover := C @ x).min() < goal:
        short = cover < goal  # a row that reaches the goal is dropped
        load = P @ x
        p = np.exp(load - load.max())
        q = short * np.exp(cover.min() - cover)
        p, q = p / p.sum(), q / q.sum()
        harm, good = Pt @ p, Ct @ q  # what each variable adds to the soft maximum of Px, and the soft minimum of Cx
        yield x / (cover.min() or 1.0), p, q
        if not ((harm <= good) & (good > 0)).any():
            return
        more = x * ((harm <= (1 + eps) * good) & (good > 0))
        x = x + eps * more / max((P @ more).max(), (C @ more)[short].max())  # no row still in play gains over ε
    yield x / cover.min(), np.zeros(P.shape[0]), np.zeros(C.shape[0])


def young_mixed(problem: PositiveLP) -> Iterator[Step]:
    """Optimize by bisection on one more row, c·x ≤ B or c·x ≥ B. When B is known to within ε, halve ε."""
    lp = problem
    m, n = problem.packing.shape
    empty = lp.covering.sum(axis=1) == 0
    yield _judge(lp, np.zeros(n), np.zeros(m), 1.0 * empty)  # x = 0 may be feasible, and an empty row never is
    most = lp.packing.max(axis=0).toarray().ravel() if m and n else np.zeros(n)
    known = [0.0, float(lp.cost[most > 0] @ (1 / most[most > 0])) if lp.maximize else math.inf]  # bounds on c·x
    for eps in 0.5 ** np.arange(2, HALVINGS):
        if empty.size and not (yield from _attempt(lp, None, eps, known)):
            continue  # the rows leave too little room for this ε
        low, high = known
        while high - low > eps * high > RESOLVED * known[1]:
            budget = (low + high) / 2
            met = yield from _attempt(lp, budget, eps, known)
            if met == lp.maximize:
                low = max(budget, known[0])
            else:
                high = min(budget, known[1])


def _attempt(lp: PositiveLP, budget: float | None, eps: float, known: list[float]) -> Generator[Step, None, bool]:
    """One run, and whether it met its rows. The packing rows are tightened by the 1 + O(ε) that it may exceed them."""
    row = sparse.csr_array(lp.cost[None, :] / (budget or math.inf))
    P = sparse.vstack([(1 + OVERSHOOT * eps) * lp.packing, (not lp.maximize) * row], format="csr")
    C = sparse.vstack([lp.covering, row], format="csr") if lp.maximize and budget else lp.covering
    for x, p, q in increments(P, C, eps):
        meter().tick(int(p.any()))  # the last state is no round
        step = _judge(lp, x, (1 + OVERSHOOT * eps) * p[:-1], q[: lp.covering.shape[0]])
        step.notes["inner_eps"] = eps
        known[:] = max(known[0], step.lower - lp.offset), min(known[1], step.upper - lp.offset)
        yield step
    return not p.any()


def _judge(lp: PositiveLP, x: Vector, p: Vector, q: Vector) -> Step:
    """What x is worth if it is feasible, and the bound from the largest multiple of the prices that the costs allow."""
    fullest = (lp.packing @ x).max(initial=0.0)
    feasible = fullest <= 1 and (lp.covering @ x >= 1 - ROUNDING).all()
    point = lp.expand(x / fullest if lp.maximize and fullest else x) if feasible else None
    value = math.inf if point is None else lp.sign * lp.value(point)
    if lp.maximize and feasible and (endless := lp.cost * (lp.packing.sum(axis=0) == 0)).any():
        return Step(point, lower=math.inf, ray=lp.expand(endless))
    net = lp.packing.T @ p - lp.covering.T @ q
    surplus = q.sum() - p.sum()
    if (net >= 0).all() and surplus > PROVES * q.sum():
        return oriented(lp, None, math.inf, lp.prices(p, q), math.inf)
    tight = lp.sign * net < 0
    ratios = lp.cost[tight] / np.abs(net[tight])
    scale = ratios.max(initial=0.0) if lp.maximize else ratios.min() if ratios.size and surplus > 0 else 0.0
    valid = not (lp.maximize and ((lp.cost + scale * np.abs(net))[~tight] > 0).any())
    bound = scale * surplus + lp.sign * lp.offset if valid else -math.inf
    return oriented(lp, point, value, lp.prices(scale * p, scale * q), bound)


def form(problem: Problem) -> PositiveLP:
    lp = PositiveLP(problem)
    if ((lp.row_lower == lp.row_upper) & (lp.row_lower > 0)).any():
        raise Unfit("it meets a row only to within 1 + ε, so it takes no equation")
    return lp
