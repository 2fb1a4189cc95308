"""The pricing pass over all shards, here, on threads or on a Dask cluster, and the bound that it proves."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from itertools import pairwise
from typing import Any

import numpy as np

from ...core.steps import Step
from ...machinery.base import Vector
from ...machinery.meter import meter
from .atoms import ALONE, Atoms, Batch, Map, Mix, magnitude
from .columns import ExplicitColumns
from .model import Model
from .oracles import BlockShard, PathShard, Query, Shard

FEASIBLE = 5e-10  # of a row's terms: half of what the check of a result allows, since it sums them in another order
NOISE = 1e-7  # of the largest weight. Times FEASIBLE it is rounding, which a row that has no terms is allowed.
CHEAPER = 1e-13  # a new atom must beat the stored ones by this share, or it may be one of them again
ONE_PATH = 1.5  # with up to this many destinations an origin, a search yields about one path

Ask = Callable[[Query, list[Vector]], Iterator[tuple[Vector, Batch]]]


class Pricing:
    """The atoms found so far, and the oracles that find more. The answer does not depend on who prices which shard."""

    def __init__(self, model: Model, shards: list[Shard], ask: Ask, run: Map = map) -> None:
        self.model, self.shards, self.ask = model, shards, ask
        self.atoms = Atoms(model.columns, model.lower, model.upper, run)
        self.columns = ExplicitColumns(model)
        self.total = np.concatenate([[], *(shard.total for shard in shards)])
        paths = all(isinstance(shard, PathShard) for shard in shards)
        self.one_path_each = paths and 0 < self.total.size <= ONE_PATH * sum(shard.calls for shard in shards)
        self.best: Mix | None = None
        self.best_value, self.best_size = np.inf, 0.0
        self.lower = -np.inf  # the best bound that a pass has proved
        self.ends = np.cumsum([0] + [shard.total.size for shard in shards])

    def __call__(self, prices: Vector, objective: float = 1.0, worth: float = 0.0, shun: float = 0.0) -> float:
        """Call every oracle, store the atoms that gain their share of `worth`, and return the Lagrangian bound (4.20).

        With `objective` 0 the costs are left out, and the bound is +∞ where it proves that no point is feasible.
        With `shun` the paths are diverse rather than shortest, and what comes back is an estimate, not a bound.
        """
        best = self.atoms.cheapest(prices, objective, self.total.size)
        limit = best * (1 - CHEAPER * np.sign(best)) - worth / max(self.total.size, 1) / self.total
        limits = [limit[first:end] for first, end in pairwise(self.ends)]
        least = [np.zeros(0)]
        batches = []
        for k, (values, batch) in enumerate(self.ask(Query(prices, objective, shun), limits)):
            meter().tick(self.shards[k].calls)
            batch.group[batch.group != ALONE] += self.ends[k]
            if isinstance(self.shards[k], BlockShard):  # a solver's minimum cannot lie above a point that we hold
                values = np.minimum(values, best[self.ends[k] : self.ends[k + 1]])
            least.append(values)
            batches.append(batch)
        self.atoms.add(batches)
        explicit = self.columns.least(prices, objective)
        bound = self.model.bound(prices, objective, np.concatenate(least), self.total, explicit)
        if objective and not shun:
            self.lower = max(self.lower, bound)
        return bound

    def feasible(self, weight: Vector, load: Vector | None = None) -> tuple[Mix | None, float]:
        """The point with these weights and its cost, if it keeps every row to FEASIBLE of the row's terms."""
        atoms, b = self.atoms, self.model.b
        excess = (weight @ atoms.load if load is None else load) - b
        terms = np.abs(b) + self.columns.row_sizes @ np.abs(weight[: atoms.explicit])
        if load is None and (excess > FEASIBLE * terms).any():
            terms = np.abs(b) + (np.abs(weight) + NOISE * np.abs(weight).max(initial=0.0)) @ magnitude(atoms.load)
        if (excess > FEASIBLE * terms).any():
            return None, np.inf
        x = atoms.mix(weight)
        value = float(atoms.cost @ weight)
        if value < self.best_value:
            self.best, self.best_value = x, value
            self.best_size = float(np.abs(atoms.cost) @ np.abs(weight))
        return x, value

    def nearby_feasible(self, load: Vector) -> tuple[Mix | None, float, float]:
        """The current point with its explicit columns made to fit: `feasible`'s answer, and what the change costs."""
        atoms, columns = self.atoms, self.columns
        weight, load = self.model.shed(atoms, load)
        explicit = weight[: atoms.explicit]
        blocks = load - columns.rows @ explicit
        room = self.model.b - blocks
        explicit[:] = columns.cover(explicit, room) if columns.shared else columns.fit(room)
        x, value = self.feasible(weight, blocks + columns.rows @ explicit)
        return x, value, abs(atoms.cost @ (weight - atoms.weight))

    def start(self) -> Step:
        """Give every group its first atom, with all the group's weight, and fit the explicit columns to them."""
        model, atoms, columns = self.model, self.atoms, self.columns
        width = columns.row_sizes @ np.ones(atoms.explicit)  # for congestion, lengths start as 1/capacity
        prices = np.divide(np.abs(columns.cost).sum() / max(model.m, 1), width, out=np.zeros(model.m), where=width > 0)
        prices = columns.repair(prices)
        bound = self(prices)
        if np.count_nonzero(atoms.group != ALONE) < self.total.size:  # some blocks answered with a ray
            self(0 * prices, objective=0.0)
        atoms.weight = np.append(self.total, 0.0)[atoms.group]
        room = model.b - atoms.weight @ atoms.load
        atoms.weight[: atoms.explicit] = columns.cover(columns.fit(room), room)
        return model.step(*self.feasible(atoms.weight), prices, bound)


@contextmanager
def pricing(model: Model, workers: int, scheduler: Any) -> Iterator[Pricing]:
    """Pricing for one solve. Its threads, or its blocks on the cluster, are let go at the end."""
    with ExitStack() as stack:
        if scheduler is not None:
            from .cluster import Cluster

            cluster = Cluster(scheduler, stack)
            shards = model.shards(len(cluster.places))
            cluster.send(shards)
            yield Pricing(model, shards, cluster.ask)
            return
        shards = model.shards(workers)
        run = map
        if workers > 1:
            pool = ThreadPoolExecutor(workers)
            stack.callback(pool.shutdown, cancel_futures=True)
            run = pool.map  # type: ignore[assignment]

        def ask(query: Query, limits: list[Vector]) -> Iterator[tuple[Vector, Batch]]:
            context = copy_context()  # so that threads see the time limit
            return run(lambda shard, limit: context.copy().run(shard.price, query, limit), shards, limits)

        yield Pricing(model, shards, ask, run)
