"""The two masked products on one rectangular block, in python-graphblas and in fused Numba."""

import contextlib

import numpy as np

from ..runtime import graphblas as runtime
from .block import Block
from .fused.leads import leads_of
from .fused.traversal import FusedTraversal, load_kernels
from .traversal import Traversal

# Compiling takes seconds, and python-graphblas under a millisecond per level. So a process whose
# only searches are a few on tiny graphs gets its answers sooner without the fused engine.
TINY = 1 << 12
_tiny_searches_left = 8
#: What a search allocates: parents, levels, a queue and bitmaps; or GraphBLAS's 64-bit vectors.
BYTES_PER_VERTEX = {"fused": 13, "graphblas": 48}


def choose(engine: str, algebraic: bool, size: int) -> str:
    """Resolve "auto" for `size` vertices and edges; if `algebraic`, they came from GraphBLAS."""
    global _tiny_searches_left
    if engine == "auto":
        if algebraic and runtime.at_hand():
            return "graphblas"
        if size < TINY and _tiny_searches_left > 0 and runtime.at_hand():
            _tiny_searches_left -= 1
            return "graphblas"
    if engine != "graphblas":
        _tiny_searches_left = 0
        return "fused"
    return engine


def running(engine: str, threads: int) -> contextlib.AbstractContextManager[None]:
    """The context that an engine's calls belong in."""
    return runtime.threads(threads) if engine == "graphblas" else contextlib.nullcontext()


def begin(
    engine: str, block: Block, sources: np.ndarray, target: int | None, semiring: str, threads: int
) -> Traversal:
    """A search of a whole graph, at level 0."""
    if engine == "fused":
        return FusedTraversal(block, sources, target, semiring, threads)
    from .graphblas import GraphBLASTraversal

    return GraphBLASTraversal(block, sources, target, semiring)


def prepare(block: Block, semiring: str, engine: str, threads: int) -> None:
    """Build the layouts that an engine needs to push and to pull."""
    if choose(engine, False, TINY) == "fused":
        leads_of(block, semiring, threads)
        load_kernels(block.by_tail.indptr.dtype, block.by_tail.indices.dtype)
    else:
        from . import graphblas

        with runtime.threads(threads):
            graphblas.prepare(block)
