"""`pfm.explore`, `save_plot`, and the notebook's display, on every kind of problem and ending."""

import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from support import optimum

import pfm
from pfm.core.potentials import Quadratic
from pfm.views import display, save_plot
from pfm.views.wire import Wire

BRIDGE = pfm.example("bridge")
A, BLOCKS = np.array([[1.0, 3, 2, 0], [2, 1, 0, 3]]), [pfm.Simplex(2), pfm.Simplex(2)]
PROBLEMS = {
    "closed link": BRIDGE.replace(capacity=[0, 1, 6, 6, 6, 6, 6], name="<b>$a_b$</b>", xy=None),
    "no route": BRIDGE.replace(origin=[4, 1], destination=[0, 5]),
    "no demand": BRIDGE.replace(demand=[0, 0]),
    "cost": BRIDGE.replace(objective="cost"),
    "overfull": BRIDGE.replace(objective="cost", demand=[30, 30]),
    "max-flow": BRIDGE.replace(objective="max-flow"),
    "packing": pfm.Packing(A, BLOCKS),
    "negative": pfm.Packing(-A, BLOCKS),
    "covering": pfm.Covering(A, BLOCKS),
    "lp": pfm.BlockLP([1, -1, 2, 0], A, BLOCKS, row_upper=3.9),
    "unbounded": pfm.BlockLP([-1, 0], [[0, 1]], pfm.Box([0, 0], np.inf), row_upper=1),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PROBLEMS)
def test_any_problem_is_explored_plotted_and_displayed(name, tmp_path):
    problem = PROBLEMS[name]
    view = pfm.explore(problem)
    json.dumps(Wire().pack(picture := view.picture()), allow_nan=False)
    assert np.asarray(view.scene().image(0)).std() > 5
    result = pfm.solve(problem, 0.1, view.settings().get("method", "auto"))
    assert (result.status.capitalize() in picture["notice"]) == (result.status != "optimal")
    save_plot(result, tmp_path / "plot.png")
    assert np.asarray(Image.open(tmp_path / "plot.png")).std() > 5
    page = display.html(problem) + display.html(result)
    assert page.count("<img alt=") == 2 and result.status in page and "<b>" not in page


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"max_iterations": 1}])
def test_a_run_cut_short_is_plotted(limit, tmp_path):
    result = pfm.solve(BRIDGE, 1e-6, "grigoriadis-khachiyan", **limit)
    save_plot(result, tmp_path / "plot.svg")
    assert "bridge: limit" in (tmp_path / "plot.svg").read_text("utf-8")


def marks(view, **settings):
    return {mark["label"]: mark for plot in view.picture(settings)["plots"] for mark in plot["marks"]}


def test_the_panels_draw_the_run():
    network = pfm.example("polska")
    drawn = marks(pfm.explore(network), alpha=30, strategy="best", eps=0.1)
    trace = pfm.solve(network, 0.1, "grigoriadis-khachiyan", alpha=30, strategy="best", record=True).trace
    for label, name in [("upper", "upper"), ("lower", "lower"), ("Φ/α", "potential"), ("answers", "width")]:
        assert np.array_equal(drawn[label]["y"][1:], trace[name][1:], equal_nan=True)
    assert drawn["optimum"]["y"] == pytest.approx(optimum(network), rel=1e-4)
    change = trace.steps[2].load - trace.steps[1].load
    old, new = (drawn[path]["width"][1] > 0 for path in ("old path", "new path"))
    assert old[change.argmin()] and new[change.argmax()] and (change[old] < 0).all() and (change[new] > 0).all()


def test_width_control_is_drawn_against_the_answers_that_it_cuts():
    drawn = marks(pfm.explore(BRIDGE), width_control=True)
    answers, limit = drawn["answers"]["y"][1:], drawn["limit"]["y"][1:]
    assert drawn["unlimited"]["y"].max() == 3 and (answers <= limit * (1 + 1e-6)).all() and limit[-1] < limit[0] <= 1


def test_a_rival_races_with_the_same_budget():
    def stubborn(problem):
        while True:
            x = problem.P.minimize(problem.A.sum(axis=0))
            yield pfm.Step(x, upper=(problem.A @ x).max())

    view = pfm.explore(BRIDGE, budget=200, rivals={"mine": stubborn})
    assert marks(view)["mine"]["x"][-1] == 200 and view.notice().endswith("closed to ε: mine.")


def test_a_run_says_when_it_reaches_its_budget():
    assert "Budget reached" in pfm.explore(pfm.example("polska"), budget=50).notice()
    assert pfm.explore(pfm.example("polska"), eps=0.25).notice() == ""


def test_own_strategy_potential_and_block():
    used = set()

    class Ball:
        size = 2

        def minimize(self, cost):
            used.add("block")
            return 1 - cost / np.linalg.norm(cost)

    def backwards(blocks):
        used.add("strategy")
        while True:
            yield from reversed(range(blocks.count))

    def square(alpha):
        used.add("potential")
        return Quadratic(alpha)

    view = pfm.explore(pfm.Packing(A, [Ball(), Ball()]), strategy=backwards, potential=square, alpha=7)
    assert view.picture() and used == {"block", "strategy", "potential"}
    assert list(view.settings().values()) == [0.01, 7, "yours (backwards)", "yours (square)"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"problem": "janos-us"}, "takes a problem, not str"),
        ({"rivals": ["fgk"]}, "rivals must be a dictionary"),
        ({"eps": 2}, "eps must be"),
        ({"budget": -1}, "not negative"),
        ({"strategy": "fastest"}, "unknown strategy 'fastest'"),
        ({"problem": PROBLEMS["lp"], "method": "fgk"}, "method 'fgk'"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(pfm.InputError, match=cause):
        pfm.explore(**{"problem": BRIDGE} | arguments)


def test_importing_pfm_in_a_notebook_is_enough_for_the_display():
    code = """
from IPython import InteractiveShell
shell = InteractiveShell.instance()
import pfm
result = pfm.solve(pfm.example("bridge"), 0.1, "grigoriadis-khachiyan")
for thing in result.problem, result, result.x:
    print(shell.display_formatter.format(thing)[0]["text/html"].count("<img"))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["1", "1", "1"]


def test_a_block_that_is_no_origins_is_not_put_on_the_map():
    view = pfm.explore(pfm.example("polska"), method="bienstock", budget=100)
    assert np.nanmax(view.outcome().note("block")) >= len(view.outcome().problem.commodities)  # the block of λ
    assert any(" moves " in caption for caption in view.picture()["captions"])
