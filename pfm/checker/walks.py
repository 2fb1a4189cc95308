"""The two loops of a network's check that NumPy would make slow: along every path, and over every arc."""

from typing import Any

import numpy as np

from ..machinery.jit import kernel

FAULTS = (
    "",
    "a path names a link that the network lacks; is this the result of another problem?",
    "a path is broken",
    "a path crosses a node that carries no through traffic",
    "a path does not end at its demand's destination",
)
SOUND, UNKNOWN, BROKEN, TRESPASSES, ASTRAY = range(len(FAULTS))


@kernel
def walk(graph: Any, origin: Any, destination: Any, flow: Any, start: Any, links: Any, load: Any) -> int:
    """Follow each path from its origin, and add its flow to `load`. Returns the first of the `FAULTS` that it meets."""
    tail, head, through, directed = graph
    for p in range(flow.size):
        at = origin[p]
        passable = True
        amount = flow[p]
        for link in links[start[p] : start[p + 1]]:
            e = np.uint64(link)  # a negative number becomes a huge one
            if e >= np.uint64(load.size):
                return UNKNOWN
            if not passable:
                return TRESPASSES
            if tail[e] == at:
                at = head[e]
            elif head[e] == at and not directed:
                at = tail[e]
            else:
                return BROKEN
            passable = through[np.uint64(at)]
            load[e] += amount
        if at != destination[p]:
            return ASTRAY
    return SOUND


@kernel
def never_too_long(tail: Any, head: Any, length: Any, through: Any, origins: Any, labels: Any) -> Any:
    """For each origin: is its label 0, and does no arc offer a shortcut? Then no label is above its node's distance."""
    sound = np.empty(origins.size, np.bool_)
    for k, origin in enumerate(origins):
        label = labels[k]
        shortcuts = 0
        for a in range(tail.size):
            if not label[head[a]] <= label[tail[a]] + length[a]:  # NaN fails too
                shortcuts += through[tail[a]] or tail[a] == origin
        sound[k] = label[origin] == 0 and shortcuts == 0
    return sound
