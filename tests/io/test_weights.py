"""Which column holds a file's weights, and how its numbers are read.

These read the arrays that `DistMatrix.read(values=...)` builds its blocks from, without MPI.
"""

import datetime
import re
import warnings

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from scipy.sparse import csgraph

from semiring_bfs import read_graph, write_graph
from semiring_bfs.io import reading, text
from semiring_bfs.io.errors import Doubt
from tests.helpers import assert_as_expected, edge_set, saved, weighted_graphs


def weighted(path, values=True, **options):
    """The least weight of each (tail, head), by position; the names; and the doubts."""
    options = reading.checked_options(**options, values=values)
    with reading.opened(path) as source:
        edges = reading.read_with_weights(source, options)
        arrays, names, directed, notes = reading.listed(edges, source, options)
    found = {}
    for u, v, weight in zip(*(array.tolist() for array in arrays), strict=True):
        for edge in [(u, v)] if directed and not edges.mirrored else [(u, v), (v, u)]:
            found[edge] = min(weight, found.get(edge, weight))
    return found, names, [note for note in notes if isinstance(note, Doubt)]


@pytest.fixture
def weights(tmp_path):
    """The weights of some text or bytes, in the order of their edges, and the doubts."""

    def weights(content, values=True, **options):
        (tmp_path / "g").write_bytes(content.encode() if isinstance(content, str) else content)
        found, _, doubts = weighted(tmp_path / "g", values, **options)
        return [found[edge] for edge in sorted(found)], " ".join(doubts)

    return weights


#: These are ambiguous, and of the two right ways we take the refusal.
REFUSED = ("thousands-quoted.csv", "thousands-unquoted.csv", "decimal-comma-unquoted.csv")


@pytest.mark.parametrize("case", weighted_graphs())
def test_public_and_made_up_files(case):
    assert_as_expected(read_graph, case)
    options = {"directed": False} if "--undirected" in case["options"] else {}
    if (
        case.get("weights_refused") == "negative"
    ):  # A matrix may hold what a search by weight may not.
        assert min(weighted(case["path"])[0].values()) < 0
    elif "weights_refused" in case or case["file"].endswith(REFUSED):
        with pytest.raises(ValueError, match=case.get("weights_refused", "line 2")):
            weighted(case["path"], **options)
    for values in {True, case.get("weight", True)} if "reached" in case else ():
        if case["file"].endswith(REFUSED):
            return
        found, names, doubts = weighted(case["path"], values, **options)
        ends = np.array([*found], np.int32).T  # SciPy 1.14's dijkstra takes no 64-bit indices.
        A = sp.csr_array(([*found.values()], tuple(ends)), (names.n, names.n))
        far = csgraph.dijkstra(A, indices=names.index(names.parse(case["source"])))
        far = far[np.isfinite(far)]
        wanted = [case[key] for key in ("reached", "distance_sum", "distance_max")]
        assert [len(far), far.sum(), far.max()] == pytest.approx(wanted)
        assert not doubts or (case.get("ambiguous") and values is True)


@pytest.mark.parametrize(
    ("names", "taken", "rival"),
    [
        ("key length_m", "length_m", None),
        ("origin_lat|Distance (km)", "Distance (km)", None),
        ("year cost weight", "weight", None),
        ("cost_id edge_weight", "edge_weight", None),
        ("capacity lanes length", "length", None),
        ("start_time travel_time", "travel_time", None),
        ("x y flow", "flow", None),
        ("type flow", "flow", None),
        ("x", "x", None),
        ("sign", "sign", None),
        ("label", "label", None),
        ("rating timestamp", "rating", None),
        ("km average_cost", "km", "average_cost"),
        ("length travel_time", "length", "travel_time"),
        ("cost distance", "cost", "distance"),
        ("distance time", "distance", "time"),
        ("foo bar", "foo", "bar"),
        ("line time", "time", "when an edge was made"),
        ("migrants_per_year", "migrants_per_year", None),
        ("calls_per_day age", "calls_per_day", "age"),
        ("avg_month age", "avg_month", "age"),
        ("total_number", "total_number", None),
        ("h_index", "h_index", "an id or a date"),
        ("h_index shared", "shared", "h_index"),
        ("trips_last_year fare", "fare", "trips_last_year"),
        ("flight_number distance", "distance", None),
        ("dst_port bytes", "bytes", None),
        ("km weight_limit", "km", None),
        ("weight_limit km", "km", "weight_limit"),
        ("minutes max_weight", "minutes", None),
        ("strength source_weight target_weight", "strength", None),
        *(
            (names, None, None)
            for names in ("Id", "key", "osmid year", "lat lon", "x y", "edge_no")
        ),
    ],
)
@pytest.mark.parametrize("kind", ["csv", "parquet", "graphml", "dicts"])
def test_one_decision_for_every_format_and_caller(weights, read, names, taken, rival, kind):
    names = names.split("|" if "|" in names else " ")
    columns = {name: [10 * k + 1, 0 if name == taken else 5] for k, name in enumerate(names)}
    frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], **columns})
    G = nx.from_pandas_edgelist(frame, edge_attr=True, create_using=nx.DiGraph)
    if kind == "graphml" and {"key", "id"} & {*names}:
        pytest.skip("NetworkX takes these for the keys of parallel edges")
    content = {
        "csv": lambda: frame.to_csv(index=False),
        "parquet": frame.to_parquet,
        "graphml": lambda: "\n".join(nx.generate_graphml(G)),
        "dicts": lambda: "\n".join(nx.generate_edgelist(G)),
    }[kind]()
    if taken is None:
        with pytest.raises(ValueError, match="no column of weights"):
            weights(content)
        return
    found, doubt = weights(content)
    assert (found, rival in doubt if rival else doubt == "") == (columns[taken], True)
    for name in re.findall("weights='(.*?)'", doubt):
        assert weights(content, name) == (columns[name], "")
    if rival:
        with pytest.warns(UserWarning, match=rival):
            dropped = read(content, drop_zeros=True)
    assert edge_set(dropped if rival else read(content, drop_zeros=True)) == {("a", "b")}


def beside_stops(name, cells):
    return pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], name: cells, "stops": [2, 0]})


@pytest.mark.parametrize("save", [lambda frame: frame.to_csv(index=False), pd.DataFrame.to_parquet])
@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("distance", "12.5 km"),
        ("cost", "$5.5"),
        ("fare", "$5.5"),
        ("length_m", "12.5m"),
        ("value", "12.5%"),
        ("edge_weight", "heavy"),
        ("travel_time", "00:05:00"),
        ("travel_time", None),
        ("duration", pd.Timedelta(minutes=5)),
        ("travel_time", pd.Timedelta(minutes=5)),
        ("ride_time", datetime.time(0, 5)),
    ],
)
def test_a_column_named_as_a_weight_is_not_passed_over(weights, read, save, name, cell):
    content = save(beside_stops(name, [cell, cell]))
    with pytest.raises(ValueError, match=f"line 2: the weight|column '{name}'"):
        weights(content)
    with warnings.catch_warnings(action="ignore"):
        assert read(content, drop_zeros=True).nnz == 2


def test_drop_zeros_warns_of_weights_that_are_no_numbers(read):
    with pytest.warns(UserWarning, match="'distance' holds few plain numbers"):
        read("from,to,distance,stops\na,b,0 km,2\nb,c,3 km,0\n", drop_zeros=True)


def test_drop_zeros_does_not_doubt_weights_that_start_below_the_sample(read):
    content = "from,to,weight\n" + "".join(f"{k},{k + 1},\n" for k in range(300)) + "5,3,0\n"
    assert read(content, drop_zeros=True).nnz == 300


@pytest.mark.parametrize(
    ("name", "cell", "doubted"),
    [
        ("cost_center", "sales", False),
        ("post_time", "2024-05-01 12:00", False),
        ("time", "2024-05-01", False),
        ("time", "00:05:00", True),
        ("ticket_price", "$5", True),
        ("cost_per_trip", "5 USD", True),
    ],
)
def test_text_under_a_less_plain_name_is_passed_over(weights, name, cell, doubted):
    found, doubt = weights(beside_stops(name, [cell, cell]).to_csv(index=False))
    assert (found, name in doubt) == ([2, 0], doubted)


@pytest.mark.parametrize("name", ["jaccard_index", "similarity_index", "flow_year", "calls_day"])
def test_fractions_show_that_a_column_is_no_id_or_date(weights, name):
    frame = beside_stops(name, [0.5, 3])
    assert weights(frame.to_csv(index=False))[0] == [0.5, 3]
    assert weights(frame.drop(columns="stops").to_csv(index=False)) == ([0.5, 3], "")


@pytest.mark.parametrize("between", [" ", ",", "\t"])
@pytest.mark.parametrize(
    "other",
    [{"weight": 9}, [{"a": {"weight": 9}}, {}], "'weight': 9", '{"weight": 9, it\'s', {"a": "}"}],
)
def test_only_an_edges_own_key_counts(weights, other, between):
    def line(ends="ab", **attributes):
        return between.join([*ends, repr(attributes)]) + "\n"

    assert weights(line(info=other, weight=12.5), delimiter=between) == ([12.5], "")
    assert weights(line(length=3, info=other), delimiter=between) == ([3], "")
    with pytest.raises(ValueError, match="line 2: the weight is missing"):
        weights(line(weight=1) + line("bc", info=other), delimiter=between)


def test_an_attribute_in_quotes_is_read_whole(weights):
    assert weights('a b {"info": {"weight": 9}, "weight": "1,5"}\n') == ([1.5], "")
    with pytest.raises(ValueError, match="not a number"):
        weights("a b {'weight': '12 km'}\n")


def table(cells, between):
    rows = (f'{k + 10}{between}0{between}"{cell}"\n' for k, cell in enumerate(cells.split("|")))
    return between.join(["from", "to", "weight\n"]) + "".join(rows)


@pytest.mark.parametrize("chunk", [7, 1 << 20])
@pytest.mark.parametrize(
    ("cells", "between", "expected", "doubted"),
    [
        ("1|-2|3", ",", [1, -2, 3], False),
        ("1.250|2.5|3", ";", [1.25, 2.5, 3], False),
        ("1.125|2.375", ",", [1.125, 2.375], False),
        ("1.125|2", ",", [1.125, 2], False),
        ("1,125|2,375", ";", [1.125, 2.375], False),
        ("1,250|0,5", ",", [1.25, 0.5], False),
        ("10.5|4,5|1D2|inf", ";", [10.5, 4.5, 100, np.inf], False),
        ("1.250|450,5", ";", [1250, 450.5], False),
        ("1,250|7|450.5", ",", [1250, 7, 450.5], False),
        ("1,250|2,100,000|12,34,567", ",", [1250, 2100000, 1234567], False),
        ("1.250|2.100,5", ";", [1250, 2100.5], False),
        ("1 250|2'100|3\u00a0000,125", ";", [1250, 2100, 3000.125], False),
        ("1.250|450", ",", [1.25, 450], True),
        ("1.125|450", ";", [1.125, 450], True),
        ("1.250|2.500", ";", [1.25, 2.5], True),
        ("1,250|450", ";", [1.25, 450], True),
        ("1,250|2,100", "\t", [1.25, 2.1], True),
    ],
)
def test_numbers_as_people_write_them(
    weights, monkeypatch, chunk, cells, between, expected, doubted
):
    monkeypatch.setattr(text, "CHUNK", chunk)
    found, doubt = weights(table(cells, between))
    assert (found, bool(doubt)) == (expected, doubted)
    assert all(map(float.is_integer, map(float, found))) == (type(found[0]) is int)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (table("450|1,250", ","), "line 3: the weight '1,250' may be 1250 or 1.25"),
        (table("0.5|0,5|1.250", ";"), "line 4: the weight '1.250' may be"),
        (table("1.250|2,100", ";"), "line 2: the weight '1.250' may be"),
        *((table(f"1|{cell}", ","), "line 3: the weight") for cell in ("NaN", "nan", "NA", "")),
        *(
            (table(f"1|{cell}", ","), "line 3: .* not a number")
            for cell in ("0x1f", "1,2,3", "3 km")
        ),
        ("from,to,weight\n1,2,7\n2,3,1,250\n", "line 3: .* more fields than the header"),
        ("from,to,weight,year\n1,2,7,1999\n2,3,1,250,1999\n", "line 3: .* more fields"),
        ("from,to,weight\na,b,1,250.5\n", "line 2: .* more fields"),
        ("from,to,weight\na,b,1.250,5\n", "line 2: .* more fields"),
        ("from to weight year\n1 2 1.5 2001\n2 3  2002\n", "line 3: .* fewer fields than the head"),
        ("% asym\n1 2 5 1300000002\n2\t3 1300000001\n", "line 3: .* fewer fields than other rows"),
        ("from to weight\na b 1 250\nb c 2\n", "line 2: .* more fields than the header"),
        ("from to road weight\n1 2 A 4\n2 3 Route 66 5\n", "line 3: .* more fields"),
        ("<NUMBER OF LINKS> 2\n1\t2\t9\t5\t4\t;\n2\t3\t9\t\t4\t;\n", "line 3: .* fewer fields"),
        ("a,b,1,250\nb,c,450\nc,a,7\n", "line 1: .* more fields than other rows"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 nan\n", "line 3: .* NaN"),
        ("p sp 2 1\na 1 2 NaN\n", "line 2: .* NaN"),
        ("*Vertices 2\n*Arcs\n1 2 NaN\n", "line 3: .* NaN"),
        ("*Vertices 2\n*Arcs\n1 2 c Blue\n", "no weights"),
        ("1 2 {'weight': 3}\n2 3 {}\n", "line 2: the weight is missing"),
        ("\n".join(nx.generate_gml(nx.DiGraph([(0, 1, {"w": 2}), (1, 2)]))), "from 1 to 2, .*miss"),
        (pd.DataFrame({"u": [1], "v": [2], "weight": [np.nan]}).to_parquet(), "row 1 .* missing"),
        (saved(sp.save_npz, sp.csr_array([[0, np.nan], [1, 0]])), r"\(0, 1\), the value is NaN"),
    ],
    ids=lambda value: repr(value)[-30:],
)
def test_what_is_no_weight_is_refused_with_its_place(weights, content, words):
    with pytest.raises(ValueError, match=words):
        weights(content)


@pytest.mark.parametrize("between", ";\t")
@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("other", ".,")
def test_another_columns_decimal_mark_casts_doubt_on_the_weights(weights, between, mark, other):
    content = f"from;to;weight;share\na;b;2{mark}125;0{other}5\nb;c;3{mark}500;0{other}25\n"
    doubt = f"weights such as 2{mark}125 were read as 2.125; if they are thousands, write 2125"
    assert weights(content.replace(";", between)) == ([2.125, 3.5], doubt * (mark != other))


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("labels", [[*"abc"], [5, 6, 7]])
@pytest.mark.parametrize("axes", [(None, None), ("city", None), (None, "city")])
def test_a_matrix_stacked_by_pandas(weights, index, labels, axes):
    frame = pd.DataFrame(M, labels, labels).rename_axis(index=axes[0], columns=axes[1])
    assert weights(frame.stack().reset_index().to_csv(index=index)) == ([*M.flat], "")


@pytest.mark.parametrize("values", [True, "weight", 2])
@pytest.mark.parametrize(
    ("between", "weight", "further"),
    [(" ", 12, "250"), ("\t", 12.5, "12892412"), (",", 12.5, "12892412"), (",", 12, "2024-05-01")],
)
def test_an_unnamed_column_may_follow_the_weights(weights, values, between, weight, further):
    content = f"from to weight\na b {weight} {further}\nb c 3.5 {further}\n"
    assert weights(content.replace(" ", between), values)[0] == [weight, 3.5]


def test_a_split_weight_is_not_dropped_as_a_zero(read):
    with pytest.raises(ValueError, match=r"line 2: .* more fields"):
        read("from,to,weight\na,b,0,5\nb,c,2\n", drop_zeros=True)


def workbook(*sheets):
    book = openpyxl.Workbook(write_only=True)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return saved(book.save)


M = np.array([[0, 1.125, 0], [0, 0, 1], [4.5, 0, 0]])
DRAWN = nx.DiGraph([("a", "b", {"weight": 1.125}), ("b", "c"), ("c", "a", {"weight": 4.5})])
DRAWN.graph["edge_default"] = {"weight": 1.0}
FORMATS = {
    "pajek": "*Vertices 3\n*Arcs\n1 2 1.125 c Red\n2 3 c Blue\n3 1 4.5\n",
    "pajek's lists": "*Vertices 3\n*Arcs\n1 2 1.125\n3 1 4.5\n*Arcslist\n2 3\n",
    "pajek's matrix": "*Vertices 3\n*Matrix\n0 1.125 0\n0 0 1\n4.5 0 0\n",
    "graphml": "\n".join(nx.generate_graphml(DRAWN)),
    "gexf": saved(lambda file: nx.write_gexf(DRAWN, file)),
    "matrix": ";a;b;c\na;0;1,125;\nb;0;0;1\nc;4,5;0;0\n",
    "mat": saved(scipy.io.savemat, {"A": M}),
    "sparse mat": saved(scipy.io.savemat, {"A": sp.csc_array(M)}),
    "npz": saved(sp.save_npz, sp.coo_array(M)),
    "konect": "% asym posweighted\n1 2 1.125 7\n2 3 1 8\n3 1 4.5 9\n",
    "snap": "1 2 1.125 1600000000\n2 3 1 1600000050\n3 1 4.5 1600000070\n",
    "remarks": "from,to,cost\na,b,1.125,by ferry\nb,c,1\nc,a,4.5\n",
    "numpy scalars": "".join(f"{u} {v} {{'w': {M[u, v]!r}}}\n" for u, v in np.argwhere(M)),
    "text in parquet": pd.DataFrame(
        {"u": [1, 2, 3], "v": [2, 3, 1], "km": ["1,125", "1", "4,5"]}
    ).to_parquet(),
    "xlsx": workbook([["u", "v", "km"], [1, 2, 1.125], [2, 3, 1], [3, 1, "4,5"]]),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_its_weights(weights, name):
    assert weights(FORMATS[name]) == ([1.125, 1, 4.5], "")


def test_our_own_npz_has_none(tmp_path):
    write_graph(M, tmp_path / "g.npz")
    with pytest.raises(ValueError, match="no weights"):
        weighted(tmp_path / "g.npz")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("from to weight year\n1 2 4 2001\n2 3 5\n", {"columns": (0, 1)}),
        ("from to weight road\n1 2 4 Main Street\n2 3 5\n", {}),
        ("from to lanes weight\n1 2 1 4 # a remark\n2 3 2 5\n", {}),
    ],
)
def test_rows_of_other_lengths_whose_weights_are_clear(weights, content, options):
    assert weights(content, **options)[0] == [4, 5]


@pytest.mark.parametrize("mark", ["inf", "Infinity", "NaN"])
@pytest.mark.parametrize("labels", ["1234", "abcd", ""])
def test_a_matrix_in_text_may_mark_missing_edges_as_not_finite(weights, read, labels, mark):
    rows = [row.replace("x", mark) for row in ("0,1.5,x,x", "x,0,2,x", "x,x,0,3", "x,x,x,0")]
    if labels:
        rows = [",".join(["", *labels]), *map(",".join, zip(labels, rows, strict=True))]
    assert weights("\n".join(rows))[0] == [1.5, 2, 3]
    assert read("\n".join(rows)).nnz == 3


@pytest.mark.parametrize("generate", [nx.generate_graphml, nx.generate_gexf])
@pytest.mark.parametrize("weight", [77, 77.5])
def test_a_malformed_weight_in_xml_is_refused_with_its_line(weights, generate, weight):
    lines = [*generate(nx.DiGraph([(0, 1, {"weight": weight})]))]
    (k,) = (k for k, line in enumerate(lines) if re.search(f'[">]{weight}["<]', line))
    lines[k] = lines[k].replace(str(weight), "2x")
    with pytest.raises(ValueError, match=f"line {k + 1}: '2x' is not a number"):
        weights("\n".join(lines))
