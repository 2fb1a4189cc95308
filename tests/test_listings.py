"""What a lesson shows can be typed into an empty cell, and is what runs."""

import ast
import builtins
import re
import symtable
from itertools import islice

import nbformat
import numpy as np
import pytest
from support import ROOT

import pfm
from pfm import listings
from pfm.course.instances import two_prices
from pfm.views.source import listing

lessons = pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
PAGE = (ROOT / "book" / "architecture.md").read_text("utf-8")
DOCUMENTED = re.findall("`(.*?)`", re.search(r"Lessons import only (.*?)\. ", PAGE, re.S)[1])
LONGEST = 32  # lines in a function's body, docstring aside: what fits on a slide


def nodes(path):
    cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    return [node for cell in cells for node in ast.walk(ast.parse(cell))]


def is_documented(module, name):
    own = module in DOCUMENTED and (module != "pfm" or name in pfm.__all__)
    return own or f"{module}.{name}" in DOCUMENTED or module.startswith("pfm.course.companions.")


def undocumented(tree):
    pairs = [(node.module, alias.name) for node in tree if isinstance(node, ast.ImportFrom) for alias in node.names]
    pairs += [alias.name.rpartition(".")[::2] for node in tree if isinstance(node, ast.Import) for alias in node.names]
    return [pair for pair in pairs if pair[0].split(".")[0] == "pfm" and not is_documented(*pair)]


def global_names(table):
    own = {symbol.get_name() for symbol in table.get_symbols() if symbol.is_global()}
    return own.union(*map(global_names, table.get_children()))


def typed(name):
    """The function, as its listing defines it in an empty namespace."""
    exec(listing(getattr(listings, name)), cell := {})
    return cell[name]


@lessons
def test_a_lesson_imports_only_documented_modules(path):
    assert undocumented(nodes(path)) == []


def test_no_name_of_the_listings_hides_another():
    assert sorted(" ".join(listings._NAMES.values()).split()) == listings.__all__


def test_a_deep_import_is_noticed():
    code = "from pfm.core.steps import Step\nimport pfm.core\nfrom pfm import core, Step, listings"
    assert undocumented(ast.parse(code).body) == [("pfm.core.steps", "Step"), ("pfm", "core"), ("pfm", "core")]


@lessons
def test_each_listing_runs_in_an_empty_cell(path):
    lesson, tree = {}, nodes(path)
    exec("\n".join(ast.unparse(node) for node in tree if isinstance(node, ast.Import | ast.ImportFrom)), lesson)
    calls = [node for node in tree if isinstance(node, ast.Call) and ast.unparse(node.func) == "show_source"]
    assert calls
    for call in calls:
        text = eval(ast.unparse(call), lesson | {"show_source": listing})
        exec(text, cell := {})
        assert global_names(symtable.symtable(text, "cell", "exec")) <= cell.keys() | vars(builtins).keys()
        shown = list(ast.walk(ast.parse(text)))
        assert undocumented(shown) == [], ast.unparse(call)
        for function in (node for node in shown if isinstance(node, ast.FunctionDef)):
            first = function.body[1 if ast.get_docstring(function) and len(function.body) > 1 else 0]
            assert function.end_lineno - first.lineno < LONGEST, function.name


def arguments(name):
    lp, network = two_prices(), pfm.example("bridge")
    packing = listings.as_packing(network)
    x = packing.P.minimize(np.ones(packing.m) @ packing.A)
    return {
        "flow_deviation": (packing, listings.BARRIERS["delay"], x, 0.9, 1e-6),
        "fgk": (packing,),
        "shahrokhi_matula": (network,),
        "algorithm_gk": (packing.A, packing.P.minimize, x, 10, 0.01),
        "two_stages": (packing,),
        "algorithm_y": (packing, packing.P, 3.0, 0.1),
        "concurrent_flow": (network, 1.0, 0.2),
        "phases": (packing, 0.2),
    }.get(name, (lp.c, lp.A, lp.row_upper, lp.P.minimize))


@pytest.mark.parametrize(
    "name",
    [
        "flow_deviation", "fgk", "shahrokhi_matula", "algorithm_gk", "two_stages", "algorithm_y", "concurrent_flow",
        "phases", "plain_subgradient", "keep_planes", "penalized", "plain_volume",
    ],
)  # fmt: skip
def test_a_typed_copy_takes_the_librarys_steps(name):
    copy, own = (
        [(step.lower, step.upper) for step in islice(function(*arguments(name)), 6)]
        for function in (typed(name), getattr(listings, name))
    )
    assert copy == own and len(set(own)) > 1


def test_a_listing_explains_what_it_calls_and_does_not_show():
    def explained(*functions):
        return re.findall(r"^# (\w+): ", listing(*functions), re.M)

    assert explained(listings.concurrent_flow) == ["Lengths"]  # a class, but neither Step nor the type Network
    assert explained(listings.stepsize) == ["bisection", "derivatives", "log_sum", "newton"]  # compiled functions
    assert explained(listings.stepsize, listings.newton) == ["bisection", "derivatives", "log_sum"]


def test_a_constant_made_of_another_keeps_its_value_and_its_reason():
    line = re.search(r"^NOISE = (.*?)  # per term", listing(listings.dual_bound), re.M)
    assert float(line[1]) == 8 * 2.0**-53
