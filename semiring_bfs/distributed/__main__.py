"""Run a python-graphblas program on the grid, unchanged.

usage: mpiexec -n RANKS python -m semiring_bfs.distributed [--grid PRxPC] PROGRAM [ARGUMENT...]
       mpiexec -n RANKS python -m semiring_bfs.distributed [--grid PRxPC] -m MODULE [ARGUMENT...]

Every rank runs the whole program, and only rank 0's standard output is shown.
"""

import os
import random
import re
import runpy
import secrets
import sys
import time
import traceback
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from ..runtime import system
from ..runtime.launcher import launched_rank
from .comm.grid import Grid, ranks_of
from .comm.mpi import NoMPI
from .comm.process_grid import MISMATCH
from .drop_in import install, standard_input

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

# A rank that has failed waits this many seconds for the others to end too, and then ends the job.
_PATIENCE = 5.0
_ON_MISMATCH = (
    "Every rank must run the same statements on the same data. Look for a generator without a "
    "seed, a branch on the rank or the clock, a file that the ranks rewrite, or an early exit.\n"
)


def main(arguments: list[str]) -> NoReturn:
    shape, program = _parsed(arguments)
    if sys.flags.hash_randomization and "PYTHONHASHSEED" not in os.environ:
        # A set of strings must have the same order on every rank, which takes a new process.
        system.restart_with({"PYTHONHASHSEED": "0"})
    try:
        grid = install(Grid(shape=shape))
    except (NoMPI, ImportError) as error:
        sys.exit(f"error: {error}")
    except ValueError as error:
        _refuse(f"error: {error}")
    comm = ranks_of(grid).world.comm.Dup()
    seed = comm.bcast(secrets.randbits(32))
    random.seed(seed), np.random.seed(seed)
    standard_input.share(ranks_of(grid))
    if grid.rank:
        sys.stdout.flush()
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        warnings.showwarning = lambda *_, **__: None
    status, report = _outcome(program)
    if not status:  # Ranks that are still at a statement must not wait for this one.
        status, report = _outcome(partial(_meet, grid))
    sys.exit(_ended_together(comm, status, report))


def _parsed(arguments: list[str]) -> tuple[tuple[int, int] | None, Callable[[], object]]:
    """The grid's shape, and a function that runs the program with its own arguments."""
    shape = None
    if arguments[:1] == ["--grid"]:
        if not (sides := re.fullmatch(r"(\d+)x(\d+)", "".join(arguments[1:2]))):
            _refuse("error: --grid takes a shape, such as 2x3")
        shape, arguments = (int(sides[1]), int(sides[2])), arguments[2:]
    if arguments[:1] in (["-h"], ["--help"]):
        if launched_rank() == 0:
            print(__doc__)
        sys.exit()
    if arguments[:1] == ["-m"] and arguments[1:]:
        sys.argv = arguments[1:]
        return shape, partial(runpy.run_module, arguments[1], run_name="__main__", alter_sys=True)
    if not arguments or arguments[0].startswith("-"):
        _refuse(__doc__)
    sys.argv, sys.path[0] = arguments, str(Path(arguments[0]).resolve().parent)
    return shape, partial(_run_file, arguments[0])


def _refuse(message: str) -> NoReturn:
    """Exit over a mistake that all ranks share. Rank 0 alone fails, so none cuts it short."""
    sys.exit(None if launched_rank() else message)


def _run_file(path: str) -> None:
    if not Path(path).exists():
        sys.exit(f"error: there is no program {path!r}")
    runpy.run_path(os.path.abspath(path), run_name="__main__")


def _meet(grid: Grid) -> None:
    if ranks_of(grid).is_open:
        ranks_of(grid).check_same("the statement, or else the end of the program,", "the end")


def _outcome(program: Callable[[], object]) -> tuple[int, str]:
    """Run the program. Returns its exit status, and what Python would print about its end."""
    try:
        program()
    except SystemExit as exit:
        is_status = exit.code is None or isinstance(exit.code, int)
        return (int(exit.code or 0), "") if is_status else (1, f"{exit.code}\n")
    except BaseException as error:
        frames = error.__traceback__
        while frames and frames.tb_frame.f_code.co_filename in (__file__, "<frozen runpy>"):
            frames = frames.tb_next
        report = "".join(traceback.format_exception(type(error), error, frames))
        return 1, report + _ON_MISMATCH * (MISMATCH in report)
    return 0, ""


def _ended_together(comm: "Comm", status: int, report: str) -> int:
    """Print the first rank's report once, and return the job's status.

    A rank that has failed alone would leave the others waiting, so it ends the job.
    """
    sys.stdout.flush()
    request, started = comm.Ibarrier(), time.monotonic()
    while not request.Test():
        if status and time.monotonic() > started + _PATIENCE:
            print(
                f"on rank {comm.rank}: {report or 'the program exited'}",
                file=sys.stderr,
                flush=True,
            )
            time.sleep(0.2)  # An abort drops the output that the launcher has not yet relayed.
            comm.Abort(status)
            os._exit(status)
        time.sleep(0.002)
    status, report = comm.allreduce((status, report), lambda one, other: one if one[0] else other)
    if comm.rank == 0:
        sys.stderr.write(report)
    return status


if __name__ == "__main__":
    main(sys.argv[1:])
