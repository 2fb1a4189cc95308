"""The planes seen so far as a model of the dual function, and as a way to repair a point that breaks some rows."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ..machinery import highs
from ..machinery.base import Matrix, Vector
from ..machinery.meter import meter
from ..problems.lp import BlockLP
from ..problems.packing import MinMax
from .dual import Lagrangian, keeps_rows, project
from .steps import Step

IN_THE_WAY = 0.1  # the box is widened once the gap inside it is below this share of what the excess pays
WIDER = 4  # by this factor, so that a few rounds reach any multiplier
WIDEST = 1e9  # beyond this the costs vanish in HiGHS's tolerances
STEEP = 1e3  # a repair pays this many times the largest multiplier for excess, so it takes none that it can avoid
FIRST_REPAIR = 8  # answers: fewer seldom hold a feasible mix
RARER = 1.5  # each repair waits until the run is this many times as old, so all together cost little
MEMORY = 200  # answers kept for a repair, beyond two for each row


class Planes:
    """The model ĝ(v) = the lowest plane at v. For an LP, its peak is sought below a `radius` that grows if need be.

    HiGHS holds the dual of max ĝ: mix the planes' points at least cost, paying `radius` for each unit of excess.
    """

    def __init__(self, c: Vector, A: Matrix, b: Vector, simplex: bool = False, radius: float = 1.0) -> None:
        self.c, self.A, self.b, self.simplex, self.radius = c, A, b, simplex, radius
        self.points: list[tuple[np.ndarray, Vector]] = []  # the place and value of each nonzero
        self.costs = np.zeros(0)
        self.excesses = np.zeros((0, b.size))
        slack = -np.ones((b.size, 1)) if simplex else -sparse.eye_array(b.size)  # λ, or one excess for each row
        self.slacks = slack.shape[1]
        ones = np.ones(self.slacks)
        matrix = sparse.vstack([sparse.csr_array(slack), np.zeros((1, self.slacks))])
        rows = np.r_[np.full(b.size, -np.inf), 1.0], np.r_[np.zeros(b.size), 1.0]  # the last: weights sum to 1
        bounds = (-np.inf if simplex else 0.0) * ones, np.inf * ones
        self.lp = highs.model(radius * ones, matrix, *rows, *bounds, presolve="off", **highs.TIGHT)

    def add(self, y: Vector) -> None:
        """Take in the plane v ↦ cᵀy + vᵀ(Ay − b)."""
        cost = float(self.c @ y)
        excess = self.A @ y - self.b
        self.points.append((np.flatnonzero(y), y[y != 0]))
        self.costs = np.r_[self.costs, cost]
        self.excesses = np.vstack([self.excesses, excess])
        column = np.r_[excess, 1.0]
        self.lp.addCol(cost, 0.0, np.inf, column.size, np.arange(column.size, dtype=np.int32), column)

    def heights(self, v: Vector) -> Vector:
        """Each plane's value at v."""
        meter().tick()
        return self.costs + self.excesses @ v

    def peak(self, best: float = -np.inf) -> tuple[Vector, float, Vector]:
        """Where the model is highest, its height, and the mix of points that proves it. `best` is the best g so far."""
        if highs.run(self.lp) != "optimal":
            self.lp.clearSolver()
            if highs.run(self.lp) != "optimal":
                raise highs.NumericalTrouble("HiGHS could not maximize the model of the dual function")
        solution = self.lp.getSolution()
        height = self.lp.getObjectiveValue()
        slack, weight = np.split(np.array(solution.col_value), [self.slacks])
        x = np.zeros(self.c.size)
        weight = np.maximum(weight, 0.0)
        for i in np.flatnonzero(weight):
            place, value = self.points[i]
            x[place] += weight[i] / weight.sum() * value
        cramped = not self.simplex and height - best < IN_THE_WAY * self.radius * slack.sum()
        if cramped and self.radius < WIDEST and not keeps_rows(self.A @ x - self.b, abs(self.A), x):
            self.radius *= WIDER
            self.lp.changeColsCost(slack.size, np.arange(slack.size, dtype=np.int32), np.full(slack.size, self.radius))
            return self.peak(best)
        return project(-np.array(solution.row_dual[:-1]), self.simplex), height, x


class Repair:
    """An average of answers meets an LP's rows only in the limit. So, ever more rarely, mix the latest answers."""

    def __init__(self, dual: Lagrangian) -> None:
        self.dual = dual
        self.seen = 0
        self.due = float(FIRST_REPAIR)
        self.latest: deque[tuple[np.ndarray, Vector]] = deque(maxlen=MEMORY + 2 * dual.h.size)
        self.kept: list[Vector] = []

    def __call__(self, answer: Vector, average: Vector, size: float = 1.0) -> tuple[Vector, Vector] | None:
        """When it is time: the small LP's multipliers, and its cheapest mix. `size` is that of the method's own v."""
        dual = self.dual
        self.seen += 1
        self.latest.append((np.flatnonzero(answer), answer[answer != 0]))
        if self.seen < self.due:
            return None
        self.due *= RARER
        bundle = Planes(dual.c, dual.G, dual.h, radius=STEEP * max(1.0, size))
        for x in [average, *self.kept]:
            bundle.add(x)
        for place, value in self.latest:
            bundle.add(np.bincount(place, value, answer.size).astype(float))
        steep, _, mix = bundle.peak()
        self.kept = [mix]
        return steep, mix


def follow(problem: MinMax | BlockLP, method: Callable[..., Iterator[Step]], **options: Any) -> Iterator[Step]:
    """Run a listing of section 3.4 on the scaled problem, and report its steps in the problem's own terms.

    A step's `answer` goes to the repair. Multipliers that have grown large, with no feasible mix in sight, are tried as
    a proof that there is none. Neither changes the method's own course.
    """
    dual = Lagrangian(problem)
    repair = Repair(dual)
    for step in method(dual.c, dual.G, dual.h, dual.oracle, dual.simplex, **options):
        v, x = step.prices, step.x
        answer, peak = step.notes.pop("answer", None), step.notes.pop("peak", None)
        yield dual.step(v, step.lower, x, **step.notes)
        if dual.simplex:  # every point is feasible
            continue
        suspects = [peak] if peak is not None and peak.max(initial=0.0) > WIDER / 2 else []  # the box has grown
        if answer is not None and (found := repair(answer, x, v.max(initial=0.0))):
            suspects = [found[0], v]
            x = found[1]
            yield dual.step(v, step.lower, x, repair=True)
        for suspect in suspects:
            if dual.value(x) == np.inf and dual.refutes(suspect):
                yield dual.step(suspect, np.inf, x)
