"""`semiring-bfs search` with weights."""

from math import inf
from typing import Any

from ..algorithms import sssp
from ..algorithms.validation import check_weighted_tree
from ..algorithms.weighted import methods
from ..display.text import counted
from ..foreign import Vertex
from ..model.adjacency import Adjacency
from ..model.weighted_tree import WeightedRecord, WeightedTree
from ..weighted_result import BARS
from . import terminal
from .session import Flags, Session, say_size, size_of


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
    say_size(report)
    terminal.say()
    terminal.table(record.table())
    terminal.say()
    where = counted(record.threads, "thread")
    where += f" on each rank of a {report['grid']} grid" if report["ranks"] > 1 else ""
    terminal.say(
        f"reached {report['reached']:,} of {counted(report['vertices'], 'vertex', 'vertices')}, "
        f"the farthest at {report['farthest']:,.10g}, in {record.seconds * 1e3:,.2f} ms "
        f"({record.engine} engine, {where})"
    )
    terminal.say(f"plan: {record.plan}")
    if report["validated"]:
        terminal.say("validated: the tree meets Graph500's five rules")
    if "target" in report and report["path"] is None:
        terminal.say(f"no path: {report['target']} was not reached")
    elif "target" in report:
        size = f"length {report['distance']:,.10g}, {counted(len(report['path']) - 1, 'edge')}"
        terminal.say(f"path ({size}): {' -> '.join(map(str, report['path']))}")
