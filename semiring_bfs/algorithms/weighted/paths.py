"""Betweenness by weight: Brandes's sums over the *tight* edges, those with d[u] + w = d[v].

On the grid, with T the pattern of those edges and e the source's unit vector:

    σ = Σ e Tᵏ, over k ≥ 0              the number of shortest paths to each vertex
    δ = σ × Σ Tᵏ (1 / σ), over k ≥ 1    the source's dependency on each vertex

A tight edge that adds nothing is refused: a cycle of them would give endlessly many paths. Every
function is collective.
"""

from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING, cast

import numpy as np

from ...engines.min_plus.fused import many_sources
from ...engines.min_plus.fused.many_sources import Counts, Space
from ...model.local_graph import LocalGraph
from ...model.weighing import edge_named
from ...sparse.csr import distinct
from ..path_counts import check_path_count
from . import methods
from .sources import Sources

if TYPE_CHECKING:
    from ...distributed.graph.grid_graph import GridGraph


class FlatEdge(ValueError):
    """A shortest path has an edge that adds nothing to its length."""


def dependencies(s: Sources, sources: np.ndarray) -> np.ndarray:
    """Σ δ over the distinct sources, for each of this process's vertices."""
    sources = distinct(sources)
    methods.warn_of_overflow(
        s.graph, inf, lambda: (0, float(s.sums(sources).farthest.max(initial=0)))
    )
    if not isinstance(s.graph, LocalGraph):
        sums = np.zeros(s.graph.index_map.own_size)
        for k, d in s.each(sources):
            sums += _on_grid(cast("GridGraph", s.graph), int(sources[k]), d)
        return sums
    rows, counts = s.graph.weights.A, dict[int, Counts]()

    def count(thread: int, space: Space, part: slice) -> None:
        counts[thread] = counts.get(thread) or Counts.of(rows)
        tail, head = many_sources.add_dependencies(rows, sources[part], space, counts[thread])
        if tail >= 0:
            raise _flat(edge_named(s.graph.names, tail, head))

    nbytes = many_sources.MORE_FOR_PATHS * rows.nrows + rows.indices.nbytes
    return s.copies.sum(sum(space.sums for space in s.share_out(len(sources), nbytes, count)))


def _on_grid(G: "GridGraph", source: int, d: np.ndarray) -> np.ndarray:
    m, (rows, columns) = G.index_map, _tight_edges(G, d)

    def forward(x: np.ndarray) -> np.ndarray:
        return m.sum_of_columns(np.bincount(columns, m.along_rows(x)[rows], m.ncols).astype(float))

    def backward(x: np.ndarray) -> np.ndarray:
        return m.from_rows(
            np.bincount(rows, m.along_columns(x)[columns], m.nrows).astype(float)
        ).sum(axis=0)

    def powers(product: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
        """The sum of the product applied to x once, twice, and so on."""
        total = np.zeros_like(x)
        while most := G.ranks.max((x := product(x)).max(initial=0)):
            check_path_count(float(most))
            total += x
        return total

    unit = (m.to_global(np.arange(m.own_size)) == source).astype(float)
    sigma = powers(forward, unit)  # This leaves out the source, which has no dependency.
    return sigma * powers(backward, np.divide(1, sigma, out=np.zeros_like(sigma), where=sigma > 0))


def _tight_edges(G: "GridGraph", d: np.ndarray) -> np.ndarray:
    """The rows and the columns of the block's tight edges, but for self-loops."""
    G.index_map.keep_rows()
    at_rows, at_columns = G.index_map.along_rows(d), G.index_map.along_columns(d)
    parts = [np.empty((2, 0), np.int64)]
    for rows, columns, weights in G.weights.A.batches(1 << 16):
        with np.errstate(over="ignore"):
            offers = at_rows.take(rows) + weights
        tight = np.flatnonzero((offers == at_columns.take(columns)) & (offers < inf))
        parts.append(np.stack([rows[tight], columns[tight]]).astype(np.int64))
    edges = np.concatenate(parts, axis=1)
    ends = np.stack(G.as_vertices((edges[0], edges[1])))
    edges, ends = edges[:, ends[0] != ends[1]], ends[:, ends[0] != ends[1]]
    flat = np.flatnonzero(at_rows[edges[0]] == at_columns[edges[1]])[:1]
    if G.ranks.any(len(flat)):
        edge = edge_named(G.names, *G.ranks.allgather(ends[:, flat].ravel())[:2])
        with G.ranks.collective_errors():
            raise _flat(edge)
    return edges


def _flat(edge: str) -> FlatEdge:
    return FlatEdge(
        f"betweenness cannot count shortest paths, because {edge} adds nothing to their length: "
        "its weight is zero, or too small beside the others; give it a larger weight"
    )
