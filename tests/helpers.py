"""Oracles, graphs and subprocesses that the tests share."""

import contextlib
import heapq
import io
import json
import math
import os
import re
import shutil
import signal
import subprocess
import sys
from collections import deque
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse import csgraph

from semiring_bfs import bfs, plan
from semiring_bfs.algorithms import shortcut
from semiring_bfs.engines.planning import plan_for
from semiring_bfs.model.face import inside
from semiring_bfs.model.local_graph import LocalGraph

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
DIRECTIONS = ("auto", "top-down", "bottom-up")
HAS_GRAPHBLAS = find_spec("graphblas") is not None
#: An emulator takes this many times as long.
SLOWDOWN = 20 if "QEMU_CPU" in os.environ else 1
ENGINES = ("fused", "graphblas")[: 1 + HAS_GRAPHBLAS]


def from_scipy_to_graphblas(A):
    return pytest.importorskip("graphblas").io.from_scipy_sparse(A)


@contextlib.contextmanager
def planned_with(**thresholds):
    """Change some of the plan's thresholds, and forget the plans that were made with others."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in thresholds.items():
            patch.setattr(plan, name, value)
        patch.setattr(
            LocalGraph, "plan", lambda G, asked: plan_for(G.block, asked, G.from_graphblas)
        )
        plan.plan.cache_clear(), shortcut._planned.cache_clear()
        try:
            yield
        finally:
            plan.plan.cache_clear(), shortcut._planned.cache_clear()


def with_int32(A):
    """SciPy 1.14's shortest paths take no other indices."""
    A = sp.csr_array(A)
    return sp.csr_array((A.data, A.indices.astype(np.int32), A.indptr.astype(np.int32)), A.shape)


def queue_bfs(A, sources, directed=True, max_depth=None):
    """Levels by a plain queue, and for each vertex its least parent on the level above."""
    coo, n = sp.coo_array(A), A.shape[0]
    out = [[] for _ in range(n)]
    for u, v in zip(coo.row.tolist(), coo.col.tolist(), strict=True):
        out[u].append(v)
        if not directed:
            out[v].append(u)
    parents, levels, queue = [-1] * n, [-1] * n, deque(set(np.atleast_1d(sources).tolist()))
    for s in queue:
        parents[s], levels[s] = s, 0
    while queue:
        u = queue.popleft()
        for v in out[u] if levels[u] != max_depth else ():
            if levels[v] < 0:
                parents[v], levels[v] = u, levels[u] + 1
                queue.append(v)
            elif levels[v] == levels[u] + 1:
                parents[v] = min(parents[v], u)
    return parents, levels


def assert_tree(result, A, sources, **options):
    parents, levels = queue_bfs(A, sources, **options)
    assert result.levels.tolist() == levels
    assert result.parents.tolist() == parents
    assert result.level_sizes == np.bincount([k for k in levels if k >= 0]).tolist()


def from_pairs(pairs, n):
    tails, heads = np.array(pairs, np.int64).reshape(-1, 2).T
    return sp.csr_array((np.ones(len(tails)), (tails, heads)), (n, n))


def random_graph(n, m, seed, symmetric=False):
    A = from_pairs(np.random.default_rng(seed).integers(0, n, (m, 2)), n)
    return (A + A.T).tocsr() if symmetric else A


def path_graph(n):
    return sp.eye_array(n, k=1, format="csr")


def lattice(side):
    line = sp.eye_array(side, k=1) + sp.eye_array(side, k=-1)
    return sp.kronsum(line, line, "csr")


def least_in_each(A, connection):
    _, labels = csgraph.connected_components(A, connection=connection)
    return np.unique(labels, return_index=True)[1][labels].tolist()


def chain_of_triangles(count):
    first = 3 * np.arange(count)
    pairs = [(first + a, first + b) for a, b in [(0, 1), (1, 2), (2, 0), (1, 3)]]
    return from_pairs(np.concatenate([np.stack(pair, 1) for pair in pairs]), 3 * count + 1)


def edge_set(G):
    """A Graph's edges, in its own names."""
    rows, names = inside(G).block.A, inside(G).names
    return set(
        zip(names.at(rows.entry_rows()).tolist(), names.at(rows.indices).tolist(), strict=True)
    )


def saved(write, *arguments, **options):
    """The bytes that a function writes to a file."""
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def shared_graphs(folders=("graphs", "more-graphs"), own=(ROOT / "tests/data",)):
    """A parameter for each line of the files expected.jsonl, with the graph's path in it."""
    public = Path(os.environ.get("SEMIRING_BFS_GRAPHS", "")).resolve()
    reason = "set SEMIRING_BFS_GRAPHS to the folder of public graph files"
    found = [pytest.param(None, marks=pytest.mark.skip(reason=reason))]
    if (public / "expected.jsonl").exists():
        beside = (public if name == "graphs" else public.parent / name for name in folders)
        own, found = [*own, *beside], []
    cases = {
        case["file"]: case | {"path": str(folder / case["file"])}
        for folder in own
        for listing in folder.glob("expected.jsonl")
        for case in map(json.loads, listing.read_text("utf-8").splitlines())
    }
    return found + [pytest.param(case, id=name) for name, case in cases.items()]


def weighted_graphs():
    return shared_graphs(["weighted-graphs"], [ROOT / "tests/data/weighted"])


def assert_as_expected(read, case):
    """`read(path, **options)` gives the case's levels; if ambiguous, with the flag of a note."""
    flags, options = case["options"], {}
    if "--undirected" in flags:
        options["directed"] = False
    if "--columns" in flags:
        options["columns"] = [int(c) - 1 if c.isdigit() else c for c in flags[-1].split(",")]
    if "refused" in case:
        with pytest.raises(ValueError, match=re.escape(Path(case["file"]).name)):
            read(case["path"], **options)
        return
    G = read(case["path"], **options)
    if case.get("ambiguous") and (flag := re.search(r"--format (\w+)", " ".join(G.notes))):
        G = read(case["path"], format=flag[1], **options)
    result = bfs(G, inside(G).names.parse(case["source"]))
    assert (G.n, result.level_sizes) == (case["vertices"], case["level_sizes"]), case["file"]


def run(*command, env=None, timeout=240, stdin=b"", cwd=ROOT, may_hang=False):
    """A finished process, with text output. A timeout kills its whole group, and fails the test."""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8"} | (env or {})
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        list(map(str, command)), env=environment, cwd=cwd, start_new_session=True, **pipes
    ) as process:
        try:
            out, err = process.communicate(stdin, timeout * SLOWDOWN)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGTERM) if os.name == "posix" else process.kill()
            out, err = process.communicate()
            if not may_hang:
                pytest.fail(f"{command} hung:\n{out.decode()}\n{err.decode()}")
            err += b"\nThe process hung, and was killed."
    texts = (data.decode().replace(os.linesep, "\n") for data in (out, err))
    return subprocess.CompletedProcess(command, process.returncode, *texts)


def python(code, **options):
    """The standard output of a program that must succeed."""
    done = run(sys.executable, "-c", code, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def launching(ranks):
    """The start of a command: the environment's launcher, or the one in $MPIEXEC."""
    launcher = os.environ.get("MPIEXEC") or shutil.which("mpiexec", path=BIN) or "mpiexec"
    return [*launcher.split(), "-n", str(ranks)]


def mpiexec(ranks, *arguments, **options):
    return run(*launching(ranks), sys.executable, *arguments, **options)


def heap_sssp(A, sources, directed=True, limit=math.inf, target=None):
    """Distances by Dijkstra's method with a plain heap, and the parents by their definition."""
    coo, n = sp.coo_array(A), A.shape[0]
    edges = [*zip(coo.row.tolist(), coo.col.tolist(), coo.data.astype(float).tolist(), strict=True)]
    edges += [] if directed else [(v, u, w) for u, v, w in edges]
    out, d, sources = [[] for _ in range(n)], [math.inf] * n, np.atleast_1d(sources).tolist()
    for u, v, w in edges:
        out[u].append((v, w))
    heap = sorted((0.0, s) for s in sources)
    while heap:
        key, u = heapq.heappop(heap)
        if d[u] == math.inf:
            d[u] = key
            for v, w in out[u]:
                heapq.heappush(heap, (key + w, v))
    limit = limit if target is None else min(limit, d[target])
    d = [x if x <= limit else math.inf for x in d]
    tight = [(u, v) for u, v, w in edges if d[u] + w == d[v] < math.inf]
    parents = [-1] * n
    for u, v in sorted(tight, reverse=True):
        parents[v] = u if d[u] < d[v] else parents[v]
    for s in sources:
        parents[s] = s
    flat = from_pairs([(u, v) for u, v in tight if d[u] == d[v]], n)
    adopted = queue_bfs(flat, [v for v in range(n) if parents[v] >= 0])[0]
    return d, [own if own >= 0 else other for own, other in zip(parents, adopted, strict=True)]


def assert_paths(result, A, sources, **options):
    distances, parents = heap_sssp(A, sources, **options)
    assert result.distances.tolist() == distances
    assert result.parents.tolist() == parents
    assert result.reached == sum(parent >= 0 for parent in parents)


#: Ways to turn random numbers in [0, 1) into weights.
WEIGHTS = {
    "real": lambda u: u,
    "single": lambda u: u.astype(np.float32),
    "whole": lambda u: (1 + 255 * u).astype(np.int64),
    "ties": lambda u: (1 + 3 * u).astype(np.int8),
    "zeros": lambda u: np.floor(3 * u),
    "few zeros": lambda u: np.where(u < 0.002, 0, u),
    "equal": lambda u: np.full(len(u), 0.1),
    "all zero": lambda u: 0 * u,
    "wide": lambda u: 10 ** (12 * u - 6),
    "absorbed": lambda u: 10 ** (60 * u - 30),
    "one huge": lambda u: np.where(u == u.max(initial=0), 1e300, u),
}


def weighted(A, kind="real", seed=0):
    """The pattern of A with random weights, which are equal on opposite edges."""
    A = with_int32(A)
    tails, heads = np.repeat(np.arange(A.shape[0]), np.diff(A.indptr)), A.indices
    pairs = np.minimum(tails, heads) * A.shape[0] + np.maximum(tails, heads)
    distinct, which = np.unique(pairs, return_inverse=True)
    values = WEIGHTS[kind](np.random.default_rng(seed).random(len(distinct))[which])
    return sp.csr_array((values, A.indices, A.indptr), A.shape)
