"""Read and write graph files.

`reading.py` leads from a path to a graph. It opens the file (`source.py`), detects its format
(`detect.py`), calls a reader in `formats/`, and numbers the vertices (`relabel.py`). The readers of
text split it with `table.py`, and `layout/` works out what a table's rows and columns mean.
"""

import os
import warnings
from collections.abc import Sequence

from ..foreign import GraphLike
from ..graph import Graph
from ..model.face import face, inside
from . import write
from .errors import warn_of_doubts
from .reading import checked_options, file_name, read


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    directed: bool | None = None,
    columns: Sequence[int | str] | None = None,
    header: bool | None = None,
    drop_zeros: bool = False,
    delimiter: str | None = None,
    weights: bool | int | str | None = None,
) -> Graph:
    """Read a graph file, plain or compressed. Its vertices keep the file's own ids.

    Parameters
    ----------
    path : str or os.PathLike
        The file to read. ``"-"`` is standard input. A folder is read as the parts of one table.
    format : str, optional
        One of those in docs/formats.md, such as ``"edgelist"``. By default the content decides.
    directed : bool, optional
        By default a graph is directed as written, unless the file says otherwise.
    columns : two names or positions from 0, optional
        The columns of a table that hold the sources and the targets.
    header : bool, optional
        Whether an edge list's first row names its columns. By default the row is a header if it
        holds well-known names, or is unlike the rows below.
    drop_zeros : bool, default False
        Whether to leave out the edges whose weight is zero.
    delimiter : str, optional
        What stands between an edge list's fields; ``" "`` is any run of spaces and tabs.
    weights : bool, int or str, optional
        True keeps the file's weights, for `sssp`. A name picks a column or an attribute, and a
        number a column, from 0. By default the Graph keeps none.

    Returns
    -------
    Graph
        Its `notes` say how the file was read.

    Raises
    ------
    ValueError
        If the file is faulty. The message gives the file, the cause and any line at fault.

    Warns
    -----
    UserWarning
        If a guess may have changed the graph, as when a first row is taken for the graph's size.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "roads.csv")
    ...     _ = path.write_text("from,to\\nBern,Basel\\nBasel,Paris\\n")
    ...     G = read_graph(path)
    >>> G.labels.tolist(), G.nnz
    (['Basel', 'Bern', 'Paris'], 2)
    """
    options = checked_options(
        format, directed, columns, header, drop_zeros, delimiter, weights=weights
    )
    graph = read(path, options)
    warn_of_doubts(file_name(path), graph.notes)
    return face(Graph, graph)


def write_graph(A: GraphLike, path: str | os.PathLike[str]) -> None:
    """Write a graph in the format that the extension names, as `semiring-bfs convert` does.

    Parameters
    ----------
    A : graph or matrix
        Anything that `bfs` takes on one machine. The weights are written if it is a `Graph` that
        keeps them, such as ``Graph(A, weights=True)``.
    path : str or os.PathLike
        The file to write. It ends in .npz, .parquet, .mtx, .csv, .tsv, .txt, .el, .edges or
        .edgelist. Only .npz keeps both labels and isolated vertices. Add .gz, .bz2, .xz or
        .zst to compress text.

    Warns
    -----
    UserWarning
        For whatever the format cannot hold, such as isolated vertices in an edge list.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> G = Graph.from_edges(["Bern", "Basel"], ["Basel", "Paris"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "roads.csv")
    ...     write_graph(G, path)
    ...     print(path.read_text(), end="")
    source,target
    Basel,Paris
    Bern,Basel
    """
    write.check_output(name := file_name(path), write.GRAPH_FILES)
    for note in write.write_graph(inside(A if isinstance(A, Graph) else Graph(A)), name):
        warnings.warn(f"{name}: {note}", stacklevel=2)
