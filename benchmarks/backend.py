"""NetworkX with our backend's priority set, against NetworkX alone.

The yardstick runs under a backend that declines at once, which leaves out the cost of dispatching.
"""

import random
from collections.abc import Callable
from functools import partial
from unittest.mock import patch

import click
import networkx as nx

from semiring_bfs import networkx_backend

from .common import ms, show, target, timed


def closure(G: nx.Graph) -> None:
    nx.transitive_closure_dag(G)


def one_hop(G: nx.Graph) -> None:
    for v in range(20_000):
        nx.single_source_shortest_path_length(G, v, cutoff=1)


def paths_between_edits(G: nx.Graph) -> None:
    draw = random.Random(0)
    for _ in range(2000):
        G.add_edge(*draw.sample(range(len(G)), 2))
        nx.has_path(G, *draw.sample(range(len(G)), 2))


def searches(count: int, G: nx.Graph, edit_every: int = 0) -> None:
    for v in range(count):
        if edit_every and v % edit_every == 0:
            G.add_edge(v, v + 1)
        nx.single_source_shortest_path_length(G, v)


def all_pairs(G: nx.Graph) -> None:
    for _ in nx.all_pairs_shortest_path_length(G):
        pass


def against_networkx(work: Callable[[nx.Graph], None], G: nx.Graph) -> tuple[float, float]:
    """The least of three turns each, on fresh copies."""
    ours, theirs = [], []
    for _ in range(3):
        ours.append(timed(work, G.copy()))
        with patch.object(networkx_backend, "should_run", lambda *_: False):
            theirs.append(timed(work, G.copy()))
    return min(ours), min(theirs)


@click.command(help=__doc__)
def main() -> None:
    nx.config.backend_priority.algos = ["semiring_bfs"]
    large, small = (nx.gnm_random_graph(n, 5 * n, seed=0) for n in (50_000, 2000))
    nx.is_connected(small.copy(), backend="semiring_bfs")  # Load the kernel.
    losing = {
        "transitive_closure_dag": (closure, nx.gn_graph(3000, seed=0)),
        "cutoff=1 on a large graph": (one_hop, large),
        "has_path between edits": (paths_between_edits, large),
        **{
            f"an edit every {k} searches": (partial(searches, 24, edit_every=k), large)
            for k in (1, 4, 8)
        },
    }
    for case, given in losing.items():
        ours, theirs = against_networkx(*given)
        target(f"{case}: time over NetworkX's", ours / theirs, "<=", 1.5, ms(ours, theirs))
    winning = {
        "100 whole searches": (partial(searches, 100), large),
        "all pairs": (all_pairs, small),
    }
    for case, given in winning.items():
        ours, theirs = against_networkx(*given)
        show(f"{case}: x NetworkX", f"{theirs / ours:8.2f}  {ms(ours, theirs)}")


if __name__ == "__main__":
    main()
