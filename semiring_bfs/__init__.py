"""Breadth-first search as sparse linear algebra.

The names in ``__all__`` here and in ``semiring_bfs.distributed`` are the public interface.
Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from . import runtime  # noqa: F401  It notes the time of this import, for the kernel cache.

if TYPE_CHECKING:
    from .algorithms.betweenness import betweenness
    from .algorithms.bfs import bfs
    from .algorithms.closeness import closeness
    from .algorithms.components import components
    from .algorithms.diameter import diameter
    from .algorithms.distances import distances
    from .algorithms.eccentricity import eccentricity
    from .algorithms.shortest_path import shortest_path
    from .algorithms.sssp import sssp
    from .algorithms.validation import InvalidTree, validate
    from .generators import rmat
    from .graph import Graph
    from .io import read_graph, write_graph
    from .result import BFSResult

__version__ = "0.1.0"
__all__ = [
    "BFSResult",
    "Graph",
    "InvalidTree",
    "betweenness",
    "bfs",
    "closeness",
    "components",
    "diameter",
    "distances",
    "eccentricity",
    "read_graph",
    "rmat",
    "shortest_path",
    "sssp",
    "validate",
    "write_graph",
]

# Loaded on first use, so that `--help` and `import networkx` do not wait for NumPy and Numba.
# A name that is not listed here has a module of its own in `algorithms`.
_HOMES = {
    "BFSResult": "result",
    "Graph": "graph",
    "InvalidTree": "algorithms.validation",
    "read_graph": "io",
    "rmat": "generators",
    "validate": "algorithms.validation",
    "write_graph": "io",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        try:
            module = import_module("." + _HOMES.get(name, f"algorithms.{name}"), __name__)
        except AttributeError as error:  # Python would take it to mean that we lack the name.
            raise ImportError(f"{__name__}.{name} cannot be loaded: {error}") from error
        value = globals()[name] = getattr(module, name)
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
