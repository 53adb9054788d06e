"""The files that graph tools save."""

import gzip
import json
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

from semiring_bfs import read_graph
from semiring_bfs.runtime import memory
from tests.helpers import edge_set, saved

WRITERS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "pajek": nx.write_pajek,
    "json": lambda G, file: file.write(json.dumps(nx.node_link_data(G, edges="links")).encode()),
    "adjlist": nx.write_adjlist,
}
NODES = '{"nodes": [{"name": "a"}, {"name": "b"}], '
GEXF = '<gexf xmlns="http://www.gexf.net/1.3"><graph defaultedgetype="directed">{}</graph></gexf>'
GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}</graphml>'


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph, nx.MultiDiGraph])
@pytest.mark.parametrize("format", WRITERS)
def test_what_networkx_writes(read, format, kind):
    G = kind(nx.gnm_random_graph(30, 25, seed=1, directed=True))
    G.add_edges_from([(0, 1), (0, 1), (2, 2)])
    content = saved(lambda file: WRITERS[format](G, file))
    options = {} if G.is_directed() or format != "adjlist" else {"directed": False}
    for ours in read(content, **options), read(gzip.compress(content), format=format, **options):
        assert (ours.labels.tolist(), ours.directed) == ([*G], G.is_directed())
        assert edge_set(ours) == {*G.to_directed().edges()}


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("*Vertices 3\n*Arcs\n*Edges\n1 2\n", {(1, 2), (2, 1)}),
        ("% c\n*vertices 3\n*arcs :1\n1 2 0.5 c Blue\n*edges\n2 3\n", {(1, 2), (2, 3), (3, 2)}),
        ('*Network x\n*Vertices 2\n2 "b c"\n1 a\n*Arcslist\n1 1 2\n', {("a", "a"), ("a", "b c")}),
        ('*Vertices 2\n1 "a"\n2 "a"\n*Arcs\n1 2\n', {(1, 2)}),
        ("*Vertices 2\n*Matrix\n0 1\n0 0\n*Partition p\n*Vertices 2\n1\n1\n", {(1, 2)}),
        (
            "graph [directed 1 node [id 1] node [id 5]" + " edge [source 1 target 5]" * 2 + "]",
            {(1, 5)},
        ),
        (NODES + '"links": [{"source": 0, "target": 1}]}', {(0, 1), (1, 0)}),
        (NODES + '"directed": true, "edges": [{"source": "b", "target": "a"}]}', {("b", "a")}),
        (GEXF.format('<nodes/><edges><edge source="a" target="b"/></edges>'), {("a", "b")}),
        ("graph [node [id 1] node [id 2] edge [source 2 target 1 directed 1]]", {(2, 1)}),
        ('<graphml a="b"><graph><edge source="1" target="1"/></graph></graphml>', {(1, 1)}),
        ("p edge 3 2\ne 1 2\n", {(1, 2), (2, 1)}),
        ("c x\np td 3 1\n1 3\n", {(1, 3), (3, 1)}),
        ("p col 3 1\nd 2 L2\nv 1 0.1\nx A 1\nn 1 5\ne 1 3\n", {(1, 3), (3, 1)}),
        ("<NUMBER OF LINKS> 1\n<END OF METADATA>\n~ a b\n\t7\t9;\n", {(7, 9)}),
        (gzip.compress(gzip.compress(b"1 2\n")), {(1, 2)}),
        (
            workbook(Nodes=[["id"], [1]], Edges=[[], ["To", "From"], [2.0, 1], [3, 2]]),
            {(1, 2), (2, 3)},
        ),
        (workbook(Cover=[["Title"]], S=[["#a", 'b, "c"']]), {("#a", 'b, "c"')}),
    ],
    ids=lambda value: repr(value[:30]) if isinstance(value, str) else "",
)
def test_as_other_tools_write_them(read, content, edges):
    assert edge_set(read(content)) == edges


def test_a_matlab_file_gives_its_one_square_matrix(read):
    A = sp.csc_array([[0, 2, 0], [0, 0, 1.0], [0, 0, 0]])
    for variables, options in (
        ({"Problem": {"name": "x", "id": 5, "A": A, "Zeros": A.T}}, {"do_compression": True}),
        ({"network": A.toarray(), "group": np.ones((3, 2))}, {"format": "4"}),
    ):
        G = read(saved(scipy.io.savemat, variables, **options), "g.mat")
        assert (G.labels.tolist(), edge_set(G)) == ([1, 2, 3], {(1, 2), (2, 3)})
    with pytest.raises(ValueError, match=r"several square matrices \('A', 'B'\)"):
        read(saved(scipy.io.savemat, {"A": A, "B": A}))


def test_a_matlab_file_that_crashes_scipy_is_refused(read):
    content = bytearray(saved(scipy.io.savemat, {"A": np.eye(2)}))
    content[176:178] = b"\xff\x7f"  # The type of the matrix's values.
    with pytest.raises(ValueError, match="damaged"):
        read(bytes(content))


def test_sizes_are_limited(read, monkeypatch):
    zeros = saved(scipy.io.savemat, {"A": np.zeros((4000, 4000))}, do_compression=True)
    monkeypatch.setattr(memory, "NOT_WORTH_ASKING", 0)
    monkeypatch.setattr(memory, "available", lambda: 5_000_000)
    spaces = gzip.compress(GRAPHML.format(" " * 10**6).encode())
    for content in zeros, spaces, workbook(S=[[f"{k:30000}", "b"] for k in range(100)]):
        with pytest.raises(MemoryError, match=r"graph\.dat"):
            read(content)


def test_xml_loads_no_entity(read, tmp_path):
    (tmp_path / "private").write_text("a")
    declared = f'<!DOCTYPE graphml [<!ENTITY e SYSTEM "file://{tmp_path}/private">]>'

    def with_entity(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("xl/workbook.xml", f"{declared}<w>&e;</w>")

    for content in declared + GRAPHML.format("<graph>&e;</graph>"), saved(with_entity):
        with pytest.raises(ValueError, match="entities are never loaded"):
            read(content)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (GRAPHML.format("<a>" * 200), "nested more than"),
        ("graph [" + "a [" * 5000, "nested too deeply"),
        ('{"a":' * 100_000, "nested too deeply"),
        (GRAPHML.format("<graph>")[:-4], "line 1: the XML is damaged"),
        (GRAPHML.format('<graph><edge source="a"/></graph>'), "has no target"),
        (GRAPHML.format('<graph/><graph><node id="a"/></graph>'), "a second or a nested graph"),
        (GRAPHML.format('<graph><edge source="a" target="b" directed="true"/></graph>'), "mixed"),
        ('[{"source": 1, "target": 2}]', "Graph.from_edges"),
        ('{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}', "'b', which is no"),
        ('{"nodes": [1, "1"], "links": []}', "both as a number and as text"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3: the head '3'"),
        ("*Vertices 2\n*Matrix\n0 1\n", "has 2 entries"),
        ("<NUMBER OF LINKS> 2\n1 2 ;\n", "declares 2 entries"),
        ("p cnf 3 1\n1 2 0\n", "not stated as a plain graph"),
        ("4 4\n1 2 3\n0 2\n0 1\n0\n", "counts from 0"),
        ("/* Created by igraph */\ngraph {\n 1 -- 2;\n}\n", "DOT"),
        ("MATLAB 7.3 MAT-file", "-v7"),
        (workbook(S=[[1, 2], ["#N/A", 3]]), "line 2: #N/A"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_faults(read, content, words):
    with pytest.raises(ValueError, match=rf"graph\.dat.*{words}"):
        read(content)


FRAME = pd.DataFrame(
    {"when": range(100, 106), "src": [1, 2, 3, 4, 5, 6], "dst": [2, 3, 4, 5, 6, 1]}
)
RING = {(k, k % 6 + 1) for k in range(1, 7)}


@pytest.mark.parametrize("name", ["part-{:05}-c000.parquet", "day={}/part-0.csv.gz", "data_{}.csv"])
def test_a_folder_of_parts(tmp_path, name):
    for marker in "_SUCCESS", ".part-0.crc", name.format(9).replace("/", "-").replace("day=9-", ""):
        (tmp_path / marker).touch()
    for k, part in enumerate([FRAME[:0], FRAME[:1], FRAME[1:4], FRAME[4:]]):
        (path := tmp_path / name.format(k)).parent.mkdir(exist_ok=True)
        (part.to_parquet if "parquet" in name else part.to_csv)(path, index=False)
    assert edge_set(read_graph(tmp_path)) == RING


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({}, "no part files"),
        ({"nodes.csv": "1,a\n", "edges.csv": "1,2\n"}, "not parts of one table"),
        ({"part-0": "src,dst\n1,2\n", "part-1": "dst,src\n1,2\n"}, "part-1: its columns are"),
        ({"part-0": "1,2\n" * 9, "part-1": "1,2\n3\n"}, "part-1, line 2"),
        ({"src=1/part-0": "2,5\n"}, "partitioning by src"),
        ({"_delta_log/0.json": "", "part-0": "1,2\n"}, "which files are current"),
    ],
)
def test_folders_that_are_no_table(tmp_path, files, words):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content)
    with pytest.raises(ValueError, match=words):
        read_graph(tmp_path)
