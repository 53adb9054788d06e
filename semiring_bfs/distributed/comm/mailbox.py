"""An all-to-all whose messages leave one by one, while the ranks go on computing."""

from typing import TYPE_CHECKING

import numpy as np

from ...runtime import pool
from .channel import Channel

if TYPE_CHECKING:
    from mpi4py.MPI import Request


class Mailbox:
    """Carries any number of arrays of 64-bit integers between the ranks of a channel.

    A receiver does not know what will come, and learns of each message by probing for `tag`. An
    empty message says that its sender has no more.
    """

    def __init__(self, channel: Channel, tag: int) -> None:
        self.channel, self.tag = channel, tag
        self._arrived: list[np.ndarray] = []
        self._requests: list[Request] = []
        self._status, self._finished = channel.mpi.Status(), 0

    def send(self, rank: int, message: np.ndarray) -> None:
        """Start to send a message that is not empty. The caller must not change it afterwards."""
        if rank == self.channel.rank:
            self._arrived.append(message)
        else:
            self._post(rank, message)

    def poll(self) -> None:
        """Start to receive whatever has been announced, and let all of the rank's messages move.

        MPI works on messages only during a call into the library.
        """
        while self.channel.comm.Iprobe(self.channel.mpi.ANY_SOURCE, self.tag, self._status):
            self._accept()

    def collect(self) -> list[np.ndarray]:
        """Wait for all messages to this rank, and return them in any order. Collective.

        The ranks must meet in another collective call before any sends with this tag again.
        """
        channel = self.channel
        for step in range(1, channel.size):
            self._post((channel.rank + step) % channel.size, np.empty(0, np.int64))
        while self._finished < channel.size - 1:
            channel.comm.Probe(channel.mpi.ANY_SOURCE, self.tag, self._status)
            self._accept()
        channel.wait(self._requests)
        return self._arrived

    def _post(self, rank: int, message: np.ndarray) -> None:
        self._requests.append(
            self.channel.comm.Isend([message, self.channel.mpi.INT64_T], rank, self.tag)
        )
        self.channel.meter.sent += message.nbytes

    def _accept(self) -> None:
        """Start to receive the message that the last probe found."""
        word, sender = self.channel.mpi.INT64_T, self._status.Get_source()
        message = pool.empty(self._status.Get_count(word), np.int64)
        self._requests.append(self.channel.comm.Irecv([message, word], sender, self.tag))
        if len(message):
            self._arrived.append(message)
        else:
            self._finished += 1
