"""`bfs`: one search, on one machine or on a grid.

The method is that of Buluç, Beamer, Madduri, Asanović and Patterson, "Distributed-Memory
Breadth-First Search on Massive Graphs" (2015). This module checks the arguments; `plan.py` chooses
the method, and `methods.py` runs it.
"""

from operator import is_
from time import perf_counter
from typing import NamedTuple, cast

import numpy as np

from .. import choices
from ..checks import arguments
from ..foreign import GraphLike, Vertex, Vertices
from ..model.adjacency import Adjacency
from ..model.face import face
from ..model.local_graph import LocalGraph, comm_of, graph_of
from ..model.tree import Tree
from ..plan import Request
from ..result import BFSResult
from . import methods, shortcut
from .methods import Search
from .on_grid import lifted

_ALIASES = {"push": choices.TOP_DOWN, "pull": choices.BOTTOM_UP}


def bfs(
    A: GraphLike,
    source: Vertices,
    direction: str = "auto",
    *,
    directed: bool = True,
    semiring: str = "min",
    engine: str = "auto",
    max_depth: int | None = None,
    target: Vertex = None,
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
        Compiled kernels, or python-graphblas calls. Under ``"auto"``, NumPy stands in for the
        kernels until they would repay loading or compiling them.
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
    >>> A = np.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]])
    >>> bfs(A, 0).levels.tolist()
    [0, 1, 2]
    >>> bfs(A, 2, directed=False, max_depth=1).levels.tolist()
    [-1, 1, 0]
    """
    started, given = perf_counter(), (direction, directed, semiring, engine, max_depth)
    # Checking the options takes a third of a small search, and the defaults need no check.
    has_threads = threads is None or (type(threads) is int and 0 < threads <= arguments.MAX_THREADS)
    is_plain = has_threads and all(map(is_, given, _DEFAULTS))
    if is_plain and target is None and (quick := shortcut.search(A, source, threads, started)):
        return face(BFSResult, quick)
    options, comm = Options(*given, threads), comm_of(A := lifted(A))
    with comm.collective_errors():
        options = options if is_plain else options.checked()
    # The ranks must agree on every option but the last, which is their number of threads.
    comm.check_same("the arguments of bfs", options[:-1], target is None)
    graph = graph_of(A, options.directed, options.threads)
    tree = search(graph, source, target, options, started)
    if isinstance(graph, LocalGraph):
        return face(BFSResult, tree)
    from ..distributed.search.result import DistResult

    return cast(BFSResult, face(DistResult, tree))


class Options(NamedTuple):
    """The arguments of `bfs` that do not depend on the graph."""

    direction: str = "auto"
    directed: bool = True
    semiring: str = "min"
    engine: str = "auto"
    max_depth: int | None = None
    threads: int | None = None

    def checked(self) -> "Options":
        """The options with their aliases resolved. A bad option raises an error that names it."""
        direction = arguments.choice("direction", self.direction, choices.DIRECTIONS)
        return Options(
            _ALIASES.get(direction, direction),
            arguments.flag("directed", self.directed),
            arguments.choice("semiring", self.semiring, choices.SEMIRINGS),
            arguments.choice("engine", self.engine, choices.ENGINES),
            arguments.depth_limit(self.max_depth),
            arguments.thread_count(self.threads),
        )


_DEFAULTS = Options()


def search(
    graph: Adjacency, source: Vertices, target: Vertex, options: Options, started: float = 0.0
) -> Tree:
    """`bfs` with checked options. For an undirected search, `graph` must be symmetrized already.

    `started` is the time at which the user's call began, or 0 for now. Collective on a grid.
    """
    started, sources = started or perf_counter(), graph.names.sources(source)
    goal = -1 if target is None else graph.names.index(target, "target")
    return search_from(graph, sources, goal, options, started)


def search_from(
    graph: Adjacency, sources: np.ndarray, goal: int, options: Options, started: float = 0.0
) -> Tree:
    """`search` with the vertices given by position. Collective on a grid.

    `sources` must ascend. `goal` is the target, or −1 if there is none.
    """
    started, n = started or perf_counter(), graph.names.n
    direction, _, semiring, engine, depth, threads = options
    depth = n if depth is None else min(depth, n)
    request = Request("search", direction, engine, len(sources), goal >= 0 or depth < n)
    return methods.run(request, Search(graph, sources, goal, depth, semiring, threads, started))
