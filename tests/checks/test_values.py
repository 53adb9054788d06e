"""Whatever holds the vertices, the answer is right or the refusal is clear."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from semiring_bfs import Graph, InvalidTree, bfs, distances, rmat, validate
from semiring_bfs.distributed import CostModel
from tests.helpers import DIRECTIONS, ENGINES, assert_tree, path_graph, queue_bfs, random_graph
from tests.holders import GAPPED, MISLEADING, WHOLE, Index

A = random_graph(12, 20, 0)
GRAPHS = [A, Graph(A), nx.DiGraph(A), igraph.Graph.Adjacency(A.toarray().tolist())]
vertices = st.lists(st.integers(0, 11), min_size=1, max_size=5)
graphs, engines = st.sampled_from(GRAPHS), st.sampled_from(ENGINES)


@pytest.mark.parametrize("kind", WHOLE)
@settings(max_examples=12)
@given(graphs, vertices, engines)
def test_every_holder_gives_the_plain_lists_answer(kind, graph, ids, engine):
    hold, (parents, _) = WHOLE[kind], queue_bfs(A, ids)
    assert_tree(bfs(graph, hold(ids), engine=engine), A, ids)
    assert distances(graph, hold(ids), engine=engine).tolist() == [queue_bfs(A, v)[1] for v in ids]
    validate(graph, hold(ids), hold(parents))
    parents[ids[0]] = -1
    with pytest.raises(InvalidTree, match="not its own parent"):
        validate(graph, hold(ids), hold(parents))


@pytest.mark.parametrize(
    ("hold", "words"),
    [pytest.param(hold, "masked|missing", id=f"gap: {kind}") for kind, hold in GAPPED.items()]
    + [pytest.param(hold, "; |: ", id=kind) for kind, hold in MISLEADING.items()],
)
@settings(max_examples=8)
@given(graphs, vertices)
def test_gaps_and_look_alikes_are_refused_with_advice(hold, words, graph, ids):
    for use in bfs, distances, lambda *given: validate(*given, [0] * 12):
        with pytest.raises((TypeError, ValueError), match=f"source.*({words})"):
            use(graph, hold(ids))


@pytest.mark.parametrize("kind", [*GAPPED, *MISLEADING])
def test_parents_with_a_gap_are_masked_as_unreached_or_refused(kind):
    B = sp.block_diag([path_graph(3), [[0]]], "csr")
    B.eliminate_zeros()
    parents = GAPPED[kind]([0, 0, 1]) if kind in GAPPED else MISLEADING[kind]([0, 0, 1, -1])
    if isinstance(parents, np.ma.MaskedArray):
        assert validate(B, 0, parents) is None
    else:
        with pytest.raises(InvalidTree, match="parents"):
            validate(B, 0, parents)


@pytest.mark.parametrize("graph", GRAPHS, ids=lambda graph: type(graph).__name__)
def test_one_vertex_in_any_wrapping(graph):
    expected = bfs(A, 0, target=5)
    for five in Index(5), np.uint8(5), np.array(5), pa.scalar(5), GRAPHS[-1].vs[5]:
        result = bfs(graph, Index(0), target=five, max_depth=Index(9), threads=Index(1))
        assert result.path_to(five) == expected.path_to(5)
        assert_tree(bfs(graph, five), A, 5)
    for none in np.ma.masked, np.ma.masked_array(5, True), pd.NA, pa.scalar(None, pa.int64()), True:
        for name in "source", "target", "max_depth":
            with pytest.raises((TypeError, ValueError), match=name):
                bfs(graph, **{"source": 0, name: none})


def test_graphblas_vectors_and_scalars():
    gb = pytest.importorskip("graphblas")
    P = path_graph(6)
    assert bfs(P, gb.Vector.from_coo([5], 0, size=6)).levels.tolist() == [-1] * 5 + [0]
    assert bfs(P, gb.Scalar.from_value(4)).reached == 2
    validate(P, 4, gb.Vector.from_coo([4, 5], [4, 4], np.uint64, size=6))
    with pytest.raises(ValueError, match="False at 0"):
        bfs(P, gb.Vector.from_dense(np.arange(6) == 5))
    with pytest.raises(TypeError, match=r"A\.new\(\)"):
        bfs(gb.Matrix(bool, 2, 2) @ gb.Matrix(bool, 2, 2), 0)


def test_labels_that_are_booleans_text_or_times():
    day = np.datetime64("2020-01-01", "ns")
    G = nx.Graph([(True, "a"), ("a", day), (day, int(day.astype(np.int64)))])
    assert bfs(G, True).depth == 3
    assert bfs(G, pa.array(["a"])).level_sizes == [1, 2, 1]
    assert bfs(G, np.array([day])).level_of(day) == 0


@pytest.mark.parametrize(
    ("graph", "source", "error", "words"),
    [
        (nx.path_graph(6), np.arange(6) == 5, TypeError, r"False .*labels\[mask\]"),
        (path_graph(6), np.arange(6) == 5, TypeError, r"np\.flatnonzero\(mask\)"),
        (path_graph(6), np.where(np.arange(6) == 5), TypeError, r"array\(\[5\]\).*np\.where"),
        (path_graph(6), np.array([1.0]), TypeError, r"1\.0 .*astype\(int\)"),
        (nx.grid_2d_graph(3, 3), (5, 5), ValueError, r"source \(5, 5\) is not"),
        (pd.DataFrame({"a": [0], "b": [1]}), 0, TypeError, "DataFrame.*from_edges"),
        ("roads.csv", 0, TypeError, r"read_graph\('roads\.csv'\)"),
        ([(0, 1)], 0, TypeError, r"Graph\.from_edges\(\*zip"),
        (np.zeros((5, 2)), 0, ValueError, "list of edges"),
        (np.broadcast_to(1, (10**7, 10**7)), 0, MemoryError, "dense"),
    ],
    ids=range(10),
)
def test_a_refusal_names_the_value_and_what_would_do(graph, source, error, words):
    with pytest.raises(error, match=words):
        bfs(graph, source)


@pytest.mark.parametrize("way", DIRECTIONS)
@pytest.mark.parametrize("engine", ENGINES)
def test_a_view_that_hides_one_direction_of_an_edge(way, engine):
    V = nx.subgraph_view(nx.complete_graph(5), filter_edge=lambda u, v: (u, v) != (0, 4))
    for graph in V, Graph(V):
        assert bfs(graph, 0, way, engine=engine).levels.tolist() == [0, 1, 1, 1, 2]
        assert bfs(graph, 0, way, engine=engine, directed=False).depth == 1


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("edges", [[], [(0, 1), (0, 1), (2, 1), (2, 2), (2, 4)]])
def test_igraph_graphs(directed, edges):
    g = igraph.Graph(6, edges, directed)
    expected = np.nan_to_num(np.array(g.distances(), float), posinf=-1)
    assert np.array_equal(distances(g, g.vs), expected)
    for way in DIRECTIONS:
        assert np.array_equal(bfs(g, 2, way).levels, expected[2])
    assert (Graph(g).directed, Graph(g).labels, Graph(igraph.Graph()).n) == (directed, None, 0)


def test_narrow_integers_do_not_overflow_in_arguments():
    assert (rmat(np.uint8(9), Index(4), Index(1)) != rmat(9, 4, 1)).nnz == 0
    assert CostModel(np.int32(2**30), np.int32(2**30), (8, 8)).w_t() == 12 * 2**30


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_a_multigraph_view_that_hides_an_edge(kind):
    V = nx.restricted_view(kind([(0, 1), (1, 2)]), [], [(1, 2, 0)])
    assert bfs(V, 0).levels.tolist() == [0, 1, -1]
    assert nx.descendants(V, 0, backend="semiring_bfs") == {1}


def test_advice_fits_the_holder_and_the_graph():
    L = nx.Graph([(3, 2), (2, 1), (1, 0)])
    for positions in sp.csr_array(np.eye(4)[:1]), np.where(np.arange(4) == 1):
        with pytest.raises((TypeError, ValueError), match=r"Graph\(A\)\.labels"):
            bfs(L, positions)
    with pytest.raises((TypeError, ValueError), match=r"nan .* missing"):
        bfs(path_graph(4), pd.Series([2, None]))
    assert bfs(L, memoryview(np.array([3, 0]))).level_sizes == [2, 2]
    gb = pytest.importorskip("graphblas")
    x = gb.Vector.from_coo([1], 5, size=4)
    for source in x > 2, x.select(">", 2), x.S, gb.Matrix(bool, 1, 4):
        with pytest.raises(TypeError, match="make a Vector"):
            bfs(L, source)
