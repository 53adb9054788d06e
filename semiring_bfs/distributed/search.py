"""Set up a search on the grid, for the level loop in `semiring_bfs.search`."""

import numpy as np

from .matrix import DistMatrix
from .traversal import GridTraversal


def start(
    engine: str, A: DistMatrix, sources: np.ndarray, target: int | None, semiring: str, threads: int
) -> GridTraversal:
    """A search at level 0. Collective."""
    if (semiring, engine == "graphblas") not in A._prepared:
        A.prepare(semiring, engine)
    if engine == "graphblas":
        from .algebra import GraphBLASGridTraversal

        return GraphBLASGridTraversal(A, sources, target, semiring, threads)
    from .fused import FusedGridTraversal

    return FusedGridTraversal(A, sources, target, semiring, threads)
