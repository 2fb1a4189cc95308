"""Block-angular LPs: look-alikes of the private design models of sections 4.5.1 and 4.5.4, and a production plan."""

from typing import Any

import numpy as np
from scipy import sparse

from ..machinery.base import Indices, Matrix
from ..oracles.blocks import Block, Box, Polyhedron
from ..oracles.graph import Graph, ShortestPaths
from ..problems.lp import BlockLP
from .families import family, nearest, random_map, random_pairs


def _ones(rows: Indices, columns: Indices, shape: tuple[int, int]) -> Matrix:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)


def _design_proportions(columns: int) -> dict[str, float]:
    """As in Table 4.1: nine links a node, and every node an origin."""
    nodes = max(round((columns / 9.7) ** 0.5), 4)
    return {"nodes": nodes, "pairs": max(nodes**2 / 4, nodes), "regions": nodes}


@family(
    lambda nodes, pairs, regions: nodes * (9 * min(nodes, pairs) + regions), _design_proportions, nodes=4, regions=0
)
def netdesign(*, nodes: int = 20, pairs: int = 100, regions: int = 20, seed: int = 0) -> BlockLP:
    """Buy the cheapest capacity that carries `pairs` demands among `nodes` towns: the relaxation of (1.53) to (1.56).

    Columns: each origin's flows, then each link's capacity. Linking rows: the capacities (1.53); the cutsets (1.57) out
    of each node and of `regions` groups of neighbours; and for each such cut a survivability row (4.32).
    """
    rng = np.random.default_rng(seed)
    xy, a, b, length = random_map(rng, nodes, neighbours=8)
    tail, head = np.r_[a, b], np.r_[b, a]
    m = 2 * a.size
    graph = Graph(tail, head, np.arange(m), np.ones(nodes, bool))
    price = 50 + np.r_[length, length]
    price *= rng.uniform(0.8, 1.2, m)
    origin, destination = random_pairs(rng, nodes, nodes, pairs)
    size = rng.lognormal(0, 0.7, nodes)
    demand = size[origin] * size[destination] * rng.uniform(0.5, 1.5, origin.size)
    demand *= 2 * nodes / demand.sum()  # a node sends two units of capacity on average, so rounding up matters
    groups = np.split(np.arange(origin.size), np.flatnonzero(np.diff(origin)) + 1)
    flows: list[Block] = [ShortestPaths(graph, origin[k[0]], destination[k], demand[k]) for k in groups]

    around = nearest(xy, rng.uniform(0, 1000, (regions, 2)), nodes // 2)
    sets = [*np.arange(nodes)[:, None], *(near[: rng.integers(2, near.size + 1)] for near in around)]
    cuts, weights, needs, reserves = [], [], [], []
    for members in sets:
        inside = np.bincount(members, minlength=nodes) > 0
        cut = np.flatnonzero(inside[tail] & ~inside[head])
        crossing = demand[inside[origin] & ~inside[destination]].sum()
        # Half the traffic must survive the loss of any one link. Adding that up over the τ + 1 cheapest gives (4.32).
        tau = rng.integers(1, np.clip(cut.size, 2, 4))
        cuts.append(cut[np.argsort(price[cut])])
        weights.append(np.where(np.arange(cut.size) <= tau, 1.0, (tau + 1) / tau))
        needs.append(np.ceil(crossing))
        reserves.append(np.ceil(crossing / 2) * (tau + 1) / tau)
    place = np.repeat(np.arange(len(cuts)), [cut.size for cut in cuts]), np.concatenate(cuts)
    cutsets = _ones(*place, (len(cuts), m))
    survival = sparse.csr_array((np.concatenate(weights), place), shape=cutsets.shape)

    n = m * len(flows)
    load = _ones(np.tile(graph.link, len(flows)), np.arange(n), (m, n))
    A = sparse.block_array([[load, -sparse.eye_array(m)], [None, cutsets], [None, survival]], format="csr")
    lower, upper = np.r_[np.full(m, -np.inf), needs, reserves], np.r_[np.zeros(m), np.full(2 * len(cuts), np.inf)]
    return BlockLP(np.r_[np.zeros(n), price], A, [*flows, Box(np.zeros(m), np.inf)], lower, upper)


_RATE = np.array([1.0, 28.0, 336.0])  # the channels in one unit of each type of capacity
_TARIFF = np.array([1.0, 1.4, 2.0]) * 1e-5  # the cost of a channel, per unit of length
_TRAFFIC = np.array([60.0, 20.0, 6.0])  # the typical demand of each class
_DEVICE = 16_128.0  # the channels that one device holds


def _sonet_columns(nodes: int, reach: int, destinations: int) -> int:
    reach = min(reach, nodes)
    return round(3 * nodes * (4.45 * reach - 3.7 * reach**0.5 + min(destinations, reach) + 2.5))


def _sonet_proportions(columns: int) -> dict[str, float]:
    """As in SONET4: 500 nodes at 475,000 columns, and four columns a row."""
    nodes = next(n for n in range(4, 10_000) if _sonet_columns(n, max(round(n / 6), 4), 5) >= columns)
    return {"nodes": nodes, "reach": max(nodes / 6, 4), "destinations": 5}


@family(_sonet_columns, _sonet_proportions, nodes=4, reach=2)
def sonet(*, nodes: int = 20, reach: int = 8, destinations: int = 3, seed: int = 0) -> BlockLP:
    """Section 4.5.4's model. Each node has three classes of demand, each to `destinations` of the nodes in its `reach`.

    A block is one node's class. It may use most links among the `reach` nearest nodes, or lose demand at a cost.
    Class c rides on capacity of type c or above. Capacity is bought for a system, a path of links, and is packed into
    devices, which serve the links at a node. Columns: flows and lost demand, then systems by type, then devices.
    Linking rows, for each link: the three types' capacities, two least ratios between types, and the packing.
    """
    rng = np.random.default_rng(seed)
    xy, a, b, length = random_map(rng, nodes, neighbours=3)
    m = a.size
    every = np.arange(a.size)
    at_node = _ones(np.r_[a, b], np.r_[every, every], (nodes, m))
    flows: list[Block] = []
    link, level, costs = [], [], []
    for near in nearest(xy, xy, reach):
        local = np.full(nodes, -1)
        local[near] = np.arange(near.size)  # the origin comes first
        within = np.flatnonzero((local[a] >= 0) & (local[b] >= 0))
        for c in range(3):
            e = within[rng.random(within.size) < 0.9]
            ends = 1 + rng.choice(near.size - 1, min(destinations, near.size - 1), replace=False)
            # Demand is lost along an arc of its own, straight from the origin, that belongs to no link.
            arcs = np.r_[local[a[e]], local[b[e]], 0 * ends], np.r_[local[b[e]], local[a[e]], ends]
            graph = Graph(*arcs, np.r_[e, e, np.full(ends.size, -1)], np.ones(near.size, bool))
            flows.append(ShortestPaths(graph, 0, ends, np.ceil(_TRAFFIC[c] * rng.lognormal(0, 0.8, ends.size))))
            distance = length.mean() + np.linalg.norm(xy[near[graph.head]] - xy[near[0]], axis=1)
            costs.append((graph.link < 0) * _TARIFF[c] * distance * rng.uniform(1.2, 6, graph.arcs))
            link.append(graph.link)
            level.append(np.full(graph.arcs, c))
    links, levels = np.concatenate(link), np.concatenate(level)
    riding = [np.flatnonzero((links >= 0) & (levels >= c)) for c in range(3)]
    load = [_ones(links[j], j, (m, links.size)) for j in riding]

    systems = _systems(rng, at_node, a, b)
    span = systems.T @ length * rng.uniform(0.7, 1.1, m)
    nested = -np.triu(np.ones((3, 3))) * _RATE  # classes c and above need types c and above
    ratios = np.array([[0.4, -1, 0], [0, 0.4, -1]]) * _RATE  # each type has at least 40% of the channels of the last
    rows: list[list[Any]] = [
        [sparse.vstack(load), sparse.kron(nested, systems), None],
        [None, sparse.kron(ratios, systems), None],
        [None, sparse.kron(_RATE[None, :], systems), -_DEVICE * at_node.T],
    ]
    devices = _DEVICE * _TARIFF[0] * length.mean() * rng.uniform(0.3, 0.9, nodes)
    cost = np.concatenate([*costs, np.outer(_RATE * _TARIFF, span).ravel(), devices])
    return BlockLP(cost, sparse.block_array(rows), [*flows, Box(np.zeros(3 * m + nodes), np.inf)], row_upper=0.0)


def _systems(rng: np.random.Generator, at_node: Matrix, a: Indices, b: Indices) -> Matrix:
    """A column for each system: a random walk of up to six links. System e starts on link e, so every link has one."""
    link = np.arange(a.size)
    node = b
    walks = [np.arange(a.size)]
    for _ in range(5):
        link = at_node.indices[rng.integers(at_node.indptr[node], at_node.indptr[node + 1])]
        node = a[link] + b[link] - node
        walks.append(link)
    hop, system = np.nonzero(np.arange(6)[:, None] < rng.integers(1, 7, a.size))
    return _ones(np.array(walks)[hop, system], system, (a.size, a.size)).sign()


def _production_proportions(columns: int) -> dict[str, float]:
    periods = min(max(round(columns ** (1 / 3) / 2), 2), 12)
    products = max(round((columns / periods / 6) ** 0.5), 1)
    return {"plants": columns / periods / (3 * products + 1), "products": products, "periods": periods}


@family(lambda plants, products, periods: plants * periods * (3 * products + 1), _production_proportions)
def production(*, plants: int = 4, products: int = 5, periods: int = 6, seed: int = 0) -> BlockLP:
    """Plan what `plants` make, store and ship, so as to meet a seasonal demand at least cost. This is no network.

    A block is a plant. Its columns are what it makes, stores and ships (each by period, then product) and its overtime;
    its rows balance the stock and limit its hours. Linking rows: the demands, then two raw materials in each period.
    Hours and materials just suffice if all plants make equal shares, each in the period of the demand.
    """
    rng = np.random.default_rng(seed)
    cells = periods * products
    season = 1 + 0.5 * np.sin(2 * np.pi * (np.arange(periods)[:, None] / periods + rng.uniform(0, 0.3, products)))
    demand = np.ceil(plants * rng.uniform(20, 100, products) * season)
    share = demand.ravel() / plants
    value = rng.uniform(10, 50, products)
    same, each = sparse.eye_array(cells), sparse.eye_array(periods)
    carried = sparse.eye_array(cells, k=-products) - same
    blocks, costs, linking = [], [], []
    supply = np.zeros(2 * periods)
    for _ in range(plants):
        hours = sparse.kron(each, rng.uniform(0.5, 2, (1, products)), format="csr")
        materials = sparse.kron(each, rng.uniform(0.5, 2, (2, products)), format="csr")
        regular = (hours @ share).mean()
        peak = (hours @ share).max()
        rows = sparse.block_array([[same, carried, -same, None], [hours, None, None, -each]])
        limits = np.r_[np.zeros(cells), np.full(periods, -np.inf)], np.r_[np.zeros(cells), np.full(periods, regular)]
        most = np.r_[np.full(cells, np.inf), share, np.full(cells, np.inf), np.full(periods, 1.05 * peak - regular)]
        blocks.append(Polyhedron(rows, *limits, upper=most))
        make, store, ship = (value * rng.uniform(*r, products) for r in ((0.8, 1.2), (0.02, 0.06), (0.05, 0.3)))
        costs += [*(np.tile(cost, periods) for cost in (make, store, ship)), np.full(periods, rng.uniform(4, 8))]
        unused = sparse.csr_array((cells, cells)), sparse.csr_array((cells, periods))
        linking.append(sparse.block_array([[None, unused[0], same, unused[1]], [materials, None, None, None]]))
        supply += 1.01 * (materials @ share)
    lower, upper = np.r_[demand.ravel(), np.full(supply.size, -np.inf)], np.r_[np.full(cells, np.inf), supply]
    return BlockLP(np.concatenate(costs), sparse.hstack(linking), blocks, lower, upper)
