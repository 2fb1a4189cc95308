"""Karakostas's algorithm: Garg and Könemann's phases, with one tree for all the demands of an origin (section 3.3)."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..core.halving import FLOOR, halving
from ..core.lengths import log_delta
from ..core.steps import Step
from ..problems.packing import Packing
from .young import form

__all__ = ["form", "karakostas", "phases"]


def phases(problem: Packing, eps: float) -> Iterator[Step]:
    """Add every block's answer again and again, never more at once than the rows hold. Weights are prices."""
    A, P, m = problem.A, problem.P, problem.m
    weight = np.full(m, 1 / m)
    log_volume = math.log(m) + log_delta(m, eps)  # ln D
    total = np.zeros(P.size)
    routed = 0.0  # S
    estimate = (A @ P.minimize(A.T @ weight)).max() or 1.0  # between λ* and mλ*
    parts = [(part, part.T) for part in problem.parts]  # each block's columns Aᵏ
    while log_volume < 0:  # until D ≥ 1
        for k, (part, transposed) in enumerate(parts):
            left = 1 / estimate  # θ
            while left > 0:
                y = P.minimize_block(k, transposed @ weight)  # on a network, a tree of shortest paths
                load = part @ y
                share = left / max(1.0, left * load.max())  # scale the whole tree until it fits
                total[P.columns[k]] += share * y
                weight *= 1 + eps * share * load
                left -= share
        routed += 1 / estimate
        log_volume += math.log(weight.sum())
        weight = np.maximum(weight / weight.sum(), FLOOR)
        load = A @ total / routed
        estimate = min(estimate, load.max())
        cost = A.T @ weight
        lower = cost @ P.minimize(cost)
        yield Step(total / routed, weight, lower, load.max(), load=load, routed=routed)


def karakostas(problem: Packing, inner_eps: float | None = None) -> Iterator[Step]:
    """A run at `inner_eps` = ε ends with lower ≥ (1 − ε)³·upper. By default ε halves from run to run."""
    yield from halving(partial(phases, problem), inner_eps)
