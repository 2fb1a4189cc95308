"""Imports point down the layers, and the costly libraries load only when they are used."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
from support import ROOT

import pfm

PICTURE = re.findall(r"^│ │ (.*?) *│", (ROOT / "book" / "architecture.md").read_text("utf-8"), re.MULTILINE)
LAYERS = [row.split() for row in reversed(PICTURE)]
DRAWING = {"pfm/views", "pfm/course/companions"}
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}


def imports():
    """(file, its part of pfm, a dotted name that it imports), for imports inside functions too."""
    for file in sorted((ROOT / "pfm").rglob("*.py")):
        parts = file.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                source = "." * getattr(node, "level", 0) + (getattr(node, "module", None) or "")
                prefix = resolve_name(source, ".".join(parts[:-1])) + "." if source else ""
                yield from (("/".join(parts), parts[1], prefix + alias.name) for alias in node.names)


IMPORTS = list(imports())


def users(*libraries):
    return {file for file, _, name in IMPORTS if name.split(".")[0] in libraries}


def test_the_picture_names_every_part():
    assert set(HEIGHT) == {file.relative_to(ROOT).parts[1].removesuffix(".py") for file in (ROOT / "pfm").rglob("*.py")}


def test_imports_point_down():
    inside = [(file, own, f"{name}.".split(".")[1]) for file, own, name in IMPORTS if name.split(".")[0] == "pfm"]
    assert len(inside) > 100
    assert [(file, part) for file, own, part in inside if HEIGHT.get(part, HEIGHT["__init__"]) > HEIGHT[own]] == []


def test_the_views_import_in_no_circle():
    needs = {file.stem: set() for file in (ROOT / "pfm" / "views").glob("*.py")}
    for file, _, name in IMPORTS:
        if file.startswith("pfm/views/") and name.startswith("pfm.views."):
            needs[file.rpartition("/")[2]].add(name.split(".")[2])
    assert "live" in needs["explorer"]
    TopologicalSorter(needs).prepare()  # raises if there is a circle
    assert not [file for file, _, name in IMPORTS if "/views/" in file and "import_module" in name]  # it would hide one


def test_only_views_draw_and_only_one_module_compiles():
    assert {file.rpartition("/")[0] for file in users("matplotlib", "ipywidgets")} == DRAWING
    assert users("numba") == {"pfm/machinery/jit", "pfm/blockangular/newton/lanes"}


def test_the_checker_imports_only_the_data_types():
    names = {name for _, own, name in IMPORTS if own == "checker" and name.startswith("pfm.")}
    outside = {name.rpartition(".")[2] for name in names if not name.startswith("pfm.checker")}
    problems = {"Network", "Routing", "BlockLP", "MinMax", "LINKING", "stack"}
    assert outside == problems | {"Vector", "Matrix", "Empty", "Unbounded", "Indices", "kernel"}
    solvers = ("highspy", "scipy.optimize")
    assert not [name for _, own, name in IMPORTS if own == "checker" and name.startswith(solvers)]


def test_importing_pfm_loads_nothing_costly():
    script = "import sys, pfm; pfm.example('abilene'); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    costly = {"numba", "matplotlib", "ipywidgets", "IPython", "distributed", "networkx", "scipy.optimize", "tqdm"}
    assert "pfm.driver" in loaded and not loaded & costly


def test_every_public_name_exists_and_is_documented():
    assert [name for name in dir(pfm) if not getattr(pfm, name).__doc__] == []
    with pytest.raises(AttributeError):
        _ = pfm.slove
