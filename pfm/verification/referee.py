"""The check inside `solve`: of all that a method claims, only what its certificate proves reaches the user."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from ..checker import VerificationError, checker, upper_bound
from ..checker.checks import Point, numbers
from ..core.result import TOLERANCE
from ..core.steps import Step, relative_gap
from ..machinery.base import Vector
from ..machinery.meter import unmetered
from ..problems.lp import BlockLP
from ..problems.network import Network
from ..problems.packing import MinMax
from ..problems.problem import Problem
from .certificates import multipliers, points

CLOSE = 0.01  # a certificate that falls short of its claim by less than this share of eps is not worth mending


class Referee:
    """The best certificate so far, in the user's own terms. `low` and `high` are its bounds, for minimizing."""

    def __init__(self, problem: Problem, eps: float) -> None:
        self.problem, self.eps = problem, eps
        self.sign = -1.0 if problem.maximize else 1.0
        self.low, self.high, self.complaint = -math.inf, math.inf, ""
        self.x: Any = None
        self.ray: Vector | None = None
        self.duals: Vector | None = None
        self.block_duals: Vector | None = None
        self._point: Point | None = None
        self._y: Vector | None = None
        self._claimed = math.inf  # the value that the method gave for x

    @cached_property
    def _check(self) -> Any:
        model = self.problem.original
        return checker(model, TOLERANCE) if isinstance(model, Network | BlockLP | MinMax) else None

    @property
    def trusted(self) -> tuple[str, ...]:
        return self._check.trusted if self._check else (type(self.problem).__name__,)

    def judge(self, form: Problem, floor: Step, ceiling: Step) -> tuple[float, float]:
        """Check the steps with the best claims. Returns the lower and upper bound that now stand."""
        primal, dual = (floor, ceiling) if self.problem.maximize else (ceiling, floor)
        bound, value = (-dual.upper, -primal.lower) if self.problem.maximize else (dual.lower, primal.upper)
        with unmetered(), np.errstate(all="ignore"):
            x = form.point(primal.x() if callable(primal.x) else primal.x) if primal.x is not None else None
            if self._check is None:  # a problem class of the user's own
                self._trust(form, x, dual.prices, bound, value)
            else:
                self._judge(form, x, primal, dual, bound, value)
        low = min(self.low, self.high)  # where rounding makes the bounds cross, the dual one gives way
        return (-self.high, -low) if self.problem.maximize else (low, self.high)

    def why_infeasible(self) -> str:
        lp = getattr(self._check, "lp", None)
        if lp is not None and (crossed := lp.lower > lp.upper).any():
            return f"the bounds of {lp.column_name(int(crossed.argmax()))} cross"
        if lp is not None and (crossed := lp.row_lower > lp.row_upper).any():
            return f"the sides of {lp.row_name(int(crossed.argmax()))} cross"
        if self.duals is None or not self.duals.any():
            return "a block has no feasible point"
        return "the duals prove that no point of the blocks keeps all the linking rows or capacities"

    def _judge(self, form: Problem, x: Any, primal: Step, dual: Step, bound: float, value: float) -> None:
        if bound > self.low:
            self._try(self._take_duals, form, dual, bound, x, missing=dual.prices is None and "prices")
        if value < self.high and self.low < math.inf:
            self._try(self._take_point, x, value, missing=x is None and "point")
        if value == -math.inf and self.x is not None:
            self._try(self._take_ray, form, primal, missing="ray" not in primal.notes and "ray")
        if self.ray is None and self._point is not None:
            self.high = max(self._claimed, upper_bound(self._point, self._y))
        if self.trusted and not self._close(self.high, self.low):
            self.complaint = "the point costs less than the duals allow, so an oracle is wrong"
            self.low, self.duals, self.block_duals, self._y = -math.inf, None, None, None

    def _try(self, take: Any, *arguments: Any, missing: Any) -> None:
        try:
            if missing:
                raise VerificationError(f"a step claims a bound, and has no {missing} to prove it")
            take(*arguments)
        except VerificationError as why:
            self.complaint = str(why)

    def _take_duals(self, form: Problem, step: Step, claim: float, x: Any) -> None:
        farkas = claim == math.inf
        if isinstance(self.problem.original, Network):
            self._check.labels = getattr(form, "labels", None)
        for duals, block_duals in self._candidates(form, step, farkas, x):
            try:
                y = self._check.multipliers(duals, block_duals, farkas)
                proved = float(self._check.bound(y, farkas).value)
            except VerificationError as why:
                self.complaint = str(why)
                continue
            if farkas:
                proved = math.inf if proved > 0 else -math.inf
            elif proved == math.inf:  # a bound for the cost would not pass as the proof that `verify` asks for
                return self._take_duals(form, step, proved, None)
            if min(proved, claim) > self.low:
                self.low = min(proved, claim)
                self.duals, self.block_duals, self._y = duals, block_duals, y
            if self.low == math.inf:
                self.x, self._point, self.high = None, None, math.inf
            if self._close(self.low, claim):
                return
            self.complaint = f"the multipliers prove {self.sign * proved:.9g}, not {self.sign * claim:.9g}"

    def _candidates(self, form: Any, step: Step, farkas: bool, x: Any) -> Iterator[tuple[Vector, Vector | None]]:
        prices = numbers(step.prices, form.m, "the prices")
        block_duals = step.notes.get("block_duals")
        if block_duals is None and hasattr(form, "block_duals") and not isinstance(self.problem.original, Network):
            objective = 0.0 if farkas else 1.0
            block_duals = form.block_duals(prices, objective)
            duals = form.duals(prices, objective)
        else:
            duals = form.duals(prices)
        with suppress(VerificationError):
            yield from multipliers(self._check, duals, block_duals, farkas, x)
        if not farkas:  # an optimum of zero often needs no multipliers at all
            yield from multipliers(self._check, 0 * duals, _zeros_like(block_duals), farkas, x)

    def _take_point(self, x: Any, claim: float) -> None:
        for candidate in points(self._check, x):
            try:
                point = self._check.point(candidate)
            except VerificationError as why:
                self.complaint = str(why)
                continue
            proved = max(float(upper_bound(point, self._y)), claim)
            if self._point is None or proved < max(upper_bound(self._point, self._y), self._claimed):
                self.x, self._point, self._claimed = candidate, point, claim
            if claim == -math.inf or self._close(claim, proved):
                return
            self.complaint = f"the point has the value {self.sign * proved:.9g}, not {self.sign * claim:.9g}"

    def _take_ray(self, form: Problem, step: Step) -> None:
        for ray in points(self._check, form.point(step.ray), ray=True):
            try:
                self._check.ray(ray)
            except VerificationError as why:
                self.complaint = str(why)
                continue
            self.ray = ray
            self.low, self.high = -math.inf, -math.inf
            self.duals = self.block_duals = self._y = None
            return

    def _close(self, low: float, high: float) -> bool:
        if low >= high or relative_gap(low, high) <= CLOSE * self.eps:  # so `zero`, which is dear, is seldom measured
            return True
        return relative_gap(low, high, self.problem._zero_for(high - low) / 2) <= CLOSE * self.eps

    def _trust(self, form: Problem, x: Any, prices: Any, bound: float, value: float) -> None:
        if bound > self.low:
            self.low = bound
            self.duals = None if prices is None else form.duals(np.asarray(prices, dtype=float))
        if value < self.high:
            self.high, self.x = value, x


def _zeros_like(block_duals: Vector | None) -> Vector | None:
    """Zero for each multiplier that is known, and NaN where a block is still to be asked."""
    return None if block_duals is None else 0 * np.asarray(block_duals)
