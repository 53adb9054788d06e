import csv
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

from semiring_bfs import Graph, bfs, read_graph
from semiring_bfs.io import atomic, write
from semiring_bfs.model.face import inside
from tests.helpers import edge_set, random_graph

NAMES = ["g.txt", "g.csv", "g.tsv.gz", "g.el.zst", "g.parquet", "g.npz"]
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
    return write.write_tree(inside(result).in_order(), path)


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


@settings(max_examples=30)
@given(st.integers(1, 30), st.integers(0, 60), st.booleans())
@pytest.mark.filterwarnings("ignore:The default value for `spmatrix`")
def test_scipy_opens_our_matrices(tmp_path, n, m, directed):
    A = random_graph(n, m, m, symmetric=not directed)
    for name, load in ("g.mtx", scipy.io.mmread), ("g.npz", sp.load_npz):
        write_graph(Graph(A, directed), str(tmp_path / name))
        assert np.array_equal(load(tmp_path / name).toarray() > 0, A.toarray() > 0)
        assert (read_graph(tmp_path / name).nnz, read_graph(tmp_path / name).n) == (A.nnz, n)


SAMPLES = {
    "g.graph": "4 3 1\n2 1 3 1\n1 1 3 2\n1 1 2 2\n\n",
    "g.gr": "c x\np sp 3 2\na 1 2 5\na 2 3 5\n",
    "g.dense": "%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n0\n",
    "g.gephi": 'Source,Target,Type\n"a",b,Directed\nb,c,Undirected\n',
    "g.bin": "\1\0\0\0\2\0\0\0\0\0\0\0" * 4,
}


@pytest.mark.parametrize("name", [*NAMES, "g.mtx", "g.mtx.bz2", "g.csv.xz", *SAMPLES])
def test_a_damaged_file_gives_a_clean_error_or_a_graph(tmp_path, name):
    path, random = tmp_path / name, np.random.default_rng(0)
    if name in SAMPLES:
        path.write_text(SAMPLES[name])
    else:
        write_graph(Graph(random_graph(12, 30, 0)), str(path))
    whole = path.read_bytes()
    for _ in range(150):
        at, length = random.integers(len(whole)), random.choice([0, 1, 1, 3, 10**6])
        junk = random.choice([b"", random.bytes(1), random.bytes(4), b"9", b"\n", b'"', b"-"])
        path.write_bytes(whole[:at] + junk + whole[at + length :])
        try:
            G = read_graph(path, format="graph500" if name == "g.bin" else None)
        except (ValueError, MemoryError) as error:
            message = str(error)
        else:
            inside(G).block.by_tail.to_scipy().check_format(full_check=True)
            continue
        assert message.startswith(str(path))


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


def test_a_write_keeps_links_and_permissions(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "g.txt").symlink_to("real")
    write_graph(labelled([(1, 2)]), str(tmp_path / "g.txt"))
    assert (tmp_path / "real").read_text().endswith("1 2\n")
    assert os.stat(tmp_path / "real").st_mode & 0o777 == 0o600


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_device_is_named(tmp_path):
    (tmp_path / "full.csv").symlink_to("/dev/full")
    with pytest.raises(OSError, match=r"full\.csv"):
        write_graph(labelled([(1, 2)]), str(tmp_path / "full.csv"))
