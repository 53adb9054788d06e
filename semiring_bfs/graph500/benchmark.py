"""The Graph500 benchmark: time its kernels, and validate every search.

The generator makes *tuples*, which are R-MAT edges with repeats and self-loops. Kernel 1 builds a
graph from the tuples. Kernel 2 searches that graph from random roots, the *search keys*. Kernel 3
searches it by weight from the same roots, and uses nothing that kernel 2 has found. The rate
of a search, in TEPS, is the number of tuples in the root's component divided by the search's time.
"""

from time import perf_counter
from typing import TYPE_CHECKING, cast

import numpy as np

from ..algorithms import sssp
from ..algorithms.bfs import Options, search
from ..algorithms.methods import prepare_once
from ..algorithms.validation import check_tree, check_weighted_tree
from ..algorithms.weighted import methods as weighted
from ..checks import arguments
from ..generators import checked_rmat, rmat_edges, tuple_weights
from ..model.adjacency import Adjacency
from ..runtime import progress
from ..runtime.communicator import Communicator
from ..sparse import build
from ..sparse.csr import index_type
from .construction import Construct, Constructed, Tuples
from .statistics import statistics

if TYPE_CHECKING:
    from ..distributed.comm.process_grid import ProcessGrid

# `_count_tuples` sends this many tuples to their owners at a time.
_BATCH = 1 << 24
# The scale of the warm-up graph: the smallest whose search calls every compiled function. A search
# by weight needs three more.
_WARM_UP = 13


def run(
    comm: Communicator,
    construct: Construct,
    scale: int,
    edgefactor: int,
    seed: int,
    roots: int,
    options: Options,
    with_sssp: bool = False,
) -> dict[str, object]:
    """Run the benchmark with up to `roots` searches, and kernel 3 if `with_sssp`. Collective.

    Returns the output fields of the specification, followed by the settings of this run.
    """
    arguments.integer("edgefactor", edgefactor, 1)
    scale, edgefactor, seed = checked_rmat(scale, edgefactor, seed)
    engine = "graphblas" if options.engine == "graphblas" else "fused"
    asked, options = options.direction, options._replace(engine=engine).checked()

    def first_kernel(tuples: Tuples) -> Constructed:
        """Build the graph, and what its searches need. Only the tuples tell n. Collective."""
        n = int(comm.max(int(max(ends.max(initial=0) for ends in tuples[:2])))) + 1
        built = construct(tuples, n)
        prepare_once(built.graph, options.semiring, engine)
        if with_sssp:
            weighted.prepare_once(built.graph, engine, "weighted prepare")
        return built

    def latest(time: float) -> float:
        """The greatest of all ranks' times. Collective, so it also serves as a barrier."""
        return float(comm.max(time))

    # A tree may make its arrays only on first use, and that work belongs to the timed search.
    def second_kernel(graph: Adjacency, root: int) -> tuple[np.ndarray, np.ndarray]:
        tree = search(graph, root, None, options)
        return tree.parents, tree.levels

    def third_kernel(graph: Adjacency, root: int) -> tuple[np.ndarray, np.ndarray]:
        tree = sssp.search(graph, root, None, sssp.WeightedOptions(None, engine, options.threads))
        return tree.parents, tree.distances

    kernels = {"bfs": second_kernel} | ({"sssp": third_kernel} if with_sssp else {})
    # Compiling belongs to the time of no kernel, so it is done first, on another graph.
    graph = first_kernel(_generate(comm, _WARM_UP + 3 * with_sssp, 16, 0, with_sssp)).graph
    for kernel in kernels.values():
        kernel(graph, 0)

    tuples = _generate(comm, scale, edgefactor, seed, with_sssp)
    latest(0.0)
    started = perf_counter()
    graph, edges, weighted_edges = first_kernel(tuples)
    construction_time = latest(perf_counter() - started)

    tuples_from, keys, fields = (
        _count_tuples(graph, tuples[0]),
        _search_keys(graph, seed, roots),
        dict[str, float](),
    )
    for name, kernel in kernels.items():
        times, counts = [], []
        for root in keys:
            latest(0.0)
            started = perf_counter()
            parents, distances = kernel(graph, root)
            times.append(latest(perf_counter() - started))
            if name == "bfs":
                del distances
                check_tree(edges(), graph.index_map, graph.names, np.array([root]), parents, None)
            else:
                check_weighted_tree(
                    graph, np.array([root]), parents, distances, edges=weighted_edges
                )
                del distances
            counts.append(int(comm.sum(tuples_from.sum(where=parents >= 0, dtype=np.int64))))
            del parents
            progress.report(
                "searching and validating" + " by weight" * (name == "sssp"), len(times), len(keys)
            )
        fields |= statistics(np.array(times), np.array(counts), name)
    return {
        "SCALE": scale,
        "edgefactor": edgefactor,
        "NBFS": len(keys),
        "construction_time": construction_time,
        **fields,
        "ranks": comm.size,
        "grid": "x".join(map(str, comm.shape)),
        "direction": asked,
        "semiring": options.semiring,
        "engine": engine,
        "threads": options.threads or comm.threads,
        "seed": seed,
        "validated": True,
    }


def _generate(comm: Communicator, scale: int, edgefactor: int, seed: int, weights: bool) -> Tuples:
    """Generate this process's share of the tuples, if the graph will fit in memory. Collective."""
    start, stop = comm.share.of(0, edgefactor << scale)
    n, m, what = 1 << scale, edgefactor << scale, f"scale {scale}"
    if comm.size > 1:
        from ..distributed.comm.footprint import Footprint

        tuples = np.dtype(index_type(n)).itemsize  # Two ends for every two entries.
        cast("ProcessGrid", comm).require_to_build(
            Footprint(n, n, 2 * m, 4 * weights, tuples + 18 * weights), what
        )
    else:
        comm.require(
            (16 + 28 * weights) * m + 2 * min(2 * m, build.ENTRIES_PER_PASS) + 40 * n, what
        )
    with comm.collective_errors():
        ends = rmat_edges(scale, seed, start, stop)
        return (*ends, tuple_weights(seed, start, stop)) if weights else ends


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
