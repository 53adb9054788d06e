"""The MPI side of the grid benchmarks: `mpiexec -n P python -m benchmarks.worker TASK JSON`."""

import json
import resource
import sys
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from mpi4py import MPI
from scipy.sparse.csgraph import breadth_first_order

from semiring_bfs import Graph, bfs, validate
from semiring_bfs.algorithms.methods import prepare_once
from semiring_bfs.distributed import DistMatrix, Grid
from semiring_bfs.distributed.comm import overlap
from semiring_bfs.graph500.construction import on_grid, on_one_machine
from semiring_bfs.model.face import inside
from semiring_bfs.model.steps import PHASES
from semiring_bfs.runtime.jit import ledger

from .common import THREADS, WAYS, for_scipy, peak_bytes, roots_of, timed, whole_search
from .families import FAMILIES, generated, web

WORLD = MPI.COMM_WORLD
Call = Callable[[int], object] | None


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


def take_turns(name: str, scale: int, ways: list[str], roots: int) -> dict[str, float]:
    """On two ranks: both grids take turns at each root with rank 0 alone, and with SciPy."""
    A = generated(name, scale) if WORLD.rank == 0 else None
    starts = None if A is None else roots_of(A, roots)
    _quiet_barrier()
    with Grid(shape=(2, 1)) as tall, Grid(shape=(1, 2)) as wide:
        G = None if A is None else Graph(A)
        graphs = {
            "threads": G,
            "2x1": DistMatrix.scatter(tall, G),
            "1x2": DistMatrix.scatter(wide, G),
        }
        calls: dict[str, Call] = {}
        for way, (where, graph) in product(ways, graphs.items()):
            threads = THREADS if where == "threads" else 1
            calls[f"{where} {way}"] = graph and partial(
                whole_search, graph, threads=threads, **WAYS[way]
            )
        if name != "rmat":
            calls["SciPy"] = G and partial(breadth_first_order, for_scipy(A))
        return _race(calls, WORLD.bcast(starts))


def construction(scale: int) -> dict[str, float]:
    """Graph500's first kernel, from the same tuples, on two ranks and on two threads."""
    n, tails, heads = FAMILIES["rmat"](scale)
    with Grid(shape=(2, 1)) as tall, Grid(shape=(1, 2)) as wide:

        def on_ranks(grid: Grid, _: int) -> None:
            ours = slice(*inside(grid).share.of(0, len(tails)))
            prepare_once(
                on_grid(inside(grid), "auto", (tails[ours], heads[ours]), n).graph, "min", "fused"
            )

        def alone(_: int) -> None:
            tall.threads = wide.threads = THREADS
            prepare_once(on_one_machine((tails, heads), n).graph, "min", "fused")
            tall.threads = wide.threads = 1

        calls = {"2x1": partial(on_ranks, tall), "1x2": partial(on_ranks, wide)}
        return _race(
            {"threads": None if WORLD.rank else alone, **calls}, [0] * 3, touch=2**8 << scale
        )


def lightest_level() -> dict[str, float]:
    """Seconds per level along a path whose vertices are strewn over all n ids."""
    seconds: dict[str, list[float]] = {}
    for shape in (2, 1), (1, 2):
        with Grid(shape=shape) as grid:
            cases = {}
            for scale in 14, 24:
                path = np.random.default_rng(0).choice(1 << scale, 1001, replace=False)
                edges = path[:-1][grid.rank :: 2], path[1:][grid.rank :: 2]
                cases[scale] = (
                    DistMatrix.from_edges(grid, *edges, 1 << scale, storage="csr"),
                    path[0],
                )
            for _, engine, scale in product(range(5), ("fused", "graphblas"), cases):
                steps = bfs(
                    *cases[scale], engine=engine, max_depth=1000 if engine == "fused" else 200
                ).steps
                key = f"{shape[0]}x{shape[1]} {engine} {scale}"
                seconds.setdefault(key, []).append(np.mean([step.seconds for step in steps]))
    return {key: float(np.median(times)) for key, times in seconds.items()}


def web_memory(scale: int) -> dict[str, list[int]]:
    """Each rank's peak above idle, while it makes its share of the graph, builds and searches."""
    with Grid() as grid:

        def work(scale: int) -> None:
            n, tails, heads = web(scale, inside(grid).share)
            bfs(DistMatrix.from_edges(grid, tails, heads, n, directed=False), 0)

        work(17)
        return _peaks(partial(work, scale))


def validation_memory(scale: int) -> dict[str, list[int]]:
    """Each rank's peak while it validates a search of R-MAT, above what it held before."""
    ledger.account.compiles = True  # So the small graph loads the kernels, on every rank alike.
    with Grid() as grid:
        for A in DistMatrix.rmat(grid, 14), DistMatrix.rmat(grid, scale):
            root = next(v for v in range(A.n) if bfs(A, v, max_depth=1).reached > 5)
            peaks = _peaks(partial(validate, A, root, bfs(A, root).parents))
        return peaks


def over_links(shape: list[int], scale: int, way: str) -> dict[str, float]:
    """Per search: the bytes on the links and the meter, and the time with and without overlap."""

    def on_links() -> int:
        WORLD.Barrier()
        counters = Path("/proc/self/net/dev").read_text().split("eth0:")[1].split()
        return WORLD.allreduce(int(counters[8]))

    with Grid(shape=(shape[0], shape[1])) as grid:
        A, totals = DistMatrix.rmat(grid, scale), Counter[str]()
        roots = list(islice((v for v in range(A.n) if bfs(A, v, max_depth=2).reached > 99), 16))
        validate(A, roots[0], bfs(A, roots[0], **WAYS[way]).parents)
        forms = [("in parts", overlap.MOST_PARTS), ("whole", 1)]
        for root, (how, parts) in product(roots, forms + forms[::-1]):
            before = on_links()
            with patch.object(overlap, "MOST_PARTS", parts):
                result = bfs(A, root, threads=1, **WAYS[way])
            totals[how] += WORLD.allreduce(result.seconds, MPI.MAX)
            if parts > 1:
                totals["link"] += on_links() - before
                totals["meter"] += 8 * sum(sum(step.words.values()) for step in result.steps)
        return {name: total / (2 * len(roots)) for name, total in totals.items()}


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


def _race(calls: dict[str, Call], inputs: list[int], touch: int = 0) -> dict[str, float]:
    """The slowest rank's mean seconds. The first turn warms up; a rank without a call rests.

    Each rank first uses and frees `touch` bytes. A virtual machine takes ten times as long over
    memory that has lain free, which would favour whoever follows the largest contestant.
    """
    totals = dict.fromkeys(calls, 0.0)
    for turn, given in enumerate([inputs[-1], *inputs]):
        for name, call in calls.items():
            used = np.ones(touch, np.uint8)
            WORLD.Barrier()
            del used
            seconds = timed(call, given) if call else 0.0
            _quiet_barrier()
            totals[name] += bool(turn) * WORLD.allreduce(seconds, MPI.MAX) / len(inputs)
    return totals


def _peaks(work: Callable[[], object]) -> dict[str, list[int]]:
    """How far each rank's resident memory rises. It needs Linux, which can reset the peak."""

    def status(field: str) -> int:
        return 1024 * int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])

    Path("/proc/self/clear_refs").write_text("5")
    before = status("VmRSS")
    work()
    return {"peaks": WORLD.allgather(status("VmHWM") - before)}


def _quiet_barrier() -> None:
    """Wait without spinning, which would take a core from the rank that is being timed."""
    request = WORLD.Ibarrier()
    while not request.Test():
        time.sleep(0.005)


if __name__ == "__main__":
    report = globals()[sys.argv[1]](**json.loads(sys.argv[2]))
    if WORLD.rank == 0:
        print(json.dumps(report))
