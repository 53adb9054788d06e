"""How one axis of a matrix is distributed over a pr × pc process grid. This needs no MPI.

A `Distribution` describes ONE axis, the indices 0 … n − 1, and divides it in two ways at once:

- into pc contiguous *ranges*, one per grid column;
- into *stripes* of 2**shift indices, which go block-cyclically to the pr grid rows. Each *group* of
  pr consecutive stripes gives one to every grid row, starting from a grid row that a hash picks.
  Without the hash, a mesh's stride can resonate with pr.

Rank (i, j), which is rank i·pc + j, *owns* the indices of range j that lie in the stripes of grid
row i. They are its *piece* of a vector, and in ascending order they have the *local indices* 0, 1,
….

A `GridMatrix` has two distributions. Of the one for its rows, a block takes the range of its grid
column. Of the one for its columns, a block takes the stripes of its grid row. A graph uses the same
distribution for both, so that a vertex has one owner. The rows lie in ranges because the semiring
"min" needs the blocks' rows (the tails of edges) to be in order; the columns need not be.

Examples
--------
Take n = 16 on a grid of 2 × 2, with stripes of two indices, and the second range starting at 6.

>>> d = Distribution.of(16, pr=2, shift=1, inner_cuts=np.array([6]))
>>> indices = np.arange(16)
>>> owners, columns = d.locate(indices)
>>> def show(title, numbers):
...     print(title.ljust(12), *(f"{number:2}" for number in numbers))
>>> for title, numbers in [
...     ("index", indices),
...     ("grid row", owners // d.pc),
...     ("grid column", owners % d.pc),
...     ("owner", owners),
...     ("local index", columns - d.starts.ravel()[owners]),
... ]:
...     show(title, numbers)
index         0  1  2  3  4  5  6  7  8  9 10 11 12 13 14 15
grid row      0  0  1  1  0  0  1  1  1  1  0  0  0  0  1  1
grid column   0  0  0  0  0  0  1  1  1  1  1  1  1  1  1  1
owner         0  0  2  2  0  0  3  3  3  3  1  1  1  1  3  3
local index   0  1  0  1  2  3  0  1  2  3  0  1  2  3  4  5

With `d` for both axes of a matrix, the four blocks have these rows and columns:

>>> for rank in range(4):
...     i, j = divmod(rank, d.pc)
...     rows = f"rows {d.cuts[j]} to {d.cuts[j + 1] - 1},"
...     print(f"rank {rank} at {i, j}:", rows, "columns", *indices[owners // d.pc == i])
rank 0 at (0, 0): rows 0 to 5, columns 0 1 4 5 10 11 12 13
rank 1 at (0, 1): rows 6 to 15, columns 0 1 4 5 10 11 12 13
rank 2 at (1, 0): rows 0 to 5, columns 2 3 6 7 8 9 14 15
rank 3 at (1, 1): rows 6 to 15, columns 2 3 6 7 8 9 14 15

Here is the matrix, with each entry drawn as the rank that holds it::

    column         0  1  2  3  4  5  6  7  8  9 10 11 12 13 14 15
                 +-----+-----+-----+-----------+-----------+-----+
    rows 0 to 5  | 0  0| 2  2| 0  0| 2  2  2  2| 0  0  0  0| 2  2|
                 +-----+-----+-----+-----------+-----------+-----+
    rows 6 to 15 | 1  1| 3  3| 1  1| 3  3  3  3| 1  1  1  1| 3  3|
                 +-----+-----+-----+-----------+-----------+-----+

>>> d.holders(np.array([4, 9]), np.array([7, 0])).tolist()  # A[4, 7] and A[9, 0]
[2, 1]

A block numbers its rows from the start of its range. It numbers its columns in order, piece after
piece, with padding so that each piece starts on a 64-bit word of a bitmap. These *block columns*
are the same throughout a grid row. For grid row 0, they are:

>>> show("index", indices[owners // d.pc == 0])
index         0  1  4  5 10 11 12 13
>>> show("block column", columns[owners // d.pc == 0])
block column  0  1  2  3 64 65 66 67
"""

from typing import NamedTuple

import numpy as np

from ...engines.fused.bits import lower_bound
from ...runtime.communicator import Communicator
from ...runtime.intrinsics import i64, raw, scratch, u32
from ...runtime.jit import helper, kernel

# The largest shift. Stripes of 64 keep neighbours together, and move as whole words of a bitmap.
WIDEST = 6
# Narrower stripes are used only where they make the fullest block this much lighter.
_WORTH_NARROWING = 1.03
# A sample of this many edges per block gives its load, and the cuts, to within about 1%.
_SAMPLES_PER_BLOCK, _MOST_SAMPLES = 1 << 14, 1 << 23
# A round of the search for the cuts sums this many counts over the ranks.
_PROBES = 1 << 12
# The weight of the vertices, relative to the edges, in choosing the cuts. Without it, one rank
# could get a long stretch of isolated vertices.
_VERTEX_SHARE = 0.03
# Kernels locate this many indices at a time, so that their scratch stays in the first-level cache.
STRIP = 256
# Up to this many ranges, comparing a vector of indices with every cut beats a binary search.
_FEW_RANGES = 8


class Distribution(NamedTuple):
    """The distribution of one axis. It is a tuple so that kernels can take it as an argument."""

    pr: int
    pc: int
    shift: int  # A stripe has 2**shift indices.
    cuts: np.ndarray  # Range j is cuts[j] … cuts[j + 1] − 1.
    sizes: np.ndarray  # [i, j]: how many indices rank (i, j) owns.
    starts: np.ndarray  # [i, j]: the block column of the first index that rank (i, j) owns.
    gaps: np.ndarray  # [i, j]: how many of the block columns before starts[i, j] are padding.

    @classmethod
    def of(cls, n: int, pr: int, shift: int, inner_cuts: np.ndarray) -> "Distribution":
        """Distribute n indices to `pr` grid rows, in stripes of 2**shift.

        `inner_cuts` holds the starts of all ranges but the first, so it has pc − 1 items. Each is
        moved to the nearest start of a stripe.
        """
        stripes = -(-n >> shift)
        inner = np.minimum((inner_cuts + (1 << shift >> 1)) >> shift, stripes)
        cuts = np.minimum(np.concatenate([[0], inner, [stripes]]).astype(np.int64) << shift, n)
        below = np.empty((pr, len(cuts)), np.int64)
        _count_below(pr, shift, cuts, below)
        sizes = np.diff(below)
        padded = (sizes + 63) & ~63
        starts = np.cumsum(padded, axis=1) - padded
        return cls(pr, len(cuts) - 1, shift, cuts, sizes, starts, starts - below[:, :-1])

    @classmethod
    def even(cls, n: int, shape: tuple[int, int]) -> "Distribution":
        """A distribution whose pieces have about equal numbers of indices."""
        pr, pc = shape
        shift = min(max((n // (pr * pc * 16)).bit_length() - 1, 0), WIDEST)
        return cls.of(n, pr, shift, np.array([n * j // pc for j in range(1, pc)], np.int64))

    @classmethod
    def by_edges(
        cls,
        comm: Communicator,
        n: int,
        shape: tuple[int, int],
        tails: np.ndarray,
        heads: np.ndarray,
        mirror: bool,
    ) -> "Distribution":
        """A graph's distribution, whose blocks have about equal numbers of edges. Collective.

        Each rank passes its share of the edges, from which a sample is drawn. With `mirror`, each
        edge's reverse counts too.
        """
        (pr, pc), total = shape, int(comm.sum(len(tails)))
        if not total or pr * pc == 1:
            return cls.even(n, shape)
        count = min(len(tails), -(-sample_size(pr * pc) * len(tails) // total))
        random = np.random.default_rng(comm.rank)
        chosen = random.integers(0, len(tails), count) if count < len(tails) else slice(None)
        tails, heads = tails[chosen].astype(np.int64), heads[chosen].astype(np.int64)
        if mirror:
            tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        inner = _quantiles(comm, np.sort(tails), n, pc)
        # Take the widest stripes that balance the sample nearly as well as the best width does.
        options = [cls.of(n, pr, shift, inner) for shift in range(WIDEST, -1, -1)]
        fullest = comm.sum([option.loads(tails, heads) for option in options]).max(axis=(1, 2))
        return options[int(np.argmax(fullest <= _WORTH_NARROWING * fullest.min()))]

    def locate(self, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each index's owner, and its block column in that rank's grid row."""
        owners, columns = np.empty((2, len(vertices)), np.int64)
        _locate(self, np.array(vertices, np.int64), owners, columns)
        return owners, columns

    def to_global(self, i: int, j: int | np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The global indices of block columns that lie in the piece of rank (i, j)."""
        vertices = columns.astype(np.int64) - self.gaps[i, j]
        if self.pr > 1:
            _cyclic_vertices(self.pr, self.shift, i, vertices)
        return vertices

    def holders(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """The rank whose block holds each edge, if this distribution serves both axes."""
        return self.locate(heads)[0] // self.pc * self.pc + self.locate(tails)[0] % self.pc

    def loads(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """How many of these edges each block holds."""
        counts = np.bincount(self.holders(tails, heads), minlength=self.pr * self.pc)
        return counts.reshape(self.pr, self.pc)


def _quantiles(comm: Communicator, tails: np.ndarray, n: int, pc: int) -> np.ndarray:
    """The pc − 1 indices that cut all ranks' sorted `tails` into ranges of equal weight.

    The sample stays where it is. In each round the ranks count their tails below some probes, and
    every cut narrows to the interval between two of its probes. Collective.
    """
    total, probes = int(comm.sum(len(tails))), max(_PROBES // pc, 2)
    wanted = np.arange(1, pc)[:, None] / pc * total * (1 + _VERTEX_SHARE)
    low, width = np.zeros(pc - 1, np.int64), n
    while width > 1 and pc > 1:
        width = -(-width // probes)
        places = np.minimum(low[:, None] + width * np.arange(1, probes), n)
        weights = comm.sum(tails.searchsorted(places)) + places / n * total * _VERTEX_SHARE
        low += width * (weights <= wanted).sum(axis=1)
    return low


def sample_size(blocks: int) -> int:
    """How many edges, over all ranks, are sampled to choose the distribution for so many blocks."""
    return min(_SAMPLES_PER_BLOCK * blocks, _MOST_SAMPLES)


@helper
def cyclic_owner(pr: int, shift: int, v: int) -> tuple[int, int]:
    """The grid row of index v, and v's number among that grid row's indices, without padding."""
    return _in_group(pr, shift, v, (v >> shift) // pr)


@helper
def _in_group(pr: int, shift: int, v: int, group: int) -> tuple[int, int]:
    """`cyclic_owner`, given the group of v's stripe."""
    row = u32(u32(v >> shift) - u32(u32(group) * u32(pr)) + u32(_turn(pr, group)))
    return i64(min(row, u32(row - u32(pr)))), group << shift | v & ((1 << shift) - 1)


@helper
def cyclic_vertex(pr: int, shift: int, row: int, number: int) -> int:
    """The inverse of `cyclic_owner`: the index that has this `number` in grid row `row`."""
    group = number >> shift
    offset = row - _turn(pr, group)
    return (group * pr + offset + pr * (offset < 0)) << shift | number & ((1 << shift) - 1)


@helper
def range_of(cuts: np.ndarray, pc: int, v: int) -> int:
    """The j for which cuts[j] ≤ v < cuts[j + 1], among pc ranges. cuts[pc] is not read."""
    return lower_bound(cuts, 1, pc, v + 1) - 1


@helper
def _turn(pr: int, group: int) -> int:
    """The grid row that gets a group's first stripe: a hash, scaled to 0 … pr − 1.

    The hash has 32 bits, because AVX2 and NEON cannot multiply vectors of wider integers.
    """
    h = u32(u32(group) * u32(0x7FEB352D))
    return i64(np.uint64(u32(u32(h ^ h >> u32(15)) * u32(0x846CA68B))) * np.uint64(u32(pr)) >> 32)


@kernel
def _count_below(pr: int, shift: int, cuts: np.ndarray, below: np.ndarray) -> None:
    """Set below[i, j] to the number of grid row i's indices that are less than cuts[j].

    `pr`, `shift` and `cuts` are as in `Distribution`.
    """
    for i in range(pr):
        for j in range(len(cuts)):
            whole = (cuts[j] >> shift) // pr << shift
            below[i, j] = whole + min(
                max(cuts[j] - cyclic_vertex(pr, shift, i, whole), 0), 1 << shift
            )


@helper
def locate_all(
    d: Distribution,
    vertices: np.ndarray,
    size: int,
    grid_rows: np.ndarray,
    grid_columns: np.ndarray,
    columns: np.ndarray,
) -> None:
    """Locate the first `size` ≤ STRIP global indices in `vertices`, in loops that vectorise.

    `grid_rows` and `grid_columns` receive the coordinates of each index's owner under `d`, and
    `columns` receives its block column.
    """
    pr, pc, shift, cuts, gaps = d.pr, d.pc, d.shift, raw(d.cuts), raw(d.gaps)
    for k in range(size):
        grid_rows[k], columns[k], grid_columns[k] = 0, vertices[k], 0
    if pr > 1 and cuts[pc] >> shift < 1 << 31:
        # Divide by multiplying with ⌈2**bits / pr⌉, which is exact for 31 bits, and vectorises.
        bits = 32
        while 1 << bits - 31 < pr:
            bits += 1
        inverse = np.uint64(u32(((1 << bits) + pr - 1) // pr))
        for k in range(size):
            v = i64(vertices[k])
            group = i64(np.uint64(u32(v >> shift)) * inverse >> np.uint64(bits))
            grid_rows[k], columns[k] = _in_group(pr, shift, v, group)
    elif pr > 1:
        for k in range(size):
            grid_rows[k], columns[k] = cyclic_owner(pr, shift, i64(vertices[k]))
    if pc > 1:
        gap = scratch(STRIP)
        ranges_of(cuts, gaps, pc, vertices, size, grid_columns, gap)
        for k in range(size if pr > 1 else 0):  # `gap` is right only for grid row 0.
            gap[k] = gaps[grid_rows[k] * pc + grid_columns[k]]
        for k in range(size):
            columns[k] += gap[k]


@helper
def ranges_of(
    cuts: np.ndarray,
    table: np.ndarray,
    pc: int,
    vertices: np.ndarray,
    size: int,
    ranges: np.ndarray,
    items: np.ndarray,
) -> None:
    """ranges[k] = `range_of` vertices[k], and items[k] = table[ranges[k]], for k below `size`."""
    if pc > _FEW_RANGES:
        for k in range(size):
            ranges[k] = range_of(cuts, pc, i64(vertices[k]))
            items[k] = table[ranges[k]]
        return
    for k in range(size):
        ranges[k], items[k] = 0, table[0]
    for j in range(1, pc):
        cut, item = cuts[j], table[j]
        for k in range(size):
            ranges[k] += i64(vertices[k]) >= cut
            items[k] = item if i64(vertices[k]) >= cut else items[k]


@kernel
def _locate(d: Distribution, vertices: np.ndarray, owners: np.ndarray, columns: np.ndarray) -> None:
    """For each global index in `vertices`, write its owner under `d`, and its block column."""
    j = scratch(STRIP)
    for at in range(0, len(vertices), STRIP):
        size, i = min(STRIP, len(vertices) - at), raw(owners[at:])
        locate_all(d, raw(vertices[at:]), size, i, j, raw(columns[at:]))
        for k in range(size):  # Turn the coordinates (i, j) into a rank, in place.
            i[k] = i[k] * d.pc + j[k]


@kernel
def _cyclic_vertices(pr: int, shift: int, row: int, numbers: np.ndarray) -> None:
    """Apply `cyclic_vertex` in place to `numbers`, which are of grid row `row` and unpadded."""
    for k in range(len(numbers)):
        numbers[k] = cyclic_vertex(pr, shift, row, numbers[k])
