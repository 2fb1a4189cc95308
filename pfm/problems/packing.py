"""Min-max and max-min problems over a product of blocks."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..machinery.base import InputError, Matrix, Vector, matrix, vector
from ..oracles.blocks import Block, Product, product
from .problem import Problem

DENSE = 30_000  # entries: a dense product of this size costs about as much as SciPy's overhead for a sparse one


class MinMax(Problem):
    """What packing and covering share. `A` is stored with each row divided by its b, so `A @ x` is relative load."""

    def __init__(self, A: Any, P: Product | Block | Sequence[Block], b: ArrayLike = 1.0, name: str = "") -> None:
        self.P = product(P)
        self.name = name
        self.A = matrix(A, self.P.size)
        self.m: int = self.A.shape[0]
        self.b = vector(b, self.m, "b")
        if self.m == 0 or (self.b <= 0).any():
            raise InputError("there must be at least one row, and every b must be positive")
        self.A.data /= np.repeat(self.b, np.diff(self.A.indptr))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {self.m} rows, {len(self.P)} blocks, {self.P.size} variables>"

    @cached_property
    def parts(self) -> list[Matrix | Vector]:
        """Aᵏ, the columns of each block. Small ones are dense, which multiplies many times faster."""
        A = sparse.csc_array(self.A)
        parts = [A[:, columns] for columns in self.P.columns]
        return [part.toarray() if self.m * part.shape[1] <= DENSE else part for part in parts]

    def duals(self, prices: Vector) -> Vector:
        """Prices on the scaled rows, as prices on the rows as they were given."""
        return prices / self.b


class Packing(MinMax):
    """PACK(A, P): minimize λ subject to Ax ≤ λb and x ∈ P. `P` is a block or a list of blocks."""


class Covering(MinMax):
    """COV(A, P): maximize μ subject to Ax ≥ μb and x ∈ P. `P` is a block or a list of blocks."""

    maximize = True
