"""`eccentricity`: the last level of the search from each source.

ecc(s) = max d(s, v), over the vertices v that s reaches
"""

import numpy as np

from ..engines.fused.sweep import FEWEST_IN_A_SWEEP
from ..foreign import GraphLike, Vertices
from ..sparse.rows import signed_type
from .many_sources import Whole, swept


def eccentricity(
    A: GraphLike, sources: Vertices = None, *, directed: bool = True, threads: int | None = None
) -> np.ndarray:
    """The greatest finite distance from each source, in their order; by default, by position.

    `A`, `directed` and `threads` are as in `bfs`, on one machine.
    """
    whole = Whole.of("eccentricity", A, directed, threads)
    return eccentricity_in(whole, whole.positions(sources))


def eccentricity_in(whole: Whole, sources: np.ndarray) -> np.ndarray:
    kind = signed_type(whole.graph.n)
    if len(sources) < FEWEST_IN_A_SWEEP:
        return np.array([whole.levels([source]).max() for source in sources], kind)
    return swept(whole, sources).depths[sources].astype(kind)
