"""Multicommodity flow networks. The first three are look-alikes of the generators of sections 4.5.2 and 4.5.3.

Each is built around a routing that fits, so its congestion is below 1 and its minimum cost exists. That routing is
not the cheapest, so capacities bind.
"""

import numpy as np

from ..machinery.base import Indices, InputError, Vector
from ..oracles.graph import ShortestPaths
from ..problems.network import Network
from .families import family, random_map, random_pairs


def _grid(width: int, height: int) -> tuple[Vector, Indices, Indices]:
    """A grid's coordinates, its links to the right, and its links upwards. Nodes are numbered column by column."""
    node = np.arange(width * height).reshape(width, height)
    right, up = np.c_[node[:-1].ravel(), node[1:].ravel()], np.c_[node[:, :-1].ravel(), node[:, 1:].ravel()]
    return np.c_[np.divmod(node.ravel(), height)].astype(float), right, up


def _network(xy: Vector, links: Indices, capacity: Vector, cost: Vector | Indices, *demands: np.ndarray) -> Network:
    nodes = [str(v) for v in range(len(xy))]
    origin, destination, demand = demands
    return Network(nodes, links[:, 0], links[:, 1], capacity, origin, destination, demand, cost.astype(float), xy=xy)


def _fit_capacities(rng: np.random.Generator, network: Network) -> Network:
    """Give links 10 to 60% more than a routing along noisy cheap paths needs, and lightly used links a random base."""
    graph = network.graph
    load = np.zeros(network.m)
    rounds = 4
    for k in network.commodities:
        block = ShortestPaths(graph, network.origin[k.start], network.destination[k], network.demand[k])
        for _ in range(rounds):
            load[graph.link] += block.minimize(network.cost[graph.link] * rng.lognormal(0, 0.7, graph.arcs)) / rounds
    base = load.mean() * rng.uniform(0.25, 1, network.m)
    return network.replace(capacity=np.ceil(np.maximum(load * rng.uniform(1.1, 1.6, network.m), base)))


def _rmf_proportions(columns: int) -> dict[str, float]:
    """As in Table 4.5: about 4.5 links a node, and a hundred links a commodity."""
    commodities = max(round(columns**0.5 / 10), 2)
    side = max(round((columns / commodities / 8) ** (1 / 3)), 2)
    return {"side": side, "frames": (columns / commodities + side**2) / (5 * side**2 - 4 * side), "pairs": commodities}


@family(lambda side, frames, pairs: pairs * frames * side * (5 * side - 4), _rmf_proportions, side=2, frames=2)
def rmfgen(*, side: int = 4, frames: int = 6, pairs: int = 12, seed: int = 0) -> Network:
    """`frames` grids of `side` × `side` nodes, each joined to the next by a random matching, with `pairs` demands.

    As in Goldfarb and Grigoriadis's generator, the matchings have capacities from 1 to 100, and the grids have
    100·side². So the least congestion is that of the fullest matching, which the demands fill to about 80%.
    """
    rng = np.random.default_rng(seed)
    size = side * side
    if pairs > size * (frames - 1):
        raise InputError(f"each pair has an origin of its own, so these frames hold {size * (frames - 1)} at most")
    xy, right, up = _grid(side, side)
    first = size * np.arange(frames)
    inside = (np.r_[right, up, right[:, ::-1], up[:, ::-1]] + first[:, None, None]).reshape(-1, 2)
    matched = rng.permuted(np.tile(np.arange(size), (frames - 1, 1)), axis=1) + first[1:, None]
    links = np.r_[inside, np.c_[np.arange(matched.size), matched.ravel()]]
    between = rng.integers(1, 101, matched.shape)

    origin = rng.choice(matched.size, pairs, replace=False)
    destination = rng.integers((origin // size + 1) * size, size * frames)
    demand = rng.uniform(0.1, 1, pairs)
    starts, ends = (np.bincount(node // size, demand, frames) for node in (origin, destination))
    crossing = np.cumsum(starts - ends)[:-1]
    demand *= rng.uniform(0.75, 0.85) / (crossing / between.sum(axis=1)).max()

    xy = np.concatenate([xy * (0.6, 1) + xy[:, ::-1] * (0, 0.3) + (side * f, 0) for f in range(frames)])
    capacity = np.r_[np.full(len(inside), 100.0 * size), between.ravel()]
    return _network(xy, links, capacity, rng.integers(1, 101, len(links)), origin, destination, demand)


def _grid_proportions(columns: int) -> dict[str, float]:
    """As in Table 4.4: three links a node."""
    pairs = max(round(columns**0.5 / 10), 2)
    height = max(round((columns / pairs / 6) ** 0.5), 2)
    return {"width": columns / pairs / (3.1 * height - 2) + 0.3, "height": height, "pairs": pairs}


@family(lambda width, height, pairs: 3 * width * height * pairs, _grid_proportions, width=4, height=2)
def multigrid(*, width: int = 16, height: int = 8, pairs: int = 12, seed: int = 0) -> Network:
    """A grid whose links run up, down and to the right, with a few long links. Demands cross it from the left."""
    rng = np.random.default_rng(seed)
    nodes = width * height
    quarter = width // 4 * height
    if pairs > quarter:
        raise InputError(f"each pair has an origin of its own in the left quarter, which holds {quarter} at most")
    xy, right, up = _grid(width, height)
    far = rng.choice(nodes, (nodes // 10, 2), replace=False)
    links = np.r_[right, up, up[:, ::-1], far]
    cost = rng.integers(1, 101, len(links)) * np.abs(xy[links[:, 0]] - xy[links[:, 1]]).sum(axis=1)
    ends = rng.choice(quarter, pairs, replace=False), rng.integers(nodes - quarter, nodes, pairs)
    return _fit_capacities(rng, _network(xy, links, np.ones(len(links)), cost, *ends, rng.integers(100, 1001, pairs)))


def _tripartite_proportions(columns: int) -> dict[str, float]:
    """As in Table 4.2: about eight columns a row at 300,000 columns."""
    width = max(round(columns**0.237), 2)
    return {"width": width, "frames": columns / (width**2 * (2 * width + 1))}


@family(lambda width, frames: frames * width**2 * (2 * width + 1), _tripartite_proportions, width=2)
def tripartite(*, width: int = 6, frames: int = 4, seed: int = 0) -> Network:
    """A chain of `frames`, each of three fully joined layers of `width` nodes, with a random matching between frames.

    Each node of the first layer sends to one of the last. Links are thin, so every demand must split over many paths,
    which is hard for a method that finds one path at a time.
    """
    rng = np.random.default_rng(seed)
    layers = 3 * frames
    demand = width * rng.integers(50, 101, width)
    target = rng.permutation(width)
    a, b = np.divmod(np.arange(width * width), width)
    links, even = [], []  # `even` is the load when every demand spreads evenly over every layer
    for layer in range(layers - 1):
        if layer % 3 == 2:
            links.append(np.c_[np.arange(width), width + rng.permutation(width)] + layer * width)
            even.append(np.full(width, demand.mean()))
        else:
            links.append(np.c_[a, width + b] + layer * width)
            even.append(np.full(a.size, demand.mean() / width))
    even[0] = demand[a] / width
    even[-1] = demand[np.argsort(target)[b]] / width
    load = np.concatenate(even)
    capacity = np.ceil(load * rng.uniform(1.05, 2, load.size))
    cost = rng.integers(1, 101, load.size)
    ends = np.arange(width), (layers - 1) * width + target
    return _network(_grid(layers, width)[0], np.concatenate(links), capacity, cost, *ends, demand)


def _planar_proportions(columns: int) -> dict[str, float]:
    nodes = max(round((columns / 4.8) ** 0.5), 4)
    return {"nodes": nodes, "origins": nodes, "pairs": 15 * nodes}


@family(lambda nodes, origins, pairs: 5 * nodes * min(origins, nodes, pairs), _planar_proportions, nodes=4)
def planar(*, nodes: int = 40, origins: int = 40, pairs: int = 600, seed: int = 0) -> Network:
    """A road map of `nodes` towns, nearly planar, with `pairs` demands from up to `origins` of them. Cost is length."""
    rng = np.random.default_rng(seed)
    xy, a, b, length = random_map(rng, nodes, neighbours=3)
    origin, destination = random_pairs(rng, nodes, min(origins, nodes), pairs)
    links = np.r_[np.c_[a, b], np.c_[b, a]]
    demand = np.ceil(rng.lognormal(3, 0.8, origin.size))
    roads = _network(xy, links, np.ones(len(links)), np.r_[length, length], origin, destination, demand)
    return _fit_capacities(rng, roads)
