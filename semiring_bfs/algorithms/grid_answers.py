"""Wrap a measure's values on the grid as the caller gets them."""

from typing import cast

import numpy as np

from ..distributed.algebra import statements
from ..distributed.algebra.grid_vector import GridVector
from ..distributed.algebra.tiled_matrix import TiledMatrix
from ..distributed.algebra.tuples import Tuples
from ..distributed.dist_matrix import DistMatrix
from ..distributed.graph.grid_graph import GridGraph
from ..distributed.language.dist_vector import DistVector
from ..model.adjacency import Adjacency
from ..model.face import face
from ..runtime import graphblas


def as_table(graph: Adjacency, nrows: int, *entries: np.ndarray) -> DistMatrix:
    """A column per vertex, from each rank's rows, columns and values. Collective."""
    (rows, columns, values), ranks = entries, cast(GridGraph, graph).ranks
    with graphblas.threads(ranks.threads):
        table = TiledMatrix.empty(ranks, values.dtype, nrows, graph.n)
        statements.build_from_shares(table, Tuples((rows, columns), values), None)
        return DistMatrix._of_tiled(table)  # noqa: SLF001


def as_vector(graph: Adjacency, piece: np.ndarray) -> DistVector:
    """The vector with these values at this rank's vertices. Not collective."""
    return face(DistVector, GridVector.full(cast(GridGraph, graph).index_map, piece))
