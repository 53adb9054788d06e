"""Translate between vertices' positions, 0 … n − 1, and the names that the input gave them.

`Names` covers consecutive integers, which need no table. Its subclasses store a *label* for each
vertex. The parameter `role` holds an argument's name, such as "source", for error messages.
"""

import bisect
import contextlib
import difflib
import re
import unicodedata
from collections.abc import Iterable
from numbers import Number

import numpy as np

from ..checks.values import AS_LABELS, as_integer, members, shown, unwrapped
from ..foreign import Vertex, Vertices
from ..runtime.forks import cached

#: Matches an integer as Python prints it. The length is limited because Python refuses to convert
#: thousands of digits, so longer ids stay text.
INTEGER = r"^(0|-?[1-9][0-9]{0,599})$"


class Names:
    """Vertices named by consecutive integers: from 0 in a matrix, from 1 in most file formats."""

    def __init__(self, n: int, first: int = 0) -> None:
        self.n, self.first = n, first

    @property
    def labels(self) -> np.ndarray | None:
        """The name at each position, or None if the names are the positions."""
        return self._all if self.first else None

    @cached
    def _all(self) -> np.ndarray:
        return read_only(self.at(np.arange(self.n)))

    @property
    def nbytes(self) -> int:
        """The bytes in the array of labels, if one is stored."""
        return 0

    def at(self, positions: np.ndarray) -> np.ndarray:
        """The names at these positions."""
        return np.asarray(positions, np.int64) + self.first

    def name(self, position: int) -> Vertex:
        """The name at one position, as a plain Python value."""
        return self.at(np.array([position])).tolist()[0]

    def find(self, name: Vertex) -> int | None:
        """The position of a name, or None if no vertex has that name."""
        number = name if type(name) is int else as_integer(name)
        if number is None or not 0 <= number - self.first < self.n:
            return None
        return number - self.first

    def index(self, name: Vertex, role: str = "vertex") -> int:
        """The position of a name. An unknown name raises an error that suggests valid ones."""
        position = self.find(name)
        if position is None:
            raise self.unknown(name, role)
        return position

    def parse(self, text: str) -> Vertex:
        """The name that a user means by this text on the command line."""
        return int(text) if re.fullmatch(INTEGER, text) else text

    def unknown(self, name: Vertex, role: str, within: object = None) -> Exception:
        """The error for a name that no vertex has, with a hint at the likely mistake.

        `within` is the collection that the name came from, if any.
        """
        name, problem = unwrapped(name), f"{role} {shown(name)} is not a vertex"
        if not self.n:
            return ValueError(f"{problem}: the graph has none")
        if isinstance(name, bool):
            way = "np.flatnonzero(mask)" if self.labels is None else "Graph(A).labels[mask]"
            return TypeError(f"{problem}: to list the vertices of a boolean mask, use {way}")
        if name is None or (isinstance(name, float) and name != name):
            hint = "it is a missing value; leave those out"
        elif isinstance(name, np.ndarray) and isinstance(within, tuple):
            hint = "np.where gives a tuple, whose [0] lists the vertices" + AS_LABELS
        else:
            # If some labels are tuples, the caller probably meant the whole tuple as one name.
            if isinstance(within, tuple | frozenset) and self._has_any(type(within)):
                name, problem = within, f"{role} {shown(within)} is not a vertex"
            hint = self._hint(name)
        return (TypeError if self._is_foreign(name) else ValueError)(f"{problem}: {hint}")

    def _is_foreign(self, name: object) -> bool:
        """Whether a name is of a type that no vertex could have."""
        return type(name) is not int

    def _has_any(self, kind: type) -> bool:
        """Whether some labels are of the container type `kind`."""
        return False

    def _hint(self, name: Vertex) -> str:
        """The part of an error message that describes the valid names, or those close to `name`."""
        hint = f"the vertices are the integers from {self.first} to {self.first + self.n - 1}"
        return hint + _CONVERT_FLOATS * isinstance(name, float)

    def positions(self, names: Vertices, role: str = "source") -> np.ndarray:
        """The positions of one name or of an iterable of names, in order and with repeats."""
        if (position := self.find(names)) is not None:
            return np.array([position])
        if getattr(names, "shape", None) == () and (inner := unwrapped(names)) is not None:
            names = inner
        listed = members(names, role)
        if listed is None:
            raise self.unknown(names, role)
        if isinstance(listed, np.ndarray):
            # Consecutive names are all valid if the least and the greatest are.
            if type(self) is Names and len(listed):
                self.index(listed.min(), role), self.index(listed.max(), role)
                return listed.astype(np.int64) - self.first
            listed = listed.tolist()
        found = [self.find(name) for name in listed]
        if None in found:
            # Report a NaN first: it may be the reason why the other ids are floats.
            gaps = (name for name in listed if isinstance(name, float) and name != name)
            raise self.unknown(next(gaps, listed[found.index(None)]), role, names)
        return np.array(found, np.int64)

    def sources(self, source: Vertices) -> np.ndarray:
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

    def find(self, name: Vertex) -> int | None:
        number = as_integer(name)
        if number is None or not -(2**63) <= number < 2**63:
            return None
        position = int(self.values.searchsorted(number))
        return position if position < self.n and self.values[position] == number else None

    def _hint(self, name: Vertex) -> str:
        hint = f"the ids are integers from {self.values[0]} to {self.values[-1]}"
        if type(name) is int and int(self.values[0]) < name < int(self.values[-1]):
            above = self.values.searchsorted(name)
            hint += f"; the nearest are {self.values[above - 1]} and {self.values[above]}"
        return hint + _CONVERT_FLOATS * isinstance(name, float)


class ObjectLabels(IntegerLabels):
    """Vertices named by any hashable values: text, tuples, integers past 64 bits."""

    def __init__(
        self, values: Iterable[Vertex], positions: dict[Vertex, int] | None = None
    ) -> None:
        super().__init__(np.fromiter(values, object))
        if positions is not None:
            self._positions = positions

    @cached
    def _positions(self) -> dict[Vertex, int]:
        return {name: position for position, name in enumerate(self.values)}

    def find(self, name: Vertex) -> int | None:
        if type(name) in (int, str):
            return self._positions.get(name)
        plain = unwrapped(name)
        # The label may be a library's scalar itself, or the plain value inside it.
        for spelling in name, plain:
            with contextlib.suppress(KeyError, TypeError, ValueError):  # Unhashable: no label.
                position = self._positions[spelling]
                if _is_same_kind(plain, self.values[position]):
                    return position
        return None

    def parse(self, text: str) -> Vertex:
        if not self.n or not isinstance(self.values[0], str):
            return super().parse(text)
        return next((name for name in spellings(text) if self.find(name) is not None), text)

    def resembling(self, name: Vertex) -> list[Vertex]:
        """Up to three labels that are spelled much like `name`, the closest first."""
        wanted = (name if isinstance(name, str) else shown(name)).strip().casefold()[:100]
        texts = {str(label).casefold(): label for label in self.values[:_MOST_SUGGESTED]}
        return [texts[text] for text in difflib.get_close_matches(wanted, texts, 3)]

    def _is_foreign(self, name: object) -> bool:
        return False

    def _has_any(self, kind: type) -> bool:
        return any(isinstance(label, kind) for label in self.values[:_MOST_SUGGESTED])

    def _hint(self, name: Vertex) -> str:
        if close := self.resembling(name):
            return f"did you mean {' or '.join(map(shown, close))}?"
        return f"the labels look like {', '.join(map(shown, self.values[:3]))}"


class TextLabels(ObjectLabels):
    """Vertices named by sorted strings. Look-ups use binary search, to avoid building a dict."""

    def __init__(self, values: np.ndarray) -> None:
        IntegerLabels.__init__(self, values)

    def find(self, name: Vertex) -> int | None:
        if not isinstance(name := unwrapped(name), str):
            return None
        position = bisect.bisect_left(self.values, name)
        return position if position < self.n and self.values[position] == name else None


# Only this many labels are considered for a hint. Comparing their spellings takes about a second.
_MOST_SUGGESTED = 200_000
_CONVERT_FLOATS = "; convert floats with int(v) or .astype(int)"


def spellings(text: str) -> list[str]:
    """The text, and its other codings: a command line and a file may encode accents differently."""
    return [text, *(unicodedata.normalize(form, text) for form in ("NFC", "NFD"))]


def _is_same_kind(name: Vertex, label: Vertex) -> bool:
    """Whether a name that compares equal to a label really means that label.

    True equals 1, but a boolean comes from a mask, and is not vertex 1. Before NumPy 2.2, a
    timedelta64 of 1 also equals 1.
    """
    if type(name) is bool:
        return isinstance(label, bool | np.bool_)
    is_time = isinstance(name, np.timedelta64 | np.datetime64)
    return not is_time or isinstance(label, np.timedelta64) or not isinstance(label, Number)


def read_only(array: np.ndarray) -> np.ndarray:
    """A view of the array through which it cannot be changed."""
    view = array.view()
    view.flags.writeable = False
    return view
