"""Garg and Könemann's algorithms for concurrent flow and maximum multicommodity flow (section 3.3)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..core.halving import halving
from ..core.lengths import Lengths
from ..core.steps import Step
from ..machinery.base import Unfit
from ..machinery.meter import meter
from ..problems.network import Network
from ..problems.problem import Problem


def concurrent_flow(network: Network, estimate: float, eps: float) -> Iterator[Step]:
    """Route all demands again and again, never more on a path than it holds. `estimate` is at least the least λ."""
    state = Lengths(network, eps)
    routed = 0.0  # S
    while state.log_volume < 0:  # until the true D ≥ 1
        share = 1 / estimate if estimate > 0 else 1.0  # θ: this much of every demand would fit the capacities
        for k, left in enumerate((share * network.demand).tolist()):  # one phase: steps i–iv for each demand
            while left > 0:
                _, path, _ = state.shortest_path(k)  # step ii
                left -= state.send(k, path, left)
        routed += share
        state.rescale()
        load = state.congestion / routed  # all the flow sent so far, over u and over S
        estimate = min(estimate, load.max())
        lower = float(network.demand @ state.distances())  # Σ demand · distance, under ℓ/D
        x = state.routing(routed)  # all the flow sent so far, over S
        yield Step(x, state.length, lower, load.max(), load=load, routed=routed)


def maximum_flow(network: Network, eps: float) -> Iterator[Step]:
    """Fill the shortest path among all demands, again and again."""
    state = Lengths(network, eps)
    total = 0.0
    while state.log_volume < 0:
        k, path, distance = min(map(state.shortest_path, network.commodities), key=lambda found: found[2])
        lengths = state.length.copy()  # they prove that no flow is above D/distance
        total += state.send(k, path)
        state.rescale()
        excess = state.congestion.max()
        yield Step(state.routing(excess), lengths, total / excess, 1 / distance, load=state.congestion / excess)


def estimate_by_maximum_flows(network: Network) -> float:
    """Σ (each demand's least congestion on its own), which lies between λ* and λ* times the number of demands."""
    import networkx as nx

    g = network.graph
    graph = nx.DiGraph()
    estimate = 0.0
    sender = np.arange(g.n) + g.n * ~g.through  # a zone sends from a twin that no arc enters
    for a, b, u in zip(sender[g.tail].tolist(), g.head.tolist(), network.capacity[g.link].tolist(), strict=True):
        graph.add_edge(a, b, capacity=u + graph.get_edge_data(a, b, {"capacity": 0.0})["capacity"])
    residual = nx.flow.build_residual_network(graph, "capacity")
    for s, t, d in zip(sender[network.origin].tolist(), network.destination.tolist(), network.demand, strict=True):
        meter().tick(1)
        try:
            estimate += d / nx.flow.edmonds_karp(graph, s, t, residual=residual).graph["flow_value"]
        except nx.NetworkXUnbounded:
            continue
    return estimate


def garg_koenemann(problem: Network, inner_eps: float | None = None) -> Iterator[Step]:
    """A run at `inner_eps` = ε ends with lower ≥ (1 − ε)³·upper. By default ε halves from run to run."""
    if problem.maximize:
        yield from halving(partial(maximum_flow, problem), inner_eps)
    else:
        yield from halving(partial(concurrent_flow, problem, estimate_by_maximum_flows(problem)), inner_eps)


def form(problem: Problem) -> Network:
    if not (isinstance(problem, Network) and problem.objective in ("congestion", "max-flow")):
        raise Unfit("it sends flow along paths, so it takes a network's congestion or its maximum flow")
    if problem.maximize and (problem.distances(1.0 * np.isfinite(problem.capacity)) == 0).any():
        raise Unfit("a demand has a route of infinite capacity, so the flow has no maximum")
    return problem
