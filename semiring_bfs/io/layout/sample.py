"""The first rows of a table, from which its layout is judged."""

import re
from collections import deque
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from ..table import split_line

Rows = list[list[str]]

#: Enough for the two ends of a graph with thousands of vertices to share some.
SAMPLE_ROWS = 1000
#: The delimiter and the header show in fewer.
TOP_ROWS = 200
_SAMPLE_SIZE = 1 << 21
_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?")


class Sample(NamedTuple):
    lines: list[str]  # Neither empty nor comments.
    numbers: list[int]
    comments: list[str]  # Those above the first of the lines.
    complete: bool  # Whether the file has no more.
    hint: tuple[str | None, int]  # The delimiter that Excel's `sep=` line gives, and its number.


def sample_of(lines: Iterable[tuple[int, str]], rows: int = SAMPLE_ROWS) -> Sample:
    kept: list[str] = []
    numbers: list[int] = []
    comments: deque[str] = deque(maxlen=100)
    hint: tuple[str | None, int] = None, 0
    opening, size, complete = list[str](), 0, True
    for number, line in islice(lines, 1 << 20):
        if line.lstrip()[:1] in ("#", "%"):
            if not kept:
                (opening if len(opening) < 100 else comments).append(line.strip()[:10_000])
        elif not kept and (match := re.fullmatch(r'"?sep=([,;|\t])"?', line)):
            hint = match[1], number
        elif line.strip().strip(" \t,;|"):
            if len(kept) == rows or size > _SAMPLE_SIZE:
                complete = False
                break
            kept.append(line[: _SAMPLE_SIZE // 4])
            numbers.append(number)
            size += len(kept[-1])
    return Sample(kept, numbers, [*opening, *comments], complete, hint)


def split_rows(lines: list[str], delimiter: str | None) -> Rows:
    """Each line's fields, at least one, without empty ones at its end."""
    rows = [split_line(line, delimiter) or [""] for line in lines]
    for row in rows:
        while len(row) > 1 and not row[-1]:
            row.pop()
    return rows


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field))


def width(row: list[str]) -> int:
    """The number of fields that are not empty."""
    return sum(map(bool, row))


def first_filled(rows: Rows) -> tuple[int, int]:
    """The first two columns, past any that are empty throughout."""
    filled = sorted({k for row in rows for k, field in enumerate(row[:50]) if field})
    return (filled[0], filled[1]) if len(filled) > 1 else (0, 1)
