"""The whole command line on text edge lists, against scripts of NumPy or pandas, and SciPy."""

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
LABELS_SCRIPT = """import sys, numpy as np, pandas as pd, scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order
table = pd.read_csv(sys.argv[1])
ids, labels = pd.factorize(pd.concat([table.source, table.target]))
m, n = len(table), len(labels)
A = sp.csr_array((np.ones(m), (ids[:m], ids[m:])), (n, n))
breadth_first_order(A, labels.get_loc(sys.argv[2]))"""
CLI = Path(sys.executable).with_name("semiring-bfs")


def edge_list(path: Path, scale: int, edges: int) -> int:
    """Write R-MAT tuples as text, and return a vertex with many edges."""
    tails, heads = rmat_edges(scale, 0, 0, edges)
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=" ")
    pyarrow.csv.write_csv(pa.table({"u": tails, "v": heads}), path, options)
    return int(np.bincount(tails[:10_000]).argmax())


def labelled_list(path: Path, scale: int, edges: int, quoted: bool) -> str:
    """The same as CSV, with random words of 5 to 20 letters for labels."""
    tails, heads = rmat_edges(scale, 0, 0, edges)
    random = np.random.default_rng(0)
    letters = random.integers(ord("a"), ord("z") + 1, (1 << scale, 20), np.uint8)
    letters[np.arange(20) >= random.integers(5, 21, (1 << scale, 1))] = 0
    labels = pa.array(letters.view("S20")[:, 0].astype(str))
    table = pa.table({"source": labels.take(tails), "target": labels.take(heads)})
    options = pyarrow.csv.WriteOptions(quoting_style="all_valid" if quoted else "none")
    pyarrow.csv.write_csv(table, path, options)
    return labels[int(np.bincount(tails[:10_000]).argmax())].as_py()


def against(
    script: str, path: Path, source: object, title: str, goal: float
) -> tuple[float, float]:
    """Our seconds and peak bytes. The two commands take turns, and the first turn is dropped."""
    commands = (
        (CLI, "search", path, "--source", source),
        (sys.executable, "-c", script, path, source),
    )
    runs = np.array([[process(*command)[1:] for command in commands] for _ in range(6)])
    (seconds, peak), (theirs, _) = runs[1:].mean(axis=0)
    detail = f"{seconds:.2f} vs {theirs:.2f} s on {path.stat().st_size / 1e6:.0f} MB"
    target(f"{title}: x the script", theirs / seconds, ">=", goal, detail)
    return seconds, peak


@click.command(help=__doc__)
@click.option("--scale", default=20, show_default=True)
def main(scale: int) -> None:
    idle = process(sys.executable, "-c", "pass").peak_bytes
    target(
        "--help: seconds", np.median([process(CLI, "--help").seconds for _ in range(9)]), "<=", 0.3
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        for title in "bare labels", "quoted labels":
            label = labelled_list(path, scale, 5_000_000 << scale >> 20, "quoted" in title)
            against(LABELS_SCRIPT, path, label, title, 1.5)

        source = edge_list(path, scale, 16 << scale)
        seconds, peak = against(SCRIPT, path, source, "integers", 1)
        size = path.stat().st_size
        target("its peak above an idle interpreter, in file sizes", (peak - idle) / size, "<=", 3)

        source = edge_list(path, scale + 3, 160 << scale)
        _, large, large_peak = process(CLI, "search", path, "--source", source)
        growth = f"{large / seconds:.1f} x the time, {large_peak / peak:.1f} x the memory"
        show(f"ten times the edges ({path.stat().st_size / 1e6:,.0f} MB)", growth)


if __name__ == "__main__":
    main()
