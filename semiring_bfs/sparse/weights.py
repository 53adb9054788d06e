"""The weighted edges of one block, in the orientations and orders that the engines need."""

from collections import deque
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from . import build_weighted
from .weighted import WeightedCSR, sorted_by_weight

T = TypeVar("T")


class Range(NamedTuple):
    """What is known of all the weights of a graph, on every process."""

    #: No weight is less than `lightest`, or greater than `heaviest`.
    lightest: float
    heaviest: float
    #: Whether they were given as integers, and so are written as integers.
    are_integers: bool

    @property
    def are_equal(self) -> bool:
        return self.lightest == self.heaviest


class Weights:
    """The weighted twin of a `Block`, whose docstring gives the numbering.

    At first `A` shares its indices with the block. `sort` replaces it by a copy whose rows ascend
    by weight, so the weights are stored once. No reader may count on the order within a row.
    """

    # Facts for the plan, which `plan.Facts` describes.
    kept = True
    searches = 0.0

    def __init__(self, A: WeightedCSR, known: Range, symmetric: bool = False) -> None:
        self.A, self.range = A, known
        #: Whether each entry is known to have a reverse of the same weight, so that A serves as Aᵀ.
        self.symmetric = symmetric
        #: Labels over all vertices that a search has left clean for the next one.
        self.idle: deque[Any] = deque(maxlen=1)
        self._AT: WeightedCSR | None = None
        self._derived: dict[Hashable, Any] = {}

    @property
    def has_transpose(self) -> bool:
        return self.symmetric or self._AT is not None

    @property
    def AT(self) -> WeightedCSR:
        """Row v lists the edges into v. A pull reads it."""
        if not self.has_transpose:
            self._AT = build_weighted.transpose(self.A)
        return self._AT or self.A

    @property
    def is_sorted(self) -> bool:
        """Whether both orientations have been built, with rows that ascend by weight."""
        return self.has_transpose and self.A.by_weight and self.AT.by_weight

    def sort(self, threads: int) -> None:
        """See that `is_sorted` holds. Threads that race may each do the work."""
        if not self.A.by_weight:
            self.A = sorted_by_weight(self.A, threads)
        if not self.AT.by_weight:
            self._AT = sorted_by_weight(self.AT, threads)

    def by_column(self) -> np.ndarray:
        """The weights of a kept block, in the order of its pattern."""
        return build_weighted.canonical(self.A).weights if self.A.by_weight else self.A.weights

    def as_given(self, weights: np.ndarray) -> np.ndarray:
        """Some of the weights as int64 if they were given as integers, and else as float64."""
        return np.abs(weights).astype(np.int64 if self.range.are_integers else np.float64)

    def transposed(self) -> "Weights":
        """The weights of the reversed edges. They share these arrays."""
        if self.symmetric:
            return self
        reverse = Weights(self.AT, self.range)
        reverse._AT = self.A
        return reverse

    def sampled_heads(self, count: int) -> np.ndarray:
        """The columns of `count` entries, which the golden ratio spreads without any period."""

        def draw() -> np.ndarray:
            places = np.arange(count) * 0.6180339887498949 % 1 * self.A.nnz
            return self.A.indices[places.astype(np.int64)].astype(np.intp)

        return self.derived(("sample", count), draw)

    def derived(self, key: Hashable, make: Callable[[], T]) -> T:
        """As `Block.derived`."""
        if key not in self._derived:
            self._derived.setdefault(key, make())
        return self._derived[key]

    def bytes_beside(self, *shared: np.ndarray | None) -> int:
        """The size of everything built so far, but for any of the `shared` arrays."""
        arrays = [array for rows in (self.A, self._AT) if rows for array in rows[:3]]
        own = [a for a in arrays if not any(np.may_share_memory(a, b) for b in shared)]
        own += [array for labels in self.idle.copy() for array in labels]
        return sum(
            getattr(each, "ss", each).nbytes for each in [*own, *self._derived.copy().values()]
        )

    def __getstate__(self) -> dict[str, object]:
        """Leave out the GraphBLAS copies and the idle labels, which are made again when needed."""
        return vars(self) | {"_derived": {}, "idle": deque(maxlen=1)}
