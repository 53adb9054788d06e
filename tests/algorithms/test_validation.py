import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semiring_bfs import Graph, InvalidTree, validate
from tests.helpers import from_pairs, path_graph, queue_bfs, random_graph


@pytest.fixture(autouse=True, params=["kernels", "in_numpy"])
def _either_version(request):
    if request.param != "kernels":
        request.getfixturevalue(request.param)


A = from_pairs([(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 3), (5, 0)], 6)


@pytest.mark.parametrize(
    ("parents", "words"),
    [
        ([1, 0, 0, 2, 3, -1], "source 0 is not its own parent"),
        ([0, 0, 0, 2, 3, 5], "5 is its own parent"),
        ([0, 0, 0, 4, 3, -1], "cycle"),
        ([0, 0, 0, -1, 3, -1], "4 descends from a vertex that is not reached"),
        ([0, 0, 1, 2, 3, -1], "0 -> 2 leads from level 0 to level 2"),
        ([0, 0, 0, 2, -1, -1], "3 -> 4 .* not reached"),
        ([0, 0, 0, 1, 3, -1], "1 -> 3 is not in the graph"),
        ([0, 0, 0, 2, 3, 0], "0 -> 5 is not in the graph"),
        ([0, 0, 0, 2, 3, 6], "holds 6"),
        ([0, 0, 0, 2, 3, -2], "holds -2"),
        ([0, 0, 0], "6 integers"),
        ([0.0] * 6, "6 integers"),
    ],
)
def test_each_rule(parents, words):
    for graph in A, A.tocsc(), Graph(A):
        with pytest.raises(InvalidTree, match=words):
            validate(graph, 0, parents)


def test_direction_and_depth_change_what_is_valid():
    validate(A, 0, [0, 0, 0, 2, 3, 0], directed=False)
    validate(A, 0, [0, 0, 0, -1, -1, -1], max_depth=1)
    with pytest.raises(InvalidTree, match="not reached"):
        validate(A, 0, [0, 0, 0, 2, 3, -1], directed=False)
    with pytest.raises(InvalidTree, match="beyond max_depth=1"):
        validate(A, 0, [0, 0, 0, 2, -1, -1], max_depth=1)


def test_a_deep_tree_and_a_long_cycle():
    n = 100_000
    parents = np.maximum(np.arange(n) - 1, 0)
    validate(path_graph(n), 0, parents)
    parents[1] = n - 1
    with pytest.raises(InvalidTree, match="cycle"):
        validate(path_graph(n), 0, parents)


@given(st.integers(0, 999), st.integers(0, 11), st.integers(-1, 11))
def test_a_changed_parent_passes_only_if_it_is_another_valid_one(seed, v, parent):
    B = random_graph(12, 30, seed)
    parents, levels = queue_bfs(B, 0)
    valid = parent == parents[v] or (
        parent >= 0 and levels[v] > 0 and levels[parent] == levels[v] - 1 and B[parent, v] > 0
    )
    parents[v] = parent
    try:
        validate(B, 0, parents)
    except InvalidTree:
        assert not valid
    else:
        assert valid


@pytest.mark.parametrize("depth", [1, 2, 5, 6, 13, 14, 29, 30, 61, 62, 300])
@pytest.mark.parametrize("form", ["csr", "csc"])
def test_every_width_of_a_level(as_if_large, depth, form):
    """Codes change their layout at these depths. The last vertex is off the path."""
    path, n = [(k, k + 1) for k in range(depth)], depth + 2
    parents = [0, *range(depth), -1]
    validate(from_pairs(path, n).asformat(form), 0, parents)
    for edges, words in (
        ([*path, (depth, n - 1)], f"from level {depth} to a vertex that is not reached"),
        ([*path[:-1], (n - 1, depth)], f"{depth - 1} -> {depth} is not in the graph"),
        *[([*path, (depth - 2, depth)], f"level {depth - 2} to level {depth}")] * (depth > 1),
    ):
        with pytest.raises(InvalidTree, match=words):
            validate(from_pairs(edges, n).asformat(form), 0, parents)


@pytest.mark.parametrize("form", ["csr", "csc"])
def test_one_wrong_parent_among_thousands_with_like_codes(as_if_large, form):
    n = 6000
    B = from_pairs([(0, v) for v in range(1, 3000)] + [(v, v + 3000) for v in range(3000)], n)
    parents = np.array(queue_bfs(B, 0)[0])
    validate(B.asformat(form), 0, parents)
    for wrong in range(2, 200):
        parents[3001] = wrong
        with pytest.raises(InvalidTree, match=f"{wrong} -> 3001 is not in the graph"):
            validate(B.asformat(form), 0, parents)


def test_checking_edges_takes_less_memory_than_they_do():
    graph = Graph(np.ones((1200, 1200), bool))
    parents = np.zeros(1200, np.int64)
    validate(graph, 0, parents)
    tracemalloc.start()
    validate(graph, 0, parents)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 1200**2
