"""The Volume algorithm of Barahona and Anbil (section 3.4.0.3)."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from ..core.bundle import follow
from ..core.dual import Oracle, form, project, tangent
from ..core.steps import Step
from ..machinery.base import Matrix, Vector
from ..machinery.options import one_of
from ..problems.lp import BlockLP
from ..problems.packing import MinMax
from .subgradient import SIMPLEX_STRIDE

__all__ = ["bold_volume", "form", "least_excess", "plain_volume", "volume"]

TINY = 1e-18  # added to a squared length, so that we never divide by zero
RISE = 0.1  # the optimum is unknown, so a step aims this share above the best bound
CALM = 100  # a direction counts as at least a tenth of the latest slope, or a tiny one would fling v away
TAU_MOST = 0.1  # the most weight of a new answer, so that the average remembers ten or more
TAU_DECAY = 20  # later the most is this over t, so that the average settles
TAU_RANGE = 10  # the least weight is the most over this, so that the average never freezes
BOLD_FIRST = 0.1  # timid, since the aim is a guess
BOLD_MOST = 2.0  # a longer step would end further from its aim than it began
BOLD_LEAST = 1e-9  # shorter steps would be lost in rounding
BOLDER = 1.1  # successes are frequent, so each counts for little
SHYER = 0.66  # undoes about four successes
PATIENCE = 20  # failures in a row before that: the average needs time to turn


def least_excess(old: Vector, new: Vector) -> float:
    """The τ at which (1 − τ)·old + τ·new has the least sum of squares."""
    change = new - old
    return float(-(old @ change) / (change @ change + TINY))


def plain_volume(
    c: Vector, A: Matrix, b: Vector, oracle: Oracle, simplex: bool = False, stride: float = 1.0
) -> Iterator[Step]:
    """The subgradient method, with the excess of a running average x in place of the answer's."""
    v = project(np.zeros(b.size), simplex)
    x = np.zeros(c.size)
    for t in count(1):
        y = oracle(c + v @ A)
        old, new = tangent(v, A @ x - b, simplex), tangent(v, A @ y - b, simplex)  # spare room counts only if priced
        tau = np.clip(least_excess(old, new), 1 / np.sqrt(t), 1)  # with no floor, a feasible x could stay for ever
        x = (1 - tau) * x + tau * y  # (3.52)
        yield Step(x, v, lower=c @ y + v @ (A @ y - b), answer=y, tau=tau)  # g(v)
        v = project(v + stride / np.sqrt(t) * (A @ x - b), simplex)


def bold_volume(c: Vector, A: Matrix, b: Vector, oracle: Oracle, simplex: bool = False) -> Iterator[Step]:
    """Ours: always step from the best multipliers so far, by a length that follows success and failure."""
    centre = project(np.zeros(b.size), simplex)
    x = oracle(c + centre @ A)
    best = c @ x + centre @ (A @ x - b)
    yield Step(x, centre, lower=best)
    boldness = BOLD_FIRST
    failures = 0
    slope = np.zeros(b.size)
    for t in count(1):
        direction = tangent(centre, A @ x - b, simplex)
        square = np.max([direction @ direction, slope @ slope / CALM, TINY])
        v = project(centre + boldness * RISE * (abs(best) or 1.0) / square * direction, simplex)
        y = oracle(c + v @ A)
        excess = A @ y - b
        value = c @ y + v @ excess  # g(v)
        slope = tangent(centre, excess, simplex)
        most = min(TAU_MOST, TAU_DECAY / t)
        tau = np.clip(least_excess(direction, slope), most / TAU_RANGE, most)
        x = (1 - tau) * x + tau * y  # (3.52)
        yield Step(x, v, lower=value, answer=y, tau=tau)
        if value > best:
            centre, best = v, value
            failures = 0
            if excess @ direction >= 0:  # the way is still uphill
                boldness = min(BOLDER * boldness, BOLD_MOST)
        elif (failures := failures + 1) % PATIENCE == 0:
            boldness = max(SHYER * boldness, BOLD_LEAST)


def volume(problem: MinMax | BlockLP, rule: str = "ours") -> Iterator[Step]:
    if one_of(rule, "rule", ("ours", "published")) == "ours":
        return follow(problem, bold_volume)
    return follow(problem, plain_volume, stride=SIMPLEX_STRIDE if isinstance(problem, MinMax) else 1.0)
