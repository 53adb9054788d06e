import copy
import inspect
import os
import pickle
import random
import re
import sys
from itertools import islice
from pathlib import Path

import networkx as nx
import pytest

from semiring_bfs import networkx_backend
from semiring_bfs.networkx_backend import graph
from semiring_bfs.networkx_info import COMPONENTS, FUNCTIONS, MEASURES
from tests.helpers import python, run

CALLS = [
    *(
        (f"single_{end}_shortest_path_length", (v, c))
        for end in ("source", "target")
        for v in (0, 99)
        for c in (None, -1, 1.5, 2)
    ),
    *(
        (name, (v,))
        for name in ("descendants", "ancestors", "node_connected_component")
        for v in (0, 99)
    ),
    *(("descendants_at_distance", (v, d)) for v in (0, 99) for d in (-1, 0, 1.5, 2, 2.0, 50)),
    *(("has_path", pair) for pair in ((0, 0), (0, 5), (0, "alone"), (99, 0), (0, 99))),
    ("is_connected", ()),
    *((name, ([],)) for name in ("descendants", "ancestors", "node_connected_component")),
    *(("has_path", pair) for pair in (([], 0), (0, []), (None, 0), (None, 99))),
    ("descendants_at_distance", (0, "1")),
    ("single_source_shortest_path_length", (0, "1")),
    ("single_source_shortest_path_length", ([],)),
]


def outcome(name, *arguments, **options):
    try:
        answer = getattr(nx, name)(*arguments, **options)
        return answer, repr(answer)  # The order of a dict or a set too.
    except (nx.NetworkXException, KeyError, TypeError) as error:
        return type(error), str(error)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_results_and_exceptions_are_networkxs(kind):
    G = kind(nx.gnm_random_graph(40, 70, seed=1, directed=True))
    G.add_node("alone")
    for H in G, kind():
        for name, arguments in CALLS:
            ours = outcome(name, H, *arguments, backend="semiring_bfs")
            assert ours == outcome(name, H, *arguments), (name, arguments)
        ours = nx.all_pairs_shortest_path_length(H, 3, backend="semiring_bfs")
        assert repr(list(ours)) == repr(list(nx.all_pairs_shortest_path_length(H, 3)))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_measures_and_their_exceptions_are_networkxs(kind):
    def both(name, G, **options):
        for backend in "semiring_bfs", "networkx":
            try:
                answer = getattr(nx, name)(G, **options, backend=backend)
                yield list(answer) if name in COMPONENTS else answer
            except (nx.NetworkXException, ValueError) as error:
                yield type(error), str(error)

    calls = [(name, {}) for name in (*MEASURES, *COMPONENTS)]
    calls += [("eccentricity", {"v": v}) for v in (0, 99, [3, 99, 1], [[]])]
    calls += [("harmonic_centrality", {"nbunch": [1, 2], "sources": range(9)})]
    calls += [(name, {"usebounds": True}) for name in ("diameter", "radius")]
    calls += [("closeness_centrality", {"wf_improved": False})]
    calls += [("betweenness_centrality", {"normalized": False})]
    for n, m in (0, 0), (1, 0), (30, 35), (30, 150):
        G = kind(nx.gnm_random_graph(n, m, seed=1, directed=True))
        for name, options in calls:
            ours, theirs = both(name, G, **options)
            rounded = name.startswith(("harmonic", "betweenness"))
            assert ours == (pytest.approx(theirs) if rounded else theirs), (name, options, n, m)
            assert not isinstance(ours, dict) or list(ours) == list(theirs)


def test_priority_takes_large_measures_without_weights(monkeypatch):
    calls, count = [], graph.betweenness_in
    monkeypatch.setattr(graph, "betweenness_in", lambda *a: calls.append(a) or count(*a))
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["semiring_bfs"])
    G = nx.gnm_random_graph(80, 300, seed=1)
    for options in {"weight": "w"}, {"k": 3}, {"endpoints": True}:
        nx.betweenness_centrality(G, **options)
    nx.betweenness_centrality(nx.path_graph(5))
    assert not calls
    nx.betweenness_centrality(G)
    assert calls
    with pytest.raises(NotImplementedError):
        nx.closeness_centrality(G, distance=lambda *edge: 1, backend="semiring_bfs")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_arguments_are_networkxs_and_later_ones_are_declined(name):
    theirs = inspect.signature(getattr(nx, name)).parameters
    given = {key: None for key in theirs if not key.startswith("backend")}
    assert [*inspect.signature(getattr(networkx_backend, name)).parameters][: len(given)] == [
        *given
    ]
    assert networkx_backend.can_run(name, (), given) is True
    assert "do not know" in networkx_backend.can_run(name, (), given | {"later": None})
    assert "do not know" in networkx_backend.can_run(name, [None] * 9, {})


@pytest.fixture
def served(monkeypatch):
    """With priority set: the list of the searches that we served."""
    searches, discover = [], graph.discover
    monkeypatch.setattr(graph, "discover", lambda *a: searches.append(a) or discover(*a))
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["semiring_bfs"])
    return searches


def shuffled_graph(kind=nx.Graph):
    edges = list(nx.gnm_random_graph(1000, 4000, seed=2, directed=True).edges)
    random.Random(0).shuffle(edges)
    return kind(edges)


def warmed(G):
    for v in range(40):
        nx.descendants(G, v)
    return G


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_priority_takes_repeated_large_searches_and_changes_no_answer(served, kind):
    G = warmed(shuffled_graph(kind))
    assert 10 < len(served) < 36
    for name, arguments in [*CALLS, ("descendants", (True,))] * 3:
        assert outcome(name, G, *arguments) == outcome(name, G, *arguments, backend="networkx")
    served.clear()
    rows = islice(nx.all_pairs_shortest_path_length(G), 30)
    for source, lengths in rows:
        theirs = nx.single_source_shortest_path_length(G, source, backend="networkx")
        assert list(lengths.items()) == list(theirs.items())
    assert len(served) > 20


def test_priority_declines_what_we_would_lose(served):
    G = shuffled_graph()
    nx.transitive_closure_dag(nx.DiGraph(e for e in G.edges if 0 < e[1] - e[0] < 99))
    for v in range(200):
        nx.single_source_shortest_path_length(G, source=v, cutoff=1)
        nx.descendants(G.subgraph(range(900)), 0)
    for v in range(30):
        G.add_edge(v, -v)
        nx.has_path(G, 0, v), nx.is_connected(G)
    assert not served


@pytest.mark.parametrize("how", [{}, {"backend": "semiring_bfs"}], ids=["priority", "argument"])
def test_no_edit_passes_unseen(served, how):
    G = nx.path_graph(1000)
    for V in G.subgraph(range(900)), G.to_directed(as_view=True).to_undirected(as_view=True), G:
        G.add_edge(0, 1)
        assert all(nx.is_connected(V, **how) for _ in range(40))
        G.remove_edge(0, 1)
        assert not nx.is_connected(V, **how)
    warmed(G)
    sizes = []
    G.add_edges_from((1, v) for v in (0, -1) if not sizes.append(len(nx.descendants(G, 1, **how))))
    assert sizes == [998, 999]
    with pytest.raises(nx.NetworkXError):
        warmed(G).add_edges_from([(0, -2), (1,)])
    assert -2 in nx.descendants(G, 0, **how)


def test_a_pickle_or_a_copy_holds_nothing_of_ours(served):
    G, V = warmed(shuffled_graph()), nx.path_graph(3).subgraph([0, 1])
    nx.is_connected(V, backend="semiring_bfs")
    assert served
    for protocol in range(2, pickle.HIGHEST_PROTOCOL + 1):
        assert b"semiring_bfs" not in pickle.dumps((G, V.__networkx_cache__), protocol)
    assert copy.deepcopy(G).__networkx_cache__ == {"backends": {}}


def test_a_declined_call_loads_nothing_heavy():
    code = "import sys, networkx as nx; G = nx.path_graph(999)\n"
    code += "[nx.is_connected(G) for _ in range(30)]; print(*sys.modules)"
    loaded = python(code, env={"NETWORKX_BACKEND_PRIORITY": "semiring_bfs"}).split()
    assert ("semiring_bfs.networkx_backend" in loaded, "numba" in loaded) == (True, False)


def test_a_graph_converts_back():
    G = nx.DiGraph(["ab", "bc"])
    G.add_node("d")
    assert nx.utils.graphs_equal(
        networkx_backend.convert_to_nx(networkx_backend.convert_from_nx(G)), G
    )


def test_networkxs_own_tests_pass(tmp_path):
    folder = Path(nx.__file__).parent / "algorithms"
    files = ["shortest_paths/tests/test_unweighted.py", "shortest_paths/tests/test_generic.py"]
    files += [
        "shortest_paths/tests/test_weighted.py",
        "tests/test_dag.py",
        "traversal/tests/test_bfs.py",
        *(f"components/tests/test_{kind}connected.py" for kind in ("", "weakly_", "strongly_")),
        *(
            f"centrality/tests/test_{k}_centrality.py"
            for k in ("closeness", "harmonic", "betweenness")
        ),
        "tests/test_distance_measures.py",
    ]
    done = run(
        *(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--rootdir", tmp_path),
        *("-c", os.devnull, "--confcutdir", folder.parent, "-rP", "--log-level=DEBUG"),
        *("-k", "not (Resistance or Kemeny or Barycenter or on_off_consistency)"),
        *(folder / file for file in files),
        env={"NETWORKX_TEST_BACKEND": "semiring_bfs", "NETWORKX_FALLBACK_TO_NX": "True"},
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stdout[-3000:]
    assert set(re.findall(r"Using backend 'semiring_bfs' for call to '(\w+)'", done.stdout)) == set(
        FUNCTIONS
    )


def test_importing_networkx_loads_nothing_heavy():
    loaded = python("import sys, networkx; print(*sys.modules)").split()
    assert sorted(name for name in loaded if name.startswith(("semiring_bfs", "numba"))) == [
        "semiring_bfs",
        "semiring_bfs.networkx_info",
        "semiring_bfs.runtime",  # It only notes the time.
    ]
