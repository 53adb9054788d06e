"""Measures of a whole graph on two threads, against each library that gives the same exact answer.

FILES are the real graphs, read as undirected. Every library gets its own graph beforehand.
"""

import os
from collections.abc import Callable, Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import click
import igraph
import networkit as nk
import numpy as np
import rustworkx as rx
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

import semiring_bfs as ours

from .common import THREADS, for_networkit, for_scipy, ms, show, target, timed
from .families import WEIGHTS, generated, weighted

Calls = Mapping[str, Callable[[], Any]]


class Copies:
    """One graph, as each library holds it."""

    def __init__(self, A: Any, directed: bool = False) -> None:
        self.A, n = for_scipy(A), A.shape[0]
        self.ours = ours.Graph(A, directed).prepare()
        coo = sp.coo_array(A if directed else sp.triu(A))
        self.igraph = igraph.Graph(n, np.column_stack([coo.row, coo.col]), directed)
        if directed:
            self.networkit = nk.Graph(n, directed=True)
            self.networkit.addEdges((coo.row.astype(np.uint64), coo.col.astype(np.uint64)))
        else:
            self.networkit = for_networkit(A)
        self.rustworkx = rx.PyDiGraph() if directed else rx.PyGraph()
        self.rustworkx.add_nodes_from(range(n))
        self.rustworkx.add_edges_from_no_data(zip(coo.row.tolist(), coo.col.tolist(), strict=True))


def contest(case: str, goal: float, mine: Callable[[], Any], peers: Calls, turns: int) -> None:
    """Ours runs before and after each peer's turn. A peer far behind gets no second turn."""
    answer, our_times, times = mine(), [timed(mine)], {name: [] for name in peers}
    for turn in range(turns):
        best = min(map(min, times.values())) if turn else np.inf
        for name, call in peers.items():
            if not turn or min(times[name]) < 2 * best:
                found = []
                times[name].append(timed(lambda: found.append(call())))  # noqa: B023
                assert np.allclose(found[0], answer), f"{name} disagrees on {case}"
                our_times.append(timed(mine))
    medians, seconds = {name: np.median(each) for name, each in times.items()}, np.median(our_times)
    fastest = min(medians, key=medians.__getitem__)
    detail = f"{ms(seconds, medians[fastest])} for {fastest}"
    target(f"{case}: x the fastest", medians[fastest] / seconds, ">=", goal, detail)
    show("", "  ".join(f"{name} {time / seconds:.1f}" for name, time in medians.items()))


def closeness(title: str, g: Copies, goal: float) -> None:
    """igraph leaves out the factor for what is not reached, which is put back here."""
    _, labels = connected_components(g.A)
    part = (np.bincount(labels)[labels] - 1) / (g.ours.n - 1)
    variant = nk.centrality.ClosenessVariant.GENERALIZED
    peers = {
        "NetworKit": lambda: nk.centrality.Closeness(g.networkit, True, variant).run().scores(),
        "igraph": lambda: np.nan_to_num(g.igraph.closeness()) * part,
        "rustworkx": lambda: [*rx.closeness_centrality(g.rustworkx).values()],
    }
    contest(
        f"closeness of {title}", goal, lambda: ours.closeness(g.ours, threads=THREADS), peers, 1
    )


def betweenness(title: str, g: Copies) -> None:
    peers = {
        "NetworKit": lambda: np.divide(nk.centrality.Betweenness(g.networkit).run().scores(), 2),
        "igraph": g.igraph.betweenness,
        "rustworkx": lambda: [*rx.betweenness_centrality(g.rustworkx, normalized=False).values()],
    }

    def mine() -> np.ndarray:
        return ours.betweenness(g.ours, normalized=False, threads=THREADS)

    contest(f"betweenness of {title}", 5, mine, peers, 2)


def components(title: str, g: Copies, goal: float) -> None:
    """The peers are asked only for the count."""
    directed, kinds = g.ours.directed, nk.components
    for connection, networkit, rustworkx in (
        ("weak", kinds.WeaklyConnectedComponents, rx.number_weakly_connected_components),
        ("strong", kinds.StronglyConnectedComponents, rx.number_strongly_connected_components),
    ):
        if not directed:
            networkit, rustworkx = kinds.ParallelConnectedComponents, rx.number_connected_components
        peers = {
            "SciPy": lambda c=connection: connected_components(g.A, connection=c)[0],
            "NetworKit": lambda kind=networkit: kind(g.networkit).run().numberOfComponents(),
            "igraph": lambda c=connection: (
                max(igraph.GraphBase.connected_components(g.igraph, c)) + 1
            ),
            "rustworkx": lambda count=rustworkx: count(g.rustworkx),
        }
        positions = np.arange(g.ours.n, dtype=np.int32)

        def mine(connection: str = connection, positions: np.ndarray = positions) -> int:
            labels = ours.components(g.ours, connection=connection, threads=THREADS)
            return np.count_nonzero(labels == positions)

        contest(f"{connection} components of {title}", goal, mine, peers, 5)


def diameter(title: str, g: Copies) -> None:
    """Only NetworKit bounds the eccentricities. The others search from every vertex."""
    exact = nk.distance.DiameterAlgo.EXACT
    peers = {"NetworKit": lambda: nk.distance.Diameter(g.networkit, exact).run().getDiameter()[0]}
    peers |= {"igraph": g.igraph.diameter} if g.ours.n < 10_000 else {}
    contest(f"diameter of {title}", 2, lambda: ours.diameter(g.ours, threads=THREADS), peers, 3)


def by_weight(title: str, A: Any, measure: str) -> None:
    """Closeness or betweenness of a symmetric matrix of weights.

    rustworkx has no betweenness by weight, and its closeness takes each weight's inverse.
    """
    G, n, half = ours.Graph(A, False, weights=True).prepare(), A.shape[0], sp.triu(A, format="coo")
    in_igraph = igraph.Graph(n, np.column_stack([half.row, half.col]))
    in_igraph.es["weight"] = half.data
    in_networkit, in_rustworkx = nk.Graph(n, weighted=True), rx.PyGraph()
    in_networkit.addEdges((half.data, (half.row.astype(np.uint64), half.col.astype(np.uint64))))
    in_rustworkx.add_nodes_from(range(n))
    in_rustworkx.add_edges_from(
        zip(half.row.tolist(), half.col.tolist(), (1 / half.data).tolist(), strict=True)
    )
    _, labels = connected_components(A)
    part = (np.bincount(labels)[labels] - 1) / (n - 1)
    variant, options = (
        nk.centrality.ClosenessVariant.GENERALIZED,
        {"threads": THREADS, "weights": True},
    )
    if measure == "closeness":
        mine = partial(ours.closeness, G, **options)
        peers = {
            "NetworKit": lambda: (
                nk.centrality.Closeness(in_networkit, True, variant).run().scores()
            ),
            "igraph": lambda: np.nan_to_num(in_igraph.closeness(weights="weight")) * part,
            "rustworkx": lambda: [
                *rx.newman_weighted_closeness_centrality(in_rustworkx, float).values()
            ],
        }
    else:
        mine = partial(ours.betweenness, G, normalized=False, **options)
        peers = {
            "NetworKit": lambda: np.divide(
                nk.centrality.Betweenness(in_networkit).run().scores(), 2
            ),
            "igraph": lambda: in_igraph.betweenness(weights="weight"),
        }
    contest(f"{measure} of {title}", 2, mine, peers, 1)


@click.command(help=__doc__)
@click.argument("files", nargs=-1, type=Path)
@click.option("--only", type=click.Choice(["closeness", "betweenness", "components", "diameter"]))
@click.option(
    "--weighted", "has_weights", is_flag=True, help="Closeness and betweenness by weight."
)
def main(files: tuple[Path, ...], only: str | None, has_weights: bool) -> None:
    nk.setNumberOfThreads(THREADS)
    os.environ["RAYON_NUM_THREADS"] = str(THREADS)
    if has_weights:
        graphs = {path.name.partition(".")[0]: generated(str(path), 0) for path in files}
        graphs |= {
            "the lattice at scale 13": generated("lattice", 13),
            "R-MAT 13": generated("rmat", 13),
        }
        measures = [name for name in ("closeness", "betweenness") if only in (None, name)]
        for (title, A), kind, measure in product(graphs.items(), WEIGHTS, measures):
            by_weight(f"{title}, {kind}", weighted(A, WEIGHTS[kind]), measure)
        return
    for path in files:
        title = path.name.partition(".")[0]
        A = generated(str(path), 0)
        g = Copies(A)
        if only in (None, "diameter"):
            diameter(title, g)
        if only in (None, "closeness") and title == "email-Enron":
            closeness(title, g, 25)
        if only in (None, "betweenness") and title == "wiki-Vote":
            betweenness(title, g)
    if only in (None, "closeness"):
        line = sp.eye_array(200, k=1) + sp.eye_array(200, k=-1)
        closeness("a 200 x 200 lattice", Copies(sp.kronsum(line, line, "csr")), 2)
    if only in (None, "components"):
        components("directed R-MAT 20", Copies(generated("rmat-directed", 20), directed=True), 5)
        components("the lattice", Copies(generated("lattice", 22)), 1)


if __name__ == "__main__":
    main()
