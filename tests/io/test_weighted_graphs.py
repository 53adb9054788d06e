"""`read_graph(weights=...)`, and writing a graph that has weights."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from semiring_bfs import Graph, read_graph, rmat, sssp, write_graph
from semiring_bfs.model.face import inside
from tests.helpers import ROOT, edge_set, weighted, weighted_graphs

EXTENSIONS = ["npz", "parquet", "mtx", "csv", "tsv", "txt", "el.gz"]


def weights_of(G):
    tails, heads, values = inside(G).weights.A.edges()
    names = inside(G).names
    return dict(
        zip(
            zip(names.at(tails).tolist(), names.at(heads).tolist(), strict=True),
            values.tolist(),
            strict=True,
        )
    )


@pytest.mark.parametrize("case", weighted_graphs())
def test_distances_in_public_and_made_up_files(case):
    options = {"directed": False} if "--undirected" in case["options"] else {}
    if "weights_refused" in case:
        with pytest.raises(
            ValueError, match=f"{Path(case['file']).name}.*({case['weights_refused']})"
        ):
            read_graph(case["path"], weights=True, **options)
    for weights in {True, case.get("weight", True)} if "reached" in case else ():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore" if case.get("ambiguous") else "error")
            if ("thousands-" in case["file"] and "point" not in case["file"]) or "comma" in case[
                "file"
            ]:
                with pytest.raises(ValueError, match="line 2"):
                    read_graph(case["path"], weights=weights, **options)
                continue
            G = read_graph(case["path"], weights=weights, **options)
        far = sssp(G, inside(G).names.parse(case["source"])).to_pandas()["distance"]
        wanted = [case[key] for key in ("reached", "distance_sum", "distance_max")]
        assert [len(far), far.sum(), far.max()] == pytest.approx(wanted)


@pytest.mark.parametrize(
    "case", [p for p in weighted_graphs() if p.id in (None, "public/example-directed.e")]
)
def test_the_published_output_of_graphalytics(case):
    result = sssp(read_graph(case["path"], weights=True), 1)
    lines = Path(case["path"]).with_name("example-directed-SSSP").read_text().splitlines()
    published = {int(vertex): float(distance) for vertex, distance in map(str.split, lines)}
    assert dict(zip(result.labels.tolist(), result.distances, strict=True)) == pytest.approx(
        published
    )


@pytest.mark.filterwarnings("ignore:.*Matrix Market")
@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    "values",
    [
        [3, 0, 2**40, 2],
        [0.1, 1.125, 5e-324, 1e300],
        [2.0, 1e15, 9e15, 9e15],
        np.float32([0.1, 1.25, -0.0, 3]),
    ],
)
def test_whatever_we_write_reads_back_with_its_weights(tmp_path, extension, directed, values):
    G = Graph.from_edges([3, 1, 2, 4], [3, 2, 3, 1], directed=directed, weights=values)
    write_graph(G, path := tmp_path / f"g.{extension}")
    back = read_graph(path, weights=True)
    assert (weights_of(back), back.directed) == (weights_of(G), directed)
    assert inside(back).weights.range == inside(G).weights.range
    assert edge_set(plain := read_graph(path)) == edge_set(G)
    assert not inside(plain).has_weights


@pytest.mark.filterwarnings("ignore:.*(Matrix Market|isolated)")
@pytest.mark.parametrize("extension", EXTENSIONS)
def test_a_graph_without_edges_and_one_with_text_labels(tmp_path, extension):
    for G in (
        Graph.from_edges([], [], weights=[]),
        Graph.from_edges(["a b"], ["c,d"], weights=[2.5]),
    ):
        write_graph(G, path := tmp_path / f"g.{extension}")
        assert [*weights_of(read_graph(path, weights=True)).values()] == [2.5] * G.nnz


def test_rows_sorted_by_weight_are_written_by_column_and_scipy_reads_them(tmp_path):
    G = Graph(A := weighted(rmat(15), "whole"), weights=True).prepare()
    assert inside(G).weights.is_sorted
    write_graph(G, tmp_path / "g.npz")
    with pytest.warns(UserWarning, match="counts from 1"):
        write_graph(G, tmp_path / "g.mtx")
    for B in sp.load_npz(tmp_path / "g.npz"), sp.csr_array(scipy.io.mmread(tmp_path / "g.mtx")):
        assert (B.dtype, B.has_sorted_indices, (B != A).nnz) == (np.int64, True, 0)


def test_only_an_npz_with_weights_has_version_2(tmp_path):
    for given, version in (
        (A := rmat(5, weights=True), 1),
        (Graph(A), 1),
        (Graph(A, weights=True), 2),
    ):
        write_graph(given, tmp_path / "g.npz")
        assert np.load(tmp_path / "g.npz")["semiring_bfs_version"] == version
    with pytest.raises(ValueError, match=r"no weights in this \.npz file"):
        read_graph(ROOT / "tests/data/version1.npz", weights=True)


def test_npz_of_format_version_2():
    G = read_graph(ROOT / "tests/data/version2.npz", weights=True)
    assert (G.directed, G.labels.tolist()) == (False, ["a", "b", "c"])
    assert weights_of(G) == {("a", "b"): 0.1, ("b", "a"): 0.1, ("b", "c"): 0, ("c", "b"): 0}


def test_a_column_goes_by_name_or_position(tmp_path):
    (path := tmp_path / "g.csv").write_text("from,to,km,minutes\na,b,5,-7\n")
    assert [
        sssp(read_graph(path, weights=w), "a", weights=w if w == "km" else True).distance_of("b")
        for w in ("km", 2)
    ] == [5, 5]
    with pytest.raises(ValueError, match=r"g\.csv: the edge 'a' -> 'b' has the negative weight -7"):
        read_graph(path, weights="minutes")
    with pytest.raises(TypeError, match="a column's position in weights= must be an integer"):
        read_graph(path, weights=1.5)
    with pytest.raises(ValueError, match="a column's position in weights= must be at least 0"):
        read_graph(path, weights=-1)


def test_a_saved_matrix_with_bad_indices_is_refused(tmp_path):
    A = sp.csr_array(([1.0, 2.0], [1, 0], [0, 1, 2]))
    A.indptr[1] = 900
    sp.save_npz(tmp_path / "g.npz", A)
    with pytest.raises(ValueError, match="indptr"):
        read_graph(tmp_path / "g.npz", weights=True)
