"""The compiled methods of a search agree with the queue, and step for step with the level loop."""

import copy
import pickle
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from semiring_bfs import Graph, bfs, rmat
from semiring_bfs.model.face import inside
from semiring_bfs.model.quick_trees import LocalTree, QuickTree
from semiring_bfs.plan import KEYED
from semiring_bfs.runtime import memory
from tests.helpers import (
    DIRECTIONS,
    assert_tree,
    lattice,
    path_graph,
    planned_with,
    queue_bfs,
    random_graph,
)


def facts(result):
    steps = [(s.level, s.direction, s.frontier, s.edges) for s in result.steps]
    return steps, result.level_sizes, result.parents.tolist(), result.levels.tolist()


def by_the_loop(*arguments, **options):
    with planned_with(SMALL_VERTICES=0, KEYED_SIZE=0, FEW_VERTICES=2**62):
        result = bfs(*arguments, engine="fused", **options)
    assert not isinstance(inside(result), QuickTree)
    return result


@st.composite
def searches(draw):
    n = draw(st.integers(1, 700))
    A = random_graph(n, draw(st.integers(0, 8 * n)), draw(st.integers(0, 99)), draw(st.booleans()))
    vertex = st.integers(0, n - 1)
    limits = {"max_depth": draw(st.none() | st.integers(0, 5)), "target": draw(st.none() | vertex)}
    return A, draw(st.lists(vertex, min_size=1, max_size=5)), limits


@settings(max_examples=60)
@given(searches(), st.sampled_from(DIRECTIONS), st.sampled_from(["min", "any"]))
def test_a_small_graph_takes_the_steps_of_the_loop(search, way, semiring):
    A, sources, limits = search
    for graph in A, Graph(A):
        result = bfs(graph, sources, way, engine="fused", semiring=semiring, **limits)
        assert type(inside(result)) is QuickTree
        looped = by_the_loop(graph, sources, way, semiring=semiring, **limits)
        assert facts(result) == facts(looped)


@pytest.mark.parametrize("edgefactor", [4, 64])
def test_a_keyed_push_follows_long_rows_with_and_without_a_branch(edgefactor):
    A = rmat(10, edgefactor)
    for source in range(8):
        result = bfs(A, source, "push", engine="fused")
        assert result.plan.startswith(KEYED)
        assert facts(result) == facts(by_the_loop(A, source, "push"))


def test_the_switch_goes_both_ways_in_one_call():
    G = Graph(rmat(14))
    for source in range(12):
        assert facts(bfs(G, source)) == facts(by_the_loop(G, source))
    assert {step.direction for step in bfs(G, range(12)).steps} == set(DIRECTIONS[1:])


@settings(max_examples=80)
@given(searches())
def test_a_local_search_answers_as_the_arrays_do(locally, search):
    A, sources, limits = search
    local = bfs(Graph(A), sources, "push", engine="fused", **limits)
    whole = by_the_loop(A, sources, "push", **limits)
    for _ in "before its arrays are made", "and after":
        assert local.layers() == whole.layers()
        assert local.to_pandas().equals(whole.to_pandas())
        for ask in "level_of", "parent_of", "path_to":
            vertices = [*range(0, A.shape[0], 7), *local.layers()[-1][:9]]
            assert [*map(getattr(local, ask), vertices)] == [*map(getattr(whole, ask), vertices)]
        assert facts(local) == facts(whole)
    assert_tree(local, A, sources, max_depth=local.depth)


def test_a_local_search_in_64_bits(locally, wide):
    A = random_graph(300, 330, 1)
    result = bfs(Graph(A), [1, 2, 3], engine="fused", max_depth=3)
    assert (type(inside(result)), result.levels.dtype) == (LocalTree, np.int64)
    assert_tree(result, A, [1, 2, 3], max_depth=3)


@pytest.mark.parametrize("limit", [{"max_depth": 2}, {"target": 5002}, {}])
def test_a_local_search_takes_no_memory_for_the_rest_of_the_graph(limit):
    A = lattice(30 if not limit else 1000)
    A.resize(10**6, 10**6)
    G, source = Graph(A), 5000 if limit else 0

    def ask():
        result = bfs(G, source, **limit)
        return (
            result.layers()[1],
            result.path_to(source + 2),
            len(result.to_pandas()) == result.reached,
        )

    ask()
    tracemalloc.start()
    neighbours, path, whole = ask()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (source + 1 in neighbours, path, whole) == (True, [source, source + 1, source + 2], True)
    assert peak < 200_000
    assert type(inside(bfs(G, source, **limit))) is LocalTree


def test_a_local_trees_arrays_can_be_changed_copied_and_pickled(locally):
    A = lattice(9)
    result = bfs(Graph(A), 0, engine="fused", max_depth=2)
    twin, stored = copy.copy(result), pickle.loads(pickle.dumps(result))
    twin.levels[2] = 7
    assert (twin.level_of(2), result.level_of(2)) == (7, 2)
    assert stored.parents.tolist() == queue_bfs(A, 0, max_depth=2)[0]
    assert result.parents is result.parents


def test_a_forced_pull_of_a_deep_graph_returns_to_python_at_every_level():
    result = bfs(lattice(100), 0, "pull", engine="fused")
    assert len(inside(result.steps).runs) == len(result.steps) == 199


@settings(max_examples=100)
@given(searches(), st.sampled_from([np.int32, np.int64]), st.booleans())
def test_a_keyed_push_takes_the_steps_of_the_loop(search, index, shuffled):
    A, sources, limits = search
    A = sp.csr_array(A)
    if shuffled:  # Unsorted rows, with every entry twice.
        rows = [np.tile(row, 2)[::-1] for row in np.split(A.indices, A.indptr[1:-1])]
        A.indices, A.indptr = np.concatenate(rows), 2 * A.indptr
        A.data = np.ones(len(A.indices))
    A.indptr, A.indices = A.indptr.astype(index), A.indices.astype(index)
    result = bfs(A, sources, **limits)
    assert result.plan.startswith(KEYED)
    assert facts(result) == facts(by_the_loop(A, sources, **limits))
    assert_tree(result, A, sources, max_depth=result.depth)


def test_a_keyed_push_with_more_edges_in_a_level_than_its_buffer():
    A = random_graph(30_000, 200_000, 0)
    assert_tree(bfs(A, 1), A, [1])


def test_a_keyed_push_gives_way_where_the_frontier_explodes():
    n = 1 << 17
    band = sp.diags_array([np.ones(n - abs(k)) for k in range(-4, 5)], offsets=range(-4, 5))
    assert bfs(band.tocsr(), 0).plan.startswith(KEYED)
    result = bfs(A := sp.csr_array(random_graph(n, 5 * n, 0, True)), 0)
    assert f"a {KEYED} gave up" in result.plan
    assert "bottom-up" in {step.direction for step in result.steps}
    assert_tree(result, A, [0])


def test_a_keyed_push_gives_way_if_memory_is_short(monkeypatch):
    A = path_graph(1 << 17)
    monkeypatch.setattr(memory, "NOT_WORTH_ASKING", 0)
    monkeypatch.setattr(memory, "available", lambda: 20 << 17)
    result = bfs(sp.csr_array(A), 0)
    assert (result.depth, f"a {KEYED} gave up" in result.plan) == ((1 << 17) - 1, True)


def test_a_graph_stops_trying_a_keyed_push_that_keeps_giving_up():
    G = Graph(random_graph(1 << 17, 1 << 19, 0, True))
    assert [KEYED in bfs(G, 0).plan for _ in range(5)] == [True] * 3 + [False] * 2
