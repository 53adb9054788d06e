"""Run a command in one process, or on a grid if a launcher started several."""

import contextlib
import sys
import traceback
from collections.abc import Iterator
from typing import Any

from ..runtime.launcher import launched_ranks
from . import terminal


class Session:
    """Where a command runs. Only the first rank speaks and writes files."""

    def __init__(self, grid: Any = None) -> None:
        self.grid = grid
        self.first: bool = grid is None or grid.rank == 0

    def together(self) -> contextlib.AbstractContextManager[None]:
        """For work that may fail on some ranks only."""
        return self.grid._together() if self.grid else contextlib.nullcontext()

    def working(self) -> contextlib.AbstractContextManager[None]:
        return terminal.progress_bars() if self.first else contextlib.nullcontext()

    def read(self, flags: dict[str, Any], *, distributed: bool = True) -> Any:
        """The graph that the reading flags describe. Says how it was read."""
        names = ("format", "directed", "columns", "header", "drop_zeros", "delimiter")
        options = {name: flags[name] for name in names}
        graph: Any
        with self.working():
            if self.grid and distributed:
                from ..distributed import DistMatrix

                graph = DistMatrix.read(self.grid, flags["file"], **options)
            else:
                from ..io import read_graph

                graph = read_graph(flags["file"], **options)
        if self.first:
            terminal.note(f"{flags['file']}: {graph.notes[0]}", kind="")
            self.notes(graph.notes[1:])
        return graph

    def notes(self, notes: Any) -> None:
        for note in notes if self.first else ():
            terminal.note(note)

    def facts(self) -> dict[str, Any]:
        pr, pc = self.grid.shape if self.grid else (1, 1)
        return {"ranks": pr * pc, "grid": f"{pr}x{pc}"}


def run(command: str, flags: dict[str, Any]) -> None:
    from . import commands

    if launched_ranks() == 1 and flags["grid"] is None and flags.get("storage") != "dcsc":
        return getattr(commands, command)(Session(), flags)
    from ..distributed import Grid, mpi

    with _aborting(mpi.load()), Grid(shape=flags["grid"]) as grid:
        getattr(commands, command)(Session(grid), flags)


@contextlib.contextmanager
def _aborting(MPI: Any) -> Iterator[None]:
    """End the whole job on an error that other ranks may not have: they would wait for ever."""
    try:
        yield
    except BaseException as error:
        shared = getattr(error, "on_every_rank", False) or isinstance(error, BrokenPipeError)
        if shared or MPI.COMM_WORLD.size == 1:
            raise
        if text := terminal.message(error):
            terminal.note(text, f"error on rank {MPI.COMM_WORLD.rank}")
        elif isinstance(error, Exception):
            traceback.print_exc()
        sys.stderr.flush()
        MPI.COMM_WORLD.Abort(1)
