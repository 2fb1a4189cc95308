"""The algorithm of Shahrokhi and Matula (section 1.2.1): exponential link lengths, and one rerouting at a time."""

from collections.abc import Iterator

import numpy as np

from ..core.linesearch import line_search
from ..core.paths import capacities, distances, shortest_path, shortest_routing
from ..core.potentials import Exponential
from ..core.steps import Step
from ..machinery.base import Indices, Unfit, Vector
from ..machinery.options import checking, positive
from ..problems.network import Network, Routing
from ..problems.problem import Problem

BLUNT = 4.0  # αλ at the start, where long steps matter more than a sharp potential
NO_BLUR = 1e-12  # a blur this small beside the bound is rounding
NO_MOVE = 1e-15  # and so is a change of load this small beside λ


def form(problem: Problem) -> Network:
    if isinstance(problem, Network) and problem.objective == "congestion":
        return problem
    raise Unfit("it moves flow between paths to lower the largest load, so it takes a network's congestion")


def shahrokhi_matula(network: Network, eps: float = 1e-3, alpha: float | str | None = None) -> Iterator[Step]:
    """Reroute the path that exceeds its demand's distance most. `alpha` is αλ, "theory", or None for our rule."""
    u = capacities(network)
    sharpness = BLUNT if alpha in (None, "theory") else float(alpha)  # αλ
    x = shortest_routing(network, 1 / u)  # step 1
    while (upper := (x.load / u).max()) > 0:
        if alpha == "theory":
            sharpness = theory_alpha(network, eps) * upper  # α = 2m²/ε, in this network's units
        load = x.load / u  # each link's flow over its capacity
        potential = Exponential(sharpness / upper)
        prices = potential.prices(load)  # step 2: pᵢ ∝ exp(α·loadᵢ)
        lengths = prices / u
        distance = distances(network, lengths)
        lower = float(network.demand @ distance)  # step 3: L(p), by (1.43)

        long = int((path_lengths(x, lengths) - distance[x.pair]).argmax())  # step 4
        short = shortest_path(network, lengths, x.pair[long])
        change = swap(x, long, short)  # step 5: what moving all of that path's flow would do
        differ = change != 0  # the other links add a constant to Σ exp(α·loadᵢ)
        tau = line_search(potential, load[differ], (load + change / u)[differ]) if differ.any() else 0.0
        notes = {"alpha": sharpness, "potential": potential.value(load) / potential.alpha, "paths": x.flow.size}
        yield Step(x, lengths, lower, upper, load=load, change=change, tau=tau, pair=x.pair[long], **notes)

        blur = upper - prices @ load  # the two parts of the gap, Lemma 1.9
        descent = prices @ load - lower
        if alpha is None and blur > max(descent, NO_BLUR * lower):
            sharpness *= 2
        elif tau < 1 and tau * np.abs(change / u).max() <= NO_MOVE * upper:
            return  # the best swap moves nothing, so this potential is at its minimum
        x = reroute(x, long, short, tau)  # the share τ of the long path's flow moves to the short one
    yield Step(x, np.zeros(network.m), 0.0, 0.0)  # links of infinite capacity carry everything


steps = checking(shahrokhi_matula, alpha=lambda alpha, name: alpha in (None, "theory") or positive(alpha, name))


def theory_alpha(network: Network, eps: float) -> float:
    """2m²/ε is stated for capacities of 1 and demands that sum to 1. We multiply it by mean(u)/Σ demand."""
    u = network.capacity[network.open & np.isfinite(network.capacity)]
    return 2 * u.size**2 / eps * u.mean() / network.demand.sum()


def path_lengths(x: Routing, lengths: Vector) -> Vector:
    """The length of each active path. Path j is the links `x.links[x.start[j] : x.start[j + 1]]`."""
    return np.add.reduceat(lengths[x.links], x.start[:-1])


def swap(x: Routing, long: int, short: Indices) -> Vector:
    """The change in each link's flow, if all the flow of path number `long` moved to the links `short`."""
    change = np.zeros(x.network.m)
    change[x.links[x.start[long] : x.start[long + 1]]] -= x.flow[long]
    change[short] += x.flow[long]
    return change


def reroute(x: Routing, long: int, short: Indices, tau: float) -> Routing:
    """A new routing, with the share τ of path number `long` moved to the links `short`. Empty paths are dropped."""
    pair = x.pair
    flow = x.flow.copy()
    start, links = x.start, x.links
    rivals = np.flatnonzero(pair == pair[long]).tolist()
    same = [p for p in rivals if np.array_equal(links[start[p] : start[p + 1]], short)]
    if not same:
        same = [flow.size]
        pair = np.append(pair, pair[long])
        flow = np.append(flow, 0.0)
        start = np.append(start, start[-1] + short.size)
        links = np.append(links, short)
    flow[long] -= tau * x.flow[long]
    flow[same[0]] += tau * x.flow[long]
    active = flow > 0
    hops = np.diff(start)
    start = np.append(0, np.cumsum(hops[active]))
    return Routing(x.network, pair[active], flow[active], start, links[np.repeat(active, hops)])
