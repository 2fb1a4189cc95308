"""From a method's point and prices to a certificate: a multiplier for every block row, and repairs where needed."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..checker import ProgramChecker, VerificationError, checker
from ..checker.checks import LARGEST, numbers
from ..core.result import Result
from ..machinery import highs
from ..machinery.base import Vector
from ..machinery.meter import unmetered
from ..oracles.blocks import Empty, Unbounded
from ..problems.forms import CopiedColumns
from ..problems.lp import ROUNDING, BlockLP
from ..problems.packing import MinMax
from ..problems.problem import Problem
from .mending import mend_multipliers, mend_point

NEAR = 1e-6  # of the largest entry: a repair that moves further has mended more than rounding

Duals = tuple[Vector, Vector | None]  # of the linking rows or links, and of the blocks' rows


def block_multipliers(check: ProgramChecker, duals: Vector, farkas: bool, known: Vector | None = None) -> Vector:
    """The multipliers with which each block's rows prove its least cost at these prices. `known` has NaN for those.

    A block with no point gets the multipliers that prove it empty. One that gives no answer gets zeros.
    """
    lp = check.lp
    prices = lp.prices(duals, farkas)
    block = lp.row_block[prices.size :]
    y = np.full(block.size, np.nan) if known is None else np.array(known, dtype=float)
    if not np.isnan(y).any():
        return y
    P = lp.problem.P
    c = lp.c * (not farkas)
    priced = np.r_[prices, np.zeros(block.size)]
    cost = c + lp.A.T @ priced
    cost[np.abs(cost) <= ROUNDING * (np.abs(c) + lp.abs_A.T @ np.abs(priced))] = 0.0
    start = np.searchsorted(block, np.arange(len(P) + 1))
    for k in np.unique(block[np.isnan(y)]):
        own = slice(start[k], start[k + 1])
        part: Any = P.blocks[k]
        try:
            y[own] = (part if hasattr(part, "_multipliers") else part.polyhedron())._multipliers(cost[P.columns[k]])
        except Empty:
            if farkas and not prices.any():
                y[:] = 0.0
                B = part.polyhedron()
                with suppress(highs.NumericalTrouble):
                    y[own] = highs.least_excess(B.A, B.row_lower, B.row_upper, B.lower, B.upper)[1]
                break
        except (Unbounded, highs.NumericalTrouble):
            pass
    return np.nan_to_num(y, posinf=0.0, neginf=0.0)


def points(check: Any, x: Any, ray: bool = False) -> Iterator[Any]:
    """A point or ray within its bounds, and then a mended one."""
    if not isinstance(check, ProgramChecker):
        yield x
        return
    lp = check.lp.cone() if ray else check.lp
    size = check.lp.problem.P.size
    x = np.clip(numbers(x, size, "the point"), lp.lower[:size], lp.upper[:size])
    yield x
    yield mend_point(lp, lp.point(x), 0.0 if ray else check.tolerance)[:size]


def multipliers(check: Any, duals: Vector, block_duals: Any, farkas: bool, x: Any = None) -> Iterator[Duals]:
    """The duals with their blocks' multipliers, and then both mended."""
    if not isinstance(check, ProgramChecker):
        yield duals, None
        return
    lp, problem = check.lp, check.lp.problem
    if isinstance(problem, BlockLP) and problem.linking_columns.size and np.size(duals) > problem.m:
        copies = checker(CopiedColumns(problem), check.tolerance)
        block_duals = block_multipliers(copies, duals, farkas, block_duals)
        duals = duals[: problem.m]
    block_duals = block_multipliers(check, duals, farkas, block_duals)
    yield duals, block_duals
    y = check.multipliers(duals, block_duals, farkas)
    y = mend_multipliers(lp.without_cost() if farkas else lp, y, None if x is None else lp.point(x))
    if (np.abs(y) < LARGEST).all():
        prices = y[: problem.m]
        yield prices if isinstance(problem, BlockLP) else prices / problem.b, y[problem.m :]


def completed(problem: Problem, result: Result) -> Result:
    """A result that has duals but no `block_duals`, as format 1 has, with them. Any other comes back as it is.

    Its duals or its ray change only if the check needs that, and then by no more than a solver's tolerance.
    """
    if not isinstance(problem, BlockLP | MinMax) or result.block_duals is not None:
        return result
    check = checker(problem, result.tolerance)
    farkas = result.status == "infeasible"
    claim = 0.0 if farkas else -result.upper if problem.maximize else result.lower
    complete = replace(result, block_duals=np.zeros(check.lp.row_block.size - problem.m), trusted=check.trusted)
    with suppress(VerificationError), unmetered(), np.errstate(all="ignore"):
        if result.duals is not None:
            problem.P.cool()
            for tries, (duals, block_duals) in enumerate(multipliers(check, result.duals, None, farkas, result.x)):
                y = check.multipliers(duals, block_duals, farkas)
                if tries and not _near(y[: problem.m], check.lp.prices(result.duals, farkas)):
                    break
                complete.duals, complete.block_duals = duals, block_duals
                if check.bound(y, farkas).value > claim - result.tolerance * abs(claim):
                    break
        if result.ray is not None:
            for ray in points(check, result.ray, ray=True):
                with suppress(VerificationError):
                    check.ray(ray)
                    complete.ray = ray if _near(ray, np.asarray(result.ray)) else result.ray
                    break
    return complete


def _near(mended: Vector, given: Vector) -> bool:
    return bool(np.abs(mended - given).max(initial=0.0) <= NEAR * np.abs(given).max(initial=0.0))
