"""LP(h): the model with all its rows, and only the columns of a support. HiGHS solves it."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ...machinery import highs
from ...machinery.base import Indices, Vector
from ...problems.lp import BlockLP

# Presolve is off unless it is asked for: it chooses extreme duals for the rows that it removes.
INTERIOR = {"solver": "ipm", "run_crossover": "off", "presolve": "off", "ipm_optimality_tolerance": 1e-10}
CROSSOVER = {"solver": "ipm", "run_crossover": "on", "presolve": "off"}
SIMPLEX = {"solver": "simplex", "presolve": "off"}
TOLERANCE = 1e-7  # the share of its terms by which a row may be broken
NOISE = 1e-10, 1e-9, 1e-8, 1e-7, 0.0  # an interior point's zeros lie below one of these, in HiGHS's units
LARGE = 90  # the percentile of x that sets the size of a variable, so that a few huge ones do not
IDLE = 1e-6  # a row with no terms is judged by this share of its block's largest variable


class NoOptimum(Exception):
    """LP(h) is infeasible, by the weights `farkas` on its linking rows; or y improves along `ray`; or HiGHS failed."""

    def __init__(self, infeasible: bool = False, farkas: Any = None, y: Any = None, ray: Any = None) -> None:
        self.infeasible, self.farkas, self.y, self.ray = infeasible, farkas, y, ray


class Restricted:
    """A column outside the support is zero, so one that cannot be zero must be inside."""

    def __init__(self, lp: BlockLP) -> None:
        self.lp = lp
        self.flat = lp.flat()
        self.A = sparse.csc_array(self.flat.A)
        self.weight, self.unit = highs.equilibrate(self.A)
        self.size = 1.0  # of a large variable, in its unit: HiGHS's tolerances are absolute
        limits = np.abs(np.r_[self.flat.row_lower, self.flat.row_upper, self.flat.lower, self.flat.upper])
        self.largest_limit = limits[np.isfinite(limits)].max(initial=0.0) or np.inf
        # The last simplex basis, kept for the whole model so that it outlives a change of support.
        self.warm = False
        self.row_status = np.full(self.A.shape[0], highspy.HighsBasisStatus.kBasic, dtype=object)
        self.column_status = np.full(self.A.shape[1], highspy.HighsBasisStatus.kNonbasic, dtype=object)

    def solve(
        self,
        support: Indices,
        x: Vector | None = None,
        interior: bool = True,
        insist: bool = True,
        presolve: bool = False,
        room: Vector | float = 0.0,
        beat: float = np.inf,
    ) -> tuple[Vector, Vector]:
        """The optimum, and the linking rows' duals: by interior point with no crossover, or by the dual simplex method.

        The first basis comes from a crossover. So does the point where an interior one is not quite feasible, if it
        would `beat` the best cost. Where these find no optimum, the simplex method says why. To prove LP(h) infeasible
        it runs only if we `insist`. `room` comes off the linking rows' upper limits.
        """
        if not support.size:
            return np.zeros(self.unit.size), np.zeros(self.lp.m)
        if x is not None and x.any():
            self.size = float(np.percentile(np.abs(x / self.unit)[x != 0], LARGE))
        first = INTERIOR if interior else SIMPLEX if self.warm else CROSSOVER
        try:
            y, v = self._run(support, first | {"presolve": "on"} if presolve and interior else first, room)
        except NoOptimum as why:
            if first is SIMPLEX or (why.infeasible and not insist):
                raise
            return self._run(support, SIMPLEX)
        for solver in CROSSOVER, SIMPLEX:
            if self.lp.sign * self.lp.value(y) < beat and self.feasible(y) is None:
                y = self._run(support, solver)[0]
        return y, v

    def _run(self, support: Indices, solver: dict[str, Any], room: Vector | float = 0.0) -> tuple[Vector, Vector]:
        flat = self.flat
        unit = self.size * self.unit[support]
        weight = self.weight / self.size
        m = self.lp.m
        A = sparse.csr_array(self.A[:, support] * unit * weight[:, None])
        low, high = weight * flat.row_lower, weight * flat.row_upper
        high[:m] -= weight[:m] * room
        rows = np.flatnonzero((np.diff(A.indptr) > 0) | (low > 0) | (high < 0))
        cost = self.lp.sign * flat.c[support] * unit
        cost_unit = float(np.exp(np.log(np.abs(cost[cost != 0])).mean())) if cost.any() else 1.0
        scaled = (
            cost / cost_unit,
            A[rows],
            low[rows],
            high[rows],
            flat.lower[support] / unit,
            flat.upper[support] / unit,
        )
        model: Any = highs.model(*scaled, **(highs.TIGHT | solver))
        if solver is SIMPLEX:
            basis = highspy.HighsBasis()
            basis.col_status, basis.row_status = list(self.column_status[support]), list(self.row_status[rows])
            model.setBasis(basis)
        status = highs.run(model)

        def point(values: Any) -> Vector:
            return np.bincount(support, unit * values, self.unit.size).astype(float)

        def prices(values: Any) -> Vector:
            v = -np.bincount(rows, values, weight.size)[:m] * cost_unit * weight[:m]
            return np.where(np.isfinite(np.where(v > 0, self.lp.row_upper, self.lp.row_lower)), v, 0.0)

        if status == "infeasible":
            raise NoOptimum(True, prices(model.getDualRay()[2]) if solver is SIMPLEX else None)
        solution = model.getSolution()
        ray = highs.best_ray(*scaled) if status == "unbounded" and solver is SIMPLEX else None
        if ray is not None and solution.value_valid:
            raise NoOptimum(y=self.feasible(point(solution.col_value)), ray=point(ray))
        if status != "optimal":
            raise NoOptimum
        if (basis := model.getBasis()).valid:
            self.warm = True
            self.column_status[support], self.row_status[rows] = basis.col_status, basis.row_status
        return np.clip(point(solution.col_value), flat.lower, flat.upper), prices(solution.row_dual)

    def feasible(self, y: Vector) -> Vector | None:
        """y with its rounding noise set to zero, if it then keeps every row."""
        flat = self.flat
        least = np.zeros(y.size)
        for columns in self.lp.P.columns:
            least[columns] = min(IDLE * np.abs(y[columns]).max(initial=0.0), self.largest_limit)
        for noise in NOISE:
            clean = np.clip(np.where(np.abs(y) < noise * self.size * self.unit, 0.0, y), flat.lower, flat.upper)
            activity = self.A @ clean
            terms = abs(self.A) @ np.maximum(np.abs(clean), least)
            if (np.maximum(flat.row_lower - activity, activity - flat.row_upper) <= TOLERANCE * terms).all():
                return clean
        return None
