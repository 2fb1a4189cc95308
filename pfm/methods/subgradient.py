"""The subgradient method (section 3.4)."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from ..core.bundle import follow
from ..core.dual import Oracle, form, project, tangent
from ..core.steps import Step
from ..machinery.base import Matrix, Vector
from ..machinery.options import one_of, positive
from ..problems.lp import BlockLP
from ..problems.packing import MinMax

__all__ = ["form", "plain_subgradient", "scaled_subgradient", "subgradient"]

FLAT = 1e-9  # a slope this small beside the excess is rounding
SIMPLEX_STRIDE = 0.2  # prices that sum to 1 have less far to go than an LP's multipliers, whose stride is 1


def plain_subgradient(
    c: Vector, A: Matrix, b: Vector, oracle: Oracle, simplex: bool = False, stride: float = 1.0
) -> Iterator[Step]:
    """For min cᵀx with Ax ≤ b and x ∈ P: maximize g(v) by steps of stride/√t along the excess."""
    v = project(np.zeros(b.size), simplex)
    x = np.zeros(c.size)
    for t in count(1):
        y = oracle(c + v @ A)
        excess = A @ y - b  # a subgradient of g at v
        x = x + (y - x) / t  # the average of the answers
        yield Step(x, v, lower=c @ y + v @ excess, answer=y)  # g(v)
        v = project(v + stride / np.sqrt(t) * excess, simplex)


def scaled_subgradient(
    c: Vector, A: Matrix, b: Vector, oracle: Oracle, simplex: bool = False, stride: float = 1.0
) -> Iterator[Step]:
    """Ours: the steps are scaled by the slopes met so far, as in AdaGrad, and late answers weigh more."""
    v = project(np.zeros(b.size), simplex)
    x = np.zeros(c.size)
    best, reach, squares = -np.inf, 1.0, 0.0
    for t in count(1):
        y = oracle(c + v @ A)
        excess = A @ y - b
        value = c @ y + v @ excess  # g(v)
        slope = float(np.linalg.norm(tangent(v, excess, simplex)))
        at_top = slope <= FLAT * np.abs(excess).max(initial=0.0)  # no way up: this answer is optimal
        tau = 1.0 if at_top else 2 / (t + 1)  # the t-th answer has the weight t
        x = (1 - tau) * x + tau * y
        yield Step(x, v, lower=value, answer=y)
        if at_top:
            return
        if value > best:  # R is unknown, so the size of the best multipliers stands in for it
            best = value
            reach = max(reach, float(np.linalg.norm(v)))
        squares += slope**2
        v = project(v + stride * reach / np.sqrt(squares) * excess, simplex)


def subgradient(problem: MinMax | BlockLP, stride: float | None = None, rule: str = "ours") -> Iterator[Step]:
    plain = one_of(rule, "rule", ("ours", "published")) == "published"
    if stride is None:
        stride = SIMPLEX_STRIDE if isinstance(problem, MinMax) else 1.0
    return follow(problem, plain_subgradient if plain else scaled_subgradient, stride=positive(stride, "stride"))
