"""The masked product in plain NumPy, which answers before any kernel has been loaded.

    next⟨¬visited⟩ = Aᵀ min.select2nd frontier
    parents⟨next⟩  = next

`repeat` lists the edges, indexing applies the mask, and `minimum.at` is ⊕. That is also a valid ⊕
for the semiring "any". `runtime/jit/ledger.py` decides when the kernels take over.
"""

import sys
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..runtime.jit.ledger import Expect
from ..sparse.block import Block
from ..sparse.csr import ranges, signed_type
from .traversal import Run, Traversal

#: A low forecast for each edge that NumPy examines, or vertex that it passes over. The ledger
#: counts the time that a step really took.
SECONDS_PER_EDGE = 10e-9
# Edges are listed about this many at a time, so that the temporary arrays stay in the cache.
BATCH = 1 << 16
# A level's calls of NumPy take as long as a loop in Python over about this many edges.
FEW_EDGES = 128
# A run of levels ends after this many, so that the ledger can see how long it has taken.
LONGEST_RUN = 1024


class NumPyTraversal(Traversal):
    """A search in progress. The mask is `levels`, which holds −1 for each unvisited vertex."""

    def __init__(self, block: Block, sources: np.ndarray, target: int, expect: Expect) -> None:
        self.block, self.target, self.expect, self.level = block, target, expect, 0
        self.parents, self.levels = np.full((2, block.ncols), -1, signed_type(block.ncols))
        self.parents[sources], self.levels[sources] = sources, 0
        self._set_frontier(sources)

    def frontier_edges(self, enough: int = sys.maxsize) -> int:
        return self._edges

    def at_target(self) -> bool:
        return self.target >= 0 and self.levels[self.target] >= 0

    def push(self, most_levels: int, most_edges: int) -> Run:
        run, most_levels = Run([], []), min(most_levels, LONGEST_RUN)
        while True:
            self.expect(self._edges * SECONDS_PER_EDGE)
            if self._edges <= min(most_edges, FEW_EDGES):
                self._push_in_python(run, most_levels, min(most_edges, FEW_EDGES))
            else:
                run.frontiers.append(self.size)
                run.edges.append(self._edges)
                self._push_level()
            is_over = not self.size or len(run.edges) == most_levels or self.at_target()
            if is_over or self._edges > most_edges:
                return run

    def pull(self) -> Run:
        """Each unvisited vertex reads its row of Aᵀ in windows of doubling width, until a hit."""
        rows, size, examined = self.block.AT, self.size, 0
        self.expect(rows.nrows * SECONDS_PER_EDGE)
        in_frontier = self.levels == self.level
        unvisited = np.flatnonzero((self.levels < 0) & (rows.indptr[1:] > rows.indptr[:-1]))
        for first in range(0, len(unvisited), BATCH):
            heads = unvisited[first : first + BATCH]
            at, ends = (rows.indptr.take(heads + k).astype(np.intp) for k in (0, 1))
            # An unsorted row can hold its minimum anywhere.
            width = 1 if self.block.ascending else rows.nnz
            while len(heads):
                counts = np.minimum(ends - at, width)
                self.expect(int(counts.sum()) * SECONDS_PER_EDGE)
                entries = ranges(at, counts)
                tails = rows.indices.take(entries)
                hits = np.flatnonzero(in_frontier.take(tails))
                owners = np.arange(len(heads)).repeat(counts).take(hits)
                self._select_minimum(heads.take(owners), tails.take(hits))
                if self.block.ascending:  # Like a kernel, count no entry after a row's first hit.
                    np.minimum.at(counts, owners, entries.take(hits) + 1 - at.take(owners))
                examined, at, width = examined + int(counts.sum()), at + counts, 2 * width
                still_open = np.flatnonzero((at < ends) & (self.parents.take(heads) < 0))
                heads, at, ends = (array.take(still_open) for array in (heads, at, ends))
        self._advance(unvisited[self.parents.take(unvisited) >= 0])
        return Run([size], [examined])

    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        return self.parents, self.levels

    def _push_level(self) -> None:
        found = []
        for part in self._batches():
            counts = self._degrees[part]
            heads = self.block.A.indices.take(ranges(self._starts[part], counts)).astype(np.intp)
            unvisited = (self.levels.take(heads) < 0).nonzero()[0]
            heads, tails = heads.take(unvisited), self.frontier[part].repeat(counts).take(unvisited)
            self._select_minimum(heads, tails)
            # The frontier ascends, so a later batch has no lesser tail, and need not see these
            # heads. Of a head's edges, exactly one leaves its own number in `levels`.
            self.levels[heads] = numbers = np.arange(len(heads), dtype=self.levels.dtype)
            found.append(heads.take((self.levels.take(heads) == numbers).nonzero()[0]))
        self._advance(np.sort(np.concatenate(found)))

    def _push_in_python(self, run: Run, most_levels: int, most_edges: int) -> None:
        """Extend `run` while the frontier has at most `most_edges` edges, which it has at first."""
        arrays = *self.block.A[:2], self.parents, self.levels
        indptr, indices, parents, levels = (np.require(a, requirements="A").data for a in arrays)
        frontier, target = self.frontier.tolist(), self.target
        while frontier and len(run.edges) < most_levels and (target < 0 or levels[target] < 0):
            rows = [indices[indptr[u] : indptr[u + 1]] for u in frontier]
            if (edges := sum(map(len, rows))) > most_edges:
                break
            run.frontiers.append(len(frontier))
            run.edges.append(edges)
            self.level, found = self.level + 1, []
            for u, row in zip(frontier, rows, strict=True):
                for v in row:
                    if levels[v] < 0:  # The frontier ascends, so the first tail is the least.
                        parents[v], levels[v] = u, self.level
                        found.append(v)
            frontier = sorted(found)
        self._set_frontier(np.array(frontier, np.intp))

    def _batches(self) -> Iterator[slice]:
        """Cut the frontier into stretches of about BATCH edges."""
        if self._edges <= BATCH:
            return iter([slice(None)])
        cuts = self._degrees.cumsum().searchsorted(np.arange(BATCH, self._edges, BATCH))
        return (slice(*ends) for ends in pairwise(sorted({0, *cuts.tolist(), self.size})))

    def _select_minimum(self, heads: np.ndarray, tails: np.ndarray) -> None:
        """⊕, taken without signs so that −1 stands for infinity."""
        parents = self.parents.view(f"u{self.parents.itemsize}")
        np.minimum.at(parents, heads, tails.astype(parents.dtype))

    def _advance(self, found: np.ndarray) -> None:
        self.levels[found] = self.level = self.level + 1
        self._set_frontier(found)

    def _set_frontier(self, vertices: np.ndarray) -> None:
        """`vertices` must ascend."""
        indptr, self.frontier, self.size = self.block.A.indptr, vertices, len(vertices)
        self._starts = indptr.take(vertices).astype(np.intp)
        self._degrees = indptr[1:].take(vertices) - self._starts
        self._edges = int(self._degrees.sum())
