"""The commands with --weighted and --weights."""

import json
from pathlib import Path

import numpy as np
import pytest

from semiring_bfs import read_graph, rmat, sssp


@pytest.fixture(autouse=True)
def roads(call):
    Path("r.csv").write_text("from,to,km,toll\na,b,1.5,0\nb,c,2,-1\na,c,4,0\nc,d,0.25,2\ne,a,1,0\n")


def test_search_prints_the_path_and_its_length(call):
    status, out, _ = call("search r.csv --weighted --source a --target c --validate")
    assert status == 0
    assert "5 vertices, 5 edges, directed, weighted" in out
    assert "reached 3 of 5 vertices, the farthest at 3.5" in out
    assert out.endswith("five rules\npath (length 3.5, 2 edges): a -> b -> c\n")


@pytest.mark.parametrize("column", ["km", "3"])
def test_search_writes_distances(call, column):
    status, out, _ = call(
        f"search r.csv --weights {column} --source a --limit 3.5 --validate "
        "--output t.csv --plot p.png --json"
    )
    report = json.loads(out)
    assert (status, report["reached"], report["farthest"], report["weighted"]) == (0, 3, 3.5, True)
    assert Path("t.csv").read_text() == "vertex,distance,parent\na,0,a\nb,1.5,a\nc,3.5,b\n"
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_a_target_without_a_path(call):
    report = json.loads(call("search r.csv --weighted --source a --target e --validate --json")[1])
    assert (report["path"], report["distance"], report["reached"]) == (None, None, 4)


def test_info_and_measure(call):
    report = json.loads(call("info r.csv --weighted --json")[1])
    assert (report["least_weight"], report["greatest_weight"]) == (0.25, 4)
    assert "weighted" not in json.loads(call("info r.csv --json")[1])
    names = "diameter eccentricity closeness harmonic betweenness components"
    report = json.loads(call(f"measure r.csv {names} --weighted --json --output m.csv")[1])
    assert (report["diameter"], report["eccentricity"]["most"]) == (4.75, 4.75)
    assert report["betweenness"]["leading"][0] == {"vertex": "b", "value": pytest.approx(4 / 12)}
    assert "diameter: 4.75\n" in call("measure r.csv diameter --weighted")[1]


def test_convert_says_when_it_leaves_weights_out(call):
    Path("w.csv").write_text("from,to,weight\na,b,2\n")
    for line, is_said in [
        ("w.csv w.npz --weighted", False),
        ("w.npz plain.npz", True),
        ("w.csv plain.csv", True),
        ("plain.npz again.npz", False),
        ("plain.csv again.npz", False),
    ]:
        assert ("--weighted keeps them" in call(f"convert {line}")[2]) == is_said, line


def test_convert_and_generate_keep_weights_on_request(call):
    assert call("convert r.csv r.npz --weights km")[0] == 0
    assert sssp(read_graph("r.npz", weights=True), "a").distance_of("d") == 3.75
    assert (
        call("convert r.csv plain.npz")[0] == call("generate 6 g.npz --weighted --seed 2")[0] == 0
    )
    assert np.load("plain.npz")["semiring_bfs_version"] == 1
    assert np.array_equal(np.load("g.npz")["data"], rmat(6, seed=2, weights=True).data)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (
            "search r.csv --source a --weights toll",
            1,
            "the edge 'b' -> 'c' has the negative weight -1",
        ),
        ("search g.csv --source ann --weighted", 1, "--weighted finds no column of weights"),
        ("search r.csv --source a --weights 9", 1, "--weights 9"),
        ("search r.csv --source a --weighted --limit nan", 2, "a distance of at least 0"),
        ("search r.csv --source a --weighted --limit -1", 2, "a distance of at least 0"),
        ("search r.csv --source a --weights 0", 2, "a column's number from 1"),
        ("search r.csv --source a --limit 3", 2, "--limit needs --weighted"),
        ("search r.csv --source a --weighted --max-depth 3", 2, "go without weights"),
    ],
)
def test_mistakes(call, line, status, message):
    found = call(line)
    assert found[0] == status
    assert message in found[2]


def test_advice_names_the_flag_and_counts_from_one(call):
    Path("n.txt").write_text("1 2 8 1250\n")
    assert "--weights 4 takes the other" in call("info n.txt --weighted")[2]
    assert json.loads(call("info n.txt --weights 4 --json")[1])["greatest_weight"] == 1250


def test_kernel_3_has_the_keys_of_kernel_2(call):
    report = json.loads(call("graph500 8 --roots 4 --sssp --json")[1])
    second = [key[4:] for key in report if key.startswith("bfs_")]
    assert [key[5:] for key in report if key.startswith("sssp_")] == second
    assert report["sssp_mean_nedge"] == report["bfs_mean_nedge"]
    assert "sssp_harmonic_stddev_TEPS: " in call("graph500 6 --roots 2 --sssp")[1]
