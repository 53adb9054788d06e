"""The record of a search: one step per product."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np

from .engines.traversal import Run

#: The phases in which a grid communicates.
PHASES = ("transpose", "expand", "fold", "updates", "rotate")


@dataclass(frozen=True)
class Step:
    """One masked product, which finds level `level + 1`.

    Attributes
    ----------
    level : int
        The level of the frontier.
    direction : str
        ``"top-down"`` or ``"bottom-up"``.
    frontier : int
        The vertices in the frontier.
    edges : int or None
        The edges examined. GraphBLAS does not tell how many a pull examines.
    seconds : float
        The time taken. Levels that share one compiled call share its time by their sizes.
    words, times : dict
        On a grid, per phase: the 64-bit words sent by all ranks, and the slowest rank's seconds.
    """

    level: int
    direction: str
    frontier: int
    edges: int | None
    seconds: float
    words: Mapping[str, float] = field(default_factory=dict, repr=False)
    times: Mapping[str, float] = field(default_factory=dict, repr=False)


class Steps(Sequence[Step]):
    """A sequence of `Step`, each built when it is asked for."""

    def __init__(self) -> None:
        self._frontiers: list[int] = []
        self._edges: list[Any] = []
        self._starts: list[int] = []
        self._runs: list[tuple[str, float]] = []  # Direction, and seconds per vertex or edge.
        self._traffic: np.ndarray | None = None  # [words or times, step, phase]

    def _add(self, direction: str, run: Run, seconds: float) -> None:
        self._starts.append(len(self._frontiers))
        self._runs.append(
            (direction, seconds / (sum(run.frontiers) + sum(filter(None, run.edges))))
        )
        self._frontiers += run.frontiers
        self._edges += run.edges

    def __len__(self) -> int:
        return len(self._frontiers)

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> list[Step]: ...
    def __getitem__(self, index: int | slice) -> Step | list[Step]:
        level = range(len(self))[index]
        if isinstance(level, range):
            return [self[k] for k in level]
        direction, rate = self._runs[bisect_right(self._starts, level) - 1]
        frontier, edges = self._frontiers[level], self._edges[level]
        traffic = [] if self._traffic is None else self._traffic[:, level].tolist()
        phases = (dict(zip(PHASES, values, strict=True)) for values in traffic)
        return Step(level, direction, frontier, edges, rate * (frontier + (edges or 0)), *phases)

    def __repr__(self) -> str:
        shown = [repr(step) for step in self[:12]]
        if len(self) > len(shown):
            shown.append(f"... and {len(self) - len(shown):,} more")
        return "[" + ",\n ".join(shown) + "]"

    def _columns(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The direction, edges (NaN if unknown) and seconds of every step, as arrays."""
        lengths = np.diff([*self._starts, len(self)]).astype(int)
        directions = np.repeat([direction for direction, _ in self._runs], lengths)
        rates = np.repeat([rate for _, rate in self._runs], lengths)
        edges = np.array(self._edges, float)
        return directions, edges, rates * (self._frontiers + np.nan_to_num(edges))
