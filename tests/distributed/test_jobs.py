"""How whole jobs start and end."""

import json
import os
import sys
from ctypes.util import find_library

import numpy as np
import pandas
import pytest

from tests.helpers import launching, mpiexec, python, run

pytestmark = pytest.mark.mpi
CLI = ("-m", "semiring_bfs")
NO_MPI = {"MPI4PY_LIBMPI": "/nowhere/libmpi.so"}
hydra = pytest.mark.skipif("MPIEXEC" in os.environ, reason="needs MPICH's own mpiexec")


@pytest.fixture
def graph(tmp_path):
    (tmp_path / "g.txt").write_text(
        "".join(f"{k} {k * k % 101}\n{k} {k + 3}\n" for k in range(100))
    )
    return tmp_path / "g.txt"


def sabotaged(code):
    """The console script, in which rank 1 runs `code` in the middle of the search."""
    return (
        "import os; from semiring_bfs.cli import main\n"
        "from semiring_bfs.distributed.search import sparse_frontier as s\n"
        f"push = s.push_levels\ndef fail(A, *more):\n if A.ranks.rank == 1: {code}\n"
        " return push(A, *more)\ns.push_levels = fail; main()"
    )


def test_three_ranks_on_a_cold_cache_write_the_one_machine_answer(graph, tmp_path):
    line = [
        *CLI,
        "search",
        graph,
        "--source",
        2,
        "--target",
        77,
        "--validate",
        "--json",
        "--output",
    ]
    serial = run(sys.executable, *line, tmp_path / "one.csv")
    cold = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    job = mpiexec(3, *line, tmp_path / "three.csv", "--grid", "1x3", env=cold)
    one, three = json.loads(serial.stdout), json.loads(job.stdout)
    assert (three["ranks"], three["grid"], job.stderr) == (3, "1x3", serial.stderr)
    assert all(one[key] == three[key] for key in ("edges", "level_sizes", "path", "directions"))
    assert (tmp_path / "three.csv").read_text() == (tmp_path / "one.csv").read_text()
    assert list((tmp_path / "cache").rglob("*.kernel"))


def test_the_other_commands(graph, tmp_path):
    for line, keys in (
        (["info", graph], ["edges", "self_loops", "max_in_degree", "isolated_vertices"]),
        (["graph500", 8, "--edgefactor", 1, "--roots", 9], ["NBFS", "bfs_mean_nedge"]),
        (["graph500", 9, "--roots", 5, "--sssp"], ["sssp_mean_nedge", "validated"]),
    ):
        storage = ["--storage", "dcsc"] * (line[0] == "graph500")
        one = json.loads(run(sys.executable, *CLI, *line, "--json").stdout)
        two = json.loads(mpiexec(2, *CLI, *line, "--json", *storage).stdout)
        assert [one[key] for key in keys] == [two[key] for key in keys]
    job = mpiexec(2, *CLI, "convert", "-", tmp_path / "g.mtx", stdin=b"1 2\n")
    assert (job.stderr.count("wrote"), (tmp_path / "g.mtx").read_text()[-4:]) == (1, "1 2\n")


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--source", 999], 1, "not a vertex"),
        (["--source", 1, "--grid", "2x2"], 1, "2x1 fits"),
        ([], 2, "Missing"),
    ],
)
def test_bad_input_is_said_once(graph, flags, status, words):
    job = mpiexec(2, *CLI, "search", graph, *flags)
    assert (job.returncode, job.stderr.count(words), "Traceback" in job.stderr) == (
        status,
        1,
        False,
    )


@pytest.mark.parametrize("code", ["raise KeyError('oops')", "os.kill(os.getpid(), 9)"])
def test_one_failing_rank_ends_the_job(graph, code):
    job = mpiexec(2, "-c", sabotaged(code), "search", graph, "--source", 1, timeout=100)
    assert job.returncode != 0
    assert ("oops" in job.stderr) == ("oops" in code)


def test_ctrl_c_ends_a_job_with_its_own_status(graph):
    code = sabotaged("raise KeyboardInterrupt")
    job = mpiexec(2, "-c", code, "search", graph, "--source", 1, timeout=100)
    assert (job.returncode, "Traceback" in job.stderr) == (130, False)


def test_ctrl_c_while_mpi_starts_leaves_no_rank_waiting(graph):
    code = """if True:
        import signal; from semiring_bfs.cli import main
        from semiring_bfs.distributed.comm import mpi, process_grid
        signal.signal(signal.SIGINT, signal.default_int_handler)
        start = process_grid.ProcessGrid.__init__
        def interrupted(*arguments):
            if mpi.load().COMM_WORLD.rank == 1:
                signal.raise_signal(signal.SIGINT)
            start(*arguments)
        process_grid.ProcessGrid.__init__ = interrupted
        main()"""
    job = mpiexec(2, "-c", code, "info", graph, timeout=60)
    assert (job.returncode, "Traceback" in job.stderr) == (130, False)


@pytest.mark.parametrize("family", ["MV2", "OMPI"])
def test_a_launcher_of_another_mpi_is_named(graph, family):
    foreign = {f"{family}_COMM_WORLD_SIZE": "4", f"{family}_COMM_WORLD_RANK": "0"}
    done = run(sys.executable, *CLI, "info", graph, env=foreign)
    assert (done.returncode, done.stdout) == (1, "")
    assert "world of one" in done.stderr


def test_without_mpi_only_the_grid_is_refused(graph):
    line = [sys.executable, *CLI, "search", graph, "--source", 1]
    assert run(*line, env=NO_MPI).returncode == 0
    done = run(*line, "--grid", "1x1", env=NO_MPI)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "pip install mpich" in done.stderr


def test_serial_use_never_imports_mpi(graph):
    code = "import atexit, sys, semiring_bfs.distributed; from semiring_bfs.cli import main\n"
    code += (
        f"atexit.register(lambda: print(*sys.modules)); sys.argv[1:] = ['info', '{graph}']; main()"
    )
    assert "mpi4py.MPI" not in python(code, env={"SLURM_NTASKS": "8"}).split()


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs affinity masks")
def test_threads_follow_the_affinity_mask(graph):
    code = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
    code += "from semiring_bfs.cli import main; main()"
    job = mpiexec(1, "-c", code, "search", graph, "--source", 1, "--grid", "1x1", "--json")
    assert json.loads(job.stdout)["threads"] == 1


def farm(tmp_path, line):
    """Run a command line on two ranks, with {} standing for the rank."""
    code = "import os, sys; from semiring_bfs.cli import main\n"
    code += "rank = os.environ.get('PMI_RANK') or os.environ['OMPI_COMM_WORLD_RANK']\n"
    code += "sys.argv = [word.format(rank) for word in sys.argv]; main()"
    return mpiexec(2, "-c", code, *line.split(), cwd=tmp_path)


@pytest.fixture
def twins(tmp_path):
    """g0.txt and g1.txt have one size, and differ in a place that no sample holds."""
    lines = [f"{k} {k + 1}\n" for k in range(100_000, 150_000)]
    for name in "g0.txt", "copy0.txt", "copy1.txt":
        (tmp_path / name).write_text("".join(lines))
    (tmp_path / "g1.txt").write_text("".join(lines[:-1]) + "149999 100000\n")
    return tmp_path


@pytest.mark.parametrize(
    "line",
    [
        "search g{}.txt --source 100000 --validate",
        "search g0.txt --source 10000{}",
        "convert g{}.txt out.npz",
        "graph500 5 --seed {}",
    ],
)
def test_ranks_with_different_work_are_refused(twins, line):
    job = farm(twins, line)
    assert (job.returncode, job.stdout, job.stderr.count("--serial")) == (1, "", 1)


def test_copies_of_a_file_make_one_graph_and_serial_makes_a_farm(twins):
    assert json.loads(farm(twins, "info copy{}.txt --json").stdout)["vertices"] == 50_001
    reports = farm(twins, "info g{}.txt --json --serial").stdout.replace("}", "}\n").split("\n")
    facts = {(r["vertices"], r.get("ranks")) for r in map(json.loads, filter(None, reports))}
    assert facts == {(50_001, None), (50_000, None)}


def test_srun_without_a_plug_in_is_told_of_serial(graph):
    line, srun = [sys.executable, *CLI, "info", graph], {"SLURM_STEP_NUM_TASKS": "2"}
    error = run(*line, env=srun).stderr
    assert ("srun" in error, "--serial" in error, "mpiexec" in error) == (True, True, False)
    assert "--serial" in run(*line, env=srun | NO_MPI).stderr
    assert "vertices" in run(*line, "--serial", env=srun | NO_MPI | {"SLURM_PROCID": "1"}).stdout
    assert run(*line, "--serial", "--grid", "1x1").returncode == 2


def test_mpi_starts_at_the_users_thread_level():
    code = "from semiring_bfs.distributed import Grid; Grid().close(); from mpi4py import MPI\n"
    code += "print(MPI.Query_thread() == MPI.THREAD_FUNNELED)"
    asked = {"MPI4PY_RC_THREAD_LEVEL": "funneled"}
    late = {"MPI4PY_RC_INITIALIZE": "0", "MPI4PY_RC_FINALIZE": "1"}  # As under Open MPI.
    assert {python(code, env=env) for env in (asked, asked | late)} == {"True\n"}


@pytest.mark.skipif(not find_library("mpi"), reason="needs a system MPI")
def test_open_mpi_under_a_bare_srun_is_warned_of_before_it_starts(graph):
    srun = {"SLURM_STEP_NUM_TASKS": "2", "MPI4PY_LIBMPI": find_library("mpi")}
    assert "--serial" in run(sys.executable, *CLI, "info", graph, env=srun).stderr.splitlines()[0]


def test_prepare_leaves_a_search_nothing_to_compile():
    code = """
from semiring_bfs import bfs
from semiring_bfs.distributed import DistMatrix, Grid
from semiring_bfs.runtime.jit import loader
with Grid(shape=(2, 2)) as grid:
    A, loaded, load = DistMatrix.rmat(grid, 14).prepare(), [], loader.load
    loader.load = lambda code, *more: loaded.append(code.symbol) or load(code, *more)
    assert all(bfs(A, range(9), way).depth > 2 for way in ("auto", "push", "pull"))
    assert not loaded, loaded
"""
    job = mpiexec(4, "-m", "mpi4py", "-c", code)
    assert job.returncode == 0, job.stderr


@pytest.mark.parametrize(
    "names", ["components strong-components", "diameter closeness betweenness"]
)
def test_measure_on_ranks_gives_what_one_process_does(tmp_path, names):
    edges = np.random.default_rng(0).integers(0, 1300, (2000, 2)) * 3
    np.savetxt(tmp_path / "g.txt", [*edges, (1, 1), (4, 7), (7, 4)], "%d")
    command = "-m", "semiring_bfs", "measure", tmp_path / "g.txt", *names.split(), "--output"
    done = mpiexec(2, *command, tmp_path / "ranks.csv")
    assert done.returncode == 0, done.stderr
    assert done.stdout == run(sys.executable, *command, tmp_path / "one.csv").stdout
    tables = (
        np.loadtxt(tmp_path / f"{n}.csv", delimiter=",", skiprows=1) for n in ("ranks", "one")
    )
    assert np.allclose(*tables)


@pytest.mark.parametrize(
    "line",
    [
        "search --weights km --source v3 --limit 2.5 --validate",
        "measure --weighted diameter closeness betweenness components",
    ],
)
def test_commands_by_weight_give_on_ranks_what_one_process_does(tmp_path, line):
    random, (command, *flags) = np.random.default_rng(0), line.split()
    rows = [f"v{u},v{v},{random.random()}" for u, v in random.integers(0, 300, (900, 2))]
    (tmp_path / "g.csv").write_text("\n".join(["from,to,km", *rows]))
    words = *CLI, command, tmp_path / "g.csv", *flags, "--output"
    done = mpiexec(3, *words, tmp_path / "ranks.csv")
    assert done.returncode == 0, done.stderr
    run(sys.executable, *words, tmp_path / "one.csv")
    one, ranks = (pandas.read_csv(tmp_path / f"{name}.csv") for name in ("one", "ranks"))
    assert len(one) > 100
    pandas.testing.assert_frame_equal(one, ranks, check_exact=command == "search")


def test_components_are_written_by_name_in_batches(tmp_path):
    edges = np.random.default_rng(0).integers(0, 90_000, (110_000, 2))
    np.savetxt(tmp_path / "g.csv", edges, "page %d,page %d", header="from,to", comments="")
    command = "-m", "semiring_bfs", "measure", tmp_path / "g.csv", "strong-components", "--output"
    done = mpiexec(4, *command, tmp_path / "ranks.csv")
    assert done.returncode == 0, done.stderr
    assert done.stdout == run(sys.executable, *command, tmp_path / "one.csv").stdout
    assert (tmp_path / "ranks.csv").read_bytes() == (tmp_path / "one.csv").read_bytes()


def relabelled(**variables):
    """The console script, whose launcher seems to be one that sets only these variables.

    MPI itself still connects by Hydra's: they are hidden from Python, but not from the C library.
    """
    code = "import os; rank = os.environ['PMI_RANK']\n"
    code += "os.environ = {k: v for k, v in os.environ.items() if k[:4] not in ('PMI_', 'MPI_')}\n"
    code += f"os.environ |= {{k: v.format(rank) for k, v in {variables}.items()}}\n"
    return "-c", code + "from semiring_bfs.cli import main; main()"


@pytest.mark.parametrize(
    "start",
    [
        ("-pmi-port", sys.executable, *CLI),
        (sys.executable, *relabelled(PMI_ID="{}")),
        (sys.executable, *relabelled(PALS_RANKID="{}", PALS_LOCAL_SIZE="1")),
        (sys.executable, *relabelled(PMIX_RANK="{}", SLURM_STEP_NUM_TASKS="1")),
    ],
    ids=["pmi-port", "pmi-port on two nodes", "PALS on two nodes", "PMIx in a shell of srun"],
)
@hydra
def test_a_launcher_that_gives_no_size_makes_one_grid(graph, start):
    job = run(*launching(2), *start, "info", graph, "--json", timeout=100)
    assert json.loads(job.stdout)["ranks"] == 2


@hydra
def test_a_job_of_one_rank_with_no_size_runs_as_one_process(graph):
    job = run(*launching(1), "-pmi-port", sys.executable, *CLI, "info", graph, "--json")
    assert ("ranks" in json.loads(job.stdout), "note: a launcher" in job.stderr) == (False, False)


def test_with_no_size_and_no_mpi_no_rank_is_silent(graph):
    line = sys.executable, *CLI, "info", graph
    first, second = (run(*line, env=NO_MPI | {"PMIX_RANK": rank}) for rank in "01")
    assert (first.returncode, "--serial" in first.stderr) == (0, True)
    assert (second.returncode, "--serial" in second.stderr) == (1, True)


@hydra
@pytest.mark.parametrize("variables", [{}, {"ACME_RANK": "{}", "ACME_WORLD_SIZE": "2"}])
def test_an_unknown_launcher_is_named_and_both_ways_out_work(graph, variables):
    line = *relabelled(**variables), "info", graph, "--json"
    assert mpiexec(2, *line).stderr.count("--grid asks MPI") == 2
    assert json.loads(mpiexec(2, *line, "--grid", "2x1").stdout)["ranks"] == 2
    farmed = mpiexec(2, *line, "--serial")
    assert (farmed.stdout.count("max_in_degree"), "--grid" in farmed.stderr) == (2, False)
