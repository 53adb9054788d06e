"""Products of matrices on the grid, beside python-graphblas; and the measures, beside NetworKit.

Each contestant is a job of its own: two ranks of one thread, or one process of two threads. The
jobs take turns. The rise in memory is that of the fullest rank, and needs Linux.
"""

import json
import os
import sys
from collections.abc import Callable
from typing import Any

import click
import graphblas as gb
import numpy as np
import scipy.sparse as sp

from semiring_bfs import betweenness, rmat
from semiring_bfs.algorithms import grid_measures
from semiring_bfs.distributed import DistMatrix, Grid, install
from semiring_bfs.equations.distances import distances
from semiring_bfs.model.face import inside

from .common import LAUNCHER, THREADS, for_networkit, job, ms, process, roots_of, target, timed


def products(scale: int) -> dict[str, Callable[[], int]]:
    """Each program, as plain python-graphblas, with its operands made. It returns a checksum."""
    M, side = rmat(scale), round(100 * 2 ** ((scale - 18) / 3))
    path = sp.diags_array([np.ones(side - 1)] * 2, offsets=[-1, 1])
    A, sources = gb.io.from_scipy_sparse(M), np.array(roots_of(M, 16))
    L, mesh = (
        A.select("tril", -1).new(),
        gb.io.from_scipy_sparse(sp.kronsum(sp.kronsum(path, path), path, "csr")),
    )

    def count(result: Any) -> int:
        total = int(result.reduce_scalar().value)
        result.clear()
        return total

    return {
        "triangles": lambda: count(gb.semiring.plus_pair[int](L @ L.T).new(mask=L.S)),
        "the square of a mesh": lambda: count((mesh @ mesh).new()),
        "levels from 16 sources": lambda: count(distances(A, sources)),
    }


def time_products(scale: int) -> dict[str, tuple[float, int]]:
    """The median of five runs after a first, and the checksum."""
    found = {}
    for name, program in products(scale).items():
        answer = program()
        found[name] = float(np.median([timed(program) for _ in range(5)])), answer
    return found


def weigh_products(scale: int, grid: Grid) -> dict[str, int]:
    from .counted_steps import Steps

    for programs in products(scale - 6), products(scale):  # The first loads the kernels.
        steps = Steps(grid)
        for name, program in programs.items():
            steps.begin(name)
            program()
        counts = steps.of_all_ranks()
    return {name: max(each["memory"]) for name, each in counts.items()}


def time_measures(scale: int, grid: Grid | None) -> dict[str, tuple[float, int]]:
    """NetworKit draws its own 64 sources. A source without edges costs either side nothing."""
    sources = np.random.default_rng(0).choice(1 << scale, 64, replace=False)
    if grid:
        A = DistMatrix.rmat(grid, scale)
        programs = {
            "closeness": lambda: grid_measures.closeness(inside(A), False, sources),
            "betweenness": lambda: betweenness(A, sources),
        }
    else:
        import networkit

        networkit.setNumberOfThreads(THREADS)
        G = for_networkit(rmat(scale))

        def searches() -> None:
            networkit.distance.SPSP(G, sources.tolist()).run()

        programs = {
            "closeness": searches,
            "betweenness": lambda: networkit.centrality.EstimateBetweenness(
                G, 64, parallel=True
            ).run(),
        }
    for program in programs.values() if grid else ():  # Build the layouts, and load the kernels.
        program()
    return {name: (timed(program), 0) for name, program in programs.items()}


def work(task: str, where: str, scale: int) -> None:
    grid = None
    if where == "local":
        gb.ss.config["nthreads"] = THREADS
    else:
        grid = Grid(shape=tuple(map(int, where.split("x"))))
        grid.threads = 1
    if task == "measures":
        report: Any = time_measures(scale, grid)
    else:
        # The equations belong to the package, whose own objects `install` leaves on their rank.
        from semiring_bfs.distributed.drop_in import registry

        registry.state.forced = grid and inside(install(grid))
        report = weigh_products(scale, grid) if task == "memory" else time_products(scale)
    if not grid or grid.rank == 0:
        print(json.dumps(report))


@click.command(help=__doc__)
@click.option("--scale", default=18, show_default=True)
@click.option("--turns", default=2, show_default=True)
@click.option("--launcher", default=LAUNCHER)
@click.option("--only", type=click.Choice(["products", "measures", "memory"]), multiple=True)
@click.option("--worker", nargs=2, hidden=True)
def main(scale: int, turns: int, launcher: str, only: tuple[str, ...], worker: Any) -> None:
    if worker:
        return work(*worker, scale)

    def run(task: str, where: str) -> Any:
        arguments = "-m", "benchmarks.matrices", "--scale", scale, "--worker", task, where
        if where == "local":
            return json.loads(process(sys.executable, *arguments).output.splitlines()[0])
        return job(
            launcher, int(np.prod([*map(int, where.split("x"))])), "-m", "mpi4py", *arguments
        )

    for task, peer, bound in ("products", "python-graphblas", 0.7), ("measures", "NetworKit", 1):
        places = ("local", "2x1", "1x2") if task in (only or [task]) else ()
        runs = [{where: run(task, where) for where in places} for _ in range(turns)]
        for shape in places[1:]:
            for name, (_, answer) in runs[0]["local"].items():
                assert runs[0][shape][name][1] == answer
                ours, theirs = (
                    np.mean([r[where][name][0] for r in runs]) for where in (shape, "local")
                )
                target(f"{name} on {shape}: x {peer}", theirs / ours, ">=", bound, ms(ours, theirs))
    if "memory" in (only or ["memory"]):
        os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE", "1")
        os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT", "4")
        one, sixteen = run("memory", "1x1"), run("memory", "4x4")
        for name, alone in one.items():
            detail = f"{sixteen[name] / 2**20:.0f} vs {alone / 2**20:.0f} MiB"
            target(
                f"{name}: the fullest of 16 ranks over one",
                sixteen[name] / alone,
                "<=",
                0.2,
                detail,
            )
    return None


if __name__ == "__main__":
    main()
