"""Turn a file's ids into positions, and note what is odd about them."""

import contextlib
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..checks.values import shown
from ..foreign import ArrowArray
from ..model.given_ids import as_integer_labels
from ..model.labelling import Ids, number_integers, number_text, span
from ..model.names import INTEGER, Names, TextLabels
from .edges import Edges, declared_graph
from .numbers import are_numbers

_FLOAT = r"^-?((0|[1-9][0-9]{0,14})\.0|[0-9]\.[0-9]{18}e\+(0[0-9]|1[0-4]))$"
_EXAMPLES = 100


def relabel(edges: Edges) -> Names:
    """Replace the ids in `edges.parts` by positions, and return the names of the positions."""
    if edges.names is not None:
        return edges.names
    with columns_of(edges) as columns:
        if all(isinstance(ids, np.ndarray) for ids in columns):
            return _integers(columns, edges.declared_vertices)
        return _text(columns, edges)


@contextlib.contextmanager
def columns_of(edges: Edges) -> Iterator[list[Ids]]:
    """Take the tails and heads out of the parts, and put back what the block leaves in the list."""
    columns = [ids for part in edges.parts for ids in part[:2]]
    edges.parts = [part._replace(tails=None, heads=None) for part in edges.parts]
    yield columns
    numbered = zip(edges.parts, columns[::2], columns[1::2], strict=True)
    edges.parts = [part._replace(tails=tails, heads=heads) for part, tails, heads in numbered]


def joined(edges: Edges, by_row: bool) -> list[np.ndarray]:
    """Join the parts into arrays of tails, heads and any values. This empties `edges.parts`.

    If `by_row` is true, each row that the file marks as undirected also gives its reverse. If the
    mirror image of a stored value differs from that value, as in a skew-symmetric matrix, the
    mirrored entries are included too.
    """
    columns: list[list[np.ndarray]] = [[np.empty(0, np.int32)], [np.empty(0, np.int32)], []]
    while edges.parts:
        part = edges.parts.pop()
        kept = slice(None) if part.edges is None else part.edges
        tails, heads, *values = (
            a[kept] for a in (part.tails, part.heads, part.values) if a is not None
        )
        found = [[tails, heads, *values]]
        if by_row and part.both_ways is not None:
            back = part.both_ways[kept]
            found.append([array[back] for array in (heads, tails, *values)])
        if values and edges.reflect:
            back = tails != heads
            found.append([heads[back], tails[back], edges.reflect(values[0][back])])
        for arrays in found:
            for column, array in zip(columns, arrays, strict=False):
                column.append(array)
    return [np.concatenate(columns.pop(0)) for _ in range(2 + bool(columns[2]))]


def _integers(columns: list[np.ndarray], declared: int | None) -> Names:
    """Number integer ids in place. The vertices are 1 … `declared`, if all ids lie among those."""
    low, high = span(columns) if declared else (0, 0)
    if declared and low >= 1 and high <= declared:
        columns[:] = (ids - 1 for ids in columns)
        return declared_graph(declared, 0)
    return number_integers(columns)


def _text(columns: list[Ids], edges: Edges) -> Names:
    """Number text ids in place, and add a note to `edges` for anything odd about them."""
    labels = number_text(columns, edges.interner)
    edges.notes += [edges.skipped] if edges.skipped else []
    if (census := Census.of(labels)).are_integers(edges):
        edges.notes += census.notes_on_integers()
        return as_integer_labels(integers(labels), columns)
    edges.notes += census.notes_on_text(edges, _look_alikes(labels))
    return TextLabels(labels.to_numpy(zero_copy_only=False))


class Census(NamedTuple):
    """What the notes need to know of some sorted labels. Those of consecutive ranges add up."""

    labels: int
    others: int  # How many of the labels are not plain integers.
    examples: list[str]  # The first of those.
    are_whole: bool  # Whether all of those are integers that were saved as floats.

    @classmethod
    def of(cls, labels: ArrowArray) -> "Census":
        others = labels.filter(pc.invert(pc.match_substring_regex(labels, INTEGER)))
        return cls(len(labels), len(others), others[:_EXAMPLES].to_pylist(), _are_whole(others))

    def plus(self, later: "Census") -> "Census":
        counts = self.labels + later.labels, self.others + later.others
        examples = (self.examples + later.examples)[:_EXAMPLES]
        return Census(*counts, examples, self.are_whole and later.are_whole)

    def are_integers(self, edges: Edges) -> bool:
        """Whether the ids are integers that exceed 64 bits, or that were saved as floats."""
        return self.are_whole and not edges.exact_text

    def notes_on_integers(self) -> list[str]:
        return [f"ids such as {shown(first)} are read as integers" for first in self.examples[:1]]

    def notes_on_text(self, edges: Edges, alike: list[str]) -> list[str]:
        """`alike` holds two labels that look alike, or none."""
        pair = " and ".join(map(shown, alike))
        notes = [f"labels such as {pair} look alike, but are different vertices"] * bool(alike)
        if self.others and not edges.exact_text:
            example = shown(self.examples[0])
            if 2 * self.others <= self.labels:
                notes.append(f"all ids are read as text, because of ids such as {example}")
            elif are_numbers(pa.array(self.examples, pa.large_string())).all():
                notes.append(f"ids such as {example} are not plain integers, and are read as text")
        return notes


def integers(labels: ArrowArray) -> list[int]:
    """The values of labels that `Census.are_integers` has accepted."""
    return [int(Decimal(label)) for label in labels.to_pylist()]


def folded(labels: ArrowArray) -> ArrowArray:
    """The labels without their letter case, a final .0, and the coding of their accents."""
    is_ascii = pc.all(pc.string_is_ascii(labels), min_count=0).as_py()
    plain = pc.ascii_lower(labels) if is_ascii else pc.utf8_lower(pc.utf8_normalize(labels, "NFKD"))
    if pc.any(pc.ends_with(plain, ".0")).as_py():
        return pc.replace_substring_regex(plain, r"^(-?[0-9]+)\.0$", r"\1")
    return plain


def _look_alikes(labels: ArrowArray) -> list[str]:
    """The first label that is the same as another once both are `folded`, and that other one."""
    if (plain := folded(labels)).equals(labels):
        return []
    counts = pc.value_counts(plain)
    repeated = counts.field("values").filter(pc.greater(counts.field("counts"), 1))
    return labels.filter(pc.equal(plain, repeated[0]))[:2].to_pylist() if len(repeated) else []


def _are_whole(texts: ArrowArray) -> bool:
    """Whether each text is an exact integer, written as pandas or numpy.savetxt writes a float."""
    if not pc.all(pc.match_substring_regex(texts, _FLOAT), min_count=0).as_py():
        return False
    return all(value == int(value) for value in map(Decimal, texts.to_pylist()))
