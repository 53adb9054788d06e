"""How a block's results travel: as pairs of child and parent, or a bitmap and its parents."""

import numpy as np
from numpy.typing import DTypeLike

from ...runtime import pool
from ...runtime.intrinsics import i64, lowest_bit, raw
from ...runtime.jit import kernel
from ...sparse import bitmap
from .bits import has, lesser, to_vertices


def from_bitmap(
    found: np.ndarray, parents: np.ndarray, dtype: DTypeLike
) -> tuple[np.ndarray, np.ndarray]:
    """The members of `found`, ascending, and the parent of each."""
    size = bitmap.count(found)
    return to_vertices(found, size, dtype), packed(found, parents, size).astype(dtype, copy=False)


def packed(found: np.ndarray, parents: np.ndarray, size: int) -> np.ndarray:
    """The parents of the `size` members of `found`, in their order."""
    fathers = pool.empty(size, parents.dtype)
    _pack(found, parents, fathers)
    return fathers


@kernel
def merge_packed(bitmaps: np.ndarray, candidates: np.ndarray, parents: np.ndarray) -> None:
    """parents ⊕= candidates, which were `packed` for each row of `bitmaps` in turn."""
    parent, candidate, count = raw(parents), raw(candidates), 0
    for row in range(len(bitmaps)):
        for w in range(bitmaps.shape[1]):
            word = bitmaps[row, w]
            while word:
                v = 64 * w + lowest_bit(word)
                parent[v] = lesser(parent[v], candidate[count])
                count += 1
                word &= word - 1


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
def _pack(found: np.ndarray, parents: np.ndarray, fathers: np.ndarray) -> None:
    count = 0
    for w in range(len(found)):
        word = found[w]
        while word:
            raw(fathers)[count] = raw(parents)[64 * w + lowest_bit(word)]
            count += 1
            word &= word - 1
