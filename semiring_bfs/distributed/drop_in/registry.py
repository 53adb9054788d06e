"""Which of python-graphblas's objects are on a grid, and what the calling thread is doing."""

import contextlib
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from ...engines.graphblas import gb
from ...foreign import GbCollection
from ..algebra.grid_vector import GridVector
from ..algebra.statements import Held, as_column, empty_on, shape_of
from ..algebra.tuples import new
from ..comm.process_grid import ProcessGrid
from . import GatherWarning


class _State(threading.local):
    #: Whether calls go straight to SuiteSparse, as this package's own work on tiles must.
    is_local = False
    #: What to do before the C object of something on the grid is read; None to refuse that.
    on_touch: Callable[[GbCollection], None] | None = None
    #: The grid on which `new_objects_on` puts new objects, whoever makes them.
    forced: ProcessGrid | None = None


state = _State()
# By an object's id: its entries, or just its grid while it has never been used.
_objects: dict[int, Held | ProcessGrid] = {}
_installed: list[ProcessGrid] = []


def install(ranks: ProcessGrid) -> None:
    _installed[:], ranks.thread = [ranks], threading.get_ident()


def installed_grid() -> ProcessGrid | None:
    return next((ranks for ranks in _installed if ranks.is_open and not ranks.is_forked), None)


def grid_for_new_objects() -> ProcessGrid | None:
    """The grid on which an object that is being made should live, if any."""
    if state.forced or not (ranks := installed_grid()):
        return state.forced
    # Find the code that asked for the object, beyond python-graphblas and these patches.
    frame: Any = sys._getframe(1)
    while frame.f_back and _is_machinery(frame.f_globals.get("__name__", "")):
        frame = frame.f_back
    if frame.f_globals.get("__name__", "").startswith("semiring_bfs."):
        return None
    if ranks.size > 1 and ranks.is_other_thread:
        warn("a Matrix or a Vector that another thread makes stays whole on every rank")
        return None
    return ranks


def warn(text: str) -> None:
    """Blame a `GatherWarning` on the first caller outside both libraries."""
    frame: Any = sys._getframe()
    level = 1
    while frame.f_back and (
        _is_machinery(module := frame.f_globals.get("__name__", ""))
        or module.startswith("semiring_bfs.")
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, GatherWarning, stacklevel=level)


def _is_machinery(module: str) -> bool:
    return (
        module.startswith(("graphblas.", f"{__package__}.", "contextlib"))
        and ".tests" not in module
    )


def register(x: GbCollection, entries: Held | ProcessGrid) -> None:
    """Put x on the grid. Its C object must be empty. When x is deleted, `forget` is called."""
    _objects[id(x)] = entries


def forget(x: GbCollection) -> None:
    """Make x an ordinary object again, with whatever its C object holds."""
    _objects.pop(id(x), None)


def is_on_grid(x: object) -> bool:
    return id(x) in _objects


def is_unused(x: GbCollection) -> bool:
    return isinstance(_objects.get(id(x)), ProcessGrid) and x._parent is None


def grid_of(x: GbCollection) -> ProcessGrid:
    entries = _objects[id(x)]
    return entries if isinstance(entries, ProcessGrid) else entries.ranks


def held(x: GbCollection) -> Held:
    """What holds x's entries. Collective only for the view of a vector as an n × 1 matrix."""
    if not isinstance(entries := _objects[id(x)], ProcessGrid):
        return entries
    if x._parent is not None:
        vector = held(x._parent)
        assert isinstance(vector, GridVector)
        return as_column(vector)
    with locally():
        made = _objects[id(x)] = empty_on(entries, x.dtype, x.shape)
    return made


def handle_for(entries: Held) -> GbCollection:
    """A new Matrix or Vector on the grid that shares these entries. Not collective."""
    with locally():
        made = new(entries.dtype, shape_of(entries))
    register(made, entries)
    return made


def collection_in(argument: object) -> GbCollection:
    """The Matrix or Vector behind an argument of a call, such as a mask; or else None."""
    if isinstance(argument, gb.core.mask.Mask):
        return argument.parent
    if type(argument) is gb.core.matrix.TransposedMatrix:
        return argument._matrix  # type: ignore[attr-defined]
    return argument if isinstance(argument, gb.Matrix | gb.Vector) else None


@contextlib.contextmanager
def locally(on_touch: Callable[[GbCollection], None] | None = None) -> Iterator[None]:
    """A context in which all calls go straight to SuiteSparse."""
    before = state.is_local, state.on_touch
    state.is_local, state.on_touch = True, on_touch or state.on_touch
    try:
        yield
    finally:
        state.is_local, state.on_touch = before


def on_stand_ins() -> contextlib.AbstractContextManager[None]:
    """`locally`, where an object on the grid shows its empty C object."""
    return locally(lambda _: None)


@contextlib.contextmanager
def new_objects_on(ranks: ProcessGrid) -> Iterator[None]:
    """A context in which the package's own code makes its Matrices and Vectors on the grid."""
    before, state.forced = state.forced, ranks
    try:
        yield
    finally:
        state.forced = before
