"""Weights come from every kind of input, and bad ones get an error that names their edge."""

from decimal import Decimal
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse as sp

from semiring_bfs import Graph, bfs, sssp
from tests.helpers import assert_paths, from_scipy_to_graphblas, random_graph, weighted

A = random_graph(40, 150, 0)
A.data = np.random.default_rng(0).integers(1, 9, A.nnz) / 4


def as_igraph(A):
    coo = A.tocoo()
    edges = np.column_stack([coo.row, coo.col])
    return igraph.Graph(40, edges, directed=True, edge_attrs={"weight": coo.data.tolist()})


INPUTS = {
    **{
        name: lambda A, name=name: A.asformat(name)
        for name in ("csr", "csc", "coo", "lil", "dok", "bsr", "dia")
    },
    "matrix": sp.csr_matrix,
    "64-bit indices": lambda A: sp.csr_array(
        (A.data, A.indices.astype(int), A.indptr.astype(int)), A.shape
    ),
    "dense": lambda A: A.toarray(),
    "dense with inf": lambda A: np.where(A.toarray(), A.toarray(), np.inf),
    "graphblas": from_scipy_to_graphblas,
    "graphblas view": lambda A: from_scipy_to_graphblas(A.T).T,
    "networkx": lambda A: nx.from_scipy_sparse_array(A, create_using=nx.DiGraph),
    "networkx view": lambda A: nx.from_scipy_sparse_array(A.T, create_using=nx.DiGraph).reverse(
        copy=False
    ),
    "igraph": as_igraph,
    "Graph": lambda A: Graph(A, weights=True),
    "reversed Graph": lambda A: Graph(A.T, weights=True).T,
}


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("kind", INPUTS)
def test_every_input(kind, directed):
    given = INPUTS[kind](A)
    kept = Graph(given, directed, weights=True)
    for result in sssp(given, 0, directed=directed), sssp(kept, 0):
        assert_paths(result, A, 0, directed=directed)
    assert kept.directed == directed
    assert np.array_equal(bfs(kept, 0).parents, bfs(A, 0, directed=directed).parents)


@pytest.mark.parametrize(
    "dtype", [bool, np.int8, np.uint64, np.float32, np.longdouble, ">f8", ">i4"]
)
def test_every_type_of_value(dtype):
    B = weighted(A, "ties")
    B.data = (B.data - 1).astype(dtype)
    for graph in B, Graph(B, weights=True):
        assert_paths(sssp(graph, 0), sp.csr_array((B.data.astype(float), B.indices, B.indptr)), 0)


def test_the_input_is_neither_changed_nor_shared():
    B = weighted(A, "single")
    before, G = B.copy(), Graph(B, weights=True).prepare()
    sssp(B, 0)
    assert all(np.array_equal(getattr(B, k), getattr(before, k)) for k in ("data", "indices"))
    B.data[:] = B.indices[:] = 0
    assert_paths(sssp(G, 0), before, 0)


def test_repeats_keep_their_least_weight():
    coo = sp.coo_array(([5.0, 2, 7], ([0, 0, 0], [1, 1, 1])), (2, 2))
    csr = sp.csr_array(([5.0, 2, 7], [1, 1, 1], [0, 3, 3]), (2, 2))
    multi = nx.MultiGraph([(0, 1, {"weight": w}) for w in (5, 2, 7)])
    edges = Graph.from_edges([0, 1, 0], [1, 0, 1], directed=False, weights=[5, 2, 7])
    for graph in coo, csr, Graph(csr, weights=True), multi, edges:
        assert sssp(graph, 0).distances.tolist() == [0, 2]


def test_a_symmetric_pattern_may_have_two_weights_for_an_edge():
    G = Graph(np.array([[0, 5], [2, 0]]), weights=True)
    assert [sssp(H, 0).distance_of(1) for H in (G, G.T)] == [5, 2]
    assert sssp(G, 0, directed=False).distance_of(1) == 2


def test_a_name_picks_the_attribute():
    G = nx.Graph(
        [
            ("a", "b", {"weight": 1, "km": Fraction(5, 2)}),
            ("b", "c", {"weight": 1, "km": Decimal(3)}),
        ]
    )
    kept = Graph(G, weights="km")
    for graph in G, igraph.Graph.from_networkx(G), kept:
        assert sssp(
            graph, 0 if isinstance(graph, igraph.Graph) else "a", weights="km"
        ).distances.tolist() == [0, 2.5, 5.5]
    assert repr(kept) == "<Graph: 3 vertices, 2 edges, undirected, weighted>"
    with pytest.raises(ValueError, match="for 'weight', make it with weights='weight'"):
        sssp(kept, "a", weights="weight")


@pytest.mark.parametrize(
    "column",
    [
        list,
        tuple,
        np.array,
        pd.Series,
        pa.array,
        lambda w: pytest.importorskip("polars").Series(w),
        lambda w: pd.Series(w, dtype="Float32"),
        lambda w: pd.Series(w, [5, 3], object),
    ],
)
def test_any_column_serves_as_weights(column):
    G = Graph.from_edges(["a", "b"], ["b", "c"], weights=column([1.5, 2.0]))
    assert sssp(G, "a").distances.tolist() == [0, 1.5, 3.5]


@pytest.mark.parametrize(
    ("weights", "error", "message"),
    [
        ([1, -2], ValueError, "the edge 'b' -> 'c' has the negative weight -2"),
        ([1, -(10**30)], ValueError, "the edge 'b' -> 'c' has the negative weight"),
        ([np.nan, 1], ValueError, "the weight of the edge 'a' -> 'b' is NaN"),
        (
            np.array([1, np.inf], np.float32),
            ValueError,
            "the weight of the edge 'b' -> 'c' is infinite",
        ),
        ([1, None], ValueError, "the weight of the edge 'b' -> 'c' is missing"),
        (
            np.ma.array([1, 2], mask=[1, 0]),
            ValueError,
            "the weight of the edge 'a' -> 'b' is missing",
        ),
        (pd.Series([1, None], dtype="Int64"), ValueError, "the edge 'b' -> 'c' is (NaN|missing)"),
        (pa.array([None, 1]), ValueError, "the edge 'a' -> 'b' is (NaN|missing)"),
        ([1, "2"], TypeError, "the weight of the edge 'b' -> 'c' is '2', which is no real number"),
        (np.array([1j, 2]), TypeError, "weights must be real numbers, not complex128"),
        (np.array([1, 2], "m8[s]"), TypeError, "weights must be real numbers, not timedelta64"),
        ([2**52, 2**52 + 1], ValueError, r"could add up to more than 2\*\*53"),
        (pa.array([2**53 + 1, 0]), ValueError, r"could add up to more than 2\*\*53"),
        ([10**30, 1], ValueError, "the weight of the edge 'a' -> 'b' is too large"),
        ([0.5, 10**400], ValueError, "the weight of the edge 'b' -> 'c' is too large"),
        ([1], ValueError, "there are 2 edges, but 1 weights"),
        ("km", TypeError, "weights must be a flat array, list or column"),
        (True, TypeError, "weights must be a flat array, list or column"),
    ],
)
def test_bad_weights_are_named(weights, error, message):
    with pytest.raises(error, match=message):
        Graph.from_edges(["a", "b"], ["b", "c"], weights=weights)


def test_integers_that_add_up_exactly_are_taken():
    G = Graph.from_edges([0, 1, 2], [1, 2, 3], weights=[2**52 - 1, 2**52, 1])
    assert sssp(G, 0).distances.tolist() == [0, 2**52 - 1, 2**53 - 1, 2**53]


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "dense", "graphblas", "networkx", "igraph"])
def test_a_negative_weight_is_found_even_where_the_search_does_not_go(kind):
    B = sp.csr_array(([1.0, -0.5], ([0, 30], [1, 7])), (40, 40))
    with pytest.raises(ValueError, match=r"the edge 30 -> 7 has the negative weight -0\.5"):
        sssp(INPUTS[kind](B), 0, limit=0)


def test_an_input_without_weights_is_refused():
    with pytest.raises(ValueError, match="this Graph has no weights; make it with weights="):
        sssp(Graph(A), 0)
    with pytest.raises(ValueError, match="this Graph has no weights"):
        sssp(Graph(Graph(A, weights=True)), 0)
    with pytest.raises(ValueError, match=r"no edge has the attribute 'weight'; .* one of 'km'"):
        sssp(nx.Graph([(0, 1, {"km": 3})]), 0)
    with pytest.raises(ValueError, match="no edge has the attribute 'weight'; bfs needs none"):
        sssp(igraph.Graph.Ring(3), 0)
    with pytest.raises(ValueError, match="the weight of the edge 1 -> 2 is missing"):
        sssp(nx.DiGraph([(0, 1, {"weight": 3}), (1, 2, {})]), 0)


def test_a_graph_without_edges_needs_no_weights():
    for graph in nx.empty_graph(2), igraph.Graph(2), sp.csr_array((2, 2)), np.zeros((2, 2)):
        assert sssp(graph, 0).distances.tolist() == [0, np.inf]


def test_a_matrix_with_too_few_values_is_refused():
    (B := A.copy()).data = A.data[:-1]
    with pytest.raises(ValueError, match=r"entries, but .* values"):
        sssp(B, 0)
