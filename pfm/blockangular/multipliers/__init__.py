"""The exponential method of multipliers over stored atoms, with NX to finish where that is quicker."""

import math
from collections.abc import Iterator
from typing import Any

from ...core.steps import Step
from . import rounds
from .column_generation import nx
from .cut import cut
from .model import LPModel, Model, form
from .pricing import pricing
from .scales import objective_size, row_scales
from .softmin import softmin
from .turns import until_nx_pays, while_gaining

__all__ = ["LPModel", "cut", "form", "multipliers", "while_gaining"]

NX_PATIENCE = 30  # rounds with no gain that end NX's first turn; column generation often pauses for a dozen
SOFT_GRACE = 100  # steps that soft paths may take for any halving, since cooling shows no gain at first
SOFT_PATIENCE = 10  # times the steps so far are added: they gain each digit far more slowly than the one before


def multipliers(model: Model, eps: float = 1e-3, workers: int = 1, scheduler: Any = None) -> Iterator[Step]:
    """Follow the potential. When NX looks quicker it gets a turn, and each of its turns is longer than the last."""
    with pricing(model, workers, scheduler) as price:
        yield price.start()
        yield from while_gaining(softmin(price, eps), SOFT_GRACE, SOFT_PATIENCE)
        units = row_scales(price), objective_size(price)
        potential = rounds.multipliers(price, eps)
        patience = 1
        while True:
            yield from until_nx_pays(potential, eps, price, patience)
            if price.lower > -math.inf and price.best:  # or else the point may have run off, and is no guide to units
                units = row_scales(price), objective_size(price)
            if (yield from while_gaining(nx(price, *units), NX_PATIENCE * patience)):
                return
            patience *= 2
