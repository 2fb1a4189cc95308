"""Finding the rows whose oracle is a shortest path search: single-source flows, and simplices."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...machinery.base import Indices, Matrix, Vector
from ...oracles.graph import ShortestPaths
from ...problems.lp import FlatLP
from .oracles import Arcs, PathShard

BALANCED = 1e-12  # supplies and demands that differ by this share of their size differ by rounding alone
COLUMNS_A_ROW = 5  # flow columns for each new linking row, at the least; with fewer, those rows are the whole model


class Flow(NamedTuple):
    """Send `demand[i]` from `root` to `target[i]`. The arcs are sorted by tail, and arc a is the LP's `column[a]`.

    The LP's `row[v]`, times `factor[v]`, is what enters node v less what leaves it. If a node's row was left out as
    redundant, that node comes last and is the `ground`. Otherwise the root is.
    """

    tail: Indices
    head: Indices
    column: Indices
    through: Any
    root: int
    target: Indices
    demand: Vector
    row: Indices
    factor: Vector
    ground: int


class Found(NamedTuple):
    """Flows, with masks of the LP's rows and columns that they settle. A flow with no demand is zero, and unlisted."""

    flows: list[Flow]
    rows: Any
    columns: Any
    capped: Any  # the columns whose upper bounds may bind. A search ignores those, so they must become linking rows.


def given_flow(block: ShortestPaths, columns: Indices, first_row: int) -> Flow:
    g = block.graph
    rows = first_row + np.arange(g.n), np.ones(g.n)
    return Flow(g.tail, g.head, columns, g.through, block.origin, block.destination, block.demand, *rows, block.origin)


def can_gain(cost: Vector, A: Matrix, row_lower: Vector, row_upper: Vector) -> Any:
    """The columns that cost less than nothing at some prices of these rows. A search cannot follow such arcs."""
    entries = np.diff(A.indptr)
    relieves = np.where(A.data < 0, np.repeat(row_upper < np.inf, entries), np.repeat(row_lower > -np.inf, entries))
    gains = cost < 0
    gains[A.indices[relieves]] = True
    return gains


def balances(lp: FlatLP) -> Any:
    """The rows that could conserve a flow: equations whose entries all have one size."""
    entries = np.diff(lp.A.indptr)
    size = np.abs(lp.A.data)
    balance = (lp.row_lower == lp.row_upper) & (entries > 0)
    changes = np.flatnonzero(size[1:] != size[:-1]) + 1
    row = np.searchsorted(lp.A.indptr, changes, side="right") - 1
    balance[row[lp.A.indptr[row] != changes]] = False
    return balance


def components(count: int, one: Indices, other: Indices) -> Any:
    from scipy.sparse.csgraph import connected_components

    joins = sparse.coo_array((np.ones(one.size), (one, other)), shape=(count, count))
    return connected_components(joins, directed=False)


def _orient(count: int, one: Indices, other: Indices, agree: Any) -> tuple[Indices, Vector]:
    """Each row's connected part, and signs for the rows that make every joined pair agree, wherever there are any."""
    patches, patch = components(count, one[agree], other[agree])
    one, other = patch[one[~agree]], patch[other[~agree]]
    twins = components(2 * patches, np.r_[one, one + patches], np.r_[other + patches, other])[1]
    plain, negated = twins[patch], twins[patch + patches]  # a patch goes with the negatives of those that disagree
    return np.unique(np.minimum(plain, negated), return_inverse=True)[1], np.where(plain <= negated, 1.0, -1.0)


def find_flows(lp: FlatLP, cost: Vector, candidates: Any) -> Found:
    """The connected parts of these `balances` that are flows from one source or to one sink, whatever their signs."""
    found = Found([], np.zeros(candidates.size, bool), *np.zeros((2, cost.size), bool))
    rows = np.flatnonzero(candidates)
    if not rows.size:
        return found
    B = lp.A[rows].tocsc()
    column = np.flatnonzero(np.diff(B.indptr))
    first = B.indptr[column]
    last = B.indptr[column + 1] - 1
    joined = np.ones(B.data.size, bool)  # each entry joins its row to the next one of its column
    joined[last] = False
    entry = np.flatnonzero(joined)
    plus = B.data > 0
    part, sign = _orient(rows.size, B.indices[entry], B.indices[entry + 1], plus[entry] != plus[entry + 1])

    # Each part gets a last node, for the row that may have been left out. An arc with one entry starts or ends there.
    nodes = np.bincount(part) + 1
    base = np.cumsum(nodes) - nodes
    owner = np.repeat(np.arange(nodes.size), nodes)
    spare = base + nodes - 1
    by_part = np.argsort(part, kind="stable")
    node = np.empty(rows.size, np.int64)
    node[by_part] = np.arange(rows.size) + part[by_part]
    factor = sign / np.abs(lp.A.data[lp.A.indptr[rows]])
    need = np.bincount(node, factor * lp.row_lower[rows], owner.size).astype(float)
    surplus = np.bincount(owner, need)
    volume = np.bincount(owner, np.abs(need))
    need[spare] = np.where(np.abs(surplus) > BALANCED * volume, -surplus, 0.0)
    turn = np.where(np.bincount(owner, need < 0) > 1, -1.0, 1.0)  # one sink, or the other sign convention
    need, factor = need * turn[owner], factor * turn[part]

    enters = plus == (factor > 0)[B.indices]
    single = first == last
    here = node[B.indices[first]]
    own = owner[here]
    there = np.where(single, spare[own], node[B.indices[last]])
    tail, head = np.where(enters[first], there, here), np.where(enters[first], here, there)

    others = np.flatnonzero(~candidates)
    gains = can_gain(cost, lp.A[others], lp.row_lower[others], lp.row_upper[others])[column]
    simplex = (nodes == 2) & (np.bincount(own, need[tail] >= 0) == 0)  # it has no cycle, so its arcs may gain
    upper = lp.upper[column]
    supply = np.bincount(owner, np.maximum(need, 0.0))
    faulty = ~single & ((last > first + 1) | (enters[first] == enters[last]))
    faulty |= (lp.lower[column] != 0) | (upper < 0) | (gains & ~simplex[own])
    grounded = np.bincount(own, single) > 0
    good = (np.bincount(own, faulty) == 0) & (np.bincount(owner, need < 0) <= 1) & (grounded | (need[spare] == 0))
    capped = good[own] & (upper != 0) & (upper < supply[own])
    if COLUMNS_A_ROW * np.count_nonzero(capped) > np.count_nonzero(good[own]):
        good &= np.bincount(own, capped) == 0
    found.rows[rows], found.columns[column] = good[part], good[own]
    found.capped[column] = good[own] & capped

    arcs = np.flatnonzero(good[own] & (upper != 0))
    arcs = arcs[np.argsort(tail[arcs], kind="stable")]
    own, column = own[arcs], column[arcs]
    through = np.ones(nodes.max(), bool)
    tail, head = tail[arcs] - base[own], head[arcs] - base[own]
    rows, factor = rows[by_part], factor[by_part]
    arc_ends = np.searchsorted(own, np.arange(nodes.size + 1))
    for k in np.flatnonzero(good & (supply > 0)).tolist():
        mine = slice(*arc_ends[k : k + 2])
        lines = slice(base[k] - k, spare[k] - k)
        needs = need[base[k] : spare[k] + 1]
        root = int(needs.argmin())
        target = (needs > 0).nonzero()[0]
        graph = tail[mine], head[mine], column[mine], through[: needs.size]
        ground = needs.size - 1 if grounded[k] else root
        found.flows.append(Flow(*graph, root, target, needs[target], rows[lines], factor[lines], ground))
    return found


def path_shard(flows: list[Flow], cost: Vector, load: Matrix) -> PathShard:
    """These flows' graphs side by side."""
    tails, heads, columns, throughs, roots, targets, demands, *_ = zip(*flows, strict=True)
    nodes, arcs, pairs = (np.array([part.size for part in parts]) for parts in (throughs, tails, targets))
    tail, head, column, through = map(np.concatenate, (tails, heads, columns, throughs))
    base = np.cumsum(nodes) - nodes
    start = np.append(0, np.cumsum(np.bincount(tail + np.repeat(base, arcs), minlength=through.size)))
    graph = Arcs(start, tail, head, through, column, cost.size, cost[column], load[column])
    return PathShard(graph, base, nodes, np.array(roots), pairs, np.concatenate(targets), np.concatenate(demands))


def node_potentials(flows: list[Flow], shard: PathShard, length: Vector) -> tuple[Indices, Vector]:
    """The rows of a `path_shard`'s flows, and multipliers under which no open arc has a negative reduced cost."""
    label = shard.labels(length)
    base = shard.sources[:, 0]
    if np.isinf(label).any():  # a sink cannot be reached, and any step up to the nodes beyond reach proves it
        label[np.isinf(label)] = 1 + 2 * label[np.isfinite(label)].max()
    elif any(flow.ground != flow.root for flow in flows):
        # Measured from the ground, small potentials would carry the rounding of long distances. With the lengths
        # rounded down to the last bit of the longest distance, every sum is exact.
        bit = np.spacing(2 * np.maximum.reduceat(np.abs(label), base) + np.finfo(float).tiny)
        bit = np.repeat(bit, [flow.column.size for flow in flows])
        label = shard.labels(length - length % bit)
    potentials = [
        flow.factor * (label[first + flow.ground] - label[first : first + flow.row.size])
        for flow, first in zip(flows, base.tolist(), strict=True)
    ]
    return np.concatenate([flow.row for flow in flows]), np.concatenate(potentials)
