"""Decide whether to take a call that NetworkX offers because of its backend priority.

Converting a graph costs about two whole searches in NetworkX, and any edit discards the conversion.
So the backend declines until NetworkX has spent several times that cost on the unchanged graph. It
also declines whenever the recent searches were small. To learn their size, it repeats one in eight
of the declined searches in Python. The graph's `Ledger` holds these counts.

The unit of work is NetworkX's time for one adjacency entry, about 40 ns.
"""

import contextlib
import inspect
import sys
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import networkx as nx

from ..networkx_info import COMPONENTS, DIJKSTRA, DIJKSTRA_WORK, FUNCTIONS, MEASURES
from . import dijkstra, generators, measures, searches
from .ledger import PER_VERTEX, is_plain, kept_ledger

# The fixed work of any call that the backend serves.
PER_CALL = 2000
# The work of importing NumPy and Numba, and of loading a kernel: about half a second.
LOADING = 12_000_000
# Convert once NetworkX has spent PATIENCE times the cost of converting, and measure one search in
# WATCH_EVERY. So converting may add a third to the time spent, and measuring an eighth.
PATIENCE, WATCH_EVERY = 3, 8

# With `usebounds`, NetworkX bounds the eccentricities in about this many searches.
_BOUNDING_SEARCHES = 10
_IMPLEMENTATIONS = vars(dijkstra) | vars(generators) | vars(measures) | vars(searches)
_PARAMETERS = {
    name: tuple(inspect.signature(_IMPLEMENTATIONS[name]).parameters) for name in FUNCTIONS
}
# The measures' arguments that must be None.
_UNSUPPORTED = ("sp", "e", "u", "k")
# The functions that search against the direction of the edges.
_BACKWARDS = ("ancestors", "single_target_shortest_path_length")
# The functions that `should_run` always declines, each with the reason.
_NEVER = {
    "has_path": "NetworkX searches from both ends, which mostly touches little",
    "bidirectional_dijkstra": "NetworkX searches from both ends, which mostly touches little",
    **{
        name: "NetworkX offers each source's search on its own"
        for name in FUNCTIONS
        if name.startswith("all_pairs")
    },
}


def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """True if the backend implements these arguments of the function `name`; else the reason."""
    known = _PARAMETERS[name]
    if len(args) > len(known) or (kwargs and kwargs.keys() - known):
        return "we do not know one of the arguments, which a later NetworkX may have added"
    if name not in MEASURES and name not in DIJKSTRA:
        return True
    given = _arguments(name, args, kwargs)
    if callable(key := _attribute(given)) or not isinstance(key, Hashable):
        return "the weight must be the name of an attribute"
    if given.get("method") not in (
        None,
        "unweighted",
        *["dijkstra"] * (key is not None),
    ) or given.get("endpoints"):
        return "only the default method, without endpoints, is implemented"
    declined = (key for key in _UNSUPPORTED if given.get(key) is not None)
    return next((f"the argument {key} is not implemented" for key in declined), True)


def should_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """True if the backend should be faster than NetworkX on this call; else the reason."""
    if name in _NEVER:
        return _NEVER[name]
    G = args[0] if args else kwargs["G"]
    if not is_plain(G):
        return "a subclass, or a method of the graph's own, may show other edges than it stores"
    if name in MEASURES:
        return _measure_pays(G, _arguments(name, args, kwargs)) or "NetworkX is done sooner"
    if name in COMPONENTS:  # These are generators, which cost NetworkX less than a conversion.
        ledger = kept_ledger(G)
        return bool(ledger is not None and ledger.converted) or "the graph is not converted yet"
    if (ledger := kept_ledger(G)) is None:
        return "the conversion of this graph could not be kept"
    ledger.calls += 1
    # The work of a served call, which checks every node's degree to be sure that G was not edited.
    worthwhile = PER_CALL + 2 * len(G._node)
    # Served searches report their own size, so only those that would be declined are measured.
    if ledger.calls % WATCH_EVERY == WATCH_EVERY // 2 and not (
        ledger.converted and ledger.recent > worthwhile
    ):
        if name in DIJKSTRA:
            ledger.note_search(*_dijkstra_size(name, G, _arguments(name, args, kwargs)))
        else:
            ledger.note_search(*_search_size(name, G, [*args[1:], *_keyword_values(kwargs)]))
    if ledger.recent <= worthwhile:
        return "no search of this graph since its last edit is known to be large"
    if ledger.converted:
        return True
    if ledger.conversion is None:
        entries = sum(map(len, G._adj.values()))
        ledger.conversion = 2 * (PER_VERTEX * len(G) + entries) * (1 + G.is_directed())
    # The first time, assume that all the earlier calls were as large as the one measured.
    ledger.spent += ledger.recent * (ledger.calls if not ledger.spent else 1)
    cost = ledger.conversion + _loading_work()
    return ledger.spent >= PATIENCE * cost or "converting the graph would not pay yet"


def _measure_pays(G: nx.Graph, given: Mapping[str, Any]) -> bool:
    """Whether a measure of the whole graph repays a conversion. `given` holds its arguments.

    A measure of chosen nodes is taken not to. Otherwise one search, from a node of the highest
    degree, gives an estimate of what NetworkX's n searches would cost.
    """
    if any(given.get(key) is not None for key in ("v", "nbunch", "sources")) or not len(G):
        return False
    vertices, entries = _search_size("", G, [max(G._adj, key=lambda node: len(G._adj[node]))])
    conversion = 4 * (PER_VERTEX * len(G) + sum(map(len, G._adj.values())))
    rounds = _BOUNDING_SEARCHES if given.get("usebounds") else vertices
    rounds *= 1 if _attribute(given) is None else DIJKSTRA_WORK
    return rounds * (PER_VERTEX * vertices + entries) > 10 * PER_CALL + conversion + _loading_work()


def _arguments(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Mapping[str, Any]:
    """A call's positional and keyword arguments, by parameter name."""
    return dict(zip(_PARAMETERS[name], args, strict=False), **kwargs)


def _attribute(given: Mapping[str, Any]) -> object:
    """The edge attribute by which a call goes, or None if it names none."""
    return given.get("weight", given.get("distance"))


def _dijkstra_size(name: str, G: nx.Graph, given: Mapping[str, Any]) -> tuple[int, int]:
    """`_search_size` for a search by weight, scaled to its work. NetworkX makes the search."""
    key, tails, entries = given.get("weight", "weight"), set[Hashable](), 0

    def counting(u: Hashable, _: Hashable, data: Mapping[Any, Any]) -> object:
        nonlocal entries
        entries += 1
        tails.add(u)
        return (
            min(each.get(key, 1) for each in data.values())
            if G.is_multigraph()
            else data.get(key, 1)
        )

    if not isinstance(given.get("sources", ()), Collection):  # An iterator would be used up.
        return 0, 0
    with contextlib.suppress(Exception):  # The call itself will meet any fault again.
        getattr(nx, name)(**{**given, "weight": counting}, backend="networkx")
    return DIJKSTRA_WORK * len(tails), DIJKSTRA_WORK * entries


def _loading_work() -> int:
    """LOADING, or 0 if the modules that convert and search are imported already."""
    return LOADING * (f"{__package__}.graph" not in sys.modules)


def _keyword_values(kwargs: Mapping[str, Any]) -> list[Any]:
    """The source node and then the depth limit, as far as they were given by keyword."""
    return [kwargs[key] for key in ("source", "target", "n", "cutoff", "distance") if key in kwargs]


def _search_size(name: str, G: nx.Graph, given: list[Any]) -> tuple[int, int]:
    """Run a call's search in Python, and count the vertices and entries that NetworkX examines.

    `given` holds the source and then the depth limit. By default the search starts from the first
    node, and has no limit. Invalid arguments give (0, 0).
    """
    source, depth = [*(given or [next(iter(G), None)]), None][:2]
    if source not in G or not isinstance(depth, int | float | None):
        return 0, 0
    adjacency = G._pred if name in _BACKWARDS and G.is_directed() else G._adj
    seen: set[Hashable] = {source}
    frontier, level, entries = [source], 0, 0
    while frontier and (depth is None or level < depth):
        expanding, frontier, level = frontier, [], level + 1
        for node in expanding:
            entries += len(neighbours := adjacency[node])
            for other in neighbours:
                if other not in seen:
                    seen.add(other)
                    frontier.append(other)
            if len(seen) == len(adjacency):
                return len(seen), entries
    return len(seen), entries
