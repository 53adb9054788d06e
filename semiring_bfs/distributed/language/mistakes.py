"""Refuse a bad statement on every rank."""

import contextlib
from collections.abc import Iterator

from ..comm.process_grid import ProcessGrid


@contextlib.contextmanager
def raising_on_all(ranks: ProcessGrid) -> Iterator[None]:
    """Guard a part of a statement that communicates only if its arguments are wrong.

    Every statement starts with `collective_errors`. A rank with a bad argument enters that check at
    once. The other ranks meet it there, and all raise.
    """
    try:
        yield
    except Exception as error:
        if getattr(error, "on_every_rank", False):
            raise
        with ranks.collective_errors():
            raise
