"""Read a file onto the grid: a share per rank where the format allows, else through rank 0."""

from collections import Counter
from typing import Any

import numpy as np

from .. import io
from ..graph import Graph
from ..io import relabel
from ..io.edges import ONE_WAY, Edges, Options
from ..io.errors import NotShareable
from ..io.table import Share
from ..labels import IntegerLabels, Names
from ..sparse.inspect import holds, sample_entries
from .grid import Grid
from .matrix import DistMatrix
from .names import GridNames
from .sameness import check_one_file


def read(grid: Grid, path: Any, storage: str, keywords: dict[str, Any]) -> DistMatrix:
    """`DistMatrix.read`."""
    with grid._together():
        options = io.checked_options(**keywords)
    piped = check_one_file(grid, path)
    grid._same("the options for reading", options)
    if not piped and grid.size > 1 and (shared := _read_share(grid, path, options)):
        return _from_shares(grid, path, *shared, options, storage)
    graph = None
    with grid._together():
        graph = io.read_graph(path, **keywords) if grid.rank == 0 else None
    A = DistMatrix.scatter(grid, graph, storage=storage)
    A.notes = grid._world.comm.bcast(graph and graph.notes)
    return A


def _read_share(grid: Grid, path: Any, options: Options) -> tuple[Edges, list[str]] | None:
    """This rank's edges and the notes on the text; None if any rank finds the file unshareable."""
    fault, shareable, in_shares = None, True, grid._in_equal_shares()
    try:
        with in_shares, io.opened(path, shared=True) as source:
            edges = io.read_edges(source, options, Share(grid.rank, grid.size))
    except NotShareable:
        shareable = False
    except Exception as error:  # It may come of a share that starts in the wrong place.
        fault = error
    if grid._world.any(not shareable):
        return None
    with grid._together():
        if fault:
            raise fault
    assert not isinstance(edges, Graph)
    return edges, source.notes


def _from_shares(
    grid: Grid, path: Any, edges: Edges, notes: list[str], options: Options, storage: str
) -> DistMatrix:
    reports = grid._world.comm.allgather((edges.tally, notes))
    tally: Counter[str] = sum((tally for tally, _ in reports), Counter())
    with grid._together(), io.blaming(io.file_name(path)):
        edges.check(tally)
    names, directed = _relabel(grid, edges), edges.is_directed(options.directed, tally)
    tails, heads = relabel.joined(edges.parts, by_row=options.directed is None)
    A = DistMatrix.from_edges(
        grid, tails, heads, names.n, directed and not edges.mirrored, storage=storage
    )
    A.directed, A._names = directed, names
    notes = edges.report(options, tally, []) + sorted({n for _, more in reports for n in more})
    A.notes = tuple(notes + [ONE_WAY] * (directed and options.directed is None and _one_way(A)))
    return A


def _relabel(grid: Grid, edges: Edges) -> GridNames:
    """Number all ranks' ids by a sample sort of each rank's distinct ones."""
    world = grid._world
    if edges.names is not None:
        return GridNames(grid, edges.names, 0, edges.names.n)
    declared, edges.declared_vertices = edges.declared_vertices, None
    with grid._together():
        local = relabel.relabel(edges)
        ids = local.at(np.arange(local.n))
    if declared and not world.any(len(ids) and (ids[0] < 1 or ids[-1] > declared)):
        names, position = GridNames(grid, Names(declared, 1), 0, declared), ids - 1
    else:
        sample = np.sort(world.allgatherv(ids[:: len(ids) // 64 + 1])[0])
        ranks = sample[np.arange(1, grid.size) * len(sample) // grid.size].searchsorted(
            ids, "right"
        )
        mine = np.unique(world.route(ranks, ids)[0])
        counts = world.each(len(mine))[:, 0]
        start = int(counts[: grid.rank].sum())
        names = GridNames(grid, IntegerLabels(mine), start, int(counts.sum()))
        position = world.ask(ranks, ids, lambda asked: start + mine.searchsorted(asked))
    position = relabel.narrowed(position)
    for k, part in enumerate(edges.parts):
        edges.parts[k] = part._replace(tails=position[part.tails], heads=position[part.heads])
    return names


def _one_way(A: DistMatrix) -> bool:
    """Whether none of a sample of the edges has its reverse."""
    world, partition, rows = A.grid._world, A._partition, A._block.by_tail
    tails, heads = sample_entries(rows, 512 // A.grid.size + 1)
    tails, heads = tails + partition.tails.base, heads + partition.heads.base
    tails, heads = tails[tails != heads], heads[tails != heads]
    heads, tails = world.route(partition.holders(heads, tails), heads, tails)
    found = holds(rows, heads - partition.tails.base, tails - partition.heads.base)
    return world.any(len(found) > 0) and not world.any(found.any())
