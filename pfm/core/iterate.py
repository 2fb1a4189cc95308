"""The books of a block Frank–Wolfe run: whose turn it is, what the oracles have said, and what has been proved."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import numpy as np

from ..analysis.width import reach
from ..analysis.width_control import WidthControl
from ..machinery.base import InputError, Vector
from ..oracles.blocks import Product
from ..problems.packing import Packing
from .linesearch import line_search
from .potentials import Exponential, Potential
from .steps import Step
from .strategies import Strategy

PATIENCE = 300  # rounds without progress that every run is allowed
IDLE = 5  # and it may go on until it is this many times as old as its latest progress
NEWS = 1.2  # an α that grows by less than this only follows the falling congestion, and is no progress
NEARLY_ALL = 0.99  # after a longer step, the loads are small differences of large ones

StepSize = Callable[["Iterate", Sequence[int], Vector], float]
Schedule = Callable[["Iterate"], Iterator[float]]


def searched_step(run: "Iterate", blocks: Sequence[int], target: Vector) -> float:
    """The τ that lowers the potential most."""
    return line_search(run.potential, run.load, target)


class Iterate:
    """Block k has the columns `A[k]`, the point `x[k]` and the loads `z[k]`, which add up to `load`.

    An oracle's answer is kept until the prices change, so nothing is paid for twice. This is also the `Blocks` that a
    strategy sees.
    """

    def __init__(
        self,
        problem: Packing,
        family: Callable[[float], Potential] = Exponential,
        step_size: StepSize = searched_step,
        rng: np.random.Generator | None = None,
        control: WidthControl | None = None,
        eps: float = 1e-3,
    ) -> None:
        self.problem, self.family, self.step_size, self.control, self.eps = problem, family, step_size, control, eps
        self.rng = rng or np.random.default_rng(0)
        self.A = problem.parts
        self.columns = [part.T for part in problem.parts]
        self.count = len(problem.P)
        self.rows = problem.m
        self.x: list[Vector] = []
        self.gains = np.zeros(self.count)
        self.alpha = self.tau = 0.0
        self.lower, self.upper = -np.inf, np.inf  # the best so far
        self.phase = self.steps = self.proofs = 0
        self.progress = 0  # the step that last brought news

    def place(self, x: Vector) -> "Iterate":
        """Start from x."""
        self.x = [x[columns] for columns in self.problem.P.columns]
        self.z = [part @ own for part, own in zip(self.A, self.x, strict=True)]
        self.load: Vector = np.sum(self.z, axis=0)
        return self

    @property
    def congestion(self) -> float:
        """λ(x)."""
        return float(self.load.max())

    @property
    def scale(self) -> float:
        """What α is relative to: λ(x), or, where loads are negative, the size of the lower bound."""
        size = max(abs(self.congestion), min(-self.lower, np.abs(self.load).max()))
        return float(size or abs(self.lower) or 1.0)

    def sharpen(self, alpha: float) -> None:
        """A new α begins a new phase, in which the blocks are restricted to today's congestion."""
        if alpha > NEWS * self.alpha:
            self.progress = self.steps
        if alpha != self.alpha:
            self.alpha, self.unit = alpha, self.scale
            self.potential = self.family(alpha)
            self.phase += 1
            if self.control:
                self.control.tighten(self.congestion)
                vars(self).pop("reach", None)
            self._reprice()

    def _reprice(self) -> None:
        self.value = self.potential.value(self.load)
        self.answers: dict[int, tuple[Vector, Vector]] = {}

    def oracle(self, k: int, prices: Vector) -> tuple[Vector, Vector]:
        """Block k's cheapest point at the prices of the current loads, and the loads of that point."""
        if k not in self.answers:
            y = (self.control or self.problem).P.minimize_block(k, self.columns[k] @ prices)
            self.answers[k] = y, self.A[k] @ y
        return self.answers[k]

    def gain(self, k: int) -> float:
        target = self.load + (self.oracle(k, self.potential.prices(self.load))[1] - self.z[k])
        tau = self.step_size(self, [k], target)
        self.gains[k] = self.value - self.potential.value(self.load + tau * (target - self.load))
        return float(self.gains[k])

    def turns(self, strategy: Strategy, schedule: Schedule) -> Iterator[tuple[Potential, list[int]]]:
        """The potential and the moving blocks of each step. α may change after each lower bound."""
        moves = strategy(self)
        if not isinstance(moves, Iterable):
            raise InputError(f"a strategy must yield block numbers, but this one returned {moves!r}")
        turns = map(self._blocks, moves)
        for alpha in schedule(self):
            self.sharpen(alpha)
            proofs = self.proofs
            while self.proofs == proofs:
                if (blocks := next(turns, None)) is None:
                    return
                self.moving = blocks
                yield self.potential, blocks
                self._settle()
            if self.steps > IDLE * self.progress + PATIENCE * self.count:
                return

    def _blocks(self, move: Any) -> list[int]:
        blocks = list(move) if isinstance(move, Iterable) else [move]
        if not all(isinstance(k, Integral) and 0 <= int(k) < self.count for k in blocks):
            raise InputError(f"a strategy must yield block numbers from 0 to {self.count - 1}, not {move!r}")
        return list(dict.fromkeys(blocks))

    def _settle(self) -> None:
        """Bring the books up to date after a step."""
        value = self.value
        self.steps += 1
        if self.tau > 0:
            if self.steps % self.count == 0 or self.tau > NEARLY_ALL:  # rounding must not build up
                self.load[:] = np.sum(self.z, axis=0)
            self._reprice()
        if len(self.moving) == 1:
            self.gains[self.moving] = value - self.value
        if self.congestion < self.upper:
            self.upper, self.progress = self.congestion, self.steps

    @property
    def proof_is_due(self) -> bool:
        """A bound needs every block's answer to the same prices. Take one when it is free, and one in every K steps."""
        return len(self.answers) == self.count or self.steps >= self.proofs * self.count

    def _proof(self, prices: Vector, least: float) -> tuple[Vector, float]:
        """Prices and their bound over the original blocks, from those over the blocks as they are restricted now."""
        average = float(prices @ self.load)
        self.descent, self.blur = average - least, self.congestion - average  # the two parts of the gap
        self.proofs += 1
        if self.control and (surcharge := self.control.surcharge()).any():
            prices, least = proof(self.problem, prices + surcharge)
        if least > self.lower:
            self.lower, self.progress = least, self.steps
        return prices, least

    @cached_property
    def reach(self) -> Vector:
        """The most that each block, as it is restricted now, can load each row."""
        return np.minimum(self._reach, self.control.reach()) if self.control else self._reach

    @cached_property
    def _reach(self) -> Vector:
        return reach(self.problem)

    def report(self, prices: Vector, lower: float, blocks: Sequence[int] = (), tau: float = 0.0) -> Step:
        """This point, its bounds and the step about to be taken. `potential` is Φ/α, which is in units of load."""
        self.tau = tau
        answer: Any = sum(self.answers[k][1] for k in blocks) if len(blocks) else self.load
        block = blocks[0] if len(blocks) == 1 else -1
        notes = {"load": self.load.copy(), "tau": tau, "block": block, "width": answer.max()}
        if self.phase:
            notes |= {"alpha": self.alpha * self.unit, "scale": self.unit, "potential": self.value / self.alpha}
        if self.phase and lower > -np.inf:
            prices, lower = self._proof(prices, lower)
            notes |= {"descent": self.descent, "blur": self.blur}
        point = partial(_join, self.problem.P, tuple(self.x))
        return Step(point, prices, lower, self.congestion, phase=self.phase, **notes)


def proof(problem: Packing, weights: Vector) -> tuple[Vector, float]:
    """Weights ≥ 0 on the rows, scaled to prices p that sum to 1, and the lower bound min pᵀAy over P."""
    prices = weights / weights.sum()
    cost = prices @ problem.A
    return prices, float(cost @ problem.P.minimize(cost))


def _join(P: Product, pieces: Sequence[Vector]) -> Vector:
    x = np.empty(P.size)
    for columns, piece in zip(P.columns, pieces, strict=True):
        x[columns] = piece
    return x
