"""Kernels for the linear algebra of one iteration: residuals, the matrix, its elimination, and substitution.

Each walks one pattern of indices for every batch of blocks, with the blocks of a batch side by side in the lanes.
"""

from typing import Any, NamedTuple

import numpy as np

from ...machinery.base import Vector
from ...machinery.jit import compiled, kernel
from .lanes import LANES, batch, if_positive, lane_max, lane_sum, larger, smaller

RELATIVE = 1e-14  # added to the diagonal, in proportion: a little above its rounding, so dependent rows keep a pivot
WIDE, NARROW = 4, 2  # vectors in a row of `eliminate`'s table, with many lanes and with one: enough to hide latency


class Pattern(NamedTuple):
    """Where a part's entries lie. Its own nodes come first, in the order of elimination, and then its border."""

    own: int
    held: int  # the nodes whose equations it answers for: a shard's own, and all of the hub's
    starts: Any  # of A's columns
    rows: Any
    kept: Any  # the columns that are nodes
    at: Any  # and their nodes
    left: Any  # the two nodes of each entry of F, which is symmetric
    right: Any
    below: Any  # the row and the column of each entry of L
    beside: Any
    outer: Any  # the border node and the own node of each entry of C
    inner: Any


class Numbers(NamedTuple):
    """A part's numbers for each entry, column and node."""

    A: Any
    F: Any
    factor: Any  # L, the inverse pivots, C, and then E
    c: Any
    x: Any
    reduced: Any
    size: Any
    d: Any
    dx: Any
    b: Any
    w: Any
    dw: Any
    residual: Any
    rhs: Any  # and after a solve, its error
    least: Any  # each pivot's sign, and the size below which it is rounding
    spare: Any  # two scratch vectors, which all batches share
    other: Any
    places: Any  # of each lane's border nodes in the whole border
    zero: Any


class Normal(NamedTuple):
    """The lower triangle of A·D·Aᵀ + F by rows. Its nodes are in the model's order, where A's columns are sorted."""

    row_starts: Any  # of A's rows
    column_of: Any
    entry_of: Any
    rows: Any  # of A's entries, by columns
    starts: Any  # of the triangle's rows
    others: Any
    slot: Any  # in `factor`, of the triangle's entries, of F's, and of each node's diagonal
    F_slot: Any
    diagonal: Any


class Blocks(NamedTuple):
    """The factor and C block by block, with indices that count within a block."""

    pivot_starts: Any
    pivot: Any  # slots in `factor`
    starts: Any
    slot: Any
    below: Any
    beside: Any
    first_column: Any  # of each block, among the columns of all the blocks' C
    column_starts: Any
    row_of: Any
    column_of: Any


class Table(NamedTuple):
    """Scratch for `eliminate`: some columns of M⁻¹C, and the sum of the pieces that are still to be spread."""

    X: Any
    piece: Any
    zero: Any


@compiled
def _gather(border: Vector, places: Any, vector: Any, own: int, lanes: int) -> None:
    width = len(vector) - own
    for i in range(width):
        for lane in range(lanes):
            vector[own + i, lane] = border[places[i * lanes + lane]]


@compiled
def _scatter(vector: Any, own: int, lanes: int, places: Any, border: Vector) -> None:
    for lane in range(lanes):
        for i in range(len(vector) - own):
            border[places[i * lanes + lane]] += vector[own + i, lane]


@compiled
def _substitute(below: Any, beside: Any, factor: Any, own: int, v: Any) -> None:
    """Solve with LDLᵀ in place. Each sweep is one loop over the entries, with no branch to mispredict."""
    for p in range(len(below)):
        v[below[p]] -= factor[p] * v[beside[p]]
    for i in range(own):
        v[i] *= factor[len(below) + i]
    for p in range(len(below) - 1, -1, -1):
        v[beside[p]] -= factor[p] * v[below[p]]


@kernel
def measure(pattern: Pattern, numbers: Numbers, border: Vector, sums: Vector, noise: float) -> tuple[float, ...]:
    """The residuals and the reduced costs. The border's share, and the sizes of its terms, are added to `sums`.

    Returns the residuals' worth at their multipliers, the worst of them over its terms, and the largest.
    """
    P = batch(pattern, 0)
    lanes = len(numbers.zero)
    total, total_terms = sums[0], sums[1]
    worth = worst = largest = batch(numbers, 0).zero
    for b in range(len(numbers.x)):
        s = batch(numbers, b)
        residual, terms = s.residual, s.spare
        _gather(border, s.places, s.w, P.own, lanes)
        for q in range(len(P.kept)):
            s.w[P.at[q]] = -s.x[P.kept[q]]
        for i in range(len(s.w)):
            residual[i] = -s.b[i]
            terms[i] = s.zero
        for p in range(len(s.F)):
            for i, j in ((P.left[p], P.right[p]), (P.right[p], P.left[p])):
                residual[i] -= s.F[p] * s.w[j]
                terms[i] += abs(s.F[p] * s.w[j])
        for j in range(len(s.x)):
            x, reduced = s.x[j], s.c[j]
            size = abs(s.c[j])
            for p in range(P.starts[j], P.starts[j + 1]):
                i, entry = P.rows[p], s.A[p]
                reduced = reduced + entry * s.w[i]
                size = size + abs(entry * s.w[i])
                residual[i] += entry * x
                terms[i] += abs(entry * x)
            s.reduced[j], s.size[j] = reduced, size
        _scatter(residual, P.own, lanes, s.places, total)
        _scatter(terms, P.own, lanes, s.places, total_terms)
        if P.held > P.own:  # the hub comes last, and answers for the totals
            _gather(total, s.places, residual, P.own, lanes)
            _gather(total_terms, s.places, terms, P.own, lanes)
        for i in range(P.held, len(s.w)):
            residual[i] = s.zero
        for q in range(len(P.kept)):
            s.reduced[P.kept[q]] -= residual[P.at[q]]
            s.size[P.kept[q]] += terms[P.at[q]]
            residual[P.at[q]] = s.zero
        for i in range(P.held):
            worth += residual[i] * s.w[i]
            worst = larger(abs(residual[i]) / (terms[i] + noise), worst)
            largest = larger(abs(residual[i]), largest)
    return lane_sum(worth), lane_max(worst), lane_max(largest)


@kernel
def assemble(pattern: Pattern, normal: Normal, numbers: Numbers, border: Vector, absolute: float) -> None:
    """Write A·D·Aᵀ + F − H into `factor`, with safeguards on its diagonal. `border` has the linking columns' D."""
    P, N = batch(pattern, 0), batch(normal, 0)
    for b in range(len(numbers.x)):
        s = batch(numbers, b)
        row, d = s.spare, s.other
        for p in range(len(P.below)):
            s.factor[p] = s.zero
        for i in range(len(row)):
            row[i] = d[i] = s.least[i] = s.zero
        for i in range(len(row)):
            for p in range(N.row_starts[i], N.row_starts[i + 1]):
                j, last = N.column_of[p], N.entry_of[p]
                weight = s.A[last] * s.d[j]
                for q in range(P.starts[j], last + 1):
                    row[N.rows[q]] += weight * s.A[q]
            for p in range(N.starts[i], N.starts[i + 1]):
                s.factor[N.slot[p]] = row[N.others[p]]
                row[N.others[p]] = s.zero
        if len(s.F):
            _gather(border, s.places, d, P.own, len(numbers.zero))
        for q in range(len(P.kept)):
            d[P.at[q]] = s.d[P.kept[q]]
        for p in range(len(s.F)):
            s.factor[N.F_slot[p]] += s.F[p]
            s.least[P.left[p]] += abs(s.F[p]) * d[P.right[p]]
            s.least[P.right[p]] += abs(s.F[p]) * d[P.left[p]]
        for i in range(P.held):
            s.least[i] = RELATIVE * (s.least[i] + s.factor[N.diagonal[i]]) + absolute / (1.0 + abs(s.w[i]))
        for q in range(len(P.kept)):
            s.least[P.at[q]] = -1.0 / d[P.at[q]]
        for i in range(P.held):
            s.factor[N.diagonal[i]] += s.least[i]


@kernel
def add_corner(factor: Vector, first: int, places: Any, schur: Vector) -> None:
    """Add each member's E, which starts at slot `first`, to its places in the Schur complement."""
    for member in range(len(places)):
        b, lane = divmod(member, factor.shape[2])
        for p in range(places.shape[1]):
            schur[places[member, p]] += factor[b, first + p, lane]


class Record(NamedTuple):
    """An elimination: where each column of L begins, its rows, and the entry that each update changes."""

    begin: Any
    rows: Any
    targets: Any


class Factor(NamedTuple):
    values: Any
    least: Any
    zero: Any


@kernel
def replay(record: Record, factor: Factor) -> None:
    """Run a recorded elimination in place. A pivot that rounding has taken below `least`, or past 0, is put back."""
    R = batch(record, 0)
    for b in range(len(factor.values)):
        values, least, _ = batch(factor, b)
        pivots = len(R.rows)
        done = 0
        for j in range(len(R.begin) - 1):
            pivot = values[pivots + j]
            end = R.begin[j + 1]
            inverse = 1.0 / if_positive(least[j], larger(pivot, least[j]), smaller(pivot, least[j]))
            values[pivots + j] = inverse
            for p in range(R.begin[j], end):
                multiple = values[p] * inverse
                values[pivots + R.rows[p]] -= multiple * values[p]
                for q in range(p + 1, end):
                    values[R.targets[done]] -= multiple * values[q]
                    done += 1
                values[p] = multiple


@kernel
def substitute(below: Any, beside: Any, factor: Vector, v: Vector) -> None:
    _substitute(below, beside, factor, v.size, v)


@kernel
def forward(pattern: Pattern, numbers: Numbers, fresh: bool, border: Vector) -> None:
    """Form the right-hand side from the force in dx, or keep the last error. Add to `border` what is left of it."""
    P = batch(pattern, 0)
    C = len(P.below) + P.own
    for b in range(len(numbers.x)):
        s = batch(numbers, b)
        if fresh:
            for q in range(len(P.kept)):
                s.residual[P.at[q]] = s.dx[P.kept[q]]
            for i in range(len(s.w)):
                s.rhs[i], s.dw[i] = s.residual[i], s.zero
            for j in range(len(s.x)):
                s.dx[j] = step = s.dx[j] * s.d[j]
                for p in range(P.starts[j], P.starts[j + 1]):
                    s.rhs[P.rows[p]] += s.A[p] * step
        v = s.spare
        for i in range(len(v)):
            v[i] = s.rhs[i]
        _substitute(P.below, P.beside, s.factor, P.own, v)
        for p in range(len(P.outer)):
            v[P.outer[p]] -= s.factor[C + p] * v[P.inner[p]]
        _scatter(v, P.own, len(numbers.zero), s.places, border)


@kernel
def backward(pattern: Pattern, numbers: Numbers, border: Vector, check: bool, errors: Vector) -> float:
    """Add to the direction the solution with this border. If asked, find its error, and return the worst own one."""
    P = batch(pattern, 0)
    lanes = len(numbers.zero)
    worst = batch(numbers, 0).zero
    C = len(P.below) + P.own
    for b in range(len(numbers.x)):
        s = batch(numbers, b)
        v, error = s.spare, s.rhs
        for i in range(P.own):
            v[i] = s.rhs[i]
        _gather(border, s.places, v, P.own, lanes)
        for p in range(len(P.outer)):
            v[P.inner[p]] -= s.factor[C + p] * v[P.outer[p]]
        _substitute(P.below, P.beside, s.factor, P.own, v)
        for i in range(len(v)):
            s.dw[i] += v[i]
            error[i] = s.residual[i]
        for j in range(len(s.x)):
            price = s.zero
            for p in range(P.starts[j], P.starts[j + 1]):
                price += s.A[p] * v[P.rows[p]]
            s.dx[j] = step = s.dx[j] - s.d[j] * price
            if check:
                for p in range(P.starts[j], P.starts[j + 1]):
                    error[P.rows[p]] += s.A[p] * step
        for q in range(len(P.kept)):
            s.dx[P.kept[q]] = -s.dw[P.at[q]]
            error[P.at[q]] += s.dw[P.at[q]] / s.d[P.kept[q]]
        if check:
            for p in range(len(s.F)):
                error[P.left[p]] -= s.F[p] * s.dw[P.right[p]]
                error[P.right[p]] -= s.F[p] * s.dw[P.left[p]]
            for i in range(P.own):
                worst = larger(abs(error[i]), worst)
            _scatter(error, P.own, lanes, s.places, errors)
    return lane_max(worst)


@kernel
def eliminate(blocks: Blocks, factor: Factor, table: Table, group: Any, touched: Any, schur: Any, turns: Any) -> None:
    """Subtract each block's CᵀM⁻¹C from the Schur complement, solving for several columns of C at once.

    Those columns fill the lanes that blocks do not. Blocks of one `group` touch the same border nodes. They follow one
    another, and add up their pieces before these are spread.
    """
    K = batch(blocks, 0)
    X, piece, zero = batch(table, 0)
    lanes = len(factor.zero)
    vectors = WIDE if lanes > 1 else NARROW
    count = len(K.starts) - 1
    together = vectors * LANES // lanes
    for turn in range(turns[0], turns[1]):
        values = batch(factor, turn // count).values
        k = turn % count
        first = K.first_column[k]
        width = K.first_column[k + 1] - first
        C = len(K.slot) + len(K.pivot)
        size = K.pivot_starts[k + 1] - K.pivot_starts[k]
        for left in range(0, width, together):
            for i in range(size * vectors):
                X[i] = zero
            for p in range(K.column_starts[first + left], K.column_starts[first + min(left + together, width)]):
                for lane in range(lanes):
                    at = (K.column_of[p] - left) * lanes + lane
                    X[K.row_of[p] * vectors + at // LANES, at % LANES] = values[C + p, lane]
            for p in range(K.starts[k], K.starts[k + 1]):
                _subtract(X, K.below[p], values[K.slot[p]], X, K.beside[p], vectors)
            for i in range(size):
                inverse = values[K.pivot[K.pivot_starts[k] + i]]
                for v in range(vectors):
                    X[i * vectors + v] *= inverse
            for p in range(K.starts[k + 1] - 1, K.starts[k] - 1, -1):
                _subtract(X, K.beside[p], values[K.slot[p]], X, K.below[p], vectors)
            for p in range(K.column_starts[first + left], K.column_starts[first + width]):
                _subtract(piece, left // together * width + K.column_of[p], values[C + p], X, K.row_of[p], vectors)
        last = turn + 1 == turns[1]
        if last or group[turn, 0] != group[turn + 1, lanes - 1]:
            begin = 0
            for end in range(1, lanes + 1):
                if end == lanes or group[turn, end] != group[turn, begin]:
                    border = touched[1][touched[0][group[turn, begin]] :][:width]
                    _spread(piece, border, range(begin, end), lanes, together, schur)
                    begin = end
            for i in range((width + together - 1) // together * width * vectors):
                piece[i] = zero


@compiled
def _subtract(target: Any, i: int, multiple: Any, source: Any, j: int, vectors: int) -> None:
    for v in range(vectors):
        target[i * vectors + v] -= multiple * source[j * vectors + v]


@compiled
def _spread(piece: Any, border: Any, chosen: range, lanes: int, together: int, schur: Any) -> None:
    """Add some lanes of a piece's lower triangle to the Schur complement, whose rows are sorted."""
    starts, nodes, S = schur
    for a in range(border.size):
        p = np.int64(starts[border[a]])
        end = starts[border[a] + 1]
        first = p
        full = end - p == border[a] + 1
        for b in range(a + 1):
            if full:
                p = first + border[b]
            elif nodes[p] != border[b]:
                p += np.searchsorted(nodes[p:end], border[b])
            left = b & -together  # `together` is a power of 2
            total = 0.0
            for lane in chosen:
                at = (left * border.size + a * together + b - left) * lanes + lane
                total += piece[at // LANES, at % LANES]
            S[p] += total
            p += 1
