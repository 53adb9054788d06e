"""The one loop of a search by weight, which serves every engine and grid."""

from time import perf_counter

from ...choices import BOTTOM_UP, TOP_DOWN
from ...engines.min_plus.relaxation import Relaxation, Work
from ...engines.min_plus.rules import Horizon
from ...model.weighted_tree import Phase


def run_buckets(search: Relaxation, horizon: Horizon) -> list[Phase]:
    """Push up to the horizon, pull if there is one, and push the rest. Returns those phases."""
    phases = [_pushes(search, horizon)]
    if horizon.distance >= search.bound:  # No edge that matters has been left out.
        return phases
    started, nearest, pulls = perf_counter(), horizon.nearest, list[Work]()
    while not pulls or horizon.pulls_again(pulls[-1].vertices):
        pulls.append(search.pull(horizon.distance, nearest))
        nearest = search.least
    phases.append(Phase.of(BOTTOM_UP, pulls, perf_counter() - started))
    return [*phases, _pushes(search, Horizon(horizon.n, may_pull=False))]


def _pushes(search: Relaxation, horizon: Horizon) -> Phase:
    started, pushes = perf_counter(), []
    while search.least <= min(horizon.distance, search.bound):
        pushes.append(search.push(horizon.distance))
        horizon.follow(search)
    return Phase.of(TOP_DOWN, pushes, perf_counter() - started)
