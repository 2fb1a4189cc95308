"""Compiled passes over graphs with no cycle. `graph`, `sources` and `target` are as in `trees.shortest_paths`.

A source's nodes stand in `order[first[s]:first[s + 1]]`, every tail ahead of its heads. Its arc a has the `share`
`share[offset[s] + a]` of all that enters the arc's head, and is of the kind `kind[a]`.
"""

from typing import Any

import numpy as np

from ...machinery.jit import kernel

FLOOR = 1e-30  # the least share, from which an arc can still come back
RANGE = 1e250  # sums over paths are held between its inverse and itself, short of overflow
DUST = 1e-18  # of a source's supply: a flow this small is left over from rounding, and gets no path
AHEAD = 32  # room for paths is made for this many sources at a time, so that they are seldom copied


@kernel
def sort_nodes(graph: Any, sources: Any) -> Any:
    """`order` and `first`, for the nodes that each root reaches. `order` is empty if some root reaches a cycle."""
    start, _, head, through = graph
    order = np.empty(sources[:, 1].sum(), np.uint32)
    first = np.zeros(len(sources) + 1, np.int64)
    for s in range(len(sources)):
        base, n, root = sources[s, :3]
        waiting, ends = np.zeros(n, np.int64), np.zeros(2, np.int64)
        for turn in range(2):  # count the arcs into each node, then list it when the last of them is passed
            at = first[s]
            end = first[s] + 1
            order[first[s]] = root
            while at < end:
                v = order[at]
                at += 1
                for a in range(start[base + v], start[base + v + 1] if through[base + v] or v == root else 0):
                    waiting[head[a]] += 1 - 2 * turn
                    if head[a] == root:
                        return order[:0], first
                    if waiting[head[a]] == 1 - turn:
                        order[end] = head[a]
                        end += 1
            ends[turn] = end
        if ends[0] != ends[1]:
            return order[:0], first
        first[s + 1] = ends[1]
    return order[: first[-1]], first


@kernel
def reweigh(graph: Any, sources: Any, target: Any, total: Any, layout: Any, share: Any, factor: Any) -> Any:
    """Multiply each path's flow by the `factor`s of its arcs, and scale each group back to its `total`.

    Returns the flow on each kind of arc. One pass forwards sums over all paths, and one backwards sends the flow.
    """
    start, _, head, through = graph
    order, first, offset, kind = layout
    flow = np.zeros(factor.size)
    paths = np.empty(sources[:, 1].max())
    entering = np.empty(sources[:, 1].max())
    for s in range(len(sources)):
        base, n, root, _, begin, end = sources[s]
        own, nodes, out, passable = share[offset[s] :], order[first[s] : first[s + 1]], start[base:], through[base:]
        paths[:n], entering[:n] = 0.0, 0.0
        paths[root] = 1.0
        for v in nodes:
            here = min(max(paths[v], 1 / RANGE), RANGE)
            paths[v] = 1 / paths[v]
            if passable[v] or v == root:
                for a in range(out[v], out[v + 1]):
                    own[a] = part = (own[a] + FLOOR) * factor[kind[a]] * here
                    paths[head[a]] += part
        for g in range(begin, end):
            entering[target[g]] += total[g]
        for v in nodes[::-1]:
            if passable[v] or v == root:
                leaving = 0.0
                for a in range(out[v], out[v + 1]):
                    own[a] = part = own[a] * paths[head[a]]
                    part *= entering[head[a]]
                    flow[kind[a]] += part
                    leaving += part
                entering[v] += leaving if leaving > 1 / RANGE else 0.0
    return flow


@kernel
def rises(graph: Any, sources: Any, target: Any, layout: Any, cost: Any, length: Any) -> Any:
    """Each group's distance, and for each kind of arc a length, at most its own, that keeps all those distances.

    An arc need be no longer than the rise of the distance along it, or than its `cost`. With those lengths, each node
    gets the least height that the targets beyond it need, and an arc need only span the heights of its ends.
    """
    start, _, head, through = graph
    order, first, _, kind = layout
    found, rise = np.empty(target.size), np.zeros(length.size)
    for s in range(len(sources)):
        base, n, root, _, begin, end = sources[s]
        nodes, out, passable = order[first[s] : first[s + 1]], start[base:], through[base:]
        distance = np.full(n, np.inf)
        height = np.zeros(n)
        distance[root] = 0.0
        for v in nodes:
            if passable[v] or v == root:
                for a in range(out[v], out[v + 1]):
                    distance[head[a]] = min(distance[head[a]], distance[v] + length[kind[a]])
        for g in range(begin, end):
            found[g] = height[target[g]] = distance[target[g]]
        for v in nodes[::-1]:
            if passable[v] or v == root:
                here = height[v]
                for a in range(out[v], out[v + 1]):
                    here = max(here, height[head[a]] - max(distance[head[a]] - distance[v], cost[kind[a]]))
                for a in range(out[v], out[v + 1]):
                    rise[kind[a]] = max(rise[kind[a]], height[head[a]] - here)
                height[v] = here
    return found, rise


@kernel
def split(graph: Any, sources: Any, target: Any, total: Any, layout: Any, share: Any, column: Any, x: Any) -> Any:
    """The flow as paths: each one's group and flow, and CSR rows of their arcs' `column`s. Adds the flow to `x`."""
    start, tail, head, through = graph
    order, first, offset, _ = layout
    group = np.empty(share.size + total.size, np.int64)
    flow = np.empty(share.size + total.size)
    ends = [0]
    columns = np.empty(0, np.int32)
    for s in range(len(sources)):
        base, n, root, _, begin, end = sources[s]
        left, out = share[offset[s] :], start[base : base + n + 1]
        tiny = DUST * total[begin:end].sum()
        wanted = np.zeros(n)
        owner, hops, walk = np.zeros(n, np.int64), np.zeros(n, np.int64), np.empty(n, np.uint32)
        for g in range(begin, end):
            wanted[target[g]] = total[g]
            owner[target[g]] = g
        entering = wanted.copy()
        for v in order[first[s] : first[s + 1]][::-1]:  # shares become flows
            for a in range(out[v], out[v + 1]):
                left[a] *= entering[head[a]] * (through[base + v] or v == root)
                entering[v] += left[a]
                hops[v] = max(hops[v], (hops[head[a]] + 1) * (left[a] > tiny))
        room = hops[root] * (out[n] - out[0] + end - begin)  # each path empties an arc or a demand
        if ends[-1] + room > columns.size:
            more = np.empty(ends[-1] + room * min(len(sources) - s, AHEAD), np.int32)
            more[: ends[-1]] = columns[: ends[-1]]
            columns = more
        next_arc = out.copy()
        depth = 0
        v = np.uint32(root)
        while True:
            if wanted[v] > 0:
                amount = wanted[v]
                used = ends[-1]
                back = depth
                for a in walk[:depth]:
                    amount = min(amount, left[a])
                for k in range(depth - 1, -1, -1):
                    a = walk[k]
                    columns[used + k] = column[a]
                    left[a] -= amount
                    back = back if left[a] > tiny else k
                    x[np.uint32(column[a])] += amount
                group[len(ends) - 1] = owner[v]
                flow[len(ends) - 1] = amount
                wanted[v] -= amount
                ends.append(used + depth)
                if back < depth:
                    v = tail[walk[back]]
                    depth = back
            elif next_arc[v] < out[v + 1]:
                if left[next_arc[v]] > tiny:
                    walk[depth] = next_arc[v]
                    depth += 1
                    v = head[next_arc[v]]
                else:
                    next_arc[v] += 1
            elif depth:  # only rounding was left on the way here
                depth -= 1
                left[walk[depth]] = 0.0
                v = tail[walk[depth]]
            else:
                break
    return group[: len(ends) - 1], flow[: len(ends) - 1], np.array(ends), columns[: ends[-1]]
