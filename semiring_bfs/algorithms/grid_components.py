"""Connected components on the grid, written with `DistMatrix` and `DistVector`.

Every function here is collective.
"""

import numpy as np

from ..distributed.algebra import indexing
from ..distributed.algebra.grid_vector import GridVector
from ..distributed.dist_matrix import DistMatrix
from ..distributed.graph.grid_graph import GridGraph
from ..distributed.language.dist_vector import DistVector
from ..model.face import face, inside
from ..runtime import graphblas, progress
from ..sparse.csr import signed_type
from . import strong_on_grid
from .bfs import bfs

gb = graphblas.start()
binary, semiring = gb.binary, gb.semiring

# A search from the hub gives up at this depth, or if it reaches less than this fraction of the
# vertices. Searching backwards costs a copy of the matrix, which only a large component repays.
MOST_LEVELS, _GIANT = 1 << 12, 1 / 64


def on_grid(graph: GridGraph, connection: str, threads: int | None) -> DistVector:
    """Label each vertex with the least vertex of its "weak" or "strong" component."""
    return _strong(graph, threads) if connection == "strong" and graph.directed else _weak(graph)


def _weak(graph: GridGraph) -> DistVector:
    """FastSV (Zhang, Azad and Hu): trees hook onto lesser ones and shorten, in about log n rounds.

    With f the `parents`, g the `grandparents` and m the `least`, a round is:

    m = min over the neighbours of g,  f[f] min= m,  f min= m,  f min= g,  g = f[f]
    """
    A, parents = _pattern(graph), _positions(graph).dup(signed_type(graph.n))
    grandparents, least, changed = parents.dup(), parents.dup(), A.n
    while changed:
        least(binary.min) << semiring.min_first(grandparents @ A)
        if A.directed:
            least(binary.min) << semiring.min_second(A @ grandparents)
        indexing.scatter_min(inside(parents), inside(least))
        parents(binary.min) << binary.min(least & grandparents)
        before, grandparents = grandparents, face(DistVector, indexing.jumped(inside(parents)))
        changed = binary.isne(before & grandparents).reduce()
        progress.report("joining", A.n - changed, A.n)
    return grandparents.dup(np.int64)


def _strong(graph: GridGraph, threads: int | None) -> DistVector:
    """Strong components: search both ways from a hub, trim, and colour the rest.

    `left` holds the vertices whose component is still unknown. Trimming removes a vertex that has
    no edge in from `left`, or none out to it, because that vertex is a component by itself. It
    stops once a round removes no more than an eighth: a chain could take a round for each link.
    """
    A, labels = _pattern(graph), _positions(graph)
    left = labels.dup(bool)
    left[:] = True
    in_degrees, out_degrees = semiring.plus_pair[int](left @ A), semiring.plus_pair[int](A @ left)
    passing = binary.min(in_degrees & out_degrees).new()
    left(passing.S, replace=True) << left
    if left.nvals and (giant := _giant(A, passing.reduce(gb.agg.ss.argmax), threads)) is not None:
        labels(giant.S) << labels.dup(mask=giant.S).reduce("min")
        left(~giant.S, replace=True) << left
    before, count = A.n + 1, left.nvals
    while count and 8 * count < 7 * before:
        has_in, has_out = semiring.any_pair(left @ A), semiring.any_pair(A @ left)
        left(left.S, replace=True) << binary.pair(has_in & has_out)
        before, count = count, left.nvals
    if count:
        is_open = np.zeros(graph.index_map.own_size, bool)
        is_open[inside(left).entries_by(graph.index_map)[0]] = True
        del A  # Free its transpose.
        least = GridVector.full(graph.index_map, strong_on_grid.least_members(graph, is_open))
        labels(left.S) << face(DistVector, least)
    return labels


def _giant(A: DistMatrix, hub: int, threads: int | None) -> DistVector | None:
    """The hub's component, which is what searches reach both forwards and backwards.

    Returns None if a search is too deep to wait for, or if it shows that the component is small.
    """
    found, source = [], [inside(A).names.name(hub)]
    for matrix in A, A.T:
        result = bfs(matrix, source, semiring="any", max_depth=MOST_LEVELS, threads=threads)
        if result.depth == MOST_LEVELS or result.reached < _GIANT * A.n:
            return None
        found.append(result.levels)
    return binary.first(found[0] & found[1]).new()


def _pattern(graph: GridGraph) -> DistMatrix:
    """The graph's matrix without values, in a new `DistMatrix`.

    A `DistMatrix` caches its transpose. With a new one, that copy is freed when the algorithm ends.
    """
    if (A := graph.matrix).values is not None:
        graph = graph.with_matrix(A.with_block(A.block, None, A.symmetric))
    return face(DistMatrix, graph)


def _positions(graph: GridGraph) -> DistVector:
    """The full vector x[v] = v, with the graph's index map."""
    index_map = graph.index_map
    vertices = index_map.to_global(np.arange(index_map.own_size))
    return face(DistVector, GridVector.full(index_map, vertices))
