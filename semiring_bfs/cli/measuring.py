"""The command `measure`: components, eccentricities and centralities of a whole graph.

On a grid, the graph is replicated on every rank, unless only components are wanted: those can be
computed on the distributed matrix. Rank 0 prints and writes the results.
"""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from ..algorithms.betweenness import betweenness_in, weighted_betweenness_in
from ..algorithms.closeness import closeness_in
from ..algorithms.components import components_in
from ..algorithms.diameter import diameter_in
from ..algorithms.eccentricity import eccentricity_in
from ..algorithms.multi_source import Replicated
from ..algorithms.weighted import measures
from ..algorithms.weighted.sources import Sources
from ..io import write
from ..model.local_graph import LocalGraph, block_of
from ..model.names import Names
from ..runtime import graphblas, memory
from ..runtime.communicator import COMM_SELF
from ..sparse.csr import CSR
from . import terminal
from .session import Flags, Session, check_output, say_size, size_of

# The measures that are components, each with its kind of connection.
_CONNECTIONS = {"components": "weak", "strong-components": "strong"}
_MEASURES: dict[str, Callable[[Replicated], Any]] = {
    "components": lambda replicated: components_in(replicated, "weak"),
    "strong-components": lambda replicated: components_in(replicated, "strong"),
    "eccentricity": lambda replicated: eccentricity_in(replicated, replicated.positions(None)),
    "diameter": diameter_in,
    "closeness": lambda replicated: closeness_in(replicated, harmonic=False),
    "harmonic": lambda replicated: closeness_in(replicated, harmonic=True),
    "betweenness": lambda replicated: betweenness_in(
        replicated, replicated.positions(None), normalized=True
    ),
}
_BY_WEIGHT: dict[str, Callable[[Sources], Any]] = {
    "eccentricity": lambda s: measures.eccentricity(s, None),
    "diameter": measures.diameter,
    "closeness": lambda s: measures.closeness(s, harmonic=False),
    "harmonic": lambda s: measures.closeness(s, harmonic=True),
    "betweenness": lambda s: weighted_betweenness_in(s, s.positions(None), normalized=True),
}
# How many of the highest-ranking vertices, or largest components, a summary lists.
_LEADING = 5
# Each measure's values, the vertex names, and the graph's size.
_Measured = tuple[dict[str, Any], Names, dict[str, object]]


def measure(session: Session, flags: Flags) -> None:
    """Compute the named measures, print a summary of each, and write any --output. Collective."""
    wanted, path = [*dict.fromkeys(flags["names"])], flags["output"]
    with session.comm.collective_errors():
        if session.first:
            check_output(flags, "output", write.TABLE_FILES)
    if session.comm is not COMM_SELF and {*wanted} <= {*_CONNECTIONS} and graphblas.at_hand():
        return _on_grid(session, flags, wanted)
    found, names, report = _on_replicas(session, flags, wanted)
    with session.comm.collective_errors(), session.working():
        if session.first:
            report |= session.facts() | {k: _summary(k, found[k], names) for k in wanted}
        if session.first and path is not None:
            columns = {"vertex": names.at(np.arange(names.n))}
            for name, values in found.items():
                column = names.at(values) if name in _CONNECTIONS else values
                columns[name] = np.broadcast_to(column, names.n)
            session.notes(write.write_table([columns], path))
    session.show(report, flags, lambda: _print(report, wanted))


def _on_grid(session: Session, flags: Flags, wanted: list[str]) -> None:
    """`measure` for components, which stay distributed, as the matrix does. Collective."""
    from . import grid_components

    graph: Any = session.read(flags)
    found, report = {}, size_of(graph) | session.facts()
    for name in wanted:
        with session.working(name):
            found[name] = grid_components.labels_of(graph, _CONNECTIONS[name], flags["threads"])
        report[name] = grid_components.summary(graph, found[name], _LEADING)
    if flags["output"] is not None:
        session.write(grid_components.table(graph, found), flags["output"])
    session.show(report, flags, lambda: _print(report, wanted))


def _on_replicas(session: Session, flags: Flags, wanted: list[str]) -> _Measured:
    """Read the graph on rank 0, copy it to every rank, and compute the measures. Collective.

    Returns each measure's values, the vertex names and the graph's size. Only rank 0 has the names
    and the size: the other ranks start from an empty graph.
    """
    comm, nothing = session.comm, np.empty(0, np.int64)
    graph = LocalGraph(block_of(CSR.of(np.zeros(1, np.int64), nothing, 0)), Names(0), False)
    copies = "Every rank needs a copy of the graph, unless only components are asked for"
    advice = memory.advising(copies) if comm.size > 1 else contextlib.nullcontext()
    with comm.collective_errors(), advice:
        if session.first:
            graph = session.read_alone(flags)
    session.say_how_read(flags, graph)
    names, report = graph.names, size_of(graph)
    replicated = Replicated.from_first(comm, graph, flags["threads"] or comm.threads)
    by_weight = (
        Sources.from_first(comm, graph, replicated.threads) if comm.any(graph.has_weights) else None
    )
    found = {}
    for name in wanted:
        with session.working(name):
            if by_weight and name in _BY_WEIGHT:
                found[name] = _BY_WEIGHT[name](by_weight)
            else:
                found[name] = _MEASURES[name](replicated)
    return found, names, report


def _summary(name: str, values: Any, names: Names) -> object:  # noqa: ANN401
    """One measure's part of the report: its statistics, and its leading vertices or components."""
    if name == "diameter":
        return values
    facts: dict[str, Any] = dict.fromkeys(("least", "mean", "most"))
    if name in _CONNECTIONS:
        values = np.bincount(values, minlength=names.n)
        facts = {"count": int(np.count_nonzero(values))}
    elif names.n:
        facts = {"least": values.min().item(), "mean": values.mean(), "most": values.max().item()}
    # Round the mantissas, so that values which differ only by their order of summation are tied.
    # The stable sort then breaks ties by the vertices' positions.
    fractions, exponents = np.frexp(values)
    order = np.argsort(-np.ldexp(fractions.round(10), exponents), kind="stable")
    leading = order[: min(_LEADING, facts.get("count", _LEADING))]
    key = "size" if name in _CONNECTIONS else "value"
    pairs = zip(names.at(leading).tolist(), values[leading].tolist(), strict=True)
    return facts | {"leading": [{"vertex": vertex, key: value} for vertex, value in pairs]}


def _print(report: dict[str, Any], wanted: list[str]) -> None:
    """Print the report as text."""
    say_size(report)
    for name in wanted:
        terminal.say()
        if name == "diameter":
            terminal.say(f"diameter: {report[name]:,.15g}")
            continue
        *facts, (_, leading) = report[name].items()
        terminal.say(f"{name}: {', '.join(f'{fact} {_number(value)}' for fact, value in facts)}")
        for vertex, value in (row.values() for row in leading):
            what = f"in the component of {vertex}" if name in _CONNECTIONS else vertex
            terminal.say(f"{_number(value):>14}  {what}")


def _number(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.6g}"
