"""Compiling: in an install that cannot be written, and beside a user's own Numba code."""

import os
import shutil
import subprocess
import sys

import numba
import pytest
from support import ROOT

from pfm.problems import jit

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows does not take the user's cache from the environment")
SCRIPT = """
import pfm
from pfm.problems.dijkstra import shortest_tree
graph = pfm.Network("ab", [0], [1], [1], [0], [1], [1]).graph
print(pfm.__file__, graph.tree([2.5], 0)[0].tolist(), shortest_tree.stats.cache_hits.total())
"""


@pytest.fixture
def run(tmp_path):
    """Runs a kernel in a copy of pfm. Permissions do not bind root, so a plain file blocks each `__pycache__`."""
    copy = shutil.copytree(ROOT / "pfm", tmp_path / "pfm", ignore=shutil.ignore_patterns("__pycache__"))
    for module in list(copy.rglob("__init__.py")):
        module.with_name("__pycache__").touch()
    env = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    env |= {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home" / "cache")}

    def run(loaded):
        done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.stdout == f"{copy / '__init__.py'} [0.0, 2.5] {loaded}\n", done.stderr
        return done.stderr

    return run


def test_a_read_only_install_compiles_once_into_the_users_cache(run, tmp_path):
    assert run(loaded=0).count("the first time only") == 1
    assert list((tmp_path / "home").rglob("*.nbi"))
    assert run(loaded=1) == ""


def test_with_no_cache_it_still_runs_and_says_how_to_get_one(run, tmp_path):
    (tmp_path / "home").touch()
    notice = run(loaded=0)
    assert "Compiling" in notice and "NUMBA_CACHE_DIR" in notice and "first time" not in notice


def test_a_users_own_numba_function_compiles_in_silence(monkeypatch, caplog):
    monkeypatch.setattr(jit._listener, "announced", False)
    assert numba.njit(eval("lambda x: x + 1", {}))(1) == 2  # a function that belongs to no module
    assert not caplog.records
