"""A matrix-vector product over any semiring: expand, multiply the block, fold."""

from typing import Any

import numpy as np

from ..engines import graphblas as engine
from ..engines.graphblas import gb
from . import phases, views
from .partition import Span


def typed_semiring(semiring: Any, left: Any, right: Any) -> Any:
    typed = getattr(semiring, "opclass", None) == "Semiring"
    if not typed and not isinstance(semiring, str | gb.core.operator.Semiring):
        raise TypeError(f"semiring must be one of graphblas.semiring, not {semiring!r}")
    try:
        return gb.core.operator.get_typed_op(semiring, left, right, kind="semiring")
    except KeyError:
        raise TypeError(f"{semiring} does not work on {left} and {right}") from None


def vxm(piece: Any, A: Any, semiring: Any) -> Any:
    """Our piece of xᵀ ⊕.⊗ A: y[v] = ⊕ x[u] ⊗ A[u, v]. This is Algorithm 3. Collective."""
    grid, partition = A.grid, A._partition
    tails, values = _entries(piece, partition, semiring)
    tails = phases.expand(grid, tails)
    values = None if values is None else phases.expand(grid, values)
    with grid._together():
        heads, values = _multiply(A, tails, values, semiring, forward=True)
    heads, values, counts = phases.fold(partition, heads, values)
    return _merged(heads, values, counts, partition.own, semiring.monoid)


def mxv(A: Any, piece: Any, semiring: Any) -> Any:
    """Our piece of A ⊕.⊗ x: y[u] = ⊕ A[u, v] ⊗ x[v]. The same phases, backwards. Collective."""
    grid, partition = A.grid, A._partition
    row, column = grid._open.row, grid._open.column
    heads, values = _entries(piece, partition, semiring)
    heads = row.allgatherv(heads)[0]
    values = None if values is None else row.allgatherv(values)[0]
    with grid._together():
        tails, values = _multiply(A, heads, values, semiring, forward=False)
    counts, span = phases.counts_in(partition.column, tails), partition.column[column.rank]
    tails, (values, counts) = column.alltoallv(tails, counts)[0], column.alltoallv(values, counts)
    indices, values = _merged(tails, values, counts, span, semiring.monoid).to_coo()
    indices, values = (phases.transpose(grid, array, back=True) for array in (indices, values))
    return from_sorted(indices, values, partition.own.size)


def from_sorted(indices: np.ndarray, values: np.ndarray | None, size: int) -> Any:
    """A sparse Vector from ascending indices. Without values, all are True."""
    if not len(indices):
        return gb.Vector(bool if values is None else values.dtype, size)
    return gb.Vector.ss.import_sparse(
        size=size,
        indices=indices.astype(np.uint64),
        values=np.ones(1, bool) if values is None else values.copy(),
        is_iso=values is None,
        sorted_index=True,
        take_ownership=True,
    )


def _entries(piece: Any, partition: Any, semiring: Any) -> tuple[np.ndarray, np.ndarray | None]:
    """A piece's global indices, and its values unless the semiring ignores them."""
    indices, values = piece.to_coo(values=not semiring.is_positional)
    return indices.astype(partition.index) + partition.index(partition.own.start), values


def _multiply(
    A: Any, indices: np.ndarray, values: np.ndarray | None, semiring: Any, forward: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The block's product, from and to global indices."""
    partition = A._partition
    inner, outer = (partition.tails, partition.heads)[:: 1 if forward else -1]
    # An index that is only compared can be made global afterwards. Any other must be global
    # from the start, so it gets the block as a hypersparse n × n matrix.
    selects = semiring.name.removeprefix("ss.") in ("min_secondi", "any_secondi", "max_secondi")
    if semiring.is_positional and not selects:
        matrix, inner, outer = views.with_global_indices(A), Span(0, A.n), Span(0, A.n)
    else:
        matrix = engine.matrix(A._block) if selects else views.with_values(A)
    x = from_sorted(indices - partition.index(inner.base), values, inner.extent)
    if selects:
        x.ss.config["sparsity_control"] = "sparse"
    indices, values = (
        (x.vxm(matrix, semiring) if forward else matrix.mxv(x, semiring)).new().to_coo()
    )
    indices = indices.astype(partition.index) + partition.index(outer.base)
    return indices, values + values.dtype.type(inner.base) if selects else values


def _merged(
    indices: np.ndarray, values: np.ndarray, counts: np.ndarray, span: Span, monoid: Any
) -> Any:
    """⊕ of the ascending runs that came from each rank."""
    cuts = np.cumsum(counts)[:-1]
    runs = zip(np.split(indices - span.start, cuts), np.split(values, cuts), strict=True)
    vectors = [from_sorted(*run, span.size) for run in runs]
    while len(vectors) > 1:
        vectors = [*vectors[2:], vectors[0].ewise_add(vectors[1], monoid).new()]
    return vectors[0]
