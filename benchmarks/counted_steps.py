"""The MPI side of `counting.py`: `mpiexec -n P python -m benchmarks.counted_steps TASK JSON`.

It needs Linux, which can reset a process's peak memory.
"""

import contextlib
import ctypes
import gc
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from mpi4py import MPI

from semiring_bfs import bfs, components, validate
from semiring_bfs.cli.session import Session
from semiring_bfs.distributed import DistMatrix, Grid
from semiring_bfs.distributed.graph import edge_sources
from semiring_bfs.generators import rmat_edges
from semiring_bfs.model.face import inside
from semiring_bfs.runtime import pool

from .traffic import Traffic

WORLD = MPI.COMM_WORLD
EDGEFACTOR = 16


class Steps:
    """This rank's counts for each of some consecutive steps."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.counts = grid, dict[str, dict[str, int]]()
        self._open = contextlib.ExitStack()

    def begin(self, name: str) -> None:
        self.end()
        self._open.enter_context(self._counting(name))

    def end(self) -> None:
        self._open.close()

    @contextlib.contextmanager
    def _counting(self, name: str) -> Iterator[None]:
        # Give back what earlier steps have freed, so that this step cannot reuse it unseen.
        gc.collect(), pool._idle.clear(), pa.default_memory_pool().release_unused()  # noqa: SLF001
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        before = _resident("VmRSS")
        with Traffic.of(inside(self.grid)) as traffic:
            yield
        self.counts[name] = {
            "memory": _resident("VmHWM") - before,
            "peers": len(traffic.peers),
            "messages": traffic.messages,
            "bytes": max(traffic.sent, traffic.received),
        }

    def of_all_ranks(self) -> dict[str, dict[str, list[int]]]:
        self.end()
        every = WORLD.allgather(self.counts)
        return {
            step: {what: [counts[step][what] for counts in every] for what in ours}
            for step, ours in self.counts.items()
        }


def whole_job(edges_per_rank: int, folder: str) -> dict[str, Any]:
    """Every step on a CSV of directed R-MAT whose labels are URLs, after a small rehearsal."""
    with Grid() as grid:
        for edges in 1 << 12, edges_per_rank:
            scale = (edges * grid.size // EDGEFACTOR).bit_length() - 1
            ours = rmat_edges(scale, 0, grid.rank * edges, (grid.rank + 1) * edges)
            source = _url(WORLD.bcast(int(np.bincount(ours[0]).argmax())))
            file, steps = _written(f"{folder}/{edges}.csv", *ours), Steps(grid)
            del ours
            A = _read(grid, file, steps)
            steps.begin("searching")
            result = bfs(A, source)
            steps.begin("validating")
            validate(A, source, result.parents)
            steps.begin("writing")
            rows = (batch._asdict() for batch in inside(result).in_order())
            Session(inside(grid), None, None).write(rows, f"{folder}/tree.csv")
            for connection in "weak", "strong":
                steps.begin(f"{connection} components")
                components(A, connection=connection)
            counts = steps.of_all_ranks()
        block = inside(A).block
        sizes = {"entries": block.nnz, "sides": block.A.nrows + block.ncols}
        sizes["bytes"] = block.A.nbytes + block.AT.nbytes
        return {
            "steps": counts,
            "block": {k: WORLD.allreduce(v, MPI.MAX) for k, v in sizes.items()},
        }


def text_labels(edges: int, folder: str) -> list[int]:
    """Each rank's rise in memory while it reads a CSV of random edges between URLs."""
    with Grid() as grid:
        for count in edges // 8, edges:
            ends = np.random.default_rng(grid.rank).integers(0, count // 4, (2, count // grid.size))
            file, steps = _written(f"{folder}/{count}.csv", *ends), Steps(grid)
            steps.begin("all")
            DistMatrix.read(grid, file)
            counts = steps.of_all_ranks()
        return counts["all"]["memory"]


def small_cycles(count: int, chained: bool) -> list[int]:
    """The same while it finds strong components of four vertices, which may lie in a chain."""
    with Grid() as grid:
        for n in count // 8 * 4, 4 * count:
            v = np.arange(*inside(grid).share.of(0, n))
            links = v[(v % 4 == 0) & (v > 0) & chained]
            edges = np.r_[v, links - 1], np.r_[v - v % 4 + (v + 1) % 4, links]
            A, steps = DistMatrix.from_edges(grid, *edges, n), Steps(grid)
            steps.begin("all")
            labels = components(A, connection="strong")
            counts = steps.of_all_ranks()
            vertices, least = inside(labels).entries()
            assert np.array_equal(least, vertices - vertices % 4)
        return counts["all"]["memory"]


def _read(grid: Grid, file: str, steps: Steps) -> DistMatrix:
    """Read the file, and count the construction within that as a step of its own."""
    build = edge_sources.from_edges

    def building(*arguments: Any) -> Any:
        steps.begin("building")
        return build(*arguments)

    steps.begin("reading")
    with patch.object(edge_sources, "from_edges", building):
        return DistMatrix.read(grid, file)


def _url(number: int) -> str:
    return f"https://example.org/{number:010}"


def _written(path: str, tails: np.ndarray, heads: np.ndarray) -> str:
    """Write every rank's edges to one CSV."""
    digits = (pc.ascii_lpad(pa.array(ends).cast(pa.string()), 10, "0") for ends in (tails, heads))
    site = _url(0)[:-10]
    rows = pc.binary_join_element_wise(site, next(digits), f",{site}", next(digits), "\n", "")
    text = b"from,to\n" * (WORLD.rank == 0) + rows.buffers()[2][: len(rows) * len(rows[0].as_py())]
    file = MPI.File.Open(WORLD, path, MPI.MODE_CREATE | MPI.MODE_WRONLY)
    file.Write_at(WORLD.exscan(len(text)) or 0, text)
    file.Close()
    WORLD.Barrier()
    return path


def _resident(field: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])


if __name__ == "__main__":
    report = globals()[sys.argv[1]](**json.loads(sys.argv[2]))
    if WORLD.rank == 0:
        print(json.dumps({"report": report}))
