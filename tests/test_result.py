import copy

import networkx as nx
import pytest

from semiring_bfs import Graph, bfs
from tests.helpers import ENGINES, path_graph

G = nx.DiGraph(["ab", "ac", "bd", "cd", "ea"])


def test_answers_come_in_the_inputs_names():
    result = bfs(G, "a")
    assert (result.reached, result.depth, result.level_sizes) == (4, 2, [1, 2, 1])
    assert [result.level_of(v) for v in "ade"] == [0, 2, None]
    assert [result.parent_of(v) for v in "ade"] == ["a", "b", None]
    assert [result.path_to(v) for v in "ade"] == [["a"], list("abd"), None]
    assert result.layers() == [["a"], ["b", "c"], ["d"]]
    assert sorted(zip(*result.tree().nonzero(), strict=True)) == [(0, 1), (0, 2), (1, 3)]
    assert result.to_pandas().to_dict("list") == {
        "vertex": list("abcd"),
        "level": [0, 1, 1, 2],
        "parent": list("aaab"),
    }
    with pytest.raises(ValueError, match="'q' is not a vertex"):
        result.path_to("q")


@pytest.mark.parametrize("engine", ENGINES)
def test_there_is_a_step_for_each_product(engine):
    result = bfs(G, "a", "top-down", engine=engine)
    assert [(s.level, s.frontier, s.edges) for s in result.steps] == [
        (0, 1, 2),
        (1, 2, 2),
        (2, 1, 0),
    ]
    assert result.steps[-1] == result.steps[1:][1]
    assert 0 < sum(step.seconds for step in result.steps) < result.seconds
    assert result.engine == engine


def test_summaries_stay_small_for_a_million_levels():
    result = bfs(path_graph(1_000_000), 0)
    assert len(repr(result)) < 150
    assert len(repr(result.steps)) < 2000
    assert len(result._repr_html_()) < 2000
    assert len(result.plot()._repr_png_()) < 100_000


def test_members_can_be_assigned_and_a_copy_is_its_own():
    G = Graph(path_graph(3))
    result = bfs(G, 0)
    twin = copy.copy(result)
    twin.parents, twin.levels, twin.seconds, G.notes = twin.parents * 0, twin.levels + 1, 9, ("x",)
    assert (result.path_to(2), twin.level_of(0), twin.seconds) == ([0, 1, 2], 1, 9)
    assert (result.steps is result.steps, G.notes) == (True, ("x",))
