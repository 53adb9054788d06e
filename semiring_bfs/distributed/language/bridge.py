"""The forms that a `DistMatrix` or a `DistVector` leaves to python-graphblas's own classes.

`invoke` turns the operands into Matrices and Vectors on the grid (see `drop_in/`), calls
python-graphblas, and wraps what comes back. So every form that a program has, these classes have.
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from ...engines.graphblas import gb
from ...foreign import GbOperator
from ...model.face import face
from ..algebra.grid_vector import GridVector, Mask
from ..algebra.tiled_matrix import TiledMatrix
from ..comm.process_grid import ProcessGrid
from ..drop_in import patches, registry
from .hooks import TakesOperator, admit
from .mistakes import raising_on_all
from .syntax import INFIX, KINDS, Syntax

patches.for_operands()


class Origin(NamedTuple):
    """What a statement's results take from its operands."""

    ranks: ProcessGrid
    vector_kind: Any
    matrices: tuple[Any, ...] = ()  # Those that are a `DistMatrix`.


def invoke(origin: Origin, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """`function` of python-graphblas's objects for the arguments. Collective if it computes."""
    for value in *args, *kwargs.values():
        more = value._origin.matrices if isinstance(value, Proxy) else [value] * _is_matrix(value)
        origin = origin._replace(matrices=(*origin.matrices, *more))
    with raising_on_all(origin.ranks), registry.new_objects_on(origin.ranks):
        result = function(*map(unwrapped, args), **{k: unwrapped(v) for k, v in kwargs.items()})
        for A in origin.matrices:
            A._state.count()
        return wrapped(origin, result)


def unwrapped(value: Any) -> Any:
    if (x := registry.collection_in(value)) is not None and not registry.is_on_grid(x):
        raise TypeError(
            f"expected a DistVector or a DistMatrix, not a {type(x).__name__} of one rank"
        )
    return patches.unwrapped(value)


def wrapped(origin: Origin, value: Any) -> Any:
    """This package's object for one of python-graphblas's. A number or a Scalar stays as it is."""
    if isinstance(value, list | tuple):
        return type(value)(wrapped(origin, part) for part in value)
    if (x := registry.collection_in(value)) is None or isinstance(value, gb.core.mask.Mask):
        return _wrapped_syntax(origin, value)
    if not registry.is_on_grid(x):
        return value
    if isinstance(held := registry.held(x), GridVector):
        return face(origin.vector_kind, held)
    assert isinstance(held, TiledMatrix)
    made = _matrix_kind(origin)._of_tiled(held, origin.matrices)
    return made if x is value else made.T


def adopted(origin: Origin, value: Any) -> Any:
    """An operand in this package's own form, if it is a `Proxy` or python-graphblas's, on the grid.

    An expression is computed, which is collective.
    """
    inner = value._inner if isinstance(value, Proxy) else value
    if _is_deferred(inner) and not type(inner).__module__.startswith("semiring_bfs"):
        inner = inner.new()
    x = registry.collection_in(inner)
    return wrapped(origin, inner) if x is not None and registry.is_on_grid(x) else value


def _wrapped_syntax(origin: Origin, value: Any) -> Any:
    if isinstance(value, gb.core.mask.Mask) and isinstance(value.parent, gb.Vector):
        held: Any = registry.held(value.parent)
        return Mask(held, value.structure, value.complement)
    if _is_deferred(value):
        return (DeferredMatrix if value.ndim == 2 else DeferredVector)(origin, value)
    is_theirs = type(value).__module__.startswith("graphblas.core")
    is_final = isinstance(
        value, gb.Scalar | gb.core.dtypes.DataType | gb.core.scalar.ScalarExpression
    )
    return Proxy(origin, value) if (callable(value) or is_theirs) and not is_final else value


def _is_deferred(value: object) -> bool:
    """Whether this is an expression whose value is a matrix or a vector."""
    is_computed = isinstance(value, gb.Matrix | gb.Vector)
    return not is_computed and gb.core.utils.output_type(value) in (gb.Matrix, gb.Vector)


def _is_matrix(value: object) -> bool:
    return hasattr(type(value), "_of_tiled")


def _matrix_kind(origin: Origin) -> Any:
    return type(origin.matrices[0]) if origin.matrices else KINDS["matrix"]


class Proxy(Syntax):
    """One of python-graphblas's objects, such as a matrix's mask, `C(mask)` or a bound method."""

    def __init__(self, origin: Origin, inner: Any) -> None:
        self._origin, self._inner = origin, inner

    def _as_graphblas(self) -> Any:
        return self._inner

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return invoke(self._origin, getattr, self, name)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return invoke(self._origin, operator.call, self, *args, **kwargs)

    def __lshift__(self, value: object) -> None:
        invoke(self._origin, operator.lshift, self, value)

    def __getitem__(self, keys: object) -> Any:
        return invoke(self._origin, operator.getitem, self, keys)

    def __setitem__(self, keys: object, value: object) -> None:
        invoke(self._origin, operator.setitem, self, keys, value)

    def __bool__(self) -> bool:
        return bool(invoke(self._origin, bool, self))

    def __int__(self) -> int:
        return int(invoke(self._origin, int, self))

    def __float__(self) -> float:
        return float(invoke(self._origin, float, self))

    def __repr__(self) -> str:
        return f"<python-graphblas's {type(self._inner).__name__}, on the grid>"

    def _repr_html_(self) -> None:
        return None

    def _infix(self, method: str, other: object) -> Any:
        return invoke(self._origin, INFIX[method], self, other)

    def _arithmetic(self, op: Callable[..., Any], *others: object) -> object:
        return invoke(self._origin, op, self, *others)


class _Deferred(Proxy, TakesOperator):
    """An expression, such as `A @ B`, which an operator may yet be applied to."""

    def __init__(self, origin: Origin, inner: Any) -> None:
        super().__init__(origin, inner)
        method = getattr(inner, "method_name", "")
        self.method_name = method if method in ("ewise_add", "ewise_mult") else "matmul"

    def with_operator(self, op: GbOperator, *defaults: object) -> Any:
        named = dict(zip(("left_default", "right_default"), defaults, strict=False))
        return invoke(self._origin, op, self, **named)

    def new(self, *args: Any, **kwargs: Any) -> Any:
        return self.__getattr__("new")(*args, **kwargs)

    @property
    def dtype(self) -> Any:
        return self._inner.dtype


class DeferredMatrix(_Deferred):
    ndim = 2


class DeferredVector(_Deferred):
    ndim = 1


admit(DeferredMatrix, 2)
admit(DeferredVector, 1)
