"""The graph with weights for whatever the caller passed, as `inputs.py` finds the pattern.

The parameter `which` is the caller's `weights`: True for the input's own, or an attribute's name.
"""

from collections.abc import Hashable
from itertools import chain

import numpy as np

from ..checks.values import is_instance, shown
from ..foreign import GraphLike, IGraph, NetworkXGraph, SciPyMatrix
from ..runtime import graphblas, memory
from ..runtime.threads import default_threads
from ..sparse import build, build_weighted
from ..sparse.block import Block
from ..sparse.build_weighted import Triples
from ..sparse.weighted import WeightedCSR, is_symmetric
from ..sparse.weights import Weights
from . import inputs, weighing
from .adjacency import Adjacency, GraphFace
from .face import inside
from .local_graph import LocalGraph
from .names import Names, ObjectLabels
from .weighing import Describe, edge_named


def weighted_graph_of(
    A: GraphLike, which: bool | str, directed: bool, threads: int | None, *, kept: bool = False
) -> Adjacency:
    """As `graph_of`, for a graph whose `weights` are set. Collective on a grid.

    A graph that is `kept` is a private, sorted copy. Any other may borrow the caller's arrays.
    """
    if not isinstance(A, GraphFace):
        graph = _of_input(A, which, directed, threads or default_threads(), kept)
        graph.block.kept = graph.weights.kept = kept
        graph.from_graphblas = inputs.is_graphblas(A) and not kept
        return graph
    if which is not True and which != inside(A).weights_name:
        raise ValueError(
            f"a {type(A).__name__} keeps only the weights that it was made with, and weights=True "
            f"takes those; for {shown(which)}, make it with weights={shown(which)}"
        )
    return inside(A).weighted(directed)


def of_edges(
    edges: Triples, names: Names, directed: bool, *, mirror: bool, threads: int | None = None
) -> LocalGraph:
    """The graph of edges between checked positions. Their weights are checked here."""
    (tails, heads, given), threads = edges, threads or default_threads()
    floats, known = weighing.checked(given, names.n, describing(names, tails, heads), threads)
    shape = names.n, names.n
    rows = build_weighted.from_edges((tails, heads, floats), shape, mirror=mirror, threads=threads)
    return LocalGraph.of_weighted(
        rows, known, mirror or is_symmetric(rows, threads), names, directed
    )


def describing(names: Names, tails: np.ndarray, heads: np.ndarray) -> Describe:
    return lambda k: edge_named(names, tails[k], heads[k])


def _of_input(
    A: GraphLike, which: bool | str, directed: bool, threads: int, kept: bool
) -> LocalGraph:
    if is_instance(A, "networkx", "Graph"):
        return _from_networkx(A, which, directed, threads)
    if is_instance(A, "igraph", "GraphBase"):
        return _from_igraph(A, which, directed, threads)
    if not (inputs.is_scipy(A) or inputs.is_graphblas(A) or isinstance(A, np.ndarray)):
        raise inputs.no_graph(A)
    if which is not True:
        raise ValueError(f"a matrix has no attribute {shown(which)}; weights=True takes its values")
    names = Names(inputs.square(A.shape))
    if isinstance(A, np.ndarray):
        tails, heads = inputs.dense_edges(A)
        edges = tails, heads, np.asarray(A)[tails, heads]
    elif inputs.is_graphblas(A):
        with graphblas.reading(threads):
            memory.require(24 * (names.n + A.nvals), f"a graph of {names.n:,} vertices")
            edges = A.to_coo()
    elif A.format in ("csr", "csc"):
        return _from_compressed(A, directed, threads, kept)
    else:
        edges = inputs.scipy_entries(A)
    return of_edges(edges, names, directed, mirror=not directed, threads=threads)


def _from_compressed(A: SciPyMatrix, directed: bool, threads: int, kept: bool) -> LocalGraph:
    """New rows are built only to sort a kept graph, to symmetrize, or to turn CSC into CSR."""
    pattern, given = inputs.pattern_of(A, threads, surveyed=kept), np.asarray(A.data)
    rows, names = pattern.rows, pattern.names
    if given.ndim != 1 or len(given) < rows.nnz:
        raise ValueError(f"the matrix has {rows.nnz:,} entries, but {given.size:,} values")

    def describe(k: int) -> str:
        ends = int(rows.indptr.searchsorted(k, "right")) - 1, int(rows.indices[k])
        return edge_named(names, *ends[:: -1 if pattern.reversed else 1])

    floats, known = weighing.checked(given[: rows.nnz], names.n, describe, threads, kept=kept)
    matrix, must_know = WeightedCSR.of(rows, floats), kept or pattern.reversed or not directed
    symmetric = must_know and is_symmetric(matrix, threads)
    if (pattern.reversed or not directed) and not symmetric:
        matrix = build_weighted.transpose(matrix, threads, mirror=not directed)
    elif kept and not pattern.ascending:
        matrix = build_weighted.canonical(matrix, threads=threads)
    elif kept:
        own = floats.copy() if np.may_share_memory(floats, given) else floats
        matrix = WeightedCSR.of(build.compact(rows, copy=True, threads=threads), own)
    symmetric = symmetric or not directed
    if kept:
        return LocalGraph.of_weighted(matrix, known, symmetric, names, directed)
    block = Block(borrowed := matrix.pattern, borrowed if symmetric else None)
    block.ascending = False
    graph = LocalGraph(block, names, directed)
    graph.weights = Weights(matrix, known, symmetric)
    return graph


def _from_networkx(G: NetworkXGraph, which: bool | str, directed: bool, threads: int) -> LocalGraph:
    key, positions = "weight" if which is True else which, {node: k for k, node in enumerate(G)}
    neighbours = inputs.neighbours(G)
    rows, names = inputs.adjacency_rows(positions, neighbours), ObjectLabels(positions, positions)
    attributes = list(
        chain.from_iterable(
            row.values() if type(row := neighbours[u]) is dict else map(G[u].__getitem__, row)
            for u in positions
        )
    )
    tails, heads = rows.entry_rows(), rows.indices
    if G.is_multigraph():
        parallel = [[*keyed.values()] for keyed in attributes]
        counts, attributes = np.fromiter(map(len, parallel), np.intp), [*chain(*parallel)]
        tails, heads = tails.repeat(counts), heads.repeat(counts)
    values = [data.get(key) for data in attributes]
    if values and all(value is None for value in values):
        raise _no_attribute(key, [*dict.fromkeys(chain.from_iterable(attributes[:1000]))])
    given = weighing.from_objects(values, describing(names, tails, heads))
    graph = of_edges((tails, heads, given), names, directed, mirror=not directed, threads=threads)
    # A view of an undirected graph may hide an edge in one direction only.
    graph.directed = directed and (G.is_directed() or not graph.weights.symmetric)
    graph.weights_name = key
    return graph


def _from_igraph(g: IGraph, which: bool | str, directed: bool, threads: int) -> LocalGraph:
    key, names, directed = (
        "weight" if which is True else which,
        Names(g.vcount()),
        directed and g.is_directed(),
    )
    tails, heads = inputs.igraph_edges(g)
    if len(tails) and key not in g.edge_attributes():
        raise _no_attribute(key, g.edge_attributes())
    given = weighing.from_objects(g.es[key] if len(tails) else [], describing(names, tails, heads))
    graph = of_edges((tails, heads, given), names, directed, mirror=not directed, threads=threads)
    graph.weights_name = key
    return graph


def _no_attribute(key: object, others: list[Hashable]) -> ValueError:
    advice = (
        f"weights= may name one of {', '.join(map(shown, others[:8]))}"
        if others
        else "bfs needs none"
    )
    return ValueError(
        f"the graph has no weights, as no edge has the attribute {shown(key)}; {advice}"
    )
