"""The MPI side of the grid benchmarks: `mpiexec -n P python -m benchmarks.worker TASK JSON`."""

import json
import resource
import sys
import time
from functools import partial
from typing import Any

import numpy as np
from mpi4py import MPI

from semiring_bfs import Graph, bfs, rmat
from semiring_bfs.distributed import DistMatrix, Grid
from semiring_bfs.model.face import inside
from semiring_bfs.model.steps import PHASES

from .common import THREADS, peak_bytes, roots_of, timed

WORLD = MPI.COMM_WORLD


def measure(
    shape: list[int],
    scale: int,
    roots: int,
    file: str | None = None,
    storage: str = "auto",
    **options: Any,
) -> dict[str, Any]:
    """Means over some searches: seconds, and words and seconds per phase; and the memory."""
    with Grid(shape=(shape[0], shape[1])) as grid:
        if file:
            A = DistMatrix.read(grid, file, directed=False, storage=storage)
        else:
            A = DistMatrix.rmat(grid, scale, storage=storage)
        A.prepare(options.get("semiring", "min"))
        results: list[Any] = []
        for position in np.random.default_rng(1).integers(0, A.n, 50 * roots).tolist():
            result = bfs(A, inside(A).names.name(position), **options)
            if 10 * result.reached > A.n:  # Not an isolated vertex or a small component.
                results.append((result.seconds, list(result.steps)))
            if len(results) > roots:
                break
        steps = [step for _, search in results[1:] for step in search]
        count = len(results) - 1
        peak = peak_bytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        return {
            "n": A.n,
            "m": A.nnz // 2,
            "seconds": WORLD.allreduce(sum(seconds for seconds, _ in results[1:]) / count, MPI.MAX),
            "levels": len(steps) / count,
            "pulls": sum(step.direction == "bottom-up" for step in steps) / count,
            "words": {phase: sum(step.words[phase] for step in steps) / count for phase in PHASES},
            "times": {phase: sum(step.times[phase] for step in steps) / count for phase in PHASES},
            "imbalance": A.imbalance,
            "bytes": int(A.bytes_per_rank().sum()),
            "peak": WORLD.allreduce(peak, MPI.MAX),
        }


def against_threads(scale: int) -> dict[str, float]:
    """On two ranks: both grids, taking turns at each root with rank 0 alone on two threads."""
    G, roots = None, None
    if WORLD.rank == 0:
        A = rmat(scale)
        G, roots = Graph(A), roots_of(A, 16)
    _quiet_barrier()
    roots, totals = WORLD.bcast(roots), {}
    with Grid(shape=(2, 1)) as tall, Grid(shape=(1, 2)) as wide:
        graphs = {
            "threads": G,
            "2x1": DistMatrix.rmat(tall, scale),
            "1x2": DistMatrix.rmat(wide, scale),
        }
        ways = {"min": {}, "any": {"semiring": "any"}, "top-down": {"direction": "top-down"}}
        for turn, root in enumerate([roots[-1], *roots]):
            for way, options in (ways | {"graphblas": {"engine": "graphblas"}}).items():
                for name, graph in graphs.items():
                    search = partial(bfs, threads=THREADS if name == "threads" else 1, **options)
                    WORLD.Barrier()
                    seconds = 0.0 if graph is None else timed(search, graph, root)
                    _quiet_barrier()
                    key, seconds = f"{name} {way}", WORLD.allreduce(seconds, MPI.MAX)
                    totals[key] = totals.get(key, 0) + bool(turn) * seconds / len(roots)
    return totals


def ping_pong() -> dict[str, float]:
    """α, the seconds per message, and β, those per word, between the first and the last rank."""

    def one_way(words: int) -> float:
        buffer, last, times = np.zeros(words), WORLD.size - 1, []
        for _ in range(200):
            started = time.perf_counter()
            if WORLD.rank == 0:
                WORLD.Send(buffer, last), WORLD.Recv(buffer, last)
            elif WORLD.rank == last:
                WORLD.Recv(buffer, 0), WORLD.Send(buffer, 0)
            times.append(time.perf_counter() - started)
        return float(np.median(times)) / 2

    alpha = one_way(1)
    return {"alpha": alpha, "beta": (one_way(1 << 20) - alpha) / (1 << 20)}


def _quiet_barrier() -> None:
    """Wait without spinning, which would take a core from the rank that is being timed."""
    request = WORLD.Ibarrier()
    while not request.Test():
        time.sleep(0.005)


if __name__ == "__main__":
    task = {"measure": measure, "against_threads": against_threads, "ping_pong": ping_pong}[
        sys.argv[1]
    ]
    report = task(**json.loads(sys.argv[2]))
    if WORLD.rank == 0:
        print(json.dumps(report))
