"""Build a graph from a caller's two columns of vertex ids: arrays, lists or a table's columns.

Each column is converted to Arrow, checked, and reduced to NumPy integers or Arrow strings. Integers
that do not fit 64 bits are carried as their decimal digits. `labelling.py` then numbers the ids.

The parameter `what` holds a column's name, for error messages.
"""

from collections.abc import Iterable, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..checks.values import shown, unwrapped
from ..foreign import ArrowArray, ArrowType, Numbers, Vertex, Vertices
from ..sparse import build
from . import weighing
from .labelling import Ids, narrowed, number_integers, number_text
from .local_graph import LocalGraph, block_of
from .names import Names, ObjectLabels, TextLabels
from .weighted_inputs import describing, of_edges


def graph_of_edges(
    tails: Vertices, heads: Vertices, directed: bool, weights: Numbers = None
) -> LocalGraph:
    """The implementation of `Graph.from_edges`: edge k leads from tails[k] to heads[k]."""
    (tails, tail_text), (heads, head_text) = _ids(tails, "tails"), _ids(heads, "heads")
    if len(tails) != len(heads):
        raise ValueError(f"there are {len(tails):,} tails, but {len(heads):,} heads")
    columns, names = [tails, heads], Names(0)
    if all(isinstance(ids, np.ndarray) for ids in columns):
        names = number_integers(columns)
    elif tail_text or head_text:
        names = TextLabels(number_text(columns).to_numpy(zero_copy_only=False))
    else:  # All ids are integers, but some are so large that they are carried as digits.
        names = as_integer_labels(number_text(columns).to_pylist(), columns)
    if weights is not None and weights is not False:
        given = weighing.from_column(weights, len(tails), describing(names, *columns))
        return of_edges((columns[0], columns[1], given), names, directed, mirror=not directed)
    rows = build.from_edges(columns[0], columns[1], (names.n, names.n), mirror=not directed)
    return LocalGraph(block_of(rows, not directed), names, directed)


def as_integer_labels(digits: Iterable[str | int], columns: list[np.ndarray]) -> ObjectLabels:
    """Convert labels that are decimal digits to integers of any size, in numerical order.

    `columns` hold positions among `digits`, and are replaced by positions among the sorted
    integers.
    """
    values, position = np.unique(np.array([*map(int, digits)], object), return_inverse=True)
    columns[:] = map(narrowed(position).take, columns)
    return ObjectLabels(values)


def is_text(kind: ArrowType) -> bool:
    """Whether an Arrow type holds strings or bytes, with or without dictionary encoding."""
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return str(kind) in ("string", "large_string", "string_view", "binary", "large_binary")


def first_missing(column: ArrowArray) -> int:
    """The index of the first null or NaN, or −1 if there is none."""
    return pc.index(column.is_null(nan_is_null=True), True).as_py()


def exact_ids(column: ArrowArray) -> Ids | None:
    """Convert a column without nulls to ids; None if its values cannot serve as ids.

    Ids are text, integers, or floats that are whole and small enough to be exact. If an integer
    does not fit int64, the column is returned as decimal digits.
    """
    if is_text(column.type):
        column = column.cast(pa.large_string())
        column.validate(full=True)
        return column
    if pa.types.is_floating(column.type):
        values = column.to_numpy()
        if (np.abs(values) < 2.0 ** _exact_bits(values)).all() and (
            values == np.floor(values)
        ).all():
            return narrowed(values.astype(np.int64))
    elif pa.types.is_integer(column.type) or getattr(column.type, "scale", None) == 0:
        try:
            return narrowed(column.cast(pa.int64()).to_numpy())
        except pa.ArrowInvalid:  # Past 63 bits.
            return column.cast(pa.large_string())
    return None


def why_no_ids(floats: np.ndarray) -> str:
    """Why `exact_ids` refused these floats, as a message that follows the column's name."""
    if len(fractions := floats[(floats != np.floor(floats)) | np.isinf(floats)]):
        return (
            f"must be integers or text, but holds {shown(fractions[0])}; if such numbers are "
            "names, convert both columns alike, with np.asarray(ids, float).astype(str)"
        )
    return (
        f"holds the float {floats[np.abs(floats).argmax()]:.0f}, which may have lost precision: "
        f"from 2**{_exact_bits(floats)} on, a {floats.dtype} cannot tell neighbouring ids apart. "
        "Load the ids again as integers or text, as pandas does with dtype='Int64'"
    )


def _exact_bits(floats: np.ndarray) -> int:
    """The precision p of the floats' type, which cannot tell integers apart from 2**p on."""
    return np.finfo(floats.dtype).nmant + 1


def _ids(values: Vertices, what: str) -> tuple[Ids, bool]:
    """One column as checked ids, and whether the caller gave any of them as text."""
    unordered = isinstance(values, str | bytes | Mapping | set | frozenset)
    if unordered or not isinstance(values, Iterable) or len(getattr(values, "shape", "1")) != 1:
        raise TypeError(f"{what} must be a flat array, list or column, not {shown(values)}")
    column, textual = _as_arrow(values, what)
    if not len(column):
        return np.empty(0, np.int32), False
    if (index := first_missing(column)) >= 0:
        raise ValueError(f"{what}[{index}] is missing; leave out the edges that lack an end")
    if (ids := exact_ids(column)) is None:
        if pa.types.is_floating(column.type):
            raise TypeError(f"{what} {why_no_ids(column.to_numpy())}")
        raise _no_id(what, f"{column.type} values")
    return ids, textual


def _as_arrow(values: Vertices, what: str) -> tuple[ArrowArray, bool]:
    """The column as one Arrow array with no encoding, and whether the caller gave any text."""
    if (column := _typed_column(values)) is None:
        items = values.tolist() if hasattr(values, "tolist") else list(values)
        if (kinds := set(map(type, items))) - {str}:
            return _from_objects(items if kinds == {int} else [*map(unwrapped, items)], what)
        column = pa.array(items, pa.large_string())
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    if pa.types.is_run_end_encoded(column.type):
        column = pc.run_end_decode(column)
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    return column, is_text(column.type)


def _typed_column(values: Vertices) -> ArrowArray | None:
    """Convert a column to Arrow by its dtype; None if its items must be examined one by one."""
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    dtype = getattr(values, "dtype", None)
    try:
        if hasattr(values, "to_arrow"):  # Polars. It would export an Object column as pointers.
            return None if str(dtype) == "Object" else values.to_arrow()
        if getattr(dtype, "kind", "O") not in "iufbmM":
            return None
        if hasattr(dtype, "fill_value"):  # A sparse column of pandas.
            return pa.array(np.asarray(values))
        native = values.astype(values.dtype.newbyteorder("=")) if _is_swapped(values) else values
        return pa.array(native if hasattr(values, "isna") else np.asanyarray(native))
    except pa.ArrowException:  # Arrow lacks the type, as it does 128-bit integers.
        return None


def _from_objects(items: list[Vertex], what: str) -> tuple[ArrowArray, bool]:
    """`_as_arrow` for a list of Python values, which is changed in place.

    A whole float counts as an integer, and NaN as missing. If any item is text or does not fit
    int64, all items become text.
    """
    for index, item in enumerate(items):
        if isinstance(item, np.floating) and float(item) == item:  # A long double.
            item = float(item)
        if isinstance(item, float) and (item != item or (item.is_integer() and abs(item) < 2**53)):
            items[index] = int(item) if item == item else None
        elif isinstance(item, float):
            raise TypeError(f"{what} {why_no_ids(np.array([item]))}")
        elif isinstance(item, bool) or not isinstance(item, int | str | None):
            raise _no_id(what, shown(item))
    textual = any(isinstance(item, str) for item in items)
    if not textual and all(item is None or -(2**63) <= item < 2**63 for item in items):
        return pa.array(items, pa.int64()), False
    texts = [item if item is None or isinstance(item, str) else str(item) for item in items]
    return pa.array(texts, pa.large_string()), textual


def _is_swapped(values: Vertices) -> bool:
    """Whether this is a NumPy array in the byte order that is not the machine's own."""
    return isinstance(values, np.ndarray) and not values.dtype.isnative


def _no_id(what: str, found: str) -> TypeError:
    """The error for a column that holds `found`, which is neither integers nor text."""
    return TypeError(
        f"{what} must be integers or text, but holds {found}; convert both columns with str, or "
        "pass a NetworkX graph, whose nodes may be anything"
    )
