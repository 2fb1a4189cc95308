"""`bienstock`: when each of chapter 4's procedures runs, by the monograph's schedule or by ours (`widen`)."""

import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import partial
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np

from ...core.steps import Step
from ...machinery.base import InputError
from ...problems.forms import as_lp
from ...problems.lp import BlockLP
from ...problems.problem import Problem
from . import boxes
from .alpha import CLOSE
from .bounds import PASSES, strengthen
from .state import State, iterate
from .support_lp import NoOptimum

# The monograph's schedule
GATE = 0.03  # NX waits until no row is broken by more than this
THETA = 1e-10  # a variable is in the support while it holds this share of the most that it was ever asked for
PATIENCE = 100  # the most rounds in a stage
# Ours
SMOOTH = 8.0  # a phase starts from this δ: a smooth potential sends the blocks to many new columns
RIPE = 0.25  # and ends, with NX, at this δ or the root of the gap: sharper stages find few new columns
ROUNDS = 3  # the most in a stage. Early phases take fewer, since each round makes NX's LP larger
REFRESHES = 32  # steps of the capacities in a round: with a step for each flow they would take most of the time
SHORT = 0.99  # x goes at most this far towards the answer of NX, and so keeps the columns that the answer does not use
CUSHION = 1e-3  # NX leaves this share of the gap free in each capacity row, so that the loss is small beside the gap
WIDE = 0.1  # a wider gap, or none, counts as this much for the cushion
# Both
AIM = 0.1  # of the gap, it is the last δ in the monograph's schedule; of what a phase set out to close, it is progress
MOST_EFFORT = 64  # so seven idle phases in a row end the run
WORTH = 0.01  # the search over γ stops when it could close no more than this share of the gap
GAIN = 1e-7  # a smaller share of the cost is no improvement, but the tolerance of LP(h)
FAINT = 1e-5  # dividing by a smaller price of the budget would leave a bound made of rounding errors


class Stalled(Exception):
    """More effort has not helped."""


def form(problem: Problem) -> BlockLP:
    """Any problem as a block-angular LP. NX needs to see the blocks' rows, so an oracle alone will not do."""
    lp = as_lp(problem)
    lp.P.require_rows()
    return lp


def bienstock(
    problem: BlockLP,
    eps: float = 1e-3,
    mu: float = 0.9,
    scaling: bool = True,
    hybrid: bool = True,
    bisection: bool = True,
    adapt_alpha: bool = True,
    strengthen: bool = True,
    nx: bool = True,
    vub: bool = True,
    widen: bool = True,
    split: bool = True,
    cushion: bool = True,
) -> Iterator[Step]:
    """Chapter 4's solver. It needs no option; each one takes an ingredient away, to show what that buys.

    Args:
        mu: Where the next budget lies, from the lower bound (0) to the upper bound (1).
        scaling: Halve the tolerance δ stage by stage. Off: aim at the last tolerance from the start.
        hybrid: Give every other step to the block that gained most. Off: round-robin.
        bisection: Bisect before Newton's method in the line search. Off: Newton alone, from the block's last step.
        adapt_alpha: Rules 2 and 3 for α. Off: α = 3 ln m / δ throughout.
        strengthen: Search over γ for the best multiple of the multipliers. Off: the Lagrangian at γ = 0.
        nx: Solve the LP on the support. Off: a point counts only if the steps alone make it feasible.
        vub: Copy variable upper bounds into the blocks.
        widen: Our additions, which show NX more columns, less often. Off: the monograph to the letter.
        split: With `widen`, a tightened flow and the capacities move in turns. Off: together, by a general LP.
        cushion: With `widen`, NX buys a little spare capacity, so that an idle link has a toll too.
    """
    on = SimpleNamespace(scaling=scaling, hybrid=hybrid, bisection=bisection, adapt_alpha=adapt_alpha, nx=nx)
    vars(on).update(strengthen=strengthen, vub=vub, widen=widen, split=split, cushion=cushion)
    if not (isinstance(mu, Real) and 0 < mu < 1):
        raise InputError(f"mu must lie between 0 and 1, not {mu!r}")
    for name, switch in vars(on).items():
        if switch not in (True, False):
            raise InputError(f"{name} must be True or False, not {switch!r}")
    on.widen = widen and nx
    s = State(problem, on)
    if (problem.row_lower > problem.row_upper).any():
        yield s.report(v=np.zeros(problem.m), lower=math.inf)
    else:
        yield from search(s, mu, eps)


def search(s: State, mu: float, eps: float) -> Iterator[Step]:
    """Find a first bracket, and run the Main Algorithm on it."""
    yield lower_bound(s, np.zeros(s.lp.m), passes=1)  # Step 0: the least cost over P, with the linking rows ignored
    yield s.report_point(s.x)
    with suppress(Stalled):
        while s.ceiling - s.lower == math.inf:
            yield from decide(s, mu, eps, next_budget(s, mu))
        yield from boxes.main_algorithm(partial(decide, s, mu, eps), s.lower, s.ceiling, mu, 0.0 if s.on.nx else eps)


def next_budget(s: State, mu: float) -> float:
    """Step 1, also where a bound is missing: with no ceiling there is no budget, and with no floor a step down."""
    return s.ceiling - (1 - mu) * (s.ceiling - s.lower if s.ceiling - s.lower < math.inf else s.system.scale[0])


def decide(s: State, mu: float, eps: float, budget: float) -> Generator[Step, None, tuple[float, float]]:
    """A B-phase, and its effect on the bracket."""
    lower, ceiling = s.lower, s.ceiling
    if s.on.nx:
        eps = (min(math.sqrt(s.gap), RIPE) if s.on.widen else AIM * min(s.gap, 1)) / s.effort
    fits = yield from run_phase(s, budget, eps)
    if fits and not s.on.nx:  # without NX, an ε-feasible point has to do
        s.ceiling = min(s.ceiling, budget if budget < math.inf else s.system.value(s.x))
    yield s.report(fits=fits)
    if math.isinf(ceiling - lower):
        closer = math.isinf(lower) > math.isinf(s.lower) or s.ceiling < ceiling - AIM * WORTH * abs(s.ceiling)
    else:
        closer = s.ceiling - s.lower < (1 - AIM * min(mu, 1 - mu)) * (ceiling - lower)
    s.effort = 1 if closer else 2 * s.effort
    if s.effort > MOST_EFFORT:
        raise Stalled
    return s.lower, s.ceiling


def run_phase(s: State, budget: float, eps: float) -> Generator[Step, None, bool]:
    """The B-phase from the present point."""
    s.budget = budget
    s.phases += 1
    s.begin_stage(1.0)
    delta = max(s.violation.max(), SMOOTH if s.on.widen else 0.0) if s.on.scaling else 0.0
    return (yield from boxes.b_phase(partial(core, s, eps), budget, delta, eps))


def core(s: State, eps: float, delta: float) -> Generator[Step, None, tuple[float, float, float]]:
    """One stage, cut short as soon as a bound passes the budget."""
    s.begin_stage(delta)
    for step in our_stage(s, last=delta == eps) if s.on.widen else monograph_stage(s):
        yield step
        if not s.lower < s.budget <= s.upper and "beta" not in step.notes:  # NX's point is followed by its bound
            break
    return s.lower, s.upper, 1 + s.violation.max()


def monograph_stage(s: State) -> Iterator[Step]:
    """Lower the potential, a round at a time, until x is δ-feasible, or no step helps, or patience runs out."""
    for number in range(PATIENCE * s.effort):
        if s.violation.max() <= s.delta and number >= s.on.nx:  # NX must get its turn, even at a feasible x
            break
        moved = yield from one_round(s, tight=True)
        yield price_bound(s)
        if not moved:
            if s.alpha.value >= s.alpha.theory:
                break
            s.alpha.reset(s.delta)  # rule 2 had made the potential too smooth to decide anything
    if not s.on.nx:
        yield s.report_point(s.x)


def our_stage(s: State, last: bool) -> Iterator[Step]:
    """A few rounds. NX costs far more than they do, so once it has found a point it waits for a phase's last stage."""
    for _ in range(min(max(s.phases - 1, 1), ROUNDS) * s.effort):
        yield from one_round(s, tight=s.rounds % 2 == 0)  # the original blocks explore more
        s.used |= np.abs(s.x) > THETA * s.peak
    if s.upper == math.inf:
        yield price_bound(s)
    if last or (s.upper == math.inf and s.violation.max() <= GATE):
        yield from call_nx(s)


def one_round(s: State, tight: bool) -> Generator[Step, None, bool]:
    """2K block iterations, which visit every block. Returns whether x moved."""
    K, moved = s.blocks.count, False
    s.rounds += 1
    for count in range(1, 2 * K + 1):
        k = s.next_block()
        tau, s.blocks.gains[k] = iterate(s, (s.tight if tight else s.plain)[k])
        moved |= tau > 0
        yield s.report(block=k, tau=tau)
        if s.capacities and count % math.ceil(2 * K / REFRESHES) == 0:
            s.capacities.follow(s.x, s.violation, s.alpha.value)
        if s.on.nx and not s.on.widen and count % math.ceil(K / 2) == 0 and s.violation.max() <= GATE:
            yield from call_nx(s)
    return moved or s.iterate_all() > 0


def call_nx(s: State) -> Iterator[Step]:
    """NX, and rule 2 for α. After an idle phase we `insist`, and take no short cuts. No LP is solved twice alike."""
    insist = s.effort > 1
    known = s.upper
    theta = np.where(s.used, -1.0, THETA * s.peak)
    inside = np.abs(s.x) > theta
    s.used = s.kept.copy()
    first = s.on.widen or s.gap > CLOSE  # the monograph turns to the simplex method once the bounds are close
    for interior in (first, not first):
        if (tried := s.tried.get((interior, insist))) is None or (inside & ~tried).any():
            break
    else:
        return
    s.tried[interior, insist] = inside
    notes: dict[str, Any] = {"support": int(inside.sum()), "interior": interior}
    quick = s.on.widen and not insist
    room = CUSHION * min(s.gap, WIDE) * s.system.limits(s.bought) if quick and s.on.cushion else 0.0
    solve = partial(s.restricted.solve, x=s.x, interior=interior, insist=insist, presolve=quick, room=room, beat=known)
    try:
        y, beta, lower, v = boxes.nx(s.lp, solve, s.system.violation, s.x, s.alpha.value, theta, **_passes(s, True))
    except NoOptimum as why:  # a ray of LP(h) is a ray of the model; its proof of infeasibility may hold there too
        if why.y is not None:
            yield s.report(why.y, -math.inf, ray=why.ray, **notes)
        elif why.farkas is not None and known == math.inf and s.lp._refuted_by(why.farkas):
            yield s.report(v=why.farkas, lower=math.inf, **notes)
        else:
            yield s.report(**notes)
        return
    beta = min(beta, SHORT) if s.on.widen else beta
    s.move(y, beta)
    yield s.report_point(y, beta=beta, **notes)
    if s.upper < known - GAIN * abs(s.upper):
        s.alpha.soften(s.gap)
    yield s.report_bound(v, lower)


def price_bound(s: State) -> Step:
    """What the potential's own prices prove: a lower bound (4.18), or that no budget is enough."""
    prices = s.potential.prices(s.violation)
    weight, pi = s.system.multipliers(prices)
    if s.upper == math.inf and pi.any() and s.lp._refuted_by(pi):
        return s.report(v=pi, lower=math.inf)
    return lower_bound(s, pi / weight, **_passes(s, not s.on.nx)) if prices[0] > FAINT else s.report()


def lower_bound(s: State, v: np.ndarray, **passes: Any) -> Step:
    lower, t = strengthen(s.lp, v, **passes)
    return s.report_bound(t * v, lower, t=t)


def _passes(s: State, wanted: bool) -> dict[str, Any]:
    enough = WORTH * (s.upper - s.lower) if s.gap < math.inf else 0.0
    return {"passes": PASSES if wanted and s.on.strengthen else 1, "enough": enough}
