"""C⟨M⟩ = A ⊕.⊗ B on the grid: expand, multiply and fold, as for a vector, a batch at a time.

The larger operand is *stationary*: its tiles stay where they are, even if it is transposed. The
other one *moves*. Say that B is stationary. For each batch of the rows of A:

1. *Expand.* An entry A[i, k] goes to the ranks whose tiles have row k of B. An entry M[i, j] of the
   mask goes to those that have column j.
2. *Multiply* those rows by the tile of B, under the mask.
3. *Fold.* Send the partial sums to their tiles of C, and combine them by ⊕.

If A is stationary, the batches are columns of B. SUMMA would broadcast blocks of both operands, and
needs their inner axes to be cut alike. Here A's columns are striped and B's rows lie in ranges, so
one operand would have to move in any case. This way only that one does, on a grid of any shape, and
a graph stays in place while it meets a flat or a tall matrix.

The rows of a mesh or of a banded matrix name few rows of B outside their own range. Then fetching
those rows, the *halo*, costs less: no entry of A leaves its grid column, and nothing is folded.
"""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

from ...engines.graphblas import gb
from ...foreign import GbMask, GbMatrix, GbOperator, GbVector
from .compressed import Lines
from .halo import with_halo
from .sides import Maps, Side, delivered, sent_to
from .tiled_matrix import TiledMatrix

# With at most this many entries to move, a product is one batch. A rank may then hold all of them.
SMALL = 1 << 16
# A batch is split until no rank makes more than this many products, each of which may be an entry.
MOST_PRODUCTS = 1 << 25
# What such an entry takes while it is folded, and the share of free memory that a batch may use.
_BYTES_PER_PRODUCT, _MEMORY_SHARE = 96, 1 / 2
# A batch is also split while it is this many times as large as the fullest rank's share.
_CROWDED = 1.5
# Rows are cheaper to cut than columns, so the left operand moves unless it is this much larger.
_RATHER_LEFT = 4


class Factor(NamedTuple):
    """An operand of a product."""

    matrix: TiledMatrix
    transposed: bool = False

    @property
    def maps(self) -> Maps:
        return self.matrix.maps[::-1] if self.transposed else self.matrix.maps


class MatrixMask(NamedTuple):
    """`M.S`, `M.V` or the complement of one."""

    matrix: TiledMatrix
    structural: bool = True
    complement: bool = False

    def on(self, local: GbMatrix) -> GbMask:
        """This kind of mask, of a local Matrix."""
        mask = local.S if self.structural else local.V
        return ~mask if self.complement else mask


def multiply(
    left: Factor, right: Factor, semiring: GbOperator, mask: MatrixMask | None, maps: Maps
) -> GbMatrix:
    """This rank's tile of the masked product, under the index `maps`. Collective."""
    if semiring.is_positional:
        left, right, semiring = _with_indices_as_values(left, right, semiring)
    product = _Product(left, right, semiring, mask, maps)
    batches = product.all_batches()
    result = next(batches)
    if (second := next(batches, None)) is None:
        return result
    lines = Lines.of(result, product.axis, take=True)
    for part in chain([second], batches):
        lines = lines.extended(Lines.of(part, product.axis, take=True))
    return lines.matrix()


class _Product:
    """A product's operands, ready to be cut into batches along C's `axis`. Collective."""

    def __init__(
        self, left: Factor, right: Factor, semiring: GbOperator, mask: MatrixMask | None, maps: Maps
    ) -> None:
        self.semiring, self.mask, self.maps, self.ranks = semiring, mask, maps, left.matrix.ranks
        self.axis = axis = int(left.matrix.nvals > _RATHER_LEFT * right.matrix.nvals)
        moving, stationary = (right, left) if axis else (left, right)
        self.stationary, self.is_transposed = stationary, moving.transposed
        # Which axis of each operand, as it is stored, is the product's inner one.
        self.inner_axis = axis ^ stationary.transposed
        self.moving_inner_axis = (1 - axis) ^ moving.transposed
        stored = stationary.matrix.maps
        self.inner = Side(stored[self.inner_axis], self.inner_axis == 0)
        self.outer = Side(stored[1 - self.inner_axis], self.inner_axis == 1)
        self.is_small = moving.matrix.nvals + (mask.matrix.nvals if mask else 0) <= SMALL
        self.tile, self.has_halo = stationary.matrix.tile, False
        if not self.is_small and self._may_have_halo(left, right):
            self.moving = Lines.of(left.matrix.tile, 0)
            if (tile := with_halo(right.matrix, self.moving.indices)) is not None:
                self.tile, self.has_halo = tile, True
        if not self.has_halo:
            self.moving = _lines(moving.matrix, self.inner, self.moving_inner_axis)
        self.masking = None
        if mask and not self._mask_is_at_home(mask):
            self.masking = _lines(mask.matrix, self.outer, 1 - axis, mask.structural)
        # A batch takes a slice of each range of rows, so that all grid columns share its fold.
        cuts = [0, maps[1].n] if axis else maps[0].distribution.cuts.tolist()
        self.ranges = list(pairwise(cuts))
        self.is_bounded = mask is not None and not mask.complement
        self._lengths: GbVector = None

    def _may_have_halo(self, left: Factor, right: Factor) -> bool:
        """Whether the product is A·B as stored, with rows to fold, and worth a copy of B's tile."""
        is_plain = not (self.axis or left.transposed or right.transposed)
        is_alike = right.matrix.nvals <= _RATHER_LEFT * left.matrix.nvals
        return is_plain and is_alike and self.ranks.shape[1] > 1 and left.maps[0] == self.maps[0]

    def _mask_is_at_home(self, mask: MatrixMask) -> bool:
        """Whether the mask's tile serves as it is. Only a complement may span other batches."""
        side = Side(mask.matrix.maps[1 - self.axis], self.axis == 1)
        return mask.complement and self.outer == side and side.along.size == 1

    def all_batches(self) -> Iterator[GbMatrix]:
        """Enough batches that an expanded one has about as many entries as a tile."""
        count = max(self.inner.along.size, self.outer.along.size if self.mask else 1)
        count = 1 if self.is_small else count
        for k in range(count):
            yield from self.batches(k, count)
        if self.has_halo:
            self.tile.clear()

    def batches(self, k: int, count: int) -> Iterator[GbMatrix]:
        """Yield this rank's tile of batch k of `count`: in halves, if the batch is too large."""
        bounds = [
            (a + (b - a) * k // count, a + (b - a) * (k + 1) // count) for a, b in self.ranges
        ]
        batch, may_split = self.moving.between(bounds), any(b - a > 1 for a, b in bounds)
        is_crowded = may_split and self._is_crowded(batch)
        X = gb.Matrix(bool) if is_crowded else batch.allgathered(self.inner.along)
        del batch
        if is_crowded or (may_split and self._is_too_large(X, sum(b - a for a, b in bounds))):
            X.clear()
            yield from self.batches(2 * k, 2 * count)
            yield from self.batches(2 * k + 1, 2 * count)
            return
        M = self.masking.between(bounds).allgathered(self.outer.along) if self.masking else None
        under = self.mask and self.mask.on(self.mask.matrix.tile if M is None else M)
        with self.ranks.collective_errors():
            partial = self._local(X, under)
        for local in X, *([] if M is None else [M]):
            local.clear()
        # The stationary tile's outer axis is cut as that of C is, unless it is transposed.
        kept = None if self.stationary.transposed else self.outer.index_map
        held = (kept, None) if self.axis else (self.maps[0] if self.has_halo else None, kept)
        folded = delivered(partial, self.maps, self.semiring.monoid, held=held, take=True)
        self.ranks.require(folded.ss.nbytes, "the product")
        yield folded

    def _local(self, X: GbMatrix, mask: GbMask) -> GbMatrix:
        """The product of an expanded batch and the stationary tile. Not collective."""
        tile = self.tile
        factors = [X.T if self.is_transposed else X, tile.T if self.stationary.transposed else tile]
        left, right = factors[::-1] if self.axis else factors
        product = left.mxm(right, self.semiring)
        # SuiteSparse would take a matrix without rows for a full one.
        return product.new(mask=mask) if X.nvals and tile.nvals else product.dup(clear=True)

    def _is_crowded(self, batch: Lines) -> bool:
        """Whether some rank would get far more of the moving operand than any rank has already."""
        if self.is_small:
            return False
        expanded = int(self.inner.along.sum(len(batch.indices)))
        most, fullest, lines = self.ranks.max([expanded, len(self.moving.indices), len(batch.ids)])
        return bool(lines > 1 and most > max(_CROWDED * fullest, SMALL))

    def _is_too_large(self, X: GbMatrix, lines: int) -> bool:
        """Whether the unmasked partial sums of a batch of `lines` might not fit on some rank."""
        if self.is_bounded:
            return False
        # Each bound on the number of partial sums is tighter than the last, and costs more.
        products = min(lines * self.outer.index_map.n, X.nvals * self.tile.nvals)
        if products > MOST_PRODUCTS:
            if self._lengths is None:
                self._lengths = _line_lengths(self.tile, self.inner_axis)
            products = X.nvals * int(self._lengths.reduce("max").new().get(0))
        if products > MOST_PRODUCTS:
            counts = _line_lengths(X, self.moving_inner_axis)
            products = int(counts.inner(self._lengths).new().get(0))
        most = int(self.ranks.max(products))
        if most > MOST_PRODUCTS or most <= SMALL:
            return most > MOST_PRODUCTS
        try:
            self.ranks.require(int(products * _BYTES_PER_PRODUCT / _MEMORY_SHARE), "a batch")
        except MemoryError:
            return True
        return False


def _lines(A: TiledMatrix, side: Side, axis: int, structural: bool = False) -> Lines:
    """Send entries to the ranks that have their index on `axis`, as lines of the other axis."""
    local = A.tile.apply(gb.unary.one[bool]).new() if structural else A.tile
    if side != Side(A.maps[axis], axis == 0):
        local = sent_to(side, local, axis, take=structural)
    return Lines.of(local, 1 - axis, take=local is not A.tile)


def _line_lengths(local: GbMatrix, axis: int) -> GbVector:
    """The number of entries in each row, or else in each column, as a Vector of floats."""
    if axis:
        return local.reduce_columnwise(gb.agg.count).new(float)
    rows = Lines.of(local, 0)
    return gb.Vector.from_coo(rows.ids, rows.lengths, float, size=local.nrows)


def _with_indices_as_values(
    left: Factor, right: Factor, semiring: GbOperator
) -> tuple[Factor, Factor, GbOperator]:
    """An ordinary product that equals one over a positional semiring. Not collective.

    SuiteSparse 9.4 gets some positions wrong on a hypersparse matrix, which a tile often is.
    """
    name = semiring.binaryop.name.removeprefix("ss.")
    index, is_second = name.removesuffix("1"), name.startswith("secondj")
    A, transposed = right if is_second else left
    op = gb.indexunary.rowindex if (index == "firsti") != transposed else gb.indexunary.colindex
    tile = A.tile.apply(op, int(name.endswith("1"))).new(semiring.return_type)
    numbered = Factor(TiledMatrix(A.maps, tile), transposed)
    times = gb.binary.second if is_second else gb.binary.first
    plain = gb.semiring.get_semiring(semiring.monoid.parent, times)[semiring.return_type]
    return (left, numbered, plain) if is_second else (numbered, right, plain)
