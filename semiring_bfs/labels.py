"""Translate between positions and the names that the input gave its vertices."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from .arguments import shown


class Names:
    """Vertices named by consecutive integers: from 0 in a matrix, from 1 in most file formats."""

    def __init__(self, n: int, first: int = 0) -> None:
        self.n, self.first = n, first

    @property
    def labels(self) -> np.ndarray | None:
        """The name at each position, or None if the names are the positions."""
        return self._all if self.first else None

    @cached_property
    def _all(self) -> np.ndarray:
        return read_only(self.at(np.arange(self.n)))

    @property
    def nbytes(self) -> int:
        return 0

    def at(self, positions: np.ndarray) -> np.ndarray:
        """The names at these positions."""
        return np.asarray(positions, np.int64) + self.first

    def name(self, position: int) -> Any:
        """The name at one position, as a plain Python value."""
        return self.at(np.array([position])).tolist()[0]

    def find(self, name: Any) -> int | None:
        """The position of a name, or None."""
        if is_integer(name) and 0 <= int(name) - self.first < self.n:
            return int(name) - self.first
        return None

    def index(self, name: Any, role: str = "vertex") -> int:
        """The position of a name, or an error that says what would do."""
        position = self.find(name)
        if position is None:
            raise self.unknown(name, role)
        return position

    def parse(self, text: str) -> Any:
        """The name that a user means by this text on the command line."""
        return int(text) if re.fullmatch("0|-?[1-9][0-9]{0,599}", text) else text

    def unknown(self, name: Any, role: str) -> Exception:
        """The error for a name that is no vertex."""
        if not self.n:
            return ValueError(f"{role} {shown(name)} is not a vertex: the graph has none")
        kind = ValueError if is_integer(name) else TypeError
        return kind(f"{role} {shown(name)} is not a vertex: {self._hint(name)}")

    def _hint(self, name: Any) -> str:
        return f"the vertices are the integers from {self.first} to {self.first + self.n - 1}"

    def positions(self, names: Any, role: str = "source") -> np.ndarray:
        """The positions of one name or of an iterable of names, in order and with repeats."""
        if isinstance(names, np.ndarray) and names.ndim == 0:
            names = names.item()
        if (position := self.find(names)) is not None:
            return np.array([position])
        if isinstance(names, str | bytes) or not isinstance(names, Iterable):
            raise self.unknown(names, role)
        if isinstance(names, np.ndarray):
            if type(self) is Names and names.ndim == 1 and names.dtype.kind in "iu" and len(names):
                self.index(names.min(), role), self.index(names.max(), role)
                return names.astype(np.int64) - self.first
            names = names.tolist()
        return np.array([self.index(name, role) for name in names], np.int64)

    def sources(self, source: Any) -> np.ndarray:
        """The distinct positions of a search's sources, ascending."""
        positions = self.positions(source)
        if not len(positions):
            raise ValueError("source is empty: give one vertex, or an iterable of at least one")
        return positions if len(positions) == 1 else np.unique(positions)


class IntegerLabels(Names):
    """Vertices named by ascending 64-bit integers, with gaps."""

    def __init__(self, values: np.ndarray) -> None:
        super().__init__(len(values))
        self.values = read_only(values)

    @property
    def labels(self) -> np.ndarray:
        return self.values

    @property
    def nbytes(self) -> int:
        return self.values.nbytes

    def at(self, positions: np.ndarray) -> np.ndarray:
        return self.values[positions]

    def find(self, name: Any) -> int | None:
        if not is_integer(name) or not -(2**63) <= int(name) < 2**63:
            return None
        position = int(self.values.searchsorted(int(name)))
        return position if position < self.n and self.values[position] == int(name) else None

    def _hint(self, name: Any) -> str:
        hint = f"the ids are integers from {self.values[0]} to {self.values[-1]}"
        if is_integer(name) and self.values[0] < int(name) < self.values[-1]:
            above = self.values.searchsorted(int(name))
            hint += f"; the nearest are {self.values[above - 1]} and {self.values[above]}"
        return hint


class ObjectLabels(IntegerLabels):
    """Vertices named by any hashable values: text, tuples, integers past 64 bits."""

    def __init__(self, values: Iterable[Any], positions: dict[Any, int] | None = None) -> None:
        super().__init__(np.fromiter(values, object))
        if positions is not None:
            self._positions = positions

    @cached_property
    def _positions(self) -> dict[Any, int]:
        return {name: position for position, name in enumerate(self.values)}

    def find(self, name: Any) -> int | None:
        try:
            return self._positions.get(name)
        except TypeError:  # Unhashable, so not a label.
            return None

    def parse(self, text: str) -> Any:
        if not self.n or not isinstance(self.values[0], str):
            return super().parse(text)
        spellings = [text, *(unicodedata.normalize(form, text) for form in ("NFC", "NFD"))]
        return next((name for name in spellings if name in self._positions), text)

    def unknown(self, name: Any, role: str) -> Exception:
        return ValueError(*super().unknown(name, role).args)

    def _hint(self, name: Any) -> str:
        wanted = str(name).strip().casefold()[:100]
        texts = {str(label).casefold(): label for label in self.values[:_MOST_SUGGESTED]}
        if close := difflib.get_close_matches(wanted, texts, 3):
            return f"did you mean {' or '.join(shown(texts[text]) for text in close)}?"
        return f"the labels look like {', '.join(map(shown, self.values[:3]))}"


# Comparing spellings takes about a second per this many labels.
_MOST_SUGGESTED = 200_000


def is_integer(value: Any) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view
