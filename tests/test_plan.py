"""The plan is pure, so a table of facts tests it. Real searches must then report it."""

import json
import sys

import numpy as np
import pytest
import scipy.sparse as sp

from semiring_bfs import Graph, bfs, rmat
from semiring_bfs.plan import (
    BIDIRECTIONAL,
    BUCKETS,
    ELL,
    KEYED,
    LEVEL_LOOP,
    LOCAL,
    MULTI_SOURCE,
    NUMPY,
    QUEUE,
    SEARCHES,
    SMALL,
    UNION_FIND,
    Facts,
    Request,
    plan,
    repays_survey,
)
from tests.helpers import HAS_GRAPHBLAS, lattice, path_graph, run

KARATE = Facts(34, 156)
TOWN = Facts(50_000, 140_000)
ROADS = Facts(4_000_000, 11_000_000)
SOCIAL = Facts(4_000_000, 128_000_000)
LAID_OUT = ROADS._replace(high_diameter=True, has_ell_rows=True)
ON_GRID = SOCIAL._replace(grid=(2, 3))
NEW_PROCESS = KARATE._replace(compiles=False)
ALGEBRAIC = SOCIAL._replace(kept=False, from_graphblas=True, graphblas_at_hand=True)


def once(facts, **more):
    return facts._replace(kept=False, **more)


@pytest.mark.parametrize(
    ("facts", "asked", "methods"),
    [
        (KARATE, Request(), [SMALL]),
        (KARATE, Request(direction="bottom-up"), [SMALL]),
        (once(KARATE), Request(), [KEYED]),
        (NEW_PROCESS, Request(), [NUMPY]),
        (NEW_PROCESS, Request("path"), [NUMPY]),
        (NEW_PROCESS, Request("distances"), [NUMPY]),
        (NEW_PROCESS, Request("prepare once"), [NUMPY]),
        (NEW_PROCESS, Request(numpy=False), [SMALL]),
        (NEW_PROCESS, Request("prepare"), [SMALL]),
        (NEW_PROCESS, Request(engine="fused"), [SMALL]),
        (NEW_PROCESS, Request(engine="graphblas"), [LEVEL_LOOP]),
        (ON_GRID._replace(compiles=False), Request(), [LEVEL_LOOP]),
        (TOWN, Request(), [LOCAL, SMALL]),
        (TOWN, Request(direction="bottom-up"), [LEVEL_LOOP]),
        (once(TOWN), Request(), [KEYED]),
        (once(TOWN, has_transpose=True), Request(), [SMALL]),
        (TOWN, Request(direction="top-down"), [LOCAL, KEYED]),
        (once(ROADS), Request(), [KEYED, LEVEL_LOOP]),
        (once(ROADS, wide=True), Request(), [LEVEL_LOOP]),
        (once(ROADS, nnz=30_000_000), Request(), [KEYED, LEVEL_LOOP]),
        (once(SOCIAL), Request(), [LEVEL_LOOP]),
        (once(TOWN, nnz=1 << 22), Request(), [LEVEL_LOOP]),
        (TOWN._replace(high_diameter=True), Request(), [LOCAL, KEYED, SMALL]),
        (SOCIAL, Request(), [LOCAL, LEVEL_LOOP]),
        (ROADS._replace(long_searches=2), Request(), [LOCAL, KEYED, LEVEL_LOOP]),
        (ROADS._replace(high_diameter=False, long_searches=9), Request(), [LOCAL, LEVEL_LOOP]),
        (LAID_OUT, Request(), [LOCAL, ELL, LEVEL_LOOP]),
        (LAID_OUT, Request(sources=100_000), [LOCAL, LEVEL_LOOP]),
        (LAID_OUT, Request(direction="bottom-up"), [LEVEL_LOOP]),
        (LAID_OUT, Request(engine="graphblas"), [LEVEL_LOOP]),
        (ON_GRID, Request(), [LEVEL_LOOP]),
        (SOCIAL, Request("path"), [BIDIRECTIONAL, SEARCHES]),
        (once(SOCIAL), Request("path"), [SEARCHES]),
        (once(SOCIAL, has_transpose=True), Request("path"), [BIDIRECTIONAL, SEARCHES]),
        (once(SOCIAL, has_transpose=True, sorted_rows=False), Request("path"), [SEARCHES]),
        (ON_GRID, Request("path"), [SEARCHES]),
        (SOCIAL, Request("distances", sources=7), [SEARCHES]),
        (SOCIAL, Request("distances", sources=8), [MULTI_SOURCE, SEARCHES]),
        (SOCIAL, Request("eccentricity", sources=15), [SEARCHES]),
        (SOCIAL, Request("eccentricity", sources=16), [MULTI_SOURCE, SEARCHES]),
        (SOCIAL, Request("diameter"), [QUEUE, SEARCHES]),
        (SOCIAL, Request("components"), [SEARCHES, UNION_FIND]),
        (once(SOCIAL), Request("components"), [UNION_FIND]),
        (ROADS, Request("components"), [UNION_FIND]),
        (Facts(0, 0), Request("components"), [UNION_FIND]),
    ],
)
def test_the_methods(facts, asked, methods):
    attempts = plan(facts, asked).attempts
    assert [attempt.method for attempt in attempts] == methods
    assert attempts[-1].limit == sys.maxsize


@pytest.mark.parametrize(
    ("facts", "asked", "engine"),
    [
        (NEW_PROCESS, Request(), "fused"),
        (ALGEBRAIC._replace(compiles=False), Request(), "graphblas"),
        (ALGEBRAIC, Request(), "graphblas"),
        (ALGEBRAIC._replace(graphblas_at_hand=False), Request(), "fused"),
        (ON_GRID, Request(engine="graphblas"), "graphblas"),
    ],
)
def test_the_engine(facts, asked, engine):
    assert plan(facts, asked).engine == engine


@pytest.mark.parametrize(
    ("facts", "asked", "direction"),
    [
        (SOCIAL, "auto", "auto"),
        (once(SOCIAL), "auto", "top-down"),
        (once(SOCIAL, has_transpose=True), "auto", "auto"),
        (once(SOCIAL), "bottom-up", "bottom-up"),
    ],
)
def test_when_a_search_may_pull(facts, asked, direction):
    assert plan(facts, Request(direction=asked)).direction == direction


def test_which_matrices_are_tested_for_symmetry():
    tested = [repays_survey(facts.n, facts.nnz) for facts in (SOCIAL, ROADS, KARATE)]
    assert tested == [True, False, False]


@pytest.mark.parametrize(
    ("facts", "question", "learn", "builds"),
    [
        (KARATE, "prepare", None, ("hints", SMALL)),
        (SOCIAL, "prepare", None, (LOCAL, "hints", LEVEL_LOOP)),
        (ROADS, "prepare", "high_diameter", ()),
        (ROADS._replace(long_searches=3), "search", "high_diameter", ()),
        (LAID_OUT, "prepare", None, (LOCAL, ELL)),
        (ROADS, "prepare once", "has_hubs", ()),
        (ROADS._replace(has_hubs=False), "prepare once", None, (LOCAL, KEYED, LEVEL_LOOP)),
        (ROADS._replace(has_hubs=True), "prepare once", None, (LOCAL, KEYED, "hints", LEVEL_LOOP)),
    ],
)
def test_what_is_found_out_and_built(facts, question, learn, builds):
    made = plan(facts, Request(question))
    assert (made.learn, made.builds) == (learn, builds)


def test_a_limit_lets_a_local_search_go_further():
    plain, limited = (plan(ROADS, Request(limited=flag)).attempts[0] for flag in (False, True))
    assert limited.limit == 4 * plain.limit


def test_a_result_names_the_method_that_finished():
    roads, hubs = Graph(lattice(400)).prepare(), rmat(15)
    hub = int(np.diff(hubs.indptr).argmax())
    lines = {
        "local search in the fused engine, on CSR and a hash table": bfs(roads, 0, max_depth=2),
        "high-diameter search in the fused engine, on ELL rows": bfs(roads, 0),
        "a local search gave up first": bfs(Graph(hubs), hub),
        "small-graph search in the fused engine": bfs(Graph(path_graph(9)), 0),
        "keyed push in the fused engine": bfs(path_graph(9), 0),
        "it only pushes": bfs(sp.triu(lattice(100), format="csr"), 0),
        "level loop in the fused engine": bfs(Graph(lattice(100)), 0, "pull"),
        "the matrix is not symmetric": bfs(sp.triu(rmat(17), format="csr"), 0),
    }
    if HAS_GRAPHBLAS:
        lines["graphblas engine, on a GraphBLAS copy"] = bfs(roads, 0, engine="graphblas")
    for words, result in lines.items():
        assert words in result.plan
        assert "\n" not in result.plan


def test_a_graph_plans_anew_once_its_diameter_is_known():
    for A, first, then in (
        (lattice(400), KEYED, ELL),
        (lattice(100), SMALL, KEYED),
        (path_graph(200_000), KEYED, KEYED),
    ):
        roads = Graph(A)
        assert bfs(roads, 0).plan.startswith(first)
        assert bfs(roads.prepare(), 0).plan.startswith(then)


def test_the_command_prints_the_plan(tmp_path):
    (tmp_path / "g.txt").write_text("1 2\n2 3\n3 1\n")
    search = sys.executable, "-m", "semiring_bfs", "search", tmp_path / "g.txt", "--source=1"
    line = json.loads(run(*search, "--engine=fused", "--json").stdout)["plan"]
    assert line.startswith(SMALL)
    assert f"plan: {line}\n" in run(*search, "--engine=fused").stdout


@pytest.mark.parametrize(
    ("facts", "asked", "method", "direction"),
    [
        (ROADS, "weighted prepare", BUCKETS, "top-down"),
        (KARATE._replace(nnz=1000), "weighted prepare", BUCKETS, "top-down"),
        (SOCIAL, "weighted prepare", BUCKETS, "auto"),
        (SOCIAL, "weighted search", BUCKETS, "top-down"),
        (SOCIAL._replace(long_searches=1), "weighted search", BUCKETS, "top-down"),
        (SOCIAL._replace(long_searches=1, has_transpose=True), "weighted search", BUCKETS, "auto"),
        (SOCIAL._replace(long_searches=3), "weighted search", BUCKETS, "auto"),
        (SOCIAL._replace(by_weight=True), "weighted search", BUCKETS, "auto"),
        (once(SOCIAL, has_transpose=True), "weighted search", BUCKETS, "top-down"),
        (ON_GRID, "weighted search", BUCKETS, "auto"),
        (NEW_PROCESS, "weighted search", NUMPY, "top-down"),
        (NEW_PROCESS, "weighted prepare", BUCKETS, "top-down"),
        (SOCIAL._replace(equal_weights=True), "weighted search", SEARCHES, "auto"),
    ],
)
def test_the_plan_of_a_search_by_weight(facts, asked, method, direction):
    made = plan(facts, Request(asked))
    assert ([attempt.method for attempt in made.attempts], made.direction) == ([method], direction)
