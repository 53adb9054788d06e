"""Make python-graphblas's own `Matrix` and `Vector` live on the grid.

python-graphblas parses a statement, checks it, chooses its types, and ends in one function that
calls the GraphBLAS C API. This package replaces that function. So the classes, the syntax, the
errors and the recipes, such as the aggregators, all stay python-graphblas's own.

1. `registry.py` knows which objects are on the grid. The C object of such a one is an empty
   *stand-in* of the right shape and type, and its entries are in a `TiledMatrix` or a `GridVector`.
2. `dispatch.py` receives each C call, and checks that all ranks make the same one. It runs the call
   on the stand-ins, where SuiteSparse raises any error, and then on the grid.
3. `operations.py` and `methods.py` map the C functions onto `algebra/`.
4. `gathering.py` serves exports, and the rare forms that have no distributed method.
5. `patches.py` holds every change that is made to python-graphblas.
6. `matrix_market.py` and `standard_input.py` bring a program's input to the ranks.

The modules that load python-graphblas are not imported before they are needed.
"""

from ...runtime import graphblas
from ..comm.grid import Grid, grid_of, ranks_of


class GatherWarning(UserWarning):
    """A form has no distributed method, so every rank has gathered its operands."""


def install(grid: Grid | None = None) -> Grid:
    """Make every new ``graphblas.Matrix`` and ``graphblas.Vector`` live on a grid. Collective.

    Every rank must then run the same program on the same data. Objects that were made before, and
    those of this package's own functions, of other threads and of child processes, stay on their
    rank. From now on, only the calling thread may use the grid.

    Parameters
    ----------
    grid : Grid, optional
        By default the grid of an earlier call, or else a new one of all ranks.

    Returns
    -------
    Grid
        The grid. Once it is closed, new objects are local again.

    Examples
    --------
    On every rank::

        install()
        import graphblas as gb

        A = gb.io.mmread("graph.mtx")
        print((A @ A).nvals)
    """
    graphblas.start()
    from . import patches, registry

    if grid is None:
        earlier = registry.installed_grid()
        grid = Grid() if earlier is None else grid_of(earlier)
    patches.for_programs()
    registry.install(ranks_of(grid))
    return grid
