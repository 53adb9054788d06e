"""A matrix-vector product over any semiring: expand, multiply the block, fold."""

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbMatrix, GbOperator, GbVector
from ..comm import phases
from ..comm.layout import Layout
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
    tails, values = phases.expand(layout, *_entries(x, layout, semiring))
    with ranks.together():
        heads, values = _multiply(A, tails, values, semiring, forward=True)
    heads, values, counts = phases.fold(layout, heads, values)
    piece = _merged(heads - layout.own.start, values, counts, layout.own_size, semiring.monoid)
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
    places, values = _entries(x, layout, semiring)
    heads = row.allgatherv((places + layout.own.start).astype(layout.index))[0]
    values = None if values is None else row.allgatherv(values)[0]
    with ranks.together():
        tails, values = _multiply(A, heads, values, semiring, forward=False)
    owners, places = layout.homes(tails.astype(np.int64) + layout.tail_base)
    order, counts = column.by_rank(owners // row.size)
    places = column.alltoallv(places[order].astype(layout.index), counts)[0]
    piece = _merged(
        places, *column.alltoallv(values[order], counts), layout.own_size, semiring.monoid
    )
    return _masked(layout, piece, mask, complement)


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
    """The places of our piece's entries, and its values unless the semiring ignores them."""
    x.move(layout)
    places, values = x.piece.to_coo(values=not semiring.is_positional)
    return places.view(np.int64), values


def _multiply(
    A: GridMatrix,
    indices: np.ndarray,
    values: np.ndarray | None,
    semiring: GbOperator,
    forward: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The block's product: from its tails to its heads if `forward`, else the other way."""
    layout, views, name = A.layout, A.views, semiring.binaryop.name.removeprefix("ss.")

    def product(
        matrix: GbMatrix, values: np.ndarray | None, semiring: GbOperator
    ) -> tuple[np.ndarray, np.ndarray]:
        x = from_sorted(indices, values, matrix.nrows if forward else matrix.ncols)
        if values is None:
            x.ss.config["sparsity_control"] = "sparse"
        y = x.vxm(matrix, semiring) if forward else matrix.mxv(x, semiring)
        outer, results = y.new().to_coo()
        return outer.astype(layout.index), results

    def as_vertices(inner: np.ndarray) -> np.ndarray:
        return inner.astype(np.int64) + layout.tail_base if forward else layout.head_vertices(inner)

    if not semiring.is_positional:
        return product(views.with_values(), values, semiring)
    if name == "secondi" and semiring.monoid.name in ("min", "any", "max"):
        # A block numbers its vertices in order, so a chosen index can be made global afterwards.
        outer, results = product(views.pattern(), None, semiring)
        return outer, as_vertices(results).astype(results.dtype)
    # Any other index is made a value, of x or of A. A vector's own second index is 0.
    index, one, kind = name.removesuffix("1"), name.endswith("1"), semiring.return_type
    of_x = gb.binary.first if forward else gb.binary.second
    if index == ("secondj" if forward else "firsti"):
        ones = np.full(len(indices), one, np.int64)
        plus = gb.semiring.get_semiring(semiring.monoid.parent, gb.binary.plus)[kind]
        return product(views.with_vertices(of_heads=forward), ones, plus)
    offered = as_vertices(indices) * (index in ("firstj", "secondi")) + one
    return product(
        views.pattern(), offered, gb.semiring.get_semiring(semiring.monoid.parent, of_x)[kind]
    )


def _merged(
    places: np.ndarray, values: np.ndarray, counts: np.ndarray, size: int, monoid: GbOperator
) -> GbVector:
    """⊕ of the ascending runs that came from each rank."""
    cuts = np.cumsum(counts)[:-1]
    runs = zip(np.split(places, cuts), np.split(values, cuts), strict=True)
    vectors = [from_sorted(*run, size) for run in runs]
    while len(vectors) > 1:
        vectors = [*vectors[2:], vectors[0].ewise_add(vectors[1], monoid).new()]
    return vectors[0]
