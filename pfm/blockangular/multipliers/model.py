"""Every problem in one shape: min cᵀx subject to Ax ≤ b, over blocks and explicit columns."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ...core.steps import Step, oriented
from ...machinery.base import Indices, Matrix, Unfit, Vector
from ...oracles.blocks import Empty
from ...problems.forms import as_lp
from ...problems.lp import CLEARLY, LINKING, BlockLP
from ...problems.network import Network, Routing
from ...problems.problem import Problem
from ...problems.systems import Inequalities
from .atoms import ALONE, Atoms, Batch, Mix, Paths
from .cut import Cut, cut
from .flows import Flow, node_potentials, path_shard
from .oracles import Arcs, BlockShard, OptionalPaths, PathShard, Shard

SHARD_ARCS = 600_000  # a shard of this size is priced in some hundredths of a second, so Ctrl-C never waits long


class Model(Problem):
    """`columns` are the explicit ones, those in no block, between `lower` and `upper`: λ, capacities, slacks."""

    n: int  # columns, those of the blocks too
    b: Vector
    columns: Batch
    lower: Vector
    upper: Vector
    partner: Indices  # the other side of a two-sided row, or -1
    offset = 0.0
    size = 0.0  # of the objective, where the first point would not show it

    def shards(self, workers: int) -> list[Shard]:
        """The blocks, in enough parts to keep the workers busy."""
        raise NotImplementedError

    def bound(self, prices: Vector, objective: float, least: Vector, total: Vector, explicit: Vector) -> float:
        """The Lagrangian bound (4.20), from each group's and explicit column's least cost at these prices.

        With `objective` 0 it is +∞ if no point is feasible, and otherwise −∞.
        """
        terms = np.concatenate([total * least, explicit, -prices * self.b])
        if objective:
            return float(terms.sum())
        return np.inf if terms.sum() > CLEARLY * np.abs(terms).sum() else -np.inf

    def shed(self, atoms: Atoms, load: Vector) -> tuple[Vector, Vector]:
        """New weights and their load, without the flow that overloads a row and need not be sent."""
        return atoms.weight.copy(), load

    def step(self, x: Any, value: float, prices: Vector | None, bound: float, /, **notes: Any) -> Step:
        """A step in the sense of the user's model, from a point of this `value` and prices that prove this `bound`."""
        offset = -self.offset if self.maximize else self.offset
        return oriented(self, x, value + offset, prices, bound + offset, **notes)

    def _explicit(self, column: Indices, cost: Vector, load: Matrix, lower: Vector, upper: Vector) -> None:
        arrays = np.ones(column.size, np.int8), column.astype(np.int32), np.arange(column.size + 1, dtype=np.int32)
        entries = sparse.csr_array(arrays, shape=(column.size, self.n))  # the types of paths' entries, which they join
        self.columns = Batch(np.full(column.size, ALONE), cost, load, entries)
        self.lower, self.upper = lower, upper


def _parts(count: int, parts: int) -> list[slice]:
    ends = np.linspace(0, count, min(count, parts) + 1).round().astype(int).tolist()
    return [slice(first, end) for first, end in pairwise(ends)]


def _path_parts(origins: int, arcs: int) -> list[slice]:
    """Searches in one shard affect one another, so the split must not depend on the number of workers."""
    return _parts(origins, 1 if arcs <= SHARD_ARCS else 2 * round(arcs / SHARD_ARCS / 2))


class NetworkModel(Model):
    """A column for each link, shared by all origins, so nothing has the size of the arc LP."""

    kind = PathShard

    def __init__(self, network: Network) -> None:
        self.network = network
        self.links = np.flatnonzero(network.open & np.isfinite(network.capacity))
        self.pairs = np.arange(network.demand.size)  # each group's demand
        self.total = network.demand  # and its size
        self.m = self.links.size
        self.b = network.capacity[self.links]
        self.cost = network.cost if network.objective in ("cost", "design") else np.zeros(network.m)
        if network.objective == "congestion":
            price = np.ones(1)
            load = sparse.csr_array(-self.b[None])
            self.b = np.zeros(self.m)
        else:
            sold = np.isfinite(network.expansion[self.links])
            price = network.expansion[self.links[sold]]
            load = -sparse.eye_array(self.m, format="csr")[sold]
        self.n = network.m + price.size
        self.partner = np.full(self.m, -1)
        bounds = np.zeros(price.size), np.full(price.size, np.inf)
        self._explicit(np.arange(network.m, self.n), price, load, *bounds)

    @cached_property
    def paths(self) -> list[PathShard]:
        net, g = self.network, self.network.graph
        load = sparse.csr_array((np.ones(self.m), (self.links, np.arange(self.m))), shape=(net.m, self.m))[g.link]
        arcs = Arcs(g.start, g.tail, g.head, g.through, g.link, self.n, self.cost[g.link], load)
        origin, target = net.origin[self.pairs], net.destination[self.pairs]
        first = np.flatnonzero(np.diff(origin, prepend=-1, append=-1))
        shards = []
        for part in _path_parts(first.size - 1, (first.size - 1) * g.arcs):
            ends = first[part.start : part.stop + 1]
            root = origin[ends[:-1]]
            own = slice(ends[0], ends[-1])
            base = np.zeros_like(root)
            nodes = np.full_like(root, g.n)
            shards.append(self.kind(arcs, base, nodes, root, np.diff(ends), target[own], self.total[own]))
        return shards

    def shards(self, workers: int) -> list[Shard]:
        return list(self.paths)

    def labels(self, lengths: Vector) -> Iterator[tuple[Indices, Vector]]:
        """Some origins at a time, each with a row of node labels: its distances, as far as its farthest destination.

        The kept trees make these cheap, and the verifier can check them in one look at each arc.
        """
        for shard in self.paths:
            yield shard.root, shard.labels(lengths[shard.arcs.column]).reshape(shard.root.size, -1)

    def point(self, x: Mix | Paths) -> Routing:
        if isinstance(x, Paths):
            return Routing(self.network, x.group, x.flow, x.start, x.column, x.x[: self.network.m])
        entries = sparse.vstack(x.entries, format="csr")
        used = np.flatnonzero((x.weight > 0) & (x.group != ALONE) & (np.diff(entries.indptr) > 0))
        used = used[np.argsort(x.group[used], kind="stable")]
        paths = entries[used[::-1]]  # each was traced from its destination back
        start = paths.nnz - paths.indptr[::-1].astype(np.int64)
        links = paths.indices[::-1].astype(np.int64)
        return Routing(self.network, self.pairs[x.group[used]], x.weight[used], start, links)

    def duals(self, prices: Vector) -> Vector:
        lengths = np.zeros(self.network.m)
        lengths[self.links] = np.minimum(prices, self.network.expansion[self.links])
        return self.network.duals(lengths)


class MaxFlowModel(NetworkModel):
    """Each pair asks for twice what it could ever get. A path earns 1 a unit, and the rest stays at home."""

    kind, maximize = OptionalPaths, True

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        lengths = np.zeros(network.m)
        lengths[self.links] = 1 / self.b
        distance = network.distances(lengths)
        if not distance.all():
            raise Unfit("a demand has a route of infinite capacity, so the flow has no maximum")
        self.pairs = np.flatnonzero(distance < np.inf)
        g = network.graph
        out = np.bincount(g.tail, network.capacity[g.link], g.n)[network.origin]
        into = np.bincount(g.head, network.capacity[g.link], g.n)[network.destination]
        self.total = 2 * np.minimum(np.minimum(out, into), self.m / distance)[self.pairs]
        self.size = float(1 / distance.min(initial=np.inf))  # the best path carries this much

    def bound(self, prices: Vector, objective: float, least: Vector, total: Vector, explicit: Vector) -> float:
        """Each unit of flow uses up at least the shortest distance, out of Σ price · capacity."""
        return -float(prices @ self.b / least.min()) if objective and least.min() > 0 else -np.inf

    def shed(self, atoms: Atoms, load: Vector) -> tuple[Vector, Vector]:
        """Each path shrinks by the congestion of its fullest link."""
        paths = np.flatnonzero(np.diff(atoms.load.indptr))
        weight = atoms.weight.copy()
        if paths.size:
            congestion = np.maximum(load / self.b, 1.0)[atoms.load.indices]
            weight[paths] /= np.maximum.reduceat(congestion, atoms.load.indptr[paths])
        return weight, weight @ atoms.load


class LPModel(Model):
    """Each finite side of a row that links under the `cut` is a row of its own."""

    def __init__(self, lp: BlockLP, cut: Cut) -> None:
        self.lp, self.n, self.cut, self.flows = lp, lp.P.size, cut, cut.flows
        self.maximize, self.offset = lp.maximize, lp.offset
        self.cost = lp.sign * lp.c
        self.sides = sides = Inequalities(cut)  # type: ignore[arg-type]
        self.m, self.b = sides.h.size, sides.h
        self.load = sparse.csr_array(sides.G.T)
        place = np.full((2, sides.m), -1)
        below = (sides.sign < 0).astype(int)
        place[below, sides.row] = np.arange(self.m)
        self.partner = place[1 - below, sides.row]
        explicit = self.cost[cut.explicit], self.load[cut.explicit], cut.lower, cut.upper
        self._explicit(cut.explicit, *explicit)

    @cached_property
    def paths(self) -> list[tuple[list[Flow], PathShard]]:
        parts = _path_parts(len(self.flows), sum(flow.column.size for flow in self.flows))
        return [(self.flows[part], path_shard(self.flows[part], self.cost, self.load)) for part in parts]

    def shards(self, workers: int) -> list[Shard]:
        if (self.lower > self.upper).any() or (self.cut.row_lower > self.cut.row_upper).any():
            raise Empty
        columns = self.lp.P.indices()
        kept = [(self.lp.P.blocks[k], columns[k]) for k in self.cut.kept]
        general = [BlockShard(kept[part], self.cost, self.load) for part in _parts(len(kept), workers)]
        return [*(shard for _, shard in self.paths), *general]

    def point(self, x: Mix | Paths) -> Any:
        return self.lp.point(x.x if isinstance(x, Paths) else x.weight @ sparse.vstack(x.entries, format="csr"))

    def duals(self, prices: Vector, objective: float = 1.0) -> Vector:
        """The multipliers of the LP's own linking rows. Those that this cut has put into flows need a pricing pass."""
        own = self.lp.m
        if np.count_nonzero(self.cut.linking < own) == own:
            return self.lp.duals(self.sides.multipliers(prices)[:own])
        return self.lp.duals(self._multipliers(prices, objective)[:own])

    def block_duals(self, prices: Vector, objective: float = 1.0) -> Vector:
        """The multipliers of the blocks' rows that go with these prices; NaN in blocks that have their own oracle."""
        return self._multipliers(prices, objective)[self.cut.row_block != LINKING]

    def _multipliers(self, prices: Vector, objective: float) -> Vector:
        multipliers = np.where(np.isin(self.cut.row_block, self.cut.kept), np.nan, 0.0)
        multipliers[self.cut.linking] = self.sides.multipliers(prices)[: self.cut.linking.size]
        for flows, shard in self.paths:
            rows, potentials = node_potentials(flows, shard, shard.arcs.load @ prices + objective * shard.arcs.cost)
            multipliers[rows] = potentials
        return multipliers


def form(problem: Problem) -> Model:
    if isinstance(problem, Model):
        return problem
    if isinstance(problem, Network):
        return MaxFlowModel(problem) if problem.maximize else NetworkModel(problem)
    lp = problem if isinstance(problem, BlockLP) else as_lp(problem)
    found = cut(lp)
    return LPModel(lp, found) if found else form(as_lp(lp))  # that gives each block its own copy of a linking column
