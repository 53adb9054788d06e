"""`bfs`: the arguments, and the one level loop that serves every engine and grid.

The method is that of Buluç, Beamer, Madduri, Asanović and Patterson, "Distributed-Memory
Breadth-First Search on Massive Graphs" (2015).
"""

import sys
from time import perf_counter
from typing import Any, NamedTuple

from . import arguments, choices, engines
from .choices import BOTTOM_UP
from .direction import Switch, direction_name
from .engines.traversal import Traversal
from .graph import block_for
from .inputs import is_distributed
from .result import BFSResult, Record
from .runtime import memory
from .runtime.threads import default_threads
from .steps import Steps


def bfs(
    A: Any,
    source: Any,
    direction: str = "auto",
    *,
    directed: bool = True,
    semiring: str = "min",
    engine: str = "auto",
    max_depth: int | None = None,
    target: Any = None,
    threads: int | None = None,
) -> BFSResult:
    """Search a graph breadth-first.

    Parameters
    ----------
    A
        A square SciPy sparse array or matrix, 2-D NumPy array, ``graphblas.Matrix``, NetworkX or
        igraph graph, `Graph` or `DistMatrix`. ``A[u, v]`` is the edge u → v. It is never changed.
    source
        One vertex, or an iterable of vertices that are searched from together.
    direction : {"auto", "top-down", "bottom-up"}
        ``"push"`` and ``"pull"`` are aliases. ``"auto"`` chooses at each level.
    directed : bool
        False follows every edge both ways.
    semiring : {"min", "any"}
        Under ``"min"`` a parent is the lowest-indexed in-neighbour on the level above, so the tree
        is the same for every direction, engine, thread count and grid. ``"any"`` is faster.
    engine : {"auto", "fused", "graphblas"}
        Numba kernels, or python-graphblas calls.
    max_depth : int, optional
        Vertices beyond this level stay unreached.
    target : optional
        Stop after the level that reaches this vertex.
    threads : int, optional
        By default, the cores that this process may use, within ``OMP_NUM_THREADS``,
        ``NUMBA_NUM_THREADS`` and any CPU quota.

    Returns
    -------
    BFSResult
        On a `DistMatrix` the call is collective, and the result stays distributed.

    Examples
    --------
    >>> import numpy as np
    >>> bfs(np.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]]), 0).levels.tolist()
    [0, 1, 2]
    """
    given = Options(direction, directed, semiring, engine, max_depth, threads)
    if is_distributed(A):
        return _search_grid(A, source, target, given)
    started, options = perf_counter(), given.checked()
    threads = options.threads or default_threads()
    block, names = block_for(A, options.directed, threads)
    sources = names.sources(source)
    goal = None if target is None else names.index(target, "target")
    engine = engines.choose(engine, A, names.n + block.nnz)
    memory.require(9 * names.n, "the result of the search")
    with engines.running(engine, threads):
        traversal = engines.traversal(engine, block, sources, goal, semiring, threads)
        sizes, steps = _run_levels(traversal, options, names.n, block.nnz)
        parents, levels = traversal.arrays()
    record = Record(sizes, steps, engine, threads, perf_counter() - started)
    return BFSResult(parents, levels, names, record)


class Options(NamedTuple):
    """The arguments of `bfs` that do not depend on the graph."""

    direction: str
    directed: bool
    semiring: str
    engine: str
    max_depth: int | None
    threads: int | None

    def checked(self) -> "Options":
        return Options(
            direction_name(self.direction),
            arguments.flag("directed", self.directed),
            arguments.choice("semiring", self.semiring, choices.SEMIRINGS),
            arguments.choice("engine", self.engine, choices.ENGINES),
            arguments.depth_limit(self.max_depth),
            arguments.thread_count(self.threads),
        )


def _run_levels(traversal: Traversal, options: Options, n: int, m: int) -> tuple[list[int], Steps]:
    """The level loop. Returns the size of each level, and the steps taken."""
    switch, steps = Switch(options.direction, options.semiring, n, m), Steps()
    levels_left = sys.maxsize if options.max_depth is None else options.max_depth
    while traversal.size and levels_left and not traversal.at_target():
        started = perf_counter()
        direction = switch.choose(traversal)
        if direction == BOTTOM_UP:
            run = traversal.pull()
        else:
            run = traversal.push(levels_left, switch.safe_edges)
        switch.note(*run)
        steps._add(direction, run, perf_counter() - started)
        levels_left -= len(run.frontiers)
    return steps._frontiers + ([traversal.size] if traversal.size else []), steps


def _search_grid(A: Any, source: Any, target: Any, given: Options) -> Any:
    from .distributed.result import DistResult
    from .distributed.search import start

    started, grid = perf_counter(), A.grid
    with grid._together():
        options = given.checked()
    grid._same("the arguments of bfs", options._replace(threads=None), target is None)
    sources = A._names.sources(source)
    goal = None if target is None else A._names.index(target, "target")
    A = A if options.directed else A._both_ways
    engine = "graphblas" if options.engine == "graphblas" else "fused"
    threads = options.threads or grid.threads
    with engines.running(engine, threads):
        traversal = start(engine, A, sources, goal, options.semiring, threads)
        sizes, steps = _run_levels(traversal, options, A.n, A.nnz)
        steps._traffic, (parents, levels) = traversal.traffic(), traversal.arrays()
    record = Record(sizes, steps, engine, threads, perf_counter() - started)
    return DistResult(A, parents, levels, record)
