"""The same program text in python-graphblas on two threads, and on two ranks of one thread.

Each is a job of its own, so that no idle rank or thread competes with it. The jobs take turns.
"""

import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

import click
import graphblas as gb
import numpy as np
import scipy.sparse as sp
from graphblas import binary, semiring

from semiring_bfs import rmat
from semiring_bfs.distributed import DistMatrix, DistVector, Grid

from .common import LAUNCHER, job, ms, process, target

Vector = Callable[[Any, int], Any]


def pagerank(A: Any, vector: Vector, source: int, by_rows: bool = False) -> Any:
    n, out = A.nrows, A.reduce_rowwise().new()
    rank, share = vector(float, n), vector(float, n)
    rank[:] = 1 / n
    for _ in range(20):
        share << binary.truediv(rank & out)
        share << share.apply(binary.times, right=0.85)
        rank[:] = 0.15 / n
        rank(binary.plus) << semiring.plus_times(A @ share if by_rows else A.T @ share)
    return rank


def pagerank_by_rows(A: Any, vector: Vector, source: int) -> Any:
    """With a dot product per row, which gives the same, as A is symmetric."""
    return pagerank(A, vector, source, by_rows=True)


def shortest_paths(A: Any, vector: Vector, source: int) -> Any:
    distance = vector(float, A.nrows)
    distance[source] = 0
    frontier = distance.dup()
    while frontier.nvals:
        frontier << semiring.min_plus(frontier @ A)
        no_better = binary.ge(frontier & distance).new()
        frontier(~no_better.V, replace=True) << frontier
        distance(binary.min) << frontier
    return distance


def work(path: str, where: str) -> None:
    """Print each program's median seconds, and the sum of its result."""
    grid = None if where == "local" else Grid(shape=tuple(map(int, where.split("x"))))
    M = sp.load_npz(path)
    source = int(np.flatnonzero(np.diff(M.indptr) > 1)[0])
    if grid:
        grid.threads = 1
        A = DistMatrix.scatter(grid, M if grid.rank == 0 else None)
    else:
        gb.ss.config["nthreads"] = 2
        A = gb.io.from_scipy_sparse(M)

    def vector(dtype: Any, size: int) -> Any:
        return DistVector(grid, dtype, size) if grid else gb.Vector(dtype, size)

    report = {}
    for program in pagerank, pagerank_by_rows, shortest_paths:
        seconds = []
        for _ in range(4):
            started = perf_counter()
            total = program(A, vector, source).reduce()
            total = total if grid else total.value
            seconds.append(perf_counter() - started)
        report[program.__name__] = np.median(seconds[1:]), total
    if not grid or grid.rank == 0:
        print(json.dumps(report))


@click.command(help=__doc__)
@click.option("--scale", default=20, show_default=True)
@click.option("--turns", default=3, show_default=True)
@click.option("--launcher", default=LAUNCHER)
@click.option("--worker", nargs=2, hidden=True)
def main(scale: int, turns: int, launcher: str, worker: tuple[str, str] | None) -> None:
    if worker:
        work(*worker)
        return
    M = sp.triu(rmat(scale)).astype(float)
    M.data = np.random.default_rng(0).uniform(1, 100, M.nnz)
    with tempfile.TemporaryDirectory() as folder:
        sp.save_npz(path := Path(folder) / "weighted.npz", (M + M.T).tocsr(), compressed=False)
        arguments = "-m", "benchmarks.language", "--worker", path
        runs = [
            {"local": json.loads(process(sys.executable, *arguments, "local").output)}
            | {shape: job(launcher, 2, *arguments, shape) for shape in ("2x1", "1x2")}
            for _ in range(turns)
        ]
    for name in runs[0]["local"]:
        seconds = {where: np.median([run[where][name][0] for run in runs]) for where in runs[0]}
        for shape in "2x1", "1x2":
            assert np.isclose(runs[0][shape][name][1], runs[0]["local"][name][1])
            ratio, detail = seconds[shape] / seconds["local"], ms(seconds[shape], seconds["local"])
            target(f"{name} on {shape}: x python-graphblas's time", ratio, "<=", 1.5, detail)


if __name__ == "__main__":
    main()
