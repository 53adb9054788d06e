"""The cases of `cases.py` that read files."""

import builtins
import gzip
import io
import os
import re
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from semiring_bfs import Graph, bfs, read_graph
from semiring_bfs.distributed import DistMatrix
from semiring_bfs.distributed.algebra import construction
from semiring_bfs.distributed.comm.footprint import Footprint
from semiring_bfs.io import reading
from semiring_bfs.io.edges import Edges
from semiring_bfs.io.source import Source
from semiring_bfs.model.face import inside
from semiring_bfs.runtime import memory
from tests.helpers import assert_as_expected, saved, shared_graphs

EDGES = np.random.default_rng(0).integers(1, 90, (300, 2))
TEXT = "".join(f"{u} {v}\n" for u, v in EDGES)


def written(grid, path, content):
    if grid.rank == 0:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    inside(grid).world.comm.Barrier()
    return path


def files_read_as_on_one_machine(grid, folder):
    pq.write_table(pa.table({"a": EDGES[:, 0], "b": EDGES[:, 1]}), table := io.BytesIO(), 70)
    files = [
        (TEXT, {}),
        ("1 2", {}),
        ("\ufeffTitle\r\nfrom to\r\n" + TEXT.replace("\n", "000000000000\r\n-"), {}),
        ("% sym\n% 300 99 99\n" + TEXT, {}),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n99 99 300\n" + TEXT, {}),
        ("p sp 99 300\n" + "".join(f"a {u} {v} {u % 3}\n" for u, v in EDGES), {"drop_zeros": True}),
        (TEXT + "5 word\n", {"directed": False}),
        (TEXT.replace("\n", "\r"), {}),
        ('a,b,"x\n' + "1,2\n" * 50 + '"\nb,c,y\n', {}),
        ("4 2\n2\n1 3\n2\n\n", {}),
        (gzip.compress(TEXT.encode()), {}),
        (table.getvalue(), {}),
        (
            saved(partial(pq.write_table, pa.table({"a": [1, 2], "b": [2, 3]}), row_group_size=1)),
            {},
        ),
        (EDGES.astype("<i8").tobytes(), {"format": "graph500"}),
    ]
    for number, (content, options) in enumerate(files):
        content = content.removesuffix("-") if isinstance(content, str) else content
        path = written(grid, folder / f"{number}.dat", content)
        G, D = read_graph(path, **options), DistMatrix.read(grid, path, **options)
        assert (D.n, D.nnz, D.directed, D.notes) == (G.n, G.nnz, G.directed, G.notes), number
        source, end = G.labels[[0, -1]].tolist()
        serial, result = bfs(G, source), bfs(D, source)
        assert result.path_to(end) == serial.path_to(end)
        if whole := result.gather():
            assert np.array_equal(whole.parents, serial.parents)
            assert np.array_equal(whole.labels, G.labels)


def each_rank_reads_and_names_only_its_share(grid, folder):
    path = written(
        grid, folder / "big.txt", "".join(f"{7 * k} {7 * k + 7}\n" for k in range(10**5))
    )
    sizes, blocks = [], Source.blocks
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Source, "blocks", lambda *a: (sizes.append(len(b)) or b for b in blocks(*a)))
        D = DistMatrix.read(grid, path)
    samples = 2**18 * (grid.rank == 0)  # From which the size of the graph is estimated.
    assert sum(sizes) < path.stat().st_size / grid.size + 100_000 + samples
    assert inside(D).names.part.n < 1.2 * D.n / grid.size
    with pytest.raises(ValueError, match="nearest are 7 and 14"):
        bfs(D, 8)


def faulty_files_are_refused_on_every_rank(grid, folder):
    bad = written(grid, folder / "bad.txt", f"# c\n{TEXT}7\n{TEXT[:99]}\n8\n")
    short = written(
        grid,
        folder / "short.mtx",
        f"%%MatrixMarket matrix coordinate pattern general\n99 99 301\n{TEXT}",
    )
    with pytest.raises(ValueError, match=r"bad\.txt, line 302"):
        DistMatrix.read(grid, bad)
    with pytest.raises(ValueError, match=r"short\.mtx: .* holds 300"):
        DistMatrix.read(grid, short)
    with pytest.raises(FileNotFoundError, match="absent"):
        DistMatrix.read(grid, folder / "absent" if grid.rank == grid.size - 1 else bad)


def public_files(grid, folder):
    """On two of the grids, because the road network's 617 levels take a while."""
    for (case,), *_ in shared_graphs() if grid.shape in ((1, 2), (2, 2)) else ():
        if case:
            assert_as_expected(partial(DistMatrix.read, grid), case)


def ranks_share_out_the_parts_of_a_folder(grid, folder):
    for count, suffix in (1, "csv"), (7, "csv.gz"), (2, "parquet"), (9, "parquet"):
        path = folder / f"{count}{suffix}"
        path.mkdir(exist_ok=True)
        for k, rows in enumerate(np.array_split(EDGES, count)):
            text = ("w,to,from\n" + "".join(f"1,{v},{u}\n" for u, v in rows)).encode()
            table = saved(partial(pq.write_table, pa.table({"a": rows[:, 0], "b": rows[:, 1]})))
            content = {"csv": text, "csv.gz": gzip.compress(text), "parquet": table}[suffix]
            written(grid, path / f"part-{k}.{suffix}", content)
        with pytest.MonkeyPatch.context() as patch:
            if grid.size > 1:
                patch.delattr(reading, "read")  # No rank may read it whole.
            D = DistMatrix.read(grid, path)
        G = Graph.from_edges(*EDGES.T)
        assert (D.n, D.nnz, D.notes) == (G.n, G.nnz, read_graph(path).notes)
        assert bfs(D, 1).level_sizes == bfs(G, 1).level_sizes


def a_rank_opens_only_its_own_parts(grid, folder):
    path, touched = folder / "many", set()
    path.mkdir(exist_ok=True)
    for k in range(60):
        written(grid, path / f"part-{k}.txt", "".join(f"{k} {v}\n" for v in range(1000, 4000)))

    def watched(function):
        return lambda name, *rest, **more: touched.add(str(name)) or function(name, *rest, **more)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(builtins, "open", watched(open))
        patch.setattr(os, "stat", watched(os.stat) if grid.rank else os.stat)
        assert DistMatrix.read(grid, path).nnz == 60 * 3000
    assert 60 / grid.size <= sum("part-" in name for name in touched) + 1 <= 60 / grid.size + 9


def copies_of_a_folder_are_compared_in_full(grid, folder):
    (path := folder / f"copy{grid.rank}").mkdir()
    for k in range(3):
        (path / f"part-{k}.txt").write_text(TEXT)
    assert DistMatrix.read(grid, path).nnz == Graph.from_edges(*EDGES.T).nnz
    if grid.size > 1:
        (path / "part-1.txt").write_text(TEXT[:-2] + "01"[grid.rank == grid.size - 1] + "\n")
        with pytest.raises(ValueError, match=f"differs from .* on rank {grid.size - 1}"):
            DistMatrix.read(grid, path)


WORDS = "".join(f"w{u},w{v}\n" for u, v in EDGES)
TALL = {"a": np.arange(90_000), "b": np.arange(90_000)}
LABELLED = {
    "words": WORDS,
    "two rows": "ann,bob\nbob,cy\n",
    "quoted": "from,to\n" + "".join(f'"a, {u}","a, {v}"\n' for u, v in EDGES),
    "one word, at the end": TEXT + "5 word\n",
    "alike": "from,to\n" + WORDS + "W7,\u00e9\nw7,e\u0301\n",
    "floats": "".join(f"{u - 40}.0,{v - 40}\n" for u, v in EDGES),
    "past 64 bits": TEXT + f"{2**70} {-(2**80)}\n1 {2**70}\n",
    "decimals": "".join(f"{u}.5 {v}.5\n" for u, v in EDGES),
    "a comment": "from,to\n" + WORDS + "#python,#numpy\nw1,w2\n",
    "a header that is an edge": "ann,bob\n" + WORDS + "bob,w1\n",
    "a header above numbers": "ann,bob\n" + TEXT.replace(" ", ",") + "bob,1\n",
    "two sides": "% bip\n" + TEXT,
    "parquet": saved(
        partial(pq.write_table, pa.table(dict(zip("ab", EDGES.T.astype(str), strict=True))))
    ),
}


def message(call, *arguments):
    with pytest.raises((ValueError, TypeError)) as caught:
        call(*arguments)
    return str(caught.value)


def labels_are_numbered_as_on_one_machine(grid, folder):
    for name, content in LABELLED.items():
        G = read_graph(path := written(grid, folder / f"{name}.dat", content))
        with pytest.MonkeyPatch.context() as patch:
            if grid.size > 1:
                patch.delattr(reading, "read")  # No rank may read it whole.
            D = DistMatrix.read(grid, path)
        assert (D.n, D.nnz, D.notes) == (G.n, G.nnz, G.notes), name
        assert inside(D).names.part.n <= 1.5 * D.n / grid.size + 2, name
        source, end = G.labels[[D.n // 2, -1]].tolist()
        serial, result = bfs(G, source), bfs(D, source)
        assert (result.path_to(end), D.index(end)) == (serial.path_to(end), G.n - 1), name
        for text in "w7", "7", "\u00e9", "x":
            assert inside(D).names.parse(text) == inside(G).names.parse(text), name
        for unknown in "w7x", "?", 10**9:
            assert message(bfs, D, unknown) == message(bfs, G, unknown), name
        if whole := result.gather(grid.size - 1):
            assert np.array_equal(whole.parents, serial.parents), name
            assert whole.labels.tolist() == G.labels.tolist(), name


def labels_that_one_rank_has_read_are_spread_too(grid, folder):
    path = written(grid, folder / "words.csv.gz", gzip.compress(WORDS.encode()))
    G, D = read_graph(path), DistMatrix.read(grid, path)
    assert inside(D).names.part.n <= D.n / grid.size + 1
    assert bfs(D, "w1").path_to("w9") == bfs(G, "w1").path_to("w9")


def a_job_that_cannot_fit_is_refused_with_a_grid_that_would_do(grid, folder):
    header = "%%MatrixMarket matrix coordinate pattern general\n"
    declared = written(grid, folder / "n.mtx", f"{header}{10**9} {10**9} 300\n{TEXT}")
    packed = written(
        grid, folder / "n.gz", gzip.compress(f"{header}{10**9} {10**9} 1\n1 2\n".encode())
    )
    long = written(grid, folder / "long.csv", "from,to\n" + WORDS * 300)
    table = written(grid, folder / "t", saved(partial(pq.write_table, pa.table(TALL))))
    edges = np.zeros((2, 90_000 // grid.size), int)
    jobs = [
        (partial(DistMatrix.rmat, grid, 13), Footprint(2**13, 2**13, 2**18)),
        (partial(DistMatrix.from_edges, grid, *edges, 10**5), Footprint(10**5, 10**5, 90_000)),
    ]
    if grid.size > 1:
        jobs += [
            (partial(DistMatrix.read, grid, declared), Footprint(10**9, 10**9, 300)),
            (partial(DistMatrix.read, grid, long), Footprint(0, 0, 90_000)),
            (partial(DistMatrix.read, grid, table), Footprint(0, 0, 90_000)),
        ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(memory, "pools", lambda: {"host": 1_200_000})
        patch.setattr(memory, "NOT_WORTH_ASKING", 0)
        patch.delattr(construction, "deliver")
        patch.delattr(Edges, "add")
        for job, matrix in jobs:
            with pytest.raises(MemoryError, match=r"needs .* for each rank, .* would do") as caught:
                job()
            if shape := re.search(r"\((\d+)x(\d+)\)", str(caught.value)):
                assert matrix.peak(tuple(map(int, shape.groups()))) < 1_200_000 / grid.size
            assert shape or matrix.nrows == 10**9
        if grid.size > 1:
            with pytest.raises(MemoryError, match=r"and 1 entry needs .* Rank 0 reads .* alone"):
                DistMatrix.read(grid, packed)
        patch.setattr(memory, "pools", lambda: {"host": 10**9 * grid.size})
        with pytest.raises(MemoryError, match="would do: a search's arrays over vertices shrink"):
            DistMatrix.from_edges(grid, [], [], 10**10)


CASES = [
    a_job_that_cannot_fit_is_refused_with_a_grid_that_would_do,
    labels_are_numbered_as_on_one_machine,
    labels_that_one_rank_has_read_are_spread_too,
    a_rank_opens_only_its_own_parts,
    copies_of_a_folder_are_compared_in_full,
    files_read_as_on_one_machine,
    each_rank_reads_and_names_only_its_share,
    faulty_files_are_refused_on_every_rank,
    public_files,
    ranks_share_out_the_parts_of_a_folder,
]
