"""Number many strings by first occurrence.

Arrow's `dictionary_encode` does the same, but waits for memory at every string. Here all the hashes
of a batch come first, so that a slot and then its entry are fetched several strings ahead.
"""

import secrets

import numpy as np
import pyarrow as pa

from ..foreign import ArrowArray
from ..runtime import memory
from ..runtime.intrinsics import prefetch, raw, word_at
from ..runtime.jit import helper, kernel

_BATCH, _AHEAD = 1 << 17, 16
_ODD = 0x2545F4914F6CDD1D
# A slot holds a hash's high bits above the place of its entry, or 0. An entry is a word of the
# string's number and length, and then its bytes in at least _SHORT words. So most strings take half
# a cache line, and no loop whose end the processor would have to guess.
_PLACE, _SHORT, _LENGTH_BITS = (1 << 40) - 1, 3, 31


class Interner:
    """The distinct strings so far."""

    def __init__(self) -> None:
        self.count = 0
        self._slots, self._entries = np.zeros(4 * _BATCH, np.int64), np.empty(1 << 20, np.int64)
        self._used, self._seed = 1 + _SHORT, secrets.randbits(62)  # No file can be made to collide.
        self._distinct: list[ArrowArray] = []

    def numbers(self, strings: ArrowArray) -> np.ndarray:
        """The number of each of these strings, among which is no null."""
        numbers = np.empty(
            len(strings), np.int32 if self.count + len(strings) < 2**31 else np.int64
        )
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
        """Each at its number."""
        return pa.concat_arrays(self._distinct)

    def _make_room(self, strings: int, size: int) -> None:
        if (room := self._used + (1 + _SHORT) * strings + size // 8) > len(self._entries):
            memory.require(16 * room, "numbering the labels")
            self._entries, old = np.empty(2 * room, np.int64), self._entries
            self._entries[: self._used] = old[: self._used]
        if 2 * (self.count + strings) > len(self._slots):
            self._slots = np.zeros(2 * len(self._slots), np.int64)
            _refill(self._slots, self._entries, self._used, self._seed)


def bytes_of(strings: ArrowArray) -> tuple[np.ndarray, np.ndarray]:
    """The strings' bytes, with zeros to spare after them, and the offsets that part them."""
    _, offsets, data = strings.buffers()
    kind = np.int64 if pa.types.is_large_string(strings.type) else np.int32
    ends = np.frombuffer(offsets, kind, len(strings) + 1, strings.offset * kind().itemsize)
    text = b"".join([memoryview(data)[ends[0] : ends[-1]], bytes(8 * _SHORT)])
    return np.frombuffer(text, np.uint8), ends.astype(np.int64) - int(ends[0])


@helper
def _word(byte: np.ndarray, at: int, end: int) -> int:
    """The bytes from `at`, with zeros from `end` on. Words are little-endian."""
    half = 4 * max(min(end - at, 8), 0)  # A shift by all 64 bits is undefined.
    return word_at(byte, at) & ~(-1 << half << half)


@helper
def _size(length: int) -> int:
    return max((length + 7) >> 3, _SHORT)


@helper
def _hash(byte: np.ndarray, start: int, stop: int, seed: int) -> int:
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
def _holds(entry: np.ndarray, place: int, byte: np.ndarray, start: int, stop: int) -> bool:
    if entry[place] & ((1 << _LENGTH_BITS) - 1) != stop - start:
        return False
    differences = 0
    for j in range(_SHORT):
        differences |= entry[place + 1 + j] ^ _word(byte, start + 8 * j, stop)
    for j in range(_SHORT, (stop - start + 7) >> 3):
        differences |= entry[place + 1 + j] ^ _word(byte, start + 8 * j, stop)
    return differences == 0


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
    """`text` is from `bytes_of`, and `slots` and `entries` have room for all to be new."""
    byte, end, slot, entry, code = raw(text), raw(ends), raw(slots), raw(entries), raw(hashes)
    size, last = len(ends) - 1, len(slots) - 1
    for i in range(size):
        code[i] = _hash(byte, end[i], end[i + 1], seed)
    for i in range(size):
        prefetch(slot, code[i + 2 * _AHEAD] & last)
        ahead = slot[code[i + _AHEAD] & last] & _PLACE
        prefetch(entry, ahead)
        prefetch(entry, ahead + _SHORT)
        start, stop, k, high = end[i], end[i + 1], code[i] & last, code[i] & ~_PLACE
        while slot[k] and not (
            slot[k] & ~_PLACE == high and _holds(entry, slot[k] & _PLACE, byte, start, stop)
        ):
            k = (k + 1) & last
        if not slot[k]:
            slot[k], entry[used] = high | used, count << _LENGTH_BITS | stop - start
            for j in range(_size(stop - start)):
                entry[used + 1 + j] = _word(byte, start + 8 * j, stop)
            used += 1 + _size(stop - start)
            is_new[i] = 1
            count += 1
        numbers[i] = entry[slot[k] & _PLACE] >> _LENGTH_BITS
    return used, count


@kernel
def _refill(slots: np.ndarray, entries: np.ndarray, used: int, seed: int) -> None:
    place, last, byte = 1 + _SHORT, len(slots) - 1, entries.view(np.uint8)
    while place < used:
        length = entries[place] & ((1 << _LENGTH_BITS) - 1)
        h = _hash(raw(byte), 8 * place + 8, 8 * place + 8 + length, seed)
        k = h & last
        while slots[k]:
            k = (k + 1) & last
        slots[k] = (h & ~_PLACE) | place
        place += 1 + _size(length)
