"""The same search on a pr × pc grid of MPI ranks. MPI starts with the first `Grid`."""

from .cost import CostModel
from .grid import Grid
from .matrix import DistMatrix
from .vector import DistVector

__all__ = ["CostModel", "DistMatrix", "DistVector", "Grid"]
