"""The interface between the bucket loop and an engine: a search by weight in progress."""

import sys
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...sparse.csr import CSR

#: The greatest finite distance. Without a limit this is the bound, so that no sum of ∞ is kept.
FARTHEST = sys.float_info.max
#: The parent of an *orphan*: a vertex that so far has been reached only by *flat* edges, which add
#: nothing to the distance. Without signs, it is greater than any vertex and less than −1.
ORPHAN = -2


class Goal(NamedTuple):
    """Where a search starts and ends. Vertices are given by position."""

    #: Distinct and ascending.
    sources: np.ndarray
    #: −1 if there is none.
    target: int = -1
    limit: float = FARTHEST

    @classmethod
    def nobody(cls) -> "Goal":
        return cls(np.zeros(0, np.int64))


class Work(NamedTuple):
    """What one call of `push` or `pull` did."""

    products: int
    #: The vertices in the buckets of a push; or those whose distances a pull has lowered.
    vertices: int
    #: The edges examined, or None if that is not known.
    edges: int | None


class Paths(NamedTuple):
    """The distances and the parents: of every vertex, or only of the ascending `vertices`."""

    distances: np.ndarray
    parents: np.ndarray
    vertices: np.ndarray | None = None


class Relaxation(ABC):
    """The tentative distances, and the pending vertices. On a grid, all ranks make each call."""

    #: No pending vertex is nearer than this. It is ∞ if there is none.
    least: float
    #: The limit, or the target's tentative distance if that is less. Nothing farther is wanted.
    bound: float
    #: The flat edges, if `paths` has left it to its caller to find the orphans' parents.
    flat: CSR | None = None

    @abstractmethod
    def push(self, horizon: float) -> Work:
        """Push one bucket or more. Edges that land beyond `horizon` may be left out."""

    def sample(self) -> np.ndarray:
        """The tentative distances of the heads of a sample of edges. Only a pull needs them."""
        raise NotImplementedError

    def pull(self, horizon: float, nearest: float) -> Work:
        """Let each vertex beyond `horizon` pull. Only those that it lowers are then pending.

        Every edge whose tail is nearer than `nearest` has been relaxed, and may be left out.
        """
        raise NotImplementedError

    @abstractmethod
    def paths(self) -> Paths:
        """End the search, and return this process's piece of the answer, up to `bound`."""

    def rehearse(self, pulls: bool) -> None:  # noqa: B027
        """Build and load what a search needs. This one must have no sources, and is then over."""
