"""Fleischer's savings on Garg and Könemann's algorithms (section 3.3)."""

from collections.abc import Iterator
from functools import partial

from ..core.halving import halving
from ..core.lengths import Lengths
from ..core.steps import Step
from ..problems.network import Network
from .garg_koenemann import concurrent_flow, form

__all__ = ["estimate_by_paths", "fleischer", "form", "maximum_flow"]


def maximum_flow(network: Network, eps: float) -> Iterator[Step]:
    """Stay with one origin while it has a path within 1 + ε of the shortest of all."""
    state = Lengths(network, eps)
    total = 0.0
    while state.log_volume < 0:  # until the true D ≥ 1
        lengths = state.length.copy()
        shortest = state.distances().min()  # of any demand, under ℓ/D; no flow is above 1/shortest
        for demands in network.commodities:  # each origin in turn; lengths only grow, so one visit is enough
            k, path, distance = state.shortest_path(demands)  # the nearest of this origin's demands
            while distance < (1 + eps) * shortest:
                total += state.send(k, path)
                k, path, distance = state.shortest_path(demands)
        state.rescale()
        overload = state.congestion.max()  # the largest ratio of a link's flow so far to its capacity
        x = state.routing(overload)  # divided by that, the flow fits
        yield Step(x, lengths, total / overload, 1 / shortest, load=state.congestion / overload)


def estimate_by_paths(network: Network) -> float:
    """Σ demand · distance under the lengths 1/u. It lies between λ* and mλ*, and takes no maximum flow."""
    state = Lengths(network, eps=0.5)  # the first lengths are the same for every ε
    return float(state.limited.sum() * network.demand @ state.distances())


def fleischer(problem: Network, inner_eps: float | None = None) -> Iterator[Step]:
    """For concurrent flow the phases are Garg and Könemann's, from a cheaper first estimate of λ*."""
    if problem.maximize:
        yield from halving(partial(maximum_flow, problem), inner_eps)
    else:
        yield from halving(partial(concurrent_flow, problem, estimate_by_paths(problem)), inner_eps)
