"""The Graph500 benchmark: time its two kernels, and validate every search.

The generator makes *tuples*, which are R-MAT edges with repeats and self-loops. Kernel 1 builds a
graph from the tuples. Kernel 2 searches that graph from random roots, the *search keys*. The rate
of a search, in TEPS, is the number of tuples in the root's component divided by the search's time.
"""

from time import perf_counter
from typing import TYPE_CHECKING, cast

import numpy as np

from ..algorithms.bfs import Options, search
from ..algorithms.methods import prepare_once
from ..algorithms.validation import check_tree
from ..checks import arguments
from ..generators import checked_rmat, rmat_edges
from ..model.adjacency import Adjacency, EdgeArrays
from ..runtime import progress
from ..runtime.communicator import Communicator
from ..sparse import build
from ..sparse.csr import index_type
from .construction import Construct, Constructed
from .statistics import statistics

if TYPE_CHECKING:
    from ..distributed.comm.process_grid import ProcessGrid

# `_count_tuples` sends this many tuples to their owners at a time.
_BATCH = 1 << 24
# The scale of the warm-up graph: the smallest whose search calls every compiled function.
_WARM_UP = 13


def run(
    comm: Communicator,
    construct: Construct,
    scale: int,
    edgefactor: int,
    seed: int,
    roots: int,
    options: Options,
) -> dict[str, object]:
    """Run the benchmark with up to `roots` searches. Collective.

    Returns the output fields of the specification, followed by the settings of this run.
    """
    arguments.integer("edgefactor", edgefactor, 1)
    scale, edgefactor, seed = checked_rmat(scale, edgefactor, seed)
    engine = "graphblas" if options.engine == "graphblas" else "fused"
    asked, options = options.direction, options._replace(engine=engine).checked()

    def first_kernel(tails: np.ndarray, heads: np.ndarray) -> Constructed:
        """Build the graph, and what its searches need. Only the tuples tell n. Collective."""
        n = int(comm.max(int(max(tails.max(initial=0), heads.max(initial=0))))) + 1
        built = construct(tails, heads, n)
        prepare_once(built.graph, options.semiring, engine)
        return built

    def latest(time: float) -> float:
        """The greatest of all ranks' times. Collective, so it also serves as a barrier."""
        return float(comm.max(time))

    # Compiling belongs to the time of neither kernel, so it is done first, on another graph.
    search(first_kernel(*_generate(comm, _WARM_UP, 16, 0)).graph, 0, None, options)

    tails, heads = _generate(comm, scale, edgefactor, seed)
    latest(0.0)
    started = perf_counter()
    graph, edges = first_kernel(tails, heads)
    construction_time = latest(perf_counter() - started)

    tuples_from, keys = _count_tuples(graph, tails), _search_keys(graph, seed, roots)
    times, tuples = [], []
    for root in keys:
        latest(0.0)
        started = perf_counter()
        tree = search(graph, root, None, options)
        # A tree may make its arrays only on first use, and that work belongs to the timed search.
        parents, _ = tree.parents, tree.levels
        times.append(latest(perf_counter() - started))
        threads = tree.record.threads
        del tree, _
        check_tree(edges(), graph.index_map, graph.names, np.array([root]), parents, None)
        tuples.append(int(comm.sum(tuples_from.sum(where=parents >= 0, dtype=np.int64))))
        del parents
        progress.report("searching and validating", len(times), len(keys))
    return {
        "SCALE": scale,
        "edgefactor": edgefactor,
        "NBFS": len(keys),
        "construction_time": construction_time,
        **statistics(np.array(times), np.array(tuples)),
        "ranks": comm.size,
        "grid": "x".join(map(str, comm.shape)),
        "direction": asked,
        "semiring": options.semiring,
        "engine": engine,
        "threads": threads,
        "seed": seed,
        "validated": True,
    }


def _generate(comm: Communicator, scale: int, edgefactor: int, seed: int) -> EdgeArrays:
    """Generate this process's share of the tuples, if the graph will fit in memory. Collective."""
    start, stop = comm.share.of(0, edgefactor << scale)
    n, m, what = 1 << scale, edgefactor << scale, f"scale {scale}"
    if comm.size > 1:
        from ..distributed.comm.footprint import Footprint

        tuples = np.dtype(index_type(n)).itemsize  # Two ends for every two entries.
        cast("ProcessGrid", comm).require_to_build(Footprint(n, n, 2 * m, 0, tuples), what)
    else:
        comm.require(16 * m + 2 * min(2 * m, build.ENTRIES_PER_PASS) + 40 * n, what)
    with comm.collective_errors():
        return rmat_edges(scale, seed, start, stop)


def _count_tuples(graph: Adjacency, tails: np.ndarray) -> np.ndarray:
    """The number of tuples that start at each vertex that this process owns. Collective."""
    total = int(graph.comm.sum(len(tails)))
    counts = np.zeros(graph.index_map.own_size, np.uint32 if total < 2**32 else np.int64)
    for at in range(0, int(graph.comm.max(len(tails))), _BATCH):
        np.add.at(counts, graph.index_map.to_owners(tails[at : at + _BATCH]), counts.dtype.type(1))
    return counts


def _search_keys(graph: Adjacency, seed: int, count: int) -> list[int]:
    """Draw `count` distinct vertices that have an edge other than a self-loop. Collective.

    If the graph has fewer such vertices, all of them are returned.
    """
    drawn, degrees = count, graph.out_degrees()
    while True:
        drawn = min(4 * drawn, graph.n)
        candidates = np.random.default_rng(seed).choice(graph.n, drawn, replace=False)
        keys = candidates[graph.index_map.fetch(candidates, degrees)[0] > 0][:count].tolist()
        if len(keys) == count or (keys and drawn == graph.n):
            return keys
        if drawn == graph.n:
            raise ValueError("the graph has no edge but self-loops; use a larger scale")
