"""What every reader returns, and what is then said about it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..checks.values import shown
from ..display.text import counted
from ..model.interning import Interner
from ..model.labelling import WORTH_COMPILING, Ids, numbered
from ..model.names import Names
from ..runtime import memory
from .errors import FileFault


class Options(NamedTuple):
    """The arguments of `read_graph`, checked."""

    format: str | None
    directed: bool | None
    columns: Sequence[int | str] | None
    header: bool | None
    drop_zeros: bool
    delimiter: str | None
    #: Which weights to keep: none, the file's, or those of a column. Only a grid has values.
    values: bool | int | str = False


class Part(NamedTuple):
    """Some edges. `tally` counts rows, and more."""

    tails: Ids
    heads: Ids
    tally: Counter[str]
    edges: np.ndarray | None = (
        None  # Which rows are edges, if not all: the rest only name vertices.
    )
    both_ways: np.ndarray | None = None  # Which rows are undirected, in a file that says so by row.
    values: np.ndarray | None = None


@dataclass
class Edges:
    """A file's edges, or one rank's share of them."""

    parts: list[Part]
    form: str  # How the file was read.
    names: Names | None = None  # Given if the ids are positions already.
    undirected: bool = False  # The file says so.
    mirrored: bool = False  # The file stores half of a symmetric matrix, whatever the caller says.
    reflect: np.ufunc | None = None  # From a value in that half to the other's, if they differ.
    declared: int | None = None  # The number of rows that a header promises.
    may_count_twice: bool = False  # Some writers declare both directions of each row.
    declared_vertices: int | None = None  # In an edge list: the ids should be 1 … this.
    exact_text: bool = False  # Text ids stay text, even if they are all digits.
    first_row: list[str] = field(default_factory=list)  # Of an edge list without a header.
    first_is_short: bool = False  # It has fewer fields than the rows below.
    confirm: str = ""  # The flag that asks for this reading of a table.
    notes: list[str] = field(default_factory=list)
    interner: Interner | None = None  # What numbered the text in `parts`, if there was much.

    def add(self, part: Part) -> None:
        """Long columns of text are numbered at once, which frees their memory."""
        if self.interner is None and len(self.parts) * len(part.tails) >= WORTH_COMPILING // 2:
            self.interner = (
                Interner() if any(isinstance(ids, pa.Array) for ids in part[:2]) else None
            )
        if interner := self.interner:
            part = Part(numbered(part.tails, interner), numbered(part.heads, interner), *part[2:])
        self.parts.append(part)

    @property
    def tally(self) -> Counter[str]:
        return sum((part.tally for part in self.parts), Counter())

    def check(self, tally: Counter[str]) -> None:
        """Compare the rows of the whole file with its header."""
        if self.declared not in (None, tally["rows"], tally["rows"] * (1 + self.may_count_twice)):
            assert self.declared is not None
            raise FileFault(
                f"the header declares {counted(self.declared, 'entry', 'entries')}, but the file "
                f"holds {tally['rows']:,}{'; is it cut short?' * (tally['rows'] < self.declared)}"
            )
        has_vertices = self.names is not None or self.declared_vertices or tally["vertices"]
        if not tally["rows"] and not has_vertices:
            raise FileFault("the file holds no edges")

    def check_values(self, options: Options) -> None:
        """Raise if weights were asked for, and some edges have none."""
        if options.values is not False and any(
            p.values is None and p.tally["rows"] for p in self.parts
        ):
            raise FileFault(f"values= finds no weights in {self.form}")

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
        if self.first_row and (doubt := self._about_first_row(tally)):
            notes.append(
                f"the first row, {shown(self.first_row)}, may be {doubt}, but was read as an edge; "
                "--header skips it, and --no-header confirms this reading"
            )
        if count := tally["headers skipped"] or tally["headers read"]:
            fate = (
                "skipped"
                if tally["headers skipped"]
                else "read as an edge; delete it if it is none"
            )
            notes.append(f"the header recurs in {counted(count, 'row')}, and was {fate}")
        if self.declared and self.declared != tally["rows"]:
            notes.append("the header was taken to count each edge twice; or is half the file lost?")
        if tally["ragged"]:
            notes.append(
                f"{counted(tally['ragged'], 'row')} with more fields than the first, or fewer: put "
                f"a label that holds the delimiter in quotes; {self.confirm} confirms this reading"
            )
        if directed and options.directed is None and tally["both ways"]:
            notes.append(f"{counted(tally['both ways'], 'row')} marked undirected, read both ways")
        return notes

    def _about_first_row(self, tally: Counter[str]) -> str | None:
        if tally["rows"] > 3 and self.first_row[-1] == str(tally["rows"] - 1):
            return "the graph's size"
        if tally["rows"] > 1 and tally["suspects"] == 2:
            return "a header, as its ids occur nowhere else"
        return "the graph's size" if self.first_is_short else None


ONE_WAY = (
    "edges do not come with their reverses, as in an undirected graph stored once; "
    "--undirected follows them both ways"
)


def weighted(
    tails: Ids,
    heads: Ids,
    zero: np.ndarray | None,
    options: Options,
    values: np.ndarray | None = None,
) -> Part:
    """A Part whose rows have these weights of zero, or these `values`."""
    zero = zero if values is None else values == 0
    zeros = 0 if zero is None else int(zero.sum())
    edges = ~zero if zero is not None and zeros and options.drop_zeros else None
    kept = None if options.values is False else values
    return Part(tails, heads, Counter(rows=len(tails), zeros=zeros), edges, values=kept)


def only_vertices(ids: Ids) -> Part:
    """A Part that names vertices, whether or not they have edges."""
    return Part(ids, ids, Counter(vertices=len(ids)), np.zeros(len(ids), bool))


def declared_graph(n: int, entries: int, share_of: int = 1) -> Names:
    """The names 1 … n, if a graph of the size that a header declares could fit."""
    memory.require(
        (16 * n + 12 * entries) // share_of,
        f"the declared graph of {n:,} vertices and {entries:,} entries",
    )
    return Names(n, 1)
