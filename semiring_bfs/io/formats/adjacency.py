"""Text whose rows are not edges: adjacency lists, Cytoscape's SIF, a matrix, an edge index.

These are split by `table.py`, and not by NetworkX, because `table.py` takes any encoding and
delimiter, and knows the number of each line.
"""

import re
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...checks.values import shown
from ...model.labelling import narrowed
from ...model.names import Names
from ...runtime.communicator import Share
from .. import text
from ..edges import Edges, Options, Part, only_vertices, weighted
from ..errors import FileFault, NotShareable
from ..fields import Fields, as_ids
from ..layout import shapes
from ..layout.counts import matrix_below
from ..layout.delimiter import delimiter_of
from ..layout.sample import Sample, sample_of, split_rows
from ..numbers import WHOLE, Numbers, usual_mark
from ..source import Source
from ..table import Dialect, read_table


def read(source: Source, options: Options, share: Share, sample: Sample | None = None) -> Edges:
    if share.parts > 1:
        raise NotShareable
    if not isinstance(options.values, bool):
        raise FileFault(
            f"weights={shown(options.values)} is for tables of edges; pass weights=True"
        )
    sample = sample or sample_of(text.lines(source))
    readers = {"adjmatrix": _matrix, "edgeindex": _edge_index}
    return readers.get(options.format or "", _lists)(source, sample, options)


def _edge_index(source: Source, sample: Sample, options: Options) -> Edges:
    dialect = Dialect(delimiter_of(sample, options), sample.hint[1], quotes=True)
    rows = [
        fields.values[start:stop]
        for fields in read_table(source, dialect, lambda fields: fields, Share())
        for start, stop in pairwise(fields.starts[:4])
    ]
    is_pair = len(rows) == 2 and len(rows[0]) == len(rows[1])
    if not is_pair or any(pc.index(row, "").as_py() >= 0 for row in rows):
        cause = "an edge index is two full rows of one length: the sources, and the targets"
        raise FileFault(cause)
    return Edges([weighted(as_ids(rows[0]), as_ids(rows[1]), None, options)], "an edge index")


def _lists(source: Source, sample: Sample, options: Options) -> Edges:
    sif, lines = options.format == "sif", sample.lines
    first = 1 + sif  # The column of the first neighbour.
    if not sif and any(line.rstrip().endswith("}") for line in lines):
        raise FileFault("this has attributes; networkx.read_multiline_adjlist reads it for bfs")
    numbers = not sif and not options.delimiter and lines[1:] and shapes.are_only_numbers(lines[1:])
    above_numbers = numbers and not re.search(r"\d", lines[0])
    headed = above_numbers if options.header is None else options.header and lines
    dialect = Dialect(skip=sample.numbers[0] if headed else sample.hint[1], quotes=True)
    if not sif and not options.delimiter and shapes.are_only_numbers(lines[bool(headed) :]):
        dialect = dialect._replace(blanks=b':,[]"')
    elif long := [k for k, line in enumerate(lines) if len(line.replace(",", " ").split()) > 1]:
        listed = sample._replace(lines=[lines[k] for k in long])
        dialect = dialect._replace(delimiter=delimiter_of(listed, options))
    colons = shapes.has_colons(lines) and not dialect.blanks
    if colons:
        dialect = dialect._replace(delimiter=None)

    def neighbours(fields: Fields) -> list[Part]:
        if sif:
            fields.refuse(fields.widths == 2, "{} has a relation but no target")
        tails = fields.required(0, "the vertex")
        row, at = fields.spread(np.maximum(fields.widths - first, 0), first)
        heads = fields.values.take(at)
        if colons:
            tails, heads = pc.ascii_rtrim(tails, ":"), pc.ascii_rtrim(heads, ",")
        filled = pc.not_equal(heads, "")
        ends = as_ids(tails.take(row).filter(filled)), as_ids(heads.filter(filled))
        return [only_vertices(as_ids(tails)), weighted(*ends, None, options)]

    parts = [part for two in read_table(source, dialect, neighbours, Share()) for part in two]
    note = "the first row was taken for a header; --no-header reads it"
    notes = [note] if above_numbers and headed else []
    return Edges(parts, "SIF" if sif else "adjacency lists", notes=notes)


def _matrix(source: Source, sample: Sample, options: Options) -> Edges:
    notes = []
    if body := matrix_below(sample, options):
        notes.append(f"{sample.lines[0].strip()} at the top is the graph's size")
        sample = body
    delimiter = delimiter_of(sample, options)
    rows = split_rows(sample.lines, delimiter)
    if (margins := shapes.margins(rows, sample.complete)) is None:
        raise FileFault("this is no square of numbers, with or without labels above and beside it")
    top, left, n = margins.top, margins.left, margins.n
    strays = sample.numbers[len(rows) - margins.strays :] if margins.strays else []

    def nonzeros(fields: Fields) -> tuple[Part, list[str]]:
        fields = fields.without(np.isin(fields.lines, strays)) if strays else fields
        fields.refuse(fields.widths > n + left, f"the row has more than the matrix's {n:,} columns")
        row, at = fields.spread(fields.widths - left, left)
        cells = fields.values.take(at)
        entries = Fields.of_one(pc.if_else(pc.equal(cells, ""), "0", cells), fields.lines[row])
        values, spellings = entries.entries(0, options)
        is_edge = np.isfinite(values) & (values != 0)
        heads = at - fields.starts[row] - left
        heads += (n + left - fields.widths)[row] * margins.flush_right
        # A zero stands for no edge, so its spelling is no evidence about the weights.
        if spellings:
            spellings[WHOLE] -= int(np.count_nonzero(values == 0))
        weights = Numbers(values[is_edge], spellings)
        part = weighted(row[is_edge], narrowed(heads[is_edge]), weights, options)
        return part, fields.column(0).to_pylist()

    dialect = Dialect(delimiter, sample.numbers[0] if top else sample.hint[1], quotes=True)
    parts, beside = [], list[str]()
    for part, firsts in read_table(source, dialect, nonzeros, Share()):
        parts.append(part._replace(tails=narrowed(part.tails + len(beside))))
        beside += firsts
    edges = Edges(parts, "an adjacency matrix", notes=notes, usual_mark=usual_mark([], delimiter))
    edges.notes += [f"line {line}, a stray cell below the matrix, was skipped" for line in strays]
    if len(beside) != n:
        raise FileFault(f"the matrix is {len(beside):,} x {n:,}, not square, so it is no graph")
    if not top and not left:
        edges.form, edges.names = f"{edges.form} (vertices from 0)", Names(n)
        return edges
    if odd := set(top or beside) ^ set(beside if left else top):
        raise FileFault(f"the label {shown(min(odd))} is not both a row's and a column's")
    tail_ids, head_ids = (as_ids(pa.array(ids)) for ids in (beside if left else top, top or beside))
    parts = [p._replace(tails=tail_ids.take(p.tails), heads=head_ids.take(p.heads)) for p in parts]
    edges.parts = [only_vertices(tail_ids), *parts]
    return edges
