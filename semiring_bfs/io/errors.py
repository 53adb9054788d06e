"""Why a file cannot be read, or may have been read wrongly."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator


class FileFault(ValueError):
    """What is wrong with a file, and where. `read_graph` adds the file's name."""

    def __init__(self, cause: str, line: int | None = None, file: str | None = None) -> None:
        super().__init__(cause, line, file)
        self.cause, self.line, self.file = cause, line, file

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        place += [f"line {self.line}"] if self.line else []
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class Doubt(str):
    """A note that Python callers also get as a warning.

    It marks a guess that the result would not show to be wrong, such as the choice of a column of
    weights.
    """


def warn_of_doubts(name: str, notes: Iterable[str]) -> None:
    """Warn of each `Doubt` among the notes on the file `name`.

    Call this directly from a public function, so that the warnings point at the user's code.
    """
    for note in notes:
        if isinstance(note, Doubt):
            warnings.warn(f"{name}: {note}", stacklevel=3)


class NotShareable(Exception):
    """The ranks cannot each read a share of this input, so one rank must read all of it."""


@contextlib.contextmanager
def blaming(name: str) -> Iterator[None]:
    """Add a file's name to the faults raised in the block, unless they name a file already."""
    try:
        yield
    except FileFault as fault:
        raise FileFault(fault.cause, fault.line, fault.file or name) from None
    except MemoryError as error:
        named = MemoryError(f"{name}: {error}")
        vars(named).update(vars(error))  # Keep what `declared_graph` has noted.
        raise named from None


@contextlib.contextmanager
def parsing(what: str) -> Iterator[None]:
    """Turn the errors of another library's parser into a `FileFault` about the format `what`.

    Such a parser may raise any kind of error on a damaged file.
    """
    try:
        yield
    except (FileFault, MemoryError, NotShareable):
        raise
    except RecursionError:
        raise FileFault(f"the {what} is nested too deeply") from None
    except Exception as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
        raise FileFault(f"the {what} is damaged or cut short ({cause[:200]})") from None
