"""Compiled shortest path trees."""

import numpy as np
from numpy.typing import NDArray

from ..machinery.base import Indices, Vector
from ..machinery.jit import kernel


@kernel
def shortest_tree(
    start: Indices, head: Indices, through: NDArray[np.bool_], length: Vector, origin: int
) -> tuple[Vector, Indices, Indices]:
    """Dijkstra on a binary heap that keeps outdated entries. Zero lengths and parallel arcs are ordinary arcs."""
    n = through.size
    if length.size != head.size or not 0 <= origin < n:  # compiled code checks no index
        raise ValueError("a search needs one length for each arc, and an origin in the graph")
    distance, arc_in = np.full(n, np.inf), np.full(n, -1)
    order = np.empty(n, np.int64)
    key = np.empty(head.size + 2)
    item = np.empty(head.size + 2, np.int64)
    distance[origin], key[1] = 0.0, 0.0
    item[1] = origin
    size, reached = 1, 0
    while size:
        d, v = key[1], item[1]
        last = key[size]
        i = 1
        size -= 1
        while 2 * i <= size:
            child = 2 * i + (key[2 * i + 1] < key[2 * i])
            if key[child] >= last:
                break
            key[i], item[i] = key[child], item[child]
            i = child
        key[i] = last
        item[i] = item[size + 1]
        if d > distance[v]:
            continue
        order[reached] = v
        reached += 1
        if not through[v] and v != origin:
            continue
        for a in range(start[v], start[v + 1]):
            w = head[a]
            further = d + length[a]
            if further < distance[w]:
                if further < d:
                    raise ValueError("a length is negative")
                distance[w], arc_in[w] = further, a
                i = size = size + 1
                while i > 1 and key[i // 2] > further:
                    key[i], item[i] = key[i // 2], item[i // 2]
                    i = i // 2
                key[i], item[i] = further, w
    return distance, arc_in, order[:reached]


@kernel
def load_tree(tail: Indices, arc_in: Indices, order: Indices, destination: Indices, demand: Vector) -> Vector:
    """The flow on each arc when every demand follows the tree."""
    flow, below = np.zeros(tail.size), np.zeros(arc_in.size)
    for i in range(destination.size):
        below[destination[i]] += demand[i]
    for i in range(order.size - 1, 0, -1):
        a = arc_in[order[i]]
        flow[a] = below[order[i]]
        below[tail[a]] += flow[a]
    return flow
