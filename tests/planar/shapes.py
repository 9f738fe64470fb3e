"""Awkward graphs, and networkx as the judge of embeddings."""

import networkx as nx
import numpy as np
from hypothesis import strategies as st
from oracles import separates

import roadsep
import roadsep.toolkit
from roadsep._study.generators import GENERATORS

KINDS = list(GENERATORS)


def from_nx(graph, weights=None, xy=None):
    graph = nx.convert_node_labels_to_integers(graph)
    tails, heads = np.array(graph.edges, int).reshape(-1, 2).T
    return roadsep.Graph.from_edges(len(graph), tails, heads, weights=weights, xy=xy)


def made(kind, n, seed=0, **options):
    return roadsep.generate(kind, n, seed=seed, options=options).graph()


def assert_plane(darts):
    """Simple, with twins that match, and planar by networkx's own count of faces."""
    tails = np.repeat(np.arange(darts.n), np.diff(darts.indptr))
    assert (darts.twin[darts.twin] == np.arange(len(tails))).all() and (darts.tails() == tails).all()
    assert (tails != darts.head).all()
    assert len(set(zip(tails.tolist(), darts.head.tolist(), strict=True))) == len(tails)
    embedding = nx.PlanarEmbedding()
    embedding.set_data(
        {v: darts.head[darts.indptr[v] : darts.indptr[v + 1]].tolist() for v in range(darts.n)}
    )
    embedding.check_structure()


def assert_separates(graph, side, balance=1.0):
    assert separates(graph, side)
    assert np.bincount(side, graph.weights, 3)[:2].max() <= balance * graph.weights.sum() + 1e-6


def scattered(graph, seed=0):
    return from_nx(graph, xy=np.random.default_rng(seed).integers(0, 6, (len(graph), 2)))


def awkward():
    grid = made("grid", 144)
    heavy, sparse = np.ones(grid.n, int), np.zeros(grid.n, int)
    heavy[70], sparse[[3, 77, 140]] = 10**9, 1
    pieces = [nx.path_graph(40), nx.cycle_graph(5), nx.star_graph(4), nx.empty_graph(6)]
    return {
        **{f"{n} vertices": from_nx(nx.complete_graph(n)) for n in range(4)},
        "star": from_nx(nx.star_graph(60)),
        "path": from_nx(nx.path_graph(90)),
        "tree": from_nx(nx.random_labeled_tree(120, seed=1)),
        "clique": scattered(nx.complete_graph(9)),
        "nested triangles": made("cylinder", 150, circumference=3),
        "components": from_nx(nx.disjoint_union_all(pieces)),
        "many components": scattered(nx.disjoint_union_all([nx.path_graph(3)] * 20)),
        "no edges": from_nx(nx.empty_graph(12)),
        "one place": from_nx(nx.grid_2d_graph(5, 5), xy=np.zeros((25, 2))),
        "zero weights": grid.replace(weights=np.zeros(grid.n)),
        "mostly zero weights": grid.replace(weights=sparse),
        "one heavy vertex": grid.replace(weights=heavy),
    }


@st.composite
def grid_drawings(draw):
    """Any graph on a tiny integer grid: coincident vertices, overlaps and triple crossings are the rule."""
    n, width = draw(st.integers(1, 14)), draw(st.integers(0, 4))
    xy = draw(st.lists(st.tuples(st.integers(0, width), st.integers(0, width)), min_size=n, max_size=n))
    edges = draw(st.lists(st.tuples(st.integers(0, n - 1), st.integers(0, n - 1)), max_size=40))
    return roadsep.Graph.from_edges(n, *np.array(edges, int).reshape(-1, 2).T, xy=xy)


def weighted_planar(seed):
    """A connected planar graph, from a tree to a triangulation, with even, uneven or concentrated weights."""
    rng = np.random.default_rng(seed)
    n, kind = int(rng.integers(6, 300)), rng.choice(["delaunay", "cylinder", "triangulation", "hexagonal"])
    graph = made(kind, n, seed, **({"deleted": rng.choice([0, 0.3, 1])} if kind == "delaunay" else {}))
    near = roadsep.toolkit.hop_distances(graph, rng.integers(graph.n))
    weights = [near >= 0, rng.pareto(1, graph.n) + 1, near == rng.choice(near), near <= 2][rng.integers(4)]
    return graph.replace(weights=weights)
