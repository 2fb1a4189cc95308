"""FEAS(B), equations (4.3)-(4.5): the linking rows and a budget for the objective, as one list of ≤ rows."""

import math

import numpy as np
from scipy import sparse

from ...machinery.base import Indices, Vector
from ...problems.lp import BlockLP
from ...problems.systems import Inequalities

SLACK = -1e9  # the violation of the budget row while there is no budget: its price is then zero
FAINT = 1e-12  # a smaller price is near underflow, and no proof may rest on it
OVERLOAD = 100  # a row's scale rises with its terms, so that no load starts a stage much above this


class System:
    """Hx ≤ d. Row 0 is the budget, a ≥ row is negated, and an equality or a range gives two rows.

    The objective is always minimized here: it is `lp.sign` times the model's.
    """

    def __init__(self, lp: BlockLP) -> None:
        self.lp = lp
        self.sides = Inequalities(lp)
        self.H = sparse.vstack([sparse.csr_array(lp.sign * lp.c[None, :]), self.sides.G], format="csr").sorted_indices()
        self.d = np.r_[math.inf, self.sides.h]
        self.scale = np.ones(self.d.size)
        self.size = abs(self.H)
        self.by_column = sparse.csc_array(self.H)
        self.row_of = np.repeat(np.arange(self.d.size), np.diff(self.H.indptr))  # of each entry
        gives, largest = np.zeros((2, self.d.size))
        np.maximum.at(gives, self.row_of, -self.H.data)
        np.maximum.at(largest, self.row_of, self.size.data)
        self.unit = np.where(gives > 0, gives, np.where(largest > 0, largest, 1.0))  # what one unit of capacity gives

    def value(self, x: Vector) -> float:
        return self.lp.sign * self.lp.value(x)

    def set_budget(self, budget: float) -> None:
        self.d[0] = budget - self.lp.sign * self.lp.offset

    def rescale(self, x: Vector) -> None:
        """Give each row a scale: b where b > 0 and no term is negative, as in the monograph.

        A row such as flow − capacity ≤ 0 has b = 0, so its scale is the capacity: the negative terms at x. A row that
        is nearly idle would turn a trickle into a huge violation, so it gets the scale of an average row.
        """
        b = np.where(np.isfinite(self.d), self.d, 0.0)
        terms = self.size @ np.abs(x)
        supply = np.where(b < 0, -b, b + (terms - self.H @ x) / 2)
        activity = ((terms / 2 if terms[1:].any() else np.abs(b)) / self.unit)[1:]
        typical = activity[activity > 0].mean() if activity.any() else np.abs(x).max(initial=0.0) or 1.0
        floor = np.where(b == 0, typical * self.unit, terms / OVERLOAD)
        if terms[0] > 0:
            floor[0] = terms[0] / 2
        self.scale = np.maximum(supply, floor)
        # A variable's reach is its size, plus the change that would move one of its rows by a whole scale.
        steepest = np.zeros(x.size)
        np.maximum.at(steepest, self.H.indices, self.size.data / self.scale[self.row_of])
        far = np.divide(1.0, steepest, out=np.zeros(x.size), where=steepest > 0)
        self.reach = np.abs(x) + np.where(steepest > 0, far, max(far.max(initial=0.0), np.abs(x).max(initial=0.0)))

    def violation(self, x: Vector) -> Vector:
        """(Hx − d) / scale. It is a row's load less 1, and the potential's prices ignore that shift."""
        return np.maximum((self.H @ x - self.d) / self.scale, SLACK)

    def limits(self, rows: Indices) -> Vector:
        """For each linking row of the model, the scale of its upper limit if that is among `rows`, or else 0."""
        upper = np.isin(np.arange(1, self.d.size), rows) & (self.sides.sign > 0)
        return self.sides.multipliers(upper * self.scale[1:])

    def multipliers(self, prices: Vector) -> tuple[float, Vector]:
        """The potential's prices as π₀ for the objective and π for the model's linking rows, equation (4.6)."""
        pi = np.where(prices > FAINT, prices, 0.0) / self.scale
        return float(pi[0]), self.sides.multipliers(pi[1:])
