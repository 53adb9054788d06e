"""The measures by weight, against SciPy and NetworkX."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from semiring_bfs import (
    Graph,
    betweenness,
    closeness,
    diameter,
    distances,
    eccentricity,
    rmat,
    shortest_path,
    sssp,
)
from semiring_bfs.algorithms.weighted import sources
from semiring_bfs.runtime import threads
from tests.helpers import ENGINES, lattice, path_graph, planned_with, random_graph, weighted

GRAPHS = {
    "rmat": lambda: rmat(7),
    "directed": lambda: random_graph(120, 260, 1),
    "lattice": lambda: lattice(9),
    "pieces": lambda: random_graph(150, 90, 2, symmetric=True),
    "one vertex": lambda: sp.csr_array((1, 1)),
}
each_graph = pytest.mark.parametrize("name", GRAPHS)


@pytest.fixture(params=["on each thread", "one by one"])
def each_way(request, monkeypatch):
    monkeypatch.setattr(threads, "WORK_PER_THREAD", 1)
    with planned_with(FEWEST_WEIGHTED_SOURCES=0 if request.param == "on each thread" else 10**9):
        yield


def finite(D):
    return np.where(np.inf > D, D, 0)


@each_graph
@pytest.mark.parametrize("kind", ["real", "ties", "zeros", "equal", "absorbed"])
@pytest.mark.parametrize("directed", [True, False])
def test_distances_eccentricity_and_diameter_are_scipys_bit_for_bit(each_way, name, kind, directed):
    A = weighted(GRAPHS[name](), kind)
    D, some = dijkstra(A, directed), [0, A.shape[0] - 1, 0]
    options = {"weights": True, "directed": directed, "threads": 3}
    assert np.array_equal(distances(A, range(len(D)), **options), D)
    assert np.array_equal(distances(A, some, limit=1, **options), np.where(D <= 1, D, np.inf)[some])
    assert np.array_equal(eccentricity(A, **options), finite(D).max(axis=1))
    assert np.array_equal(eccentricity(A, some, **options), finite(D).max(axis=1)[some])
    assert diameter(A, **options) == finite(D).max()


@pytest.mark.parametrize("engine", ENGINES)
def test_distances_in_each_engine(engine):
    A = weighted(rmat(7))
    assert np.array_equal(
        distances(A, range(9), weights=True, engine=engine), dijkstra(A, indices=range(9))
    )


def test_distances_in_numpy(in_numpy):
    A = weighted(rmat(7))
    assert np.array_equal(distances(A, range(9), weights=True), dijkstra(A, indices=range(9)))


@each_graph
@pytest.mark.parametrize("kind", ["real", "ties", "zeros", "equal"])
def test_closeness_is_networkxs(each_way, name, kind):
    G = nx.from_scipy_sparse_array(weighted(GRAPHS[name](), kind), create_using=nx.DiGraph)
    plain, harmonic = (
        nx.closeness_centrality(G, distance="weight"),
        nx.harmonic_centrality(G, distance="weight"),
    )
    assert closeness(G, weights=True, threads=3) == pytest.approx([plain[v] for v in G])
    assert closeness(G, weights="weight", harmonic=True) == pytest.approx([harmonic[v] for v in G])


@each_graph
@pytest.mark.parametrize("kind", ["real", "ties", "equal", "wide"])
@pytest.mark.parametrize("kind_of_graph", [nx.Graph, nx.DiGraph])
def test_betweenness_is_networkxs(each_way, name, kind, kind_of_graph):
    G = nx.from_scipy_sparse_array(weighted(GRAPHS[name](), kind), create_using=kind_of_graph)
    for normalized in True, False:
        theirs = nx.betweenness_centrality(G, weight="weight", normalized=normalized)
        assert betweenness(G, weights=True, normalized=normalized, threads=3) == pytest.approx(
            [*theirs.values()]
        )
    parts = [betweenness(G, part, weights=True) for part in ([0, 0], range(1, len(G)))]
    assert sum(parts) == pytest.approx(betweenness(G, weights=True))


def test_counts_of_paths_do_not_overflow():
    k = 1200  # A chain of diamonds, with 2**k shortest paths.
    first = 3 * np.arange(k)
    tails, heads = (
        np.r_[first, first, first + 1, first + 2],
        np.r_[first + 1, first + 2, first + 3, first + 3],
    )
    G = Graph.from_edges(tails, heads, weights=np.repeat([1, 2, 2, 1], k))
    assert betweenness(G, [0], weights=True) == pytest.approx(betweenness(G, [0]))


@pytest.mark.parametrize("weights", [[1, 0, 1], [1e17, 1, 1]])
@pytest.mark.parametrize("directed", [True, False])
def test_betweenness_refuses_an_edge_that_adds_nothing(weights, directed):
    G = Graph.from_edges([*"abc"], [*"bcd"], directed=directed, weights=weights)
    with pytest.raises(ValueError, match=r"the edge '[bc]' -> '[bc]' adds nothing to their"):
        betweenness(G, ["a"], weights=True)


def test_betweenness_ignores_a_self_loop_of_weight_zero():
    G = Graph.from_edges([0, 1, 1], [1, 1, 2], weights=[1, 0, 2])
    assert betweenness(G, weights=True, normalized=False).tolist() == [0, 1, 0]


@pytest.mark.parametrize("kind", ["real", "whole"])
def test_a_diameter_takes_few_searches_beside_many_small_components(monkeypatch, kind):
    A = weighted(sp.block_diag([lattice(50), *[lattice(2)] * 200]), kind)
    searches, one = [], sources.Sources.distances
    monkeypatch.setattr(sources.Sources, "distances", lambda *a: searches.append(1) or one(*a))
    assert diameter(A, weights=True) == finite(dijkstra(A)).max()
    assert len(searches) < 80


def test_a_hub_fits_the_queue():
    n = 30_000
    G = Graph.from_edges(
        np.r_[np.zeros(n, int), np.ones(n, int)],
        np.r_[1 : n + 1, 1 : n + 1],
        weights=np.r_[0.5, np.full(n - 1, 9), np.ones(n)],
    )
    assert eccentricity(G, [0] * 5, weights=True).tolist() == [1.5] * 5


def test_a_shortest_path_by_weight():
    G = nx.Graph([("a", "b", {"km": 1}), ("b", "c", {"km": 1}), ("a", "c", {"km": 3})])
    G.add_node("d")
    assert (
        shortest_path(G, "a", "c", weights="km")
        == sssp(G, "a", weights="km").path_to("c")
        == [*"abc"]
    )
    assert (shortest_path(G, "a", "c"), shortest_path(G, "a", "d", weights="km")) == (
        ["a", "c"],
        None,
    )


def test_a_graph_without_vertices():
    G = Graph.from_edges([], [], weights=[])
    assert [
        len(measure(G, weights=True)) for measure in (closeness, betweenness, eccentricity)
    ] == [0] * 3
    assert (diameter(G, weights=True), distances(G, [], weights=True).shape) == (0, (0, 0))


def test_weights_that_a_graph_keeps_count_only_when_asked_for():
    G = Graph(A := weighted(lattice(5)), weights=True)
    assert (diameter(G), closeness(G).tolist()) == (8, closeness(A).tolist())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": True, "max_depth": 2}, "max_depth does not apply with weights; pass limit"),
        ({"limit": 2}, "limit does not apply without weights; pass max_depth"),
    ],
)
def test_each_limit_goes_with_its_own_kind_of_distance(options, message):
    with pytest.raises(ValueError, match=message):
        distances(path_graph(3), [0], **options)
