"""Minimum-cost flow from one origin: shortest paths first, and detours only for what overfills an arc."""

import heapq

import numpy as np

from ..machinery.base import Indices, Vector
from ..machinery.jit import kernel
from .dijkstra import load_tree
from .graph import Graph, ShortestPaths

DUST = 1e-12  # an excess below this share of the largest flow is rounding


def capacitated_flow(block: ShortestPaths, length: Vector, capacity: Vector) -> Vector | None:
    """The block's cheapest flow within `capacity`, or None if there is none. No length may be negative."""
    graph = block.graph
    distance, arc_in, order = graph.tree(length, block.origin)
    flow = load_tree(graph.tail, arc_in, order, block.destination, block.demand)
    if (flow <= capacity).all():
        return flow
    capacity = np.where(graph.through[graph.tail] | (graph.tail == block.origin), capacity, 0.0)
    kept = np.minimum(flow, capacity)
    leaving, arriving = (np.bincount(end, flow - kept, graph.n) for end in (graph.tail, graph.head))
    excess = np.asarray(leaving - arriving, dtype=float)
    both: Graph = graph.both_ways
    room = np.concatenate([capacity - kept, kept])  # forwards an arc can take more, and backwards give up what it has
    cost = np.concatenate([length, -length])
    fits = _reroute(both.start, both.tail, both.head, both.link, cost, room, excess, distance, DUST * flow.max())
    return room[graph.arcs :] if fits else None


@kernel
def _reroute(
    start: Indices,
    tail: Indices,
    head: Indices,
    link: Indices,
    cost: Vector,
    room: Vector,
    excess: Vector,
    potential: Vector,
    dust: float,
) -> bool:
    """Successive shortest paths: send each node's excess to the nearest node that lacks flow.

    Adding the potentials' difference leaves no arc with room a negative cost, so Dijkstra's method applies.
    """
    distance, arc_in = np.full(excess.size, np.inf), np.full(excess.size, -1)
    for source in range(excess.size):
        while excess[source] > dust * excess.size:  # so some node lacks more than dust
            heap = [(0.0, source)]
            seen = [source]
            sink = -1
            distance[source] = 0.0
            while heap:
                far, v = heapq.heappop(heap)
                if excess[v] < -dust:
                    sink = v
                    break
                if far > distance[v]:
                    continue
                for a in range(start[v], start[v + 1]):
                    w = head[a]
                    further = far + max(cost[link[a]] + potential[v] - potential[w], 0.0)
                    if room[link[a]] > dust and further < distance[w]:
                        distance[w], arc_in[w] = further, a
                        seen.append(w)
                        heapq.heappush(heap, (further, w))
            if sink < 0:
                return False
            for v in seen:
                potential[v] += min(distance[v] - far, 0.0)
                distance[v] = np.inf
            amount = min(excess[source], -excess[sink])
            v = sink
            while v != source:
                amount = min(amount, room[link[arc_in[v]]])
                v = tail[arc_in[v]]
            excess[source] -= amount
            excess[sink] += amount
            while sink != source:
                used, sink = link[arc_in[sink]], tail[arc_in[sink]]
                room[used] -= amount
                room[(used + room.size // 2) % room.size] += amount
    return True
