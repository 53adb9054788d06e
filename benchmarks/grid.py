"""The grid: its balance, its time on two ranks, its words and its memory.

FILES are real graphs, read as undirected, to count the balance of.
"""

import json
from pathlib import Path
from typing import Any

import click
import numpy as np

from semiring_bfs.distributed import CostModel
from semiring_bfs.distributed.comm.distribution import Distribution
from semiring_bfs.runtime.communicator import COMM_SELF

from .common import LAUNCHER, job, ms, show, target
from .families import FAMILIES, generated

SHAPES = "2x1", "1x2"


def on_ranks(launcher: str, ranks: int, task: str, **arguments: Any) -> Any:
    return job(
        launcher, ranks, "-m", "mpi4py", "-m", "benchmarks.worker", task, json.dumps(arguments)
    )


def ratio(case: str, ours: float, theirs: float, bound: float) -> None:
    target(case, ours / theirs, "<=", bound, ms(ours, theirs))


def balance(scale: int, files: tuple[str, ...]) -> None:
    """Counted from the layout, without starting ranks."""
    for name in *FAMILIES, *files:
        A = generated(name, scale).tocoo()
        for side, bound in (4, 1.15), (32, 1.25):
            distribution = Distribution.by_edges(
                COMM_SELF, A.shape[0], (side, side), A.row, A.col, False
            )
            batches = (slice(at, at + 2**20) for at in range(0, A.nnz, 2**20))
            loads = sum(distribution.loads(A.row[batch], A.col[batch]) for batch in batches)
            case, imbalance = (
                f"{Path(name).name}: imbalance on {side}x{side}",
                np.max(loads) / np.mean(loads),
            )
            if name in FAMILIES or side == 4:
                target(case, imbalance, "<=", bound, f"stripes of {1 << distribution.shift}")
            else:
                show(case, f"{imbalance:8.2f}")


def deep(launcher: str, scale: int) -> None:
    t = on_ranks(launcher, 2, "lightest_level")
    for case in (f"{shape} {engine}" for engine in ("fused", "graphblas") for shape in SHAPES):
        large, small = t[f"{case} 24"], t[f"{case} 14"]
        detail = f"{1e6 * large:.1f} vs {1e6 * small:.1f} µs"
        target(
            f"{case}: a level of one vertex, n = 2^24 over 2^14", large / small, "<=", 1.5, detail
        )
    for name, bound in ("lattice", 1), ("mesh", 1), ("shuffled", 0), ("nearest", 0), ("web", 0):
        t = on_ranks(launcher, 2, "take_turns", name=name, scale=scale, ways=["min"], roots=8)
        for shape in SHAPES:
            case, ours, scipy = f"{name}, {shape}: time over SciPy's", t[f"{shape} min"], t["SciPy"]
            ratio(case, ours, scipy, bound) if bound else show(
                case, f"{ours / scipy:8.2f}  {ms(ours, scipy)}"
            )


def skewed(launcher: str, scale: int) -> None:
    t = on_ranks(launcher, 2, "take_turns", name="rmat", scale=scale, ways=["min", "any"], roots=32)
    for way, bound in ("min", 1.35), ("any", 1.15):
        ratio(f"R-MAT, {way}: 2x1 over two threads", t[f"2x1 {way}"], t[f"threads {way}"], 1.25)
        ratio(f"R-MAT, {way}: 1x2 over 2x1", t[f"1x2 {way}"], t[f"2x1 {way}"], bound)
    ways = ["min", "top-down", "graphblas"]
    t = on_ranks(launcher, 2, "take_turns", name="rmat", scale=scale, ways=ways, roots=8)
    for shape in SHAPES:
        ratio(
            f"graphblas: {shape} over two threads",
            t[f"{shape} graphblas"],
            t["threads graphblas"],
            2,
        )
        ratio(f"{shape}: auto over top-down", t[f"{shape} min"], t[f"{shape} top-down"], 0.25)


def construction(launcher: str, scale: int) -> None:
    t = on_ranks(launcher, 2, "construction", scale=scale)
    for shape in SHAPES:
        ratio(f"construction: {shape} over one process", t[shape], t["threads"], 1.5)


def size(launcher: str, scale: int) -> None:
    run = on_ranks(launcher, 9, "measure", shape=[3, 3], scale=scale, roots=8)
    w_t, sent = CostModel(run["n"], run["m"], (3, 3)).w_t(), sum(run["words"].values())
    detail = f"{sent / 1e6:.2f} vs {w_t / 1e6:.1f} million"
    target("3x3, auto: x fewer words than w_t", w_t / sent, ">=", 10, detail)
    one, sixteen = (max(on_ranks(launcher, p, "web_memory", scale=scale)["peaks"]) for p in (1, 16))
    detail = f"{sixteen / 2**20:,.0f} vs {one / 2**20:,.0f} MiB"
    target(
        "web: peak of the fullest of 16 ranks, over one rank's", sixteen / one, "<=", 0.15, detail
    )
    peaks = on_ranks(launcher, 16, "validation_memory", scale=scale)["peaks"]
    fullest, median = max(peaks), float(np.median(peaks))
    detail = f"{fullest / 2**20:,.1f} vs {median / 2**20:,.1f} MiB"
    target(
        "validating: the fullest of 16 ranks, over the median", fullest / median, "<=", 1.15, detail
    )


PARTS = {part.__name__: part for part in (deep, skewed, construction, size)}


@click.command(help=__doc__)
@click.argument("files", nargs=-1)
@click.option("--scale", default=22, show_default=True)
@click.option("--launcher", default=LAUNCHER, help="With {ranks} where their number goes.")
@click.option("--only", type=click.Choice(["balance", *PARTS]), multiple=True)
def main(files: tuple[str, ...], scale: int, launcher: str, only: tuple[str, ...]) -> None:
    for name in only or ["balance", *PARTS]:
        balance(scale, files) if name == "balance" else PARTS[name](launcher, scale)


if __name__ == "__main__":
    main()
