"""Lower bounds on a network's congestion from link lengths and from cuts (sections 1.2 and 1.2.2)."""

from collections.abc import Iterable, Iterator
from itertools import compress
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ..machinery.base import Indices, InputError, Vector, vector
from ..problems.network import Network

Sides: TypeAlias = NDArray[np.bool_]  # a row for each cut, which marks the nodes of its side S
EXACT = 20  # up to this many nodes, every cut is tried
BATCH = 4096  # cuts in one table: enough for NumPy's speed, and little memory
HUGE = 1e290  # stands for an infinite capacity, since ∞ · 0 is not 0


def metric_bound(network: Network, lengths: ArrayLike) -> float:
    """The metric inequality (1.43): λ* ≥ Σ demand · distance / Σ capacity · length, for any lengths ≥ 0."""
    lengths = checked_lengths(network, lengths)
    paid = network.open & (lengths > 0)  # a link of no capacity is closed, and no path uses it
    need = network.demand @ network.distances(lengths)
    supply = network.capacity[paid] @ lengths[paid]
    return float(ratio(need, supply))


def cut_bound(network: Network, nodes: Iterable[object]) -> float:
    """D(S)/C(S): the demand that must leave the set S of `nodes`, over the capacity that leaves it."""
    return float(cut_ratios(network, side(network, nodes)[None])[0])


def cut_lengths(network: Network, nodes: Iterable[object]) -> Vector:
    """The cut metric: length 1 on the links that leave the set of `nodes`, and 0 on the others."""
    inside = side(network, nodes)
    tail, head = inside[network.tail], inside[network.head]
    return (tail & ~head if network.directed else tail != head).astype(float)


def sparsest_cut(network: Network, lengths: ArrayLike | None = None) -> tuple[list[str], float]:
    """The nodes on one side of the cut with the best bound (1.52), and that bound.

    Without `lengths`, a network of up to 20 nodes gets the exact answer. Otherwise this is the best cut of a sweep,
    which can miss. Good `lengths` are the duals of a solve: they are long where the network is tight.
    """
    best = np.zeros(network.n, bool)
    bound = 0.0
    for sides in candidate_cuts(network, lengths):
        ratios = cut_ratios(network, sides)
        if ratios.max(initial=0.0) > bound:
            best = sides[ratios.argmax()]
            bound = float(ratios.max())
    return list(compress(network.nodes, best)), bound


def candidate_cuts(network: Network, lengths: ArrayLike | None = None) -> Iterator[Sides]:
    """Sides S, in batches: all of them, for up to 20 nodes and no `lengths`. Otherwise a sweep.

    That is each end of a demand with the 0, 1, 2, … nodes that are nearest from it, by `lengths` or else by hops.
    """
    n = network.n
    if lengths is None and n <= EXACT:
        count = 2**n if network.directed else 2**n // 2  # undirected, S and the rest are the same cut
        for first in range(0, count, BATCH):
            numbers = np.arange(first, min(first + BATCH, count))
            yield (numbers[:, None] >> np.arange(n)) % 2 == 1  # their binary digits
        return
    length = checked_lengths(network, 1.0 if lengths is None else lengths)[network.graph.link]  # of each arc
    for centre in np.union1d(network.origin, network.destination):
        _, _, nearest_first = network.graph.tree(length, centre)  # Dijkstra from the centre: the nodes that it reaches
        rank = np.full(n, n)
        rank[nearest_first] = np.arange(nearest_first.size)
        yield rank <= np.arange(nearest_first.size)[:, None]  # the balls about the centre


def side(network: Network, nodes: Iterable[object]) -> NDArray[np.bool_]:
    """Node names, as a mark on each node."""
    names = {nodes} if isinstance(nodes, str) else {str(node) for node in nodes}
    if unknown := names - set(network.nodes):
        raise InputError(f"the network has no node {min(unknown)!r}")
    return np.array([node in names for node in network.nodes], dtype=bool)


def across(network: Network, sides: Sides, source: Indices, target: Indices, amount: Vector) -> Vector:
    """For each cut, the total `amount` of the links or demands that leave S. Undirected ones count either way."""
    between = sparse.csr_array((np.minimum(amount, HUGE), (source, target)), shape=(network.n, network.n))
    return ((sides @ (between if network.directed else between + between.T)) * ~sides).sum(axis=1)


def checked_lengths(network: Network, values: ArrayLike) -> Vector:
    """One length for each link, finite and not negative. One number stands for all."""
    lengths = vector(values, network.m, "lengths", finite=True)
    if (lengths < 0).any():
        raise InputError(f"lengths[{lengths.argmin()}] is negative: {lengths.min():g}")
    return lengths


def cut_ratios(network: Network, sides: Sides) -> Vector:
    """D(S)/C(S) for each cut, (1.52): the demand across it, over the capacity across it."""
    demand = across(network, sides, network.origin, network.destination, network.demand)
    return ratio(demand, across(network, sides, network.tail, network.head, network.capacity))


def ratio(need: ArrayLike, supply: ArrayLike) -> Vector:
    """need/supply. It is 0 where nothing is needed, and ∞ where something is and nothing is supplied."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.greater(need, 0), np.divide(need, supply), 0.0)
