"""The edges that every reader returns, the options it takes, and the notes on what it read."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..checks.values import shown
from ..display.text import counted
from ..foreign import ArrowArray
from ..model.interning import Interner
from ..model.labelling import WORTH_COMPILING, Ids, narrowed, numbered
from ..model.names import Names
from ..runtime import memory
from .errors import FileFault
from .numbers import WHOLE, Blame, Marks, Numbers, parse, settled


class Options(NamedTuple):
    """The arguments of `read_graph`, checked."""

    format: str | None
    directed: bool | None
    columns: Sequence[int | str] | None
    header: bool | None
    drop_zeros: bool
    delimiter: str | None
    #: Which weights to keep: none (False), the file's (True), or those of a column or an attribute.
    values: bool | int | str = False
    #: How to read weights such as 1.250. A first reading of the file decides that.
    marks: Marks = Marks()
    #: Whether a first reading has found the names of a tentative header among the vertices.
    header_is_an_edge: bool = False

    @property
    def needs_weights(self) -> bool:
        """Whether the graph depends on the weights, and not only a note on stored zeros."""
        return self.values is not False or self.drop_zeros

    @property
    def marks_if_kept(self) -> Marks | None:
        """`marks`; or None if the weights are not kept, so that only their zeros matter."""
        return None if self.values is False else self.marks

    def weights(self, cells: ArrowArray, what: str, blame: Blame) -> Numbers:
        """Parse a weight for each edge. If the weights are kept, none may be empty or NaN."""
        if (row := pc.index(cells, "").as_py()) >= 0:
            raise blame(row, f"{what} is missing")
        found = parse(cells, self.marks_if_kept, what, blame)
        self.refuse_nan(found.values, what, blame)
        return found

    def refuse_nan(self, values: np.ndarray, what: str, blame: Blame) -> None:
        if self.values is not False and (nan := np.flatnonzero(values != values)).size:
            raise blame(int(nan[0]), f"{what} is NaN, which is a missing value and no number")


class Part(NamedTuple):
    """The edges from one chunk of a file. Row k runs from tails[k] to heads[k].

    `tally` counts the rows, the stored zeros, the spellings of numbers and whatever else earns a
    note. Tallies add up over chunks and ranks.
    """

    tails: Ids
    heads: Ids
    tally: Counter[str]
    #: A mask of the rows that are edges, unless all are. The other rows only name vertices.
    edges: np.ndarray | None = None
    both_ways: np.ndarray | None = None  # Which rows are undirected, in a file that says so by row.
    values: np.ndarray | None = None


@dataclass
class Edges:
    """A file's edges, or one rank's share of them."""

    parts: list[Part]
    form: str  # A phrase that tells the user how the file was read.
    names: Names | None = None  # Set if the ids in `parts` are already positions from 0.
    undirected: bool = False  # Whether the file says that it is undirected.
    # The file stores half of a symmetric matrix, so the other half is added even if the caller asks
    # for a directed graph.
    mirrored: bool = False
    reflect: np.ufunc | None = None  # Maps a stored value to its mirror image, if the two differ.
    declared: int | None = None  # The number of rows that a header promises.
    may_count_twice: bool = False  # Some writers declare both directions of each row.
    declared_vertices: int | None = None  # The n that an edge list declares, for the ids 1 … n.
    exact_text: bool = False  # Text ids stay text, even if they are all digits.
    # The first row of an edge list that has no header.
    first_row: list[str] = field(default_factory=list)
    first_is_short: bool = False  # Whether `first_row` has fewer fields than the rows below it.
    usual_mark: str = "."  # The decimal mark that the delimiter and the other columns suggest.
    # The file is in a form that `write_graph` writes, which may have no edges.
    may_be_empty: bool = False
    confirm: str = ""  # The flag that asks for this reading of a table.
    notes: list[str] = field(default_factory=list)
    skipped: str | None = None  # A note on the first comment that could be an edge.
    header_is_tentative: bool = False  # The first row was skipped, but may be an edge.
    # The table that numbered the text ids in `parts`, if there were many.
    interner: Interner | None = None

    def add(self, part: Part) -> None:
        """Append a part. Long columns of text ids are numbered at once, to free their memory."""
        is_long = len(self.parts) * len(part.tails) >= WORTH_COMPILING // 2
        if self.interner is None and is_long and any(isinstance(ids, pa.Array) for ids in part[:2]):
            self.interner = Interner.if_worthwhile(2 * len(part.tails))
        if interner := self.interner:
            part = Part(numbered(part.tails, interner), numbered(part.heads, interner), *part[2:])
        self.parts.append(part)

    @property
    def tally(self) -> Counter[str]:
        return sum((part.tally for part in self.parts), Counter())

    def check(self, tally: Counter[str]) -> None:
        """Raise if the whole file's rows disagree with its header, or if it holds no graph."""
        if self.declared not in (None, tally["rows"], tally["rows"] * (1 + self.may_count_twice)):
            assert self.declared is not None
            raise FileFault(
                f"the header declares {counted(self.declared, 'entry', 'entries')}, but the file "
                f"holds {tally['rows']:,}{'; is it cut short?' * (tally['rows'] < self.declared)}"
            )
        has_vertices = self.names is not None or self.declared_vertices or tally["vertices"]
        if not tally["rows"] and not has_vertices and not self.may_be_empty:
            raise FileFault("the file holds no edges")

    def check_values(self, options: Options) -> None:
        """Raise if weights were asked for, and some edges have none."""
        lacking = (part.values is None and part.tally["rows"] for part in self.parts)
        if options.values is not False and any(lacking):
            raise FileFault(f"there are no weights in {self.form}")

    def options_to_read_again(self, options: Options, tally: Counter[str]) -> Options | None:
        """The options for a second reading, if the first misread a header or the weights."""
        if self.header_is_tentative and tally["suspects"]:
            return options._replace(header_is_an_edge=True)
        marks = settled(tally, self.usual_mark)[0]
        is_settled = options.values is False or marks == options.marks
        return None if is_settled else options._replace(marks=marks)

    def is_directed(self, asked: bool | None, tally: Counter[str]) -> bool:
        said = self.undirected or self.mirrored or 0 < tally["both ways"] == tally["rows"]
        return not said if asked is None else asked

    def report(self, options: Options, tally: Counter[str], layers: Iterable[str]) -> list[str]:
        """The notes for the user: how the file was read, and then each doubt about that."""
        directed = self.is_directed(options.directed, tally)
        kind = "directed" if directed else "undirected"
        reason = "as written" if directed else "as the file says"
        reason = reason if options.directed is None else "as asked"
        form = ", ".join([self.form, *layers])
        notes = [f"read as {form}; {kind}, {reason}", *self.notes]
        if on_marks := settled(tally, self.usual_mark)[1]:
            notes.append(on_marks)
        if self.may_be_empty and not tally["rows"]:
            notes.append("the file holds no edges")
        if zeros := tally["zeros"]:
            fate = "left out" if options.drop_zeros else "counted as edges; --drop-zeros drops them"
            notes.append(f"{counted(zeros, 'stored zero')} {fate}")
        if self.first_row and (doubt := self._about_first_row(tally)):
            notes.append(
                f"the first row, {shown(self.first_row)}, may be {doubt}, but was read as an edge; "
                "--header skips it, and --no-header confirms this reading"
            )
        skipped = tally["headers skipped"]
        if count := skipped or tally["headers read"]:
            fate = "skipped" if skipped else "read as an edge; delete it if it is none"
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
        """What the first row may be instead of an edge, if the whole file suggests anything."""
        if tally["rows"] > 3 and self.first_row[-1] == str(tally["rows"] - 1):
            return "the graph's size"
        if tally["rows"] > 1 and tally["suspects"] == 2:
            return "a header, as its ids occur nowhere else"
        return "the graph's size" if self.first_is_short else None


ONE_WAY = (
    "edges do not come with their reverses, as in an undirected graph stored once; "
    "--undirected follows them both ways"
)


def weighted(tails: Ids, heads: Ids, weights: Numbers | None, options: Options) -> Part:
    """Make a Part of weighted edges. The options say whether to keep weights and to drop zeros."""
    tally = Counter(rows=len(tails))
    if weights is None:
        return Part(tails, heads, tally)
    values, spellings = weights
    tally["zeros"] = len(values) - int(np.count_nonzero(values))
    edges = values != 0 if tally["zeros"] and options.drop_zeros else None
    if options.values is False:
        tally["weights left out"] = len(values)
        return Part(tails, heads, tally, edges)
    tally.update(spellings or {WHOLE: len(values) * (values.dtype.kind == "i")})
    return Part(tails, heads, tally, edges, values=values)


def of_matrix(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, names: Names, options: Options
) -> Part:
    """A Part from the entries of a sparse matrix in a binary file."""

    def blame(k: int, cause: str) -> FileFault:
        return FileFault(f"at ({names.name(rows[k])}, {names.name(columns[k])}), {cause}")

    options.refuse_nan(values, "the value", blame)
    return weighted(narrowed(rows), narrowed(columns), Numbers(values), options)


def only_vertices(ids: Ids) -> Part:
    """A Part that names vertices, whether or not they have edges."""
    return Part(ids, ids, Counter(vertices=len(ids)), np.zeros(len(ids), bool))


def declared_graph(n: int, entries: int, share_of: int = 1) -> Names:
    """The names 1 … n, if a graph of the size that a header declares could fit.

    A refusal has the attribute `declared`, which is (n, entries).
    """
    what = f"the declared graph of {n:,} vertices and {counted(entries, 'entry', 'entries')}"
    try:
        memory.require((16 * n + 12 * entries) // share_of, what)
    except MemoryError as error:
        error.declared = n, entries  # type: ignore[attr-defined]
        raise
    return Names(n, 1)
