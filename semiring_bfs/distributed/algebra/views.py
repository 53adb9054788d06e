"""A rank's block, as the GraphBLAS matrices that products need, each built once."""

from typing import NamedTuple

import numpy as np

from ...engines.block import Block
from ...engines.graphblas import gb, matrix, to_matrix
from ...foreign import GbMatrix, GbType
from ..comm.layout import Layout, Span
from ..comm.rotation import parts_of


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

    def with_vertices(self, of_heads: bool) -> GbMatrix:
        """The block with each entry's head, or else its tail, as its value."""

        def make() -> GbMatrix:
            rows, layout = self.block.by_tail, self.layout
            if of_heads:
                return to_matrix(rows, "A", layout.head_vertices(rows.indices))
            return to_matrix(rows, "A", rows.entry_rows().astype(np.int64) + layout.tail_base)

        return self.block.derived(("vertices", of_heads), make)

    def transposed_rows(self, part: Span) -> GbMatrix:
        """The rows of the block of Aᵀ for some of its heads."""
        block = self.block
        if part.size == block.heads:
            return matrix(block, transposed=True)
        return block.derived(part, lambda: to_matrix(block.by_head.between(*part), "AT"))

    def prepare(self) -> None:
        """Build what a search needs."""
        self.pattern()
        for piece in self.layout.pieces:
            for part in parts_of(self.layout, piece):
                self.transposed_rows(part)
