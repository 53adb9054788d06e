"""Make sure that the ranks of a grid all mean one file, so that they never blend several.

Rank 0 describes the file or the folder's parts, and every other rank compares what it will read
with that description. If the inodes and the times agree, the ranks have one file on a shared file
system. Otherwise they have copies, and one rank for each copy hashes it in full.
"""

import hashlib
import os
from typing import NamedTuple

from ...io.errors import blaming
from ...io.folder import Listing, listing
from ...io.reading import file_name
from ...runtime.launcher import SERIAL
from ..comm.process_grid import ProcessGrid

_SAMPLES, _SAMPLE_SIZE = 32, 4096
# What tells a file from a copy of it. The device number is left out: it differs between hosts.
_Identity = tuple[int, ...]


class Input(NamedTuple):
    """What the ranks have agreed to read."""

    is_pipe: bool
    parts: Listing | None  # Those of a folder.


def check_one_file(ranks: ProcessGrid, path: object) -> Input:
    """Raise unless every rank sees the same bytes. Collective."""
    parts, identities = None, []
    with ranks.collective_errors():
        name = file_name(path)
        is_folder = name != "-" and os.path.isdir(name)
        is_pipe = name == "-" or (
            os.path.exists(name) and not is_folder and not os.path.isfile(name)
        )
        outline = name if is_pipe else is_folder or _samples(name)
        identity = () if is_pipe else _identity(name)
        if is_folder and ranks.rank == 0:
            with blaming(name):
                parts = listing(name)
            identities = [_identity(os.path.join(name, part)) for part in parts]
    first = ranks.world.comm.bcast((name, outline, identity, parts, identities))
    first_name, first_outline, first_identity, parts, identities = first
    _refuse_if(ranks, outline != first_outline, first_name, name)
    with ranks.collective_errors():
        # A part that was rewritten in place leaves its folder's identity as it was.
        is_copy = identity != first_identity or _has_other_parts(ranks, name, parts, identities)
    if ranks.any(is_copy):
        _compare_copies(ranks, first_name, name, is_folder)
    return Input(is_pipe, parts)


def _has_other_parts(
    ranks: ProcessGrid, folder: str, parts: Listing | None, identities: list[_Identity]
) -> bool:
    """Whether the first part, or one that overlaps this rank's share, is not rank 0's file."""
    (first, last), end = ranks.share.of(0, sum((parts or {}).values())), 0
    for (part, size), identity in zip((parts or {}).items(), identities, strict=True):
        start, end = end, end + size
        is_read = not start or (start < last and first < end)
        if is_read and _identity(os.path.join(folder, part)) != identity:
            return True
    return False


def _compare_copies(ranks: ProcessGrid, first_name: str, name: str, is_folder: bool) -> None:
    """Raise unless each copy has the digest of rank 0's. Collective."""
    with ranks.collective_errors(), blaming(name):
        files = [os.path.join(name, part) for part in listing(name)] if is_folder else [name]
        identity = hashlib.sha256(ascii([*map(_identity, files)]).encode()).digest()
    # The ranks of one copy mostly get a colour of their own, and its lowest rank hashes the copy.
    group = ranks.world.comm.Split(int.from_bytes(identity[:3]), ranks.rank)
    is_hashing = group.bcast(identity) != identity or group.rank == 0
    group.Free()
    with ranks.collective_errors():
        digest = hashlib.sha256()
        for file in files if is_hashing else ():
            digest.update(os.path.relpath(file, name).encode(errors="replace") + _digest(file))
    differs = ranks.world.comm.bcast(digest.digest()) != digest.digest()
    _refuse_if(ranks, is_hashing and differs, first_name, name)


def _refuse_if(ranks: ProcessGrid, differs: bool, first_name: str, name: str) -> None:
    with ranks.collective_errors():
        if differs:
            raise ValueError(
                f"a grid reads one file, but {first_name} on rank 0 differs from {name} "
                f"on rank {ranks.rank}; {SERIAL} (in Python, use read_graph)"
            )


def _identity(name: str) -> _Identity:
    status = os.stat(name)
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _digest(name: str) -> bytes:
    with open(name, "rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _samples(name: str) -> tuple[int, bytes]:
    """A file's size, and a hash of samples of it."""
    with open(name, "rb", buffering=0) as file:
        size, digest = os.fstat(file.fileno()).st_size, hashlib.sha256()
        for k in range(_SAMPLES):
            file.seek(size * k // _SAMPLES)
            digest.update(file.read(_SAMPLE_SIZE))
    return size, digest.digest()
