"""`distances`: an independent search from each of many sources.

`equations/distances.py` gives the method: the frontier is a matrix F with a row for each source,
and a level is the product F⟨¬D⟩ = F ∨.∧ A. The graphblas engine runs that version. The fused engine
runs multi-source BFS, which stores a column of F as the bits of one word.
"""

import sys
from functools import partial
from time import perf_counter
from typing import Any, cast

import numpy as np

from .. import choices
from ..checks import arguments
from ..engines.fused.multi_source import level_table
from ..engines.min_plus.relaxation import FARTHEST
from ..engines.numpy import SECONDS_PER_EDGE
from ..foreign import GraphLike, Vertices
from ..model.local_graph import LocalGraph, graph_of
from ..model.names import Names
from ..plan import MULTI_SOURCE, NUMPY, Request
from ..runtime import graphblas, memory
from ..runtime.jit import ledger
from ..runtime.jobs import share_out
from ..runtime.threads import default_threads, worthwhile
from ..sparse.block import Block
from ..sparse.csr import signed_type
from .bfs import Options, search
from .methods import Search, in_numpy
from .on_grid import OnGrid
from .weighted import measures
from .weighted.sources import Sources


def distances(
    A: GraphLike,
    sources: Vertices,
    *,
    directed: bool = True,
    max_depth: int | None = None,
    threads: int | None = None,
    engine: str = "auto",
    weights: bool | str | None = None,
    limit: float | None = None,
) -> Any:  # noqa: ANN401
    """The number of edges, or the weight, of a shortest path from each source to every vertex.

    Parameters
    ----------
    A, directed, max_depth, threads, engine
        As in `bfs`. On a `DistMatrix` the call is collective.
    sources : iterable of vertices
        Their order and their repeats are kept.
    weights : bool or str, optional
        Measure by weight, as `sssp` does. By default every edge counts as 1.
    limit : float, optional
        With weights, vertices that are farther than this stay unreached.

    Returns
    -------
    numpy.ndarray or DistMatrix
        One row of levels per source, indexed by position; −1 means unreached. With weights, the
        rows hold float64 distances, and ∞ means unreached. On a grid, an unreached vertex has no
        entry.

    Examples
    --------
    >>> from semiring_bfs import Graph
    >>> path = Graph.from_edges([0, 1], [1, 2])
    >>> distances(path, [1, 0]).tolist()
    [[-1, 0, 1], [0, 1, 2]]
    """
    by_weight = Sources.of(A, weights, directed, threads, "distances", max_depth, engine, limit)
    if (max_depth if by_weight else limit) is not None:
        given, other = ("max_depth", "limit") if by_weight else ("limit", "max_depth")
        raise ValueError(
            f"{given} does not apply {'with' if by_weight else 'without'} weights; pass {other}"
        )
    if by_weight:
        by_weight = by_weight._replace(engine=arguments.choice("engine", engine, choices.ENGINES))
        farthest = FARTHEST if limit is None else arguments.distance_limit(limit)
        return measures.distances(
            by_weight, by_weight.graph.names.positions(sources), cast(float, farthest)
        )
    if grid := OnGrid.of(A, directed, threads, "distances", max_depth, engine):
        arguments.choice("engine", engine, choices.ENGINES)
        return grid.run(
            "distances", grid.graph.names.positions(sources), arguments.depth_limit(max_depth)
        )
    directed, max_depth = arguments.flag("directed", directed), arguments.depth_limit(max_depth)
    arguments.choice("engine", engine, choices.ENGINES)
    threads = arguments.thread_count(threads) or default_threads()
    graph = graph_of(A, directed, threads, many_searches=True)
    block, positions, n = graph.block, graph.names.positions(sources), graph.n
    dtype, depth = np.dtype(signed_type(n)), sys.maxsize if max_depth is None else max_depth
    rows = len(positions)
    memory.require(rows * n * dtype.itemsize, f"a table of {rows:,} x {n:,} levels")
    table = np.empty((rows, n), dtype)
    plan = graph.plan(Request("distances", engine=engine))
    with_kernels = partial(_fused, block, positions, depth, threads, table)

    def with_numpy(expect: ledger.Expect) -> None:
        for row, source in zip(table, positions.reshape(-1, 1), strict=True):
            search = Search(graph, source, -1, min(depth, n), "min", 1, perf_counter())
            row[:] = in_numpy(plan, search, expect).levels

    if plan.attempts[0].method == NUMPY:
        ledger.soonest(with_kernels, with_numpy, rows * block.nnz * SECONDS_PER_EDGE)
    elif plan.engine == "fused":
        with_kernels()
    else:
        with graphblas.threads(threads):
            _algebraic(block, positions, depth, table)
    return table


def _algebraic(block: Block, sources: np.ndarray, depth: int, table: np.ndarray) -> None:
    """Fill the table with python-graphblas, a batch of sources at a time."""
    from ..engines.graphblas import gb, matrix
    from ..equations import distances as equations

    for rows in equations.batches(np.arange(len(sources))):
        D = gb.Matrix(table.dtype, len(rows), block.ncols, name="levels")
        D.ss.config["sparsity_control"] = "bitmap"  # An entry is then set in O(1).
        equations.distances(matrix(block), sources[rows], depth, D)
        table[rows[0] : rows[-1] + 1] = D.to_dense(fill_value=-1, dtype=table.dtype)


def _fused(block: Block, sources: np.ndarray, depth: int, threads: int, table: np.ndarray) -> None:
    """Fill the table. Each thread takes batches of sources through multi-source BFS.

    The sources of a batch that is too small or has too many levels are searched one by one.
    """
    graph = LocalGraph(block, Names(block.ncols), True)  # Its names are the positions.
    threads = worthwhile(threads, len(sources) * (block.ncols + block.nnz))
    width = min(max(-(-len(sources) // threads), 1), level_table.WIDTH)
    batches = [range(at, min(at + width, len(sources))) for at in range(0, len(sources), width)]
    # The rows that are left for single searches.
    separate: list[int] = []
    # After one batch has had too many levels, the later batches do not try multi-source BFS.
    gave_up = False

    def search_batch(_: int, rows: range) -> None:
        nonlocal gave_up
        plan = graph.plan(Request("distances", sources=len(rows), numpy=False))
        if plan.attempts[0].method == MULTI_SOURCE and not gave_up:
            part = slice(rows.start, rows.stop)
            if level_table.search(block, sources[part], depth, table[part]):
                return
            gave_up = True
        separate.extend(rows)

    def search_alone(_: int, row: int) -> None:
        options = Options(max_depth=depth, threads=threads // workers)
        table[row] = search(graph, sources[row], None, options).levels

    share_out(batches, search_batch, threads)
    workers = min(threads, len(separate))
    share_out(separate, search_alone, workers)
