"""The right-hand side of `w(mask, accum, replace) << term`, and that update itself.

Making a term never communicates. Its arguments are tried on empty stand-ins, so python-graphblas
checks them, and picks the types, exactly as it would for whole vectors.
"""

from collections.abc import Callable, Sequence
from functools import partial
from types import EllipsisType
from typing import NamedTuple

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbCollection, GbExpression, GbMask, GbOperator, GbScalar, GbType, GbVector
from ...runtime import graphblas
from ..comm.index_map import GridIndexMap
from ..comm.process_grid import ProcessGrid
from . import product, reduction
from .grid_matrix import GridMatrix
from .grid_vector import GridVector, Mask, common_index_map, from_sorted
from .product import Goal

#: The target of an assignment: one global index (a 0-D array), several, or all (`...`).
Index = np.ndarray | EllipsisType


class Term(NamedTuple):
    """A vector that is still to be computed."""

    ranks: ProcessGrid
    size: int
    dtype: GbType  # None for a scalar.
    vectors: Sequence[GridVector]
    #: The facts about the operation on which all ranks must agree.
    signature: tuple[object, ...]
    #: Takes a `Goal` and the vectors, and gives this rank's piece of the value. Collective.
    evaluate: Callable[..., GbVector | GbExpression]
    #: If a matrix takes part: the maps of the axis that the vectors meet, and of the value's axis.
    maps: tuple[GridIndexMap, GridIndexMap] | None = None


class Update(NamedTuple):
    """The arguments of `w(mask, accum, replace)`."""

    mask: Mask | None = None
    accum: GbOperator = None  # A typed operator.
    replace: bool = False


def stand_in(x: GridVector) -> GbVector:
    """An empty Vector of x's type, on which python-graphblas can check a call's arguments."""
    return gb.Vector(x.dtype, 1)


def of_vector(x: GridVector) -> Term:
    """The term whose value is x itself."""
    return Term(x.ranks, x.size, x.dtype, [x], ("a vector",), lambda _, x: x.piece)


def of_scalar(like: GridVector, value: GbScalar) -> Term:
    """The term for a scalar that is assigned to entries of the vector `like`."""
    return Term(like.ranks, like.size, None, [], (describe(value),), lambda _: value)


def by_entry(
    build: Callable[..., GbExpression], vectors: Sequence[GridVector], *scalars: object
) -> Term:
    """`build(*vectors)`, in which each entry depends only on the entries at its own index.

    The `scalars` that `build` uses are needed for the signature alone.
    """
    first, tried = vectors[0], build(*map(stand_in, vectors))
    vectors[-1].check_fits(first.ranks, first.size)
    op = getattr(tried, "op", None)
    signature = (getattr(tried, "method_name", ""), describe(op), *map(describe, scalars))
    evaluate = partial(_at_global_indices if sees_indices(op) else _on_pieces, build)
    return Term(first.ranks, first.size, tried.dtype, vectors, signature, evaluate)


def _on_pieces(build: Callable[..., GbExpression], _: Goal, *vectors: GridVector) -> GbExpression:
    return build(*(x.piece for x in vectors))


def _at_global_indices(build: Callable[..., GbExpression], _: Goal, *x: GridVector) -> GbVector:
    """Evaluate `build` for an operator that reads an entry's index, which must be global."""
    index_map = x[0].index_map
    with index_map.ranks.collective_errors():
        indices, values = build(*map(GridVector.with_global_indices, x)).new().to_coo()
        return from_sorted(index_map.to_local(indices.view(np.int64)), values, index_map.own_size)


def of_product(p: product.Product, x: GridVector) -> Term:
    """The term for the product `p` with the vector x."""
    A, (inner, outer) = p.A, p.maps
    x.check_fits(A.ranks, inner.n)
    signature = "a product", describe(p.semiring), p.vector_first, A.transposed, A.serial
    dtype, evaluate = p.semiring.return_type, partial(product.multiply, p)
    return Term(A.ranks, outer.n, dtype, [x], signature, evaluate, (inner, outer))


def of_reduction(A: GridMatrix, op: GbOperator, of_rows: bool) -> Term:
    """The reduction of each row of the stored matrix, or else of each column."""
    op, kept = reduction.typed_line_reducer(A, op), A.row_map if of_rows else A.column_map
    signature = "a reduction", describe(op), of_rows, A.serial
    evaluate = partial(reduction.reduce_lines, A, op, of_rows)
    return Term(A.ranks, kept.n, op.return_type, [], signature, lambda _: evaluate(), (kept, kept))


def sees_indices(op: GbOperator) -> bool:
    """Whether an operator may read an entry's index. A user's own select operator always may."""
    indexed = getattr(op, "opclass", "") in ("IndexUnaryOp", "SelectOp")
    return getattr(op, "is_positional", False) or (indexed and not op.name.startswith("value"))


def describe(value: object) -> str:
    """Describe an operator or a scalar for a signature, in the same words on every rank."""
    if hasattr(value, "opclass"):
        return f"{value.name}[{value.type}]"  # type: ignore[attr-defined]
    return str(getattr(value, "value", value))


def new(term: Term, dtype: GbType = None, mask: Mask | None = None) -> GridVector:
    """The term's value, as a new vector. Collective."""
    vectors = [*term.vectors, *([mask.vector] if mask else [])]
    index_map = term.maps[1] if term.maps else common_index_map(vectors)
    w = GridVector(index_map, gb.Vector(term.dtype if dtype is None else dtype, index_map.own_size))
    write(w, term, Update(mask, replace=True))
    return w


def write(w: GridVector, term: Term, how: Update, index: Index | None = None) -> None:
    """`w(*how) << term`, or `w(*how)[index] << term`. Collective."""
    ranks, (mask, accum, replace) = w.ranks, how
    outputs = [mask.vector, w] if mask else [w]
    vectors = [*term.vectors, *outputs]
    with graphblas.threads(ranks.threads):
        with ranks.matching("the statement") as signature:
            for vector in outputs:
                vector.check_fits(term.ranks, term.size)
            signature += [term.signature, term.size, w.dtype.name, describe(accum), replace]
            signature += [(vector.index_map.key, vector.serial) for vector in vectors]
            signature += [mask and (mask.structural, mask.complement)]
            signature += [index.tobytes() if isinstance(index, np.ndarray) else index]
        inner, outer = term.maps or [common_index_map(vectors)] * 2
        # An input may be an output too. Its piece is taken before it moves to the output's map.
        inputs = [GridVector(inner, x.numbered().move(inner).piece) for x in term.vectors]
        for vector in outputs:
            vector.numbered().move(outer)
        is_full = accum is not None and index is None and not mask and w.piece.nvals == w.piece.size
        goal = Goal(mask, accum if is_full and w.dtype == term.dtype else None)
        value = term.evaluate(goal, *inputs)
        with ranks.collective_errors():
            _store(w, value, how, index if term.dtype is None else None)


def _store(w: GridVector, value: GbVector | GbScalar, how: Update, index: Index | None) -> None:
    """Update this rank's piece of w. Not collective.

    `index` is None if `value` is a vector. If `value` is a scalar, `index` says where it goes.
    """
    (mask, accum, replace), piece = how, w.piece
    under = mask and mask.local()
    if index is None:
        w.piece = updated(piece, value, under, accum, replace)
    elif not isinstance(index, np.ndarray):
        piece(mask=under, accum=accum, replace=replace) << value
    elif len(local := _ours(w.index_map, index)) == 1 and not mask and accum is None:
        piece[local[0]] << value  # This costs O(1) at any size.
    else:
        piece(mask=under, accum=accum, replace=replace)[local] << value


def _ours(index_map: GridIndexMap, indices: np.ndarray) -> np.ndarray:
    """The local indices of those global `indices` that this rank owns."""
    local = index_map.to_local(indices.ravel())
    return local[local >= 0]


def updated(
    old: GbCollection, value: GbExpression, under: GbMask, accum: GbOperator, replace: bool
) -> GbCollection:
    """The result of `old(under, accum, replace) << value`, which may be `old`. Not collective."""
    copy = value.dup if isinstance(value, gb.Vector | gb.Matrix) else value.new
    if accum is None and (replace or under is None):  # Nothing of the old entries remains.
        return copy(old.dtype, mask=under)
    if accum is not None and under is not None and not under.complement:
        # Mask first, and then accumulate. Asked for both in one call, SuiteSparse 9.4 crashes if
        # the mask is full and the value sparse, or the other way round.
        value, old, under = copy(mask=under), old.dup(mask=under) if replace else old, None
    old(mask=under, accum=accum, replace=replace and under is not None) << value
    return old
