"""From a path to a graph: open the file, pick its reader, number its vertices, build."""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..checks import arguments
from ..checks.values import shown
from ..choices import FORMATS
from ..model.local_graph import LocalGraph, block_of
from ..runtime.team import Share
from ..sparse import build
from . import relabel
from .detect import detect
from .edges import ONE_WAY, Edges, Options
from .errors import FileFault
from .formats import dimacs, edgelist, graph500, matrix_market, metis, npz
from .source import Source


def read(path: object, options: Options) -> LocalGraph:
    """`read_graph`, once its options are checked."""
    with opened(path) as source:
        edges = read_edges(source, options, Share())
        if isinstance(edges, LocalGraph):
            return edges
        tally = edges.tally
        edges.check(tally)
        names, directed = relabel.relabel(edges), edges.is_directed(options.directed, tally)
        mirror = edges.mirrored or not directed
        tails, heads = relabel.joined(edges.parts, by_row=options.directed is None)
        rows = build.from_edges(tails, heads, (names.n, names.n), mirror=mirror)
        del tails, heads
        notes = edges.report(options, tally, source.layers) + source.notes
        graph = LocalGraph(block_of(rows, mirror), names, directed, tuple(notes))
        if options.directed is None and not graph.block.symmetric and graph.seems_one_way():
            graph.notes += (ONE_WAY,)
        return graph


def file_name(path: object) -> str:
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
def opened(path: object, *, shared: bool = False) -> Iterator[Source]:
    """The path as a Source, which gets the blame for faults. A `shared` one must be plain."""
    with blaming(file_name(path)):
        source = Source(file_name(path), shared)
    with blaming(source.name):
        yield source


def read_edges(source: Source, options: Options, share: Share) -> Edges | LocalGraph:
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
        from .formats import parquet

        return parquet.read(source, options, share)
    readers = {"mtx": matrix_market, "metis": metis, "dimacs": dimacs, "graph500": graph500}
    return readers.get(format, edgelist).read(source, options, share)


def checked_options(
    format: str | None = None,
    directed: object = None,
    columns: Sequence[int | str] | None = None,
    header: object = None,
    drop_zeros: object = False,
    delimiter: str | None = None,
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
        delimiter or {"csv": ",", "tsv": "\t"}.get(format or ""),
    )
