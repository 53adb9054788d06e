"""Graph500's rules for a breadth-first tree. Nothing here is shared with the search.

1. The parents form trees, rooted at the sources.
2. Each tree edge joins consecutive levels (the levels are derived from the tree).
3. No edge of the graph skips a level.
4. The trees span everything that the sources can reach.
5. Each tree edge is an edge of the graph.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from . import arguments
from .graph import Graph
from .inputs import is_distributed, pattern_of
from .labels import Names
from .runtime import graphblas
from .runtime.intrinsics import i64, prefetch, raw
from .runtime.jit import kernel
from .runtime.threads import default_threads, over_ranges, worthwhile
from .sparse.rows import frozen, signed_type
from .values import ids_of, is_graphblas_vector, shown

Batches = Iterable[tuple[np.ndarray, np.ndarray]]


class InvalidTree(ValueError):
    """The parents are not a breadth-first tree of the graph."""


class Fault(NamedTuple):
    """A broken rule: a message with a {} for each vertex that it names."""

    message: str
    vertices: tuple[int, ...]

    def error(self, names: Names) -> InvalidTree:
        labels = names.at(np.array(self.vertices, np.int64)).tolist()
        return InvalidTree(self.message.format(*map(shown, labels)))


def validate(
    A: Any, source: Any, parents: Any, *, directed: bool = True, max_depth: int | None = None
) -> None:
    """Raise `InvalidTree` unless `parents` is a breadth-first tree of `A` from `source`.

    Parameters
    ----------
    A, source, directed, max_depth
        As they were given to `bfs`. After a search with a `target`, pass the result's `depth` as
        `max_depth`. On a `DistMatrix` the call is collective, and gathers nothing.
    parents
        The position of each vertex's parent: itself for a source, −1 if unreached. A masked
        item, or one that a ``graphblas.Vector`` lacks, is unreached too.
    """
    if is_distributed(A):
        from .distributed.validation import validate_on_grid

        return validate_on_grid(A, source, parents, directed, max_depth)
    directed, max_depth = arguments.flag("directed", directed), arguments.depth_limit(max_depth)
    if isinstance(A, Graph):
        names, batches = A._names, A._block.by_tail.batches()
    else:
        pattern = pattern_of(A, default_threads())
        names, batches = pattern.names, pattern.rows.batches()
        if pattern.reversed:
            batches = ((tails, heads) for heads, tails in batches)
    return validate_edges(batches, names, names.sources(source), parents, directed, max_depth)


def validate_edges(
    batches: Batches,
    names: Names,
    sources: np.ndarray,
    parents: Any,
    directed: bool,
    max_depth: int | None,
) -> None:
    """`validate` for a graph given as batches of (tails, heads)."""

    def report(fault: Fault | None) -> None:
        if fault:
            raise fault.error(names)

    parents = checked_parents(parents, names.n, names.n)
    report(root_fault(parents, 0, sources))
    levels, fault = tree_levels(parents, 0, names.n, np.take, bool, max_depth)
    report(fault)
    tree, confirmed = np.stack([levels, parents], axis=1), np.zeros(names.n, bool)
    for tails, heads in batches:
        report(edge_fault(tails, heads, tree, tree, confirmed, max_depth))
        if not directed:
            report(edge_fault(heads, tails, tree, tree, confirmed, max_depth))
    report(missing_edge_fault(parents, levels, confirmed, 0))


def checked_parents(parents: Any, size: int, n: int) -> np.ndarray:
    """`parents` as `size` signed integers from −1 to n − 1."""
    if is_graphblas_vector(parents):
        with graphblas.reading():
            parents = spread_out(parents.size, *parents.to_coo())
    elif isinstance(parents, np.ma.MaskedArray) and parents.ndim == 1:
        parents = spread_out(len(parents), ~np.ma.getmaskarray(parents), parents.compressed())
    try:
        parents = ids_of(parents, "parents")
    except (TypeError, ValueError) as error:
        raise InvalidTree(f"{str(error).partition(';')[0]}; give -1 for no parent") from None
    if parents.shape != (size,) or (parents.dtype.kind not in "iu" and size):
        hint = "; give -1 for no parent, then use .astype(int)" * (parents.dtype.kind == "f")
        raise InvalidTree(
            f"parents must be {size} integers, not {parents.dtype} of shape {parents.shape}{hint}"
        )
    if size and (parents.min() < -1 or parents.max() >= n):
        bad = parents.min() if parents.min() < -1 else parents.max()
        raise InvalidTree(f"parents holds {bad}, but a parent is -1 or a position below {n}")
    return parents.astype(signed_type(n), copy=False)


def spread_out(size: int, places: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """The parents of some vertices, with −1 for the others. Non-integers keep their type."""
    if parents.dtype.kind not in "iu":
        return np.zeros(size, parents.dtype)
    dense = np.full(size, -1, np.int64)
    dense[places] = np.minimum(parents, 2**63 - 1) if parents.dtype == np.uint64 else parents
    return dense


def root_fault(parents: np.ndarray, first: int, sources: np.ndarray) -> Fault | None:
    """Rule 1, for the vertices from `first` on: the sources, and only they, are roots."""
    roots = first + np.flatnonzero(
        parents == np.arange(first, first + len(parents), dtype=parents.dtype)
    )
    sources = sources[(first <= sources) & (sources < first + len(parents))]
    return _first("the source {} is not its own parent", np.setdiff1d(sources, roots)) or _first(
        "{} is its own parent, but is not a source", np.setdiff1d(roots, sources)
    )


def tree_levels(
    parents: np.ndarray,
    first: int,
    n: int,
    fetch: Callable[[np.ndarray, np.ndarray], np.ndarray],
    anywhere: Callable[[bool], bool],
    max_depth: int | None,
) -> tuple[np.ndarray, Fault | None]:
    """Rules 1 and 2: each vertex's depth in the tree, by pointer jumping in O(log depth) rounds.

    `fetch(array, vertices)` looks vertices up, and `anywhere` combines a flag over all ranks.
    """
    levels, ancestors = np.where(parents < 0, -1, 1).astype(parents.dtype), parents.copy()
    levels[parents == np.arange(first, first + len(parents), dtype=parents.dtype)] = 0
    climbing = np.flatnonzero(levels > 0)  # levels[v] is the distance from v to ancestors[v].
    orphans = climbing[:0]
    for _ in range(n.bit_length() + 1):
        if not anywhere(len(climbing) > 0):
            break
        above = ancestors[climbing]
        further, next_above = fetch(levels, above), fetch(ancestors, above)
        orphans = orphans if len(orphans) else climbing[further < 0]
        climbing, further, next_above = (a[further > 0] for a in (climbing, further, next_above))
        levels[climbing] = np.minimum(levels[climbing].astype(np.int64) + further, n)
        ancestors[climbing] = next_above
    too_deep = np.flatnonzero(levels > (n if max_depth is None else min(max_depth, n)))
    return levels, (
        _first("{} descends from a vertex that is not reached", first + orphans)
        or _first("the parents of {} run in a cycle, and never reach a source", first + climbing)
        or _first(f"{{}} lies beyond max_depth={max_depth}", first + too_deep)
    )


def edge_fault(
    tails: np.ndarray,
    heads: np.ndarray,
    tail_tree: np.ndarray,
    head_tree: np.ndarray,
    confirmed: np.ndarray,
    max_depth: int | None,
    offsets: tuple[int, int] = (0, 0),
) -> Fault | None:
    """Rules 3 and 4 for some edges; a head whose tree edge is among them is `confirmed`.

    A row of each tree is (level, parent). `offsets` turns tails and heads into vertices.
    """
    limit = 2**62 if max_depth is None else min(max_depth, 2**62)
    data = frozen(tails), frozen(heads), tail_tree, head_tree, confirmed, offsets[0], limit
    threads = worthwhile(default_threads(), len(tails))
    bad = max(over_ranges(lambda a, b: _check_edges(*data, a, b), len(tails), threads))
    if bad < 0:
        return None
    above, below = tail_tree[tails[bad], 0], head_tree[heads[bad], 0]
    message = f"the edge {{}} -> {{}} leads from level {above} to "
    message += "a vertex that is not reached" if below < 0 else f"level {below}"
    return Fault(message, (offsets[0] + int(tails[bad]), offsets[1] + int(heads[bad])))


def missing_edge_fault(
    parents: np.ndarray, levels: np.ndarray, confirmed: np.ndarray, first: int
) -> Fault | None:
    """Rule 5."""
    for v in np.flatnonzero((levels > 0) & ~confirmed)[:1].tolist():
        return Fault("the tree edge {} -> {} is not in the graph", (int(parents[v]), first + v))
    return None


def _first(message: str, vertices: np.ndarray) -> Fault | None:
    return Fault(message, (int(vertices[0]),)) if len(vertices) else None


@kernel
def _check_edges(
    tails: np.ndarray,
    heads: np.ndarray,
    tail_tree: np.ndarray,
    head_tree: np.ndarray,
    confirmed: np.ndarray,
    offset: int,
    limit: int,
    start: int,
    stop: int,
) -> int:
    """The number of an edge that breaks a rule, or −1."""
    of_tail, of_head = raw(tail_tree), raw(head_tree)
    for e in range(start, stop):
        ahead = min(e + 32, stop - 1)
        prefetch(of_tail, 2 * i64(tails[ahead]))
        prefetch(of_head, 2 * i64(heads[ahead]))
        u, v = i64(tails[e]), i64(heads[e])
        above, below = of_tail[2 * u], of_head[2 * v]
        if (above >= 0) & (above < limit) & ((below < 0) | (below > above + 1)):
            return e
        if of_head[2 * v + 1] == offset + u:
            confirmed[v] = True
    return -1
