"""Where a refusal or a note about a file says what to do, doing that gives the right graph."""

import io
import json
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

from semiring_bfs import Graph, bfs, read_graph, write_graph
from tests.helpers import edge_set, saved
from tests.io.test_formats import zipped
from tests.io.test_weights import weighted, workbook

PATH, WORDS = {(1, 2), (2, 3)}, {("a", "b"), ("b", "c")}
BOTH_WAYS = PATH | {(2, 1), (3, 2)}
CITIES = {("New York", "San Jose"), ("San Jose", "El Paso")}
M = np.eye(3, k=1)
SQUARE = "2,1,3,1\n1,0,0,0\n0,0,0,1\n1,0,1,0\n"
LABELLED = ",a,b,c,d\na,0,1,0,0\nb,0,0,1,0\nc,0,0,0,0\nd,0,0,0,0\n"
GRAPHML = '<graphml><graph edgedefault="directed">{}</graph>{}</graphml>'
EDGES = '<edge source="1" target="2"/><edge source="2" target="3"{}/>'
FRAME = pd.DataFrame({"p": [0.5, 1.5], "q": [0.5, 2.5], "r": [1, 2], "s": [2, 3]})


def said(read, content, **options):
    """The refusal, or else the notes."""
    try:
        return " ".join(read(content, **options).notes[1:])
    except ValueError as error:
        return str(error)


def options_of(flag):
    """`read_graph`'s option for a flag of the command line."""
    name, _, value = flag.removeprefix("--").partition(" ")
    if name == "columns":
        return {name: [int(column) - 1 for column in value.split(",")]}
    switches = {"no-header": {"header": False}, "undirected": {"directed": False}}
    return switches.get(name, {name.replace("-", "_"): value or True})


@pytest.mark.parametrize(
    ("content", "flag", "edges"),
    [
        ("1 2\n2 3\n", "--undirected", BOTH_WAYS),
        ("1 2 4\n2 3 5\n3 1 0\n", "--drop-zeros", PATH),
        ("u,v,key,length_m\n1,2,0,4\n2,3,0,5\n3,1,1,0\n", "--drop-zeros", PATH),
        ("wer,wen\na,b\nb,c\n", "--header", WORDS),
        ("wer,wen\na,b\nb,c\n", "--no-header", WORDS | {("wer", "wen")}),
        ("9 3\n1 2\n2 3\n1 2\n", "--header", PATH),
        ("3 2\n1 2 7\n2 3 7\n", "--no-header", PATH | {(3, 2)}),
        ("x y\n1 2\n2 3\n", "--no-header", {("x", "y"), ("1", "2"), ("2", "3")}),
        ("my list\nfrom to\na b\nb c\n", "--header", WORDS),
        ("a b\nfrom to\nb c\n", "--no-header", WORDS | {("from", "to")}),
        ("a b\nb c and more\n", "--columns 1,2", WORDS),
        ("a,b\nb,c,more\n", "--columns 1,2", WORDS),
        ("from,to\nx,a,b\ny,b,c\n", "--columns 2,3", WORDS),
        ("from,to\na,b,x\nb,c,y\n", "--columns 1,2", WORDS),
        ("id,p,q\n1,1,2\n2,2,3\n", "--columns 2,3", PATH),
        ("a knows b\nb knows c\n", "--columns 1,2", {("a", "knows"), ("b", "knows")}),
        ("x%%MatrixMarket matrix\n1 2\n2 3\n", "--format edgelist", PATH),
        ("%%MatrixMarket matrix coordinate pattern general\n1 2\n2 3\n", "--format edgelist", PATH),
        ("dl n=2\nn=2 x\n", "--format edgelist", {("dl", "n=2"), ("n=2", "x")}),
        (
            SQUARE,
            "--format adjmatrix",
            {(0, 0), (0, 1), (0, 2), (0, 3), (1, 0), (2, 3), (3, 0), (3, 2)},
        ),
        (SQUARE, "--columns 1,2", {(2, 1), (1, 0), (0, 0)}),
        ("1 2 2 2 2\n2 3\n1 2 2\n", "--format adjlist", PATH),
        ("1\t2,3\n2\t3,1\n", "--format adjlist", {(1, 2), (1, 3), (2, 3), (2, 1)}),
        ("1\t2,3\n2\t3,1\n", "--columns 1,2", {("1", "2,3"), ("2", "3,1")}),
        ("1 2 1 2\n2 3 2 3\n", "--format edgeindex", PATH),
        (np.array([[1, 2], [2, 3]], "<i8").tobytes(), "--format graph500", BOTH_WAYS),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_the_flag_that_is_named_works(read, content, flag, edges):
    assert re.search(rf"(?<![\w-]){flag}(?![\w-])", said(read, content))
    assert edge_set(read(content, **options_of(flag))) == edges


@pytest.mark.parametrize(
    ("content", "advice", "options", "edges"),
    [
        ("a,b;c\nd,e;f\n", "use --delimiter", {"delimiter": ";"}, {("a,b", "c"), ("d,e", "f")}),
        (
            "3 3\n2 3\n1 3\n1 2\n",
            "say which with --format",
            {"format": "metis"},
            BOTH_WAYS | {(1, 3), (3, 1)},
        ),
        ("1 2\n2 3\n3\n", "see --header and --format", {"format": "adjlist"}, PATH),
        (FRAME.to_parquet(), "see --columns", {"columns": ("r", "s")}, PATH),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_the_option_that_is_pointed_to_works(read, content, advice, options, edges):
    assert advice in said(read, content)
    assert edge_set(read(content, **options)) == edges


QUOTED_CITIES = '"New York" "San Jose"\n"San Jose" "El Paso"\n'
RING = {(1, 2), (2, 3), (3, 4), (4, 1)}
EDITS = [
    ("1 2\nend\n2 3\n", "start a comment with #", "1 2\n# end\n2 3\n", PATH),
    ("a,b\n#c,d\n", "needs quotes", 'a,b\n"#c",d\n', {("a", "b"), ("#c", "d")}),
    ("a,b\nLee, A,c\n", "in quotes", 'a,b\n"Lee, A",c\n', {("a", "b"), ("Lee, A", "c")}),
    ("a b\nNew York b\n", "in quotes", 'a b\n"New York" b\n', {("a", "b"), ("New York", "b")}),
    ("New York San Jose {}\nSan Jose El Paso {}\n", "in double quotes", QUOTED_CITIES, CITIES),
    ("(0, 0) (0, 1)\n", "tabs between them", "(0, 0)\t(0, 1)\n", {("(0, 0)", "(0, 1)")}),
    ("from,to\na,b\nfrom,to\nb,c\n", "delete it if it is none", "from,to\na,b\nb,c\n", WORDS),
    ("9\n7\n1 2\n2 3\n", "put a # before each", "#9\n#7\n1 2\n2 3\n", PATH),
    (LABELLED.replace("1,0,0\n", "1,0,0,x\n"), "delete the stray cells", LABELLED, WORDS),
    (
        "a,b,c,d\n0,1,0,0,a\n0,0,1,0,b\n0,0,0,0,c\n0,0,0,0,d\n",
        "move them to the first",
        "a,b,c,d\na,0,1,0,0\nb,0,0,1,0\nc,0,0,0,0\nd,0,0,0,0\n",
        WORDS,
    ),
    (
        "7\n7 8\n7 8 9\n7 8 9 6\n7 8 9 6 5\n",
        "add its diagonal of zeros",
        "0\n7 0\n7 8 0\n7 8 9 0\n7 8 9 6 0\n7 8 9 6 5 0\n",
        {(u, v) for u in range(6) for v in range(u)},
    ),
    (
        "4 5\n1 2 3\n0 2\n0 1 3\n0 2\n",
        "add 1 to every neighbour",
        "4 5\n2 3 4\n1 3\n1 2 4\n1 3\n",
        {edge for u, v in RING | {(1, 3)} for edge in ((u, v), (v, u))},
    ),
    (
        "\n# x\n%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3\n",
        "must start the first line",
        "%%MatrixMarket matrix coordinate pattern general\n# x\n3 3 2\n1 2\n2 3\n",
        PATH,
    ),
    (
        GRAPHML.format(EDGES.format(' directed="false"'), ""),
        "a column Type may say Undirected",
        "Source,Target,Type\n1,2,Directed\n2,3,Undirected\n",
        PATH | {(3, 2)},
    ),
    (
        GRAPHML.format(EDGES.format(""), '<graph><node id="9"/></graph>'),
        "keep one to a file",
        GRAPHML.format(EDGES.format(""), ""),
        PATH,
    ),
    (2 * "*Vertices 3\n*Arcs\n1 2\n2 3\n", "keep one", "*Vertices 3\n*Arcs\n1 2\n2 3\n", PATH),
    (
        '{"nodes": [1, "1"], "links": []}',
        "write it one way",
        '{"nodes": [1], "links": [{"source": 1, "target": 1}]}',
        {(1, 1)},
    ),
    (
        "<NUMBER OF ZONES> 3\nOrigin 1\n",
        "read the file *_net.tntp",
        "<NUMBER OF LINKS> 2\n1 2 ;\n2 3 ;\n",
        PATH,
    ),
    (
        "digraph { 1 -> 2 }",
        "turns into GML",
        "\n".join(nx.generate_gml(nx.DiGraph([(0, 1)]))),
        {(0, 1)},
    ),
    (
        saved(np.savez, a=M),
        "scipy.sparse.save_npz",
        saved(sp.save_npz, sp.csr_array(M)),
        {(0, 1), (1, 2)},
    ),
    (
        b"MATLAB 7.3 MAT-file",
        "option -v7",
        saved(scipy.io.savemat, {"A": M}, do_compression=True),
        PATH,
    ),
    (saved(zipped, {"a": "1 2\n2 3", "b": "4 5"}), "unpack the one", "1 2\n2 3", PATH),
    (b"7z\xbc\xaf\x27\x1c", "unpack it first", "1 2\n2 3", PATH),
    (b"\xd0\xcf\x11\xe0", "save it as CSV", "from,to\r\n1,2\r\n2,3\r\n", PATH),
    (saved(zipped, {"mimetype": "x"}), "save it as CSV", "from,to\r\n1,2\r\n2,3\r\n", PATH),
    (workbook([[4, 5]], [[1, 2], [2, 3]]), "save it as CSV", "1,2\r\n2,3\r\n", PATH),
    (
        pd.read_csv(io.StringIO(LABELLED), index_col=0).to_parquet(),
        "save it as CSV",
        pd.read_csv(io.StringIO(LABELLED), index_col=0).to_csv(),
        WORDS,
    ),
    (
        pd.DataFrame({"u": [2.0**53 + 2], "v": [7]}).to_parquet(),
        "again as integers or text",
        pd.DataFrame({"u": [2**53 + 1], "v": [7]}, dtype="Int64").to_parquet(),
        {(2**53 + 1, 7)},
    ),
]


@pytest.mark.parametrize(("content", "advice", "edited", "edges"), EDITS, ids=[e[1] for e in EDITS])
def test_the_edit_that_is_asked_for_works(read, content, advice, edited, edges):
    assert advice in said(read, content)
    assert edge_set(read(edited)) == edges


@pytest.mark.parametrize(
    ("content", "advice", "load"),
    [
        (saved(np.save, M), "numpy.load and pass it to bfs", lambda path: np.load(path)),
        (
            saved(scipy.io.savemat, {"A": M, "B": M.T}),
            "pick one from scipy.io.loadmat",
            lambda path: scipy.io.loadmat(path)["A"],
        ),
        (
            b"[[0, 1], [1, 2]]",
            "Graph.from_edges",
            lambda path: Graph.from_edges(*zip(*json.loads(path.read_text()), strict=True)),
        ),
        (
            "\n".join(nx.generate_multiline_adjlist(nx.path_graph(3))).encode(),
            "networkx.read_multiline_adjlist",
            lambda path: nx.read_multiline_adjlist(path, nodetype=int),
        ),
    ],
    ids=["npy", "mat", "json", "adjlist"],
)
def test_the_library_that_is_named_reads_it(read, tmp_path, content, advice, load):
    assert advice in said(read, content, name="g.adjlist")
    assert bfs(load(tmp_path / "g.adjlist"), 0).levels.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("content", "values", "advice", "edited", "then"),
    [
        ("u,v,Id\n1,2,1250\n", True, "give weights= its name or its position from 0", None, 2),
        ("1 2 1250\n", "km", "no header, so give their numbers", None, 2),
        ("1 2 8 1250\n", True, "weights=3 takes the other", None, 3),
        ("p sp 2 1\na 1 2 1250\n", "km", "weights=True takes its weights", None, True),
        (",a,b\na,0,1250\nb,0,0\n", "a", "pass weights=True", None, True),
        ("1 2 {'km': 1250}\n", 2, "give an attribute's name", None, "km"),
        ("u,v,w\n1,2,1,250\n", True, "in quotes", 'u,v,w\n1,2,"1,250"\n1,2,9999.5\n', True),
        ("u,v,w\n1,2,1250,7\n", True, "name every column", "u,v,w,n\n1,2,1250,7\n", True),
        ("1 2 1,250\n1 2 9999\n", True, "write such numbers as 1250", "1 2 1250\n1 2 9999\n", True),
        ("1 2 1.250\n1 2 9999\n", True, "thousands, write 1250", "1 2 1250\n1 2 9999\n", True),
    ],
)
def test_advice_on_weights_works(tmp_path, content, values, advice, edited, then):
    (path := tmp_path / "g").write_text(content)
    try:
        told = " ".join(weighted(path, values)[2])
    except ValueError as error:
        told = str(error)
    path.write_text(edited or content)
    assert (advice in told, weighted(path, then)[::2]) == (True, ({(0, 1): 1250}, []))


def test_a_fraction_written_as_advised_is_no_longer_ambiguous(tmp_path):
    (path := tmp_path / "g").write_text("1 2 1,125\n2 3 7\n")
    with pytest.raises(ValueError, match="or as") as refusal:
        weighted(path)
    path.write_text(f"1 2 {str(refusal.value).split()[-1]}\n2 3 7\n")
    assert weighted(path)[::2] == ({(0, 1): 1.125, (1, 2): 7}, [])


@pytest.mark.parametrize("names", ["id", "foo,bar"])
@pytest.mark.filterwarnings("ignore:.*could serve too")
def test_a_column_named_weight_settles_which_zeros_are_dropped(read, names):
    rows = "".join(f"{row}{',9' * (',' in names)}\n" for row in ("1,2,4", "2,3,5", "3,1,0"))
    assert re.search("name th.* column weight", said(read, f"u,v,{names}\n{rows}", drop_zeros=True))
    renamed = f"u,v,{re.sub('^[a-z]+', 'weight', names)}\n{rows}"
    assert edge_set(read(renamed, drop_zeros=True)) == PATH


def test_advice_on_folders_works(tmp_path):
    def refusal(path):
        with pytest.raises(ValueError, match=path.name) as raised:
            read_graph(path)
        return str(raised.value)

    frame = pd.DataFrame({"source": [1, 2], "target": [2, 3], "year": [1999, 2000]})
    frame.to_parquet(tmp_path / "by_source", partition_cols=["source"])
    assert "without partitioning by source" in refusal(tmp_path / "by_source")
    frame.to_parquet(tmp_path / "by_year", partition_cols=["year"])
    assert edge_set(read_graph(tmp_path / "by_year")) == PATH

    (tmp_path / "by_year/_delta_log").mkdir()
    assert "export it as Parquet" in refusal(tmp_path / "by_year")
    frame.to_parquet(tmp_path / "whole.parquet")
    assert "name a file" in refusal(tmp_path)
    assert edge_set(read_graph(tmp_path / "whole.parquet")) == PATH

    (lists := tmp_path / "lists").mkdir()
    for k, line in enumerate(["1: [2]\n", "2: [3]\n"]):
        (lists / f"part-{k}").write_text(line)
    assert "join them, and pass --format adjlist" in refusal(lists)
    (lists / "joined").write_text("1: [2]\n2: [3]\n")
    assert "name one" in refusal(lists)
    assert edge_set(read_graph(lists / "joined", format="adjlist")) == PATH


def test_advice_on_writing_works(tmp_path):
    G = nx.DiGraph([("=a", " b")])
    G.add_node("alone")
    with pytest.warns(UserWarning, match=r"Parquet is exact|\.npz keeps everything") as notes:
        write_graph(G, tmp_path / "g.csv")
    write_graph(G, tmp_path / "g.npz")
    assert (len(notes), read_graph(tmp_path / "g.npz").labels.tolist()) == (3, [*G])
    G.remove_node("alone")
    write_graph(G, tmp_path / "g.parquet")
    assert edge_set(read_graph(tmp_path / "g.parquet")) == {*G.edges}

    with pytest.raises(ValueError, match="add one of") as refusal:
        write_graph(M, tmp_path / "g.csv.zip")
    for ending in re.findall(r"\.\w+", str(refusal.value).partition("add one of")[2]):
        write_graph(M, tmp_path / f"g.csv{ending}")
        assert edge_set(read_graph(tmp_path / f"g.csv{ending}")) == {(0, 1), (1, 2)}
