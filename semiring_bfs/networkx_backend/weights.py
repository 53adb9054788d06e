"""One edge attribute of a converted graph, as weights.

NetworkX does not clear its cache when an attribute is assigned, as in ``G[u][v]["weight"] = 3``. So
each call reads again the weights that its answer depends on, and converts them anew if any is not
the object that it was.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from itertools import chain, repeat
from math import inf
from operator import is_
from typing import Any

import numpy as np

from ..algorithms.weighted.sources import Sources
from ..engines.min_plus.fused.heap import Settled, settle
from ..model.local_graph import LocalGraph
from ..model.names import Names
from ..model.weighing import EXACT
from ..model.weighted_inputs import of_edges
from ..runtime.forks import cached
from ..runtime.threads import default_threads
from ..sparse.csr import CSR
from ..sparse.weighted import WeightedCSR, entries_of
from .fallback import LeftToNetworkX

# Sums of these types in Python are those of float64, as long as the integers' sums are exact.
_INTEGERS, _FLOATS = {int, np.int64}, {float, np.float64}


class BackendWeights:
    """The attribute `key` on the entries of `pattern`, whose rows NetworkX holds in `adjacency`.

    As in NetworkX, a missing attribute counts as 1, and parallel edges count with their least.
    Weights that NetworkX treats in a way of its own, such as negative ones, raise LeftToNetworkX.
    """

    def __init__(
        self,
        pattern: CSR,
        adjacency: Iterable[Mapping[Hashable, Any]],
        key: Hashable,
        is_multigraph: bool,
    ) -> None:
        self.key, self.is_multigraph = key, is_multigraph
        data = chain.from_iterable(map(row.__getitem__, row) for row in adjacency)
        self._data = np.fromiter(data, object, pattern.nnz)
        try:
            self._values = np.fromiter(self._read(self._data), object, pattern.nnz)
            kinds = {*map(type, self._values)}
            weights = (
                self._values.astype(np.float64)
                if kinds <= _INTEGERS | _FLOATS
                else np.array([-1.0])
            )
        except (TypeError, ValueError, OverflowError):
            raise LeftToNetworkX from None
        #: Whether each weight is a float, and so makes a float of any sum.
        self.is_float = np.full(pattern.nnz, bool(kinds & _FLOATS))
        if kinds & _FLOATS and kinds & _INTEGERS:
            self.is_float = np.fromiter(map(_FLOATS.__contains__, map(type, self._values)), bool)
        with np.errstate(over="ignore", invalid="ignore"):
            if not (
                weights.min(initial=0) >= 0
                and 2 * weights.sum() < inf
                and weights.sum(where=~self.is_float) < EXACT
            ):
                raise LeftToNetworkX
        self.rows, self.are_integers = WeightedCSR.of(pattern, weights), not kinds & _FLOATS

    def is_current(self, vertices: np.ndarray | None = None) -> bool:
        """Whether the edges out of these vertices, or of all, still have the same weights."""
        is_most = vertices is None or 2 * len(vertices) > self.rows.nrows
        entries = slice(None) if vertices is None or is_most else entries_of(self.rows, vertices)
        try:
            return all(
                map(is_, self._read(self._data[entries].tolist()), self._values[entries].tolist())
            )
        except (TypeError, ValueError):
            return False

    def search(self, sources: np.ndarray, target: int, limit: float) -> Settled:
        return settle(self.rows, self.is_float, sources, target, limit)

    def numbers(self, found: Settled) -> list[float]:
        """The distances, each an int or a float as NetworkX's sum would be."""
        if not found.is_marked.any():
            return found.distances.astype(np.int64).tolist()
        numbers = found.distances.tolist()
        for k in np.flatnonzero(~found.is_marked).tolist():
            numbers[k] = int(numbers[k])
        return numbers

    def typed(self, lengths: np.ndarray) -> list[float]:
        """Lengths of paths that are not known, as ints or floats where the weights tell which."""
        if self.are_integers:
            return lengths.astype(np.int64).tolist()
        if (lengths % 1 == 0).any() and (not self.is_float.all() or self.rows.nrows == 1):
            raise LeftToNetworkX
        return lengths.tolist()

    def has_flat_loop(self) -> bool:
        """Whether a self-loop may add nothing to the length of some path."""
        tails, heads, weights = self.rows.edges()
        return bool((weights[tails == heads] <= weights.sum() * 2.0**-52).any())

    def tight_edges(self, found: Settled) -> tuple[np.ndarray, np.ndarray]:
        """The places in `found` of the ends of each edge with d[u] + w = d[v]."""
        tails, heads, offers = self._offers(found)
        is_tight = offers == found.distances[heads]
        return tails[is_tight], heads[is_tight]

    def first_met(self, found: Settled, limit: float) -> np.ndarray:
        """The places of a search from one source, in order of their first offers within `limit`."""
        _, heads, offers = self._offers(found)
        met = np.append(0, heads[offers <= limit])
        return met[np.sort(np.unique(met, return_index=True)[1])]

    def examined(self, found: Settled) -> int:
        return int(self._degrees[found.vertices].sum())

    def sources(self, directed: bool) -> Sources:
        """The graph for the measures, whose names are the positions."""
        return Sources(self._sorted, directed, default_threads())

    def _offers(self, found: Settled) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The places of both ends of the edges within `found`, and d[u] + w, in order of search."""
        place = np.full(self.rows.nrows, -1)
        place[found.vertices] = places = np.arange(len(found.vertices))
        entries = entries_of(self.rows, found.vertices)
        tails, heads = (
            places.repeat(self._degrees[found.vertices]),
            place[self.rows.indices[entries]],
        )
        tails, heads, entries = (array[heads >= 0] for array in (tails, heads, entries))
        return tails, heads, found.distances[tails] + self.rows.weights[entries]

    def _read(self, data: Iterable[Any]) -> Iterator[Any]:
        if self.is_multigraph:
            return (min(each.get(self.key, 1) for each in keyed.values()) for keyed in data)
        return map(dict.get, data, repeat(self.key), repeat(1))

    @cached
    def _degrees(self) -> np.ndarray:
        return np.diff(self.rows.indptr).astype(np.int64)

    @cached
    def _sorted(self) -> LocalGraph:
        tails, heads, weights = self.rows.edges()
        given = weights.astype(np.int64) if self.are_integers else weights
        return of_edges((tails, heads, given), Names(self.rows.nrows), True, mirror=False)
