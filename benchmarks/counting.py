"""What the fullest rank holds and sends in each step of a job, as the grid grows.

Every rank has the same number of edges on every grid. Nothing is timed, so the ranks may share a
few cores. It needs Linux.
"""

import json
import os
import sys
import tempfile
from typing import Any

import click
import numpy as np

from semiring_bfs.distributed.comm.footprint import Footprint
from semiring_bfs.distributed.comm.process_grid import squarest

from .common import LAUNCHER, job, process, show, target

MIB = 2**20
# The paper's algorithm replicates vectors over a block's rows and columns, whose number grows as
# √p. A step that multiplies is allowed this many bytes for each more: an index and a value.
REPLICATED = 16


def counted(launcher: str, ranks: int, task: str, **arguments: Any) -> Any:
    module = "-m", "mpi4py", "-m", "benchmarks.counted_steps"
    return job(launcher, ranks, *module, task, json.dumps(arguments))["report"]


def steps(launcher: str, edges: int, sizes: tuple[int, ...]) -> None:
    runs = {}
    for ranks in sizes:
        with tempfile.TemporaryDirectory() as folder:
            run = runs[ranks] = counted(
                launcher, ranks, "whole_job", edges_per_rank=edges, folder=folder
            )
        block = run["block"]
        print(
            f"\n{ranks} ranks; the fullest block has {block['entries']:,} entries, "
            f"{block['sides']:,} rows and columns, and {block['bytes'] / MIB:.1f} MiB"
        )
        for step, counts in run["steps"].items():
            memory, peers, messages, nbytes = map(max, counts.values())
            figures = f"{peers:4} peers {messages:7,} messages {nbytes / MIB:8.2f} MiB moved"
            show(f"  {step}", f"{memory / MIB:7.1f} MiB {figures}")
        peers = max(run["steps"]["building"]["peers"])
        target("  peers in construction", peers, "<=", sum(squarest(ranks)))
    print()
    few, many = runs[min(sizes)]["steps"], runs[max(sizes)]["steps"]
    more_sides = runs[max(sizes)]["block"]["sides"] - runs[min(sizes)]["block"]["sides"]
    for step in few:
        replicated = REPLICATED * more_sides * (step not in ("reading", "writing"))
        large, small = max(many[step]["memory"]), max(few[step]["memory"])
        case = f"{step}: memory, {max(sizes)} ranks over {min(sizes)}"
        detail = f"{large / MIB:.1f} - {replicated / MIB:.1f} vs {small / MIB:.1f} MiB"
        target(case, (large - replicated) / small, "<=", 1.3, detail)


def evenness(launcher: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        cases = {"text labels": counted(launcher, 8, "text_labels", edges=4 * 10**6, folder=folder)}
    for name, chained in ("strong components", False), ("a chain of them", True):
        cases[name] = counted(launcher, 8, "small_cycles", count=10**6, chained=chained)
    for name, rises in cases.items():
        fullest, median = max(rises), float(np.median(rises))
        detail = f"{fullest / MIB:.1f} vs {median / MIB:.1f} MiB"
        target(
            f"{name}: the fullest of 8 ranks over the median", fullest / median, "<=", 1.3, detail
        )


def projection() -> None:
    """The table of `docs/cluster.md`, from the model by which jobs are refused."""
    print("| Ranks | Scale | Entries per rank, millions | GiB to build | GiB to search | Peers |")
    print("| --- " * 6 + "|")
    for side, scales in (32, (30, 32, 34)), (64, (32, 34, 36)), (128, (34, 36)), (256, (36, 38)):
        for scale in scales:
            matrix, shape = Footprint(1 << scale, 1 << scale, 32 << scale), (side, side)
            memory = (f"{need(shape) / 2**30:.1f}" for need in (matrix.building, matrix.searching))
            cells = (
                f"{side**2:,}",
                scale,
                f"{matrix.entries / side**2 / 1e6:.0f}",
                *memory,
                2 * side - 2,
            )
            print("|", *(f"{cell} |" for cell in cells))


@click.command(help=__doc__)
@click.option("--edges", default=1 << 19, show_default=True, help="Per rank; a power of two.")
@click.option("--ranks", "sizes", default=[4, 16, 64], multiple=True, show_default=True)
@click.option("--launcher", default=LAUNCHER, help="With {ranks} where their number goes.")
@click.option("--only", type=click.Choice(["steps", "evenness", "projection"]))
def main(edges: int, sizes: tuple[int, ...], launcher: str, only: str | None) -> None:
    if only == "projection":
        return projection()
    # MPICH's ranks would otherwise spin while they wait, on cores that others need.
    os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE", "1")
    os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT", "4")
    # These blocks are small, so huge pages and freed parts of the heap would distort their counts.
    os.environ.update(NUMPY_MADVISE_HUGEPAGE="0", MALLOC_MMAP_THRESHOLD_="65536")
    # A step that had to compile a kernel would count the compiler's memory.
    process(*launcher.format(ranks=2).split(), sys.executable, "-m", "semiring_bfs", "compile")
    if only != "evenness":
        steps(launcher, edges, sizes)
    if only != "steps":
        evenness(launcher)


if __name__ == "__main__":
    main()
