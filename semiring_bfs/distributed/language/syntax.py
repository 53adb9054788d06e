"""Python's operators, as in `0.85 * r / d` or `x @ A`, for the grid's operands and expressions.

Each operator calls one of two hooks that a subclass provides: `@`, `|` and `&` call `_infix`, and
the others call `_arithmetic`.
"""

import operator
from collections.abc import Callable
from numbers import Number
from typing import Any

import numpy as np

_BINARY = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "xor")
#: Python's operator for each method that `_infix` is given.
INFIX = {"matmul": operator.matmul, "ewise_add": operator.or_, "ewise_mult": operator.and_}
#: The public classes of a "vector" and a "matrix", which are defined above this layer.
KINDS: dict[str, Any] = {}


class Arithmetic:
    """The arithmetic and comparison operators, most of which the loops below add.

    `==` with a scalar compares each entry. Otherwise an object is equal only to itself.
    """

    __array_ufunc__ = None  # So that a NumPy scalar on the left defers to this class.

    def _arithmetic(self, op: Callable[..., Any], *others: object) -> object:
        """Compute `op(self, *others)`, where `op` is a function of the `operator` module."""
        raise NotImplementedError

    def __eq__(self, other: object) -> Any:  # noqa: ANN401
        return self._arithmetic(operator.eq, other) if _is_scalar(other) else NotImplemented

    def __ne__(self, other: object) -> Any:  # noqa: ANN401
        return self._arithmetic(operator.ne, other) if _is_scalar(other) else NotImplemented

    __hash__ = object.__hash__


class Syntax(Arithmetic):
    """The operators of a vector, a matrix or an expression."""

    def _infix(self, method: str, other: object) -> Any:  # noqa: ANN401
        """Record `self @ other`, `self | other` or `self & other`, named by its `method`."""
        raise NotImplementedError

    def __matmul__(self, other: object) -> Any:  # noqa: ANN401
        return self._infix("matmul", other)

    def __or__(self, other: object) -> Any:  # noqa: ANN401
        return self._infix("ewise_add", other)

    def __and__(self, other: object) -> Any:  # noqa: ANN401
        return self._infix("ewise_mult", other)

    __iter__ = None


class Scalar(Arithmetic):
    """A stand-in for a ``graphblas.Scalar``. Any use of it calls `new()`, which is collective."""

    new: Callable[..., Any]

    def _arithmetic(self, op: Callable[..., Any], *others: object) -> object:
        return op(self.new(), *(s.new() if isinstance(s, Scalar) else s for s in others))

    def __eq__(self, other: object) -> Any:  # noqa: ANN401
        return self._arithmetic(operator.eq, other)

    def __ne__(self, other: object) -> Any:  # noqa: ANN401
        return self._arithmetic(operator.ne, other)

    def __getattr__(self, name: str) -> object:
        if name not in ("value", "get", "is_empty", "nvals"):
            raise AttributeError(f"{name!r} needs a graphblas.Scalar, which .new() gives")
        return getattr(self.new(), name)

    def __bool__(self) -> bool:
        return bool(self.new())

    def __int__(self) -> int:
        return int(self.new())

    def __float__(self) -> float:
        return float(self.new())


def _is_scalar(value: object) -> bool:
    """Whether python-graphblas would take the value for one number. An array must be 0-D."""
    is_graphblas = getattr(type(value), "_is_scalar", False) is True
    return is_graphblas or isinstance(value, Number | np.bool_ | np.ndarray | Scalar)


def _method(op: Callable[..., Any]) -> Callable[..., object]:
    """The special method that passes `op` to `_arithmetic`."""
    return lambda self, *others: self._arithmetic(op, *others)


def _reflected(op: Callable[..., Any]) -> Callable[..., Any]:
    """`op` with its operands swapped, for `__radd__` and the like."""
    return lambda x, other: op(other, x)


for _name in (*_BINARY, "lt", "le", "gt", "ge", "neg", "abs", "invert"):
    setattr(Arithmetic, f"__{_name}__", _method(getattr(operator, _name)))
for _name in _BINARY:
    setattr(Arithmetic, f"__r{_name}__", _method(_reflected(getattr(operator, _name))))


def with_updates(kind: type) -> None:
    """Give a class `+=` and the like, through its `_in_place`."""
    for name in (*_BINARY, "or", "and"):
        op = getattr(operator, f"i{name}")
        setattr(kind, f"__i{name}__", lambda self, other, op=op: self._in_place(op, other))
