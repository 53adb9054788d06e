"""The pr × pc process grid: its communicators, and checks that raise on every rank at once.

A rank that raised an error alone would leave the others waiting in their next collective call. So
errors, arguments and memory needs are checked collectively.
"""

import contextlib
import hashlib
import itertools
import math
import os
import pickle
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...checks import arguments
from ...checks.values import shown
from ...runtime import cgroups, memory
from ...runtime.communicator import Communicator
from ...runtime.system import usable_cores
from ...runtime.threads import asked_for, share_cores
from . import mpi
from .channel import Channel, Meter
from .footprint import Footprint, Shape

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


#: The bytes that each rank would need on a grid of the given shape.
Need = Callable[[Shape], float]
MISMATCH = "must be the same on every rank"
# Advice leaves this margin for a block above the mean, and goes up to this many ranks.
_MARGIN, _MOST_RANKS = 1.25, 1 << 24


class Channels(NamedTuple):
    """A rank's communicators: all ranks, its grid row, its grid column, and those on its host."""

    world: Channel
    row: Channel
    column: Channel
    host: Channel


class ProcessGrid(Communicator):
    """The ranks of an MPI communicator as a pr × pc grid, with rank i·pc + j at (i, j).

    The constructor takes the arguments of `Grid`. It is collective, and so is every method that
    does not say otherwise.
    """

    #: The public `Grid` that wraps this object, if there is one.
    face: object = None
    #: The identifier of the only thread that may make collective calls; None if any may, in turn.
    thread: int | None = None

    def __init__(self, comm: "Intracomm | None", shape: object) -> None:
        MPI = mpi.load()
        comm = MPI.COMM_WORLD if comm is None else comm
        if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
            raise TypeError(f"comm must be an MPI intracommunicator, not {shown(comm)}")
        self.meter, self._process = Meter(), os.getpid()
        #: Serial numbers for matrices and vectors, so that ranks can check that they mean the same
        #: one. All ranks must draw a number at the same time.
        self.serials = itertools.count(1)
        world = Channel(comm.Dup(), self.meter)
        self.rank, self.size = world.rank, world.size
        # The shape is checked collectively before the split, and that needs only `world`.
        self._channels: Channels | None = Channels(world, world, world, world)
        try:
            with self.collective_errors():
                self.shape = _fitting_shape(shape, self.size)
            self.check_same("the grid's shape", self.shape)
        except Exception:
            world.comm.Free()
            raise
        self.coords = i, j = divmod(self.rank, self.shape[1])
        splits = (
            world.comm.Split(i, j),
            world.comm.Split(j, i),
            world.comm.Split_type(MPI.COMM_TYPE_SHARED),
        )
        row, column, host = (Channel(comm, self.meter) for comm in splits)
        self._channels = Channels(world, row, column, host)
        self.spans_hosts = host.size < world.size
        self.set_threads(_fair_share(host))

    @property
    def threads(self) -> int:
        return self._threads

    def set_threads(self, count: int) -> None:
        """Set this rank's default number of threads. Not collective."""
        self._threads = arguments.integer("threads", count, 1, arguments.MAX_THREADS)
        share_cores(self, self._threads)

    def close(self) -> None:
        """Free the communicators. Collective."""
        channels, self._channels = self._channels, None
        share_cores(self, None)
        for channel in channels or ():
            channel.comm.Free()

    @property
    def is_open(self) -> bool:
        return self._channels is not None

    @property
    def is_forked(self) -> bool:
        """Whether this process is a child of the rank, and so is no part of the MPI job."""
        return os.getpid() != self._process

    @property
    def is_other_thread(self) -> bool:
        return self.thread not in (None, threading.get_ident())

    def _check_caller(self) -> None:
        """Refuse a collective call that would hang, or reach the other ranks out of order."""
        if self.size > 1 and self.is_forked:
            raise RuntimeError(
                "a child process cannot use what is on the grid; export it first, as with to_coo"
            )
        if self.size > 1 and self.is_other_thread:
            raise RuntimeError(
                "only the thread that runs the program may use what is on the grid, because all "
                "ranks must keep one order of statements; export it first, as with to_coo"
            )

    @property
    def _open(self) -> Channels:
        if self._channels is None:
            raise ValueError(
                "the grid is closed; use its matrices and vectors inside its with block"
            )
        return self._channels

    @property
    def world(self) -> Channel:
        return self._open.world

    @property
    def row(self) -> Channel:
        """The ranks of this grid row. Rank j of the channel is in grid column j."""
        return self._open.row

    @property
    def column(self) -> Channel:
        """The ranks of this grid column. Rank i of the channel is in grid row i."""
        return self._open.column

    def sum(self, values: ArrayLike) -> np.ndarray:
        return self.world.sum(values)

    def max(self, values: ArrayLike) -> np.ndarray:
        return self.world.max(values)

    def allgather(self, array: np.ndarray) -> np.ndarray:
        return self.world.allgatherv(array)[0]

    def collective_errors(self) -> contextlib.AbstractContextManager[object]:
        """If the ``with`` block raises on any rank, raise on all of them. Collective.

        All raise the error of the lowest rank that had one. The block must not communicate, because
        a rank that has raised would skip the call, and the others would wait for ever.
        """
        return self.matching("")

    @contextlib.contextmanager
    def matching(self, what: str) -> Iterator[list[object]]:
        """`collective_errors` that also checks that all ranks have the same signature. Collective.

        The ``with`` block appends values to the list that it is given, which is the signature. If
        the signatures differ, every rank raises a ValueError that names `what`.
        """
        self._check_caller()
        world, error, signature, digest = self.world, None, list[object](), 0
        try:
            yield signature
            if signature:
                digest = int.from_bytes(hashlib.sha256(ascii(signature).encode()).digest()[:7])
        except Exception as caught:
            error = caught
        # One reduction answers both questions. The maximum of size − rank identifies the lowest
        # rank with an error, and max(digest) + max(−digest) is zero only if all digests are equal.
        failed = 0 if error is None else self.size - self.rank
        last, high, low = world.max([failed, digest, -digest])
        if last:
            first = self.size - int(last)
            copy = world.comm.bcast(_portable(error) if self.rank == first else None, first)
            raised = error if self.rank == first and type(error) is type(copy) else copy
        elif high + low:
            differs = digest != world.comm.bcast(digest)
            first = self.size - int(world.max((self.size - self.rank) * differs))
            raised = ValueError(f"{what or 'the call'} {MISMATCH}, but ranks 0 and {first} differ")
        else:
            return
        # The mark tells a handler that no rank is left waiting, so it need not abort the job.
        raised.on_every_rank = True  # type: ignore[union-attr]
        raise raised  # type: ignore[misc]

    def check_same(self, what: str, *values: object) -> None:
        """Raise on every rank unless all were given the same values. Collective."""
        with self.matching(what) as signature:
            signature += [
                v.tolist() if isinstance(v, np.ndarray | np.generic) else v for v in values
            ]

    def require(self, nbytes: int, what: str, on_grid: Need | None = None) -> None:
        """Raise MemoryError on all ranks unless each can allocate its `nbytes`. Collective.

        Ranks that draw on the same pool of memory, such as a host or a control group, must fit into
        it together. `what` names the purpose in the message. With `on_grid`, the message
        also names a grid that would do.
        """
        host = self._open.host
        asking = host.sum(float(nbytes)) > memory.NOT_WORTH_ASKING
        pools = memory.pools() if asking else {}
        claims = host.comm.allgather((nbytes, set(pools))) if asking else []
        with self.collective_errors():
            for pool, free in pools.items():
                needs = [need for need, theirs in claims if need and pool in theirs]
                if sum(needs) > free:
                    whose = f", on {len(needs)} ranks of one host," * (len(needs) > 1)
                    advice = _advice(on_grid, self.shape, free // len(needs)) if on_grid else ""
                    raise memory.refusal(what + whose, sum(needs), free, advice)

    def require_to_build(self, matrix: Footprint, what: str) -> None:
        """`require` the memory to build a matrix. A grid that would do can also search it."""
        self.require(matrix.building(self.shape), what, matrix.peak)

    def in_equal_shares(self) -> contextlib.AbstractContextManager[None]:
        """A context in which a rank's local memory checks allow it only its share. Collective.

        Each pool of memory is divided equally among the host's ranks that draw on it.
        """
        everyones = self._open.host.comm.allgather(list(memory.pools()))
        return memory.shared_with(Counter(pool for pools in everyones for pool in pools))

    def checked_root(self, root: object) -> int:
        """The `root` argument, checked to be a valid rank and the same on all ranks. Collective."""
        with self.collective_errors():
            root = arguments.integer("root", root, 0, self.size - 1)
        self.check_same("root", root)
        return root


def squarest(ranks: int) -> tuple[int, int]:
    """The shape (pr, pc) closest to a square, with pr · pc = `ranks` and pr ≥ pc."""
    pc = max(d for d in range(1, math.isqrt(ranks) + 1) if ranks % d == 0)
    return ranks // pc, pc


def _advice(on_grid: Need, shape: Shape, free: int) -> str:
    """The end of a refusal: the least power of two of ranks for which `free` bytes suffice."""
    each, ranks = f"With {memory.format_bytes(free)} for each rank", math.prod(shape)
    for power in range(ranks.bit_length(), _MOST_RANKS.bit_length()):
        pr, pc = 1 << (power + 1) // 2, 1 << power // 2
        if _MARGIN * on_grid((pr, pc)) <= free:
            has_grown = pr * pc * on_grid((pr, pc)) > 2 * ranks * on_grid(shape)
            why = ": a search's arrays over vertices shrink only with the grid's sides" * has_grown
            return f". {each}, {pr * pc:,} ranks ({pr}x{pc}) would do{why}"
    return f". {each}, not even {_MOST_RANKS:,} ranks would do"


def checked_shape(shape: object) -> tuple[int, int]:
    """The `shape` argument, checked to be a pair of positive integers."""
    if not isinstance(shape, tuple | list) or len(shape) != 2:
        raise TypeError(f"shape must be a pair (pr, pc), not {shown(shape)}")
    pr, pc = (arguments.integer("each side of the grid", side, 1) for side in shape)
    return pr, pc


def _fitting_shape(shape: object, ranks: int) -> tuple[int, int]:
    """The shape of a grid of so many ranks: `shape` if it fits, and by default the squarest."""
    pr, pc = squarest(ranks) if shape is None else checked_shape(shape)
    if pr * pc != ranks:
        example = "x".join(map(str, squarest(ranks)))
        raise ValueError(
            f"a {pr}x{pc} grid needs {pr * pc} ranks, but there are {ranks}; {example} fits"
        )
    return pr, pc


def _fair_share(host: Channel) -> int:
    """This rank's default number of threads. Collective over the host's ranks.

    Each core, and each control group's CPU quota, is divided equally among the ranks that may use
    it. A thread count in the environment is a further limit.
    """
    cores, quotas = usable_cores(), cgroups.cpu_quotas()
    users = Counter(used for others in host.comm.allgather([*cores, *quotas]) for used in others)
    shares = [quota / users[group] for group, quota in quotas.items()]
    share = min(sum(1 / users[core] for core in cores), asked_for(), *shares)
    return max(1, math.floor(share + 1e-9))


def _portable(error: BaseException | None) -> BaseException:
    """A copy of the error that can be broadcast; a RuntimeError if it does not survive pickling."""
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
