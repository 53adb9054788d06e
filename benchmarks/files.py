"""The whole command line on a text edge list, against a script of NumPy and SciPy."""

import sys
import tempfile
from pathlib import Path

import click
import numpy as np
import pyarrow as pa
import pyarrow.csv

from semiring_bfs.generators import rmat_edges

from .common import process, show, target

SCRIPT = """import sys, numpy as np, scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order
tails, heads = np.loadtxt(sys.argv[1], np.int32, unpack=True)
n = max(tails.max(), heads.max()) + 1
A = sp.csr_array((np.ones(len(tails)), (tails, heads)), (n, n))
breadth_first_order(A, int(sys.argv[2]))"""
CLI = Path(sys.executable).with_name("semiring-bfs")


def edge_list(path: Path, scale: int, edges: int) -> int:
    """Write R-MAT tuples as text, and return a vertex with many edges."""
    tails, heads = rmat_edges(scale, 0, 0, edges)
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=" ")
    pyarrow.csv.write_csv(pa.table({"u": tails, "v": heads}), path, options)
    return int(np.bincount(tails[:10_000]).argmax())


@click.command(help=__doc__)
@click.option("--scale", default=20, show_default=True)
def main(scale: int) -> None:
    idle = process(sys.executable, "-c", "pass").peak_bytes
    target(
        "--help: seconds", np.median([process(CLI, "--help").seconds for _ in range(9)]), "<=", 0.3
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        source = edge_list(path, scale, 16 << scale)
        commands = (
            (CLI, "search", path, "--source", source),
            (sys.executable, "-c", SCRIPT, path, source),
        )
        runs = np.array([[process(*command)[1:] for command in commands] for _ in range(6)])
        (seconds, peak), (script, _) = runs[1:].mean(axis=0)
        size = path.stat().st_size
        detail = f"{seconds:.2f} vs {script:.2f} s on {size / 1e6:.0f} MB"
        target("search on a text file: x the script", script / seconds, ">=", 1, detail)
        target("its peak above an idle interpreter, in file sizes", (peak - idle) / size, "<=", 3)

        source = edge_list(path, scale + 3, 160 << scale)
        _, large, large_peak = process(CLI, "search", path, "--source", source)
        growth = f"{large / seconds:.1f} x the time, {large_peak / peak:.1f} x the memory"
        show(f"ten times the edges ({path.stat().st_size / 1e6:,.0f} MB)", growth)


if __name__ == "__main__":
    main()
