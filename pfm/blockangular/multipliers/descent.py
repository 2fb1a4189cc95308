"""The steps between two pricing passes: sweeps over the stored atoms, in one lane or in two side by side."""

from typing import Any

import numpy as np

from ...machinery.base import Indices, Vector
from .atoms import ALONE, Atoms

SWEEPS = 6  # between two pricing passes: the stored atoms are worth several visits, and then new ones are worth more
PATIENCE = 4  # the rounds for which an atom with no weight is kept, since many come back
STEEPEST = 30.0  # a cheap row gets a steeper wall, up to this many times α, or it would be overrun
HEAD_START = 2.0  # no price starts a round above e² times its last value or the usual price
MOST_RISE = 100.0  # of any exponent over the largest at the start, which keeps the prices finite
TINY_EXCESS = 1e-9  # stands in for none, where the excess divides


def descend(atoms: Atoms, y: Vector, excess: Vector, scale: Vector, alpha: float, small: float) -> tuple[Vector, int]:
    """Sweep over the atoms. Returns the potential's prices at the new point, and the number of entries swept."""
    from .sweeps import EXPONENT, PRICE

    cheapness = np.maximum(usual(y * scale) / (y * scale), 1.0)
    sharpness = alpha * np.minimum(np.sqrt(cheapness), STEEPEST)
    sharpness = np.minimum(sharpness, (HEAD_START + np.log(cheapness)) / np.maximum(excess, TINY_EXCESS))
    exponent = np.log(y) + sharpness * excess
    state = np.column_stack([np.exp(exponent), exponent, sharpness / scale])

    atoms.age(PATIENCE)
    movable = atoms.movable()
    small /= max(movable.size, 1)
    if not atoms.many:
        lanes = [Lane(atoms, movable, small)]
        lanes[0].sweep(state, SWEEPS)
    else:
        # Each lane moves half of the groups, as if the other made the same moves. The potential is convex, so the mean
        # of the two states that they imagine, which is the true one, is no worse than they are on average.
        side = np.where(atoms.group[movable] == ALONE, 2, atoms.group[movable] % 2)
        lanes = list(atoms.run(lambda k: Lane(atoms, movable[side == k], small), range(3)))
        for _ in range(SWEEPS):
            one, other = atoms.run(lambda lane: lane.sweep(state * (1, 1, 2), 1), lanes[:2])
            state[:, EXPONENT] = (one[:, EXPONENT] + other[:, EXPONENT]) / 2
            state[:, PRICE] = np.exp(state[:, EXPONENT])
            lanes[2].sweep(state, 1)
    for lane in lanes:
        atoms.weight[lane.members] = lane.weight
    prices = np.exp(np.minimum(state[:, EXPONENT], exponent.max(initial=0.0) + MOST_RISE))
    return prices, sum(lane.matrix[1].size for lane in lanes)


class Lane:
    """Some whole groups of atoms, packed for sweeping."""

    def __init__(self, atoms: Atoms, members: Indices, small: float) -> None:
        from .sweeps import differences

        by_group = np.argsort(atoms.group[members].astype(np.uint64), kind="stable")  # unsigned: lone atoms come last
        self.members = members = members[by_group]
        group = atoms.group[members]
        load = atoms.load
        self.first = np.append(np.flatnonzero((np.diff(group, prepend=ALONE) != 0) | (group == ALONE)), group.size)
        arrays = load.indptr.view(np.uint32), load.indices.view(np.uint32), load.data
        self.matrix = differences(arrays, members, self.first, load.shape[1])
        self.terms = atoms.cost[members], *atoms.limits(members)
        self.weight = atoms.weight[members]
        self.small = small

    def sweep(self, state: Any, times: int) -> Any:
        from .sweeps import sweep

        sweep(self.matrix, self.first, *self.terms, self.weight, state, times, self.small)
        return state


def usual(share: Vector) -> float:
    """The share of a typical row among those that matter."""
    return float(share @ (share / share.sum())) if share.any() else 0.0
