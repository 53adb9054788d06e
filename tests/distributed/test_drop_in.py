"""Programs that we did not write, and the launcher that runs them on the grid."""

import json
import re
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.helpers import mpiexec, run

pytestmark = [pytest.mark.mpi, pytest.mark.graphblas]
LAUNCHER = "-m", "semiring_bfs.distributed"
# python-graphblas's tests that do not apply: they read the C object or SuiteSparse's storage, or
# their data is unseeded or uninitialised, and so differs between the ranks.
NOT_APPLICABLE = {
    "vector": {"del", "auto", "expr_is_like_vector", "index_expr_is_like_vector"}
    | {"ss_iteration", "to_coo_sort"},
    "matrix": {"del", "expr_is_like_matrix", "index_expr_is_like_matrix", "ss_iteration"}
    | {"ss_import_export_auto", "ss_import_export", "to_coo_sort"},
}


def launched(tmp_path, program, *arguments, ranks=2, **options):
    (file := tmp_path / "program.py").write_text(program)
    return mpiexec(ranks, *LAUNCHER, file, *arguments, **options)


def is_close(ours, theirs):
    if isinstance(theirs, list):
        return len(ours) == len(theirs) and all(map(is_close, ours, theirs))
    return ours == (pytest.approx(theirs, nan_ok=True) if isinstance(theirs, float) else theirs)


def test_graphblas_algorithms_gives_the_same_answers_and_gathers_nothing():
    pytest.importorskip("graphblas_algorithms")
    program = "-m", "tests.distributed.their_algorithms"
    jobs = run(sys.executable, *program), mpiexec(6, *LAUNCHER, "--grid", "2x3", *program)
    assert [job.returncode for job in jobs] == [0, 0], jobs[1].stderr
    theirs, ours = (json.loads(job.stdout) for job in jobs)
    values = {case: answer["value"] for case, answer in theirs.items() if "value" in answer}
    assert len({case.split()[0] for case in values}) >= 88
    assert {case: ours[case] for case in values if "error" in ours[case]} == {}
    assert [case for case in values if not is_close(ours[case]["value"], values[case])] == []


@pytest.mark.parametrize(("kind", "grid"), [("vector", "1x2"), ("matrix", "2x1")])
def test_python_graphblass_own_tests_pass(kind, grid, tmp_path):
    file = Path(find_spec("graphblas").origin).parent / "tests" / f"test_{kind}.py"
    (settings := tmp_path / "pytest.ini").touch()
    options = "-c", settings, "-p", "no:cacheprovider", "-p", "tests.distributed.their_options"
    job = mpiexec(
        2, *LAUNCHER, "--grid", grid, "-m", "pytest", *options, "--tb=no", file, timeout=390
    )
    failed = set(re.findall(r"^FAILED \S*::test_(\w+)", job.stdout, re.M))
    assert failed <= NOT_APPLICABLE[kind], job.stdout[-3000:]
    failures, passes = map(int, re.search(r"(\d+) failed, (\d+) passed", job.stdout).groups())
    assert passes >= 0.9 * (passes + failures)


def test_a_program_gets_its_arguments_and_one_output_and_the_same_random_data(tmp_path):
    (tmp_path / "beside.py").write_text("SIZE = 50")
    program = """if __name__ == "__main__":
    import random, sys, beside, graphblas as gb, numpy as np
    gb.init("suitesparse", blocking=True)
    order = [int(word) for word in {str(k) for k in range(beside.SIZE)}]
    x = gb.Vector.from_coo(order, np.random.random(50) + random.random())
    print(sys.argv[1:], x.nvals)
    sys.exit(3)"""
    job = launched(tmp_path, program, "--grid", "a b", ranks=3)
    assert (job.returncode, job.stdout.splitlines()[0]) == (3, "['--grid', 'a b'] 50")
    assert job.stdout.count("50") == 1


def test_a_program_finds_its_own_folder(tmp_path):
    (tmp_path / "here.py").write_text("import os\nprint(*os.listdir(os.path.dirname(__file__)))")
    job = mpiexec(2, *LAUNCHER, "here.py", cwd=tmp_path)
    assert (job.returncode, job.stdout) == (0, "here.py\n"), job.stderr


def test_every_rank_reads_the_standard_input(tmp_path):
    program = """import sys, graphblas as gb, numpy as np
A = gb.Matrix(int, n := int(input()), n)
edges = np.loadtxt(sys.stdin, int)
A.build(*edges.T, edges[:, 0])
print(A.nvals, A.reduce_scalar().new().value, repr(sys.stdin.read()))"""
    text = "3000\n" + "".join(f"{k} {k // 2}\n" for k in range(3000))
    job = launched(tmp_path, program, ranks=3, stdin=text.encode())
    assert (job.returncode, job.stdout) == (0, f"3000 {sum(range(3000))} ''\n"), job.stderr


WORKERS = """
import multiprocessing, graphblas as gb
from concurrent.futures import ThreadPoolExecutor
from semiring_bfs import bfs
A = gb.Matrix.from_coo([0, 1], [1, 2], 1, nrows=3, ncols=3)
def own(k): return (2 * gb.Vector.from_dense([k, 1, 0])).new()
def shared(k): return [lambda: (A @ A).new().nvals, A.to_coo, lambda: bfs(A, 0).depth][k]()
with {pool} as pool:
    print([int((x @ A).reduce().new()) for x in list(pool.map(own, range(3)))])
    for k in range(3):
        try:
            list(pool.map(shared, [k]))
        except RuntimeError as error:
            print(error)
print(shared(0))
"""


@pytest.mark.parametrize(
    ("pool", "words"),
    [
        ("ThreadPoolExecutor(3)", "only the thread"),
        pytest.param(
            "multiprocessing.get_context('fork').Pool(2)",
            "a child process",
            marks=pytest.mark.posix,
        ),
    ],
)
def test_workers_have_objects_of_their_own_and_may_not_use_the_grid(tmp_path, pool, words):
    job = launched(tmp_path, WORKERS.format(pool=pool))
    lines = job.stdout.splitlines()
    assert (job.returncode, lines[:1], lines[-1:]) == (0, ["[2, 4, 6]"], ["1"]), job.stderr
    assert job.stdout.count(words) == 3
    assert "GatherWarning: a Matrix or a Vector that another thread makes" in job.stderr


def test_objects_that_outlive_the_modules_end_quietly(tmp_path):
    program = "import graphblas as gb, os\nos.kept = gb.Matrix.from_coo([0], [1], 1)"
    job = launched(tmp_path, program)
    assert (job.returncode, job.stderr) == (0, "")


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        ("A @ gb.Matrix(int, 2, 2) + 1", "DimensionMismatch"),
        ("1 / rank; A.nvals", "ZeroDivisionError"),
        ("A[0, rank] = 1", "the same on every rank"),
        ("rank or A.nvals", "the same on every rank"),
        ("rank and input(); A.nvals", "the same on every rank"),
    ],
)
def test_an_error_ends_the_job_and_is_printed_once(tmp_path, ending, words):
    start = "import graphblas as gb; from mpi4py import MPI; rank = MPI.COMM_WORLD.rank"
    job = launched(tmp_path, f"{start}\nA = gb.Matrix(int, 3, 3)\n{ending}")
    assert (job.returncode != 0, job.stderr.count(words)) == (True, 1), job.stderr


@pytest.mark.parametrize("ending", ["A[0, rank // 2] = 1", "rank < 2 or sys.exit(); A.nvals"])
def test_a_disagreement_names_a_rank_and_the_likely_causes(tmp_path, ending):
    start = "import sys, graphblas as gb; from mpi4py import MPI; rank = MPI.COMM_WORLD.rank"
    job = launched(tmp_path, f"{start}\nA = gb.Matrix(int, 3, 3)\n{ending}", ranks=4)
    assert "ranks 0 and 2 differ\nEvery rank must run the same statements" in job.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "usage"),
        (["nowhere.py"], "no program"),
        (["--grid", "2"], "such as 2x3"),
        (["--grid", "2x2", "x.py"], "3x1 fits"),
    ],
)
def test_the_launcher_explains_a_bad_command_once(arguments, words):
    done = mpiexec(3, *LAUNCHER, *arguments)
    assert (done.returncode, done.stderr.count(words)) == (1, 1)
