import gzip
import json
import os
import subprocess
import sys

import pytest

from semiring_bfs import read_graph, rmat
from tests.helpers import BIN, python, run

SCRIPT = [BIN / "semiring-bfs"] if os.name == "posix" else [sys.executable, "-m", "semiring_bfs"]


def test_search_prints_how_it_read_a_table_and_the_path(call):
    status, out, err = call("search g.csv --source ann --target cy --validate")
    assert status == 0
    assert "g.csv: read as an edge list (commas; columns 'from' -> 'to'); directed" in err
    assert ["1", "2", "top-down", "1"] in [line.split()[:4] for line in out.splitlines()]
    assert "validated" in out
    assert out.endswith("ann -> bob -> cy\n")
    assert "no path" in call("search g.csv --source ann --target eve --validate")[1]


def test_a_tiny_search_has_a_rate_above_zero(call):
    out = call("search g.csv --source ann")[1]
    assert float(out.partition(" million edges/s")[0].split()[-1]) > 0


def test_search_as_json(call):
    report = json.loads(
        call("search g.csv --source cy --source eve --undirected --max-depth 1 --json")[1]
    )
    expected = {
        "vertices": 5,
        "edges": 4,
        "directed": False,
        "reached": 4,
        "depth": 1,
        "level_sizes": [2, 2],
        "ranks": 1,
    }
    assert report.items() >= expected.items()
    assert report["seconds"] > 0


def test_search_writes_the_tree_and_a_picture(call, tmp_path):
    assert call("search g.csv --columns 2,1 --source bob --output t.csv --plot t.png")[0] == 0
    assert (
        tmp_path / "t.csv"
    ).read_text() == "vertex,level,parent\nbob,0,bob\nann,1,bob\neve,2,ann\n"
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")


def test_generate_convert_and_info(call):
    assert call("generate 8 r.npz --seed 2")[0] == call("convert r.npz r.mtx.gz")[0] == 0
    A, report = rmat(8, seed=2), json.loads(call("info r.mtx.gz --json")[1])
    assert read_graph("r.mtx.gz").nnz == 2 * report["edges"] == A.nnz
    assert report["isolated_vertices"] == (A.sum(axis=0) == 0).sum()
    assert report["max_out_degree"] == A.sum(axis=0).max()
    assert "memory needed" in call("info g.csv")[1]


def test_graph500_prints_the_specifications_fields(call):
    report = json.loads(call("graph500 8 --roots 5 --json")[1])
    assert (report["SCALE"], report["NBFS"], report["grid"]) == (8, 5, "1x1")
    assert "bfs_harmonic_stddev_TEPS:" in call("graph500 8 --roots 2")[1]


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("search g.csv --source Anne", 1, "did you mean 'ann'"),
        ("search g.csv --source ann --target zed", 1, "target 'zed'"),
        ("search none.csv --source 1", 1, "none.csv: "),
        ("search . --source 1", 1, "not parts of one table"),
        ("search g.csv --source ann --output t.xlsx", 1, ".parquet"),
        ("search g.csv --source ann --output g.csv", 1, "would overwrite"),
        ("convert g.csv no/g.npz", 1, "folder does not exist"),
        ("generate 45 g.npz", 1, "needs"),
        ("search g.csv", 2, "--source"),
        ("search g.csv --source ann --columns 0,1", 2, "from 1"),
        ("search g.csv --source ann --grid 2", 2, "2x3"),
        ("search g.csv --source ann --direction up", 2, "bottom-up"),
    ],
)
def test_errors_are_one_message(call, line, status, words):
    code, out, err = call(line)
    assert (code, out) == (status, "")
    assert words in err.splitlines()[-1]


def test_labels_cannot_steer_the_terminal(call, tmp_path):
    (tmp_path / "e.csv").write_text("a,\x1b[2J[bold]\u202e\n\x1b[2J[bold]\u202e,b\n", "utf-8")
    _, out, err = call("search e.csv --source a --target b")
    assert r"a -> \x1b[2J[bold]\u202e -> b" in out
    assert "\x1b" not in out + err + call("search e.csv --source x")[2]


def test_a_label_is_never_expanded_like_a_files_name(call, tmp_path):
    (tmp_path / "e.csv").write_text("from,to\ng.*,~\n")
    assert call("search e.csv --source g.* --target ~")[1].endswith("g.* -> ~\n")


def test_standard_input():
    done = run(
        *SCRIPT,
        "search",
        "-",
        "--source",
        "-1",
        "--json",
        stdin=gzip.compress(b"-1 5\n"),
    )
    assert json.loads(done.stdout)["level_sizes"] == [1, 1]


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    command = [*SCRIPT, "info", "-"]
    done = subprocess.run(
        command, input=b"1 1\n", stdout=writer, stderr=subprocess.PIPE, timeout=100
    )
    os.close(writer)
    assert len(done.stderr.splitlines()) == 1


def test_help_has_examples_and_imports_nothing_heavy():
    code = "import atexit, sys; from semiring_bfs.cli import main\n"
    out = python(
        code + "atexit.register(lambda: print(*sys.modules)); sys.argv[1:] = ['--help']; main()"
    )
    assert "semiring-bfs search edges.csv" in out
    assert not {"numpy", "numba", "rich"} & set(out.split())


def test_measure_prints_the_leaders_and_writes_a_row_per_vertex(call, tmp_path):
    names = "components strong-components eccentricity diameter closeness harmonic betweenness"
    status, out, _ = call(f"measure g.csv {names} --output m.csv")
    assert status == 0
    assert all(words in out for words in ("5  in the component of ann", "diameter: 3", "0.25  ann"))
    assert (tmp_path / "m.csv").read_text().splitlines()[:3] == [
        f"vertex,{names.replace(' ', ',')}",
        "ann,ann,ann,2,3,0.25,1,0.25",
        "bob,ann,bob,1,3,0.3333333333333333,1.5,0.16666666666666666",
    ]
    report = json.loads(
        call("measure g.csv diameter components --undirected --json --output m.json")[1]
    )
    assert report["components"] == {"count": 1, "leading": [{"vertex": "ann", "size": 5}]}
    first = json.loads((tmp_path / "m.json").read_text())[0]
    assert first == {"vertex": "ann", "diameter": report["diameter"], "components": "ann"}
    assert call("measure g.csv degree")[0] == 2
    assert "overwrite" in call("measure g.csv diameter --output g.csv")[2]


def test_tied_leaders_are_listed_by_position(call, tmp_path):
    torus = (
        f"{9 * r + c} {9 * r + (c + 1) % 9}\n{9 * r + c} {(9 * r + c + 9) % 81}\n"
        for r in range(9)
        for c in range(9)
    )
    (tmp_path / "torus.txt").write_text("".join(torus))
    report = json.loads(call("measure torus.txt betweenness harmonic --undirected --json")[1])
    for name in "betweenness", "harmonic":
        assert [row["vertex"] for row in report[name]["leading"]] == [0, 1, 2, 3, 4]


def test_the_measures_of_no_vertices_keep_their_keys(call, tmp_path):
    (tmp_path / "0.mtx").write_text("%%MatrixMarket matrix coordinate pattern general\n0 0 0\n")
    report = json.loads(call("measure 0.mtx closeness components --json")[1])
    assert report["closeness"] == {"least": None, "mean": None, "most": None, "leading": []}
    assert report["components"] == {"count": 0, "leading": []}
    assert "closeness: least none, mean none, most none" in call("measure 0.mtx closeness")[1]
