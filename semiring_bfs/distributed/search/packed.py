"""Kernels for *packed* parents: those of a set of children, in ascending order and without gaps."""

import numpy as np

from ...engines.fused.bits import lesser, list_members
from ...engines.fused.hints import Hints
from ...engines.fused.pull import CHUNK, pull_chunks
from ...runtime.intrinsics import count_bits, i64, lowest_bit, moved, raw
from ...runtime.jit import kernel
from ...runtime.simd import has_fast_masks, lesser_where, pack_where
from ...sparse.csr import CSR

# With this many children in a word, AVX-512 moves their parents sooner than a loop does.
_MANY = 4


def load_kernels(dtype: np.dtype) -> None:
    """Compile the kernels that both engines use for parents of a type, or load them from disk."""
    nothing, nobody, parents = np.empty(0, np.int64), np.empty(0, np.uint32), np.empty(0, dtype)
    list_members(nothing, nobody), pack(nothing, parents, parents)
    merge_bitmap(nothing, parents, nothing, nothing, parents)
    merge_list(nobody, parents, nothing, nothing, parents)


@kernel
def pull(
    rows: CSR,
    hints: Hints,
    early_exit: bool,
    offset: int,
    frontier: np.ndarray,
    completed: np.ndarray,
    found: np.ndarray,
    packed: np.ndarray,
    first: int,
    ticket: np.ndarray,
) -> tuple[int, int]:
    """`pull_chunks` on one thread, with the parents packed. Returns (edges examined, found).

    Each chunk's parents are written just behind those so far, and packed while they are still in
    the cache. `packed` has 64 items for each word of `completed`.
    """
    examined = size = 0
    for at in range(0, len(completed), CHUNK):
        done, hits, parents = completed[at : at + CHUNK], found[at : at + CHUNK], packed[size:]
        ticket[0] = 0
        vectors = frontier, done, hits, parents
        examined += pull_chunks(rows, hints, early_exit, offset, *vectors, first + at, ticket)
        size += pack(hits, parents, parents)
    return examined, size


@kernel
def pack(found: np.ndarray, parents: np.ndarray, packed: np.ndarray) -> int:
    """Copy the parent of each member of `found` to the next item of `packed`, and count them.

    `packed` has 64 items to spare. It may be `parents` itself.
    """
    into, size = raw(packed), 0
    for w in range(len(found)):
        word, parent = found[w], moved(raw(parents), 64 * w)
        size += count_bits(word)
        if has_fast_masks() and count_bits(word) >= _MANY:
            pack_where(into, parent, word)
            into, word = moved(into, count_bits(word)), 0
        while word:
            into[0] = parent[lowest_bit(word)]
            into, word = moved(into, 1), word & word - 1
    return size


@kernel
def merge_bitmap(
    children: np.ndarray,
    candidates: np.ndarray,
    visited: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
) -> None:
    """parents⟨¬visited⟩ ⊕= candidates, which are the packed parents of the bitmap `children`.

    The unvisited children are added to `found`. An empty `visited` means no mask, and then `found`
    is not used.
    """
    candidate = raw(candidates)
    for w in range(len(children)):
        word, seen, parent = children[w], 0, moved(raw(parents), 64 * w)
        if len(visited):
            seen = visited[w]
            found[w] |= word & ~seen
        if has_fast_masks() and count_bits(word) >= _MANY and not word & seen:
            lesser_where(parent, candidate, word)
            candidate, word = moved(candidate, count_bits(word)), 0
        while word:  # For a visited child, the candidate is turned into −1, which never wins.
            v = lowest_bit(word)
            parent[v] = lesser(parent[v], i64(candidate[0]) | -(seen >> v & 1))
            candidate, word = moved(candidate, 1), word & word - 1


@kernel
def merge_list(
    children: np.ndarray,
    candidates: np.ndarray,
    visited: np.ndarray,
    found: np.ndarray,
    parents: np.ndarray,
) -> None:
    """`merge_bitmap` for `children` that are a list."""
    parent = raw(parents)
    for k in range(len(children)):
        v, seen = i64(children[k]), 0
        if len(visited):
            seen = raw(visited)[v >> 6] >> (v & 63) & 1
            raw(found)[v >> 6] |= (1 - seen) << (v & 63)
        parent[v] = lesser(parent[v], i64(candidates[k]) | -seen)
