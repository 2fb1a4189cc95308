"""Kernels that run once in a solve: scaling, connected parts, and the pattern of a factor.

Indices are unsigned, which spares compiled code the test for a negative one.
"""

from typing import Any

import numpy as np

from ...machinery.base import Indices, Vector
from ...machinery.jit import compiled, kernel


def unsigned(indices: Any) -> Any:
    return indices.view(np.uint32) if indices.dtype == np.int32 else indices.astype(np.uint32)


@kernel
def force(starts: Indices, columns: Indices, entries: Vector, sides: Vector, lower: Vector, upper: Vector) -> Vector:
    """Find the rows whose least activity is their upper limit (+1), or the reverse (−1), and fix their columns.

    A row that meets a column fixed in this sweep waits for the next, so the rows of one sweep share no loose column.
    """
    side = np.zeros(starts.size - 1)
    taken = np.zeros(lower.size, np.bool_)
    for i in range(side.size):
        least, most, loose, waits = 0.0, 0.0, False, False
        for p in range(starts[i], starts[i + 1]):
            j = columns[p]
            ends = entries[p] * lower[j], entries[p] * upper[j]
            least, most = least + min(ends), most + max(ends)
            loose = loose | (lower[j] < upper[j])
            waits = waits | taken[j]
        if loose and not waits and (least >= sides[1, i] or most <= sides[0, i]):
            side[i] = 1.0 if least >= sides[1, i] else -1.0
            for p in range(starts[i], starts[i + 1]):
                j = columns[p]
                taken[j] = lower[j] < upper[j]
                lower[j] = upper[j] = lower[j] if side[i] * entries[p] > 0 else upper[j]
    return side


@kernel
def equilibrate(starts: Indices, columns: Indices, entries: Vector, n: int, passes: int) -> tuple[Vector, ...]:
    """Powers of 2 that bring each row's and each column's entries to a geometric mean of 1, and the new entries."""
    row = np.zeros(starts.size - 1)
    column, count = np.zeros(n), np.zeros(n)
    size = ((np.abs(entries).view(np.int64) >> 44) - 1023 * 256) / 256  # log₂, nearly, read from the exponent's bits
    for j in columns:
        count[j] += 1
    for _ in range(passes):
        total = np.zeros(n)
        for i in range(row.size):
            mean = 0.0
            for p in range(starts[i], starts[i + 1]):
                mean += size[p] + column[columns[p]]
            row[i] = -mean / (starts[i + 1] - starts[i])
            for p in range(starts[i], starts[i + 1]):
                total[columns[p]] += size[p] + row[i]
        column = -total / np.maximum(count, 1.0)
    row, column = _power_of_2(row), _power_of_2(column)
    scaled = np.empty(entries.size)
    for i in range(row.size):
        for p in range(starts[i], starts[i + 1]):
            scaled[p] = entries[p] * row[i] * column[columns[p]]
    return row, column, scaled


@compiled
def _power_of_2(exponent: Vector) -> Vector:
    return ((np.rint(exponent).astype(np.int64) + 1023) << 52).view(np.float64)


@kernel
def components(starts: Indices, rows: Indices, outside: Any, left_out: Any) -> tuple[Indices, Indices]:
    """Number the parts into which the matrix falls without the rows `outside` and the columns `left_out`.

    Returns each row's part and each column's. A column in no remaining row is a part by itself; what is cut has −1.
    """
    leader = np.arange(outside.size)
    first = np.full(left_out.size, -1)
    for j in range(left_out.size):
        for p in range(starts[j], starts[j] if left_out[j] else starts[j + 1]):
            i: Any = np.int64(rows[p])
            if not outside[i]:
                while leader[i] != i:
                    leader[i] = leader[leader[i]]
                    i = leader[i]
                other = i if first[j] < 0 else first[j]
                first[j] = leader[max(i, other)] = min(i, other)
    part = np.full(outside.size, -1)
    count = 0
    for i in range(outside.size):
        if not outside[i]:
            part[i] = count if leader[i] == i else part[leader[i]]
            count += leader[i] == i
    for j in range(left_out.size):
        if first[j] >= 0:
            first[j] = part[first[j]]
        elif not left_out[j]:
            first[j] = count
            count += 1
    return part, first


@kernel
def tree(starts: Indices, columns: Indices, most: int) -> tuple[Indices, Indices, Indices]:
    """For a lower triangle by rows: each pivot's parent and height in the elimination tree, and its column's length.

    The count stops soon after it passes `most` entries in all.
    """
    size = starts.size - 1
    parent, seen = np.full(size, -1), np.full(size, -1)
    height, length = np.zeros(size, np.int64), np.zeros(size, np.int64)
    for i in range(size):
        seen[i] = i
        for p in range(starts[i], starts[i + 1]):
            j = np.int64(columns[p])
            while seen[j] != i:
                if parent[j] < 0:
                    parent[j] = i
                    height[i] = max(height[i], height[j] + 1)
                seen[j] = i
                length[j] = length[j] + 1
                most -= 1
                j = parent[j]
        if most < 0:
            break
    return parent, height, length


@kernel
def fill(starts: Indices, columns: Indices, parent: Indices, begin: Indices) -> tuple[Any, Any]:
    """The row of each entry of the factor, whose column j starts at `begin[j]`, and where the matrix's entries lie.

    The diagonal follows the other entries.
    """
    size = parent.size
    free = begin.copy()
    rows = np.empty(begin[-1], np.uint32)
    place = np.empty(columns.size, np.uint32)
    seen = np.full(size, -1)
    for i in range(size):
        seen[i] = i
        for p in range(starts[i], starts[i + 1]):
            j = np.int64(columns[p])
            while seen[j] != i:
                seen[j], rows[free[j]] = i, i
                free[j] += 1
                j = parent[j]
            place[p] = rows.size + i if columns[p] == i else free[columns[p]] - 1
    return rows, place


@kernel
def record(begin: Indices, rows: Indices, count: int) -> Any:
    """The entry that each of the elimination's `count` updates changes, in the order in which `replay` makes them."""
    targets = np.empty(count, np.uint32)
    done = 0
    for j in range(begin.size - 1):
        for a in range(begin[j], begin[j + 1]):
            p = np.int64(begin[rows[a]])
            for b in range(a + 1, begin[j + 1]):
                while rows[p] != rows[b]:
                    p += 1
                targets[done] = p
                done += 1
    return targets


@kernel
def by_label(label: Indices, count: int) -> tuple[Indices, Indices]:
    """A stable sort of labels below `count`: the order, and where each label starts in it."""
    starts = np.zeros(count + 1, np.int64)
    order = np.empty(label.size, np.int64)
    for k in label:
        starts[k + 1] += 1
    starts = np.cumsum(starts)
    free = starts.copy()
    for i in range(label.size):
        order[free[label[i]]] = i
        free[label[i]] += 1
    return order, starts


@kernel
def locate(starts: Indices, sorted_columns: Indices, rows: Indices, columns: Indices) -> Any:
    """Where the entries at these rows and columns lie in a matrix by rows."""
    places = np.empty(rows.size, np.uint32)
    for q in range(rows.size):
        low = starts[rows[q]]
        high = starts[rows[q] + 1] - 1
        if sorted_columns[high] == high - low:  # the row is full
            low = high = low + columns[q]
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if sorted_columns[middle] < columns[q] else (low, middle)
        places[q] = low
    return places


@kernel
def fingerprints(
    starts: Indices, others: Indices, lines: Indices, line_starts: Indices, local: Indices,
    group: Indices, touched_starts: Indices, touched: Indices,
) -> Any:  # fmt: skip
    """For each block, a hash of the pattern of its `lines`, which are rows or columns of a matrix.

    `local` numbers what they cross within its block. A border node is numbered by its rank among those `touched`.
    """
    marks = np.zeros(group.size, np.uint64)
    mix = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio
    for k in range(group.size):
        if k == 0 or group[k] != group[k - 1]:
            for p in range(touched_starts[group[k]], touched_starts[group[k] + 1]):
                if touched[p] >= 0:
                    local[touched[p]] = 2**31 + p - touched_starts[group[k]]
        mark = mix
        for j in lines[line_starts[k] : line_starts[k + 1]]:
            for p in range(starts[j], starts[j + 1]):
                mark = (mark ^ np.uint64(local[others[p]] + 1)) * mix
            mark = (mark ^ (mark >> np.uint64(29))) * mix
        marks[k] = mark
    return marks
