"""Problems and results as text, for a person at a terminal."""

import math
import sys
from typing import Any, TextIO

import numpy as np

from ..core.result import Result
from ..problems.lp import BlockLP
from ..problems.network import Network, Routing
from ..problems.problem import Problem

TIGHTEST = 5  # links in a report, which should fit on a screen
TIED_DIGITS = 3  # links that are equally full to so many digits are ranked by their prices
GOALS = {"congestion": "congestion, the largest ratio of load to capacity", "cost": "the cost of routing"}
GOALS |= {"design": "the cost of routing and of new capacity", "max-flow": "the total flow", "": "the objective"}
PLAIN = str.maketrans({"→": "->", "–": "-", "≤": "<=", "≥": ">=", "λ": "lambda", "ε": "eps", "α": "alpha", "×": "x"})


def say(text: str, stream: TextIO | None = None) -> None:
    """Print whatever the console can show. A control character in a name stays out of the terminal."""
    stream = stream or sys.stdout
    text = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
    try:
        print(text, file=stream, flush=True)
    except UnicodeEncodeError:
        encoding = stream.encoding
        print(text.translate(PLAIN).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def sizes(problem: Any) -> str:
    if isinstance(problem, Network):
        parts = {"node": problem.n, "link": problem.m, "demand": problem.demand.size}
    else:
        parts = {"variable": problem.P.size, "linking row": problem.m, "block": len(problem.P)}
        if isinstance(problem, BlockLP) and problem.linking_columns.size:
            parts["linking column"] = problem.linking_columns.size
    return f"{problem.name}: " + ", ".join(some(count, noun) for noun, count in parts.items())


def goal(problem: Problem) -> str:
    return f"{'maximize' if problem.maximize else 'minimize'} {GOALS[getattr(problem, 'objective', '')]}"


def listing(problem: Problem, rows: dict[str, str]) -> str:
    """The problem's sizes, and under them the rows that have something to say."""
    return "\n".join([sizes(problem), *(f"{name:12} {text}" for name, text in rows.items() if text)])


def _tightest(net: Network, x: Routing, duals: Any) -> list[str]:
    """The five fullest links. Among links that are as full as one another, the dearest come first."""
    capacity = np.where(np.isfinite(net.expansion), np.maximum(net.capacity, x.load), net.capacity)
    full = np.divide(x.load, capacity, out=np.zeros(net.m), where=capacity > 0)
    prices = np.zeros(net.m) if duals is None else duals
    ratio = np.round(full / (full.max(initial=0) or 1), TIED_DIGITS)
    order = [e for e in np.lexsort((-prices, -ratio))[:TIGHTEST] if full[e] > 0]
    title = "tightest links"
    width = max([len(title), *(len(net.link_name(e)) + 2 for e in order)])
    lines = ["", f"{title:{width}} {'load':>12} {'capacity':>12} {'ratio':>10} {'price':>10}"]
    for e in order:
        numbers = f"{x.load[e]:12.6g} {capacity[e]:12.6g} {full[e]:10.5g} {prices[e]:10.3g}"
        lines.append(f"  {net.link_name(e):{width - 2}} {numbers}")
    return lines if order else []


def report(problem: Problem, result: Result) -> str:
    """A result, for a person."""
    rows = {"goal": goal(problem), "status": result.status + (f": {result.message}" if result.message else "")}
    if result.status not in ("infeasible", "unbounded"):
        for name, bound in (("lower bound", result.lower), ("upper bound", result.upper)):
            rows[name] = f"{bound + 0.0:.9g}" if math.isfinite(bound) else "none found"
        if math.isfinite(result.gap):
            rows["gap"] = f"{result.gap:.2g} (asked for {result.eps:g})"
        if isinstance(problem, Network) and problem.objective == "congestion":
            least, most = (f"{1 / bound:.7g}" if bound > 0 else "inf" for bound in (result.upper, result.lower))
            rows["throughput"] = f"{least} to {most} times the demands fit"
    work = some(result.iterations, "iteration"), some(result.oracle_calls, "oracle call"), f"{result.seconds:.2f} s"
    rows["work"] = f"{result.method}: {', '.join(work)}"
    rows["trusted"] = ", ".join(result.trusted) or "no block: arithmetic alone checks the proof"
    lines = [listing(problem, rows)]
    if isinstance(problem, Network) and isinstance(result.x, Routing):
        lines += _tightest(problem, result.x, result.duals)
    return "\n".join(lines)
