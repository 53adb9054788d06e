"""What `x @ A`, `op(x | y)` or `x.apply(op)` returns: a value that is computed when it is used.

`call` applies an operation whose operator is known. `infix` records one that still waits for it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...checks import arguments
from ...checks.values import is_instance, shown, unwrapped
from ...engines.graphblas import gb
from ...foreign import GbOperator, GbScalar, GbType
from ...model.face import Face, argument, face, inside
from ...runtime.forks import cached
from ..algebra import terms
from ..algebra.grid_matrix import GridMatrix
from ..algebra.grid_vector import GridVector, Mask
from ..algebra.terms import Term
from ..comm.process_grid import ProcessGrid
from . import bridge
from .forms import FORMS
from .hooks import TakesOperator, admit
from .mistakes import raising_on_all
from .syntax import INFIX, KINDS, Scalar, Syntax

#: The class of the vectors that an expression makes: `DistVector`, or a subclass of it.
Kind = type[Face[GridVector]]


class Infix(TakesOperator):
    """`left @ right`, `left | right` or `left & right`, before it has been given an operator."""

    def __init__(self, kind: Kind, ranks: ProcessGrid, method: str, *operands: Any) -> None:  # noqa: ANN401
        self.kind, self.ranks, self.method_name, self.operands = kind, ranks, method, operands

    def with_operator(self, op: GbOperator, *defaults: object) -> Any:  # noqa: ANN401
        """`op(self)`; None is the default operator. It applies to all of a chain like x | y | z."""
        method = self.method_name
        with raising_on_all(self.ranks):
            if method == "finished":
                raise TypeError(f"{op} takes an infix expression, such as x @ A, x | y or x & y")
        operands = [
            x.with_operator(op, *defaults) if _is_link(x, method) else x for x in self.operands
        ]
        named = dict(zip(("left_default", "right_default"), defaults, strict=False))
        return call(self.kind, self.ranks, method, op, *operands, **named)

    def __repr__(self) -> str:
        return "<an expression on the grid: assign it with <<, or call .new()>"

    def _repr_html_(self) -> None:
        return None


class Expression(Syntax, Infix):
    """A vector's expression. As in python-graphblas, it forwards other attributes to `new()`.

    An expression that already has its operator has a `term`, and no operands.
    """

    ndim = 1

    @classmethod
    def of(cls, kind: Kind, term: Term) -> "Expression":
        made = cls(kind, term.ranks, "finished")
        made.term = term
        return made

    @cached
    def term(self) -> Term:
        return self.with_operator(None).term

    @property
    def dtype(self) -> GbType:
        return self.term.dtype

    @property
    def size(self) -> int:
        return self.term.size

    def new(self, dtype: GbType = None, *, mask: object = None, name: str | None = None) -> Any:  # noqa: ANN401
        """The value, as a `DistVector`. Collective."""
        with raising_on_all(self.ranks):
            term, under = self.term, mask_of(adopted(self.ranks, mask))
            dtype = None if dtype is None else gb.dtypes.lookup_dtype(dtype)
        return face(self.kind, terms.new(term, dtype, under))

    def _as_graphblas(self) -> object:
        return self.new()._as_graphblas()  # noqa: SLF001

    def __getattr__(self, name: str) -> object:
        is_known = hasattr(self.kind, name) or name.startswith(self.kind._bridged)  # type: ignore[attr-defined]  # noqa: SLF001
        if name.startswith("_") or not is_known:
            # The vector's class words the error.
            return getattr(self.kind.__new__(self.kind), name)
        return getattr(self.new(), name)

    def __contains__(self, index: object) -> bool:
        return index in self.new()

    def __getitem__(self, index: object) -> object:
        return self.new()[index]

    def __bool__(self) -> bool:
        raise TypeError("an expression is neither true nor false; see .nvals and .reduce")

    def _infix(self, method: str, other: object) -> object:
        return infix(self.kind, self.ranks, method, self, other)

    def _arithmetic(self, op: Callable[..., Any], *others: object) -> object:
        return op(self.new(), *others)


class ScalarExpression(Scalar, Infix):
    """`x @ y`. With its operator, it becomes python-graphblas's own scalar expression."""

    def new(self, *arguments: object, **options: object) -> GbScalar:
        return self.with_operator(None).new(*arguments, **options)


def infix(kind: Kind, ranks: ProcessGrid, method: str, *given: object) -> Infix:
    """Record `left @ right`, `left | right` or `left & right`.

    As in python-graphblas, an operand that is an expression is computed now, which is collective,
    unless it is a link of the same chain.
    """
    given = tuple(adopted(ranks, x) for x in given)
    with raising_on_all(ranks):
        ndims = [*map(ndim, given)]
    if (method, *ndims) not in FORMS:
        return bridge.invoke(bridge.Origin(ranks, kind or type(given[0])), INFIX[method], *given)
    operands = [
        x.new() if isinstance(x, Expression) and not _is_link(x, method) else x for x in given
    ]
    made = ScalarExpression if method == "matmul" and ndims == [1, 1] else Expression
    return made(_kind_of(operands, kind), ranks, method, *operands)


def call(
    kind: Kind, ranks: ProcessGrid, method: str, op: GbOperator, *given: object, **scalars: object
) -> Any:  # noqa: ANN401
    """Apply a form of `forms.py`. Operands that are expressions are computed, collectively.

    Returns an `Expression` for a vector, a `GridMatrix`, or python-graphblas's scalar expression.
    """
    given = tuple(adopted(ranks, x) for x in given)
    with raising_on_all(ranks):
        form = FORMS.get((method, *map(ndim, given)))
        is_mixed = any(
            isinstance(x, Face | Syntax | Mask) and not _is_scalar_proxy(x)
            for x in (op, *scalars.values())
        )
    if not form or is_mixed:  # Such as a vector with a matrix, or `select` by a mask.
        origin = bridge.Origin(ranks, kind or type(given[0]))
        return bridge.invoke(origin, getattr, given[0], method)(*given[1:], op, **scalars).new()
    with raising_on_all(ranks):
        operands = [x.new() if isinstance(x, Expression) else x for x in given]
        scalars = {name: computed(value) for name, value in scalars.items()}
        made = form(method, op, *map(_unwrapped, operands), **scalars)
    return Expression.of(_kind_of(operands, kind), made) if isinstance(made, Term) else made


def _is_link(operand: object, method: str) -> bool:
    """Whether an operand is part of a chain of this method, and so waits for the same operator."""
    return isinstance(operand, Infix) and operand.method_name == method


def _kind_of(operands: list[Any], default: Kind) -> Kind:
    """A result has the class of the first vector among the operands."""
    kinds = (x.kind if isinstance(x, Infix) else type(x) for x in operands if ndim(x) == 1)
    return next(kinds, default)


def ndim(value: object) -> int:
    """1 for a vector or its expression, and 2 for a matrix. Anything else is refused."""
    if isinstance(value, Expression | GridVector | GridMatrix):
        return value.ndim
    if hasattr(type(value), "_ndim"):
        return int(value._ndim)  # type: ignore[attr-defined]  # noqa: SLF001
    raise TypeError(f"expected a DistVector or a DistMatrix, not {type(value).__name__}")


def _unwrapped(value: Any) -> object:  # noqa: ANN401
    if not isinstance(value, Face):
        return value
    return value._matrix if ndim(value) == 2 else inside(value)  # type: ignore[attr-defined]  # noqa: SLF001


def adopted(ranks: ProcessGrid, value: Any) -> Any:  # noqa: ANN401
    """An operand as a `DistVector`, a `DistMatrix` or a `Mask`, if it is on the grid at all."""
    if isinstance(value, Scalar) and getattr(value, "is_subvector", False):
        return value.new()
    return bridge.adopted(bridge.Origin(ranks, KINDS["vector"]), value)


def _is_scalar_proxy(value: object) -> bool:
    return isinstance(value, bridge.Proxy) and getattr(value._as_graphblas(), "_is_scalar", False)  # noqa: SLF001


def vector_of(value: object) -> GridVector:
    """An argument that must be a vector. An expression is computed first, which is collective."""
    value = value.new() if isinstance(value, Expression) else value
    if hasattr(type(value), "_of_tiled"):
        raise TypeError(f"expected a DistVector, not {type(value).__name__}")
    return argument(value, GridVector, "expected a DistVector")


def computed(value: Any) -> object:  # noqa: ANN401
    """Compute a scalar expression, of the grid (collective) or of python-graphblas."""
    value = value.new() if _is_scalar_proxy(value) else value
    is_expression = isinstance(value, Scalar) or getattr(type(value), "_is_scalar", False) is True
    return value.new() if is_expression and not isinstance(value, gb.Scalar) else value


def scalar_of(value: object) -> GbScalar:
    """An argument that must be one number, in a type that python-graphblas takes."""
    if is_instance(value := computed(value), "graphblas.core.scalar", "Scalar"):
        return value
    if not isinstance(plain := unwrapped(value), int | float | complex):
        raise TypeError(f"expected a DistVector or one number, not {shown(value)}")
    return value if isinstance(value, np.generic) else plain


def mask_of(value: object) -> Mask | None:
    """An argument that must be a mask. As in python-graphblas, booleans mask by their values."""
    if value is None or isinstance(value, Mask):
        return value
    if not isinstance(value, Face | Expression):
        raise TypeError(f"a mask must be a DistVector's .S or .V, not {type(value).__name__}")
    if (vector := vector_of(value)).dtype != bool:
        raise TypeError(f"a mask of {vector.dtype} must be given as m.S or m.V")
    return Mask(vector, structural=False)


def structural_mask(mask: object, complement: bool) -> Mask | None:
    """The mask of the methods that take `complement`, for which a vector means its structure."""
    if arguments.flag("complement", complement) and mask is None:
        raise ValueError("complement=True needs a mask")
    if mask is None:
        return None
    under = mask if isinstance(mask, Mask) else Mask(vector_of(mask))
    return ~under if complement else under


admit(Expression, 1)
