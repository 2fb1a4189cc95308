"""Block strategies: which blocks take the next step (section 2.2).

A strategy is a generator. It is given the run's `Blocks`, and yields a block's number, or several numbers for blocks
that are to move together. It is resumed once that step has been taken.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import Protocol

import numpy as np

from ..machinery.base import Vector


class Blocks(Protocol):
    """What a strategy may know of a run."""

    count: int  # K
    rng: np.random.Generator  # seeded by `solve`
    rows: int  # m
    eps: float  # the gap that the run aims at
    tau: float  # the length of the latest step
    gains: Vector  # by how much each block's step lowered the potential, when it was last tried alone

    def gain(self, k: int) -> float:
        """By how much block k's step would lower the potential now. It costs one oracle call."""


Moves = Iterator[int | Sequence[int]]
Strategy = Callable[[Blocks], Moves]


def all_blocks(blocks: Blocks) -> Moves:
    """Every block answers the same prices, and all share one step."""
    while True:
        yield range(blocks.count)


def round_robin(blocks: Blocks) -> Moves:
    """Radzik: each block in turn, at fresh prices."""
    while True:
        yield from range(blocks.count)


def best(blocks: Blocks) -> Moves:
    """Procedure BEST: try every block, at one oracle call each, and move the one whose step lowers Φ most."""
    while True:
        yield max(range(blocks.count), key=blocks.gain)  # gain(k): the fall in Φ if block k alone took its step


def random(blocks: Blocks) -> Moves:
    """Grigoriadis and Khachiyan: K + 1 equally likely choices, which are the K blocks and BEST."""
    while True:
        k = int(blocks.rng.integers(blocks.count + 1))
        yield k if k < blocks.count else next(best(blocks))


def random_pst(blocks: Blocks) -> Moves:
    """Plotkin, Shmoys and Tardos: a random block and then, with probability 1/K, all blocks."""
    while True:
        yield int(blocks.rng.integers(blocks.count))
        if blocks.rng.random() < 1 / blocks.count:
            yield range(blocks.count)  # they answer the same prices, and share one step


def stay(blocks: Blocks) -> Moves:
    """Section 3.3: go round, but stay with a block until its steps add up to γ, or it has nothing more to gain."""
    gamma = blocks.eps / math.log(blocks.rows / (1 - blocks.eps), 1 + blocks.eps)
    for k in cycle(range(blocks.count)):
        yield k
        moved = blocks.tau  # the length of the step just taken, which lowered Φ by gains[k]
        while moved < gamma and blocks.gains[k] > 0:
            yield k
            moved += blocks.tau


def bienstock_hybrid(blocks: Blocks) -> Moves:
    """Section 4.1.1: odd steps go round, and even steps go to a champion, which any block may challenge."""
    champion = 0
    champion_gain = -np.inf  # Δ
    for k in cycle(range(blocks.count)):
        yield k
        if blocks.gains[k] > champion_gain:  # Γ > Δ, where gains[k] is the fall in Φ at block k's last step
            champion = k
        yield champion
        champion_gain = blocks.gains[champion]


def hybrid(blocks: Blocks) -> Moves:
    """Ours: odd steps go round, and even steps go to the block that gained most when it was last tried."""
    for k in round_robin(blocks):
        yield k
        yield int(blocks.gains.argmax())  # the gains start at 0


STRATEGIES: dict[str, Strategy] = {
    "all-blocks": all_blocks,
    "round-robin": round_robin,
    "best": best,
    "random": random,
    "random-pst": random_pst,
    "hybrid": hybrid,
}
ALL_STRATEGIES = STRATEGIES | {"bienstock-hybrid": bienstock_hybrid, "stay": stay}  # with those of chapters 3 and 4
