"""The two choices of a search by weight: the width Δ of a bucket, and when to pull.

Neither rule looks at the weights. Both follow what the search itself counts, so they serve any
scale and any spread of weights, and follow a graph whose parts differ.

**Δ.** A wide bucket spreads the fixed cost of a product over more vertices. But some of them push
too early, and must push again once their distances have fallen. So Δ grows while that waste is
small, and shrinks when it is not.

**The pull.** In a graph of low diameter, most edges land beyond the distance that their heads will
end up with. So once many vertices have tentative distances, the search sets a *horizon* at a low
quantile of them, and pushes only the edges that land within it. The quantile can only fall, and the
horizon follows it. When all vertices within the horizon are settled, the others pull what was left
out. Pulls repeat while they lower many distances, and pushes finish the search.
"""

from math import inf

import numpy as np

from ...runtime.jit import helper
from .relaxation import Relaxation

# The constants are the best of scans over all families, with whole and with real weights.
# A bucket may waste this share of its vertices, beyond what its product costs anyway.
WASTE = 1 / 8
# Without any waste Δ grows by this factor, and with much waste it is halved.
WIDER = 1.25
#: A bucket may hold this many times as many vertices as the last one, or as its product costs.
GROWTH = 4
#: In a bucket of this many times its fixed cost, that cost no longer matters.
LARGEST = 256
#: A search that may pull looks at a sample each time that it has pushed 1 / LOOKS of the entries.
LOOKS = 256
#: The number of edges in a sample of the tentative distances.
SAMPLE = 512
# The horizon is the distance within which this share of the sample lies.
WITHIN = 0.2
# It is set only if at least this share lies within it and is not yet settled.
UNSETTLED = 0.1
# Another pull follows one that lowered over n / PULL_AGAIN distances, but at least a quarter fewer
# than the pull before.
PULL_AGAIN = 12


def proposed_delta(
    delta: float, size: int, wasted: int, spread: float, gap: float, cost: int
) -> float:
    """The Δ for the next bucket, or ∞ if the last one has given no reason to change `delta`.

    That bucket had `size` vertices, whose distances differed by up to `spread`. Its push lowered
    `wasted` distances that lay within it. The nearest vertex that it left pending was `gap` beyond
    its least distance; that is ∞ if it left none. A product has the fixed cost of `cost` vertices.
    """
    allowed = WASTE * size + cost
    if wasted > allowed:
        return min(delta, spread) * (1 + allowed / wasted) / 2
    if gap == inf:  # A wider bucket would have been no fuller.
        return inf
    return delta * (WIDER - (WIDER - 1) * wasted / allowed) if delta else gap


def next_delta(delta: float, proposed: float) -> float:
    """The Δ that follows `delta`, given the least of the proposals."""
    return proposed if proposed < inf else delta


compiled_proposed_delta, compiled_next_delta = helper(proposed_delta), helper(next_delta)


class Horizon:
    """The switch of one search of a graph with n vertices. Without `may_pull` it never switches."""

    def __init__(self, n: int, may_pull: bool) -> None:
        self.n, self.may_pull = n, may_pull
        self.distance = inf
        #: Every vertex that is nearer than this has pushed all of its edges.
        self.nearest = inf
        self._lowered = inf

    def follow(self, search: Relaxation) -> None:
        """Set or lower the horizon, after a push."""
        if not self.may_pull or search.least > min(self.distance, search.bound):
            return
        sample = np.sort(search.sample())
        quantile, settled = (
            float(sample[int(WITHIN * len(sample))]),
            sample.searchsorted(search.least),
        )
        if self.distance < inf:
            self.distance = min(self.distance, quantile)
        elif quantile < search.bound and settled <= (WITHIN - UNSETTLED) * len(sample):
            self.distance, self.nearest = quantile, search.least

    def pulls_again(self, lowered: int) -> bool:
        """Whether a pull that has lowered so many distances should be followed by another."""
        before, self._lowered = self._lowered, lowered
        return self.n < PULL_AGAIN * lowered and lowered < 0.75 * before
