"""`graphblas.io.mmread` on the grid: each rank parses its own share of the file's lines.

SciPy's parser gets each share under a header of its own, so the values, the types and the mirror
images are those of `mmread`. Any other source is read whole by every rank.
"""

import io
import os
from collections.abc import Callable, Iterator
from functools import wraps
from typing import IO, Any

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbMatrix
from ...runtime import graphblas
from ..algebra import statements
from ..algebra.tiled_matrix import TiledMatrix
from ..algebra.tuples import Tuples
from ..comm.process_grid import ProcessGrid
from . import registry

# The bytes that are parsed at a time.
CHUNK = 1 << 24


def in_shares(mmread: Callable[..., GbMatrix]) -> Callable[..., GbMatrix]:
    @wraps(mmread)
    def read(
        source: Any, engine: str = "auto", *, dup_op: Any = None, name: Any = None, **more: Any
    ) -> GbMatrix:
        ranks = None if registry.state.is_local else registry.grid_for_new_objects()
        is_plain = (
            isinstance(source, str | os.PathLike) and engine in ("auto", "scipy") and not more
        )
        if ranks and is_plain and (held := _read(ranks, source, dup_op)):
            made = registry.handle_for(held)
            made.name = name or made.name
            return made
        return mmread(source, engine, dup_op=dup_op, name=name, **more)

    return read


def _read(ranks: ProcessGrid, path: Any, dup_op: Any) -> TiledMatrix | None:
    """The matrix, or None for a file that is not plain coordinates, or is faulty. Collective."""
    from scipy.io import mminfo

    try:
        nrows, ncols, declared, layout, *_ = mminfo(path)
        with open(path, "rb") as file:
            is_plain = layout == "coordinate" and file.read(2) == b"%%"
            parts = list(_parts(file, ranks, f"{nrows} {ncols}")) if is_plain else []
    except (OSError, ValueError, OverflowError):  # `mmread` words the error, with the right line.
        is_plain = False
    if ranks.any(not is_plain) or ranks.sum(sum(count for count, _ in parts)) != declared:
        return None
    ranks.check_same("the file", nrows, ncols, os.path.getsize(path))
    arrays = zip(*((part.row, part.col, part.data) for _, part in parts), strict=True)
    rows, columns, values = map(np.concatenate, arrays)
    del parts, arrays
    with registry.locally(), graphblas.threads(ranks.threads):
        held = TiledMatrix.empty(ranks, gb.dtypes.lookup_dtype(values.dtype), nrows, ncols)
        statements.build_from_shares(held, Tuples((rows, columns), values), dup_op)
    return held


def _parts(file: IO[bytes], ranks: ProcessGrid, shape: str) -> Iterator[tuple[int, Any]]:
    """The number of lines and SciPy's matrix for each chunk of this rank's share; at least one."""
    from scipy.io import mmread

    file.seek(0)
    banner = file.readline()
    while (line := file.readline()) and line.strip()[:1] in (b"%", b""):
        pass
    start, stop = ranks.share.of(file.tell(), os.fstat(file.fileno()).st_size)
    file.seek(start - 1)
    file.readline()  # A line belongs to the share in which it starts.
    while True:
        text = file.read(max(min(stop - file.tell(), CHUNK), 0))
        text += file.readline() if text[-1:] not in (b"\n", b"") else b""
        count = text.count(b"\n") + (text[-1:] not in (b"\n", b""))
        if b"\n\n" in b"\n" + text or b"\n\r\n" in b"\n" + text:
            count = sum(bool(line.strip()) for line in text.splitlines())
        yield (
            count,
            mmread(
                io.BytesIO(b"%s%s %d\n%s" % (banner, shape.encode(), count, text)), spmatrix=False
            ),
        )
        if file.tell() >= stop:
            return
