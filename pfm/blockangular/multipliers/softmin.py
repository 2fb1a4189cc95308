"""Soft shortest paths, for demands that must spread over far more paths than searches could find one by one.

The exponential moves from the rows to the paths: each takes a part of its demand in proportion to exp(−length / T).
The dual is then smooth, with the rows' excess as its gradient, and prices climb it with momentum.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...core.steps import Step
from ...machinery.base import Vector
from .merged import merged_steps
from .oracles import PathShard
from .pricing import Pricing
from .rounds import shrinkage
from .shares import Shares, Spread

CROWDED = 50  # the rows that a demand's first path would fill, from which on searches are too slow
SMALLEST = 1e-4  # of the largest demand; the paths of a smaller one would drown in the rounding of a shared flow
PASSES = 10  # between two bounds, which cost a few passes each
WARMTH = 0.5  # the first temperature, in mean costs of an arc: warm enough to spread the flow at once
COOLING = 0.93  # the temperature's factor in each pass, about as fast as the prices can follow
MOST_COOLING = 400  # of a path's exponent in one pass, so that its weight stays within floating point
FIRST_GAP = 1e-3  # cooling is quick this far. Then it goes digit by digit, so that a run cut short has a feasible flow.
HOLD = 2.5  # cooling waits for a feasible flow once the temperature costs less than this many ε
COLD = 0.1  # with such a flow, cooling ends once the temperature costs less than this many ε
MARGIN = 0.4  # the part of ε that is spent on aiming inside the rows
PUSH = 0.05  # the part of a row's excess that joins its own margin in a pass
GROW = 1.08  # that margin's factor while the row is over its limit
DECAY = 0.97  # and while it is under: slower, so that the row stays down until the others are too
MOST_PUSH = 0.02  # of the row, so that a stubborn one does not drive its flow into the others
PUSH_BELOW = 0.3  # such margins are cheap once the excess is worth less than this many ε
LEVEL = 0.85  # the congestion to try lies this far from the lower bound to the upper, where a flow is likely to fit
INSIDE = 0.7  # the flow aims this many ε below it, so as to fit in the end


def softmin(price: Pricing, eps: float) -> Iterator[Step]:
    """Steps for a cost or congestion model of crowded flows on graphs with no cycle; none for any other model."""
    model, columns, atoms, lower = price.model, price.columns, price.atoms, price.lower
    shards = [shard for shard in price.shards if isinstance(shard, PathShard)]
    if not (shards and shards == price.shards and model.m and price.total.min() > SMALLEST * price.total.max()):
        return
    if not atoms.explicit and (model.b > 0).all():
        room = model.b
    elif columns.congestion and lower > 0 and not any(shard.arcs.cost.any() for shard in shards):
        room = -columns.rows @ (lower / columns.cost)
    else:
        return
    if not crowded(price, room) or any(s.arcs.load.data.min(initial=0) < 0 for s in shards):
        return
    parts = [Shares(shard) for shard in shards]
    if not all(part.acyclic for part in parts):
        return
    spread = Spread(parts, atoms.run)
    if atoms.explicit:
        yield from least_congestion(price, spread, eps)
        return
    if eps < FIRST_GAP:
        yield from merged_steps(model, spread, eps)
    yield from least_cost(price, spread, eps)


def crowded(price: Pricing, room: Vector) -> bool:
    """Would the demands, each on its first path, fill the rows that they overload many times?"""
    atoms = price.atoms
    fill = atoms.weight[atoms.explicit :] @ atoms.load[atoms.explicit :] / room
    return bool(fill[fill > 1].sum() >= CROWDED * price.total.size)


class Ascent:
    """Prices that climb the smooth dual. `ahead` is where its gradient is to be taken next."""

    MOMENTUM = 0.94  # where Nesterov's rising momentum stops, since the dual changes as it cools
    LOOK_AHEAD = 0.25  # the gradient is taken this far along the coming move, which damps the swings
    FIRST = 0.6  # the first step, as a part of the one that would fit a row alone
    LARGEST = 2.0  # a longer step would leave even a lone row further off than it was
    SWING = -0.5  # the cosine between two changes of the move, below which it is swinging
    SHRINK = 0.93  # the step's factor while it swings
    GROW = 1.01  # and otherwise; it is small, since swings show late

    def __init__(self, spread: Spread, room: Vector) -> None:
        self.y = self.ahead = self.velocity = self.move = self.swing = np.zeros(room.size)
        self.steps, self.size = 0, self.FIRST
        self.entry = np.zeros(room.size)  # each row's largest
        for part in spread.parts:
            np.maximum.at(self.entry, part.load.indices, part.load.data)
        self.entry[self.entry == 0] = 1.0
        self.weight = np.sqrt(room / room.max() * self.entry.max() / self.entry)

    def climb(self, load: Vector, room: Vector, temperature: float) -> None:
        """Alone, a row would come to fit if its price rose by T·log(load / room). Take a part of about that step."""
        momentum = min(self.steps / (self.steps + 3), self.MOMENTUM)  # Nesterov's k/(k + 3)
        self.steps += 1
        coasting = np.maximum(self.y + momentum * self.velocity, 0.0)
        step = 2 * self.size * temperature / self.entry
        y = np.maximum(coasting + step * (load - room) / (load + room), 0.0)
        self.velocity = y - self.y
        self.y = y
        self.ahead = np.maximum(y + self.LOOK_AHEAD * momentum * self.velocity, 0.0)

        # Rows in series overshoot together, which shows first as a move that swings back and forth.
        move = (y - coasting) / step * self.weight
        swing = move - self.move
        swinging = swing @ self.swing < self.SWING * np.sqrt((swing @ swing) * (self.swing @ self.swing))
        self.size = min(self.size * (self.SHRINK if swinging else self.GROW), self.LARGEST)
        self.move, self.swing = move, swing


class Outlook:
    """Prices are nearly linear in the temperature, so the way from an earlier one points to the optimal prices."""

    TRUST = 0.7  # the part of the way that is taken, as the line is not quite straight

    def __init__(self) -> None:
        self.past: list[tuple[float, Vector]] = []

    def __call__(self, temperature: float, y: Vector) -> Vector:
        """Prices most of the way to temperature 0, judged from the last that were at least twice as warm."""
        while len(self.past) > 1 and self.past[1][0] >= 2 * temperature:
            self.past.pop(0)
        self.past = [*(past for past in self.past if past[0] > temperature), (temperature, y)]
        warmer, before = self.past[0]
        if warmer < 2 * temperature:
            return y
        return np.maximum(y + self.TRUST * temperature / (warmer - temperature) * (y - before), 0.0)


def least_cost(price: Pricing, spread: Spread, goal: float) -> Iterator[Step]:
    """Cool until the gap is nearly closed, wait there for a flow that fits, and cool further for the bound."""
    model, b = price.model, price.model.b
    ascent = Ascent(spread, b)
    outlook = Outlook()
    margin, push = np.zeros(model.m), np.zeros(model.m)
    load, cost = spread.flow(ascent.y, np.inf)
    temperature = WARMTH * cost / (load / ascent.entry).sum()
    lower, upper, kept = -np.inf, np.inf, []
    cooling, pushing = True, False
    eps = max(goal, FIRST_GAP)
    farthest = cost / spread.total.sum()
    while temperature > 0:
        before = ascent.y
        for _ in range(PASSES):
            load, cost = spread.flow(ascent.ahead, temperature)
            if cost < upper and (load <= b).all():
                upper = cost
                kept = spread.keep()
            if pushing:  # the last few rows to come down are the slowest, and a wide margin on so few costs little
                push = np.minimum(np.where(load > b, GROW * push + PUSH * (load / b - 1), DECAY * push), MOST_PUSH)
            ascent.climb(load, b / (1 + margin + push), temperature)
            if cooling:
                temperature = max(COOLING * temperature, 1 / (1 / temperature + MOST_COOLING / farthest))

        y = ascent.y
        guess = outlook(temperature, y)
        prices, distance = spread.trim(guess if kept else y)
        bound = float(spread.total @ distance - prices @ b)
        farthest = distance.max()
        lower = max(lower, bound)

        blur = (cost + float(y @ (load - b)) - lower) / cost  # what the temperature costs
        slackness = float(y @ np.abs(load - b)) / cost
        x = partial(spread.paths, kept, np.zeros(model.n)) if kept else None
        yield model.step(x, upper, prices, bound, temperature=temperature, error=abs(blur) + slackness)
        if lower > cost and not kept:
            drift = spread.trim(np.maximum(y - before, 0.0), objective=0.0)[0]
            if price(drift, objective=0.0) == np.inf:
                yield model.step(None, np.inf, drift, np.inf)

        eps = max(goal, eps / 10) if upper * (1 - eps) <= lower else eps  # on to the next digit
        waiting = upper > (1 + eps) * cost
        cooling = blur > max(HOLD * eps, slackness - MARGIN * eps) if waiting else blur > COLD * eps
        pushing = not cooling and float(y @ np.maximum(load - b, 0.0)) < PUSH_BELOW * eps * cost
        margin = shrinkage(price, y * b / cost, MARGIN * eps)


def least_congestion(price: Pricing, spread: Spread, eps: float) -> Iterator[Step]:
    """Try to fit a level between the bounds. Either the flow comes to fit, or the prices' drift proves it cannot."""
    model, lower = price.model, price.lower
    unit = -price.columns.rows @ (1 / price.columns.cost)
    ascent = Ascent(spread, unit)
    load = spread.flow(ascent.y, 1.0)[0]
    upper = (load / unit).max()
    kept = spread.keep()
    while True:
        level = max(lower + LEVEL * (upper - lower), (1 + eps) * lower) / (1 + INSIDE * eps)
        before = ascent.y
        for _ in range(PASSES):
            ascent.climb(load, level * unit, 1.0)
            load = spread.flow(ascent.ahead, 1.0)[0]
            if (value := (load / unit).max()) < upper:
                upper = value
                kept = spread.keep()
        drift, distance = spread.trim(np.maximum(ascent.y - before, 0.0))
        supply = drift @ unit
        prices, bound = (drift / supply, spread.total @ distance / supply) if supply else (None, -np.inf)
        lower = max(lower, bound)
        rest = np.array([upper]) / price.columns.cost @ model.columns.entries
        yield model.step(partial(spread.paths, kept, rest), upper, prices, bound, error=1 - lower / upper)
        if not crowded(price, upper * unit):  # a few narrow rows decide, and searches find those sooner
            return
