import re
import sys
from pathlib import Path

import networkx as nx
import pytest

from semiring_bfs import networkx_backend
from semiring_bfs.networkx_info import FUNCTIONS
from tests.helpers import python, run

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")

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
]


def outcome(name, *arguments, **options):
    try:
        return getattr(nx, name)(*arguments, **options)
    except (nx.NetworkXException, KeyError) as error:
        return type(error), str(error)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_results_and_exceptions_are_networkxs(kind):
    G = kind(nx.gnm_random_graph(40, 70, seed=1, directed=True))
    G.add_node("alone")
    for graph in G, kind():
        for name, arguments in CALLS:
            ours = outcome(name, graph, *arguments, backend="semiring_bfs")
            assert ours == outcome(name, graph, *arguments), (name, arguments)
        ours = nx.all_pairs_shortest_path_length(graph, 3, backend="semiring_bfs")
        assert list(ours) == list(nx.all_pairs_shortest_path_length(graph, 3))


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
        "tests/test_dag.py",
        "traversal/tests/test_bfs.py",
        "components/tests/test_connected.py",
    ]
    done = run(
        *(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "--rootdir", tmp_path),
        *("-c", "/dev/null", "--confcutdir", folder.parent, "-rP", "--log-level=DEBUG"),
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
    ]
