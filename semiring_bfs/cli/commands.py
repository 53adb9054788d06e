"""`semiring-bfs info`, `convert`, `generate` and `graph500`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..generators import rmat
from ..graph import Graph
from ..graph500 import OneMachine, OnGrid, run
from ..io import write
from ..runtime.memory import format_bytes
from ..sparse.rows import index_type, offset_type
from . import terminal
from .session import Flags, Session, size_of


def info(session: Session, flags: Flags) -> None:
    graph = session.read(flags)
    out, into = graph._out_degrees(), graph._in_degrees()
    report = size_of(graph) | {
        "self_loops": graph._loops,
        "isolated_vertices": session.sum(np.count_nonzero((out == 0) & (into == 0))),
        "mean_degree": round(graph.nnz / max(graph.n, 1), 2),
        "max_out_degree": session.max(out.max(initial=0)),
        "max_in_degree": session.max(into.max(initial=0)),
        "memory_bytes": _memory_needed(graph),
    }
    if session.grid:
        report |= session.facts() | {"imbalance": round(graph.imbalance, 3)}
        report["most_bytes_on_a_rank"] = session.max(graph.nbytes)

    def as_text() -> None:
        for name, value in report.items():
            title = "memory needed" if name == "memory_bytes" else name.replace("_", " ")
            terminal.say(f"{title:<22}{format_bytes(value) if 'bytes' in name else _plain(value)}")

    session.show(report, flags, as_text)


def convert(session: Session, flags: Flags) -> None:
    _write(session, flags["out"], lambda: session.read(flags, distributed=False))


def generate(session: Session, flags: Flags) -> None:
    def make() -> Graph:
        with session.working():
            return Graph(rmat(flags["scale"], flags["edgefactor"], flags["seed"]), directed=False)

    _write(session, flags["out"], make)


def graph500(session: Session, flags: Flags) -> None:
    machine = OnGrid(session.grid, flags["storage"]) if session.grid else OneMachine()
    names = ("scale", "edgefactor", "seed", "roots", "direction", "semiring", "engine", "threads")
    with session.working():
        report = run(machine, **{name: flags[name] for name in names})

    def as_text() -> None:
        for name, value in report.items():
            text = f"{value:.10g}" if isinstance(value, float) else value
            terminal.say(f"{name + ':':<28}{text}")

    session.show(report, flags, as_text)


def _write(session: Session, path: str, make: Callable[[], Graph]) -> None:
    """One file has one writer, so on a grid the first rank does all the work."""
    with session.together():
        if session.first:
            write.check_output(path, write.GRAPH_FILES)
            graph = make()
            with session.working():
                notes = write.write_graph(graph, path)
            session.notes(notes)
            terminal.note(f"wrote {path}: {graph._size()}", kind="")


def _memory_needed(graph: Any) -> int:
    """Indices and row pointers for each orientation; then three leads, a parent and a level."""
    index = np.dtype(index_type(graph.n)).itemsize
    rows = graph.nnz * index + graph.n * np.dtype(offset_type(graph.nnz)).itemsize
    return rows * (2 if graph.directed else 1) + 5 * index * graph.n


def _plain(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) else str(value)
