"""The public classes of the result of `sssp`. They wrap a `WeightedTree`, which holds the data."""

from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from .display import text
from .foreign import DataFrame, SciPyMatrix, Vertex
from .model.face import Face
from .model.weighted_tree import WeightedTree
from .runtime import optional

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T", bound=WeightedTree, covariant=True)
#: The number of bars in a plot of the distances.
BARS = 50


class WeightedResult(Face[T], Generic[T]):
    """What a result offers both on one machine and on a grid.

    On a grid, `distance_of`, `parent_of`, `path_to` and `plot` are collective.
    """

    @property
    def reached(self) -> int:
        """The number of vertices reached, the sources included."""
        return self._inner.extent[0]

    @property
    def engine(self) -> str:
        """The engine that ran: "fused" or "graphblas"."""
        return self._inner.record.engine

    @property
    def plan(self) -> str:
        """One line for people, in words that may change: which method ran, on what, and why."""
        return self._inner.record.plan

    @property
    def threads(self) -> int:
        """The number of threads that the search could use; on a grid, those of this rank."""
        return self._inner.record.threads

    @property
    def seconds(self) -> float:
        """The time of the whole call."""
        return self._inner.record.seconds

    def distance_of(self, v: Vertex) -> float | None:
        """The distance of `v` from the nearest source, or None if it was not reached."""
        return self._inner.distance_of(v)

    def parent_of(self, v: Vertex) -> Vertex:
        """The parent of `v` (itself for a source), or None if it was not reached."""
        return self._inner.parent_of(v)

    def path_to(self, v: Vertex) -> list[Vertex] | None:
        """A shortest path from a source to `v`, or None if it was not reached."""
        return self._inner.path_to(v)

    def plot(self) -> "Figure":
        """Draw the vertices by distance, and the cost of each phase, as a Matplotlib figure."""
        from .display.plot import plot_distances

        return plot_distances(*self._inner.histogram(BARS), *self._inner.record[:2])

    def __repr__(self) -> str:
        reached, farthest = self._inner.extent
        return (
            f"<{type(self).__name__}: reached {reached:,} of {self._inner.names.n:,}, "
            f"farthest at {farthest:,.6g}>"
        )

    def _repr_html_(self) -> str:
        facts = {
            "reached": f"{self.reached:,} of {self._inner.names.n:,}",
            "farthest": f"{self._inner.extent[1]:,.6g}",
            "engine": self.engine,
            "plan": self.plan,
            "time": f"{self.seconds * 1e3:,.2f} ms",
        }
        return text.html_card(type(self).__name__, facts, self._inner.record.table())


class SSSPResult(WeightedResult[WeightedTree]):
    """A tree of shortest paths, as `sssp` returns it.

    The arrays are indexed by position. The methods take and give the input's own names.
    """

    @property
    def distances(self) -> np.ndarray:
        """Each vertex's distance from the nearest source, as a float64; ∞ means unreached."""
        return self._inner.distances

    @property
    def parents(self) -> np.ndarray:
        """Each vertex's parent. A source is its own parent; −1 means unreached."""
        return self._inner.parents

    @property
    def nearest_source(self) -> np.ndarray:
        """The position of the source at which each vertex's path starts; −1 means unreached."""
        return self._inner.nearest_source

    @property
    def labels(self) -> np.ndarray | None:
        """The name of the vertex at each position, or None for a matrix."""
        return self._inner.names.labels

    def tree(self) -> SciPyMatrix:
        """The tree as a SciPy `csr_array` by position, with a 1 at each (parent, child)."""
        from scipy.sparse import csr_array

        parents, n = self.parents, len(self.parents)
        children = np.flatnonzero((parents >= 0) & (parents != np.arange(n))).astype(parents.dtype)
        return csr_array((np.ones(len(children), np.int8), (parents[children], children)), (n, n))

    def to_pandas(self) -> DataFrame:
        """A DataFrame of vertex, distance and parent, for the reached vertices by distance."""
        with optional.needing("pandas", "to_pandas() needs pandas: pip install pandas"):
            import pandas
        return pandas.DataFrame(self._inner.rows(self._inner.by_distance())._asdict())
