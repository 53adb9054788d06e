"""The memory that a matrix takes on each rank of a grid of any shape. This needs no MPI.

The figures are for the mean block. They serve to refuse a job before it allocates, and to name a
grid on which it would fit.
"""

from typing import NamedTuple

import numpy as np

from ...sparse.csr import index_type, signed_type

Shape = tuple[int, int]


class Footprint(NamedTuple):
    """The size of a matrix, and its bytes per rank on a pr × pc grid."""

    nrows: int
    ncols: int
    entries: int  # Counting mirror images and repeats.
    value_bytes: int = 0
    #: The bytes per entry of any input that is yet to be made, and is kept during construction.
    input_bytes: float = 0

    def building(self, shape: Shape) -> int:
        """The peak of construction: the entries as they arrived, and the space to sort them."""
        rows, columns, own, entries, index = self._block(shape)
        # A single rank receives no mirror images.
        each = (3.5 if shape != (1, 1) else 2.5) * index + 4 * self.value_bytes + self.input_bytes
        is_hypersparse = entries < max(rows, columns) and shape != (1, 1)
        pointers = 24 * entries + (rows + columns) / 4 if is_hypersparse else 12 * (rows + columns)
        return int(each * entries + pointers + 16 * own)

    def searching(self, shape: Shape) -> int:
        """The block as A and as Aᵀ, and the vectors of one search and of its validation."""
        rows, columns, own, entries, index = self._block(shape)
        pointers = min(4 * (rows + columns), 24 * entries)
        hints = 16 * columns if 8 * entries > columns else 0
        vectors = np.dtype(signed_type(self.ncols)).itemsize * columns + 20 * max(rows, columns)
        return int((2 * index + self.value_bytes) * entries + pointers + hints + vectors + 70 * own)

    def peak(self, shape: Shape) -> int:
        return max(self.building(shape), self.searching(shape))

    def _block(self, shape: Shape) -> tuple[float, float, float, float, int]:
        """A block's rows, columns, own vertices and entries, and the bytes of an index in it."""
        (pr, pc), size = shape, shape[0] * shape[1]
        rows, columns = self.nrows / pc, self.ncols / pr
        index = np.dtype(index_type(int(max(rows, columns)))).itemsize
        return rows, columns, self.nrows / size, self.entries / size, index
