"""The exponential method of multipliers, on the stored atoms.

Where chapter 2 needs α near 1/ε, this keeps α moderate and weights each row's term by its last price. The prices then
converge to optimal duals, which cures both the weak lower bounds and the bad conditioning of section 4.1.4.
"""

from collections.abc import Generator, Iterator

import numpy as np

from ...core.steps import Step
from ...machinery.base import Vector
from .descent import descend, usual
from .pricing import Pricing
from .scales import objective_size, row_scales

LEAST_ALPHA = 3.0  # below this, the prices learn too slowly
MOST_ALPHA = 1000.0  # above this, the sweeps crawl
GROWTH = 1.3  # α's usual factor in a round, gentle enough for the prices to follow
FAST_GROWTH = 3.0  # its largest, once a feasible point makes haste safe
LAST_GROWTH = 4  # its factor when only a feasible point is lacking
FIRST_WORTH = 0.1  # of the objective, spread over the rows as their first prices
LEAST_WORTH = 1e-3  # of the objective: prices are taken to be worth this, even where no row binds
FLOOR = 0.5  # times the error, of the prices' worth, is spread over the rows: a price of zero could never grow
LEAST_FLOOR = 1e-4  # of their worth is spread however small the error is
HAZE = 0.2  # times the error, spread over the rows for the oracles. It keeps paths short and trees steady.
OVERLOAD = 0.3  # the weight in the error of an overload, which a row that is still cheap would hide
WORTHWHILE = 0.01  # moves and atoms that promise less than this share of an even split of the error are passed over
SHUN = 8.0  # how strongly the searches of one pass avoid one another's rows; see Query
SHUN_ABOVE = 0.1  # that costs the pass its bound, and pays only while the oracles' part of the error is above this
MARGIN = 0.3  # aiming inside the rows may cost this part of ε, which leaves the rest for the bounds to close
WIDEST_MARGIN = 0.01  # of a row: where prices are low, a margin would otherwise take all of it
TIGHT = 0.05  # a row within this part of its scale would be in NX's basis, or near it


def multipliers(price: Pricing, eps: float) -> Iterator[Step]:
    """Lower cᵀx + Σ yᵢ·(sᵢ/αᵢ)·exp(αᵢ·(aᵢx − bᵢ)/sᵢ) over the atoms, make its prices the new y, call the oracles."""
    atoms, columns, b = price.atoms, price.columns, price.model.b
    scale = row_scales(price)
    size = objective_size(price)
    load = atoms.loads()
    y = columns.repair(even(FIRST_WORTH * size, scale))
    margin = np.zeros(b.size)
    alpha = LEAST_ALPHA
    error, shun, best = 1.0, 0.0, -np.inf
    damper = Damper()
    runaway = Runaway(price)
    while True:
        # Sweep over the stored atoms. The potential's prices at the new point are the next multipliers.
        worth = max(float(y @ scale), LEAST_WORTH * size)
        last = np.maximum(y, even(max(FLOOR * error, LEAST_FLOOR) * worth, scale))
        excess = (load - b) / scale
        small = WORTHWHILE * error * size
        ease = damper.ease(excess * columns.hard)
        y, entries = descend(atoms, last, (excess - ease) / (1 + ease) + margin, scale * (1 + ease), alpha, small)
        load = atoms.loads()
        cost = float(atoms.cost @ atoms.weight)
        x, value, surcharge = price.nearby_feasible(load)

        # Price: new atoms, and the Lagrangian bound.
        prices = columns.repair(y + even(HAZE * max(error, eps) * float(y @ scale), scale))
        bound = price(prices, worth=small, shun=shun)

        # The error has two parts. Sweeps and oracles close the first, and a larger α closes the second sooner.
        scale = row_scales(price)
        size = objective_size(price)
        descent = max(cost + float(prices @ (load - b)) - bound, 0.0) / size
        overload = usual(y * scale) * (np.maximum(load - b, 0.0) / scale) @ columns.hard + surcharge
        slackness = float(y @ np.abs(load - b) + OVERLOAD * overload) / size
        error = min(descent + slackness, 1.0)
        tight = (load - b > -TIGHT * scale) @ columns.coupling
        notes = {"alpha": alpha, "error": error, "atoms": len(atoms), "entries": entries, "tight": tight}
        yield price.model.step(x, value, prices, -np.inf if shun else bound, **notes)

        # Set the next round's α, and keep the multipliers from running ahead of the oracles.
        best = best if shun else max(best, bound)
        if ease:
            alpha = LEAST_ALPHA
        elif x is None and cost + y @ np.maximum(load - b, 0.0) - best < eps * size:
            alpha *= LAST_GROWTH
        else:
            alpha *= growth(slackness, descent, feasible=x is not None)
        alpha = min(max(alpha, LEAST_ALPHA), MOST_ALPHA)
        shun = SHUN if price.one_path_each and (ease or descent > max(slackness, SHUN_ABOVE)) else 0.0
        y = damper.blend(last, y, error, slackness > descent)
        margin = shrinkage(price, y * scale / size, MARGIN * eps)
        y = yield from runaway.check(y, float(y @ scale) / size)


def growth(slackness: float, descent: float, feasible: bool) -> float:
    """α's factor: it rises if slackness is the larger part of the error, and otherwise falls."""
    if slackness <= descent:
        return 1 / GROWTH
    if not feasible:
        return GROWTH
    return FAST_GROWTH if slackness > FAST_GROWTH * descent else max(slackness / descent, GROWTH)


def even(total: float, scale: Vector) -> Vector:
    """Prices that spread `total` evenly over the rows."""
    return total / max(scale.size, 1) / scale


def shrinkage(price: Pricing, share: Vector, budget: float) -> Vector:
    """Aim a little inside the inequalities that no column can buy off, so that the point ends up truly feasible.

    At these prices the margin costs at most `budget` of the objective.
    """
    b, partner = price.model.b, price.model.partner
    rows = price.columns.hard & ((partner < 0) | (b + b[partner] > 0))
    return rows * (budget / max(share @ rows, budget / WIDEST_MARGIN))


class Damper:
    """Where a demand needs very many paths, multipliers outrun the oracles and go round in circles. Then slow them."""

    PROGRESS = 0.9  # an error below this part of the least so far is progress
    PATIENCE = 24  # rounds with none before the first braking
    AGAIN = 8  # rounds between later ones, for the last to take effect
    CIRCLING = 3e-3  # below this error a pause is the usual slow tail, and no circle
    BRAKE = 4  # braking divides the speed by this
    SLOWEST = 0.1  # the least speed, at which the multipliers still move
    RELEASE = 1.1  # the speed's factor while the multipliers lag; it is small, lest the circling come back
    CALM = 0.1  # the brake is released only below this error
    CRAWL = 0.2  # below this speed, braking alone has not helped
    EASE = 0.8  # and this part of the worst excess is let go for now

    def __init__(self) -> None:
        self.speed, self.least, self.waited = 1.0, np.inf, 0

    def blend(self, last: Vector, y: Vector, error: float, behind: bool) -> Vector:
        """The next multipliers, between the last ones and `y`. They are `behind` if slackness is most of the error."""
        self.waited += 1
        if error < self.PROGRESS * self.least:
            self.least, self.waited = error, 0
        elif self.waited >= self.PATIENCE and self.waited % self.AGAIN == 0 and error > self.CIRCLING:
            self.speed = max(self.speed / self.BRAKE, self.SLOWEST)
        if behind and error < self.CALM:
            self.speed = min(self.RELEASE * self.speed, 1.0)
        return last ** (1 - self.speed) * y**self.speed

    def ease(self, excess: Vector) -> float:
        """While slowed and far from feasible, aim only at a little less than the worst excess, as for congestion."""
        return self.EASE * max(excess.max(initial=0.0) - 1, 0.0) if self.speed < self.CRAWL else 0.0


class Runaway:
    """While the atoms cannot keep the rows, prices grow without end. Perhaps no atoms can."""

    CEILING = 10.0  # on the prices' worth, in objectives: prices far ahead of the atoms would be slow to come back
    LIFT = 1.2  # its factor whenever the prices reach it, since the optimal ones may lie above
    HIGHEST = 1e12  # beside prices of this worth, the costs are nearly rounding
    SUSPICIOUS = 100.0  # a proof costs a pass, so it is first tried at this worth
    AGAIN = 10  # and then after each growth by this factor

    def __init__(self, price: Pricing) -> None:
        self.price, self.ceiling, self.suspicious = price, self.CEILING, self.SUSPICIOUS

    def check(self, y: Vector, level: float) -> Generator[Step, None, Vector]:
        """Try `y`, worth `level` objectives, as a proof of infeasibility. Return it, held under a rising ceiling."""
        if level > self.suspicious and self.price.best is None:
            self.suspicious = self.AGAIN * level
            prices = self.price.columns.net(y)
            if self.price(prices, objective=0.0) == np.inf:
                yield self.price.model.step(None, np.inf, prices, np.inf)
        if level > self.ceiling:
            y = y * (self.ceiling / level)
            self.ceiling = min(self.LIFT * self.ceiling, self.HIGHEST)
        return y
