"""A rank's block, as the GraphBLAS matrices that products need, each built once."""

from typing import NamedTuple

import numpy as np

from ...engines.block import Block
from ...engines.graphblas import gb, matrix, to_matrix
from ...foreign import GbMatrix, GbType
from ..comm.layout import Layout, Span


class Views(NamedTuple):
    layout: Layout
    block: Block
    values: np.ndarray | None

    def value_type(self) -> GbType:
        return gb.dtypes.lookup_dtype(bool if self.values is None else self.values.dtype)

    def pattern(self) -> GbMatrix:
        return matrix(self.block)

    def with_values(self) -> GbMatrix:
        """The block with its values, or with True for each entry if it has none."""
        if self.values is None:
            return self.pattern()
        return self.block.derived("values", lambda: to_matrix(self.block.by_tail, "A", self.values))

    def with_global_indices(self) -> GbMatrix:
        """The block's pattern as a hypersparse n × n matrix."""

        def make() -> GbMatrix:
            layout, (tails, heads, _) = self.layout, self.pattern().to_coo(values=False)
            tails, heads = tails + layout.tail_base, layout.head_vertices(heads.view(np.int64))
            return gb.Matrix.from_coo(tails, heads, True, nrows=layout.n, ncols=layout.n)

        return self.block.derived("global", make)

    def transposed_rows(self, piece: Span) -> GbMatrix:
        """The rows of the block of Aᵀ that belong to one piece."""
        block, base = self.block, self.layout.heads.base
        if piece.size == block.heads:
            return matrix(block, transposed=True)
        start, stop = piece.start - base, piece.stop - base
        return block.derived(piece, lambda: to_matrix(block.by_head.between(start, stop), "AT"))

    def prepare(self) -> None:
        """Build what a search needs."""
        self.pattern()
        for piece in self.layout.row:
            self.transposed_rows(piece)
