"""`semiring-bfs search`."""

from typing import Any

import numpy as np

from .. import engines
from ..display import counted
from ..io import atomic, write
from ..search import bfs
from ..validation import validate
from . import terminal
from .session import Flags, Session, size_of

_PICTURES = (".png", ".svg", ".pdf")
_MOST_ROWS = 40


def search(session: Session, flags: Flags) -> None:
    with session.together():
        if session.first:
            _check_outputs(flags)
    graph = session.read(flags)
    sources = [graph._names.parse(text) for text in flags["sources"]]
    target = None if flags["target"] is None else graph._names.parse(flags["target"])
    graph._names.sources(sources)  # A misspelt source need not wait for the preparing.

    engine, depth = flags["engine"], flags["max_depth"]
    if not session.grid:
        engine = engines.choose(engine, graph, graph.n + graph.nnz)
    graph.prepare(flags["semiring"], engine)
    options = {name: flags[name] for name in ("direction", "semiring", "threads")}
    result = bfs(graph, sources, target=target, engine=engine, max_depth=depth, **options)

    report = size_of(graph) | {"sources": sources} | _outcome(session, graph, result)
    if target is not None:
        report |= {"target": target, "path": result.path_to(target)}
    if flags["validate"]:
        depth = result.depth if report.get("path") else depth
        validate(graph, sources, result.parents, max_depth=depth)
    report["validated"] = flags["validate"]
    _write_outputs(session, flags, result)
    session.show(report, flags, lambda: _print(report, result))


def _outcome(session: Session, graph: Any, result: Any) -> dict[str, Any]:
    levels = result._levels if session.grid else result.levels
    expanded = (levels >= 0) & (levels < len(result.steps))
    entries = session.sum(graph._out_degrees().sum(where=expanded, dtype=np.int64))
    names = ("reached", "depth", "level_sizes", "seconds", "engine", "threads")
    return {
        **{name: getattr(result, name) for name in names},
        "directions": result.steps._columns()[0].tolist(),
        "edges_per_second": entries / (1 if graph.directed else 2) / result.seconds,
        **session.facts(),
    }


def _write_outputs(session: Session, flags: Flags, result: Any) -> None:
    whole = result.gather() if session.grid and flags["output"] else result
    notes = []
    with session.together(), session.working():
        if session.first and flags["output"]:
            notes = write.write_tree(whole, flags["output"])
        if session.first and flags["plot"]:
            with atomic.replacing(flags["plot"]) as file:
                result.plot().savefig(file, format=atomic.extension(flags["plot"])[1:])
    session.notes(notes)


def _check_outputs(flags: Flags) -> None:
    for name, extensions in (("output", write.TREE_FILES), ("plot", _PICTURES)):
        if flags[name] is not None:
            write.check_output(flags[name], extensions)
            if atomic.same_file(flags[name], flags["file"]):
                raise ValueError(f"--{name} would overwrite the graph, {flags['file']}")
    if flags["plot"]:
        from .. import plot  # noqa: F401


def _print(report: dict[str, Any], result: Any) -> None:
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
