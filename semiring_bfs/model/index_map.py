"""The map between global vertex indices and the local indices of one process."""

from typing import Protocol, runtime_checkable

import numpy as np

from ..runtime.communicator import COMM_SELF, Communicator


class IndexMap:
    """The index map of a single process, which owns every vertex: each map is the identity.

    `GridIndexMap` overrides the methods for a process grid, so that code written against this class
    runs on both. Those marked collective then communicate. There are three local numberings:

    - A *piece* is this process's part of an array over the vertices. It has an item for each of
      the `own_size` vertices that the process owns, in ascending order, at their *local indices*.
    - The *rows* of this process's block of A are the tails of its edges.
    - The *columns* of that block are the heads of its edges.
    """

    comm: Communicator = COMM_SELF

    def __init__(self, n: int) -> None:
        self.n = self.own_size = n
        #: Row r of the block is the vertex first_row + r.
        self.first_row = 0

    def to_global(self, local_indices: np.ndarray) -> np.ndarray:
        """The global indices of the vertices at these local indices."""
        return local_indices

    def to_local(self, vertices: np.ndarray) -> np.ndarray:
        """The local index of each vertex, or −1 if another process owns it."""
        return vertices

    def columns_to_global(self, heads: np.ndarray) -> np.ndarray:
        """The global indices of the vertices that are these columns of the block."""
        return heads

    def fetch(self, vertices: np.ndarray, *pieces: np.ndarray) -> list[np.ndarray]:
        """For each distributed array in `pieces`, get the items of any `vertices`. Collective."""
        return [piece.take(vertices) for piece in pieces]

    def to_owners(self, vertices: np.ndarray) -> np.ndarray:
        """Send vertices to their owners, and return the arrivals' local indices. Collective."""
        return vertices

    def along_rows(self, piece: np.ndarray) -> np.ndarray:
        """Gather a distributed array's item for each row of the block. Collective."""
        return piece

    def along_columns(self, piece: np.ndarray) -> np.ndarray:
        """Gather a distributed array's item for each column of the block. Collective."""
        return piece

    def sum_of_columns(self, items: np.ndarray) -> np.ndarray:
        """Sum an item per column over all blocks, and return this process's piece. Collective.

        For booleans, the sum is their OR.
        """
        return items

    def least_of_columns(self, items: np.ndarray) -> np.ndarray:
        """As `sum_of_columns`, for the minimum. Collective."""
        return items


@runtime_checkable
class DistributedVector(Protocol):
    """A sparse vector that is distributed over the processes of a communicator."""

    def entries_by(self, index_map: IndexMap) -> tuple[np.ndarray, np.ndarray]:
        """The local indices and values of this process's entries under `index_map`. Collective."""
