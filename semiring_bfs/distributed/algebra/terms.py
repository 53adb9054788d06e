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
from ...foreign import GbExpression, GbOperator, GbScalar, GbType, GbVector
from ...runtime import graphblas
from ..comm.layout import Layout
from ..comm.ranks import Ranks
from . import product, reduction
from .grid_matrix import GridMatrix
from .grid_vector import GridVector, Mask, common_layout, from_sorted
from .product import Goal

#: Which places an assignment is for: one global index (an array of no dimensions), some, or all.
Index = np.ndarray | EllipsisType


class Term(NamedTuple):
    ranks: Ranks
    size: int
    dtype: GbType
    vectors: Sequence[GridVector]
    #: What all ranks must agree on.
    said: tuple[object, ...]
    #: Our piece of the value, once the vectors are laid out alike. Collective.
    evaluate: Callable[[Goal], GbVector | GbExpression]
    #: A matrix's, to which they must move.
    layout: Layout | None = None


class Update(NamedTuple):
    mask: Mask | None = None
    accum: GbOperator = None  # Typed.
    replace: bool = False


def stand_in(x: GridVector) -> GbVector:
    return gb.Vector(x.piece.dtype, 1)


def of_vector(x: GridVector) -> Term:
    return Term(x.ranks, x.size, x.piece.dtype, [x], ("a vector",), lambda _: x.piece)


def of_scalar(like: GridVector, value: GbScalar) -> Term:
    return Term(like.ranks, like.size, None, [], (plainly(value),), lambda _: value)


def by_entry(
    build: Callable[..., GbExpression], vectors: Sequence[GridVector], *said: object
) -> Term:
    """`build(*vectors)`, in which each entry depends only on those at its own index."""
    first, tried = vectors[0], build(*map(stand_in, vectors))
    op = getattr(tried, "op", None)

    def on_pieces(_: Goal) -> GbExpression:
        return build(*(x.piece for x in vectors))

    def at_global_indices(_: Goal) -> GbVector:
        with first.ranks.together():
            indices, values = build(*map(GridVector.in_place, vectors)).new().to_coo()
            places = first.layout.places(indices.view(np.int64))
            return from_sorted(places, values, first.layout.own_size)

    said = (getattr(tried, "method_name", ""), plainly(op), *map(plainly, said))
    evaluate = at_global_indices if sees_indices(op) else on_pieces
    return Term(first.ranks, first.size, tried.dtype, vectors, said, evaluate)


def of_product(p: product.Product) -> Term:
    said = "a product", plainly(p.semiring), p.vector_first, p.transposed, p.A.serial
    A, dtype = p.A, p.semiring.return_type
    return Term(A.ranks, A.n, dtype, [p.x], said, partial(product.multiply, p), A.layout)


def of_reduction(A: GridMatrix, op: GbOperator, of_tails: bool) -> Term:
    op = reduction.typed_line_reducer(A, op)

    def evaluate(_: Goal) -> GbVector:
        return reduction.reduce_lines(A, op, of_tails)

    said = "a reduction", plainly(op), of_tails, A.serial
    return Term(A.ranks, A.n, op.return_type, [], said, evaluate, A.layout)


def sees_indices(op: GbOperator) -> bool:
    """Whether an operator may look at where an entry is. A user's own select always may."""
    indexed = getattr(op, "opclass", "") in ("IndexUnaryOp", "SelectOp")
    return getattr(op, "is_positional", False) or (indexed and not op.name.startswith("value"))


def plainly(value: object) -> str:
    """An operator or a scalar in words that are the same on every rank."""
    if hasattr(value, "opclass"):
        return f"{value.name}[{value.type}]"  # type: ignore[attr-defined]
    return str(getattr(value, "value", value))


def new(term: Term, dtype: GbType = None, mask: Mask | None = None) -> GridVector:
    """The term's value, as a new vector. Collective."""
    layout = term.layout or common_layout([*term.vectors, *([mask.vector] if mask else [])])
    w = GridVector(layout, gb.Vector(term.dtype if dtype is None else dtype, layout.own_size))
    write(w, term, Update(mask, replace=True))
    return w


def write(w: GridVector, term: Term, how: Update, index: Index | None = None) -> None:
    """`w(*how) << term`, or `w(*how)[index] << term`. Collective."""
    ranks, (mask, accum, replace) = w.ranks, how
    vectors = [*term.vectors, *([mask.vector] if mask else []), w]
    with graphblas.threads(ranks.threads):
        with ranks.agreeing("the statement") as said:
            for vector in vectors:
                vector.check_fits(term.ranks, term.size)
            said += [term.said, term.size, w.piece.dtype.name, plainly(accum), replace]
            said += [
                [v.layout.key for v in vectors],
                mask and (mask.structural, mask.complement),
                [v.serial for v in vectors],
            ]
            said.append(index.tobytes() if isinstance(index, np.ndarray) else index)
        layout = term.layout or common_layout(vectors)
        for vector in vectors:
            vector.numbered().move(layout)
        is_full = accum is not None and index is None and not mask and w.piece.nvals == w.piece.size
        value = term.evaluate(
            Goal(mask, accum if is_full and w.piece.dtype == term.dtype else None)
        )
        with ranks.together():
            _store(w, value, how, index if term.dtype is None else None)


def _store(w: GridVector, value: GbVector | GbScalar, how: Update, index: Index | None) -> None:
    """The update of our piece. A scalar has an `index`."""
    (mask, accum, replace), piece = how, w.piece
    under = mask and mask.local()
    if index is None:
        copy = value.dup if isinstance(value, gb.Vector) else value.new
        if accum is None and (replace or not mask):  # Nothing of w remains.
            w.piece = copy(piece.dtype, mask=under)
        elif accum is not None and mask and not mask.complement:
            # In one step, SuiteSparse 9.4 crashes if one of mask and value is full, and one sparse.
            kept = copy(mask=under)
            w.piece = piece.dup(mask=under) if replace else piece
            w.piece(accum=accum) << kept
        else:
            piece(mask=under, accum=accum, replace=replace) << value
    elif not isinstance(index, np.ndarray):
        piece(mask=under, accum=accum, replace=replace) << value
    elif len(places := _ours(w.layout, index)) == 1 and not mask and accum is None:
        piece[places[0]] << value  # This costs O(1) at any size.
    else:
        piece(mask=under, accum=accum, replace=replace)[places] << value


def _ours(layout: Layout, indices: np.ndarray) -> np.ndarray:
    places = layout.places(indices.ravel())
    return places[places >= 0]
