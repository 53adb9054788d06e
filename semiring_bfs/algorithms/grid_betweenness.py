"""Betweenness on the grid: `equations/betweenness.py`, for eight sources at a time.

σₖ and δₖ are stored transposed, as the tall matrices of `distributed/algebra/tall.py`. Every
function here is collective.
"""

import numpy as np

from ..distributed.algebra.tall import Tall, TallProduct
from ..distributed.graph.grid_graph import GridGraph
from ..runtime import progress
from ..runtime.simd import LANES
from .path_counts import check_path_count


def scores(graph: GridGraph, sources: np.ndarray | None) -> np.ndarray:
    """Σ δ over the distinct `sources`, or over all vertices, for each of this rank's vertices."""
    forward, backward = (TallProduct(graph.matrix, backward) for backward in (False, True))
    count, sums = graph.n if sources is None else len(sources), np.zeros(graph.index_map.own_size)
    graph.ranks.require(64 * (LANES + 6) * len(sums), "counting paths")
    for first in range(0, count, LANES):
        progress.report("searching", first, count)
        batch = np.arange(first, min(first + LANES, count))
        sigma = _paths(graph, forward, batch if sources is None else sources[batch])
        delta = np.zeros_like(sigma[-1].lines)
        while len(sigma) > 2:
            (local, paths), level = sigma.pop(), sigma[-1]
            shares = np.divide(1 + delta, paths, out=np.zeros_like(paths), where=paths != 0)
            backward.flip_mask(level)
            found, delta = backward(Tall(local, shares)), np.zeros_like(level.lines)
            backward.flip_mask(level)
            delta[level.local.searchsorted(found.local)] = found.lines
            delta *= level.lines
            sums[level.local] += delta.sum(axis=1)
    return sums


def _paths(graph: GridGraph, product: TallProduct, sources: np.ndarray) -> list[Tall]:
    """σₖ for each level k. The product's mask is that of the unvisited vertices."""
    local, sigma = graph.index_map.to_local(sources), []
    lanes = np.argsort(local)[np.count_nonzero(local < 0) :]
    level = Tall(local[lanes], np.eye(LANES)[lanes])
    product.mask.fill(0xFF)
    while most := graph.ranks.max(level.lines.max(initial=0)):
        check_path_count(float(most))
        sigma.append(level)
        product.flip_mask(level)
        level = product(level)
    return sigma
