"""Recognise a matrix on the grid among the arguments of a public function, without loading MPI."""

import sys
from typing import Any, NamedTuple

import numpy as np

from ..checks import arguments
from ..foreign import GraphLike, Vertices
from ..model.local_graph import comm_of, graph_of
from ..runtime.communicator import COMM_SELF


def lifted(value: GraphLike) -> GraphLike:
    """The `DistMatrix` or `DistVector` for an object of python-graphblas that is on a grid.

    Any other value is returned as it is.
    """
    if "semiring_bfs.distributed.drop_in.registry" not in sys.modules:
        return value
    from ..distributed.dist_matrix import from_graphblas

    return from_graphblas(value)


class OnGrid(NamedTuple):
    """The checked arguments of a measure on the grid."""

    graph: Any
    directed: bool
    threads: int | None

    @classmethod
    def of(
        cls, A: GraphLike, directed: object, threads: object, *options: object
    ) -> "OnGrid | None":
        """None unless A is on a grid. The ranks must agree on the `options` too. Collective."""
        if (comm := comm_of(A := lifted(A))) is COMM_SELF:
            return None
        with comm.collective_errors():
            directed, threads = (
                arguments.flag("directed", directed),
                arguments.thread_count(threads),
            )
        comm.check_same("the measure and its arguments", directed, *options)
        graph = graph_of(A, directed, threads)
        return cls(graph, directed and graph.directed, threads)

    def positions(self, sources: Vertices) -> np.ndarray | None:
        self.graph.ranks.check_same("the sources", sources is None)
        return None if sources is None else self.graph.names.positions(sources)

    def run(self, measure: str, *given: object) -> Any:  # noqa: ANN401
        from . import grid_measures

        with grid_measures.graphblas.threads(self.threads or self.graph.ranks.threads):
            return getattr(grid_measures, measure)(self.graph, *given)
