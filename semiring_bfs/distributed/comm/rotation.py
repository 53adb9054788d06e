"""The rotation in the paper's Algorithm 4, the bottom-up step on a process grid.

The blocks of a grid row share their columns (heads), and each has a different range of rows
(tails). So every rank of the grid row may have to look for a head's parent. The ranks take turns,
in pc sub-steps. The bitmap `completed`, of the heads that need no more searching, is cut into a
piece per owner, and each piece travels along the grid row while the ranks compute.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...runtime import pool
from ...sparse import bitmap
from .index_map import GridIndexMap
from .overlap import Part, parts_of

if TYPE_CHECKING:
    from mpi4py.MPI import Request

# In the last sub-step, the left neighbour finishes part k of this rank's piece about when this rank
# finishes its own part k. So this rank waits for that part only so many parts later.
_LAG = 2


def rotate(
    index_map: GridIndexMap,
    visited: np.ndarray,
    found: np.ndarray,
    least: bool,
    settled: Callable[[int], None],
) -> Iterator[tuple[Part, np.ndarray]]:
    """Yield each part of each piece, with its bits of `completed`. Collective.

    The caller pulls for the part's heads, and sets the bits of those that find a parent. `visited`
    and `found` are bitmaps of this rank's piece. `found` receives the vertices for which any rank
    of the grid row has found a parent, and `settled(k)` is called as soon as its part k is final.

    In sub-step s, the rank in grid column j works on piece j − s (mod pc), and then passes it to
    the right. The last sub-step sends the piece back to its owner.

    A piece thus meets the blocks in cyclic order, starting with its owner's, so the first parent
    found need not be the least. With `least`, a piece that has passed the last grid column is also
    sent back to its owner, and grid column 0 starts it afresh from the owner's `visited`.
    """
    row, meter = index_map.ranks.row, index_map.ranks.meter
    j, pc = index_map.j, len(index_map.pieces)
    if pc == 1:
        yield from _in_turn(index_map, visited, found, settled)
        return
    left, right = (j - 1) % pc, (j + 1) % pc
    completed = pool.empty(bitmap.words(index_map.ncols), np.int64)
    completed[index_map.own.words] = visited
    steps = [parts_of(index_map, (j - step) % pc) for step in range(pc)]
    ours = steps[0]
    # The ranks that will send this rank's piece back to it.
    homeward = {left, pc - 1} - {j} if least else {left} - {j}
    returned = {sender: np.empty_like(visited) for sender in homeward}
    arriving: list[list[list[Request]]] = [[[] for _ in ours]]
    # Post all receives first. A message's tag is the sub-step that needs it, or pc if it returns a
    # piece to its owner.
    with meter.phase("rotate"):
        for step in range(1, pc):
            sender = pc - step if least and j == 0 else left
            buffers = (completed[part.span.words] for part in steps[step])
            arriving.append([row.post([], [(sender, bits)], step) for bits in buffers])
        returning = [
            row.post([], [(r, bits[part.words]) for r, bits in returned.items()], pc)
            for part in ours
        ]
        afresh = [(0, visited[part.words]) for part in ours if least and j]
        leaving = row.post(afresh, [], pc - j)

    def settle(part: Part) -> None:
        with meter.phase("updates"):
            row.wait(returning[part.number])
        found[part.words] = completed[part.span.words]
        for bits in returned.values():
            found[part.words] |= bits[part.words]
        found[part.words] ^= visited[part.words]
        settled(part.number)

    for step, parts in enumerate(steps):
        owner = parts[0].owner
        goes_home = right == owner or (least and right == 0)
        to, phase, tag = (owner, "updates", pc) if goes_home else (right, "rotate", step + 1)
        for part in parts:
            with meter.phase("rotate"):
                row.wait(arriving[step][part.number])
            if part.span.size:
                yield part, completed[part.span.words]
            if to != j:
                with meter.phase(phase):
                    leaving += row.post([(to, completed[part.span.words])], [], tag)
            if step == pc - 1 and part.number >= _LAG:
                settle(ours[part.number - _LAG])
    for part in ours[-_LAG:]:
        settle(part)
    with meter.phase("updates"):
        row.wait(leaving)


def _in_turn(
    index_map: GridIndexMap, visited: np.ndarray, found: np.ndarray, settled: Callable[[int], None]
) -> Iterator[tuple[Part, np.ndarray]]:
    """`rotate` for a single grid column, where nothing travels."""
    found[:] = visited
    for part in parts_of(index_map, 0):
        if part.span.size:
            yield part, found[part.words]
        found[part.words] ^= visited[part.words]
        settled(part.number)
