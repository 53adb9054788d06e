"""Send NumPy arrays over an MPI communicator, and count the bytes sent.

Arrays travel as raw buffers, without pickling, and may exceed MPI's 32-bit counts.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from time import perf_counter
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ...model.steps import PHASES
from ...runtime import pool
from . import mpi

if TYPE_CHECKING:
    from mpi4py.MPI import Comm, Op, Request

# MPI's counts and displacements are 32-bit. So an exchange of more bytes than this goes point to
# point, in messages of at most this size.
LARGEST_MESSAGE = 1 << 30
# The most queries that one rank should receive in one round of `Channel.ask`.
MOST_QUESTIONS = 1 << 18

T = TypeVar("T")
#: Pairs of a peer's rank and the array to send to it, or to receive into.
Transfers = Sequence[tuple[int, np.ndarray]]


class Meter:
    """Counts the bytes that this rank sends to others, and the words and time of each phase."""

    def __init__(self) -> None:
        self.sent = 0  # Bytes, since the meter was made.
        self.booked = np.zeros((2, len(PHASES)))  # Row 0 holds 64-bit words, and row 1 seconds.

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Add the words sent and the time spent in the ``with`` block to the phase `name`."""
        sent, started = self.sent, perf_counter()
        yield
        self.booked[:, PHASES.index(name)] += (self.sent - sent) / 8, perf_counter() - started

    def read(self) -> np.ndarray:
        """Return the words and the seconds per phase since the last reading, and reset them."""
        booked, self.booked = self.booked, np.zeros_like(self.booked)
        return booked


class Channel:
    """An MPI communicator that sends NumPy arrays, and counts their bytes on a `Meter`.

    As in the paper, only the data is counted: not the sizes that announce it, nor reductions.
    """

    def __init__(self, comm: "Comm", meter: Meter) -> None:
        self.comm, self.meter, self.mpi = comm, meter, mpi.load()
        self.rank: int = comm.rank
        self.size: int = comm.size
        self._inbox, self._status = np.empty(0), self.mpi.Status()
        self._others = [*range(self.rank + 1, self.size), *range(self.rank)]

    def sum(self, values: ArrayLike) -> np.ndarray:
        """The elementwise sum over all ranks (MPI_Allreduce). Collective."""
        return self._reduce(values, self.mpi.SUM)

    def max(self, values: ArrayLike) -> np.ndarray:
        """The elementwise maximum over all ranks (MPI_Allreduce). Collective."""
        return self._reduce(values, self.mpi.MAX)

    def sum_below(self, value: int) -> int:
        """The sum over the ranks below this one (MPI_Exscan). Collective."""
        return self.comm.exscan(value) or 0  # type: ignore[attr-defined]

    def combined(self, value: T, combine: Callable[[T, T], T]) -> T:
        """The ranks' Python objects, combined in order of rank along a tree. Collective."""
        return self.comm.allreduce(value, combine)

    def each(self, *values: int) -> np.ndarray:
        """Allgather a few integers into a table with a row per rank. Collective."""
        table = np.empty((self.size, len(values)), np.int64)
        self.comm.Allgather(np.array(values, np.int64), table)
        return table

    def transfer(self, sends: Transfers, receives: Transfers) -> None:
        """Send and receive point to point, and wait for all. Both ends must know each size."""
        self.wait(self.post(sends, receives))

    def post(self, sends: Transfers, receives: Transfers, tag: int = 0) -> "list[Request]":
        """Start a `transfer` without blocking. Leave its arrays alone until `wait` has returned."""
        requests = []
        for start, transfers in ((self.comm.Irecv, receives), (self.comm.Isend, sends)):
            for rank, array in transfers:
                data = _bytes(array)
                for at in range(0, len(data), LARGEST_MESSAGE):
                    part = data[at : at + LARGEST_MESSAGE]
                    requests.append(start([part, self.mpi.BYTE], rank, tag))
        self.meter.sent += sum(array.nbytes for rank, array in sends if rank != self.rank)
        return requests

    def wait(self, requests: "list[Request]") -> None:
        """Block until the transfers that `post` started are complete."""
        self.mpi.Request.Waitall(requests)

    def swap(self, messages: list[np.ndarray], longest: int) -> np.ndarray:
        """Send messages[r] to each rank r, and concatenate what arrives. Collective.

        This is an all-to-all for short arrays, of at most `longest` items. Each travels as one
        message, with none to announce it, and is not metered. The result starts with this rank's
        own message, and is valid only until the next call.
        """
        own = messages[self.rank]
        if self.size == 1:
            return own
        comm, status, byte, end = self.comm, self._status, self.mpi.BYTE, len(own)
        requests = [comm.Isend([messages[rank], byte], rank) for rank in self._others]
        if own.dtype != self._inbox.dtype or end > len(self._inbox):
            self._inbox = np.empty(2 * longest, own.dtype)
        self._inbox[:end] = own
        for rank in reversed(self._others):
            if end + longest > len(self._inbox):
                old, self._inbox = self._inbox, np.empty(2 * (end + longest), own.dtype)
                self._inbox[:end] = old[:end]
            comm.Recv([self._inbox[end : end + longest], byte], rank, 0, status)
            end += status.Get_count(byte) // own.itemsize
        self.wait(requests)
        return self._inbox[:end]

    def allgatherv(
        self, array: np.ndarray, counts: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """All ranks' arrays, concatenated in rank order, and their lengths. Collective.

        If every rank knows the lengths, passing them as `counts` saves a collective call.
        """
        if self.size == 1:
            return array, np.array([len(array)])
        counts = self.each(len(array))[:, 0] if counts is None else counts
        joined = pool.empty(int(counts.sum()), array.dtype)
        if joined.nbytes > LARGEST_MESSAGE:
            self.transfer([(rank, array) for rank in range(self.size)], _parts(joined, counts))
        else:
            self.comm.Allgatherv([_bytes(array), self.mpi.BYTE], self._spec(joined, counts))
            self.meter.sent += array.nbytes * (self.size - 1)
        return joined, counts

    def post_allgatherv(
        self, words: np.ndarray, joined: np.ndarray, counts: np.ndarray, places: np.ndarray
    ) -> "Request":
        """Start an allgather of 64-bit `words`: rank r's counts[r] go to joined[places[r]:]."""
        kind = self.mpi.INT64_T
        self.meter.sent += words.nbytes * (self.size - 1)
        return self.comm.Iallgatherv(
            [words, kind], [joined, counts.tolist(), places.tolist(), kind]
        )

    def alltoallv(self, array: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Send the next counts[r] items of `array` to each rank r. Collective.

        Returns the items that arrived, in order of sender, and how many came from each rank.
        """
        if self.size == 1:
            return array, counts
        arriving, total = self.announce(counts)
        received = pool.empty(int(arriving.sum()), array.dtype)
        self.exchange(array, counts, received, arriving, total)
        return received, arriving

    def announce(self, counts: np.ndarray) -> tuple[np.ndarray, int]:
        """Tell each rank r that this rank will send it counts[r] items. Collective.

        Returns how many items each rank will send here, and the total that all ranks will send.
        """
        outgoing = np.stack([counts, np.full(self.size, counts.sum())], axis=1).astype(np.int64)
        incoming = np.empty_like(outgoing)
        self.comm.Alltoall(outgoing, incoming)
        return incoming[:, 0], int(incoming[:, 1].sum())

    def exchange(
        self,
        array: np.ndarray,
        counts: np.ndarray,
        into: np.ndarray,
        arriving: np.ndarray,
        total: int,
    ) -> None:
        """Do the all-to-all that `announce` prepared, into the contiguous array `into`. Collective.

        `array` and `counts` are as in `alltoallv`. `arriving` and `total` come from `announce`.
        """
        # MPI's limit applies to what one rank sends or receives. Only if the total exceeds the
        # limit must the ranks spend a reduction to learn whether any of them does.
        most = max(array.nbytes, into.nbytes)
        if total * array.itemsize > LARGEST_MESSAGE and self.max(most) > LARGEST_MESSAGE:
            self.transfer(_parts(array, counts), _parts(into, arriving))
        else:
            self.comm.Alltoallv(self._spec(array, counts), self._spec(into, arriving))
            self.meter.sent += array.nbytes - int(counts[self.rank]) * array.itemsize

    def route(self, ranks: np.ndarray, *arrays: np.ndarray) -> list[np.ndarray]:
        """Send item k of each array to ranks[k], and return the arrivals. Collective.

        Items arrive in order of sender, then of k.
        """
        order, counts = self.by_rank(ranks)
        return [self.alltoallv(array.take(order), counts)[0] for array in arrays]

    def ask(
        self,
        ranks: np.ndarray,
        questions: np.ndarray,
        answer: Callable[[np.ndarray], np.ndarray],
        in_step: "Channel",
    ) -> np.ndarray:
        """Have rank ranks[k] answer questions[k], and return the answers in order. Collective.

        Each rank's `answer` maps an array of the questions that it receives to an array of answers.
        All ranks of `in_step`, which includes this channel's, call `answer` equally often.
        """
        order, counts = self.by_rank(ranks)
        answers = np.empty(len(questions), answer(questions[:0]).dtype)
        # All ranks may have their questions for the same rank, so ask in rounds of a limited size.
        at_once = max(MOST_QUESTIONS // self.size, 1024)
        rounds, starts = -(-int(in_step.max(counts.max())) // at_once), np.cumsum(counts) - counts
        for turn in range(rounds):
            firsts, lasts = (starts + counts * k // rounds for k in (turn, turn + 1))
            chosen = np.concatenate([order[a:b] for a, b in zip(firsts, lasts, strict=True)])
            asked, senders = self.alltoallv(questions.take(chosen), lasts - firsts)
            answers[chosen] = self.alltoallv(answer(asked), senders)[0]
        return answers

    def gatherv(self, array: np.ndarray, root: int) -> np.ndarray:
        """All ranks' arrays in rank order on `root`, and an empty array elsewhere. Collective."""
        return self.alltoallv(array, len(array) * (np.arange(self.size) == root))[0]

    def by_rank(self, ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The stable order of items by destination, and each rank's count. Not collective."""
        # NumPy's stable sort is a radix sort for narrow integers.
        narrow = ranks.astype(np.min_scalar_type(self.size), copy=False)
        return np.argsort(narrow, kind="stable"), np.bincount(narrow, minlength=self.size)

    def _reduce(self, values: ArrayLike, op: "Op") -> np.ndarray:
        result = np.array(values)
        self.comm.Allreduce(self.mpi.IN_PLACE, result, op)
        return result

    def _spec(self, array: np.ndarray, counts: np.ndarray) -> list[Any]:
        """mpi4py's buffer specification, in bytes, for counts[r] items to or from each rank r."""
        return [_bytes(array), (counts * array.itemsize).tolist(), self.mpi.BYTE]


def _bytes(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array).view(np.uint8)


def _parts(array: np.ndarray, counts: np.ndarray) -> Transfers:
    """Cut an array into consecutive views of counts[r] items, each paired with its rank r."""
    return list(enumerate(np.split(array, np.cumsum(counts)[:-1])))
