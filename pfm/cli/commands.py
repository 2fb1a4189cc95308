"""What each command does. It takes the parsed arguments, and returns the exit code."""

import argparse
import json
import math
import os
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from .. import formats
from ..driver import solve
from ..formats.answers import table_paths
from ..formats.results import Saved, summary
from ..formats.text import check_output, suffix
from ..formats.writing import check_name, files
from ..machinery.base import InputError, Unfit
from ..problems.network import Network
from ..verification import VerificationError, verify
from .inspection import described, facts
from .reports import report, say, sizes

PICTURES = (".png", ".svg", ".pdf", ".gif")


def _read(args: argparse.Namespace, objective: str | None, scale: float | None) -> Any:
    options = {name: getattr(args, name) for name in ("demands", "nodes", "sheet", "decimal")}
    problem = formats.read(args.file, objective, 1.0 if scale is None else scale, columns=dict(args.column), **options)
    for notice in problem.notices:
        say(f"note: {notice}", sys.stderr)
    return problem


def _apart(*paths: str | None) -> None:
    """No output may replace the input, or another output."""
    real = [os.path.realpath(path) for path in paths if path is not None]
    if len(set(real)) < len(real):
        twice = max(real, key=real.count)
        raise InputError("this file is named twice, as an input or an output, and would be overwritten", twice)


def _check_plot(path: str | None) -> None:
    if path is not None:
        check_output(path)
        if Path(path).suffix.lower() not in PICTURES:
            raise InputError(f"a plot's name must end in one of {', '.join(PICTURES)}", path)


def run_inspect(args: argparse.Namespace) -> int:
    _check_plot(args.plot)
    problem = _read(args, args.objective, args.scale_demands)
    _apart(*vars(problem)["files"], args.plot)
    say(json.dumps(facts(problem), allow_nan=False) if args.json else described(problem))
    if args.plot:
        from ..views.structure import save_structure

        save_structure(problem, args.plot)
    return 0


def run_solve(args: argparse.Namespace) -> int:
    _apart(args.file, args.out, args.plot)
    _check_plot(args.plot)
    if args.out is not None:
        check_output(args.out)
    problem = _read(args, args.objective, args.scale_demands)
    tables = [] if args.tables is None else table_paths(args.tables, problem)
    _apart(*vars(problem)["files"], args.out, args.plot, *map(str, tables))
    options = {name: getattr(args, name) for name in ("time_limit", "workers", "scheduler", "seed")}
    result = solve(problem, args.eps, args.method, **options)
    try:  # neither a closed pipe nor a full disk costs the user the other output
        say(json.dumps(summary(result), allow_nan=False) if args.json else report(problem, result))
    finally:
        if args.out:
            formats.save(result, args.out)
        if tables:
            say(f"wrote {', '.join(map(str, formats.write(result, args.tables)))}", sys.stderr)
    if args.json and result.message and result.status != "optimal":
        say(f"{result.status}: {result.message}", sys.stderr)
    if args.plot:
        from ..views import save_plot

        save_plot(result, args.plot)
    return int(result.status != "optimal")


def run_verify(args: argparse.Namespace) -> int:
    saved = Saved(args.result)
    scale = saved.scale_demands if args.scale_demands is None else args.scale_demands
    args.column = saved.columns | dict(args.column)
    args.decimal = args.decimal or saved.decimal
    try:
        problem = _read(args, args.objective or saved.objective, scale)
    except Unfit as why:
        raise VerificationError(f"this is the result of another problem ({why})") from None
    result = saved.result(problem)
    with redirect_stdout(None):  # an exact check prints its report, which the console may not be able to show
        lower, upper = proof = verify(problem, result, exact=args.exact)
    claim = f"{lower + 0.0:.9g} ≤ optimum ≤ {upper + 0.0:.9g} (status {result.status})"
    terms = f", for {problem.objective}" if isinstance(problem, Network) else ""
    terms += f" with the demands scaled by {scale:g}" if scale not in (None, 1) else ""
    terms += "".join(f", {role}={name or ''}" for role, name in args.column.items())
    terms += f", decimal mark {args.decimal!r}" if args.decimal else ""
    say(f"verified: {f'the problem is {result.status}' if lower == upper and math.isinf(lower) else claim}{terms}")
    if args.exact:
        say(proof.report())
    return 0


def _write(problem: Any, path: Path) -> int:
    written = formats.write(problem, path)
    say(f"{sizes(problem)}\nwrote {', '.join(map(str, written))}")
    return 0


def run_convert(args: argparse.Namespace) -> int:
    _apart(args.file, args.out)
    out = check_name(args.out)
    problem = _read(args, args.objective, args.scale_demands)
    if isinstance(problem, Network) and suffix(out) not in (".lp", ".mps"):  # the two may share companions
        _apart(*map(str, files(problem, out)), *vars(problem)["files"])
    return _write(problem, out)


def run_generate(args: argparse.Namespace) -> int:
    from ..instances import generate

    out = check_name(args.out)
    given = {name: vars(args)[name] for name in args.sizes if vars(args)[name] is not None}
    problem = generate(args.family, args.seed, args.columns, **given)
    if args.objective and not isinstance(problem, Network):
        raise InputError(f"{args.family} makes a linear program, which has an objective of its own")
    return _write(problem.replace(objective=args.objective) if args.objective else problem, out)


def run_lab(args: argparse.Namespace) -> int:
    from ..course import lab

    return lab(args.directory, not args.no_solutions, args.options)


def run_mark(args: argparse.Namespace) -> int:
    from ..course.labs.marking import mark

    for line in mark(args.directory, args.out, args.seed, args.time_limit):
        say(line)
    return 0


def run_slides(args: argparse.Namespace) -> int:
    from ..course import slides

    slides(args.directory, args.lessons)
    return 0
