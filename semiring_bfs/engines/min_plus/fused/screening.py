"""Two ways for a part to drop offers that cannot win, before it sends them to their owners."""

import numpy as np

from ....runtime.atomics import peek
from ....runtime.intrinsics import i64, moved, prefetch, raw
from ....runtime.jit import helper
from ..relaxation import ORPHAN
from .labels import as_bits
from .push import Offers
from .queue import AHEAD

# A distance's code has four bits of its exponent and four of its mantissa. The 256 codes span from
# 2**-12 to 2**4 times a heavy weight.
_CODE_SHIFT, _CODE_OF_HEAVY = 48, 12 << 4


def lowest_code(heavy: float) -> int:
    """The leading bits of the distance whose code is 0, on a graph with such heavy weights."""
    return (as_bits(heavy) >> _CODE_SHIFT) - _CODE_OF_HEAVY


@helper
def screen(ceilings: np.ndarray, lowest: int, offers: Offers, listed: int) -> int:
    """Drop the listed offers that are clearly worse than one which this part has made before.

    ceilings[v] is the least *code* that the part has offered v. A code is a distance rounded to a
    byte, so these stay in the cache where the distances would not. Returns the number of offers
    left.
    """
    head, total, tail, chosen = (
        raw(offers.heads),
        raw(offers.sums),
        raw(offers.tails),
        raw(offers.chosen),
    )
    for k in range(listed):
        chosen[k] = min(max((total[k] >> _CODE_SHIFT) - lowest, 0), 255)
    kept = 0
    for k in range(listed):
        prefetch(ceilings, head[k + AHEAD])
        code, chosen[kept] = chosen[k], k
        kept += code <= ceilings[head[k]]
    for j in range(kept):
        k = chosen[j]
        head[j], total[j], tail[j] = head[k], total[k], tail[k]
        code = max((total[j] >> _CODE_SHIFT) - lowest, 0)
        ceilings[head[j]] = min(i64(ceilings[head[j]]), code)
    return kept


@helper
def drop_needless(distances: np.ndarray, offers: Offers, listed: int) -> int:
    """Drop the offers above their heads' distances, and the flat ones that only equal them.

    Edges of weight zero give a large set of vertices one distance, and then no code tells its
    offers apart. The owner may be lowering a distance meanwhile; its old value only drops fewer.
    """
    head, total, tail, kept = raw(offers.heads), raw(offers.sums), raw(offers.tails), 0
    for k in range(listed):
        prefetch(distances, head[k + AHEAD])
        v, offer, u = head[k], total[k], tail[k]
        head[kept], total[kept], tail[kept] = v, offer, u
        kept += offer + (u == ORPHAN) <= peek(moved(distances, i64(v)))
    return kept
