"""Read and write graph files."""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .. import arguments
from ..choices import FORMATS
from ..graph import Graph, block_of
from ..sparse import build
from ..sparse.inspect import holds, sample_entries
from ..values import shown
from . import binary, dimacs, edgelist, matrix_market, metis, npz, relabel
from .detect import detect
from .edges import ONE_WAY, Edges, Options
from .errors import FileFault
from .source import Source
from .table import Share


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    directed: bool | None = None,
    columns: Sequence[int | str] | None = None,
    header: bool | None = None,
    drop_zeros: bool = False,
    delimiter: str | None = None,
) -> Graph:
    """Read a graph file, plain or compressed. Its vertices keep the file's own ids.

    Parameters
    ----------
    path : path
        ``"-"`` is standard input.
    format : {"mtx", "edgelist", "csv", "tsv", "metis", "dimacs", "parquet", "npz", "graph500"}
        By default the content decides.
    directed : bool, optional
        By default a graph is directed as written, unless the file says otherwise.
    columns : two names or positions from 0, optional
        The columns of a table that hold the sources and the targets.
    header : bool, optional
        Whether an edge list's first row names its columns. By default it does if it holds
        well-known names, or is text above integers.
    drop_zeros : bool
        Leave out the edges whose weight is zero.
    delimiter : str, optional
        The character between an edge list's fields; ``" "`` is any run of spaces and tabs.

    Returns
    -------
    Graph
        Its `notes` say how the file was read.

    Raises
    ------
    ValueError
        With the file, the line and the cause.
    """
    options = checked_options(format, directed, columns, header, drop_zeros, delimiter)
    with opened(path) as source:
        edges = read_edges(source, options, Share())
        if isinstance(edges, Graph):
            return edges
        tally = edges.tally
        edges.check(tally)
        names, directed = relabel.relabel(edges), edges.is_directed(options.directed, tally)
        mirror = edges.mirrored or not directed
        tails, heads = relabel.joined(edges.parts, by_row=options.directed is None)
        rows = build.from_edges(tails, heads, (names.n, names.n), mirror=mirror)
        del tails, heads
        block = block_of(rows, mirror)
        notes = edges.report(options, tally, source.layers) + source.notes
        if options.directed is None and not block.symmetric:
            tails, heads = sample_entries(rows, 512)
            tails, heads = tails[tails != heads], heads[tails != heads]
            if len(tails) and not holds(rows, heads, tails).any():
                notes.append(ONE_WAY)
        return Graph._of(block, names, directed, tuple(notes))


def file_name(path: Any) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"path must be a file's name, not {type(path).__name__}")
    return os.fsdecode(path)


@contextlib.contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put a file's name on the faults raised inside."""
    try:
        yield
    except FileFault as fault:
        raise FileFault(fault.cause, fault.line, name) from None
    except MemoryError as error:
        raise MemoryError(f"{name}: {error}") from None


@contextlib.contextmanager
def opened(path: Any, *, shared: bool = False) -> Iterator[Source]:
    """The path as a Source, which gets the blame for faults. A `shared` one must be plain."""
    with blaming(file_name(path)):
        source = Source(file_name(path), shared)
    with blaming(source.name):
        yield source


def read_edges(source: Source, options: Options, share: Share) -> Edges | Graph:
    """A share of the file's edges; or, from an .npz file, the finished graph."""
    if not source.start:
        raise FileFault("the file is empty")
    format = options.format or detect(source, options, share)
    if format not in ("edgelist", "csv", "tsv", "parquet") and (
        options.columns or options.delimiter
    ):
        raise FileFault(
            f"--columns and --delimiter apply to tables, and this is in {format} format"
        )
    if format == "npz":
        return npz.read(source, options)
    if format == "parquet":
        from . import parquet

        return parquet.read(source, options, share)
    readers = {"mtx": matrix_market, "metis": metis, "dimacs": dimacs, "graph500": binary}
    return readers.get(format, edgelist).read(source, options, share)


def checked_options(
    format: Any = None,
    directed: Any = None,
    columns: Any = None,
    header: Any = None,
    drop_zeros: Any = False,
    delimiter: Any = None,
) -> Options:
    if format is not None:
        arguments.choice("format", format, FORMATS)
    if columns is not None:
        if not isinstance(columns, list | tuple | np.ndarray) or len(columns) != 2:
            raise ValueError(f"columns must be two names or positions, not {shown(columns)}")
        columns = [c if isinstance(c, str) else arguments.integer("a column", c) for c in columns]
    if delimiter is not None and (
        not isinstance(delimiter, str) or not re.fullmatch(r"[\t -!$&-/:-@\[-`{-~]", delimiter)
    ):
        raise ValueError(f"delimiter must be one punctuation mark, not {shown(delimiter)}")
    return Options(
        format,
        None if directed is None else arguments.flag("directed", directed),
        columns,
        None if header is None else arguments.flag("header", header),
        arguments.flag("drop_zeros", drop_zeros),
        delimiter or {"csv": ",", "tsv": "\t"}.get(format),
    )
