"""NumPy arrays over a communicator: as raw buffers, of any size, and counted."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.steps import PHASES
from ...runtime import pool
from . import mpi

if TYPE_CHECKING:
    from mpi4py.MPI import Comm, Op

# MPI counts and displacements are 32-bit, so anything larger goes point to point in pieces.
LARGEST_MESSAGE = 1 << 30

Transfers = Sequence[tuple[int, np.ndarray]]


class Meter:
    """Counts the bytes that this rank sends to others, and books them and the time to a phase."""

    def __init__(self) -> None:
        self.sent = 0
        self.booked = np.zeros((2, len(PHASES)))

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        sent, started = self.sent, perf_counter()
        yield
        self.booked[:, PHASES.index(name)] += (self.sent - sent) / 8, perf_counter() - started

    def read(self) -> np.ndarray:
        """The words and the seconds per phase since the last reading."""
        booked, self.booked = self.booked, np.zeros_like(self.booked)
        return booked


class Channel:
    """A communicator, whose methods are collective. As in the paper, sizes are not counted."""

    def __init__(self, comm: "Comm", meter: Meter) -> None:
        self.comm, self.meter, self.mpi = comm, meter, mpi.load()
        self.rank: int = comm.rank
        self.size: int = comm.size

    def sum(self, values: ArrayLike) -> np.ndarray:
        return self._reduce(values, self.mpi.SUM)

    def max(self, values: ArrayLike) -> np.ndarray:
        return self._reduce(values, self.mpi.MAX)

    def any(self, flag: object) -> bool:
        return bool(self.max(int(bool(flag))))

    def each(self, *values: int) -> np.ndarray:
        """Every rank's integers, a row per rank."""
        table = np.empty((self.size, len(values)), np.int64)
        self.comm.Allgather(np.array(values, np.int64), table)
        return table

    def transfer(self, sends: Transfers, receives: Transfers) -> None:
        """Point to point, all at once: (rank, array) pairs whose sizes both ends know."""
        requests = []
        for start, transfers in ((self.comm.Irecv, receives), (self.comm.Isend, sends)):
            for rank, array in transfers:
                data = _bytes(array)
                for at in range(0, len(data), LARGEST_MESSAGE):
                    requests.append(start([data[at : at + LARGEST_MESSAGE], self.mpi.BYTE], rank))
        self.meter.sent += sum(array.nbytes for rank, array in sends if rank != self.rank)
        self.mpi.Request.Waitall(requests)

    def sendrecv(self, array: np.ndarray, to: int, source: int) -> np.ndarray:
        """Send an array of any length to one rank, and receive one from another."""
        if to == source == self.rank:
            return array
        size = np.empty(1, np.int64)
        self.comm.Sendrecv(np.array([len(array)], np.int64), to, recvbuf=size, source=source)
        received = pool.empty(int(size[0]), array.dtype)
        self.transfer([(to, array)], [(source, received)])
        return received

    def allgatherv(self, array: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """All ranks' arrays, joined in order, and their lengths."""
        if self.size == 1:
            return array, np.array([len(array)])
        counts = self.each(len(array))[:, 0]
        joined = pool.empty(int(counts.sum()), array.dtype)
        if joined.nbytes > LARGEST_MESSAGE:
            self.transfer([(rank, array) for rank in range(self.size)], _parts(joined, counts))
        else:
            self.comm.Allgatherv([_bytes(array), self.mpi.BYTE], self._spec(joined, counts))
            self.meter.sent += array.nbytes * (self.size - 1)
        return joined, counts

    def alltoallv(self, array: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Send the next counts[r] items to each rank r. Returns what arrived, and from each."""
        if self.size == 1:
            return array, counts
        # Each rank also learns every other's total, so that all choose the same way to send.
        outgoing = np.stack([counts, np.full(self.size, array.nbytes)], axis=1).astype(np.int64)
        incoming = np.empty_like(outgoing)
        self.comm.Alltoall(outgoing, incoming)
        arriving = incoming[:, 0]
        received = pool.empty(int(arriving.sum()), array.dtype)
        # MPI limits what one rank sends or receives. That is in doubt only if the sum is large.
        if incoming[:, 1].sum() > LARGEST_MESSAGE and self.any(
            max(array.nbytes, received.nbytes) > LARGEST_MESSAGE
        ):
            self.transfer(_parts(array, counts), _parts(received, arriving))
        else:
            self.comm.Alltoallv(self._spec(array, counts), self._spec(received, arriving))
            self.meter.sent += array.nbytes - int(counts[self.rank]) * array.itemsize
        return received, arriving

    def route(self, ranks: np.ndarray, *arrays: np.ndarray) -> list[np.ndarray]:
        """Send item k of each array to ranks[k]. Items arrive in order of sender, then of k."""
        order, counts = self._sorted(ranks)
        return [self.alltoallv(array.take(order), counts)[0] for array in arrays]

    def ask(
        self, ranks: np.ndarray, questions: np.ndarray, answer: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """Have rank ranks[k] apply `answer` to questions[k], among others. Returns the answers."""
        order, counts = self._sorted(ranks)
        asked, senders = self.alltoallv(questions.take(order), counts)
        replies, _ = self.alltoallv(answer(asked), senders)
        answers = np.empty_like(replies)
        answers[order] = replies
        return answers

    def gatherv(self, array: np.ndarray, root: int) -> np.ndarray:
        """All ranks' arrays, joined in order, on `root`; an empty array elsewhere."""
        return self.alltoallv(array, len(array) * (np.arange(self.size) == root))[0]

    def _sorted(self, ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        narrow = ranks.astype(np.min_scalar_type(self.size), copy=False)  # For a radix sort.
        return np.argsort(narrow, kind="stable"), np.bincount(narrow, minlength=self.size)

    def _reduce(self, values: ArrayLike, op: "Op") -> np.ndarray:
        result = np.array(values)
        self.comm.Allreduce(self.mpi.IN_PLACE, result, op)
        return result

    def _spec(self, array: np.ndarray, counts: np.ndarray) -> list[Any]:
        return [_bytes(array), (counts * array.itemsize).tolist(), self.mpi.BYTE]


def _bytes(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array).view(np.uint8)


def _parts(array: np.ndarray, counts: np.ndarray) -> Transfers:
    return list(enumerate(np.split(array, np.cumsum(counts)[:-1])))
