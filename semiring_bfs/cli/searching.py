"""`semiring-bfs search`."""

from typing import Any

import numpy as np

from ..algorithms import bfs, methods
from ..algorithms.validation import check_tree
from ..io import write
from ..model.adjacency import Adjacency
from ..model.tree import Record, Tree
from .session import Flags, Session, check_output, say_search, size_of

_PICTURES = (".png", ".svg", ".pdf")
_MOST_ROWS = 40


def search(session: Session, flags: Flags) -> None:
    with session.comm.collective_errors():
        if session.first:
            _check_outputs(flags)
    graph = session.read(flags)
    sources = [graph.names.parse(text) for text in flags["sources"]]
    target = None if flags["target"] is None else graph.names.parse(flags["target"])
    positions = graph.names.sources(sources)  # A misspelt source need not wait for the preparing.
    if graph.has_weights:
        from . import weighted_searching

        return weighted_searching.search(session, flags, graph, sources, target)

    semiring, engine, depth = flags["semiring"], flags["engine"], flags["max_depth"]
    methods.prepare_once(graph, semiring, engine)
    options = bfs.Options(flags["direction"], True, semiring, engine, depth, flags["threads"])
    tree = bfs.search(graph, sources, target, options.checked())

    report = size_of(graph) | {"sources": sources} | _outcome(graph, tree) | session.facts()
    if target is not None:
        report |= {"target": target, "path": tree.path_to(target)}
    if flags["validate"]:
        depth = len(tree.record.level_sizes) - 1 if report.get("path") else depth
        index_map, edges = graph.edges_to_check(directed=True)
        check_tree(edges, index_map, graph.names, positions, tree.parents, depth)
    report["validated"] = flags["validate"]
    _write_outputs(session, flags, tree)
    return session.show(report, flags, lambda: _print(report, tree.record))


def _outcome(graph: Adjacency, tree: Tree) -> dict[str, object]:
    sizes, log, engine, threads, seconds, plan = tree.record
    expanded = (tree.levels >= 0) & (tree.levels < len(log.frontiers))
    entries = int(graph.comm.sum(graph.out_degrees().sum(where=expanded, dtype=np.int64)))
    return {
        "reached": sum(sizes),
        "depth": len(sizes) - 1,
        "level_sizes": sizes,
        "seconds": seconds,
        "engine": engine,
        "plan": plan,
        "threads": threads,
        "directions": log.columns()[0].tolist(),
        "edges_per_second": entries / (1 if graph.directed else 2) / seconds,
    }


def _write_outputs(session: Session, flags: Flags, tree: Tree) -> None:
    if flags["output"]:
        session.write((rows._asdict() for rows in tree.in_order()), flags["output"])
    if flags["plot"]:
        sizes, log = tree.record[:2]
        session.draw(flags["plot"], lambda plot: plot.plot_levels(sizes, *log.columns()))


def _check_outputs(flags: Flags) -> None:
    check_output(flags, "output", write.TABLE_FILES)
    check_output(flags, "plot", _PICTURES)
    if flags["plot"]:
        from ..display import plot  # noqa: F401


def _print(report: dict[str, Any], record: Record) -> None:
    millions = report["edges_per_second"] / 1e6
    speed = f"{millions:{',.1f' if millions >= 1 else '.2g'}} million edges/s"
    outcome = f"depth {report['depth']:,}, in {record.seconds * 1e3:,.2f} ms: {speed}"
    say_search(report, record.table(_MOST_ROWS), outcome)
