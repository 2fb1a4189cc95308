"""The width ρ: the largest load that any point of P puts on any row.

This is 1 more than the monograph's (2.5), which measures the excess over b. Both conventions are in use.
"""

from functools import cache

import numpy as np
from scipy import sparse

from ..machinery.base import Vector
from ..machinery.meter import meter
from ..oracles.blocks import Block, Box, Simplex, Unbounded
from ..problems.forms import FlowPacking, as_packing
from ..problems.packing import MinMax
from ..problems.problem import Problem


def width(problem: Problem) -> float:
    """ρ of a packing or covering problem, or of a network's congestion. The blocks can all do their worst at once."""
    return float(reach(problem).sum(axis=0).max())


def block_widths(problem: Problem) -> Vector:
    """The largest load that each block can put on a row by itself."""
    return reach(problem).max(axis=1)


def reach(problem: Problem) -> Vector:
    """Entry (k, i) is the largest load that block k can put on row i."""
    form = problem if isinstance(problem, MinMax) else as_packing(problem)
    if isinstance(form, FlowPacking):
        return _flow_reach(form)
    return np.array([_block_reach(block, part) for block, part in zip(form.P.blocks, form.parts, strict=True)])


def _block_reach(block: Block, part: Vector | sparse.sparray) -> Vector:
    A = sparse.csr_array(part)
    if isinstance(block, Box):
        return largest(A, block.lower, block.upper)
    if isinstance(block, Simplex):
        return block.polyhedron().row_upper * A.max(axis=1).toarray().ravel()
    most = np.zeros(A.shape[0])
    for i in np.flatnonzero(np.diff(A.indptr)):
        row = A[[i]].toarray().ravel()
        meter().tick()
        try:
            most[i] = row @ np.asarray(block.minimize(-row))
        except Unbounded:
            most[i] = np.inf
    return most


def largest(A: sparse.csr_array, lower: Vector, upper: Vector) -> Vector:
    """The largest value of each row of A over the box lower ≤ x ≤ upper."""
    entries = A.tocoo()
    side = np.where(entries.data > 0, upper[entries.col], np.where(entries.data < 0, lower[entries.col], 0.0))
    return np.bincount(entries.row, entries.data * side, A.shape[0]).astype(float)


def _flow_reach(form: FlowPacking) -> Vector:
    """A link can be made to carry every demand that has a walk through it.

    Flow round a cycle would make the width infinite, and no oracle returns it, so a walk crosses the link only once.
    """
    g = form.network.graph
    most = np.zeros((len(form.flows), form.network.m))
    seen_from = cache(lambda node: np.isfinite(g.tree(np.ones(g.arcs), node)[0]))
    onward = np.array([seen_from(v) if g.through[v] else np.arange(g.n) == v for v in range(g.n)])
    for k, block in enumerate(form.flows):
        entered = seen_from(block.origin)[g.tail] & (g.through[g.tail] | (g.tail == block.origin))
        np.maximum.at(most[k], g.link, entered * (onward[:, block.destination] @ block.demand)[g.head])
    return most[:, form.links] / form.b
