"""Compiled fast paths for large, tidy text. Each gives up where `table.py` has more to say.

The kernels rely on the text's ending in a line feed, and check no other bound.
"""

import numpy as np
import pyarrow as pa

from ..runtime.intrinsics import i64, raw
from ..runtime.jit import kernel
from .fields import Fields
from .text import Chunk

# Less text than this is split sooner than the kernel is loaded.
WORTH_COMPILING = 1 << 20
_ZERO, _SPACE, _TAB, _NEWLINE, _QUOTE = b'0 \t\n"'


def integer_table(data: bytes, delimiter: str | None) -> np.ndarray | None:
    """The text as a table with a row per column; None unless it is all plain integers."""
    if len(data) < WORTH_COMPILING or not data[:1].isdigit():
        return None
    text = np.frombuffer(data, np.uint8)
    width = len(data[: data.index(b"\n")].split(delimiter.encode() if delimiter else None))
    rows = np.count_nonzero(text == _NEWLINE)
    if not 2 <= width <= len(data) // (2 * rows):
        return None
    table = np.empty((width, rows), np.int64)
    between = (ord(delimiter),) * 2 if delimiter else (_SPACE, _TAB)
    return table if _scan(text, *between, table) else None


def fields_of(chunk: Chunk, delimiter: str | None, comments: str, quotes: bool) -> Fields | None:
    """The fields, bare or quoted; None if there is a comment, or a line break in quotes."""
    if (size := len(chunk.data)) < WORTH_COMPILING:
        return None
    marks = np.zeros(256, np.uint8)
    marks[[*comments.encode()]] = 1
    text, between = np.frombuffer(chunk.data, np.uint8), ord(delimiter or " ")
    values, (ends, starts, lines) = (
        np.empty(size, np.uint8),
        np.empty((3, _most_fields(text, between) + 1), np.int32),
    )
    rows = _split(text, between, _QUOTE if quotes else -1, marks, values, ends, starts, lines)
    if rows < 0:
        return None
    strings = pa.StringArray.from_buffers(starts[rows], *map(pa.py_buffer, (ends, values)))
    return Fields(strings, starts[: rows + 1], lines[:rows] + np.int64(chunk.line))


@kernel
def _most_fields(text: np.ndarray, between: int) -> int:
    byte, count = raw(text), 0
    for at in range(len(text)):
        count += (byte[at] == np.uint8(between)) | (byte[at] <= np.uint8(_NEWLINE))
    return count


@kernel
def _split(
    text: np.ndarray,
    between: int,
    quote: int,
    marks: np.ndarray,
    values: np.ndarray,
    ends: np.ndarray,
    starts: np.ndarray,
    lines: np.ndarray,
) -> int:
    """Fill the arrays of a `Fields`, and return the number of rows, or -1.

    Fields are trimmed, and empty ones at the end of a row dropped. `between` = space is any run of
    spaces and tabs.
    """
    byte, out, end = raw(text), raw(values), raw(ends)
    spaced = between == _SPACE
    also = _TAB if spaced else between
    at = size = count = rows = line = 0
    end[0] = starts[0] = 0
    while at < len(text):
        filled = count
        while True:
            while byte[at] == _SPACE or (spaced and byte[at] == _TAB):
                at += 1
            if filled == starts[rows] and marks[byte[at]]:
                return -1
            first = size
            if byte[at] == quote:
                while True:
                    at += 1
                    while byte[at] != quote:
                        if byte[at] == _NEWLINE:
                            return -1
                        out[size] = byte[at]
                        size += 1
                        at += 1
                    at += 1
                    if byte[at] != quote:
                        break
                    out[size] = quote  # It was doubled.
                    size += 1
            else:
                while byte[at] >= _SPACE and byte[at] != between:
                    out[size] = byte[at]
                    size += 1
                    at += 1
            while size > first and out[size - 1] == _SPACE:
                size -= 1
            if size > first:
                if out[first] <= _SPACE or out[size - 1] < _SPACE:
                    return -1
                filled = count + 1
            count += 1
            end[count] = size
            at += 1
            if byte[at - 1] == _NEWLINE:
                break
            if byte[at - 1] != between and byte[at - 1] != also:
                return -1
        count = filled
        if count > starts[rows]:
            lines[rows] = line
            rows += 1
            starts[rows] = count
        line += 1
    return rows


@kernel
def _scan(text: np.ndarray, one: int, other: int, table: np.ndarray) -> bool:
    """Fill the table from lines of unsigned integers without leading zeros, one byte apart."""
    byte, at = raw(text), 0
    width, rows = table.shape
    for row in range(rows):
        for column in range(width):
            start, value = at, 0
            while np.uint8(byte[at] - _ZERO) < 10:
                value = 10 * value + i64(byte[at]) - _ZERO
                at += 1
            digits, after = at - start, byte[at]
            ended = after == _NEWLINE if column == width - 1 else (after == one) | (after == other)
            if not ended or not 0 < digits <= 18 or (digits > 1 and byte[start] == _ZERO):
                return False
            table[column, row] = value
            at += 1
    return True
