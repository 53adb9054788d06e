"""One real MPI job per grid runs every case."""

import os

import pytest

from tests.distributed.cases import cases_on
from tests.helpers import mpiexec

pytestmark = pytest.mark.mpi
# Each rank adds seconds to the run. To try other shapes: GRIDS="2x3 3x3" make test.
GRIDS = os.environ.get("GRIDS", "1x1 1x2 2x1 1x3 2x2 3x2").split()


@pytest.fixture(scope="module")
def job(request, tmp_path_factory):
    pr, pc = map(int, request.param.split("x"))
    return mpiexec(
        pr * pc, "-m", "tests.distributed.cases", pr, pc, tmp_path_factory.mktemp("grid")
    )


@pytest.mark.parametrize(
    ("job", "case"),
    [(g, case) for g in GRIDS for case in cases_on(g)],
    indirect=["job"],
    scope="module",
)
def test_case(job, case):
    assert case in job.stdout.split(), job.stderr[-4000:]
