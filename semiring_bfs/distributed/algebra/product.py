"""A matrix-vector product over any semiring: expand, multiply the block, fold."""

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbOperator, GbVector
from ..comm import phases
from ..comm.layout import Layout, Span
from .grid_matrix import GridMatrix
from .grid_vector import GridVector, from_sorted


def typed_semiring(semiring: GbOperator, x: GridVector, A: GridMatrix, forward: bool) -> GbOperator:
    left, right = (x.piece.dtype, A.views.value_type())[:: 1 if forward else -1]
    typed = getattr(semiring, "opclass", None) == "Semiring"
    if not typed and not isinstance(semiring, str | gb.core.operator.Semiring):
        raise TypeError(f"semiring must be one of graphblas.semiring, not {semiring!r}")
    try:
        return gb.core.operator.get_typed_op(semiring, left, right, kind="semiring")
    except KeyError:
        raise TypeError(f"{semiring} does not work on {left} and {right}") from None


def vxm(
    x: GridVector,
    A: GridMatrix,
    semiring: GbOperator,
    mask: GridVector | None = None,
    complement: bool = False,
) -> GridVector:
    """xᵀ ⊕.⊗ A: y[v] = ⊕ x[u] ⊗ A[u, v]. This is Algorithm 3. Collective."""
    ranks, layout = A.ranks, A.layout
    tails, values = _entries(x, layout, semiring)
    tails = phases.expand(layout, tails)
    values = None if values is None else phases.expand(layout, values)
    with ranks.together():
        heads, values = _multiply(A, tails, values, semiring, forward=True)
    heads, values, counts = phases.fold(layout, heads, values)
    piece = _merged(heads, values, counts, layout.own, semiring.monoid)
    return _masked(layout, piece, mask, complement)


def mxv(
    x: GridVector,
    A: GridMatrix,
    semiring: GbOperator,
    mask: GridVector | None = None,
    complement: bool = False,
) -> GridVector:
    """A ⊕.⊗ x: y[u] = ⊕ A[u, v] ⊗ x[v]. The same phases, backwards. Collective."""
    ranks, layout = A.ranks, A.layout
    row, column = ranks.row, ranks.column
    heads, values = _entries(x, layout, semiring)
    heads = row.allgatherv(heads)[0]
    values = None if values is None else row.allgatherv(values)[0]
    with ranks.together():
        tails, values = _multiply(A, heads, values, semiring, forward=False)
    counts, span = phases.counts_in(layout.column, tails), layout.column[column.rank]
    tails, (values, counts) = column.alltoallv(tails, counts)[0], column.alltoallv(values, counts)
    indices, values = _merged(tails, values, counts, span, semiring.monoid).to_coo()
    indices, values = (layout.transposed(array, back=True) for array in (indices, values))
    return _masked(layout, from_sorted(indices, values, layout.own.size), mask, complement)


def _masked(
    layout: Layout, piece: GbVector, mask: GridVector | None, complement: bool
) -> GridVector:
    if mask:
        mask.move(layout)
        piece = piece.dup(mask=mask.as_mask(complement))
    return GridVector(layout, piece)


def _entries(
    x: GridVector, layout: Layout, semiring: GbOperator
) -> tuple[np.ndarray, np.ndarray | None]:
    """Our piece's global indices, and its values unless the semiring ignores them."""
    x.move(layout)
    indices, values = x.piece.to_coo(values=not semiring.is_positional)
    return indices.astype(layout.index) + layout.index(layout.own.start), values


def _multiply(
    A: GridMatrix,
    indices: np.ndarray,
    values: np.ndarray | None,
    semiring: GbOperator,
    forward: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The block's product, from and to global indices."""
    layout = A.layout
    inner, outer = (layout.tails, layout.heads)[:: 1 if forward else -1]
    # An index that is only compared can be made global afterwards. Any other must be global
    # from the start, so it gets the block as a hypersparse n × n matrix.
    selects = semiring.name.removeprefix("ss.") in ("min_secondi", "any_secondi", "max_secondi")
    if semiring.is_positional and not selects:
        matrix, inner, outer = A.views.with_global_indices(), Span(0, A.n), Span(0, A.n)
    else:
        matrix = A.views.pattern() if selects else A.views.with_values()
    x = from_sorted(indices - layout.index(inner.base), values, inner.extent)
    if selects:
        x.ss.config["sparsity_control"] = "sparse"
    indices, values = (
        (x.vxm(matrix, semiring) if forward else matrix.mxv(x, semiring)).new().to_coo()
    )
    indices = indices.astype(layout.index) + layout.index(outer.base)
    return indices, values + values.dtype.type(inner.base) if selects else values


def _merged(
    indices: np.ndarray, values: np.ndarray, counts: np.ndarray, span: Span, monoid: GbOperator
) -> GbVector:
    """⊕ of the ascending runs that came from each rank."""
    cuts = np.cumsum(counts)[:-1]
    runs = zip(np.split(indices - span.start, cuts), np.split(values, cuts), strict=True)
    vectors = [from_sorted(*run, span.size) for run in runs]
    while len(vectors) > 1:
        vectors = [*vectors[2:], vectors[0].ewise_add(vectors[1], monoid).new()]
    return vectors[0]
