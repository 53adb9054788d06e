"""The graphs, the interleaved timer and the report that the benchmarks share."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from semiring_bfs import bfs

THREADS = 2
WAYS: dict[str, dict[str, Any]] = {
    "min": {},
    "any": {"semiring": "any"},
    "top-down": {"direction": "top-down"},
    "graphblas": {"engine": "graphblas"},
}
LAUNCHER = f"{shutil.which('mpiexec', path=Path(sys.executable).parent) or 'mpiexec'} -n {{ranks}}"


def for_scipy(A: Any) -> Any:
    """The matrix in the type that SciPy would otherwise convert it to inside the timer."""
    return sp.csr_array((np.ones(A.nnz), A.indices, A.indptr), A.shape)


def for_networkit(A: Any) -> Any:
    """A symmetric matrix as NetworKit's graph."""
    import networkit

    half = sp.triu(A, format="coo")
    graph = networkit.Graph(A.shape[0])
    graph.addEdges((half.row.astype(np.uint64), half.col.astype(np.uint64)))
    return graph


def whole_search(graph: Any, root: int, threads: int = THREADS, **options: Any) -> Any:
    """`bfs`, with both of its arrays: they may be filled on first use."""
    result = bfs(graph, root, threads=threads, **options)
    return result.parents, result.levels


def roots_of(A: Any, count: int) -> list[int]:
    """Random vertices of the largest strong component, so that every search does real work."""
    _, component = connected_components(for_scipy(A), connection="strong")
    members = np.flatnonzero(component == np.bincount(component).argmax())
    return np.random.default_rng(1).choice(members, count, replace=count > len(members)).tolist()


def timed(call: Callable[..., Any], *arguments: Any) -> float:
    started = perf_counter()
    call(*arguments)
    return perf_counter() - started


def race(
    contestants: Mapping[str, Callable[[Any], Any]], inputs: Sequence[Any]
) -> dict[str, float]:
    """Mean seconds per input. The contestants take turns at each, so noise hits them alike."""
    for call in contestants.values():
        call(inputs[-1])
    times = [[timed(call, given) for call in contestants.values()] for given in inputs]
    return dict(zip(contestants, np.mean(times, axis=0).tolist(), strict=True))


class Finished(NamedTuple):
    output: str
    seconds: float
    peak_bytes: int


# A child starts with its parent's peak memory, so a small process stands between.
_WATCHER = """import os, subprocess, sys, time
started = time.perf_counter()
status, usage = os.wait4(subprocess.Popen(sys.argv[2:]).pid, 0)[1:]
open(sys.argv[1], "w").write(f"{time.perf_counter() - started} {usage.ru_maxrss}")
sys.exit(status != 0)"""


def peak_bytes(ru_maxrss: int) -> int:
    return ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def process(*command: Any, env: Mapping[str, str] | None = None) -> Finished:
    """Run a program to its end. The peak is that of its largest process."""
    with tempfile.NamedTemporaryFile("r") as usage:
        done = subprocess.run(
            [sys.executable, "-S", "-c", _WATCHER, usage.name, *map(str, command)],
            env=os.environ | dict(env or {}),
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr[-2000:]}")
        seconds, peak = usage.read().split()
    return Finished(done.stdout + done.stderr, float(seconds), peak_bytes(int(peak)))


def job(launcher: str, ranks: int, *arguments: Any) -> Any:
    """The JSON that a Python MPI job prints."""
    output = process(*launcher.format(ranks=ranks).split(), sys.executable, *arguments).output
    return json.loads(next(line for line in output.splitlines() if line.startswith("{")))


def show(case: str, figure: str) -> None:
    print(f"{case:<58}{figure}", flush=True)


def target(case: str, value: float, relation: str, bound: float, detail: str = "") -> None:
    met = value >= bound if relation == ">=" else value <= bound
    show(case, f"{value:8.2f}  {relation} {bound:<5g} {'met' if met else 'MISSED':<7}{detail}")


def ms(*seconds: float) -> str:
    return " vs ".join(f"{1e3 * s:,.{1 if s > 0.01 else 2}f}" for s in seconds) + " ms"
