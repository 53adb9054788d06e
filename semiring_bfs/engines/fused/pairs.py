"""(child, parent) pairs: the form in which one block's results travel to another rank."""

import numpy as np
from numpy.typing import DTypeLike

from ...runtime import pool
from ...runtime.intrinsics import i64, lowest_bit, raw
from ...runtime.jit import kernel
from .bits import has, lesser


def from_bitmap(
    found: np.ndarray, parents: np.ndarray, base: int, dtype: DTypeLike
) -> tuple[np.ndarray, np.ndarray]:
    """`base` + each member of `found`, ascending, and the parent of each."""
    size = int(np.bitwise_count(found.view(np.uint64)).sum())
    children, fathers = pool.empty(size, dtype), pool.empty(size, dtype)
    _list_pairs(found, parents, base, children, fathers)
    return children, fathers


@kernel
def merge(
    children: np.ndarray,
    candidates: np.ndarray,
    base: int,
    visited: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
) -> None:
    """parents⟨¬visited⟩ ⊕= candidates, and add those children to `found`."""
    parent = raw(parents)
    for k in range(len(children)):
        v = i64(children[k]) - base
        seen = has(raw(visited), v)
        parent[v] = lesser(parent[v], i64(candidates[k]) | -seen)
        raw(found)[v >> 6] |= (1 - seen) << (v & 63)


@kernel
def _list_pairs(
    found: np.ndarray, parents: np.ndarray, base: int, children: np.ndarray, fathers: np.ndarray
) -> None:
    count = 0
    for w in range(len(found)):
        word = found[w]
        while word:
            v = 64 * w + lowest_bit(word)
            raw(children)[count], raw(fathers)[count] = base + v, raw(parents)[v]
            count += 1
            word &= word - 1
