"""What the measures of a whole graph share: the checked graph, and searches from many sources.

These do not distribute the matrix, as `grid_measures.py` does. Every rank holds all of it, and
searches from a share of the sources, in batches that its threads take from a queue. An allreduce
adds up the ranks' results.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..checks import arguments
from ..engines.fused.ell.rows import in_clusters
from ..engines.fused.multi_source import level_sums
from ..foreign import GraphLike, Vertices
from ..model.adjacency import GraphFace
from ..model.face import inside
from ..model.local_graph import LocalGraph, block_of
from ..model.names import Names
from ..plan import Attempt, Request
from ..runtime.communicator import COMM_SELF, Communicator
from ..runtime.jobs import share_out
from ..runtime.threads import default_threads, worthwhile
from ..sparse.csr import CSR, index_type, offset_type
from .bfs import Options, search_from


class Replicated(NamedTuple):
    """A graph of which every rank in `comm` holds a full copy. The ranks share out the sources."""

    graph: LocalGraph
    #: False if the caller or the graph declares it undirected. A symmetric matrix may be directed.
    directed: bool
    threads: int
    comm: Communicator = COMM_SELF

    @classmethod
    def of(cls, A: GraphLike, directed: object, threads: object) -> "Replicated":
        """Check the arguments of a public function, and prepare its graph."""
        directed, threads = arguments.flag("directed", directed), arguments.thread_count(threads)
        graph = inside(A) if isinstance(A, GraphFace) else LocalGraph.copy_of(A, directed)
        graph = graph if directed else graph.symmetrized()
        return cls(graph, directed and graph.directed, threads or default_threads())

    @classmethod
    def from_first(cls, comm: Communicator, graph: LocalGraph, threads: int) -> "Replicated":
        """Copy rank 0's edges to every rank. The other ranks pass an empty graph. Collective."""
        if comm.size == 1:
            return cls(graph, graph.directed, threads, comm)
        n, nnz, directed = comm.max([graph.n, graph.nnz, graph.directed]).tolist()
        comm.require(12 * nnz + 32 * n, "a copy of the graph on each rank")
        rows, keep = graph.block.A, slice(None if comm.rank == 0 else 0)
        # Only rank 0 contributes, so each allgather is a broadcast.
        indptr = comm.allgather(rows.indptr[keep].astype(offset_type(nnz)))
        indices = comm.allgather(rows.indices.astype(index_type(n), copy=False))
        block = block_of(CSR.of(indptr, indices, n), symmetric=not directed)
        return cls(LocalGraph(block, Names(n), bool(directed)), bool(directed), threads, comm)

    def first_attempt(self, question: str, sources: int = 1) -> Attempt:
        """The method with which the plan starts on a question."""
        return self.graph.plan(Request(question, "auto", "fused", sources)).attempts[0]

    def positions(self, sources: Vertices) -> np.ndarray:
        """The positions of the named sources, or of every vertex if `sources` is None."""
        return np.arange(self.graph.n) if sources is None else self.graph.names.positions(sources)

    def levels(self, sources: ArrayLike, backwards: bool = False) -> np.ndarray:
        """The levels of one search from these positions. The ranks do not share its work."""
        graph = self.graph.reverse if backwards else self.graph
        options = Options(semiring="min", engine="fused", threads=self.threads)
        return search_from(graph, np.sort(np.asarray(sources, np.int64)), -1, options).levels

    def batches(self, sources: np.ndarray, width: int, nbytes: int) -> tuple[list[np.ndarray], int]:
        """This rank's batches of up to `width` distinct sources, and how many threads to use.

        Sources that lie close together go into one batch, as their frontiers then overlap. Each
        thread needs `nbytes` per vertex, and the ranks check that this much is free. Collective.
        """
        block, wanted = self.graph.block, np.zeros(self.graph.n, bool)
        wanted[sources] = True
        order = in_clusters(block.A, width) if len(sources) > width else np.flatnonzero(wanted)
        order = order[wanted[order]].astype(np.int64)
        threads = worthwhile(self.threads, len(order) * (block.ncols + block.nnz) // width)
        ours = range(width * self.comm.rank, len(order), width * self.comm.size)
        threads = max(min(threads, len(ours)), 1)
        self.comm.require(threads * nbytes * self.graph.n, f"searching on {threads} threads")
        return [order[at : at + width] for at in ours], threads


class Sums(NamedTuple):
    """What searches from many sources add up to. Each array has an item per vertex, by position."""

    reached: np.ndarray  # How many sources reach the vertex. A source reaches itself.
    sums: np.ndarray  # The sum of their distances to the vertex; if harmonic, of the inverses.
    depths: np.ndarray  # The last level of the vertex's own search, or 0 if it is no source.


def level_sums_from(replicated: Replicated, sources: np.ndarray, harmonic: bool = False) -> Sums:
    """Run multi-source BFS from the sources, and sum the levels without a table. Collective."""
    block, n = replicated.graph.block, replicated.graph.n
    batches, threads = replicated.batches(sources, level_sums.WIDTH, level_sums.BYTES_PER_VERTEX)
    workspaces, depths = [level_sums.Workspace.of(n) for _ in range(threads)], np.zeros(n, np.int64)

    def search(thread: int, batch: np.ndarray) -> Iterator[None]:
        found = np.empty(len(batch), np.int64)
        yield from level_sums.search(block, batch, harmonic, workspaces[thread], found)
        depths[batch] = found

    with replicated.comm.collective_errors():
        block.AT  # noqa: B018 (Build it once, not on each thread.)
        share_out(batches, search, threads)
    reached = np.sum([work.reached for work in workspaces], axis=0)
    sums = np.sum([work.sums for work in workspaces], axis=0)
    return Sums(*map(replicated.comm.sum, (reached, sums, depths)))
