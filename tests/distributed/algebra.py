"""The cases of `cases.py` that compute with vectors."""

from collections import defaultdict
from itertools import product

import graphblas as gb
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse import csgraph

from semiring_bfs.distributed import DistMatrix, DistVector
from semiring_bfs.distributed.algebra import entries
from semiring_bfs.distributed.algebra.construction import Supply
from semiring_bfs.distributed.algebra.grid_matrix import GridMatrix
from semiring_bfs.distributed.comm.distribution import Distribution
from semiring_bfs.distributed.comm.index_map import GridIndexMap
from semiring_bfs.distributed.language.expressions import call
from semiring_bfs.model.face import inside
from tests.distributed.searching import spread
from tests.helpers import from_pairs, path_graph, random_graph


def shortest_paths_by_min_plus(grid, folder):
    A = random_graph(60, 300, 5)
    A.data = np.random.default_rng(0).random(A.nnz)
    D = spread(grid, A, values=True)
    distance = DistVector.from_coo(grid, [0], [0.0], size=D.n)
    while True:
        better = distance.ewise_add(distance.vxm(D, gb.semiring.min_plus), gb.binary.min)
        if better.isequal(distance):
            break
        distance = better
    whole = distance.gather()
    assert whole is None or np.allclose(whole.to_dense(np.inf), csgraph.dijkstra(A, indices=0))


def repeated_edges_keep_the_least_value_unless_scipy_sums_them(grid, folder):
    coo = sp.coo_array(([5.0, 2.0, 1.0], ([0, 0, 0], [1, 1, 2])), (3, 3))
    x = DistVector.from_coo(grid, [0], 0.0, size=3)
    scattered = (DistMatrix.scatter(grid, M) for M in (coo, coo.tocsr(), coo.toarray()))
    totals = [x.vxm(D, "min_plus").reduce() for D in (spread(grid, coo, True), *scattered)]
    assert totals == [3, 8, 8, 8]


def components_by_min_second(grid, folder):
    A = random_graph(80, 70, 6)
    D, mine = spread(grid, A, directed=False), np.arange(grid.rank, 80, grid.size)
    label, total = DistVector.from_coo(grid, mine, mine, size=D.n), None
    while total != (total := label.reduce(gb.monoid.plus)):
        label = label.ewise_add(D.mxv(label, gb.semiring.min_second), gb.monoid.min)
    _, component = csgraph.connected_components(A, directed=False)
    whole = label.gather()
    assert whole is None or np.array_equal(
        whole.to_dense(), np.unique(component, return_index=True)[1][component]
    )


def vectors(grid, n):
    """Pairs of a Vector and the same DistVector."""
    for seed in range(3):
        indices = np.random.default_rng(seed).permutation(n)[: n // 2]
        share = indices if grid.rank == seed % grid.size else []
        yield (
            gb.Vector.from_coo(indices, indices % 7, size=n),
            DistVector.from_coo(grid, share, np.mod(share, 7), size=n),
        )


def same(distributed, vector):
    whole = distributed.gather()
    assert whole is None or whole.isequal(vector.dup(), check_dtype=True)


def products_match_graphblas(grid, folder):
    A = random_graph(150, 900, 7).astype(np.int32)
    (x, X), (mask, Mask), _ = vectors(grid, 150)
    s, ss = gb.semiring, gb.semiring.ss
    for values, storage in (True, "csr"), (False, "dcsc"):
        D, M = (
            spread(grid, A, values, storage=storage),
            gb.io.from_scipy_sparse(A if values else A > 0),
        )
        for semiring in (
            s.plus_times,
            s.max_first[float],
            s.lor_land,
            ss.min_secondi,
            ss.plus_firstj1,
            ss.max_firsti,
            ss.min_secondj,
        ):
            same(
                X.vxm(D, semiring, mask=Mask, complement=True), x.vxm(M, semiring).new(mask=~mask.S)
            )
            same(D.mxv(X, semiring, mask=Mask), M.mxv(x, semiring).new(mask=mask.S))


def vector_operations_match_graphblas(grid, folder):
    (x, X), (y, Y), (mask, Mask) = vectors(grid, 50)
    Y.vxm(spread(grid, random_graph(50, 30, 0)), "min_first")  # Now Y is cut differently.
    same(X.ewise_add(Y, gb.binary.minus), x.ewise_add(y, gb.binary.minus).new())
    same(X.ewise_mult(Y, gb.binary.lt), x.ewise_mult(y, gb.binary.lt).new())
    assert (X.reduce(gb.monoid.max), X.nvals, X.isequal(Y), X.isequal(X.dup())) == (
        6,
        25,
        False,
        True,
    )
    X.assign(Y, Mask), X.assign(9, Y, complement=True, accum=gb.binary.plus)
    x(mask.S) << y
    x(~y.S, gb.binary.plus) << 9
    same(X, x)
    assert DistVector.from_coo(grid, [], size=4).reduce(gb.monoid.plus) is None
    assert DistVector.from_coo(grid, [1], 1, size=4, dup_op=gb.binary.plus).reduce() == grid.size


def a_faulty_vector_on_one_rank_is_refused_on_all(grid, folder):
    last, D = grid.rank == grid.size - 1, spread(grid, path_graph(9))
    with pytest.raises(ValueError, match="two different values"):
        DistVector.from_coo(grid, [0, 0], [0, last], size=9)
    with pytest.raises(ValueError, match="size 9"):
        DistVector.from_coo(grid, [0], size=8).vxm(D, "min_plus")
    with pytest.raises(TypeError, match="semiring"):
        DistVector.from_coo(grid, [0], size=9).vxm(D, gb.binary.plus)


def positional_semirings_on_a_few_entries_and_a_full_vector(grid, folder):
    """SuiteSparse 9.4 gets some of these wrong on a hypersparse matrix, so Python is the oracle."""
    edges = [(58, 60), (59, 60), (64, 3), (64, 64), (7, 60)]
    x = DistVector.from_coo(grid, np.arange(65), 1.0, size=65)
    for storage, forward in ("csr", True), ("dcsc", True), ("csr", False), ("dcsc", False):
        A = spread(grid, from_pairs(edges, 65), storage=storage)
        for (monoid, combine), name, one in product(
            {"max": max, "plus": sum}.items(), ["firsti", "firstj", "secondi", "secondj"], (0, 1)
        ):
            terms = defaultdict(list)
            for u, v in edges:
                i, k, j = (0, u, v) if forward else (u, v, 0)
                terms[j if forward else i].append({"firsti": i, "secondj": j}.get(name, k) + one)
            semiring = getattr(gb.semiring.ss, f"{monoid}_{name}{'1' * one}")
            whole = (x.vxm(A, semiring) if forward else A.mxv(x, semiring)).gather()
            assert whole is None or whole.to_dict() == {v: combine(t) for v, t in terms.items()}


def a_subclass_keeps_its_type(grid, folder):
    Matrix, Vector = type("Matrix", (DistMatrix,), {}), type("Vector", (DistVector,), {})
    A, x = Matrix.scatter(grid, path_graph(5)), Vector.from_coo(grid, [0], size=5)
    assert type(A.T) is Matrix
    assert {type(y) for y in (x.dup(), x.vxm(A), A.mxv(x), x.ewise_add(x))} == {Vector}
    assert {type(e.new()) for e in (A @ x, A.T @ (A @ x), A @ x @ A, (A @ x) + 1)} == {Vector}


def an_operand_that_is_an_expression_keeps_its_own_operator_and_values(grid, folder):
    M = random_graph(40, 300, 1)
    M.data = np.random.default_rng(0).integers(1, 9, M.nnz).astype(float)
    matrices, found = (gb.io.from_scipy_sparse(M), spread(grid, M, values=True)), []
    for x, A in zip(next(vectors(grid, 40)), matrices, strict=True):
        inner, later = x.inner(x @ A, gb.semiring.min_plus).value, (x + x) @ A
        x[:] = 100
        found.append((inner, (later.new() @ x).value))
    assert found[0] == found[1]


def a_rectangular_matrix_has_a_distribution_for_each_axis(grid, folder):
    """This builds the blocks directly, so as to give the rows uneven cuts."""
    ranks, random = inside(grid), np.random.default_rng(0)
    for shape in (70, 300), (300, 9), (200, 200):
        i, j = np.nonzero(random.random(shape) < 0.1)
        values = random.integers(1, 9, len(i))
        whole = gb.Matrix.from_coo(i, j, values, nrows=shape[0], ncols=shape[1])
        cuts = np.arange(1, grid.shape[1]) * 3  # Unlike the even cuts of the columns.
        rows = GridIndexMap(ranks, Distribution.of(shape[0], grid.shape[0], 1, cuts))
        share = tuple(array[grid.rank :: grid.size] for array in (i, j, values))
        supply = Supply([share], len(share[0]), dtype=values.dtype)
        A = GridMatrix.of((rows, GridIndexMap.even(ranks, shape[1])), supply, "auto", False)
        for ours, theirs in (A, whole), (A.T, whole.T):
            gathered = entries.gathered(ours, 0)
            assert gathered is None or gathered.isequal(theirs)
            sums = call(DistVector, ranks, "reduce_rowwise", "plus", ours).gather()
            assert sums is None or sums.isequal(theirs.reduce_rowwise())
            for semiring in gb.semiring.plus_times, gb.semiring.ss.min_secondi:
                x, spread_x = next(vectors(grid, theirs.nrows))
                mask, spread_mask = next(vectors(grid, theirs.ncols))
                y = semiring(spread_x @ ours).new(mask=~spread_mask.S).gather()
                assert y is None or y.isequal(semiring(x @ theirs).new(mask=~mask.S))
    x(x.S) << x @ whole
    spread_x(spread_x.S) << spread_x @ A  # The input is also the output, on another axis.
    assert (y := spread_x.gather()) is None or y.isequal(x)


def a_method_with_a_positional_operator_sees_global_indices(grid, folder):
    x, spread_x = next(vectors(grid, 300))
    y = spread_x.ewise_mult(spread_x, gb.binary.ss.firsti).gather()
    assert y is None or y.isequal(x.ewise_mult(x, gb.binary.ss.firsti))


CASES = [
    an_operand_that_is_an_expression_keeps_its_own_operator_and_values,
    a_rectangular_matrix_has_a_distribution_for_each_axis,
    a_method_with_a_positional_operator_sees_global_indices,
    positional_semirings_on_a_few_entries_and_a_full_vector,
    a_subclass_keeps_its_type,
    a_faulty_vector_on_one_rank_is_refused_on_all,
    shortest_paths_by_min_plus,
    repeated_edges_keep_the_least_value_unless_scipy_sums_them,
    components_by_min_second,
    products_match_graphblas,
    vector_operations_match_graphblas,
]
