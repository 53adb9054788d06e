"""`semiring-bfs search` with weights."""

from math import inf
from typing import Any

from ..algorithms import sssp
from ..algorithms.validation import check_weighted_tree
from ..algorithms.weighted import methods
from ..foreign import Vertex
from ..model.adjacency import Adjacency
from ..model.weighted_tree import WeightedRecord, WeightedTree
from ..weighted_result import BARS
from .session import Flags, Session, say_search, size_of


def search(
    session: Session, flags: Flags, graph: Adjacency, sources: list[Vertex], target: Vertex
) -> None:
    """The rest of the command, once the graph has been read. Collective."""
    with session.comm.collective_errors():
        options = sssp.WeightedOptions(flags["limit"], flags["engine"], flags["threads"]).checked()
    methods.prepare_once(graph, options.engine)
    tree = sssp.search(graph, sources, target, options)
    report = size_of(graph) | {"sources": sources} | _outcome(tree) | session.facts()
    limits = [options.limit]
    if target is not None:
        limits.append(distance := tree.distance_of(target))
        report |= {"target": target, "path": tree.path_to(target), "distance": distance}
    if flags["validate"]:
        limit = min((limit for limit in limits if limit is not None), default=inf)
        check_weighted_tree(
            graph, graph.names.sources(sources), tree.parents, tree.distances, limit
        )
    report["validated"] = flags["validate"]
    if flags["output"]:
        session.write((rows._asdict() for rows in tree.in_order()), flags["output"])
    if flags["plot"]:
        bars = tree.histogram(BARS)
        session.draw(flags["plot"], lambda plot: plot.plot_distances(*bars, *tree.record[:2]))
    session.show(report, flags, lambda: _print(report, tree.record))


def _outcome(tree: WeightedTree) -> dict[str, object]:
    (reached, farthest), (_, _, engine, threads, seconds, plan) = tree.extent, tree.record
    return {
        "reached": reached,
        "farthest": farthest,
        "seconds": seconds,
        "engine": engine,
        "plan": plan,
        "threads": threads,
    }


def _print(report: dict[str, Any], record: WeightedRecord) -> None:
    outcome = f"the farthest at {report['farthest']:,.10g}, in {record.seconds * 1e3:,.2f} ms"
    length = f"length {report['distance']:,.10g}, " if report.get("path") else ""
    say_search(report, record.table(), outcome, length)
