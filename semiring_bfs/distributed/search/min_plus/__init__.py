"""A search by weight on the grid. A push is Algorithm 3's expand, local product and fold.

`relaxation.py` holds what the ranks must agree on, and builds the tree. `fused.py` and
`graphblas.py` are the two engines' products.
"""

from ....engines.min_plus.relaxation import Goal
from ....model.adjacency import Adjacency
from ....plan import BUCKETS, Plan
from ....runtime import graphblas
from ...graph.grid_graph import GridGraph
from .fused import FusedGridRelaxation
from .relaxation import GridRelaxation


def start(G: Adjacency, plan: Plan, goal: Goal, threads: int) -> GridRelaxation:
    """A search in the plan's engine, with the sources pending. Collective."""
    assert isinstance(G, GridGraph)
    if plan.engine == "fused":
        return FusedGridRelaxation(G, goal, threads, plan.direction == "auto")
    from .graphblas import GraphBLASGridRelaxation

    return GraphBLASGridRelaxation(G, goal, plan.direction == "auto")


def prepare(G: Adjacency, plan: Plan, threads: int) -> None:
    """Build and load what the plan's searches need. Collective."""
    if plan.attempts[0].method == BUCKETS:
        with graphblas.threads_if(plan.engine == "graphblas", threads):
            start(G, plan, Goal.nobody(), threads).rehearse(plan.direction == "auto")
