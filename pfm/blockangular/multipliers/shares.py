"""Flow on all paths at once. Where a graph has no cycle, a share for each origin and arc holds it."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...machinery.base import Indices, Matrix, Vector
from ...machinery.meter import meter
from .atoms import Map, Paths
from .oracles import PathShard

MOST_CHANGE = 50  # of an arc's exponent in one pass, so that products along a path stay finite


def same_links(cost: Vector, load: Matrix) -> tuple[Indices, Indices]:
    """One arc of each kind, and each arc's kind. Arcs of a kind have the same length at any prices."""
    signature = load @ np.random.default_rng(0).random(load.shape[1])
    _, one, kind = np.unique(signature, return_index=True, return_inverse=True)
    if (cost[one][kind] != cost).any():
        _, one, kind = np.unique(signature + 1j * cost, return_index=True, return_inverse=True)
    return one, kind


class Shares:
    """A shard's flow, with each path's part of its demand in proportion to exp(−length / temperature)."""

    def __init__(self, shard: PathShard) -> None:
        from .acyclic import sort_nodes

        arcs = shard.arcs
        base, nodes = shard.sources[:, :2].T
        self.shard = shard
        self.where = (arcs.graph, shard.sources, shard.target)
        order, first = sort_nodes(arcs.graph, shard.sources)
        self.acyclic = order.size > 0
        if not self.acyclic:
            return
        one = self.kind = np.arange(arcs.cost.size)
        if base.any():  # an LP has a copy of each link for each origin, and the copies can share the work
            one, self.kind = same_links(arcs.cost, arcs.load)
        self.cost, self.load = arcs.cost[one], arcs.load[one]
        self.exponent = np.zeros(one.size)
        self.rows = self.load.T.tocsr()
        end = arcs.start[base + nodes].astype(np.int64)
        stored = np.cumsum(end - arcs.start[base])
        self.layout = (order, first, stored - end, self.kind.astype(np.uint32))
        self.share = np.ones(stored[-1])

    def reweigh(self, share: Vector, factor: Vector) -> Vector:
        """Multiply each path's part of `share` by the factors of its kinds of arc. Returns the flow on each kind."""
        from .acyclic import reweigh

        meter().tick()
        return reweigh(*self.where, self.shard.total, self.layout, share, factor)

    def flow(self, prices: Vector, temperature: float) -> tuple[Vector, float]:
        """Move the flow to these prices. Returns its load on the linking rows, and its cost."""
        last = self.exponent
        self.exponent = (self.cost + self.load @ prices) / temperature
        factor = np.exp(np.clip(last - self.exponent, -MOST_CHANGE, MOST_CHANGE))
        flow = self.reweigh(self.share, factor)
        return self.rows @ flow, float(self.cost @ flow)

    def needs(self, prices: Vector, objective: float) -> tuple[Vector, Vector]:
        """Each group's distance, and the part of each row's price that it takes to keep all those distances."""
        from .acyclic import rises

        cost, toll = objective * self.cost, self.load @ prices
        part = np.zeros(prices.size)
        distance, rise = rises(*self.where, self.layout, cost, cost + toll)
        needed = np.divide(rise - cost, toll, out=np.zeros(toll.size), where=(rise > cost) & (toll > 0))
        np.maximum.at(part, self.load.indices, np.repeat(np.minimum(needed, 1.0), np.diff(self.load.indptr)))
        return distance, part


class Spread:
    """The flow of all shards. `run` maps over them, on threads if there are several."""

    def __init__(self, parts: list[Shares], run: Map) -> None:
        self.parts, self.run = parts, run
        self.total = np.concatenate([part.shard.total for part in parts])

    def _each(self, work: Callable[[Shares], Any]) -> Iterator[Any]:
        for part, answer in zip(self.parts, self.run(work, self.parts), strict=True):
            meter().tick(part.shard.calls)
            yield answer

    def flow(self, prices: Vector, temperature: float) -> tuple[Vector, float]:
        loads, costs = zip(*self._each(lambda part: part.flow(prices, temperature)), strict=True)
        return np.sum(loads, axis=0), sum(costs)

    def trim(self, prices: Vector, objective: float = 1.0) -> tuple[Vector, Vector]:
        """The least prices that keep every group's distance, and those distances. They prove a better bound."""
        distances, parts = zip(*self._each(lambda part: part.needs(prices, objective)), strict=True)
        return prices * np.max(parts, axis=0), np.concatenate(distances)

    def keep(self) -> list[Vector]:
        return [part.share.copy() for part in self.parts]

    def paths(self, kept: list[Vector], x: Vector) -> Paths:
        """The paths of a flow that was kept. `x` is the rest of the point."""
        from .acyclic import split

        found: list[tuple[Any, ...]] = []
        x = x.copy()
        groups, entries = 0, 0
        for part, share in zip(self.parts, kept, strict=True):
            total, column = part.shard.total, part.shard.arcs.column
            group, flow, ends, columns = split(*part.where, total, part.layout, share.copy(), column, x)
            found.append((group + groups, flow, ends[bool(found) :] + entries, columns))
            groups, entries = groups + total.size, entries + columns.size
        return Paths(x, *(found[0] if len(found) == 1 else map(np.concatenate, zip(*found, strict=True))))
