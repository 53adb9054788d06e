"""Check the values of a matrix on the grid as weights, by the rules of `model/weighing.py`."""

import os
from typing import NamedTuple

import numpy as np

from ...model import weighing
from ...sparse.weighted import WeightedCSR, fingerprint
from ...sparse.weights import Range, Weights
from ..algebra.construction import stored
from ..algebra.grid_matrix import GridMatrix
from .names import GridNames

#: The positions of an edge's tail and head, and its value.
Edge = tuple[int, int, float]


class Merged(NamedTuple):
    """What the merging of repeated edges may have hidden from the values of a matrix."""

    #: Whether SciPy has added up the values of some, where a search would take the least.
    is_summed: bool = False
    #: This rank's first given edge whose value is NaN or infinite.
    not_finite: Edge | None = None

    @classmethod
    def of(cls, tails: np.ndarray, heads: np.ndarray, *values: np.ndarray) -> "Merged":
        """For this rank's edges, of which any repeats are to keep their least value."""
        for given in values:
            if given.dtype.kind == "f" and not given.max(initial=0) < np.inf:
                at = int((given < np.inf).argmin())
                return cls(not_finite=(int(tails[at]), int(heads[at]), float(given[at])))
        return cls()

    def check(self, A: GridMatrix, names: GridNames, is_reversed: bool) -> None:
        """Raise on every rank if the values of A cannot serve as the edges' weights. Collective."""
        with A.ranks.collective_errors():
            if self.is_summed:
                raise ValueError(
                    "the scattered matrix stored an edge more than once, and this DistMatrix holds "
                    "the sum of its values. Scatter Graph(A, weights=True) to keep the least "
                    "weight, or call A.sum_duplicates() first to keep the sum"
                )
        _refuse_first(A, names, self.not_finite, is_reversed=is_reversed)


def weights_of(A: GridMatrix, names: GridNames) -> Weights:
    """The weights of this rank's block. A fault is raised on every rank. Collective."""
    ranks, given = A.ranks, A.values
    with ranks.collective_errors():
        if given is None and A.nnz:
            raise ValueError(
                "this DistMatrix has no weights; give weights=True to DistMatrix.read or rmat, or "
                "values= to from_edges; or scatter a matrix, or Graph(G, weights=True)"
            )
        given = np.ones(0) if given is None else given
        rows, ours = stored(A.block.A, "csr"), weighing.range_of(given, ranks.threads)
        invalid = None
        if not weighing.is_valid(ours):
            at = np.array([weighing.first_invalid(given)])
            tails, heads = A.to_global(rows.indptr.searchsorted(at, "right") - 1, rows.indices[at])
            invalid = int(tails[0]), int(heads[0]), given[at[0]]
    _refuse_first(A, names, invalid)
    extremes = ranks.max([-ours.lightest, ours.heaviest] if len(given) else [-np.inf, 0.0]).tolist()
    known = Range(min(-extremes[0], extremes[1]), extremes[1], ours.are_integers)
    weighing.check_sums(given, A.row_map.n, known, ranks)
    with ranks.collective_errors():
        floats = weighing.as_floats(given, known, ranks.threads, kept=True)
        return Weights(WeightedCSR.of(rows, floats), known)


def _refuse_first(
    A: GridMatrix, names: GridNames, invalid: Edge | None, *, is_reversed: bool = False
) -> None:
    """Raise on every rank for the `invalid` edge of the lowest rank that has one. Collective."""
    if first := A.ranks.world.combined(invalid, lambda one, other: one or other):
        edge = weighing.edge_named(names, *first[:2][:: -1 if is_reversed else 1])
        with A.ranks.collective_errors():
            raise weighing.invalid(edge, first[2])


def are_symmetric(A: GridMatrix, weights: Weights) -> bool:
    """Whether each entry has a reverse of the same weight, as in `is_symmetric`. Collective."""
    key = A.ranks.world.comm.bcast(os.urandom(8))
    ours = sum(
        fingerprint(*A.to_global(rows, columns), values, key)
        for rows, columns, values in weights.A.batches(1 << 15)
    )
    return not A.ranks.sum(np.array([ours % 2**64], np.uint64))[0]
