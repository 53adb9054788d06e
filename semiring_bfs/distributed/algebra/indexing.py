"""Indexing for forests of pointers: full vectors f in which f[v] is the index of v's parent."""

import numpy as np

from ..comm.routing import route
from .grid_vector import GridVector


def jumped(f: GridVector) -> GridVector:
    """One step of pointer jumping: the new vector g[v] = f[f[v]]. Collective."""
    parents = f.entries()[1]
    return GridVector.full(f.index_map, f.index_map.fetch(parents, parents)[0])


def scatter_min(f: GridVector, offers: GridVector) -> None:
    """f[f[v]] = min(f[f[v]], offers[v]), for every v with offers[v] < f[v]. Collective.

    Both vectors must be full, and have the same index map.
    """
    index_map, parents, values = f.index_map, f.entries()[1], offers.entries()[1]
    lower = values < parents
    # A large tree's vertices all have offers for its root, so each rank sends only the least
    # offer for each target.
    targets, which = np.unique(parents[lower], return_inverse=True)
    np.minimum.at(least := targets.copy(), which, values[lower])
    np.minimum.at(parents, *route(index_map.ranks, *index_map.locate(targets), least))
    f.piece = GridVector.full(index_map, parents).piece
