"""The edges among the vertices whose strong component is still unknown."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ...distributed.algebra.construction import sorted_block
from ...distributed.algebra.delivery import batch_size
from ...distributed.comm.index_map import GridIndexMap
from ...sparse.block import Block

#: Some edges, as rows and columns of this rank's block.
Ends = tuple[np.ndarray, np.ndarray]


class Subgraph:
    """A pattern with the graph's own distribution. It never changes. Its methods are collective."""

    def __init__(self, index_map: GridIndexMap, block: Block) -> None:
        self.index_map, self.ranks, self.block = index_map, index_map.ranks, block
        self.nnz = int(self.ranks.sum(block.nnz))

    def edges(self) -> Iterator[Ends]:
        """This rank's edges in batches. Not collective."""
        return self.block.A.batches(batch_size(self.ranks))

    def to_global(self, rows: np.ndarray, columns: np.ndarray) -> Ends:
        """The tails and heads of some of this rank's edges. Not collective."""
        return rows + np.int64(self.index_map.first_row), self.index_map.columns_to_global(columns)

    def at_ends(self, piece: np.ndarray) -> Ends:
        """A distributed array's item for each row, and for each column, of the block."""
        return self.index_map.along_rows(piece), self.index_map.along_columns(piece)

    def degrees(self) -> Ends:
        """The in-degrees and the out-degrees of this rank's vertices."""
        index_map = self.index_map
        into, out = (
            rows.degrees().astype(index_map.index) for rows in (self.block.AT, self.block.A)
        )
        return index_map.sum_of_columns(into).astype(np.int64), index_map.sum_of_rows(out)

    def where(self, keep: Callable[..., np.ndarray], added: Iterable[Ends] = ()) -> "Subgraph":
        """The edges for which `keep(rows, columns)` is true, together with the `added` ones."""
        A, parts = self.block.A, [*added]
        self.ranks.require(4 * A.indices.nbytes, "the edges between unsettled vertices")
        with self.ranks.collective_errors():
            for rows, columns in self.edges():
                kept = keep(rows, columns)
                parts.append((rows[kept], columns[kept]))
            coo = [
                np.concatenate(
                    [A.indices[:0], *(part[axis] for part in parts)],
                    dtype=A.indices.dtype,
                    casting="unsafe",
                )
                for axis in (0, 1)
            ]
            parts.clear()
        block = sorted_block(self.index_map, (A.nrows, A.ncols), coo, "auto")
        return Subgraph(self.index_map, block)

    def within(self, classes: np.ndarray) -> "Subgraph":
        """The edges whose two ends have the same class. A negative class keeps no edge."""
        of_row, of_column = self.at_ends(classes)
        return self.where(lambda u, v: (of_row[u] == of_column[v]) & (of_row[u] >= 0))

    def among(self, ids: np.ndarray) -> "Subgraph":
        """The edges, but not the loops, between the vertices whose distinct id is not negative."""
        tail, head = self.at_ends(ids)
        return self.where(lambda u, v: (tail[u] >= 0) & (head[v] >= 0) & (tail[u] != head[v]))
