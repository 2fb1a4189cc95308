"""Randomized rounding, the pessimistic estimators that replace its dice, and greedy set cover (section 3.1)."""

from typing import Any

import numpy as np

from ..machinery.base import InputError, Vector, matrix
from ..problems.network import Routing


def greedy_cover(A: Any) -> tuple[list[int], list[int]]:
    """Take the column that covers most open rows, until none is open. Returns the columns, and the open counts."""
    A = matrix(A) != 0
    uncovered = np.ones(A.shape[0])
    columns = []
    counts = [A.shape[0]]
    while uncovered.any():
        gain = A.T @ uncovered  # the open rows that each column covers
        if not gain.any():
            raise InputError(f"no column covers row {uncovered.argmax()}")
        columns.append(int(gain.argmax()))
        uncovered[A[:, [columns[-1]]].nonzero()[0]] = 0
        counts.append(int(uncovered.sum()))
    return columns, counts


def cover_estimator(counts: Any, size: int, T: int) -> Vector:
    """(3.9): bounds the rows left open, on average, if random columns of a cover of this size finish the T picks."""
    return np.asarray(counts) * (1 - 1 / size) ** (T - np.arange(len(counts)))


def random_rounding(routing: Routing, T: int, rng: np.random.Generator) -> Vector:
    """T times, send each demand along one of its paths, drawn in proportion to its flow. Row t is round t's loads."""
    network = routing.network
    loads = np.zeros((T, routing.network.m))
    for k, demand in enumerate(network.demand):
        paths = np.flatnonzero(routing.pair == k)
        drawn = rng.choice(paths, size=T, p=routing.flow[paths] / routing.flow[paths].sum())
        for p in paths:
            links = routing.links[routing.start[p] : routing.start[p + 1]]
            loads[np.ix_(drawn == p, links)] += demand / network.capacity[links]
    return loads


def estimator(loads: Vector, T: int, optimum: float, rho: float, eps: float) -> Vector:
    """Eₜ, before these rounds and after each: a bound on the chance that dice, from there on, fail.

    They fail if some average load ends above (1 + ε)·optimum. No round puts more than the width ρ on a link.
    """
    mu = optimum / rho
    played = np.vstack([np.zeros(loads.shape[1]), loads])
    log_weights = np.cumsum(np.log1p(eps * played / rho), axis=0)  # row t holds ln wᵢ after t rounds
    log_to_come = (T - np.arange(len(played))) * np.log1p(eps * mu)  # (1 + εμ)^(T − t)
    log_failure = (1 + eps) * T * mu * np.log1p(eps)  # W, the weight of a link that fails
    return np.exp(np.logaddexp.reduce(log_weights, axis=1) + log_to_come - log_failure)
