"""A fingerprint of everything that a kernel is compiled against."""

import hashlib
import re
from functools import cache
from pathlib import Path

import llvmlite
import numpy as np
from numba import config

# A kernel sees only its module's globals, so imports inside functions do not count.
_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.M)


@cache
def stamp(file: Path) -> str:
    """Covers a module, all that it imports from this package at any remove, and the compiler."""
    digest, waiting, seen = hashlib.sha256(), [file], {file}
    digest.update(repr((llvmlite.__version__, np.__version__, config.BOUNDSCHECK)).encode())
    while waiting:
        source, imported = _read(waiting.pop())
        digest.update(source)
        waiting += [path for path in imported if path not in seen]
        seen.update(imported)
    return digest.hexdigest()


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """A module's source, and the files of its relative imports."""
    source, candidates = file.read_bytes(), []
    for dots, module, names in _IMPORT.findall(source.decode()):
        home = file.parents[len(dots) - 1].joinpath(*module.split("."))
        for path in [home, *(home / name for name in re.findall(r"\b[a-z]\w*", names))]:
            candidates += [path.with_name(f"{path.name}.py"), path / "__init__.py"]
    return source, [path for path in candidates if path.is_file()]
