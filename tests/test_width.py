"""The width, restricted blocks, and what width control does to a run."""

import numpy as np
import pytest
from support import assert_proved, optimum, random_network

import pfm
from pfm.analysis.width import block_widths, reach, width
from pfm.analysis.width_control import Restricted, WidthControl
from pfm.course import instances
from pfm.oracles.blocks import Empty
from pfm.problems.forms import as_packing

METHOD = "grigoriadis-khachiyan"


def test_width_of_blocks_and_of_their_product():
    A = [[1, 4, 2, -1, 0], [3, 0, -2, 5, 1]]
    blocks = [pfm.Simplex(2, 2), pfm.Box([-1, 0], [1, 1]), pfm.Polyhedron([[2]], 0, 6)]
    problem = pfm.Packing(A, blocks, [1, 2])
    assert reach(problem) == pytest.approx(np.array([[8, 3], [2, 3.5], [0, 1.5]]))
    assert block_widths(problem) == pytest.approx([8, 3.5, 1.5])
    assert width(problem) == pytest.approx(10)
    assert width(pfm.Packing(A, [block.polyhedron() for block in blocks], [1, 2])) == pytest.approx(10)
    assert width(pfm.Packing([[1, 1]], pfm.Polyhedron([[1, -1]], 0, 0))) == np.inf


def test_width_of_a_network_counts_the_demands_that_can_reach_a_link():
    bridge = pfm.example("bridge")
    assert reach(bridge) == pytest.approx(np.array([[6, 0, 1, 0, 1, 1, 0], [0, 6, 0, 1, 1, 0, 1]]) / 2)
    assert width(bridge.replace(capacity=[9, 9, 9, 9, 1, 9, 9])) == 6
    assert width(bridge.replace(capacity=[9, 9, 9, 9, 1, 9, 9], through=[1, 1, 0, 1, 1, 1])) == pytest.approx(1 / 3)
    assert width(instances.thin_link(50)) == pytest.approx(50)


def test_a_restricted_flow_block_is_a_capacitated_flow():
    (paths,) = as_packing(instances.thin_link(1)).flows
    block, cost = Restricted(paths, np.eye(2), [0.7, 0.4]), np.array([3.0, 1.0])
    assert block.minimize(cost) == pytest.approx([0.6, 0.4])
    assert block.duals == pytest.approx([0, 2])
    block.limit = np.array([0.5, 0.4])
    with pytest.raises(Empty):
        block.minimize(cost)
    assert block.empty and block.duals.min() > 0 and block.duals @ block.limit < block.duals.min()  # Farkas
    block.limit = np.array([0.7, 0.5])
    assert block.minimize(cost) == pytest.approx([0.5, 0.5]) and not block.empty


def test_variable_bounds_come_from_positive_entries_only():
    """(2.8) as printed divides by the zeros of A. A column with no positive entry has no bound."""
    control = WidthControl(pfm.Packing([[2, 0, 0], [4, 5, 0]], pfm.Box(np.zeros(3), 100)))
    control.tighten(1.0)
    assert control.P.minimize(-np.ones(3)) == pytest.approx([1 / 4, 1 / 5, 100])
    assert control.reach() == pytest.approx(np.array([[0.5, 2]]))  # at most Q = 2


def test_a_bound_allows_for_negative_terms_in_its_row():
    control = WidthControl(pfm.Packing([[1, -1]], pfm.Box([0, 0], [100, 3])))
    control.tighten(1.0)
    assert control.P.minimize(-np.ones(2)) == pytest.approx([4, 3])


@pytest.mark.parametrize("kind", ["bounds", "blocks"])
@pytest.mark.parametrize("seed", range(5))
def test_surcharged_prices_prove_the_restricted_bound_over_the_original_blocks(kind, seed):
    packing = as_packing(random_network(seed, directed=bool(seed % 2)))
    best, control = optimum(packing), WidthControl(packing, kind)
    control.tighten(1.001 * best)
    prices = np.random.default_rng(seed).dirichlet(np.ones(packing.m))

    def bound(P, weights):
        return weights @ (packing.A @ P.minimize(weights @ packing.A)) / weights.sum()

    restricted = bound(control.P, prices)
    assert bound(packing.P, prices) < restricted <= bound(packing.P, prices + control.surcharge()) <= best * (1 + 1e-9)
    if kind == "blocks":
        assert control.reach().sum(axis=0).max() <= len(packing.P) * 1.002 * best


def steps_to_feasibility(bound, **options):
    options = {"alpha": 5, "start": instances.JAMMED, "max_iterations": 500} | options
    feasible = pfm.solve(instances.jamming(bound), 0.01, METHOD, **options).trace.upper <= 1
    return feasible.argmax() if feasible.any() else np.inf


def test_example_2_3_jams_under_the_theorys_step_unless_width_is_controlled():
    assert 1.8 < steps_to_feasibility(8, step="theory") / steps_to_feasibility(4, step="theory") < 2
    assert steps_to_feasibility(1e6, step="theory") == np.inf
    controlled = [steps_to_feasibility(bound, step="theory", width_control=True) for bound in (4, 1e6)]
    assert controlled[0] == controlled[1] < 150


def test_a_line_search_escapes_example_2_3():
    assert steps_to_feasibility(1e6) < 10
    assert_proved(instances.jamming(), pfm.solve(instances.jamming(), 0.01, METHOD, start=instances.JAMMED), 9 / 16)


def test_width_hurts_a_line_search_too():
    def steps(bound, control):
        runs = (pfm.solve(instances.wide_system(bound, seed), 0.05, METHOD, width_control=control) for seed in range(3))
        return sum(run.iterations for run in runs)

    wide = steps(1e4, False)
    assert wide > 3 * steps(1, False)
    assert wide > 2 * steps(1e4, True)
