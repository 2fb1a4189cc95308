"""`newton`: an interior-point method that factorises block by block, with one Schur complement for what links them.

`method.central_path` is the algorithm. Its kernels are compiled, so they are imported only when they run.
"""

from collections.abc import Iterator
from typing import Any

from ...core.steps import Step
from ...problems.forms import as_lp
from ...problems.lp import BlockLP, FlatLP
from ...problems.problem import Problem
from .estimate import estimate

__all__ = ["estimate", "factorising", "form", "newton"]


def form(problem: Problem) -> BlockLP:
    """The problem as an LP whose blocks all list their rows. Linking columns stay as they are."""
    lp = problem if isinstance(problem, BlockLP) else as_lp(problem)
    lp.P.require_rows()
    return lp


def newton(lp: BlockLP, eps: float = 1e-3, workers: int = 1, scheduler: Any = None) -> Iterator[Step]:
    """A step for each iteration. It claims a bound once its residuals are down to rounding."""
    return factorising(lp, eps, workers, scheduler, lp.flat())


def factorising(lp: BlockLP, eps: float, workers: int, scheduler: Any, whole: FlatLP) -> Iterator[Step]:
    """`newton`, for a caller who has the LP's rows in one matrix already."""
    from .proofs import proofs

    yield from proofs(whole, eps, workers, scheduler)
