"""A fast path for the commonest large file: the same number of plain integers on every line."""

import numpy as np

from ..runtime.intrinsics import i64, raw
from ..runtime.jit import kernel

# Less text than this is split sooner than the kernel is loaded.
WORTH_COMPILING = 1 << 20
_ZERO, _SPACE, _TAB, _NEWLINE = b"0 \t\n"


def integer_table(data: bytes, delimiter: str | None) -> np.ndarray | None:
    """The text as a table with a row per column; None unless it is all plain integers."""
    if len(data) < WORTH_COMPILING:
        return None
    text = np.frombuffer(data, np.uint8)
    width = len(data[: data.index(b"\n")].split(delimiter.encode() if delimiter else None))
    rows = np.count_nonzero(text == _NEWLINE)
    if not 2 <= width <= len(data) // (2 * rows):
        return None
    table = np.empty((width, rows), np.int64)
    between = (ord(delimiter),) * 2 if delimiter else (_SPACE, _TAB)
    return table if _scan(text, *between, table) else None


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
