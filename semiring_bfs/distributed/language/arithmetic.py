"""Python's arithmetic on vectors, such as `0.85 * r / d`, which python-graphblas defines."""

import operator
from collections.abc import Callable
from typing import Any

_BINARY = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow")


class Arithmetic:
    """`==` is left out: a vector is equal only to itself, and `isequal` compares entries."""

    __array_ufunc__ = None  # So that a NumPy scalar on the left defers to us.

    def _arithmetic(self, op: Callable[..., Any], *others: object) -> object:
        """`op(self, *others)`."""
        raise NotImplementedError


def _method(op: Callable[..., Any]) -> Callable[..., object]:
    return lambda self, *others: self._arithmetic(op, *others)


def _reflected(op: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x, other: op(other, x)


for _name in (*_BINARY, "lt", "le", "gt", "ge", "neg", "abs"):
    setattr(Arithmetic, f"__{_name}__", _method(getattr(operator, _name)))
for _name in _BINARY:
    setattr(Arithmetic, f"__r{_name}__", _method(_reflected(getattr(operator, _name))))


def with_updates(kind: type) -> None:
    """Give a class `+=` and the like, through its `_in_place`."""
    for name in _BINARY:
        op = getattr(operator, f"i{name}")
        setattr(kind, f"__i{name}__", lambda self, other, op=op: self._in_place(op, other))
