import csv
import doctest
import json
import os

import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import semiring_bfs
from semiring_bfs import Graph, bfs, read_graph
from semiring_bfs.io import atomic, write
from semiring_bfs.model.face import inside
from tests.helpers import edge_set, random_graph

NAMES = ["g.txt", "g.csv", "g.tsv.gz", "g.el.zst", "g.parquet", "g.npz"]
CONFUSABLE = [
    "=a",
    "'=a",
    "''=a",
    "a",
    " a",
    "a ",
    "'a",
    "",
    "'",
    "1",
    "1.0",
    "a\rb",
    "a\nb",
    "\ufeffa",
]
integers = st.integers(-(2**70), 2**70) | st.integers(0, 9)
words = st.text(st.sampled_from("ab0 ,;|\"'#%é東\t\n<"), min_size=1, max_size=4).filter(
    lambda s: s == s.strip() and s != "0"
)
edge_lists = st.one_of(
    st.lists(st.tuples(ids, ids), min_size=1, max_size=12) for ids in (integers, words)
)


def write_graph(G, path):
    return write.write_graph(inside(G), path)


def write_tree(result, path):
    return write.write_table((rows._asdict() for rows in inside(result).in_order()), path)


def labelled(edges, directed=True):
    G = nx.DiGraph()
    G.add_nodes_from(sorted({v for edge in edges for v in edge}))
    G.add_edges_from(edges)
    return Graph(G, directed)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=60)
@given(edge_lists, st.booleans())
def test_round_trip(tmp_path, name, edges, directed):
    G = labelled(edges, directed)
    assert write_graph(G, str(tmp_path / name)) == []
    back = read_graph(tmp_path / name)
    assert (edge_set(back), back.labels.tolist(), back.directed) == (
        edge_set(G),
        G.labels.tolist(),
        directed,
    )


@pytest.mark.parametrize("label", ["0\n,", "a\nb,c,d", "a\n\n#,b,c", 'a\n"\n,,b'])
@pytest.mark.parametrize("header", ["source,target,type", "Source,Target,Type"])
def test_a_label_over_several_lines_does_not_hide_the_direction(tmp_path, label, header):
    write_graph(G := labelled([(",", label)], False), str(file := tmp_path / "g.csv"))
    file.write_bytes(file.read_bytes().replace(b"source,target,type", header.encode()))
    back = read_graph(file)
    assert (edge_set(back), back.directed) == (edge_set(G), False)


#: Labels that start another format, a header or a comment, or that look like another delimiter.
MISLEADING = [
    *("%%MatrixMarket", "%%MatrixMarket matrix coordinate", "a%MatrixMarket matrix", "source"),
    *("target", "type", "undirected", "->", "--", "::", "a:", "{", "}", "{'weight':", "(1,", "[2]"),
    *("*Vertices", "graph", "<graphml", "p", "sep=;", "#N/A", "# Undirected graph", "1,2", "a;"),
    *("x\n\n# y", "x\ny z w", "~", "1.5", "2020-01-01", "from", "to", "---", "NaN", "a|b"),
]


@pytest.mark.parametrize("name", ["g.txt", "g.csv", "g.tsv"])
@settings(max_examples=300)
@given(
    st.one_of(
        st.lists(st.tuples(ids, ids), min_size=1, max_size=9)
        for ids in (st.sampled_from(MISLEADING), st.integers(0, 5))
    ),
    st.booleans(),
)
def test_no_label_makes_our_own_file_look_like_another(tmp_path, name, edges, directed):
    notes = write_graph(G := labelled(edges, directed), str(tmp_path / name))
    back = read_graph(tmp_path / name)
    assert (back.n, back.nnz, back.directed) == (G.n, G.nnz, directed)
    assert notes or edge_set(back) == edge_set(G)


@pytest.mark.parametrize("name", [*NAMES, "g.mtx"])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("nodes", [[], [3, 4], ["a", "b"]], ids=str)
def test_a_graph_without_edges_reads_back(tmp_path, name, directed, nodes):
    write_graph(Graph(nx.empty_graph(nodes, nx.DiGraph), directed), str(tmp_path / name))
    back, keeps_vertices = read_graph(tmp_path / name), name in ("g.npz", "g.mtx")
    assert (back.n, back.nnz, back.directed) == (len(nodes) * keeps_vertices, 0, directed)
    assert keeps_vertices or "the file holds no edges" in back.notes


@settings(max_examples=30)
@given(st.integers(1, 30), st.integers(0, 60), st.booleans())
@pytest.mark.filterwarnings("ignore:The default value for `spmatrix`")
def test_scipy_opens_our_matrices(tmp_path, n, m, directed):
    A = random_graph(n, m, m, symmetric=not directed)
    for name, load in ("g.mtx", scipy.io.mmread), ("g.npz", sp.load_npz):
        write_graph(Graph(A, directed), str(tmp_path / name))
        assert np.array_equal(load(tmp_path / name).toarray() > 0, A.toarray() > 0)
        assert (read_graph(tmp_path / name).nnz, read_graph(tmp_path / name).n) == (A.nnz, n)


@pytest.mark.parametrize("name", ["g.csv", "g.tsv", "g.txt"])
@settings(max_examples=60)
@given(st.sets(st.sampled_from(CONFUSABLE), min_size=2))
def test_no_two_vertices_become_one(tmp_path, name, labels):
    G = Graph(nx.cycle_graph(sorted(labels), nx.DiGraph))
    notes = write_graph(G, str(tmp_path / name))
    back = read_graph(tmp_path / name)
    assert (back.n, back.nnz) == (G.n, G.nnz)
    assert notes or back.labels.tolist() == sorted(labels)
    write_tree(bfs(G, min(labels)), str(tmp_path / "t.csv"))
    with open(tmp_path / "t.csv", newline="", encoding="utf-8") as file:
        assert len({row["vertex"] for row in csv.DictReader(file)}) == G.n


def test_write_graph_takes_what_bfs_takes_and_warns_of_losses(tmp_path):
    semiring_bfs.write_graph(nx.DiGraph([(np.int64(7), 3)]), tmp_path / "g.parquet")
    assert pq.read_table(tmp_path / "g.parquet").to_pylist() == [{"source": 7, "target": 3}]
    with pytest.warns(UserWarning, match=r"\(0, 0\) are written as text"):
        semiring_bfs.write_graph(nx.grid_2d_graph(1, 2), tmp_path / "g.npz")
    assert read_graph(tmp_path / "g.npz").labels.tolist() == ["(0, 0)", "(0, 1)"]
    with pytest.raises(ValueError, match="both be written as '1'"):
        semiring_bfs.write_graph(nx.Graph([(1, "1")]), tmp_path / "g.csv")
    with pytest.raises(ValueError, match=r"extension .* \.csv, .* \.gz, "):
        semiring_bfs.write_graph(np.eye(2), tmp_path / "g.doc")


def test_what_a_format_cannot_hold_is_said(tmp_path):
    G = nx.DiGraph(["ab"])
    G.add_node("c")
    assert "1 isolated vertex" in write_graph(Graph(G), str(tmp_path / "g.csv"))[0]
    assert "cannot hold labels" in write_graph(Graph(G), str(tmp_path / "g.mtx"))[0]
    assert "as integers" in write_graph(labelled(["12"]), str(tmp_path / "g.txt"))[0]


def test_trees_are_exact_except_for_formulas_in_spreadsheets(tmp_path):
    labels = ["=1+1", "-5", '@a,"b"', "+x\ny", "\x1b[2J"]
    result = bfs(Graph(nx.path_graph(labels, nx.DiGraph)), labels[0])
    rows = [
        {"vertex": v, "level": k, "parent": labels[max(k - 1, 0)]} for k, v in enumerate(labels)
    ]
    notes = [
        write_tree(result, str(tmp_path / f"t.{kind}"))
        for kind in ("json", "parquet", "csv", "tsv")
    ]
    assert [len(note) for note in notes] == [0, 0, 1, 1]
    assert (
        json.loads((tmp_path / "t.json").read_text())
        == pq.read_table(tmp_path / "t.parquet").to_pylist()
        == rows
    )
    for kind, delimiter in ("csv", ","), ("tsv", "\t"):
        with open(tmp_path / f"t.{kind}", newline="") as file:
            written = [row["vertex"] for row in csv.DictReader(file, delimiter=delimiter)]
        assert written == ["'=1+1", "-5", '\'@a,"b"', "'+x\ny", "\x1b[2J"]


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_a_failed_write_leaves_the_old_file(tmp_path, error):
    def fail():
        with atomic.replacing(str(tmp_path / "t.csv")) as file:
            file.write(b"new")
            raise error

    (tmp_path / "t.csv").write_text("old")
    with pytest.raises(error):
        fail()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("t.csv", "old")]


@pytest.mark.posix
def test_a_write_keeps_links_and_permissions(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "g.txt").symlink_to("real")
    write_graph(labelled([(1, 2)]), str(tmp_path / "g.txt"))
    assert (tmp_path / "real").read_text().endswith("1 2\n")
    assert os.stat(tmp_path / "real").st_mode & 0o777 == 0o600


@pytest.mark.posix
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_device_is_named(tmp_path):
    (tmp_path / "full.csv").symlink_to("/dev/full")
    with pytest.raises(OSError, match=r"full\.csv"):
        write_graph(labelled([(1, 2)]), str(tmp_path / "full.csv"))


def test_the_examples_of_read_graph_and_write_graph():
    result = doctest.testmod(semiring_bfs.io)
    assert result.failed == 0 < result.attempted
