"""What the result of `sssp` offers, and `nearest_source` for both searches."""

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from semiring_bfs import Graph, bfs, sssp
from tests.helpers import lattice, path_graph, weighted


@pytest.fixture
def result():
    G = Graph.from_edges(["<a>", "<a>", "b", "d"], ["b", "c", "c", "<a>"], weights=[2.5, 4, 0, 1])
    return sssp(G, "<a>")


def test_look_ups_take_and_give_names(result):
    assert result.labels.tolist() == ["<a>", "b", "c", "d"]
    assert [result.distance_of(v) for v in result.labels] == [0, 2.5, 2.5, None]
    assert [result.parent_of(v) for v in result.labels] == ["<a>", "<a>", "b", None]
    assert (result.path_to("c"), result.path_to("d")) == (["<a>", "b", "c"], None)
    with pytest.raises(ValueError, match="vertex 'e' is not a vertex"):
        result.distance_of("e")


def test_the_tree_and_the_table(result):
    assert [*zip(*result.tree().nonzero(), strict=True)] == [(0, 1), (1, 2)]
    rows = result.to_pandas().to_dict("list")
    assert rows == {
        "vertex": ["<a>", "b", "c"],
        "distance": [0, 2.5, 2.5],
        "parent": ["<a>", "<a>", "b"],
    }


def test_it_describes_itself(result):
    assert repr(result) == "<SSSPResult: reached 3 of 4, farthest at 2.5>"
    assert "delta-stepping in the fused engine" in result.plan
    assert result.plan in result._repr_html_()
    assert (result.engine, result.threads > 0, result.seconds > 0) == ("fused", True, True)


@pytest.mark.parametrize("kind", ["real", "all zero", "equal", "one huge"])
def test_the_plot_counts_every_vertex(kind):
    figure = sssp(weighted(path_graph(30), kind), 0).plot()
    assert sum(bar.get_height() for bar in figure.axes[0].patches) == 30
    assert figure._repr_png_()


def test_parents_that_were_changed_into_a_cycle_do_not_hang(result):
    result.parents[:2] = 1, 0
    with pytest.raises(ValueError, match="run in a cycle"):
        result.path_to("c")


def test_the_nearest_source_is_scipys():
    A, sources = weighted(lattice(30)), [0, 450, 899]
    expected = dijkstra(A, indices=sources, min_only=True, return_predecessors=True, limit=4)[2]
    assert np.array_equal(sssp(A, sources, limit=4).nearest_source, np.maximum(expected, -1))


@pytest.mark.parametrize("sources", [[5], [0, 9, 2000]])
def test_the_nearest_source_of_bfs_starts_each_path(sources):
    result = bfs(nx.path_graph(3000), sources, max_depth=900)
    expected = [(result.path_to(v) or [-1])[0] for v in range(3000)]
    assert result.nearest_source.tolist() == expected
    result.parents = np.arange(3000)
    assert result.nearest_source.tolist() == [*range(3000)]
