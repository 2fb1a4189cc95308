"""The point as weighted atoms. An atom is an oracle's answer: a path, a vertex or a ray; or an explicit column."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...machinery.base import Indices, Matrix, Vector

ALONE = -1  # the group of an atom whose weight is tied to no other: a ray, or an explicit column
RETIRED = 1 << 30  # the idle count of an atom that waits to be freed
MANY = 500_000  # from this many entries on, work on the atoms is done in two halves, which two threads can share
LIVE = 0.7  # retired atoms are freed once fewer than this share are live, since freeing copies all the rest

Map = Callable[..., Iterator[Any]]


@dataclass
class Batch:
    """Some atoms: each one's group, cost, load on the linking rows, and entries in the model's own columns."""

    group: Indices
    cost: Vector
    load: Matrix
    entries: Matrix


@dataclass(frozen=True)
class Mix:
    """A point that stays as it is while the solver goes on."""

    entries: tuple[Matrix, ...]
    group: Indices
    weight: Vector


class Paths(NamedTuple):
    """A point `x` of flows. Path p takes `flow[p]` of `group[p]` along the columns `column[start[p]:start[p + 1]]`."""

    x: Vector
    group: Indices
    flow: Vector
    start: Indices
    column: Indices


class Atoms:
    """All stored atoms, the explicit columns first. In each group the weights sum to the group's total."""

    def __init__(self, columns: Batch, lower: Vector, upper: Vector, run: Map) -> None:
        self.explicit, self.lower, self.upper = lower.size, lower, upper
        self.run = run
        self.group, self.cost = columns.group, columns.cost
        self.entries = [columns.entries]
        self.weight = np.clip(0.0, lower, upper)
        self.idle = np.zeros(lower.size, dtype=np.int64)
        self._row = np.zeros(0, np.int32)  # the loads' entries, with room to spare, so they are seldom copied
        self._value = np.zeros(0)
        self.load: Matrix = columns.load
        self._store(np.zeros(1, np.int32), [columns.load])

    def __len__(self) -> int:
        return self.group.size

    @property
    def many(self) -> bool:
        return self.load.nnz >= MANY

    def _view(self, ends: Any) -> Matrix:
        """The stored rows between these `ends`. SciPy's constructor, like its slices, would copy them."""
        own = slice(ends[0], ends[-1])
        load = sparse.csr_array((ends.size - 1, self.load.shape[1]))
        load.indptr = ends - ends[0]
        load.indices, load.data = self._row[own], self._value[own]
        return load

    def _store(self, kept: Any, loads: list[Matrix]) -> None:
        """Put `loads` behind the rows whose ends are `kept`."""
        ends = [kept]
        used = int(kept[-1])
        need = used + sum(load.nnz for load in loads)
        if need > self._row.size:
            row = np.empty(2 * need, np.int32)
            value = np.empty(2 * need)
            row[:used], value[:used] = self._row[:used], self._value[:used]
            self._row, self._value = row, value
        for load in loads:
            ends.append(load.indptr[1:] + used)
            into = slice(used, used + load.nnz)
            self._row[into], self._value[into] = load.indices, load.data
            used += load.nnz
        self.load = self._view(np.concatenate(ends, dtype=np.int32))

    def _by_halves(self, work: Callable[[slice, Matrix], Any]) -> list[Any]:
        """`work` on runs of atoms and their loads. How they are split does not depend on the number of threads."""
        if not self.many:
            return [work(slice(None), self.load)]
        ends = self.load.indptr
        middle = int(np.searchsorted(ends, self.load.nnz // 2))
        halves = self._view(ends[: middle + 1]), self._view(ends[middle:])
        return list(self.run(work, (slice(middle), slice(middle, None)), halves))

    def add(self, batches: list[Batch]) -> None:
        """Store new atoms, with no weight."""
        batches = [batch for batch in batches if batch.group.size]
        self._store(self.load.indptr, [batch.load for batch in batches])
        self.group = np.concatenate([self.group, *(batch.group for batch in batches)])
        self.cost = np.concatenate([self.cost, *(batch.cost for batch in batches)])
        self.entries += [batch.entries for batch in batches]
        new = np.zeros(len(self) - self.weight.size, dtype=np.int64)
        self.weight, self.idle = np.concatenate([self.weight, new]), np.concatenate([self.idle, new])

    def age(self, patience: int) -> None:
        """Retire atoms that had no weight for `patience` rounds, and free their memory once they are many."""
        self.idle = np.where((self.weight == 0) & (self.group != ALONE), self.idle + 1, 0)
        keep = self.idle < patience
        self.idle[~keep] = RETIRED
        if np.count_nonzero(keep) < LIVE * len(self):
            jobs = (
                lambda: self._store(self.load.indptr[:1], [self.load[keep]]),
                lambda: [sparse.vstack(self.entries, format="csr")[keep]],
            )
            _, self.entries = self.run(lambda job: job(), jobs)
            self.group, self.cost = self.group[keep], self.cost[keep]
            self.weight, self.idle = self.weight[keep], self.idle[keep]

    def loads(self) -> Vector:
        """The point's load on each linking row."""
        return np.sum(self._by_halves(lambda own, load: self.weight[own] @ load), axis=0)

    def cheapest(self, prices: Vector, objective: float, groups: int) -> Vector:
        """The least priced cost among each group's live atoms."""
        best = np.full(groups + 1, np.inf)
        length = objective * self.cost + np.concatenate(self._by_halves(lambda _, load: load @ prices))
        np.minimum.at(best, np.where(self.idle < RETIRED, self.group, ALONE), length)
        return best[:-1]

    def movable(self) -> Indices:
        """The atoms whose weight can change: lone ones, and the live ones of groups that have several."""
        live = np.flatnonzero(self.idle < RETIRED)
        group = self.group[live]
        return live[(group == ALONE) | (np.bincount(group - ALONE)[group - ALONE] > 1)]

    def limits(self, members: Indices) -> tuple[Vector, Vector]:
        """The bounds on these atoms' weights."""
        place = np.minimum(members, self.explicit)
        return np.append(self.lower, 0.0)[place], np.append(self.upper, np.inf)[place]

    def mix(self, weight: Any) -> Mix:
        return Mix(tuple(self.entries), self.group, weight.copy())


def magnitude(A: Matrix) -> Matrix:
    """|A|. SciPy's `abs` would sort the entries of A in place."""
    return sparse.csr_array((np.abs(A.data), A.indices, A.indptr), shape=A.shape)
