"""Send a matrix's entries, a batch at a time, to the ranks whose blocks they belong to.

An entry takes the two hops that `comm/routing.py` explains. Its column decides the grid row, to
which it moves within the sender's grid column. Its row then decides the grid column.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...engines.fused.bits import first_bits
from ...runtime import pool, progress
from ...runtime.intrinsics import count_bits, i64, raw, scratch
from ...runtime.jit import kernel
from ...runtime.simd import has_avx512, matching, pack_where
from ...sparse.csr import frozen, index_type
from ..comm.channel import Channel
from ..comm.distribution import STRIP, Distribution, locate_all, ranges_of
from ..comm.index_map import GridIndexMap
from ..comm.process_grid import ProcessGrid

# Entries are sent this many at a time, so that the buffers stay in the cache. On a large grid, a
# batch has more: enough to fill a message to each peer.
BATCH, _PER_PEER = 1 << 17, 1 << 12
# Up to this many peers, a batch is grouped by one SIMD pass per peer. With AVX-512 a pass takes
# about an eighth as long as a counting sort for all peers. Without it, only two passes pay.
FEW_PEERS = 4

#: Some entries, as arrays of their global rows, their global columns and perhaps their values.
Batch = tuple[np.ndarray, ...]


class Supply(NamedTuple):
    """This rank's share of a matrix's entries."""

    batches: Iterable[Batch]
    size: int  # The number of entries in all the batches.
    mirror: bool = False  # Whether each entry (u, v) also stands for (v, u).
    loops: bool = True  # Whether entries on the diagonal are kept.
    dtype: np.dtype | None = None  # The type of the values, if there are any.


def batch_size(ranks: ProcessGrid) -> int:
    """How many entries a batch of a `Supply` should have."""
    return max(BATCH, _PER_PEER * max(ranks.shape))


def deliver(row_map: GridIndexMap, column_map: GridIndexMap, supply: Supply) -> list[np.ndarray]:
    """Send all entries to their blocks. Collective.

    Returns this block's entries, as arrays of block rows, block columns and perhaps values.
    """
    ranks, stream, sent, held = row_map.ranks, iter(supply.batches), 0, 0
    wide = np.dtype((row_map if row_map.n >= column_map.n else column_map).index)
    narrow = np.dtype(index_type(_longest_side(row_map.distribution, column_map.distribution)))
    values = [] if supply.dtype is None else [supply.dtype]
    last_hop = ranks.row if ranks.shape[1] > 1 else ranks.column
    expected = int(ranks.sum(supply.size)) * (1 + supply.mirror) // ranks.size
    # The spare eighth takes no memory until it is written to.
    arrays = [np.empty(expected + expected // 8, kind) for kind in (narrow, narrow, *values)]
    while True:
        with ranks.collective_errors():
            batch, types = next(stream, None), [wide, wide, *values]
            given = batch or [np.empty(0)] * len(types)
            given = [a.astype(kind, copy=False) for a, kind in zip(given, types, strict=True)]
            entries = _Entries.of(row_map, column_map, given, supply)
        if not ranks.any(batch):
            break
        if 1 not in ranks.shape:
            entries = entries.sent_along(ranks.column)
        if ranks.shape[1] > 1:
            _locate_rows(row_map.distribution, entries.located, entries.size)
        outgoing, counts = entries.by_peer(last_hop.size)
        arriving, total = last_hop.announce(counts)
        start, held, sent = held, held + int(arriving.sum()), sent + len(given[0])
        more = held // 4 + held - len(arrays[0]) if held > len(arrays[0]) else 0
        if ranks.any(more):
            ranks.require(more * sum(array.itemsize for array in arrays), "a block of the matrix")
            with ranks.collective_errors():
                for array in arrays:
                    array.resize(len(array) + more, refcheck=False)
        for array, part in zip(arrays, outgoing, strict=True):
            part = part.astype(array.dtype, copy=False)
            last_hop.exchange(part, counts, array[start:held], arriving, total)
        progress.report("distributing", sent, supply.size)
    for array in arrays:
        array.resize(held, refcheck=False)
    return arrays


def _longest_side(by_rows: Distribution, by_columns: Distribution) -> int:
    """The most rows or columns that any block has."""
    return int(max(np.diff(by_rows.cuts).max(), (by_columns.starts + by_columns.sizes).max()))


class _Entries(NamedTuple):
    """A batch on its way. The three rows of `located` hold each entry's row, column and next peer.

    A peer is a rank of the grid column or of the grid row. An entry whose peer is max(pr, pc),
    which is none of those, is dropped.
    """

    located: np.ndarray
    size: int
    values: list[np.ndarray]  # Empty, or one array. A mirror image shares its original's value.
    nobody: int

    @classmethod
    def empty(cls, size: int, dtype: np.dtype, values: list[np.ndarray], nobody: int) -> "_Entries":
        # SIMD loads and stores may reach 64 items past the end.
        return cls(pool.empty(3 * (size + 64), dtype).reshape(3, -1), size, values, nobody)

    @classmethod
    def of(
        cls, row_map: GridIndexMap, column_map: GridIndexMap, batch: list[np.ndarray], by: Supply
    ) -> "_Entries":
        """A batch with global rows and block columns, addressed to grid rows."""
        rows, columns, *values = batch
        new = cls.empty(len(rows) * (1 + by.mirror), rows.dtype, values, max(row_map.ranks.shape))
        ends = frozen(rows), frozen(columns)
        _locate_columns(column_map.distribution, *ends, by.mirror, by.loops, new.located)
        return new

    def by_peer(self, peers: int) -> tuple[list[np.ndarray], np.ndarray]:
        """The rows, columns and any values in order of peer, and how many go to each peer."""
        out = pool.empty(self.located.size, self.located.dtype).reshape(3, -1)
        counts = np.zeros((2, self.nobody + 1), np.int64)
        if peers <= (FEW_PEERS if has_avx512() else 2) and not self.values:
            _pack_by_peer(self.located, self.size, counts[0, :peers], out)
        else:
            _sort_by_peer(self.located, self.size, bool(self.values), counts, out)
        size = counts[0, :peers].sum()
        values = [given.take(out[2, :size] % max(len(given), 1)) for given in self.values]
        return [out[0, :size], out[1, :size], *values], counts[0, :peers]

    def sent_along(self, channel: Channel) -> "_Entries":
        """Send the entries to their peers, and return those that arrive. Collective."""
        outgoing, counts = self.by_peer(channel.size)
        arriving, total = channel.announce(counts)
        size = int(arriving.sum())
        values = [np.empty(size, given.dtype) for given in self.values]
        new = _Entries.empty(size, self.located.dtype, values, self.nobody)
        for part, into in zip(outgoing, [*new.located[:2, :size], *values], strict=True):
            channel.exchange(part, counts, into, arriving, total)
        new.located[2] = 0
        return new


@kernel
def _locate_columns(
    d: Distribution,
    rows: np.ndarray,
    columns: np.ndarray,
    mirror: bool,
    loops: bool,
    located: np.ndarray,
) -> None:
    """Write each entry's global row, block column and grid row into the three rows of `located`.

    `rows` and `columns` hold the entries' global indices, and `d` distributes the columns. With
    `mirror`, all the mirror images follow all the entries. Without `loops`, an entry on the
    diagonal is addressed to nobody.
    """
    i, j, block_column, nobody = scratch(STRIP), scratch(STRIP), scratch(STRIP), max(d.pr, d.pc)
    for at in range(0, len(rows), STRIP):
        u, v, strip = raw(rows[at:]), raw(columns[at:]), min(STRIP, len(rows) - at)
        for way in range(1 + mirror):
            locate_all(d, v, strip, i, j, block_column)
            to = at + way * len(rows)
            row, column, peer = raw(located[0, to:]), raw(located[1, to:]), raw(located[2, to:])
            for k in range(strip):
                row[k] = u[k]
            for k in range(strip):
                column[k] = block_column[k]
            for k in range(strip):
                peer[k] = i[k] if loops | (u[k] != v[k]) else nobody
            u, v = v, u


@kernel
def _locate_rows(d: Distribution, located: np.ndarray, size: int) -> None:
    """Turn the global rows of `size` entries into block rows, and address them to grid columns.

    `d` distributes the rows. An entry that was addressed to nobody stays so.
    """
    j, start, nobody = scratch(STRIP), scratch(STRIP), max(d.pr, d.pc)
    for at in range(0, size, STRIP):
        row, peer, strip = raw(located[0, at:]), raw(located[2, at:]), min(STRIP, size - at)
        ranges_of(raw(d.cuts), raw(d.cuts), d.pc, row, strip, j, start)
        for k in range(strip):
            row[k] = i64(row[k]) - start[k]
        for k in range(strip):
            peer[k] = nobody if peer[k] == nobody else j[k]


@kernel
def _sort_by_peer(
    located: np.ndarray, size: int, trace: bool, counts: np.ndarray, out: np.ndarray
) -> None:
    """Counting-sort the first `size` entries of `located` (see `_locate_columns`) by peer.

    out[0] and out[1] receive the rows and the columns. With `trace`, out[2] receives each entry's
    former position. `counts` starts as zeros, with a column per rank and one for dropped entries:
    counts[0] receives how many entries each has, and counts[1] is scratch.
    """
    row, column, peer = raw(located[0]), raw(located[1]), raw(located[2])
    count, cursor = raw(counts[0]), raw(counts[1])
    for k in range(size):
        count[peer[k]] += 1
    for rank in range(1, counts.shape[1]):
        cursor[rank] = cursor[rank - 1] + count[rank - 1]
    to_row, to_column, origin = raw(out[0]), raw(out[1]), raw(out[2])
    for k in range(size):
        rank = peer[k]
        at = cursor[rank]
        cursor[rank] = at + 1
        to_row[at], to_column[at] = row[k], column[k]
        if trace:
            origin[at] = k


@kernel
def _pack_by_peer(located: np.ndarray, size: int, counts: np.ndarray, out: np.ndarray) -> None:
    """`_sort_by_peer` without a trace, in one SIMD pass per peer. `counts` is one per rank."""
    at = 0
    for rank in range(len(counts)):
        first = at
        for k in range(0, size, 64):
            ours = matching(raw(located[2, k:]), -1, rank) & first_bits(size - k)
            pack_where(raw(out[0, at:]), raw(located[0, k:]), ours)
            pack_where(raw(out[1, at:]), raw(located[1, k:]), ours)
            at += count_bits(ours)
        counts[rank] = at - first
