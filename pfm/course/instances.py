"""The small instances of the lessons, each built to show one thing."""

from collections.abc import Sequence
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from ..instances import example
from ..machinery.base import InputError
from ..machinery.options import whole
from ..oracles.blocks import Box, Simplex
from ..problems.lp import BlockLP
from ..problems.network import Network
from ..problems.packing import Packing

JAMMED = (1.0, 1e-4, 0.6, 0.3, 1.0)  # where the monograph starts `jamming`


def _network(name: str, places: dict, links: Sequence[tuple], demands: Sequence[tuple], **fields: Any) -> Network:
    """Links and demands are (ends, amount). The ends are a pair of nodes, so "ab" will do for one-letter names."""
    nodes = list(places)

    def columns(pairs: Sequence[tuple]) -> Any:
        return np.transpose([(nodes.index(a), nodes.index(b), amount) for (a, b), amount in pairs])

    xy = np.array(list(places.values()), dtype=float)
    tail, head, capacity = columns(links)
    origin, destination, demand = columns(demands)
    return Network(nodes, tail, head, capacity, origin, destination, demand, xy=xy, name=name, **fields)


def _parallel(name: str, capacities: Any, demand: float) -> Network:
    return _network(name, {"s": (0, 0), "t": (1, 0)}, [("st", u) for u in capacities], [("st", demand)])


def detour() -> Network:
    """One unit goes from a to d, on one link or on three. All capacities are 1, and λ* = 1/2."""
    places = {"a": (0, 0), "b": (0.7, 1), "c": (2.3, 1), "d": (3, 0)}
    return _network("detour", places, [("ab", 1), ("bc", 1), ("cd", 1), ("ad", 1)], [("ad", 1)])


def crossing() -> Network:
    """Two demands each have a link of their own, and share the link L → R. λ* = 7/9."""
    places = {"a": (0, 1), "b": (0, -1), "L": (1, 0), "R": (2, 0), "c": (3, 1), "d": (3, -1)}
    links = [("ac", 2), ("bd", 3), ("LR", 4), ("aL", 8), ("bL", 8), ("Rc", 8), ("Rd", 8)]
    return _network("crossing", places, links, [("ac", 4), ("bd", 3)])


def k23() -> Network:
    """K₂,₃ with a unit of demand between any two nodes of the same side. No cut proves more than 1, and λ* = 4/3."""
    places = {"a": (0.75, 1.3), "b": (2.25, 1.3), "x": (0, 0), "y": (1.5, 0), "z": (3, 0)}
    links = [(top + bottom, 1) for top in "ab" for bottom in "xyz"]
    return _network("K₂,₃", places, links, [("ab", 1), ("xy", 1), ("xz", 1), ("yz", 1)], directed=False)


def expander(n: int, degree: int = 10, seed: int = 0) -> Network:
    """A random connected graph with `degree` links at each of n nodes, and a unit of demand between any two nodes."""
    import networkx as nx

    rng = np.random.default_rng(seed)
    while not nx.is_connected(graph := nx.random_regular_graph(degree, n, seed=int(rng.integers(2**31)))):
        pass
    (tail, head), (origin, end) = np.array(sorted(graph.edges)).T, np.triu_indices(n, 1)
    capacity, demand = np.ones(tail.size), np.ones(origin.size)
    return Network(list(map(str, range(n))), tail, head, capacity, origin, end, demand, directed=False, name="expander")


def with_modules(network: Network, size: float) -> Network:
    """Nothing is installed, flow is free, and a module of capacity `size` costs what a unit of flow did."""
    modules = [[(size, cost)] for cost in network.cost]
    return network.replace(objective="design", capacity=0.0, cost=0.0, modules=modules)


def thin_link(rho: float) -> Network:
    """One unit of demand, and two parallel links of capacity 1 and 1/ρ. The optimum is ρ/(ρ + 1)."""
    return _parallel("thin link", [1, 1 / rho], 1)


def jamming(bound: float = 1e6) -> Packing:
    """Example (2.3): x₁ + 10x₂ ≥ 7, x₂ + x₃ + x₄ ≥ 1 and 2x₁ + x₂ ≤ 2, with x₁ ≤ `bound` and the others ≤ 1.

    A row aᵀx ≥ b has the load 2 − aᵀx/b, and the 2 rides on a fifth variable, fixed at 1. The optimum is 9/16.
    """
    A = [[-1 / 7, -10 / 7, 0, 0, 2], [0, -1, -1, -1, 2], [1, 1 / 2, 0, 0, 0]]
    return Packing(A, Box([0, 0, 0, 0, 1], [bound, 1, 1, 1, 1]), name="example (2.3)")


def wide_system(bound: float, seed: int = 0, n: int = 12) -> Packing:
    """n random packing rows and n covering rows, written like `jamming`. Half of the variables may reach `bound`."""
    rng = np.random.default_rng(seed)
    packs, covers = (np.eye(n) + rng.uniform(0.5, 1.5, (n, n)) * (rng.random((n, n)) < 0.25) for _ in range(2))
    x = rng.uniform(0.2, 0.8, n)  # this point meets every row exactly
    A = np.block(
        [[packs / (packs @ x)[:, None], np.zeros((n, 1))], [-covers / (covers @ x)[:, None], np.full((n, 1), 2)]]
    )
    return Packing(A, Box(np.r_[np.zeros(n), 1], np.r_[np.where(np.arange(n) % 2, bound, 1), 1]), name="wide system")


def shortcuts(rho: float, count: int = 12) -> Network:
    """The Polish backbone, with links of capacity 1/ρ added between the `count` closest unlinked pairs of cities."""
    net = example("polska")
    xy, joined = np.asarray(net.xy), {frozenset(link) for link in zip(net.tail, net.head, strict=True)}
    pairs = [pair for pair in combinations(range(net.n), 2) if frozenset(pair) not in joined]
    tail, head = np.array(sorted(pairs, key=lambda pair: np.hypot(*(xy[pair[0]] - xy[pair[1]])))[:count]).T
    links = {"tail": np.r_[net.tail, tail], "head": np.r_[net.head, head]}
    return net.replace(**links, capacity=np.r_[net.capacity, np.full(count, 1 / rho)], cost=0.0, modules=())


def bundle(m: int = 24) -> Network:
    """m parallel links with capacities from 1 to 2, and a demand that fills them all. The optimum is 1."""
    capacity = np.linspace(1, 2, m)
    return _parallel("bundle", capacity, capacity.sum())


def separate_demands(shares: tuple[int, ...] = (2, 3, 5, 10)) -> Network:
    """A demand d for each of `shares`, with two links of its own, of capacity d − 1 and 1. The optimum is 1."""
    places = {f"{end}{k}": (side, -k / 3) for k in range(len(shares)) for side, end in enumerate("st")}
    demands = [((f"s{k}", f"t{k}"), d) for k, d in enumerate(shares)]
    links = [(ends, capacity) for ends, d in demands for capacity in (d - 1, 1)]
    return _network("separate demands", places, links, demands)


def traffic(name: str = "nobel-us", seed: int = 0, hub: int | None = None) -> Network:
    """A backbone on which every city sends about 1 to every other. The `hub`, if any, sends 100 times as much."""
    net, rng = example(name), np.random.default_rng(seed)
    origin, destination = np.divmod(np.arange(net.n**2), net.n)
    demand = rng.uniform(0.8, 1.2, origin.size) * np.where(origin == hub, 100, 1)
    return net.replace(origin=origin, destination=destination, demand=demand)


def feed(sack: float = 5.0) -> BlockLP:
    """Minimize 4x₁ + 3x₂ with 3x₁ + x₂ ≥ 6, x₁ + 2x₂ ≥ 7 and x₁ + x₂ ≤ `sack`: 13 at (1, 3), if the sack holds 4."""
    sides = [6, 7, -np.inf], [np.inf, np.inf, sack]
    return BlockLP([4, 3], [[3, 1], [1, 2], [1, 1]], Box([0, 0], 5), *sides, name="feed")


def parallel_links(m: int) -> Network:
    """One unit of demand and m parallel links of capacity 1, so that λ* = 1/m and ρ = 1 (section 3.2)."""
    return _parallel(f"{m} parallel links", [1] * whole(m, "m"), 1)


def klein_young(n: int, p: float, seed: int = 0, m: int | None = None) -> Packing:
    """Problem (3.41): m random rows (n² by default) whose n entries are 1 with probability p, over a simplex."""
    n = whole(n, "n")
    m = n * n if m is None else whole(m, "m")
    if not (isinstance(p, Real) and 0 < p <= 1):
        raise InputError(f"p must be above 0 and at most 1, not {p!r}")
    A = np.random.default_rng(seed).random((m, n)) < p  # the coin flips
    return Packing(A, Simplex(n), name=f"random {m} × {n}, p = {p:g}")  # min maxᵢ (Ax)ᵢ over x ≥ 0, Σx = 1


def greedy_trap(levels: int = 4) -> np.ndarray:
    """Two lines of points. Columns 0 and 1 are the lines; the rest are slabs across both, each twice the last."""
    slab = np.tile(np.repeat(np.arange(levels), 2 ** np.arange(levels)), 2)
    line = np.repeat([0, 1], slab.size // 2)
    return np.c_[line == 0, line == 1, slab[:, None] == np.arange(levels)].astype(float)


def three_routes() -> Network:
    """Demands of ½ from s to t and from a to t, on links of capacity 1. Three links enter t, and λ* = 1/3."""
    places = {"s": (0, 0), "a": (1.3, 2), "b": (1.3, 0.7), "t": (2.6, 0)}
    links = [(ends, 1) for ends in ("sa", "st", "sb", "at", "bt", "ab")]
    return _network("three routes", places, links, [("st", 0.5), ("at", 0.5)])


def two_prices() -> BlockLP:
    """Mix eight plans at least cost, within two limits. Its dual function has two variables, so it can be drawn."""
    cost = [1.0, 2.0, 3.5, 4.5, 5.0, 6.0, 8.0, 11.0]
    use = [[3.0, 4.0, 1.0, 2.0, 2.5, 0.0, 0.5, 0.0], [3.0, 1.0, 3.0, 1.0, 0.0, 2.0, 0.5, 0.0]]
    return BlockLP(cost, use, Simplex(8), row_upper=[1.0, 1.0], name="two prices")


def masts(n: int, seed: int = 0) -> tuple[BlockLP, np.ndarray, float]:
    """Cover n villages in the unit square with fewest masts, one site in each. Also the places and a mast's range."""
    xy, reach = np.random.default_rng(seed).random((n, 2)), np.sqrt(2.5 / n)
    A = np.linalg.norm(xy[:, None] - xy, axis=2) <= reach
    return BlockLP(1.0, A, Box(np.zeros(n), 1.0), row_lower=1.0, name=f"{n} villages"), xy, float(reach)


def two_shippers() -> BlockLP:
    """Two shippers have 4 units each. The bridge costs 1 and holds 5; their detours cost 3 and 5. The optimum is 14.

    Columns: the first shipper's flow on the bridge and on its detour, then the second's.
    """
    return BlockLP([1, 3, 1, 5], [[1, 0, 1, 0]], [Simplex(2, 4), Simplex(2, 4)], row_upper=5, name="two shippers")


def tight_polska() -> Network:
    """The cheapest routing of SNDlib's polska, when each link holds 1,700: about 1% more than the traffic needs."""
    return example("polska").replace(capacity=1700, objective="cost")
