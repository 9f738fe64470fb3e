import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import as_networkx, seeds, small_graphs, street_grid, street_grids

import roadsep
from roadsep.testing import awkward_graphs

FAST = {"metis": {}, "heb": {}, "kahip": {"mode": "fast"}, "natural": {"effort": "fast"}, "flow": {}}
quiet = pytest.mark.filterwarnings("ignore::roadsep.RoadsepWarning")


def answering(answer):
    return roadsep.Strategy(name="fixed", summary="", separate=None, partition=answer)


CARELESS = [
    answering(lambda graph, k, request: np.zeros(graph.n, int)),
    answering(lambda graph, k, request: request.rng.integers(k, size=graph.n)),
]


def check(graph, result, k, imbalance=0.03, connected=False):
    """Everything that a result says about itself, counted again with networkx."""
    cell, plain = result.cell, as_networkx(graph)
    cut = [(u, v) for u, v in plain.edges if cell[u] != cell[v]]
    islands = nx.number_connected_components(plain) - 1
    plain.remove_edges_from(cut)
    weights = graph.weights if graph.weights.any() else np.ones(graph.n)
    heaviest = np.bincount(cell, weights).max() / np.ceil(weights.sum() / k)
    assert sorted(set(cell.tolist())) == list(range(k))
    assert result.metrics == {
        "cells": k,
        "cut": len(cut),
        "imbalance": pytest.approx(heaviest - 1, abs=1e-5),
        "boundary_junctions": len({v for edge in cut for v in edge}),
        "pieces": nx.number_connected_components(plain),
    }
    assert result.neighbours.roads.sum() == len(cut)
    assert result.details["balanced"] == (heaviest <= 1 + imbalance + 1e-9)
    assert result.metrics["pieces"] <= k + islands if connected else result.details["balanced"]


@quiet
@pytest.mark.parametrize("connected", [False, True])
@pytest.mark.parametrize("strategy", FAST)
def test_awkward_graphs_get_correct_cells_for_any_k(strategy, connected):
    for name, graph in awkward_graphs().items():
        if name in ("no vertices", "one heavy vertex"):
            continue
        counts = [k for k in {1, 2, 3, 7, graph.n - 1, graph.n} if 1 <= k <= min(graph.n, 110)]
        results = roadsep.partition(
            graph, k=counts, strategy=strategy, options=FAST[strategy], connected=connected
        )
        for k, result in zip(counts, results, strict=True):
            check(graph, result, k, connected=connected)


@quiet
@settings(max_examples=150)
@given(
    small_graphs() | street_grids,
    st.sampled_from(CARELESS),
    st.booleans(),
    st.sampled_from([0, 0.03, 0.5]),
    st.data(),
)
def test_the_core_repairs_any_answer(graph, strategy, connected, imbalance, data):
    k = data.draw(st.integers(1, graph.n))
    result = roadsep.partition(graph, k=k, strategy=strategy, connected=connected, imbalance=imbalance)
    check(graph, result, k, imbalance, connected)


@quiet
@settings(max_examples=60)
@given(small_graphs() | street_grids, st.sampled_from(list(FAST)), st.booleans(), seeds)
def test_strategies_take_any_weights(graph, strategy, connected, seed):
    rng = np.random.default_rng(seed)
    graph = graph.replace(weights=rng.integers(4, size=graph.n) * rng.choice([1, 10**11]))
    k = int(rng.integers(1, graph.n // 6 + 2))
    imbalance = 1.0 if graph.weights.max() * k <= graph.weights.sum() else float(k)
    result = roadsep.partition(
        graph, k=k, strategy=strategy, options=FAST[strategy], connected=connected, imbalance=imbalance
    )
    check(graph, result, k, imbalance, connected)


@pytest.mark.parametrize("strategy", [*FAST, "fcs", "miller", *CARELESS])
def test_connected_cells_of_a_grid_keep_the_balance(strategy):
    graph = street_grid(30, 20)
    result = roadsep.partition(graph, k=7, strategy=strategy, connected=True)
    assert (result.metrics["pieces"], result.details["balanced"]) == (7, True)


@pytest.mark.parametrize("strategy", FAST)
def test_threads_and_company_do_not_change_the_cells(strategy):
    graph, options = street_grid(40, 40, 0.8), FAST[strategy]
    alone = roadsep.partition(graph, k=20, strategy=strategy, options=options, threads=1, seed=5)
    listed = roadsep.partition(graph, k=[3, 20], strategy=strategy, options=options, threads=3, seed=5)
    other = roadsep.partition(graph, k=20, strategy=strategy, options=options, seed=6)
    assert np.array_equal(alone.cell, listed[1].cell)
    assert not np.array_equal(alone.cell, other.cell)


def test_a_sound_answer_is_left_alone():
    stripes = np.arange(60) % 10 // 5
    result = roadsep.partition(
        street_grid(10, 6), k=2, strategy=answering(lambda *_: stripes), connected=True
    )
    assert np.array_equal(result.cell, stripes)
    assert result.details["repaired_junctions"] == 0


@pytest.mark.parametrize("strategy", FAST)
def test_islands_go_with_the_nearest_shore(strategy):
    land = street_grid(40, 5)
    xy = np.r_[land.xy, [[-3, 2], [-4, 2], [43, 2], [44, 2]]]
    graph = roadsep.Graph.from_edges(204, [*land.tails(), 200, 202], [*land.indices, 201, 203], xy=xy)
    cell = roadsep.partition(graph, k=2, strategy=strategy, connected=True).cell
    assert cell[200] == cell[201] == cell[80] != cell[119] == cell[202] == cell[203]


def test_mainlands_get_cells_of_their_own():
    grid = street_grid(31, 10)
    result = roadsep.partition(grid.subgraph(grid.xy[:, 0] != 10), k=6, strategy="heb", connected=True)
    assert (result.metrics["pieces"], result.details["balanced"]) == (6, True)


def test_a_balance_that_connected_cells_cannot_have_is_reported():
    with pytest.warns(roadsep.RoadsepWarning, match="every cell in one piece"):
        result = roadsep.partition(awkward_graphs()["star"], k=3, strategy="metis", connected=True)
    assert (sorted(result.sizes), result.details["balanced"]) == ([1, 1, 88], False)


def test_heavy_junctions_are_dealt_out():
    weights = np.where(np.arange(100) < 4, 1000, 1)
    result = roadsep.partition(street_grid(10, 10).replace(weights=weights), k=4, strategy=CARELESS[0])
    assert result.details["balanced"]
    assert len(set(result.cell[:4])) == 4


def loaded_grid(junction_load, road_load):
    """A grid of 20 by 10, with loads as functions of x. A road's x is that of its middle."""
    grid = street_grid(20, 10)
    once = grid.tails() < grid.indices
    tails, heads, x = grid.tails()[once], grid.indices[once], grid.xy[:, 0]
    return roadsep.Network(
        ids=np.arange(grid.n),
        tails=tails,
        heads=heads,
        oneway=np.zeros(grid.m, bool),
        xy=grid.xy,
        junction_columns={"people": junction_load(x) * 1.0},
        road_columns={"cars": road_load((x[tails] + x[heads]) / 2) * 1.0},
    )


@pytest.mark.parametrize("unit", [1e-300, 0.37, 1, 1e15, 1e300])
@pytest.mark.parametrize("strategy", ["metis", "heb", "kahip", "natural"])
def test_loads_of_any_size_steer_the_cut(strategy, unit):
    network = loaded_grid(lambda x: np.where(x < 5, 3, 1) * unit, lambda x: np.where(x == 4.5, 0, 50) * unit)
    result = roadsep.partition(network, k=2, strategy=strategy, node_weight="people", edge_weight="cars")
    assert sorted(result.sizes) == [50, 150]
    assert result.loads == pytest.approx([150 * unit] * 2, rel=1e-9, abs=0)
    assert (result.metrics["cut"], result.metrics["weighted_cut"]) == (10, 0)


def test_edge_loads_outweigh_the_number_of_roads():
    network = loaded_grid(np.ones_like, lambda x: np.where(x % 1, 100, 0.5))
    result = roadsep.partition(network, k=2, edge_weight="cars")
    assert (result.metrics["cut"], result.metrics["weighted_cut"]) == (20, 10)


def test_loads_of_zero_fall_back_to_counting():
    network = loaded_grid(np.zeros_like, np.zeros_like)
    with pytest.warns(roadsep.RoadsepWarning, match="weighs 0"):
        result = roadsep.partition(network, k=2, node_weight="people", edge_weight="cars", imbalance=0)
    assert (result.sizes.tolist(), result.metrics["cut"]) == ([100, 100], 10)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"k": 0}, "k must be a whole number from 1"),
        ({"k": 2.5}, "k must be a whole number"),
        ({"k": "2;4"}, "such as 2,4,8"),
        ({"k": []}, "k is empty"),
        ({"k": [2, 201]}, "200 junctions cannot fill 201 cells"),
        ({"k": 2, "imbalance": -0.1}, "imbalance is a share"),
        ({"k": 2, "imbalance": "nan"}, "imbalance is a share"),
        ({"k": 2, "edge_weight": "cars"}, "cannot be negative, but the road from 0 to"),
        ({"k": 2, "node_weight": "cats"}, "No junction has a property 'cats'"),
        ({"k": 50, "node_weight": "people"}, "Junction 19 alone weighs more"),
        ({"k": 2, "refine": True}, "partitions without any"),
        ({"k": 2, "strategy": "heb", "options": {"base": 1}}, "base must be at least"),
        ({"k": 2, "strategy": "heb", "options": {"samples": 0}}, "samples must be 1 or more"),
        ({"k": 2, "strategy": "metis", "options": {"tries": 0}}, "tries must be from 1"),
    ],
)
def test_bad_requests_name_their_cause(keywords, message):
    with pytest.raises(roadsep.InputError, match=message):
        roadsep.partition(loaded_grid(lambda x: 9.0**x, lambda x: x - 1), **keywords)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda graph, k, request: np.full(graph.n, k), r"not in 0\.\.2"),
        (lambda graph, k, request: [0, 1], "returned shape"),
        (lambda graph, k, request: 1 / 0, "raised ZeroDivisionError"),
    ],
)
def test_a_broken_answer_is_blamed_on_its_strategy(answer, message):
    with pytest.raises(roadsep.StrategyError, match=f"'fixed'.*{message}"):
        roadsep.partition(street_grid(5, 5), k=3, strategy=answering(answer))


@pytest.mark.parametrize("name", ["monaco.osm.pbf", "campo-grande.osm.gz"])
def test_natural_beats_metis_on_real_roads(data, name):
    graph = roadsep.read(data / "samples" / name).graph()
    for connected in (False, True):
        with warnings.catch_warnings(action="error"):
            ours = roadsep.partition(graph, k=16, connected=connected)
        with warnings.catch_warnings(action="ignore"):
            theirs = roadsep.partition(graph, k=16, connected=connected, strategy="metis")
        assert ours.metrics["cut"] < 0.9 * theirs.metrics["cut"]
        assert ours.sizes.min() >= graph.n // 32


@quiet
@pytest.mark.parametrize("seed", range(3))
def test_kahip_ends_when_weights_allow_no_perfect_balance(seed):
    graph = street_grid(6, 3).replace(weights=np.random.default_rng(seed).lognormal(30, 0.5, 18))
    assert roadsep.partition(graph, k=4, strategy="kahip", imbalance=0).k == 4
