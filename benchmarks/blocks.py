"""The sections on LPs with general blocks, which `auto` gives to `newton`, and on small LPs."""

import math
from collections.abc import Iterator
from typing import Any

from . import runs
from .runs import OUR_LIMIT, Ratio, Record, finished, lead, ratio, row
from .sections import Plan, at_least, at_most, growth, mean_lead, same_answer, section

EPS = 1e-4
MARGIN = 1.25  # a peer is stopped at this many times what the target asks of it
SLACK = 0.1  # seconds that a small LP may take, beyond twice HiGHS's time
NETLIB = ("afiro.mps.gz", "sctap1.mps.gz", "ship04s.mps.gz")


def families(plan: Plan, times: int = 1) -> list[Record]:
    """About 2,000 blocks and 200,000 columns each."""
    count = max(round(2000 * plan.scale * times), 2)
    sizes = {
        "factories": {"plants": count},
        "batteries": {"homes": count, "feeders": max(count // 100, 1)},
        "capacity": {"scenarios": count},
    }
    return [{"family": family, "sizes": size} for family, size in sizes.items()]


def large(plan: Plan) -> list[Record]:
    """20 blocks of about 10,000 columns each."""
    return [
        {"family": "factories", "sizes": {"plants": 20, "products": math.ceil(96 * plan.scale), "periods": 52}},
        {"family": "capacity", "sizes": {"scenarios": 20, "sites": 100, "markets": math.ceil(2000 * plan.scale)}},
    ]


def _own(plan: Plan, model: Record, eps: float = EPS, **more: Any) -> Record:
    return plan.auto(model, eps, warm="newton", **more)


def _highs(model: Record, own: list[Record], times: float) -> dict[str, Record]:
    limit = MARGIN * times * max(run["seconds"] for run in own) if all(map(finished, own)) else OUR_LIMIT
    found = {}
    for solver in ("ipm", "simplex"):
        found[solver] = runs.measure(model, solver, EPS, limit, module="peers")
        limit = min(limit, found[solver]["seconds"]) if finished(found[solver]) else limit
    return found


@section(
    "General blocks from MPS, gap 1e-4",
    "10× the faster of HiGHS's simplex and interior point in geometric mean, never under 5×",
    lead,
    mean_lead(10, 5),
)
def blocks(plan: Plan) -> Iterator[Record]:
    for model in families(plan):
        own = {"with `.dec`": _own(plan, model | {"mps": True}), "without": _own(plan, model | {"mps": "bare"})}
        rivals = _highs(model, list(own.values()), 10)
        for how, run in own.items():
            yield {"model": f"{model['family']}, {how}", "eps": EPS, "runs": {"auto": run} | rivals}


@section("General blocks against PIQP", "2× PIQP", lambda runs: ratio(runs["PIQP"], runs["auto"]), at_least(2))
def piqp(plan: Plan) -> Iterator[Record]:
    for model in families(plan):
        rival = runs.measure(model, "PIQP", EPS, module="peers")
        yield row(model, EPS, {"auto": _own(plan, model | {"mps": True}), "PIQP": rival})


@section(
    "General blocks, from gap 1e-4 to 1e-8",
    "at most 1.5× the time",
    lambda runs: ratio(runs["to 1e-8"], runs["auto"]),
    at_most(1.5),
)
def block_accuracy(plan: Plan) -> Iterator[Record]:
    for model in families(plan):
        yield row(model, EPS, {"auto": _own(plan, model), "to 1e-8": _own(plan, model, 1e-8)})


@section(
    "Ten times the general blocks",
    "at most 15× the time and 12× the memory",
    lambda runs: ratio(runs["tenfold"], runs["auto"]),
    growth(15, 12),
)
def block_count(plan: Plan) -> Iterator[Record]:
    for few, many in zip(families(plan), families(plan, 10), strict=True):
        yield row(few, EPS, {"auto": _own(plan, few), "tenfold": _own(plan, many)})


@section("20 blocks of 10,000 columns", "no slower than HiGHS's best", lead, at_least(1))
def block_size(plan: Plan) -> Iterator[Record]:
    for model in large(plan):
        own = _own(plan, model)
        yield row(model, EPS, {"auto": own} | _highs(model, [own], 2))


@section(
    "General blocks on two workers",
    "1.5× one worker, with the same answer",
    lambda runs: ratio(runs["auto"], runs["2 workers"]),
    same_answer,
)
def block_workers(plan: Plan) -> Iterator[Record]:
    models = {"2,000 blocks": families(plan)[0], "20,000 blocks": families(plan, 10)[0], "20 large": large(plan)[0]}
    for name, model in models.items():
        both = {"auto": _own(plan, model), "2 workers": _own(plan, model, workers=2)}
        yield {"model": f"{model['family']}, {name}", "eps": EPS, "runs": both}


def _allowance(found: dict[str, Record]) -> Ratio:
    """Our time over what the target allows. Here a run that was given to HiGHS counts: the wait is what is measured."""
    own, rival = found["auto"], found["simplex"]
    if own.get("outcome") != "optimal" or not finished(rival):
        return Ratio(math.nan)
    return Ratio(own["seconds"] / (2 * rival["seconds"] + SLACK))


def _no_wait(rows: list[Record], ratios: list[Ratio]) -> tuple[str, bool]:
    (words, met), compiled = at_most(1)(rows, ratios), any(r["runs"]["auto"].get("compiler") for r in rows)
    return f"{words} that allowance; the compiler was {'' if compiled else 'never '}loaded", met and not compiled


@section("Small or unstructured LPs", "within 2× HiGHS plus 0.1 s, with no compiling", _allowance, _no_wait)
def small(plan: Plan) -> Iterator[Record]:
    models: list[Record] = [plan.generated("factories", 2000), {"unstructured": max(round(1000 * plan.scale), 20)}]
    for model in models + [file for name in NETLIB for file in plan.public(f"blocks/{name}")]:
        yield row(model, EPS, {name: runs.measure(model, name, EPS, module="peers") for name in ("auto", "simplex")})
