"""NX over atoms. Repeated with a pricing pass at its duals, it is Dantzig–Wolfe decomposition, which ends on any LP."""

from collections.abc import Iterator

import numpy as np

from ...core.steps import Step
from ...machinery.base import Vector
from .master import TOLERANCE, Restricted
from .pricing import Pricing

UNMOVED = 3  # after so many rounds without a pivot, the new atoms are cheaper by rounding alone


def nx(price: Pricing, scale: Vector, size: float) -> Iterator[Step]:
    """Solve the restricted LP, price at its duals, add what the oracles found, and repeat until nothing improves.

    A large penalty on broken rows is tried first. If that ends with rows still broken, or unbounded, the two phases
    of the simplex method settle the matter: least excess, whose duals may prove infeasibility, and then least cost.
    """
    model, atoms = price.model, price.atoms
    restricted = Restricted(price, scale, size)
    found, unmoved = None, 0
    while True:
        status = restricted.solve()
        elastic = restricted.objective and restricted.penalty
        if status == "unbounded" and found and (ray := restricted.ray()) is not None:
            yield model.step(found, -np.inf, None, -np.inf, ray=atoms.mix(ray), excess=0.0)
        if status == "optimal":
            if not restricted.objective and restricted.excess <= TOLERANCE:
                found = atoms.mix(restricted.weights())
                restricted.aim(objective=1.0, penalty=0.0)
                continue
            x, value = price.feasible(restricted.weights())
            prices = restricted.prices()
            known = len(atoms)
            reduced = price.columns.reduced(prices, restricted.objective)
            rest = restricted.rest[: atoms.explicit]
            entering = ((reduced < 0) & (rest < atoms.upper)) | ((reduced > 0) & (rest > atoms.lower))
            bound = price(prices, restricted.objective)
            yield model.step(x, value, prices, bound, atoms=len(atoms), nx=True, excess=restricted.excess)

            new = np.r_[np.setdiff1d(np.flatnonzero(entering), restricted.atom), np.arange(known, len(atoms))]
            unmoved = 0 if restricted.lp.getInfo().simplex_iteration_count else unmoved + 1
            if new.size and unmoved < UNMOVED:
                restricted.add_atoms(new)
                continue
        if not elastic:
            return
        unmoved = 0
        restricted.aim(objective=0.0, penalty=1.0)
