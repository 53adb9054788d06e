"""SciPy's `.npz`, with our labels and direction in members that SciPy ignores."""

import math
import zipfile
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import IO, Any

import numpy as np

from ...model.inputs import pattern_of, scipy_entries
from ...model.local_graph import LocalGraph
from ...model.names import IntegerLabels, Names, ObjectLabels
from ...runtime import memory
from ...runtime.communicator import Share
from ..edges import Edges, Options, of_matrix
from ..errors import FileFault, NotShareable, parsing
from ..source import Source

#: The latest format version, which only a file with weights has.
VERSION = 2


def write(graph: LocalGraph, file: IO[bytes]) -> None:
    """Write the members that docs/formats.md describes, uncompressed."""
    matrix, labels = graph.block.A.to_scipy(np.int8), graph.names.labels
    if graph.has_weights:
        matrix.data = graph.weights.as_given(graph.weights.by_column())
    members: dict[str, Any] = {
        "format": b"csr",
        "shape": matrix.shape,
        "_is_array": True,
        **{name: getattr(matrix, name) for name in ("data", "indices", "indptr")},
        "semiring_bfs_version": VERSION if graph.has_weights else 1,
        "directed": graph.directed,
    }
    if labels is not None and labels.dtype != object:
        members["labels"] = labels
    elif labels is not None:
        encoded = [str(label).encode() for label in labels]
        members["label_text"] = np.frombuffer(b"".join(encoded), np.uint8)
        members["label_offsets"] = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
        members["label_integers"] = all(isinstance(label, int) for label in labels)
    np.savez(file, **members)


def read(source: Source, options: Options, share: Share) -> Edges | LocalGraph:
    if share.parts > 1:
        raise NotShareable
    with source.random_access() as file, parsing(".npz file"):
        return _read(file, options)


def _read(file: IO[bytes], options: Options) -> Edges | LocalGraph:
    import scipy.sparse

    _check_sizes(file)
    file.seek(0)
    with np.load(file, allow_pickle=False) as members:
        if (version := int(members.get("semiring_bfs_version", VERSION))) > VERSION:
            raise FileFault(f"its format version is {version}; upgrade semiring_bfs to read it")
        if "format" not in members or "shape" not in members:
            raise FileFault("this .npz holds plain arrays; write it with scipy.sparse.save_npz")
        shape = members["shape"].tolist()
        if len(shape) != 2 or shape[0] != shape[1]:
            raise FileFault(f"the matrix is {' x '.join(map(str, shape))}, not square")
        memory.require(16 * shape[0], f"the declared graph of {shape[0]:,} vertices")
        names, said = _names(members, shape[0]), bool(members.get("directed", True))
        if options.values is not False and version < 2:
            raise FileFault("there are no weights in this .npz file")
    file.seek(0)
    matrix = scipy.sparse.load_npz(file)
    directed = said if options.directed is None else options.directed
    if options.values is not False:
        if matrix.format in ("csr", "csc"):
            pattern_of(matrix, 1)  # SciPy's own conversions trust the indices.
        parts = [of_matrix(*scipy_entries(matrix), names, options)]
        return Edges(parts, "SciPy .npz", names, undirected=not said)
    graph = LocalGraph.copy_of(matrix, directed and said)  # This checks the indices.
    zeros = 0 if matrix.format in ("bsr", "dia") else int(np.count_nonzero(matrix.data == 0))
    if zeros and options.drop_zeros:
        tails, heads, values = scipy_entries(matrix)
        entries = values[values != 0], (tails[values != 0], heads[values != 0])
        graph = LocalGraph.copy_of(scipy.sparse.coo_array(entries, matrix.shape), directed and said)
    notes = Edges([], "SciPy .npz", undirected=not said).report(options, Counter(zeros=zeros), [])
    graph = LocalGraph(graph.block, names, directed, tuple(notes))
    graph.left_out_weights = version >= 2
    return graph


def _check_sizes(file: IO[bytes]) -> None:
    """Refuse members that are pickled or too large, before NumPy allocates what they declare."""
    total = 0
    with zipfile.ZipFile(file) as archive:
        for entry in archive.infolist():
            with archive.open(entry) as member:
                major, _ = np.lib.format.read_magic(member)
                header = getattr(np.lib.format, f"read_array_header_{min(major, 2)}_0")
                shape, _, dtype = header(member)
            if dtype.hasobject:
                raise FileFault(f"the member {entry.filename!r} is pickled, and is never loaded")
            total += math.prod(shape) * dtype.itemsize
    memory.require(2 * total, "the arrays that the file declares")


def _names(members: Mapping[str, np.ndarray], n: int) -> Names:
    if "labels" in members:
        labels = members["labels"]
        if labels.shape == (n,) and labels.dtype == np.int64 and (labels[1:] > labels[:-1]).all():
            return IntegerLabels(labels)
    elif "label_text" in members:
        data, offsets = members["label_text"].tobytes(), members["label_offsets"].tolist()
        texts = [data[start:end].decode() for start, end in pairwise(offsets)]
        if len(set(texts)) == len(texts) == n:
            return ObjectLabels(map(int, texts) if members["label_integers"] else texts)
    else:
        return Names(n)
    raise FileFault(f"the labels are not {n:,} distinct names in order")
