"""Check the weights of a graph's edges, and convert them to the floats that the kernels read."""

import sys
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import cast

import numpy as np

from ..checks.values import shown, unwrapped
from ..foreign import Numbers
from ..runtime import memory
from ..runtime.communicator import COMM_SELF, Communicator
from ..runtime.threads import over_ranges, worthwhile
from ..sparse.weights import Range
from .names import Names

#: Names the edge that has the weight number k, as in "the edge 'a' -> 'b'".
Describe = Callable[[int], str]
#: Up to here a float64 holds every integer.
EXACT = 2**53
# Both extremes are taken of this many weights at a time, so that the second pass reads the cache.
_STRETCH = 1 << 16


def edge_named(names: Names, tail: int, head: int) -> str:
    """The words for an edge, whose ends are given by position. Collective on a grid."""
    return "the edge {} -> {}".format(*map(shown, names.at(np.array([tail, head])).tolist()))


def checked(
    given: np.ndarray, n: int, describe: Describe, threads: int = 1, *, kept: bool = True
) -> tuple[np.ndarray, Range]:
    """The weights of a graph of n vertices as floats, and their range. They may be `given` itself.

    Weights that are `kept` are stored as float32 if that loses nothing.
    """
    known = range_of(given, threads)
    if not is_valid(known):
        at = first_invalid(given)
        raise invalid(describe(at), given[at])
    check_sums(given, n, known)
    return as_floats(given, known, threads, kept=kept), known


def range_of(given: np.ndarray, threads: int) -> Range:
    """The least and the greatest weight, which are NaN if any weight is."""
    if given.dtype.kind not in "biuf":
        raise TypeError(f"weights must be real numbers, not {given.dtype}")

    def extremes(start: int, stop: int) -> list[np.generic]:
        parts = (given[at : min(at + _STRETCH, stop)] for at in range(start, stop, _STRETCH))
        return [end for part in parts for end in (part.min(), part.max())]

    shares = over_ranges(extremes, len(given), worthwhile(threads, len(given) // 8))
    ends = np.array([end for share in shares for end in share] or [np.float64(1)])
    return Range(float(ends.min()) + 0.0, float(ends.max()) + 0.0, given.dtype.kind != "f")


def is_valid(known: Range) -> bool:
    return known.lightest >= 0 and known.heaviest < np.inf


def first_invalid(given: np.ndarray) -> int:
    """The number of the first weight that is negative, infinite or NaN, or −1 if there is none."""
    is_invalid = ~((given >= 0) & (given <= np.finfo(np.float64).max))
    return int(is_invalid.argmax()) if is_invalid.any() else -1


def invalid(edge: str, weight: float) -> ValueError:
    """The error for such a weight."""
    if weight != weight:
        return ValueError(f"the weight of {edge} is NaN; give it a number, or leave the edge out")
    if weight < 0:
        return ValueError(
            f"{edge} has the negative weight {shown(weight)}; weights must be at least 0"
        )
    return ValueError(f"the weight of {edge} is infinite; give it a number, or leave the edge out")


def check_sums(given: np.ndarray, n: int, known: Range, comm: Communicator = COMM_SELF) -> None:
    """Raise if integer weights could add up to more than 2**53 along a path. Collective.

    A path has at most n − 1 edges, and has each edge at most once.
    """
    if not known.are_integers or known.heaviest * (n - 1) < EXACT:
        return
    # The upper and lower halves of the weights are summed apart, so that neither sum overflows.
    halves, wide = np.zeros(2, np.uint64), given.astype(np.uint64)
    halves[:] = (
        min(int((wide >> 32).sum()), 2**31),
        min(int((wide & 2**32 - 1).sum()), 2**62 // comm.size),
    )
    upper, lower = comm.sum(halves).tolist()
    heaviest = int(comm.max(wide.max(initial=0)))
    with comm.collective_errors():
        if min((upper << 32) + lower, heaviest * (n - 1)) > EXACT:
            raise ValueError(
                f"integer weights of up to {heaviest:,} could add up to more than 2**53, past "
                "which float64 distances are not exact; scale them down, or convert them to floats"
            )


def as_floats(given: np.ndarray, known: Range, threads: int, *, kept: bool) -> np.ndarray:
    """Valid weights as float32 or float64, without a copy if they are of that type."""
    is_narrow = np.can_cast(given.dtype, np.float32) or (
        known.are_integers and known.heaviest <= 2**24
    )
    if kept and not is_narrow and known.heaviest < np.finfo(np.float32).max.item():
        parts = (given[at : at + _STRETCH] for at in range(0, len(given), _STRETCH))
        is_narrow = all(
            (part.astype(np.float32).astype(np.float64) == part).all() for part in parts
        )
    if (dtype := np.dtype(np.float32 if is_narrow else np.float64)) == given.dtype:
        return given
    memory.require(dtype.itemsize * len(given), "converting the weights")
    floats = np.empty(len(given), dtype)
    parts_at_once = worthwhile(threads, len(given) // 8)
    over_ranges(
        lambda a, b: np.copyto(floats[a:b], given[a:b], "unsafe"), len(given), parts_at_once
    )
    return floats


def from_column(values: Numbers, count: int, describe: Describe) -> np.ndarray:
    """A caller's array, list or column of `count` weights, as an array of numbers."""
    is_flat = hasattr(values, "__len__") and len(getattr(values, "shape", "1")) == 1
    if not is_flat or isinstance(values, str | bytes | dict | set | frozenset):
        raise TypeError(f"weights must be a flat array, list or column, not {shown(values)}")
    if len(values) != count:
        raise ValueError(f"there are {count:,} edges, but {len(values):,} weights")
    if np.ma.is_masked(values):
        raise _missing(describe(int(np.ma.getmaskarray(values).argmax())))
    is_plain = hasattr(values, "__array__") and str(getattr(values, "dtype", "")) not in (
        "Int128",
        "UInt128",
    )
    if is_plain and (array := np.asarray(values)).dtype != object:
        return array  # A table's missing values have become NaN.
    return from_objects(list(values), describe)


def from_objects(items: list[object], describe: Describe) -> np.ndarray:
    """An array of the numbers in a list, in which None stands for a missing weight."""
    if not (kinds := set(map(type, items))) <= {int, float}:
        items = [*map(unwrapped, items)]
        for at, item in enumerate(items):
            if item is None:
                raise _missing(describe(at))
            if not isinstance(item, Real | Decimal):
                raise TypeError(
                    f"the weight of {describe(at)} is {shown(item)}, which is no real number"
                )
        kinds = set(map(type, items))
    if not kinds <= {int, bool}:
        try:
            return np.array(items, np.float64)
        except OverflowError:
            at = int(np.argmax([abs(cast(float, item)) > sys.float_info.max for item in items]))
            raise _too_large(describe(at), cast(int, items[at])) from None
    try:
        return np.array(items, np.int64)
    except OverflowError:
        at = int(abs(np.array(items, object)).argmax())
        raise _too_large(describe(at), cast(int, items[at])) from None


def _too_large(edge: str, weight: int) -> ValueError:
    if weight < 0:
        return invalid(edge, weight)
    return ValueError(f"the weight of {edge} is too large for 64 bits; scale the weights down")


def _missing(edge: str) -> ValueError:
    return ValueError(f"the weight of {edge} is missing; give it a number, or leave the edge out")
