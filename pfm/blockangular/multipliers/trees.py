"""The compiled pricing pass over shortest path blocks."""

from typing import Any

import numpy as np

from ...machinery.jit import compiled, kernel

IDLE, FAR, NEAR, SCANNED, PLACED = range(5)
FRESH_SCANS = 1.7  # what a fresh search costs, in scans a node
MEND_SCANS = 0.3  # and the sweep with which mending starts
LOGGED_SCANS = 4  # a node, that the log has room for; a search with more only leaves a worse order for the next
RETRY = 16  # where mending has not paid, every so many roots still try it, in case prices have settled


@compiled
def _search(graph: Any, length: Any, root: int, targets: Any, tree: Any, distance: Any, work: Any, mend: bool) -> Any:
    """Make `tree` shortest as far as the farthest target. Returns about how many scans mending has saved.

    To `mend` the old tree, its distances cost one sweep in `order`, and only nodes that some arc improves are scanned.
    They wait in two lists, as in the threshold method of Glover and others: those below a level are scanned in any
    order until none is left, and then the level rises. That is about three times as fast as a heap.
    """
    start, tail, head, through = graph
    arc_in, order = tree
    near, far, log, state = work
    n = distance.size
    distance[:], state[:n] = np.inf, IDLE
    distance[root], waiting = 0.0, 0
    for v in order[: n * mend]:  # a node ahead of its parent gets ∞ here, and is mended below like any other
        if arc_in[v] >= 0:
            into = np.uint32(arc_in[v])
            distance[v] = distance[tail[into]] + length[into]
    for a in range(start[0 if mend else root], start[n if mend else root + 1]):
        w = head[a]
        further = distance[tail[a]] + length[a]
        if further < distance[w] and (through[tail[a]] or tail[a] == root):
            distance[w], arc_in[w], far[waiting] = further, a, w
            waiting += state[w] == IDLE
            state[w] = FAR

    logged, settled = 0, 0
    wrap = near.size - 1
    while waiting and settled < targets.size:
        level = min(distance[far[0]], distance[far[waiting // 2]], distance[far[waiting - 1]])
        first = end = kept = 0
        for v in far[:waiting]:
            near[end], far[kept] = v, v
            end += (distance[v] <= level) & (state[v] == FAR)
            kept += distance[v] > level
        waiting = kept
        for v in near[:end]:
            state[v] = NEAR
        while first < end:
            v = near[first & wrap]
            state[v], log[logged] = SCANNED, v
            first += 1
            logged += logged < log.size - 1
            if not through[v]:
                continue
            here = distance[v]
            for a in range(start[v], start[v + 1]):
                w = head[a]
                further = here + length[a]
                if further < distance[w]:
                    distance[w], arc_in[w] = further, a
                    if further <= level:
                        if state[w] != NEAR:
                            near[end & wrap], state[w] = w, NEAR
                            end += 1
                    elif state[w] == IDLE:
                        far[waiting], state[w] = w, FAR
                        waiting += 1
        kept = 0
        for v in far[:waiting]:
            far[kept] = v
            kept += state[v] == FAR
        waiting = kept
        while settled < targets.size and distance[targets[settled]] <= level:
            settled += 1

    end, kept = n, 0  # the scanned nodes go last, by their last scan, which keeps parents ahead of their children
    for v in log[:logged][::-1]:
        near[end - 1] = v
        end -= state[v] == SCANNED
        state[v] = PLACED
    for v in order:
        order[kept] = v
        kept += state[v] != PLACED
    order[kept:] = near[end:n]
    if not mend:
        return 0.0
    return FRESH_SCANS * np.count_nonzero(distance <= distance[targets].max()) - logged - MEND_SCANS * n


@kernel
def shortest_paths(
    graph: Any, sources: Any, target: Any, trees: Any, length: Any, limit: Any, toll: Any, row: Any, labels: Any
) -> Any:
    """Every group's distance, and the paths of the groups whose distance is below `limit`, as CSR rows of arcs.

    A row of `sources` has: its graph's first node and number of nodes, its root, its place in `trees`, and its first
    and end group. Node numbers in `tail`, `head` and `target` count from their graph's first node. A path is listed
    from its target back to its root. Unless `toll` is empty, the searches shun one another: arc a is longer by
    `toll[a]` once an earlier root's new path has used its linking row, `row[a]`. Unless `labels` is empty, it gets
    each node's distance, or that of the farthest target where this is less.
    """
    start, tail, head, through = graph
    most = sources[:, 1].max()
    ring = 2 << int(np.log2(most))
    near, far = np.empty(ring, np.uint32), np.empty(ring, np.uint32)
    work = near, far, np.empty(LOGGED_SCANS * most, np.uint32), np.empty(most, np.uint8)
    distance, found = np.empty(most), np.empty(target.size)
    ends = np.zeros(target.size + 1, np.int32)
    arcs = np.empty(most, np.int32)  # it grows as paths are found
    paths, used = 0, 0
    mine = length.copy() if toll.size else length
    taken = np.zeros(row.max() + 1 if toll.size else 0)
    saved = 0.0  # where prices have moved far, a fresh search is twice as fast as mending
    for s in range(len(sources)):
        base, n, root, place, first, end = sources[s]
        own = start[base : base + n + 1], tail, head, through[base : base + n]
        arc_in, _ = tree = trees[0][place : place + n], trees[1][place : place + n]
        if toll.size:
            for a in range(start[base], start[base + n]):
                mine[a] = length[a] + toll[a] * taken[row[a]]
        saved += _search(own, mine, root, target[first:end], tree, distance[:n], work, saved >= 0 or s % RETRY == 0)
        before = used
        for g in range(first, end):
            v = target[g]
            found[g] = distance[v]
            if found[g] < limit[g]:
                if used + n > arcs.size:
                    arcs = np.concatenate((arcs, np.empty(used + n, np.int32)))
                while v != root:
                    arcs[used] = arc_in[v]
                    used += 1
                    v = tail[arc_in[v]]
                paths += 1
                ends[paths] = used
        if labels.size:
            farthest = max(found[first:end].max(), 0.0)
            for v in range(n):
                labels[place + v] = min(distance[v], farthest)
        if toll.size:
            taken[row[arcs[before:used]]] = 1.0
    return found, ends[: paths + 1], arcs[:used]
