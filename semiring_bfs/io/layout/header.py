"""Which row of an edge list, if any, is its header. The rows above that are a title."""

from collections.abc import Sequence

from ...checks.values import shown
from ..edges import Options
from ..errors import FileFault
from . import names as columns
from .sample import Rows, first_filled, is_number, width

MOST_TITLE_LINES = 10


def find_header(rows: Rows, options: Options) -> tuple[int | None, list[str]]:
    """The header's row, and a note if that is a guess."""
    if options.header is False or not rows:
        return None, []
    known, asked = known_header(rows, options), options.columns or ()
    if options.header or any(isinstance(column, str) for column in asked):
        return known or 0, []
    ends = [column for column in asked if isinstance(column, int)] or first_filled(rows[-1:])
    if known is not None and not any(_are_numbers(row, ends) for row in rows[:known]):
        return _by_its_names(rows, known)
    return _above_numbers(rows, ends)


def known_header(rows: Rows, options: Options) -> int | None:
    """The first row with well-known column names, or with those that the caller gave."""
    wanted = {c.strip().casefold() for c in options.columns or () if isinstance(c, str)}
    for k, row in enumerate(rows[: MOST_TITLE_LINES + 1]):
        if wanted <= {field.casefold() for field in row} if wanted else columns.known_ends(row):
            return k
    return None


def _by_its_names(rows: Rows, at: int) -> tuple[int | None, list[str]]:
    """Well-known names make a header, unless they are vertices too, or edges stand above them."""
    header, ends = rows[at], columns.default_ends(rows[at])
    names, below = {header[k] for k in ends}, [row for row in rows[at + 1 :] if row != header]
    are_vertices = any(row[k] in names for row in below for k in ends if k < len(row))
    if are_vertices and (at or any(len(name) < 2 or name[-1].isdigit() for name in names)):
        return None, []  # They happen to be called u and v, or node1 and node2.
    numbers_below = below and all(_are_numbers(row, ends) for row in below)
    if not numbers_below and any(width(row) == width(header) for row in rows[:at]):
        raise FileFault(
            f"{shown(header)} looks like a header, but the rows above it look like edges; "
            "--header skips them, and --no-header reads every row"
        )
    return at, [_guess(header)] if are_vertices else []


def _above_numbers(rows: Rows, ends: Sequence[int]) -> tuple[int | None, list[str]]:
    """Text is a header if only numbers follow it, and no more rows like edges precede it."""
    first = next((k for k, row in enumerate(rows) if _are_numbers(row, ends)), 0)
    text, body = rows[:first], rows[first:]
    if (
        0 < first <= MOST_TITLE_LINES + 1
        and not any(_are_numbers(row, [k]) for row in text for k in ends)
        and all(_are_numbers(row, ends) or width(row) < 2 or row in text for row in body)
        and all(width(row) != width(body[0]) for row in text[:-1])
    ):
        return first - 1, [_guess(text[-1])]
    return None, []


def _are_numbers(row: list[str], ends: Sequence[int]) -> bool:
    return all(k < len(row) and is_number(row[k]) for k in ends)


def _guess(row: list[str]) -> str:
    return f"{shown(row)} was taken for a header; --no-header reads it as an edge"
