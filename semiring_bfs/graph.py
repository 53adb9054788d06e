"""`Graph`: the public class of a graph that is kept for many searches. It wraps a `LocalGraph`."""

from typing import cast

import numpy as np

from . import choices
from .checks import arguments
from .display import text
from .foreign import GraphLike, Numbers, Vertex, Vertices
from .model.adjacency import GraphFace
from .model.face import face, inside
from .model.local_graph import LocalGraph
from .model.weighted_inputs import weighted_graph_of
from .plan import Request
from .runtime import memory
from .runtime.forks import cached


class Graph(GraphFace[LocalGraph]):
    """A private, sorted copy of a graph, which keeps what its searches build.

    Parameters
    ----------
    A
        Anything that `bfs` takes on one machine. Later changes to it do not affect the Graph.
    directed : bool
        False makes every edge go both ways.
    weights : bool or str, optional
        The weights to keep, as in `sssp`. By default the Graph keeps none.

    Examples
    --------
    >>> import numpy as np
    >>> G = Graph(np.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]]), directed=False)
    >>> G
    <Graph: 3 vertices, 2 edges, undirected>
    >>> G.n, G.nnz
    (3, 4)
    """

    def __init__(
        self, A: GraphLike, directed: bool = True, *, weights: bool | str | None = None
    ) -> None:
        directed, which = arguments.flag("directed", directed), arguments.weights(weights)
        if which is not False and (isinstance(A, Graph) or not isinstance(A, GraphFace)):
            graph = cast(LocalGraph, weighted_graph_of(A, which, directed, None, kept=True))
            notes, directed = A.notes if isinstance(A, Graph) else (), directed and graph.directed
            self._inner = LocalGraph(graph.block, graph.names, directed, notes).with_weights_of(
                graph
            )
            return
        if not isinstance(A, Graph):
            self._inner = LocalGraph.copy_of(A, directed)
            return
        other = inside(A) if directed else inside(A).symmetrized()
        self._inner = LocalGraph(other.block, other.names, directed and A.directed, A.notes)

    @classmethod
    def from_edges(
        cls, tails: Vertices, heads: Vertices, *, directed: bool = True, weights: Numbers = None
    ) -> "Graph":
        """Make the graph with an edge from ``tails[k]`` to ``heads[k]``, for each k.

        Parameters
        ----------
        tails, heads
            Arrays, lists or a table's columns, of integers or text. If any id is text, all ids
            become text.
        directed : bool
            False makes every edge go both ways.
        weights : array, list or column, optional
            The weight of each edge. A repeated edge keeps its least weight.

        Returns
        -------
        Graph
            Its vertices are the ids that occur, sorted, as in an edge list.

        Examples
        --------
        >>> G = Graph.from_edges(["oslo", "bern"], ["bern", "rome"])
        >>> G.labels.tolist()
        ['bern', 'oslo', 'rome']
        >>> G.index("oslo")
        1
        """
        from .model.given_ids import graph_of_edges  # It loads Arrow.

        return face(
            cls, graph_of_edges(tails, heads, arguments.flag("directed", directed), weights)
        )

    @property
    def labels(self) -> np.ndarray | None:
        """The name of the vertex at each position, or None for a matrix."""
        return self._inner.names.labels

    def index(self, label: Vertex) -> int:
        """The position of a vertex in `parents`, `levels` and `labels`."""
        return self._inner.names.index(label)

    @cached
    def T(self) -> "Graph":
        """The graph with every edge reversed. It shares the arrays built so far."""
        return face(Graph, self._inner.reverse)

    def prepare(
        self, semiring: str = "min", engine: str = "auto", *, weights: bool = True
    ) -> "Graph":
        """Build and compile now what searches would otherwise build when they first need it.

        Parameters
        ----------
        semiring, engine
            Those of the searches that will follow, as in `bfs`.
        weights : bool, default True
            A Graph with weights gets ready for `sssp`; or for `bfs`, if this is False.

        Returns
        -------
        Graph
            This graph.

        Examples
        --------
        >>> from semiring_bfs import bfs
        >>> G = Graph.from_edges([0, 1], [1, 2]).prepare()
        >>> bfs(G, 0).levels.tolist()
        [0, 1, 2]
        """
        arguments.choice("semiring", semiring, choices.SEMIRINGS)
        arguments.choice("engine", engine, choices.ENGINES)
        if arguments.flag("weights", weights) and self._inner.has_unequal_weights:
            self._inner.prepare_weighted(engine)
        else:
            self._inner.prepare(Request("prepare", engine=engine), semiring)
        return self

    def __repr__(self) -> str:
        return f"<Graph: {self._inner.size_in_words()}>"

    def _repr_html_(self) -> str:
        facts = {"memory": memory.format_bytes(self.nbytes)}
        if self.labels is not None:
            facts["labels"] = text.abridged(self.labels, 5)
        notes = [["notes"], *([note] for note in self.notes)] if self.notes else []
        return text.html_card(f"Graph: {self._inner.size_in_words()}", facts, notes)
