import numpy as np
from matplotlib.colors import to_hex

from semiring_bfs import Graph, bfs, rmat
from semiring_bfs.display import plot


def test_levels_are_coloured_by_direction():
    result = bfs(Graph(rmat(12)), 1)
    bars = result.plot().axes[0].patches
    assert [bar.get_height() for bar in bars] == result.level_sizes
    colours = [to_hex(bar.get_facecolor()) for bar in bars]
    assert colours == [plot.COLOURS[step.direction] for step in result.steps]
    assert len(set(colours)) == 2


def test_a_search_without_steps_can_be_drawn():
    assert bfs(np.eye(2), 0, max_depth=0).plot()._repr_png_().startswith(b"\x89PNG")


def test_loads_are_written_on_their_blocks():
    axes = plot.plot_loads(np.array([[1, 3], [2, 2]])).axes[0]
    assert [text.get_text() for text in axes.texts] == list("1322")
    assert "1.50" in axes.get_title()
