"""`verify`, and the solver's side of a proof: finding a certificate, mending it, and checking it before any claim."""

import math
from numbers import Real
from typing import Any

from ..checker import VerificationError, checker, upper_bound
from ..checker.checks import Bound, Point, require
from ..core.result import LOOSEST, STATUSES, Result
from ..core.steps import relative_gap
from ..machinery.base import InputError
from ..problems.lp import BlockLP
from ..problems.network import Network
from ..problems.packing import MinMax
from ..problems.problem import Problem
from .certificates import completed

__all__ = ["Proof", "VerificationError", "verify"]

FORMAT_1_ZERO = 1e-9  # that format may give an LP's gap as 0 for bounds this close; stored results fix the value


class Proof(tuple[float, float]):
    """The (lower, upper) that a result proves, with what the check forgave and what it took on trust."""

    violation: float = 0.0  # the most by which the point breaks a row, as a share of the row's terms
    where: str = ""  # that row
    shift: float = 0.0  # the largest reduced cost that was taken for rounding
    trusted: tuple[str, ...] = ()  # the classes of blocks that have only an oracle

    def report(self) -> str:
        broken = f"{self.violation:.2g} of its terms, in {self.where}" if self.violation else "none"
        rows = {
            "bounds": f"{self[0] + 0.0!r} ≤ optimum ≤ {self[1] + 0.0!r}",
            "worst violation": broken,
            "largest cost shift": f"{self.shift:.2g}" if self.shift else "none",
        }
        if self.trusted:
            rows["taken on trust"] = f"the oracles of {', '.join(self.trusted)}"
        return "\n".join(f"{name:19}{text}" for name, text in rows.items())


def verify(problem: Problem, result: Result, *, exact: bool = False) -> Proof:
    """Return the (lower, upper) that a result's point and multipliers prove, or raise `VerificationError`.

    This takes arithmetic alone. With `exact` the sums are rational, and what they find is printed. A result that was
    built without `block_duals` first has them found from its `duals`, by a solver that the check does not trust.
    """
    if not (isinstance(problem, Network | MinMax | BlockLP) and isinstance(result, Result)):
        kinds = f"{type(problem).__name__} and {type(result).__name__}"
        raise InputError(f"verify takes a problem and a result, not {kinds}")
    require(result.status in STATUSES, f"unknown status {result.status!r}")
    claims = result.lower, result.upper, result.gap, result.eps, result.tolerance
    require(all(isinstance(c, Real) and not math.isnan(c) for c in claims), "a bound, the gap or eps is not a number")
    require(0 < result.tolerance <= LOOSEST, f"a tolerance of {result.tolerance:g} proves nothing")

    result = completed(problem, result)
    check = checker(problem, result.tolerance, exact)
    infeasible = result.status == "infeasible"
    y = None
    bound = Bound(-math.inf)
    point: Point | None = None if result.x is None else check.point(result.x)
    if result.duals is not None:
        y = check.multipliers(result.duals, result.block_duals, infeasible)
        bound = check.bound(y, infeasible)
    low = _rounded(bound.value, -math.inf)
    high = _rounded(upper_bound(point, y), math.inf)
    if infeasible:
        require(low > 0, "the duals do not prove that the problem is infeasible")
        low = math.inf
    if result.status == "unbounded":
        require(point is not None and result.ray is not None, "unbounded needs a feasible point and a ray")
        check.ray(result.ray)
        high = -math.inf
    _check_claims(problem, result, low, high)

    low = min(low, high)  # rounding may leave them crossed, and a lower bound can always give way
    proof = Proof((-high, -low) if problem.maximize else (low, high))
    proof.shift, proof.trusted = bound.shift, check.trusted
    if point is not None:
        proof.violation, proof.where = point.violation, point.where
    if exact:
        print(proof.report())
    return proof


def _rounded(value: Any, toward: float) -> float:
    """The nearest float on the safe side."""
    near = float(value)
    return near if near == value or (near < value) == (toward < 0) else math.nextafter(near, toward)


def _check_claims(problem: Problem, result: Result, bound: float, value: float) -> None:
    """The claimed bounds, gap and status must follow from the two numbers that were proved, both for minimizing."""

    def at_most(small: float, large: float) -> bool:
        if small <= large or math.isinf(small) or math.isinf(large):
            return small <= large
        return small - large <= result.tolerance * abs(large) + problem._zero_for(small - large)

    sign = -1.0 if problem.maximize else 1.0
    low, high = (-result.upper, -result.lower) if problem.maximize else (result.lower, result.upper)
    by_duals, by_point = ("upper", "lower") if problem.maximize else ("lower", "upper")
    claimed = f"{by_duals} is claimed as {sign * low:.10g}"
    require(at_most(low, bound), f"{claimed}, but the duals prove only {sign * bound:.10g}")
    claimed = f"{by_point} is claimed as {sign * high:.10g}"
    require(at_most(value, high), f"{claimed}, but the point has the value {sign * value:.10g}")
    require(at_most(low, high), f"lower, {result.lower:.10g}, is above upper, {result.upper:.10g}")

    gap = relative_gap(low, high, problem._zero_for(high - low))
    # A gap that format 1 gave as 0 is harmless if the bounds are within eps too.
    rounded = isinstance(problem, BlockLP) and result.gap == 0 and high - low <= FORMAT_1_ZERO and gap <= result.eps
    honest = rounded or result.gap >= gap * (1 - result.tolerance)
    require(honest, f"the gap is claimed as {result.gap:.3g}, but the bounds give {gap:.3g}")
    require(result.status != "optimal" or gap <= result.eps < 1, f"optimal is claimed at a gap of {gap:.3g}")
