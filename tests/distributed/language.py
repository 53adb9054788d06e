"""The cases of `cases.py` on python-graphblas's language: whole programs, mistakes and weights."""

import gzip
from functools import partial

import graphblas as gb
import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse as sp
from graphblas import binary, semiring, unary
from scipy.sparse import csgraph

from semiring_bfs import bfs, components
from semiring_bfs.distributed import DistMatrix, DistVector
from semiring_bfs.distributed.comm.channel import Channel
from semiring_bfs.model.face import inside
from tests.distributed.reading import written
from tests.distributed.searching import spread
from tests.helpers import (
    chain_of_triangles,
    least_in_each,
    path_graph,
    queue_bfs,
    random_graph,
    saved,
)


def weighted(n, m, seed):
    A = random_graph(n, m, seed)
    A.data = np.random.default_rng(seed).integers(1, 80, A.nnz) / 8
    return A


def parents_shortest_paths_and_pagerank(grid, folder):
    M = weighted(150, 600, 1)
    A, n = spread(grid, M, values=True), 150
    parents = DistVector(grid, int, A.nrows)
    parents[7] = 7
    frontier = parents.dup()
    while frontier.nvals:
        frontier(~parents.S, replace=True) << semiring.ss.min_secondi(frontier @ A)
        parents(frontier.S) << frontier

    distance = DistVector(grid, A.dtype, n)
    distance[7] << 0
    frontier = distance.dup()
    while frontier.nvals:
        frontier << semiring.min_plus(A.T @ frontier)
        no_better = binary.ge(frontier & distance).new()
        frontier(~no_better.V, replace=True) << frontier
        distance(binary.min) << frontier

    rank, out = DistVector(grid, float, n), A.reduce_rowwise().new()
    rank[:] = 1 / n
    for _ in range(25):
        share, sunk = (0.85 * rank / out).new(), rank.dup(mask=~out.S).reduce() or 0
        old = rank.dup()
        rank[:] = 0.15 / n + 0.85 * sunk / n
        rank += share @ A
    assert unary.abs(binary.minus(rank | old)).reduce() < 1e-6
    assert inside(A.T).rebuilt is None

    parents, distance, rank = (x.gather() for x in (parents, distance, rank))
    if grid.rank == 0:
        assert parents.to_dense(-1).tolist() == queue_bfs(M, 7)[0]
        assert np.array_equal(distance.to_dense(np.inf), csgraph.dijkstra(M, indices=7))
        assert np.allclose(
            rank.to_dense(), [*nx.pagerank(nx.DiGraph(M), tol=1e-12).values()], atol=1e-7
        )


def matrices_are_changed_gathered_and_searched(grid, folder):
    M = weighted(90, 400, 2)
    M = M.maximum(M.T)
    A, theirs = spread(grid, M, values=True, directed=False), gb.io.from_scipy_sparse(M)
    for change in (
        lambda A: A.T.select("triu", 1),
        lambda A: A.select(gb.select.valuegt, 5),
        lambda A: binary.times(A, 2).new(int),
        lambda A: A.T.apply(gb.indexunary.colindex, 1),
    ):
        ours, wanted = change(A), change(theirs).dup()
        whole = ours.gather(root=grid.size - 1)
        assert whole is None or whole.isequal(wanted, check_dtype=True)
        assert (ours.nrows, ours.ncols, ours.nvals, ours.dtype) == (
            90,
            90,
            wanted.nvals,
            wanted.dtype,
        )
        levels = queue_bfs(gb.io.to_scipy_sparse(wanted), 40)[1]
        assert bfs(ours, 40).level_sizes == np.bincount([k for k in levels if k >= 0]).tolist()


def what_suitesparse_gets_wrong_is_right(grid, folder):
    x = DistVector.from_coo(grid, [0, 1, 2], [0, 1, 2], np.float32, size=3)
    assert x.select("<=", 1).reduce(gb.agg.count) == 2
    assert spread(grid, 2 * path_graph(3).astype(int), values=True).select("<", 2.5).nvals == 2
    full, few = DistVector(grid, float, 700), DistVector.from_coo(grid, [5, 600], 1.0, size=700)
    full[:] = 1
    full(binary.plus, few.S) << full
    few(binary.plus, full.S) << few
    assert (full.reduce(), few.reduce()) == (702, 4)
    empty = DistVector(grid, int, 1)  # Most of its pieces have no places at all.
    assert empty.inner(empty, semiring.lor_land).value is empty.reduce(gb.agg.count) is None


def scalars_and_keywords_are_python_graphblass(grid, folder):
    for _ in range(grid.rank):  # Now the ranks' Scalars get different automatic names.
        gb.Scalar(int)
    M, indices, values = weighted(9, 30, 3), [0, 2, 5, 8], [2.0, 1.0, 0.0, 7.0]

    def with_global_indices(x, A):
        x[0].value, x.get(8)
        x += x @ x
        x *= x[2]
        return x

    for program in (
        with_global_indices,
        lambda x, A: x == np.True_,
        lambda x, A: x != np.False_,
        lambda x, A: x == x[2],
        lambda x, A: x != gb.Scalar.from_value(7),
        lambda x, A: x.apply(binary.times, right=x[0]),
        lambda x, A: x.select("<", x.inner(x, op=semiring.max_first)),
        lambda x, A: (A == np.True_).reduce_rowwise(op="lor"),  # noqa: SIM300
        lambda x, A: (A * x[0]).select(">", x[8]).apply("minus", left=x[2]).reduce_rowwise(),
        lambda x, A: A.mxv(x, op=semiring.min_plus),
        lambda x, A: A.T.mxv(other=x, op="max_times"),
        lambda x, A: x.vxm(other=A, op=semiring.min_plus),
        lambda x, A: x.ewise_add(other=x, op="max").ewise_mult(other=x, op="plus"),
    ):
        x, A = DistVector.from_coo(grid, indices, values, size=9), spread(grid, M, values=True)
        ours = program(x, A).dup().gather()
        theirs = program(gb.Vector.from_coo(indices, values), gb.io.from_scipy_sparse(M)).dup()
        assert ours is None or ours.isequal(theirs, check_dtype=True)
    longer = DistVector.from_coo(grid, indices, values, size=10, name="longer")
    assert (x.isequal(longer), x.isequal(other=x), x.reduce(op="max")) == (False, True, 7)
    with pytest.raises(TypeError, match="one number"):
        x == np.arange(9)  # noqa: B015
    with pytest.raises(TypeError, match="give only one"):
        A.mxv(x, op="min_plus", semiring="min_plus")


def components_are_scipys(grid, folder):
    shuffled = np.random.default_rng(0).permutation(400)
    dense = random_graph(300, 500, 2)
    for M in dense, chain_of_triangles(60), path_graph(400)[shuffled][:, shuffled], dense[:1, :1]:
        A = spread(grid, M, values=True)
        for D, connection, kind in (
            (A, "weak", "weak"),
            (A.T, "strong", "strong"),
            (spread(grid, M, directed=False), "strong", "weak"),
        ):
            whole = components(D, connection=connection).gather()
            assert whole is None or whole.to_dense().tolist() == least_in_each(M, kind)
    assert components(spread(grid, dense[:0, :0]), connection="strong").nvals == 0


def a_mask_keeps_entries_from_being_folded(grid, folder):
    A, meter = spread(grid, random_graph(3000, 60_000, 3)), inside(grid).meter
    x, few = DistVector(grid, float, A.n), DistVector(grid, bool, A.n)
    x[:], few[:20] = 1, True
    for product, members in (x @ A, grid.shape[1]), (A @ x, grid.shape[0]):
        folded = []
        for mask in None, few.V:
            meter.read()
            product.new(mask=mask)
            folded.append(inside(grid).sum(meter.read()[0, 2]))
        assert members == 1 or 0 < 20 * folded[1] < folded[0]


def a_mistake_on_one_rank_raises_on_all(grid, folder):
    A, last = spread(grid, path_graph(9)), grid.rank == grid.size - 1
    x, short = DistVector(grid, int, 9), DistVector(grid, int, 8)
    x[0] = 1
    y = x.dup()
    mistakes = [
        (lambda: x << (short if last else x) @ A, ValueError, "size 9"),
        (lambda: x << x @ (3 if last else A), TypeError, "DistMatrix"),
        (lambda: x(x if last else x.S) << x, TypeError, "m.S or m.V"),
        (lambda: x(replace=last) << x, TypeError, "replace"),
        (lambda: x << x.apply("nothing" if last else "abs"), ValueError, "nothing"),
        (lambda: x << (binary.plus if last else semiring.min_plus)(x @ A), TypeError, "semiring"),
        (lambda: x[9 if last else 0] << 1, IndexError, "out of range"),
        (lambda: x.get("a" if last else 0), TypeError, "must be a position"),
        (lambda: x[:] << ("a" if last else 1), TypeError, "one number"),
        (lambda: A.select("nothing" if last else "tril"), ValueError, "nothing"),
    ]
    differences = [
        lambda: x << (x if last else y),
        lambda: x.nvals if last else x.reduce(),
        lambda: x.clear() if last else x.dup(),
        lambda: x[0] << grid.rank,
        lambda: x[int(last)] << 1,
        lambda: x(~x.S if last else x.S) << x,
        lambda: x << (x @ A if last else A @ x),
        lambda: x << x.apply(binary.plus, right=int(last)),
        lambda: DistVector(grid, int, 9 + last),
        lambda: A.apply(binary.plus, right=int(last)),
        lambda: A.mxm(A.T if last else A, "any_pair").new(),
        lambda: x[: 3 + last].new(),
    ]
    mistakes += [(call, ValueError, "same on every rank") for call in differences if grid.size > 1]
    for call, error, words in mistakes:
        with pytest.raises(error, match=words):
            call()
    assert (x.nvals, x.get(0)) == (1, 1)


def advice_works(grid, folder):
    x = DistVector.from_coo(grid, [0, 2], [5, 0], size=4)
    ids, flags = pa.array([1, None]), np.array([False, True])

    def one(indices, values=1, **options):
        return DistVector.from_coo(grid, indices, values, size=4, **options)

    for mistake, advice, mended, entries in [
        (lambda: one([1, 1], [3, 4]), "dup_op", lambda: one([1, 1], [3, 4], dup_op="max"), {1: 4}),
        (lambda: one(flags), "np.flatnonzero", lambda: one(np.flatnonzero(flags)), {1: 1}),
        (lambda: one(ids), "drop_null", lambda: one(ids.drop_null()), {1: 1}),
        (lambda: one([1.0]), "astype", lambda: one(np.array([1.0]).astype(int)), {1: 1}),
        (lambda: (x | x).new(), r"binary.plus\(", lambda: binary.plus(x | x), {0: 10, 2: 0}),
        (lambda: x.dup(mask=x), "m.S or m.V", lambda: x.dup(mask=x.V), {0: 5}),
    ]:
        with pytest.raises((ValueError, TypeError, NotImplementedError), match=advice):
            mistake()
        whole = mended().new().gather()
        assert whole is None or whole.to_dict() == entries
    assert x.dup(mask=x.S & ~x.V).to_dict() == {2: 0}


def showing_is_not_collective(grid, folder):
    A = spread(grid, path_graph(9))
    x = DistVector.from_coo(grid, np.arange(9), 2.5, size=9)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(inside(grid), "_channels", None)
        patch.delattr(Channel, "max")
        assert "9 vertices, 8 entries" in repr(A.T)
        assert "9 vertices, 8 entries" in A.T._repr_html_()
        assert "size 9" in x._repr_html_()
        assert all(
            "grid" in repr(shown) for shown in (x @ A, x | x, ~x.S, semiring.min_plus(x @ A))
        )


def weights_come_from_files(grid, folder):
    M = weighted(40, 400, 4).tocoo()
    rows = list(zip(M.row + 1, M.col + 1, M.data, strict=True))
    text = "".join(f"{u} {v} {w}\n" for u, v, w in rows)
    table = pa.table({"n": M.data * 0, "src": M.row, "dst": M.col, "km": M.data.astype("f4")})
    skew, whole = (M - M.T).tocoo(), (8 * M).astype(np.int64)
    thousands = "".join(f"{u};{v};{8 * w:.0f}.000\n" for u, v, w in rows[:-1])
    files = [
        (text, True, M),
        (gzip.compress(text.encode()), 2, M),
        ("from,to,year,km\n" + "".join(f"v{u:02},v{v:02},1999,{w}\n" for u, v, w in rows), "km", M),
        ("".join(f"{u} {v} {{'a': 'b c', 'weight': {w}}}\n" for u, v, w in rows), True, M),
        (
            f"p sp 40 {M.nnz}\n" + "".join(f"a {u} {v} {8 * w:.0f}\n" for u, v, w in rows),
            True,
            whole,
        ),
        ("u v key length_m\n" + "".join(f"{u} {v} 0 {w}\n" for u, v, w in rows), True, M),
        # Only the last rank's share shows that the point sets off thousands.
        (thousands + f"{rows[-1][0]};{rows[-1][1]};{whole.data[-1]}000,0\n", True, 1000.0 * whole),
        (saved(sp.save_npz, M), True, M),
        (saved(partial(pq.write_table, table)), True, M.astype("f4")),
        (saved(scipy.io.mmwrite, whole), True, whole),
        (saved(scipy.io.mmwrite, M.toarray()), True, M),
        (saved(scipy.io.mmwrite, skew, symmetry="skew-symmetric"), True, skew),
        (saved(scipy.io.mmwrite, 1j * skew, symmetry="hermitian"), True, 1j * skew),
        ("% sym\n" + text, True, gb.io.from_scipy_sparse(M)),
    ]
    for number, (content, values, wanted) in enumerate(files):
        A = DistMatrix.read(grid, written(grid, folder / f"w{number}", content), values=values)
        if isinstance(wanted, gb.Matrix):
            wanted = binary.min(wanted | wanted.T).new()
        else:
            wanted = gb.io.from_scipy_sparse(wanted)
        found = A.gather()
        assert found is None or found.isequal(wanted, check_dtype=True), number
    assert DistMatrix.read(grid, folder / "w2").index("v03") == 2
    two = "u,v,length,travel_time\n" + "".join(f"{u},{v},{w},1\n" for u, v, w in rows)
    with pytest.warns(UserWarning, match="from 'length', but 'travel_time' could serve too"):
        DistMatrix.read(grid, written(grid, folder / "two", two), values=True)
    for content, values, words in [
        (two.replace(",", " ").replace(".", ""), "nothing", "no column is named"),
        (
            "".join(f"{u} {v} 7\n" for u, v, _ in rows) + "1 2 1,250\n",
            True,
            f"line {M.nnz + 1}: the weight '1,250' may be",
        ),
        ("1 2\n2 3\n", True, "no column of weights"),
        (text + "1 2\n", True, f"line {M.nnz + 1}: the weight"),
        (text + "1 2 x\n", True, "'x' is not a number"),
        (text, 1, "is an end"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", True, "no weights"),
        ("p sp 2 1\na 1 2 3\n", "km", "is for tables"),
    ]:
        inside(grid).world.comm.Barrier()
        with pytest.raises(ValueError, match=words):
            DistMatrix.read(grid, written(grid, folder / "bad", content), values=values)


CASES = [
    parents_shortest_paths_and_pagerank,
    matrices_are_changed_gathered_and_searched,
    what_suitesparse_gets_wrong_is_right,
    scalars_and_keywords_are_python_graphblass,
    components_are_scipys,
    a_mask_keeps_entries_from_being_folded,
    a_mistake_on_one_rank_raises_on_all,
    advice_works,
    showing_is_not_collective,
    weights_come_from_files,
]
