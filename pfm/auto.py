"""`auto`: which solver takes a problem, and why. It looks at structure and at the amount of work, never at a name.

There are three solvers. `multipliers` makes many cheap passes over the blocks' oracles, and wins where those are
shortest paths. `newton` makes a few dear ones, and wins where the blocks are general LPs. HiGHS takes the whole LP,
needs no compiling, and wins where there is little to decompose. The first row that fits decides:

| The problem | First choice | If that stalls |
|---|---|---|
| A network | `multipliers` | HiGHS, if it can hold the arc LP |
| A block has only an oracle | `multipliers` | |
| Small | HiGHS | |
| Mostly flows or simplices | `multipliers` | `newton` if the blocks suit it, then HiGHS |
| Blocks that factorise cheaply | `newton` | HiGHS |
| Any other | HiGHS | |

The driver tries the `choices` in turn, keeps the best bounds of them all, and checks every answer in the same way.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

from .core.steps import Step
from .problems.lp import BlockLP
from .problems.network import Network
from .problems.problem import Problem

SMALL = 100_000  # entries: HiGHS is through in about the time that our compiled kernels take to load
SMALL_FLOWS = 25_000  # the same for flows on graphs, where the simplex method slows down much sooner
ENTRIES_AN_ARC = 5  # an arc has two entries for its ends and one for its link; with many more, flows are a sideline
MOSTLY = 0.5  # from this share of the columns in flows or simplices, shortest paths do most of the work
LARGEST_ARC_LP = 2_000_000  # columns; a larger network would take HiGHS hours and gigabytes
GRACE = 500  # steps with no gain after which `multipliers` is defeated; its longest healthy pauses are far shorter
PATIENCE = 10  # times the steps before the pause are allowed on top, since a long run pauses for longer
DEFEATED = "our method stalled"


class Choice(NamedTuple):
    """A solver, its generator, and what restates the problem for that."""

    solver: str
    steps: Callable[..., Iterator[Step]]
    form: Callable[[Problem], Problem]
    reason: str = ""  # why `auto` takes it
    note: str = ""  # for the result's message


def choices(problem: Any, on_cluster: bool = False) -> Iterator[Choice]:
    """The solvers to try, in order. Whoever names a cluster wants it used, so no model is then too small."""
    if isinstance(problem, Network):
        alone = problem.maximize or len(problem.commodities) * problem.graph.arcs > LARGEST_ARC_LP
        yield _multipliers("a network's blocks are shortest paths", alone)
        if not alone:
            yield _highs(DEFEATED)
    elif hasattr(problem, "P") and all(hasattr(block, "polyhedron") for block in problem.P.blocks):
        yield from _for_rows(problem, on_cluster)
    else:
        yield _multipliers("a block is known only by its oracle", alone=True)


def choose(problem: Problem) -> tuple[str, str]:
    """The solver that `auto` would try first, and why."""
    first = next(choices(problem))
    return first.solver, first.reason


def _for_rows(problem: Problem, on_cluster: bool) -> Iterator[Choice]:
    """The choices for an LP whose rows are all known."""
    from .blockangular import multipliers, newton

    lp = newton.form(problem)
    whole = cache(lp.flat)  # written out once at most, for all who read it
    entries = SMALL + 1 if on_cluster else _entries(lp)
    cut = multipliers.cut(lp, whole) if entries > SMALL_FLOWS else None
    if entries <= SMALL and not (cut and entries <= ENTRIES_AN_ARC * cut.arcs):
        yield _highs("the model is small")
        return

    tried = False
    if cut and cut.share >= MOSTLY:
        tried = True
        yield _multipliers("most blocks are flows or simplices")._replace(form=lambda _: multipliers.LPModel(lp, cut))
    if newton.estimate(whole()).useful:
        tried = True
        steps = partial(newton.factorising, whole=whole())
        yield Choice("newton", steps, lambda _: lp, "the blocks can be factorised one by one")
    if on_cluster and not tried:
        tried = True
        yield _multipliers("the blocks can be priced on the cluster")
    yield _highs(DEFEATED if tried else "the model has no useful blocks")


def _multipliers(reason: str, alone: bool = False) -> Choice:
    from .blockangular.multipliers import form, multipliers

    return Choice("multipliers", multipliers if alone else _until_defeated, form, reason)


def _highs(reason: str) -> Choice:
    from .blockangular import general, newton

    note = f"auto gave the whole problem to HiGHS: {reason}"
    return Choice("highs", general.general, newton.form, reason, note)  # both want every row written out


def _until_defeated(model: Any, eps: float, workers: int, scheduler: Any) -> Iterator[Step]:
    """Alone, `multipliers` goes on for as long as it is let. Here another solver is waiting."""
    from .blockangular import multipliers

    return multipliers.while_gaining(multipliers.multipliers(model, eps, workers, scheduler), GRACE, PATIENCE)


def _entries(lp: BlockLP) -> int:
    """The entries of the matrix. Counting stops past SMALL, since a graph must write out its rows to be counted."""
    entries = lp.A.nnz
    for block in lp.P.blocks:
        if entries <= SMALL:
            entries += block.polyhedron().A.nnz  # type: ignore[attr-defined]
    return entries
