"""Read and write graph files."""

import os
from collections.abc import Sequence

from ..graph import Graph
from ..model.face import face
from .reading import checked_options, read


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    directed: bool | None = None,
    columns: Sequence[int | str] | None = None,
    header: bool | None = None,
    drop_zeros: bool = False,
    delimiter: str | None = None,
) -> Graph:
    """Read a graph file, plain or compressed. Its vertices keep the file's own ids.

    Parameters
    ----------
    path : path
        ``"-"`` is standard input.
    format : {"mtx", "edgelist", "csv", "tsv", "metis", "dimacs", "parquet", "npz", "graph500"}
        By default the content decides.
    directed : bool, optional
        By default a graph is directed as written, unless the file says otherwise.
    columns : two names or positions from 0, optional
        The columns of a table that hold the sources and the targets.
    header : bool, optional
        Whether an edge list's first row names its columns. By default it does if it holds
        well-known names, or is text above integers.
    drop_zeros : bool
        Leave out the edges whose weight is zero.
    delimiter : str, optional
        The character between an edge list's fields; ``" "`` is any run of spaces and tabs.

    Returns
    -------
    Graph
        Its `notes` say how the file was read.

    Raises
    ------
    ValueError
        With the file, the line and the cause.
    """
    options = checked_options(format, directed, columns, header, drop_zeros, delimiter)
    return face(Graph, read(path, options))
