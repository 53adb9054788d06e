"""Turn the rows of an edge list into edges, once its layout is known."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...checks.values import shown
from ...foreign import ArrowArray
from ...model.labelling import Ids, narrowed
from ..edges import Options, Part, weighted
from ..errors import Doubt, FileFault
from ..fields import Fields, as_ids
from ..layout import names
from ..layout.ends import flag
from ..layout.evidence import ARROWS
from ..layout.first_lines import TableLayout
from ..layout.sample import is_number
from ..layout.weights import weight_column
from ..numbers import Numbers, zeros_among
from . import attributes
from .row_lengths import BetweenCommas, BetweenSpaces

#: The values of Gephi's column Type, as the arrows that they stand for.
_TYPES = {"directed": "->", "": "->", "undirected": "--", "mutual": "--"}
_HINT = "; an edge needs two ids (start a comment with #, or see --header and --format)"


class RowReader:
    """A callable that turns the `Fields` of some rows into a `Part`.

    It also counts how often the labels in `suspects` occur as ends. With `bipartite`, tails get the
    prefix L and heads the prefix R.
    """

    def __init__(self, layout: TableLayout, options: Options, bipartite: bool) -> None:
        self.layout, self.options, self.suspects = layout, options, _suspects(layout, options)
        self.bipartite = bipartite
        rows, (tail, head) = layout.rows, layout.ends
        self.width = max(len(layout.names), len(rows[0]) if rows else 0)
        #: The column of the weights, or their attribute, and any doubt about that choice.
        self.weight, self.attribute, self.doubt = self._find_weights()
        self.lengths = self._check_of_lengths()
        # A column named type gives directions only if it holds Gephi's values.
        self.type = self._column_of(names.named(layout.names, {"type"}), _TYPES)
        ids = (row[k] for row in rows for k in (tail, head) if k < len(row))
        self.numeric = bool(rows) and all(map(is_number, ids))
        self.arrow = None
        if head == tail + 2 and not options.columns:
            self.arrow = self._column_of(tail + 1, ARROWS)

    def __call__(self, fields: Fields) -> Part:
        tail, head = self.layout.ends
        tails = fields.required(tail, "the source", _HINT)
        heads = fields.required(head, "the target", _HINT)
        again = self._repeats_header(tails, heads)
        if again.any() and self.numeric:
            part = self(fields.without(again))
            part.tally["headers skipped"] = int(again.sum())
            return part
        heads = pc.ascii_rtrim(heads, ";") if self.layout.terminated else heads
        both_ways = None
        if self.arrow is not None or self.type is not None:
            right, left = self._directions(fields).T
            tails, heads = pc.if_else(right, tails, heads), pc.if_else(right, heads, tails)
            both_ways = right & left
        ids = self._ids(tails, "L"), self._ids(heads, "R")
        part = weighted(*ids, self._weights(fields), self.options)._replace(both_ways=both_ways)
        part.tally["headers read"] = int(again.sum())
        part.tally["both ways"] = 0 if both_ways is None else int(both_ways.sum())
        for column in (tails, heads) if self.suspects else ():
            part.tally["suspects"] += sum(pc.equal(column, s).true_count for s in self.suspects)
        if not self.options.columns:
            part.tally.update(self._ragged(fields, isinstance(part.heads, np.ndarray)))
        return part

    def from_integers(self, table: np.ndarray) -> Part | None:
        """Convert a chunk of plain integers, where table[k] is column k.

        Returns None if the chunk needs the general path of `__call__`.
        """
        ends, plain = self.layout.ends, self.type is self.arrow is None and not self.bipartite
        plain &= not self.attribute and (not self.lengths or self.lengths.allows(len(table)))
        if len(table) != self.width or max(*ends, self.weight or 0) >= len(table) or not plain:
            return None
        weights = None if self.weight is None else Numbers(table[self.weight].copy())
        part = weighted(narrowed(table[ends[0]]), narrowed(table[ends[1]]), weights, self.options)
        for id in filter(str.isdecimal, self.suspects):
            part.tally["suspects"] += sum(int(np.count_nonzero(ids == int(id))) for ids in part[:2])
        return part

    def _repeats_header(self, tails: ArrowArray, heads: ArrowArray) -> np.ndarray:
        """Which rows are the header again, as in files that were joined."""
        header, (tail, head) = self.layout.names, self.layout.ends
        if max(tail, head) >= len(header) or is_number(header[tail]) or self.options.header:
            return np.zeros(0, bool)
        again = pc.equal(tails, header[tail])
        if again.true_count:
            again = pc.and_(again, pc.equal(heads, header[head]))
        return again.to_numpy(False)

    def _find_weights(self) -> tuple[int | None, str | None, Doubt | None]:
        """The column of the weights or else their attribute, and any doubt about the choice."""
        layout, options = self.layout, self.options
        after = max(layout.ends) + 1
        if options.needs_weights and (edges := attributes.in_rows(layout.rows, after)):
            return None, *attributes.weight_attribute(edges, options)
        width = max(self.width, *map(len, layout.rows[:10]), 0) if not layout.names else self.width
        found = weight_column(layout.names, layout.rows, layout.ends, width, options)
        if not found and options.drop_zeros and self.width > 2:
            raise FileFault("--drop-zeros finds no column of weights; name that column weight")
        return (found.position, None, found.doubt) if found else (None, None, None)

    def _check_of_lengths(self) -> BetweenCommas | BetweenSpaces | None:
        layout, options, k = self.layout, self.options, self.weight
        if k is not None and layout.delimiter == "," and options.needs_weights:
            return BetweenCommas(layout.names, layout.rows, k)
        if k is None or layout.delimiter or options.values is False or options.columns:
            return None
        advice = (
            "fill every cell, and put any that holds a space in quotes; or pass "
            f"{flag(layout.ends)} to confirm that column {k + 1} is the weight in every row"
        )
        return BetweenSpaces(layout.names, layout.rows, k, max(layout.ends) + 1, advice)

    def _column_of(self, k: int | None, values: Collection[str]) -> int | None:
        """Return k if every sampled cell of column k is one of `values`, and None otherwise."""
        if k is None or any(r[k].lower() not in values for r in self.layout.rows if k < len(r)):
            return None
        return k

    def _directions(self, fields: Fields) -> np.ndarray:
        """For each row, whether its edge runs to the right, and whether to the left."""
        k, signs = self.arrow, {sign: sign for sign in ARROWS}
        if k is None:
            k, signs = self.type or 0, _TYPES
        column = pc.ascii_lower(fields.column(k))
        index = pc.index_in(column, pa.array([*signs]))
        if index.null_count:
            row = pc.index(index.is_null(), True).as_py()
            found = shown(column[row].as_py())
            cause = f"the Type {found} is not (Un)directed"
            raise fields.fault(row, cause if self.arrow is None else f"{found} is not an arrow")
        return np.array([ARROWS[sign] for sign in signs.values()])[index.to_numpy()]

    def _ids(self, column: ArrowArray, side: str) -> Ids:
        return pc.binary_join_element_wise(side, column, "") if self.bipartite else as_ids(column)

    def _weights(self, fields: Fields) -> Numbers | None:
        if self.attribute is not None:
            cells = attributes.column_of(fields, max(self.layout.ends) + 1, self.attribute)
        elif self.weight is None:
            return None
        else:
            if self.lengths:
                self.lengths.check(fields)
            if self.options.values is not False:
                return fields.weights(self.weight, self.options)
            cells = fields.column(self.weight)
        if self.options.values is False:
            return zeros_among(cells)
        return self.options.weights(cells, "the weight", fields.fault)

    def _ragged(self, fields: Fields, integer_heads: bool) -> Counter[str]:
        """Count the rows of an unusual length, in which the delimiter may have split a label.

        Between spaces, such rows are refused if a word follows text ids.
        """
        widths, ends = fields.widths, self.layout.ends
        if integer_heads or (widths == self.width).all():
            return Counter(ragged=int((widths > self.width).sum()))
        wordy = pc.match_substring_regex(fields.column(max(ends) + 1), r"^[^-+.\d{#%\[;]")
        if self.layout.delimiter is None and (row := pc.index(wordy, True).as_py()) >= 0:
            raise fields.fault(
                row,
                f"rows differ in length, as {fields.shown(row)} does; put labels with spaces in "
                f"quotes, or pass {flag(ends)} to ignore the further words",
            )
        shorter = widths < self.width if wordy.true_count and not self.layout.names else False
        return Counter(ragged=int(((widths > self.width) | shorter).sum()))


def _suspects(layout: TableLayout, options: Options) -> list[str]:
    """The ends in the first row, if that row may be either a header or an edge.

    The reader counts how often they occur as vertices in the whole file, which tells the two apart.
    """
    if layout.header.tentative:
        return [layout.names[k] for k in layout.ends if k < len(layout.names)]
    if layout.names or options.header is not None or len(layout.rows) < 2:
        return []
    first, *rest = layout.rows
    ids = [first[k] for k in layout.ends if k < len(first)]
    counting = first == [str(k) for k in range(len(first))]  # As pandas names columns.
    # A number or a date is no column's name. Nor is u17, if the ids below have its form, as u5
    # does.
    digits = re.compile("[0-9]+").sub
    forms = {digits("0", row[k]) for row in rest for k in layout.ends if k < len(row)}
    is_data = any(is_number(field) or re.fullmatch(r"\d.*\d", field) for field in first)
    if len({*ids}) < 2 or (not counting and (is_data or {digits("0", id) for id in ids} <= forms)):
        return []
    return ids if all({*ids}.isdisjoint(row) for row in rest) else []
