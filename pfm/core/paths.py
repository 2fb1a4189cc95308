"""A network's oracles, for the methods that move flow path by path. Each search counts as one call."""

import numpy as np

from ..machinery.base import Indices, Vector
from ..machinery.meter import meter
from ..problems.network import Network, Routing


def capacities(network: Network) -> Vector:
    """u. The searches leave out links of no capacity. Those get u = ∞ here, only so that their load is 0."""
    return np.where(network.open, network.capacity, np.inf)


def distances(network: Network, lengths: Vector) -> Vector:
    """Each demand's shortest distance."""
    meter().tick(len(network.commodities))
    return network.distances(lengths)


def nearest_path(network: Network, lengths: Vector, demands: slice) -> tuple[int, Indices, float]:
    """The nearest of some demands that share an origin, the links of its shortest path, and that path's length."""
    meter().tick(1)
    graph = network.graph
    distance, arc_in, _ = graph.tree(lengths[graph.link], network.origin[demands.start])
    k = demands.start + int(distance[network.destination[demands]].argmin())
    return k, graph.link[graph.path(arc_in, network.destination[k])], distance[network.destination[k]]


def shortest_path(network: Network, lengths: Vector, pair: int) -> Indices:
    """The links of one demand's shortest path, in order."""
    return nearest_path(network, lengths, slice(pair, pair + 1))[1]


def shortest_routing(network: Network, lengths: Vector) -> Routing:
    """Each demand, whole, on one shortest path under these lengths."""
    graph, paths = network.graph, []
    for block in network.commodities:
        meter().tick(1)
        arc_in = graph.tree(lengths[graph.link], network.origin[block.start])[1]
        for k in range(block.start, block.stop):
            paths.append((k, network.demand[k], graph.link[graph.path(arc_in, network.destination[k])].tolist()))
    return Routing.from_paths(network, paths)
