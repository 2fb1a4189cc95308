"""Where the shards live: in this process, on its threads, or on the workers of a Dask cluster."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np

from ...machinery.highs import NumericalTrouble
from ...machinery.meter import meter

Builder = Callable[[], Any]

GLANCE = 0.2  # seconds between looks at the clock while a remote answer is awaited


class Crew:
    """Shards in this process. A question wakes each thread once, and it takes shards until none is left."""

    remote = False

    def __init__(self, workers: int, stack: ExitStack) -> None:
        self.hands = workers
        self.pool = stack.enter_context(ThreadPoolExecutor(max(workers - 1, 1)))

    def start(self, builders: Sequence[Builder], work: Sequence[float]) -> None:
        self.teams: list[Any] = []  # frees the shards of an earlier path first
        self.teams = self._each(Team, [[builder] for builder in builders])

    def ask(self, name: str, *arguments: Any) -> list[Any]:
        """Call a method of every shard. The answers come in the shards' order."""
        meter().tick()
        return _joined(self._each(lambda team: team.ask(name, arguments), self.teams))

    def _each(self, task: Callable[[Any], Any], items: list[Any]) -> list[Any]:
        answers: list[Any] = [None] * len(items)
        waiting = iter(range(len(items)))

        def take() -> None:
            for k in waiting:
                answers[k] = task(items[k])

        others = [self.pool.submit(take) for _ in range(min(self.hands, len(items)) - 1)]
        take()
        for other in others:
            other.result()
        return answers


class RemoteCrew(Crew):
    """Shards that are sent once, and then live as Dask actors. They hold the iterate, so a lost worker ends the run."""

    remote = True

    def __init__(self, scheduler: Any, stack: ExitStack) -> None:
        from ..multipliers.cluster import Cluster

        cluster = Cluster(scheduler, stack)
        self.client = cluster.client
        self.places = sorted(set(cluster.places))
        self.hands = len(self.places)
        self.teams = []
        stack.callback(lambda: self.teams.clear())

    def start(self, builders: Sequence[Builder], work: Sequence[float]) -> None:
        runs = zip(self._runs(builders, work), self.places, strict=False)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            made = [self.client.submit(Team, run, actor=True, pure=False, workers=[place]) for run, place in runs]
        self.teams = list(map(_awaited, made))

    def ask(self, name: str, *arguments: Any) -> list[Any]:
        try:
            return _joined(map(_awaited, [team.ask(name, arguments) for team in self.teams]))
        except (OSError, RuntimeError, ValueError) as error:
            if set(self.places) <= set(self.client.nthreads()) and not isinstance(error, OSError):
                raise
            raise NumericalTrouble("a Dask worker was lost, and its blocks with it") from None

    def _runs(self, builders: Sequence[Builder], work: Sequence[float]) -> list[Sequence[Builder]]:
        """Consecutive shards for each hand, of about equal work."""
        middle = np.cumsum(work) - np.array(work) / 2
        hand = (middle * self.hands / (sum(work) or 1.0)).astype(int)
        return [[builders[k] for k in np.flatnonzero(hand == h).tolist()] for h in np.unique(hand)] or [[]]


class Team:
    def __init__(self, builders: Sequence[Builder]) -> None:
        self.shards = []
        for build in builders:
            meter().tick()
            self.shards.append(build())

    def ask(self, name: str, arguments: tuple[Any, ...]) -> list[Any]:
        with np.errstate(all="ignore"):  # a path that overflows is given up by whoever follows it
            return [getattr(shard, name)(*arguments) for shard in self.shards]


def _joined(answers: Iterable[list[Any]]) -> list[Any]:
    return [answer for run in answers for answer in run]


def _awaited(future: Any) -> Any:
    while True:
        meter().tick()
        with suppress(TimeoutError):
            return future.result(timeout=GLANCE)
