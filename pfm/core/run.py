"""A run: keep the best bounds that steps claim, record the trace, and decide when to stop."""

import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar

import numpy as np

from ..machinery.base import InputError
from ..machinery.meter import Meter
from ..problems.problem import Problem
from .steps import Step, Trace, relative_gap

Judge = Callable[[Problem, Step, Step], tuple[float, float]]  # the bounds that a form's two best steps really prove
WATCHER: ContextVar[Callable[["Run"], None]] = ContextVar("watcher")  # an explorer, which sees the run after each step

CHECKS = 12  # a method whose answer has failed the check this often is not about to get it right


class Run:
    """The best of the steps seen so far, and their trace. No verdict is given before `judge` has upheld it."""

    def __init__(self, problem: Problem, record: bool, meter: Meter, judge: Judge) -> None:
        self.problem = self.form = problem
        self.record, self.meter, self.judge = record, meter, judge
        self.floor = self.ceiling = Step()  # the steps with the best lower and upper bound
        self.rows: list[dict[str, float]] = []
        self.steps: list[Step] = []
        self.iterations, self.stride, self.checked = 0, 1, True

    @property
    def gap(self) -> float:
        return self._gap(self.floor.lower, self.ceiling.upper)

    def _gap(self, lower: float, upper: float) -> float:
        return relative_gap(lower, upper, self.problem._zero_for(upper - lower))

    def take(self, step: Step) -> None:
        raises, lowers = step.lower > self.floor.lower, step.upper < self.ceiling.upper
        if raises or lowers or self.record:
            step = step.copy()
        if raises:
            self.floor, self.checked = step, False
        if lowers:
            self.ceiling, self.checked = step, False
        if self.record:
            self.steps.append(step)
        if self.rows and (self.rows[-1]["iteration"] - 1) % self.stride:
            self.rows.pop()  # it stood only as the latest row
        if len(self.rows) >= Trace.ROWS and not self.record:
            self.rows = self.rows[::2]
            self.stride = 2 * self.stride
        self.iterations += 1
        row = {name: note for name, note in step.notes.items() if isinstance(note, int | float | np.number | np.bool_)}
        row.update(iteration=self.iterations, calls=self.meter.calls, seconds=self.meter.seconds, gap=self.gap)
        row["lower"], row["upper"] = self.floor.lower, self.ceiling.upper
        self.rows.append(row)  # type: ignore[arg-type]

    def check(self) -> None:
        """Replace the claimed bounds by the proved ones. The trace keeps no claim that is better."""
        if self.checked:
            return
        lower, upper = self.judge(self.form, self.floor, self.ceiling)
        self.floor, self.ceiling = Step(lower=lower), Step(upper=upper)
        self.checked = True
        for row in self.rows:
            if row["lower"] > lower or row["upper"] < upper:
                row["lower"], row["upper"] = min(row["lower"], lower), max(row["upper"], upper)
                row["gap"] = self._gap(row["lower"], row["upper"])

    def verdict(self, eps: float) -> str | None:
        """The status that the bounds amount to, if they settle the problem."""
        if self.floor.lower == math.inf:
            return "unbounded" if self.problem.maximize else "infeasible"
        if self.ceiling.upper == -math.inf:
            return "infeasible" if self.problem.maximize else "unbounded"
        return "optimal" if self.gap <= eps else None

    def follow(self, steps: Iterator[Step], eps: float, max_iterations: int | None, max_calls: int | None) -> str:
        failures = 0
        for step in steps:
            if not isinstance(step, Step):
                raise InputError(f"a method must yield pfm.Step objects, not {type(step).__name__}")
            self.take(step)
            if self.verdict(eps):
                self.check()
                failures += 1
                if self.verdict(eps) or failures == CHECKS:
                    break
            spent = (self.iterations, max_iterations), (self.meter.calls, max_calls)
            if any(limit is not None and used >= limit for used, limit in spent):
                return "limit"
            self.meter.tick()
            if watcher := WATCHER.get(None):
                watcher(self)
        return self.verdict(eps) or "stalled"
