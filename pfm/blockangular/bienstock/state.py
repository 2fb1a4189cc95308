"""What a run of `bienstock` knows, and the moves that change it. The objective is minimized here."""

import math
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from ...core import strategies
from ...core.potentials import Exponential
from ...core.steps import Step, oriented, relative_gap
from ...machinery.base import Vector
from ...oracles.blocks import Unbounded
from ...problems.lp import BlockLP
from . import boxes
from .alpha import Sharpness
from .directions import Mover, movers
from .stepsize import log_fall, stepsize
from .support_lp import Restricted
from .system import System
from .vub import Capacities, find_vubs, tightened

FEASIBLE = 1e-10  # rule 3 for α calls a point feasible below this violation


class State:
    """`on` holds the switches of `bienstock`."""

    def __init__(self, lp: BlockLP, on: SimpleNamespace) -> None:
        self.lp, self.on = lp, on
        self.x = _start(lp)
        self.system = System(lp)
        self.restricted = Restricted(lp)
        self.alpha = Sharpness(self.system.d.size, on.adapt_alpha)
        self.lower, self.upper, self.budget, self.phases, self.rounds = -math.inf, math.inf, math.inf, 0, 0
        self.ceiling = math.inf  # the upper bound or, without NX, the least budget that was ε-feasible
        self.effort = 1  # doubles after a phase that achieved nothing, and gives the next one more rounds
        self.peak = np.abs(self.x)  # how far each variable has ever been asked to go
        self.tried: dict[tuple[bool, bool], np.ndarray] = {}  # the last support that NX solved in each way

        flat = self.restricted.flat
        self.plain = movers(self.system, flat)
        self.tight = tightened(self.plain, self.system, flat.lower, on.split and on.widen) if on.vub else self.plain
        self.capacities = next((block for block in self.tight if isinstance(block, Capacities)), None)
        k = find_vubs(self.system, flat.lower)[1]  # the cushion is for rows whose capacities are bought one by one
        self.bought = self.plain[k].rows[1:] if k >= 0 and self.plain[k].columns.size > 1 else np.zeros(0, dtype=int)
        self.kept = (flat.lower > 0) | (flat.upper < 0)  # always in the support: what cannot be zero, and capacities
        if on.widen and k >= 0:
            self.kept[self.plain[k].columns] = True
        self.used = self.kept.copy()  # with `widen`, also what x has used since the last call of NX
        self.blocks: Any = SimpleNamespace(count=len(lp.P), gains=np.zeros(len(lp.P)))
        strategy = strategies.bienstock_hybrid if on.hybrid else strategies.round_robin
        self.next_block: Any = strategy(self.blocks).__next__
        self.begin_stage(1.0)

    def begin_stage(self, delta: float) -> None:
        """A new tolerance brings a new α, and fresh scales for the rows that have none of their own."""
        self.delta = delta
        self.alpha.reset(delta)
        self.system.set_budget(self.budget)
        self.system.rescale(self.x)
        self.violation = self.system.violation(self.x)

    @property
    def potential(self) -> Exponential:
        return Exponential(self.alpha.value)

    @property
    def gap(self) -> float:
        return relative_gap(self.lower, self.upper)

    def iterate_all(self) -> float:
        """The last resort when no single block can move: all share one step τ."""
        cost = self.potential.prices(self.violation) / self.system.scale @ self.system.H
        y = self.x.copy()
        for block in self.plain:
            y[block.columns] = self.ask(block, cost[block.columns])
        change = self.system.H @ (y - self.x) / self.system.scale
        self.move(y, tau := stepsize(self.alpha.value * self.violation, self.alpha.value * change))
        return tau

    def move(self, y: Vector, tau: float) -> None:
        self.x = (1 - tau) * self.x + tau * y
        self.violation = self.system.violation(self.x)

    def ask(self, block: Mover, cost: Vector) -> Vector:
        y = block.target(cost, self.x[block.columns])
        self.peak[block.columns] = np.maximum(self.peak[block.columns], np.abs(y))
        return y

    def report(
        self, y: Any = None, upper: float = math.inf, v: Any = None, lower: float = -math.inf, **notes: Any
    ) -> Step:
        """A step, in the model's own sense: a feasible y of value `upper`, or multipliers v that prove `lower`."""
        self.lower, self.upper, self.ceiling = max(self.lower, lower), min(self.upper, upper), min(self.ceiling, upper)
        notes.update(phase=self.phases, delta=self.delta, alpha=self.alpha.value, violation=self.violation.max())
        notes.update(budget=self.lp.sign * self.budget, ceiling=self.lp.sign * self.ceiling)
        return oriented(self.lp, y, upper, v, lower, **notes)

    def report_point(self, x: Vector, **notes: Any) -> Step:
        """A step with x as an upper bound, if x is feasible."""
        y = self.restricted.feasible(x)
        return self.report(**notes) if y is None else self.report(y, self.system.value(y), **notes)

    def report_bound(self, v: Vector, lower: float, **notes: Any) -> Step:
        return self.report(v=v, lower=lower, bound=self.lp.sign * lower, **notes)


def iterate(s: State, block: Mover) -> tuple[float, float]:
    """A block iteration, on the rows that the block touches. Returns τ, and the logarithm of the fall in Σ exp(αz)."""
    rows, own, alpha = block.rows, block.columns, s.alpha.value
    before = s.violation[rows]
    tau = 0.0
    if s.capacities and own is s.capacities.columns:
        s.capacities.follow(s.x, s.violation, alpha)
    else:
        given = block.H, s.system.scale[rows], s.x[own], before, alpha, block.tau, s.on.bisection
        s.x[own], s.violation[rows], tau = boxes.block_iteration(partial(s.ask, block), *given)
    if s.violation[0] > before[0] and s.violation[1:].max(initial=0.0) < FEASIBLE:
        s.alpha.sharpen()  # the cost rose, though no linking row is broken
    block.tau = tau
    return tau, log_fall(alpha * before, alpha * s.violation[rows]) if tau else -math.inf


def _start(lp: BlockLP) -> Vector:
    """Each block's cheapest point, or any of its points if it has no cheapest."""
    x = np.zeros(lp.P.size)
    for k, columns in enumerate(lp.P.columns):
        try:
            x[columns] = lp.P.minimize_block(k, lp.sign * lp.c[columns])
        except Unbounded:
            x[columns] = lp.P.minimize_block(k, 0 * x[columns])
    return x
