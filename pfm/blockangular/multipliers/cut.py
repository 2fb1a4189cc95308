"""Where an LP is cut for the oracles. Its own blocks are a hint: flows are taken wherever their rows lie."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...machinery.base import Indices, Matrix, Vector
from ...oracles.blocks import Box
from ...oracles.graph import ShortestPaths
from ...problems.lp import LINKING, BlockLP, FlatLP, stack
from .flows import COLUMNS_A_ROW, Flow, Found, balances, can_gain, find_flows, given_flow

FEW_BLOCKS = 4  # more general blocks than this are a structure of their own, which lifting them would throw away


class Cut(NamedTuple):
    """Rows are numbered as in `BlockLP.flat()`."""

    flows: list[Flow]
    share: float  # of the columns, in flows
    kept: Indices  # the blocks that are left to their own oracles
    row_block: Indices
    linking: Indices  # the rows that link under this cut
    A: Matrix  # those rows, and then a row for each bound in a flow that may bind
    row_lower: Vector
    row_upper: Vector
    explicit: Indices  # the columns that are left, between `lower` and `upper`
    lower: Vector
    upper: Vector

    @property
    def m(self) -> int:
        return self.row_upper.size

    @property
    def arcs(self) -> int:
        """The columns of the flows that are more than a simplex."""
        return sum(flow.column.size for flow in self.flows if flow.through.size > 2)


def cut(lp: BlockLP, flat: Callable[[], FlatLP] | None = None) -> Cut | None:
    """The LP as flows, general blocks and explicit columns. None if linking columns still tie blocks together.

    `flat()` gives the LP's rows in one matrix, where the caller keeps them.
    """
    cost = lp.sign * lp.c
    columns = lp.P.indices()
    if given := _as_given(lp, cost, columns):
        return given
    whole = flat() if flat else stack(lp.c, lp.A, lp.row_lower, lp.row_upper, lp.P)
    inside = whole.row_block != LINKING
    balance = balances(whole)
    opaque = np.flatnonzero([not hasattr(block, "polyhedron") for block in lp.P.blocks])
    found = own = find_flows(whole, cost, balance & inside)
    if (balance & ~inside).any() and not own.columns.all():
        found = max(own, find_flows(whole, cost, balance), key=lambda found: found.columns.sum())

    # A general block that only competes with the flows is quickest as it is. One that holds flows, or sells them
    # capacity, would move as a single atom and never fit, so its rows are lifted into the linking rows.
    tied = found.columns | can_gain(np.zeros(cost.size), lp.A, lp.row_lower, lp.row_upper)
    tied[lp.linking_columns] = True
    stray = _stray(whole, found)
    apart = [k for k in np.unique(whole.row_block[stray]) if not tied[columns[k]].any()]
    kept = np.union1d(opaque, np.array(apart, dtype=np.int64))
    stray &= ~np.isin(whole.row_block, kept)
    if stray.any() and not _worth_lifting(lp, whole, found, stray):
        kept = np.union1d(opaque, whole.row_block[_stray(whole, own)])
        general = np.isin(whole.row_block, kept)
        flows = [flow for flow in own.flows if not general[flow.row[0]]]
        found = own._replace(flows=flows)
        stray = np.zeros_like(stray)
    held = np.zeros(cost.size, bool)
    for k in kept:
        held[columns[k]] = True
    if held[lp.linking_columns].any():
        return None
    linking = np.flatnonzero(stray | ~(inside | found.rows))
    explicit = np.flatnonzero(~(held | found.columns))
    rows = _linking_rows(whole, linking, np.flatnonzero(found.capped & ~held))
    share = np.count_nonzero(found.columns & ~held) / max(cost.size, 1)
    bounds = whole.lower[explicit], whole.upper[explicit]
    return Cut(found.flows, share, kept, whole.row_block, linking, *rows, explicit, *bounds)


def _linking_rows(whole: FlatLP, rows: Indices, capped: Indices) -> tuple[Matrix, Vector, Vector]:
    caps = sparse.csr_array((np.ones(capped.size), capped, np.arange(capped.size + 1)), (capped.size, whole.c.size))
    A = sparse.vstack([whole.A[rows], caps], format="csr")
    lower = np.r_[whole.row_lower[rows], np.full(capped.size, -np.inf)]
    return A, lower, np.r_[whole.row_upper[rows], whole.upper[capped]]


def _stray(whole: FlatLP, found: Found) -> Any:
    """A mask of the blocks' rows that say something, and lie in no flow."""
    idle = (np.diff(whole.A.indptr) == 0) & (whole.row_lower <= 0) & (whole.row_upper >= 0)
    return (whole.row_block != LINKING) & ~found.rows & ~idle


def _worth_lifting(lp: BlockLP, whole: FlatLP, found: Found, stray: Any) -> bool:
    """Are the flows most of the model, and the stray rows too few to be a structure of their own?"""
    lifted, in_flows = np.count_nonzero(stray), np.count_nonzero(found.columns)
    if in_flows < max(found.columns.size / 2, COLUMNS_A_ROW * lifted):
        return False
    return bool(np.unique(whole.row_block[stray]).size <= FEW_BLOCKS or lifted <= lp.m + lp.linking_columns.size)


def _as_given(lp: BlockLP, cost: Vector, columns: list[Indices]) -> Cut | None:
    """The LP's own cut, if its blocks are all graphs and boxes. Their rows need not be written out and searched."""
    if lp.linking_columns.size or {type(block) for block in lp.P.blocks} - {Box} != {ShortestPaths}:
        return None
    gains = can_gain(cost, lp.A, lp.row_lower, lp.row_upper)
    flows = []
    counts = [lp.m]
    lower, upper = np.zeros(cost.size), np.zeros(cost.size)
    boxed = np.zeros(cost.size, bool)
    rows = lp.m
    for block, own in zip(lp.P.blocks, columns, strict=True):
        if isinstance(block, ShortestPaths):
            if gains[own].any() or not block.demand.size:
                return None
            flows.append(given_flow(block, own, rows))
        elif isinstance(block, Box):
            lower[own], upper[own] = block.lower, block.upper
            boxed[own] = True
        counts.append(block.graph.n if isinstance(block, ShortestPaths) else 0)
        rows += counts[-1]
    explicit = np.flatnonzero(boxed)
    row_block = np.repeat(np.arange(LINKING, len(lp.P)), counts)
    linking = np.arange(lp.m), lp.A, lp.row_lower, lp.row_upper
    share = 1 - explicit.size / max(cost.size, 1)
    return Cut(flows, share, explicit[:0], row_block, *linking, explicit, lower[explicit], upper[explicit])
