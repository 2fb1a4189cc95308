"""HiGHS, for block LPs and restricted LPs: one place that builds a model, runs it and reads its status."""

import sys
import threading
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from .base import Vector
from .meter import TimeUp, meter, shielded

Status = highspy.HighsModelStatus
ANSWERS = {Status.kOptimal: "optimal", Status.kInfeasible: "infeasible", Status.kUnbounded: "unbounded"}
DUAL, PRIMAL = 1, 4  # HiGHS's simplex strategies
TIGHT: dict[str, Any] = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
TIGHTEST: dict[str, Any] = dict.fromkeys(TIGHT, 1e-10)  # HiGHS takes no less
LONG = 20_000  # entries; a run of this size may take long enough for someone to press Ctrl-C
SMALLEST_ENTRY = 1e-12  # HiGHS drops smaller entries, and allows no lower threshold
MOMENT = 1e-3  # seconds that a run gets even if time is up, so that its limit is never in the past
SCALING_PASSES = 6  # more change the factors by less than their rounding to a power of 2


class NumericalTrouble(ArithmeticError):
    """Floating point gave out. A solve that meets this ends as `stalled`, with the bounds that it has."""


def model(
    cost: Vector, A: Any, row_lower: Vector, row_upper: Vector, lower: Vector, upper: Vector, **options: Any
) -> highspy.Highs:
    """A silent HiGHS instance that minimizes `cost`. It keeps its basis, so a second run starts warm."""
    highs = highspy.Highs()
    # The thread count is left alone: HiGHS fixes it at a process's first run, and refuses another later.
    for name, value in {"output_flag": False, "small_matrix_value": SMALLEST_ENTRY, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name}={value!r}")
    A = sparse.csc_array(A)
    m, n = A.shape
    columnwise, minimize = 1, 1
    continuous = np.zeros(n, np.int32)
    entries = A.indptr.astype(np.int32), A.indices.astype(np.int32), A.data.astype(float)
    sizes = n, m, A.nnz, columnwise, minimize, 0.0
    passed = highs.passModel(*sizes, cost, lower, upper, row_lower, row_upper, *entries, continuous)
    if passed == highspy.HighsStatus.kError:
        raise NumericalTrouble("HiGHS refuses the numbers of this LP")
    return highs


def equilibrate(A: Any) -> tuple[Vector, Vector]:
    """Factors for rows and columns that bring the entries near 1. Powers of 2 scale without rounding."""
    entries = sparse.coo_array(A)
    m, n = A.shape
    i, j = entries.row, entries.col
    size = np.log2(np.abs(entries.data))
    row, column = np.zeros(m), np.zeros(n)
    for _ in range(SCALING_PASSES):
        row = -np.bincount(i, size + column[j], m) / np.maximum(np.bincount(i, minlength=m), 1)
        column = -np.bincount(j, size + row[i], n) / np.maximum(np.bincount(j, minlength=n), 1)
    return np.exp2(row.round()), np.exp2(column.round())


def usual(sizes: Vector) -> float:
    """A power of 2 near the lower quartile of the finite sizes that are not zero. A few huge ones do not move it."""
    sizes = np.abs(sizes[np.isfinite(sizes) & (sizes != 0)])
    return float(np.exp2(np.log2(np.quantile(sizes, 0.25, method="lower")).round())) if sizes.size else 1.0


def solve(
    cost: Vector, A: Any, row_lower: Vector, row_upper: Vector, lower: Vector, upper: Vector, **options: Any
) -> tuple[Vector, Vector] | None:
    """An optimal point and the rows' multipliers, from a cold start, or None. The option `rescale` evens out units."""
    m, n = A.shape
    money = 1.0
    weight, width = np.ones(m), np.ones(n)
    if options.pop("rescale", False):
        weight, width = equilibrate(A)
        size = usual(np.r_[row_lower * weight, row_upper * weight, lower / width, upper / width])
        weight, width = weight / size, width * size
        A = sparse.diags_array(weight) @ A @ sparse.diags_array(width)
        money = usual(cost * width)
    limits = row_lower * weight, row_upper * weight, lower / width, upper / width
    lp = model(cost * width / money, A, *limits, **options)
    if run(lp) != "optimal":
        return None
    solution = lp.getSolution()
    return width * np.array(solution.col_value), -money * weight * np.array(solution.row_dual)


def least_excess(A: Any, row_lower: Vector, row_upper: Vector, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """The point that breaks the rows least, and multipliers that prove it if no point keeps them. Or else zeros."""
    m, n = A.shape
    weight, _ = equilibrate(A)
    give = sparse.diags_array(1 / weight)
    cost = np.r_[np.zeros(n), np.ones(2 * m)]
    none = np.zeros(2 * m)
    elastic = sparse.hstack([A, give, -give]), row_lower, row_upper, np.r_[lower, none], np.r_[upper, none + np.inf]
    for rescale in (True, False):
        if answer := solve(cost, *elastic, rescale=rescale, presolve="off", **TIGHTEST):
            x, y = answer
            return x[:n], y * x[n:].any()
    raise NumericalTrouble("HiGHS could not tell whether the rows can be kept")


def best_ray(cost: Vector, A: Any, row_lower: Vector, row_upper: Vector, lower: Vector, upper: Vector) -> Vector | None:
    """The direction within a box that lowers the cost most, among those that no limit stops."""
    width = equilibrate(A)[1]
    rows = (np.where(np.isinf(side), side, 0.0) for side in (row_lower, row_upper))
    box = (np.sign(side) * np.isinf(side) * width for side in (lower, upper))
    answer = solve(cost, A, *rows, *box, rescale=True, presolve="off", **TIGHTEST)  # type: ignore[call-arg]
    return answer[0] if answer and cost @ answer[0] < 0 else None


def run(highs: highspy.Highs) -> str:
    """Solve within the time left: "optimal", "infeasible", "unbounded" or "unknown". A long run stops at Ctrl-C."""
    clock = meter()
    clock.tick()
    highs.setOptionValue("time_limit", highs.getRunTime() + max(clock.limit - clock.seconds, MOMENT))  # HiGHS adds up
    pressed: list[Any] = []

    def poll(event: Any) -> None:
        event.interrupt(bool(pressed))

    callbacks = (highs.cbSimplexInterrupt, highs.cbIpmInterrupt) if highs.getNumNz() > LONG else ()
    for callback in callbacks:
        callback.subscribe(poll)
    try:
        shielded(highs.run, (), pressed)
    finally:
        for callback in callbacks:
            callback.unsubscribe(poll)
        # HiGHS starts helpers for each thread that calls it. On Windows, a thread that ends before them can deadlock.
        if sys.platform == "win32" and threading.current_thread() is not threading.main_thread():
            (getattr(highs, "resetThreadScheduler", None) or highs.resetGlobalScheduler)(False)
    status = highs.getModelStatus()
    if status == Status.kTimeLimit:
        raise TimeUp
    return ANSWERS.get(status, "unknown")
