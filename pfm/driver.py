"""`solve`: check the arguments, start a method, show its progress, and end it in good order whatever happens."""

import inspect
import math
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from numbers import Integral, Real
from typing import Any

import numpy as np

from .auto import Choice, choices
from .core.result import Result
from .core.run import Run
from .core.steps import Step, Trace, oriented
from .machinery.base import InputError, Unfit
from .machinery.highs import NumericalTrouble
from .machinery.meter import RUNNING, Meter, TimeUp
from .machinery.options import positive
from .oracles.blocks import Empty, Unbounded
from .problems.lp import BlockLP
from .problems.network import Network, Routing
from .problems.packing import MinMax
from .problems.problem import Problem
from .registry import Method, find, fitting
from .verification.referee import Referee
from .verification.stalls import ROUNDING_GAP, explain

BAR = "{desc} {bar} {elapsed}{postfix}"
BAR_AFTER = 1.0  # seconds: a shorter solve is over before anyone could read a bar
BAR_EVERY = 0.2  # seconds between two drawings, which in a notebook cost more than a step


def solve(
    problem: Problem,
    eps: float = 1e-3,
    method: str | Method = "auto",
    *,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    max_calls: int | None = None,
    workers: int = 1,
    scheduler: Any = None,
    seed: int = 0,
    progress: bool | None = None,
    record: bool = False,
    **options: Any,
) -> Result:
    """Solve to a proved relative gap of `eps`. Ctrl-C, like any limit, returns the best bounds so far.

    Whatever the method, the result has passed the check of `verify`. A claim that fails it ends as `stalled`.

    Args:
        method: A method's name, or a generator of steps of your own.
        time_limit: Seconds of solving. `max_iterations` limits steps, and `max_calls` block oracle calls.
            Those two are checked after each step, so even 0 allows the first.
        workers: Threads for the searches and sweeps of `auto`. The answer does not depend on their number.
        scheduler: A Dask scheduler's address, or a `Client`, on which `auto` prices blocks.
        seed: For methods that make random choices.
        progress: Whether to show a bar after the first second. By default, in a terminal or a notebook.
        record: Keep every step, with its point and prices, in `result.trace.steps`.
        options: The method's own arguments, such as `alpha` and `strategy`.
    """
    if not isinstance(problem, Problem):
        raise InputError(
            f"solve takes a problem, not {type(problem).__name__}; pfm.read makes one from a file or graph"
        )
    positive(eps, "eps", below=1.0)
    for label, limit in {"time_limit": time_limit, "max_iterations": max_iterations, "max_calls": max_calls}.items():
        if limit is not None and not (isinstance(limit, Real) and limit >= 0):
            raise InputError(f"{label} must be a number that is not negative, not {limit!r}")
    for label, count, least in (("workers", workers, 1), ("seed", seed, 0)):
        if not (isinstance(count, Integral) and count >= least):
            raise InputError(f"{label} must be a whole number of at least {least}, not {count!r}")
    if not (isinstance(method, str) or callable(method)):
        raise InputError(f"method must be a name or a generator function, not {method!r}")
    name = method if isinstance(method, str) else getattr(method, "__name__", "custom")
    common = {"eps": eps, "seed": seed, "workers": workers, "scheduler": scheduler}
    _check_options(name, find(method)[0], options, common)

    if isinstance(problem, BlockLP | MinMax):
        problem.P.cool()
    referee = Referee(problem, eps)
    run = Run(problem, record, Meter(math.inf if time_limit is None else time_limit), referee.judge)
    token = RUNNING.set(run.meter)
    try:
        for choice in _choices(problem, method, name, scheduler is not None):
            steps = _steps(run, name, choice, _asked(choice.steps, common) | options)
            status = _drive(run, referee, _with_bar(steps, run, name, eps, progress), eps, max_iterations, max_calls)
            if status != "stalled" or run.gap <= ROUNDING_GAP:
                break
        solver = name if choice.solver == "multipliers" else choice.solver
        return _result(run, referee, solver, choice.note, status)
    finally:
        RUNNING.reset(token)


def _choices(problem: Problem, method: str | Method, name: str, on_cluster: bool) -> Iterable[Choice]:
    """A named method is the only choice. `auto` makes another for as long as they stall."""
    if settled := _settled(problem):
        step, note = settled
        return [Choice(name, lambda _, **options: iter([step]), lambda given: given, note=note)]
    return choices(problem, on_cluster) if method == "auto" else [Choice(name, *find(method))]


def _steps(run: Run, name: str, choice: Choice, arguments: dict[str, Any]) -> Iterator[Step]:
    """The method's steps. An oracle that finds its block empty makes a last one, which is checked like any other."""
    try:
        run.form = _restate(run.problem, name, choice.form)
        yield from choice.steps(run.form, **arguments)
    except Empty:
        yield oriented(run.problem, None, math.inf, np.zeros(run.form.m), math.inf)
    except Unbounded:
        raise Unfit(f"{name} does not fit this problem: a block is unbounded. auto takes such blocks") from None


def _drive(run: Run, referee: Referee, steps: Any, eps: float, *limits: int | None) -> str:
    """Follow the steps to any of the ways in which a run can end, check what they claim, and return the status."""
    try:
        with closing(steps):
            status = run.follow(steps, eps, *limits)
    except KeyboardInterrupt:
        status = "interrupted"
    except TimeUp:
        status = "limit"
    except NumericalTrouble as trouble:
        status = "stalled"
        referee.complaint = str(trouble)
    run.check()
    return run.verdict(eps) or status


def _result(run: Run, referee: Referee, solver: str, note: str, status: str) -> Result:
    result = Result(status, run.floor.lower, run.ceiling.upper, run.gap, referee.x, referee.duals, referee.ray)
    result.block_duals, result.trusted = referee.block_duals, referee.trusted
    result.problem, result.method, result.eps = run.problem, solver, referee.eps
    result.trace = Trace.from_rows(run.rows, run.steps)
    result.iterations, result.oracle_calls = run.iterations, run.meter.calls
    notes = [note]
    if status == "stalled":
        notes.insert(0, explain(result, referee.complaint))
    elif status == "infeasible" and (not note or solver == "highs"):
        notes.insert(0, referee.why_infeasible())
    if result.trusted:
        notes.append(f"the proof trusts the oracle of {', '.join(result.trusted)}")
    result.message = "; ".join(filter(None, notes))
    result.seconds = run.meter.seconds
    return result


def _parameters(generator: Method) -> list[inspect.Parameter]:
    return list(inspect.signature(generator).parameters.values())[1:]


def _asked(generator: Method, common: dict[str, Any]) -> dict[str, Any]:
    """Those of `solve`'s own arguments that the generator asks for."""
    return {p.name: common[p.name] for p in _parameters(generator) if p.name in common}


def _check_options(name: str, generator: Method, options: dict[str, Any], common: dict[str, Any]) -> None:
    parameters = _parameters(generator)
    known = [p.name for p in parameters if p.kind is not p.VAR_KEYWORD]
    if len(known) == len(parameters) and (unknown := [option for option in options if option not in known]):
        offered = ", ".join(option for option in known if option not in common) or "none"
        raise InputError(f"{name} has no option {unknown[0]!r}; its options: {offered}")
    if common["scheduler"] is not None and "scheduler" not in known:
        raise InputError(f"{name} does not run on a scheduler; auto does")


def _restate(problem: Problem, name: str, restate: Any) -> Problem:
    try:
        return restate(problem)
    except Unfit as why:
        others = ", ".join(fitting(problem))
        advice = f"These do: {others}" if others else "No other method does"
        raise Unfit(f"{name} does not fit this problem: {why}. {advice}") from None


def _settled(problem: Problem) -> tuple[Step, str] | None:
    """The answer for a network that needs no method: it has no demand, or a demand with no route."""
    if not isinstance(problem, Network):
        return None
    lost = problem.stranded
    lengths = np.zeros(problem.m)
    if lost.size == problem.demand.size and (problem.maximize or not lost.size):
        return Step(Routing.from_paths(problem, []), lengths, 0.0, 0.0), "there is nothing to route"
    if problem.maximize or not lost.size:
        return None
    pair = f"from {problem.nodes[problem.origin[lost[0]]]} to {problem.nodes[problem.destination[lost[0]]]}"
    message = f"{lost.size} demands have no route" if lost.size > 1 else f"the demand {pair} has no route"
    if closed := int((problem.capacity[~problem.open] == 0).sum()):
        message += (
            f" once the {f'{closed} links of capacity zero are' if closed > 1 else 'link of capacity zero is'} closed"
        )
    return Step(None, lengths, lower=math.inf), message + (f"; the first is {pair}" if lost.size > 1 else "")


def _with_bar(steps: Iterator[Step], run: Run, name: str, eps: float, progress: bool | None) -> Any:
    """The same steps. After a while a bar appears, which fills as the gap gains digits."""
    if progress is None:
        progress = not run.record and ("ipykernel" in sys.modules or sys.stderr.isatty())
    with ExitStack() as stack:
        stack.enter_context(closing(steps))  # type: ignore[type-var]
        bar, due = None, BAR_AFTER
        for step in steps:
            yield step
            if progress and run.meter.seconds > due:
                from tqdm import tqdm

                if bar is None:
                    bar = stack.enter_context(tqdm(total=100, desc=name, leave=False, bar_format=BAR))
                bar.n = 100 * math.log(min(max(run.gap, eps), 1.0)) / math.log(eps)
                bar.set_postfix_str(f"gap {run.gap:.1e} of {eps:.0e}")
                due = run.meter.seconds + BAR_EVERY
