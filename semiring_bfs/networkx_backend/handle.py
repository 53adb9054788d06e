"""The graph object that NetworkX passes to the backend, and the fallback to NetworkX's own code."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import networkx as nx

from .fallback import LeftToNetworkX
from .ledger import Ledger, is_plain, kept_ledger

if TYPE_CHECKING:
    from .graph import BackendGraph


class Handle:
    """A wrapper of the caller's graph, which converts it only when a function reads it.

    The delay matters for a generator, which reads the graph at its first `next`, not at the call.
    """

    __networkx_backend__ = "semiring_bfs"

    def __init__(self, original: nx.Graph) -> None:
        self.original = original
        self.is_directed, self.is_multigraph = original.is_directed, original.is_multigraph
        self._ledger: Ledger | None = None

    def converted(self) -> "BackendGraph":
        """The graph as it is now, in arrays. An earlier conversion is reused if it is still valid.

        Raises LeftToNetworkX if the arrays cannot represent the graph.
        """
        if not is_plain(G := self.original) or not len(G):
            raise LeftToNetworkX
        from .graph import BackendGraph

        ledger = self._ledger = kept_ledger(G)
        if ledger is None:
            graph = BackendGraph(G)
            # NetworkX's functions disagree on a view that hides an undirected edge one way only.
            if not graph.directed and not graph.is_symmetric():
                raise LeftToNetworkX
            return graph
        if ledger.converted is None or not ledger.converted.has_shape_of(G):
            ledger.converted = BackendGraph(G, ledger.note_search)
        return ledger.converted

    def watched(self) -> "BackendGraph | None":
        """The converted graph for a generator, or None if NetworkX must serve the call.

        That includes any graph whose later edits `is_edited` could not detect.
        """
        try:
            return None if kept_ledger(self.original) is None else self.converted()
        except LeftToNetworkX:
            return None

    def is_edited(self) -> bool:
        """Whether NetworkX has cleared the graph's cache, as edits do, since the conversion."""
        return self.original.__networkx_cache__.get("backends") is not self._ledger

    def by_networkx(self, name: str, *args: object, **kwargs: object) -> Any:  # noqa: ANN401
        """Call NetworkX's own implementation of a function on the graph."""
        return getattr(nx, name)(self.original, *args, **kwargs, backend="networkx")


def served(function: Callable[..., object]) -> Callable[..., object]:
    """Decorate a function of a `BackendGraph`, so that NetworkX can call it with a `Handle`.

    If the conversion or the function raises LeftToNetworkX, NetworkX's function of the same name
    answers the call.
    """

    @functools.wraps(function)
    def call(G: Handle, *args: object, **kwargs: object) -> object:
        try:
            return function(G.converted(), *args, **kwargs)
        except LeftToNetworkX:
            pass
        return G.by_networkx(function.__name__, *args, **kwargs)

    return call
