"""What both checkers share: the way of saying no, the two kinds of arithmetic, and what a check finds."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..machinery.base import Matrix, Vector

ROUNDOFF = 2.0**-53  # one operation in floating point errs by at most this share of its result
LARGEST = 1e150  # the product of two numbers below this cannot overflow


class VerificationError(ValueError):
    """A result claims more than its point and its duals prove."""


class Point(NamedTuple):
    """A point that passed: its cost, and what was forgiven in each row or link."""

    value: Any
    excess: Vector
    violation: float = 0.0  # the worst excess, as a share of its row's terms
    where: str = ""


class Bound(NamedTuple):
    """What multipliers prove, and the largest reduced cost that was taken for rounding."""

    value: Any
    shift: float = 0.0


def require(condition: Any, complaint: str) -> None:
    if not condition:
        raise VerificationError(complaint)


def numbers(values: Any, size: int, name: str) -> Vector:
    other = "is this the result of another problem?"
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise VerificationError(f"{name} must be numbers; {other}") from None
    require(array.shape == (size,), f"{name}: {array.size} numbers, not {size}; {other}")
    require((np.abs(array) < LARGEST).all(), f"{name}: a number is NaN, or so large that sums would overflow")
    return array


class Floats:
    """Sums in floating point. One of k products errs by at most k·`roundoff` of their sizes."""

    roundoff = ROUNDOFF

    def number(self, value: float) -> Any:
        return float(value)

    def vector(self, values: Vector) -> Any:
        return values

    def times(self, A: Matrix, v: Vector) -> Any:
        return A @ v

    def dot(self, u: Any, v: Any) -> tuple[Any, float]:
        """uᵀv, and the most by which it may be off."""
        terms = u * v
        terms = terms[terms != 0]
        return math.fsum(terms.tolist()), 2 * ROUNDOFF * float(np.abs(terms).sum())


class Fractions(Floats):
    """The same sums in rational arithmetic, with no error at all. Infinities stay as they are."""

    roundoff = 0.0

    def number(self, value: float) -> Any:
        return Fraction(value) if math.isfinite(value) else value

    def vector(self, values: Vector) -> Any:
        return np.array([self.number(value) for value in values.tolist()], dtype=object)

    def times(self, A: Matrix, v: Vector) -> Any:
        entries = A.tocoo()
        sums = self.vector(np.zeros(A.shape[0]))
        used = v[entries.col] != 0
        np.add.at(sums, entries.row[used], self.vector(entries.data[used]) * self.vector(v)[entries.col[used]])
        return sums

    def dot(self, u: Any, v: Any) -> tuple[Any, float]:
        return sum(self.vector(u) * self.vector(v), Fraction(0)), 0.0
