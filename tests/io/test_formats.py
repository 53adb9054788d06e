import bz2
import gzip
import io
import lzma
import struct
import tarfile
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse as sp

from semiring_bfs import bfs, read_graph
from semiring_bfs.io import scanner
from semiring_bfs.runtime import memory
from tests.helpers import ROOT, assert_as_expected, edge_set, random_graph, saved, shared_graphs

MTX = "%%MatrixMarket matrix coordinate "


@pytest.fixture(params=[0, 1 << 20], autouse=True, ids=["compiled", "arrow"])
def _scanner(request, monkeypatch):
    monkeypatch.setattr(scanner, "WORTH_COMPILING", request.param)


def tarred(file, members):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content.encode()))


def zipped(file, members):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def parquet(**columns):
    return saved(lambda file: pq.write_table(pa.table(columns), file))


WRAPPERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
    "zip": lambda data: saved(zipped, {"readme.txt": "hello", "g.txt": data}),
}


@pytest.mark.parametrize("case", shared_graphs())
def test_public_and_made_up_files(case):
    assert_as_expected(read_graph, case)


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_matrix_market_as_scipy_writes_it(read, symmetry, dense):
    A = random_graph(9, 20, 0)
    A = {
        "general": A.astype(int),
        "symmetric": A + A.T,
        "skew-symmetric": A - A.T,
        "hermitian": 1j * (A - A.T),
    }[symmetry]
    G = read(saved(scipy.io.mmwrite, A.toarray() if dense else A, symmetry=symmetry))
    assert edge_set(G) == set(zip(*np.add(A.nonzero(), 1).tolist(), strict=True))
    assert (G.n, G.directed) == (9, symmetry == "general")


def test_matrix_market_as_people_edit_it(read):
    G = read(
        "\n  %MatrixMarket MATRIX Coordinate Real General\n\n % c\n"
        " 5 5 2\n\n 2  3\t1D+0\n% d\n3 4 0\n\n"
    )
    assert (G.labels.tolist(), edge_set(G)) == ([1, 2, 3, 4, 5], {(2, 3), (3, 4)})
    assert "1 stored zero" in G.notes[1]
    assert edge_set(read(f"{MTX}real general\n2 2 2\n1 2 0.0\n2 1 -1\n", drop_zeros=True)) == {
        (2, 1)
    }


@pytest.mark.parametrize(
    "content",
    [
        "% c\n4 2\n2\n1 3\n2\n\n",
        "4 2 0\n2\n% c\n1 3\n2\n",
        "4 2 1\n2 7\n1 7 3 8\n2 8\n\n",
        "4 2 111 2\n1 5 5 2 7\n1 5 5 1 7 3 8\n1 5 5 2 8\n1 5 5\n",
        "c hello\np edge 4 2\ne 1 2\nc x\ne 2 3\n",
        "c\np sp 4 4\na 1 2 9\na 2 1 9\na 2 3 9\na 3 2 9\n",
    ],
)
def test_metis_and_dimacs(read, content):
    G = read(content)
    assert (G.n, edge_set(G)) == (4, {(1, 2), (2, 1), (2, 3), (3, 2)})


def test_a_file_that_is_both_metis_and_an_edge_list(read):
    triangle = "3 3\n2 3\n1 3\n1 2\n"
    with pytest.raises(ValueError, match="--format"):
        read(triangle)
    assert read(triangle, "a.graph").nnz == read(triangle, format="metis").nnz == 6
    assert (
        read(triangle, format="edgelist").nnz
        == read("3 3\n2 3\n1 3\n2 1\n1 3\n", "a.graph").nnz
        == 4
    )


def test_parquet_ids_keep_their_types(read):
    assert edge_set(read(parquet(weight=[1.5], dst=[2**60], src=[-1]))) == {(-1, 2**60)}
    assert edge_set(read(parquet(a=["1"], b=pa.array(["2"]).dictionary_encode()))) == {("1", "2")}
    assert edge_set(read(parquet(a=pa.array([2**63], pa.uint64()), b=[3.0]))) == {(2**63, 3)}
    assert edge_set(read(gzip.compress(parquet(a=[1], b=[2], c=[3])), columns=("c", 0))) == {(3, 1)}


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "bsr", "dia"])
def test_npz_as_scipy_writes_it(read, kind):
    A = random_graph(8, 12, 0)
    G = read(saved(sp.save_npz, A.asformat(kind)))
    assert (G.labels, edge_set(G)) == (None, set(zip(*A.nonzero(), strict=True)))


def test_npz_of_format_version_1():
    G = read_graph(ROOT / "tests/data/version1.npz")
    assert (G.labels.tolist(), G.directed) == (["Zoë", "ann", "東京"], False)
    assert bfs(G, "ann").path_to("東京") == ["ann", "Zoë", "東京"]


@pytest.mark.parametrize("count", [1, 12])
def test_graph500_binary_in_both_widths(read, count):
    edges = [(k, 2**32 * (k == 0) + k + 1) for k in range(count)]
    packed = b"".join(struct.pack("<IIHH", u, v % 2**32, 0, v >> 32) for u, v in edges)
    for content in packed, np.array(edges, "<i8").tobytes():
        assert edge_set(read(content, format="graph500")) == {*edges, *((v, u) for u, v in edges)}


@pytest.mark.parametrize("kind", WRAPPERS)
def test_compressed_files_whole_and_cut_short(read, kind):
    content = WRAPPERS[kind]("".join(f"{k} {k * k}\n" for k in range(3000)).encode())
    assert read(content).nnz == 3000
    with pytest.raises(ValueError, match=rf"graph\.dat.*{kind} stream is (cut short|damaged)"):
        read(content[:-9])


def test_the_graph_is_found_in_an_archive(read, tmp_path):
    one, two = (f"{MTX}pattern general\n{n} {n} 0\n" for n in (1, 2))
    assert read(saved(tarred, {"G/G_coord.mtx": one, "G/G.mtx": two, "../evil": "x"})).n == 2
    assert (
        read(saved(tarred, {"k/README.k": "x", "k/meta.k": "y", "k/out.k": "% sym\n1 2\n"})).nnz
        == 2
    )
    assert [path.name for path in tmp_path.iterdir()] == ["graph.dat"]


def test_expansion_is_limited_by_memory(read, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 100_000)
    with pytest.raises(MemoryError, match="expands"):
        read(gzip.compress(b"1 2\n" + b"\n" * 10**6))


@pytest.mark.parametrize(
    "content",
    [
        f"{MTX}pattern general\n{10**15} {10**15} 1\n1 2\n",
        f"{MTX}pattern general\n2 2 {10**15}\n1 2\n",
        f"p sp {10**15} 1\na 1 2 1\n",
        f"{10**15} 2\n2 3 4\n1 3\n1\n",
        f"% sym\n% 1 {10**15} {10**15}\n1 2\n",
        saved(sp.save_npz, sp.coo_array((10**15, 10**15))),
    ],
    ids=range(6),
)
def test_a_huge_header_allocates_nothing(read, content):
    with pytest.raises(MemoryError, match=r"graph\.dat: the declared .* needs"):
        read(content)


PROSE = "The file club.gml holds the friendships between the members\nof a club, as of 1977.\n"


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("club.gml", 'Creator "A. Person"\ngraph [ node [ id 1 ] edge [ source 1 target 1 ] ]'),
        ("club.csv", "St. Louis,The Hague\nThe Hague,St. Louis\n"),
        ("data.txt", "# The links of the club.\n1 2\n"),
    ],
)
def test_an_archive_gives_the_one_file_that_is_a_graph(read, pack, name, content):
    G = read(saved(pack, {"club.txt": PROSE, name: content, "club.png": "PNG"}))
    assert edge_set(G) == edge_set(read(content))
    assert f"'{name}' was read" in " ".join(G.notes)


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize("name", ["edges_description.txt", "ABOUT_EDGES", "plot_edges.py"])
def test_a_description_named_for_edges_is_not_the_graph(read, pack, name):
    assert edge_set(read(saved(pack, {name: PROSE, "data.txt": "1 2\n"}))) == {(1, 2)}


FAULTS = [
    (
        f"{MTX}pattern general\n3 3 2\n1 2\n",
        {},
        "declares 2 entries, but the file holds 1; is it cut",
    ),
    (f"{MTX}pattern general\n3 3 1\n1 2\n2 3\n", {}, "declares 1 entry, but the file holds 2"),
    (f"{MTX}pattern general\n3 3 2\n1 2\n0 1\n", {}, "line 4: the row '0' is not .* 1 to 3"),
    (f"{MTX}pattern general\n3 3 1\n1 2.5\n", {}, "line 3: the column '2.5'"),
    (f"{MTX}real general\n3 3 1\n1 2\n", {}, "line 3: the value"),
    (f"{MTX}real general\n3 3 1\n1 2 x\n", {}, "line 3: the value 'x' is not a number"),
    (f"{MTX}real general\n3 4 0\n", {}, "3 x 4, not square"),
    (f"{MTX}real general\n1 2\n", {}, "--format edgelist"),
    (f"{MTX}real upper\n1 1 0\n", {}, "line 1: .* not a banner"),
    (f"{MTX}real general\n1 1 0\n", {"columns": (0, 1)}, "apply to tables"),
    ("p sp 2 1\ny 1 2 3\n", {}, "line 2: .* 'a'"),
    ("p sp 2 2\na 1 2 3\n", {}, "declares 2"),
    ("4 2\n2\n\n1 3\n2\n", {"format": "metis"}, "do not list each other"),
    ("5 6\n2 3 4\n1 3\n1 2 4 5\n", {}, "only 3 follow"),
    ("2 1\n2\n1\n1\n", {"format": "metis"}, "line 4: .* only 2 vertices"),
    (b"\0" * 13, {"format": "graph500"}, "no whole number"),
    (parquet(a=[1, None], b=[1, 2]), {}, "row 2 has no value in the column 'a'"),
    (parquet(a=[1.5], b=[1]), {}, "not exact ids"),
    (parquet(a=[1], b=[1])[:-5], {}, "damaged or cut short"),
    (saved(np.savez, a=np.eye(2)), {}, "save_npz"),
    (saved(np.savez, format=np.array([{}])), {}, "pickled"),
    (saved(np.savez, semiring_bfs_version=3), {}, "version is 3; upgrade"),
    (saved(zipped, {"a.txt": "1 2", "b.txt": "2 3"}), {}, "several files"),
    (saved(zipped, {"a": "1 2"}).replace(b"a", b"\0"), {}, "holds no graph file"),
    (saved(zipped, {"[Content_Types].xml": ""}), {}, "save it as CSV"),
]


@pytest.mark.parametrize(("content", "options", "words"), FAULTS, ids=[f[2] for f in FAULTS])
def test_faults_name_the_file_and_the_cause(read, content, options, words):
    with pytest.raises(ValueError, match=rf"graph\.dat.*{words}"):
        read(content, **options)
