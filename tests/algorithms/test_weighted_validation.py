"""`validate(weights=...)` passes every tree of shortest paths, and no other."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from semiring_bfs import Graph, InvalidTree, sssp, validate
from semiring_bfs.algorithms.validation import check_weighted_tree
from semiring_bfs.model.face import inside
from tests.helpers import WEIGHTS, lattice, path_graph, random_graph, weighted

G = Graph.from_edges([*"aabbe"], [*"bccde"], weights=[1, 3, 1.5, 0, 1])


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("directed", [True, False])
def test_our_trees_and_scipys_pass(kind, directed):
    for pattern in random_graph(300, 700, 0), lattice(20), path_graph(3000):
        A = weighted(pattern, kind)
        validate(
            A, [0, 9], sssp(A, [0, 9], directed=directed).parents, directed=directed, weights=True
        )
        theirs = np.maximum(dijkstra(A, directed, 0, return_predecessors=True)[1], -1)
        validate(A, 0, np.r_[0, theirs[1:]], directed=directed, weights=True)


@pytest.mark.parametrize(
    ("parents", "message"),
    [
        ([0, 0, 0, 1, -1], "the edge 'b' -> 'c' gives the distance 2.5, but the tree has 3.0"),
        ([0, 0, 1, -1, -1], "the edge 'b' -> 'd' leads to a vertex that is not reached"),
        ([0, 0, 1, 2, -1], "'c' is the parent of 'd', but no edge joins them"),
        ([0, 2, 1, 1, -1], "run in a cycle"),
        ([0, 0, 1, 1, 4], "'e' is its own parent, but is not a source"),
        ([0, 0, 1], "parents must be 5 integers"),
    ],
)
def test_each_fault_is_named(parents, message):
    with pytest.raises(InvalidTree, match=message):
        validate(G, "a", parents, weights=True)


@pytest.mark.parametrize("kind", ["real", "whole"])
def test_any_parent_that_lengthens_a_path_is_found(kind):
    A = weighted(random_graph(60, 400, 1), kind)
    result, coo = sssp(A, 0), A.tocoo()
    for u, v, w in zip(coo.row, coo.col, coo.data, strict=True):
        if result.distances[u] + w > result.distances[v]:
            with pytest.raises(InvalidTree):
                validate(A, 0, np.where(np.arange(60) == v, u, result.parents), weights=True)


def test_large_integers_get_no_allowance_for_rounding():
    H = Graph.from_edges([0, 0, 1], [1, 2, 2], weights=[2**50, 2**51 + 1, 2**50])
    with pytest.raises(InvalidTree, match="the edge 1 -> 2"):
        validate(H, 0, [0, 0, 0], weights=True)


def test_claimed_distances_and_a_limit_are_checked():
    graph, source, result = inside(G), np.array([0]), sssp(G, "a", limit=2)
    check_weighted_tree(graph, source, result.parents, result.distances, 2)
    for distances, limit, message in [
        (result.distances * 1.01, 2, "the distance of 'b' is not the length of its path"),
        (None, 0.5, "'b' lies beyond the limit 0.5"),
        (None, 2.6, "not reached"),
    ]:
        with pytest.raises(InvalidTree, match=message):
            check_weighted_tree(graph, source, result.parents, distances, limit)


def test_a_depth_limit_is_refused():
    with pytest.raises(ValueError, match="max_depth counts edges"):
        validate(G, "a", [0] * 5, weights=True, max_depth=1)
