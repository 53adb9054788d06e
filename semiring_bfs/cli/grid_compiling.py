"""`semiring-bfs compile` under a launcher: do a little of every kind of work on a grid."""

import tempfile
from pathlib import Path

import numpy as np

from ..algorithms import strong_on_grid
from ..algorithms.betweenness import betweenness
from ..algorithms.bfs import Options
from ..algorithms.sssp import sssp
from ..distributed import DistMatrix, Grid
from ..generators import rmat
from ..graph500 import benchmark
from ..model.face import inside
from ..runtime import graphblas
from .session import Session


def compile(session: Session) -> None:
    """Reach every kernel of the grid. Collective."""
    for semiring in "min", "any":
        benchmark.run(session.comm, session.construct, 16, 16, 0, 4, Options(semiring=semiring))
    benchmark.run(session.comm, session.construct, 16, 16, 0, 1, Options(), with_sssp=True)
    # Only a grid of several columns locates an entry's row.
    with Grid(shape=(1, session.comm.size)) as grid, tempfile.TemporaryDirectory() as folder:
        A = DistMatrix.from_edges(grid, [0], [1], 1000, values=[1.0])  # A hypersparse block.
        R = rmat(16, weights=True)
        for values in R.data, R.data.astype(float) / 3:
            R.data = values
            sssp(DistMatrix.scatter(grid, R if grid.rank == 0 else None), R.indices[0])
        if graphblas.at_hand():
            DistMatrix.from_coo(grid, [0], [999], nrows=1000, ncols=1000).T.new()
            betweenness(A, [0])
        # Cycles of two, too many for one rank to finish. Capitals start the search for look-alikes.
        file, n = Path(folder, "edges.txt"), 4 * strong_on_grid.FEW_EDGES
        file.write_text("".join(f"V{v},V{v ^ 1}\n" for v in range(n)))
        graph = inside(DistMatrix.read(grid, file, directed=True))
        strong_on_grid.least_members(graph, np.ones(graph.index_map.own_size, bool))
