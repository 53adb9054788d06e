"""A folder whose files are the parts of one table, as Spark, Dask and DuckDB write it."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from ..checks.values import shown
from ..runtime.communicator import Share
from .errors import FileFault, blaming
from .source import MOST_LAYERS, Source

#: The size of each part, by its path within the folder.
Listing = dict[str, int]
_SERIAL = re.compile(r"[0-9a-f]{8}(-?[0-9a-f]{4}){4}[0-9a-f]{8}|\d+")


class Folder:
    """A folder of parts. Its `name`, `layers` and `notes` serve as those of a `Source` do.

    `parts` is what `listing` gives for the folder, if the caller has that already.
    """

    def __init__(self, path: str, parts: Listing | None = None) -> None:
        parts = parts or listing(path)
        self.name, self.paths = path, [os.path.join(path, name) for name in parts]
        self.sizes = [*parts.values()]
        self.layers = [f"a folder of {len(self.paths):,} part{'s' * (len(self.paths) > 1)}"]
        self.notes: list[str] = []
        #: Columns that are kept in the names of folders, such as year=2024.
        self.keys = {name.partition("=")[0] for p in parts for name in Path(p).parts[:-1]}
        if (Path(path) / "_temporary").exists() and not (Path(path) / "_SUCCESS").exists():
            self.notes.append("it has _temporary and no _SUCCESS, so some parts may be missing")

    def sources(self) -> Iterator[Source]:
        return map(self._open, self.paths)

    def shared_out(self, share: Share) -> Iterator[tuple[Source, Share]]:
        """The parts that a share reads, each with the share of that part to read.

        A share is a range of the parts' concatenated bytes, and gets the parts whose middle lies in
        that range. If there are fewer parts than shares, a plain file is cut between the shares
        that it overlaps. Only those parts are opened.
        """
        (first, last), end = share.of(0, sum(self.sizes)), 0
        for path, size in zip(self.paths, self.sizes, strict=True):
            start, end = end, end + size
            if (overlap := min(last, end) - max(first, start)) <= 0:
                continue
            if len(self.paths) < share.parts and (source := self._open(path)).is_plain:
                yield source, Share(max(first - start, 0), size, overlap)
            elif first <= start + size // 2 < last:
                yield self._open(path), Share()

    def _open(self, path: str) -> Source:
        with blaming(path):
            source = Source(path)
        source.notes = self.notes
        return source


def listing(path: str) -> Listing:
    """The folder's non-empty parts, in order. Names that start with . or _ are left out."""
    if any((Path(path) / log).is_dir() for log in ("_delta_log", ".hoodie")):
        raise FileFault("this table's log says which files are current; export it as Parquet")
    files = sorted(_files(Path(path), 0), key=lambda file: _in_order(str(file)))
    patterns = {_SERIAL.sub("0", file.name): file.name for file in files}
    alike = len(patterns) == 1 and "0" in next(iter(patterns)).partition(".")[0]
    if not alike and not all(re.match(r"part[-._]\d", file.name) for file in files):
        listed = ", ".join(map(shown, [*patterns.values()][:4]))
        raise FileFault(f"the folder's files ({listed}) are not parts of one table; name one")
    sizes = {str(file.relative_to(path)): file.stat().st_size for file in files}
    if not (filled := {name: size for name, size in sizes.items() if size}):
        raise FileFault("the folder holds no part files")
    return filled


def _files(folder: Path, depth: int) -> Iterator[Path]:
    for entry in folder.iterdir():
        if entry.name.startswith((".", "_")):
            continue
        if entry.is_file():
            yield entry
        elif entry.is_dir() and "=" in entry.name and depth < 2 * MOST_LAYERS:
            yield from _files(entry, depth + 1)
        else:
            raise FileFault(f"{shown(entry.name)} in the folder is no part of a table; name a file")


def _in_order(name: str) -> list[str]:
    """A sort key that puts part-9 before part-10."""
    return [piece.zfill(20) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name)]
