"""Write graphs and trees, in the format that the file's extension names.

Each writer returns notes on whatever the format could not hold.
"""

import json
import re
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..display import counted
from ..graph import Graph
from ..labels import Names
from ..result import BFSResult
from ..runtime import progress
from . import atomic, npz
from .relabel import INTEGER

EDGE_LISTS = {".csv": ",", ".tsv": "\t", ".txt": " ", ".el": " ", ".edges": " ", ".edgelist": " "}
GRAPH_FILES = (".mtx", *EDGE_LISTS, ".parquet", ".npz")
TREE_FILES = (".csv", ".tsv", ".parquet", ".json")
_BATCH = 1 << 20
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_KEEPS_ALL = "; .npz keeps everything"


def check_output(path: str, extensions: Iterable[str]) -> str:
    """The extension of a file that can be written."""
    if (extension := atomic.extension(path)) not in extensions:
        raise ValueError(
            f"{path}: the extension gives the format, and must be {', '.join(extensions)}"
        )
    if extension in (".npz", ".parquet") and not path.lower().endswith(extension):
        raise ValueError(f"{path}: a {extension} file cannot be compressed again")
    atomic.check_writable(path)
    return extension


def write_graph(graph: Graph, path: str) -> list[str]:
    extension = check_output(path, GRAPH_FILES)
    with atomic.replacing(path) as file:
        if extension == ".npz":
            npz.write(graph, file)
            return []
        if extension == ".mtx":
            return _matrix_market(graph, file)
        if extension == ".parquet":
            notes = _parquet_edges(graph, file)
        else:
            notes = _edge_list(graph, file, EDGE_LISTS[extension])
    if isolated := int(np.count_nonzero((graph._out_degrees() == 0) & (graph._in_degrees() == 0))):
        lost = counted(isolated, "isolated vertex", "isolated vertices")
        notes.append(f"a list of edges cannot hold the {lost}{_KEEPS_ALL}")
    return notes


def write_tree(result: BFSResult, path: str) -> list[str]:
    """A row of vertex, level and parent for each reached vertex."""
    extension, names = check_output(path, TREE_FILES), result._names
    order = result._by_level()
    batches = (order[at : at + _BATCH] for at in range(0, len(order), _BATCH))
    rows = ((v, result.levels[v], result.parents[v]) for v in batches)
    with atomic.replacing(path) as file:
        if extension == ".parquet":
            labels = _typed(names)
            tables = (
                pa.table({"vertex": labels.take(v), "level": level, "parent": labels.take(parent)})
                for v, level, parent in rows
            )
            _parquet(file, tables)
            return []
        if extension == ".json":
            labels = _typed(names)
            if names.labels is not None and names.labels.dtype == object:
                labels = pa.array(map(json.dumps, names.labels), pa.large_string())
            file.write(b"[")
            for number, (v, level, parent) in enumerate(rows):
                record = ',\n{"vertex": ', labels.take(v), ', "level": ', level, ', "parent": '
                file.write(_joined(*record, labels.take(parent), "}")[number == 0 :])
            file.write(b"\n]\n")
            return []
        delimiter = EDGE_LISTS[extension]
        labels, notes = _as_text(names, delimiter)
        file.write(delimiter.join(["vertex", "level", "parent\n"]).encode())
        for v, level, parent in rows:
            file.write(
                _joined(labels.take(v), delimiter, level, delimiter, labels.take(parent), "\n")
            )
        return notes


def _edges(graph: Graph) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of (tails, heads), at least one; an undirected edge comes once, with tail ≥ head."""
    done = 0
    for tails, heads in graph._block.by_tail.batches(_BATCH):
        yield (tails, heads) if graph.directed else (tails[tails >= heads], heads[tails >= heads])
        done += len(tails)
        progress.report("writing", done, graph.nnz)
    if not done:
        yield np.empty(0, np.int64), np.empty(0, np.int64)


def _matrix_market(graph: Graph, file: IO[bytes]) -> list[str]:
    symmetry = "general" if graph.directed else "symmetric"
    file.write(f"%%MatrixMarket matrix coordinate pattern {symmetry}\n".encode())
    file.write(f"{graph.n} {graph.n} {graph._edges}\n".encode())
    for tails, heads in _edges(graph):
        file.write(_joined(tails + 1, " ", heads + 1, "\n"))
    if graph.labels is None:
        return ["Matrix Market counts from 1, so vertex v is written as v + 1"]
    if np.array_equal(graph.labels, np.arange(1, graph.n + 1)):
        return []
    return [f"Matrix Market cannot hold labels: they become 1 to {graph.n:,} in order{_KEEPS_ALL}"]


def _edge_list(graph: Graph, file: IO[bytes], delimiter: str) -> list[str]:
    labels, notes = _as_text(graph._names, delimiter)
    header, end = ["source", "target"], "\n"
    if delimiter == " ":
        file.write(f"# {'Directed' if graph.directed else 'Undirected'} graph\n".encode())
    elif not graph.directed:
        header, end = [*header, "type"], f"{delimiter}undirected\n"
    # Above text ids a header is needed, or a first edge could be mistaken for one.
    if delimiter != " " or not pa.types.is_integer(labels.type):
        file.write(f"{delimiter.join(header)}\n".encode())
    for tails, heads in _edges(graph):
        file.write(_joined(labels.take(tails), delimiter, labels.take(heads), end))
    if graph.labels is not None and graph.labels.dtype == object and graph.n:
        texts = [label for label in graph.labels if isinstance(label, str)]
        if any(
            text != text.strip() or not text or re.search("[\r\0\ufeff]", text) for text in texts
        ):
            notes.append(f"some labels are empty or padded, and will not read back{_KEEPS_ALL}")
        elif texts and all(re.fullmatch(INTEGER, text) for text in texts):
            notes.append(f"the labels are text, but will read back as integers{_KEEPS_ALL}")
    return notes


def _parquet_edges(graph: Graph, file: IO[bytes]) -> list[str]:
    from .parquet import DIRECTED, INTEGER_IDS

    labels = _typed(graph._names)
    integers = not graph.n or isinstance(graph._names.name(0), int)
    metadata = {DIRECTED: json.dumps(graph.directed), INTEGER_IDS: json.dumps(integers)}
    tables = (
        pa.table({"source": labels.take(tails), "target": labels.take(heads)}, metadata=metadata)
        for tails, heads in _edges(graph)
    )
    _parquet(file, tables)
    return []


def _parquet(file: IO[bytes], tables: Iterator[Any]) -> None:
    import pyarrow.parquet as pq

    first = next(tables)
    with pq.ParquetWriter(file, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _typed(names: Names) -> Any:
    """Every vertex's name in Arrow. Integers past 64 bits become their digits."""
    labels = names.at(np.arange(names.n))
    return (
        pa.array(map(str, labels), pa.large_string())
        if labels.dtype == object
        else pa.array(labels)
    )


def _as_text(names: Names, delimiter: str) -> tuple[Any, list[str]]:
    """Every vertex's name as a field: quoted where needed, and never a formula."""
    if names.labels is None or names.labels.dtype != object:
        return _typed(names), []
    fields, formulas = [], 0
    for label in map(str, names.labels):
        if delimiter != " " and _FORMULA.match(label) and not re.fullmatch("-[0-9]+", label):
            label, formulas = f"'{label}", formulas + 1
        if not label or re.search(r'[\s,;|"]|^[#%]', label):
            label = '"' + label.replace('"', '""') + '"'
        fields.append(label)
    note = (
        f"{counted(formulas, 'label')} got a leading ' so that no spreadsheet runs it as a formula"
    )
    return pa.array(fields, pa.large_string()), [f"{note}; Parquet is exact"] if formulas else []


def _joined(*columns: Any) -> memoryview:
    """Row by row, the concatenation of columns and constant strings."""
    text = [
        pa.scalar(c, pa.large_string())
        if isinstance(c, str)
        else pa.array(c).cast(pa.large_string())
        for c in (*columns, "")
    ]
    rows = pc.binary_join_element_wise(*text)
    size = pc.sum(pc.binary_length(rows)).as_py() or 0
    return memoryview(rows.buffers()[2] or b"")[:size]
