"""`bienstock` beside HiGHS at the monograph's sizes. Lesson 4.3 draws what this records in data/monograph.json.

Times are processor seconds, so a busy machine changes them little. Each run has a process of its own.
"""

import _thread
import json
import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import pfm
from pfm.machinery import highs
from pfm.problems.forms import as_lp

from .measure import build, peak_megabytes
from .runs import HIGHS, ROOT, Record, figure, finished

RECORDED = ROOT / "data" / "monograph.json"
PAGE = ROOT / "book" / "methods" / "chapter4.md"
GROWTH = 5_000, 10_000, 20_000, 40_000, 163_000, 565_000, 2_131_000  # the last three are sizes of Table 4.5
WHOLE, HEADLINE = 40_000, 163_000  # the simplex method finishes up to the first size, and is cut off at the second
LEAD, SECONDS, MEGABYTES = 50, 600, 4000  # the targets: at the headline size, and at the largest
MARGIN = 1.1  # a peer is cut off this far beyond the ratio that is to be shown
CLOSE = 3  # on a design model a peer gets this many times our time, which tells a close race from a rout
PATIENCE = 60  # seconds for any other large run
SLOWER = 4  # a run that lacks an ingredient is cut off at this multiple of the time with all of them
SWITCHES = "nx", "widen", "vub", "split", "cushion", "strengthen", "adapt_alpha", "scaling", "hybrid", "bisection"


class Watch:
    """Reads both clocks until it is stopped, and acts once the process has used `limit` more processor seconds."""

    def __init__(self, limit: float, act: Callable[[], None]) -> None:
        self.start, self.done = np.array([time.perf_counter(), time.process_time()]), threading.Event()
        self.readings = [np.zeros(2)]
        threading.Thread(target=self._watch, args=(limit, act), daemon=True).start()

    def _read(self) -> float:
        self.readings.append(np.array([time.perf_counter(), time.process_time()]) - self.start)
        return float(self.readings[-1][1])

    def _watch(self, limit: float, act: Callable[[], None]) -> None:
        while not self.done.wait(0.05):
            if self._read() > limit:
                return act()

    def stop(self) -> float:
        self.done.set()
        return self._read()


def ours(job: Record) -> Record:
    """All of `pfm.solve`, after a small solve that loads the compiled code. The answer is verified."""
    solve: Callable[..., pfm.Result] = partial(
        pfm.solve, eps=job["eps"], method="bienstock", progress=False, record=True
    )
    solve(build(job["model"] | {"sizes": {"columns": 500}}), max_calls=1000)
    problem = build(job["model"])
    watch = Watch(job["limit"], _thread.interrupt_main)
    result = solve(problem, **dict.fromkeys(job.get("off", ()), False))
    seconds, megabytes, trace = watch.stop(), peak_megabytes(), result.trace
    pfm.verify(problem, result)
    clock = np.interp(trace.seconds, *np.transpose(watch.readings))  # the trace has the wall clock
    support = trace.columns.get("support", np.full(len(trace), np.nan))
    nx, news = np.isfinite(support), np.isfinite(trace.gap) & (trace.gap < np.r_[np.inf, trace.gap[:-1]])
    under_way = seconds - clock[-1] if result.status == "interrupted" else 0.0  # only NX's steps are long
    return {
        "status": "limit" if result.status == "interrupted" else result.status,
        "columns": as_lp(problem).P.size,
        "seconds": seconds,
        "megabytes": megabytes,
        "calls": result.oracle_calls,
        "gap": min(result.gap, 1.0),
        "supports": support[nx].astype(int).tolist(),
        "nx_seconds": float(np.diff(clock, prepend=0)[nx].sum() + under_way),
        "progress": np.c_[clock, trace.lower, trace.upper][news].tolist() if job.get("progress") else [],
    }


def theirs(job: Record) -> Record:
    """HiGHS's run alone, on the arc LP, with its tolerances at our gap and no crossover."""
    lp = as_lp(build(job["model"])).flat()
    options = {"solver": job["solver"], "threads": 1, "kkt_tolerance": job["eps"], "run_crossover": "off"}
    model = highs.model(lp.c, lp.A, lp.row_lower, lp.row_upper, lp.lower, lp.upper, **options)

    def give_up() -> None:
        print(json.dumps({"status": "limit", "seconds": job["limit"]}), flush=True)
        os._exit(0)

    watch = Watch(job["limit"], give_up)
    model.run()
    status = model.modelStatusToString(model.getModelStatus()).lower()
    return {"status": status, "seconds": watch.stop(), "value": model.getObjectiveValue()}


def measure(family: str, columns: float, solver: str, eps: float, limit: float, **more: object) -> Record:
    name, *objective = family.split()
    model = {"family": name, "sizes": {"columns": round(columns)}} | dict(zip(["objective"], objective, strict=False))
    job = json.dumps({"model": model, "solver": solver, "eps": eps, "limit": limit, **more})
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    command = [sys.executable, "-m", "benchmarks.monograph", job]
    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | threads, text=True)
    run: Record = json.loads(printed.splitlines()[-1], parse_float=lambda word: float(f"{float(word):.9g}"))
    print(
        f"  {family}, {columns:,.0f}, {solver} {more.get('off', '')}: {run['status']} {run['seconds']:.3g} s",
        file=sys.stderr,
    )
    return run


def growth(scale: float) -> Iterator[Record]:
    """Table 4.5."""
    for size in GROWTH:
        run = partial(measure, "rmfgen congestion", scale * size)
        row = {"bienstock": (own := run("bienstock", 1e-6, SECONDS))}
        if size <= WHOLE or size == HEADLINE:
            row["simplex"] = run("simplex", 1e-6, SECONDS if size <= WHOLE else MARGIN * LEAD * own["seconds"])
        yield row


def designs(scale: float) -> Iterator[Record]:
    """Tables 4.1 and 4.6. HiGHS's methods take their turns until one has beaten us."""
    for family in "netdesign", "sonet":
        run = partial(measure, family, scale * 250_000)
        row: Record = {"model": family, "bienstock": (own := run("bienstock", 1e-3, PATIENCE, progress=True))}
        for solver in HIGHS if finished(own) else ():
            row[solver] = run(solver, 1e-3, CLOSE * own["seconds"])
            if row[solver]["seconds"] < own["seconds"] and finished(row[solver]):
                break
        yield row


def accuracy(scale: float) -> Iterator[Record]:
    """Table 4.8, at a quarter of its size: the whole would take minutes."""
    own = measure("rmfgen cost", scale * 168_000, "bienstock", 1e-3, PATIENCE, progress=True)
    yield {"model": "rmfgen cost", "bienstock": own}


def ingredients(scale: float) -> Iterator[Record]:
    """Each switched off in turn."""
    for family, size, eps in ("netdesign", 50_000, 1e-3), ("rmfgen congestion", 80_000, 1e-6):
        run = partial(measure, family, scale * size, "bienstock", eps)
        whole = run(PATIENCE)
        lacking = {name: run(SLOWER * whole["seconds"], off=[name]) for name in SWITCHES}
        yield {"model": family, "eps": eps, "bienstock": whole, "without": lacking}


def record(machine: str, scale: float = 1.0) -> Record:
    parts = {part.__name__: list(part(scale)) for part in (growth, designs, accuracy, ingredients)}
    return {"command": "python run.py bench --monograph --full", "machine": machine, **parts}


def store(results: Record) -> None:
    lines = (f"{json.dumps(name)}: {json.dumps(part)}" for name, part in results.items())
    RECORDED.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
    between = re.compile(r"(?<=<!-- results -->\n).*(?=<!-- end of results -->)", re.DOTALL)
    PAGE.write_text(between.sub(lambda _: f"\n{markdown(results)}\n\n", PAGE.read_text("utf-8")), "utf-8")


def targets(results: Record) -> list[tuple[str, str, bool]]:
    """Each target, what was measured, and whether that meets it."""
    own, simplex = results["growth"][GROWTH.index(HEADLINE)].values()
    lead, large = simplex["seconds"] / own["seconds"], results["growth"][-1]["bienstock"]
    words = f"{figure(own['seconds'])} s; {'' if finished(simplex) else 'more than '}{figure(lead)}×"
    found = [
        (
            f"`rmfgen`, {own['columns']:,} columns, 1e-6: {LEAD}× the dual simplex method",
            words,
            finished(own) and lead >= LEAD,
        )
    ]
    target = f"`rmfgen`, {large['columns']:,} columns, 1e-6: {SECONDS} s and {MEGABYTES:,} MB"
    peak = large["megabytes"] or 0
    found.append((target, f"{figure(large['seconds'])} s, {figure(peak)} MB", finished(large) and peak < MEGABYTES))
    for row in results["designs"]:
        own, peers = (
            row["bienstock"],
            [(row[name]["seconds"], name) for name in HIGHS if name in row and finished(row[name])],
        )
        words = f"gap {own['gap']:.1e} after {figure(own['seconds'])} s"
        if finished(own):
            words += f"; `{min(peers)[1]}` {figure(min(peers)[0])} s" if peers else "; no method of HiGHS had finished"
        met = finished(own) and all(seconds > own["seconds"] for seconds, _ in peers)
        found.append((f"`{row['model']}`, {own['columns']:,} columns, 1e-3: ahead of HiGHS", words, met))
    return found


def markdown(results: Record) -> str:
    rows = [f"| {target} | {words} | {'yes' if met else '**no**'} |" for target, words, met in targets(results)]
    return "\n".join(["| Target | Measured | Met |", "|---|---|---|", *rows, "", f"Measured on: {results['machine']}."])


if __name__ == "__main__":
    task = json.loads(sys.argv[1])
    print(json.dumps((theirs if task["solver"] in HIGHS else ours)(task)))
