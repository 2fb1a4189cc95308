"""The algorithm of Fratta, Gerla and Kleinrock (section 1.1): scale the flow up, then spread it out under a barrier."""

from collections.abc import Generator, Iterator
from functools import partial

import numpy as np
from scipy import sparse

from ..analysis.width_control import Restricted
from ..core.barriers import BARRIERS, Barrier
from ..core.iterate import proof
from ..core.linesearch import line_search
from ..core.steps import Step
from ..machinery.base import Unfit, Vector
from ..machinery.meter import meter
from ..machinery.options import checking, one_of, part
from ..oracles.blocks import Polyhedron, Product, describe
from ..problems.forms import as_packing
from ..problems.packing import Packing
from ..problems.problem import Problem

TIGHTEST = 1e-12  # with less room than this, the barrier's values are mostly rounding


def form(problem: Problem) -> Packing:
    packing = as_packing(problem)
    if (packing.A.data < 0).any() or any(np.any(getattr(block, "lower", 0) < 0) for block in packing.P.blocks):
        raise Unfit("it scales the loads up towards a barrier, so no entry of A and no variable may be negative")
    return packing


def fgk(
    problem: Packing,
    eps: float = 1e-3,
    barrier: Barrier | str = "delay",
    step: str = "line-search",
    start: str = "shortest-paths",
    subproblem: str = "shortest-paths",
    gradual: bool = True,
) -> Iterator[Step]:
    """Raise the throughput θ until spreading the flow θx leaves no room to raise it further."""
    barrier = BARRIERS[barrier] if isinstance(barrier, str) else barrier  # "delay" is ψ(z) = z/(1 − z)
    A = problem.A
    precision = 0.5 if gradual else eps
    x = problem.P.minimize(np.ones(problem.m) @ A)
    if start == "maximum-flows":
        x = maximum_flows(problem, x)  # each block at its least congestion, as if it were alone
    if not (A @ x).any():  # nothing is loaded, so every throughput is possible
        yield Step(x, np.ones(problem.m), 0.0, 0.0)
        return
    theta = 0.5 / (A @ x).max()  # step 1: the fullest link is half full
    while True:
        x = yield from flow_deviation(problem, barrier, x, theta, precision, step, subproblem)  # step 2
        fullest = theta * (A @ x).max()
        if fullest < 1 - margin(barrier, problem.m, precision):
            theta *= (1 + fullest) / (2 * fullest)  # step 4: use half of the room that is left
        elif precision > eps:
            precision = max(precision / 2, eps)  # keep θ, and spread more precisely (Theorem 1.6)
        else:
            return  # step 3


def flow_deviation(
    problem: Packing,
    barrier: Barrier,
    x: Vector,
    theta: float,
    eps: float,
    step: str = "line-search",
    subproblem: str = "shortest-paths",
) -> Generator[Step, None, Vector]:
    """Minimize Ψ(θAx) = Σ ψ((θAx)ᵢ) over P by the Frank–Wolfe method, and return x. No link may be full at the start.

    It ends when G = ∇Ψ·(x − y), for the oracle's answer y, is at most this `eps` times max(Ψ − G, 1).
    """
    A = problem.A
    P = within_capacity(problem, theta) if subproblem == "capacitated" else problem.P
    while True:
        z = theta * (A @ x)  # how full each link is
        prices = barrier.prices(z)  # ψ′(z), scaled to sum to 1
        y = P.minimize(prices @ A)  # FD1: shortest paths
        w = theta * (A @ y)
        lower = float(prices @ w) / theta  # Lemma 1.8
        if subproblem == "capacitated":
            prices, lower = plain_proof(problem, P, prices)  # the same lemma, for the original blocks
        value = barrier.value(z)  # Ψ
        promise = barrier.slope(z) @ (z - w)  # G: Ψ* ≥ Ψ − G, by (1.24)
        if promise <= eps * max(value - promise, 1):  # (1.30) is proved
            tau = 0.0
        elif step == "theory":
            tau = min(promise / curvature_bound(barrier, z, w), 1.0)  # the minimum of the parabola (1.25)
        else:
            tau = line_search(barrier, z, w)  # FD2
        notes = {"theta": theta, "potential": value, "promise": promise, "tau": tau}
        yield Step(x, prices, lower, z.max() / theta, load=z, target=w, **notes)
        moved = (1 - tau) * x + tau * y  # FD3
        if not barrier.value(theta * (A @ moved)) < value:  # τ is 0, or floating point sees no gain
            return x
        x = moved


def curvature_bound(barrier: Barrier, z: Vector, w: Vector) -> float:
    """H = ψ″(ψ⁻¹(Ψ(z)))·‖w − z‖² bounds Ψ's second derivative from z towards w, until Ψ climbs back to Ψ(z)."""
    return float(barrier.curvature(barrier.inverse(barrier.value(z))) * ((w - z) ** 2).sum())


def margin(barrier: Barrier, m: int, eps: float) -> float:
    """γ of Theorem 1.1, from ψ(1 − γ) = (1 + ε)·m·ψ(1 − ε). With a link within γ of full, θ is within ε of the best."""
    ceiling = m * (1 + eps) * max(barrier.psi(1 - max(eps, TIGHTEST)), 1)  # on Ψ, if θ could still grow by ε
    return max(1 - barrier.inverse(ceiling), TIGHTEST)


def within_capacity(problem: Packing, theta: float) -> Product:
    """The blocks {y ∈ Pᵏ : Aᵏy ≤ 1/θ}: the points that fit the capacities by themselves at throughput θ."""
    pairs = zip(problem.P.blocks, problem.parts, strict=True)
    return Product([Restricted(block, Ak, 1 / theta) for block, Ak in pairs], problem.P.columns)


def plain_proof(problem: Packing, capacitated: Product, prices: Vector) -> tuple[Vector, float]:
    """p′ ∝ p + Σ μᵏ and min p′ᵀAy over the original P, where μᵏ ≥ 0 are the last call's duals of Aᵏy ≤ 1/θ."""
    duals = sum(block.duals for block in capacitated.blocks if isinstance(block, Restricted))
    return proof(problem, prices + duals)


def maximum_flows(problem: Packing, x: Vector) -> Vector:
    """For each block by itself, the y ∈ Pᵏ with the least λ such that Aᵏy ≤ λ. The point `x` sets the LPs' units."""
    x = x.copy()
    zero = np.zeros(problem.m)
    for (block, columns), Ak in zip(problem.P, problem.parts, strict=True):
        if (top := (Ak @ x[columns]).max()) > 0:
            B = describe(block)  # Pᵏ is row_lower ≤ B.A·y ≤ row_upper and lower ≤ y ≤ upper
            unit = x[columns].max()
            rows = sparse.block_array([[B.A, None], [Ak * (unit / top), -np.ones((problem.m, 1))]])  # λ comes last
            sides = np.r_[B.row_lower, zero - np.inf] / unit, np.r_[B.row_upper, zero] / unit
            bounds = np.r_[B.lower, 0] / unit, np.r_[B.upper, np.inf] / unit
            meter().tick(1)  # it counts as one oracle call
            x[columns] = unit * Polyhedron(rows, *sides, *bounds).minimize(np.r_[np.zeros(block.size), 1.0])[:-1]
    return x


steps = checking(
    fgk,
    barrier=partial(part, named=BARRIERS, kind=Barrier),
    step=partial(one_of, choices=("line-search", "theory")),
    start=partial(one_of, choices=("shortest-paths", "maximum-flows")),
    subproblem=partial(one_of, choices=("shortest-paths", "capacitated")),
    gradual=partial(one_of, choices=(True, False)),
)
