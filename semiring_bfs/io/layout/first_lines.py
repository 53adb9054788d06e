"""Work out from its first lines how an edge list is laid out: delimiter, title, header, columns."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from ..edges import Options
from ..errors import FileFault
from . import names as columns
from .delimiter import find_delimiter
from .header import find_header
from .sample import Rows, first_filled, is_number, split_rows, width

SAMPLE_ROWS = 200


class Layout(NamedTuple):
    delimiter: str | None
    skip: int  # Lines before the first edge.
    names: list[str]  # The header, if there is one.
    ends: tuple[int, int]
    rows: Rows  # The first edges.
    comments: list[str]  # Those above the first edge.
    notes: list[str]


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
    delimiter = (
        find_delimiter(texts, options) if delimiter is None else delimiter.strip(" ") or None
    )
    rows = split_rows(texts, delimiter)
    header, notes = find_header(rows, options)
    names = [] if header is None else rows[header]
    if header is not None:
        skip, rows = sample[header][0], rows[header + 1 :]
        if header:
            notes.append(f"the lines above line {skip} were skipped as a title")
        if _has_row_names(names, rows):
            names = ["", *names]
    return Layout(delimiter, skip, names, _ends(names, rows, options), rows, comments, notes)


def _has_row_names(names: list[str], rows: Rows) -> bool:
    """R's write.table numbers the rows, in a first column that the header leaves out."""
    numbered = (len(row) == len(names) + 1 and row[0] == str(k) for k, row in enumerate(rows, 1))
    return len(rows) > 2 and len(names) > 1 and all(numbered)


def _ends(names: list[str], rows: Rows, options: Options) -> tuple[int, int]:
    if options.columns:
        return columns.chosen(options.columns, names)
    if columns.known_ends(names):
        return columns.default_ends(names)
    hint = "if its first two columns are edges, pass --columns 1,2"
    widths = [width(row) for row in rows]
    cells = [field for row in rows for field in (row[1:] if names else row)]
    if widths and min(widths) == max(widths) > 3 and all(map(is_number, cells)):
        square = len(rows) == min(widths[0] - bool(names), SAMPLE_ROWS - bool(names))
        if square and 3 * sum(not field.strip("0.,eE+") for field in cells) >= len(cells):
            raise FileFault(f"this looks like an adjacency matrix, not an edge list; {hint}")
    if not names and len(set(widths) - {1}) > 2 and max(widths) > 4:
        raise FileFault(f"rows of many lengths look like adjacency lists, not an edge list; {hint}")
    if names and len(names) == max(map(len, rows), default=0):
        return columns.default_ends(names)
    return first_filled(rows)
