"""What each command does."""

import json
from typing import Any

import numpy as np

from .. import engines
from ..display import counted
from ..generators import rmat
from ..graph import Graph
from ..io import atomic, write
from ..runtime.memory import format_bytes
from ..search import bfs
from ..sparse.rows import index_type, offset_type
from ..validation import validate
from . import terminal
from .session import Session

Flags = dict[str, Any]
_PICTURES = (".png", ".svg", ".pdf")
_MOST_ROWS = 40


def search(session: Session, flags: Flags) -> None:
    with session.together():
        if session.first:
            _check_outputs(flags)
    graph = session.read(flags)
    sources = [graph._names.parse(text) for text in flags["sources"]]
    target = None if flags["target"] is None else graph._names.parse(flags["target"])
    positions = graph._names.sources(sources)
    if target is not None:
        graph._names.index(target, "target")
    options = {name: flags[name] for name in ("direction", "semiring", "max_depth", "threads")}
    engine = (
        flags["engine"]
        if session.grid
        else engines.choose(flags["engine"], graph, graph.n + graph.nnz)
    )
    result = bfs(
        graph.prepare(flags["semiring"], engine), sources, target=target, engine=engine, **options
    )

    depth = (
        flags["max_depth"] if target is None or result.level_of(target) is None else result.depth
    )
    if flags["validate"] and session.grid:
        from ..distributed.validation import validate_piece

        validate_piece(graph, positions, result._parents, depth)  # type: ignore[attr-defined]
    elif flags["validate"]:
        validate(graph, sources, result.parents, max_depth=depth)
    report = _size(graph) | {
        name: getattr(result, name)
        for name in ("reached", "depth", "level_sizes", "seconds", "engine", "threads")
    }
    report |= session.facts() | {"sources": sources, "validated": flags["validate"]}
    report["edges_per_second"] = _edges_reached(session, graph, result) / result.seconds
    if target is not None:
        report |= {"target": target, "path": result.path_to(target)}

    whole = result.gather() if session.grid and flags["output"] else result  # type: ignore[attr-defined]
    with session.together(), session.working():
        notes = (
            write.write_tree(whole, flags["output"]) if session.first and flags["output"] else []
        )
        if session.first and flags["plot"]:
            with atomic.replacing(flags["plot"]) as file:
                result.plot().savefig(file, format=atomic.extension(flags["plot"])[1:])
    session.notes(notes)
    if session.first and flags["as_json"]:
        print(json.dumps(report | {"directions": result.steps._columns()[0].tolist()}))
    elif session.first:
        _print_search(report, result)


def info(session: Session, flags: Flags) -> None:
    graph = session.read(flags)
    out, into = graph._out_degrees(), graph._in_degrees()
    most = [int(out.max(initial=0)), int(into.max(initial=0))]
    isolated = int(np.count_nonzero((out == 0) & (into == 0)))
    if session.grid:
        most, isolated = (
            session.grid._world.max(most).tolist(),
            int(session.grid._world.sum(isolated)),
        )
    # Each orientation has indices and row pointers; a search adds leads, parents and levels.
    item, pointer = (
        np.dtype(index_type(graph.n)).itemsize,
        np.dtype(offset_type(graph.nnz)).itemsize,
    )
    needed = (graph.nnz * item + graph.n * pointer) * (1 + graph.directed) + 5 * item * graph.n
    report = _size(graph) | {
        "self_loops": graph._loops,
        "isolated_vertices": isolated,
        "mean_degree": round(graph.nnz / max(graph.n, 1), 2),
        "max_out_degree": most[0],
        "max_in_degree": most[1],
        "memory_bytes": needed,
    }
    if session.grid:
        report |= session.facts() | {"imbalance": round(graph.imbalance, 3)}
        report["most_bytes_on_a_rank"] = int(graph.bytes_per_rank().max())
    if session.first and flags["as_json"]:
        print(json.dumps(report))
    elif session.first:
        for name, value in report.items():
            text = (
                format_bytes(value)
                if "bytes" in name
                else f"{value:,}"
                if type(value) is int
                else value
            )
            text = {True: "yes", False: "no"}[value] if isinstance(value, bool) else text
            title = "memory needed" if name == "memory_bytes" else name.replace("_", " ")
            terminal.say(f"{title:<22}{text}")


def convert(session: Session, flags: Flags) -> None:
    _write(session, flags["out"], lambda: session.read(flags, distributed=False))


def generate(session: Session, flags: Flags) -> None:
    size = flags["scale"], flags["edgefactor"], flags["seed"]
    _write(session, flags["out"], lambda: Graph(rmat(*size), directed=False))


def graph500(session: Session, flags: Flags) -> None:
    from ..graph500 import OneMachine, OnGrid, run

    machine = OnGrid(session.grid, flags["storage"]) if session.grid else OneMachine()
    names = ("scale", "edgefactor", "seed", "roots", "direction", "semiring", "engine", "threads")
    with session.working():
        report = run(machine, **{name: flags[name] for name in names})
    if session.first and flags["as_json"]:
        print(json.dumps(report))
    elif session.first:
        for name, value in report.items():
            terminal.say(f"{name + ':':<28}{f'{value:.9g}' if isinstance(value, float) else value}")


def _write(session: Session, path: str, make: Any) -> None:
    """One file has one writer, so on a grid the first rank does all the work."""
    with session.together():
        if session.first:
            write.check_output(path, write.GRAPH_FILES)
            graph = make()
            with session.working():
                notes = write.write_graph(graph, path)
            session.notes(notes)
            terminal.note(f"wrote {path}: {graph._size()}", kind="")


def _check_outputs(flags: Flags) -> None:
    for name, extensions in (("output", write.TREE_FILES), ("plot", _PICTURES)):
        if flags[name] is not None:
            write.check_output(flags[name], extensions)
            if atomic.same_file(flags[name], flags["file"]):
                raise ValueError(f"--{name} would overwrite the graph, {flags['file']}")
    if flags["plot"]:
        from .. import plot  # noqa: F401


def _edges_reached(session: Session, graph: Any, result: Any) -> int:
    """The edges out of the levels that the search expanded; an undirected edge counts once."""
    levels = result._levels if session.grid else result.levels
    edges = graph._out_degrees().sum(
        where=(levels >= 0) & (levels < len(result.steps)), dtype=np.int64
    )
    return int(session.grid._world.sum(edges) if session.grid else edges) // (2 - graph.directed)


def _size(graph: Any) -> dict[str, Any]:
    return {"vertices": graph.n, "edges": graph._edges, "directed": graph.directed}


def _print_search(report: dict[str, Any], result: Any) -> None:
    kind = "directed" if report["directed"] else "undirected"
    vertices = counted(report["vertices"], "vertex", "vertices")
    terminal.say(f"{vertices}, {counted(report['edges'], 'edge')}, {kind}")
    terminal.say()
    terminal.table(result._table(_MOST_ROWS))
    terminal.say()
    where = counted(result.threads, "thread")
    where += f" on each rank of a {report['grid']} grid" if report["ranks"] > 1 else ""
    terminal.say(
        f"reached {result.reached:,} of {vertices}, depth {result.depth:,}, "
        f"in {result.seconds * 1e3:,.2f} ms: "
        f"{report['edges_per_second'] / 1e6:,.1f} million edges/s "
        f"({result.engine} engine, {where})"
    )
    if report["validated"]:
        terminal.say("validated: the tree meets Graph500's five rules")
    if "target" in report and report["path"] is None:
        terminal.say(f"no path: {report['target']} was not reached")
    elif "target" in report:
        steps = counted(len(report["path"]) - 1, "edge")
        terminal.say(f"path ({steps}): {' -> '.join(map(str, report['path']))}")
