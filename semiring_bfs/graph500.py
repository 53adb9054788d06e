"""The Graph500 benchmark for BFS, on one machine or on a grid."""

from time import perf_counter
from typing import Any

import numpy as np

from . import arguments
from .generators import checked_rmat, rmat_edges
from .graph import Graph, block_of
from .labels import Names
from .runtime import memory, progress
from .search import bfs
from .sparse import build
from .validation import validate_edges

_BATCH = 1 << 24
# The smallest scale that goes through every compiled kernel.
_WARM_UP = 13


class OneMachine:
    """Holds the tuples, builds the graph from them, and validates against them."""

    shape = (1, 1)

    def generate(self, scale: int, seed: int, m: int) -> None:
        n = 1 << scale
        memory.require(16 * m + 2 * min(2 * m, build.ENTRIES_PER_PASS) + 40 * n, f"scale {scale}")
        self.tails, self.heads = rmat_edges(scale, seed, 0, m)

    def construct(self) -> Any:
        n = int(max(self.tails.max(), self.heads.max())) + 1
        rows = build.from_edges(self.tails, self.heads, (n, n), mirror=True, loops=False)
        return Graph._of(block_of(rows, symmetric=True), Names(n), directed=False)

    def count_tuples(self, graph: Any) -> None:
        self.tuples_from = np.zeros(graph.n, np.uint32 if len(self.tails) < 2**32 else np.int64)
        for at in range(0, len(self.tails), _BATCH):
            np.add.at(
                self.tuples_from, self.tails[at : at + _BATCH], self.tuples_from.dtype.type(1)
            )

    def have_edges(self, graph: Any, vertices: np.ndarray) -> np.ndarray:
        indptr = graph._block.by_tail.indptr
        return indptr[vertices + 1] > indptr[vertices]

    def check(self, graph: Any, root: int, result: Any) -> int:
        """Validate a search, and return the number of tuples in its component."""
        edges = [(self.tails, self.heads)]
        validate_edges(edges, graph._names, np.array([root]), result.parents, False, None)
        return int(self.tuples_from.sum(where=result.parents >= 0, dtype=np.int64))

    def latest(self, time: float) -> float:
        """The greatest of all ranks' values. Also a barrier."""
        return time


class OnGrid(OneMachine):
    """The same, with a share of the tuples on each rank. Collective."""

    def __init__(self, grid: Any, storage: str) -> None:
        self.grid, self.world, self.storage, self.shape = grid, grid._world, storage, grid.shape

    def generate(self, scale: int, seed: int, m: int) -> None:
        start, stop = (m * k // self.grid.size for k in (self.grid.rank, self.grid.rank + 1))
        self.grid._require(32 * (stop - start), f"scale {scale}")
        with self.grid._together():
            self.tails, self.heads = rmat_edges(scale, seed, start, stop)

    def construct(self) -> Any:
        from .distributed import DistMatrix, construction, partition

        n = int(self.world.max(int(max(self.tails.max(initial=0), self.heads.max(initial=0))))) + 1
        cuts = partition.Partition.by_edges(self.grid, n, self.tails, self.heads)
        batches = construction.in_batches(self.tails, self.heads)
        return DistMatrix._from_tuples(cuts, batches, len(self.tails), self.storage)

    def count_tuples(self, graph: Any) -> None:
        cuts = graph._partition
        self.tuples_from = np.zeros(cuts.own.size, np.int64)
        for at in range(0, int(self.world.max(len(self.tails))), _BATCH):
            tails = self.tails[at : at + _BATCH]
            (mine,) = self.world.route(cuts.owners(tails), tails)
            np.add.at(self.tuples_from, mine - cuts.own.start, 1)

    def have_edges(self, graph: Any, vertices: np.ndarray) -> np.ndarray:
        own, sums = graph._partition.own, graph._degree_sums
        here = (own.start <= vertices) & (vertices < own.stop)
        here[here] = sums[vertices[here] - own.base + 1] > sums[vertices[here] - own.base]
        return self.world.max(here.astype(np.int64)) > 0

    def check(self, graph: Any, root: int, result: Any) -> int:
        from .distributed.validation import validate_piece

        validate_piece(graph, np.array([root]), result._parents, None)
        return int(self.world.sum(self.tuples_from.sum(where=result._parents >= 0)))

    def latest(self, time: float) -> float:
        return float(self.world.max(time))


def run(
    machine: OneMachine, scale: int, edgefactor: int, seed: int, roots: int, **options: Any
) -> dict[str, Any]:
    """Run both kernels, validate every search, and return the specification's fields.

    `options` are those of `bfs`, and must hold `semiring` and `engine`.
    """
    arguments.integer("edgefactor", edgefactor, 1)
    scale, edgefactor, seed = checked_rmat(scale, edgefactor, seed)
    options["engine"] = "graphblas" if options["engine"] == "graphblas" else "fused"
    # Compiling belongs to neither kernel, so it happens on another graph.
    machine.generate(_WARM_UP, 0, 16 << _WARM_UP)
    bfs(machine.construct().prepare(options["semiring"], options["engine"]), 0, **options)

    machine.generate(scale, seed, edgefactor << scale)
    machine.latest(0.0)
    started = perf_counter()
    graph = machine.construct().prepare(options["semiring"], options["engine"])
    construction_time = machine.latest(perf_counter() - started)

    machine.count_tuples(graph)
    keys, times, tuples = _search_keys(machine, graph, seed, roots), [], []
    for root in keys:
        machine.latest(0.0)
        started = perf_counter()
        result = bfs(graph, root, **options)
        times.append(machine.latest(perf_counter() - started))
        tuples.append(machine.check(graph, root, result))
        threads = result.threads
        del result
        progress.report("searching and validating", len(times), len(keys))
    return {
        "SCALE": scale,
        "edgefactor": edgefactor,
        "NBFS": len(keys),
        "construction_time": construction_time,
        **statistics(np.array(times), np.array(tuples)),
        "ranks": machine.shape[0] * machine.shape[1],
        "grid": "x".join(map(str, machine.shape)),
        **options,
        "threads": threads,
        "seed": seed,
        "validated": True,
    }


def statistics(times: np.ndarray, tuples: np.ndarray) -> dict[str, float]:
    """The `bfs_*` fields. TEPS is a rate, so its mean and deviation are the harmonic ones."""
    fields: dict[str, float] = {}
    rates, freedom = tuples / times, max(len(times) - 1, 1)
    for name, values in (("time", times), ("nedge", tuples), ("TEPS", rates)):
        quartiles = np.quantile(values, [0, 0.25, 0.5, 0.75, 1], method="hazen").tolist()
        names = ("min", "firstquartile", "median", "thirdquartile", "max")
        fields |= {f"bfs_{which}_{name}": q for which, q in zip(names, quartiles, strict=True)}
        if name != "TEPS":
            fields[f"bfs_mean_{name}"] = float(values.mean())
            fields[f"bfs_stddev_{name}"] = float(np.sqrt(values.var() * len(values) / freedom))
    mean = 1 / np.mean(1 / rates)
    fields["bfs_harmonic_mean_TEPS"] = float(mean)
    fields["bfs_harmonic_stddev_TEPS"] = float(
        np.linalg.norm(1 / rates - 1 / mean) / freedom * mean**2
    )
    return fields


def _search_keys(machine: OneMachine, graph: Any, seed: int, count: int) -> list[int]:
    """`count` distinct random vertices with an edge other than a self-loop, or all there are."""
    drawn = count
    while True:
        drawn = min(4 * drawn, graph.n)
        candidates = np.random.default_rng(seed).choice(graph.n, drawn, replace=False)
        keys = candidates[machine.have_edges(graph, candidates)][:count].tolist()
        if len(keys) == count or (keys and drawn == graph.n):
            return keys
        if drawn == graph.n:
            raise ValueError("the graph has no edge but self-loops; use a larger scale")
