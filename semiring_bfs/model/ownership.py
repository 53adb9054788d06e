"""Which process holds which items of an array that has one per vertex."""

from typing import Protocol, runtime_checkable

import numpy as np

from ..runtime.team import ALONE, Team


class Ownership:
    """One process holds everything. A grid's layout overrides this, with collective methods.

    A *piece* has an item for each of our own vertices, in ascending order. The block of edges that
    we hold numbers its *tails* and its *heads* in ways of its own.
    """

    team: Team = ALONE

    def __init__(self, n: int) -> None:
        self.n = self.own_size = n
        #: Tail t is the vertex tail_base + t.
        self.tail_base = 0

    def vertices(self, places: np.ndarray) -> np.ndarray:
        """The vertices at these places of our piece."""
        return places

    def places(self, vertices: np.ndarray) -> np.ndarray:
        """The place of each vertex in our piece; −1 if it is another's."""
        return vertices

    def head_vertices(self, heads: np.ndarray) -> np.ndarray:
        return heads

    def fetch(self, vertices: np.ndarray, *pieces: np.ndarray) -> list[np.ndarray]:
        """For each array, the items of any vertices, from their owners."""
        return [piece.take(vertices) for piece in pieces]

    def to_owners(self, vertices: np.ndarray) -> np.ndarray:
        """Send vertices to their owners. Returns the places of those that came to us."""
        return vertices

    def at_tails(self, piece: np.ndarray) -> np.ndarray:
        """The item of each of our block's tails."""
        return piece

    def at_heads(self, piece: np.ndarray) -> np.ndarray:
        """The item of each of our block's heads."""
        return piece

    def summed_over_heads(self, items: np.ndarray) -> np.ndarray:
        """Our piece of the sum, over all blocks, of an item per head. For booleans, their OR."""
        return items


@runtime_checkable
class Spread(Protocol):
    """A sparse vector that is itself spread over a team."""

    def entries_by(self, ownership: Ownership) -> tuple[np.ndarray, np.ndarray]:
        """The places and values of the entries that would be ours under that ownership."""
