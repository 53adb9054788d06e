"""Which character separates an edge list's fields."""

import re
from typing import NamedTuple

from ..edges import Options
from ..errors import FileFault
from .header import known_header
from .sample import Rows, is_number, split_rows

#: In order of preference. None is any run of spaces and tabs.
DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", None: "spaces"}

_INTEGER = re.compile(r"[+-]?[0-9]+")


class Merit(NamedTuple):
    """What a delimiter makes of the sample, the strongest evidence first."""

    known_names: bool
    integers: bool
    pairs: bool


def find_delimiter(lines: list[str], options: Options) -> str | None:
    if not lines:
        return None
    present = [d for d in DELIMITERS if d is None or any(d in line for line in lines)]
    tables = {delimiter: split_rows(lines, delimiter) for delimiter in present}
    merits = {delimiter: _merit(rows, options) for delimiter, rows in tables.items()}
    best = max(merits.values())
    tied = [delimiter for delimiter in present if merits[delimiter] == best]
    if None in tied:
        # NetworkX writes `u v {'a': 1, 'b': 2}`; people line up numbers with several tabs.
        attributes = all(row[2:] and row[2].startswith("{") for row in tables[None])
        if attributes or (tied[0] == "\t" and best.integers and not _is_regular(tables["\t"][1:])):
            return None
    if tied[:2] == [";", ","] and not best.known_names and not best.integers:
        return _semicolon_or_comma(tables[";"], tables[","])
    return tied[0]


def _merit(rows: Rows, options: Options) -> Merit:
    header = known_header(rows, options)
    body = [[field for field in row if field] for row in rows[header or 0 :]]
    pairs = [row for row in body if len(row) > 1]
    # Under a long title, a short list may have fewer pairs than other lines.
    if 2 * len(pairs) < len(body) and (len(pairs) < 2 or len(body[-1]) < 2):
        return Merit(False, False, False)
    integers = sum(all(map(_INTEGER.fullmatch, row[:2])) for row in pairs)
    return Merit(header is not None, 2 * integers >= len(body), True)


def _is_regular(rows: Rows) -> bool:
    lengths = {len(row) for row in rows}
    return len(lengths) <= 1 and 1 not in lengths


def _semicolon_or_comma(by_semicolon: Rows, by_comma: Rows) -> str:
    if all("," not in field or is_number(field) for row in by_semicolon for field in row):
        return ";"  # The commas are decimal marks.
    if _is_regular(by_semicolon) == _is_regular(by_comma):
        raise FileFault("both commas and semicolons could separate the fields; use --delimiter")
    return ";" if _is_regular(by_semicolon) else ","
