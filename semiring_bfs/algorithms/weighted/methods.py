"""Run the plan of one search by weight: a runner for each method that `plan.py` can choose."""

import warnings
from collections.abc import Callable
from functools import partial
from itertools import groupby
from math import inf
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ...engines import planning
from ...engines.min_plus import numpy as in_numpy
from ...engines.min_plus.relaxation import FARTHEST, ORPHAN, Goal, Paths, Relaxation, Work
from ...engines.min_plus.rules import Horizon
from ...model.adjacency import Adjacency
from ...model.local_graph import LocalGraph
from ...model.weighted_tree import Phase, WeightedRecord, WeightedTree
from ...plan import NUMPY, SEARCHES, Plan, Request
from ...runtime import graphblas, memory
from ...runtime.jit import ledger
from ...sparse.csr import CSR
from ..bfs import Options, search_from
from .bucket_loop import run_buckets


class WeightedSearch(NamedTuple):
    """The checked arguments of one search by weight."""

    graph: Adjacency
    goal: Goal
    engine: str
    threads: int
    started: float  # When the user's call began.

    def tree(
        self, found: Paths, phases: list[Phase], horizon: float, engine: str, line: str
    ) -> WeightedTree:
        """Collective on a grid."""
        graph, seconds = self.graph, perf_counter() - self.started
        record = WeightedRecord(phases, horizon, engine, self.threads, seconds, line)
        if isinstance(graph, LocalGraph):
            return WeightedTree(graph.names, graph.index_map, found, record)
        from ...distributed.search.weighted_result import GridWeightedTree

        tree = GridWeightedTree(graph.names, graph.index_map, found, record)
        tree.extent  # noqa: B018 (Count now, so that a single rank may print the result.)
        return tree


def run(s: WeightedSearch, numpy: bool = True) -> WeightedTree:
    """Follow the plan. Collective on a grid."""
    plan = s.graph.weighted_plan(Request("weighted search", engine=s.engine, numpy=numpy))
    method = plan.attempts[0].method
    if method == SEARCHES:
        tree = by_levels(s, s.graph.weights.range.heaviest)
    elif method == NUMPY:
        versions = partial(run, s, False), partial(_in_numpy, plan, s)
        return ledger.soonest(*versions, price=in_numpy.PRICE)
    else:
        with graphblas.threads_if(plan.engine == "graphblas", s.threads):
            tree = _to_the_end(_begin(plan, s), plan, s)
    return _unless_overflowed(tree, s)


def by_levels(s: WeightedSearch, weight: float) -> WeightedTree:
    """The search of a graph whose edges all have one weight, which is a breadth-first search."""
    graph, (sources, target, limit) = s.graph, s.goal
    depth = None
    if weight and limit / weight < 2 * graph.n:  # The sums round, so the quotient is only a guess.
        depth = int(_sums(weight, int(limit / weight * 1.001) + 2).searchsorted(limit, "right")) - 1
    options = Options(engine=s.engine, max_depth=depth, threads=s.threads)
    tree = search_from(graph, sources, target if weight else -1, options, s.started)
    vertices, parents, levels = tree.listed()
    distances = np.append(_sums(weight, len(tree.record.level_sizes)), inf).take(levels)
    log, phases = tree.record.log, []
    for direction, run in groupby(
        map(log.step, range(len(log.frontiers))), lambda step: step.direction
    ):
        steps = list(run)
        calls = [Work(1, step.frontier, step.edges) for step in steps]
        phases.append(Phase.of(direction, calls, sum(step.seconds for step in steps)))
    line = f"breadth-first search, because all edges have one length: {tree.record.plan}"
    return s.tree(Paths(distances, parents, vertices), phases, inf, tree.record.engine, line)


def _sums(weight: float, count: int) -> np.ndarray:
    """The lengths of paths of 0 … count − 1 edges, added up one edge at a time."""
    lengths = np.full(count, weight)
    lengths[0] = 0
    with np.errstate(over="ignore"):
        return lengths.cumsum()


def _in_numpy(plan: Plan, s: WeightedSearch, expect: ledger.Expect) -> WeightedTree:
    rows, is_whole = s.graph.weights.A, s.goal.target < 0 and s.goal.limit == FARTHEST
    expect((rows.nrows / 8 + rows.nnz * is_whole) * in_numpy.SECONDS_PER_EDGE)
    memory.require(in_numpy.BYTES_PER_VERTEX * rows.nrows, "the search")
    return _unless_overflowed(
        _to_the_end(in_numpy.NumPyRelaxation(rows, s.goal, expect), plan, s), s
    )


def _begin(plan: Plan, s: WeightedSearch) -> Relaxation:
    """The plan's engine, with the sources pending."""
    if not isinstance(s.graph, LocalGraph):
        from ...distributed.search.min_plus import start

        return start(s.graph, plan, s.goal, s.threads)
    return planning.start_weighted(s.graph.weights, plan, s.goal, s.threads)


def _to_the_end(search: Relaxation, plan: Plan, s: WeightedSearch) -> WeightedTree:
    phases = run_buckets(search, horizon := Horizon(s.graph.n, plan.direction == "auto"))
    if plan.counts_levels:
        s.graph.weights.searches += (phases[0].edges or 0) / s.graph.nnz
    pulled_beyond = horizon.distance if len(phases) > 1 else inf
    found = search.paths()
    if search.flat is not None:
        _adopt_orphans(found.parents, search.flat, s.threads)
    return s.tree(found, phases, pulled_beyond, plan.engine, plan.attempts[0].line)


def _adopt_orphans(parents: np.ndarray, flat: CSR, threads: int) -> None:
    """Give the orphans their parents in a search of the flat edges, from the other vertices."""
    sources = np.flatnonzero((parents >= 0) & (flat.degrees() > 0))
    graph = LocalGraph.for_one_call(flat.to_scipy(), True, threads)
    tree = search_from(graph, sources, -1, Options(threads=threads))
    np.copyto(parents, tree.parents, where=parents == ORPHAN)


def _unless_overflowed(tree: WeightedTree, s: WeightedSearch) -> WeightedTree:
    warn_of_overflow(s.graph, s.goal.limit, lambda: tree.extent)
    return tree


def warn_of_overflow(
    graph: Adjacency, limit: float, extent: Callable[[], tuple[int, float]]
) -> None:
    """Warn if a vertex may be unreached only because its distance is too great for a float64.

    `extent` gives the number of vertices reached, and their greatest distance. Collective.
    """
    if (heaviest := graph.weights.range.heaviest) * graph.n == inf and limit >= FARTHEST:
        reached, farthest = extent()
        if farthest + heaviest == inf and reached < graph.n:
            message = "a sum of weights may have passed 1.8e308, and its vertex counts as unreached"
            warnings.warn(message, RuntimeWarning, stacklevel=2)


def prepare_once(graph: Adjacency, engine: str, question: str = "weighted search") -> None:
    """Build ahead what searches need, so that their time leaves that out. Collective."""
    request = Request(question, engine=engine)
    plan = graph.weighted_plan(request)
    if not isinstance(graph, LocalGraph):
        from ...distributed.search.min_plus import prepare

        prepare(graph, plan, graph.comm.threads)
    elif plan.attempts[0].method == NUMPY:
        with_kernels = graph.weighted_plan(request._replace(numpy=False))
        build = partial(planning.build_weighted, graph.weights, with_kernels, graph.comm.threads)
        ledger.soonest(build, lambda _: None, graph.nnz * in_numpy.SECONDS_PER_EDGE, in_numpy.PRICE)
    else:
        planning.build_weighted(graph.weights, plan, graph.comm.threads)
