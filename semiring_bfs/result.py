"""The public classes of a search's result. They wrap a `Tree`, which holds the data."""

import copy
from itertools import accumulate
from typing import TYPE_CHECKING, Generic, Self, TypeVar

import numpy as np

from .display import text
from .foreign import DataFrame, SciPyMatrix, Vertex
from .model.face import Face, face
from .model.steps import Steps
from .model.tree import Tree, roots_of
from .runtime import optional
from .runtime.forks import cached

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T", bound=Tree, covariant=True)


class Result(Face[T], Generic[T]):
    """What a result offers both on one machine and on a grid.

    On a grid, `level_of`, `parent_of` and `path_to` are collective.
    """

    @cached
    def level_sizes(self) -> list[int]:
        """The number of vertices on each level."""
        return self._inner.record.level_sizes

    @property
    def reached(self) -> int:
        """The number of vertices reached, the sources included."""
        return sum(self.level_sizes)

    @property
    def depth(self) -> int:
        """The number of the last level."""
        return len(self.level_sizes) - 1

    @cached
    def steps(self) -> Steps:
        """A sequence with a record of the direction and the cost of each matrix-vector product."""
        return face(Steps, self._inner.record.log)

    @cached
    def engine(self) -> str:
        """The engine that ran: "fused" or "graphblas"."""
        return self._inner.record.engine

    @property
    def plan(self) -> str:
        """One line for people, in words that may change: which method ran, on what, and why."""
        return self._inner.record.plan

    @cached
    def threads(self) -> int:
        """The number of threads that the search could use; on a grid, those of this rank."""
        return self._inner.record.threads

    @cached
    def seconds(self) -> float:
        """The time of the whole call."""
        return self._inner.record.seconds

    def level_of(self, v: Vertex) -> int | None:
        """The distance of `v` from the nearest source, or None if it was not reached."""
        return self._inner.level_of(v)

    def parent_of(self, v: Vertex) -> Vertex:
        """The parent of `v` (itself for a source), or None if it was not reached."""
        return self._inner.parent_of(v)

    def path_to(self, v: Vertex) -> list[Vertex] | None:
        """A shortest path from a source to `v`, or None if it was not reached."""
        return self._inner.path_to(v)

    def plot(self) -> "Figure":
        """Draw the frontier and the cost of each level, and return the Matplotlib figure."""
        from .display.plot import plot_levels

        return plot_levels(self.level_sizes, *self._inner.record.log.columns())

    def __copy__(self) -> Self:
        """Copy the inner tree too, so that assigning to the copy's arrays leaves this one alone."""
        twin = face(type(self), None)
        vars(twin).update(vars(self), _inner=copy.copy(self._inner))
        return twin

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: reached {self.reached:,} of {self._inner.names.n:,}, "
            f"depth {self.depth:,}, level sizes {text.abridged(self.level_sizes)}>"
        )

    def _facts(self) -> dict[str, str]:
        """The figures at the top of a notebook's display of the result."""
        return {
            "reached": f"{self.reached:,} of {self._inner.names.n:,}",
            "depth": f"{self.depth:,}",
            "engine": self.engine,
            "plan": self.plan,
            "time": f"{self.seconds * 1e3:,.2f} ms",
        }

    def _repr_html_(self) -> str:
        return text.html_card(type(self).__name__, self._facts(), self._inner.record.table(12))


class BFSResult(Result[Tree]):
    """A breadth-first tree, as `bfs` returns it.

    The arrays are indexed by position. The methods take and give the input's own names.

    Attributes
    ----------
    parents, levels : numpy.ndarray
        A source is its own parent, on level 0. Both hold −1 for an unreached vertex.
    labels : numpy.ndarray or None
        The name of the vertex at each position, or None for a matrix.

    Examples
    --------
    >>> from semiring_bfs import Graph, bfs
    >>> result = bfs(Graph.from_edges(["a", "b", "d"], ["b", "c", "a"]), "a")
    >>> result
    <BFSResult: reached 3 of 4, depth 2, level sizes [1, 1, 1]>
    >>> result.parents.tolist(), result.levels.tolist()
    ([0, 0, 1, -1], [0, 1, 2, -1])
    >>> result.path_to("c"), result.level_of("d")
    (['a', 'b', 'c'], None)
    """

    @property
    def parents(self) -> np.ndarray:
        """Each vertex's parent. A source is its own parent; −1 means unreached."""
        return self._inner.parents

    @parents.setter
    def parents(self, parents: np.ndarray) -> None:
        self._inner.parents = parents
        vars(self).pop("nearest_source", None)

    @cached
    def nearest_source(self) -> np.ndarray:
        """The position of the source at which each vertex's path starts; −1 means unreached."""
        return roots_of(self._inner.index_map, np.asarray(self.parents))

    @property
    def levels(self) -> np.ndarray:
        """Each vertex's distance from the nearest source; −1 means unreached."""
        return self._inner.levels

    @levels.setter
    def levels(self, levels: np.ndarray) -> None:
        self._inner.levels = levels

    @property
    def labels(self) -> np.ndarray | None:
        """The name of the vertex at each position, or None for a matrix."""
        return self._inner.names.labels

    def layers(self) -> list[list[Vertex]]:
        """The vertices of each level, in order of position."""
        names = self._inner.names.at(self._inner.by_level()).tolist()
        ends = accumulate(self.level_sizes)
        return [names[end - size : end] for end, size in zip(ends, self.level_sizes, strict=True)]

    def tree(self) -> SciPyMatrix:
        """The tree as a SciPy `csr_array` by position, with a 1 at each (parent, child)."""
        from scipy.sparse import csr_array

        children, n = np.flatnonzero(self.levels > 0).astype(self.parents.dtype), len(self.levels)
        ones = np.ones(len(children), np.int8)
        return csr_array((ones, (self.parents[children], children)), (n, n))

    def to_pandas(self) -> DataFrame:
        """A DataFrame of vertex, level and parent, with a row per reached vertex, by level."""
        with optional.needing("pandas", "to_pandas() needs pandas: pip install pandas"):
            import pandas
        return pandas.DataFrame(self._inner.all_rows()._asdict())

    def _facts(self) -> dict[str, str]:
        sources = self._inner.names.at(np.flatnonzero(self.levels == 0))
        return {"sources": text.abridged(sources, 5), **super()._facts()}
