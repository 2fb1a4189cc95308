"""Arcs in the order that shortest path searches want, and the block of one origin's flows."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..machinery.base import Indices, Matrix, Vector
from .blocks import Empty, Polyhedron

ROUTED = 1e-13  # a demand with no more than this share left is routed, but for rounding
NO_FLOW = 1e-30  # an arc with less than this share of the need is empty, and dividing by it could overflow


class Graph:
    """The arcs out of node v are `start[v]:start[v + 1]`. Arc a belongs to link `link[a]`."""

    def __init__(self, tail: Indices, head: Indices, link: Indices, through: NDArray[np.bool_]) -> None:
        order = np.argsort(tail, kind="stable")
        self.tail, self.head, self.link = tail[order], head[order], link[order]
        self.through = through
        self.n, self.arcs = through.size, tail.size
        self.start = np.searchsorted(self.tail, np.arange(self.n + 1))

    @cached_property
    def incidence(self) -> Matrix:
        """A row for each node: flow in less flow out."""
        arcs = np.flatnonzero(self.tail != self.head)
        node = np.column_stack([self.head[arcs], self.tail[arcs]]).ravel()
        entry = np.argsort(node, kind="stable")
        start = np.searchsorted(node[entry], np.arange(self.n + 1)).astype(np.int32)
        return sparse.csr_array((1.0 - 2 * (entry % 2), arcs[entry // 2].astype(np.int32), start), (self.n, self.arcs))

    @cached_property
    def both_ways(self) -> "Graph":
        """Every arc a, as link a, and its reverse, as link `arcs` + a."""
        return Graph(np.r_[self.tail, self.head], np.r_[self.head, self.tail], np.arange(2 * self.arcs), self.through)

    def tree(self, length: Vector, origin: int) -> tuple[Vector, Indices, Indices]:
        """Dijkstra: each node's distance, the arc into it (or -1), and the nodes reached, nearest first."""
        from .dijkstra import shortest_tree

        return shortest_tree(self.start, self.head, self.through, np.ascontiguousarray(length, float), origin)

    def path(self, arc_in: Indices, node: int) -> list[int]:
        """A tree's arcs from its root to `node`."""
        arcs = []
        while (a := int(arc_in[node])) >= 0:
            arcs.append(a)
            node = self.tail[a]
        return arcs[::-1]


class ShortestPaths:
    """The flows that take `demand[i]` from one origin to `destination[i]`, with a variable for each arc."""

    def __init__(self, graph: Graph, origin: int, destination: Indices, demand: Vector) -> None:
        self.graph = graph
        self.origin = int(origin)
        self.destination, self.demand = destination, demand
        self.size = graph.arcs

    def minimize(self, cost: Vector) -> Vector:
        from .dijkstra import load_tree

        if cost.min(initial=0.0) < 0:
            return self._polyhedron.minimize(cost)
        distance, arc_in, order = self.graph.tree(cost, self.origin)
        if distance[self.destination].max(initial=0.0) == np.inf:
            raise Empty
        return load_tree(self.graph.tail, arc_in, order, self.destination, self.demand)

    def _multipliers(self, cost: Vector) -> Vector:
        """Node potentials: minus the distances. A node out of reach counts as the farthest."""
        if cost.min(initial=0.0) < 0:
            return self._polyhedron._multipliers(cost)
        distance = self.graph.tree(cost, self.origin)[0]
        if distance[self.destination].max(initial=0.0) == np.inf:
            raise Empty
        return -np.minimum(distance, distance[np.isfinite(distance)].max())

    def polyhedron(self) -> Polyhedron:
        """Flow conservation (1.2): at each node, flow in less flow out."""
        g = self.graph
        need = np.bincount(self.destination, self.demand, g.n).astype(float)
        need[self.origin] = -self.demand.sum()
        upper = np.where(g.through[g.tail] | (g.tail == self.origin), np.inf, 0.0)
        return Polyhedron._unchecked(g.incidence, need, need.copy(), np.zeros(g.arcs), upper)  # one matrix for all

    _polyhedron = cached_property(polyhedron)

    def _cool(self) -> None:
        vars(self).pop("_polyhedron", None)

    def decompose(self, flow: Vector) -> list[tuple[int, float, list[int]]]:
        """Split an arc flow into (destination's place, flow, arcs) paths. Flow on cycles is dropped."""
        left = np.maximum(flow, 0.0)
        paths = []
        for i in np.argsort(self.demand):  # small demands first: rounding then falls on those that do not feel it
            found: list[tuple[float, list[int]]] = []
            need = self.demand[i]
            while need > ROUTED * self.demand[i]:
                length = np.divide(need, left, out=np.full(left.size, np.inf), where=left > NO_FLOW * need)
                arcs = self.graph.path(self.graph.tree(length, self.origin)[1], self.destination[i])
                if not arcs:
                    break
                found.append((min(need, left[arcs].min()), arcs))
                left[arcs] -= found[-1][0]
                need -= found[-1][0]
            if not found:  # a demand below the tolerance of the solver that made the flow
                found = [
                    (need, self.graph.path(self.graph.tree(np.ones(left.size), self.origin)[1], self.destination[i]))
                ]
            scale = self.demand[i] / sum(amount for amount, _ in found)
            paths += [(int(i), scale * amount, arcs) for amount, arcs in found]
        return paths
