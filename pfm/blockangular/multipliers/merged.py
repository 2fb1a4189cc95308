"""The last digits of a crowded flow, from the LP in which all commodities are merged into one.

That LP has a column for each link, and its prices prove a bound. Where the commodities mix, as they do when each has
very many paths, its flow can be shared out among them again, and that is an optimal point.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...core.steps import Step
from ...machinery import highs
from ...machinery.base import Indices, Matrix, Vector
from .flows import components
from .model import Model
from .shares import Shares, Spread, same_links

MARGIN = 0.1  # the part of ε by which the merged flow stays inside the rows, and by which its cost may be missed
TRACE = 1e-15  # of the demand, lent to every link so that each node can be reached
PASSES = 300  # of sharing out; commodities that mix at all need far fewer
STEP = 0.5  # links in series correct the same error together, so each takes only this part of its step
MOMENTUM = 0.7  # wins back the speed that this loses on links that act alone


class Merged(NamedTuple):
    """One graph for all shards. Shard k's kinds of arc are the links `link[k]`."""

    link: list[Indices]
    tail: Indices
    head: Indices
    need: Vector  # at each node, flow in less flow out
    cost: Vector
    load: Matrix


def merged_steps(model: Model, spread: Spread, eps: float) -> Iterator[Step]:
    """The merged LP's bound, and then its flow, if the commodities can share it."""
    graph = merge(spread.parts)
    if (answer := _cheapest_flow(graph, model.b / (1 + MARGIN * eps))) is None:
        return
    wanted, y = answer
    prices, distance = spread.trim(y)
    bound = float(spread.total @ distance - prices @ model.b)
    value = float(graph.cost @ wanted)
    yield model.step(None, np.inf, prices, bound)

    shares = [np.ones(part.share.size) for part in spread.parts]
    wanted = np.maximum(wanted, TRACE * spread.total.sum())
    factor = wanted / np.bincount(graph.head, wanted)[graph.head]  # commodities that mix need no more
    velocity = 0.0
    for _ in range(PASSES):
        flow = np.zeros(wanted.size)
        for part, link, share in zip(spread.parts, graph.link, shares, strict=True):
            np.add.at(flow, link, part.reweigh(share, factor[link]))
        cost = float(graph.cost @ flow)
        if (flow @ graph.load <= model.b).all() and cost <= value * (1 + MARGIN * eps):
            yield model.step(spread.paths(shares, np.zeros(model.n)), cost, None, -np.inf)
            return
        velocity = MOMENTUM * velocity + STEP * (wanted - flow) / (wanted + flow)
        factor = np.exp(velocity)


def merge(parts: list[Shares]) -> Merged:
    """Arcs of the same cost and load become one link, and the nodes at their ends become one node."""
    cost = np.concatenate([part.cost for part in parts])
    load = sparse.vstack([part.load for part in parts], "csr")
    one, of_kind = same_links(cost, load)
    link = np.split(of_kind, np.cumsum([part.cost.size for part in parts])[:-1])
    ends, needs, first = [], [], 0
    for part, own in zip(parts, link, strict=True):
        ends.append((own[part.kind], *(first + nodes for nodes in part.shard.arcs.ends())))
        needs.append(part.shard.needs())
        first += needs[-1].size
    arc_link, tail, head = map(np.concatenate, zip(*ends, strict=True))
    sample = np.empty(one.size, np.int64)  # an arc of each link
    sample[arc_link] = np.arange(arc_link.size)
    _, node = components(first, np.r_[tail, head], np.r_[tail[sample][arc_link], head[sample][arc_link]])
    need: Any = np.bincount(node, np.concatenate(needs))
    return Merged(link, node[tail[sample]], node[head[sample]], need, cost[one], load[one])


def _cheapest_flow(graph: Merged, b: Vector) -> tuple[Vector, Vector] | None:
    """The flow on each link, and the prices of the linking rows."""
    nodes = sparse.eye_array(graph.need.size, format="csc")
    none = np.zeros(graph.cost.size)
    A = sparse.vstack([graph.load.T, nodes[:, graph.head] - nodes[:, graph.tail]])
    sides = np.r_[b - np.inf, graph.need], np.r_[b, graph.need]
    answer = highs.solve(graph.cost, A, *sides, none, none + np.inf, rescale=True, **highs.TIGHT)
    return answer and (answer[0], np.maximum(answer[1][: b.size], 0.0))
