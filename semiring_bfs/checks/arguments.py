"""Checks for the arguments that several public functions share.

Each returns the value as a plain Python type, or raises an error that gives the argument's `name`.
"""

import sys
from collections.abc import Collection
from decimal import Decimal
from numbers import Real

import numpy as np

from .values import as_integer, shown, unwrapped

MAX_THREADS = 4096


def integer(name: str, value: object, least: int = 0, most: int | None = None) -> int:
    """`value` as an int from `least` to `most`. Booleans and floats are refused."""
    if (number := as_integer(value)) is None:
        raise TypeError(f"{name} must be an integer, not {shown(value)}")
    if number < least or (most is not None and number > most):
        wanted = f"at least {least}" if most is None else f"from {least} to {most}"
        raise ValueError(f"{name} must be {wanted}, not {number}")
    return number


def choice(name: str, value: object, options: Collection[str]) -> str:
    """`value`, which must be one of the strings in `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(
            f"{name} must be one of {', '.join(map(repr, options))}, not {shown(value)}"
        )
    return value


def flag(name: str, value: object) -> bool:
    """`value` as a bool. Text is refused, because "false" would count as true."""
    is_number = isinstance(value, int | np.bool_ | np.integer)
    if not is_number or isinstance(value, np.timedelta64) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def depth_limit(max_depth: object) -> int | None:
    """The `max_depth` argument: None, or an integer of at least 0."""
    return None if max_depth is None else integer("max_depth", max_depth)


def thread_count(threads: object) -> int | None:
    """The `threads` argument: None, or an integer from 1 to MAX_THREADS."""
    return None if threads is None else integer("threads", threads, 1, MAX_THREADS)


def distance_limit(limit: object) -> float | None:
    """The `limit` argument: None, or a number of at least 0."""
    if limit is None:
        return None
    if isinstance(number := unwrapped(limit), bool) or not isinstance(number, Real | Decimal):
        raise TypeError(f"limit must be a number, not {shown(limit)}")
    if number != number or number < 0:
        raise ValueError(f"limit must be at least 0, not {shown(number)}")
    return abs(float(min(number, sys.float_info.max)))


def weights(value: object) -> bool | str:
    """The `weights` argument: True, an attribute's name, or False, for which None may stand."""
    if value is None or isinstance(value, bool | np.bool_):
        return bool(value)
    if not isinstance(value, str):
        advice = "; Graph.from_edges takes a weight for each edge" * hasattr(value, "__len__")
        raise TypeError(f"weights must be True, None or a name, not {shown(value)}{advice}")
    return str(value)
