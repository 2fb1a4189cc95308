"""The LP restricted to the stored atoms, warm on HiGHS."""

from typing import Any

import numpy as np
from scipy import sparse

from ...machinery import highs
from ...machinery.base import Indices, Matrix, Vector
from ...machinery.highs import DUAL, PRIMAL
from ...problems.lp import CLEARLY
from .atoms import ALONE, RETIRED
from .pricing import Pricing

EITHER = 0  # the simplex strategy that lets HiGHS choose between DUAL and PRIMAL
TOLERANCE = highs.TIGHT["primal_feasibility_tolerance"]
TIGHT = highs.TIGHT | {"solver": "simplex", "presolve": "off"}
OBJECTIVE = 1e3  # the objective's size in the LP, which makes HiGHS's tolerance on reduced costs that much finer
PENALTY = 1e4  # the cost of an excess of a row's whole scale, as a multiple of the objective's size
KNOT = 400  # with so many tight rows, interior points find a first basis sooner than pivots do
KNOT_SHARE = 1 / 3  # provided that they are this share of all rows
NEAR = 0.1  # of its scale: a row with less slack may soon bind, and joins the LP
BINDING = 0.01  # and one with less than this counts as tight
NOISE = 1e-13  # a weight, a dual or an entry of a ray that is this small beside its like is rounding
LEAST_DUAL = 10.0  # the like of a dual where all are smaller, since they may all be rounding


class Restricted:
    """Rows are divided by `scale` and the objective by its `size`, which makes HiGHS's tolerances relative.

    A variable is the share of its group that an atom takes from the group's *base*, the atom that was heaviest at the
    start. So a group of one atom is not in the LP at all, and only groups of three or more need a row. A linking row
    joins once it is nearly tight. Each has an elastic column, so that there are prices before the atoms are feasible.
    """

    def __init__(self, price: Pricing, scale: Vector, size: float) -> None:
        atoms, groups = price.atoms, price.total.size
        none = np.zeros(0)
        self.price, self.scale = price, scale
        self.unit = size / OBJECTIVE
        self.objective = 1.0
        self.penalty = PENALTY * OBJECTIVE
        by_weight = np.argsort(atoms.weight, kind="stable")
        base = np.zeros(groups + 1, dtype=np.int64)
        base[atoms.group[by_weight]] = by_weight
        self.base = base[:-1]
        self.rest = np.zeros(len(atoms))
        self.rest[: atoms.explicit] = np.clip(0.0, atoms.lower, atoms.upper)
        self.rest[self.base] = price.total
        self.room = (price.model.b - self.rest @ atoms.load) / scale

        self.lp = highs.model(none, sparse.csc_array((0, 0)), none, none, none, none, **TIGHT)
        self.row = np.full(scale.size, -1)  # each linking row's place in the LP, or -1
        self.group_row = np.full(groups + 1, -1)  # and each group's
        self.atom = np.zeros(0, dtype=np.int64)  # per column; -1 for an elastic one
        self.span, self.cost = none, none  # per column
        self.load: Matrix = sparse.csr_array((0, scale.size))  # per column, on all linking rows
        wanted = (atoms.idle == 0) & (self.rest == 0)
        wanted[: atoms.explicit] = (atoms.weight != self.rest)[: atoms.explicit]
        atoms.idle[atoms.idle > 0] = RETIRED
        self.add_atoms(np.flatnonzero(wanted))
        slack = (price.model.b - atoms.weight @ atoms.load) / scale
        self.add_rows(slack < NEAR)
        if (slack < BINDING).sum() >= max(KNOT, KNOT_SHARE * self.lp.getNumRow()):
            self.find_basis()

    def find_basis(self) -> None:
        """Run the interior point method and its crossover, and keep only the basis: their duals carry more rounding."""
        self.lp.setOptionValue("solver", "ipm")
        highs.run(self.lp)
        basis = self.lp.getBasis()
        self.lp.setOptionValue("solver", "simplex")
        self.lp.clearSolver()
        if basis.valid:
            self.lp.setBasis(basis)

    def add_atoms(self, new: Indices) -> None:
        """A column for each: the move to it from its group's base, of which one unit is the weight `span`."""
        atoms = self.price.atoms
        count = np.arange(new.size)
        group = atoms.group[new]
        tied = group != ALONE
        places = np.r_[count, count[tied]], np.r_[new, self.base[group[tied]]]
        moves = sparse.csr_array((np.repeat([1.0, -1.0], [new.size, tied.sum()]), places), shape=(new.size, len(atoms)))
        load = moves @ atoms.load
        cost = moves @ atoms.cost / self.unit

        # A tied atom spans its group's total. A lone one spans what makes its largest entry 1.
        column = np.repeat(count, np.diff(load.indptr))
        largest = np.abs(cost) / OBJECTIVE
        np.maximum.at(largest, column, np.abs(load.data) / self.scale[load.indices])
        span = np.where(tied, np.append(self.price.total, 0.0)[group], 1 / np.where(largest > 0, largest, 1.0))
        load.data *= span[column] / self.scale[load.indices]

        rows = np.r_[self.row[load.indices], self.group_row[group]]
        entries = np.r_[column, count], rows, np.r_[load.data, np.ones(new.size)]
        lower, upper = atoms.limits(new)
        rest = np.clip(0.0, lower, upper)
        lower = (lower - rest) / span
        upper = np.where(tied, 1.0, (upper - rest) / span)
        self._add_columns(new, span, cost * span, load, lower, upper, entries)
        self._add_group_rows()

    def _add_group_rows(self) -> None:
        """A group that has come to have two columns needs a row, which keeps their shares from adding up to over 1."""
        atoms = self.price.atoms
        group = np.where(self.atom < 0, ALONE, atoms.group[self.atom])
        crowded = (np.bincount(group[group != ALONE], minlength=self.group_row.size) > 1) & (self.group_row < 0)
        column = np.flatnonzero(crowded[group])
        first = self.lp.getNumRow()
        self.group_row[crowded] = first + np.arange(crowded.sum())
        self._add_rows(np.ones(crowded.sum()), (self.group_row[group[column]] - first, column, np.ones(column.size)))

    def add_rows(self, wanted: Any) -> bool:
        """Add the wanted linking rows that the LP lacks, and say whether there were any."""
        rows = np.flatnonzero(wanted & (self.row < 0))
        if rows.size:
            count = np.arange(rows.size)
            part = self.load[:, rows].tocoo()
            ones = np.ones(rows.size)
            self.row[rows] = self.lp.getNumRow() + count
            self._add_rows(self.room[rows], (part.col, part.row, part.data))
            nothing = sparse.csr_array((rows.size, self.scale.size))
            upper = ones * (np.inf if self.penalty else 0.0)
            zeros = np.zeros(rows.size)
            entries = (count, self.row[rows], -ones)
            self._add_columns(np.full(rows.size, -1), zeros, zeros, nothing, zeros, upper, entries)
        return bool(rows.size)

    def _add_columns(
        self, atom: Indices, span: Vector, cost: Vector, load: Matrix, lower: Vector, upper: Vector, entries: Any
    ) -> None:
        now = np.where(atom < 0, self.penalty, self.objective * cost)
        _checked(self.lp.addCols(atom.size, now, lower, upper, *_packed(atom.size, *entries)))
        self.atom, self.span, self.cost = np.r_[self.atom, atom], np.r_[self.span, span], np.r_[self.cost, cost]
        self.load = sparse.vstack([self.load, load], format="csr")

    def _add_rows(self, upper: Vector, entries: Any) -> None:
        _checked(self.lp.addRows(upper.size, upper - np.inf, upper, *_packed(upper.size, *entries)))

    def aim(self, objective: float, penalty: float) -> None:
        """Minimize `objective` times the cost plus `penalty` times the excess. No penalty allows no excess."""
        self.objective, self.penalty = objective, penalty
        columns = np.arange(self.atom.size, dtype=np.int32)
        self.lp.changeColsCost(columns.size, columns, np.where(self.atom < 0, penalty, objective * self.cost))
        elastic, zeros = columns[self.atom < 0], self.cost[self.atom < 0]
        self.lp.changeColsBounds(elastic.size, elastic, zeros, zeros + (np.inf if penalty else 0.0))

    def solve(self) -> str:
        """Solve, and again while the answer breaks rows that the LP lacks. `solution` and `excess` then describe it."""
        self.solution = np.zeros(0)
        self.excess, status = 0.0, "optimal"
        while self.atom.size:
            status = self._run()
            if status == "optimal":
                self.solution = np.array(self.lp.getSolution().col_value)
                self.excess = self.solution[self.atom < 0].max(initial=0.0)
                slack = self.room - self.solution @ self.load
                if not ((slack < 0) & (self.row < 0)).any():
                    break
                self.add_rows(slack < NEAR)
            elif not self.add_rows(True):
                break
        return status

    def _run(self) -> str:
        """From a warm start only "optimal" is believed. Anything else is tried again cold, by each simplex method."""
        for strategy in (EITHER, PRIMAL, DUAL) if self.lp.getBasis().valid else (PRIMAL, DUAL):
            self.lp.setOptionValue("simplex_strategy", strategy)
            status = highs.run(self.lp)
            if status == "optimal" or (status != "unknown" and strategy != EITHER):
                break
            self.lp.clearSolver()
        return status

    def ray(self) -> Vector | None:
        """A change of weights that lowers the cost for ever: the best within a box, among those that keep every row."""
        atoms = self.price.atoms
        lone = np.flatnonzero(self.atom >= 0)
        lone = lone[atoms.group[self.atom[lone]] == ALONE]
        rows = self.load[lone].T, self.room - np.inf, self.room
        if (direction := highs.best_ray(self.cost[lone], *rows, *atoms.limits(self.atom[lone]))) is None:
            return None
        direction[np.abs(direction) <= NOISE * np.abs(direction).max()] = 0.0
        change = np.bincount(self.atom[lone], self.span[lone] * direction, len(atoms)).astype(float)
        return change if atoms.cost @ change < -CLEARLY * (np.abs(atoms.cost) @ np.abs(change)) else None

    def weights(self) -> Vector:
        """All atoms' weights at the solution."""
        atoms, total = self.price.atoms, self.price.total
        real = self.atom >= 0
        weight = np.zeros(len(atoms))
        tied = atoms.group != ALONE
        weight[self.atom[real]] = (self.span * self.solution)[real]
        weight[: atoms.explicit] += self.rest[: atoms.explicit]
        weight = np.clip(weight, *atoms.limits(np.arange(len(atoms))))
        left = total - np.bincount(atoms.group[tied], weight[tied], total.size)
        weight[self.base] = np.where(left > NOISE * total, left, 0.0)
        weight[tied] *= (total / np.bincount(atoms.group[tied], weight[tied], total.size))[atoms.group[tied]]
        return weight

    def prices(self) -> Vector:
        duals = -np.append(self.lp.getSolution().row_dual, 0.0)[self.row]
        duals[duals < NOISE * duals.max(initial=LEAST_DUAL)] = 0.0
        return self.price.columns.net(duals * self.unit / self.scale)


def _packed(count: int, major: Any, minor: Any, values: Vector) -> tuple[Any, ...]:
    """Entries as HiGHS takes them, without those whose `minor` is not in the LP."""
    kept = np.flatnonzero(minor >= 0)
    kept = kept[np.argsort(major[kept], kind="stable")]
    start = np.searchsorted(major[kept], np.arange(count))
    return kept.size, start.astype(np.int32), minor[kept].astype(np.int32), values[kept]


def _checked(status: Any) -> None:
    if status.name == "kError":
        raise highs.NumericalTrouble("HiGHS refuses the numbers of the restricted LP")
