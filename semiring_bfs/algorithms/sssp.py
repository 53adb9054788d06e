"""`sssp`: one search by weight, on one machine or on a grid.

`engines/min_plus/` explains the method. This module checks the arguments; `plan.py` chooses how the
method runs, and `weighted/methods.py` runs it.
"""

from time import perf_counter
from typing import NamedTuple, cast

from .. import choices
from ..checks import arguments
from ..engines.min_plus.relaxation import FARTHEST, Goal
from ..foreign import GraphLike, Vertex, Vertices
from ..model.adjacency import Adjacency
from ..model.face import face
from ..model.local_graph import LocalGraph, comm_of, graph_of
from ..model.weighted_inputs import weighted_graph_of
from ..model.weighted_tree import WeightedTree
from ..weighted_result import SSSPResult
from .on_grid import lifted
from .weighted import methods
from .weighted.methods import WeightedSearch


def sssp(
    A: GraphLike,
    source: Vertices,
    *,
    weights: bool | str | None = True,
    directed: bool = True,
    limit: float | None = None,
    target: Vertex = None,
    engine: str = "auto",
    threads: int | None = None,
) -> SSSPResult:
    """Find the shortest paths by weight from one source, or from the nearest of several.

    Parameters
    ----------
    A, source, engine, threads
        As in `bfs`.
    weights : bool or str
        True takes the input's own: a matrix's values, the attribute ``weight`` of a NetworkX or
        igraph graph, or what a `Graph` or a `DistMatrix` keeps. A name picks another attribute.
        With None or False, every edge has the length 1. Weights must be finite and not negative. A
        stored zero is an edge of length 0, and a repeated edge keeps its least weight.
    directed : bool
        False follows every edge both ways. Of two opposite edges, the lighter one counts.
    limit : float, optional
        Vertices that are farther than this stay unreached.
    target : optional
        Vertices that are farther than this one stay unreached.

    Returns
    -------
    SSSPResult
        Its `distances` are the float64 sums along the paths. The parent of v is the lowest-indexed
        u that is nearer and has d[u] + w = d[v], so the tree is the same for every engine, thread
        count and grid. On a `DistMatrix` the call is collective, and the result stays distributed.

    Examples
    --------
    >>> from semiring_bfs import Graph
    >>> G = Graph.from_edges(["a", "a", "b"], ["b", "c", "c"], weights=[1.5, 4, 2])
    >>> result = sssp(G, "a")
    >>> result.distances.tolist(), result.path_to("c")
    ([0.0, 1.5, 3.5], ['a', 'b', 'c'])
    >>> sssp(G, "a", limit=3)
    <SSSPResult: reached 2 of 3, farthest at 1.5>
    """
    started, comm = perf_counter(), comm_of(A := lifted(A))
    with comm.collective_errors():
        which, directed = arguments.weights(weights), arguments.flag("directed", directed)
        options = WeightedOptions(limit, engine, threads).checked()
    # The ranks must agree on every option but the last, which is their number of threads.
    comm.check_same("the arguments of sssp", which, directed, options[:-1], target is None)
    if which is False:
        graph = graph_of(A, directed, options.threads)
    else:
        graph = weighted_graph_of(A, which, directed, options.threads)
    tree = search(graph, source, target, options, started, counts_edges=which is False)
    if isinstance(graph, LocalGraph):
        return face(SSSPResult, tree)
    from ..distributed.search.weighted_result import DistSSSPResult

    return cast(SSSPResult, face(DistSSSPResult, tree))


class WeightedOptions(NamedTuple):
    """The arguments of `sssp` that do not depend on the graph."""

    limit: float | None = None
    engine: str = "auto"
    threads: int | None = None

    def checked(self) -> "WeightedOptions":
        """A bad option raises an error that names it."""
        return WeightedOptions(
            arguments.distance_limit(self.limit),
            arguments.choice("engine", self.engine, choices.ENGINES),
            arguments.thread_count(self.threads),
        )


def search(
    graph: Adjacency,
    source: Vertices,
    target: Vertex,
    options: WeightedOptions,
    started: float = 0.0,
    *,
    counts_edges: bool = False,
) -> WeightedTree:
    """`sssp` with checked options, of a graph whose `weights` are set. Collective on a grid.

    If the search `counts_edges`, every edge has the length 1, and the graph needs no weights.
    """
    started, sources = started or perf_counter(), graph.names.sources(source)
    position = -1 if target is None else graph.names.index(target, "target")
    limit, engine, threads = options
    goal = Goal(sources, position, FARTHEST if limit is None else min(limit, FARTHEST))
    checked = WeightedSearch(graph, goal, engine, threads or graph.comm.threads, started)
    return methods.by_levels(checked, 1.0) if counts_edges else methods.run(checked)
