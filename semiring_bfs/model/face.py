"""A public class is a face on one internal object, whose members need no underscores.

Code inside the package passes that object. This module is the only way from one to the other.
"""

from typing import Generic, TypeVar

Inner = TypeVar("Inner", covariant=True)
T = TypeVar("T")


class Face(Generic[Inner]):
    _inner: Inner


F = TypeVar("F", bound=Face[object])


def face(kind: type[F], inner: object) -> F:
    """Put a public face on an internal object."""
    made = kind.__new__(kind)
    made._inner = inner
    return made


def inside(public: Face[T]) -> T:
    return public._inner


def argument(value: object, kind: type[T], wanted: str) -> T:
    """What is inside an argument, or a TypeError that starts with `wanted`."""
    if isinstance(value, Face) and isinstance(value._inner, kind):
        return value._inner
    raise TypeError(f"{wanted}, not {type(value).__name__}")
