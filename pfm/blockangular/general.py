"""The whole LP, on HiGHS. Only `auto` does this: for a model that is small, has no useful blocks, or defeats ours.

HiGHS's word counts for no more than a method's. Each answer is checked, and while none passes, the next way is tried.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..checker.sheet import typical
from ..core.steps import Step, oriented
from ..machinery import highs
from ..machinery.base import Vector
from ..problems.lp import BlockLP, FlatLP

STAND_IN = 1e8  # a limit from here on may stand for none, and a vertex out there has no digits left for the rest
PENALTY_CAPS = 1e3, 1e6  # times a usual cost: an idle penalty works as well at these, and leaves the duals their digits


def general(lp: BlockLP) -> Iterator[Step]:
    """Answers to the LP as it is, then with tight tolerances, then to tamed and rescaled versions of it."""
    flat = lp.flat()
    flat.c = lp.sign * lp.c
    doubted = False

    def step(x: Vector | None, y: Vector | None, value: float, **notes: Vector) -> Step:
        prices, block_duals = (None, None) if y is None else np.split(y, [lp.m])
        cost, bound = (math.inf if x is None else value), (-math.inf if y is None else value)
        return oriented(lp, x, cost, prices, bound, block_duals=block_duals, **notes)

    if (flat.lower > flat.upper).any() or (flat.row_lower > flat.row_upper).any():
        yield step(None, np.zeros(flat.row_block.size), math.inf)
    for version, options in _versions(flat):
        with suppress(highs.NumericalTrouble):
            if answer := highs.solve(version.c, *_constraints(version), **options):
                yield step(*answer, lp.sign * lp.value(answer[0]))
                continue
        if not doubted or options.get("rescale"):  # is it infeasible, or unbounded?
            doubted = True
            with suppress(highs.NumericalTrouble):
                x, y = highs.least_excess(*_constraints(version))
                if y.any():
                    yield step(None, y, math.inf)
                if (ray := highs.best_ray(flat.c, *_constraints(flat))) is not None:
                    yield step(x, None, -math.inf, ray=ray)


def _constraints(lp: FlatLP) -> tuple:
    return lp.A, lp.row_lower, lp.row_upper, lp.lower, lp.upper


def _versions(lp: FlatLP) -> Iterator[tuple[FlatLP, dict]]:
    """A tamed version has fewer limits or lower penalties, so its multipliers prove a bound for the true LP too."""
    yield lp, {}
    careful = {"rescale": True, "presolve": "off", **highs.TIGHTEST}
    tame = replace(lp)
    for name, infinity in (("row_lower", -np.inf), ("row_upper", np.inf), ("lower", -np.inf), ("upper", np.inf)):
        limit = getattr(lp, name)
        setattr(tame, name, np.where(limit * np.sign(infinity) >= STAND_IN, infinity, limit))
    yield tame, highs.TIGHTEST
    for cap in PENALTY_CAPS:
        most = cap * min(typical(lp.c), typical(lp.c[np.abs(lp.c) < STAND_IN]) or math.inf)
        if np.abs(lp.c).max(initial=0.0) > most:
            yield replace(tame, c=np.clip(lp.c, -most, most)), careful
    yield tame, careful
    yield lp, careful
    yield lp, careful | {"solver": "ipm"}
