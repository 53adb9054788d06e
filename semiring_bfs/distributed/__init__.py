"""The same search on a pr × pc grid of MPI ranks. MPI starts with the first `Grid`."""

from .algebra.dist_matrix import DistMatrix
from .algebra.dist_vector import DistVector
from .comm.cost import CostModel
from .comm.grid import Grid

__all__ = ["CostModel", "DistMatrix", "DistVector", "Grid"]
