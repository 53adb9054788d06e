"""Extract the sparsity pattern from whatever the caller passed as a graph, without changing it.

A SciPy matrix in CSR or CSC form lends its own arrays. Any other input is copied into CSR.
"""

import os
import sys
from collections.abc import Collection, Hashable, Mapping, Sized
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..checks.values import is_instance, shown
from ..foreign import GbMatrix, GraphLike, IGraph, NetworkXGraph, SciPyMatrix
from ..plan import repays_survey
from ..runtime import graphblas, memory
from ..sparse import build
from ..sparse.csr import CSR, index_type
from ..sparse.inspect import check_ids, unchecked_csr
from ..sparse.survey import check, survey
from .adjacency import GraphFace
from .names import Names, ObjectLabels


class Pattern(NamedTuple):
    """An input's edges in CSR form, with checked indices, and the names of its vertices.

    Borrowed rows may be unsorted, and may hold duplicates.
    """

    rows: CSR
    names: Names
    borrowed: bool = False  # The rows are the caller's own arrays.
    reversed: bool = False  # Row v lists the edges into v, as in CSC.
    undirected: bool = False  # The input is declared undirected, and its rows are symmetric.
    ascending: bool = True  # Each row is known to be sorted, and to have no duplicates.
    symmetric: bool = False  # The rows are known to be symmetric.


def is_graphblas(value: object) -> bool:
    module = "graphblas.core.matrix"
    return is_instance(value, module, "Matrix") or is_instance(value, module, "TransposedMatrix")


def is_scipy(value: object) -> bool:
    return any(is_instance(value, "scipy.sparse", name) for name in ("sparray", "spmatrix"))


def pattern_of(A: GraphLike, threads: int, surveyed: bool | None = False) -> Pattern:
    """The edges of a SciPy, NumPy, python-graphblas, NetworkX or igraph object.

    If the pattern is `surveyed`, it is known whether its rows are ascending and symmetric. With
    None, that is found out only if one search would repay it.
    """
    pattern = _unchecked(A, threads)
    rows = pattern.rows
    if pattern.undirected:
        return pattern._replace(symmetric=True)
    if surveyed is None:  # A survey may spare CSC its transposition.
        surveyed = pattern.reversed or repays_survey(rows.nrows, rows.nnz)
    if surveyed:
        ascending, symmetric = survey(rows, threads)
        return pattern._replace(ascending=ascending, symmetric=symmetric)
    if pattern.borrowed:
        check(rows, threads)
    return pattern


def _unchecked(A: GraphLike, threads: int) -> Pattern:
    """The input's pattern, which has yet to be checked if it is borrowed."""
    if is_scipy(A):
        return _from_scipy(A, square(A.shape), threads)
    if isinstance(A, np.ndarray):
        return _from_dense(A, square(A.shape))
    if is_graphblas(A):
        return _from_graphblas(A, square(A.shape), threads)
    if is_instance(A, "networkx", "Graph"):
        return _from_networkx(A, threads)
    if is_instance(A, "igraph", "GraphBase"):
        return _from_igraph(A, threads)
    raise no_graph(A)


def no_graph(A: object) -> TypeError:
    """The error for an argument that is of none of those kinds."""
    return TypeError(
        "A must be a SciPy sparse array or matrix, a 2-D NumPy array, a graphblas.Matrix, a "
        f"NetworkX or igraph graph or a Graph, not {type(A).__name__}{_way_to_convert(A)}"
    )


def _way_to_convert(A: object) -> str:
    """Advice on turning this unsupported object into a graph, to end an error message."""
    if isinstance(A, str | bytes | os.PathLike):
        return f"; to read a file, use read_graph({shown(os.fsdecode(A))})"
    if hasattr(A, "columns"):
        return (
            "; for a table of edges, use Graph.from_edges(A['tail column'], A['head column']), "
            "and for a matrix, A.to_numpy()"
        )
    if isinstance(A, dict):
        return "; for neighbour lists, use networkx.DiGraph(A)"
    if isinstance(A, list | tuple):
        longer = len(A) and isinstance(A[0], Sized) and len(A[0]) > 2  # Edges may have weights.
        ends = "[*zip(*A)][:2]" if longer else "zip(*A)"
        return f"; for edges, use Graph.from_edges(*{ends}), and for rows, np.array(A)"
    if type(A).__module__.startswith("graphblas.") and hasattr(type(A), "new"):
        return "; compute the expression with A.new()"
    if isinstance(A, GraphFace):
        return "; to bring a DistMatrix to one machine, use its gather()"
    return "; convert it with np.asarray(A)" * hasattr(A, "__array__")


def square(shape: tuple[int, ...]) -> int:
    """The order n of an n × n matrix. Raises ValueError for any other shape."""
    if len(shape) != 2 or shape[0] != shape[1]:
        hint = "; for a list of edges, use Graph.from_edges(*A.T)" * (shape[1:] == (2,))
        raise ValueError(f"A must be a square matrix, but its shape is {tuple(shape)}{hint}")
    return int(shape[0])


def _from_scipy(A: SciPyMatrix, n: int, threads: int) -> Pattern:
    if A.format in ("csr", "csc"):
        rows = unchecked_csr(np.asarray(A.indptr), np.asarray(A.indices), n)
        return Pattern(rows, Names(n), borrowed=True, reversed=A.format == "csc", ascending=False)
    tails, heads, _ = scipy_entries(A)
    return _from_edges(tails, heads, Names(n), threads)


def scipy_entries(A: SciPyMatrix) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values of a square SciPy matrix's edges."""
    if A.format == "bsr":
        A = A.copy()
        A.check_format(full_check=True)
    coo = A.tocoo(copy=False)
    tails, heads, values = np.asarray(coo.row), np.asarray(coo.col), coo.data
    if tails.shape != heads.shape:
        raise ValueError(f"the matrix has {tails.size} row indices but {heads.size} column indices")
    check_ids(tails, A.shape[0], "the matrix's row indices")
    check_ids(heads, A.shape[0], "the matrix's column indices")
    if A.format in ("bsr", "dia"):  # In these formats a stored zero is padding, not an edge.
        stored = values != 0
        return tails[stored], heads[stored], values[stored]
    return tails, heads, values


def dense_edges(A: np.ndarray) -> tuple[np.ndarray, ...]:
    """The rows and columns of a dense array's finite, non-zero, unmasked entries."""
    if A.dtype.kind not in "biufc":
        raise TypeError(f"a dense A must hold numbers or booleans, not {A.dtype}")
    memory.require(3 * A.size, f"finding the edges in a dense array of shape {A.shape}")
    values = np.asarray(np.ma.filled(A, 0))
    return np.nonzero(np.isfinite(values) & (values != 0))


def _from_dense(A: np.ndarray, n: int) -> Pattern:
    tails, heads = dense_edges(A)
    return _from_edges(tails, heads, Names(n))


def _from_graphblas(A: GbMatrix, n: int, threads: int) -> Pattern:
    transposed = is_instance(A, "graphblas.core.matrix", "TransposedMatrix")
    matrix = A.T if transposed else A
    with graphblas.reading(threads):
        memory.require(24 * (n + matrix.nvals), f"a graph of {n:,} vertices")
        if graphblas.at_hand():  # Unlike to_csr, export copies an iso-valued matrix's value once.
            parts = matrix.ss.export("csr", sort=True)
            indptr, indices = parts["indptr"], parts["col_indices"]
        else:
            indptr, indices, _ = matrix.to_csr(sort=True)
    rows = CSR.of(indptr.view(np.int64), indices.view(np.int64), n)
    return Pattern(rows, Names(n), reversed=transposed)


def _from_networkx(G: NetworkXGraph, threads: int) -> Pattern:
    positions = {node: position for position, node in enumerate(G)}
    rows = adjacency_rows(positions, neighbours(G))
    pattern = _from_edges(rows.entry_rows(), rows.indices, ObjectLabels(positions, positions))
    # A view of an undirected graph may hide an edge in one direction only.
    return pattern._replace(
        undirected=not G.is_directed() and survey(pattern.rows, threads).symmetric
    )


def neighbours(G: NetworkXGraph) -> Mapping[Hashable, Collection[Hashable]]:
    """Each node's neighbours, as NetworkX's public methods report them.

    A subclass or an instance may override any of those methods, and so show other edges than it
    stores. The overridden methods are then the ones to ask, and they must agree.
    """
    networkx = sys.modules["networkx"]
    base = networkx.DiGraph if isinstance(G, networkx.DiGraph) else networkx.Graph
    ways = {
        "neighbors": lambda: {u: [*G.neighbors(u)] for u in G},
        "successors": lambda: {u: [*G.successors(u)] for u in G},
        "__getitem__": lambda: {u: [*G[u]] for u in G},
        "adj": lambda: {u: [*G.adj[u]] for u in G},
        "succ": lambda: {u: [*G.succ[u]] for u in G},
        "adjacency": lambda: dict(G.adjacency()),
    }

    def is_replaced(name: str) -> bool:
        owner = next(kind for kind in type(G).__mro__ if name in vars(kind))
        return not owner.__module__.startswith("networkx.classes.") or callable(vars(G).get(name))

    replaced = [name for name in ways if hasattr(base, name) and is_replaced(name)]
    first, *others = replaced or ["adjacency"]
    found = ways[first]()
    for name in others:
        theirs = ways[name]()
        for u in (u for u in G if {*found[u]} != {*theirs[u]}):
            raise ValueError(
                f"this {type(G).__name__}'s {first} and {name} disagree on the neighbours of "
                f"{shown(u)}; pass networkx.DiGraph({{u: list(A.neighbors(u)) for u in A}})"
            )
    return found


def adjacency_rows(
    positions: Mapping[Hashable, int], adjacency: Mapping[Hashable, Collection[Hashable]]
) -> CSR:
    """A CSR pattern of each node's neighbours, in the order in which NetworkX lists them.

    `positions` maps the nodes, in order, to 0 … n − 1.
    """
    # In a filtered view of a multigraph, len(row) counts neighbours that iteration leaves out. So
    # any row that is not a plain dict is listed first.
    given_rows = map(adjacency.__getitem__, positions)
    rows = [row if type(row) is dict else [*iter(row)] for row in given_rows]
    indptr = np.cumsum(np.fromiter(chain([0], map(len, rows)), np.int64))
    heads = map(positions.__getitem__, chain.from_iterable(rows))
    try:
        indices = np.fromiter(heads, index_type(len(rows)), int(indptr[-1]))
    except KeyError as error:
        raise ValueError(f"the neighbour {shown(error.args[0])} is no node of the graph") from None
    return CSR.of(indptr, indices, len(rows))


def _from_igraph(g: IGraph, threads: int) -> Pattern:
    n, undirected = g.vcount(), not g.is_directed()
    rows = build.from_edges(*igraph_edges(g), (n, n), mirror=undirected, threads=threads)
    return Pattern(rows, Names(n), undirected=undirected)


def igraph_edges(g: IGraph) -> tuple[np.ndarray, np.ndarray]:
    """The tails and the heads, in the order of igraph's edge ids."""
    memory.require(150 * (m := g.ecount()), f"listing the {m:,} edges of an igraph graph")
    ends = np.fromiter(chain.from_iterable(g.get_edgelist()), np.int64, 2 * m)
    return ends[::2], ends[1::2]


def _from_edges(
    tails: np.ndarray, heads: np.ndarray, names: Names, threads: int | None = None
) -> Pattern:
    return Pattern(build.from_edges(tails, heads, (names.n, names.n), threads=threads), names)
