"""Graph500's rules on the grid. A rank sees only its row's and column's share of the tree."""

from typing import Any

import numpy as np

from .. import arguments, validation
from ..validation import Fault
from . import phases
from .matrix import DistMatrix
from .vector import DistVector


def validate_on_grid(
    A: DistMatrix, source: Any, parents: Any, directed: Any, max_depth: Any
) -> None:
    """`validate`, for parents in a DistVector, or in a whole array on every rank. Collective."""
    grid, own = A.grid, A._partition.own
    with grid._together():
        directed, max_depth = arguments.flag("directed", directed), arguments.depth_limit(max_depth)
        distributed = isinstance(parents, DistVector)
        if distributed and (parents.grid is not grid or parents.size != A.n):
            raise ValueError(f"parents must have the size {A.n}, and be on the matrix's grid")
    grid._same("the arguments of validate", directed, max_depth, distributed)
    if distributed:
        parents._move(A._partition)
    with grid._together():
        if distributed:
            ours = parents._piece if parents._dense is None else parents._dense
            piece = validation.checked_parents(ours, own.size, A.n)
        else:
            piece = validation.checked_parents(parents, A.n, A.n)[own.start : own.stop]
    validate_piece(A if directed else A._both_ways, A._names.sources(source), piece, max_depth)


def validate_piece(
    A: DistMatrix, sources: np.ndarray, parents: np.ndarray, max_depth: int | None
) -> None:
    """The same for our piece of the parents, known to lie in −1 … n − 1. Collective."""
    grid, partition = A.grid, A._partition
    (world, row, *_), own, tails, heads = (
        grid._open,
        partition.own,
        partition.tails,
        partition.heads,
    )

    def report(fault: Fault | None) -> None:
        if world.any(fault is not None):
            error = next(filter(None, world.comm.allgather(fault))).error(A._names)
            with grid._together():
                raise error

    def fetch(piece: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        return world.ask(
            partition.owners(vertices), vertices, lambda asked: piece[asked - own.start]
        )

    def tree(levels: np.ndarray, parents: np.ndarray, padding: int) -> np.ndarray:
        return np.pad(np.stack([levels, parents], axis=1), ((padding, 0), (0, 0)))

    grid._require(50 * own.size + 20 * (heads.size + tails.size), "validating")
    report(validation.root_fault(parents, own.start, sources))
    levels, fault = validation.tree_levels(parents, own.start, A.n, fetch, world.any, max_depth)
    report(fault)
    of_tails = phases.expand(grid, levels)
    tail_tree = tree(of_tails, of_tails, tails.start - tails.base)
    head_tree = tree(
        row.allgatherv(levels)[0], row.allgatherv(parents)[0], heads.start - heads.base
    )
    confirmed, offsets = np.zeros(heads.extent, bool), (tails.base, heads.base)
    faults = (
        validation.edge_fault(*edges, tail_tree, head_tree, confirmed, max_depth, offsets)
        for edges in A._block.by_tail.batches()
    )
    report(next(filter(None, faults), None))
    sizes = np.array([piece.size for piece in partition.row])
    votes, _ = row.alltoallv(confirmed[heads.start - heads.base :], sizes)
    by_any = np.logical_or.reduce(votes.reshape(row.size, own.size))
    report(validation.missing_edge_fault(parents, levels, by_any, own.start))
