"""The outcome of a search, on one machine or on a grid: its tree, and the record of its cost."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ..foreign import Vertex
from .index_map import IndexMap
from .names import Names
from .steps import StepLog

#: The number of rows in a batch of `Tree.in_order`.
ROWS_AT_ONCE = 1 << 20
Array = Literal["parents", "levels"]


class Record(NamedTuple):
    """How a search went. `result.Result` describes the fields, and shows `log` as `steps`."""

    level_sizes: list[int]
    log: StepLog
    engine: str
    threads: int
    seconds: float
    plan: str

    def table(self, most: int) -> Iterator[list[str]]:
        """A header, then a row per level. Beyond `most` levels, the middle rows are left out."""
        yield ["level", "vertices", "direction", "edges examined", "ms"]
        count = len(self.level_sizes)
        levels: list[int | None] = [*range(min(count, most))]
        if count > most:
            levels[-4:] = [None, *range(count - 3, count)]
        for level in levels:
            if level is None:
                yield ["...", "", "", "", ""]
                continue
            cost = ["", "", ""]
            if level < len(self.log.frontiers):
                step = self.log.step(level)
                edges = "" if step.edges is None else f"{step.edges:,}"
                cost = [step.direction, edges, f"{step.seconds * 1e3:,.3f}"]
            yield [str(level), f"{self.level_sizes[level]:,}", *cost]


class TreeRows(NamedTuple):
    """Three columns of a table of reached vertices. Vertices and parents are given by name."""

    vertex: np.ndarray
    level: np.ndarray
    parent: np.ndarray


class Tree:
    """This process's piece of the parents and of the levels, in which −1 means unreached.

    The methods here serve one machine. On a grid, `GridTree` overrides `look_up`, `ancestry` and
    `in_order`, which makes them and their callers collective.
    """

    def __init__(
        self,
        names: Names,
        index_map: IndexMap,
        parents: np.ndarray,
        levels: np.ndarray,
        record: Record,
    ) -> None:
        self.names, self.index_map, self.record = names, index_map, record
        self.parents, self.levels = parents, levels

    def level_of(self, v: Vertex) -> int | None:
        return self.look_up("levels", self.names.index(v))

    def parent_of(self, v: Vertex) -> Vertex:
        parent = self.look_up("parents", self.names.index(v))
        return None if parent is None else self.names.name(parent)

    def path_to(self, v: Vertex) -> list[Vertex] | None:
        position = self.names.index(v)
        if (level := self.look_up("levels", position)) is None:
            return None
        return self.names.at(np.array(self.ancestry(position, level)[::-1])).tolist()

    def look_up(self, array: Array, v: int) -> int | None:
        """The parent or the level of the vertex at position `v`, or None if it was not reached."""
        return item if (item := int(getattr(self, array)[v])) >= 0 else None

    def ancestry(self, v: int, level: int) -> list[int]:
        """The positions of `v`, which lies on `level`, of its parent, and so on up to a source."""
        path = [v]
        for _ in range(level):
            path.append(self.parents[path[-1]])
        return path

    def listed(self) -> tuple[np.ndarray | None, np.ndarray, np.ndarray]:
        """Some ascending vertices, or None for all, among which are all that were reached.

        Their parents and their levels follow.
        """
        return None, self.parents, self.levels

    def by_level(self) -> np.ndarray:
        """The local indices of this process's reached vertices, sorted by level, then by index."""
        reached = np.flatnonzero(self.levels >= 0)
        # NumPy's stable sort is a radix sort for narrow integers.
        narrow = np.min_scalar_type(len(self.record.level_sizes))
        return reached[np.argsort(self.levels[reached].astype(narrow), kind="stable")]

    def all_rows(self) -> TreeRows:
        """The rows of all reached vertices, ordered as by `by_level`."""
        return self.rows(self.by_level())

    def rows(self, local_indices: np.ndarray) -> TreeRows:
        """The rows of the reached vertices at these local indices."""
        levels, parents = self.levels[local_indices], self.parents[local_indices]
        return TreeRows(self.names.at(local_indices), levels, self.names.at(parents))

    def in_order(self) -> Iterator[TreeRows]:
        """All reached vertices in batches, ordered as by `by_level`. Only rank 0 gets them."""
        order = self.by_level()
        for at in range(0, len(order), ROWS_AT_ONCE):
            yield self.rows(order[at : at + ROWS_AT_ONCE])


def roots_of(index_map: IndexMap, parents: np.ndarray) -> np.ndarray:
    """The root above each of this process's vertices, or −1, by pointer jumping. Collective."""
    own, comm = index_map.to_global(np.arange(len(parents), dtype=parents.dtype)), index_map.comm
    sources = own[parents == own]
    if comm.sum(len(sources)) == 1:
        return np.where(parents >= 0, parents.dtype.type(comm.allgather(sources)[0]), parents)
    roots, climbing = parents.copy(), np.flatnonzero(parents >= 0)
    for _ in range(index_map.n.bit_length() + 1):
        if not comm.any(len(climbing)):
            break
        roots[climbing] = above = index_map.fetch(below := roots[climbing], roots)[0]
        climbing = climbing[(above != below) & (above >= 0)]
    return roots
