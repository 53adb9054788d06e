"""One real MPI job per grid runs every case."""

import os
import tempfile
from functools import cache

import pytest

from tests.distributed.cases import cases_on
from tests.helpers import mpiexec

pytestmark = pytest.mark.mpi
# Each rank adds seconds to the run. To try other shapes: GRIDS="2x3 3x3" make test.
GRIDS = os.environ.get("GRIDS", "1x1 1x2 2x1 1x3 2x2 3x2").split()


@cache
def job(grid):
    pr, pc = map(int, grid.split("x"))
    with tempfile.TemporaryDirectory() as folder:
        return mpiexec(pr * pc, "-m", "tests.distributed.cases", pr, pc, folder)


@pytest.mark.parametrize(("grid", "case"), [(g, case) for g in GRIDS for case in cases_on(g)])
def test_case(grid, case):
    assert case in job(grid).stdout.split(), job(grid).stderr[-4000:]
