"""The operations on vectors and on blocks, by their names and the dimensions of their operands.

A form is called with the operation's name, the operator, the operands and any named scalars. A
form whose value is a vector returns a `Term`, and computes nothing yet. A form whose value is a
matrix or a scalar computes it at once, and is collective. `bridge.py` has all other operations.
"matmul" is any product that is written with `@`.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any

from ...engines.graphblas import gb
from ...foreign import GbExpression, GbMatrix, GbOperator, GbVector
from ..algebra import entries, product, reduction, terms
from ..algebra.grid_matrix import GridMatrix
from ..algebra.grid_vector import GridVector
from ..algebra.terms import Term, describe

#: `apply` or `select` with its arguments, for a Matrix or a Vector.
Unary = Callable[[GbMatrix | GbVector], GbExpression]


def _product(_: str, op: GbOperator, left: Any, right: Any) -> Term:  # noqa: ANN401
    x, A = (left, right) if left.ndim == 1 else (right, left)
    semiring = product.typed_semiring(op, left.dtype, right.dtype)
    return terms.of_product(product.Product(A, semiring, vector_first=x is left), x)


def _inner(_: str, op: GbOperator, x: GridVector, y: GridVector) -> GbExpression:
    with x.ranks.matching("the semiring") as signature:
        semiring = product.typed_semiring(op, x.dtype, y.dtype)
        signature.append(describe(semiring))
    return reduction.inner(x, y, semiring)


def _element_wise(method: str, op: GbOperator, *pair: GridVector, **defaults: object) -> Term:
    """`defaults` turn `ewise_add` into `ewise_union`."""
    if op is None and any(x.dtype != bool for x in pair):
        raise TypeError("x | y and x & y need an operator, as in binary.plus(x | y)")
    op = {"ewise_add": "lor", "ewise_mult": "land"}[method] if op is None else op
    call = getattr(gb.Vector, "ewise_union" if defaults else method)
    return terms.by_entry(lambda x, y: call(x, y, op, **defaults), pair, *defaults.values())


def _vector_unary(method: str, op: GbOperator, x: GridVector, **scalars: object) -> Term:
    unary = _unary(stand_in := terms.stand_in(x), method, op, scalars)
    test = unary(stand_in).op
    if method == "apply" or terms.sees_indices(test) or test.type == x.dtype:
        return terms.by_entry(unary, [x], *scalars.values())
    # Where it has to cast the values, SuiteSparse 9.4's select takes the thunk for 0.
    thunk = False if scalars["thunk"] is None else scalars["thunk"]
    return terms.by_entry(lambda v: v.dup(mask=v.apply(test, thunk).new().V), [x], test, thunk)


def _matrix_unary(method: str, op: GbOperator, A: GridMatrix, **scalars: object) -> GridMatrix:
    with A.ranks.matching(f"the arguments of {method}") as signature:
        unary = _unary(stand_in := gb.Matrix(A.dtype, 1, 1), method, op, scalars)
        signature += map(describe, [test := unary(stand_in).op, *scalars.values()])
    if method == "apply":
        return entries.applied(A, unary)
    thunk = False if scalars["thunk"] is None else scalars["thunk"]
    return entries.selected(A, lambda M: M.apply(test, thunk))


def _unary(stand_in: object, method: str, op: GbOperator, scalars: dict[str, object]) -> Unary:
    if isinstance(op, FunctionType):  # Have python-graphblas compile a plain function only once.
        op = getattr(stand_in, method)(op, **scalars).op
    return lambda x: getattr(x, method)(op, **scalars)


def _vector_arithmetic(_: str, op: GbOperator, *vectors: GridVector, **scalar: object) -> Term:
    """`op` is a function of Python's `operator` module, which python-graphblas has overloaded."""
    return terms.by_entry(lambda *x: op(*x, *scalar.values()), vectors, *scalar.values())


def _matrix_arithmetic(_: str, op: GbOperator, A: GridMatrix, **scalar: object) -> GridMatrix:
    A.ranks.check_same("the call", op.__name__, *map(describe, scalar.values()))
    return entries.applied(A, lambda M: op(M, *scalar.values()))


def _reduction(method: str, op: GbOperator, A: GridMatrix) -> Term:
    return terms.of_reduction(A, op, (method == "reduce_rowwise") != A.transposed)


FORMS: dict[tuple[object, ...], Callable[..., Term | GridMatrix | GbExpression]] = {
    ("matmul", 1, 2): _product,
    ("matmul", 2, 1): _product,
    ("matmul", 1, 1): _inner,
    ("ewise_add", 1, 1): _element_wise,
    ("ewise_mult", 1, 1): _element_wise,
    ("apply", 1): _vector_unary,
    ("select", 1): _vector_unary,
    ("apply", 2): _matrix_unary,
    ("select", 2): _matrix_unary,
    ("arithmetic", 1): _vector_arithmetic,
    ("arithmetic", 1, 1): _vector_arithmetic,
    ("arithmetic", 2): _matrix_arithmetic,
    ("reduce_rowwise", 2): _reduction,
    ("reduce_columnwise", 2): _reduction,
}
