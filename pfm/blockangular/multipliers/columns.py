"""Explicit columns: their share of the lower bound, prices that keep it finite, and values that fit given flows."""

from functools import cached_property
from typing import Any

import numpy as np

from ...machinery.base import Vector
from ...problems.lp import ROUNDING
from .model import Model

EASY_ROW = 0.15  # what a tight row costs NX, against a usual one, if it only fixes its own column
REPAIRS = 3  # rounds in which shared rows give way one by one, before all prices are lowered together
REMEDIES = 8  # rounds of buying remedies; those that have not settled by then seldom do
OVERBUY = 1e-9  # a remedy is this much larger than the lack, so that rounding cannot leave the row broken
VANISHED = 1e-200  # prices this small beside their column's cost cannot be scaled up to it without overflow


class ExplicitColumns:
    """A row is *owned* by a column that is its only explicit one, *shared* if it has several, and *hard* with none."""

    def __init__(self, model: Model) -> None:
        self.cost, self.load, self.b = model.columns.cost, model.columns.load, model.b
        self.lower, self.upper = model.lower, model.upper
        self.size = abs(model.columns.load)
        self.column = np.repeat(np.arange(self.cost.size), np.diff(self.load.indptr))  # of each entry
        self.count = np.bincount(self.load.indices, minlength=model.m)
        own = self.count[self.load.indices] == 1
        self.owned, self.owner, self.entry = self.load.indices[own], self.column[own], self.load.data[own]
        self.hard = self.count == 0
        self.shared = bool((self.count > 1).any())
        easy = (self.count == 1) & (self.cost.size > 1)
        self.coupling = np.where(easy, EASY_ROW, 1.0)
        self.costless = np.bincount(self.owner, self.b[self.owned] > 0, self.cost.size) == 0
        self.rows, self.row_sizes = self.load.T.tocsr(), self.size.T.tocsr()
        self.partner = model.partner
        self.congestion = (  # is λ the only column, and does it scale every row?
            self.cost.size == 1
            and (self.cost > 0) & (self.lower <= 0) & (self.upper == np.inf)
            and np.count_nonzero(self.entry < 0) == model.m
            and not self.b.any()
        )

    def reduced(self, prices: Vector, objective: float) -> Vector:
        cost = objective * self.cost + self.load @ prices
        cost[np.abs(cost) <= ROUNDING / 2 * (objective * np.abs(self.cost) + self.size @ prices)] = 0.0
        return cost

    def least(self, prices: Vector, objective: float) -> Vector:
        """Each column's least priced cost between its bounds."""
        cost = self.reduced(prices, objective)
        return cost * np.where(cost > 0, self.lower, np.where(cost < 0, self.upper, 0.0))

    def net(self, prices: Vector) -> Vector:
        """Of a row's two sides, only one keeps a price."""
        return np.maximum(prices - np.append(prices, 0.0)[self.partner], 0.0)

    def repair(self, prices: Vector) -> Vector:
        """Prices nearby that pay no unbounded column more than it costs. Raw ones would prove a bound of −∞."""
        open_above = self.upper == np.inf
        prices = self.net(prices)
        if not open_above.any():
            return prices
        if self.shared:
            paying = (self.load.data < 0) & open_above[self.column]
            for _ in range(REPAIRS):  # each row gives way to the most overpaid of its columns
                net, gross = self.load @ prices, self.size @ prices
                due = np.maximum(self.cost + (gross + net) / 2, 0.0)
                paid = (gross - net) / 2
                share = np.divide(due, paid, out=np.ones(paid.size), where=paid > due)
                factor = np.ones(prices.size)
                np.minimum.at(factor, self.load.indices[paying], share[self.column[paying]])
                prices *= factor
            paid = -(self.load @ prices)
            over = open_above & (paid > self.cost) & (self.cost > 0)
            prices *= (self.cost[over] / paid[over]).min(initial=1.0)
        # A column's own rows take what is left of its cost. Where their b ≤ 0, higher prices only help the bound.
        own = np.bincount(self.owner, self.entry * prices[self.owned], self.cost.size).astype(float)
        left = self.cost + (self.load @ prices - own if self.shared else 0.0)
        scalable = open_above & (np.sign(own) * np.sign(left) < 0) & (np.abs(own) > VANISHED * np.abs(left))
        scalable &= self.costless | (left + own < 0) | (self.lower == -np.inf)
        prices[self.owned] *= np.divide(-left, own, out=np.ones(own.size), where=scalable)[self.owner]
        return prices

    def fit(self, room: Vector) -> Vector:
        """The cheapest values that keep the owned rows, given the `room` that the blocks leave in each row."""
        lower, upper = self.lower.copy(), self.upper.copy()
        ratio = room[self.owned] / self.entry
        caps = self.entry > 0
        np.maximum.at(lower, self.owner[~caps], ratio[~caps])
        np.minimum.at(upper, self.owner[caps], ratio[caps])
        x = np.where(self.cost > 0, lower, upper)
        rest = np.clip(0.0, lower, upper)
        return np.clip(np.where(np.isfinite(x) & (self.cost != 0), x, rest), self.lower, self.upper)

    def cover(self, x: Vector, room: Vector) -> Vector:
        """`x`, raised until it keeps the shared rows too, if that is soon: each broken row buys its cheapest remedy."""
        rows, column, entry = self.remedies
        raised, bills = x, []
        for _ in range(REMEDIES):
            lack = (self.rows @ raised - room)[rows]
            if (lack <= 0).all():
                return raised
            more = np.zeros(x.size)
            np.maximum.at(more, column, lack / -entry * (1 + OVERBUY))
            raised = raised + more
            bills.append(more @ np.abs(self.cost))
        early, late = bills[: REMEDIES // 2], bills[REMEDIES // 2 :]
        return x if sum(late) > sum(early) else raised  # remedies that break each other's rows run off

    @cached_property
    def remedies(self) -> tuple[Any, Any, Vector]:
        helps = np.flatnonzero((self.load.data < 0) & (self.upper == np.inf)[self.column])
        helps = helps[np.argsort(self.cost[self.column[helps]] / -self.load.data[helps], kind="stable")]
        rows, first = np.unique(self.load.indices[helps], return_index=True)
        return rows, self.column[helps[first]], self.load.data[helps[first]]
