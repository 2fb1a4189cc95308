"""Newton's step in plain NumPy, as lesson 4.5 teaches it. A test holds the compiled kernels to the same step."""

from collections.abc import Iterator

import numpy as np

from ...core.steps import Step
from ...machinery.base import Indices, Vector

INSIDE = 0.9  # a step goes at most this share of the way to the nearest bound


def path_following(
    A: Vector, b: Vector, c: Vector, block: Indices, sigma: float, x: Vector, y: Vector, z: Vector
) -> Iterator[Step]:
    """Minimize cᵀx subject to Ax = b and x ≥ 0, from any x > 0 and z > 0; z aims at c + Aᵀy. Row i is in `block[i]`."""
    while True:
        upper = float(c @ x) if np.allclose(A @ x, b, rtol=1e-9) else np.inf  # once x keeps the rows
        lower = float(-b @ y) if (c + A.T @ y >= 0).all() else -np.inf  # once no reduced cost is negative
        yield Step(x, y, lower, upper, z=z)
        mu = sigma * (x @ z) / x.size  # aim the products at sigma times their mean
        D = x / z
        force = mu / x - c - A.T @ y  # minus the slope of the potential (N1), with the rows priced
        dy = solve_by_blocks((A * D) @ A.T, A @ x - b + A @ (D * force), block)  # (N4)
        dx = D * (force - A.T @ dy)  # (N5)
        dz = mu / x - z - dx / D  # (N5)
        fall = max((-dx / x).max(), (-dz / z).max())  # the fastest relative fall towards a bound
        tau = INSIDE / max(fall, INSIDE)  # a whole step if there is room for it
        x, y, z = x + tau * dx, y + tau * dy, z + tau * dz


def solve_by_blocks(N: Vector, r: Vector, block: Indices) -> Vector:
    """Solve N·dy = r for a symmetric arrowhead N. The linking rows have the block number −1."""
    link = block == -1
    blocks = [block == k for k in range(block.max() + 1)]
    S = N[link][:, link]
    s = r[link]
    for own in blocks:  # each block by itself
        M, C = N[own][:, own], N[own][:, link]
        S = S - C.T @ np.linalg.solve(M, C)  # (N6): the Schur complement
        s = s - C.T @ np.linalg.solve(M, r[own])
    dy = np.zeros(r.size)
    dy[link] = np.linalg.solve(S, s)  # the one system in which the blocks meet
    for own in blocks:  # each by itself again
        M, C = N[own][:, own], N[own][:, link]
        dy[own] = np.linalg.solve(M, r[own] - C @ dy[link])  # (N7)
    return dy
