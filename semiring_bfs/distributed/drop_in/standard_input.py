"""Give every rank the job's standard input, which an MPI launcher sends to rank 0 alone."""

import io
import os
import sys
from typing import Any

from ..comm.process_grid import ProcessGrid


class _Broadcast(io.RawIOBase):
    """Every read is collective. All ranks get the same bytes, so their buffers empty together."""

    name = "<stdin>"

    def __init__(self, ranks: ProcessGrid) -> None:
        self._ranks = ranks

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        ranks = self._ranks
        with ranks.matching("a read of the standard input") as signature:
            signature.append(("read", len(buffer)))
            data = b"" if ranks.rank else os.read(0, len(buffer))
        data = ranks.world.comm.bcast(data)
        buffer[: len(data)] = data
        return len(data)


def share(ranks: ProcessGrid) -> None:
    """Replace `sys.stdin`. Not collective."""
    if ranks.size == 1:
        return
    if ranks.rank:  # MPICH never closes this pipe, so a read of the descriptor itself would hang.
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    text = sys.stdin or sys.stdout
    sys.stdin = io.TextIOWrapper(io.BufferedReader(_Broadcast(ranks)), text.encoding, text.errors)
