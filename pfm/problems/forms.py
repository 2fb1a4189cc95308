"""One model, restated as another kind of problem. Each form carries answers back to the model that it came from."""

import numpy as np
from scipy import sparse

from ..machinery.base import Unfit, Vector
from ..oracles.blocks import Block, Box, Product
from ..oracles.graph import ShortestPaths
from .lp import BlockLP
from .network import Network, Routing
from .packing import MinMax, Packing
from .problem import Problem


class _ArcFlows:
    """A network with one block for each origin, one variable for each origin and arc, and a row for some links."""

    def _build(self, network: Network, rows: np.ndarray) -> sparse.csr_array:
        self.network = network
        self.links = np.flatnonzero(rows)
        graph = network.graph
        self.flows = [
            ShortestPaths(graph, network.origin[k.start], network.destination[k], network.demand[k])
            for k in network.commodities
        ]
        link = np.tile(graph.link, len(self.flows))
        uses = sparse.csr_array((np.ones(link.size), (link, np.arange(link.size))), shape=(network.m, link.size))
        return uses[self.links]

    @property
    def original(self) -> Problem:
        return self.network

    def _lengths(self, prices: Vector) -> Vector:
        lengths = np.zeros(self.network.m)
        lengths[self.links] = prices
        return self.network.duals(lengths)

    def point(self, x: Vector | Routing) -> Routing:
        if isinstance(x, Routing):
            return x
        paths, graph = [], self.network.graph
        for k, (block, pairs) in enumerate(zip(self.flows, self.network.commodities, strict=True)):
            flow = x[k * graph.arcs : (k + 1) * graph.arcs]
            paths += [(pairs.start + i, amount, graph.link[arcs].tolist()) for i, amount, arcs in block.decompose(flow)]
        return Routing.from_paths(self.network, paths)


class FlowPacking(_ArcFlows, Packing):
    """Minimum congestion as PACK(A, P). Row i is the open link `links[i]`, and `A @ x` is its congestion."""

    def __init__(self, network: Network) -> None:
        A = self._build(network, network.open)
        super().__init__(A, self.flows, network.capacity[self.links], network.name)

    def duals(self, prices: Vector) -> Vector:
        return self._lengths(prices / self.b)


class FlowLP(_ArcFlows, BlockLP):
    """A network's arc LP. After the flows come λ (congestion) or the capacity bought on each link (design)."""

    def __init__(self, network: Network) -> None:
        if network.objective == "max-flow":
            raise Unfit("a maximum flow has no fixed demands to make blocks of")
        A = self._build(network, network.open & np.isfinite(network.capacity))
        capacity, price = network.capacity[self.links], network.expansion[self.links]
        c = np.tile(network.cost[network.graph.link], len(self.flows))
        if network.objective == "congestion":
            extra = sparse.csr_array(-capacity[:, None])
            c = np.r_[np.zeros(c.size), 1.0]
            capacity = 0 * capacity
        else:
            sold = np.isfinite(price)
            extra = -sparse.eye_array(sold.size, format="csr")[:, sold]
            c = np.r_[c, price[sold]]
        blocks: list[Block] = [*self.flows, *([Box(np.zeros(extra.shape[1]), np.inf)] if extra.shape[1] else [])]
        super().__init__(c, sparse.hstack([A, extra]), blocks, row_upper=capacity, name=network.name)

    @property
    def zero(self) -> float:  # type: ignore[override]
        return 0.0

    def duals(self, prices: Vector) -> Vector:
        return self._lengths(np.clip(prices, 0.0, self.network.expansion[self.links]))


class MinMaxLP(BlockLP):
    """A packing or covering problem, with λ or μ as the last column."""

    def __init__(self, problem: MinMax) -> None:
        self.problem, n = problem, problem.P.size
        sign = -1.0 if problem.maximize else 1.0
        P = Product([*problem.P.blocks, Box([-np.inf], [np.inf])], [*problem.P.columns, slice(n, n + 1)])
        A = sign * sparse.hstack([problem.A, -np.ones((problem.m, 1))])
        super().__init__(np.r_[np.zeros(n), 1.0], A, P, row_upper=0.0, maximize=problem.maximize, name=problem.name)

    @property
    def original(self) -> Problem:
        return self.problem.original

    def point(self, x: Vector) -> Vector:
        return self.problem.point(x[:-1])

    def duals(self, prices: Vector) -> Vector:
        return self.problem.duals(prices)


class CopiedColumns(BlockLP):
    """An LP with linking columns, for the oracles: each block gets its own copy, and new linking rows equate them.

    Their prices stay at the end of the duals, since the blocks' multipliers follow from them.
    """

    def __init__(self, lp: BlockLP) -> None:
        self.lp, n = lp, lp.P.size
        owned = np.concatenate(lp.P.indices())
        later = np.ones(owned.size, dtype=bool)
        later[np.unique(owned, return_index=True)[1]] = False  # the first block to own a column keeps it
        source = owned[later]
        owned[later] = n + np.arange(source.size)
        columns = np.split(owned, np.cumsum([block.size for block in lp.P.blocks])[:-1])
        share = lp.c / (1 + np.bincount(source, minlength=n))  # a copy that cost nothing would run to its bound
        every = sparse.eye_array(n + source.size, format="csr")
        A = sparse.vstack([lp.A @ every[:n], every[n:] - every[source]])
        zeros = np.zeros(source.size)
        sides = np.r_[lp.row_lower, zeros], np.r_[lp.row_upper, zeros]
        P = Product(lp.P.blocks, columns)
        super().__init__(np.r_[share, share[source]], A, P, *sides, lp.maximize, lp.offset, lp.name)

    @property
    def original(self) -> Problem:
        return self.lp

    def point(self, x: Vector) -> Vector:
        return x[: self.lp.P.size]


def as_packing(problem: Problem) -> Packing:
    """The problem as PACK(A, P)."""
    if isinstance(problem, Network) and problem.objective == "congestion":
        return FlowPacking(problem)
    if isinstance(problem, Packing):
        return problem
    raise Unfit("it minimizes the largest load, so it takes a packing problem or a network's congestion")


def as_lp(problem: Problem) -> BlockLP:
    """The problem as a block-angular LP."""
    if isinstance(problem, Network):
        return FlowLP(problem)
    if isinstance(problem, MinMax):
        return MinMaxLP(problem)
    if isinstance(problem, BlockLP):
        return CopiedColumns(problem) if problem.linking_columns.size else problem
    raise Unfit(f"{type(problem).__name__} is not a problem that pfm knows")
