"""What every reader returns, and what is then said about it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from ..checks.values import shown
from ..display.text import counted
from ..foreign import ArrowArray
from ..model.names import Names
from ..runtime import memory
from .errors import FileFault

#: Ids in a file: NumPy integers or Arrow strings.
Ids: TypeAlias = np.ndarray | ArrowArray


class Options(NamedTuple):
    """The arguments of `read_graph`, checked."""

    format: str | None
    directed: bool | None
    columns: Sequence[int | str] | None
    header: bool | None
    drop_zeros: bool
    delimiter: str | None


class Part(NamedTuple):
    """Some edges. `tally` counts rows, and more."""

    tails: Ids
    heads: Ids
    tally: Counter[str]
    edges: np.ndarray | None = (
        None  # Which rows are edges, if not all: the rest only name vertices.
    )
    both_ways: np.ndarray | None = None  # Which rows are undirected, in a file that says so by row.


@dataclass
class Edges:
    """A file's edges, or one rank's share of them."""

    parts: list[Part]
    form: str  # How the file was read.
    names: Names | None = None  # Given if the ids are positions already.
    undirected: bool = False  # The file says so.
    mirrored: bool = False  # The file stores half of a symmetric matrix, whatever the caller says.
    declared: int | None = None  # The number of rows that a header promises.
    declared_vertices: int | None = None  # In an edge list: the ids should be 1 … this.
    exact_text: bool = False  # Text ids stay text, even if they are all digits.
    first_row: list[str] = field(default_factory=list)  # Of an edge list without a header.
    notes: list[str] = field(default_factory=list)

    @property
    def tally(self) -> Counter[str]:
        return sum((part.tally for part in self.parts), Counter())

    def check(self, tally: Counter[str]) -> None:
        """Compare the rows of the whole file with its header."""
        if self.declared is not None and tally["rows"] != self.declared:
            raise FileFault(
                f"the header declares {counted(self.declared, 'entry', 'entries')}, but the file "
                f"holds {tally['rows']:,}{'; is it cut short?' * (tally['rows'] < self.declared)}"
            )
        if not tally["rows"] and self.names is None and not self.declared_vertices:
            raise FileFault("the file holds no edges")

    def is_directed(self, asked: bool | None, tally: Counter[str]) -> bool:
        said = self.undirected or self.mirrored or 0 < tally["both ways"] == tally["rows"]
        return not said if asked is None else asked

    def report(self, options: Options, tally: Counter[str], layers: Iterable[str]) -> list[str]:
        """How the file was read, then the doubts about it."""
        directed = self.is_directed(options.directed, tally)
        reason = "as written" if directed else "as the file says"
        reason = reason if options.directed is None else "as asked"
        form = ", ".join([self.form, *layers])
        notes = [
            f"read as {form}; {'directed' if directed else 'undirected'}, {reason}",
            *self.notes,
        ]
        if zeros := tally["zeros"]:
            fate = "left out" if options.drop_zeros else "counted as edges; --drop-zeros drops them"
            notes.append(f"{counted(zeros, 'stored zero')} {fate}")
        if tally["rows"] > 3 and self.first_row[-1:] == [str(tally["rows"] - 1)]:
            notes.append(
                f"the first row, {shown(self.first_row)}, may be the graph's size, but was read "
                "as an edge; --header skips it"
            )
        if tally["ragged"]:
            notes.append(f"{counted(tally['ragged'], 'row')} with more fields than the first")
        if directed and options.directed is None and tally["both ways"]:
            notes.append(f"{counted(tally['both ways'], 'row')} of Type Undirected, read both ways")
        return notes


ONE_WAY = (
    "edges do not come with their reverses, as in an undirected graph stored once; "
    "--undirected follows them both ways"
)


def weighted(tails: Ids, heads: Ids, zero: np.ndarray | None, options: Options) -> Part:
    """A Part whose rows have these weights of zero."""
    zeros = 0 if zero is None else int(zero.sum())
    edges = ~zero if zero is not None and zeros and options.drop_zeros else None
    return Part(tails, heads, Counter(rows=len(tails), zeros=zeros), edges)


def declared_graph(n: int, entries: int, share_of: int = 1) -> Names:
    """The names 1 … n, if a graph of the size that a header declares could fit."""
    memory.require(
        (16 * n + 12 * entries) // share_of,
        f"the declared graph of {n:,} vertices and {entries:,} entries",
    )
    return Names(n, 1)
