"""The Dijkstra family and the weighted measures give NetworkX's answers, types and order."""

import logging
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from semiring_bfs.networkx_backend import dispatch, handle
from semiring_bfs.networkx_info import DIJKSTRA

WEIGHTS = {
    "whole": lambda r: r.randint(1, 4),
    "large": lambda r: r.randint(1, 10**6),
    "zeros": lambda r: r.randint(0, 2),
    "real": lambda r: r.random(),
    "tenths": lambda r: r.randint(1, 3) / 10,
    "mixed": lambda r: r.choice([1, 2, 1.0, 0.5, "missing"]),
}
UNUSUAL = [
    -1,
    None,
    float("nan"),
    float("inf"),
    Fraction(1, 3),
    "2",
    2**60 + 1,
    np.float32(0.1),
    True,
]
CALLS = [
    *(
        (f"single_source_dijkstra_path{end}", (v, c))
        for end in ("", "_length")
        for v in (0, 0.0, 99, [])
        for c in (None, -1, 0.3, 3, "1")
    ),
    *(("dijkstra_predecessor_and_distance", (v, c)) for v in (0, 99) for c in (None, 0.3, 3)),
    *(
        (name, (0, t))
        for name in (
            "dijkstra_path",
            "dijkstra_path_length",
            "single_source_dijkstra",
            "bidirectional_dijkstra",
        )
        for t in (0, 5, 7.0, 22, "alone", 99, None)
    ),
    *(
        (f"multi_source_dijkstra_path{end}", (s,))
        for end in ("", "_length")
        for s in ([9, 2, 9], {4, 1}, [], [99], iter(()))
    ),
    *(("multi_source_dijkstra", ([9, 2], t, c)) for t in (None, 2, 17) for c in (None, 1)),
    *((f"all_pairs_dijkstra{end}", (2,)) for end in ("", "_path", "_path_length")),
]


def graph(kind, weights):
    G, r = kind(nx.gnm_random_graph(40, 110, seed=1, directed=True)), random.Random(0)
    G.add_edges_from([(0, 0), (0, 5), (0, 5)])
    for *_, data in G.edges(data=True):
        if (value := WEIGHTS[weights](r)) != "missing":
            data["weight"] = value
    return G


def outcome(name, *arguments, **options):
    try:
        answer = getattr(nx, name)(*arguments, **options)
        return repr([*answer] if name.startswith("all_pairs") else answer)
    except (nx.NetworkXException, KeyError, TypeError, ValueError) as error:
        return type(error), str(error)


@pytest.fixture
def fallbacks(monkeypatch):
    """The names of the calls that the backend has handed back."""
    names, original = [], handle.Handle.by_networkx
    monkeypatch.setattr(
        handle.Handle,
        "by_networkx",
        lambda G, name, *a, **k: names.append(name) or original(G, name, *a, **k),
    )
    return names


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_results_and_exceptions_are_networkxs(kind, weights):
    G = graph(kind, weights)
    G.add_node("alone")
    for H in G, G.subgraph(range(30)):
        for name, arguments in CALLS:
            assert outcome(name, H, *arguments, backend="semiring_bfs") == outcome(
                name, H, *arguments
            ), (name, arguments)


def test_usual_calls_are_not_handed_back(fallbacks):
    G = graph(nx.DiGraph, "large")
    for name in DIJKSTRA:
        first = [] if name.startswith("all_pairs") else [[0]] if "multi" in name else [0]
        outcome(
            name, G, *first, *[5] * name.startswith(("dijkstra_path", "bi")), backend="semiring_bfs"
        )
    assert not fallbacks


@pytest.mark.parametrize("value", UNUSUAL, ids=repr)
def test_unusual_weights_are_left_to_networkx(value, fallbacks):
    G = graph(nx.Graph, "whole")
    G[0][5]["weight"] = value
    for name, options in (
        ("single_source_dijkstra", {"source": 0}),
        ("closeness_centrality", {"distance": "weight"}),
    ):
        assert outcome(name, G, **options, backend="semiring_bfs") == outcome(name, G, **options)
    assert len(fallbacks) == 2


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiGraph])
def test_a_weight_that_is_assigned_in_place_is_noticed(kind):
    G = graph(kind, "whole")
    for value in 7, 7.0, 0.25, 900:
        for cutoff in 1, None:
            ours = outcome("single_source_dijkstra", G, 0, None, cutoff, backend="semiring_bfs")
            assert ours == outcome("single_source_dijkstra", G, 0, None, cutoff)
        ours = nx.closeness_centrality(G, distance="weight", backend="semiring_bfs")
        assert ours == pytest.approx(nx.closeness_centrality(G, distance="weight"))
        for *_, data in G.edges(0, data=True):
            data["weight"] = value


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_measures_by_weight(kind, weights, fallbacks):
    G = graph(kind, weights)
    nx.add_cycle(G, range(40), weight=3.0 if weights in ("real", "tenths") else 3)
    for name, options in [
        *(
            (name, {"weight": "weight"})
            for name in (
                "eccentricity",
                "diameter",
                "radius",
                "average_shortest_path_length",
                "betweenness_centrality",
            )
        ),
        ("average_shortest_path_length", {"weight": "weight", "method": "unweighted"}),
        ("diameter", {"weight": "none such"}),
        ("closeness_centrality", {"distance": "weight", "wf_improved": False}),
        ("harmonic_centrality", {"distance": "weight", "sources": [3, 1, 3]}),
    ]:
        ours, theirs = (
            getattr(nx, name)(G, **options, backend=b) for b in ("semiring_bfs", "networkx")
        )
        assert ours == pytest.approx(theirs), name
        assert type(ours) is type(theirs)
    if weights != "mixed":
        assert fallbacks == ["betweenness_centrality"] * (weights == "zeros")


@pytest.mark.parametrize(
    ("edges", "name", "options"),
    [
        (
            [(0, 1, 0.1), (1, 2, 0.2), (2, 3, 0.3)],
            "bidirectional_dijkstra",
            {"source": 0, "target": 3},
        ),
        ([(0, 1, 1), (1, 1, 0)], "betweenness_centrality", {}),
        ([(0, 1, 1), (1, 1, 1e-20)], "betweenness_centrality", {}),
        ([(0, 1, 1), (1, 2, 1), (0, 2, 2.5)], "eccentricity", {}),
        ([(0, 0, 0.5)], "diameter", {}),
        ([(0, 1, -1), (2, 3, 1)], "eccentricity", {"v": 0}),
        ([(0, 0, 0)], "dijkstra_predecessor_and_distance", {"source": 0, "cutoff": -1}),
    ],
)
def test_answers_that_depend_on_how_networkx_searches(edges, name, options):
    (G := nx.Graph()).add_weighted_edges_from(edges)
    ours = outcome(name, G, **options, weight="weight", backend="semiring_bfs")
    assert ours == outcome(name, G, **options, weight="weight")


def test_a_function_as_the_weight_is_declined():
    with pytest.raises(NotImplementedError):
        nx.dijkstra_path(nx.path_graph(3), 0, 2, lambda *_: 1, backend="semiring_bfs")


@pytest.mark.parametrize(("cutoff", "is_taken"), [(None, True), (2, False)])
def test_with_priority_only_large_searches_are_taken(monkeypatch, caplog, cutoff, is_taken):
    monkeypatch.setattr(dispatch, "LOADING", 0)
    G = nx.grid_2d_graph(30, 30)
    with nx.config.backend_priority(algos=["semiring_bfs"]), caplog.at_level(logging.DEBUG):
        for _ in range(10):
            nx.single_source_dijkstra_path_length(G, (0, 0), cutoff)
    assert ("Using backend 'semiring_bfs'" in caplog.text) == is_taken
