"""What a command needs in order to run unchanged in one process or on a process grid."""

import contextlib
import json
import re
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..display.text import counted
from ..foreign import Module
from ..graph500.construction import Construct
from ..io import atomic, reading, write
from ..io.edges import Options
from ..io.reading import checked_options
from ..model.adjacency import Adjacency
from ..model.local_graph import LocalGraph
from ..runtime.communicator import Communicator
from ..runtime.launcher import launched_rank
from . import bars, terminal

#: A command's flags, as Click parsed them.
Flags = dict[str, Any]


class Session(NamedTuple):
    """A communicator, and the functions that read and construct graphs on it.

    Every rank runs the command, but only rank 0 prints and writes files.
    """

    comm: Communicator
    read_file: Callable[[str, Options], Adjacency]
    construct: Construct

    @property
    def first(self) -> bool:
        """Whether this process is rank 0."""
        return self.comm.rank == 0

    def working(self, title: str = "") -> contextlib.AbstractContextManager[None]:
        """A context in which rank 0 draws progress bars."""
        # In a task farm, every process is rank 0 of its own communicator, but all share the
        # launcher's terminal. So only the launcher's rank 0 draws there.
        drawing = self.first and (sys.stderr.isatty() or launched_rank() == 0)
        return bars.shown(title) if drawing else contextlib.nullcontext()

    def read(self, flags: Flags) -> Adjacency:
        """Read the graph that the flags describe, and print how it was read. Collective."""
        with self.comm.collective_errors():
            options = reading_options(flags)
        with self.working(), advice_in_flags(options):
            graph = self.read_file(flags["file"], options)
        self.say_how_read(flags, graph)
        return graph

    def read_alone(self, flags: Flags) -> LocalGraph:
        """Read the whole graph into this process."""
        with self.working(), advice_in_flags(options := reading_options(flags)):
            return reading.read(flags["file"], options)

    def say_how_read(self, flags: Flags, graph: Adjacency) -> None:
        """Print the reader's notes: first how the file was read, then any doubts about it."""
        if self.first:
            terminal.note(f"{flags['file']}: {graph.notes[0]}", kind="")
            self.notes(map(in_flags, graph.notes[1:]) if graph.has_weights else graph.notes[1:])

    def notes(self, notes: Iterable[str]) -> None:
        """Print notes on standard error, from rank 0."""
        for note in notes if self.first else ():
            terminal.note(note)

    def write(self, batches: Iterator[Mapping[str, np.ndarray]], path: str) -> None:
        """Write a table from rank 0, which alone gets the batches. Collective."""
        notes = []
        with self.comm.collective_errors(), self.working():
            try:
                notes = write.write_table(batches, path) if self.first else []
            except Exception:
                deque(batches, 0)  # Every rank takes part in every batch, even if writing failed.
                raise
            deque(batches, 0)
        self.notes(notes)

    def draw(self, path: str, make: Callable[[Module], Any]) -> None:
        """Save from rank 0 the figure that `make` draws with `display.plot`. Collective."""
        with self.comm.collective_errors(), self.working():
            if self.first:
                from ..display import plot

                figure = make(plot)
                with atomic.replacing(path) as file:
                    figure.savefig(file, format=atomic.extension(path)[1:])

    def show(self, report: Mapping[str, object], flags: Flags, as_text: Callable[[], None]) -> None:
        """Print a report from rank 0: as JSON under --json, and otherwise by calling `as_text`."""
        if self.first and flags["as_json"]:
            print(json.dumps(report))
        elif self.first:
            as_text()

    def facts(self) -> dict[str, object]:
        """The number of ranks and the grid's shape, as fields of a report."""
        return {"ranks": self.comm.size, "grid": "x".join(map(str, self.comm.shape))}


def reading_options(flags: Flags) -> Options:
    """The flags that say how to read a file, checked."""
    weights = flags["weighted"] if flags["weights"] is None else flags["weights"]
    given = {name: flags[name] for name in Options._fields if name in flags}
    return checked_options(**given, weights=weights)


def in_flags(text: str) -> str:
    """A reader's advice on `weights=`, in the command line's terms."""
    text = re.sub(r"\bweights=(\d+)", lambda match: f"--weights {int(match[1]) + 1}", text)
    text = text.replace("its position from 0", "its number from 1").replace(
        "weights=True", "--weighted"
    )
    return re.sub(r"\bweights= ?", "--weights ", text)


@contextlib.contextmanager
def advice_in_flags(options: Options) -> Iterator[None]:
    """A context whose ValueError goes through `in_flags`, if weights are being read."""
    try:
        yield
    except ValueError as error:
        if options.values is False:
            raise
        reworded = ValueError(in_flags(str(error)))
        vars(reworded).update(vars(error))
        raise reworded from None


def size_of(graph: Adjacency) -> dict[str, object]:
    """The graph's size and directedness, as fields of a report."""
    size: dict[str, object] = {
        "vertices": graph.n,
        "edges": graph.edges,
        "directed": graph.directed,
    }
    return size | ({"weighted": True} if graph.has_weights else {})


def say_size(report: Mapping[str, Any]) -> None:
    """Print the fields from `size_of` as one line."""
    kind = ("directed" if report["directed"] else "undirected") + ", weighted" * (
        "weighted" in report
    )
    vertices = counted(report["vertices"], "vertex", "vertices")
    terminal.say(f"{vertices}, {counted(report['edges'], 'edge')}, {kind}")


def say_search(
    report: Mapping[str, Any], rows: Iterable[list[str]], outcome: str, length: str = ""
) -> None:
    """Print a search's report, with the `rows` of its table.

    `outcome` follows the count of the vertices reached, and `length` precedes a path's edges.
    """
    say_size(report)
    terminal.say()
    terminal.table(rows)
    terminal.say()
    where = counted(report["threads"], "thread")
    where += f" on each rank of a {report['grid']} grid" if report["ranks"] > 1 else ""
    reached = f"{report['reached']:,} of {counted(report['vertices'], 'vertex', 'vertices')}"
    terminal.say(f"reached {reached}, {outcome} ({report['engine']} engine, {where})")
    terminal.say(f"plan: {report['plan']}")
    if report["validated"]:
        terminal.say("validated: the tree meets Graph500's five rules")
    if path := report.get("path"):
        steps = counted(len(path) - 1, "edge")
        terminal.say(f"path ({length}{steps}): {' -> '.join(map(str, path))}")
    elif "target" in report:
        terminal.say(f"no path: {report['target']} was not reached")


def check_output(flags: Flags, name: str, extensions: Iterable[str]) -> None:
    """Raise before any work is done if the output file in ``flags[name]`` is unusable.

    It must be writable, have one of the `extensions`, and not be the input file.
    """
    if flags[name] is not None:
        write.check_output(flags[name], extensions)
        if atomic.same_file(flags[name], flags["file"]):
            raise ValueError(f"--{name} would overwrite the graph, {flags['file']}")
