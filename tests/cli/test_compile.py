"""`semiring-bfs compile` leaves a new process nothing to compile."""

import re
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT, mpiexec, python, run


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    env = {"NUMBA_CACHE_DIR": str(tmp_path_factory.mktemp("kernels"))}
    done = run(sys.executable, "-m", "semiring_bfs", "compile", env=env, timeout=390)
    assert (done.returncode, done.stderr) == (0, "")
    assert env["NUMBA_CACHE_DIR"] in done.stdout
    return env


def uncached(env):
    """The file and the name of each kernel that is not in the cache."""
    cached = {
        file.name.rsplit(".", 3)[0] for file in Path(env["NUMBA_CACHE_DIR"]).rglob("*.kernel")
    }
    return {
        (path.relative_to(ROOT).as_posix(), name)
        for path in (ROOT / "semiring_bfs").rglob("*.py")
        for name in re.findall(r"@kernel\ndef (\w+)", path.read_text("utf-8"))
        if f"{path.stem}.{name}" not in cached
    }


def test_every_kernel_of_one_machine_is_cached(filled):
    others = {name for path, name in uncached(filled) if not re.search("distributed|on_grid", path)}
    assert others == {"_hash_all"}  # Only ranks compare labels by their hashes.


def test_other_graphs_then_need_no_numba(filled):
    code = """
import sys, numpy as np, scipy.sparse as sp, semiring_bfs as s
from tests.helpers import lattice, path_graph, random_graph
for A in random_graph(150_000, 2_000_000, 0), random_graph(9000, 700_000, 0, True), lattice(200):
    for offset, index in (np.int32, np.int32), (np.int64, np.int64), (np.int64, np.int32):
        A = sp.csr_array(A)
        A.indptr, A.indices = A.indptr.astype(offset), A.indices.astype(index)
        for given in A, A.T, s.Graph(A), s.Graph(A, False).prepare("any"):
            for way in "auto", "push", "pull":
                s.validate(given, 0, s.bfs(given, 0, way, engine="fused").parents)
            s.shortest_path(given, 0, 77), s.components(given), s.distances(given, range(9))
print("numba" in sys.modules)"""
    assert python(code, env=filled) == "False\n"


@pytest.mark.mpi
def test_a_job_adds_the_kernels_of_the_grid(filled):
    assert mpiexec(2, "-m", "semiring_bfs", "compile", env=filled).returncode == 0
    assert uncached(filled) == set()
    folder = Path(filled["NUMBA_CACHE_DIR"])
    before = sorted(folder.rglob("*.kernel"))
    job = "-m", "semiring_bfs", "graph500", 12, "--grid", "2x2", "--roots", 2
    assert mpiexec(4, *job, env=filled).returncode == 0
    assert sorted(folder.rglob("*.kernel")) == before


def test_it_says_so_if_nothing_can_be_kept():
    code = "from semiring_bfs.runtime.jit import cache; cache._is_writable = lambda _: False\n"
    done = run(sys.executable, "-c", code + "from semiring_bfs.cli import main; main()", "compile")
    assert done.returncode == 1
    assert "NUMBA_CACHE_DIR" in done.stderr
