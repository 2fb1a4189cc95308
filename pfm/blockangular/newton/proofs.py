"""From iterates to steps: what an iterate proves, when to give up on a path, and rays for models with no optimum."""

import math
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...core.steps import Step
from ...machinery.base import Vector
from ...problems.lp import LINKING, FlatLP
from .arrowhead import Arrowhead, State
from .crew import Crew, RemoteCrew
from .method import central_path
from .standard import Standard

PATIENCE = 20  # iterations in which neither μ nor the residual halves
MOST_ITERATIONS = 500  # a run that converges seldom takes a hundred
NEWS = 10  # gathering the iterate costs a fifth of a step, so it waits until μ has fallen by this factor
RUNAWAY = 1e12  # growth of μ, or of the objective, which shows that the iterates have left for infinity
FINEST = 1e-22  # a μ this small beside the objective is rounding
LARGE = 1e6  # an objective counts as at most this large there, since a larger one may be running away
ZERO = 1e-20  # an objective, in the model's typical units
RAY_GAP = 1e-9  # a ray's zeros must show as zeros, so its LP is solved closely
MENDABLE = 1e-7  # a residual, in the model's typical units
NEGLIGIBLE = 1e-9  # an entry of a ray, beside the largest
NO_EXCESS = NEGLIGIBLE**1.5  # the search for a feasible point can gain nothing below this


class Found(NamedTuple):
    """An iterate, with its point if that is feasible, and its multipliers if they prove its bound."""

    state: State
    x: Vector | None
    y: Vector | None


def proofs(lp: FlatLP, eps: float, workers: int, scheduler: Any) -> Iterator[Step]:
    """Follow a hasty path from a modest start.

    If that fails, two easier LPs tell whether there is an optimum at all, and a careful path starts from far away.
    """
    model = Standard(lp)
    nothing = math.inf * (-1 if lp.maximize else 1)
    if model.broken is not None:
        yield _step(lp, None, model.broken, nothing, nothing)
        return
    with ExitStack() as stack:
        crew = Crew(workers, stack) if scheduler is None else RemoteCrew(scheduler, stack)
        point, bounded = None, False
        for bold in (False, True):
            for state, x, y in _follow(model, crew, eps, bold):
                point = point if x is None else x
                bounded = bounded or y is not None
                cost, bound = nothing if x is None else state.cost, -nothing if y is None else state.bound
                yield _step(lp, x, y, cost, bound, mu=state.mu * abs(model.value_unit), residual=state.residual)
            if point is None and not bold:
                point = yield from _feasible_point(model, crew)
            if point is not None and not bounded:
                for ray in _rays(model, crew):
                    yield _step(lp, point, None, -nothing, -nothing, ray=ray)


def _step(lp: FlatLP, x: Vector | None, y: Vector | None, cost: float, bound: float, **notes: Any) -> Step:
    lower, upper = (cost, bound) if lp.maximize else (bound, cost)
    if y is None:
        return Step(x, None, lower, upper, **notes)
    linking = lp.row_block == LINKING
    return Step(x, y[linking], lower, upper, block_duals=y[~linking], **notes)


def _follow(model: Standard, crew: Crew, eps: float, bold: bool = False, rough: bool = False) -> Iterator[Found]:
    """One path, in the model's own terms, for as long as it gains. `rough` points are left for the check to mend."""
    if not model.b.size:
        yield _corner(model)
        return
    with np.errstate(all="ignore"):  # a path that overflows is given up below
        system = Arrowhead(model, crew, eps)
        system.start(bold)
    states = central_path(system, eps, hasty=not (bold or rough))
    best = np.full(2, np.inf)
    idle = 0
    told, proved = math.inf, False
    for iteration in range(MOST_ITERATIONS):
        with np.errstate(all="ignore"):
            state = next(states)
        if iteration == 0:
            limit = RUNAWAY * (1 + state.mu + abs(state.cost - model.offset) / abs(model.value_unit))
        size = (abs(state.cost - model.offset) + abs(state.bound - model.offset)) / abs(model.value_unit)
        if not state.mu + size < limit * (1 + size * state.proved):
            return
        x = y = None
        if rough and state.residual < MENDABLE:
            state = state._replace(feasible=True)
        news = state.mu * NEWS <= told or state.proved > proved
        due = state.gap <= eps or (news and (rough or not crew.remote))
        if due and (state.feasible or state.bounded):
            told, proved = state.mu, state.proved
            x, y = system.iterate()
            x = model.point(x) if state.feasible else None
            y = model.multipliers(y) if state.bounded else None
        yield Found(state, x, y)
        now = np.array([state.mu, state.residual])
        idle = 0 if (now < best / 2).any() else idle + 1
        best = np.where(now < best / 2, now, best)
        if idle > PATIENCE or size < ZERO or (0 < state.mu < FINEST * (1 + min(size, LARGE)) and iteration):
            break
    if size < ZERO**0.5:  # no relative gap closes on zero from inside, so what is all but zero is made so
        x, y = (np.where(np.abs(v) < ZERO**0.5, 0.0, v) for v in system.iterate())
        yield Found(state._replace(cost=model.offset, bound=model.offset), model.point(x), model.multipliers(y))


def _corner(model: Standard) -> Found:
    """With no rows, each column goes to its cheaper bound."""
    inside = np.clip(0.0, model.lower, model.upper)
    x = np.where(model.c > 0, model.lower, np.where(model.c < 0, model.upper, inside))
    bounded = bool(np.isfinite(x).all())
    x = x if bounded else inside
    value = model.value(float(model.c @ x))
    y = model.multipliers(np.zeros(0)) if bounded else None
    return Found(State(0.0, value, value, 0.0, True, bounded, 0.0), model.point(x), y)


def _without_noise(ray: Vector) -> Vector:
    return ray * (np.abs(ray) > NEGLIGIBLE * np.abs(ray).max())


def _feasible_point(model: Standard, crew: Crew) -> Generator[Step, None, Vector | None]:
    """Minimize the rows' total violation. The multipliers of a positive bound on it prove infeasibility."""
    m, n = model.A.shape
    nothing = math.inf * model.sign
    A = sparse.hstack([model.A, sparse.eye_array(m), -sparse.eye_array(m)], format="csr")
    bounds = np.r_[model.lower, np.zeros(2 * m)], np.r_[model.upper, np.full(2 * m, np.inf)]
    elastic = FlatLP(np.r_[np.zeros(n), np.ones(2 * m)], A, model.b, model.b, *bounds, model.row_block)
    point = None
    for state, x, y in _follow(Standard(elastic), crew, RAY_GAP, rough=True):
        if y is not None and state.gap <= RAY_GAP**0.5 and state.bound > NEGLIGIBLE:
            yield _step(model.lp, None, model.multipliers(_without_noise(y), 0.0), nothing, nothing)
        else:
            yield Step(mu=state.mu, residual=state.residual)
        if x is not None and state.cost < NEGLIGIBLE:
            point = model.point(x)
            if state.cost < NO_EXCESS:
                break
    return point


def _rays(model: Standard, crew: Crew) -> Iterator[Vector]:
    """Minimize the cost of a direction that keeps every row and bound, within a unit box."""
    bounds = (-1.0 * np.isinf(model.lower), 1.0 * np.isinf(model.upper))
    zero = np.zeros(model.b.size)
    cone = Standard(FlatLP(model.c, model.A, zero, zero, *bounds, model.row_block))
    for state, x, _ in _follow(cone, crew, RAY_GAP, rough=True):
        if x is not None and state.gap <= RAY_GAP and state.cost < -NEGLIGIBLE:
            yield model.direction(_without_noise(x))
        elif state.bounded and state.bound > -NEGLIGIBLE:
            return
