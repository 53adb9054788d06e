"""The names of a graph's vertices on a grid, where each rank may know only some of them."""

import operator
import sys
from typing import cast

import numpy as np

from ...checks.values import as_integer, members, shown, unwrapped
from ...foreign import Vertex, Vertices
from ...model.names import IntegerLabels, Names, ObjectLabels, TextLabels, spellings
from ..comm.process_grid import ProcessGrid
from ..comm.routing import ask, collected, route


class GridNames(Names):
    """`Names` for n vertices, of which this rank's `part` names the positions from `start` on.

    There are three cases. Consecutive integers are known on every rank. Sorted labels, such as a
    file's, are *spread*: each rank has a range of them, in order of rank. Any other labels stay on
    the rank that gave them. Every method is collective; those without a docstring are described in
    `Names`.
    """

    def __init__(self, ranks: ProcessGrid, part: Names, start: int, n: int) -> None:
        super().__init__(n)
        self.ranks, self.part, self.start = ranks, part, start
        #: The first position of each rank's part, unless the names are consecutive integers.
        self._starts = np.empty(0, np.int64)

    @classmethod
    def of_ranges(cls, ranks: ProcessGrid, part: IntegerLabels) -> "GridNames":
        """The names of which each rank has the next `part`."""
        counts = ranks.world.each(part.n)[:, 0]
        starts = np.cumsum(counts) - counts
        names = cls(ranks, part, int(starts[ranks.rank]), int(counts.sum()))
        names._starts = starts
        return names

    @classmethod
    def held_by(cls, ranks: ProcessGrid, names: Names, root: int) -> "GridNames":
        """Make the grid's names from the `names` of `root`. The other ranks' are ignored."""
        kind, n, first = ranks.world.comm.bcast((type(names), names.n, names.first), root)
        if kind is Names:
            return cls(ranks, Names(n, first), 0, n)
        if kind not in (IntegerLabels, TextLabels):
            is_root = ranks.rank == root and isinstance(names, IntegerLabels)
            return cls.of_ranges(ranks, cast(IntegerLabels, names) if is_root else ObjectLabels([]))
        parts = np.array_split(names.at(np.arange(n)), ranks.size) if ranks.rank == root else None
        return cls.of_ranges(ranks, kind(ranks.world.comm.scatter(parts, root)))

    @property
    def nbytes(self) -> int:
        return self.part.nbytes

    def at(self, positions: np.ndarray) -> np.ndarray:
        if type(self.part) is Names:
            return self.part.at(positions)
        here = np.flatnonzero((self.start <= positions) & (positions < self.start + self.part.n))
        names = np.empty(len(positions), object)
        ours = here, self.part.at(positions[here] - self.start)
        for where, part in self.ranks.world.combined([ours] * bool(len(here)), operator.add):
            names[where] = part
        return names

    def at_first(self, positions: np.ndarray) -> np.ndarray:
        """`at`, when only rank 0 passes any positions. The others get an empty array."""
        if type(self.part) is Names:
            return self.part.at(positions)
        distinct, which = np.unique(positions, return_inverse=True)
        (asked,) = route(self.ranks, self._homes(distinct), distinct)
        parts = collected(self.ranks, self.part.at(asked - self.start))
        return np.concatenate(parts)[which] if parts else self.part.at(which)

    def asked(self, positions: np.ndarray) -> np.ndarray:
        """`at` for labels that are 64-bit integers, when each rank passes positions of its own."""
        homes = self._homes(positions)
        return ask(self.ranks, homes, positions, lambda given: self.part.at(given - self.start))

    def find(self, name: Vertex) -> int | None:
        position = int(self._positions([name])[0])
        return position if position >= 0 else None

    def positions(self, names: Vertices, role: str = "source") -> np.ndarray:
        with self.ranks.collective_errors():
            given = members(names, role)
            listed = [names] if given is None else list(given)
            if isinstance(names, set | frozenset):  # Each process would order it differently.
                listed.sort(key=shown)
        self.check_same(f"the {role}", listed)
        # A tuple or frozenset may itself be one label, so look it up too. Every rank must look up
        # equally many names, whatever container it was given; hence the None.
        found = self._positions([names if isinstance(names, tuple | frozenset) else None, *listed])
        if found[0] >= 0:
            return found[:1]
        if (missing := np.flatnonzero(found[1:] < 0)).size:
            raise self.unknown(listed[missing[0]], role, names)
        return found[1:]

    def index(self, name: Vertex, role: str = "vertex") -> int:
        self.check_same(f"the {role}", [name])
        return super().index(name, role)

    def check_same(self, what: str, names: list[Vertex]) -> None:
        """Raise unless all ranks were given equal names, be they NumPy's scalars or Python's."""
        values = map(unwrapped, names)
        plain = [sorted(map(ascii, v)) if type(v) is frozenset else v for v in values]
        self.ranks.check_same(what, plain)

    def sources(self, source: Vertices) -> np.ndarray:
        positions = self.positions(source)
        with self.ranks.collective_errors():
            return Names(self.n).sources(positions)

    def unknown(self, name: Vertex, role: str, within: object = None) -> Exception:
        """Raise the error on all ranks, instead of returning it, with a hint from nearby labels."""
        part = self.part
        if type(part) is IntegerLabels:
            # Gather enough for a hint: the first and the last id, and those around the name.
            number = as_integer(name) or 0
            ids = self.ranks.world.combined(
                _around(part.values, number), lambda *two: _around(np.concatenate(two), number)
            )
            part = IntegerLabels(ids)
        elif isinstance(part, ObjectLabels) and self._is_spread():
            part = self.ranks.world.combined(
                _like(part, name), lambda a, b: _like(ObjectLabels([*a.values, *b.values]), name)
            )
        with self.ranks.collective_errors():
            if part.n or not self.n:
                raise part.unknown(name, role, within)
        raise AssertionError("some rank has a name")

    def parse(self, text: str) -> Vertex:
        first = self.part.at(np.arange(min(self.part.n, 1))).tolist()
        if not self.ranks.any(first and isinstance(first[0], str)):
            return super().parse(text)
        found = self._positions(texts := spellings(text))
        return texts[int(np.argmax(found >= 0))]

    def gathered(self, root: int) -> Names:
        """All the names on `root`. What the other ranks get is of no use."""
        part = self.part
        if not isinstance(part, IntegerLabels):
            return part
        if type(part) is IntegerLabels:
            return IntegerLabels(self.ranks.world.gatherv(part.values, root))
        size = int(self.ranks.sum(sum(map(sys.getsizeof, part.values)) * (self.ranks.rank != root)))
        self.ranks.require(2 * size * (self.ranks.rank == root), "gathering the labels")
        parts = self.ranks.world.comm.gather(None if self.ranks.rank == root else part.values, root)
        if parts is None or part.n == self.n:
            return part
        return type(part)(np.concatenate([part.values if p is None else p for p in parts]))

    def _homes(self, positions: np.ndarray) -> np.ndarray:
        """The rank whose part has each position."""
        return self._starts.searchsorted(positions, "right") - 1

    def _is_spread(self) -> bool:
        """Whether several ranks have labels. Not collective."""
        return len(np.unique([*self._starts, self.n])) > 2

    def _positions(self, names: list[Vertex]) -> np.ndarray:
        """The position of each name, or −1 if no rank knows it."""
        found = (self.part.find(name) for name in names)
        return self.ranks.max([-1 if at is None else self.start + at for at in found])


def _around(ids: np.ndarray, number: int) -> np.ndarray:
    """The first and the last of some sorted ids, and the two that are nearest to `number`."""
    near = ids.searchsorted(number) if abs(number) < 2**63 else 0
    return np.unique(
        ids[np.clip([0, near - 1, near, len(ids) - 1], 0, len(ids) - 1)[: 4 * len(ids)]]
    )


def _like(labels: ObjectLabels, name: Vertex) -> ObjectLabels:
    """The first three labels, and those that resemble `name`: all that a hint can mention."""
    return ObjectLabels(dict.fromkeys([*labels.values[:3], *labels.resembling(name)]))
