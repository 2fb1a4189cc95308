"""The step τ (section 4.1.2). Along a segment the potential is the logarithm of f(τ) = Σ exp(aᵢ + τ·βᵢ)."""

import numpy as np

from ...machinery.base import Indices, Vector
from ...machinery.jit import compiled

TINY = 1e-18  # a shorter step would be lost in the rounding of x
STRIDE = 10.0  # a capacity's step changes no exponent by more than this, which is far enough to turn any price round


@compiled
def log_sum(a: Vector, beta: Vector, tau: float) -> float:
    """ln f(τ)."""
    exponent = a + tau * beta
    top = exponent.max()
    return top + np.log(np.exp(exponent - top).sum())


@compiled
def log_fall(before: Vector, after: Vector) -> float:
    """ln(Σ exp(before) − Σ exp(after))."""
    top = before.max()
    return top + np.log(max((np.exp(before - top) - np.exp(after - top)).sum(), 0.0))


@compiled
def derivatives(a: Vector, beta: Vector, tau: float) -> tuple[float, float]:
    """f′(τ) and f″(τ) for f(τ) = Σ exp(aᵢ + τ·βᵢ), both divided by its largest term so that nothing overflows."""
    exponent = a + tau * beta
    term = beta * np.exp(exponent - exponent.max())
    return term.sum(), (term * beta).sum()


@compiled
def bisection(a: Vector, beta: Vector, digits: int) -> float:
    """Halve [0, 1] on the sign of f′ until τ is known to this many significant digits."""
    low, high = 0.0, 1.0
    while high - low > 0.1**digits * high and high > TINY:
        middle = (low + high) / 2
        low, high = (middle, high) if derivatives(a, beta, middle)[0] < 0 else (low, middle)
    return (low + high) / 2


@compiled
def newton(a: Vector, beta: Vector, tau: float, digits: int, steps: int = 20) -> float:
    """τ ← τ − f′/f″ within [0, 1], until this many significant digits stand still."""
    for _ in range(steps):
        slope, curvature = derivatives(a, beta, tau)
        last = tau
        if curvature > 0:
            tau = min(max(tau - slope / curvature, 0.0), 1.0)
        if abs(tau - last) <= 0.1**digits * tau:
            break
    return tau


@compiled
def stepsize(a: Vector, beta: Vector, last: float = 0.0, bisect: bool = True) -> float:
    """The τ in [0, 1] with the least f(τ) = Σ exp(aᵢ + τ·βᵢ). `last` and `bisect` only guide the search for it."""
    a, beta = a[beta != 0], beta[beta != 0]  # a row that does not move adds a constant
    if not beta.size or derivatives(a, beta, 0.0)[0] >= 0:
        return 0.0  # uphill from the start
    if bisect and derivatives(a, beta, 1.0)[0] <= 0:
        return 1.0  # downhill to the end
    guess = bisection(a, beta, digits=2) if bisect else last  # find the valley, or try the block's last step
    tau = newton(a, beta, guess, digits=3)  # and then its floor
    start = log_sum(a, beta, 0.0)
    if log_sum(a, beta, tau) > min(start, log_sum(a, beta, last)):
        tau = newton(a, beta, tau, digits=5)  # worse than staying, or than the last step: look closer
    return tau if log_sum(a, beta, tau) < start else 0.0


@compiled
def step_each(
    start: Indices, row: Indices, h: Vector, lower: Vector, upper: Vector, x: Vector, z: Vector, alpha: float
) -> None:
    """A step for each variable of a box, in place. A unit of variable j adds h to the loads z in `row`.

    The step is (1.50)'s: the logarithm of the ratio of the two pulls, over a limit on its slope. It never overshoots.
    """
    pull, steepest = np.zeros(2), np.zeros(2)  # of the rows that fall as x rises, and of those that rise
    for j in range(x.size):
        top, pull[:], steepest[:] = -np.inf, 0.0, 0.0
        for i in range(start[j], start[j + 1]):
            top = max(top, z[row[i]])
        for i in range(start[j], start[j + 1]):
            side = int(h[i] > 0)
            pull[side] += abs(h[i]) * np.exp(alpha * (z[row[i]] - top))
            steepest[side] = max(steepest[side], abs(h[i]))
        if pull[0] != pull[1]:
            ratio = min(max(np.log(pull[0] / pull[1]), -STRIDE), STRIDE)
            move = min(max(ratio / (alpha * steepest.sum()), lower[j] - x[j]), upper[j] - x[j])
            x[j] += move
            for i in range(start[j], start[j + 1]):
                z[row[i]] += move * h[i]
