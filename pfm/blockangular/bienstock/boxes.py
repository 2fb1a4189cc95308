"""The four boxes of the monograph's chapter 4. The objective is minimized."""

from collections.abc import Callable, Generator
from typing import Any

import numpy as np

from ...core.steps import Step
from ...machinery.base import Indices, Matrix, Vector
from ...problems.lp import BlockLP
from .bounds import strengthen
from .stepsize import stepsize


def main_algorithm(
    decide: Callable, lower: float, ceiling: float, mu: float, eps: float
) -> Generator[Step, None, tuple[float, float]]:
    """Close in on the least cost by testing budgets.

    `decide(B)` yields the steps of a B-phase. It returns the best lower bound that prices have proved so far, and the
    least cost of a feasible point so far (without NX, the least budget that was ε-feasible). μ lies between 0 and 1.
    """
    while ceiling - lower > eps * max(abs(lower), abs(ceiling)):  # Step 2
        budget = (1 - mu) * lower + mu * ceiling  # Step 1
        proved, met = yield from decide(budget)
        lower = max(lower, proved)  # (a): the phase showed that B is too small
        ceiling = min(ceiling, met)  # (b): or that it is enough
    return lower, ceiling


def b_phase(core: Callable, budget: float, delta: float, eps: float) -> Generator[Step, None, bool]:
    """Seek an x ∈ P that is ε-feasible for FEAS(B), (4.3)-(4.5): λ = max(cᵀx/B, maxᵢ (Ax)ᵢ/bᵢ) ≤ 1 + ε.

    `core(δ)` yields block iterations at α = 3 ln m / δ, until λ ≤ 1 + δ or until they stop helping or run out. It
    returns the best lower bound so far, the least cost of a feasible point so far, and λ.
    """
    while True:
        delta = max(delta / 2, eps)  # Step I
        lower, upper, congestion = yield from core(delta)  # Step II
        if lower >= budget:
            return False  # (a): the prices prove that no point costs less than B
        if upper < budget:
            return True  # a point that breaks no row at all is within the budget
        if delta == eps:
            return congestion <= 1 + eps  # (b)


def block_iteration(
    oracle: Callable, H: Matrix, b: Vector, x: Vector, z: Vector, alpha: float, last: float = 0.0, bisect: bool = True
) -> tuple[Vector, Vector, float]:
    """Move one block's point x towards its cheapest point. Returns the new x, the new loads, and the step τ.

    The rows are the budget's and the linking rows, with limits b and loads z. H is this block's part of them.
    """
    pi = np.exp(alpha * (z - z.max())) / b  # (4.6); the shift prevents overflow, and changes no choice
    y = oracle(pi @ H)  # the block's cheapest point at these prices
    change = H @ (y - x) / b  # of the loads, if the block went all the way
    tau = stepsize(alpha * z, alpha * change, last, bisect)  # the τ with the least Σ exp(αzᵢ) after the step
    return (1 - tau) * x + tau * y, z + tau * change, tau  # (4.7)


def nx(
    lp: BlockLP,
    solve: Callable[[Indices], tuple[Vector, Vector]],
    loads: Callable[[Vector], Vector],
    x: Vector,
    alpha: float,
    theta: Vector | float = 1e-10,
    **search: Any,
) -> tuple[Vector, float, float, Vector]:
    """From the columns that x uses: a feasible point y, the best step β from x towards y, a lower bound and its tolls.

    `solve(columns)` gives the optimum of `lp` on these columns alone, and the duals of its linking rows.
    It raises if there is none. `loads(x)` is z = (cᵀx/B, (Ax)ᵢ/bᵢ), and the potential is Σ exp(αzᵢ).
    """
    support = np.flatnonzero(np.abs(x) > theta)  # nx.0
    y, v = solve(support)  # nx.1
    beta = stepsize(alpha * loads(x), alpha * (loads(y) - loads(x)))  # nx.2: x is to become (1 − β)x + βy
    lower, t = strengthen(lp, v, **search)  # nx.3: the best g(t·v), (4.28)
    return y, beta, lower, t * v
