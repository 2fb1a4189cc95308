"""Blocks, shortest paths, networks and forms, each against SciPy or a value worked by hand."""

import itertools
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import dijkstra
from support import optimum, random_network

import pfm
from pfm.machinery import highs
from pfm.machinery.base import Unfit
from pfm.machinery.meter import RUNNING, Meter, TimeUp
from pfm.oracles.blocks import Empty, Product, Unbounded
from pfm.oracles.graph import Graph
from pfm.problems.forms import as_lp, as_packing
from pfm.problems.lp import LINKING, FlatLP

INF = np.inf


def random_polyhedron(seed, unit=1.0, row_unit=1.0):
    rng = np.random.default_rng(seed)
    A, inside = rng.normal(size=(4, 7)), rng.uniform(-1, 1, 7)
    lower, upper = A @ inside - [0, 1, INF, 1], A @ inside + [0, 1, 1, INF]
    return pfm.Polyhedron(row_unit * A, row_unit * unit * lower, row_unit * unit * upper, -2 * unit, 3 * unit)


def least(block, cost):
    B = block.polyhedron()
    rows, sides = np.r_[B.A.toarray(), -B.A.toarray()], np.r_[B.row_upper, -B.row_lower]
    return linprog(cost, rows[sides < INF], sides[sides < INF], bounds=np.c_[B.lower, B.upper]).fun


@pytest.mark.parametrize(
    "block",
    [
        pfm.Box([-1, 0, 2], [1, 0, 5]),
        pfm.Simplex(4, 2.5),
        random_polyhedron(0),
        as_packing(random_network(0, through=[0, 1, 1, 1, 0, 1, 1, 1])).P.blocks[0],
    ],
    ids=lambda block: type(block).__name__,
)
def test_an_oracle_agrees_with_its_own_polyhedron(block):
    for cost in np.random.default_rng(1).random((6, block.size)) - (0 if hasattr(block, "graph") else 0.5):
        assert cost @ block.minimize(cost) == pytest.approx(least(block, cost))


@pytest.mark.parametrize(("unit", "row_unit", "cost_unit"), list(itertools.product([1e-12, 1e9], repeat=3)))
def test_a_polyhedron_answers_alike_in_any_units(unit, row_unit, cost_unit):
    plain, scaled = random_polyhedron(2), random_polyhedron(2, unit, row_unit)
    for cost in np.random.default_rng(3).normal(size=(4, 7)):
        np.testing.assert_allclose(scaled.minimize(cost_unit * cost) / unit, plain.minimize(cost), atol=1e-8)


def test_a_limit_of_1e20_is_no_limit():
    block = pfm.Polyhedron([[1, 1]], -1e20, 1e30, lower=[-1e25, 0], upper=[9e19, 1e20])
    assert [*block.row_lower, *block.row_upper, *block.lower, *block.upper] == [-INF, INF, -INF, 0, 9e19, INF]
    assert pfm.solve(pfm.BlockLP([-1], [[1]], pfm.Box([0], 1e20), row_upper=1e20)).status == "unbounded"
    with pytest.raises(pfm.InputError, match="wrong side"):
        pfm.Box([1e20], INF)


def test_a_huge_bound_does_not_blunt_the_rows():
    block = pfm.Polyhedron([[1, 1]], row_lower=1e-3, upper=1e12)
    assert block.minimize(np.array([1.0, 2.0])) == pytest.approx([1e-3, 0])


def test_a_polyhedron_follows_new_bounds_and_survives_pickling():
    block, cost = pfm.Polyhedron([[1, 1]], row_upper=4000), np.array([-2.0, -1.0])
    assert block.minimize(cost) == pytest.approx([4000, 0])
    block.upper = np.array([1000.0, INF])
    assert block.minimize(cost) == pytest.approx([1000, 3000])
    assert pickle.loads(pickle.dumps(block)).minimize(cost) == pytest.approx([1000, 3000])


@pytest.mark.parametrize(
    "block",
    [
        pfm.Box([1, 0], [0, 1]),
        pfm.Polyhedron([[1, 1]], row_upper=-1e-12),
        pfm.Polyhedron([[0, 0]], row_lower=1),
        pfm.Polyhedron([[1, 1]], 2, 1),
        pfm.Polyhedron([[0, 1], [0, -1]], row_lower=1, lower=-INF),  # its dual has no point either
    ],
)
def test_an_empty_block_says_so(block):
    with pytest.raises(Empty):
        block.minimize(np.array([-1.0, 0.0]))


def test_an_open_block_gives_a_ray_and_stays_usable():
    P = Product([pfm.Box([0], [1]), pfm.Polyhedron([[1, -2]], 3, 3)])
    with pytest.raises(Unbounded) as caught:
        P.minimize(np.array([1.0, -1.0, 0.0]))
    assert caught.value.ray / caught.value.ray[2] == pytest.approx([0, 2, 1])
    assert P.minimize(np.array([-1.0, 1.0, 0.0])) == pytest.approx([1, 3, 0])


def random_graph(seed):
    """Loops, parallel arcs, zero lengths, zones and unreachable nodes."""
    rng = np.random.default_rng(seed)
    graph = Graph(rng.integers(30, size=70), rng.integers(30, size=70), np.arange(70), rng.random(30) < 0.85)
    return graph, rng.integers(0, 5, 70).astype(float)


@pytest.mark.parametrize("seed", range(5))
def test_the_dijkstra_kernel_agrees_with_scipy(seed):
    g, length = random_graph(seed)
    for origin in range(0, g.n, 3):
        usable, table = g.through[g.tail] | (g.tail == origin), np.full((g.n, g.n), INF)
        np.minimum.at(table, (g.tail[usable], g.head[usable]), length[usable])
        expected = dijkstra(sparse.csgraph.csgraph_from_dense(table, null_value=INF), indices=origin)
        distance, arc_in, order = g.tree(length, origin)
        assert distance.tolist() == expected.tolist()
        assert distance[order].tolist() == sorted(expected[expected < INF])
        assert [length[g.path(arc_in, v)].sum() for v in order] == distance[order].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_the_loading_kernel_agrees_with_walking_each_path(seed):
    from pfm.oracles.dijkstra import load_tree

    g, length = random_graph(seed)
    _, arc_in, order = max((g.tree(length, v) for v in range(g.n)), key=lambda tree: tree[2].size)
    ends, walked = np.r_[order, order[-1]], np.zeros(g.arcs)
    for v in ends:
        walked[g.path(arc_in, v)] += v + 1.0
    assert load_tree(g.tail, arc_in, order, ends, ends + 1.0).tolist() == walked.tolist()


@pytest.mark.parametrize(("length", "origin"), [([1.0, -2.0], 0), ([1.0], 0), ([1.0, 1.0], 2), ([1.0, 1.0], -1)])
def test_the_kernel_refuses_what_would_take_it_outside_its_arrays(length, origin):
    with pytest.raises(ValueError, match="length"):
        Graph(np.array([0, 1]), np.array([1, 0]), np.arange(2), np.ones(2, bool)).tree(np.array(length), origin)


@pytest.mark.parametrize("seed", range(6))
def test_the_stranded_demands_are_those_at_infinite_distance(seed):
    g, pairs = random_graph(seed)[0], np.divmod(np.arange(900), 30)
    network = pfm.Network(range(30), g.tail, g.head, np.arange(70) % 3, *pairs, 1, directed=seed % 2, through=g.through)
    assert network.stranded.size
    assert network.stranded.tolist() == np.flatnonzero(network.distances(1.0) == INF).tolist()


def test_demands_add_up_and_idle_ones_go():
    network = pfm.Network("abc", [0, 1], [1, 2], 1, [1, 0, 1, 2, 0], [2, 2, 2, 2, 1], [1, 5, 2, 9, 0])
    assert list(zip(network.origin, network.destination, network.demand, strict=True)) == [(0, 2, 5), (1, 2, 3)]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: pfm.example("bridge").replace(capacity=-1), "capacity.0. is negative"),
        (lambda: pfm.example("bridge").replace(capacity=[1, 2]), "one number or 7"),
        (lambda: pfm.example("bridge").replace(demand=[1, INF]), "demand.1. is inf"),
        (lambda: pfm.example("bridge").replace(cost=np.nan), "cost.0. is nan"),
        (lambda: pfm.example("bridge").replace(origin=[0, 6]), "not a node from 0 to 5"),
        (lambda: pfm.example("bridge").replace(origin=[0, 0.5]), "not a node"),
        (lambda: pfm.example("bridge").replace(objective="speed"), "unknown objective"),
        (lambda: pfm.example("bridge").replace(objective="design"), "modules"),
        (lambda: pfm.example("bridge").replace(modules=[[(1, -1)]] * 7), "negative"),
        (lambda: pfm.example("bridge").distances(-np.ones(7)), "negative"),
        (lambda: pfm.Packing([[1, 2]], pfm.Simplex(3)), "2 columns"),
        (lambda: pfm.Packing([[1, np.nan]], pfm.Simplex(2)), "NaN"),
        (lambda: pfm.Covering([[1, 2]], pfm.Simplex(2), b=0), "positive"),
        (lambda: pfm.Packing([[1]], [object()]), "minimize"),
        (lambda: pfm.Simplex(2.5), "simplex"),
        (lambda: pfm.Box([INF], [INF]), "wrong side"),
        (lambda: pfm.BlockLP([1, INF], [[1, 1]], pfm.Simplex(2)), "c.1. is inf"),
        (lambda: pfm.BlockLP([1, 1], [[1, 1]], pfm.Simplex(2), row_upper=-INF), "wrong side"),
    ],
)
def test_bad_data_is_refused_with_its_cause(make, cause):
    with pytest.raises(pfm.InputError, match=cause):
        make()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, 3 / 4),
        ({"objective": "cost"}, 10),
        ({"through": [1, 1, 0, 1]}, 3),
        ({"capacity": [0, 1, 3, 3]}, 1),
        ({"capacity": [INF, INF, 3, 3]}, 0),
        ({"directed": False, "origin": [0, 3], "destination": [3, 0], "demand": 3}, 6 / 4),
        ({"objective": "cost", "cost": [INF, 1, 2, 2]}, 12),
        ({"objective": "cost", "demand": 5}, "infeasible"),
        ({"objective": "design", "modules": [[(1, 0.9), (4, 2)]] * 4}, 3 * 2 + 2 * 2 * 0.5),
    ],
)
def test_the_arc_lp_has_the_optimum_worked_by_hand(changes, expected):
    assert optimum(pfm.example("two-routes").replace(**changes)) == pytest.approx(expected)


def test_packing_and_covering_as_lps():
    game = [[3, 1], [2, 8]], pfm.Simplex(2), [1, 2]  # the rows meet at x = (3/5, 2/5)
    assert optimum(pfm.Packing(*game)) == optimum(pfm.Covering(*game)) == pytest.approx(11 / 5)
    with pytest.raises(Unfit):
        as_packing(pfm.Covering(*game))


def test_an_arc_flow_comes_back_as_paths_without_its_cycles():
    network = random_network(4, demands=12, directed=False)
    form, rng = as_packing(network), np.random.default_rng(0)
    x = np.mean([form.P.minimize(rng.random(form.P.size)) for _ in range(4)], axis=0)
    routing = form.point(x + 0.25)  # a quarter unit goes to and fro on every link
    assert np.bincount(routing.pair, routing.flow) == pytest.approx(network.demand)
    assert (routing.congestion[form.links] <= form.A @ (x + 0.25) + 1e-12).all()
    ends = network.nodes[network.origin[0]], network.nodes[network.destination[0]]
    assert {(walk[0], walk[-1]) for walk, _ in routing.paths(*ends)} == {ends}


def test_splitting_a_flat_lp_keeps_its_optimum_even_where_blocks_share_columns():
    flat = pfm.generate("production", plants=3, products=2, periods=2).flat()
    order = np.random.default_rng(0).permutation(flat.c.size)
    rows = flat.A[:, order], flat.row_lower, flat.row_upper
    shuffled = FlatLP(flat.c[order], *rows, flat.lower[order], flat.upper[order], flat.row_block)
    assert len(shuffled.split().P) == 3
    assert optimum(shuffled.split()) == pytest.approx(optimum(flat.split()))
    shuffled.row_block = np.where(flat.row_block == LINKING, 0, flat.row_block)
    assert shuffled.split().linking_columns.size
    assert optimum(shuffled.split()) == pytest.approx(optimum(flat.split()))


def highs_model(problem, **options):
    lp = as_lp(problem).flat()
    return highs.model(lp.c, lp.A, lp.row_lower, lp.row_upper, lp.lower, lp.upper, **options)


def test_prices_are_the_negated_duals_of_highs():
    lp = pfm.generate("production")  # rows of both senses
    model = highs_model(lp)
    assert highs.run(model) == "optimal"
    prices = -np.array(model.getSolution().row_dual[: lp.m])
    assert prices.min() < 0 < prices.max()
    assert lp.lagrangian(prices) == pytest.approx(model.getObjectiveValue())


def test_watched_runs_work_side_by_side():
    models = [highs_model(pfm.generate("tripartite", seed)) for seed in range(3)]
    with ThreadPoolExecutor(2) as pool:
        others = [pool.submit(highs.run, model) for model in models[1:]]
        assert [highs.run(models[0]), *(other.result() for other in others)] == ["optimal"] * 3


@pytest.mark.parametrize("solver", ["simplex", "ipm"])
def test_ctrl_c_and_the_time_limit_stop_highs_in_mid_run(solver):
    model, first = highs_model(pfm.generate("multigrid", columns=30_000), solver=solver), threading.Lock()
    for callback in (model.cbSimplexInterrupt, model.cbIpmInterrupt):
        callback.subscribe(lambda _: first.acquire(blocking=False) and signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        highs.run(model)
    assert model.getModelStatus() == highs.Status.kInterrupt
    token = RUNNING.set(Meter(limit=0.05))
    try:
        with pytest.raises(TimeUp):
            highs.run(model)
    finally:
        RUNNING.reset(token)


def test_a_ray_is_found_among_columns_in_very_different_units():
    block, cost = pfm.Polyhedron([[1e6, 1e-6, -1e-6]], 0.0, 1.0), np.array([1e6, 1e-6, -1.01e-6])
    with pytest.raises(Unbounded):
        block.minimize(cost)
    claim = pfm.Result("limit", -1.0, np.inf, np.inf, duals=np.zeros(0))
    with pytest.raises(pfm.VerificationError, match="prove only -inf"):
        pfm.verify(pfm.BlockLP(cost, np.zeros((0, 3)), block), claim)


def test_a_tiny_gain_beside_a_large_cost_is_not_lost():
    block, cost = pfm.Polyhedron([[1, 1, -1]], row_upper=0.0, upper=1e3), np.array([1.0, -1.5e-10, 0.5e-10])
    assert cost @ block.minimize(cost) == pytest.approx(-1e-7)
    claim = pfm.Result("limit", 0.0, np.inf, np.inf, duals=np.zeros(0))
    with pytest.raises(pfm.VerificationError, match="prove only -1e-07"):
        pfm.verify(pfm.BlockLP(cost, np.zeros((0, 3)), block), claim)


@pytest.mark.parametrize("rows", [1, 2, 3, 4])
def test_a_tuple_of_rows_is_a_matrix(rows):
    A = np.array([[5, 7], [0, 1], [0, 2], [1, 1]])[:rows]
    np.testing.assert_equal(pfm.Polyhedron(tuple(A), 0, 1).A.toarray(), A)
