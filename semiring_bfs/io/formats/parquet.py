"""Parquet: a table of edges. Ids keep their types."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...checks.values import shown
from ...foreign import ArrowArray, ArrowType, ParquetFile
from ...runtime import memory, progress
from ...runtime.team import Share
from ...runtime.threads import default_threads
from ..edges import Edges, Ids, Options, Part, weighted
from ..errors import FileFault, NotShareable
from ..fields import narrowed
from ..layout import names as columns
from ..source import Source

#: Keys of the file's metadata. Both hold "true" or "false".
DIRECTED, INTEGER_IDS = b"semiring_bfs.directed", b"semiring_bfs.integer_ids"


def read(source: Source, options: Options, share: Share) -> Edges:
    with source.random_access() as stream:
        try:
            return _read(pq.ParquetFile(stream), options, share)
        except FileFault:
            raise
        except (pa.ArrowException, OSError, ValueError) as error:
            raise FileFault(f"the Parquet file is damaged or cut short ({error})") from None


def _read(file: ParquetFile, options: Options, share: Share) -> Edges:
    schema, rows = file.schema_arrow, file.metadata.num_rows
    names, metadata = schema.names, schema.metadata or {}
    ends = (
        columns.chosen(options.columns, names) if options.columns else columns.default_ends(names)
    )
    if max(ends) >= len(names):
        raise FileFault(f"column {max(ends) + 1} is needed, but the table has only {len(names)}")
    memory.require(16 * rows // share.parts, f"the declared table of {rows:,} edges")
    weight, kind = columns.weight_column(names), columns.named(names, {"type"})
    wanted = [names[k] for k in (*ends, weight, kind) if k is not None]
    if len({*wanted[:2]}) < 2 or any(names.count(name) > 1 for name in wanted):
        raise FileFault("two columns of the table have the same name")
    edges = Edges(
        [],
        f"Parquet (columns {shown(wanted[0])} -> {shown(wanted[1])})",
        undirected=metadata.get(DIRECTED) == b"false",
        declared=rows,
    )
    textual = any(_is_text(schema.field(k).type) for k in ends)
    edges.exact_text = textual and metadata.get(INTEGER_IDS) != b"true"

    # Ranks that fall in the same row group each decode it, but keep only their own rows.
    first, last = share.of(0, rows)
    starts = np.cumsum(
        [0, *(file.metadata.row_group(g).num_rows for g in range(file.num_row_groups))]
    )
    groups = [g for g in range(file.num_row_groups) if starts[g] < last and starts[g + 1] > first]
    at = int(starts[groups[0]]) if groups else 0
    batches = file.iter_batches(1 << 18, groups, [*dict.fromkeys(wanted)], default_threads() > 1)
    for whole in batches if groups else ():
        batch = whole[max(first - at, 0) : max(last - at, 0)]
        tails, heads = (_ids(batch[name], name, max(at, first)) for name in wanted[:2])
        if (
            share.parts > 1
            and not isinstance(tails, np.ndarray) + isinstance(heads, np.ndarray) == 2
        ):
            raise NotShareable
        part = weighted(
            tails, heads, None if weight is None else _zeros(batch[names[weight]]), options
        )
        edges.parts.append(part if kind is None else _with_types(part, batch[names[kind]]))
        at += len(whole)
        progress.report("reading", min(at, last) - first, last - first)
    return edges


def _is_text(kind: ArrowType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return str(kind) in ("string", "large_string", "string_view", "binary", "large_binary")


def _ids(column: ArrowArray, name: str, first_row: int) -> Ids:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if (row := pc.index(column.is_null(nan_is_null=True), True).as_py()) >= 0:
        raise FileFault(f"row {first_row + row + 1} has no value in the column {shown(name)}")
    if _is_text(column.type):
        column = column.cast(pa.string())
        column.validate(full=True)
        return column
    if pa.types.is_floating(column.type):
        values = column.to_numpy()
        exact = 2.0 ** (np.finfo(values.dtype).nmant + 1)
        if (np.abs(values) < exact).all() and (values == np.floor(values)).all():
            return narrowed(values.astype(np.int64))
    elif pa.types.is_integer(column.type) or getattr(column.type, "scale", None) == 0:
        try:
            return narrowed(column.cast(pa.int64()).to_numpy())
        except pa.ArrowInvalid:  # Past 63 bits.
            return column.cast(pa.string())
    raise FileFault(f"the column {shown(name)} holds {column.type}, not exact ids; see --columns")


def _zeros(column: ArrowArray) -> np.ndarray | None:
    if not pa.types.is_integer(column.type) and not pa.types.is_floating(column.type):
        return None
    return column.fill_null(1).to_numpy() == 0


def _with_types(part: Part, column: ArrowArray) -> Part:
    """Gephi's column Type."""
    if not _is_text(column.type):
        return part
    undirected = pc.equal(pc.ascii_lower(column.cast(pa.string())), "undirected").fill_null(False)
    part.tally["both ways"] = undirected.true_count
    return part._replace(both_ways=undirected.to_numpy(zero_copy_only=False))
