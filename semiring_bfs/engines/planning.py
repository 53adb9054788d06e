"""Both ends of `plan.py`: gather the facts that a plan needs, and build what the plan lists."""

import numpy as np

from ..plan import BUCKETS, ELL, KEYED, LEVEL_LOOP, LOCAL, SMALL, Facts, Plan, Request, plan
from ..runtime import graphblas
from ..runtime.jit import ledger
from ..sparse.block import Block
from ..sparse.csr import signed_type
from ..sparse.weights import Weights
from .fused import keyed_push, local_search, small_graph
from .fused.ell import probe
from .fused.ell import search as ell_search
from .fused.hints import hints_of
from .fused.traversal import load_kernels
from .min_plus.fused.relaxation import FusedRelaxation
from .min_plus.relaxation import Goal, Relaxation

_LEARN = {"has_hubs": probe.look_for_hubs, "high_diameter": probe.try_ell_rows}


def plan_for(block: Block, request: Request, from_graphblas: bool = False) -> Plan:
    """The plan for a whole graph on one machine, which the caller is about to follow."""
    if request.engine == "fused" or (request.engine, request.question) == ("auto", "prepare"):
        ledger.account.compiles = True
    process = from_graphblas and graphblas.at_hand(), ledger.account.compiles
    while True:
        graph = block.ncols, block.nnz, block.kept, block.has("AT"), block.ascending
        is_wide = signed_type(block.ncols) is np.int64
        learned = (
            block.has_hubs,
            block.high_diameter,
            block.has("ELL rows"),
            int(block.long_searches),
        )
        facts = Facts(*graph, is_wide, *learned, None, from_graphblas, *process)
        if not (made := plan(facts, request)).learn:
            return made
        _LEARN[made.learn](block)


def weighted_plan_for(weights: Weights, request: Request, from_graphblas: bool = False) -> Plan:
    """`plan_for` a question about the weights."""
    if request.engine == "fused" or (request.engine, request.question) == (
        "auto",
        "weighted prepare",
    ):
        ledger.account.compiles = True
    facts = Facts(
        weights.A.nrows,
        weights.A.nnz,
        weights.kept,
        weights.has_transpose,
        long_searches=int(weights.searches),
        from_graphblas=from_graphblas,
        graphblas_at_hand=from_graphblas and graphblas.at_hand(),
        compiles=ledger.account.compiles,
        equal_weights=weights.range.are_equal,
        by_weight=weights.is_sorted,
    )
    return plan(facts, request)


def build(block: Block, made: Plan, semiring: str, threads: int) -> None:
    """Build what a plan lists. A method's kernels are loaded by a search from no source."""
    if made.engine == "graphblas":
        from .graphblas import prepare

        with graphblas.threads(threads):
            return prepare(block)
    nobody = np.zeros(0, np.int64)
    builders = {
        "hints": lambda: hints_of(block, semiring, threads),
        LOCAL: lambda: local_search.search(block, nobody, -1, 0, 0),
        ELL: lambda: ell_search.search(block, nobody, -1, 0, 0, threads),
        KEYED: lambda: keyed_push.search(block.A, nobody, -1, 0, 0),
        SMALL: lambda: small_graph.search(block, nobody, -1, 0, semiring, "auto"),
        LEVEL_LOOP: lambda: load_kernels(block.A.indptr.dtype, block.A.indices.dtype),
    }
    for item in made.builds:
        builders[item]()


def start_weighted(weights: Weights, made: Plan, goal: Goal, threads: int) -> Relaxation:
    """A search by weight in the plan's engine, with the sources pending."""
    if made.engine == "graphblas":
        from .min_plus.graphblas import GraphBLASRelaxation

        return GraphBLASRelaxation(weights, goal)
    if may_pull := made.direction == "auto":
        weights.sort(threads)
    return FusedRelaxation(weights, goal, threads, may_pull)


def build_weighted(weights: Weights, made: Plan, threads: int) -> None:
    """`build` for the plan of a search by weight."""
    if made.attempts[0].method == BUCKETS:
        with graphblas.threads_if(made.engine == "graphblas", threads):
            start_weighted(weights, made, Goal.nobody(), threads).rehearse(made.direction == "auto")
