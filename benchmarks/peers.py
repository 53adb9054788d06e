"""Us beside the Python graph libraries and the C++ reference codes, on two cores.

GRAPHS are the names in families.py, or files (read as undirected). The C++ programs are built
elsewhere, and given by path.
"""

import re
import struct
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
import psutil
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order

from semiring_bfs import Graph, bfs

from .common import (
    LAUNCHER,
    THREADS,
    for_scipy,
    job,
    ms,
    process,
    roots_of,
    show,
    target,
    timed,
)
from .families import generated

Search = Callable[[int], Any]
BEST = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1", "OMP_NUM_THREADS": str(THREADS)}
# Seconds for the last contestant's threads to stop spinning.
PAUSE = 0.05
# Seconds of searching from another root: about what GAP spends before the trial that counts.
WARM_UP = 0.2
# Its ranks, its flags, and our ranks.
RIKEN_RUNS = [(1, "-A -C", 1), (2, "-A -C", 1), (2, "", 2)]
AGAINST_GAP = {
    ("rmat", "min"): 3.5,
    ("rmat", "any"): 6,
    ("uniform", "min"): 1.5,
    ("lattice", "min"): 1,
}


def ours(A: Any, semiring: str) -> Search:
    return partial(bfs, Graph(A).prepare(semiring), semiring=semiring, threads=THREADS)


def scipy(A: Any) -> Search:
    return partial(breadth_first_order, for_scipy(A))


def networkit(A: Any) -> Search:
    import networkit

    half = sp.triu(A, format="coo")
    graph = networkit.Graph(A.shape[0])
    graph.addEdges((half.row.astype(np.uint64), half.col.astype(np.uint64)))
    return lambda root: networkit.distance.BFS(graph, root, storePaths=False).run()


def igraph(A: Any) -> Search:
    import igraph

    half = sp.triu(A, format="coo")
    return igraph.Graph(A.shape[0], np.column_stack([half.row, half.col])).bfs


def graphblas_algorithms(A: Any) -> Search:
    import graphblas as gb
    from graphblas_algorithms import Graph as AlgebraGraph
    from graphblas_algorithms.algorithms._bfs import _bfs_parent

    parts = {
        "indptr": A.indptr,
        "col_indices": A.indices,
        "values": np.ones(1, bool),
        "is_iso": True,
    }
    matrix = gb.Matrix.ss.import_csr(nrows=A.shape[0], ncols=A.shape[0], sorted_cols=True, **parts)
    return partial(_bfs_parent, AlgebraGraph(matrix))


LIBRARIES = {build.__name__: build for build in (scipy, networkit, igraph, graphblas_algorithms)}


def figure(pattern: str, output: str) -> float:
    """The last number that follows the pattern."""
    if not (found := re.findall(rf"{pattern}\s*([0-9.e+-]+)", output)):
        raise SystemExit(f"the peer printed no {pattern!r}:\n{output[-2000:]}")
    return float(found[-1])


def same_graph(name: str, A: Any, libraries: list[str], gap: str | None, count: int) -> None:
    """Those that can take our graph and roots. Each warms up before each of its turns."""
    builders = {s: partial(ours, semiring=s) for s in ("min", "any")} | {
        k: LIBRARIES[k] for k in libraries
    }
    searches, costs, roots = {}, {}, roots_of(A, count)
    for peer, build in builders.items():
        build(generated("rmat", 13))(1)  # Imports and compiling are no part of preparing.
        before = psutil.Process().memory_info().rss
        seconds = timed(lambda peer=peer, build=build: searches.update({peer: build(A)}))
        grown = max(psutil.Process().memory_info().rss - before, 0)
        costs[peer] = seconds, searches[peer].args[0].nbytes if peer in ("min", "any") else grown
    times: dict[str, list[float]] = {peer: [] for peer in [*searches, *["GAP"] * bool(gap)]}
    with tempfile.NamedTemporaryFile(suffix=".sg") as serialized:
        if gap:
            serialized.write(struct.pack("<?qq", False, A.nnz, A.shape[0]))
            serialized.writelines([A.indptr.astype(np.int64), A.indices.astype(np.int32)])
            serialized.flush()
        for turn, root in enumerate(roots):
            for peer, search in searches.items():
                time.sleep(PAUSE)
                warmed = times[peer][-1] if turn and times[peer][-1] > WARM_UP else 0.0
                while warmed < WARM_UP:  # A longer search warms itself.
                    warmed += timed(search, roots[turn - 1])
                times[peer].append(timed(search, root))
            if gap:
                time.sleep(PAUSE)
                trials = 2 if A.nnz > 10**7 else 20
                run = process(gap, "-f", serialized.name, "-r", root, "-n", trials, env=BEST)
                times["GAP"].append(figure("Trial Time:", run.output))
                costs["GAP"] = figure("Read Time:", run.output), run.peak_bytes
    mean = {peer: float(np.mean(values)) for peer, values in times.items()}
    print(f"\n{name}: {A.shape[0]:,} vertices, {A.nnz:,} entries")
    for peer, (seconds, size) in costs.items():
        cost = f"prepared in {seconds:.3f} s, {size / 2**20:,.1f} MiB"
        show(f"  {peer}", f"{ms(mean[peer]):>12}  {mean[peer] / mean['min']:7.2f} x min; {cost}")
    for (kind, semiring), bound in AGAINST_GAP.items():
        if gap and kind == name:
            target(f"{name}, {semiring}: x GAP", mean["GAP"] / mean[semiring], ">=", bound)
    if "scipy" in mean and A.nnz >= 10**5:
        target(f"{name}: x SciPy", mean["scipy"] / mean["min"], ">=", 1)


def graph500(scale: int, ranks: int = 1, semiring: str = "any", roots: int = 64) -> dict[str, Any]:
    flags = ["--semiring", semiring, "--roots", roots, "--threads", THREADS // ranks, "--json"]
    return job(
        LAUNCHER if ranks > 1 else "", ranks, "-m", "semiring_bfs", "graph500", scale, *flags
    )


def own_graphs(
    scale: int, gap: str | None, riken: str | None, combblas: str | None, launcher: str
) -> None:
    """Those that generate R-MAT themselves. We run before and after each, and give our mean."""

    latest: dict[int, dict[str, Any]] = {}

    def between(name: str, ranks: int, command: list[Any], ours_on: int) -> tuple[Any, float]:
        before = latest.pop(ours_on, None) or graph500(scale, ours_on)
        env = BEST | {"OMP_NUM_THREADS": str(THREADS // ranks)}
        run = process(*launcher.format(ranks=ranks).split(), *command, env=env)
        after = graph500(scale, ours_on)
        latest.clear()
        latest[ours_on] = after
        show(f"{name}: peak per rank", f"{run.peak_bytes / 2**20:,.0f} MiB")
        return run.output, (before["bfs_mean_time"] + after["bfs_mean_time"]) / 2

    print()
    if gap:
        pairs = [
            (
                graph500(scale, 1, "min", 1)["construction_time"],
                figure("Build Time:", process(gap, "-g", scale, "-n", 1, env=BEST).output),
            )
            for _ in range(3)
        ]
        us, them = np.mean(pairs, axis=0)
        target("construction from tuples: x GAP's build", them / us, ">=", 1.5, ms(us, them))
    if combblas:
        output, us = between("CombBLAS", 1, [combblas, scale], 1)
        them = figure("Mean time:", output)
        show("any: x CombBLAS, 1 rank of 2 threads", f"{them / us:8.2f}  {ms(us, them)}")
    for ranks, flags, ours_on in RIKEN_RUNS if riken else ():
        name = f"RIKEN {flags or 'default'} on {ranks}"
        output, us = between(name, ranks, [riken, scale, "-n", 64, *flags.split()], ours_on)
        them, built = figure("mean_time:", output), figure("construction_time:", output)
        target(
            f"any on {ours_on}: x {name}",
            them / us,
            ">=",
            1.25,
            f"{ms(us, them)}; built in {built:.0f} s",
        )


def scaling(scale: int) -> None:
    small, large, again = (
        graph500(s, 1, "min", 16)["bfs_harmonic_mean_TEPS"]
        for s in (scale - 2, scale + 2, scale - 2)
    )
    small = (small + again) / 2
    detail = f"{large / 1e9:.2f} vs {small / 1e9:.2f} GTEPS"
    target(f"TEPS at scale {scale + 2}, over that at {scale - 2}", large / small, ">=", 0.7, detail)


@click.command(help=__doc__)
@click.argument("graphs", nargs=-1)
@click.option("--scale", default=22, show_default=True)
@click.option("--roots", default=16, show_default=True)
@click.option("--libraries", default=",".join(LIBRARIES), show_default=True)
@click.option("--gap", help="GAP's bfs.")
@click.option("--riken", help="The runnable of RIKEN's Graph500-BFS.")
@click.option("--combblas", help="CombBLAS's dobfs.")
@click.option(
    "--launcher", default="mpiexec -n {ranks}", help="Of the MPI that they were built with."
)
@click.option("--only", type=click.Choice(["graphs", "graph500", "scaling"]))
def main(
    graphs: tuple[str, ...],
    scale: int,
    roots: int,
    libraries: str,
    only: str | None,
    **programs: Any,
) -> None:
    kinds = ("rmat", "uniform", "lattice")
    for name in (graphs or kinds) if only in (None, "graphs") else ():
        A = generated(name, scale)
        same_graph(
            Path(name).name, A, [k for k in libraries.split(",") if k], programs["gap"], roots
        )
    if only in (None, "graph500"):
        own_graphs(scale, **programs)
    if only in (None, "scaling"):
        scaling(scale)


if __name__ == "__main__":
    sys.exit(main())
