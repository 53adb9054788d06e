"""Count what one rank sends and receives, by watching its calls of mpi4py.

A *peer* is a rank with which this one exchanges data of its own: point to point, in an all-to-all,
or as the root of a gather. A reduction, a broadcast or an allgather runs along a tree, so it counts
as ⌈log₂ size⌉ messages, and adds no peer.
"""

import contextlib
import pickle
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from semiring_bfs.distributed.comm.process_grid import ProcessGrid


class Traffic:
    """A rank's peers, the messages that it sends, and the bytes that it sends and receives."""

    def __init__(self) -> None:
        self.peers: set[int] = set()
        self.messages = self.sent = self.received = 0

    @classmethod
    @contextlib.contextmanager
    def of(cls, ranks: ProcessGrid) -> Iterator["Traffic"]:
        """Count the traffic of the ``with`` block in the grid, its rows and its columns."""
        traffic, (pr, pc), (i, j) = cls(), ranks.shape, ranks.coords
        members = range(pr * pc), range(i * pc, i * pc + pc), range(j, pr * pc, pc)
        channels = ranks.world, ranks.row, ranks.column
        comms = [channel.comm for channel in channels]
        for channel, in_world in zip(channels, members, strict=True):
            channel.comm = _Watched(channel.comm, in_world, traffic)
        try:
            yield traffic
        finally:
            for channel, comm in zip(channels, comms, strict=True):
                channel.comm = comm


class _Watched:
    """A communicator that passes each call on. A call that it cannot count is an error."""

    def __init__(self, comm: Any, in_world: range, traffic: Traffic) -> None:
        self._comm, self._in_world, self._traffic = comm, in_world, traffic

    def __getattr__(self, name: str) -> Any:
        method = getattr(self._comm, name)
        if name in ("Probe", "Iprobe", "Abort", "Split", "Barrier"):
            return method

        def call(*arguments: Any) -> Any:
            result = method(*arguments)
            self._count(name, arguments, result)
            return result

        return call

    def _count(self, name: str, given: tuple[Any, ...], result: Any) -> None:
        size, rank = self._comm.size, self._comm.rank
        if name == "Isend":
            self._with([(given[1], given[0][0].nbytes)], [])
        elif name == "Irecv":
            self._with([], [(given[1], given[0][0].nbytes)])
        elif name == "Recv":  # Its buffer is only a bound, and its status has the length.
            self._with([], [(given[1], given[3].Get_count())])
        elif name == "Alltoallv":
            self._with(enumerate(given[0][1]), enumerate(given[1][1]))
        elif name == "Alltoall":
            each = [(peer, given[0].nbytes // size) for peer in range(size)]
            self._with(each, each)
        elif name == "gather" and result is None:
            self._with([((*given, 0)[1], _pickled(given[0]))], [])
        elif name == "gather":
            self._with([], [(peer, _pickled(v)) for peer, v in enumerate(result) if peer != rank])
        elif name == "scatter" and given[0] is None:
            self._with([], [(given[1], _pickled(result))])
        elif name == "scatter":
            self._with(enumerate(map(_pickled, given[0])), [])
        elif name in ("Allreduce", "Allgather", "Allgatherv", "Iallgatherv"):
            self._along_a_tree(np.asarray(given[1][0] if name[-1] == "v" else given[1]).nbytes)
        elif name in ("allreduce", "exscan", "bcast"):
            self._along_a_tree(_pickled(result))
        else:
            raise NotImplementedError(f"{name} is not counted")

    def _with(self, sends: Iterable[tuple[int, int]], receives: Iterable[tuple[int, int]]) -> None:
        traffic, rank = self._traffic, self._comm.rank
        sends, receives = ([(r, n) for r, n in way if n and r != rank] for way in (sends, receives))
        traffic.peers |= {self._in_world[peer] for peer, _ in sends + receives}
        traffic.messages += len(sends)
        traffic.sent += sum(nbytes for _, nbytes in sends)
        traffic.received += sum(nbytes for _, nbytes in receives)

    def _along_a_tree(self, nbytes: int) -> None:
        if steps := (self._comm.size - 1).bit_length():
            self._traffic.messages += steps
            self._traffic.sent += nbytes
            self._traffic.received += nbytes


def _pickled(value: object) -> int:
    return len(pickle.dumps(value))
