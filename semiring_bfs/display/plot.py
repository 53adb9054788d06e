"""Plots of a search, and of a grid's load. They need Matplotlib (the extra `plot`)."""

from collections.abc import Sequence

import numpy as np

from ..choices import BOTTOM_UP, TOP_DOWN
from ..runtime import optional

with optional.needing("matplotlib", "plotting needs Matplotlib: pip install matplotlib"):
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

COLOURS = {TOP_DOWN: "#0072b2", BOTTOM_UP: "#e69f00", "not expanded": "#999999"}
# Up to _MOST_BARS levels get a bar each. More are drawn as an area of at most _MOST_POINTS steps.
_MOST_BARS, _MOST_POINTS = 60, 2000


class Picture(Figure):
    """A figure that a notebook displays by itself, with no window and no state in pyplot."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__((width, height), dpi=100, layout="constrained")

    def _repr_png_(self) -> bytes:
        from io import BytesIO

        self.savefig(png := BytesIO(), format="png", metadata={"Software": None})
        return png.getvalue()


def plot_levels(
    sizes: list[int], directions: np.ndarray, edges: np.ndarray, seconds: np.ndarray
) -> Figure:
    """Plot the frontier size, edges examined and time of each level, coloured by direction.

    `sizes` has an item per level. The other arrays have an item per step, so they lack any last
    level that the search found but did not expand. Unknown `edges` are NaN.
    """
    unexpanded = len(sizes) - len(directions)
    directions = np.append(directions.astype(str), ["not expanded"] * unexpanded)
    series = {
        "vertices in the frontier": np.array(sizes),
        "edges examined": edges,
        "milliseconds": 1e3 * seconds,
    }
    figure = Picture(10, 3.1)
    for axes, (title, values) in zip(figure.subplots(1, 3), series.items(), strict=True):
        heights = np.zeros(len(directions))
        heights[: len(values)] = np.nan_to_num(values)
        _draw_levels(axes, heights, directions)
        axes.set_title(title, fontsize=11)
        axes.set_xlabel("level")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        axes.spines[["top", "right"]].set_visible(False)
    used = [
        Patch(color=colour, label=name) for name, colour in COLOURS.items() if name in directions
    ]
    figure.legend(handles=used, loc="outside lower center", ncols=3, frameon=False)
    return figure


def plot_distances(
    counts: np.ndarray, ends: np.ndarray, phases: Sequence[tuple], horizon: float
) -> Figure:
    """Plot a histogram of the distances, and the edges examined and the time of each phase.

    counts[k] vertices lie between ends[k] and ends[k + 1]. Those beyond `horizon` have pulled. A
    phase holds its direction, and ends with its edges, which may be None, and its seconds.
    """
    figure = Picture(10, 3.1)
    vertices, *costs = figure.subplots(1, 3, width_ratios=[2, 1, 1])
    colours = np.where(ends[1:] > horizon, COLOURS[BOTTOM_UP], COLOURS[TOP_DOWN])
    scale = 1e300 if ends[-1] > 1e300 else 1  # Matplotlib's own sums would overflow.
    vertices.bar(ends[:-1] / scale, counts, np.diff(ends) / scale, align="edge", color=colours)
    vertices.set_title("vertices reached", fontsize=11)
    vertices.set_xlabel("distance" + " / 1e300" * (scale > 1))
    series = {
        "edges examined": [phase[-2] or 0 for phase in phases],
        "milliseconds": [1e3 * phase[-1] for phase in phases],
    }
    for axes, (title, values) in zip(costs, series.items(), strict=True):
        axes.bar(range(len(values)), values, color=[COLOURS[phase[0]] for phase in phases])
        axes.set_xticks(
            range(len(values)), ["pull" if p[0] == BOTTOM_UP else "push" for p in phases]
        )
        axes.set_title(title, fontsize=11)
    for axes in vertices, *costs:
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def plot_loads(loads: np.ndarray) -> Figure:
    """Plot a heat map of `loads`, the entries in each of the pr × pc blocks, over their mean."""
    loads = np.asarray(loads)
    relative = loads / loads.mean() if loads.any() else np.ones(loads.shape)
    figure = Picture(5.2, 4)
    axes = figure.subplots()
    image = axes.imshow(relative, cmap="RdBu_r", vmin=0, vmax=2, aspect="auto")
    if max(loads.shape) <= 6:
        for (i, j), load in np.ndenumerate(loads):
            colour = "white" if abs(relative[i, j] - 1) > 0.6 else "black"
            axes.text(j, i, f"{load:,}", ha="center", va="center", color=colour, fontsize=9)
    axes.vlines(np.arange(1, loads.shape[1]) - 0.5, -0.5, len(loads) - 0.5, "grey", linewidth=0.5)
    axes.hlines(np.arange(1, len(loads)) - 0.5, -0.5, loads.shape[1] - 0.5, "grey", linewidth=0.5)
    axes.set(xlabel="grid column (tails)", ylabel="grid row (heads)")
    axes.set_title(f"entries per block; imbalance {relative.max():.2f}", fontsize=11)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.colorbar(image, label="entries / mean", extend="max")
    return figure


def _draw_levels(axes: Axes, heights: np.ndarray, directions: np.ndarray) -> None:
    """Draw one panel of `plot_levels`. Bars that differ over 100-fold get a logarithmic axis."""
    if len(heights) <= _MOST_BARS:
        axes.bar(np.arange(len(heights)), heights, color=[COLOURS[name] for name in directions])
    else:  # If there are more levels than points, a point shows the maximum of consecutive levels.
        starts = np.arange(0, len(heights), len(heights) // _MOST_POINTS + 1)
        for name, colour in COLOURS.items():
            peaks = np.maximum.reduceat(heights * (directions == name), starts)
            axes.stairs(peaks, np.append(starts, len(heights)) - 0.5, fill=True, color=colour)
    shown = heights[heights > 0]
    if len(heights) <= _MOST_BARS and len(shown) and shown.max() > 100 * shown.min():
        axes.set_yscale("log")
        axes.set_ylim(bottom=shown.min() / 2)
