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
from scipy.io import mmwrite
from scipy.sparse.csgraph import breadth_first_order

from semiring_bfs import Graph

from .common import (
    LAUNCHER,
    THREADS,
    for_networkit,
    for_scipy,
    job,
    ms,
    process,
    roots_of,
    show,
    target,
    timed,
    whole_search,
)
from .families import FAMILIES, generated
from .questions import questions

Search = Callable[[int], Any]
BEST = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1", "OMP_NUM_THREADS": str(THREADS)}
# Seconds for the last contestant's threads to stop spinning.
PAUSE = 0.05
# Seconds of searching from another root: about what GAP spends before the trial that counts.
WARM_UP = 0.2
# Its ranks, its flags, and our ranks.
RIKEN_RUNS = [(1, "-A -C", 1), (2, "-A -C", 1), (2, "", 2)]
AGAINST_GAP = {
    "min": {
        "lattice": 2.5,
        "mesh": 2.5,
        "nearest": 3,
        "shuffled": 3,
        "web": 3,
        "uniform": 3,
        "rmat": 5,
    },
    "any": {"rmat": 6},
}
HIGH_DIAMETER = ("lattice", "shuffled", "mesh", "nearest")


def ours(A: Any, semiring: str) -> Search:
    return partial(whole_search, Graph(A).prepare(semiring), semiring=semiring)


def scipy(A: Any) -> Search:
    return partial(breadth_first_order, for_scipy(A))


def networkit(A: Any) -> Search:
    import networkit

    graph = for_networkit(A)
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


def gap_on(
    program: str, A: Any, folder: Path, directed: bool
) -> Callable[[int], tuple[float, int]]:
    """A function from a root to GAP's seconds and bytes, on a file in its own format."""
    with open(file := folder / "graph.sg", "wb") as serialized:
        serialized.write(struct.pack("<?qq", directed, A.nnz, A.shape[0]))
        for rows in (A, A.T.tocsr()) if directed else (A,):
            serialized.writelines([rows.indptr.astype(np.int64), rows.indices.astype(np.int32)])

    def search(root: int) -> tuple[float, int]:
        trials = 2 if A.nnz > 5 * 10**6 else 40
        run = process(program, "-f", file, "-r", root, "-n", trials, env=BEST)
        times = re.findall(r"Trial Time:\s*([0-9.]+)", run.output)[trials // 2 :]
        return float(np.median(np.array(times, float))), run.peak_bytes

    return search


def merged_csr_on(program: str, A: Any, folder: Path) -> Callable[[int], tuple[float, int]]:
    """The same for MergedCSR, which reads Matrix Market."""
    mmwrite(file := folder / "graph.mtx", A, field="pattern", symmetry="general")

    def search(root: int) -> tuple[float, int]:
        run = process(program, "-f", file, "-s", root, "-n", 2, env=BEST)
        return figure(r"source=\d+,", run.output), run.peak_bytes

    return search


def same_graph(
    name: str, A: Any, libraries: list[str], programs: dict[str, Any], count: int
) -> None:
    """Those that can take our graph and roots. Each warms up before each of its turns."""
    builders = {s: partial(ours, semiring=s) for s in ("min", "any")} | {
        k: LIBRARIES[k] for k in libraries
    }
    searches, costs, roots = {}, {}, roots_of(A, count)
    for peer, build in builders.items():
        # Imports and compiling are no part of preparing.
        build(A if peer == "min" else generated("rmat", 13))(1)
        before = psutil.Process().memory_info().rss
        seconds = timed(lambda peer=peer, build=build: searches.update({peer: build(A)}))
        grown = max(psutil.Process().memory_info().rss - before, 0)
        costs[peer] = seconds, searches[peer].args[0].nbytes if peer in ("min", "any") else grown
    with tempfile.TemporaryDirectory() as folder:
        compiled = {}
        if programs["gap"]:
            compiled["GAP"] = gap_on(programs["gap"], A, Path(folder), name.endswith("-directed"))
        if programs["merged_csr"] and name in HIGH_DIAMETER:
            compiled["MergedCSR"] = merged_csr_on(programs["merged_csr"], A, Path(folder))
        times: dict[str, list[float]] = {peer: [] for peer in [*searches, *compiled]}
        for turn, root in enumerate(roots):
            for peer, search in searches.items():
                time.sleep(PAUSE)
                warmed = times[peer][-1] if turn and times[peer][-1] > WARM_UP else 0.0
                while warmed < WARM_UP:  # A longer search warms itself.
                    warmed += timed(search, roots[turn - 1])
                repeats = 1 if A.nnz > 5 * 10**6 else 20  # As for GAP.
                times[peer].append(np.median([timed(search, root) for _ in range(repeats)]))
            for peer, program in compiled.items():
                time.sleep(PAUSE)
                seconds, size = program(root)
                times[peer].append(seconds)
                costs[peer] = 0.0, size
    report(name, A, {peer: float(np.mean(values)) for peer, values in times.items()}, costs)


def report(name: str, A: Any, mean: dict[str, float], costs: dict[str, tuple[float, int]]) -> None:
    print(f"\n{name}: {A.shape[0]:,} vertices, {A.nnz:,} entries")
    for peer, (seconds, size) in costs.items():
        cost = f"prepared in {seconds:.3f} s, " * bool(seconds) + f"{size / 2**20:,.1f} MiB"
        show(f"  {peer}", f"{ms(mean[peer]):>12}  {mean[peer] / mean['min']:7.2f} x min; {cost}")
    bounds = {("GAP", way): of[name] for way, of in AGAINST_GAP.items() if name in of}
    bounds["MergedCSR", "min"] = 1.3
    if name not in FAMILIES and A.shape[0] >= 10_000:
        bounds |= {("GAP", "min"): 1.5, ("scipy", "min"): 2}
    for (peer, way), bound in bounds.items():
        if peer in mean:
            target(f"{name}, {way}: x {peer}", mean[peer] / mean[way], ">=", bound)
    if name in HIGH_DIAMETER and "GAP" in mean:
        target(f"{name}: preparing, in GAP's searches", costs["min"][0] / mean["GAP"], "<=", 10)
        target(f"{name}: size over GAP's", costs["min"][1] / costs["GAP"][1], "<=", 2)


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
            2.5 if ours_on == 2 else 1.25,
            f"{ms(us, them)}; built in {built:.0f} s",
        )


def scaling(scale: int) -> None:
    small, large, again = (
        graph500(s, 1, "min", 16)["bfs_harmonic_mean_TEPS"] for s in (scale, scale + 4, scale)
    )
    small = (small + again) / 2
    detail = f"{large / 1e9:.2f} vs {small / 1e9:.2f} GTEPS"
    target(f"TEPS at scale {scale + 4}, over that at {scale}", large / small, ">=", 0.6, detail)


@click.command(help=__doc__)
@click.argument("graphs", nargs=-1)
@click.option("--scale", default=22, show_default=True)
@click.option("--roots", default=16, show_default=True)
@click.option(
    "--libraries", default="scipy", show_default=True, help=f"Any of {','.join(LIBRARIES)}."
)
@click.option("--gap", help="GAP's bfs.")
@click.option("--merged-csr", help="MergedCSR's bfs, built for two threads.")
@click.option("--riken", help="The runnable of RIKEN's Graph500-BFS.")
@click.option("--combblas", help="CombBLAS's dobfs.")
@click.option(
    "--launcher", default="mpiexec -n {ranks}", help="Of the MPI that they were built with."
)
@click.option("--only", type=click.Choice(["graphs", "questions", "graph500", "scaling"]))
def main(
    graphs: tuple[str, ...],
    scale: int,
    roots: int,
    libraries: str,
    only: str | None,
    **programs: Any,
) -> None:
    for name in (graphs or FAMILIES) if only in (None, "graphs") else ():
        A = generated(name, scale)
        same_graph(Path(name).name, A, [k for k in libraries.split(",") if k], programs, roots)
    if only in (None, "questions"):
        questions(scale)
    if only in (None, "graph500"):
        own_graphs(scale, *(programs[key] for key in ("gap", "riken", "combblas", "launcher")))
    if only in (None, "scaling"):
        scaling(scale)


if __name__ == "__main__":
    sys.exit(main())
