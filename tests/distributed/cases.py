"""Checks that run inside an MPI job: `mpiexec -n 6 python -m tests.distributed.cases 2 3 FOLDER`.

Names of cases may follow, to run only those. Rank 0 prints the name of each case that passes. A
failure aborts the job, because the other ranks may be waiting in a collective call.
"""

import math
import sys
import traceback
import warnings
from pathlib import Path

from semiring_bfs.distributed import Grid
from semiring_bfs.model.face import inside
from tests.distributed import reading, scaling, searching, weighted
from tests.helpers import HAS_GRAPHBLAS

PARTS = [searching, weighted, scaling, reading]
if HAS_GRAPHBLAS:
    from tests.distributed import (
        algebra,
        components,
        installed,
        language,
        matrices,
        operators,
        programs,
    )

    PARTS += [algebra, operators, language, programs, matrices, components, installed]
_ON_MANY = ("searching", "weighted", "scaling", "programs", "matrices")
CASES = {case.__name__: case for part in PARTS for case in part.CASES}


def cases_on(grid):
    """Past four ranks, two cores take long. Then only the search and the random programs run."""
    many = math.prod(map(int, grid.split("x"))) > 4
    return {k: f for k, f in CASES.items() if not many or f.__module__.endswith(_ON_MANY)}


def main(pr, pc, folder, *names):
    warnings.simplefilter("error")
    with Grid(shape=(int(pr), int(pc))) as grid:
        for name in names or cases_on(f"{pr}x{pc}"):
            try:
                CASES[name](grid, Path(folder))
            except BaseException:
                traceback.print_exc()
                inside(grid).world.comm.Abort(1)
            inside(grid).world.comm.Barrier()
            if grid.rank == 0:
                print(name, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
