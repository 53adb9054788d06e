"""Work out from its first lines how an edge list is laid out: delimiter, title, header, columns."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from ..arguments import shown
from . import columns
from .edges import Options
from .errors import FileFault
from .table import split_line

SAMPLE_ROWS = 200
MOST_TITLE_LINES = 10
DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", None: "spaces"}

_INTEGER = re.compile(r"[+-]?[0-9]+")
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_Rows = list[list[str]]


class Layout(NamedTuple):
    delimiter: str | None
    skip: int  # Lines before the first edge.
    names: list[str]  # The header, if there is one.
    ends: tuple[int, int]
    rows: _Rows  # The first edges.
    comments: list[str]  # Those above the first edge.
    notes: list[str]


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field))


def layout_of(lines: Iterable[tuple[int, str]], options: Options) -> Layout:
    comments: list[str] = []
    sample: list[tuple[int, str]] = []
    delimiter, skip = options.delimiter, 0
    for number, line in islice(lines, 1 << 20):
        if line.lstrip()[:1] in ("#", "%"):
            if not sample and len(comments) < 100:
                comments.append(line.strip())
        elif not sample and (hint := re.fullmatch(r'"?sep=([,;|\t])"?', line)):  # Excel's.
            delimiter, skip = delimiter or hint[1], number
        elif line.strip().strip(" \t,;|"):
            sample.append((number, line[:100_000]))
            if len(sample) == SAMPLE_ROWS:
                break
    texts = [line for _, line in sample]
    delimiter = _delimiter(texts, options) if delimiter is None else delimiter.strip(" ") or None
    rows = _split(texts, delimiter)
    header, notes = _header(rows, options)
    names = [] if header is None else rows[header]
    if header is not None:
        skip, rows = sample[header][0], rows[header + 1 :]
        if header:
            notes.append(f"the lines above line {skip} were skipped as a title")
        if _has_row_names(names, rows):
            names = ["", *names]
    return Layout(delimiter, skip, names, _ends(names, rows, options), rows, comments, notes)


def _split(lines: list[str], delimiter: str | None) -> _Rows:
    rows = [split_line(line, delimiter) for line in lines]
    for row in rows:
        while row and not row[-1]:
            row.pop()
    return rows


def _delimiter(lines: list[str], options: Options) -> str | None:
    """The delimiter that best gives known names, then integers, then two ids to a row."""
    present = [d for d in DELIMITERS if d is None or any(d in line for line in lines)]
    tables = {delimiter: _split(lines, delimiter) for delimiter in present}

    def merit(delimiter: str | None) -> tuple[bool, bool, bool]:
        rows = tables[delimiter]
        filled = [[field for field in row if field] for row in rows]
        known = _known_header(rows, options)
        body = filled[known or 0 :]
        pairs = [row for row in body if len(row) > 1]
        integers = sum(all(map(_INTEGER.fullmatch, row[:2])) for row in pairs)
        usual = 2 * len(pairs) >= len(body) or len(filled[-1]) > 1 < len(pairs)
        return usual and known is not None, usual and 2 * integers >= len(body), usual

    best = max(map(merit, present)) if lines else None
    tied = [delimiter for delimiter in present if not lines or merit(delimiter) == best]
    if tied[0] is not None and tied[-1] is None and best:
        filled = [len(row) for row in tables[tied[0]]]
        aligned = tied[0] == "\t" and (len(set(filled[1:])) > 1 or min(filled) < 2)
        attributes = all(row[2:] and row[2].startswith("{") for row in tables[None])  # NetworkX's.
        if attributes or (aligned and best[1]):
            return None
    if tied[:2] == [";", ","] and best and not any(best[:2]):
        regular = [d for d in ";," if len({len(row) for row in tables[d]}) == 1]
        decimal = all("," not in f or is_number(f) for row in tables[";"] for f in row)
        if not decimal and len(regular) != 1:
            raise FileFault("both commas and semicolons could separate the fields; use --delimiter")
        return ";" if decimal else regular[0]
    return tied[0]


def _known_header(rows: _Rows, options: Options) -> int | None:
    """The first row with well-known column names, or with those that the caller gave."""
    wanted = {c.strip().casefold() for c in options.columns or () if isinstance(c, str)}
    for k, row in enumerate(rows[: MOST_TITLE_LINES + 1]):
        if wanted <= {field.casefold() for field in row} if wanted else columns.known_ends(row):
            return k
    return None


def _header(rows: _Rows, options: Options) -> tuple[int | None, list[str]]:
    """The row that is the header, if any is, and a note if that is a guess."""
    if options.header is False or not rows:
        return None, []
    known = _known_header(rows, options)
    if options.header or any(isinstance(column, str) for column in options.columns or ()):
        return known or 0, []
    ends = [c for c in options.columns or _first_filled(rows[-1:]) if isinstance(c, int)]
    integer = [all(k < len(row) and is_number(row[k]) for k in ends) for row in rows]
    if known is not None and not any(integer[:known]):
        ends = list(columns.known_ends(rows[known]) or ends)
        words = {rows[known][k] for k in ends}
        below = [row for row in rows[known + 1 :] if row != rows[known]]
        reused = any(words & {row[k] for k in ends if k < len(row)} for row in below)
        titles = all(_width(row) != _width(rows[known]) for row in rows[:known])
        if reused and (known or any(len(word) < 2 or word[-1].isdigit() for word in words)):
            return None, []  # Vertices that happen to be called u and v, or node1 and node2.
        if not titles and not (below and all(integer[known + 1 :])):
            raise FileFault(
                f"{shown(rows[known])} looks like a header, but the rows above it look like "
                "edges; --header skips them, and --no-header reads every row"
            )
        return known, [_guess(rows[known])] if reused else []
    first = integer.index(True) if any(integer) else 0
    wordy = all(not any(k < len(row) and is_number(row[k]) for k in ends) for row in rows[:first])
    if 0 < first <= MOST_TITLE_LINES + 1 and wordy:
        mostly_integers = all(
            ok or _width(row) < 2
            for ok, row in zip(integer, rows, strict=True)
            if row not in rows[:first]
        )
        if mostly_integers and all(_width(row) != _width(rows[first]) for row in rows[: first - 1]):
            return first - 1, [_guess(rows[first - 1])]
    return None, []


def _guess(row: list[str]) -> str:
    return f"{shown(row)} was taken for a header; --no-header reads it as an edge"


def _width(row: list[str]) -> int:
    return sum(map(bool, row))


def _has_row_names(names: list[str], rows: _Rows) -> bool:
    """R's write.table numbers the rows, in a first column that the header leaves out."""
    numbered = (len(row) == len(names) + 1 and row[0] == str(k) for k, row in enumerate(rows, 1))
    return len(rows) > 2 and len(names) > 1 and all(numbered)


def _first_filled(rows: _Rows) -> tuple[int, int]:
    """The first two columns, past any that are empty throughout."""
    filled = sorted({k for row in rows for k, field in enumerate(row[:50]) if field})
    return (filled[0], filled[1]) if len(filled) > 1 else (0, 1)


def _ends(names: list[str], rows: _Rows, options: Options) -> tuple[int, int]:
    if options.columns:
        return columns.chosen(options.columns, names)
    if columns.known_ends(names):
        return columns.default_ends(names)
    hint = "if its first two columns are edges, pass --columns 1,2"
    widths = [_width(row) for row in rows]
    cells = [field for row in rows for field in (row[1:] if names else row)]
    if widths and min(widths) == max(widths) > 3 and all(map(is_number, cells)):
        square = len(rows) == min(widths[0] - bool(names), SAMPLE_ROWS - bool(names))
        if square and 3 * sum(not field.strip("0.,eE+") for field in cells) >= len(cells):
            raise FileFault(f"this looks like an adjacency matrix, not an edge list; {hint}")
    if not names and len(set(widths) - {1}) > 2 and max(widths) > 4:
        raise FileFault(f"rows of many lengths look like adjacency lists, not an edge list; {hint}")
    if names and len(names) == max(map(len, rows), default=0):
        return columns.default_ends(names)
    return _first_filled(rows)
