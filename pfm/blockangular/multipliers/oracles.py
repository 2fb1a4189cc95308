"""The pricing pass. Blocks are held in shards, each of which needs only the prices to answer with new atoms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from ...machinery.base import Indices, Matrix, Vector
from ...machinery.meter import meter
from ...oracles.blocks import Block, Empty, Unbounded
from ...problems.lp import ROUNDING
from .atoms import ALONE, Batch

ARC_SECONDS = 5e-9  # rough times on one core, for `turns`: an arc in a search
CALL_SECONDS = 2e-4  # a warm run of HiGHS on a block
COLUMN_SECONDS = 1e-6  # and each of that block's columns


class Query(NamedTuple):
    """The oracles minimize `objective` times the cost, plus the linking rows at these prices."""

    prices: Vector
    objective: float = 1.0
    shun: float = 0.0  # if positive, a path pays this many times more for the rows that other new paths took


class Shard(Protocol):
    """Some blocks. `total` has the weight of each of their groups, and a pass over them makes `calls` oracle calls."""

    total: Vector
    calls: int
    effort: float  # roughly the seconds that a pass takes

    def price(self, query: Query, limit: Vector) -> tuple[Vector, Batch]:
        """Each group's least priced cost, and the atoms that cost less than the group's `limit`."""


@dataclass
class Arcs:
    """One graph, or several side by side. Arc a is the model's column `column[a]`, of which there are `n`."""

    start: Indices
    tail: Any
    head: Any
    through: Any
    column: Any
    n: int
    cost: Vector
    load: Matrix  # a row for each arc

    def __post_init__(self) -> None:
        self.tail, self.head = self.tail.astype(np.uint32), self.head.astype(np.uint32)
        self.start, self.column = self.start.astype(np.uint32), self.column.astype(np.int32)
        self.graph = self.start, self.tail, self.head, self.through
        self.row = np.append(self.load.indices, 0)[self.load.indptr[:-1]].astype(np.uint32)  # the first that it loads

    def ends(self) -> tuple[Indices, Indices]:
        """Each arc's tail and head, with the nodes of all graphs numbered in one run."""
        tail = np.repeat(np.arange(self.through.size), np.diff(self.start))
        return tail, tail - self.tail + self.head


class PathShard:
    """Shortest path blocks, with a group for each origin and destination. Each origin's last tree is kept."""

    def __init__(
        self, arcs: Arcs, base: Indices, nodes: Indices, root: Indices, pairs: Indices, target: Indices, total: Vector
    ) -> None:
        self.arcs, self.root, self.calls = arcs, root, root.size
        self.target = target.astype(np.uint32)
        self.total = total
        place = np.cumsum(nodes) - nodes
        end = np.cumsum(pairs)
        self.sources = np.column_stack([base, nodes, root, place, end - pairs, end]).astype(np.int64)
        self.effort = ARC_SECONDS * float((arcs.start[base + nodes] - arcs.start[base]).sum())
        order = np.arange(nodes.sum()) - np.repeat(place, nodes)
        self.trees = np.full(order.size, -1, dtype=np.int32), order.astype(np.uint32)

    def needs(self) -> Vector:
        """At each of the arcs' nodes, the flow that must enter less the flow that must leave."""
        base, _, root, _, first, end = self.sources.T
        origin = np.repeat(base + root, end - first)
        target = np.repeat(base, end - first) + self.target
        return np.bincount(np.r_[target, origin], np.r_[self.total, -self.total], self.arcs.through.size).astype(float)

    def _search(self, length: Vector, limit: Vector, toll: Vector, labels: Vector) -> Any:
        from .trees import shortest_paths

        where = self.arcs.graph, self.sources, self.target, self.trees
        return shortest_paths(*where, length, limit, toll, self.arcs.row, labels)

    def labels(self, length: Vector) -> Vector:
        """For one root after another, its distance to each node, or to its farthest target where that is less."""
        labels = np.empty(self.trees[0].size)
        self._search(length, np.full(self.total.size, -np.inf), np.zeros(0), labels)
        return labels

    def price(self, query: Query, limit: Vector) -> tuple[Vector, Batch]:
        arcs = self.arcs
        length = arcs.load @ query.prices
        toll = query.shun * length if query.shun else length[:0]
        length += query.objective * arcs.cost
        distance, ends, used = self._search(length, limit, toll, np.zeros(0))
        if distance.max() == np.inf:
            raise Empty
        count = ends.size - 1
        entries = sparse.csr_array((np.ones(used.size, np.int8), arcs.column[used], ends), shape=(count, arcs.n))
        paths = sparse.csr_array((np.ones(used.size), used, ends), shape=(count, length.size))
        return distance, Batch(np.flatnonzero(distance < limit), paths @ arcs.cost, paths @ arcs.load, entries)


class OptionalPaths(PathShard):
    """Demands that need not be sent. A path costs −1, and a group's first atom is the empty path, which costs 0."""

    def price(self, query: Query, limit: Vector) -> tuple[Vector, Batch]:
        """The distances, and not the least costs, with the new atoms."""
        home = np.flatnonzero(limit > 0)  # the groups that lack the empty path
        distance, paths = super().price(query, np.where(limit > 0, -np.inf, limit + query.objective))
        paths.load.resize(paths.group.size + home.size, paths.load.shape[1])
        paths.entries.resize(paths.group.size + home.size, self.arcs.n)
        cost = np.repeat([-1.0, 0.0], [paths.group.size, home.size])
        return distance, Batch(np.r_[paths.group, home], cost, paths.load, paths.entries)


class BlockShard:
    """Blocks of any kind, a group each. `load` has a row for each of the model's `n` columns."""

    def __init__(self, blocks: Sequence[tuple[Block, Indices]], cost: Vector, load: Matrix) -> None:
        self.blocks = [block for block, _ in blocks]
        self.n = cost.size
        self.column = np.concatenate([columns for _, columns in blocks])
        self.ends = np.cumsum([0] + [block.size for block in self.blocks])
        self.cost, self.load = cost[self.column], load[self.column]
        self.size = abs(self.load)
        self.total = np.ones(len(blocks))
        self.calls = len(blocks)
        self.effort = CALL_SECONDS * self.calls + COLUMN_SECONDS * self.column.size

    def price(self, query: Query, limit: Vector) -> tuple[Vector, Batch]:
        prices, objective, _ = query
        cost = objective * self.cost + self.load @ prices
        cost[np.abs(cost) <= ROUNDING * (objective * np.abs(self.cost) + self.size @ np.abs(prices))] = 0.0
        least = np.empty(self.calls)
        group = np.arange(self.calls)
        x = np.zeros(cost.size)
        for k, block in enumerate(self.blocks):
            meter().tick()
            own = slice(self.ends[k], self.ends[k + 1])
            try:
                x[own] = block.minimize(cost[own])
                least[k] = cost[own] @ x[own]
            except Unbounded as open_block:
                x[own] = open_block.ray / np.abs(open_block.ray).max()
                least[k] = -np.inf
                group[k] = ALONE
        new = np.flatnonzero(least < limit)
        answers = sparse.csr_array((x, np.arange(x.size), self.ends), shape=(self.calls, x.size))[new]
        answers.eliminate_zeros()
        entries = sparse.csr_array(
            (answers.data, self.column[answers.indices], answers.indptr), shape=(new.size, self.n)
        )
        return least, Batch(group[new], answers @ self.cost, answers @ self.load, entries)
