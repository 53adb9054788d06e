"""Work out from its first lines how an edge list is laid out: delimiter, title, header, columns."""

import re
from itertools import takewhile
from typing import NamedTuple

from ...checks.values import shown
from ..edges import Options
from ..errors import FileFault
from . import ends, names, shapes
from .delimiter import delimiter_of
from .header import Header, find_header, in_comments, known_header
from .names import Pair
from .sample import Rows, Sample, is_number, split_rows

_QUOTED = '"(?:[^"]|"")*"'
_WEIGHT = r"[0-9]+(\.[0-9]+)?(e[+-][0-9]+)?"


class TableLayout(NamedTuple):
    delimiter: str | None
    skip: int  # The number of lines to skip before the edges.
    header: Header
    names: list[str]  # The columns' names, from the header or a comment; or [].
    ends: Pair
    rows: Rows  # The sampled rows below the header.
    notes: list[str]
    terminated: bool = False  # A semicolon ends each line, as in "a -> b;".


class OtherShape(NamedTuple):
    """The verdict that the rows are not edges, and the format that they are in."""

    format: str
    notes: list[str]


def is_ours(sample: Sample) -> bool:
    """Whether the file starts as `write_graph` would write it.

    The layout of such a file is known, so it is not guessed, and odd labels cannot mislead the
    guess.
    """
    return _our_layout(sample) is not None


def _our_layout(sample: Sample) -> TableLayout | None:
    first = sample.lines[0] if sample.lines else ""
    if sample.comments in (["# Directed graph"], ["# Undirected graph"]):
        delimiter, headed = None, first in ("source target", "source target weight")
        id = rf'({_QUOTED}|[^\s,;|"]+)' if headed else "-?[0-9]+"
        edge = f"{id} {id}" + f" {_WEIGHT}" * first.endswith("weight")
    elif match := re.fullmatch(r"source([,\t])target(\1weight)?(\1type)?", first):
        delimiter, headed = match[1], True
        id = rf'({_QUOTED}|-[0-9]+|[^\s,;|"=+@-][^\s,;|"]*)'
        edge = delimiter.join(
            [id, id, *[_WEIGHT] * bool(match[2]), *["undirected"] * bool(match[3])]
        )
    else:
        return None
    # A label may go on over several lines, of which the sample need not have all.
    whole_rows = takewhile(lambda line: line.count('"') % 2 == 0, sample.lines[headed:])
    if not all(map(re.compile(edge).fullmatch, whole_rows)):
        return None
    rows = split_rows(sample.lines, delimiter)
    if not headed:
        return TableLayout(None, sample.hint[1], Header(), [], (0, 1), rows, [])
    body = [row for row in rows if row != rows[0]] or rows[1:]
    return TableLayout(delimiter, sample.numbers[0], Header(0), rows[0], (0, 1), body, [])


def layout_of(sample: Sample, options: Options) -> TableLayout | OtherShape:
    """Work out an edge list's layout from its sample, or find that the rows are not edges."""
    told = options.columns or options.delimiter or options.header is not None
    if not told and (ours := _our_layout(sample)):
        return ours
    free = not options.columns and options.header is None and options.format is None
    listed = shapes.is_punctuated(sample.lines) or shapes.has_colons(sample.lines)
    if listed and free and not options.delimiter:
        return OtherShape("adjlist", [])
    delimiter = delimiter_of(sample, options)
    rows = split_rows(sample.lines, delimiter)
    verdicts = [] if options.columns else [shapes.as_matrix(rows, sample.complete)]
    layout = _headed(sample, rows, delimiter, options)
    if options.columns:
        return layout._replace(ends=names.chosen(options.columns, layout.names))
    if not layout.names and not verdicts[0].format:
        verdicts.append(shapes.as_interactions(rows))
        verdicts += [] if verdicts[-1].format else [shapes.as_lists(rows)]
    for format, note in verdicts:
        if format and options.format:
            raise FileFault(
                f"this is no edge list, but what --format {format} reads; if its first two "
                "columns are edges, pass --columns 1,2"
            )
        if format:
            return OtherShape(format, [note] if note else [])
    choice = ends.choose(layout.names, layout.rows)
    if not layout.names and rows and not sample.lines[0].startswith('"'):
        shapes.refuse_split_labels(layout.rows, choice.ends, spaced=delimiter is None)
    if not names.known_ends(layout.names):
        shapes.refuse_listed_heads(layout.rows, choice.ends)
    doubts = [note for _, note in [*verdicts, choice] if note]
    terminated = delimiter != ";" and all(line.rstrip().endswith(";") for line in sample.lines)
    return layout._replace(ends=choice.ends, notes=layout.notes + doubts, terminated=terminated)


def _headed(sample: Sample, rows: Rows, delimiter: str | None, options: Options) -> TableLayout:
    """The layout with its header found. Its `ends` are a placeholder, for the caller to replace."""
    if _is_marked(rows) and options.header is not False:
        rows = [rows[0][1:], *rows[1:]]
    by_name = any(isinstance(column, str) for column in options.columns or ())
    commented = in_comments(sample.comments, rows, delimiter, options)
    if by_name and commented and known_header(rows, options) is None and not options.header:
        header = Header()
    else:
        header = find_header(rows, options)
    if header.row is None:
        return TableLayout(delimiter, sample.hint[1], header, commented, (0, 1), rows, [])
    above, rows, skip = rows[header.row], rows[header.row + 1 :], sample.numbers[header.row]
    notes = [f"the lines above line {skip} were skipped as a title"] if header.row else []
    # A row of dashes or the like underlines the header.
    if rows and all(re.fullmatch(r"[-=+]{3,}", field) for field in rows[0]):
        rows, skip = rows[1:], sample.numbers[header.row + 1]
    if header.guessed:
        way = "; --no-header reads it as an edge" * (len(above) > 1)
        notes.append(f"{shown(above)} was taken for a header{way}")
    if _may_have_row_names(above, rows):
        quoted = all(line.startswith('"') for line in sample.lines[header.row :])
        numbered = len(rows) > 2 and all(row[0] == str(k) for k, row in enumerate(rows, 1))
        if (quoted and all(is_number(row[0]) for row in rows)) or numbered:
            above = ["", *above]
        if not quoted and not options.columns:
            notes.append(
                "the rows have one more field than the header: --columns 2,3 takes the first for "
                "a row's name, and --columns 1,2 for its source"
            )
    rows = [row for row in rows if row != above] or rows
    return TableLayout(delimiter, skip, header, above, (0, 1), rows, notes)


def _is_marked(rows: Rows) -> bool:
    """Whether the first row is a header behind a mark of its own, such as TNTP's ~."""
    if len(rows) < 2 or not rows[0] or not re.fullmatch(r"~|//|--|[;*!]", rows[0][0]):
        return False
    return len(rows[0]) == len(rows[1]) + 1 and not any(map(is_number, rows[0]))


def _may_have_row_names(header: list[str], rows: Rows) -> bool:
    """Whether the rows may start with names that the header omits, as R's write.table writes."""
    longer = len(header) > 1 and {len(row) for row in rows} == {len(header) + 1}
    return longer and len({row[0] for row in rows}) == len(rows)
