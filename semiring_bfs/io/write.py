"""Write graphs and trees, in the format that the file's extension names.

Each writer returns notes on whatever the format could not hold.
"""

import contextlib
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import chain
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..checks.values import shown, unwrapped
from ..display.text import counted
from ..foreign import ArrowArray, ArrowTable
from ..model.local_graph import LocalGraph
from ..model.names import INTEGER, Names, ObjectLabels
from ..runtime import progress
from . import atomic, spelling
from .formats import npz

EDGE_LISTS = {".csv": ",", ".tsv": "\t", ".txt": " ", ".el": " ", ".edges": " ", ".edgelist": " "}
GRAPH_FILES = (".mtx", *EDGE_LISTS, ".parquet", ".npz")
TABLE_FILES = (".csv", ".tsv", ".parquet", ".json")
_BATCH = 1 << 20
_KEEPS_ALL = "; .npz keeps everything"
# Small batches are joined into Parquet row groups of this many rows: the footer lists every group.
_ROW_GROUP = 1 << 18


def check_output(path: str, extensions: Iterable[str]) -> str:
    """Return the path's extension. Raises unless it is in `extensions` and the file is writable."""
    if (extension := atomic.extension(path)) not in extensions:
        packed = f"; to compress text, add one of {', '.join(atomic.COMPRESSORS)}"
        cause = f"the extension gives the format, and must be {', '.join(extensions)}"
        raise ValueError(f"{path}: {cause}" + packed * (".csv" in extensions))
    if extension in (".npz", ".parquet") and not path.lower().endswith(extension):
        raise ValueError(f"{path}: a {extension} file cannot be compressed again")
    atomic.check_writable(path)
    return extension


def write_graph(graph: LocalGraph, path: str) -> list[str]:
    """Write a graph, and return notes on what the format could not hold."""
    extension = check_output(path, GRAPH_FILES)
    graph, notes = (graph, []) if extension == ".mtx" else _storable(graph)
    with atomic.replacing(path) as file:
        if extension == ".npz":
            npz.write(graph, file)
            return notes
        if extension == ".mtx":
            return _matrix_market(graph, file)
        if extension == ".parquet":
            _parquet_edges(graph, file)
        else:
            notes += _edge_list(graph, file, EDGE_LISTS[extension])
    if isolated := graph.isolated():
        lost = counted(isolated, "isolated vertex", "isolated vertices")
        notes.append(f"a list of edges cannot hold the {lost}{_KEEPS_ALL}")
    return notes


def write_table(batches: Iterable[Mapping[str, np.ndarray]], path: str) -> list[str]:
    """Write a table, given as one or more batches of named columns.

    The first column must list each label once, because the note on marked labels counts those of
    that column.
    """
    extension, marked, is_empty = check_output(path, TABLE_FILES), 0, True
    with atomic.replacing(path) as file:
        if extension == ".parquet":
            _parquet(file, (pa.table({k: _typed(v) for k, v in b.items()}) for b in batches))
        elif extension == ".json":
            file.write(b"[")
            for batch in batches:
                keys = [f', "{name}": ' for name in batch]
                keys[0] = f",\n{{{keys[0][2:]}"
                pairs = zip(keys, map(_as_json, batch.values()), strict=True)
                text = _joined(*chain.from_iterable(pairs), "}")
                file.write(text[is_empty:])
                is_empty &= not text
            file.write(b"\n]\n")
        else:
            between = EDGE_LISTS[extension]
            for number, batch in enumerate(batches):
                file.write(f"{between.join(batch)}\n".encode() * (number == 0))
                fields, counts = zip(*map(_as_text, batch.values()), strict=True)
                file.write(_joined(*chain(*((f, between) for f in fields[:-1])), fields[-1], "\n"))
                marked += counts[0]
    return spelling.marks_note(marked)


def _storable(graph: LocalGraph) -> tuple[LocalGraph, list[str]]:
    """The graph with labels that are all integers or all text, and any note on the change.

    A graph from NetworkX may have labels of any types.
    """
    labels = graph.names.labels
    if labels is None or labels.dtype != object or {*map(type, labels)} in ({int}, {str}):
        return graph, []
    plain, notes = [*map(unwrapped, labels)], []
    if {*map(type, plain)} - {int}:
        if others := [label for label in plain if not isinstance(label, str)]:
            notes.append(f"labels such as {shown(others[0])} are written as text")
        plain = [*map(str, plain)]
    if len({*plain}) < len(plain):
        twice = Counter(plain).most_common(1)[0][0]
        raise ValueError(f"two vertices would both be written as {shown(twice)}; rename one")
    return LocalGraph(graph.block, ObjectLabels(plain), graph.directed).with_weights_of(
        graph
    ), notes


def _edges(graph: LocalGraph) -> Iterator[list[np.ndarray]]:
    """Batches of tails, heads and any weights; an undirected edge comes once, with tail ≥ head.

    There is at least one batch.
    """
    done, weights = 0, [graph.weights.by_column()] if graph.has_weights else []
    for tails, heads in graph.block.A.batches(_BATCH):
        batch = [
            tails,
            heads,
            *(graph.weights.as_given(w[done : done + len(tails)]) for w in weights),
        ]
        yield batch if graph.directed else [array[tails >= heads] for array in batch]
        done += len(tails)
        progress.report("writing", done, graph.nnz)
    if not done:
        yield [np.empty(0, np.int64)] * 2 + [graph.weights.as_given(w) for w in weights]


def _weight_fields(delimiter: str, weights: list[np.ndarray]) -> list[ArrowArray | str]:
    """The end of each row, if there are weights. A whole float keeps its point, and so its type."""
    if not weights or weights[0].dtype.kind != "f":
        return [delimiter, *weights] * len(weights)
    return [
        delimiter,
        pc.replace_substring_regex(pa.array(weights[0]).cast(pa.large_string()), r"^\d+$", r"\0.0"),
    ]


def _matrix_market(graph: LocalGraph, file: IO[bytes]) -> list[str]:
    symmetry = "general" if graph.directed else "symmetric"
    field = (
        "pattern"
        if not graph.has_weights
        else "integer"
        if graph.weights.range.are_integers
        else "real"
    )
    file.write(f"%%MatrixMarket matrix coordinate {field} {symmetry}\n".encode())
    file.write(f"{graph.n} {graph.n} {graph.edges}\n".encode())
    for tails, heads, *weights in _edges(graph):
        file.write(_joined(tails + 1, " ", heads + 1, *_weight_fields(" ", weights), "\n"))
    if graph.names.labels is None:
        return ["Matrix Market counts from 1, so vertex v is written as v + 1"]
    if np.array_equal(graph.names.labels, np.arange(1, graph.n + 1)):
        return []
    return [f"Matrix Market cannot hold labels: they become 1 to {graph.n:,} in order{_KEEPS_ALL}"]


def _edge_list(graph: LocalGraph, file: IO[bytes], delimiter: str) -> list[str]:
    names, notes = _all(graph.names), []
    labels = _typed(names)
    if graph.n and isinstance(names[0], str):
        texts = spelling.spelled_apart(names.tolist(), for_spreadsheets=delimiter != " ")
        labels, notes = pa.array(spelling.quoted(texts), pa.large_string()), _lost(names, texts)
    header, end = ["source", "target", "weight"][: 2 + graph.has_weights], "\n"
    if delimiter == " ":
        file.write(f"# {'Directed' if graph.directed else 'Undirected'} graph\n".encode())
    elif not graph.directed:
        header, end = [*header, "type"], f"{delimiter}undirected\n"
    # Above text ids a header is needed, or a first edge could be mistaken for one; and above
    # weights, or a first edge could be mistaken for the counts.
    if delimiter != " " or graph.has_weights or not pa.types.is_integer(labels.type):
        file.write(f"{delimiter.join(header)}\n".encode())
    for tails, heads, *weights in _edges(graph):
        ends = labels.take(tails), delimiter, labels.take(heads)
        file.write(_joined(*ends, *_weight_fields(delimiter, weights), end))
    return notes


def _lost(labels: np.ndarray, texts: list[str]) -> list[str]:
    """Notes on the labels that will not come back as they are."""
    if nul := next((text for text in texts if "\0" in text), None):
        raise ValueError(f"a text file cannot hold the label {shown(nul)}{_KEEPS_ALL}")
    notes = spelling.marks_note(sum(map(str.__ne__, labels, texts)))
    if all(re.fullmatch(INTEGER, spelling.read_back(text)) for text in texts):
        notes.append(f"the labels are text, but will read back as integers{_KEEPS_ALL}")
    elif any(text != text.strip() or "\r" in text or "\ufeff" in text for text in texts):
        notes.append(f"some labels are padded, and will read back trimmed{_KEEPS_ALL}")
    return notes


def _parquet_edges(graph: LocalGraph, file: IO[bytes]) -> None:
    from .formats.parquet import DIRECTED, INTEGER_IDS

    labels = _typed(_all(graph.names))
    integers = not graph.n or isinstance(graph.names.name(0), int)
    metadata = {DIRECTED: json.dumps(graph.directed), INTEGER_IDS: json.dumps(integers)}
    columns = ["source", "target", "weight"][: 2 + graph.has_weights]
    tables = (
        pa.table([labels.take(tails), labels.take(heads), *weights], columns, metadata=metadata)
        for tails, heads, *weights in _edges(graph)
    )
    _parquet(file, tables)


def _parquet(file: IO[bytes], tables: Iterator[ArrowTable]) -> None:
    import pyarrow.parquet as pq

    first = next(tables)
    with pq.ParquetWriter(file, first.schema) as writer:
        group, rows = [first], len(first)
        for table in tables:
            if rows >= _ROW_GROUP:
                writer.write_table(pa.concat_tables(group))
                group, rows = [], 0
            group, rows = [*group, table], rows + len(table)
        writer.write_table(pa.concat_tables(group))


def _all(names: Names) -> np.ndarray:
    """The labels of all vertices, as int64 if they are integers that fit."""
    labels = names.at(np.arange(names.n))
    if labels.dtype == object and not isinstance(next(iter(labels), 0), str):
        with contextlib.suppress(OverflowError):
            return labels.astype(np.int64)
    return labels


def _typed(labels: np.ndarray) -> ArrowArray:
    """The labels as an Arrow array. Integers past 64 bits become strings of their digits."""
    if labels.dtype != object:
        return pa.array(labels)
    return pa.array(map(str, labels), pa.large_string())


def _as_json(labels: np.ndarray) -> ArrowArray:
    if labels.dtype != object:
        return pa.array(labels)
    return pa.array(map(cache(json.dumps), labels), pa.large_string())


def _as_text(labels: np.ndarray) -> tuple[ArrowArray, int]:
    """The labels as fields of a text file, and how many distinct labels got a leading '."""
    if labels.dtype != object:
        return pa.array(labels), 0
    distinct = pc.dictionary_encode(_typed(labels))
    texts = spelling.spelled_alone(given := distinct.dictionary.to_pylist())
    fields = pa.array(spelling.quoted(texts), pa.large_string())
    return fields.take(distinct.indices), sum(map(str.__ne__, given, texts))


def _joined(*columns: ArrowArray | np.ndarray | str) -> memoryview:
    """The bytes of all rows. A row joins its entry of each column and the constant strings."""
    large = pa.large_string()
    text = [pa.scalar(c, large) if isinstance(c, str) else pa.array(c).cast(large) for c in columns]
    rows = pc.binary_join_element_wise(*text, pa.scalar("", large))
    size = pc.sum(pc.binary_length(rows)).as_py() or 0
    return memoryview(rows.buffers()[2] or b"")[:size]
