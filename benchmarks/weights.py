"""`sssp` beside SciPy and the C++ codes, with integer weights from 1 to 255 and with real ones.

FILES are real graphs, which are read as undirected and get the same random weights as the families.
The C++ programs are built elsewhere, and given by path. GAP and Wasp fix the type of a weight when
they are compiled, so each is given twice: for int32, and then for float.
"""

import compileall
import contextlib
import os
import re
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

import semiring_bfs
from semiring_bfs import Graph, sssp

from .as_called import judged
from .common import LAUNCHER, THREADS, job, ms, process, race, roots_of, show, target, timed
from .families import AWKWARD, FAMILIES, WEIGHTS, generated, weighted
from .peers import BEST, PAUSE, WARM_UP, figure

#: The scale of each family, where it is not 22.
SCALES = {"rmat": 21, "rmat-directed": 21, "uniform": 20, "lattice": 21, "shuffled": 21}
PREPARED = {"rmat": 2.5, "uniform": 2.5, "lattice": 1.5, "road-usroads": 1.2}
PARTS = ["prepared", "one-off", "scripts", "awkward", "early", "memory", "kernel-3"]
# Seconds for which a peer's first run may last. Later ones get three times its fastest run.
_PATIENCE = 10

_LOAD = "import sys, scipy.sparse as sp; A, root = sp.load_npz(sys.argv[1]), int(sys.argv[2])\n"
_OURS = _LOAD + "from semiring_bfs import sssp; sssp(A, root).parents"
_SCIPY = _LOAD + "from scipy.sparse.csgraph import dijkstra; dijkstra(A, True, root, True)"
# Prints how far the resident memory has risen after a search, and at its peak. It needs Linux.
_MEMORY = (
    _LOAD
    + """from semiring_bfs import Graph, rmat, sssp
def status(field):
    return 1024 * int(open("/proc/self/status").read().split(field + ":")[1].split()[0])
sssp(Graph(rmat(14, weights=True), weights=True).prepare(), 1)
before, G = status("VmRSS"), Graph(A, weights=True).prepare()
open("/proc/self/clear_refs", "w").write("5")
sssp(G, root).parents
print(status("VmHWM") - before)"""
)


def whole_search(graph: Any, root: int, **options: Any) -> Any:
    """`sssp`, with both of its arrays: they may be filled on first use."""
    result = sssp(graph, root, threads=THREADS, **options)
    return result.distances, result.parents


def in_scipy(A: Any, root: int) -> Any:
    return dijkstra(A, indices=root, return_predecessors=True)


def typical(search: Callable[[int], Any], root: int, nnz: int) -> float:
    """Seconds for a search: one run on a large graph, and the median of many on a small one."""
    return float(np.median([timed(search, root) for _ in range(1 if nnz > 5 * 10**6 else 15)]))


class Peer:
    """GAP's or Wasp's program, on a file in their format, with the Δ that serves it best."""

    def __init__(self, program: str, file: Path, A: Any, delta: float, root: int) -> None:
        """The time has one valley, which the search for Δ brackets in steps of 4 from `delta`.

        It then tries the steps of 2 beside the best, and times the best three twice more by turns.
        """
        self.program, self.file, self.trials = program, file, 2 if A.nnz > 5 * 10**6 else 30
        self.patience, times = _PATIENCE, {}

        def time_at(at: float) -> float:
            if isinstance(delta, int) and at < 1:
                return np.inf
            times[at] = min(times.get(at, np.inf), self.seconds(root, at))
            return times[at]

        time_at(delta)
        for factor in 4, 1 / 4:
            for step in range(1, 7):
                if time_at(delta * factor**step) > 1.5 * min(times.values()):
                    break
        best = min(times, key=times.__getitem__)
        for at in best / 2, best * 2:
            time_at(at)
        for at in sorted(times, key=times.__getitem__)[:3] * 2:
            time_at(at)
        self.delta = min(times, key=times.__getitem__)

    def seconds(self, root: int, delta: float) -> float:
        """Now and then Wasp never ends on real weights, so a run that is too long is repeated."""
        command = self.program, "-f", self.file, "-r", root, "-n", self.trials, "-d", f"{delta:g}"
        for _ in range(3):
            with contextlib.suppress(subprocess.TimeoutExpired):
                started = time.perf_counter()
                output = subprocess.check_output(
                    [*map(str, command)], env=os.environ | BEST, text=True, timeout=self.patience
                )
                self.patience = min(self.patience, 1 + 3 * (time.perf_counter() - started))
                times = re.findall(r"Trial Time:\s*([0-9.]+)", output)
                return float(np.median(np.array(times[self.trials // 2 :], float)))
        return np.inf


def prepared(name: str, kind: str, A: Any, programs: dict[str, Any], count: int) -> None:
    """The peers have 32-bit distances and keep no parents."""
    G, roots, is_real = Graph(A, weights=True).prepare(), roots_of(A, count), kind == "real"
    assert np.array_equal(whole_search(G, roots[0])[0], in_scipy(A, roots[0])[0])
    with tempfile.TemporaryDirectory() as folder:
        entries = np.rec.fromarrays([A.indices, A.data], formats=["i4", "f4" if is_real else "i4"])
        with open(file := Path(folder, "graph.wsg"), "wb") as serialized:
            serialized.write(struct.pack("<?qq", False, A.nnz, A.shape[0]))
            serialized.writelines([A.indptr.astype(np.int64), entries.tobytes()])
        peers = {
            peer: Peer(builds[is_real], file, A, 1 / 32 if is_real else 8, roots[0])
            for peer, builds in programs.items()
            if builds
        }
        times = []
        for turn, root in enumerate(roots):
            time.sleep(PAUSE)
            warmed = 0.0
            while warmed < WARM_UP:
                warmed += timed(whole_search, G, roots[turn - 1])
            ours = typical(partial(whole_search, G), root, A.nnz)
            time.sleep(PAUSE)
            times.append([ours, *(peer.seconds(root, peer.delta) for peer in peers.values())])
    # A root from which a peer never ended is left out for all, since ∞ would flatter us.
    ours, *theirs = np.mean([row for row in times if max(row) < np.inf], axis=0)
    detail = ms(ours) + "".join(
        f"; {name} {seconds / ours:.2f} at Δ {peer.delta:g}"
        for (name, peer), seconds in zip(peers.items(), theirs, strict=True)
    )
    case = f"prepared, {name}, {kind}: x the faster peer"
    judged(case, min(theirs, default=np.nan) / ours, PREPARED.get(name), detail)


def one_off(name: str, kind: str, A: Any, count: int) -> None:
    """`sssp(A, root)` beside SciPy on the same matrix of float64, with the kernels loaded."""
    roots, times = roots_of(A, count), []
    assert np.array_equal(whole_search(A, roots[0])[0], in_scipy(A, roots[0])[0])
    for root in roots:
        for search in whole_search, in_scipy:
            time.sleep(0.01)  # Our threads stop spinning.
            times.append(typical(partial(search, A), root, A.nnz))
    ours, scipy = np.mean(np.reshape(times, (-1, 2)), axis=0)
    bound = 5 if name == "rmat" else 1.5
    target(f"one-off, {name}, {kind}: x SciPy", scipy / ours, ">=", bound, ms(ours, scipy))


def seconds_of(code: str, cache: str, *arguments: Any) -> float:
    return process(sys.executable, "-c", code, *arguments, env={"NUMBA_CACHE_DIR": cache}).seconds


def scripts(graphs: Iterator[tuple[str, str, Any]], turns: int) -> None:
    """New processes that load a matrix and search once, with no kernel cached or with all."""
    compileall.compile_dir(Path(semiring_bfs.__file__).parent, quiet=1)  # As `pip install` does.
    with tempfile.TemporaryDirectory() as folder:
        process(sys.executable, "-m", "semiring_bfs", "compile", env={"NUMBA_CACHE_DIR": folder})
        for name, kind, A in graphs:
            sp.save_npz(file := f"{folder}/graph.npz", A, compressed=False)
            given, rounds = (file, roots_of(A, 1)[0]), []
            for _ in range(turns if A.nnz < 5 * 10**6 else 1):
                runs = (_SCIPY, folder), (_OURS, tempfile.mkdtemp(dir=folder)), (_OURS, folder)
                rounds.append([seconds_of(code, cache, *given) for code, cache in runs])
            scipy, *ours = np.median(rounds, axis=0)
            for state, seconds in zip(("no kernel cached", "all cached"), ours, strict=True):
                case = f"script, {name}, {kind}, {state}: x SciPy"
                judged(case, scipy / seconds, None, ms(seconds, scipy))


def awkward(name: str, pattern: Any, count: int) -> None:
    """Each kind of weight beside real ones on the same edges, prepared and one-off."""
    roots, usual = roots_of(pattern, count), weighted(pattern, WEIGHTS["real"])
    usual_graph = Graph(usual, weights=True).prepare()
    for kind, draw in AWKWARD.items():
        A = weighted(pattern, draw)
        graphs = {"prepared": Graph(A, weights=True).prepare(), "one-off": A}
        graphs |= {"usual prepared": usual_graph, "usual one-off": usual}
        assert np.array_equal(
            whole_search(graphs["prepared"], roots[0])[0], in_scipy(A, roots[0])[0]
        )
        times = race({how: partial(whole_search, graph) for how, graph in graphs.items()}, roots)
        for how in "prepared", "one-off":
            ours, base = times[how], times[f"usual {how}"]
            judged(f"{how}, {name}, {kind}: time over the usual", ours / base, None, ms(ours, base))


def early(scale: int, count: int) -> None:
    """Searches that a limit or a target stops, on a large lattice and on a small one."""
    searches, graphs = {}, {}
    for size in scale, 14:
        A = weighted(generated("lattice", size), WEIGHTS["real"])
        graphs[size], roots = Graph(A, weights=True).prepare(), roots_of(A, 20 * count)
        near = [sssp(graphs[size], root, limit=3).to_pandas().vertex.iloc[-1] for root in roots]
        searches[size] = [*zip(roots, near, strict=True)]

    def stopped(how: str, size: int, k: int) -> None:
        root, near = searches[size][k]
        sssp(graphs[size], root, **{how: 3 if how == "limit" else near}).path_to(near)

    for how in "limit", "target":
        times = race({size: partial(stopped, how, size) for size in graphs}, range(20 * count))
        large, small = times.values()
        case = f"stopped by a {how}: time at scale {scale} over that at 14"
        judged(case, large / small, None, f"{1e6 * large:.0f} vs {1e6 * small:.0f} µs")


def memory(name: str, kind: str, A: Any) -> None:
    """The peak during one search of a prepared graph, above the process that holds only A."""
    with tempfile.TemporaryDirectory() as folder:
        sp.save_npz(file := f"{folder}/graph.npz", A, compressed=False)
        command = sys.executable, "-c", _MEMORY, file, roots_of(A, 1)[0]
        used = [int(process(*command).output) for _ in range(2)][1]  # The first may compile.
    allowed = 16 * A.nnz + 40 * A.shape[0]
    case = f"memory, {name}, {kind}: over 16 nnz + 40 n"
    target(case, used / allowed, "<=", 1, f"{used / 2**20:,.0f} MiB")


def third_kernel(scale: int, reference: str | None, launcher: str) -> None:
    """We run before and after the reference code, whose searches are not validated here."""

    def ours() -> float:
        flags = "--sssp", "--roots", 16, "--threads", 1, "--json"
        return job(LAUNCHER, 2, "-m", "semiring_bfs", "graph500", scale, *flags)["sssp_mean_time"]

    before = ours()
    if not reference:
        return show("kernel 3 on two ranks", ms(before))
    skip = {"SKIP_BFS": "1", "SKIP_VALIDATION": "1"}
    output = process(*launcher.format(ranks=2).split(), reference, scale, env=BEST | skip).output
    us, them = (before + ours()) / 2, figure(r"sssp\s+mean_time:", output)
    target("kernel 3 on two ranks: x the reference code", them / us, ">=", 3, ms(us, them))


@click.command(help=__doc__)
@click.argument("files", nargs=-1)
@click.option("--families", default=",".join(FAMILIES), show_default=True)
@click.option("--smaller", default=0, help="Take this off every scale.")
@click.option("--roots", default=8, show_default=True)
@click.option("--gap", nargs=2, help="GAP's sssp, for int32 and for float.")
@click.option("--wasp", nargs=2, help="Wasp's sssp, for int32 and for float.")
@click.option("--reference", help="Graph500's graph500_reference_bfs_sssp.")
@click.option("--launcher", default=LAUNCHER, help="Of the MPI that it was built with.")
@click.option("--only", type=click.Choice(PARTS), multiple=True)
def main(files: tuple[str, ...], families: str, smaller: int, roots: int, **given: Any) -> None:
    names, parts = [*filter(None, families.split(",")), *files], given["only"] or PARTS

    def pattern(name: str) -> Any:
        return generated(name, SCALES.get(name, 22) - smaller)

    def graphs(names: list[str], kinds: Any = WEIGHTS) -> Iterator[tuple[str, str, Any]]:
        for name in names:
            A = pattern(name)
            for kind in kinds:
                title = Path(name).name.partition(".")[0]
                yield title, kind, weighted(A, WEIGHTS[kind], not name.endswith("-directed"))

    symmetric = [name for name in names if not name.endswith("-directed")]
    chief = [name for name in names if name in ("rmat", "lattice")]
    if "scripts" in parts:
        scripts(graphs([*chief, *files], ["real"]), 9)
    Graph(np.eye(1)).prepare()  # From here on, this process uses the kernels.
    for name, kind, A in graphs(symmetric) if "prepared" in parts else ():
        prepared(name, kind, A, {"GAP": given["gap"], "Wasp": given["wasp"]}, roots)
    for name, kind, A in graphs(names) if "one-off" in parts else ():
        one_off(name, kind, A, roots)
    for name in chief if "awkward" in parts else ():
        awkward(name, pattern(name), roots)
    if "early" in parts:
        early(22 - smaller, roots)
    for name, kind, A in graphs(symmetric) if "memory" in parts else ():
        memory(name, kind, A)
    if "kernel-3" in parts:
        third_kernel(22 - smaller, given["reference"], given["launcher"])


if __name__ == "__main__":
    main()
