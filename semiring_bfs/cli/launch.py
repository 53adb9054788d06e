"""Run a command in one process, or on a process grid if an MPI launcher started several.

The modules that need MPI are imported only when a grid is, or may be, in use.
"""

import contextlib
import os
import sys
import time
import traceback
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from ..checks.values import shown
from ..graph500 import construction
from ..io import reading
from ..runtime import launcher, system
from ..runtime.communicator import COMM_SELF
from ..runtime.launcher import SERIAL
from ..runtime.threads import share_cores
from . import terminal
from .session import Flags, Session

if TYPE_CHECKING:
    from ..distributed.comm.process_grid import ProcessGrid

# The module that implements each command. The other commands are in `commands.py`.
_MODULES = {"search": ".searching", "measure": ".measuring", "compile": ".compiling"}


def run(name: str, flags: Flags) -> None:
    """Run the command `name` with its parsed flags, in the `Session` that the launch calls for."""
    command = getattr(import_module(_MODULES.get(name, ".commands"), __package__), name)
    asked = flags["grid"] or flags.get("storage") == "dcsc"
    on_grid = asked or (not flags["serial"] and _is_one_of_several())
    # Make --threads the process's default, so that it limits reading and building too.
    share_cores(flags, flags.get("threads"))
    try:
        if on_grid:
            with _on_grid(name, flags) as session:
                command(session, flags)
        else:
            command(Session(COMM_SELF, reading.read, construction.on_one_machine), flags)
    finally:
        share_cores(flags, None)


def _is_one_of_several() -> bool:
    """Whether a launcher started this process as one of several ranks.

    The environment usually tells. If it shows a launcher but not the job's size, MPI is asked. If
    the answer stays in doubt, the process runs alone and prints a note.
    """
    if launcher.launched_ranks() > 1:
        return True
    if not launcher.size_is_unknown():
        if sign := launcher.sign_of_other_launcher():
            terminal.note(
                f"{sign}, but no launcher that we know has described a job, so this process runs "
                "alone; --grid asks MPI for the other ranks, and --serial confirms a run alone"
            )
        return False
    from ..distributed.comm import mpi

    try:
        if mpi.load().COMM_WORLD.size > 1:
            return True
    except mpi.NoMPI:
        # This is rank 0. Any higher rank knows that it is not alone, and fails with the cause.
        terminal.note(
            "a launcher started this process, but MPI cannot be loaded to find any other ranks, "
            "so it runs alone; --serial confirms that"
        )
    terminal.take_signals_alone()
    return False


@contextlib.contextmanager
def _on_grid(name: str, flags: Flags) -> Iterator[Session]:
    """A session on a process grid over COMM_WORLD, which is closed afterwards. Collective."""
    from ..distributed.comm.process_grid import ProcessGrid
    from ..distributed.graph.reading import read

    ranks, storage = ProcessGrid(None, flags["grid"]), flags.get("storage", "auto")
    # On an error, abort first: closing is collective, and may wait for the other ranks.
    with contextlib.closing(ranks), _aborting(ranks):
        system.hold_interrupts(False)  # `terminal.guarded` has blocked Ctrl-C until now.
        _check_one_command(ranks, name, flags)
        construct = partial(construction.on_grid, ranks, storage)
        yield Session(ranks, partial(read, ranks, storage), construct)


def _check_one_command(ranks: "ProcessGrid", name: str, flags: Flags) -> None:
    """Raise on every rank unless all were given the same command and flags. Collective.

    Ranks with different flags were meant as independent tasks (a task farm). Running them as one
    grid would mix their work, or drop some of it.
    """
    from ..distributed.graph.same_file import check_one_file

    # Two flags may differ: ranks may read copies of the file, and hosts may differ in their cores.
    ours = {"command": name} | {k: v for k, v in flags.items() if k not in ("file", "threads")}
    first = ranks.world.comm.bcast(ours)
    with ranks.collective_errors():
        for key in (key for key in ours if ours[key] != first.get(key)):
            raise ValueError(
                f"a grid runs one command, but {key} is {shown(first.get(key))} on rank 0 and "
                f"{shown(ours[key])} on rank {ranks.rank}; {SERIAL}"
            )
    # These commands may read on rank 0 alone. If all ranks name one path, only rank 0 need be able
    # to see it. If the paths differ, they must be copies of one file.
    if name in ("convert", "measure"):
        file = flags["file"]
        path = file if file == "-" else os.path.abspath(file)
        if ranks.any(path != ranks.world.comm.bcast(path)):
            check_one_file(ranks, file)


@contextlib.contextmanager
def _aborting(ranks: "ProcessGrid") -> Iterator[None]:
    """Call MPI_Abort on an error that other ranks may not have, or they would wait for ever.

    An error that `collective_errors` raised on every rank, or a closed pipe, propagates as usual.
    """
    try:
        yield
    except BaseException as error:
        shared = getattr(error, "on_every_rank", False) or system.is_closed_pipe(error)
        if shared or ranks.size == 1:
            raise
        if text := terminal.message(error):
            terminal.note(text, f"error on rank {ranks.rank}")
        elif isinstance(error, Exception):
            sys.stderr.write(traceback.format_exc())
        sys.stderr.flush()
        time.sleep(0.2)  # An abort drops the output that the launcher has not yet relayed.
        status = terminal.INTERRUPTED if isinstance(error, KeyboardInterrupt) else 1
        ranks.world.mpi.COMM_WORLD.Abort(status)
        os._exit(status)  # MPICH's abort may return before the launcher has killed this process.
