"""Kernels on bitmaps: converting a frontier, counting its edges, assigning under it."""

from typing import Any

import numpy as np

from ...runtime import pool
from ...runtime.intrinsics import count_bits, i64, lowest_bit, raw, set_where
from ...runtime.jit import helper, kernel
from ...runtime.threads import over_ranges, worthwhile
from ...sparse import bitmap
from ...sparse.rows import Rows


@helper
def has(words: Any, v: int) -> int:
    """1 if v is in the bitmap, else 0."""
    return words[v >> 6] >> (v & 63) & 1


@helper
def add(words: Any, v: int) -> None:
    words[v >> 6] |= 1 << (v & 63)


@helper
def lesser(parent: int, candidate: int) -> int:
    """The semiring's ⊕: the minimum, where −1 stands for infinity."""
    return i64(min(np.uint64(i64(parent)), np.uint64(i64(candidate))))


def unreached(size: int, dtype: Any, threads: int, count: int) -> list[np.ndarray]:
    """`count` arrays of −1, each rounded up to whole words of a bitmap."""
    arrays = [pool.empty(64 * bitmap.words(size), dtype) for _ in range(count)]

    def fill(start: int, stop: int) -> None:
        for array in arrays:
            array[start:stop].view(np.uint8).fill(255)

    over_ranges(fill, len(arrays[0]), worthwhile(threads, size // 8))
    return arrays


def from_vertices(vertices: np.ndarray, size: int) -> np.ndarray:
    words = bitmap.zeros(size)
    _add_all(words, vertices)
    return words


def to_vertices(words: np.ndarray, size: int, dtype: Any, base: int = 0) -> np.ndarray:
    """`base` + each of the bitmap's `size` members, ascending."""
    vertices = np.empty(size, dtype)
    _list_members(words, base, vertices)
    return vertices


def count_edges(indptr: np.ndarray, words: np.ndarray, threads: int) -> int:
    """The total length of the CSR rows in a bitmap."""
    parts = worthwhile(threads, 8 * len(words))
    return sum(over_ranges(lambda a, b: _count_edges(indptr, words, a, b), len(words), parts))


def assign(
    found: np.ndarray, visited: np.ndarray, levels: np.ndarray, level: int, threads: int
) -> int:
    """visited ∪= found and levels⟨found⟩ = level. Returns the size of `found`."""
    parts = worthwhile(threads, 8 * len(found))
    return sum(
        over_ranges(lambda a, b: _assign(found, visited, levels, level, a, b), len(found), parts)
    )


@helper
def first_stored(rows: Rows, row: int) -> int:
    """In DCSC, the position of the first stored row that is not below `row`."""
    chunk = min(row >> rows.shift, len(rows.chunks) - 1)
    at = i64(raw(rows.chunks)[chunk])
    end = i64(raw(rows.chunks)[min(chunk + 1, len(rows.chunks) - 1)])
    return lower_bound(raw(rows.ids), at, end, row)


@helper
def lower_bound(values: Any, start: int, end: int, wanted: int) -> int:
    """The first place in ascending values[start:end] whose value is not below `wanted`."""
    size = end - start
    while size > 1:  # Arithmetic in place of a branch, which would go either way.
        half = size >> 1
        start += half * (values[start + half - 1] < wanted)
        size -= half
    return start + (size > 0 and values[start] < wanted)


@kernel
def _add_all(words: np.ndarray, vertices: np.ndarray) -> None:
    for k in range(len(vertices)):
        add(raw(words), i64(vertices[k]))


@kernel
def _list_members(words: np.ndarray, base: int, vertices: np.ndarray) -> None:
    vertex, count = raw(vertices), 0
    for w in range(len(words)):
        word = words[w]
        while word:
            vertex[count] = base + 64 * w + lowest_bit(word)
            count += 1
            word &= word - 1


@kernel
def _count_edges(indptr: np.ndarray, words: np.ndarray, first: int, last: int) -> int:
    start, edges = raw(indptr), 0
    for w in range(first, last):
        word = raw(words)[w]
        while word:
            v = 64 * w + lowest_bit(word)
            edges += i64(start[v + 1]) - i64(start[v])
            word &= word - 1
    return edges


@kernel
def _assign(
    found: np.ndarray, visited: np.ndarray, levels: np.ndarray, level: int, first: int, last: int
) -> int:
    size = 0
    for w in range(first, last):
        word = raw(found)[w]
        if word:
            raw(visited)[w] |= word
            set_where(raw(levels), 64 * w, word, level)
            size += count_bits(word)
    return size
