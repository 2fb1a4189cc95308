"""The value of a routing, and the bound that link lengths prove."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from ..machinery.base import Indices, Vector
from ..problems.network import Network, Routing
from .checks import Bound, Floats, Point, VerificationError, numbers, require

Labels = Callable[[Vector], Iterable[tuple[Indices, Vector]]]  # from link lengths: origins, and their node labels

LAST_OPERATIONS = 8  # roundings after a distance is known: products, the sum over demands, and a quotient
TABLE = 64  # origins searched in one call, which limits the memory for their distances


def _tariff(net: Network) -> tuple[Vector, Vector, Any]:
    """Each link's cost per unit of flow, its cost per unit of added capacity, and whether it may carry flow."""
    cost = net.cost if net.objective in ("cost", "design") else np.zeros(net.m)
    price = np.full(net.m, math.inf)
    if net.objective == "design":
        price[:] = [min([c / u for u, c in offer if u > 0] + [math.inf]) for offer in net.modules]
    return cost, price, np.isfinite(cost) & ((net.capacity > 0) | np.isfinite(price))


def _walk(net: Network, x: Any) -> tuple[Vector, Vector]:
    """The paths' flows and the links' loads, provided that every path leads from its origin to its destination."""
    from .walks import FAULTS, walk

    require(isinstance(x, Routing), "the point is not a routing; is this the result of another problem?")
    pair, start, links = np.asarray(x.pair), np.asarray(x.start), np.asarray(x.links)
    whole = all(array.ndim == 1 and array.dtype.kind == "i" for array in (pair, start, links))
    require(whole and start.size == pair.size + 1, "the paths are not lists of demands and links by number")
    flow = numbers(x.flow, pair.size, "the path flows")
    load = np.zeros(net.m)
    require((flow >= 0).all(), "a path has negative flow")
    require((start[1:] > start[:-1]).all() and start[0] == 0 and start[-1] == links.size, "a path is empty")
    known = ((pair >= 0) & (pair < net.demand.size)).all()
    require(known, "a path names a demand that the network lacks; is this the result of another problem?")
    graph = (net.tail, net.head, net.through, bool(net.directed))
    ends = (net.origin[pair], net.destination[pair])
    links = links if links.dtype == np.int32 else links.astype(np.int64, copy=False)
    fault = walk(graph, *ends, flow, start.astype(np.int64), links, load)
    require(not fault, FAULTS[fault])
    return flow, load


def routing_value(net: Network, x: Any, tolerance: float, do: Floats) -> Point:
    """The objective, to be minimized, provided that the paths carry the demands within the capacities."""
    flow, exact_load = _walk(net, x)
    routed = np.bincount(x.pair, flow, net.demand.size)
    if net.objective != "max-flow" and (wrong := np.abs(routed - net.demand) > tolerance * net.demand).any():
        k = wrong.argmax()
        ends = f"{net.nodes[net.origin[k]]} to {net.nodes[net.destination[k]]}"
        raise VerificationError(f"the demand from {ends} is {net.demand[k]:.10g}, but its paths carry {routed[k]:.10g}")

    cost, price, usable = _tariff(net)
    if not do.roundoff:
        paths = sparse.csc_array((np.ones(len(x.links)), x.links, x.start), shape=(net.m, flow.size))
        exact_load = do.times(paths, flow)
    load = exact_load.astype(float)
    stated = numbers(x.load, net.m, "the link loads")
    require(np.allclose(stated, load, rtol=tolerance, atol=0), "the link loads are not the sums of the paths")
    used = load > 0
    require(usable[used].all(), "a path uses a closed link")
    missed = 0.0 if net.objective == "max-flow" else float(np.abs(routed / net.demand - 1).max(initial=0.0))
    if net.objective == "congestion":
        value = (exact_load[used] / do.vector(net.capacity[used])).max(initial=0.0)
        return Point(value, np.zeros(net.m), missed, "a demand")

    over = np.maximum(exact_load - do.vector(net.capacity), 0)
    sold = np.isfinite(price)
    excess = np.where(sold, 0.0, over.astype(float))
    share = excess / np.where(excess > 0, net.capacity, 1.0)
    worst = f"the link {net.link_name(int(share.argmax()))}" if excess.any() else "a demand"
    require((share <= tolerance).all(), f"{worst} carries more than its capacity")
    if net.objective == "max-flow":
        value, _ = do.dot(flow, -np.ones(flow.size))
    else:
        value, _ = do.dot(np.r_[cost[used], price[sold]], np.r_[exact_load[used], over[sold]])
    return Point(value, excess, max(missed, share.max(initial=0.0)), worst)


def length_bound(
    net: Network, lengths: Vector, farkas: bool, tolerance: float, do: Floats, labels: Labels | None = None
) -> Bound:
    """The bound that link lengths prove. With `farkas`, by how much the demands need more than the links hold.

    A method may offer `labels`. They are checked arc by arc, and each origin's that pass save a search.
    """
    cost, price, usable = _tariff(net)
    require((lengths >= 0).all(), "a link length is negative")
    most = np.where(np.isfinite(price), 0.0, math.inf) if farkas else price
    require((lengths <= most * (1 + tolerance))[usable].all(), "a link's length is above the cost of its capacity")
    lengths = np.where(usable, np.minimum(lengths, most), 0.0)
    if farkas or net.objective in ("congestion", "max-flow"):  # only the lengths' proportions matter
        lengths = lengths / (lengths.max(initial=0.0) or 1.0)
        cost = np.zeros(net.m)
    length = do.vector(lengths) + do.vector(cost)
    distance = _distances(net, usable, length, labels) if do.roundoff else _exact_distances(net, usable, length)
    if net.objective != "max-flow" and (distance == math.inf).any():
        return Bound(math.inf)
    paid = lengths > 0
    if np.isinf(net.capacity[paid]).any():
        return Bound(-math.inf if net.maximize else 0.0)

    supply, _ = do.dot(lengths[paid], net.capacity[paid])
    error = do.number(do.roundoff * (net.n + LAST_OPERATIONS))  # a path adds up fewer than n lengths
    if net.objective == "max-flow":
        shortest = distance.min(initial=math.inf)
        return Bound(-math.inf if farkas or shortest == 0 else -supply / shortest * (1 + error))
    need = do.dot(net.demand, distance)[0] * (1 - error)
    if net.objective == "congestion":
        return Bound(need / supply if need > 0 and not farkas else 0.0)
    return Bound(max(need - supply * (1 + error), 0.0))


def _exact_distances(net: Network, usable: Any, length: Any) -> Any:
    """The lengths are fractions over powers of 2, so the largest denominator makes them all whole numbers."""
    import networkx

    graph = networkx.MultiDiGraph()
    graph.add_nodes_from(range(net.n))
    unit = max((value.denominator for value in length[usable]), default=1)
    for tail, head, value in zip(net.tail[usable].tolist(), net.head[usable].tolist(), length[usable], strict=True):
        for ends in [(tail, head)] if net.directed else [(tail, head), (head, tail)]:
            graph.add_edge(*ends, weight=int(value * unit))
    distance = np.full(net.demand.size, math.inf, dtype=object)
    for origin in np.unique(net.origin).tolist():

        def weight(tail: int, _: int, arcs: dict[int, Any], origin: int = origin) -> int | None:
            return min(arc["weight"] for arc in arcs.values()) if tail == origin or net.through[tail] else None

        reached = networkx.single_source_dijkstra_path_length(graph, origin, weight=weight)
        for k in np.flatnonzero(net.origin == origin):
            if net.destination[k] in reached:
                distance[k] = Fraction(reached[net.destination[k]], unit)
    return distance


def _distances(net: Network, usable: Any, length: Vector, labels: Labels | None) -> Vector:
    """Each demand's distance, or less where that is all that the labels prove."""
    from .walks import never_too_long

    tail, head = net.tail[usable], net.head[usable]
    offers = labels(length) if labels else ()
    length = length[usable]
    distance = np.full(net.demand.size, np.nan)
    if not net.directed:
        tail, head, length = np.r_[tail, head], np.r_[head, tail], np.r_[length, length]
    for origins, table in offers:
        known = origins.ndim == 1 and ((origins >= 0) & (origins < net.n)).all()
        require(known and table.shape == (origins.size, net.n), "the labels are not those of this network's nodes")
        sound = never_too_long(tail.astype(np.uint32), head.astype(np.uint32), length, net.through, origins, table)
        _look_up(net, origins[sound], table if sound.all() else table[sound], distance)
    if np.isnan(distance).any():
        _search(net, tail, head, length, distance)
    return np.maximum(distance, 0.0)


def _search(net: Network, tail: Indices, head: Indices, length: Vector, distance: Vector) -> None:
    """Fill in the distances that are NaN."""
    from scipy.sparse.csgraph import dijkstra

    n = net.n
    origins = np.unique(net.origin[np.isnan(distance)])
    sender = np.where(net.through, 0, n) + np.arange(n)  # a zone sends from a twin that nothing enters
    order = np.argsort(length)  # SciPy would add up parallel arcs, so keep the shortest. Stored zeros are arcs.
    keep = order[np.unique((sender[tail] * n + head)[order], return_index=True)[1]]
    ends = sender[tail[keep]].astype(np.int32), head[keep].astype(np.int32)
    graph = sparse.csr_array((length[keep], ends), shape=(2 * n, 2 * n))
    for some in np.split(origins, range(TABLE, origins.size, TABLE)):
        _look_up(net, some, dijkstra(graph, indices=sender[some]), distance)


def _look_up(net: Network, origins: Indices, table: Vector, distance: Vector) -> None:
    """Copy the distances of these origins' demands from a table with a row for each origin."""
    row = np.full(net.n, -1)
    row[origins] = np.arange(origins.size)
    mine = row[net.origin] >= 0
    distance[mine] = table[row[net.origin[mine]], net.destination[mine]]
