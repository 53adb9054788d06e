"""The same search on a pr × pc grid of MPI ranks. MPI starts with the first `Grid`."""

from .comm.cost import CostModel
from .comm.grid import Grid
from .dist_matrix import DistMatrix
from .drop_in import GatherWarning, install
from .language.dist_vector import DistVector

__all__ = ["CostModel", "DistMatrix", "DistVector", "GatherWarning", "Grid", "install"]
