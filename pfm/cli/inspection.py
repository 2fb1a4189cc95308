"""What `pfm inspect` says of a problem: its sizes, the columns used, its blocks, and the range of its numbers."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import registry
from ..machinery.base import Vector
from ..problems.lp import LINKING, BlockLP
from ..problems.network import Network
from .reports import goal, listing, some


def _range(values: Vector, place: Callable[[int], str]) -> dict[str, Any] | None:
    """The least and the greatest size among the numbers that are neither 0 nor infinite, and where they stand."""
    size = np.abs(values)
    if not (real := np.flatnonzero((size > 0) & (size < np.inf))).size:
        return None
    low, high = int(real[size[real].argmin()]), int(real[size[real].argmax()])
    return {
        "least": float(size[low]),
        "least_at": place(low),
        "greatest": float(size[high]),
        "greatest_at": place(high),
    }


def _network(net: Network) -> dict[str, Any]:
    def pair(k: int) -> str:
        return f"{net.nodes[net.origin[k]]} → {net.nodes[net.destination[k]]}"

    counts = {"nodes": net.n, "links": net.m, "demands": net.demand.size, "blocks": len(net.commodities)}
    counts |= {"closed_links": int((~net.open).sum()), "zones": int((~net.through).sum()), "directed": net.directed}
    ranges = {"capacities": _range(net.capacity, net.link_name), "costs": _range(net.cost, net.link_name)}
    totals = {"total_demand": float(net.demand.sum()), "demands_with_no_route": net.stranded.size}
    return counts | totals | {"ranges": ranges | {"demands": _range(net.demand, pair)}}


def _program(problem: BlockLP) -> dict[str, Any]:
    lp = problem.flat()

    def namer(names: Sequence[str], size: int, noun: str) -> Callable[[int], str]:
        return lambda i: names[i % size] if len(names) else f"{noun} {i % size + 1}"

    m, n = lp.A.shape
    entries = lp.A.tocoo()
    row, column = namer(lp.row_names, m, "row"), namer(lp.column_names, n, "column")
    heights = np.bincount(lp.row_block[lp.row_block != LINKING], minlength=len(problem.P)).tolist()
    widths = [block.size for block in problem.P.blocks]
    counts = {"variables": n, "rows": m, "entries": entries.nnz, "blocks": len(widths), "linking_rows": problem.m}
    counts["linking_columns"] = problem.linking_columns.size
    spans = {"block_rows": [min(heights), max(heights)], "block_columns": [min(widths), max(widths)]}
    ranges = {
        "coefficients": _range(entries.data, lambda k: f"{column(entries.col[k])} in {row(entries.row[k])}"),
        "costs": _range(lp.c, column),
        "row limits": _range(np.r_[lp.row_lower, lp.row_upper], row),
        "bounds": _range(np.r_[lp.lower, lp.upper], column),
    }
    return counts | spans | {"ranges": ranges}


def facts(problem: Network | BlockLP) -> dict[str, Any]:
    """For `--json`, and for `described`."""
    own = _network(problem) if isinstance(problem, Network) else _program(problem)
    method, reason = registry.choose(problem)
    read = {"columns": vars(problem).get("columns_used", {}), "notices": list(problem.notices)}
    return {"name": problem.name, "goal": goal(problem)} | own | read | {"method": method, "reason": reason}


def _span(ends: list[int], noun: str) -> str:
    low, high = ends
    return some(high, noun) if low == high else f"{low:,} to {some(high, noun)}"


def described(problem: Network | BlockLP) -> str:
    found = facts(problem)
    rows = {"goal": found["goal"], "columns": ", ".join(f"{role} = {name}" for role, name in found["columns"].items())}
    if isinstance(problem, Network):
        rows["links"] = f"{'directed' if problem.directed else 'undirected'}; {found['closed_links']:,} closed"
        stranded = some(found["demands_with_no_route"], "demand")
        rows["traffic"] = f"{found['total_demand']:g} in all; {stranded} with no route"
        rows["blocks"] = f"{found['blocks']:,}, one for each origin"
    else:
        rows["matrix"] = f"{some(found['rows'], 'row')}, {some(found['entries'], 'nonzero')}"
        shape = f"{_span(found['block_rows'], 'row')} and {_span(found['block_columns'], 'column')}"
        rows["blocks"] = f"{found['blocks']:,}, of {shape}"
        rows["linking"] = f"{some(found['linking_rows'], 'row')}, {some(found['linking_columns'], 'column')}"
    for name, span in found["ranges"].items():
        if not span:
            rows[name] = "all 0 or infinite"
        elif span["least"] == span["greatest"]:
            rows[name] = f"all of size {span['least']:g}, or 0 or infinite"
        else:
            rows[name] = "{least:g} ({least_at}) to {greatest:g} ({greatest_at})".format(**span)
    rows["method"] = f"auto would take {found['method']}: {found['reason']}"
    return listing(problem, rows)
