"""The iterate and its Newton equations, in shards and a hub. Only what has the border's size passes between."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...machinery.base import Vector
from .barrier import NOISE
from .crew import Crew
from .layout import layout
from .parts import Aim, Hub, Part
from .pieces import Cutter
from .standard import Standard

REFINEMENTS = 3  # of one solve, at most: each costs as much as the solve
GAINING = 4  # a refinement that shrinks the error by less than this factor is the last
ACCURATE = 1e-2  # a solve whose error is this share of the residual that it is to remove needs no refinement
EXACT = 1e-11  # nor does one whose error is this small
POLISHED = 1e-19  # except in a restoration, which must reach rows whose terms have all but vanished
STRICT = 1e-9  # such terms count as this large, in the model's typical units, until a restoration has been tried
TINY_MU = 1e-14  # or until μ is so small that no row could be held to that
SPARED = 0.1  # of the gap is left to the linking columns, lest their reduced costs drown in their long sums' rounding
FEASIBLE = 2e-10  # a residual over its row's terms. The checker allows 1e-9, and a slack may double the terms
ROUNDING = 1e-12  # the same for a reduced cost
DEAR = 1e3  # times the typical cost: a dearer column is a penalty, and counts as this dear in a modest start
BOLD = 10  # times the largest least-squares number, for a second start
LEAST_START = 0.1  # the least distance from a bound, and the least multiplier, to start with
WARY = 0.9  # a step goes this share of the way to the nearest bound, which keeps the iterate well inside
DARING = 0.995  # and up to this share if the predictor went well
STRETCH = 1.5  # centring aims at a step this many times as long
HOPE = 0.2  # and this much more, so that a very short step gains too


class State(NamedTuple):
    """An iterate. Its cost and its bound are in the model's own terms."""

    mu: float  # the mean product of a bound's distance and its multiplier
    cost: float
    bound: float  # Lagrangian
    gap: float
    feasible: bool  # whether the rows hold, so that the cost is a bound
    bounded: bool  # whether no reduced cost pushes towards an infinite bound, so that `bound` is one
    residual: float  # the worst of a row

    @property
    def proved(self) -> bool:
        return self.feasible and self.bounded


class Direction(NamedTuple):
    """The lengths of the primal and the dual step, and for a predictor the share of μ that they would leave."""

    primal: float
    dual: float
    shrink: float
    keep: float  # the share of the way to a bound that they may go

    @property
    def length(self) -> float:
        return min(self.primal, self.dual)


class Arrowhead:
    def __init__(self, lp: Standard, crew: Crew, eps: float) -> None:
        plan = layout(lp.A, lp.row_block)
        cutter = Cutter(lp, plan)
        self.lp, self.crew, self.eps = lp, crew, eps
        self.noise = STRICT
        self.floor = 0.0
        self.keep = WARY
        self.step: tuple[float, float, float] | None = None  # that the shards have still to take
        pieces, work = cutter.shards()
        crew.start([partial(Part, piece, plan.touched, plan.schur) for piece in pieces], work)
        self.hub = Hub(top := cutter.hub(), plan.touched, plan.schur, plan.dense)
        self.origins = [piece.origin for piece in (*pieces, top)]

    def _all(self, name: str, *arguments: Any) -> list[Any]:
        return [*self.crew.ask(name, *arguments), getattr(self.hub, name)(*arguments)]

    def _upward(self, name: str, finish: Callable[..., Any], *arguments: Any) -> tuple[Vector, Vector]:
        """Ask the shards, then the hub with the sum of their shares of the border. Returns totals and maxima."""
        answers = self.crew.ask(name, *arguments)
        answers.append(finish(sum(answer[0] for answer in answers)))
        return np.sum([answer[1] for answer in answers], axis=0), np.max([answer[2] for answer in answers], axis=0)

    def start(self, bold: bool) -> None:
        """A point well inside the bounds, of the size that least squares suggest (after Mehrotra).

        A bold start is as large as the largest of these numbers. Otherwise penalties and outliers count for little.
        """
        self.count = max(sum(self._all("reset")), 1)
        self.measure()
        sizes = []
        for primal in (True, False):
            self._all("pose", None if primal else np.inf if bold else DEAR)
            if primal:
                self.factorise(0.0)
            self._solve(Aim())
            found = np.array(self._all("settle", primal))
            sizes.append(BOLD * found[:, 1].max() + 1 if bold else found[:, 0].sum() / self.lp.c.size + LEAST_START)
        self._all("enter", *sizes)

    def measure(self) -> State:
        w = self.hub.multipliers()
        step = self.step
        self.step = None
        totals, (primal, dual, residual) = self._upward(
            "measure", partial(self.hub.measure, w, self.noise, None), w, self.noise, step
        )
        products = totals[0]
        cost, bound = self.lp.value(totals[1]), self.lp.value(totals[2])
        gap = max(abs(cost - bound), products * abs(self.lp.value_unit)) / (max(abs(cost), abs(bound)) or 1.0)
        self.state = State(products / self.count, cost, bound, gap, primal <= FEASIBLE, dual <= ROUNDING, residual)
        self.floor = SPARED * self.eps * min(abs(cost), abs(bound)) / abs(self.lp.value_unit) / self.hub.count
        if 0 < self.state.mu < TINY_MU:
            self.noise = NOISE
        return self.state

    def factorise(self, mu: float) -> None:
        """Eliminate each block, and factorise the sum of what they leave on the border."""
        self.hub.weigh(mu)
        d = self.hub.on_nodes(self.hub.numbers.d)
        self.hub.complete(mu, d, sum(self.crew.ask("factorise", mu, d), np.zeros(self.hub.schur[1].size)))

    def _solve(self, aim: Aim | None) -> tuple[Vector, Vector]:
        top = aim._replace(target=max(aim.target, self.floor)) if aim and aim.target else aim
        border = self.hub.solve(top, sum(self.crew.ask("forward", aim)))
        return self._upward("backward", partial(self.hub.finish, border), border)

    def _direction(self, aim: Aim, refinements: int = REFINEMENTS) -> Direction:
        (first, second), (primal, dual, error) = self._solve(aim)
        for _ in range(refinements):
            if error <= (POLISHED if aim.hold else ACCURATE * self.state.residual + EXACT):
                break
            before = error
            (first, second), (primal, dual, error) = self._solve(None)
            if error > before / GAINING:
                break
        keep = self.keep if aim.target else DARING
        primal, dual = keep / max(primal, keep), keep / max(dual, keep)
        change = ((primal - dual) * first + primal * dual * second) / (self.count * self.state.mu or 1.0)
        return Direction(primal, dual, max(1 - dual + change, 0.0), keep)

    def predictor(self) -> Direction:
        """Newton's direction towards μ = 0 and no residuals."""
        guess = self._direction(Aim(), refinements=0)
        self.keep = min(max(1 - guess.shrink, WARY), DARING)
        return guess

    def corrector(self, target: float) -> Direction:
        """The direction towards μ = `target`, which allows for the predictor's second-order term."""
        return self._direction(Aim(target))

    def centred(self, step: Direction, target: float) -> Direction:
        """A direction that mends the products which cut `step` short, if it goes further. Otherwise `step` again."""
        hoped = min(STRETCH * step.primal + HOPE, 1.0), min(STRETCH * step.dual + HOPE, 1.0)
        longer = self._direction(Aim(target, *hoped))
        if longer.primal + longer.dual > step.primal + step.dual:
            return longer
        self._all("turn")
        return step

    def restoration(self) -> Direction:
        """The direction that removes the residuals and leaves the products as they are."""
        self.noise = NOISE  # what it leaves is for the final check to mend
        return self._direction(Aim(hold=True))

    def move(self, step: Direction) -> None:
        """The shards follow when they next measure, which spares a round of messages."""
        self.step = step.primal, step.dual, step.keep
        self.hub.move(*self.step)

    def iterate(self) -> tuple[Vector, Vector]:
        """x and the rows' multipliers, gathered from the parts."""
        x, y = np.empty(self.lp.c.size), np.empty(self.lp.b.size)
        for origin, (part, w) in zip(self.origins, self._all("iterate"), strict=True):
            x[origin.columns] = part[:, : origin.columns.shape[1]]
            y[origin.rows] = w[:, origin.nodes]
        return x, y
