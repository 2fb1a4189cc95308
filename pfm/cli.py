"""The command line: arguments in, text or JSON out. Notices and progress go to standard error."""

import argparse
import inspect
import json
import math
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from . import formats
from .core.result import Result
from .driver import solve
from .formats.results import Saved, summary
from .formats.text import check_output, suffix
from .formats.writing import check_name, files
from .problems.base import InputError, Unfit
from .problems.network import OBJECTIVES, Network, Routing
from .problems.problem import Problem
from .registry import METHODS
from .verification import VerificationError, verify

PICTURES = (".png", ".svg", ".pdf", ".gif")
GOALS = {"congestion": "congestion, the largest ratio of load to capacity", "cost": "the cost of routing"}
GOALS |= {"design": "the cost of routing and of new capacity", "max-flow": "the total flow", "": "the objective"}
PLAIN = str.maketrans({"→": "->", "–": "-", "≤": "<=", "≥": ">=", "λ": "lambda", "ε": "eps", "α": "alpha", "×": "x"})


def say(text: str, stream: TextIO | None = None) -> None:
    """Print whatever the console can show. A control character in a name stays out of the terminal."""
    stream = stream or sys.stdout
    text = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
    try:
        print(text, file=stream, flush=True)
    except UnicodeEncodeError:
        encoding = stream.encoding
        print(text.translate(PLAIN).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _sizes(problem: Any) -> str:
    if isinstance(problem, Network):
        parts = {"node": problem.n, "link": problem.m, "demand": problem.demand.size}
    else:
        parts = {"variable": problem.P.size, "linking row": problem.m, "block": len(problem.P)}
    return f"{problem.name}: " + ", ".join(_some(count, noun) for noun, count in parts.items())


def _tightest(net: Network, x: Routing, duals: Any) -> list[str]:
    """The five fullest links. Among links that are as full as one another, the dearest come first."""
    capacity = np.where(np.isfinite(net.expansion), np.maximum(net.capacity, x.load), net.capacity)
    full = np.divide(x.load, capacity, out=np.zeros(net.m), where=capacity > 0)
    prices = np.zeros(net.m) if duals is None else duals
    order = [e for e in np.lexsort((-prices, -np.round(full / (full.max(initial=0) or 1), 3)))[:5] if full[e] > 0]
    width = max([14, *(len(net.link_name(e)) + 2 for e in order)])
    lines = ["", f"{'tightest links':{width}} {'load':>12} {'capacity':>12} {'ratio':>10} {'price':>10}"]
    for e in order:
        numbers = f"{x.load[e]:12.6g} {capacity[e]:12.6g} {full[e]:10.5g} {prices[e]:10.3g}"
        lines.append(f"  {net.link_name(e):{width - 2}} {numbers}")
    return lines if order else []


def report(problem: Problem, result: Result) -> str:
    """A result, for a person."""
    goal = f"{'maximize' if problem.maximize else 'minimize'} {GOALS[getattr(problem, 'objective', '')]}"
    rows = {"goal": goal, "status": result.status + (f": {result.message}" if result.message else "")}
    if result.status not in ("infeasible", "unbounded"):
        for name, bound in (("lower bound", result.lower), ("upper bound", result.upper)):
            rows[name] = f"{bound + 0.0:.9g}" if math.isfinite(bound) else "none found"
        if math.isfinite(result.gap):
            rows["gap"] = f"{result.gap:.2g} (asked for {result.eps:g})"
        if isinstance(problem, Network) and problem.objective == "congestion":
            least, most = (f"{1 / bound:.7g}" if bound > 0 else "inf" for bound in (result.upper, result.lower))
            rows["throughput"] = f"{least} to {most} times the demands fit"
    work = _some(result.iterations, "iteration"), _some(result.oracle_calls, "oracle call"), f"{result.seconds:.2f} s"
    rows["work"] = f"{result.method}: {', '.join(work)}"
    lines = [_sizes(problem), *(f"{name:12} {text}" for name, text in rows.items())]
    if isinstance(problem, Network) and isinstance(result.x, Routing):
        lines += _tightest(problem, result.x, result.duals)
    return "\n".join(lines)


def _read(file: str, objective: str | None, scale: float | None) -> Any:
    problem = formats.read(file, objective, 1.0 if scale is None else scale)
    for notice in problem.notices:
        say(f"note: {notice}", sys.stderr)
    return problem


def _apart(*paths: str | None) -> None:
    """No output may replace the input, or another output."""
    real = [os.path.realpath(path) for path in paths if path is not None]
    if len(set(real)) < len(real):
        raise InputError(
            "this file is named twice, as an input or an output, and would be overwritten", max(real, key=real.count)
        )


def _solve(args: argparse.Namespace) -> int:
    _apart(args.file, args.out, args.plot)
    for path in (args.out, args.plot):
        if path is not None:
            check_output(path)
    if args.plot is not None and Path(args.plot).suffix.lower() not in PICTURES:
        raise InputError(f"a plot's name must end in one of {', '.join(PICTURES)}", args.plot)
    problem = _read(args.file, args.objective, args.scale_demands)
    options = {name: getattr(args, name) for name in ("time_limit", "workers", "scheduler", "seed")}
    result = solve(problem, args.eps, args.method, **options)
    try:  # neither a closed pipe nor a full disk costs the user the other output
        say(json.dumps(summary(result), allow_nan=False) if args.json else report(problem, result))
    finally:
        if args.out:
            formats.save(result, args.out)
    if args.json and result.message:
        say(f"{result.status}: {result.message}", sys.stderr)
    if args.plot:
        from .views import save_plot

        save_plot(result, args.plot)
    return int(result.status != "optimal")


def _verify(args: argparse.Namespace) -> int:
    saved = Saved(args.result)
    scale = saved.scale_demands if args.scale_demands is None else args.scale_demands
    try:
        problem = _read(args.file, args.objective or saved.objective, scale)
    except Unfit as why:
        raise VerificationError(f"this is the result of another problem ({why})") from None
    result = saved.result(problem)
    lower, upper = verify(problem, result)
    claim = f"{lower + 0.0:.9g} ≤ optimum ≤ {upper + 0.0:.9g} (status {result.status})"
    terms = f", for {problem.objective}" if isinstance(problem, Network) else ""
    terms += f" with the demands scaled by {scale:g}" if scale not in (None, 1) else ""
    say(f"verified: {f'the problem is {result.status}' if lower == upper and math.isinf(lower) else claim}{terms}")
    return 0


def _write(problem: Any, path: Path) -> int:
    written = formats.write(problem, path)
    say(f"{_sizes(problem)}\nwrote {', '.join(map(str, written))}")
    return 0


def _convert(args: argparse.Namespace) -> int:
    _apart(args.file, args.out)
    out = check_name(args.out)
    problem = _read(args.file, args.objective, args.scale_demands)
    if isinstance(problem, Network) and suffix(out) == suffix(Path(args.file)):  # the two may share companions
        _apart(*map(str, files(problem, out)), *map(str, files(problem, Path(args.file))))
    return _write(problem, out)


def _generate(args: argparse.Namespace) -> int:
    from .instances import generate

    out, sizes = check_name(args.out), {name: vars(args)[name] for name in args.sizes if vars(args)[name] is not None}
    problem = generate(args.family, args.seed, args.columns, **sizes)
    if args.objective and not isinstance(problem, Network):
        raise InputError(f"{args.family} makes a linear program, which has an objective of its own")
    return _write(problem.replace(objective=args.objective) if args.objective else problem, out)


def _lab(args: argparse.Namespace) -> int:
    from .course import lab

    return lab(args.directory, not args.no_solutions, args.options)


def _slides(args: argparse.Namespace) -> int:
    from .course import slides

    slides(args.directory, args.lessons)
    return 0


def _families(command: argparse.ArgumentParser) -> None:
    """A subcommand for each family, with a flag for each of its sizes."""
    from .instances import FAMILIES

    families = command.add_subparsers(dest="family", required=True, metavar="FAMILY")
    for name, build in FAMILIES.items():
        text = (inspect.getdoc(build) or "").replace("`", "").translate(PLAIN)
        family = families.add_parser(name, help=text.partition("\n")[0].replace("%", "%%"), description=text)
        sizes = {size: p.default for size, p in inspect.signature(build).parameters.items() if size != "seed"}
        for size, default in sizes.items():
            family.add_argument(f"--{size.replace('_', '-')}", type=int, metavar="N", help=f"default: {default}")
        family.add_argument("--columns", type=int, metavar="N", help="pick the sizes for an LP of about N columns")
        family.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
        family.add_argument("--objective", choices=OBJECTIVES[:2], help="for a network written as .lp or .mps")
        family.add_argument(
            "--out", required=True, metavar="FILE", help=".lp or .mps; a network also .csv, .tntp, .txt"
        )
        family.set_defaults(sizes=sizes)


def _parser() -> argparse.ArgumentParser:
    codes = "Exit codes: 0 for optimal or verified, 1 for any other status or a failed verification, 2 for bad input."
    parser = argparse.ArgumentParser("pfm", description="Potential function methods for LP.", epilog=codes)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(run: Any, text: str, reads: bool = False) -> argparse.ArgumentParser:
        sub = commands.add_parser(run.__name__[1:], help=text, description=text.capitalize() + ".")
        sub.set_defaults(run=run)
        if reads:
            sub.add_argument("file", metavar="FILE", help="a network or an LP; its format is known by its content")
            default = "the saved result's" if run is _verify else "congestion"
            sub.add_argument("--objective", choices=OBJECTIVES, help=f"for a network; default: {default}")
            sub.add_argument("--scale-demands", type=float, metavar="F", help="multiply a network's demands by F")
        return sub

    add = command(_solve, "solve a problem to a proved gap", reads=True).add_argument
    add("--method", default="auto", choices=list(METHODS), metavar="NAME", help=f"one of {', '.join(METHODS)}")
    add("--eps", type=float, default=1e-3, metavar="E", help="the relative gap to prove; default: 0.001")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds, with the best bounds so far")
    add("--workers", type=int, default=1, metavar="N", help="threads for the searches and sweeps of auto")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, on which auto prices general blocks")
    add("--seed", type=int, default=0, metavar="N", help="for methods that make random choices")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    add("--out", metavar="RESULT.json", help="save the result, with its proof and its trace")
    add("--plot", metavar="FILE.png", help=f"draw the run: {', '.join(PICTURES)}")
    add = command(_verify, "recompute a saved result's bounds from its point and duals", reads=True).add_argument
    add("result", metavar="RESULT.json", help="as pfm solve --out saves it")
    add = command(_convert, "write a problem in another format", reads=True).add_argument
    add("out", metavar="OUT", help=".lp with BLOCK lines, or .mps with a .dec; a network also .csv, .tntp or .txt")
    _families(command(_generate, "write a random instance"))
    add = command(_lab, "open the course; further options go to the notebook server").add_argument
    add("directory", nargs="?", type=Path, metavar="DIR", help="the folder for your copy of the notebooks")
    add("--no-solutions", action="store_true", help="write a handout without the solutions, and do not open it")
    add = command(_slides, "write the lessons as slides").add_argument
    add("directory", type=Path, metavar="DIR")
    add(
        "lessons",
        nargs="*",
        default=[],
        metavar="LESSON",
        help="the start of a lesson's name, such as 21; default: all",
    )
    return parser


def _joined(words: list[str]) -> list[str]:
    """`pfm lab --port 9000` names no folder: a server option keeps its value."""
    for i in reversed(range(len(words) - 1)):
        if words[0] == "lab" and re.fullmatch(r"--(port|ip|browser|config|log-level|\w+\.\w+)", words[i]):
            words[i : i + 2] = [f"{words[i]}={words[i + 1]}"]
    return words


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    try:
        parser = _parser()
        args, options = parser.parse_known_args(_joined(list(sys.argv[1:] if argv is None else argv)))
        if options and args.command != "lab":
            parser.error(f"unrecognized arguments: {' '.join(options)}")
        args.options = options
        return args.run(args)
    except SystemExit as stop:  # argparse has printed the help, or its complaint
        return int(stop.code or 0)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python's last flush complains
        return 1
    except InputError as error:
        code, message = 2, f"error: {error}"
    except MemoryError:
        code, message = 2, "error: the problem is too large for this computer's memory"
    except VerificationError as error:
        code, message = 1, f"not verified: {error}"
    except KeyboardInterrupt:
        code, message = 1, "interrupted"
    say(f"pfm: {message}", sys.stderr)
    return code
