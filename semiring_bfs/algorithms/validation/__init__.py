"""`validate`: check a breadth-first tree by Graph500's five rules.

1. The parents form trees, rooted at the sources.
2. Each tree edge joins consecutive levels (the levels are derived from the tree).
3. No edge of the graph skips a level.
4. The trees span everything that the sources can reach.
5. Each tree edge is an edge of the graph.

`depths.py` checks rules 1 and 2, and `edges.py` rules 3 to 5. They share no code with the search.
`weighted.py` has the rules for a search by weight.

On a grid the tree is never gathered: a rank sees only the parts that its grid row and its grid
column own.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np

from ...checks import arguments
from ...checks.values import ids_of, is_graphblas_vector, shown
from ...foreign import GraphLike, Numbers, Vertices
from ...model.adjacency import Adjacency, Edges, GraphFace
from ...model.face import Face, inside
from ...model.index_map import DistributedVector, IndexMap
from ...model.local_graph import LocalGraph, comm_of
from ...model.names import Names
from ...model.weighted_inputs import weighted_graph_of
from ...runtime import graphblas
from ...sparse.csr import signed_type
from ..on_grid import lifted
from .depths import tree_levels
from .edges import edge_faults
from .faults import Fault, first_of
from .weighted import BATCH, WeightedEdges, weighted_faults


class InvalidTree(ValueError):
    """The parents are not a tree of shortest paths in the graph."""


def validate(
    A: GraphLike,
    source: Vertices,
    parents: Numbers,
    *,
    directed: bool = True,
    max_depth: int | None = None,
    weights: bool | str | None = None,
) -> None:
    """Raise `InvalidTree` unless `parents` is a breadth-first tree of `A` from `source`.

    On a `DistMatrix` the call is collective, and gathers nothing.

    Parameters
    ----------
    A : graph
        The graph, as it was given to `bfs`.
    source : vertex or iterable of vertices
        The source or sources, as they were given to `bfs`.
    parents : array_like, graphblas.Vector or DistVector
        The position of each vertex's parent: its own for a source, and −1 if it is unreached. A
        masked item, or an entry that a sparse vector lacks, also means unreached.
    directed : bool
        As it was given to `bfs`.
    max_depth : int, optional
        As it was given to `bfs`. After a search with a `target`, pass the result's `depth`.
    weights : bool or str, optional
        As it was given to `sssp`. The tree must then be one of shortest paths by weight, to every
        vertex that the sources reach.

    Raises
    ------
    InvalidTree
        If `parents` is malformed, or breaks one of Graph500's rules.

    Examples
    --------
    >>> import numpy as np
    >>> from semiring_bfs import InvalidTree, bfs, validate
    >>> A = np.array([[0, 1, 1], [0, 0, 1], [0, 0, 0]])
    >>> validate(A, 0, bfs(A, 0).parents)
    >>> try:
    ...     validate(A, 0, [0, 0, 1])
    ... except InvalidTree as error:
    ...     print(error)
    the edge 0 -> 2 leads from level 0 to level 2
    """
    A, parents = lifted(A), lifted(parents)
    with (comm := comm_of(A)).collective_errors():
        directed, max_depth = arguments.flag("directed", directed), arguments.depth_limit(max_depth)
        if (which := arguments.weights(weights)) is not False and max_depth is not None:
            raise ValueError("max_depth counts edges, and goes without weights")
    is_distributed = isinstance(parents, Face)
    comm.check_same("the arguments of validate", directed, max_depth, is_distributed, which)
    if which is not False:
        graph = weighted_graph_of(A, which, directed, None)
        sources, own = graph.names.sources(source), _own_parents(parents, graph.index_map)
        return check_weighted_tree(graph, sources, own)
    graph = inside(A).searchable() if isinstance(A, GraphFace) else LocalGraph.as_given(A)
    sources, (index_map, edges) = graph.names.sources(source), graph.edges_to_check(directed)
    return check_tree(
        edges, index_map, graph.names, sources, _own_parents(parents, index_map), max_depth
    )


def check_tree(
    edges: Iterable[Edges],
    index_map: IndexMap,
    names: Names,
    sources: np.ndarray,
    parents: np.ndarray,
    max_depth: int | None,
) -> None:
    """Check the five rules, and raise `InvalidTree` on every rank if one is broken. Collective.

    `edges` yields this rank's edges in batches, numbered as `index_map` numbers its block.
    `sources` holds the positions of all the sources. `parents` is this rank's piece of the parents,
    with values in −1 … n − 1. `names` serves to name the vertices in a message.
    """
    levels = _check_forest(index_map, names, sources, parents, max_depth)
    for fault in edge_faults(edges, index_map, parents, levels, max_depth):
        _report(fault, index_map, names)


def check_weighted_tree(
    graph: Adjacency,
    sources: np.ndarray,
    parents: np.ndarray,
    distances: np.ndarray | None = None,
    limit: float = np.inf,
    edges: WeightedEdges | None = None,
) -> None:
    """`check_tree` for a search by weight that stopped at `limit`. Collective.

    Any `distances` that the search gave are checked too. By default the `edges` are the graph's.
    """
    index_map, weights = graph.index_map, graph.weights
    graph.comm.require(
        80 * index_map.own_size + 40 * index_map.n // min(graph.comm.shape), "validating"
    )
    levels = _check_forest(index_map, graph.names, sources, parents, None)
    depth, edges = (
        int(graph.comm.max(int(levels.max(initial=0)))),
        edges or partial(weights.A.batches, BATCH),
    )
    for fault in weighted_faults(
        edges, index_map, parents, depth, weights.range.are_integers, limit, distances
    ):
        _report(fault, index_map, graph.names)


def _check_forest(
    index_map: IndexMap,
    names: Names,
    sources: np.ndarray,
    parents: np.ndarray,
    max_depth: int | None,
) -> np.ndarray:
    """Check rules 1 and 2, and return the depth of each of this rank's vertices. Collective."""
    comm = index_map.comm
    comm.require(50 * index_map.own_size + 20 * index_map.n // min(comm.shape), "validating")
    roots = np.flatnonzero(
        parents == index_map.to_global(np.arange(len(parents), dtype=parents.dtype))
    )
    own_sources = sources[index_map.to_local(sources) >= 0]
    _report(_root_fault(index_map.to_global(roots), own_sources), index_map, names)
    levels, fault = tree_levels(index_map, parents, roots, max_depth)
    _report(fault, index_map, names)
    return levels


def _report(fault: Fault | None, index_map: IndexMap, names: Names) -> None:
    """Raise on every rank the fault of the lowest rank that has one. Collective.

    Looking up names is collective, so that rank first tells the others which vertices it means.
    """
    if (comm := index_map.comm).any(fault):
        is_lowest = comm.max(-comm.rank if fault else -comm.size) == -comm.rank
        contributed = fault.vertices if fault and is_lowest else ()
        labels = names.at(comm.allgather(np.array(contributed, np.int64))).tolist()
        with comm.collective_errors():
            if fault and is_lowest:
                raise InvalidTree(fault.message.format(*map(shown, labels)))


def _own_parents(parents: Numbers, index_map: IndexMap) -> np.ndarray:
    """This rank's piece of the parents, as signed integers in −1 … n − 1. Collective.

    `parents` is either a distributed vector, or the whole tree in any form that `validate` takes.
    """
    n, own, comm = index_map.n, index_map.own_size, index_map.comm
    if isinstance(parents, Face) and isinstance(spread := inside(parents), DistributedVector):
        entries = spread.entries_by(index_map)
        with comm.collective_errors():
            return _checked(_filled(own, *entries), own, n)
    with comm.collective_errors():
        if is_graphblas_vector(parents):
            with graphblas.reading():
                parents = _filled(parents.size, *parents.to_coo())
        elif isinstance(parents, np.ma.MaskedArray) and parents.ndim == 1:
            parents = _filled(len(parents), ~np.ma.getmaskarray(parents), parents.compressed())
        whole = _checked(parents, n, n)
        return whole if own == n else whole[index_map.to_global(np.arange(own))]


def _checked(given: Numbers, size: int, n: int) -> np.ndarray:
    """`given` as an array of `size` integers in −1 … n − 1. Raises InvalidTree if it is not one."""
    try:
        parents = ids_of(given, "parents")
    except (TypeError, ValueError) as error:
        cause = str(error).partition(";")[0]
        raise InvalidTree(f"{cause}; give a dense array by position, with -1 for none") from None
    if parents.shape != (size,) or (parents.dtype.kind not in "iu" and size):
        hint = "; give -1 for no parent, then use .astype(int)" * (parents.dtype.kind == "f")
        raise InvalidTree(
            f"parents must be {n} integers, not {parents.dtype} of shape {parents.shape}{hint}"
        )
    if size and (parents.min() < -1 or parents.max() >= n):
        bad = parents.min() if parents.min() < -1 else parents.max()
        raise InvalidTree(f"parents holds {bad}, but a parent is -1 or a position below {n}")
    return parents.astype(signed_type(n), copy=False)


def _filled(size: int, local_indices: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """A dense array of `size` parents: `parents` at `local_indices` (or a mask), and −1 elsewhere.

    Parents that are not integers give an array of their own type, which `_checked` then refuses.
    """
    if parents.dtype.kind not in "iu":
        return np.zeros(size, parents.dtype)
    dense = np.full(size, -1, np.int32 if parents.dtype == np.int32 else np.int64)
    dense[local_indices] = np.minimum(parents, 2**63 - 1) if parents.dtype == np.uint64 else parents
    return dense


def _root_fault(roots: np.ndarray, sources: np.ndarray) -> Fault | None:
    """Rule 1: the roots, which are the vertices that are their own parents, must be the sources."""
    if fault := first_of("the source {} is not its own parent", np.setdiff1d(sources, roots)):
        return fault
    return first_of("{} is its own parent, but is not a source", np.setdiff1d(roots, sources))
