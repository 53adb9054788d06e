"""Algorithms 3 and 4: a search in progress on the grid. Every method is collective.

Each rank keeps its own piece of the frontier, the visited set and the tree. The engines differ in
how they store those and multiply a block; the communication of a pull is here, once.
"""

import sys
from abc import ABC, abstractmethod

import numpy as np

from ...engines.traversal import Run
from ...sparse import bitmap
from ..algebra.grid_matrix import GridMatrix
from ..comm import phases
from ..comm.layout import Span

Pairs = tuple[np.ndarray, np.ndarray]


class GridTraversal(ABC):
    def __init__(self, A: GridMatrix, target: int | None, semiring: str, threads: int) -> None:
        self.A, self.ranks, self.layout, self.own = A, A.ranks, A.layout, A.layout.own
        self.target, self.semiring, self.threads = target, semiring, threads
        self.level, self.size = -1, 0
        self._edges: int | None = None
        self._readings: list[np.ndarray] = []
        # The bits of our piece's words that are other pieces'.
        self.foreign = np.zeros(self.own.words, np.int64)
        if self.own.words:
            self.foreign[:1] |= bitmap.pack(np.arange(64) < self.own.start - self.own.base)
            self.foreign[-1:] |= bitmap.pack(np.arange(64) > (self.own.extent - 1) % 64)

    def frontier_edges(self, enough: int = sys.maxsize) -> int:
        if self._edges is not None:
            return self._edges
        edges = int(self.ranks.world.sum(self._own_edges(enough)))
        self._edges = edges if edges <= enough else None
        return edges

    def at_target(self) -> bool:
        if self.target is None:
            return False
        return self.ranks.world.any(
            self.own.start <= self.target < self.own.stop and self._has(self.target)
        )

    def offers_pull(self) -> bool:
        return True

    def push(self, most_levels: int, most_edges: int) -> Run:
        """Algorithm 3."""
        run = Run([self.size], [self.frontier_edges()])
        self._top_down()
        self._end_level()
        return run

    def pull(self) -> Run:
        """Algorithm 4: each piece of the grid row visits each rank of the row in turn."""
        size, (_, pc), (_, j) = self.size, self.ranks.shape, self.ranks.coords
        frontier, visited = self._bitmaps()
        self._begin_pull(phases.expand_bitmap(self.layout, frontier))
        restart = visited | self.foreign if self.semiring == "min" else None
        completed = visited | self.foreign
        self._pull_piece(self.own, completed)
        for step in range(1, pc):
            piece = self.layout.row[(j - step) % pc]
            completed = phases.rotate(self.layout, step, completed, restart)
            self._pull_piece(piece, completed)
            self._update(*phases.send_updates(self.ranks, step, *self._found_pairs(piece)))
        return Run([size], [self._end_level()])

    def traffic(self) -> np.ndarray:
        """Per step and phase: the words sent by all ranks, and the slowest rank's seconds."""
        readings, world = np.array(self._readings), self.ranks.world
        return np.stack([world.sum(readings[1:, 0]), world.max(readings[1:, 1])])

    def _end_level(self) -> int | None:
        """Make what was found the frontier. Returns the edges that a pull examined, if known."""
        self.level += 1
        size, examined = self._advance()
        self.size, total = self.ranks.world.sum([size, examined or 0]).tolist()
        self._edges = None
        self._readings.append(self.ranks.meter.read())
        return None if examined is None else total

    @abstractmethod
    def arrays(self) -> Pairs:
        """Our piece of the parents and of the levels."""

    @abstractmethod
    def _own_edges(self, enough: int) -> int:
        """The edges out of our piece of the frontier, or any count over `enough`."""

    @abstractmethod
    def _has(self, v: int) -> bool:
        """Whether one of our vertices is visited."""

    @abstractmethod
    def _top_down(self) -> None:
        """Transpose, expand, multiply and fold."""

    @abstractmethod
    def _bitmaps(self) -> Pairs:
        """Our piece of the frontier and of the visited set."""

    @abstractmethod
    def _begin_pull(self, frontier: np.ndarray) -> None:
        """Take the frontier among the block's tails."""

    @abstractmethod
    def _pull_piece(self, piece: Span, completed: np.ndarray) -> None:
        """Pull for the heads of a piece that are not completed, and complete those found."""

    @abstractmethod
    def _found_pairs(self, piece: Span) -> Pairs:
        """The heads that the last pull found, and their parents."""

    @abstractmethod
    def _update(self, children: np.ndarray, parents: np.ndarray) -> None:
        """Merge candidates for our vertices, by ⊕."""

    @abstractmethod
    def _advance(self) -> tuple[int, int | None]:
        """Assign the level. Returns our part of its size, and of the edges examined."""
