"""Build a `GridGraph` from the ranks' arrays, one rank's graph, or the R-MAT generator.

`from_edges`, `scatter` and `rmat` do the work of the `DistMatrix` constructors of those names,
which describe the arguments. They check those arguments themselves.
"""

from collections.abc import Iterator

import numpy as np

from ...checks import arguments
from ...checks.values import ids_of
from ...foreign import GraphLike, Numbers
from ...generators import checked_rmat, edge_weights, rmat_edges
from ...model import inputs
from ...model.face import Face, argument
from ...model.local_graph import LocalGraph
from ...model.names import Names
from ...runtime import graphblas
from ...sparse.inspect import check_ids
from ..algebra.delivery import Batch, Supply, batch_size
from ..algebra.dtypes import checked_values, common_type
from ..comm.distribution import sample_size
from ..comm.footprint import Footprint
from ..comm.index_map import GridIndexMap
from ..comm.process_grid import ProcessGrid
from .grid_graph import GridGraph
from .names import GridNames
from .weighing import Merged

_SINGLE = np.dtype(np.float32)


def from_edges(
    ranks: ProcessGrid,
    tails: Numbers,
    heads: Numbers,
    n: int,
    directed: bool,
    values: Numbers,
    storage: str,
) -> GridGraph:
    """Build a graph from each rank's share of the edges. Collective."""
    with ranks.collective_errors():
        n, directed = arguments.integer("n", n, 0, 2**60), arguments.flag("directed", directed)
        edges = [ids_of(tails, "tails"), ids_of(heads, "heads")]
        check_ids(edges[0], n, "tails")
        check_ids(edges[1], n, "heads")
        if (count := len(edges[0])) != len(edges[1]):
            raise ValueError(f"there are {count} tails but {len(edges[1])} heads")
        edges += [] if values is None else [checked_values(values, count)]
    ranks.check_same("n and directed", n, directed)
    return _from_arrays(ranks, edges, n, storage, directed, mirror=not directed)


def scatter(ranks: ProcessGrid, A: GraphLike, root: int, storage: str) -> GridGraph:
    """Distribute the graph that `root` holds, with its names. Collective."""
    root, edges = ranks.checked_root(root), [np.empty(0, np.int64)] * 2
    names, directed, is_summed = Names(0), True, False
    with ranks.collective_errors():
        if ranks.rank == root:
            edges, names, directed = _weighted_edges(A)
            if inputs.is_scipy(A) and not getattr(A, "has_canonical_format", False):
                count, edges = len(edges[0]), _summed(edges, names.n)
                is_summed = len(edges[0]) < count
            edges[2:] = (checked_values(values, len(values)) for values in edges[2:])
    n, directed, is_summed = ranks.world.each(names.n, directed, is_summed)[root].tolist()
    graph = _from_arrays(ranks, edges, n, storage, bool(directed), mirror=False)
    graph.names = GridNames.held_by(ranks, names, root)
    graph.merged = graph.merged._replace(is_summed=bool(is_summed))
    return graph


def rmat(
    ranks: ProcessGrid, scale: int, edgefactor: int, seed: int, weights: bool, storage: str
) -> GridGraph:
    """Generate an undirected R-MAT graph, each rank a share of the edges. Collective."""
    with ranks.collective_errors():
        scale, edgefactor, seed = checked_rmat(scale, edgefactor, seed)
        weights = arguments.flag("weights", weights)
    ranks.check_same("scale, edgefactor and seed", scale, edgefactor, seed)
    ranks.check_same("weights", weights)
    n, m = 1 << scale, edgefactor << scale
    ranks.require_to_build(Footprint(n, n, 2 * m, 4 * weights), f"an R-MAT graph of scale {scale}")
    start, stop = ranks.share.of(0, m)
    sampled = sample_size(ranks.size) // ranks.size + 1
    sample = rmat_edges(scale, seed, start, min(stop, start + sampled))
    index_map = GridIndexMap.by_edges(ranks, n, *sample, mirror=True)
    starts = range(start, stop, size := batch_size(ranks))
    edges = (rmat_edges(scale, seed, at, min(at + size, stop)) for at in starts)
    batches = ((*ends, edge_weights(seed, *ends)) if weights else ends for ends in edges)
    supply = Supply(
        batches, stop - start, mirror=True, loops=False, dtype=_SINGLE if weights else None
    )
    graph = GridGraph.of(index_map, supply, storage, directed=False)
    return graph.weighted(True) if weights else graph


def from_tuples(ranks: ProcessGrid, tuples: Batch, n: int, storage: str) -> GridGraph:
    """An undirected graph of each rank's unchecked edges, without their self-loops. Collective.

    `tuples` holds their tails, their heads and any float32 weights.
    """
    index_map, dtype = (
        GridIndexMap.by_edges(ranks, n, tuples[0], tuples[1], mirror=True),
        _SINGLE if tuples[2:] else None,
    )
    supply = Supply(
        _in_batches(ranks, *tuples), len(tuples[0]), mirror=True, loops=False, dtype=dtype
    )
    graph = GridGraph.of(index_map, supply, storage, directed=False)
    return graph.weighted(True) if tuples[2:] else graph


def _from_arrays(
    ranks: ProcessGrid, edges: list[np.ndarray], n: int, storage: str, directed: bool, mirror: bool
) -> GridGraph:
    """Build a graph from checked `edges`: tails, heads and perhaps values. Collective.

    With `mirror`, each edge's reverse is added.
    """
    dtype, count = common_type(ranks, edges[2] if len(edges) == 3 else None), len(edges[0])
    with ranks.collective_errors():
        if dtype is not None and len(edges) < 3 and count:
            raise ValueError("values must be given on every rank that has edges, or on none")
    index_map = GridIndexMap.by_edges(ranks, n, edges[0], edges[1], mirror)
    supply = Supply(_in_batches(ranks, *edges), count, mirror, dtype=dtype)
    graph = GridGraph.of(index_map, supply, storage, directed)
    graph.merged = Merged.of(*edges)
    return graph


def _summed(edges: list[np.ndarray], n: int) -> list[np.ndarray]:
    """A SciPy matrix's value is the sum of those that it stores for an entry."""
    from scipy.sparse import coo_array

    summed = coo_array((edges[2], (edges[0], edges[1])), (n, n), copy=True)
    summed.sum_duplicates()
    return [summed.row, summed.col, summed.data]


def _in_batches(ranks: ProcessGrid, *arrays: np.ndarray) -> Iterator[Batch]:
    for at in range(0, len(arrays[0]), size := batch_size(ranks)):
        yield tuple(array[at : at + size] for array in arrays)


def _weighted_edges(A: GraphLike) -> tuple[list[np.ndarray], Names, bool]:
    """An input's tails, heads and any values; its names; and whether it is directed."""
    if inputs.is_scipy(A):
        n = inputs.square(A.shape)
        if A.format in ("csr", "csc"):
            inputs.pattern_of(A, 1)  # SciPy's own conversions trust the indices.
        return list(inputs.scipy_entries(A)), Names(n), True
    if isinstance(A, np.ndarray):
        n, (tails, heads) = inputs.square(A.shape), inputs.dense_edges(A)
        return [tails, heads, np.asarray(A)[tails, heads]], Names(n), True
    if inputs.is_graphblas(A):
        with graphblas.reading():
            return list(A.to_coo()), Names(inputs.square(A.shape)), True
    if isinstance(A, Face):
        A = argument(A, LocalGraph, "the matrix must be on one machine")
    graph = A if isinstance(A, LocalGraph) else LocalGraph.copy_of(A, True)
    rows = graph.block.A
    weights = [graph.weights.as_given(graph.weights.by_column())] if graph.has_weights else []
    return [rows.entry_rows(), rows.indices, *weights], graph.names, graph.directed
