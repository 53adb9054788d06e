"""Edge lists: SNAP, KONECT, GAP, CSV and TSV, Gephi, triples."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...checks.values import shown
from ...runtime.team import Share
from .. import text
from ..edges import Edges, Options, declared_graph
from ..errors import NotShareable, blaming
from ..layout import ends
from ..layout.delimiter import DELIMITERS, is_spaced_otherwise
from ..layout.first_lines import Layout, OtherShape, layout_of
from ..layout.sample import Sample, is_number, sample_of
from ..source import Source
from ..table import Dialect, read_table
from . import adjacency
from .edge_rows import RowReader


class Piece(NamedTuple):
    """A share of a file that holds some of a table's rows."""

    source: Source
    skip: int
    share: Share


def read(source: Source, options: Options, share: Share) -> Edges:
    sample = sample_of(text.lines(source))
    layout = layout_of(sample, options)
    if isinstance(layout, OtherShape):
        edges = adjacency.read(source, options._replace(format=layout.format), share)
        edges.notes += layout.notes
        return edges
    return read_pieces(
        lambda layout: [Piece(source, layout.skip, share)], sample, layout, options, share
    )


def read_pieces(
    pieces: Callable[[Layout], Iterable[Piece]],
    sample: Sample,
    layout: Layout,
    options: Options,
    share: Share,
) -> Edges:
    """Read a table; and once more if its whole shows that its first row was misjudged."""
    edges = _read(pieces(layout), sample, layout, options, share)
    if layout.header.tentative and edges.tally["suspects"]:
        options = options._replace(header=False)
    elif _may_start_with_size(sample, layout, options):
        if share.parts > 1:
            raise NotShareable
        if int(layout.rows[0][-1]) != edges.tally["rows"] - 1:
            return edges
        options = options._replace(header=True)
    else:
        return edges
    again = layout_of(sample, options)
    if isinstance(again, OtherShape):
        return edges
    edges = _read(pieces(again), sample, again, options, share)
    if options.header:
        edges.notes.append(
            f"{shown(again.names)} is the graph's size; --no-header makes it an edge"
        )
    return edges


def _read(
    pieces: Iterable[Piece], sample: Sample, layout: Layout, options: Options, share: Share
) -> Edges:
    comments = sample.comments
    konect = re.match(r"%\s*(sym|asym|bip)\b", comments[0]) if comments else None
    kind = konect[1] if konect else None
    edges = Edges([], _form(layout, bool(konect)), notes=[*layout.notes])
    edges.confirm = ends.flag(layout.ends)
    edges.undirected = kind in ("sym", "bip") or any(
        re.match(r"[#%]\s*undirected( graph\b|$)", comment, re.I) for comment in comments
    )
    sizes = re.fullmatch(r"%\s*(\d{1,18})\s+(\d{1,18})\s+\d+", "".join(comments[1:2]))
    if konect and sizes and options.format is None:
        edges.declared = int(sizes[1])
        if kind != "bip":
            edges.declared_vertices = declared_graph(int(sizes[2]), int(sizes[1]), share.parts).n
    if kind == "bip":
        edges.notes.append("the two sides number their vertices apart, and are named L1, R1, ...")
    if layout.rows and layout.header.row is None and options.header is None:
        first, *rest = layout.rows
        edges.first_row = first
        shorter = len(rest) > 2 and len(first) < min(map(len, rest))
        edges.first_is_short = shorter and all(map(str.isdigit, first))
    reader = RowReader(
        layout, options, _suspects(layout, options), bipartite=kind == "bip", shared=share.parts > 1
    )
    if options.values is not False and (k := reader.weight) is not None:
        edges.form += f" with the weights of column {_column(layout, k)}"
    skipped = None
    for source, skip, part in pieces:
        dialect = Dialect(layout.delimiter, skip, quotes=True)
        with blaming(source.name):
            for found in read_table(source, dialect, reader, part, reader.from_integers):
                edges.add(found)
            if not all(isinstance(ids, np.ndarray) for part in edges.parts for ids in part[:2]):
                skipped = skipped or _skipped_as_comment(source, dialect)
    edges.notes += [skipped] if skipped else []
    return edges


def _form(layout: Layout, konect: bool) -> str:
    tail, head = (_column(layout, k) for k in layout.ends)
    separator = DELIMITERS.get(layout.delimiter) or shown(layout.delimiter)
    return f"{'a KONECT' if konect else 'an'} edge list ({separator}; columns {tail} -> {head})"


def _column(layout: Layout, k: int) -> str:
    return shown(layout.names[k]) if k < len(layout.names) else str(k + 1)


def _suspects(layout: Layout, options: Options) -> list[str]:
    """The first row's ends, if it takes the whole file to tell whether they are vertices."""
    if layout.header.tentative:
        return [layout.names[k] for k in layout.ends if k < len(layout.names)]
    if layout.names or options.header is not None or len(layout.rows) < 2:
        return []
    first, *rest = layout.rows
    ids = [first[k] for k in layout.ends if k < len(first)]
    counting = first == [str(k) for k in range(len(first))]  # As pandas names columns.
    # A number or a date is no name, nor is u17 above u5.
    digits = re.compile("[0-9]+").sub
    forms = {digits("0", row[k]) for row in rest for k in layout.ends if k < len(row)}
    is_data = any(is_number(field) or re.fullmatch(r"\d.*\d", field) for field in first)
    if len({*ids}) < 2 or (not counting and (is_data or {digits("0", id) for id in ids} <= forms)):
        return []
    return ids if all({*ids}.isdisjoint(row) for row in rest) else []


def _may_start_with_size(sample: Sample, layout: Layout, options: Options) -> bool:
    """Whether a first row that is spaced unlike the others could count vertices and edges."""
    if options.header is not None or layout.header.row is not None or layout.delimiter:
        return False
    if not is_spaced_otherwise(sample):
        return False
    first, *rest = layout.rows
    if not first or not all(re.fullmatch("[0-9]{1,18}", field) for field in first):
        return False
    return int(first[0]) >= len({id for row in rest for id in row[:2]})


def _skipped_as_comment(source: Source, dialect: Dialect) -> str | None:
    """With text labels, "#python,#numpy" may be an edge between hashtags, and not a comment."""
    between = re.escape(dialect.delimiter or " ").encode()
    row = re.compile(
        rb"^[#%][^\s#%" + between + rb"][^\n" + between + rb"]*" + between + rb".+", re.M
    )
    for chunk in text.chunks(source):
        if b"#" in chunk.data or b"%" in chunk.data:
            for match in row.finditer(chunk.data):
                line = chunk.line + chunk.data.count(b"\n", 0, match.start())
                if line > dialect.skip:
                    return (
                        f"lines such as line {line}, {shown(match[0].decode())}, were skipped as "
                        "comments; a label that starts with # or % needs quotes"
                    )
    return None
