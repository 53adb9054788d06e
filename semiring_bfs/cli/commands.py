"""The commands `info`, `convert`, `generate` and `graph500`. On a grid, each is collective."""

from collections.abc import Callable

import numpy as np

from ..algorithms.bfs import Options
from ..engines.min_plus.fused.labels import BYTES_PER_VERTEX
from ..generators import rmat
from ..graph import Graph
from ..graph500.benchmark import run
from ..io import write
from ..model.adjacency import Adjacency
from ..model.face import inside
from ..model.local_graph import LocalGraph
from ..runtime.memory import format_bytes
from ..sparse.csr import index_type, offset_type
from . import terminal
from .session import Flags, Session, size_of


def info(session: Session, flags: Flags) -> None:
    """Read a graph, and print its size, its degrees and the memory that a search needs."""
    graph, comm = session.read(flags), session.comm
    report = size_of(graph) | {
        "self_loops": graph.loops,
        "isolated_vertices": graph.isolated(),
        "mean_degree": round(graph.nnz / max(graph.n, 1), 2),
        "max_out_degree": int(comm.max(int(graph.out_degrees().max(initial=0)))),
        "max_in_degree": int(comm.max(int(graph.in_degrees().max(initial=0)))),
        "memory_bytes": _memory_needed(graph),
    }
    if graph.has_weights:
        report |= _weights(graph)
    if balance := graph.balance():
        report |= session.facts() | balance

    def as_text() -> None:
        for name, value in report.items():
            title = "memory needed" if name == "memory_bytes" else name.replace("_", " ")
            terminal.say(f"{title:<22}{_plain(value, as_bytes='bytes' in name)}")

    session.show(report, flags, as_text)


def convert(session: Session, flags: Flags) -> None:
    """Read a graph, and write it in the format that the output's extension names."""

    def make() -> LocalGraph:
        graph = session.read_alone(flags)
        session.say_how_read(flags, graph)
        if graph.left_out_weights:
            session.notes(["any weights are left out; --weighted keeps them"])
        return graph

    _write(session, flags["out"], make)


def generate(session: Session, flags: Flags) -> None:
    """Generate an undirected R-MAT graph, and write it to a file."""

    def make() -> LocalGraph:
        with session.working():
            A = rmat(flags["scale"], flags["edgefactor"], flags["seed"], weights=flags["weighted"])
            return inside(Graph(A, directed=False, weights=flags["weighted"]))

    _write(session, flags["out"], make)


def graph500(session: Session, flags: Flags) -> None:
    """Run the Graph500 benchmark, and print its report."""
    sizes = {name: flags[name] for name in ("scale", "edgefactor", "seed", "roots")}
    options = Options(**{name: flags[name] for name in Options._fields if name in flags})
    with session.working():
        report = run(
            session.comm, session.construct, **sizes, options=options, with_sssp=flags["sssp"]
        )

    def as_text() -> None:
        for name, value in report.items():
            text = f"{value:.10g}" if isinstance(value, float) else value
            terminal.say(f"{name + ': ':<28}{text}")

    session.show(report, flags, as_text)


def _write(session: Session, path: str, make: Callable[[], LocalGraph]) -> None:
    """Write the graph that `make` returns to `path`. Collective.

    A file has one writer, so on a grid rank 0 does all the work, and the other ranks only share its
    errors.
    """
    with session.comm.collective_errors():
        if session.first:
            write.check_output(path, write.GRAPH_FILES)
            graph = make()
            with session.working():
                notes = write.write_graph(graph, path)
            session.notes(notes)
            terminal.note(f"wrote {path}: {graph.size_in_words()}", kind="")


def _weights(graph: Adjacency) -> dict[str, object]:
    """The least and the greatest weight, which are None without edges. Collective."""
    weights, comm = graph.weights, graph.comm
    least = -comm.max(-float(weights.A.weights.min(initial=np.inf)))
    most = comm.max(float(weights.A.weights.max(initial=0)))
    ends = weights.as_given(np.array([least, most])).tolist() if graph.nnz else [None, None]
    return dict(zip(("least_weight", "greatest_weight"), ends, strict=True))


def _memory_needed(graph: Adjacency) -> int:
    """Estimate the bytes that a search on one machine needs.

    These are the CSR arrays of A and, for a directed graph, of AT; and five indices per vertex:
    three parent hints, a parent and a level. Weights take a second copy of the indices, in which
    the rows are sorted by weight, and a search by weight takes BYTES_PER_VERTEX.
    """
    index = np.dtype(index_type(graph.n)).itemsize
    rows = graph.nnz * index + graph.n * np.dtype(offset_type(graph.nnz)).itemsize
    per_vertex = 5 * index + BYTES_PER_VERTEX * graph.has_weights
    rows += graph.nnz * (index + graph.weights.A.weights.itemsize) if graph.has_weights else 0
    return rows * (2 if graph.directed else 1) + per_vertex * graph.n


def _plain(value: object, as_bytes: bool) -> str:
    """Format one value of the `info` report for people to read."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return format_bytes(value) if as_bytes else f"{value:,}"
    return str(value)
