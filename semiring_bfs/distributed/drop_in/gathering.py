"""Run a method of python-graphblas on whole operands: an export, or a form that is not distributed.

Inside `gathering`, the first use of an operand's C object fills it with the entries of all ranks.
At the end the C objects are emptied again, and any changes and results go back to the grid.
"""

import contextlib
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...engines.graphblas import gb
from ...foreign import GbCollection
from ...runtime import graphblas
from ..algebra import statements
from ..algebra.statements import Held, How
from ..algebra.tuples import Tuples, new
from ..comm.process_grid import ProcessGrid
from . import registry

# An entry's indices and value as they arrive, while they are sorted, and as the method uses them.
_BYTES_PER_ENTRY = 80


class Gathered:
    """The operands that one method has gathered. `form` names the method in messages."""

    def __init__(self, form: str, is_export: bool) -> None:
        self.form, self.is_export = form, is_export
        self.filled: dict[int, GbCollection] = {}
        self.ranks: ProcessGrid | None = None
        #: Whether to gather without a warning, because it is asked for or has been given.
        self.is_quiet = is_export

    def fill(self, x: GbCollection) -> None:
        """Give x's C object the entries of all ranks, unless it has them. Collective."""
        x = x if x._parent is None or not registry.is_on_grid(x._parent) else x._parent
        if id(x) in self.filled:
            return
        held = registry.held(x)
        self.ranks = ranks = held.ranks
        ranks.check_same("the statement", self.form, held.serial)
        with graphblas.threads(ranks.threads):
            entries = Tuples.of(statements.local_of(held.numbered()))
            total = int(ranks.sum(entries.size))
            what = f"{self.form}, which gathers {total:,} entries on every rank,"
            ranks.require(_BYTES_PER_ENTRY * total, what)
            if total and not self.is_quiet:
                self.is_quiet = True
                text = f"{self.form} has no distributed method, so every rank gathers its operands"
                registry.warn(text)
            entries, self.filled[id(x)] = entries.allgathered(ranks.world), x
            entries.build_into(x)

    def spread(self, result: Any) -> Any:
        """A result, or those in a list or a tuple, on the operands' grid. Collective."""
        if type(result) in (list, tuple) and not self.is_export:
            return type(result)(map(self.spread, result))
        if not self.ranks or not may_live_on_grid(result) or registry.is_on_grid(result):
            return result
        _from_rank_0(held := statements.empty_on(self.ranks, result.dtype, result.shape), result)
        made = registry.handle_for(held)
        made.name = result.name
        return made

    def give_back(self) -> None:
        """Empty the C objects. Unless the method is an export, the grid takes their entries."""
        for x in self.filled.values():
            if x.gb_obj == gb.core.NULL or x.gb_obj[0] == gb.core.NULL:
                # The method has taken the object's memory for good.
                registry.forget(x)
            elif self.is_export:
                x.clear()
            else:
                _from_rank_0(registry.held(x), x)


@contextlib.contextmanager
def gathering(form: str, is_export: bool = False) -> Iterator[Gathered]:
    """A context for a method that needs whole operands. An export changes none. Collective."""
    gathered = Gathered(form, is_export)
    with registry.locally(gathered.fill):
        try:
            yield gathered
        finally:
            with registry.on_stand_ins():
                gathered.give_back()


def may_live_on_grid(x: object) -> bool:
    """Whether x is a Matrix or a Vector of a built-in type. Others stay whole on every rank."""
    return isinstance(x, gb.Matrix | gb.Vector) and not x.dtype._is_udt


def share_of(ranks: ProcessGrid, whole: GbCollection) -> Held:
    """Distribute the entries of an ordinary object, which every rank has alike. Collective."""
    with registry.locally(), graphblas.threads(ranks.threads):
        held = statements.empty_on(ranks, whole.dtype, whole.shape)
        entries = Tuples.of(whole)
        ranks.check_same(
            "the data", whole.shape, *map(checksum, [*entries.indices, entries.values])
        )
        statements.keep_share(held, entries)
    return held


def adopt(ranks: ProcessGrid, whole: GbCollection) -> None:
    """Move such an object to the grid. Collective."""
    held = share_of(ranks, whole)
    with registry.locally():
        whole.clear()
    registry.register(whole, held)


def checksum(array: np.ndarray) -> tuple[int, int]:
    """What the ranks compare in place of an array."""
    distinct = array[:1] if array.size and not array.strides[0] else array
    return len(array), zlib.crc32(np.ascontiguousarray(distinct).data)


def _from_rank_0(held: Held, x: GbCollection) -> None:
    """Replace `held` by rank 0's C object of x, and empty that. Random results differ by rank."""
    with registry.on_stand_ins(), graphblas.threads(held.ranks.threads):
        local = new(x.dtype, x.shape) if held.ranks.rank else x.dup()
        x.clear()
        statements.reset(held, x.shape)
        statements.scattered(held, How(), local)
