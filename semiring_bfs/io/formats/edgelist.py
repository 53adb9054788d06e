"""Edge lists: SNAP, KONECT, GAP, CSV and TSV, Gephi, triples."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...checks.values import shown
from ...display.text import counted
from ...model.labelling import narrowed, number_integers, number_text, span
from ...runtime.communicator import Share
from .. import text
from ..edges import Edges, Options, declared_graph, only_vertices
from ..errors import Doubt, FileFault, NotShareable, blaming
from ..layout import ends
from ..layout.counts import Ids, counts_above, first_id, matrix_below
from ..layout.delimiter import DELIMITERS
from ..layout.first_lines import OtherShape, TableLayout, is_ours, layout_of
from ..layout.sample import Sample, sample_of
from ..numbers import usual_mark
from ..source import Source
from ..table import Dialect, byte_range, read_table
from . import adjacency
from .edge_rows import RowReader


class Piece(NamedTuple):
    """A share of a file that holds some of a table's rows."""

    source: Source
    skip: int
    share: Share


def read(source: Source, options: Options, share: Share) -> Edges:
    """Read an edge list, below any lines that give the graph's size.

    Only the whole file shows whether such lines are counts. So the rest is read first, and if it
    disagrees with them, the file is read again with those lines as edges.
    """
    sample = sample_of(text.lines(source))
    told = options.format or options.columns or options.header is not None
    if not told and matrix_below(sample, options):
        return adjacency.read(source, options._replace(format="adjmatrix"), share, sample)
    if not (counts := None if is_ours(sample) else counts_above(sample, options)):
        return _read_rows(source, sample, options, share)
    if share.parts > 1:  # Only the whole file tells whether the counts are right.
        raise NotShareable
    try:
        edges = _read_rows(source, counts.body, options, share)
    except FileFault:
        if counts.stand_out:
            raise
        return _read_rows(source, sample, options, share)
    if (n := counts.vertices(edges.tally["rows"], ids := _ids_of(edges))) is not None:
        if (first := first_id(n, ids)) is not None and n > ids.distinct:
            edges.add(only_vertices(narrowed(np.arange(declared_graph(n, 0).n) + first)))
        way = "; --no-header makes it an edge" * (len(counts.numbers) > len(counts.lines))
        note = f"{shown(counts.numbers)} at the top is the graph's size{way}"
        # In a small file, a first edge can agree with the rest by chance.
        by_chance = sample.complete and not counts.stand_out
        edges.notes.append(Doubt(f"{note}, and a # before it confirms this") if by_chance else note)
        return edges
    found = f"{counted(edges.tally['rows'], 'edge')} among {ids.distinct:,} ids"
    del edges
    try:
        return _read_rows(source, sample, options, share)
    except FileFault as fault:
        if fault.line not in counts.lines:
            raise
        raise FileFault(
            f"{shown(counts.numbers)} at the top looks like the graph's size, but {found} "
            "follow; if the file is whole, put a # before each line of counts",
            fault.line,
        ) from None


def _read_rows(source: Source, sample: Sample, options: Options, share: Share) -> Edges:
    layout = layout_of(sample, options)
    if isinstance(layout, OtherShape):
        edges = adjacency.read(source, options._replace(format=layout.format), share, sample)
        edges.notes += layout.notes
        return edges

    def pieces(layout: TableLayout) -> list[Piece]:
        return [Piece(source, layout.skip, share)]

    return read_pieces(pieces, sample, layout, options, share)


def read_pieces(
    pieces: Callable[[TableLayout], Iterable[Piece]],
    sample: Sample,
    layout: TableLayout,
    options: Options,
    share: Share,
) -> Edges:
    """Read a table from the pieces that `pieces` gives for a layout.

    If the names in a tentative header turn up as vertices, the table is read again without a
    header. A share cannot tell that alone, so ranks ask for it through `options_to_read_again`.
    """
    headless = options._replace(header=False)
    again = layout_of(sample, headless) if layout.header.tentative else None
    if not isinstance(again, TableLayout):
        return _read(pieces(layout), sample, layout, options, share)
    if not options.header_is_an_edge:
        edges = _read(pieces(layout), sample, layout, options, share)
        edges.header_is_tentative = True
        if share.parts > 1 or not edges.tally["suspects"]:
            return edges
        del edges
    return _read(pieces(again), sample, again, headless, share)


def _ids_of(edges: Edges) -> Ids:
    if edges.names is not None:
        return Ids(edges.names.n, None)
    columns = [ids for part in edges.parts for ids in part[:2]]
    if all(isinstance(ids, np.ndarray) for ids in columns):
        return Ids(number_integers([*columns]).n, span(columns))
    return Ids(len(number_text(columns, edges.interner)), None)


def _read(
    pieces: Iterable[Piece], sample: Sample, layout: TableLayout, options: Options, share: Share
) -> Edges:
    """Read the pieces in one layout, and heed what KONECT's and SNAP's comments declare."""
    comments = sample.comments
    konect = re.match(r"%\s*(sym|asym|bip)\b", comments[0]) if comments else None
    kind = konect[1] if konect else None
    edges = Edges([], _form(layout, bool(konect)), notes=[*layout.notes])
    edges.confirm = ends.flag(layout.ends)
    if options.values is not False:
        cells = (cell for row in layout.rows for k, cell in enumerate(row) if k not in layout.ends)
        edges.usual_mark = usual_mark(cells, layout.delimiter)
    said = (re.match(r"[#%]\s*undirected( graph\b|$)", comment, re.I) for comment in comments)
    edges.undirected = kind in ("sym", "bip") or any(said)
    if ours := is_ours(sample):
        edges.may_be_empty = True
        edges.undirected |= not layout.rows and "type" in layout.names
    sizes = re.fullmatch(r"%\s*(\d{1,18})\s+(\d{1,18})\s+\d+", "".join(comments[1:2]))
    if konect and sizes and options.format is None:
        edges.declared = int(sizes[1])
        if kind != "bip":
            edges.declared_vertices = declared_graph(int(sizes[2]), int(sizes[1]), share.parts).n
    if kind == "bip":
        edges.notes.append("the two sides number their vertices apart, and are named L1, R1, ...")
    if layout.rows and layout.header.row is None and options.header is None and not ours:
        first, *rest = layout.rows
        edges.first_row = first
        shorter = len(rest) > 2 and len(first) < min(map(len, rest))
        edges.first_is_short = shorter and all(map(str.isdigit, first))
    if konect and options.values is True and layout.rows and len(layout.rows[0]) > 2:
        # In KONECT, the third column is the weight and a fourth is a time.
        options = options._replace(values=2)
    reader = RowReader(layout, options, bipartite=kind == "bip")
    if options.values is not False and (k := reader.weight) is not None:
        edges.form += f" with the weights of column {_column(layout, k)}"
    elif options.values is not False and reader.attribute:
        edges.form += f" with the weights of the attribute {shown(reader.attribute)}"
    edges.notes += [reader.doubt] if reader.doubt else []
    skipped = None
    for source, skip, part in pieces:
        dialect = Dialect(layout.delimiter, skip, quotes=True)
        with blaming(source.name):
            for found in read_table(source, dialect, reader, part, reader.from_integers):
                edges.add(found)
            if not all(isinstance(ids, np.ndarray) for part in edges.parts for ids in part[:2]):
                skipped = skipped or _skipped_as_comment(source, dialect, part)
    edges.skipped = skipped
    return edges


def _form(layout: TableLayout, konect: bool) -> str:
    tail, head = (_column(layout, k) for k in layout.ends)
    separator = DELIMITERS.get(layout.delimiter) or shown(layout.delimiter)
    return f"{'a KONECT' if konect else 'an'} edge list ({separator}; columns {tail} -> {head})"


def _column(layout: TableLayout, k: int) -> str:
    return shown(layout.names[k]) if k < len(layout.names) else str(k + 1)


def _skipped_as_comment(source: Source, dialect: Dialect, share: Share) -> str | None:
    """A note on the first comment that could be an edge, as "#python,#numpy" could; or None."""
    between = re.escape(dialect.delimiter or " ")
    row = re.compile(rf"^[#%][^\s#%{between}][^\n{between}]*{between}.+".encode(), re.M)
    start, stop = byte_range(source, dialect.skip, share) if share.parts > 1 else (0, None)
    for chunk in text.chunks(source, None, start, stop):
        if b"#" in chunk.data or b"%" in chunk.data:
            for match in row.finditer(chunk.data):
                line = chunk.line + chunk.data.count(b"\n", 0, match.start())
                if (line := line + text.lines_before(source, start)) > dialect.skip:
                    return (
                        f"lines such as line {line}, {shown(match[0].decode())}, were skipped as "
                        "comments; a label that starts with # or % needs quotes"
                    )
    return None
