"""The units of the objective and of each row's excess. They make the method indifferent to the user's."""

import numpy as np

from ...machinery.base import Vector
from .atoms import magnitude
from .pricing import Pricing

SOFTER = 4  # columns that share rows move best under a potential that is this much softer
IDLE_WEIGHT = 0.01  # of the mean weight, lent to every atom so that a row which is not in use has a scale too


def objective_size(price: Pricing) -> float:
    """The objective's terms, in absolute value: at the best feasible point, or else at the current one."""
    atoms = price.atoms
    cost = np.abs(atoms.cost)
    if size := price.best_size or float(cost @ np.abs(atoms.weight)) or price.model.size:
        return size
    reach = magnitude(atoms.load) @ (1 / row_scales(price))  # all terms are zero: what would it cost to fill a row?
    filling = np.divide(cost, reach, out=np.zeros(cost.size), where=reach > 0)
    return float(filling.max(initial=0.0) or cost.sum() or 1.0)


def row_scales(price: Pricing) -> Vector:
    """A row's scale is its |b|, or what its explicit columns would hold if each took an equal share of their cost.

    For a link under the objective congestion that is λ·u, and in a design model it is a typical capacity.
    """
    atoms, columns = price.atoms, price.columns
    scale = np.abs(price.model.b)
    if atoms.explicit:
        cost = np.abs(columns.cost)
        share = cost @ np.abs((price.best or atoms).weight[: cost.size])
        share *= SOFTER if columns.shared else 1
        typical = np.divide(share / cost.size, cost, out=np.zeros(cost.size), where=cost > 0)
        scale = np.maximum(scale, columns.row_sizes @ typical / np.maximum(columns.count, 1))
    if not scale.all():
        weight = np.abs(atoms.weight)
        weight += IDLE_WEIGHT * (weight.mean() if weight.any() else 1.0)
        scale = np.where(scale > 0, scale, weight @ magnitude(atoms.load))
    return np.where(scale > 0, scale, 1.0)
