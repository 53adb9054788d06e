"""Edge lists: SNAP, KONECT, GAP, CSV and TSV, Gephi."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...checks.values import shown
from ...foreign import ArrowArray
from ...runtime.team import Share
from .. import text
from ..edges import Edges, Ids, Options, Part, declared_graph, weighted
from ..errors import FileFault, NotShareable
from ..fields import Fields, as_integers, as_numbers, narrowed
from ..layout import names as columns
from ..layout.delimiter import DELIMITERS
from ..layout.first_lines import Layout, layout_of
from ..layout.sample import is_number
from ..source import Source
from ..table import Dialect, read_table

_TYPES = {"directed": False, "": False, "undirected": True, "mutual": True}


def read(source: Source, options: Options, share: Share) -> Edges:
    layout = layout_of(text.lines(source), options)
    konect = re.match(r"%\s*(sym|asym|bip)\b", layout.comments[0]) if layout.comments else None
    kind = konect[1] if konect else None
    reader = _RowReader(layout, options, bipartite=kind == "bip", shared=share.parts > 1)
    edges = Edges([], _form(layout, bool(konect)), notes=layout.notes)
    edges.undirected = kind in ("sym", "bip") or any(
        re.match(r"[#%]\s*undirected( graph\b|$)", comment, re.I) for comment in layout.comments
    )
    sizes = re.fullmatch(r"%\s*(\d{1,18})\s+(\d{1,18})\s+\d+", "".join(layout.comments[1:2]))
    if konect and sizes and options.format is None:
        edges.declared = int(sizes[1])
        if kind != "bip":
            edges.declared_vertices = declared_graph(int(sizes[2]), int(sizes[1]), share.parts).n
    if kind == "bip":
        edges.notes.append("the two sides number their vertices apart, and are named L1, R1, ...")
    dialect = Dialect(layout.delimiter, layout.skip, quotes=True)
    edges.parts = list(read_table(source, dialect, reader, share, reader.from_integers))
    edges.first_row = layout.rows[0] if layout.rows and not layout.names else []
    if not all(isinstance(ids, np.ndarray) for part in edges.parts for ids in part[:2]):
        _check_comment_marks(source, edges, layout)
    return edges


def _form(layout: Layout, konect: bool) -> str:
    names = layout.names
    tail, head = (shown(names[k]) if k < len(names) else str(k + 1) for k in layout.ends)
    separator = DELIMITERS.get(layout.delimiter) or shown(layout.delimiter)
    return f"{'a KONECT' if konect else 'an'} edge list ({separator}; columns {tail} -> {head})"


class _RowReader:
    """Turns the fields of some rows into edges."""

    def __init__(self, layout: Layout, options: Options, bipartite: bool, shared: bool) -> None:
        self.layout, self.options, self.bipartite, self.shared = layout, options, bipartite, shared
        self.width = max(len(layout.names), len(layout.rows[0]) if layout.rows else 0)
        self.weight = columns.weight_column(layout.names)
        third = [row[2] for row in layout.rows if len(row) > 2]
        if self.weight is None and set(layout.ends) == {0, 1} and third:
            unnamed = options.drop_zeros or (not layout.names and self.width == 3)
            self.weight = 2 if unnamed and all(map(is_number, third)) else None
        if options.drop_zeros and self.weight is None and self.width > 2:
            raise FileFault("--drop-zeros needs numbers in the third column, or one named weight")
        self.type = k = columns.named(layout.names, {"type"})
        if k is not None and not {r[k].lower() for r in layout.rows if k < len(r)} <= set(_TYPES):
            self.type = None  # Some other kind of type than Gephi's.

    def __call__(self, fields: Fields) -> Part:
        hint = "; an edge needs two ids (start a comment with #, or see --header and --format)"
        tails, heads = (
            self._ids(fields.required(k, what, hint), side)
            for k, what, side in zip(
                self.layout.ends, ("the source", "the target"), "LR", strict=True
            )
        )
        part = weighted(tails, heads, self._zeros(fields), self.options)
        if not self.options.columns:
            part.tally.update(self._extra_fields(fields, isinstance(heads, np.ndarray)))
        if self.type is None:
            return part
        types = pc.ascii_lower(fields.column(self.type))
        index = pc.index_in(types, pa.array(list(_TYPES)))
        if index.null_count:
            row = pc.index(index.is_null(), True).as_py()
            raise fields.fault(row, f"the Type {shown(types[row].as_py())} is not (Un)directed")
        both_ways = np.array(list(_TYPES.values()))[index.to_numpy()]
        part.tally["both ways"] = int(both_ways.sum())
        return part._replace(both_ways=both_ways)

    def from_integers(self, table: np.ndarray) -> Part | None:
        ends = self.layout.ends
        if len(table) != self.width or max(ends) >= len(table) or self.bipartite:
            return None
        zero = None if self.weight is None else table[self.weight] == 0
        part = weighted(narrowed(table[ends[0]]), narrowed(table[ends[1]]), zero, self.options)
        return part if self.type is None else None

    def _ids(self, column: ArrowArray, side: str) -> Ids:
        integers = None if self.bipartite else as_integers(column)
        if integers is not None:
            return narrowed(integers)
        if self.shared:
            raise NotShareable
        return pc.binary_join_element_wise(side, column, "") if self.bipartite else column

    def _zeros(self, fields: Fields) -> np.ndarray | None:
        if self.weight is None:
            return None
        weights = fields.column(self.weight)
        if (values := as_numbers(weights)) is not None:
            return values == 0
        zero = pc.match_substring_regex(weights, r"^[+-]?(0+[.,]?0*|[.,]0+)([eE][+-]?\d+)?$")
        return zero.to_numpy(zero_copy_only=False)

    def _extra_fields(self, fields: Fields, integer_heads: bool) -> Counter[str]:
        """Count the rows that are too long. Between spaces, more words may be one label's."""
        widths = fields.widths
        if self.layout.delimiter is None and not integer_heads and (widths != self.width).any():
            wordy = pc.match_substring_regex(fields.column(2), r"^[^-+.\d{#%]")
            if (row := pc.index(wordy, True).as_py()) >= 0:
                raise fields.fault(
                    row,
                    f"rows differ in length, as {fields.shown(row)} does; put labels with spaces "
                    "in quotes, or pass --columns 1,2 to ignore the further words",
                )
        return Counter(ragged=int((widths > self.width).sum()))


def _check_comment_marks(source: Source, edges: Edges, layout: Layout) -> None:
    """With text labels, "#python,#numpy" may be an edge between hashtags, and not a comment."""
    between = re.escape(layout.delimiter or " ").encode()
    row = re.compile(
        rb"^[#%][^\s#%" + between + rb"][^\n" + between + rb"]*" + between + rb".+", re.M
    )
    for chunk in text.chunks(source):
        if b"#" in chunk.data or b"%" in chunk.data:
            for match in row.finditer(chunk.data):
                line = chunk.line + chunk.data.count(b"\n", 0, match.start())
                if line > layout.skip:
                    edges.notes.append(
                        f"lines such as line {line}, {shown(match[0].decode())}, were skipped as "
                        "comments; a label that starts with # or % needs quotes"
                    )
                    return
