"""What the measures by weight share: the checked graph, and searches from many sources.

On one machine each thread takes whole searches. So does each rank that has a copy of the graph. A
graph on the grid stays distributed, and all ranks make one search after another.
"""

import pickle
from collections.abc import Callable, Iterator
from math import inf
from time import perf_counter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...checks import arguments
from ...engines.min_plus.fused import many_sources
from ...engines.min_plus.fused.labels import as_bits
from ...engines.min_plus.fused.many_sources import Space
from ...engines.min_plus.relaxation import FARTHEST, Goal
from ...foreign import GraphLike, Vertices
from ...model.adjacency import Adjacency
from ...model.local_graph import LocalGraph, comm_of
from ...model.weighted_inputs import weighted_graph_of
from ...plan import MULTI_SOURCE, Request
from ...runtime import progress
from ...runtime.communicator import COMM_SELF, Communicator
from ...runtime.jobs import share_out
from ...runtime.threads import worthwhile
from ..on_grid import lifted
from . import methods

# A kernel's call takes the sources of about this many vertices and entries, some tens of
# milliseconds, so that Ctrl-C and the progress bar get their turn.
_WORK_PER_CALL = 1 << 21


class Sums(NamedTuple):
    """What searches add up to. The first two have an item for each vertex of this process."""

    counts: np.ndarray  # How many sources reach the vertex. A source reaches itself.
    sums: np.ndarray  # The sum of their distances; if harmonic, of the inverses of those above 0.
    farthest: np.ndarray  # The greatest finite distance from each source.


class Sources(NamedTuple):
    """A graph with weights, and how to search it. Every method is collective."""

    graph: Adjacency
    #: False if the caller or the graph declares it undirected.
    directed: bool
    threads: int
    engine: str = "auto"
    #: The ranks that each have a copy of a graph on one machine, and share out the sources.
    copies: Communicator = COMM_SELF

    @classmethod
    def of(
        cls, A: GraphLike, weights: object, directed: object, threads: object, *options: object
    ) -> "Sources | None":
        """Check a public function's arguments, and prepare its graph. None if it takes no weights.

        The ranks must agree on the `options` too.
        """
        comm = comm_of(A := lifted(A))
        with comm.collective_errors():
            which, directed = arguments.weights(weights), arguments.flag("directed", directed)
            threads = arguments.thread_count(threads)
        comm.check_same("the measure and its arguments", which, directed, *options)
        if which is False:
            return None
        graph = weighted_graph_of(A, which, directed, threads, kept=True)
        return cls(graph, directed and graph.directed, threads or comm.threads)

    @classmethod
    def from_first(cls, comm: Communicator, graph: LocalGraph, threads: int) -> "Sources":
        """Copy rank 0's graph to every rank. The graphs that the others pass are ignored."""
        if comm.size > 1:
            comm.require(4 * int(comm.max(graph.nbytes)), "a copy of the weights on each rank")
            sent = pickle.dumps(graph) if comm.rank == 0 else b""
            graph = pickle.loads(comm.allgather(np.frombuffer(sent, np.uint8)).data)
        return cls(graph, graph.directed, threads, copies=comm)

    def positions(self, sources: Vertices) -> np.ndarray:
        """The positions of the named sources, or of every vertex if `sources` is None."""
        self.graph.comm.check_same("the sources", sources is None)
        return np.arange(self.graph.n) if sources is None else self.graph.names.positions(sources)

    def distances(
        self, sources: ArrayLike, limit: float = FARTHEST, numpy: bool = False
    ) -> np.ndarray:
        """This process's piece of the distances of one search. With `numpy`, the ledger decides."""
        goal = Goal(np.asarray(sources, np.int64), -1, limit)
        return methods.run(
            methods.WeightedSearch(self.graph, goal, self.engine, self.threads, perf_counter()),
            numpy,
        ).distances

    def reversed(self) -> "Sources":
        """The same for the graph with every edge reversed."""
        return self._replace(graph=self.graph.backwards().weighted(True))

    def are_many(self, sources: np.ndarray) -> bool:
        """Whether the plan gives each thread whole searches."""
        request = Request("weighted sources", engine=self.engine, sources=len(sources))
        return self.graph.weighted_plan(request).attempts[0].method == MULTI_SOURCE

    def each(
        self, sources: np.ndarray, limit: float = FARTHEST
    ) -> Iterator[tuple[int, np.ndarray]]:
        """The number and the `distances` of each source in this rank's share, one by one."""
        for k in range(self.copies.rank, len(sources), self.copies.size):
            progress.report("searching", k, len(sources))
            yield k, self.distances(sources[k : k + 1], limit)

    def sums(self, sources: np.ndarray, harmonic: bool = False) -> Sums:
        size, farthest = self.graph.index_map.own_size, np.zeros(len(sources))
        if self.are_many(sources):
            spaces = self._add_distances(
                sources, FARTHEST, harmonic, farthest, np.empty((len(sources), 0))
            )
            counts, sums = (
                sum(space.counts for space in spaces),
                sum(space.sums for space in spaces),
            )
        else:
            counts, sums = np.zeros(size, np.int64), np.zeros(size)
            for k, d in self.each(sources):
                counts, farthest[k] = counts + (d < inf), d.max(where=d < inf, initial=0)
                with np.errstate(over="ignore"):
                    sums += (
                        np.divide(1, d, out=np.zeros(size), where=d > 0)
                        if harmonic
                        else np.where(d < inf, d, 0)
                    )
        return Sums(*map(self.copies.sum, (counts, sums, self.graph.comm.max(farthest))))

    def fill(self, table: np.ndarray, sources: np.ndarray, limit: float) -> None:
        """Write a row of distances for each source. For one machine."""
        if self.are_many(sources):
            self._add_distances(sources, limit, False, np.empty(len(sources)), table)
        else:
            for k, d in self.each(sources, limit):
                table[k] = d

    def share_out(
        self, count: int, nbytes: int, do: Callable[[int, Space, slice], None]
    ) -> list[Space]:
        """Call `do(thread, its space, a slice of range(count))` for this rank's share.

        Each thread needs `nbytes` beside its space. Returns the spaces. For one machine.
        """
        assert isinstance(self.graph, LocalGraph)
        rows, copies = self.graph.weights.A, self.copies
        work = max(rows.nrows + rows.nnz, 1)
        threads = max(min(worthwhile(self.threads, count * work), -(-count // copies.size)), 1)
        width = max(min(_WORK_PER_CALL // work, count // (4 * threads * copies.size)), 1)
        copies.require(
            threads * (many_sources.BYTES_PER_VERTEX * rows.nrows + nbytes),
            f"searching on {threads} threads",
        )
        with copies.collective_errors():
            spaces = [Space.of(rows) for _ in range(threads)]
            batches = [
                slice(at, at + width)
                for at in range(width * copies.rank, count, width * copies.size)
            ]
            share_out(batches, lambda thread, batch: do(thread, spaces[thread], batch), threads)
        return spaces

    def _add_distances(
        self,
        sources: np.ndarray,
        limit: float,
        harmonic: bool,
        farthest: np.ndarray,
        table: np.ndarray,
    ) -> list[Space]:
        rows, bits = self.graph.weights.A, table.view(np.int64)

        def search(_: int, space: Space, part: slice) -> None:
            found = space, farthest[part], bits[part]
            many_sources.add_distances(rows, sources[part], as_bits(limit), harmonic, *found)

        spaces = self.share_out(len(sources), 0, search)
        methods.warn_of_overflow(self.graph, limit, lambda: (0, float(farthest.max(initial=0))))
        return spaces
