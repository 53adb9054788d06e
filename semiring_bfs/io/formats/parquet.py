"""Parquet: a table of edges. Ids keep their types."""

import contextlib
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...checks.values import shown
from ...foreign import ArrowArray, ArrowSchema, ParquetFile
from ...model.given_ids import exact_ids, first_missing, is_text, why_no_ids
from ...model.labelling import Ids
from ...runtime import memory, progress
from ...runtime.communicator import Share
from ...runtime.threads import default_threads
from ..edges import Edges, Options, Part, weighted
from ..errors import FileFault, blaming, parsing
from ..layout import ends, names
from ..layout.evidence import MOST_COLUMNS
from ..layout.sample import SAMPLE_ROWS, Rows
from ..layout.weights import weight_column
from ..numbers import Numbers, zeros_among
from ..source import Source

#: Keys of the file's metadata. Both hold "true" or "false".
DIRECTED, INTEGER_IDS = b"semiring_bfs.directed", b"semiring_bfs.integer_ids"
_BOOLEANS = {"false": "0", "true": "1"}


def read(source: Source, options: Options, share: Share) -> Edges:
    return read_parts([source], [(source, share)], options, share)


def read_parts(
    sources: Iterable[Source], mine: Iterable[tuple[Source, Share]], options: Options, share: Share
) -> Edges:
    """Read one table from one or more Parquet files.

    The columns are chosen from the first rows of `sources`, which is the same on every rank. `mine`
    lists the files that this rank reads, each with its share.
    """
    schema, rows, height = None, Rows(), 0
    for source in sources:
        with _opened(source) as file:
            schema = file.schema_arrow if schema is None else schema
            height += file.metadata.num_rows
            if len(schema) < 3:
                break
            rows += _first_rows(file, schema.names[:MOST_COLUMNS], SAMPLE_ROWS - len(rows))
        if len(rows) >= SAMPLE_ROWS:
            break
    assert schema is not None
    header, metadata = schema.names, schema.metadata or {}
    if options.columns:
        choice = ends.Choice(names.chosen(options.columns, header))
    else:
        choice = _with_doubts_of_pandas(ends.choose(header, rows), schema, height)
    if (last := max(choice.ends)) >= len(header):
        raise FileFault(f"column {last + 1} is needed, but the table has only {len(header)}")
    sample = [[_BOOLEANS.get(cell, cell) for cell in row] for row in rows]
    weights = weight_column(header, sample, choice.ends, len(header), options)
    places = *choice.ends, weights.position if weights else None, names.named(header, {"type"})
    wanted = [None if k is None else header[k] for k in places]
    if wanted[0] == wanted[1] or any(header.count(name) > 1 for name in wanted):
        raise FileFault("two columns of the table have the same name")
    edges = Edges(
        [],
        f"Parquet (columns {shown(wanted[0])} -> {shown(wanted[1])})"
        + f" with the weights of column {shown(wanted[2])}" * (options.values is not False),
        undirected=metadata.get(DIRECTED) == b"false",
        may_be_empty=DIRECTED in metadata,
        notes=[*filter(None, [choice.note, weights.doubt if weights else None])],
    )
    textual = any(is_text(schema.field(k).type) for k in choice.ends)
    edges.exact_text = textual and metadata.get(INTEGER_IDS) != b"true"
    for source, part in mine:
        with _opened(source) as file:
            for found in _read(file, wanted, options, part):
                edges.add(found)
    return edges


def _with_doubts_of_pandas(choice: ends.Choice, schema: ArrowSchema, height: int) -> ends.Choice:
    """Check the choice of ends against the index that pandas stores after the other columns.

    An index of two columns may be the ends, which earns a note. A square table of one type beside
    the index looks like an adjacency matrix, and is refused.
    """
    header = schema.names
    if names.known_ends(header):
        return choice
    with parsing("Parquet file"):
        stored = (schema.pandas_metadata or {}).get("index_columns", [])
    index = [header.index(name) for name in stored if name in header]
    types = {schema.field(k).type for k in range(len(header)) if k not in index}
    if height == len(header) - len(index) > 3 and len(types) == 1 and not is_text(types.pop()):
        raise FileFault(
            "this looks like an adjacency matrix: save it as CSV, or pass its array to bfs; "
            f"{ends.flag(choice.ends)} reads it as edges"
        )
    if len(index) > 1 and {*index} != {*choice.ends}:
        return ends.doubt(choice.ends, (index[0], index[1]))
    return choice


@contextlib.contextmanager
def _opened(source: Source) -> Iterator[ParquetFile]:
    with blaming(source.name), source.random_access() as stream, parsing("Parquet file"):
        yield pq.ParquetFile(stream)


def _first_rows(file: ParquetFile, header: list[str], count: int) -> Rows:
    """The first `count` rows as text. A column that Arrow cannot cast to text is left empty."""
    if not file.metadata.num_rows or len({*header}) < len(header):
        return []
    batch = next(file.iter_batches(count, columns=header, use_threads=False))

    def cells(name: str) -> list[str]:
        with contextlib.suppress(KeyError, pa.ArrowException):
            texts = batch[name].cast(pa.string()).fill_null("").to_pylist()
            # As a bare number, a duration in microseconds could pass for seconds since 1970.
            is_duration = pa.types.is_duration(kind := batch[name].type)
            return [text and f"{text} {kind.unit}" for text in texts] if is_duration else texts
        return [""] * len(batch)

    return [[*row] for row in zip(*map(cells, header), strict=True)]


def _read(
    file: ParquetFile, wanted: list[str | None], options: Options, share: Share
) -> Iterator[Part]:
    """Read a share of a file's rows. `wanted` names the tails, heads, weights and Gephi's Type."""
    rows = file.metadata.num_rows
    present = [name for name in dict.fromkeys(wanted) if name is not None]
    if absent := [name for name in present if name not in file.schema_arrow.names]:
        raise FileFault(f"it has no column {shown(absent[0])}, unlike the first part")
    # Ranks that fall in the same row group each decode it, but keep only their own rows.
    first, last = share.of(0, rows)
    memory.require(16 * (last - first), f"the declared table of {rows:,} edges")
    heights = (file.metadata.row_group(g).num_rows for g in range(file.num_row_groups))
    starts = np.cumsum([0, *heights])
    groups = [g for g in range(file.num_row_groups) if starts[g] < last and starts[g + 1] > first]
    at = int(starts[groups[0]]) if groups else last
    tail, head, weight, kind = wanted
    batches = file.iter_batches(1 << 18, groups, present, default_threads() > 1) if groups else ()
    for whole in batches:
        batch, first_row = whole[max(first - at, 0) : max(last - at, 0)], max(at, first)
        tails, heads = (_ids(batch[name], name, first_row) for name in (tail, head))
        values = None if weight is None else _weights(batch[weight], weight, first_row, options)
        part = weighted(tails, heads, values, options)
        yield part if kind is None else _with_types(part, batch[kind])
        at += len(whole)
        progress.report("reading", min(at, last) - first, last - first)
    if at < last or starts[-1] != rows:
        raise FileFault(f"the Parquet file is damaged: it does not hold its {rows:,} rows")


def _ids(column: ArrowArray, name: str | None, first_row: int) -> Ids:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if (row := first_missing(column)) >= 0:
        raise FileFault(f"row {first_row + row + 1} has no value in the column {shown(name)}")
    if (ids := exact_ids(column)) is None:
        cause = f"holds {column.type}, not exact ids; see --columns"
        if pa.types.is_floating(column.type) and not (column.to_numpy() % 1).any():
            cause = why_no_ids(column.to_numpy())
        raise FileFault(f"the column {shown(name)} {cause}")
    return ids


def _weights(column: ArrowArray, name: str, first_row: int, options: Options) -> Numbers | None:
    """A column as weights. Numbers keep their type, and text is parsed.

    If the weights are not kept, only their zeros matter, and no value is refused.
    """

    def blame(row: int, cause: str) -> FileFault:
        return FileFault(f"in row {first_row + row + 1} of the column {shown(name)}, {cause}")

    kept = options.values is not False
    if kept and column.null_count:
        raise blame(pc.index(column.is_null(), True).as_py(), "the weight is missing")
    if is_text(column.type):
        cells = pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))
        return options.weights(cells, "the weight", blame) if kept else zeros_among(cells)
    column = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
    column = column.cast(pa.float64()) if pa.types.is_decimal(column.type) else column
    if (values := column.to_numpy(zero_copy_only=False)).dtype.kind in "biuf":  # A null is NaN.
        options.refuse_nan(values, "the weight", blame)
        return Numbers(values)
    if kept:
        raise FileFault(f"the column {shown(name)} holds {column.type}, not weights")
    return None


def _with_types(part: Part, column: ArrowArray) -> Part:
    """Mark the rows that Gephi's column Type calls undirected."""
    if not is_text(column.type):
        return part
    undirected = pc.equal(pc.ascii_lower(column.cast(pa.string())), "undirected").fill_null(False)
    part.tally["both ways"] = undirected.true_count
    return part._replace(both_ways=undirected.to_numpy(zero_copy_only=False))
