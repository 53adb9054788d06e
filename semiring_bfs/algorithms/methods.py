"""Run the plan of one search: a runner for each method that `plan.py` can choose.

A runner returns the tree, or None if its method gave up. Most run the whole search in
compiled code, because their levels are shorter than a Python call. The level loop serves every
engine, on one machine and on the grid.
"""

from functools import partial
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ..engines.fused import keyed_push, local_search, small_graph
from ..engines.fused.ell import probe
from ..engines.fused.ell import search as ell_search
from ..engines.fused.local_search import Reached
from ..engines.fused.traversal import FusedTraversal
from ..engines.numpy import SECONDS_PER_EDGE, NumPyTraversal
from ..engines.switch import Switch
from ..engines.traversal import Searched, Traversal
from ..model.adjacency import Adjacency
from ..model.local_graph import LocalGraph
from ..model.quick_trees import LocalTree, QuickTree
from ..model.tree import Record, Tree
from ..plan import ELL, KEYED, LEVEL_LOOP, LOCAL, NUMPY, SMALL, Attempt, Plan, Request
from ..runtime import graphblas, memory
from ..runtime.jit import ledger
from .level_loop import run_levels

#: What a search allocates: parents, levels, a queue and bitmaps; or GraphBLAS's 64-bit vectors.
BYTES_PER_VERTEX = {"fused": 13, "graphblas": 48}
# NumPy holds parents and levels, and at most four 64-bit arrays over a frontier.
_NUMPY_BYTES_PER_VERTEX = 40


class Search(NamedTuple):
    """The checked arguments of one search, with vertices given by position."""

    graph: Adjacency
    sources: np.ndarray
    target: int  # −1 if there is none.
    depth: int  # The most levels, which is n if there is no limit.
    semiring: str
    asked_threads: int | None
    started: float  # When the user's call began.

    @property
    def threads(self) -> int:
        """Finding the default takes as long as a small search, so only methods with threads ask."""
        return self.asked_threads or self.graph.comm.threads

    def quick_tree(
        self, kind: type[QuickTree], attempt: Attempt, found: Searched | Reached, started: float
    ) -> Tree:
        """The tree that one compiled call has `found`, which began at the time `started`."""
        graph, _, _, _, _, threads, called = self
        return kind(graph.names, graph.index_map, attempt.line, found, threads, called, started)


def run(request: Request, search: Search) -> Tree:
    """Try the methods of the request's plan in turn. Collective on a grid."""
    plan = search.graph.plan(request)
    if plan.attempts[0].method == NUMPY:
        with_kernels = partial(run, request._replace(numpy=False), search)
        return ledger.soonest(with_kernels, partial(in_numpy, plan, search))
    for attempt in plan.attempts:
        if tree := _RUNNERS[attempt.method](plan, attempt, search):
            break
    assert tree, "the last method of a plan never gives up"
    return tree


def prepare_once(graph: Adjacency, semiring: str, engine: str) -> None:
    """Build ahead what one search needs, so that its time leaves that out. Collective on a grid."""
    request = Request("prepare once", engine=engine)
    if isinstance(graph, LocalGraph):
        with_kernels = partial(graph.prepare, request._replace(numpy=False), semiring)
        if graph.plan(request).attempts[0].method != NUMPY:
            return with_kernels()
        # NumPy needs nothing built. But if it would lose on this search, the kernels get ready now.
        return ledger.soonest(with_kernels, lambda _: None, graph.nnz * SECONDS_PER_EDGE)
    from ..distributed.search.start import prepare

    return prepare(graph, graph.plan(request), semiring)


def _local(_: Plan, attempt: Attempt, s: Search) -> Tree | None:
    started, budget = perf_counter(), attempt.limit
    found = local_search.search(s.graph.block, s.sources, s.target, s.depth, budget)
    return found and s.quick_tree(LocalTree, attempt, found, started)


def _high_diameter(_: Plan, attempt: Attempt, s: Search) -> Tree | None:
    started, block, limit = perf_counter(), s.graph.block, attempt.limit
    memory.require(BYTES_PER_VERTEX["fused"] * block.ncols, "the search")
    found = ell_search.search(block, s.sources, s.target, s.depth, limit, s.threads)
    return found and s.quick_tree(QuickTree, attempt, found, started)


def _keyed(plan: Plan, attempt: Attempt, s: Search) -> Tree | None:
    started, A = perf_counter(), s.graph.block.A
    try:
        memory.require(keyed_push.BYTES_PER_VERTEX * A.nrows, "the search")
    except MemoryError:
        if attempt is plan.attempts[-1]:
            raise
        return None  # The level loop needs less.
    found = keyed_push.search(A, s.sources, s.target, s.depth, attempt.limit)
    if plan.counts_levels and not found:  # Let trial searches end these attempts, or confirm them.
        s.graph.block.long_searches += 1
    return found and _counted(found, plan, attempt, s, started)


def _small(plan: Plan, attempt: Attempt, s: Search) -> Tree:
    started, block = perf_counter(), s.graph.block
    found = small_graph.search(block, s.sources, s.target, s.depth, s.semiring, plan.direction)
    return _counted(found, plan, attempt, s, started)


def _counted(found: Searched, plan: Plan, attempt: Attempt, s: Search, started: float) -> Tree:
    """The tree of a whole search, which is also counted if the plan asks for that."""
    if plan.counts_levels:
        probe.note_search(s.graph.block, len(found.log) // 3, int(found.log[::3].sum()))
    return s.quick_tree(QuickTree, attempt, found, started)


def _level_loop(plan: Plan, _: Attempt, s: Search) -> Tree:
    with graphblas.threads_if(plan.engine == "graphblas", s.threads):
        return _to_the_end(*_level_zero(plan, s), plan, s)


def in_numpy(plan: Plan, s: Search, expect: ledger.Expect) -> Tree:
    """The runner of NUMPY, which `ledger.soonest` may abandon."""
    expect(s.graph.n * SECONDS_PER_EDGE / 4)
    memory.require(_NUMPY_BYTES_PER_VERTEX * s.graph.n, "the search")
    return _to_the_end(NumPyTraversal(s.graph.block, s.sources, s.target, expect), Tree, plan, s)


def _to_the_end(traversal: Traversal, kind: type[Tree], plan: Plan, s: Search) -> Tree:
    """Run the level loop, which is the last method of its plan."""
    graph = s.graph
    switch = Switch(plan.direction, s.semiring, graph.n, graph.nnz)
    sizes, log = run_levels(traversal, switch, s.depth)
    parents, levels = traversal.arrays()
    log.traffic = traversal.traffic()
    if plan.counts_levels:
        probe.note_search(graph.block, len(sizes), sum(sizes))
    line = plan.attempts[-1].line
    record = Record(sizes, log, plan.engine, s.threads, perf_counter() - s.started, line)
    return kind(graph.names, graph.index_map, parents, levels, record)


def _level_zero(plan: Plan, s: Search) -> tuple[Traversal, type[Tree]]:
    """The traversal of the plan's engine, holding the sources; and the class of its tree."""
    arguments = s.sources, s.target, s.semiring
    if not isinstance(s.graph, LocalGraph):
        from ..distributed.search.result import GridTree
        from ..distributed.search.start import start

        return start(s.graph, plan, *arguments, s.threads), GridTree
    memory.require(BYTES_PER_VERTEX[plan.engine] * s.graph.n, "the search")
    if plan.engine == "fused":
        return FusedTraversal(s.graph.block, *arguments, s.threads), Tree
    from ..engines.graphblas import GraphBLASTraversal

    return GraphBLASTraversal(s.graph.block, *arguments), Tree


_RUNNERS = {
    LOCAL: _local,
    ELL: _high_diameter,
    KEYED: _keyed,
    SMALL: _small,
    LEVEL_LOOP: _level_loop,
}
