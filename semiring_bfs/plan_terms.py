"""What `plan.py` is told, and what it answers."""

import sys
from typing import NamedTuple


class Facts(NamedTuple):
    """What is known about a graph, and about the process. None means "not found out yet"."""

    n: int
    nnz: int
    #: Whether the graph outlives the call, as a `Graph` does, and so repays what is built for it.
    kept: bool = True
    has_transpose: bool = False
    sorted_rows: bool = True
    #: Whether parents and levels take 64 bits.
    wide: bool = False
    has_hubs: bool | None = None
    #: Whether trial searches found many small levels, and whether it was then given ELL rows.
    high_diameter: bool | None = None
    has_ell_rows: bool = False
    #: How many whole searches of many levels the graph has had, while `high_diameter` was unknown.
    #: For a question about weights: how many whole searches it has had on unsorted rows.
    long_searches: int = 0
    #: The shape of the process grid, or None on one machine.
    grid: tuple[int, int] | None = None
    from_graphblas: bool = False
    #: Whether python-graphblas may be used without being asked for.
    graphblas_at_hand: bool = False
    #: Whether this process compiles any kernel that it needs; see `runtime/jit/ledger.py`.
    compiles: bool = True
    #: Whether all weights are equal; and whether the rows of A and of Aᵀ ascend by weight.
    equal_weights: bool = False
    by_weight: bool = False


class Request(NamedTuple):
    """What the caller wants."""

    #: "search", "path", "distances", "eccentricity", "diameter" or "components"; or to get ready
    #: for searches, "prepare" if many will follow and "prepare once" if one will. The questions
    #: about weights are "weighted search", "weighted sources" and "weighted prepare".
    question: str = "search"
    direction: str = "auto"
    engine: str = "auto"
    sources: int = 1
    #: Whether a target or a depth limit may end the search early.
    limited: bool = False
    #: Whether NumPy may answer. When the ledger calls for kernels, the request is made without.
    numpy: bool = True


class Attempt(NamedTuple):
    """One method of a plan."""

    method: str
    #: The method gives up when it meets more edges than this; or, for KEYED, a wider frontier.
    limit: int = sys.maxsize
    #: The text of `result.plan`, should this method finish the search.
    line: str = ""


class Plan(NamedTuple):
    engine: str = "fused"
    #: The methods to try, in order. The last one never gives up.
    attempts: tuple[Attempt, ...] = ()
    #: What `prepare` builds: "hints" for a pull, or what a named method loads.
    builds: tuple[str, ...] = ()
    #: The direction of every level, or "auto" to leave it to the switch.
    direction: str = "auto"
    #: Whether the search should be counted in `Facts.long_searches`.
    counts_levels: bool = False
    #: A costly fact to find out first: "has_hubs" or "high_diameter". Then plan again.
    learn: str | None = None
