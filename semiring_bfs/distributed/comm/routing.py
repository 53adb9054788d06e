"""Send items between any two ranks in two hops, so that a rank has only pr + pc − 2 peers.

An all-to-all of the whole grid would cut each rank's data into p messages, which are tiny on a
large grid. Here an item first moves within its grid column to the destination's grid row, and then
within that row. Every function is collective.

The column comes first because indices go to grid rows in hashed stripes, and to grid columns in
ranges. If the input is sorted, all ranks of a grid row have items for the same grid column, so a
first hop within the row would pass them all through one rank.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .process_grid import ProcessGrid

T = TypeVar("T")


def route(
    ranks: ProcessGrid, to: np.ndarray, *arrays: np.ndarray, by_sender: bool = False
) -> list[np.ndarray]:
    """Send item k of each array to rank to[k], and return the arrivals.

    Each sender's items keep their order. With `by_sender`, the senders come in order of rank too.
    """
    if 1 in ranks.shape:
        return ranks.world.route(to, *arrays)
    i, j = _coordinates(ranks, to)
    origins = [np.full(len(to), ranks.coords[0], i.dtype)] if by_sender else []
    arrived = ranks.row.route(*ranks.column.route(i, j, *arrays, *origins))
    if not by_sender:
        return arrived
    order = np.argsort(arrived.pop(), kind="stable")
    return [array.take(order) for array in arrived]


def ask(
    ranks: ProcessGrid,
    to: np.ndarray,
    questions: np.ndarray,
    answer: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """Have rank to[k] answer questions[k], as `Channel.ask` does. The answers retrace both hops."""
    if 1 in ranks.shape:
        return ranks.world.ask(to, questions, answer, ranks.world)
    i, j = _coordinates(ranks, to)
    addressed = np.empty(len(to), [("question", questions.dtype), ("j", j.dtype)])
    addressed["question"], addressed["j"] = questions, j

    def pass_on(arrived: np.ndarray) -> np.ndarray:
        return ranks.row.ask(arrived["j"], arrived["question"], answer, ranks.row)

    # All grid columns must take equally many rounds, because each round involves the rows.
    return ranks.column.ask(i, addressed, pass_on, ranks.world)


def collected(ranks: ProcessGrid, value: T) -> list[T]:
    """Every rank's Python object, in order of rank, on rank 0. The others get an empty list."""
    row = ranks.row.comm.gather(value)
    rows = ranks.column.comm.gather(row) if ranks.coords[1] == 0 else None
    return [value for row in rows or () for value in row]


def _coordinates(ranks: ProcessGrid, to: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ranks' grid rows and grid columns, in the narrowest type."""
    (i, j), narrow = np.divmod(to, ranks.shape[1]), np.min_scalar_type(max(ranks.shape))
    return i.astype(narrow), j.astype(narrow)
