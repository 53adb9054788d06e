"""The processes that work on one graph together, after the model of an MPI communicator.

The class here is the communicator of one process, and needs no MPI. The process grid overrides its
methods, so code that is written against it runs on one machine and on a grid alike.
"""

import contextlib
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import memory
from .threads import default_threads


class Share(NamedTuple):
    """Some work in `parts` nearly equal parts, of which this share has `width`, from `part` on."""

    part: int = 0
    parts: int = 1
    width: int = 1

    def of(self, start: int, stop: int) -> tuple[int, int]:
        """The start and the stop of this share of range(start, stop)."""
        ends = self.part, self.part + self.width
        first, last = (start + (stop - start) * k // self.parts for k in ends)
        return first, last


class Communicator:
    """A communicator of one process. In the subclass for a grid, the methods are collective."""

    rank, size, shape = 0, 1, (1, 1)

    @property
    def share(self) -> Share:
        """This rank's share of work that is split evenly among the ranks."""
        return Share(self.rank, self.size)

    @property
    def threads(self) -> int:
        """The number of threads that this process uses by default."""
        return default_threads()

    def sum(self, values: ArrayLike) -> np.ndarray:
        """The element-wise sum over all ranks (an allreduce)."""
        return np.asarray(values)

    def max(self, values: ArrayLike) -> np.ndarray:
        """The element-wise maximum over all ranks (an allreduce)."""
        return np.asarray(values)

    def any(self, flag: object) -> bool:
        """Whether `flag` is true on any rank."""
        return bool(self.max(int(bool(flag))))

    def allgather(self, array: np.ndarray) -> np.ndarray:
        """The arrays of all ranks, concatenated in order of rank."""
        return array

    def collective_errors(self) -> contextlib.AbstractContextManager[object]:
        """A context whose error on any rank is raised on all. Its body must not communicate."""
        return _NOTHING

    def check_same(self, what: str, *values: object) -> None:
        """Raise unless all ranks were given the same values. `what` names them in the error."""

    def require(self, nbytes: int, what: str) -> None:
        """Raise MemoryError unless every rank can allocate its own `nbytes` for `what`."""
        memory.require(nbytes, what)


_NOTHING = contextlib.nullcontext()
COMM_SELF = Communicator()
