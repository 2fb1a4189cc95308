"""What the first release offered still holds: the names that its README, manual and lessons use, and what it saved.

The files in results/format1 were written by that release. They are never remade.
"""

import json
from functools import reduce

import numpy as np
import pytest
from interface import flags, signature
from support import ROOT, optimum

import pfm
from pfm.cli.arguments import _parser
from pfm.instances import FAMILIES
from pfm.registry import find

KEPT = ROOT / "tests" / "results" / "format1"
RELEASED = json.loads((KEPT / "interface.json").read_text(encoding="utf-8"))


def breaks(old, new):
    """Why a call that fitted the signature `old` might fail under `new`, or mean something else."""
    if old is None:
        return None
    if new is None:
        return "it can no longer be called"
    old, new = ([word.partition("=")[::2] for word in words.split()] for words in (old, new))
    defaults = {name.lstrip(":"): default for name, default in new}
    positional = [[name for name, _ in words if name[0] not in ":*"] for words in (old, new)]
    if positional[0] != positional[1][: len(positional[0])]:
        return f"its first arguments were {positional[0]}, and are {positional[1]}"
    for name, default in old:
        name = name.lstrip(":")
        if name[0] == "*":
            if not any(other.count("*") == name.count("*") for other in defaults):
                return f"{name} is gone"
        elif name not in defaults or (default and defaults[name] != default):
            return f"{name} is gone, or its default is not {default}"
    known = {name.lstrip(":") for name, _ in old}
    return next((f"{name} is new and required" for name in defaults.keys() - known if _required(name, defaults)), None)


def _required(name, defaults):
    return name[0] != "*" and not defaults[name]


@pytest.mark.parametrize("new", ["b a=1 :c=2", "a b=2 :c=2", "a b=1", "a b :c=2", "a b=1 :c=2 :d", "a :b=1 :c=2", None])
def test_each_kind_of_break_is_seen(new):
    assert breaks("a b=1 :c=2", new)
    assert not breaks("a b=1 :c=2", "a b=1 c=2 d=3 **more")


def test_names_and_signatures():
    broken = {}
    for name, old in RELEASED["names"].items():
        module, (first, *rest) = name.split(":")[0], name.split(":")[1].split(".")
        try:
            scope = {}
            exec(f"from {module} import {first}", scope)  # as a lesson does, which also finds a submodule
            broken[name] = breaks(old, signature(reduce(getattr, rest, scope[first])))
        except (ImportError, AttributeError) as why:
            broken[name] = str(why)
    assert not {name: why for name, why in broken.items() if why}


def test_every_exported_name_is_still_there():
    for line in (KEPT / "exported.txt").read_text(encoding="utf-8").splitlines():
        module, *names = line.split()
        exec(f"from {module} import *", scope := {})
        assert set(names) <= scope.keys(), module


def test_exported_helpers_take_the_released_objects():
    from pfm.core.bundle import Bundle
    from pfm.core.dual import Dual, form
    from pfm.methods.level import nearest
    from pfm.methods.penalty import best_step

    dual = Dual(form(pfm.generate("production")))
    point = dual.ask(dual.start)
    answer = dual.ask(dual.project(point.excess))
    bundle = Bundle(dual)
    bundle.add(point)
    bundle.add(answer)
    _, height, mix = bundle.peak()
    v = nearest(bundle=bundle, v=dual.start, target=(point.cost + height) / 2, gap=height - point.cost)
    found = best_step(dual, point, answer, gamma=2.0), height, mix.cost, np.linalg.norm(v)
    assert found == pytest.approx((0.0769833, 27.66112, 3.099734, 2.525298), rel=1e-3)  # as that release computed them


def test_the_options_of_methods_and_families():
    for name, old in RELEASED["methods"].items():
        options = [" ".join(f":{word.lstrip(':')}" for word in s.split()[1:]) for s in (old, signature(find(name)[0]))]
        assert not breaks(*options), name
    for name, old in RELEASED["families"].items():
        assert not breaks(old, signature(FAMILIES[name])), name


def test_commands_and_flags():
    today = flags(_parser())
    for command, old in RELEASED["commands"].items():
        assert set(old.split()) <= set(today[command]), command


@pytest.mark.parametrize(
    ("saved", "model", "status"),
    [
        ("unbounded", "tests/cases/unbounded.lp", "unbounded"),
        ("crossed", "tests/cases/crossed.lp", "infeasible"),
        ("noroute", "tests/cases/noroute_net.tntp", "infeasible"),
        ("farms", "data/farms.mps", "optimal"),
        ("farms-wolfe", "data/farms.mps", "optimal"),
        ("ring-limit", "data/ring.txt", "limit"),
    ],
)
def test_saved_results_open_whole_and_verify(saved, model, status):
    problem, stored = pfm.read(ROOT / model), json.loads((KEPT / f"{saved}.json").read_text())
    result = pfm.load(KEPT / f"{saved}.json", problem)
    assert pfm.verify(problem, result) == pytest.approx((result.lower, result.upper))
    assert (stored["format"], result.status, result.method) == (1, status, stored["method"])
    assert (result.lower, result.upper) == (stored["lower"] or np.inf, stored["upper"] or np.inf)  # JSON has no ∞
    assert len(result.trace) == result.iterations == stored["iterations"]
    if stored["duals"] is not None:
        np.testing.assert_allclose(result.duals, stored["duals"], rtol=1e-6)


@pytest.mark.parametrize(("written", "source"), [("written.lp", "farms.mps"), ("mills.mps", "mills.lp")])
def test_written_models_open_with_their_blocks(written, source):
    old, model = pfm.read(KEPT / written), pfm.read(ROOT / "data" / source)
    assert (len(old.P), old.m) == (len(model.P), model.m)
    assert optimum(old) == pytest.approx(optimum(model))
