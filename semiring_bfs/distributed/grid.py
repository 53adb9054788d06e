"""The pr × pc grid of ranks, and how its ranks agree."""

import contextlib
import hashlib
import math
import pickle
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import arguments
from ..runtime import cgroups, memory
from ..runtime.threads import asked_for, share_cores, usable_cores
from ..values import shown
from . import mpi
from .channel import Channel, Meter


class Channels(NamedTuple):
    world: Channel
    row: Channel
    column: Channel
    host: Channel


class Grid:
    """Ranks arranged in pr rows and pc columns; rank i·pc + j is at (i, j). Collective.

    Use it in a ``with`` block, or call `close`, to free its communicators.

    Parameters
    ----------
    comm : mpi4py.MPI.Intracomm, optional
        ``COMM_WORLD`` by default. The grid works on a duplicate of it, and on no other.
    shape : (int, int), optional
        By default the squarest pr × pc with pr ≥ pc.

    Attributes
    ----------
    shape, coords : (int, int)
        (pr, pc), and this rank's (i, j).
    rank, size : int
    threads : int
        The default for this rank: its fair share of the cores that it may use.
    """

    def __init__(self, comm: Any = None, shape: tuple[int, int] | None = None) -> None:
        MPI = mpi.load()
        comm = MPI.COMM_WORLD if comm is None else comm
        if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
            raise TypeError(f"comm must be an MPI intracommunicator, not {shown(comm)}")
        self._meter = Meter()
        world = Channel(comm.Dup(), self._meter)
        self.rank, self.size = world.rank, world.size
        self._channels: Channels | None = Channels(world, world, world, world)
        try:
            with self._together():
                self.shape = _checked_shape(shape, self.size)
            self._same("the grid's shape", self.shape)
        except Exception:
            world.comm.Free()
            raise
        self.coords = i, j = divmod(self.rank, self.shape[1])
        row, column = (Channel(world.comm.Split(*key), self._meter) for key in ((i, j), (j, i)))
        host = Channel(world.comm.Split_type(MPI.COMM_TYPE_SHARED), self._meter)
        self._channels = Channels(world, row, column, host)
        self.threads = _fair_share(host)
        share_cores(self, self.threads)

    def close(self) -> None:
        """Free the communicators. Collective."""
        channels, self._channels = self._channels, None
        share_cores(self, None)
        for channel in channels or ():
            channel.comm.Free()

    def __enter__(self) -> "Grid":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Grid: {self.shape[0]} x {self.shape[1]}, rank {self.rank} at {self.coords}>"

    @property
    def _open(self) -> Channels:
        if self._channels is None:
            raise ValueError(
                "the grid is closed; use its matrices and vectors inside its with block"
            )
        return self._channels

    @property
    def _world(self) -> Channel:
        return self._open.world

    @contextlib.contextmanager
    def _together(self) -> Iterator[None]:
        """If the body raises on any rank, all raise the lowest such rank's error. Collective.

        The body must not communicate. Without this, the other ranks would wait for ever.
        """
        world, error = self._world, None
        try:
            yield
        except Exception as caught:
            error = caught
        first = self.size - int(world.max(0 if error is None else self.size - self.rank))
        if first < self.size:
            copy = world.comm.bcast(_portable(error) if self.rank == first else None, first)
            raised = error if self.rank == first and type(error) is type(copy) else copy
            raised.on_every_rank = True  # type: ignore[union-attr]
            raise raised  # type: ignore[misc]

    def _same(self, what: str, *values: Any) -> None:
        """Raise on every rank unless all were given the same values. Collective."""
        plain = [v.tolist() if isinstance(v, np.ndarray | np.generic) else v for v in values]
        digest = int.from_bytes(hashlib.sha256(ascii(plain).encode()).digest()[:7])
        if self._world.max([digest, -digest]).sum():
            with self._together():
                raise ValueError(f"{what} must be the same on every rank")

    def _require(self, nbytes: int, what: str) -> None:
        """Raise MemoryError on all ranks unless each host holds what its ranks need. Collective."""
        host = self._open.host
        asking = host.sum(float(nbytes)) > memory.NOT_WORTH_ASKING
        pools = memory.pools() if asking else {}
        claims = host.comm.allgather((nbytes, set(pools))) if asking else []
        with self._together():
            for pool, free in pools.items():
                needs = [need for need, theirs in claims if need and pool in theirs]
                if sum(needs) > free:
                    whose = f", on {len(needs)} ranks of one host," * (len(needs) > 1)
                    raise memory.refusal(what + whose, sum(needs), free)

    def _in_equal_shares(self) -> contextlib.AbstractContextManager[None]:
        """Inside, a rank's own memory checks allow it its share of the host. Collective."""
        everyones = self._open.host.comm.allgather(list(memory.pools()))
        return memory.shared_with(Counter(pool for pools in everyones for pool in pools))

    def _root(self, root: Any) -> int:
        """The `root` argument, checked. Collective."""
        with self._together():
            root = arguments.integer("root", root, 0, self.size - 1)
        self._same("root", root)
        return root


def squarest(ranks: int) -> tuple[int, int]:
    pc = max(d for d in range(1, math.isqrt(ranks) + 1) if ranks % d == 0)
    return ranks // pc, pc


def _checked_shape(shape: Any, ranks: int) -> tuple[int, int]:
    if shape is None:
        return squarest(ranks)
    if not isinstance(shape, tuple | list) or len(shape) != 2:
        raise TypeError(f"shape must be a pair (pr, pc), not {shown(shape)}")
    pr, pc = (arguments.integer("each side of the grid", side, 1) for side in shape)
    if pr * pc != ranks:
        example = "x".join(map(str, squarest(ranks)))
        raise ValueError(
            f"a {pr}x{pc} grid needs {pr * pc} ranks, but there are {ranks}; {example} fits"
        )
    return pr, pc


def _fair_share(host: Channel) -> int:
    """Each core and each quota is divided among those of the host's ranks that may use it."""
    cores, quotas = usable_cores(), cgroups.cpu_quotas()
    users = Counter(used for others in host.comm.allgather([*cores, *quotas]) for used in others)
    shares = [quota / users[group] for group, quota in quotas.items()]
    share = min(sum(1 / users[core] for core in cores), asked_for(), *shares)
    return max(1, math.floor(share + 1e-9))


def _portable(error: BaseException | None) -> BaseException:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
