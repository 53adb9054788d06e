"""The plan: which method answers a request, and what must be built for it.

Every choice of method is made here, by the pure function `plan`, from facts about the graph and the
process. `engines/planning.py` gathers those facts and builds what a plan lists, and
`algorithms/methods.py` runs a search's methods. Only the choice between push and pull at each level
is made elsewhere, in `engines/switch.py`. A method may still give up midway by a rule of its own,
and the next one then takes over. `closeness` and `betweenness` have one method, and need no plan.

A new method needs a name below, a condition in the function for its question, and a runner.
"""

import sys
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from .choices import BOTTOM_UP, TOP_DOWN
from .plan_terms import Attempt as Attempt
from .plan_terms import Facts as Facts
from .plan_terms import Plan as Plan
from .plan_terms import Request as Request

# The methods of one search, in the order in which they are tried.
NUMPY = "level loop in NumPy"  # engines/numpy.py
LOCAL = "local search"  # engines/fused/local_search.py
ELL = "high-diameter search"  # engines/fused/ell/
KEYED = "keyed push"  # engines/fused/keyed_push.py
SMALL = "small-graph search"  # engines/fused/small_graph.py
LEVEL_LOOP = "level loop"  # algorithms/level_loop.py
# The methods of the other questions. SEARCHES stands for single searches, each with its own plan.
SEARCHES = "single searches"
BIDIRECTIONAL = "bidirectional search"  # engines/fused/local_search.py
MULTI_SOURCE = "multi-source BFS"  # engines/fused/multi_source/
QUEUE = "queue search"  # engines/fused/queue.py
UNION_FIND = "union-find, or Tarjan's algorithm"  # engines/fused/partition.py
BUCKETS = "delta-stepping"  # engines/min_plus/

#: The questions that NumPy can answer.
NUMPY_QUESTIONS = ("search", "path", "distances", "prepare once", "weighted search")
_WHY_NUMPY = (
    "on CSR and one thread, because this process has not yet worked long enough to repay loading "
    "or compiling kernels (`semiring-bfs compile` compiles them ahead)"
)
# Arrays over fewer vertices than this are filled in the time of one call, and fit the cache.
FEW_VERTICES = 1 << 13
# An edge costs a local search some 10 ns, and a vertex costs a whole search at least 3 ns. So with
# a budget of n / 128 edges, a local search that gives up has cost 3% of the search that follows.
# Where a target or a depth limit may end the search early, n / 32 risks 10%.
LOCAL_SHARE, LOCAL_SHARE_IF_LIMITED = 128, 32
# Larger graphs have pulls or pushes that a second thread can share.
SMALL_VERTICES, SMALL_ENTRIES = 1 << 17, 1 << 22
# With fewer entries or shorter rows than these, a test for symmetry costs more than pulling saves.
SYMMETRY_TEST_ENTRIES, SYMMETRY_TEST_DEGREE = 1 << 20, 6
# With this mean degree a pull saves more, and the test breaks even at half as many entries.
LONG_ROW = 16
# From this mean degree on, a large graph's levels are best left to the threads of the level loop.
KEYED_DEGREE = 12
# A frontier that doubles to over n / 128 vertices belongs to no road or mesh, and will soon pull.
KEYED_SHARE = 128
# Where trial searches have shown a high diameter, it must double to over n / 8.
KEYED_SHARE_IF_PROBED = 8
# Ctrl-C must wait for a keyed push, which takes a few seconds on this many vertices and entries.
KEYED_SIZE = 1 << 28
# Rows longer than this keep a plain push busy, so ELL rows gain nothing.
ELL_MEAN_DEGREE = 24
# ELL rows cost about five plain searches. Without `prepare`, they wait for this many long searches.
ELL_PATIENCE = 3
# A keyed push on CSR is faster than ELL rows if the graph has fewer vertices than this, and so fits
# the cache; or fewer edges in a mean level, which then cannot repay the clock and the batches.
ELL_VERTICES, ELL_LEVEL_EDGES = 1 << 17, 256
# With over n / 128 sources a search has few levels, so the high-diameter search does not help.
ELL_SOURCE_SHARE = 128
# In a graph without hubs, the two ends of a path may examine most edges, and a hash table is slow
# at that. They give way to a whole search after this share of the vertices and entries.
BIDIRECTIONAL_SHARE, BIDIRECTIONAL_AT_LEAST = 16, 1 << 12
#: For each question, a batch of multi-source BFS costs about as much as this many single searches.
FEWEST_SOURCES = {"distances": 8, "eccentricity": 16}
# A component with fewer entries is searched before Python could have started a call of `bfs`.
QUEUE_ENTRIES = 1 << 15
# A search finds a component sooner than union-find only if it pulls, which takes this mean degree.
PULLING_DEGREE = 8
# A search by weight gains from a pull at that mean degree too, once the graph outgrows the cache.
WEIGHTED_PULL_ENTRIES = 1 << 18
# With fewer sources, the threads are better used within each search by weight.
FEWEST_WEIGHTED_SOURCES = 4
# Sorting the rows by weight costs about one search, and a transpose two more. Without `prepare`,
# they wait for that many.
SORT_PATIENCE, TRANSPOSE_PATIENCE = 1, 3


@lru_cache(maxsize=512)  # A search of a small graph takes no longer than planning it.
def plan(facts: Facts, request: Request) -> Plan:
    """Decide how to answer a request."""
    n, nnz, question = facts.n, facts.nnz, request.question
    attempts = [Attempt(SEARCHES)]
    if question.startswith("weighted"):
        return _by_weight(facts, request)
    if _starts_in_numpy(facts, request):
        direction, pulls = _direction(facts, request)
        return Plan("fused", (Attempt(NUMPY, line=f"{NUMPY}, {_WHY_NUMPY}{pulls}"),), (), direction)
    if question == "path":
        # The search from the target reads the transpose, which one call cannot repay.
        if not facts.grid and (facts.kept or facts.has_transpose) and facts.sorted_rows:
            budget = max((n + nnz) // BIDIRECTIONAL_SHARE, BIDIRECTIONAL_AT_LEAST)
            attempts.insert(0, Attempt(BIDIRECTIONAL, budget))
    elif question in FEWEST_SOURCES:
        if request.sources >= FEWEST_SOURCES[question]:
            attempts.insert(0, Attempt(MULTI_SOURCE))
    elif question == "diameter":
        # Only a component with most of the edges is searched by `bfs`, on all threads.
        attempts.insert(0, Attempt(QUEUE, max(QUEUE_ENTRIES, nnz // 2)))
    elif question == "components":
        from_hub = facts.kept and n > 0 and nnz >= PULLING_DEGREE * n
        attempts = [Attempt(SEARCHES), Attempt(UNION_FIND)] if from_hub else [Attempt(UNION_FIND)]
    else:
        return _search(facts, request)
    return Plan(_engine(facts, request)[0], tuple(attempts))


def is_small(n: int, nnz: int) -> bool:
    return n < SMALL_VERTICES and nnz < SMALL_ENTRIES


def repays_survey(n: int, nnz: int) -> bool:
    """Whether a matrix that is searched once should be tested for symmetry, so that it can pull."""
    has_long_rows = nnz >= LONG_ROW * n
    return nnz >= max(SYMMETRY_TEST_ENTRIES >> has_long_rows, SYMMETRY_TEST_DEGREE * n)


def repays_ell_rows(n: int, nnz: int, edges_per_level: int) -> bool:
    """Whether a high-diameter graph is searched sooner on ELL rows than by a keyed push."""
    return n + nnz >= KEYED_SIZE or (n >= ELL_VERTICES and edges_per_level >= ELL_LEVEL_EDGES)


def ell_edge_limit(n: int, nnz: int) -> int:
    """The most edges in a frontier of a high-diameter search. A larger one is worth a pull."""
    return max(n // 2, nnz // 12)


def _engine(facts: Facts, request: Request) -> tuple[str, str]:
    """The engine, and the reason if the choice is not the default."""
    if request.engine != "auto":
        return request.engine, "it was asked for"
    if facts.from_graphblas and facts.graphblas_at_hand:
        return "graphblas", "the input is a graphblas.Matrix"
    return "fused", ""


def _starts_in_numpy(facts: Facts, request: Request) -> bool:
    """To name the fused engine, or to prepare a graph, is to ask for the kernels."""
    may_wait = request.numpy and request.engine == "auto" and not (facts.compiles or facts.grid)
    is_fused = _engine(facts, request)[0] == "fused"
    return may_wait and is_fused and request.question in NUMPY_QUESTIONS


def _direction(facts: Facts, request: Request) -> tuple[str, str]:
    """The direction of every level, or "auto"; and a remark for the plan's line."""
    # A pull reads the transpose, which one search cannot repay, unless the matrix is symmetric.
    if request.direction != "auto" or facts.kept or facts.has_transpose:
        return request.direction, ""
    if repays_survey(facts.n, facts.nnz):
        return TOP_DOWN, "; it only pushes, as the matrix is not symmetric"
    return TOP_DOWN, "; it only pushes, as one such search repays no test for symmetry"


def _search(facts: Facts, request: Request) -> Plan:
    """The plan of one search, or of the preparations for searches."""
    n, nnz, (engine, why) = facts.n, facts.nnz, _engine(facts, request)
    direction, remark = _direction(facts, request)
    if facts.grid:
        reason = why if engine == "graphblas" else "the matrix is distributed"
        on_blocks = _Choice(LEVEL_LOOP, "the blocks of a {}x{} grid".format(*facts.grid), reason)
        return Plan(
            engine, _attempts([on_blocks], engine, remark), ("hints", LEVEL_LOOP), direction
        )
    if engine == "graphblas":
        on_copy = _Choice(LEVEL_LOOP, "a GraphBLAS copy of the matrix", why)
        return Plan(engine, _attempts([on_copy], engine, remark), (LEVEL_LOOP,), direction)

    may_be_ell = facts.kept and n >= FEW_VERTICES and n // 4 <= nnz <= ELL_MEAN_DEGREE * n
    undecided = may_be_ell and direction != BOTTOM_UP and facts.high_diameter is None
    is_due = request.question == "prepare" or facts.long_searches >= ELL_PATIENCE
    if undecided and is_due and request.sources * ELL_SOURCE_SHARE <= n:
        return Plan(learn="high_diameter")
    first = [] if direction == BOTTOM_UP else [*_may_give_up(facts, request, direction, undecided)]
    last = _never_gives_up(facts, direction)
    # One search of a sparse graph without hubs may never pull, so its hints can wait.
    may_wait = request.question == "prepare once" and may_be_ell and last.method == LEVEL_LOOP
    if may_wait and facts.has_hubs is None:
        return Plan(learn="has_hubs")
    builds = [choice.method for choice in first]
    # If a high-diameter graph's method gives up after all, the last one builds what it needs then.
    if not (facts.high_diameter and first):
        needs_hints = last.method != KEYED and (facts.has_hubs or not may_wait)
        builds += ["hints", last.method] if needs_hints else [last.method]
    return Plan(engine, _attempts([*first, last], engine, remark), (*builds,), direction, undecided)


def _by_weight(facts: Facts, request: Request) -> Plan:
    """The plan of one search by weight. Its direction is "auto" if it may pull."""
    engine, layout, waits = _engine(facts, request)[0], "CSR", False
    if request.question == "weighted sources":
        # On a large graph that can pull, one search on all threads beats a push on each thread.
        is_alone = facts.grid or engine == "graphblas" or request.sources < FEWEST_WEIGHTED_SOURCES
        would_pull = facts.nnz >= max(SMALL_ENTRIES, PULLING_DEGREE * facts.n) or (
            facts.equal_weights and not is_small(facts.n, facts.nnz)
        )
        return Plan(engine, (Attempt(SEARCHES if is_alone or would_pull else MULTI_SOURCE),))
    if facts.equal_weights:
        return Plan(engine, (Attempt(SEARCHES),))
    if _starts_in_numpy(facts, request):
        return Plan(
            engine, (Attempt(NUMPY, line=f"{BUCKETS} in NumPy, {_WHY_NUMPY}"),), (), TOP_DOWN
        )
    patience = SORT_PATIENCE if facts.has_transpose else TRANSPOSE_PATIENCE
    is_due = facts.grid or request.question == "weighted prepare" or facts.long_searches >= patience
    direction, reason = TOP_DOWN, "it only pushes, because the graph is small or its rows are short"
    if facts.nnz >= max(WEIGHTED_PULL_ENTRIES, PULLING_DEGREE * facts.n):
        if facts.kept and (facts.by_weight or is_due or engine == "graphblas"):
            direction, reason, layout = (
                "auto",
                "it may pull, because the rows are long",
                "rows sorted by weight",
            )
        else:
            reason, waits = (
                "it only pushes, because so few searches would not repay a pull",
                facts.kept,
            )
    layout = "a GraphBLAS copy of the matrix" if engine == "graphblas" else layout
    layout = "the blocks of a {}x{} grid".format(*facts.grid) if facts.grid else layout
    line = f"{BUCKETS} in the {engine} engine, on {layout}; {reason}"
    return Plan(engine, (Attempt(BUCKETS, line=line),), (), direction, waits)


class _Choice(NamedTuple):
    """An attempt, with the parts of its line."""

    method: str
    layout: str
    reason: str
    limit: int = sys.maxsize


def _may_give_up(facts: Facts, request: Request, way: str, undecided: bool) -> Iterator[_Choice]:
    """The fused engine's methods to try first. They only push, and `way` allows that.

    A graph is `undecided` if it may yet prove to have a high diameter.
    """
    n, nnz, few_sources = facts.n, facts.nnz, request.sources * ELL_SOURCE_SHARE <= facts.n

    def unless_forced(limit: int) -> int:
        return sys.maxsize if way == TOP_DOWN else limit

    if facts.kept and n >= FEW_VERTICES:
        budget = n // (LOCAL_SHARE_IF_LIMITED if request.limited else LOCAL_SHARE)
        yield _Choice(LOCAL, "CSR and a hash table", f"it ended within {budget:,} edges", budget)
    deep = "the graph has many levels and no hubs"
    if facts.has_ell_rows and few_sources:
        yield _Choice(ELL, "ELL rows", deep, unless_forced(ell_edge_limit(n, nnz)))
    elif _fits_keys(facts) and facts.high_diameter and few_sources:
        yield _Choice(KEYED, "CSR", deep, unless_forced(n // KEYED_SHARE_IF_PROBED))
    elif _fits_keys(facts) and not is_small(n, nnz):
        if way == TOP_DOWN and nnz < SYMMETRY_TEST_DEGREE * n:
            yield _Choice(KEYED, "CSR", "the rows are too short for threads to share a push")
        elif (undecided or not facts.kept) and nnz < KEYED_DEGREE * n:
            yield _Choice(KEYED, "CSR", "the frontier grew slowly", n // KEYED_SHARE)


def _never_gives_up(facts: Facts, direction: str) -> _Choice:
    """The fused engine's last method."""
    if not is_small(facts.n, facts.nnz):
        large = f"the graph has at least {SMALL_VERTICES:,} vertices or {SMALL_ENTRIES:,} entries"
        return _Choice(LEVEL_LOOP, "CSR", large)
    # Ctrl-C must wait for a compiled call, and to pull at every level can take quadratic time.
    if direction == BOTTOM_UP and facts.n >= FEW_VERTICES:
        return _Choice(LEVEL_LOOP, "CSR", "pulling at every level may take long")
    method = KEYED if direction == TOP_DOWN and _fits_keys(facts) else SMALL
    return _Choice(method, "CSR", "the graph is small enough for one compiled call on one thread")


def _fits_keys(facts: Facts) -> bool:
    return not facts.wide and facts.n + facts.nnz < KEYED_SIZE


def _attempts(choices: list[_Choice], engine: str, remark: str) -> tuple[Attempt, ...]:
    """Put each choice's line together."""
    attempts, earlier = [], ""
    for method, layout, reason, limit in choices:
        line = f"{method} in the {engine} engine, on {layout}, because {reason}{remark}{earlier}"
        attempts.append(Attempt(method, limit, line))
        earlier += f"; a {method} gave up first"
    return tuple(attempts)
