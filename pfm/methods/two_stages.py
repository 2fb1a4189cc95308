"""Grigoriadis and Khachiyan's algorithm as section 2.1 has it: `rule="published"`."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from ..analysis.width_control import WidthControl
from ..core.dual import Oracle
from ..core.iterate import proof
from ..core.schedules import SHARPEST, safe_step
from ..core.steps import Step
from ..machinery.base import Matrix, Vector
from ..oracles.blocks import Empty
from ..problems.packing import Packing


def algorithm_gk(
    A: Matrix, oracle: Oracle, x: Vector, alpha: float, tau: float, least_gain: float = 0.0
) -> Iterator[Step]:
    """Lower the largest load of Ax from the point x, by fixed steps τ. `oracle(cost)` is the cheapest point of P.

    A step goes towards the answer to p ∝ exp(α·Ax). It ends once Φ = ln Σ exp(α·Ax) falls by under `least_gain`.
    """
    before = math.inf
    while True:
        load = A @ x
        weight = np.exp(alpha * (load - load.max()))  # the shift prevents overflow, and changes no price
        potential = alpha * load.max() + np.log(weight.sum())  # Φ, (2.12)
        prices = weight / weight.sum()  # (2.13)
        y = oracle(prices @ A)  # step 1
        yield Step(x, prices, lower=prices @ (A @ y), upper=load.max(), load=load, potential=potential / alpha)
        if before - potential < least_gain:  # step 3′: the last step lowered Φ by less than Δ
            return
        before = potential
        x = (1 - tau) * x + tau * y  # step 2


def rough_bounds(
    problem: Packing, control: WidthControl | None = None, start: Vector | None = None
) -> Generator[Step, None, tuple[Vector, float]]:
    """The first stage, section 2.1.1: a point, and a lower bound within a factor m of the oracle's own point.

    It asks the oracle at even prices, for a point of congestion λ. With width control it asks again, with every
    xⱼ ≤ γ/maxᵢ Aᵢⱼ, for γ = λ/2, λ/4, …. The least congested answer is the point, and the γ that leaves no answer is
    the bound. The factor is then 2Q, where Q is the most nonzeros in a row.
    """
    A = problem.A
    prices = np.full(problem.m, 1 / problem.m)
    cost = prices @ A
    y = problem.P.minimize(cost)
    lower = float(cost @ y)  # the average load of y, which no point can beat
    x = y if start is None else start
    gamma = upper = (A @ x).max()
    yield Step(x, prices, lower, upper)
    while control and (gamma := gamma / 2) > lower > 0:
        control.tighten(gamma)  # control.P is now (2.7): P with every xⱼ ≤ γ/maxᵢ Aᵢⱼ
        try:
            y = control.P.minimize(cost)
        except Empty:  # so λ* > γ
            weights = control.objection()  # Farkas's multiplier of each bound Aᵢⱼxⱼ ≤ γ, put on its row i
            prices, proved = proof(problem, weights)
            yield Step(x, prices, proved, upper)
            return x, gamma
        if (A @ y).max() < upper:
            x = y
            upper = (A @ y).max()
        yield Step(x, prices, lower, upper)
    return x, lower


def two_stages(problem: Packing) -> Iterator[Step]:
    """Section 2.1.2: each phase finds λ* to within a third of the gap, and so one of the two bounds gives way."""
    A = problem.A
    control = WidthControl(problem)
    Q = (A != 0).sum(axis=1).max()  # the most nonzeros in a row
    x, lower = yield from rough_bounds(problem, control)
    upper = (A @ x).max()
    while (third := (upper - lower) / 3) > upper / SHARPEST:
        scale = (A @ x).max()  # M = A/scale starts at the congestion 1
        control.tighten(scale)  # the oracle of P(vᴹ): every xⱼ ≤ 1/maxᵢ Mᵢⱼ, so the width is at most Q
        sigma = third / scale
        alpha = 6 * math.log(max(problem.m, 2)) / sigma
        tau = safe_step(sigma, alpha, Q)
        for step in algorithm_gk(A, control.P.minimize, x, alpha / scale, tau, sigma**2 / (10 * Q)):  # step 1
            # xⱼ's bound is Aᵢⱼxⱼ ≤ scale, for its largest Aᵢⱼ. Adding its dual to pᵢ gives a proof for P itself.
            prices = step.prices + control.surcharge()
            yield Step(step.x, prices, step.lower, step.upper, alpha=alpha, tau=tau, scale=scale, **step.notes)
        x = step.x
        if step.upper > lower + 2 * third:
            lower += third  # step 2: the phase ended within `third` of λ*
        else:
            upper = step.upper  # step 3
