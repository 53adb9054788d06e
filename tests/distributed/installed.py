"""The cases of `cases.py` on `install`, on gathering, and on the measures of a `DistMatrix`."""

import contextlib
import gc
import pickle
import weakref
from functools import partial

import graphblas as gb
import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from benchmarks.traffic import Traffic
from semiring_bfs import Graph, betweenness, bfs, closeness, diameter, distances, eccentricity
from semiring_bfs.algorithms import grid_measures
from semiring_bfs.distributed import DistMatrix, DistVector, GatherWarning, Grid, install
from semiring_bfs.distributed.algebra import compressed, mxm, statements
from semiring_bfs.distributed.drop_in import matrix_market, registry
from semiring_bfs.model.face import inside
from semiring_bfs.runtime import memory
from tests.distributed.reading import written
from tests.distributed.searching import patched, spread
from tests.helpers import path_graph, queue_bfs, random_graph, saved


@contextlib.contextmanager
def installed(grid):
    with Grid(shape=grid.shape) as own:
        yield install(own)


def same(A, M):
    return (gb.io.to_scipy_sparse(A) != M).nnz == 0


def a_programs_objects_are_spread_and_mix_with_ours(grid, folder):
    M, before = random_graph(300, 3000, 1).astype(int), gb.Vector.from_coo([3], [2], size=300)
    with installed(grid) as grid:
        A, D = gb.io.from_scipy_sparse(M), spread(grid, M, values=True)
        assert registry.held(A).loads.max() <= 1.5 * M.nnz / grid.size
        x, y = DistVector.from_coo(grid, [3], 2, size=300), gb.Vector(int, 300)
        y << x @ A
        z, square = (D @ y).new(mask=y.S), (D @ A).new()
        assert (type(z), type(square)) == (DistVector, DistMatrix)
        assert z.isequal((A @ (before @ D)).new(mask=y.S))
        assert same((A @ D).new(), M @ M)
        A(square.S, replace=True) << D
        assert same(A, M.multiply(M @ M > 0))
        A << D.T
        assert bfs(A, 5).parents.to_dense(-1).tolist() == queue_bfs(M.T, 5)[0]
        assert pickle.loads(pickle.dumps(A)).isequal(A)
        if (whole := x.gather()) is not None:  # This rank may use it alone.
            assert (whole.dup().to_dict(), whole.reduce(gb.agg.count).value) == ({3: 2}, 1)
        assert bfs(M, 5, engine="graphblas").parents.tolist() == queue_bfs(M, 5)[0]
        with pytest.raises(NotImplementedError, match="no C object"):
            A.gb_obj  # noqa: B018
    assert not registry.is_on_grid(gb.Vector(int, 3))


def a_rare_form_gathers_with_a_warning_or_is_refused(grid, folder):
    M = random_graph(9, 30, 1).astype(int)
    with installed(grid):
        A = gb.io.from_scipy_sparse(M)
        with pytest.warns(GatherWarning, match="Matrix_kronecker") as caught:
            product = A.kronecker(A).new()
        assert (len(caught), caught[0].filename) == (1, __file__)
        assert registry.held(product).loads.max() < product.nvals or grid.size == 1
        assert same(product, sp.kron(M, M))
        with pytest.warns(GatherWarning, match="ss.selectk"):
            assert A.ss.selectk("random", 1).nvals == np.count_nonzero(np.diff(M.indptr))
        scarce = (memory, "pools", lambda: {"host": 100}), (memory, "NOT_WORTH_ASKING", 0)
        with patched(*scarce), pytest.raises(MemoryError, match="kronecker, which gathers"):
            A.kronecker(A).new()
        if grid.size > 1:
            with pytest.raises(ValueError, match="same on every rank"):
                gb.Matrix.from_coo([0, 1], [0, 1], [1, grid.rank])
            with pytest.raises(ValueError, match="same on every rank"):
                gb.Vector.from_dense([1, grid.rank])
        assert same(A, M)


def mmread_reads_in_shares(grid, folder):
    M, square = random_graph(60, 400, 2)[:40].tocoo(), random_graph(50, 300, 3).astype(int)
    contents = [
        saved(scipy.io.mmwrite, M.astype(float)),
        saved(scipy.io.mmwrite, M, field="pattern").replace(b"\n", b"\r\n") + b"\r\n",
        saved(scipy.io.mmwrite, square - square.T, symmetry="skew-symmetric").rstrip(),
        saved(scipy.io.mmwrite, sp.coo_array((3, 4))),
    ]
    for number, content in enumerate(contents):
        path = written(grid, folder / f"m{number}.mtx", content)
        expected = gb.io.mmread(path)
        with installed(grid), patched((matrix_market, "CHUNK", 100), (gb.Matrix, "from_coo", None)):
            assert gb.io.mmread(path).isequal(expected, check_dtype=True)
    with installed(grid), pytest.raises(ValueError, match="Line"):
        gb.io.mmread(written(grid, folder / "bad.mtx", contents[0] + b"1 1 1\n"))


def no_rank_holds_an_operand_and_a_large_product_goes_in_batches(grid, folder):
    M, sizes, gathered = random_graph(400, 8000, 4).astype(int), [], compressed.Lines.allgathered
    A = spread(grid, M, values=True)

    def watched(*given):
        sizes.append((batch := gathered(*given)).nvals)
        return batch

    with patched((mxm, "SMALL", 0), (compressed.Lines, "allgathered", watched)):
        for product, expected in (A @ A, M @ M), (A @ A.T, M @ M.T), (A.T @ A, M.T @ M):
            with Traffic.of(inside(grid)) as traffic:
                result = product.new()
            assert len(traffic.peers) <= sum(grid.shape) - 2
            assert same(result._as_graphblas(), expected)
        assert max(sizes) <= 1.5 * M.nnz / grid.size
        sizes.clear()
        with patched((mxm, "MOST_PRODUCTS", 2000)):
            assert same((A @ A).new()._as_graphblas(), M @ M)
        assert len(sizes) > 16
        # Some ranks have no products to count here, and must still agree on the batches.
        hub = DistMatrix.from_coo(grid, [0] * 400, range(400), 1, nrows=400, ncols=400)
        corner = A[:, [0] * 64].new()
        with patched((mxm, "MOST_PRODUCTS", 10)):
            assert (hub @ corner).new().reduce_scalar().value == 64 * M[:, [0]].sum()


def a_changed_matrix_keeps_its_names_and_is_searched_anew(grid, folder):
    G = nx.path_graph("abcd", nx.DiGraph)
    A = DistMatrix.scatter(grid, None if grid.rank else G)
    copy, view = A.dup(), A.T
    assert bfs(view, "d").depth == 3
    A[0, 3] = True
    assert (A.nvals, view.nvals, copy.nvals, bfs(copy, "a").depth) == (4, 4, 3, 3)
    assert (bfs(A, "a").path_to("d"), bfs(view, "d").depth) == (["a", "d"], 2)
    assert bfs(gb.semiring.any_pair(A @ A).new(), "a").path_to("c") == ["a", "c"]
    wide = DistMatrix.from_coo(grid, [0, 1], [2, 2], [1, 5], nrows=2, ncols=3)
    assert (wide.T.shape, wide.nvals, "2 x 3" in repr(wide)) == ((3, 2), 2, True)
    with pytest.raises(ValueError, match="square"):
        bfs(wide, 0)
    with pytest.raises(ValueError, match="two different values"):
        DistMatrix.from_coo(grid, [0, 0], [2, 2], [1, 5], nrows=2, ncols=3)
    huge = DistMatrix.from_coo(grid, [2**50], [7], 3, nrows=2**55, ncols=2**55)
    assert (huge.T @ huge).new().to_coo()[2].tolist() == [9]


def measured(graphs, measure, *arguments, **options):
    return [measure(A, *arguments, **options) for A in graphs]


def the_measures_are_those_of_one_machine(grid, folder):
    for M, directed in (random_graph(70, 160, 5), True), (random_graph(30, 40, 6), False):
        D, G, sources = spread(grid, M), Graph(M), [3, 9, 3, *range(20)] * 3
        on_both = partial(measured, (D, G), directed=directed)
        for ours, theirs in (
            on_both(closeness),
            on_both(closeness, harmonic=True),
            on_both(eccentricity),
            on_both(betweenness, normalized=False),
            on_both(betweenness, sources),
        ):
            assert np.allclose(ours.to_dense(), theirs)
            assert ours.dtype == theirs.dtype
        for depth in None, 2:
            ours, theirs = on_both(distances, sources, max_depth=depth)
            assert np.array_equal(ours.to_dense(-1), theirs)
        assert np.array_equal(*on_both(eccentricity, sources))
        assert len(set(on_both(diameter))) == 1
    empty = spread(grid, path_graph(1)[:0, :0])
    assert (diameter(empty), closeness(empty).size, distances(D, []).shape) == (0, 0, (0, 30))


def the_diameter_takes_few_searches(grid, folder):
    batches, levels = [], grid_measures._levels

    def counted(*given, **named):
        batches.append(len(given[2]))
        return levels(*given, **named)

    tail = nx.path_graph(range(299, 310), nx.DiGraph)
    tailed = nx.compose(nx.gnp_random_graph(300, 0.02, 1, True), tail)
    hubs, tree = nx.barabasi_albert_graph(3000, 1, 1), nx.gn_graph(150, seed=1)
    for G in tailed, tree, nx.disjoint_union(nx.cycle_graph(9), nx.path_graph(7)), hubs:
        M, directed = nx.to_scipy_sparse_array(G), G.is_directed()
        lengths = sp.csgraph.shortest_path(M, unweighted=True)
        batches.clear()
        with patched((grid_measures, "_levels", counted)):
            assert diameter(spread(grid, M), directed=directed) == lengths[lengths < np.inf].max()
    assert sum(batches) < 3000 / 4


def betweenness_counts_up_to_its_limit_of_paths(grid, folder):
    M = sp.kron(sp.eye_array(305, k=1), np.ones((10, 10)), "csr")  # Layers of ten vertices.
    M.eliminate_zeros()
    A = spread(grid, M, storage="dcsc")
    assert np.allclose(betweenness(A, [50, 3000]).to_dense(), betweenness(M, [50, 3000]))
    with pytest.raises(OverflowError, match="300 shortest paths"):
        betweenness(A, [0])


def a_banded_product_fetches_its_halo_and_a_crowded_batch_is_split(grid, folder):
    M = sp.diags_array([1, 2, 3], offsets=[-9, 0, 4], shape=(900, 900), dtype=int).tocsr()
    top = sp.vstack([random_graph(900, 40_000, 1)[:40], sp.csr_array((860, 900))]).astype(int)
    A, B = (DistMatrix.from_coo(grid, *sp.find(x), nrows=900, ncols=900) for x in (M, top))
    halos, sizes, with_halo, gathered = [], [], mxm.with_halo, compressed.Lines.allgathered

    def fetched(*given):
        halos.append(with_halo(*given))
        return halos[-1]

    def watched(*given):
        sizes.append((batch := gathered(*given)).nvals)
        return batch

    with patched((mxm, "SMALL", 0), (mxm, "with_halo", fetched)):
        assert same((A @ A).new()._as_graphblas(), M @ M)
        assert same((A @ A).new(mask=~A.S)._as_graphblas(), M @ M - (M @ M).multiply(M > 0))
        assert [halo is not None for halo in halos] == [True] * 2 * (grid.shape[1] > 1)
        with patched((compressed.Lines, "allgathered", watched)):
            assert same((B @ A).new()._as_graphblas(), top @ M)
    assert max(sizes) <= 2 * top.nnz / grid.size


def replaced_entries_are_freed_without_a_garbage_collection(grid, folder):
    with installed(grid):
        A, x = gb.io.from_scipy_sparse(random_graph(50, 300, 1).astype(int)), gb.Vector(int, 50)
        gc.disable()
        try:
            for _ in range(2):
                old = [weakref.ref(statements.stored(registry.held(each))) for each in (A, x)]
                A << A @ A
                x << A.reduce_rowwise()
                assert [each() is None for each in old] == [True, True]
        finally:
            gc.enable()


CASES = [
    replaced_entries_are_freed_without_a_garbage_collection,
    betweenness_counts_up_to_its_limit_of_paths,
    a_banded_product_fetches_its_halo_and_a_crowded_batch_is_split,
    the_diameter_takes_few_searches,
    a_changed_matrix_keeps_its_names_and_is_searched_anew,
    the_measures_are_those_of_one_machine,
    no_rank_holds_an_operand_and_a_large_product_goes_in_batches,
    a_programs_objects_are_spread_and_mix_with_ours,
    a_rare_form_gathers_with_a_warning_or_is_refused,
    mmread_reads_in_shares,
]
