"""Optimization by bisection on a budget row (section 2.3)."""

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial

import numpy as np

from ..analysis.closure import Closed
from ..core.bundle import Repair
from ..core.dual import Lagrangian
from ..core.steps import Step
from ..machinery.base import Vector
from ..problems.lp import BlockLP
from ..problems.systems import System

ROUNDING = 1e-10  # a row whose load is no further than this above 1 holds
PROVES = 1 + 1e-6  # a lower bound on the load above this is no accident of rounding
UNPRICED = 1e-9  # dividing by a smaller price would only magnify rounding
SLACKS = 0.1 / 2.0 ** np.arange(30)  # for equations: from a rough first run down to ROUNDING

Pack = Callable[[System, Vector], Iterator[Step]]  # lowers a system's largest load from a point, and proves bounds


def bisect_budget(lp: BlockLP, pack: Pack, slack: float = ROUNDING) -> Iterator[Step]:
    """Minimize the cost, to a relative gap of `slack`. A point counts as feasible if no load is above 1 + `slack`.

    `pack` is any method that minimizes the largest load over P. Its prices p sum to 1, and prove min pᵀ·loads.
    """
    x = lp.P.minimize(lp.c)
    lower = lp.value(x)  # the least cost with the linking rows left out
    yield Step(None, np.zeros(lp.m), lower)
    x, upper = yield from first_point(lp, pack, x, slack)  # an infinite cost ends the run
    while (gap := upper - lower) > slack * (unit := max(abs(lower), abs(upper))):
        budget = (lower + upper) / 2
        system = System(lp, budget, unit)  # (2.38): a last row, with the load 1 + (cost − budget)/unit
        for step in pack(system, system.lift(x)):  # start at x, with the variable that is fixed at 1
            v, bound, cost = None, -math.inf, math.inf
            if step.lower > -math.inf and (p0 := step.prices[-1]) > UNPRICED:
                bound = budget + (step.lower - 1) * unit / p0  # the budget lemma: min cost + vᵀ(Gx − h) over P
                v = system.multipliers(step.prices) * unit / p0  # for each side of Gx ≤ h, vᵢ = (pᵢ/sizeᵢ)·unit/p₀
            if step.load[:-1].max() <= 1 + slack:
                cost = lp.value(point_of(lp, step))
            yield Step(partial(point_of, lp, step), v, bound, cost, budget=budget, **step.notes)
            lower, upper = max(lower, bound), min(upper, cost)
            if upper - lower <= 2 / 3 * gap:  # one side gives way, even if the budget is exactly the optimum
                x = point_of(lp, step)
                break
        else:
            return  # `pack` has stalled


def first_point(lp: BlockLP, pack: Pack, x: Vector, slack: float) -> Generator[Step, None, tuple[Vector, float]]:
    """With no budget yet: a feasible point and its cost. The cost is ∞ if there is none, or if `pack` stalls."""
    system = System(lp)
    for step in pack(system, system.lift(x)):  # `pack` is any method for min λ, started at x
        notes = step.notes | {"load_bound": step.lower}
        if step.lower > PROVES:  # no point keeps the rows, and the prices are the certificate
            yield Step(None, system.multipliers(step.prices), lower=math.inf, **notes)
            break
        cost = lp.value(point_of(lp, step)) if step.upper <= 1 + slack else math.inf
        yield Step(partial(point_of, lp, step), upper=cost, **notes)  # the point, to be built only if it is kept
        if cost < math.inf:
            return point_of(lp, step), cost
    return x, math.inf


def point_of(lp: BlockLP, step: Step) -> Vector:
    """The x of a step on a `System`, without the extra variable that is fixed at 1."""
    return step.x()[: lp.P.size]


def optimize(closed: Closed, pack: Pack) -> Iterator[Step]:
    """Minimize sign·cost, with multipliers that hold for the LP as it was given."""
    sign = closed.sign
    lp = BlockLP(sign * closed.c, closed.A, closed.P, closed.row_lower, closed.row_upper, offset=sign * closed.offset)
    for step in _with_equations(lp, pack) if (lp.row_lower >= lp.row_upper).any() else bisect_budget(lp, pack):
        if step.prices is not None:
            step.prices = closed.reopen(step.prices, weight=float(step.lower < math.inf))
        yield step


def _with_equations(lp: BlockLP, pack: Pack) -> Iterator[Step]:
    """No step meets an equation exactly. So bisect with ever less slack, as published, and mix the points met."""
    dual = Lagrangian(lp)
    repair = Repair(dual)
    for slack in SLACKS:
        for step in bisect_budget(lp, pack, slack):
            step.upper = math.inf
            yield step
            if step.x is not None and step.prices is not None:
                answer = lp.P.minimize(lp.reduced_cost(step.prices))
                if (found := repair(answer, step.x())) and dual.value(found[1]) < math.inf:
                    yield Step(found[1], upper=lp.value(found[1]), repair=True)
