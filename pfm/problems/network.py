"""A network with demands, and a routing of them on paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ..machinery.base import Indices, InputError, Vector, vector
from ..oracles.graph import Graph
from .problem import Problem

OBJECTIVES = ("congestion", "cost", "design", "max-flow")


@dataclass(eq=False, repr=False)
class Network(Problem):
    """Links `tail[e] → head[e]` and demands `origin[k] → destination[k]`, with nodes given by their place in `nodes`.

    | Objective | Meaning |
    |---|---|
    | `congestion` | Route all demands; minimize the largest ratio of load to capacity. |
    | `cost` | Route all demands within the capacities; minimize Σ cost · load. |
    | `design` | The same, but capacity can be bought from `modules`, in fractions. |
    | `max-flow` | Maximize the total flow between the demands' ends. Their sizes play no part. |

    Repeated demands add up. Demands of zero, and from a node to itself, are dropped.
    """

    nodes: Sequence[str]
    tail: Indices
    head: Indices
    capacity: Vector
    origin: Indices
    destination: Indices
    demand: Vector
    cost: Vector = 0.0  # type: ignore[assignment]  # per unit of flow; one number stands for all links
    directed: bool = True  # otherwise both directions share a link's capacity
    through: NDArray[np.bool_] = True  # type: ignore[assignment]  # per node: may traffic pass through it?
    xy: Vector | None = None  # coordinates, a row for each node
    modules: Sequence[Sequence[tuple[float, float]]] = ()  # per link: the (capacity, cost) pairs on offer
    objective: str = "congestion"
    name: str = ""
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.objective not in OBJECTIVES:
            raise InputError(f"unknown objective {self.objective!r}; choose from {', '.join(OBJECTIVES)}")
        self.nodes = [str(node) for node in self.nodes]
        self.maximize = self.objective == "max-flow"
        self.n = len(self.nodes)
        self.m, count = np.size(self.tail), np.size(self.origin)
        self.tail, self.head = self._ends(self.tail, self.m, "tail"), self._ends(self.head, self.m, "head")
        self.capacity, self.cost = _amounts(self.capacity, self.m, "capacity"), _amounts(self.cost, self.m, "cost")
        self.through = vector(self.through, self.n, "through") != 0
        if self.xy is not None:
            self.xy = vector(np.ravel(self.xy), 2 * self.n, "xy", finite=True).reshape(self.n, 2)
        if self.objective == "design" and len(self.modules) != self.m:
            raise InputError("the objective design needs each link's capacity modules, as SNDlib files give them")
        for e, offer in enumerate(self.modules):
            for module in offer:
                _amounts(module, 2, f"modules[{e}]: (capacity, cost)", finite=True)

        origin, end = self._ends(self.origin, count, "origin"), self._ends(self.destination, count, "destination")
        demand = _amounts(self.demand, count, "demand", finite=True)
        real = (demand > 0) & (origin != end)
        pairs, pair = np.unique(origin[real] * self.n + end[real], return_inverse=True)  # sorted by origin
        self.origin, self.destination = np.divmod(pairs, max(self.n, 1))
        self.demand = np.bincount(pair, demand[real], pairs.size).astype(float)

    def _ends(self, values: ArrayLike, size: int, name: str) -> Indices:
        ends = vector(values, size, name)
        bad = (ends < 0) | (ends >= self.n) | (ends != np.floor(ends))
        if bad.any():
            raise InputError(f"{name}[{bad.argmax()}] is {ends[bad.argmax()]:g}, not a node from 0 to {self.n - 1}")
        return ends.astype(np.int64)

    def __repr__(self) -> str:
        sizes = f"{self.n} nodes, {self.m} links, {self.demand.size} demands"
        return f"<Network {self.name!r}: {sizes}; {self.objective}>"

    def replace(self, **changes: Any) -> "Network":
        """A copy with some fields changed, such as `objective="cost"` or `demand=2 * network.demand`."""
        return replace(self, **changes)

    def link_name(self, e: int) -> str:
        return f"{self.nodes[self.tail[e]]} {'→' if self.directed else '–'} {self.nodes[self.head[e]]}"

    @cached_property
    def expansion(self) -> Vector:
        """The cost of one more unit of capacity on each link; infinite where none can be bought."""
        if self.objective != "design":
            return np.full(self.m, np.inf)
        return np.array([min((c / u for u, c in offer if u > 0), default=np.inf) for offer in self.modules], float)

    @cached_property
    def open(self) -> NDArray[np.bool_]:
        """The links that can carry flow. No capacity closes a link, and so does an infinite cost where cost counts."""
        affordable = np.isfinite(self.cost) | (self.objective in ("congestion", "max-flow"))
        return ((self.capacity > 0) | np.isfinite(self.expansion)) & affordable & (self.tail != self.head)

    @cached_property
    def graph(self) -> Graph:
        """The open links as arcs. An undirected link gives two."""
        link = np.flatnonzero(self.open)
        tail, head = self.tail[link], self.head[link]
        if not self.directed:
            tail, head, link = np.r_[tail, head], np.r_[head, tail], np.r_[link, link]
        return Graph(tail, head, link, self.through)

    @cached_property
    def commodities(self) -> list[slice]:
        """The demands of each origin. These are the blocks."""
        ends = np.flatnonzero(np.diff(self.origin, prepend=-1, append=-1)).tolist()
        return list(map(slice, ends, ends[1:]))

    def distances(self, lengths: Vector) -> Vector:
        """Each demand's shortest distance, given a length for each link."""
        length = _amounts(lengths, self.m, "lengths")[self.graph.link]
        distance = np.empty(self.demand.size)
        for block in self.commodities:
            distance[block] = self.graph.tree(length, self.origin[block.start])[0][self.destination[block]]
        return distance

    @cached_property
    def stranded(self) -> Indices:
        """The demands that have no route."""
        from scipy.sparse.csgraph import breadth_first_order, connected_components

        g, n = self.graph, self.n
        if not self.demand.size:
            return np.zeros(0, dtype=np.int64)
        # A node closed to through traffic sends from a twin of its own, which no arc enters.
        sender = np.arange(n) + n * ~self.through
        arcs = sparse.coo_array((np.ones(g.arcs), (sender[g.tail], g.head)), shape=(2 * n, 2 * n))
        count, part = connected_components(arcs, connection="strong")
        between = sparse.csr_array((arcs.data, (part[arcs.row], part[arcs.col])), shape=(count, count))
        source, target = part[sender[self.origin]], part[self.destination]
        lost = source != target
        for block in self.commodities:
            if lost[block].any():
                reached = breadth_first_order(between, source[block.start], return_predecessors=False)
                lost[block] = ~np.isin(target[block], reached, kind="table")
        return np.flatnonzero(lost)

    def duals(self, prices: Vector) -> Vector:
        """A link of no capacity costs a bound nothing, so it gets a length that no shortest path would pay."""
        wall = prices[self.open].sum() + (self.cost[self.open].sum() if self.objective in ("cost", "design") else 0)
        return np.where(self.open, prices, np.where(self.capacity == 0, wall, 0.0))


def _amounts(values: ArrayLike, size: int, name: str, finite: bool = False) -> Vector:
    amounts = vector(values, size, name, finite)
    if (amounts < 0).any():
        raise InputError(f"{name}[{amounts.argmin()}] is negative: {amounts.min():g}")
    return amounts


@dataclass(eq=False, repr=False)
class Routing:
    """Flow on paths. Path p carries `flow[p]` of demand `pair[p]` along `links[start[p]:start[p + 1]]`, in order."""

    network: Network
    pair: Indices
    flow: Vector
    start: Indices
    links: Indices
    load: Vector = None  # type: ignore[assignment]  # each link's total flow; summed from the paths if not given

    def __post_init__(self) -> None:
        if self.load is None:
            self.load = np.bincount(self.links, np.repeat(self.flow, np.diff(self.start)), self.network.m).astype(float)

    @classmethod
    def from_paths(cls, network: Network, paths: Sequence[tuple[int, float, Sequence[int]]]) -> "Routing":
        """From (demand number, flow, links) triples."""
        pair, flow = np.array([p[0] for p in paths], dtype=np.int64), np.array([p[1] for p in paths], dtype=float)
        links = np.array([e for p in paths for e in p[2]], dtype=np.int64)
        return cls(network, pair, flow, np.cumsum([0] + [len(p[2]) for p in paths]), links)

    def __repr__(self) -> str:
        return f"<Routing: {self.network.demand.size} demands on {self.flow.size} paths>"

    @property
    def congestion(self) -> Vector:
        """Each link's flow over its capacity; zero where it has none."""
        capacity = self.network.capacity
        return np.divide(self.load, capacity, out=np.zeros(capacity.size), where=capacity > 0)

    def paths(self, origin: object, destination: object) -> list[tuple[list[str], float]]:
        """One demand's paths, as (node names, flow), the heaviest first."""
        net = self.network
        names = np.array(net.nodes, dtype=object)
        asked = np.flatnonzero((names[net.origin] == str(origin)) & (names[net.destination] == str(destination)))
        if not asked.size:
            raise InputError(f"there is no demand from {origin} to {destination}")
        found = []
        for p in np.flatnonzero(self.pair == asked[0]):
            walk = [net.origin[asked[0]]]
            for e in self.links[self.start[p] : self.start[p + 1]]:
                walk.append(net.tail[e] + net.head[e] - walk[-1])
            found.append((list(names[walk]), float(self.flow[p])))
        return sorted(found, key=lambda path: -path[1])
