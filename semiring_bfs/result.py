"""The answer of a search."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from . import display
from .labels import Names
from .steps import Steps


class Record(NamedTuple):
    """How a search went."""

    level_sizes: list[int]
    steps: Steps
    engine: str
    threads: int
    seconds: float


class Summary:
    """What is known of a search without looking at its tree, on one machine or on a grid.

    Attributes
    ----------
    level_sizes : list of int
        The number of vertices on each level.
    steps : sequence of Step
        One record per product.
    engine : str
        The engine that ran.
    threads : int
        The threads that it could use (on a grid: on this rank).
    seconds : float
        The time of the whole call.
    """

    def __init__(self, names: Names, record: Record) -> None:
        self._names, self._record = names, record
        self.level_sizes, self.steps, self.engine, self.threads, self.seconds = record

    @property
    def reached(self) -> int:
        """The number of vertices reached, the sources included."""
        return sum(self.level_sizes)

    @property
    def depth(self) -> int:
        """The number of the last level."""
        return len(self.level_sizes) - 1

    def plot(self) -> Any:
        """Draw the frontier and the cost of each level, and return the Matplotlib figure."""
        from .plot import plot_levels

        return plot_levels(self)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: reached {self.reached:,} of {self._names.n:,}, "
            f"depth {self.depth:,}, level sizes {display.abridged(self.level_sizes)}>"
        )

    def _facts(self) -> dict[str, str]:
        return {
            "reached": f"{self.reached:,} of {self._names.n:,}",
            "depth": f"{self.depth:,}",
            "engine": self.engine,
            "time": f"{self.seconds * 1e3:,.2f} ms",
        }

    def _table(self, most: int) -> Iterator[list[str]]:
        """A header, then a row per level; the middle is left out if there are more than `most`."""
        yield ["level", "vertices", "direction", "edges examined", "ms"]
        levels: list[int | None] = [*range(min(self.depth + 1, most))]
        if self.depth >= most:
            levels[-4:] = [None, *range(self.depth - 2, self.depth + 1)]
        for level in levels:
            if level is None:
                yield ["...", "", "", "", ""]
                continue
            cost = ["", "", ""]
            if level < len(self.steps):
                step = self.steps[level]
                edges = "" if step.edges is None else f"{step.edges:,}"
                cost = [step.direction, edges, f"{step.seconds * 1e3:,.3f}"]
            yield [str(level), f"{self.level_sizes[level]:,}", *cost]

    def _repr_html_(self) -> str:
        return display.html_card(type(self).__name__, self._facts(), self._table(12))


class BFSResult(Summary):
    """A breadth-first tree, as `bfs` returns it.

    The arrays are indexed by position. The methods take and give the input's own names.

    Attributes
    ----------
    parents : numpy.ndarray
        Each vertex's parent. A source is its own parent; −1 means unreached.
    levels : numpy.ndarray
        Each vertex's distance from the nearest source; −1 means unreached.
    reached, depth, level_sizes, steps, engine, threads, seconds
        The size of the tree, and how the search went.
    """

    def __init__(
        self, parents: np.ndarray, levels: np.ndarray, names: Names, record: Record
    ) -> None:
        super().__init__(names, record)
        self.parents, self.levels = parents, levels

    @property
    def labels(self) -> np.ndarray | None:
        """The name of the vertex at each position, or None for a matrix."""
        return self._names.labels

    def level_of(self, v: Any) -> int | None:
        """The distance of `v` from the nearest source, or None if it was not reached."""
        level = int(self.levels[self._names.index(v)])
        return level if level >= 0 else None

    def parent_of(self, v: Any) -> Any:
        """The parent of `v` (itself for a source), or None if it was not reached."""
        parent = int(self.parents[self._names.index(v)])
        return self._names.name(parent) if parent >= 0 else None

    def path_to(self, v: Any) -> list[Any] | None:
        """A shortest path from a source to `v`, or None if it was not reached."""
        path = [self._names.index(v)]
        if self.levels[path[0]] < 0:
            return None
        for _ in range(self.levels[path[0]]):
            path.append(self.parents[path[-1]])
        return self._names.at(np.array(path[::-1])).tolist()

    def layers(self) -> list[list[Any]]:
        """The vertices of each level, in order of position."""
        names, ends = (
            self._names.at(self._by_level()).tolist(),
            np.cumsum(self.level_sizes).tolist(),
        )
        return [names[end - size : end] for end, size in zip(ends, self.level_sizes, strict=True)]

    def tree(self) -> Any:
        """The tree as a SciPy `csr_array` by position, with a 1 at each (parent, child)."""
        from scipy.sparse import csr_array

        children, n = np.flatnonzero(self.levels > 0).astype(self.parents.dtype), self._names.n
        return csr_array(
            (np.ones(len(children), np.int8), (self.parents[children], children)), (n, n)
        )

    def to_pandas(self) -> Any:
        """A DataFrame of vertex, level and parent, with a row per reached vertex, by level."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas() needs pandas: pip install pandas") from error
        return pandas.DataFrame(self._columns())

    def _columns(self) -> dict[str, np.ndarray]:
        order = self._by_level()
        return {
            "vertex": self._names.at(order),
            "level": self.levels[order],
            "parent": self._names.at(self.parents[order]),
        }

    def _by_level(self) -> np.ndarray:
        reached = np.flatnonzero(self.levels >= 0)
        levels = self.levels[reached].astype(np.min_scalar_type(self.depth))  # For a radix sort.
        return reached[np.argsort(levels, kind="stable")]

    def _facts(self) -> dict[str, str]:
        sources = self._names.at(np.flatnonzero(self.levels == 0))
        return {"sources": display.abridged(sources, 5), **super()._facts()}
