"""Read a file onto the grid: a share per rank where the format allows, else through rank 0."""

from collections import Counter

import numpy as np

from ...io import reading, relabel
from ...io.edges import ONE_WAY, Edges, Options
from ...io.errors import NotShareable, blaming
from ...model.labelling import narrowed
from ...model.local_graph import LocalGraph
from ...model.names import IntegerLabels, Names
from ..comm.ranks import Ranks
from . import edge_sources
from .grid_matrix import GridMatrix
from .names import GridNames
from .same_file import check_one_file


def read(ranks: Ranks, storage: str, path: object, options: Options) -> GridMatrix:
    """`DistMatrix.read`, once its options are checked. Collective."""
    piped = check_one_file(ranks, path)
    ranks.same("the options for reading", options)
    if not piped and ranks.size > 1 and (shared := _read_share(ranks, path, options)):
        return _from_shares(ranks, path, *shared, options, storage)
    graph = None
    with ranks.together():
        graph = reading.read(path, options) if ranks.rank == 0 else None
    A = edge_sources.scatter(ranks, graph, 0, storage)
    A.notes = ranks.world.comm.bcast(graph and graph.notes)
    return A


def _read_share(
    ranks: Ranks, path: object, options: Options
) -> tuple[Edges, list[str], list[str]] | None:
    """This rank's edges, the notes on the text and its layers; None if any rank cannot share."""
    fault, shareable, in_shares = None, True, ranks.in_equal_shares()
    try:
        with in_shares, reading.opened(path, shared=True) as source:
            edges = reading.read_edges(source, options, ranks.share)
    except NotShareable:
        shareable = False
    except Exception as error:  # It may come of a share that starts in the wrong place.
        fault = error
    if ranks.world.any(not shareable):
        return None
    with ranks.together():
        if fault:
            raise fault
    assert not isinstance(edges, LocalGraph)
    return edges, source.notes, source.layers


def _from_shares(
    ranks: Ranks,
    path: object,
    edges: Edges,
    notes: list[str],
    layers: list[str],
    options: Options,
    storage: str,
) -> GridMatrix:
    reports = ranks.world.comm.allgather((edges.tally, notes))
    tally: Counter[str] = sum((tally for tally, _ in reports), Counter())
    with ranks.together(), blaming(reading.file_name(path)):
        edges.check(tally)
    names, directed = _relabel(ranks, edges), edges.is_directed(options.directed, tally)
    tails, heads = relabel.joined(edges.parts, by_row=options.directed is None)
    A = edge_sources.from_edges(
        ranks, tails, heads, names.n, directed and not edges.mirrored, None, storage
    )
    A.directed, A.names = directed, names
    notes = edges.report(options, tally, layers) + sorted({n for _, more in reports for n in more})
    A.notes = tuple(
        notes + [ONE_WAY] * (directed and options.directed is None and A.seems_one_way())
    )
    return A


def _relabel(ranks: Ranks, edges: Edges) -> GridNames:
    """Number all ranks' ids by a sample sort of each rank's distinct ones."""
    world = ranks.world
    if edges.names is not None:
        return GridNames(ranks, edges.names, 0, edges.names.n)
    declared, edges.declared_vertices = edges.declared_vertices, None
    with ranks.together():
        local = relabel.relabel(edges)
        ids = local.at(np.arange(local.n))
    if declared and not world.any(len(ids) and (ids[0] < 1 or ids[-1] > declared)):
        names, position = GridNames(ranks, Names(declared, 1), 0, declared), ids - 1
    else:
        sample = np.sort(world.allgatherv(ids[:: len(ids) // 64 + 1])[0])
        homes = sample[np.arange(1, ranks.size) * len(sample) // ranks.size].searchsorted(
            ids, "right"
        )
        mine = np.unique(world.route(homes, ids)[0])
        counts = world.each(len(mine))[:, 0]
        start = int(counts[: ranks.rank].sum())
        names = GridNames(ranks, IntegerLabels(mine), start, int(counts.sum()))
        position = world.ask(homes, ids, lambda asked: start + mine.searchsorted(asked))
    position = narrowed(position)
    for k, part in enumerate(edges.parts):
        edges.parts[k] = part._replace(tails=position[part.tails], heads=position[part.heads])
    return names
