import statistics

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from semiring_bfs import InvalidTree, rmat
from semiring_bfs.algorithms.bfs import Options, search
from semiring_bfs.generators import rmat_edges
from semiring_bfs.graph500 import benchmark
from semiring_bfs.graph500.construction import on_one_machine
from semiring_bfs.runtime.communicator import COMM_SELF


def run(*sizes):
    return benchmark.run(COMM_SELF, on_one_machine, *sizes, Options(semiring="any"))


def test_tuples_are_counted_in_the_roots_component():
    report = run(9, 2, 4, 64)
    _, component = connected_components(rmat(9, 2, 4))
    assert report["bfs_max_nedge"] == np.bincount(component[rmat_edges(9, 4, 0, 1024)[0]]).max()
    assert (report["SCALE"], report["edgefactor"], report["NBFS"]) == (9, 2, 64)
    assert report["bfs_min_TEPS"] <= report["bfs_harmonic_mean_TEPS"] <= report["bfs_max_TEPS"]


def test_roots_are_distinct_and_have_an_edge():
    report = run(5, 1, 0, 64)
    assert report["NBFS"] == np.count_nonzero(np.diff(rmat(5, 1).indptr))
    with pytest.raises(ValueError, match="self-loops"):
        run(0, 1, 0, 64)


def test_a_wrong_tree_fails_the_run(monkeypatch):
    monkeypatch.setattr(benchmark, "search", lambda *a: search(*a[:3], Options(max_depth=1)))
    with pytest.raises(InvalidTree):
        run(8, 16, 0, 4)


def test_statistics():
    times, tuples = [1.0, 2.0, 4.0, 8.0], [8, 8, 8, 8]
    fields = benchmark.statistics(np.array(times), np.array(tuples))
    assert fields["bfs_harmonic_mean_TEPS"] == pytest.approx(statistics.harmonic_mean([8, 4, 2, 1]))
    assert fields["bfs_stddev_time"] == pytest.approx(statistics.stdev(times))
    assert [fields[f"bfs_{q}_time"] for q in ("firstquartile", "median", "thirdquartile")] == [
        1.5,
        3,
        6,
    ]
    assert len(fields) == 21


@pytest.mark.parametrize("spoiled", ["parents", "distances"])
def test_kernel_3_validates_its_tree_and_its_distances(monkeypatch, spoiled):
    def wrong(graph, root, *rest):
        tree = right(graph, root, *rest)
        if spoiled == "parents":
            tree.parents = search(graph, root, None, Options()).parents
        else:
            tree.distances = tree.distances.astype(np.float16)
        return tree

    right = benchmark.sssp.search
    assert benchmark.run(COMM_SELF, on_one_machine, 8, 16, 0, 4, Options(), True)["sssp_min_time"]
    monkeypatch.setattr(benchmark.sssp, "search", wrong)
    with pytest.raises(InvalidTree):
        benchmark.run(COMM_SELF, on_one_machine, 8, 16, 0, 4, Options(), True)
