"""The grid against one process: time on two ranks, words on 3×3, and memory per rank."""

import json
from typing import Any

import click

from semiring_bfs.distributed import CostModel

from .common import LAUNCHER, job, ms, show, target


def on_ranks(launcher: str, ranks: int, task: str, **arguments: Any) -> Any:
    return job(
        launcher, ranks, "-m", "mpi4py", "-m", "benchmarks.worker", task, json.dumps(arguments)
    )


def times(launcher: str, scale: int) -> None:
    t = on_ranks(launcher, 2, "against_threads", scale=scale)
    for shape in "2x1", "1x2":
        for way, bound in ("min", 1.5), ("any", 1.5), ("graphblas", 2):
            pair = t[f"{shape} {way}"], t[f"threads {way}"]
            target(
                f"{shape}, {way}: time over that of two threads",
                pair[0] / pair[1],
                "<=",
                bound,
                ms(*pair),
            )
        pair = t[f"{shape} min"], t[f"{shape} top-down"]
        target(f"{shape}, auto: x top-down", pair[1] / pair[0], ">=", 4, ms(*pair))


def words_and_memory(launcher: str, scale: int) -> None:
    def measure(side: int, scale: int, **options: Any) -> Any:
        return on_ranks(launcher, side**2, "measure", shape=[side, side], scale=scale, **options)

    runs = {side: measure(side, scale, roots=16 if side == 3 else 1) for side in (1, 2, 3)}
    auto, top_down = runs[3], measure(3, scale, roots=2, direction="top-down")
    w_t = CostModel(auto["n"], auto["m"], (3, 3)).w_t()
    sent, pushed = (sum(run["words"].values()) for run in (auto, top_down))
    detail = f"{sent / 1e6:.2f} vs {w_t / 1e6:.1f} million; top-down counted {pushed / 1e6:.2f}"
    target("3x3, auto: x fewer words than w_t", w_t / sent, ">=", 10, detail)
    # Idle: the same program on a graph of 16 vertices.
    peaks = {side: run["peak"] - measure(side, 4, roots=1)["peak"] for side, run in runs.items()}
    target("peak per rank on 4 ranks, over that on one", peaks[2] / peaks[1], "<=", 0.55)
    target("peak per rank on 9 ranks, over that on four", peaks[3] / peaks[2], "<=", 1)
    show(
        "MiB above idle on 1, 4 and 9 ranks",
        ", ".join(f"{peak / 2**20:,.0f}" for peak in peaks.values()),
    )


@click.command(help=__doc__)
@click.option("--scale", default=22, show_default=True)
@click.option("--launcher", default=LAUNCHER, help="With {ranks} where their number goes.")
@click.option("--only", type=click.Choice(["time", "size"]))
def main(scale: int, launcher: str, only: str | None) -> None:
    if only != "size":
        times(launcher, scale)
    if only != "time":
        words_and_memory(launcher, scale)


if __name__ == "__main__":
    main()
