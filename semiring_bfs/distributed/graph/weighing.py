"""Check the values of a matrix on the grid as weights, by the rules of `model/weighing.py`."""

import os

import numpy as np

from ...model import weighing
from ...sparse.weighted import WeightedCSR, fingerprint
from ...sparse.weights import Range, Weights
from ..algebra.construction import stored
from ..algebra.grid_matrix import GridMatrix
from .names import GridNames


def weights_of(A: GridMatrix, names: GridNames) -> Weights:
    """The weights of this rank's block. A fault is raised on every rank. Collective."""
    ranks, given = A.ranks, A.values
    with ranks.collective_errors():
        if given is None and A.nnz:
            raise ValueError(
                "this DistMatrix has no weights; make it with weights=True, as in DistMatrix.read "
                "and DistMatrix.rmat, or with the values= of DistMatrix.from_edges"
            )
        given = np.ones(0) if given is None else given
        rows, ours = stored(A.block.A, "csr"), weighing.range_of(given, ranks.threads)
    if lowest := int(ranks.max((ranks.size - ranks.rank) * (not weighing.is_valid(ours)))):
        at = np.array(
            [weighing.first_invalid(given)] * (ranks.size - ranks.rank == lowest), np.intp
        )
        ends = A.to_global(rows.indptr.searchsorted(at, "right") - 1, rows.indices[at])
        edge = weighing.edge_named(names, *ranks.allgather(np.concatenate(ends).astype(np.int64)))
        with ranks.collective_errors():
            for weight in given[at]:
                raise weighing.invalid(edge, weight)
    extremes = ranks.max([-ours.lightest, ours.heaviest] if len(given) else [-np.inf, 0.0]).tolist()
    known = Range(min(-extremes[0], extremes[1]), extremes[1], ours.are_integers)
    weighing.check_sums(given, A.row_map.n, known, ranks)
    with ranks.collective_errors():
        floats = weighing.as_floats(given, known, ranks.threads, kept=True)
        return Weights(WeightedCSR.of(rows, floats), known)


def are_symmetric(A: GridMatrix, weights: Weights) -> bool:
    """Whether each entry has a reverse of the same weight, as in `is_symmetric`. Collective."""
    key = A.ranks.world.comm.bcast(os.urandom(8))
    ours = sum(
        fingerprint(*A.to_global(rows, columns), values, key)
        for rows, columns, values in weights.A.batches(1 << 15)
    )
    return not A.ranks.sum(np.array([ours % 2**64], np.uint64))[0]
