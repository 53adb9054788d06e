"""The names of a graph's vertices on a grid, where each rank may know only some of them."""

import numpy as np

from ...checks.values import as_integer, members, shown, unwrapped
from ...foreign import Vertex, Vertices
from ...model.names import IntegerLabels, Names, ObjectLabels
from ..comm.process_grid import ProcessGrid
from ..comm.routing import ask


class GridNames(Names):
    """`Names` for n vertices, of which this rank's `part` names the positions from `start` on.

    There are three cases. Consecutive integers are known on every rank. A file's integer ids are
    *spread*: each rank has a range of the sorted ids. Any other labels stay on the rank that read
    them. Every method is collective; those without a docstring are described in `Names`.
    """

    def __init__(self, ranks: ProcessGrid, part: Names, start: int, n: int) -> None:
        super().__init__(n)
        self.ranks, self.part, self.start = ranks, part, start

    @classmethod
    def held_by(cls, ranks: ProcessGrid, names: Names, root: int) -> "GridNames":
        """Make the grid's names from the `names` of `root`. The other ranks' are ignored."""
        described = ranks.world.each(names.n, names.first, type(names) is Names)
        n, first, consecutive = described[root].tolist()
        if consecutive:
            return cls(ranks, Names(n, first), 0, n)
        return cls(ranks, names if ranks.rank == root else ObjectLabels([]), 0, n)

    @property
    def nbytes(self) -> int:
        return self.part.nbytes

    def at(self, positions: np.ndarray) -> np.ndarray:
        if type(self.part) is Names:
            return self.part.at(positions)
        here = np.flatnonzero((self.start <= positions) & (positions < self.start + self.part.n))
        names = np.empty(len(positions), object)
        ours = here, self.part.at(positions[here] - self.start)
        for where, part in self.ranks.world.comm.allgather(ours):
            names[where] = part
        return names

    def at_first(self, positions: np.ndarray) -> np.ndarray:
        """`at` for the names of a file, when only rank 0 passes any positions.

        Unless the names are spread, rank 0 must know them all.
        """
        if not self._is_spread():
            return self.part.at(positions)
        world = self.ranks.world
        homes = world.each(self.start)[:, 0].searchsorted(positions, "right") - 1
        return ask(self.ranks, homes, positions, lambda asked: self.part.at(asked - self.start))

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
        if self._is_spread():
            # Gather enough for a hint: each rank's first and last id, and those around the name.
            ids = part.at(np.arange(part.n))
            number = as_integer(name) or 0
            near = ids.searchsorted(number) if abs(number) < 2**63 else 0
            picks = np.clip([0, near - 1, near, part.n - 1], 0, part.n - 1)[: 4 * part.n]
            part = IntegerLabels(np.unique(self.ranks.allgather(ids[picks])))
        with self.ranks.collective_errors():
            if part.n or not self.n:
                raise part.unknown(name, role, within)
        raise AssertionError("some rank has a name")

    def parse(self, text: str) -> Vertex:
        readings = self.ranks.world.comm.allgather([self.part.parse(text)] * bool(self.part.n))
        return next((reading[0] for reading in readings if reading), text)

    def gathered(self, root: int) -> Names:
        """All the names on `root`. What the other ranks get is of no use."""
        if type(self.part) is Names:
            return self.part
        if self._is_spread():
            ids = self.part.at(np.arange(self.part.n))
            return IntegerLabels(self.ranks.world.gatherv(ids, root))
        parts = self.ranks.world.comm.gather(None if self.ranks.rank == root else self.part, root)
        return next((part for part in parts or () if part and part.n), self.part)

    def _is_spread(self) -> bool:
        """Whether every rank holds a range of sorted integer ids."""
        return not self.ranks.any(type(self.part) is not IntegerLabels)

    def _positions(self, names: list[Vertex]) -> np.ndarray:
        """The position of each name, or −1 if no rank knows it."""
        found = (self.part.find(name) for name in names)
        return self.ranks.max([-1 if at is None else self.start + at for at in found])
