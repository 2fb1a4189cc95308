"""What is measured. A section makes rows of runs, and has a ratio for each row and a finding for them all."""

import math
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .cuts import CUTS, GENERAL
from .runs import HIGHS, OUR_LIMIT, Ratio, Record, figure, finished, lead, measure, race, ratio, rival, row

FLOWS = [(family, goal) for family in ("rmfgen", "multigrid", "planar") for goal in ("congestion", "cost")]
HARD = [("sonet", ""), ("tripartite", "congestion"), ("tripartite", "cost")]
LEAST_LIMIT = 15.0  # seconds for HiGHS at the full sizes, so that a very quick run of ours is not the cap on its ratio
BASELINE = 20  # times our time, for Dantzig–Wolfe


@dataclass
class Plan:
    scale: float = 1.0  # times every generated size
    data: Path | None = None  # the folder of public instances
    timed: dict[str, Record] = field(default_factory=dict)

    def auto(self, model: Record, eps: float, **more: Any) -> Record:
        """A run of `auto`. Sections that need the same one share it."""
        if (job := repr((model, eps, more))) not in self.timed:
            self.timed[job] = measure(model, "auto", eps, **more)
        return self.timed[job]

    def race(self, model: Record, eps: float, times: float, first: str = HIGHS[0], baseline: bool = False) -> Record:
        """HiGHS gets `times` our time, and LEAST_LIMIT at the least. With `baseline`, Dantzig–Wolfe runs too."""
        own = self.auto(model, eps)
        limit = max(times * own["seconds"], LEAST_LIMIT * self.scale**2) if finished(own) else OUR_LIMIT
        runs = race(model, eps, own, min(limit, 2 * OUR_LIMIT), first)
        if baseline and finished(own):
            runs["dantzig-wolfe"] = measure(model, "dantzig-wolfe", eps, min(times, BASELINE) * own["seconds"])
        return row(model, eps, runs)

    def generated(self, family: str, columns: int, objective: str = "", **sizes: int) -> Record:
        sizes = {"columns": max(round(self.scale * columns), 1)} | sizes
        return {"family": family, "sizes": sizes} | ({"objective": objective} if objective else {})

    def public(self, name: str, *objectives: str) -> list[Record]:
        """The file under each objective, or nothing where it is absent."""
        if self.data is None or not (self.data / name).exists():
            print(f"  {name} is left out: --data names no folder that holds it", file=sys.stderr)
            return []
        file = {"file": str((self.data / name).resolve())}
        return [file | {"objective": objective} for objective in objectives] or [file]


@dataclass
class Section:
    title: str
    target: str
    rows: Callable[[Plan], Iterator[Record]]
    compare: Callable[[dict[str, Record]], Ratio] | None
    finding: Callable[[list[Record], list[Ratio]], tuple[str, bool | None]]  # in words, and whether the target is met


SECTIONS: dict[str, Section] = {}


def section(title: str, target: str, compare: Any, finding: Any) -> Callable[[Any], Any]:
    return lambda rows: SECTIONS.setdefault(rows.__name__, Section(title, target, rows, compare, finding))


def _worst(ratios: list[Ratio], pick: Any) -> Ratio:
    return next((r for r in ratios if math.isnan(r.value)), None) or pick(ratios)


def at_least(target: float) -> Any:
    def finding(rows: list[Record], ratios: list[Ratio]) -> tuple[str, bool]:
        worst = _worst(ratios, min)
        return f"{'least: ' * (len(rows) > 1)}{worst}", worst.value >= target

    return finding


def at_most(target: float) -> Any:
    def finding(rows: list[Record], ratios: list[Ratio]) -> tuple[str, bool]:
        worst = _worst(ratios, max)
        return f"{'most: ' * (len(rows) > 1)}{worst}", worst.value <= target and not any(r.more for r in ratios)

    return finding


def within(megabytes: float, inner: Any) -> Any:
    def finding(rows: list[Record], ratios: list[Ratio]) -> tuple[str, bool]:
        (words, met), peak = inner(rows, ratios), rows[0]["runs"]["auto"].get("megabytes") or math.nan
        return f"{words}; {figure(peak)} MB", met and peak < megabytes

    return finding


def _span(rows: list[Record], ratios: list[Ratio]) -> tuple[str, None]:
    known = [r for r in ratios if not math.isnan(r.value)] or ratios
    return f"from {min(known)} to {max(known)}", None


def mean_lead(target: float, floor: float) -> Any:
    def finding(rows: list[Record], ratios: list[Ratio]) -> tuple[str, bool]:
        mean = Ratio(math.prod(r.value for r in ratios) ** (1 / len(ratios)), any(r.more for r in ratios))
        least, met = at_least(floor)(rows, ratios)
        return f"mean: {mean}; {least}", met and mean.value >= target

    return finding


def _networks(plan: Plan) -> Iterator[Record]:
    for family, objective in FLOWS:
        yield plan.generated(family, 200_000, objective)
    for name in ("lmcf/Cpl150.txt", "lmcf/Cgd7.txt"):
        yield from plan.public(name, "congestion", "cost")
    yield from plan.public("tntp/Barcelona_net.tntp", "congestion")


@section("Networks, gap 1e-4", "30× the fastest HiGHS method in geometric mean, never under 5×", lead, mean_lead(30, 5))
def networks(plan: Plan) -> Iterator[Record]:
    for model in _networks(plan):
        family = model.get("family")
        yield plan.race(model, 1e-4, 50, "pdlp" if family == "rmfgen" else "hipdlp", family in ("rmfgen", "planar"))


@section("`netdesign`, gap 1e-3", "50× the fastest HiGHS method", lead, at_least(50))
def netdesign(plan: Plan) -> Iterator[Record]:
    yield plan.race(plan.generated("netdesign", 270_000), 1e-3, 55, first="ipm", baseline=True)


@section("`sonet` and `tripartite`, gap 1e-3", "10× the fastest HiGHS method", lead, at_least(10))
def hard(plan: Plan) -> Iterator[Record]:
    for family, objective in HARD:
        model = plan.generated(family, 270_000, objective)
        yield plan.race(model, 1e-3, 12, first="hipdlp" if objective else "ipm")


def _checked(plan: Plan, model: Record, eps: float) -> Record:
    own = plan.auto(model, eps)
    return row(model, eps, {"auto": own, "its check": {"status": own["status"], "seconds": own.get("check", math.nan)}})


def _check_share(runs: dict[str, Record]) -> Ratio:
    return ratio(runs["its check"], runs["auto"])


@section("The check inside a network's solve", "at most 0.1× the solve", _check_share, at_most(0.1))
def checking(plan: Plan) -> Iterator[Record]:
    for model in _networks(plan):
        yield _checked(plan, model, 1e-4)
    for objective in ("congestion", "cost"):
        yield _checked(plan, plan.generated("tripartite", 270_000, objective), 1e-3)


@section("The check of flows that are written as an LP", "", _check_share, _span)
def lp_checking(plan: Plan) -> Iterator[Record]:
    for family in ("netdesign", "sonet"):
        yield _checked(plan, plan.generated(family, 270_000), 1e-3)


@section(
    "`netdesign`, cut in other ways or with a general block",
    "within 3× of its own blocks",
    lambda runs: ratio(runs["changed"], runs["auto"]),
    at_most(3),
)
def cuts(plan: Plan) -> Iterator[Record]:
    model = plan.generated("netdesign", 270_000)
    for how in (*CUTS[1:], *GENERAL):
        changed = model | {"cut": how}
        yield row(changed, 1e-3, {"auto": plan.auto(model, 1e-3), "changed": plan.auto(changed, 1e-3)})


@section(
    "`rmfgen` at 2 million columns, gap 1e-6",
    "256× the dual simplex; under 1 GB",
    lambda runs: ratio(runs.get("simplex"), runs["auto"]),
    within(1000, at_least(256)),
)
def simplex(plan: Plan) -> Iterator[Record]:
    model = plan.generated("rmfgen", 2_050_000, "congestion")
    runs = {"auto": (own := measure(model, "auto", 1e-6, 5 * OUR_LIMIT))}
    if finished(own):
        runs["simplex"] = rival(model, "simplex", 1e-6, 260 * own["seconds"], own)
    yield row(model, 1e-6, runs)


@section(
    "Plain MPS with `.dec`",
    "within 3× of the model read natively",
    lambda runs: ratio(runs["from MPS"], runs["auto"]),
    at_most(3),
)
def mps(plan: Plan) -> Iterator[Record]:
    for family, objective in (("rmfgen", "congestion"), ("planar", "cost"), ("tripartite", "cost"), ("netdesign", "")):
        model, eps = plan.generated(family, 100_000, objective), 1e-4 if (family, objective) in FLOWS else 1e-3
        runs = {"auto": measure(model, "auto", eps), "from MPS": measure(model | {"mps": True}, "auto", eps, 15)}
        yield row(model, eps, runs)


@section(
    "`berlin-center`, gap 1e-3",
    "20 passes of SciPy's Dijkstra over all origins; under 2 GB",
    lambda runs: ratio(runs["auto"], runs["dijkstra"]),
    within(2000, at_most(20)),
)
def berlin(plan: Plan) -> Iterator[Record]:
    for model in plan.public("tntp/berlin-center_net.tntp", "congestion"):
        one = measure(model, "dijkstra", 1e-3)
        yield row(model, 1e-3, {"auto": measure(model, "auto", 1e-3, 40 * one.get("seconds", 1)), "dijkstra": one})


def _three_more_digits(plan: Plan, model: Record) -> Record:
    runs = {"auto": plan.auto(model, 1e-3), "to 1e-6": measure(model, "auto", 1e-6, 20, digits=True)}
    return row(model, 1e-3, runs)


def _slowing(runs: dict[str, Record]) -> Ratio:
    return ratio(runs["to 1e-6"], runs["auto"])


@section("Networks, from gap 1e-3 to 1e-6", "at most 5× the time", _slowing, at_most(5))
def accuracy(plan: Plan) -> Iterator[Record]:
    for family, objective in FLOWS:
        yield _three_more_digits(plan, plan.generated(family, 200_000, objective))


@section("`netdesign`, `sonet` and `tripartite`, from gap 1e-3 to 1e-6", "at most 5× the time", _slowing, at_most(5))
def hard_accuracy(plan: Plan) -> Iterator[Record]:
    for family, objective in (("netdesign", ""), *HARD):
        yield _three_more_digits(plan, plan.generated(family, 270_000, objective))


def growth(slower: float, larger: float) -> Any:
    def finding(rows: list[Record], ratios: list[Ratio]) -> tuple[str, bool]:
        peaks = [[r["runs"][name].get("megabytes") or math.nan for name in ("auto", "tenfold")] for r in rows]
        memory, (words, met) = _worst([Ratio(many / few) for few, many in peaks], max), at_most(slower)(rows, ratios)
        return f"time, {words}; peak memory, most: {memory}", met and memory.value <= larger

    return finding


@section(
    "Ten times the commodities",
    "at most 12× the time and memory",
    lambda runs: ratio(runs["tenfold"], runs["auto"]),
    growth(12, 12),
)
def commodities(plan: Plan) -> Iterator[Record]:
    k = max(round(50 * plan.scale**0.5), 2)
    for objective in ("congestion", "cost"):
        few, many = (plan.generated("planar", 1, objective, nodes=10 * k, origins=n, pairs=15 * n) for n in (k, 10 * k))
        yield row(few, 1e-3, {"auto": measure(few, "auto", 1e-3), "tenfold": measure(many, "auto", 1e-3)})


def same_answer(rows: list[Record], ratios: list[Ratio]) -> tuple[str, bool]:
    same = all(len({(run.get("lower"), run.get("upper")) for run in r["runs"].values()}) == 1 for r in rows)
    words, met = at_least(1.5)(rows, ratios)
    return f"{words}; {'the same' if same else 'different'} bounds", met and same


@section(
    "Two workers",
    "1.5× one worker, with the same answer",
    lambda runs: ratio(runs["auto"], runs["2 workers"]),
    same_answer,
)
def workers(plan: Plan) -> Iterator[Record]:
    model = plan.generated("planar", 8_000_000, "congestion")
    yield row(model, 1e-3, {"auto": measure(model, "auto", 1e-3), "2 workers": measure(model, "auto", 1e-3, workers=2)})


@section("Time against size, gap 1e-4", "", lead, _span)
def sizes(plan: Plan) -> Iterator[Record]:
    """HiGHS climbs the sizes until none of its methods ends within eight seconds."""
    climbing, limit = list(HIGHS), 8 * min(plan.scale**0.5, 1)
    for columns in (8_000, 32_000, 128_000, 512_000, 2_050_000):
        model = plan.generated("rmfgen", columns, "congestion")
        own = plan.auto(model, 1e-4)
        runs = {solver: rival(model, solver, 1e-4, limit, own) for solver in climbing}
        climbing = climbing if any(map(finished, runs.values())) else []
        yield row(model, 1e-4, {"auto": own} | runs)


@section("Small networks, gap 1e-4", "", lead, _span)
def unsuited(plan: Plan) -> Iterator[Record]:
    for name in ("abilene", "janos-us"):
        yield plan.race({"example": name, "objective": "congestion"}, 1e-4, 50, first="simplex")


def _compiling(rows: list[Record], ratios: list[Ratio]) -> tuple[str, None]:
    cold, warm = (figure(run.get("compiling", math.nan)) for run in rows[0]["runs"].values())
    return f"{cold} s to compile, once; {warm} s to load in each later process", None


@section("Compiling", "", None, _compiling)
def compiling(plan: Plan) -> Iterator[Record]:
    model = plan.generated("planar", 20_000, "congestion")
    with tempfile.TemporaryDirectory() as empty:
        yield row(model, 1e-3, {name: measure(model, "auto", 1e-3, cache=empty) for name in ("auto", "cached")})
