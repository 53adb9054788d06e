"""Run a command in one process, or on a grid if a launcher started several."""

import contextlib
import json
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from typing import Any

from ..runtime.launcher import launched_ranks
from ..runtime.threads import share_cores
from ..values import shown
from . import terminal

Flags = dict[str, Any]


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

    def read(self, flags: Flags, *, distributed: bool = True) -> Any:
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

    def show(self, report: dict[str, Any], flags: Flags, as_text: Callable[[], None]) -> None:
        if self.first and flags["as_json"]:
            print(json.dumps(report))
        elif self.first:
            as_text()

    def sum(self, count: Any) -> int:
        return int(self.grid._world.sum(int(count)) if self.grid else count)

    def max(self, count: Any) -> int:
        return int(self.grid._world.max(int(count)) if self.grid else count)

    def facts(self) -> dict[str, Any]:
        pr, pc = self.grid.shape if self.grid else (1, 1)
        return {"ranks": pr * pc, "grid": f"{pr}x{pc}"}


def size_of(graph: Any) -> dict[str, Any]:
    return {"vertices": graph.n, "edges": graph._edges, "directed": graph.directed}


def run(name: str, flags: Flags) -> None:
    from . import commands, searching

    command = searching.search if name == "search" else getattr(commands, name)
    with contextlib.ExitStack() as stack:
        share_cores(flags, flags.get("threads"))  # --threads limits reading and building too.
        stack.callback(share_cores, flags, None)
        grid = None
        launched = launched_ranks() > 1 and not flags["serial"]
        if launched or flags["grid"] or flags.get("storage") == "dcsc":
            from ..distributed import Grid, mpi

            grid = stack.enter_context(Grid(shape=flags["grid"]))
            stack.enter_context(_aborting(mpi.load()))  # Before closing the grid, which may wait.
            _check_one_command(grid, name, flags)
        command(Session(grid), flags)


def _check_one_command(grid: Any, name: str, flags: Flags) -> None:
    """Ranks with different flags are a task farm, whose work a grid would blend or drop."""
    from ..distributed.sameness import check_one_file

    # Copies of the file may lie anywhere, and hosts may differ in their cores.
    ours = {"command": name} | {k: v for k, v in flags.items() if k not in ("file", "threads")}
    first = grid._world.comm.bcast(ours)
    with grid._together():
        for key in (key for key in ours if ours[key] != first.get(key)):
            raise ValueError(
                f"a grid runs one command, but {key} is {shown(first.get(key))} on rank 0 and "
                f"{shown(ours[key])} on rank {grid.rank}; to give each process work of its own, "
                "pass --serial"
            )
    if name == "convert" and len(set(grid._world.comm.allgather(_place(flags["file"])))) > 1:
        check_one_file(grid, flags["file"])  # Otherwise only the first rank need see it.


def _place(file: str) -> str:
    return file if file == "-" else os.path.abspath(file)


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
