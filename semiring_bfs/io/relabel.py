"""Turn a file's ids into positions. Labels are sorted, so the order of lines does not matter."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..checks.values import shown
from ..foreign import ArrowArray
from ..model.names import INTEGER, IntegerLabels, Names, ObjectLabels
from ..runtime.threads import default_threads
from .edges import Edges, Ids, Part, declared_graph
from .fields import as_numbers, narrowed

_FLOAT = r"^-?((0|[1-9][0-9]{0,14})\.0|[0-9]\.[0-9]{18}e\+(0[0-9]|1[0-4]))$"


def relabel(edges: Edges) -> Names:
    """Replace the ids in `edges.parts` by positions, and return the names of the positions."""
    if edges.names is not None:
        return edges.names
    columns = [ids for part in edges.parts for ids in part[:2]]
    edges.parts = [part._replace(tails=None, heads=None) for part in edges.parts]
    if all(isinstance(ids, np.ndarray) for ids in columns):
        names = _integers(columns, edges.declared_vertices)
    else:
        names = _text(columns, edges)
    edges.parts = [
        part._replace(tails=columns[2 * k], heads=columns[2 * k + 1])
        for k, part in enumerate(edges.parts)
    ]
    return names


def joined(parts: list[Part], by_row: bool) -> tuple[np.ndarray, np.ndarray]:
    """All the edges as (tails, heads), emptying `parts`. `by_row` honours `both_ways`."""
    tails, heads = [np.empty(0, np.int32)], [np.empty(0, np.int32)]
    while parts:
        part = parts.pop()
        kept = slice(None) if part.edges is None else part.edges
        tails.append(part.tails[kept])
        heads.append(part.heads[kept])
        if by_row and part.both_ways is not None:
            back = part.both_ways[kept]
            tails, heads = [*tails, heads[-1][back]], [*heads, tails[-1][back]]
    all_tails = np.concatenate(tails)
    del tails
    return all_tails, np.concatenate(heads)


def span(columns: list[np.ndarray]) -> tuple[int, int]:
    """The least and the greatest id; (1, 0) if there is none."""
    ends = [(int(ids.min()), int(ids.max())) for ids in columns if len(ids)]
    return min((low for low, _ in ends), default=1), max((high for _, high in ends), default=0)


def _integers(columns: list[np.ndarray], declared: int | None) -> Names:
    low, high = span(columns)
    if declared and low >= 1 and high <= declared:
        columns[:] = (ids - 1 for ids in columns)
        return declared_graph(declared, 0)
    if high - low > 2 * sum(map(len, columns)):  # Too scattered for a table.
        labels = _by_hashing(columns, [pa.array(ids, pa.int64()) for ids in columns])
        return IntegerLabels(labels.to_numpy())
    present = np.zeros(high - low + 1, bool)

    def mark(k: int) -> None:
        present[columns[k] - np.int64(low)] = True

    def translate(k: int) -> None:
        columns[k] = position.take(columns[k] - np.int64(low))

    with ThreadPoolExecutor(default_threads()) as pool:
        list(pool.map(mark, range(len(columns))))
        position = narrowed(np.cumsum(present) - 1)
        list(pool.map(translate, range(len(columns))))
    return IntegerLabels(np.flatnonzero(present) + low)


def _text(columns: list[Ids], edges: Edges) -> Names:
    strings = [pa.array(ids).cast(pa.large_string()) for ids in columns]
    labels = _by_hashing(columns, strings)
    integer = pc.match_substring_regex(labels, INTEGER)
    others = labels.filter(pc.invert(integer))
    if not edges.exact_text and _are_whole(others):  # Integers past 64 bits, or saved as floats.
        numbers = np.array([int(Decimal(label)) for label in labels.to_pylist()], object)
        values, position = np.unique(numbers, return_inverse=True)
        position = narrowed(position)
        columns[:] = (position[ids] for ids in columns)
        if len(others):
            edges.notes.append(f"ids such as {shown(others[0].as_py())} are read as integers")
        return ObjectLabels(values)
    if alike := _look_alikes(labels):
        edges.notes.append(f"labels such as {alike} look alike, but are different vertices")
    if len(others) and not edges.exact_text:
        example = shown(others[0].as_py())
        if 2 * len(others) <= len(labels):
            edges.notes.append(f"all ids are read as text, because of ids such as {example}")
        elif as_numbers(others[:100]) is not None:
            edges.notes.append(
                f"ids such as {example} are not plain integers, and are read as text"
            )
    return ObjectLabels(labels.to_pylist())


def _look_alikes(labels: ArrowArray) -> str | None:
    """Two labels that differ only in letter case, or in how their accents are encoded."""
    folded = pc.utf8_lower(pc.utf8_normalize(labels, "NFKD"))
    counts = pc.value_counts(folded)
    repeated = counts.field("values").filter(pc.greater(counts.field("counts"), 1))
    if not len(repeated):
        return None
    return " and ".join(map(shown, labels.filter(pc.equal(folded, repeated[0]))[:2].to_pylist()))


def _are_whole(texts: ArrowArray) -> bool:
    """Whether all are integers as pandas or numpy.savetxt writes a float, with no digit lost."""
    if not pc.all(pc.match_substring_regex(texts, _FLOAT), min_count=0).as_py():
        return False
    return all(value == int(value) for value in map(Decimal, texts.to_pylist()))


def _by_hashing(columns: list[Ids], arrays: list[ArrowArray]) -> ArrowArray:
    """The sorted distinct values of `arrays`; `columns` get each value's position among them."""
    encoded = pc.dictionary_encode(pa.chunked_array(arrays)).combine_chunks()
    order = pc.sort_indices(encoded.dictionary).to_numpy()
    position = narrowed(np.argsort(order))[encoded.indices.to_numpy()]
    columns[:] = np.split(position, np.cumsum([len(array) for array in arrays])[:-1])
    return encoded.dictionary.take(order)
