import pickle

import networkx as nx
import numpy as np
import pytest

from semiring_bfs import Graph, bfs, rmat
from tests.helpers import ENGINES, assert_tree, path_graph, random_graph


def test_a_graph_is_unaffected_by_later_changes():
    A = path_graph(4)
    G = Graph(A)
    A.indices[:] = 0
    assert bfs(G, 0).reached == 4


def test_attributes():
    G = Graph(nx.DiGraph(["ab", "bc", "cc"]))
    assert (G.n, G.nnz, G.labels.tolist(), G.index("c"), G.directed) == (3, 3, list("abc"), 2, True)
    assert Graph(path_graph(3)).labels is None
    assert bfs(G.T, "c").path_to("a") == list("cba")
    assert repr(Graph(G, directed=False)) == "<Graph: 3 vertices, 3 edges, undirected>"
    with pytest.raises(ValueError, match="read-only"):
        G.labels[0] = "z"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("semiring", ["min", "any"])
def test_prepare_leaves_a_search_nothing_to_build(semiring, engine):
    G = Graph(random_graph(500, 4000, 0))
    unprepared, prepared = G.nbytes, G.prepare(semiring, engine).nbytes
    bfs(G, 0, semiring=semiring, engine=engine)
    assert unprepared < prepared == G.nbytes


def test_a_symmetric_graph_is_stored_once():
    A = rmat(14)
    assert Graph(A).prepare().nbytes <= 4 * A.nnz + 24 * A.shape[0]


def test_a_graph_and_a_result_can_be_pickled():
    A = random_graph(50, 200, 0, symmetric=True)
    G = pickle.loads(pickle.dumps(Graph(A).prepare()))
    assert_tree(pickle.loads(pickle.dumps(bfs(G, 0))), A, 0)


def test_labels_stay_text_in_html():
    G = Graph(nx.Graph([("<script>x</script>", "&")]))
    for html in G._repr_html_(), bfs(G, np.array(G.labels))._repr_html_():
        assert "<script>" not in html
        assert "&lt;script&gt;" in html
