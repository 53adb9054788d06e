"""From a path to a graph: open the file, pick its reader, number its vertices, build."""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from importlib import import_module

import numpy as np

from ..checks import arguments
from ..checks.values import shown
from ..choices import FORMATS
from ..model.local_graph import LocalGraph, block_of
from ..model.names import Names
from ..model.weighted_inputs import of_edges
from ..runtime.communicator import Share
from ..sparse import build
from . import relabel
from .detect import detect
from .edges import ONE_WAY, Edges, Options
from .errors import FileFault, blaming
from .folder import Folder, Listing
from .formats import parts
from .source import Source

_TABLES = ("edgelist", "parquet", "xlsx")
_WITH_NAMED_WEIGHTS = (*_TABLES, "tntp", "networkx_files")
_DELIMITER = r"[\t ]|[!$&-/:-@\[-`{-~]{1,3}"
#: The modules in `formats` that are not named after their format. Each is loaded when needed.
_READERS = {
    "mtx": "matrix_market",
    "mat": "matlab",
    **dict.fromkeys(["csv", "tsv"], "edgelist"),
    **dict.fromkeys(["adjlist", "adjmatrix", "edgeindex", "sif"], "adjacency"),
    **dict.fromkeys(["graphml", "gexf", "gml", "json"], "networkx_files"),
}


def read(path: object, options: Options) -> LocalGraph:
    """Read a whole file into a graph. This is `read_graph` once its options are checked."""
    with opened(path) as source:
        is_weighted = options.values is not False
        edges = (
            read_with_weights(source, options)
            if is_weighted
            else read_edges(source, options, Share())
        )
        if isinstance(edges, LocalGraph):
            return edges
        left_out = bool(edges.tally["weights left out"])
        arrays, names, directed, notes = listed(edges, source, options)
        mirror = edges.mirrored or not directed
        if is_weighted:
            graph = _with_weights(arrays, names, directed, mirror, options)
        else:
            rows = build.from_edges(arrays.pop(0), arrays.pop(), (names.n, names.n), mirror=mirror)
            graph = LocalGraph(block_of(rows, mirror), names, directed)
        graph.notes, graph.left_out_weights = tuple(notes), left_out
        if options.directed is None and not graph.block.symmetric and graph.seems_one_way():
            graph.notes += (ONE_WAY,)
        return graph


def _with_weights(
    arrays: list[np.ndarray], names: Names, directed: bool, mirror: bool, options: Options
) -> LocalGraph:
    """The graph of a file's tails, heads and values. A file without edges lists no values."""
    tails, heads, values = [*arrays, np.empty(0)][:3]
    try:
        graph = of_edges((tails, heads, values), names, directed, mirror=mirror)
    except (TypeError, ValueError) as error:
        raise FileFault(str(error)) from None
    graph.weights_name = options.values
    return graph


def read_with_weights(source: Source | Folder, options: Options) -> Edges:
    """All of a file's edges, with the weights that `options.values` asks for."""
    edges = read_edges(source, options, Share())
    assert isinstance(edges, Edges)  # Only without weights does a reader return a finished graph.
    edges.check_values(options)
    if again := edges.options_to_read_again(options, edges.tally):
        del edges
        return read_with_weights(source, again)
    return edges


def listed(
    edges: Edges, source: Source | Folder, options: Options
) -> tuple[list[np.ndarray], Names, bool, list[str]]:
    """Number a whole file's vertices, and join its parts.

    Returns the arrays of tails, heads and any values; the vertices' names; whether the graph is
    directed; and the notes.
    """
    edges.check(tally := edges.tally)
    names, directed = relabel.relabel(edges), edges.is_directed(options.directed, tally)
    notes = edges.report(options, tally, source.layers) + source.notes
    return relabel.joined(edges, by_row=options.directed is None), names, directed, notes


def file_name(path: object) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"path must be a file's name, not {type(path).__name__}")
    return os.fsdecode(path)


@contextlib.contextmanager
def opened(
    path: object, *, shared: bool = False, parts: Listing | None = None
) -> Iterator[Source | Folder]:
    """Open a file or a folder, and add its name to any fault raised in the block.

    If ranks are to read a `shared` file in shares, it must not be compressed or in an archive;
    otherwise this raises `NotShareable`. `parts` spares a folder from being listed again.
    """
    with blaming(name := file_name(path)):
        is_folder = name != "-" and os.path.isdir(name)
        source = Folder(name, parts) if is_folder else Source(name, shared)
    with blaming(source.name):
        yield source


def read_edges(source: Source | Folder, options: Options, share: Share) -> Edges | LocalGraph:
    """Read a share of the file's edges. An .npz file without weights gives a finished graph."""
    first = next(source.sources()) if isinstance(source, Folder) else source
    if not first.start and first is source:
        raise FileFault("the file is empty")
    format = options.format or detect(first, options, share)
    reader = _READERS.get(format, format)
    if isinstance(source, Folder):
        if options.format is None and reader in ("metis", "adjacency"):
            reader = "edgelist"  # One part is too little evidence for those formats.
        if reader not in ("edgelist", "parquet"):
            raise FileFault(f"a folder's parts must be Parquet or edge lists, not {format}")
        return parts.read(source, options, share, in_parquet=reader == "parquet")
    if not isinstance(options.values, bool) and reader not in _WITH_NAMED_WEIGHTS:
        raise FileFault(
            f"weights={shown(options.values)} is for tables, and this is in {format} format; "
            "weights=True takes its weights, if it has any"
        )
    is_table, is_delimited = reader in _TABLES, reader in ("edgelist", "parquet", "adjacency")
    if (options.columns and not is_table) or (options.delimiter and not is_delimited):
        cause = f"--columns and --delimiter apply to tables, and this is in {format} format"
        raise FileFault(cause)
    if reader in ("adjacency", "networkx_files"):
        options = options._replace(format=format)
    return import_module(f".formats.{reader}", __package__).read(source, options, share)


def checked_options(
    format: str | None = None,
    directed: object = None,
    columns: Sequence[int | str] | None = None,
    header: object = None,
    drop_zeros: object = False,
    delimiter: str | None = None,
    values: object = False,
    weights: object = None,
) -> Options:
    """Check the arguments of `read_graph` or `DistMatrix.read`, and gather them in `Options`."""
    if format is not None:
        arguments.choice("format", format, FORMATS)
    if columns is not None:
        if not isinstance(columns, list | tuple | np.ndarray) or len(columns) != 2:
            raise ValueError(f"columns must be two names or positions, not {shown(columns)}")
        columns = [c if isinstance(c, str) else arguments.integer("a column", c) for c in columns]
    is_delimiter = isinstance(delimiter, str) and re.fullmatch(_DELIMITER, delimiter)
    if delimiter is not None and not is_delimiter:
        raise ValueError(f"delimiter must be a tab, a space or punctuation, not {shown(delimiter)}")
    values, weights = _which_weights("values", values), _which_weights("weights", weights)
    if values is not False and weights is not False:
        raise ValueError("give weights= or values=, but not both")
    return Options(
        format,
        None if directed is None else arguments.flag("directed", directed),
        columns,
        None if header is None else arguments.flag("header", header),
        arguments.flag("drop_zeros", drop_zeros),
        delimiter or {"csv": ",", "tsv": "\t"}.get(format or ""),
        values if weights is False else weights,
    )


def _which_weights(name: str, value: object) -> bool | int | str:
    if value is None or isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str):
        return value
    return arguments.integer(f"a column's position in {name}=", value, 0)
