"""Link lengths that grow with the flow sent over them: the state of Garg–Könemann's and Fleischer's algorithms."""

import math
from collections import defaultdict
from functools import partial

import numpy as np

from ..machinery.base import Indices, Vector
from ..problems.network import Network, Routing
from .halving import FLOOR
from .paths import capacities, distances, nearest_path


def log_delta(m: int, eps: float) -> float:
    """ln δ for the start weight δ = (m/(1 − ε))^(−1/ε). δ itself underflows: it is 10⁻²⁰⁰⁰ at m = 100, ε = 0.001."""
    return -math.log(m / (1 - eps)) / eps


class Ledger:
    """The flow sent so far, path by path and link by link, and the oracles at the current lengths."""

    length: Vector

    def __init__(self, network: Network) -> None:
        self.network = network
        self.capacity = capacities(network)
        self.limited = np.isfinite(self.capacity)
        self.load = np.zeros(network.m)
        self.flow: dict[tuple[int, bytes], float] = defaultdict(float)

    def distances(self) -> Vector:
        return distances(self.network, self.length)

    def shortest_path(self, demands: int | slice) -> tuple[int, Indices, float]:
        """A demand (the nearest, of several with one origin), its shortest path, and that path's length."""
        several = demands if isinstance(demands, slice) else slice(demands, demands + 1)
        return nearest_path(self.network, self.length, several)

    def record(self, k: int, path: Indices, amount: float) -> None:
        self.load[path] += amount
        self.flow[k, path.tobytes()] += amount

    @property
    def congestion(self) -> Vector:
        return self.load / self.capacity

    def routing(self, divisor: float) -> partial[Routing]:
        """The flow so far over `divisor`, to be built if it is asked for."""
        return partial(_routing, self.network, dict(self.flow), divisor)


class Lengths(Ledger):
    """ℓ starts at δ/u. Only its ratios matter to a shortest path, so we keep ℓ/D and ln D, where D = Σ u·ℓ.

    δ = (m/(1 − ε))^(−1/ε). `send` puts on a path its least capacity, or a given limit if that is less, and multiplies
    each of its lengths by 1 + ε·amount/u. `rescale` brings `log_volume`, the true ln D, up to date, and keeps ℓ/D.
    """

    def __init__(self, network: Network, eps: float) -> None:
        super().__init__(network)
        self.eps = eps
        self.length = 1 / self.capacity
        self.log_volume = log_delta(max(int(self.limited.sum()), 1), eps)  # m counts the finite capacities
        self.rescale()

    def rescale(self) -> None:
        """Bring ln D up to date, and divide the lengths by D."""
        u = self.capacity[self.limited]  # a link of infinite capacity keeps the length 0
        weight = self.length[self.limited] * u
        volume = weight.sum() or 1.0
        self.length[self.limited] = np.maximum(weight / volume, FLOOR) / u
        self.log_volume += math.log(volume)

    def send(self, k: int, path: Indices, most: float = math.inf) -> float:
        """Send as much of demand k as the path's narrowest link holds, up to `most`, and lengthen the path."""
        u = self.capacity[path]
        amount = min(most, *u.tolist())  # step iii
        self.length[path] *= 1 + self.eps * amount / u  # no factor is above 1 + ε, whatever the width
        self.record(k, path, amount)  # demand k's flow on this path grows by the amount
        return amount


def _routing(network: Network, flow: dict[tuple[int, bytes], float], divisor: float) -> Routing:
    paths = [(k, amount / divisor, np.frombuffer(path, np.int64).tolist()) for (k, path), amount in flow.items()]
    return Routing.from_paths(network, paths)
