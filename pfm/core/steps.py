"""What a method yields, and the record that a solve keeps of it."""

import math
from typing import Any

import numpy as np

from ..machinery.base import Vector


class Step:
    """One state of a method, with the bounds on the optimum that this state proves.

    When minimizing, `x` is feasible with value `upper`, and `prices` prove `lower`; when maximizing, the other way
    round. A bound that the step does not prove is left out. Prices that prove an infinite bound prove infeasibility.
    A point with an infinite value and the note `ray` proves that the problem is unbounded. A method that knows the
    multipliers of the blocks' rows gives them as the note `block_duals`.

    `x` may be a function that builds the point, where that is costly. It may be called long after the step, so it must
    not read state that changes. Other keywords are notes, such as `tau` or `load`. They read as attributes, and those
    that are numbers become columns of the trace.
    """

    def __init__(
        self, x: Any = None, prices: Any = None, lower: float = -math.inf, upper: float = math.inf, **notes: Any
    ) -> None:
        self.x, self.prices = x, prices
        self.lower, self.upper = float(lower), float(upper)
        self.notes = notes

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["notes"][name]
        except KeyError:
            raise AttributeError(f"this step has no note {name!r}") from None

    def __repr__(self) -> str:
        return f"<Step: lower {self.lower:.6g}, upper {self.upper:.6g}; notes {', '.join(self.notes) or 'none'}>"

    def copy(self) -> "Step":
        """A step that stays as it is while the method goes on changing its arrays."""
        notes = {name: _own(note) for name, note in self.notes.items()}
        return Step(_own(self.x), _own(self.prices), self.lower, self.upper, **notes)


def oriented(problem: Any, x: Any, value: float, prices: Any, bound: float, /, **notes: Any) -> Step:
    """The step of a method that minimizes: a point of this `value`, and prices that prove this `bound`.

    For a problem that maximizes, both are those of the negated objective.
    """
    lower, upper = (-value, -bound) if problem.maximize else (bound, value)
    return Step(x, prices, lower, upper, **notes)


def _own(value: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray | list | dict) else value


def relative_gap(lower: float, upper: float, zero: float = 0.0) -> float:
    """(upper − lower) / max(|lower|, |upper|): infinite while a bound is missing, and 0 within `zero` of each other."""
    if not (math.isfinite(lower) and math.isfinite(upper)):
        return math.inf
    return 0.0 if upper - lower <= zero else (upper - lower) / max(abs(lower), abs(upper))


class Trace:
    """A run as columns of numbers, a row for each step: `trace.upper`, or `trace["upper"]`.

    `iteration`, `calls` and `seconds` measure work. `lower`, `upper` and `gap` are the best so far. The rest are the
    method's notes, NaN where a step had none. A long run keeps evenly spaced rows and its last one, unless it was
    solved with `record=True`; then every row stays, and `steps` holds the steps themselves.
    """

    ROWS = 20_000

    def __init__(self, columns: dict[str, Any] | None = None, steps: list[Step] | None = None) -> None:
        self.columns: dict[str, Vector] = {name: np.asarray(c, dtype=float) for name, c in (columns or {}).items()}
        self.steps = steps or []

    @classmethod
    def from_rows(cls, rows: list[dict[str, float]], steps: list[Step]) -> "Trace":
        names = dict.fromkeys(("iteration", "calls", "seconds", "lower", "upper", "gap"))
        names |= {name: None for row in rows for name in row}
        return cls({name: [row.get(name, math.nan) for row in rows] for name in names}, steps)

    def __len__(self) -> int:
        return len(self.columns.get("iteration", ()))

    def __getitem__(self, name: str) -> Vector:
        return self.columns[name]

    def __getattr__(self, name: str) -> Vector:
        try:
            return vars(self)["columns"][name]
        except KeyError:
            raise AttributeError(f"this trace has no column {name!r}") from None

    def __repr__(self) -> str:
        return f"<Trace: {len(self)} rows of {', '.join(self.columns)}>"
