"""`sssp` gives Dijkstra's distances and the one tree, by every method."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra

from semiring_bfs import Graph, bfs, rmat, sssp
from semiring_bfs.engines.min_plus.fused import flat, parts, push, relaxation
from semiring_bfs.model.face import inside
from semiring_bfs.runtime import threads
from tests.helpers import (
    ENGINES,
    WEIGHTS,
    assert_paths,
    lattice,
    path_graph,
    planned_with,
    random_graph,
    weighted,
)

GRAPHS = {
    "rmat": lambda: rmat(9),
    "directed": lambda: random_graph(700, 7000, 1),
    "lattice": lambda: lattice(25),
    "path": lambda: path_graph(300),
}


@pytest.fixture(
    params=["numpy", "fused", "threads", "screened", "pulling", "graphblas", "graphblas pulling"]
)
def options(request, monkeypatch):
    """Send small graphs down each path, and give the arguments that go with it."""
    way = request.param
    if way == "numpy":
        request.getfixturevalue("in_numpy")
    if way in ("threads", "screened", "pulling"):
        monkeypatch.setattr(threads, "WORK_PER_THREAD", 1)
        monkeypatch.setattr(relaxation, "EDGES_PER_PART", 1)
        monkeypatch.setattr(relaxation, "_FEW_EDGES", 1)
    if way == "screened":
        monkeypatch.setattr(relaxation, "SCREEN_VERTICES", 0)
        monkeypatch.setattr(relaxation, "SCREEN_DEGREE", 0)
    if "graphblas" in way and "graphblas" not in ENGINES:
        pytest.skip("python-graphblas has no wheels for this Python")
    pulls = {
        "WEIGHTED_PULL_ENTRIES": 1,
        "PULLING_DEGREE": 0,
        "SORT_PATIENCE": 0,
        "TRANSPOSE_PATIENCE": 0,
    }
    with planned_with(**pulls if "pulling" in way else {}):
        yield {"engine": "graphblas"} if "graphblas" in way else {"threads": 3}


@pytest.mark.parametrize("kind", WEIGHTS)
def test_distances_and_the_one_tree(options, kind):
    for make in GRAPHS.values():
        G = Graph(A := weighted(make(), kind), weights=True)
        for sources in int(A.indices[0]), [5, 100, 250]:
            assert_paths(sssp(G, sources, **options), A, sources)


@pytest.mark.parametrize("kind", ["real", "ties", "zeros", "equal", "all zero"])
def test_a_limit_and_a_target_leave_exactly_the_farther_vertices_unreached(options, kind):
    for make in GRAPHS.values():
        G, source = Graph(A := weighted(make(), kind), weights=True), int(A.indices[0])
        whole = dijkstra(A, indices=source)
        for target in np.argsort(whole)[[0, 3, 200, -1]].tolist():
            for stop in {"target": target}, {"limit": whole[target]}:
                assert_paths(sssp(G, source, **stop, **options), A, source, **stop)
        stop = {"target": 7, "limit": 0.3}
        assert_paths(sssp(A, source, **stop, **options), A, source, **stop)


ENTRIES = st.tuples(
    st.integers(0, 11),
    st.integers(0, 11),
    st.sampled_from([0, 0, 0.1, 0.2, 0.3, 1, 1e17, 5e-324, -0.0]),
)


@settings(max_examples=60)
@given(
    st.lists(ENTRIES, max_size=40),
    st.sets(st.integers(0, 11), min_size=1, max_size=3),
    st.booleans(),
)
def test_any_small_graph(options, entries, sources, directed):
    tails, heads, values = np.array(entries).reshape(-1, 3).T
    A = sp.coo_array((values, (tails.astype(int), heads.astype(int))), (12, 12))
    for graph in A, Graph(A, weights=True):
        assert_paths(
            sssp(graph, sources, directed=directed, **options), A, [*sources], directed=directed
        )


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("kind", ["real", "whole", "zeros", "wide"])
def test_a_large_graph_pulls_and_agrees_with_scipy_bit_for_bit(engine, kind):
    A = weighted(rmat(15), kind)
    G, source = Graph(A, weights=True).prepare(engine=engine), int(A.indices[0])
    pulled, pushed = sssp(G, source, engine=engine), sssp(A, source)
    assert np.array_equal(pulled.distances, dijkstra(A, indices=source))
    assert np.array_equal(pulled.distances, pushed.distances)
    assert np.array_equal(pulled.parents, pushed.parents)
    phases = inside(pulled).record.phases
    if kind == "real":
        assert [phase.direction for phase in phases] == ["top-down", "bottom-up", "top-down"]
        assert engine == "graphblas" or sum(phase.edges for phase in phases) < A.nnz / 2


def test_a_graph_with_weights_is_prepared_for_bfs_only_on_request():
    G = Graph(A := weighted(rmat(15), "real"), weights=True).prepare()
    for_sssp = G.nbytes
    assert G.prepare(weights=False).nbytes > for_sssp
    assert np.array_equal(bfs(G, A.indices[0]).parents, bfs(A, A.indices[0]).parents)


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("kind", ["real", "ties", "wide", "zeros"])
def test_queues_and_outboxes_that_fill_up_lose_nothing(monkeypatch, count, kind):
    monkeypatch.setattr(threads, "WORK_PER_THREAD", 1)
    n, random = 120_000, np.random.default_rng(2)
    tails = np.r_[np.zeros(n, int), random.integers(1, 9, n), random.integers(0, n, 2 * n)]
    heads = np.r_[np.arange(n), random.integers(0, n, 3 * n)]
    A = weighted(sp.csr_array((np.ones(4 * n), (tails, heads)), (n, n)), kind)
    result = sssp(A, 3, threads=count)
    assert np.array_equal(result.distances, dijkstra(A, indices=3))
    assert np.array_equal(result.parents, sssp(A, 3, threads=1).parents)


@pytest.mark.parametrize("light", [0, 1e-30])
@pytest.mark.parametrize("make", [lambda: rmat(11), lambda: random_graph(3000, 30_000, 0)])
def test_many_orphans_take_their_parents_from_bfs(monkeypatch, make, light):
    monkeypatch.setattr(threads, "WORK_PER_THREAD", 1)
    monkeypatch.setattr(flat, "MANY", 0)
    listed, list_them = [], flat._flat_edges
    monkeypatch.setattr(flat, "_flat_edges", lambda *given: listed.append(1) or list_them(*given))
    A = weighted(make(), "zeros")
    A.data[A.data == 0] = light
    A.data[: A.indptr[1 + (source := int(A.indices[0]))]] += 1  # So that light weights are lost.
    G = Graph(A, weights=True)
    inside(G).weights.sort(1)
    limit = float(np.median(dijkstra(A, indices=source)))
    for graph, count, options in itertools.product((A, G), (1, 3), ({}, {"limit": limit})):
        assert_paths(sssp(graph, source, threads=count, **options), A, source, **options)
    assert listed


def test_threads_take_over_within_a_wide_bucket(monkeypatch):
    monkeypatch.setattr(threads, "WORK_PER_THREAD", 1)
    n, random, alone, push_buckets = 100_000, np.random.default_rng(0), [], push.push_buckets

    def counted(*given):
        alone.append((outcome := push_buckets(*given))[-1])
        return outcome

    monkeypatch.setattr(push, "push_buckets", counted)
    hubs = np.arange(1, 201)  # They tie, and so make one bucket of 200,000 edges.
    tails, heads = (
        np.r_[0 * hubs, hubs.repeat(1000)],
        np.r_[hubs, random.integers(201, 9000, 2 * n)],
    )
    A = sp.csr_array((np.r_[hubs > 0, random.random(2 * n)], (tails, heads)), (n, n))
    assert_paths(sssp(Graph(A, weights=True), 0, engine="fused", threads=2), A, 0)
    assert 0 < sum(alone) < 20_000


def test_threads_give_way_to_one_when_the_buckets_grow_thin(monkeypatch):
    monkeypatch.setattr(threads, "WORK_PER_THREAD", 1)
    joins, joined = [], parts.Parts.joined
    monkeypatch.setattr(parts.Parts, "joined", lambda self: joins.append(1) or joined(self))
    A = sp.block_diag([random_graph(3000, 30_000, 0), path_graph(3000)], "lil")
    A[5, 3000] = 1
    assert_paths(sssp(A := weighted(A), 0, threads=2), A, 0)
    assert joins


@pytest.mark.parametrize("kind", ["real", "whole", "wide", "one huge", "zeros"])
@pytest.mark.parametrize("make", [lambda: lattice(200), lambda: rmat(14)])
def test_awkward_weights_waste_little_work(make, kind):
    A = weighted(make(), kind)
    [phase] = inside(sssp(A, int(A.indices[0]))).record.phases
    assert phase.edges < 2 * A.nnz


def test_a_search_that_stops_early_lists_only_what_it_touched():
    A = weighted(lattice(100), "ties")
    A.data[::7] = 0
    G = Graph(A, weights=True)
    for source, stop in itertools.product([0, 5050], [{"limit": 1}, {"target": 0, "limit": 2}]):
        result = sssp(G, source, **stop)
        assert len(inside(result).found.vertices) == result.reached
        assert result.path_to(source) == [source]
        assert result.distance_of(9999) is None
        assert_paths(result, A, source, **stop)
    assert_paths(sssp(G, 17), A, 17)


def test_equal_weights_give_the_tree_of_bfs():
    A = random_graph(500, 1500, 3)
    result = sssp(weighted(A, "equal"), 0)
    assert np.array_equal(result.parents, bfs(A, 0).parents)
    assert result.plan.startswith("breadth-first search")


@pytest.mark.parametrize("weights", [None, False])
def test_without_weights_every_edge_has_the_length_one(weights):
    A = weighted(lattice(100))
    for graph in A, Graph(A):
        result = sssp(graph, 0, weights=weights, limit=3.5)
        assert np.array_equal(result.distances, dijkstra(A, indices=0, unweighted=True, limit=3.5))


def test_ids_of_64_bits(wide, options):
    G = Graph(A := weighted(rmat(9), "zeros"), weights=True)
    result = sssp(G, 2, **options)
    assert result.parents.dtype == np.int64
    assert_paths(result, A, 2)


def test_rows_are_sorted_once_searches_have_repaid_it():
    G = Graph(A := weighted(rmat(15)), weights=True)
    results = [sssp(G, int(A.indices[0])) for _ in range(3)]
    assert ["may pull" in results[k].plan for k in (0, 2)] == [False, True]
    assert np.array_equal(results[0].parents, results[2].parents)
    assert G.nbytes <= 16 * G.nnz + 8 * G.n + 8192


def test_one_graph_serves_several_threads_and_survives_pickling():
    G = Graph(A := weighted(lattice(60)), weights=True).prepare()
    asked = [(source, limit) for source in range(0, 3600, 90) for limit in (1, np.inf)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda pair: sssp(G, pair[0], limit=pair[1]), asked))
    for (source, limit), result in zip(asked, results, strict=True):
        assert np.array_equal(result.distances, dijkstra(A, indices=source, limit=limit))
    assert_paths(sssp(pickle.loads(pickle.dumps(G)), 0), A, 0)
    assert_paths(pickle.loads(pickle.dumps(results[0])), A, 0, limit=1)


@pytest.mark.parametrize("first", [1e308, 9e307])
def test_a_sum_that_overflows_is_reported(options, first):
    G = Graph.from_edges([0, 1], [1, 2], weights=[first, 1e308])
    with pytest.warns(RuntimeWarning, match="may have passed 1.8e308"):
        result = sssp(G, 0, **options)
    assert (result.distances.tolist(), result.parents.tolist()) == ([0, first, np.inf], [0, 0, -1])


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"limit": -1}, ValueError, "limit must be at least 0, not -1"),
        ({"limit": np.nan}, ValueError, "limit must be at least 0, not nan"),
        ({"limit": "3"}, TypeError, "limit must be a number"),
        ({"limit": True}, TypeError, "limit must be a number"),
        ({"weights": [1, 2]}, TypeError, "Graph.from_edges takes a weight for each edge"),
        ({"weights": "length"}, ValueError, "a matrix has no attribute 'length'"),
        ({"engine": "fast"}, ValueError, "engine must be one of"),
        ({"target": 9}, ValueError, "target 9 is not a vertex"),
        ({"threads": 0}, ValueError, "threads must be from 1"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        sssp(path_graph(3), 0, **arguments)
