"""The measures of a graph on the grid, as masked products over batches of sources.

The frontiers of 64 searches are an n × 64 matrix of bits. It is stored as a vector of 64-bit words,
so that one product advances them all:

    F = (F ∨.first A) ∧ unvisited

Betweenness counts paths, for which `grid_betweenness.py` keeps floats. Every function here is
collective.
"""

from collections.abc import Iterator

import numpy as np

from ..distributed.algebra.grid_vector import GridVector, from_sorted
from ..distributed.dist_matrix import DistMatrix
from ..distributed.graph.grid_graph import GridGraph
from ..distributed.language.dist_vector import DistVector
from ..model.face import face, inside
from ..runtime import graphblas, progress
from ..sparse.csr import signed_type
from . import grid_betweenness
from .grid_answers import as_table, as_vector

gb = graphblas.start()
WIDTH = 64
#: A level of a batch: its number, and this rank's local indices with their words of the frontier.
Level = tuple[int, np.ndarray, np.ndarray]


def distances(graph: GridGraph, sources: np.ndarray, max_depth: int | None) -> DistMatrix:
    """The matrix with a row for each source, and an entry for each vertex that it reaches."""
    kind, parts = signed_type(graph.n), [np.empty((3, 0), np.int64)]
    for first, levels in _batches(graph, sources):
        for level, local, words in levels:
            graph.ranks.require(100 * int(np.bitwise_count(words).sum()), "the table of distances")
            rows, places = np.nonzero(_bits(words).T)
            columns = graph.index_map.to_global(local)[places]
            parts.append(np.stack([first + rows, columns, np.full(len(rows), level)]))
            if level == max_depth:
                break
    rows, columns, values = np.concatenate(parts, axis=1)
    return as_table(graph, len(sources), rows, columns, values.astype(kind))


def eccentricity(graph: GridGraph, sources: np.ndarray | None) -> np.ndarray | DistVector:
    """An array in the order of the `sources`; or without any, a vector over all vertices."""
    kind, index_map = signed_type(graph.n), graph.index_map
    result = np.zeros(index_map.own_size if sources is None else len(sources), kind)
    for first, levels in _batches(graph, sources):
        count = min(WIDTH, (graph.n if sources is None else len(sources)) - first)
        places, last = np.arange(first, first + count), _depths(graph, levels)[0][:count]
        places = index_map.to_local(places) if sources is None else places
        result[places[places >= 0]] = last[places >= 0]
    return result if sources is not None else as_vector(graph, result)


def diameter(graph: GridGraph) -> int:
    """Search from the vertices whose eccentricity may still exceed the greatest distance seen.

    A search from c bounds each x in its strong component: d(x, c) ≤ ecc(x) ≤ d(x, c) + ecc(c). Half
    of a batch has the highest upper bounds. The other half has the least lower bounds, because a
    central vertex gives tight upper ones.
    """
    zeros, degrees, n, most = _zeros(graph), graph.out_degrees(), graph.n, 0
    lower, upper = np.zeros(len(degrees), int), np.where(degrees, n, 0)
    while left := int(graph.ranks.sum(np.count_nonzero(upper > most))):
        progress.report("bounding", n - left, n)
        far = _leading(graph, np.flatnonzero(upper > most), upper, -degrees)
        central = _leading(graph, np.flatnonzero(lower < upper), -lower, degrees)
        sources = np.union1d(far, central)
        depths, reached = _depths(graph, _levels(zeros, graph, sources))
        most, backward = max(most, int(depths.max())), zeros.T if graph.directed else zeros
        for level, local, words in _levels(backward, graph, sources, within=reached):
            each = np.broadcast_to(depths, (len(local), WIDTH))
            least = each.min(axis=1, where=_bits(words), initial=n)
            upper[local] = np.minimum(upper[local], level + least)
            lower[local] = np.maximum(lower[local], level or least)
    return most


def _leading(graph: GridGraph, local: np.ndarray, key: np.ndarray, tie: np.ndarray) -> np.ndarray:
    """Half a batch of all ranks' `local` vertices: those that are greatest by `key`, then `tie`."""
    local = local[np.lexsort((tie[local], key[local]))[-WIDTH // 2 :]]
    ours = graph.index_map.to_global(local), tie[local], key[local]
    vertices, *keys = map(graph.ranks.allgather, ours)
    return vertices[np.lexsort(keys)[-WIDTH // 2 :]]


def _depths(graph: GridGraph, levels: Iterator[Level]) -> tuple[np.ndarray, np.ndarray]:
    """The last level of each search, and the searches that reached each of this rank's vertices."""
    last, reached = np.zeros(WIDTH, int), np.zeros(graph.index_map.own_size, np.uint64)
    for level, local, words in levels:
        last[_bits(np.bitwise_or.reduce(words, keepdims=True))[0]] = level
        reached[local] |= words
    return graph.ranks.max(last), reached


def closeness(graph: GridGraph, harmonic: bool, sources: np.ndarray | None = None) -> DistVector:
    """From every vertex. A benchmark may give `sources`, and so time a part of the work."""
    others, sums = np.zeros((2, graph.index_map.own_size))
    for _, levels in _batches(graph, sources):
        for level, local, words in levels:
            if level:
                others[local] += (searches := np.bitwise_count(words).astype(float))
                sums[local] += searches / level if harmonic else searches * level
    if not harmonic:
        sums = others / np.maximum(sums, 1) * (others / max(graph.n - 1, 1))
    return as_vector(graph, sums)


def betweenness(graph: GridGraph, sources: np.ndarray | None, divisor: float) -> DistVector:
    scores = grid_betweenness.scores(graph, None if sources is None else np.unique(sources))
    return as_vector(graph, scores / divisor)


def _batches(graph: GridGraph, sources: np.ndarray | None) -> Iterator[tuple[int, Iterator[Level]]]:
    """For each batch of the sources, or of all vertices: its first place, and its levels."""
    zeros = _zeros(graph)
    count = graph.n if sources is None else len(sources)
    for first in range(0, count, WIDTH):
        progress.report("searching", first, count)
        batch = np.arange(first, min(first + WIDTH, count))
        yield first, _levels(zeros, graph, batch if sources is None else sources[batch])


def _zeros(graph: GridGraph) -> DistMatrix:
    """SuiteSparse has no fast kernel for ∨.first, so ⊗ is an ∨ with this matrix of zeros."""
    return face(DistMatrix, graph).apply(gb.binary.first[np.uint64], left=np.uint64(0))


def _levels(
    zeros: DistMatrix, graph: GridGraph, sources: np.ndarray, within: np.ndarray | None = None
) -> Iterator[Level]:
    """Search from up to 64 sources. Bit k of a word belongs to sources[k].

    `within` has a word for each of this rank's vertices, of the searches that may enter it.
    """
    index_map, level = graph.index_map, 0
    visited, local = np.zeros(index_map.own_size, np.uint64), index_map.to_local(sources)
    bits = np.uint64(1) << np.arange(len(sources), dtype=np.uint64)
    np.bitwise_or.at(visited, local[local >= 0], bits[local >= 0])
    words = visited[local := np.flatnonzero(visited)]
    if within is not None:
        visited |= ~within
    while graph.ranks.any(len(local)):
        yield level, local, words
        F = face(DistVector, GridVector(index_map, from_sorted(local, words, len(visited))))
        local, words = inside(gb.semiring.bor_bor(F @ zeros).new()).entries_by(index_map)
        words &= ~visited[local]
        local, words, level = local[words != 0], words[words != 0], level + 1
        visited[local] |= words


def _bits(words: np.ndarray) -> np.ndarray:
    """A row of 64 flags for each word."""
    return np.unpackbits(words.view(np.uint8), bitorder="little").reshape(-1, WIDTH).view(bool)
