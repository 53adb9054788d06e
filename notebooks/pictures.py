"""The diagrams of the notebooks. Pictures of results come from the library itself."""

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.patches import Rectangle

from semiring_bfs.display.plot import COLOURS, Picture

BLUE, ORANGE, GREY = COLOURS.values()
RANKS = colormaps["Set2"].colors


def matrix(A):
    """A small graphblas.Matrix, beside its graph."""
    figure, (tails, heads, _) = Picture(7.5, 3.4), A.to_coo()
    cells, graph = figure.subplots(1, 2)
    _frame(cells, A.nrows, "A", "head v", "tail u")
    _dots(cells, zip(tails, heads, strict=True), "black")
    places = np.exp(2j * np.pi * (0.25 - np.arange(A.nrows) / A.nrows))
    xy = np.column_stack([places.real, places.imag])
    arrow = {"arrowstyle": "->", "shrinkA": 11, "shrinkB": 11, "color": "#444444"}
    for u, v in zip(tails, heads, strict=True):
        graph.annotate("", xy[v], xy[u], arrowprops=arrow)
    for v, place in enumerate(xy):
        graph.text(*place, v, ha="center", va="center", bbox={"boxstyle": "circle", "fc": "white"})
    graph.set(xlim=(-1.2, 1.2), ylim=(-1.2, 1.2), aspect=1)
    graph.axis("off")
    return figure


def product(A, frontier, mask, result):
    """result⟨¬mask⟩ = Aᵀ ⊕.⊗ frontier, as a matrix and three vectors."""
    figure, n = Picture(7, 3.6), A.nrows
    cells, *strips = figure.subplots(1, 4, width_ratios=[n, 2.2, 2.2, 2.2])
    _frame(cells, n, "Aᵀ", "tail u", "head v")
    for u in frontier:
        _shade(cells, (0, n), (u, u + 1), BLUE, 0.2)
    for v in mask:
        _shade(cells, (v, v + 1), (0, n), GREY, 0.45)
    tails, heads, _ = A.to_coo()
    entries = list(zip(heads, tails, strict=True))
    _dots(cells, entries, "black", 12)
    _dots(cells, [(v, u) for v, u in entries if u in frontier and v not in mask], ORANGE)
    vectors = ("frontier", frontier, BLUE), ("mask (visited)", mask, GREY), ("next", result, ORANGE)
    for axes, (title, vector, colour) in zip(strips, vectors, strict=True):
        _strip(axes, n, title)
        for v, value in vector.to_dict().items():
            _shade(axes, (v, v + 1), (0, 1), colour, 0.45)
            axes.text(0, v, "" if vector is mask else value, ha="center", va="center")
    return figure


def blocks(trace):
    """Which rank holds which block of Aᵀ, and which entries of a vector."""
    figure = Picture(6.4, 5)
    cells, strip = figure.subplots(1, 2, width_ratios=[6, 1])
    line = _grid(cells, trace, "blocks of Aᵀ")
    _strip(strip, len(line), "owner")
    label = {"ha": "center", "va": "center", "zorder": 6}
    for k, rank in enumerate(trace["ranks"]):
        heads = _lines(line, rank["heads"])
        _shade(cells, heads, rank["tails"], RANKS[k], 0.6)
        box = {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 2}
        middle = np.mean(rank["tails"]) - 0.5, np.mean(heads) - 0.5
        cells.text(*middle, f"rank {k}", bbox=box, weight="bold", **label)
        for v in rank["own"]:
            _shade(strip, (v, v + 1), (0, 1), RANKS[k], 0.6)
            strip.text(0, v, k, fontsize=8, **label)
    return figure


def expand_and_fold(trace, level):
    """One top-down level."""
    figure, result = Picture(11, 4), trace["result"]
    titles = (
        "expand: the frontier, in each block",
        "multiply: a block's least tail per head",
        "fold: the owner keeps the least",
    )
    panels = figure.subplots(1, 3)
    for axes, title in zip(panels, titles, strict=True):
        line = _grid(axes, trace, title)
    for rank in trace["ranks"]:
        local = rank["products"][level][0]
        for axes in panels:
            for u in local["frontier"]:
                _shade(axes, _lines(line, rank["heads"]), (u, u + 1), BLUE, 0.2)
        _dots(panels[1], [(line[v], u) for v, u in local["pairs"]], ORANGE)
    children = np.flatnonzero(result.levels == level + 1)
    _dots(panels[2], zip(line[children], result.parents[children], strict=True), ORANGE)
    return figure


def rotation(trace, level):
    """One bottom-up level, sub-step by sub-step."""
    figure, pc = Picture(11, 4.3), trace["shape"][1]
    for step, axes in enumerate(figure.subplots(1, pc)):
        line = _grid(axes, trace, f"sub-step {step}")
        for u in np.flatnonzero(trace["result"].levels == level):
            _shade(axes, (0, len(line)), (u, u + 1), BLUE, 0.15)
        for rank in trace["ranks"]:
            local = rank["products"][level][step]
            for v in line[local["completed"]]:
                _shade(axes, (v, v + 1), rank["tails"], GREY, 0.6)
            piece = _lines(line, local["piece"])
            _shade(axes, piece, rank["tails"], "none", 1, ec=ORANGE, lw=2.5, zorder=3)
            _dots(axes, [(line[v], u) for v, u in local["pairs"]], ORANGE)
    legend = "box: the piece pulled for · grey: completed · blue: frontier · dot: parent found"
    figure.supxlabel(legend, fontsize=10)
    return figure


def bars(table, title):
    """A pandas table as groups of bars."""
    figure = Picture(6.5, 3.2)
    axes = table.plot.bar(ax=figure.subplots(), color=[BLUE, ORANGE], rot=0, width=0.8, title=title)
    for group in axes.containers:
        axes.bar_label(group, fmt=lambda value: f"{value:,.{int(value < 100)}f}", fontsize=8)
    axes.margins(y=0.12)
    return figure


def lattice(values, title):
    """A number for each vertex of a square lattice."""
    figure = Picture(5, 4)
    axes = figure.subplots()
    figure.colorbar(axes.imshow(np.ma.masked_invalid(values)))
    axes.set(xticks=[], yticks=[])
    axes.set_title(title, fontsize=11)
    return figure


def road_maps(places, roads, panels, route=None):
    """A map for each title in `panels`, whose towns are coloured by a value.

    `route` gives a path for each panel.
    """
    figure = Picture(5.2 * len(panels), 4.4)
    ends, is_fast = places[roads[["tail", "head"]].to_numpy()], roads["motorway"].to_numpy()
    for k, (title, values) in enumerate(panels.items()):
        axes = figure.add_subplot(1, len(panels), k + 1, aspect=1, xticks=[], yticks=[])
        widths = np.where(is_fast, 2.2, 0.4)
        axes.add_collection(LineCollection(ends, colors="#444444", linewidths=widths, zorder=1))
        figure.colorbar(axes.scatter(*places.T, 9, np.ma.masked_invalid(values)), shrink=0.8)
        if route:
            axes.plot(*places[route[k]].T, color=ORANGE, lw=2.5)
        axes.set_title(title, fontsize=11)
    return figure


def _frame(axes, n, title, across, down):
    ticks, ends = range(0, n, 1 if n <= 12 else 4), (-0.5, n - 0.5)
    axes.set(xlim=ends, ylim=ends[::-1], xticks=ticks, yticks=ticks, xlabel=across, ylabel=down)
    axes.set_title(title, fontsize=11)


def _strip(axes, n, title):
    _frame(axes, n, title, "", "")
    axes.set(xlim=(-0.5, 0.5), xticks=[])


def _grid(axes, trace, title):
    """Draw the blocks, with each grid row's heads together. Returns the line of each head."""
    heads = np.concatenate([rank["heads"] for rank in trace["ranks"][:: trace["shape"][1]]])
    line = np.argsort(heads)
    _frame(axes, len(heads), title, "tail", "head, by grid row")
    axes.set_yticks(range(len(heads)), heads, fontsize=7)
    for rank in trace["ranks"]:
        _shade(axes, _lines(line, rank["heads"]), rank["tails"], "none", 1, ec="black")
        _dots(axes, [(line[v], u) for v, u in rank["entries"]], "#444444", 7)
    return line


def _lines(line, heads):
    return line[heads[0]], line[heads[-1]] + 1


def _shade(axes, rows, columns, colour, alpha, **edge):
    corner, size = (columns[0] - 0.5, rows[0] - 0.5), (columns[1] - columns[0], rows[1] - rows[0])
    axes.add_patch(Rectangle(corner, *size, fc=colour, alpha=alpha, **edge))


def _dots(axes, places, colour, size=55):
    rows, columns = np.array(list(places), float).reshape(-1, 2).T
    axes.scatter(columns, rows, size, colour, zorder=4 + (size > 20))
