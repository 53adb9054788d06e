"""`semiring-bfs compile`: fill the kernel cache by doing a little of every kind of work.

A kernel is compiled for the types of its arguments, which only a real call can give. The graphs
here are the smallest that lead `plan.py` to each of its methods.
"""

import tempfile
from collections.abc import Callable
from itertools import product
from pathlib import Path
from time import perf_counter

import numpy as np

from ..algorithms.betweenness import betweenness
from ..algorithms.bfs import Options, bfs
from ..algorithms.closeness import closeness
from ..algorithms.components import components
from ..algorithms.diameter import diameter
from ..algorithms.distances import distances
from ..algorithms.eccentricity import eccentricity
from ..algorithms.shortest_path import shortest_path
from ..algorithms.sssp import sssp
from ..algorithms.validation import validate
from ..engines.fused.bounds.rounds import too_slow
from ..engines.fused.ell.rows import WIDTHS
from ..engines.fused.multi_source import brandes
from ..engines.fused.queue import discover
from ..engines.min_plus.fused.heap import settle
from ..foreign import GraphLike, SciPyMatrix
from ..generators import rmat
from ..graph import Graph
from ..graph500 import benchmark, construction
from ..io import read_graph
from ..model.face import inside
from ..plan import ELL_VERTICES
from ..runtime import progress
from ..runtime.communicator import COMM_SELF
from ..runtime.jit import cache, ledger
from ..runtime.threads import in_parallel
from . import terminal
from .session import Flags, Session


def compile(session: Session, flags: Flags) -> None:
    """Rank 0 compiles one machine's kernels, and then all ranks compile the grid's. Collective."""
    started, ledger.account.compiles = perf_counter(), True
    with session.working("compiling"):
        with session.comm.collective_errors():
            folder = cache.writable_folder()
            for done, (name, step) in enumerate(_STEPS.items() if session.first else ()):
                progress.report(name, done, len(_STEPS))
                step()
        if session.comm is not COMM_SELF:
            from . import grid_compiling

            grid_compiling.compile(session)
    if session.first:
        seconds = perf_counter() - started
        terminal.say(f"the kernels are ready after {seconds:.0f} s, in the cache under {folder}")


def _lattice(side: int, index: type = np.int32) -> SciPyMatrix:
    from scipy import sparse

    path = sparse.diags_array([np.ones(side - 1)] * 2, offsets=[-1, 1])
    return _with_indices(sparse.kronsum(path, path, "csr"), index)


def _with_indices(A: SciPyMatrix, index: type) -> SciPyMatrix:
    A.indptr, A.indices = A.indptr.astype(index), A.indices.astype(index)
    return A


def _search(A: GraphLike, direction: str = "auto", semiring: str = "min") -> None:
    result = bfs(A, [0, 1, 2], direction, semiring=semiring)
    validate(A, [0, 1, 2], result.parents)


def _one_off(index: type) -> None:
    """SciPy's matrices have indices of either width."""
    from scipy import sparse

    small, large = (_with_indices(rmat(scale), index) for scale in (16, 17))
    one_way = _with_indices(sparse.triu(large, format="csr"), index)
    for A in _lattice(80, index), small, large, one_way:
        for form in A, A.T:
            _search(form)
            shortest_path(form, 0, 1), components(form)
    _search(large, direction="top-down")
    _search(one_way, direction="bottom-up")


def _prepared() -> None:
    for scale, semiring in (10, "any"), (17, "min"):
        _search(G := Graph(rmat(scale)).prepare(semiring), semiring=semiring)
        shortest_path(G, 0, 1)


def _high_diameter() -> None:
    """The search is compiled for each width of ELL rows, which a band of that width is given."""
    from scipy import sparse

    for width in WIDTHS:
        band = sum(sparse.eye_array(ELL_VERTICES, k=k) for k in [*range(1, width), 500])
        _search(Graph(band).prepare())
    _search(Graph(_lattice(100)).prepare())


def _measures() -> None:
    from scipy import sparse

    A = rmat(10)
    for G in Graph(A), Graph(sparse.triu(A) + sparse.eye_array(1024, k=-1)), Graph(_lattice(40)):
        components(G), components(G, connection="strong"), distances(G, range(64))
        eccentricity(G), diameter(G), closeness(G), betweenness(G)
    # Only large graphs lead to the first two of these, and only the NetworkX backend to the last.
    rows = inside(G).block.A
    brandes.add_one(rows, 0, brandes.Counter.of(G.n)), too_slow(1, 1, 1, 1), discover(rows, 0, 1)


def _by_weight() -> None:
    """Weights and a caller's indices come in two widths. Zeros make many orphans or few."""
    A = rmat(16, weights=True)
    for given, zeros in product((A.data, A.data.astype(float) / 3), (0.1, 0.003)):
        A.data = values = given * (given > zeros)
        for index in np.int64, np.int32:
            for form in _with_indices(A, index), A.T:
                sssp(form, A.indices[0], threads=2)
        sssp(Graph(A.tocoo(), weights=True).prepare(), A.indices[0], threads=2)
        B = _lattice(3)
        B.data = (1 + values[: B.nnz]).astype(values.dtype)
        closeness(B, weights=True), betweenness(B, weights=True)
    rows = inside(Graph(B, weights=True)).weights.A
    settle(
        rows._replace(indptr=rows.indptr.astype(np.int64)),
        np.zeros(B.nnz, bool),
        np.zeros(1, np.int64),
        -1,
        1.0,
    )


def _files() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for line in "{} {}\n", "v{},v{}\n":
            file = Path(folder, "edges.txt")
            file.write_text("".join(line.format(v, v + 1) for v in range(200_000)))
            read_graph(file)


_STEPS: dict[str, Callable[[], object]] = {
    "threads": lambda: [in_parallel(lambda _: rmat(1), 2) for _ in range(2)],
    "building graphs": lambda: Graph(rmat(12)),
    "searches with 32-bit indices": lambda: _one_off(np.int32),
    "searches with 64-bit indices": lambda: _one_off(np.int64),
    "prepared searches": _prepared,
    "high-diameter graphs": _high_diameter,
    "measures": _measures,
    "weights": _by_weight,
    "file readers": _files,
    "Graph500": lambda: benchmark.run(
        COMM_SELF, construction.on_one_machine, 10, 16, 0, 1, Options()
    ),
}
