"""Intern strings: number the distinct ones 0, 1, 2, … in order of first occurrence.

The method is a hash table with linear probing. Arrow's `dictionary_encode` does the same job, but
stalls on a cache miss at every string. Here all the hashes of a batch are computed first, so that a
string's slot, and then its entry, can be prefetched several strings ahead.
"""

import secrets

import numpy as np
import pyarrow as pa

from ..foreign import ArrowArray
from ..runtime import memory
from ..runtime.intrinsics import prefetch, raw, word_at
from ..runtime.jit import helper, kernel, ledger

# The strings per call of the kernel, and the prefetch distance in strings.
_BATCH, _AHEAD = 1 << 17, 16
# About what Arrow loses on a string.
_SECONDS_PER_STRING = 60e-9
# The hash's multiplier.
_ODD = 0x2545F4914F6CDD1D
# The table is two arrays of 64-bit words, `slots` and `entries`. A slot is 0 if it is empty.
# Otherwise its bits in the mask _OFFSET locate an entry, and its other bits are those of the hash.
# An entry is a header, number << _LENGTH_BITS | length, followed by the string's bytes, padded with
# zeros to at least _SHORT words. So most strings take half a cache line, and are handled by loops
# of a fixed length, which cause no branch mispredictions.
_OFFSET, _SHORT, _LENGTH_BITS = (1 << 40) - 1, 3, 31


class Interner:
    """A growing table of the distinct strings seen so far, of which there are `count`."""

    def __init__(self) -> None:
        self.count = 0
        self._slots, self._entries = np.zeros(4 * _BATCH, np.int64), np.empty(1 << 20, np.int64)
        # No entry lies at offset 0, so a slot in use is never 0. The seed is random, so that no
        # file can be crafted to make its labels collide.
        self._used, self._seed = 1 + _SHORT, secrets.randbits(62)
        self._distinct: list[ArrowArray] = []

    @classmethod
    def if_worthwhile(cls, strings: int) -> "Interner | None":
        """A new table, unless Arrow would number so many strings before the kernels had paid."""

        def loaded() -> Interner:
            (trial := cls()).numbers(pa.array([""]))
            _refill(trial._slots, trial._entries, trial._used, trial._seed)
            return cls()

        return ledger.if_worthwhile(loaded, strings * _SECONDS_PER_STRING)

    def numbers(self, strings: ArrowArray) -> np.ndarray:
        """The number of each string, adding new strings to the table. There must be no nulls."""
        dtype = np.int32 if self.count + len(strings) < 2**31 else np.int64
        numbers = np.empty(len(strings), dtype)
        for at in range(0, len(strings), _BATCH):
            batch = strings[at : at + _BATCH]
            text, ends = bytes_of(batch)
            if len(text) >> _LENGTH_BITS and np.diff(ends).max() >> _LENGTH_BITS:
                raise ValueError("a label is longer than 2 GiB")
            self._make_room(len(batch), len(text))
            hashes, is_new = np.empty(len(batch) + 2 * _AHEAD, np.int64), np.zeros(len(batch), "u1")
            table = self._slots, self._entries, self._used, self.count, self._seed
            self._used, self.count = _intern(text, ends, *table, hashes, numbers[at:], is_new)
            self._distinct.append(batch.take(np.flatnonzero(is_new)).cast(pa.large_string()))
        return numbers

    def strings(self) -> ArrowArray:
        """The distinct strings, each at the index that is its number."""
        return pa.concat_arrays(self._distinct)

    def _make_room(self, strings: int, size: int) -> None:
        """Grow the table, if need be, for this many new strings of `size` bytes in all.

        The slots are kept at most half full.
        """
        if (room := self._used + (1 + _SHORT) * strings + size // 8) > len(self._entries):
            memory.require(16 * room, "numbering the labels")
            self._entries, old = np.empty(2 * room, np.int64), self._entries
            self._entries[: self._used] = old[: self._used]
        if 2 * (self.count + strings) > len(self._slots):
            self._slots = np.zeros(2 * len(self._slots), np.int64)
            _refill(self._slots, self._entries, self._used, self._seed)


def hashes_of(strings: ArrowArray, seed: int) -> np.ndarray:
    """A 64-bit hash of each string."""
    hashes = np.empty(len(strings), np.int64)
    for at in range(0, len(strings), _BATCH):
        _hash_all(*bytes_of(strings[at : at + _BATCH]), seed, hashes[at:])
    return hashes


def bytes_of(strings: ArrowArray) -> tuple[np.ndarray, np.ndarray]:
    """The strings' concatenated bytes, and offsets: string i is text[ends[i]:ends[i + 1]].

    _SHORT words of zeros follow the text, so that whole words can be read past the last string's
    end.
    """
    _, offsets, data = strings.buffers()
    kind = np.int64 if pa.types.is_large_string(strings.type) else np.int32
    ends = np.frombuffer(offsets, kind, len(strings) + 1, strings.offset * kind().itemsize)
    text = b"".join([memoryview(data or b"")[ends[0] : ends[-1]], bytes(8 * _SHORT)])
    return np.frombuffer(text, np.uint8), ends.astype(np.int64) - int(ends[0])


@helper
def _word(byte: np.ndarray, at: int, end: int) -> int:
    """The eight bytes from `at` as a little-endian word, with those from `end` on set to zero."""
    half = 4 * max(min(end - at, 8), 0)  # Shift in two halves: a shift by 64 bits is undefined.
    return word_at(byte, at) & ~(-1 << half << half)


@helper
def _size(length: int) -> int:
    """The words that a string of `length` bytes takes in its entry, without the header."""
    return max((length + 7) >> 3, _SHORT)


@helper
def _hash(byte: np.ndarray, start: int, stop: int, seed: int) -> int:
    """A seeded hash of byte[start:stop], taken a word at a time."""
    h = seed + stop - start
    for j in range(_SHORT):
        h = _mixed(h ^ _word(byte, start + 8 * j, stop))
    for at in range(start + 8 * _SHORT, stop, 8):
        h = _mixed(h ^ _word(byte, at, stop))
    return _mixed(h)


@helper
def _mixed(h: int) -> int:
    h *= _ODD
    return h ^ ((h >> 32) & 0xFFFFFFFF)


@helper
def _holds(entry: np.ndarray, offset: int, byte: np.ndarray, start: int, stop: int) -> bool:
    """Whether the entry at `offset` holds the string byte[start:stop]."""
    if entry[offset] & ((1 << _LENGTH_BITS) - 1) != stop - start:
        return False
    differences = 0
    for j in range(_SHORT):
        differences |= entry[offset + 1 + j] ^ _word(byte, start + 8 * j, stop)
    for j in range(_SHORT, (stop - start + 7) >> 3):
        differences |= entry[offset + 1 + j] ^ _word(byte, start + 8 * j, stop)
    return differences == 0


@kernel
def _hash_all(text: np.ndarray, ends: np.ndarray, seed: int, hashes: np.ndarray) -> None:
    """Hash each string of a batch from `bytes_of`."""
    for i in range(len(ends) - 1):
        hashes[i] = _hash(raw(text), ends[i], ends[i + 1], seed)


@kernel
def _intern(
    text: np.ndarray,
    ends: np.ndarray,
    slots: np.ndarray,
    entries: np.ndarray,
    used: int,
    count: int,
    seed: int,
    hashes: np.ndarray,
    numbers: np.ndarray,
    is_new: np.ndarray,
) -> tuple[int, int]:
    """Look up each string of a batch, and insert those that are new.

    `text` and `ends` are the batch, from `bytes_of`. `slots`, whose length is a power of two, and
    `entries` are the table, which must have room even if every string is new. So far it takes
    `used` words of `entries` for `count` strings, hashed with `seed`. `hashes` is scratch space,
    with 2 · _AHEAD more items than there are strings.

    Writes string i's number to numbers[i], and sets is_new[i] to 1 at a first occurrence. Returns
    the new `used` and `count`.
    """
    byte, end, slot, entry, code = raw(text), raw(ends), raw(slots), raw(entries), raw(hashes)
    size, last = len(ends) - 1, len(slots) - 1
    for i in range(size):
        code[i] = _hash(byte, end[i], end[i + 1], seed)
    for i in range(size):
        prefetch(slot, code[i + 2 * _AHEAD] & last)
        ahead = slot[code[i + _AHEAD] & last] & _OFFSET
        prefetch(entry, ahead)
        prefetch(entry, ahead + _SHORT)
        start, stop, k, high = end[i], end[i + 1], code[i] & last, code[i] & ~_OFFSET
        while slot[k] and not (
            slot[k] & ~_OFFSET == high and _holds(entry, slot[k] & _OFFSET, byte, start, stop)
        ):
            k = (k + 1) & last
        if not slot[k]:
            slot[k], entry[used] = high | used, count << _LENGTH_BITS | stop - start
            for j in range(_size(stop - start)):
                entry[used + 1 + j] = _word(byte, start + 8 * j, stop)
            used += 1 + _size(stop - start)
            is_new[i] = 1
            count += 1
        numbers[i] = entry[slot[k] & _OFFSET] >> _LENGTH_BITS
    return used, count


@kernel
def _refill(slots: np.ndarray, entries: np.ndarray, used: int, seed: int) -> None:
    """Rehash: enter every entry in the first `used` words of `entries` into the empty `slots`.

    `seed` is the table's seed, and the length of `slots` is a power of two.
    """
    offset, last, byte = 1 + _SHORT, len(slots) - 1, entries.view(np.uint8)
    while offset < used:
        length = entries[offset] & ((1 << _LENGTH_BITS) - 1)
        h = _hash(raw(byte), 8 * offset + 8, 8 * offset + 8 + length, seed)
        k = h & last
        while slots[k]:
            k = (k + 1) & last
        slots[k] = (h & ~_OFFSET) | offset
        offset += 1 + _size(length)
