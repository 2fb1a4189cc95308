"""What to tell a user whose run stalled: how far it came, the likely cause, and what to try."""

import math

import numpy as np

from ..checker.sheet import STAND_IN, Sheet, typical
from ..core.result import Result
from ..problems.lp import BlockLP
from ..problems.network import Network
from ..problems.packing import MinMax

WIDE = 1e6  # numbers this far apart leave a solver's tolerances only a few digits to work with
WIDE_ENTRIES = 1e4  # the matrix's entries do so sooner, since a basis multiplies them
ROUNDING_GAP = 1e-10  # below this the checker's own charge for rounding can be the whole gap


def explain(result: Result, complaint: str) -> str:
    """`complaint` is the checker's last objection, or the method's own trouble."""
    problem = result.problem.original if result.problem else None
    reached = f"it came to {result.lower:.7g} ≤ optimum ≤ {result.upper:.7g}"
    if result.gap <= ROUNDING_GAP:
        return f"{reached}, which is as close as floating point can prove. Ask for a larger eps"
    if math.isinf(result.lower) and math.isinf(result.upper):
        reached = "it proved no bound"
    found = _in_program(Sheet(problem)) if isinstance(problem, BlockLP | MinMax) else None
    cause, remedy = found or (_in_network(problem) if isinstance(problem, Network) else None) or ("", "")
    if result.method not in ("auto", "highs"):
        remedy = f"{remedy}, or use the method auto" if remedy else "Try a larger eps, or the method auto"
    parts = [
        f"{reached}, and then {complaint or 'the method could gain no more with these settings'}",
        f"A likely cause: {cause}" if cause else "",
        remedy or "Try a larger eps, or look for rows that nearly repeat or contradict one another",
    ]
    return ". ".join(filter(None, parts))


def _in_program(lp: Sheet) -> tuple[str, str] | None:
    cost = np.abs(lp.c)
    j = int(cost.argmax()) if cost.size else 0
    if cost.any() and cost[j] > WIDE * typical(cost):
        dear = f"{lp.column_name(j)} costs {cost[j]:g}, where a usual cost is {typical(cost):g}"
        return dear, "Lower that penalty, or make the row that it guards a hard one"
    for name, sides in ((lp.column_name, (lp.lower, lp.upper)), (lp.row_name, (lp.row_lower, lp.row_upper))):
        limit = np.nan_to_num(np.abs(sides), posinf=0.0).max(axis=0)
        if limit.max(initial=0.0) >= STAND_IN:
            huge = f"{name(int(limit.argmax()))} has a limit of {limit.max():g}"
            return huge, "If that stands for no limit, write inf"
    filled = np.flatnonzero(np.diff(lp.A.indptr))
    if filled.size:
        least, most = (extreme.reduceat(lp.abs_A.data, lp.A.indptr[filled]) for extreme in (np.minimum, np.maximum))
        if most.max() > WIDE_ENTRIES * least.min():
            i = int((most / least).argmax())
            widest = f"the widest is {lp.row_name(int(filled[i]))}, from {least[i]:g} to {most[i]:g}"
            spread = f"the coefficients range from {least.min():g} to {most.max():g}; {widest}"
            return spread, "Choose units that bring them closer"
    return None


def _in_network(net: Network) -> tuple[str, str] | None:
    for kind, values in (("capacity", net.capacity), ("cost", net.cost * (net.objective in ("cost", "design")))):
        sizes = np.nan_to_num(values, posinf=0.0)
        if sizes.any() and sizes.max() > WIDE * typical(sizes):
            link = f"the link {net.link_name(int(sizes.argmax()))} has a {kind} of {sizes.max():g}"
            return f"{link}, where a usual one is {typical(sizes):g}", "If that stands for infinity, write inf"
    return None
