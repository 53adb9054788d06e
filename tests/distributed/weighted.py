"""The cases of `cases.py` that search by weight."""

from functools import partial
from itertools import product

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from semiring_bfs import (
    Graph,
    InvalidTree,
    betweenness,
    bfs,
    closeness,
    diameter,
    distances,
    eccentricity,
    rmat,
    shortest_path,
    sssp,
    validate,
    write_graph,
)
from semiring_bfs.distributed import DistMatrix
from semiring_bfs.distributed.search import result as grid_result
from semiring_bfs.model.face import inside
from semiring_bfs.sparse import csr
from tests.distributed.searching import patched, spread
from tests.helpers import (
    ENGINES,
    HAS_GRAPHBLAS,
    assert_paths,
    heap_sssp,
    lattice,
    path_graph,
    planned_with,
    random_graph,
    weighted,
)


def check(D, A, sources, engine="fused", **options):
    result = sssp(D, sources, engine=engine, **options)
    assert result.reached == np.isfinite(heap_sssp(A, sources, **options)[0]).sum()
    if whole := result.gather():
        assert_paths(whole, A, sources, **options)
    return result


def one_tree_by_weight(grid, _):
    graphs = rmat(8), random_graph(300, 900, 1), lattice(9)
    for A, kind in product(graphs, ["real", "ties", "zeros", "absorbed", "equal"]):
        D = spread(
            grid, A := weighted(A, kind), values=True, storage="dcsc" if kind == "ties" else "auto"
        )
        check(D, A, int(A.indices[0]))
        if kind in ("real", "zeros"):
            check(D, A, [1, 40, 80], ENGINES[-1], directed=False)


def pulling_by_weight(grid, _):
    with planned_with(WEIGHTED_PULL_ENTRIES=1, PULLING_DEGREE=0):
        for kind, engine in product(["real", "whole", "few zeros"], ENGINES):
            A = weighted(random_graph(400, 9000, 2), kind)
            D = spread(grid, A, values=True)
            assert len(inside(check(D, A, 3, engine)).record.phases) == 3
            target = int(np.argsort(dijkstra(A, indices=3))[300])
            check(D, A, 3, engine, target=target)
        check(D.T, A.T, 3)


def stopping_early_by_weight(grid, _):
    for kind, engine in product(["zeros", "equal"], ENGINES):
        D = spread(grid, A := weighted(lattice(8), kind), values=True)
        for stop in {"target": 0}, {"target": 27}, {"limit": 0.35}, {"limit": 2, "target": 63}:
            check(D, A, 0, engine, **stop)


def queues_grow_on_the_grid(grid, _):
    n = 40_000
    tails, heads = np.r_[np.zeros(n, int), np.arange(n)], np.r_[np.arange(n), np.arange(n) * 7 % n]
    A = weighted(sp.csr_array((np.ones(2 * n), (tails, heads)), (n, n)))
    if whole := sssp(spread(grid, A, values=True), 0).gather():
        assert np.array_equal(whole.distances, dijkstra(A, indices=0))
        assert np.array_equal(whole.parents, sssp(A, 0).parents)


def tiny_and_wide_by_weight(grid, _):
    for engine in ENGINES:
        check(spread(grid, A := sp.csr_array((1, 1)), values=True), A, 0, engine)
        check(spread(grid, A := weighted(path_graph(3)), values=True), A, 0, engine)
    with patched((csr, "NARROW_IDS", 0), (csr, "NARROW_OFFSETS", 0)):
        check(spread(grid, A := weighted(rmat(6), "zeros"), values=True), A, 2)


def the_result_by_weight(grid, _):
    A, sources = weighted(random_graph(200, 500, 4), "ties"), [3, 150]
    D, alone = spread(grid, A, values=True), sssp(A, sources)
    result = sssp(D, sources)
    for v in 3, int(np.argmax(alone.distances)), int(np.argmax(alone.parents)):
        for method in "distance_of", "parent_of", "path_to":
            assert getattr(result, method)(v) == getattr(alone, method)(v)
    if grid.rank == 0:  # No other rank need take part.
        assert repr(result) == repr(alone).replace("<", "<Dist")
    with patched((grid_result, "ROWS_AT_ONCE", 16)):
        rows = [row for batch in inside(result).in_order() for row in zip(*batch, strict=True)]
    assert rows == [*zip(*next(inside(alone).in_order()), strict=True)] * (grid.rank == 0)
    pairs = [(result, alone, name) for name in ("distances", "parents", "nearest_source")]
    for ours, theirs, name in [
        *pairs,
        (bfs(D, sources), bfs(A, sources), "nearest_source"),
    ] * HAS_GRAPHBLAS:
        if (vector := getattr(ours, name).gather()) is not None:
            indices, values = vector.to_coo()
            assert np.array_equal(indices, np.flatnonzero(theirs.parents >= 0))
            assert np.array_equal(values, getattr(theirs, name)[indices])


def bad_weights_raise_everywhere(grid, _):
    def chain(*values, **options):
        mine = slice(grid.rank, None, grid.size)
        tails = np.array([0, 150, 299])
        return DistMatrix.from_edges(
            grid, tails[mine], tails[::-1][mine], 300, values=np.array(values)[mine], **options
        )

    for values, message in [
        ((1, 2, -3), "the edge 299 -> 0 has the negative weight -3"),
        ((np.nan, 2, 3), "the weight of the edge 0 -> 299 is NaN"),
        ((1, np.inf, 3), "the weight of the edge 150 -> 150 is infinite"),
        ((2**52, 2**52, 1), r"more than 2\*\*53"),
    ]:
        for directed in True, False:
            with pytest.raises(ValueError, match=message):
                sssp(chain(*values), 0, directed=directed)
    with pytest.raises(TypeError, match="weights must be real numbers"):
        sssp(chain(1j, 2, 3), 0)
    with pytest.raises(ValueError, match="this DistMatrix has no weights"):
        sssp(spread(grid, path_graph(5)), 0)
    if grid.size > 1:
        with pytest.raises(ValueError, match="the arguments of sssp must be the same"):
            sssp(chain(1, 2, 3), 0, limit=grid.rank)


def a_repeated_edge_hides_no_bad_weight(grid, folder):
    tails, heads, mine = np.array([0, 0, 2]), np.array([1, 1, 0]), slice(grid.rank, None, grid.size)
    for (bad, word), order in product([(np.nan, "NaN"), (np.inf, "infinite")], [1, -1]):
        values = np.array([*[bad, 2][::order], 1])
        for directed in True, False:
            D = DistMatrix.from_edges(grid, tails[mine], heads[mine], 3, directed, values[mine])
            assert bfs(D, 2).reached == 3
            for graph, edge in (D, "0 -> 1"), (D.T, "1 -> 0"):
                with pytest.raises(ValueError, match=f"the weight of the edge {edge} is {word}"):
                    sssp(graph, 0)
    if grid.rank == 0:
        (folder / "twice.csv").write_text("from,to,weight\na,b,inf\na,b,2\n")
    inside(grid).world.comm.Barrier()
    with pytest.raises(ValueError, match=r"twice\.csv: .* 'a' -> 'b' is infinite"):
        DistMatrix.read(grid, folder / "twice.csv", weights=True)


def a_scattered_sum_is_not_taken_for_a_weight(grid, _):
    coo = sp.coo_array(([3.0, 2, 2, 2], ([0, 0, 0, 2], [1, 1, 2, 1])), (3, 3))
    for A in coo, sp.csr_array((coo.data, coo.col, [0, 3, 3, 4])):
        D = DistMatrix.scatter(grid, A)
        for graph, directed in product([D, D.T], [True, False]):
            with pytest.raises(ValueError, match="stored an edge more than once"):
                sssp(graph, 0, directed=directed)
    least = DistMatrix.scatter(grid, Graph(coo, weights=True))
    coo.sum_duplicates()
    assert [sssp(D, 0).distance_of(1) for D in (least, DistMatrix.scatter(grid, coo))] == [2, 4]


def weights_from_every_source(grid, folder):
    A = rmat(9, seed=2, weights=True)
    check(DistMatrix.rmat(grid, 9, seed=2, weights=True), A, int(A.indices[0]))
    G = Graph.from_edges(["a", "b", "a"], ["b", "c", "c"], directed=False, weights=[1, 2, 4])
    if grid.rank == 0:
        for name in "g.csv", "g.npz", "g.parquet":
            write_graph(G, folder / name)
        (folder / "negative.csv").write_text("from,to,km\na,b,1\nb,c,-2\n")
        (folder / "skew.mtx").write_text(
            "%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n2 1 1\n"
        )
    inside(grid).world.comm.Barrier()
    read = [
        DistMatrix.read(grid, folder / name, weights=True)
        for name in ("g.csv", "g.npz", "g.parquet")
    ]
    for D in *read, DistMatrix.scatter(grid, G if grid.rank == 0 else None):
        assert (sssp(D.prepare(), "c").path_to("a"), D.directed) == (["c", "b", "a"], False)
    with pytest.raises(ValueError, match=r"negative\.csv: the edge 'b' -> 'c' has the negative"):
        DistMatrix.read(grid, folder / "negative.csv", weights="km")
    assert DistMatrix.read(grid, folder / "negative.csv", values="km").nnz == 2
    if HAS_GRAPHBLAS:  # Its pattern is symmetric, but its values are 2 and 4.
        skew = DistMatrix.read(grid, folder / "skew.mtx", values=True).apply("+", right=3.0)
        skew = skew if isinstance(skew, DistMatrix) else skew.new()
        assert [sssp(skew, 2, directed=way).distance_of(1) for way in (True, False)] == [4, 2]


def measures_by_weight(grid, _):
    for A, directed in (random_graph(14, 30, 5), True), (lattice(3), False):
        D, options = (
            spread(grid, A := weighted(A, "ties"), values=True, directed=directed),
            {"weights": True},
        )
        G, table = Graph(A, directed, **options), dijkstra(A)
        assert diameter(D, **options) == table[table < np.inf].max()
        assert np.array_equal(
            eccentricity(D, [2, 0], **options), eccentricity(G, [2, 0], **options)
        )
        assert shortest_path(D, 0, 8, **options) == shortest_path(G, 0, 8, **options)
        for measure in [
            eccentricity,
            closeness,
            partial(closeness, harmonic=True),
            betweenness,
        ] * HAS_GRAPHBLAS:
            if (vector := measure(D, **options).gather()) is not None:
                assert vector.to_dense() == pytest.approx(measure(G, **options))
        if (
            HAS_GRAPHBLAS
            and (rows := distances(D, [3, 0], limit=4, **options).gather()) is not None
        ):
            assert np.array_equal(rows.to_dense(np.inf), dijkstra(A, indices=[3, 0], limit=4))
    with pytest.raises(ValueError, match="adds nothing to their length"):
        betweenness(spread(grid, weighted(path_graph(3), "all zero"), values=True), weights=True)


def validating_by_weight(grid, _):
    D = spread(grid, A := weighted(random_graph(300, 900, 6), "few zeros"), values=True)
    validate(D, 0, sssp(D, 0, directed=False).parents, directed=False, weights=True)
    validate(D, 0, sssp(A, 0).parents, weights=True)
    for parents, message in (
        (bfs(A, 0).parents, "gives the distance"),
        (np.zeros(300, int), "no edge joins"),
    ):
        with pytest.raises(InvalidTree, match=message):
            validate(D, 0, parents, weights=True)


CASES = [
    measures_by_weight,
    validating_by_weight,
    weights_from_every_source,
    one_tree_by_weight,
    pulling_by_weight,
    stopping_early_by_weight,
    queues_grow_on_the_grid,
    tiny_and_wide_by_weight,
    the_result_by_weight,
    bad_weights_raise_everywhere,
    a_repeated_edge_hides_no_bad_weight,
    a_scattered_sum_is_not_taken_for_a_weight,
]
