"""Number a file's vertices on the grid: each id gets the position that one machine would give it.

That position is the id's rank among all distinct ids. Each rank first numbers its own ids. A sample
sort then takes the distinct ones to their *homes*, so that rank r ends with the r-th range of the
sorted ids, and their positions travel back. The sort takes the two hops of `comm/routing.py`, and
drops duplicates after each. Every function is collective.
"""

import bisect
import math
import operator
import secrets

import numpy as np
import pyarrow as pa

from ...foreign import ArrowArray
from ...io import relabel
from ...io.edges import Edges
from ...io.relabel import Census
from ...model.interning import bytes_of, hashes_of
from ...model.labelling import Ids, narrowed, number_integers, number_text
from ...model.names import IntegerLabels, Names, ObjectLabels, TextLabels
from ..comm.channel import Channel
from ..comm.process_grid import ProcessGrid
from ..comm.routing import route
from .names import GridNames

# A sample of this many ids for each range gives the ranges' sizes to within about 5%.
_SAMPLES_PER_RANGE = 512
# Sorting the ids that arrive takes about this much memory for each of their bytes, and for each id.
_WORK_PER_BYTE, _WORK_PER_ID = 4, 48
_NO_TEXT = pa.array([], pa.large_string())


def number_vertices(ranks: ProcessGrid, edges: Edges) -> GridNames:
    """Replace the ids in `edges` by positions 0 … n − 1, add any notes, and return the names."""
    if edges.names is not None:
        return GridNames(ranks, edges.names, 0, edges.names.n)
    with relabel.columns_of(edges) as columns:
        has_text = ranks.any(not all(isinstance(ids, np.ndarray) for ids in columns))
        names, positions = (_text if has_text else _integers)(ranks, columns, edges)
        for k, numbers in enumerate(columns):
            columns[k] = positions[numbers]
    return names


def _integers(ranks: ProcessGrid, columns: list[Ids], edges: Edges) -> tuple[GridNames, np.ndarray]:
    """Number `columns` in place within this rank. Returns the names, and each number's position.

    If the file declares its number of vertices and all ids lie in 1 … n, id k gets position k − 1.
    """
    with ranks.collective_errors():
        ids, n = number_integers(columns).values.astype(np.int64), edges.declared_vertices
    if n and not ranks.any(len(ids) and (ids[0] < 1 or ids[-1] > n)):
        return GridNames(ranks, Names(n, 1), 0, n), narrowed(ids - 1)
    ours, positions = _sorted_across(ranks, [ids])
    return GridNames.of_ranges(ranks, IntegerLabels(ours)), positions


def _text(ranks: ProcessGrid, columns: list[Ids], edges: Edges) -> tuple[GridNames, np.ndarray]:
    """`_integers` for text, with the notes of `relabel` on the labels of all ranks."""
    with ranks.collective_errors():
        own = [number_text(columns, edges.interner) if columns else _NO_TEXT]
        edges.interner = None
    labels, positions = _sorted_across(ranks, own)
    census = ranks.world.combined(Census.of(labels), Census.plus)
    edges.notes += ranks.world.combined([edges.skipped] if edges.skipped else [], _first)
    if census.are_integers(edges):
        edges.notes += census.notes_on_integers()
        return _as_integers(ranks, labels, positions)
    names = GridNames.of_ranges(ranks, TextLabels(labels.to_numpy(zero_copy_only=False)))
    edges.notes += census.notes_on_text(edges, _look_alikes(names, labels))
    return names, positions


def _first(notes: list[str], later: list[str]) -> list[str]:
    return notes or later


def _as_integers(
    ranks: ProcessGrid, labels: ArrowArray, positions: np.ndarray
) -> tuple[GridNames, np.ndarray]:
    """Number the labels again by their values as integers of any size, and follow `positions`."""
    values = relabel.integers(labels)
    # With a bias and leading zeros, the order of the digits is that of the values.
    digits = int(ranks.max(max((len(str(abs(value))) for value in values), default=1)))
    keys = [pa.array([str(v + 10**digits).zfill(digits + 1) for v in values], pa.large_string())]
    ours, new = _sorted_across(ranks, [number_text(keys)])
    old = GridNames.of_ranges(ranks, IntegerLabels(new[keys[0]].astype(np.int64)))
    part = ObjectLabels(int(key) - 10**digits for key in ours.to_pylist())
    return GridNames.of_ranges(ranks, part), narrowed(old.asked(positions))


def _look_alikes(names: GridNames, labels: ArrowArray) -> list[str]:
    """The first label that is the same as another once both are folded, and that other one.

    The ranks compare hashes of the folded labels. If two collide by chance, the note is left out.
    """
    ranks, plain = names.ranks, relabel.folded(labels)
    if not ranks.any(not plain.equals(labels)):
        return []
    hashes = hashes_of(plain, ranks.world.comm.bcast(secrets.randbits(62)))
    hashes, positions = route(
        ranks, hashes % ranks.size, hashes, names.start + np.arange(len(plain))
    )
    order = np.lexsort((positions, hashes))
    repeats = np.flatnonzero(np.diff(hashes[order]) == 0)
    pairs = np.stack([positions[order[repeats]], positions[order[repeats + 1]]], axis=1)
    least = [pairs[pairs[:, 0].argmin()].tolist()] if len(pairs) else []
    least = ranks.world.combined(least, lambda one, other: sorted(one + other)[:1])
    pair = names.at(np.array(least, np.int64).ravel()).tolist()
    return pair if len(relabel.folded(pa.array(pair, pa.string())).unique()) == 1 else []


def _sorted_across(ranks: ProcessGrid, held: list[Ids]) -> tuple[ArrowArray, np.ndarray]:
    """Sort all ranks' ids. Returns this rank's range of them, and the position of each given id.

    `held` has one item, this rank's distinct ids in ascending order, as NumPy integers or as
    Arrow strings. That item is taken out, so that its memory is freed once it has been sent.
    """
    ids, ways_back = held.pop(), []
    # The first hop divides all ids between the grid rows, and the second divides those of one row.
    for channel, among in (ranks.column, ranks.world), (ranks.row, ranks.row):
        if channel.size == 1:
            continue
        cuts = [bisect.bisect_left(ids, cut, key=_plain) for cut in _splitters(among, ids, channel)]
        counts = np.diff([0, *cuts, len(ids)])
        _require_to_sort(ranks, ids)
        ids, senders = _exchanged(channel, ids, counts)
        with ranks.collective_errors():
            numbers, is_text = [ids], not isinstance(ids, np.ndarray)
            ids = number_text(numbers) if is_text else number_integers(numbers).values
        ways_back.append((channel, numbers[0], senders))
    positions = narrowed(ranks.world.sum_below(len(ids)) + np.arange(len(ids)))
    positions = positions.astype(np.int64 if ranks.any(positions.itemsize > 4) else np.int32)
    for channel, which, senders in reversed(ways_back):
        positions = channel.alltoallv(positions[which], senders)[0]
    return ids, positions


def _require_to_sort(ranks: ProcessGrid, ids: Ids) -> None:
    need = int(ranks.sum(_WORK_PER_BYTE * ids.nbytes + _WORK_PER_ID * len(ids)))
    ranks.require(need // ranks.size, "numbering the labels", lambda shape: need / math.prod(shape))


def _splitters(among: Channel, ids: Ids, channel: Channel) -> list[int | str]:
    """Values that cut the ids of all ranks of `among` into an equal range per rank of `channel`."""
    step = max(int(among.sum(len(ids))) / (_SAMPLES_PER_RANGE * channel.size), 1)
    first = step * np.random.default_rng(among.rank).random()
    picks = np.minimum(np.arange(first, len(ids), step).astype(np.int64), len(ids) - 1)
    sample = sorted(among.combined(ids.take(picks).tolist(), operator.add))
    if not sample:  # No rank has any ids.
        return [0] * (channel.size - 1)
    return [sample[k * len(sample) // channel.size] for k in range(1, channel.size)]


def _plain(item: pa.Scalar | np.integer) -> int | str:
    return int(item) if isinstance(item, np.integer) else item.as_py()


def _exchanged(channel: Channel, ids: Ids, counts: np.ndarray) -> tuple[Ids, np.ndarray]:
    """`Channel.alltoallv` for integers or for strings."""
    if isinstance(ids, np.ndarray):
        return channel.alltoallv(ids.astype(np.int64, copy=False), counts)
    text, ends = bytes_of(ids)
    lengths, senders = channel.alltoallv(np.diff(ends).astype(np.uint32), counts)
    text = channel.alltoallv(text[: ends[-1]], np.diff(ends[np.r_[0, np.cumsum(counts)]]))[0]
    offsets = np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
    return pa.LargeStringArray.from_buffers(
        len(lengths), *map(pa.py_buffer, (offsets, text))
    ), senders
