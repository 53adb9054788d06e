"""The trees of the searches that run in one compiled call.

Such a search may take only microseconds. So its tree stores the kernel's raw output, and derives
each array or record from that when it is first asked for.
"""

from itertools import groupby
from time import perf_counter

import numpy as np

from ..choices import BOTTOM_UP, TOP_DOWN
from ..engines.fused.bits import unreached
from ..engines.fused.local_search import Reached
from ..engines.traversal import PULL, Run, Searched
from ..runtime import memory
from ..runtime.forks import cached
from ..runtime.threads import default_threads
from ..sparse.csr import signed_type
from .index_map import IndexMap
from .names import Names
from .steps import StepLog
from .tree import Array, Record, Tree, TreeRows


class QuickTree(Tree):
    """A tree whose record is made from a kernel's log when it is first needed.

    The log has three numbers for each level, as `Searched.log` describes. The user's call began at
    the time `called`, and the kernel at the time `started`. `threads` is None for the default.
    """

    def __init__(
        self,
        names: Names,
        index_map: IndexMap,
        plan: str,
        found: Searched | Reached,
        threads: int | None,
        called: float,
        started: float,
    ) -> None:
        self.names, self.index_map, self._log = names, index_map, found.log
        if isinstance(found, Searched):
            self.parents, self.levels, _ = found
        else:
            self._vertices, self._above, _ = found
        self._plan, self._threads, self._times = plan, threads, (called, started, perf_counter())

    @cached
    def record(self) -> Record:
        sizes, directions, edges = self._log.reshape(-1, 3).T.tolist()
        log, work = StepLog(), sum(sizes[:-1]) + sum(edges)
        called, started, ended = self._times
        # The kernel has no clock, so its time is shared among the levels by their work.
        for direction, run in groupby(directions[:-1]):
            steps = slice(len(log.frontiers), len(log.frontiers) + len(list(run)))
            seconds = (ended - started) * (sum(sizes[steps]) + sum(edges[steps])) / work
            name = BOTTOM_UP if direction == PULL else TOP_DOWN
            log.add(name, Run(sizes[steps], edges[steps]), seconds)
        # The log ends with an empty level if the search ran out of vertices.
        sizes = sizes if sizes[-1] else sizes[:-1]
        threads = self._threads or default_threads()
        return Record(sizes, log, "fused", threads, ended - called, self._plan)


class LocalTree(QuickTree):
    """The tree of a local search, as a list of the vertices reached and of their parents.

    `_vertices` lists the vertices level by level, and `_above` gives the index of each one's parent
    in that list. Arrays over all vertices are made only when `parents` or `levels` is asked for.
    From then on those arrays give the answers, because the caller may change them.
    """

    @cached
    def parents(self) -> np.ndarray:
        return self._to_dense(self._vertices[self._above])

    @cached
    def levels(self) -> np.ndarray:
        return self._to_dense(self._depths)

    def look_up(self, array: Array, v: int) -> int | None:
        if self._is_dense:
            return super().look_up(array, v)
        if (index := self._index_of.get(v)) is None:
            return None
        return int(self._depths[index] if array == "levels" else self._vertices[self._above[index]])

    def ancestry(self, v: int, level: int) -> list[int]:
        if self._is_dense:
            return super().ancestry(v, level)
        indices = [self._index_of[v]]
        for _ in range(level):
            indices.append(self._above[indices[-1]])
        return self._vertices[indices].tolist()

    def listed(self) -> tuple[np.ndarray | None, np.ndarray, np.ndarray]:
        order, kind = self._vertices.argsort(), self._depths.dtype
        parents = self._vertices[self._above[order]].astype(kind)
        return self._vertices[order].astype(kind), parents, self._depths[order]

    def by_level(self) -> np.ndarray:
        return super().by_level() if self._is_dense else self._vertices[self._order]

    def all_rows(self) -> TreeRows:
        if self._is_dense:
            return super().all_rows()
        vertices, parents = self._vertices[self._order], self._vertices[self._above[self._order]]
        return TreeRows(self.names.at(vertices), self._depths.copy(), self.names.at(parents))

    @property
    def _is_dense(self) -> bool:
        """Whether either array over all vertices has been made or assigned."""
        return "parents" in vars(self) or "levels" in vars(self)

    @cached
    def _depths(self) -> np.ndarray:
        """The level of each item of `_vertices`."""
        sizes = self._log[::3]
        return np.arange(len(sizes), dtype=signed_type(self.names.n)).repeat(sizes)

    @cached
    def _order(self) -> np.ndarray:
        """The permutation that sorts `_vertices` by level, then by position."""
        return np.lexsort((self._vertices, self._depths))

    @cached
    def _index_of(self) -> dict[int, int]:
        """The index in `_vertices` of each vertex reached."""
        return dict(zip(self._vertices.tolist(), range(len(self._vertices)), strict=True))

    def _to_dense(self, items: np.ndarray) -> np.ndarray:
        """An array over all vertices, with `items` at `_vertices` and −1 elsewhere."""
        n, dtype = self.names.n, self._depths.dtype
        memory.require(n * (dtype.itemsize + 2), "the tree's array")
        array = unreached(n, dtype, self._threads or default_threads())[:n]
        array[self._vertices] = items
        return array
