"""Young's Algorithm Y: randomized rounding, with the dice replaced by the pessimistic estimator (section 3.1.1)."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from ..analysis.width import width
from ..analysis.width_control import WidthControl
from ..core.halving import FLOOR, halving
from ..core.steps import Step
from ..machinery.base import Unfit
from ..oracles.blocks import Empty, Product
from ..problems.forms import FlowPacking, as_packing
from ..problems.packing import Packing
from ..problems.problem import Problem


def algorithm_y(problem: Packing, P: Product, rho: float, eps: float) -> Iterator[Step]:
    """Average the oracle's answers, while each row's weight grows with its load. No answer loads a row above ρ."""
    A, m = problem.A, problem.m
    columns = A.T.tocsr()
    prices = np.full(m, 1 / m)
    total, total_load = np.zeros(P.size), np.zeros(m)  # sums over the rounds
    lower = 0.0  # L
    for t in count(1):
        y = P.minimize(columns @ prices)  # Y.1(a)
        load = A @ y
        total, total_load = total + y, total_load + load
        lower = max(lower, prices @ load)
        yield Step(total / t, prices, prices @ load, total_load.max() / t, load=total_load / t, answer=load)
        if t * lower * eps**2 >= 4 * rho * math.log(m):  # T of Lemma 3.6, with the best lower bound for λ*
            return
        weight = prices * (1 + eps * load / rho)  # Y.1(b), as (3.31) should read
        prices = np.maximum(weight / weight.sum(), FLOOR)


def narrowed(problem: Packing, eps: float) -> Iterator[Step]:
    """Section 3.1.1.3: no block may load a row above a guess at λ*, so ρ ≤ K·guess. A guess found too low doubles."""
    first = next(algorithm_y(problem, problem.P, 1.0, eps))
    yield first
    control = WidthControl(problem, "blocks" if len(problem.P) > 1 else "bounds")
    guess = first.lower
    while guess > 0:
        control.tighten(guess)
        rho = np.nan_to_num(control.reach(), posinf=0.0).sum(axis=0).max()  # infinite marks a row that a block skips
        try:
            for step in algorithm_y(problem, control.P, rho, eps):
                proof = step.prices + control.surcharge()  # prices that hold for the blocks as they were given
                yield Step(step.x, proof, min(step.lower, guess), step.upper, guess=guess, **step.notes)
                if step.lower > guess:
                    break
            else:
                return
        except Empty:
            pass
        guess *= 2


def young(problem: Packing, inner_eps: float | None = None, width_control: bool = False) -> Iterator[Step]:
    """A run at `inner_eps` = ε ends with upper ≤ (1 + ε)·lower. By default ε halves from run to run."""
    if width_control:
        yield from halving(partial(narrowed, problem), inner_eps)
    elif (rho := width(problem)) < math.inf:
        yield from halving(partial(algorithm_y, problem, problem.P, rho), inner_eps)
    else:
        raise Unfit("young needs a finite width; bound the blocks, or pass width_control=True")


def form(problem: Problem) -> Packing:
    packing = as_packing(problem)
    listed = [] if isinstance(packing, FlowPacking) else [b for b in packing.P.blocks if hasattr(b, "polyhedron")]
    if (packing.A.data < 0).any() or any((block.polyhedron().lower < 0).any() for block in listed):  # type: ignore[attr-defined]
        raise Unfit("its proof needs loads that only grow, so A ≥ 0 and x ≥ 0")
    return packing
