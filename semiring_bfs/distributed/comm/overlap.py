"""Cut a level's local product into parts, so that one part's result travels during the next.

This pays only between hosts. Within one host the cores themselves copy the messages, so there is
nothing to hide, and a product stays whole.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...sparse import bitmap
from .index_map import GridIndexMap, Span

# The last part's result is never hidden, so parts should be many. But a part has at least
# FEWEST_WORDS words of a bitmap, because a smaller one takes little more time than its calls do.
MOST_PARTS, FEWEST_WORDS = 8, 2048


class Part(NamedTuple):
    """Consecutive vertices of one piece of the grid row."""

    owner: int  # The grid column that owns the piece.
    number: int  # The part's number within the piece.
    span: Span  # Its columns of the block.
    words: slice  # Its words in a bitmap of the piece.


def part_count(index_map: GridIndexMap) -> int:
    """How many parts each piece of a vector has. The number is the same on every rank."""
    if not index_map.ranks.spans_hosts:
        return 1
    return min(
        max(bitmap.words(index_map.n // index_map.ranks.size) // FEWEST_WORDS, 1), MOST_PARTS
    )


def part_cuts(index_map: GridIndexMap, sizes: np.ndarray) -> np.ndarray:
    """[k, r]: the word at which part k starts, in the bitmap of a piece of sizes[r] vertices.

    A last row holds the bitmaps' lengths.
    """
    count = part_count(index_map)
    return np.arange(count + 1)[:, None] * ((sizes + 63) >> 6) // count


def parts_of(index_map: GridIndexMap, owner: int) -> list[Part]:
    """The parts of the piece that belongs to a grid column. Some may be empty."""
    count, (start, stop) = part_count(index_map), index_map.pieces[owner]
    cuts = [bitmap.words(stop - start) * k // count for k in range(count + 1)]
    return [
        Part(owner, k, Span(start + 64 * a, min(start + 64 * b, stop)), slice(a, b))
        for k, (a, b) in enumerate(pairwise(cuts))
    ]


def in_groups(index_map: GridIndexMap, most: int) -> list[list[Part]]:
    """All the block's parts, in about `most` groups of neighbours, or fewer.

    This rank's own piece comes last, so that the other pieces' results travel during its product.
    """
    count = part_count(index_map)
    parts = [part for owner in range(len(index_map.pieces)) for part in parts_of(index_map, owner)]
    if min(most, count) <= 1:
        return [parts]
    cut, size = (index_map.j + 1) * count, -(-len(parts) // most)
    runs = parts[cut:], parts[:cut]
    return [run[at : at + size] for run in runs for at in range(0, len(run), size)]
