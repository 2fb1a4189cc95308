"""The exponential potential method of Grigoriadis and Khachiyan (chapter 2), in our practical form."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.closure import Closed
from ..analysis.width_control import WidthControl
from ..core import schedules
from ..core.iterate import Iterate, Schedule, searched_step
from ..core.linesearch import line_search
from ..core.potentials import POTENTIALS, Potential
from ..core.steps import Step
from ..core.strategies import ALL_STRATEGIES, Strategy
from ..machinery.base import InputError, Unfit, Vector, vector
from ..machinery.options import one_of, part, positive
from ..problems.forms import as_lp, as_packing
from ..problems.network import Network
from ..problems.packing import Covering, MinMax, Packing
from ..problems.problem import Problem
from . import young
from .budget import optimize
from .two_stages import rough_bounds, two_stages

INSIDE = 1e-9  # a start may miss a block's row by this share of the row's terms
STEP_SIZES = {"search": searched_step, "theory": schedules.theory_step}


def block_steps(
    oracle: Callable, x: list[Vector], z: list[Vector], load: Vector, turns: Iterable, step_size: Callable = line_search
) -> Iterator[Step]:
    """Frank–Wolfe steps in some blocks at a time. Block k has the point x[k] and the loads z[k]; `load` is Σ z[k].

    `oracle(k, p)` returns the y in Pᵏ with the least pᵀAᵏy, and its loads Aᵏy.
    """
    y, w = {}, {}
    for potential, blocks in turns:  # such as Exponential(α), and the numbers of the blocks that move now
        prices = potential.prices(load)  # for it, pᵢ = exp(α·loadᵢ) / Σ exp(α·loadⱼ), (2.13)
        target = load
        for k in blocks:
            y[k], w[k] = oracle(k, prices)
            target = target + (w[k] - z[k])  # the loads if these blocks moved all the way
        tau = step_size(potential, load, target)  # the τ in [0, 1] with the least Φ((1 − τ)·load + τ·target)
        yield Step(x, prices, upper=load.max(), blocks=blocks, tau=tau)
        for k in blocks:
            x[k] = (1 - tau) * x[k] + tau * y[k]
            moved = (1 - tau) * z[k] + tau * w[k]
            load += moved - z[k]
            z[k] = moved


def grigoriadis_khachiyan(x: Iterate, strategy: Strategy, schedule: Schedule) -> Iterator[Step]:
    """Ours: steps in the blocks that the strategy names, at the α that the schedule sets, with a bound now and then."""

    def step_size(potential: Potential, load: Vector, target: Vector) -> float:
        return x.step_size(x, x.moving, target)

    for step in block_steps(x.oracle, x.x, x.z, x.load, x.turns(strategy, schedule), step_size):
        lower = -math.inf
        if x.proof_is_due:  # every block answers the same prices, and λ* ≥ min pᵀAy
            lower = sum(step.prices @ x.oracle(k, step.prices)[1] for k in range(x.count))
        yield x.report(step.prices, lower, step.blocks, step.tau)


def first_stage(x: Iterate, start: Vector | None = None, halve: bool = False) -> Iterator[Step]:
    """Place the run at its first point, with its first bounds."""
    for step in rough_bounds(x.problem, x.control if halve else None, start):
        x.lower = max(x.lower, step.lower)
        yield x.place(step.x).report(step.prices, step.lower)


def form(problem: Problem) -> Problem:
    """Min-max problems stay as they are. Anything else is an LP, to be solved by bisection on its cost."""
    if isinstance(problem, Network) and problem.objective == "congestion":
        return as_packing(problem)
    if isinstance(problem, MinMax):
        return problem
    lp = as_lp(problem)
    if np.isinf([lp.row_lower, lp.row_upper]).all():
        raise Unfit("it prices linking rows, and there is none")
    return Closed(lp)


def steps(
    problem: MinMax | Closed,
    eps: float = 1e-3,
    seed: int = 0,
    alpha: float | str | None = None,
    strategy: str | Strategy = "round-robin",
    potential: str | Callable[[float], Potential] = "exponential",
    width_control: bool | str = False,
    step: str = "search",
    start: ArrayLike | None = None,
    rule: str = "ours",
) -> Iterator[Step]:
    """Read the options, which the manual describes, and run the method on a packing, a covering or an LP."""
    if one_of(rule, "rule", ("ours", "published")) == "published":
        chosen = alpha, strategy, potential, width_control, step, start is None
        if chosen != (None, "round-robin", "exponential", False, "search", True):
            raise InputError('rule="published" makes every choice itself, and takes no other option')
        yield from two_stages(young.form(problem))
        return
    moves, family = part(strategy, "strategy", ALL_STRATEGIES), part(potential, "potential", POTENTIALS)
    step_size = part(step, "step", STEP_SIZES)
    schedule = _schedule(alpha, eps)
    one_of(width_control, "width_control", (False, True, "bounds", "blocks"))
    if not all(hasattr(family(1.0), name) for name in ("value", "prices")):
        raise InputError("potential(alpha) must give an object with value(load) and prices(load)")
    rng = np.random.default_rng(seed)

    def pack(packing: Packing, start: Vector | None) -> Iterator[Step]:
        control = WidthControl(packing, "blocks" if width_control == "blocks" else "bounds") if width_control else None
        run = Iterate(packing, family, step_size, rng, control, eps)
        yield from first_stage(run, start, halve=alpha == "stages")
        yield from grigoriadis_khachiyan(run, moves, schedule)

    if isinstance(problem, Closed):
        if start is not None:
            raise InputError("start is for packing and covering problems")
        found = optimize(problem, pack)
    else:  # a covering problem is the packing of −A
        packing = problem if isinstance(problem, Packing) else Packing(-problem.A, problem.P)
        found = pack(packing, None if start is None else _inside(problem, start))
    negated = ("load", "potential") if isinstance(problem, Covering) else ("budget",)
    yield from map(partial(_mirror, negated), found) if problem.maximize else found


def _mirror(negated: tuple[str, ...], step: Step) -> Step:
    """A step of min −f as a step of max f."""
    notes = {name: -note if name in negated else note for name, note in step.notes.items()}
    return Step(step.x, step.prices, -step.upper, -step.lower, **notes)


def _schedule(alpha: Any, eps: float) -> Schedule:
    if alpha is None:
        return schedules.adaptive
    if alpha == "stages":
        return schedules.second_stage
    if alpha == "theory":
        return lambda x: schedules.fixed(6 * schedules.log_rows(x) / eps, x)
    return partial(schedules.fixed, positive(alpha, 'alpha, unless it is "theory", "stages" or None,'))


def _inside(problem: MinMax, start: ArrayLike) -> Vector:
    """The user's starting point, checked against every block that lists its constraints."""
    x = vector(start, problem.P.size, "start", finite=True)
    for k, (block, columns) in enumerate(problem.P):
        if hasattr(block, "polyhedron"):
            B = block.polyhedron()
            y = x[columns]
            rows = B.A @ y
            slack = INSIDE * (abs(B.A) @ np.abs(y))
            broken = (rows < B.row_lower - slack) | (rows > B.row_upper + slack)
            if broken.any() or (y.clip(B.lower, B.upper) != y).any():
                raise InputError(f"start lies outside block {k}")
    return x
