"""The first rows of an edge list, from which its layout is judged."""

import re

from ..table import split_line

Rows = list[list[str]]

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")


def split_rows(lines: list[str], delimiter: str | None) -> Rows:
    """Each line's fields, without empty ones at its end."""
    rows = [split_line(line, delimiter) for line in lines]
    for row in rows:
        while row and not row[-1]:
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
