"""Read a file onto the grid: a share per rank where the format allows, else through rank 0."""

import contextlib
import operator

import numpy as np

from ...display.text import counted
from ...io import estimate, reading, relabel
from ...io.edges import ONE_WAY, Edges, Options
from ...io.errors import NotShareable, blaming
from ...io.folder import Listing
from ...model.names import Names
from ...runtime import memory
from ..comm.footprint import Footprint
from ..comm.process_grid import ProcessGrid
from . import edge_sources
from .grid_graph import GridGraph
from .names import GridNames
from .numbering import number_vertices
from .same_file import check_one_file

#: What one rank has read: its edges, and the `notes` and `layers` of their `Source`.
_Share = tuple[Edges, list[str], list[str]]


def read(
    ranks: ProcessGrid, storage: str, path: object, options: Options, as_weights: bool = True
) -> GridGraph:
    """`DistMatrix.read`, once its options are checked. Collective.

    Any values are checked `as_weights` now, or else by the first search that takes them as such.
    """
    graph = _read(ranks, storage, path, options)
    graph.weights_name = options.values
    if ranks.any(as_weights) and options.values is not False:
        try:
            graph.weighted(True)
        except (TypeError, ValueError) as error:
            with ranks.collective_errors():
                raise ValueError(f"{reading.file_name(path)}: {error}") from None
    return graph


def _read(ranks: ProcessGrid, storage: str, path: object, options: Options) -> GridGraph:
    is_pipe, parts = check_one_file(ranks, path)
    ranks.check_same("the options for reading", options)
    if not is_pipe and ranks.size > 1:
        _refuse_if_too_large(ranks, path, parts, options)
        if shared := _read_share(ranks, path, parts, options):
            return _from_shares(ranks, path, shared, options, storage)
    if options.values is not False:
        return _weighted_from_first(ranks, path, options, storage)
    graph = None
    with ranks.collective_errors(), _on_first(ranks):
        graph = reading.read(path, options) if ranks.rank == 0 else None
    A = edge_sources.scatter(ranks, graph, 0, storage)
    A.notes = ranks.world.comm.bcast(graph and graph.notes)
    return A


def _on_first(ranks: ProcessGrid) -> contextlib.AbstractContextManager[None]:
    """The context in which rank 0 reads a whole file, which more ranks would not make fit."""
    advice = (
        "Rank 0 reads a file of this kind alone. The ranks share an uncompressed edge list or "
        "Matrix Market file, a Parquet file, or a folder of parts"
    )
    return memory.advising(advice) if ranks.size > 1 else contextlib.nullcontext()


def _weighted_from_first(
    ranks: ProcessGrid, path: object, options: Options, storage: str
) -> GridGraph:
    """Read a file with its weights on rank 0. Collective."""
    arrays, names, facts = [np.empty(0, np.int32)] * 2, Names(0), None
    with ranks.collective_errors(), _on_first(ranks):
        if ranks.rank == 0:
            with reading.opened(path) as source:
                edges = reading.read_with_weights(source, options)
                arrays, names, *directed_and_notes = reading.listed(edges, source, options)
                # `edges` is to be broadcast. Its arrays have been taken out; drop its names too.
                facts = edges, *directed_and_notes
                edges.names = edges.interner = None
    edges, directed, notes = ranks.world.comm.bcast(facts)
    grid_names = GridNames.held_by(ranks, names, 0)
    return _built(ranks, edges, arrays, grid_names, directed, notes, options, storage)


def _refuse_if_too_large(
    ranks: ProcessGrid, path: object, parts: Listing | None, options: Options
) -> None:
    """Raise if the edges that rank 0 estimates the file to list could not be built. Collective."""
    rows = 0
    if ranks.rank == 0:
        # Reading will meet any fault again, and then report it.
        with contextlib.suppress(Exception), reading.opened(path, shared=True, parts=parts) as file:
            rows = estimate.listed_edges(file, options, ranks.share)
    _require_to_read(ranks, path, 0, ranks.world.comm.bcast(rows), options)


def _require_to_read(ranks: ProcessGrid, path: object, n: int, rows: int, options: Options) -> None:
    """Raise unless a file's rows fit, at 8 bytes each, beside its matrix. Collective."""
    ways, size = 1 + (options.directed is False), f"about {rows:,} edges"
    matrix = Footprint(n, n, ways * rows, 8 * (options.values is not False), 8 / ways)
    size = f"{n:,} vertices and {counted(rows, 'edge')}" if n else size
    ranks.require_to_build(matrix, f"{reading.file_name(path)}: the graph of {size}")


def _read_share(
    ranks: ProcessGrid, path: object, parts: Listing | None, options: Options
) -> _Share | None:
    """Read this rank's share of the file. Returns None on all ranks if any cannot. Collective."""
    fault, shareable, in_shares = None, True, ranks.in_equal_shares()
    try:
        with in_shares, reading.opened(path, shared=True, parts=parts) as source:
            edges = reading.read_edges(source, options, ranks.share)
            if isinstance(edges, Edges):
                edges.check_values(options)
    except NotShareable:
        shareable = False
    except Exception as error:
        # Hold the error back: if the file cannot be shared, a share may just have started wrongly.
        fault = error
    if ranks.any(not shareable):
        return None
    if (declared := ranks.world.combined(getattr(fault, "declared", ()), max)) and declared[0]:
        _require_to_read(ranks, path, declared[0], declared[1], options)  # It names a grid.
    with ranks.collective_errors():
        if fault:
            raise fault
    assert isinstance(edges, Edges)  # A format that gives a finished graph is not shareable.
    # One rank's rows may show how another's are to be read.
    if again := edges.options_to_read_again(
        options, ranks.world.combined(edges.tally, operator.add)
    ):
        del edges
        return _read_share(ranks, path, parts, again)
    return edges, source.notes, source.layers


def _from_shares(
    ranks: ProcessGrid, path: object, share: _Share, options: Options, storage: str
) -> GridGraph:
    """Check all ranks' shares as one file, number the vertices, and build. Collective."""
    edges, notes, layers = share
    tally = ranks.world.combined(edges.tally, operator.add)
    everyones = ranks.world.combined({*notes}, operator.or_)
    with ranks.collective_errors(), blaming(reading.file_name(path)):
        edges.check(tally)
    names, directed = number_vertices(ranks, edges), edges.is_directed(options.directed, tally)
    arrays = relabel.joined(edges, by_row=options.directed is None)
    notes = edges.report(options, tally, layers) + sorted(everyones)
    return _built(ranks, edges, arrays, names, directed, notes, options, storage)


def _built(
    ranks: ProcessGrid,
    edges: Edges,
    arrays: list[np.ndarray],
    names: GridNames,
    directed: bool,
    notes: list[str],
    options: Options,
    storage: str,
) -> GridGraph:
    """Build the graph of a file, and attach its names and notes. Collective.

    `arrays` holds this rank's tails, heads and perhaps values. `edges` only describes the file.
    """
    tails, heads, *values = arrays
    # Add no reverses if they have values of their own, for then `arrays` has them already.
    reflected = options.values is not False and edges.reflect is not None
    as_listed = reflected or (directed and not edges.mirrored)
    weights = values[0] if values else None
    A = edge_sources.from_edges(ranks, tails, heads, names.n, as_listed, weights, storage)
    A.directed, A.matrix.symmetric, A.names = directed, not directed, names
    one_way = directed and options.directed is None and A.seems_one_way()
    A.notes = tuple(notes + [ONE_WAY] * one_way)
    return A
