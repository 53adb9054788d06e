"""The left-hand side of a statement: `w(mask, accum, replace=True)` and `w[index]`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...checks import arguments
from ...checks.values import as_integer, ids_of, shown
from ...engines.graphblas import gb
from ...foreign import GbOperator, GbType, GbVector
from ...model.face import Face
from ...runtime import graphblas
from ..algebra import terms
from ..algebra.grid_vector import GridVector, Mask
from ..algebra.terms import Index, Update
from . import bridge
from .expressions import Expression, adopted, mask_of, scalar_of, vector_of
from .keywords import also_named
from .mistakes import raising_on_all
from .syntax import KINDS, Scalar

# The keys of a target without an index.
_WHOLE = object()


class Updater:
    """`w(...)`, or with an `index`, `w(...)[index]`: a target that waits for its value.

    Making one does not communicate. Assigning to it, with `<<` or `=`, is collective.
    """

    def __init__(
        self, w: GridVector, how: Update, keys: object = _WHOLE, is_submask: bool = False
    ) -> None:
        self._w, self._how, self._keys, self._is_submask = w, how, keys, is_submask
        self._index = None if keys is _WHOLE else index_of(keys, w.size)

    def __lshift__(self, value: object) -> None:
        w, index, value = self._w, self._index, adopted(self._w.ranks, value)
        is_scalar = not isinstance(value, Face | Expression)
        if isinstance(index, np.ndarray) and (
            not is_scalar or (self._is_submask and self._how.mask)
        ):
            return self._invoke(self._assign_to_region, self._how.mask, value)
        with raising_on_all(w.ranks):
            if is_scalar:
                term, index = terms.of_scalar(w, scalar_of(value)), ... if index is None else index
            else:
                is_vector = isinstance(value, Face)
                term = terms.of_vector(vector_of(value)) if is_vector else value.term
        return terms.write(w, term, self._how, index)

    def _invoke(self, function: Callable[..., Any], *args: object) -> Any:  # noqa: ANN401
        origin = bridge.Origin(self._w.ranks, KINDS["vector"])
        return bridge.invoke(origin, function, bridge.registry.handle_for(self._w), *args)

    def _assign_to_region(self, w: GbVector, mask: object, value: object) -> None:
        how = {"mask": mask, "accum": self._how.accum, "replace": self._how.replace}
        (w[self._keys](**how) if self._is_submask else w(**how)[self._keys]) << value

    update = also_named(expr="value")(__lshift__)

    def __getitem__(self, keys: object) -> "Updater":
        with raising_on_all(self._w.ranks):
            return Updater(self._w, self._how, keys)

    def __setitem__(self, keys: object, value: object) -> None:
        self[keys] << value

    __iter__ = None


class Entry(Updater, Scalar):
    """`w[index]`, which may also be read, or be given a mask after the index."""

    def __call__(self, *given: object, **named: object) -> Updater:
        with raising_on_all(self._w.ranks):
            how = update_of(self._w, *given, **named)
        return Updater(self._w, how, self._keys, is_submask=True)

    @property
    def is_subvector(self) -> bool:
        return not isinstance(self._index, np.ndarray) or self._index.ndim > 0

    def new(self, dtype: GbType = None, *, mask: object = None, name: str | None = None) -> Any:  # noqa: ANN401
        """One entry as a ``graphblas.Scalar``, or several as a `DistVector`. Collective."""
        w, index = self._w, self._index
        if self.is_subvector:
            return self._invoke(lambda x, mask: x[self._keys].new(dtype, mask=mask), mask)
        assert isinstance(index, np.ndarray)
        w.ranks.check_same("the index", int(index), w.serial)
        owners, local = w.index_map.locate(index.ravel())
        with graphblas.threads(w.ranks.threads):
            ours = w.piece.get(int(local[0])) if owners[0] == w.ranks.rank else None
            scalar = gb.Scalar(w.piece.dtype)
            scalar.value = w.ranks.world.comm.bcast(ours, int(owners[0]))
            return scalar.dup(dtype)

    def _as_graphblas(self) -> object:
        return bridge.unwrapped(self.new())

    def __getattr__(self, name: str) -> object:
        if name.startswith("_") or not self.is_subvector:
            return super().__getattr__(name)
        return getattr(self.new(), name)

    def __repr__(self) -> str:
        return "<entries of a DistVector: assign with <<, or read one with .value>"


def update_of(
    w: GridVector,
    *given: object,
    mask: object = None,
    accum: GbOperator = None,
    replace: object = False,
    **others: object,
) -> Update:
    """Parse the arguments of `w(...)`. As in python-graphblas, unnamed ones come in any order."""
    if others:
        raise NotImplementedError(f"the option {next(iter(others))} is not supported on the grid")
    given, mask = tuple(adopted(w.ranks, item) for item in given), adopted(w.ranks, mask)
    is_mask = [isinstance(item, Mask | Face | Expression) or _is_local(item) for item in given]
    masks = [item for item, flag in zip(given, is_mask, strict=True) if flag]
    rest = [item for item, flag in zip(given, is_mask, strict=True) if not flag]
    if len(masks := masks + [mask] * (mask is not None)) > 1:
        raise TypeError("there may be only one mask")
    # Let python-graphblas parse the rest, and choose the accumulator's types, on a stand-in.
    under, piece = mask_of(next(iter(masks), None)), terms.stand_in(w)
    tried = piece(
        *rest, mask=under and piece.S, accum=accum, replace=arguments.flag("replace", replace)
    )
    if getattr(accum := tried.kwargs["accum"], "is_positional", False):
        raise ValueError(f"{accum} is positional, which an accumulator on the grid may not be")
    return Update(under, accum, tried.kwargs["replace"])


def index_of(keys: object, size: int) -> Index:
    """Parse what stands in `w[...]` into global indices. Negative ones count from the end."""
    if keys is ... or (isinstance(keys, slice) and keys == slice(None)):
        return ...
    if isinstance(keys, slice):
        return np.arange(*keys.indices(size))
    if (one := as_integer(keys)) is not None:
        if not -size <= one < size:
            raise IndexError(f"the index {one} is out of range for a vector of size {size}")
        return np.array(one % size)
    indices = ids_of(keys, "indices") if isinstance(keys, list | range | np.ndarray) else None
    if indices is None or indices.ndim != 1 or (len(indices) and indices.dtype.kind not in "iu"):
        raise TypeError(f"an index must be a position, a slice or a list, not {shown(keys)}")
    for end in (indices.min(), indices.max()) if len(indices) else ():
        index_of(end, size)
    return np.unique(indices.astype(np.int64) % max(size, 1))


def _is_local(item: object) -> bool:
    """Whether an argument is python-graphblas's own vector or mask, which `mask_of` refuses."""
    return isinstance(item, gb.Vector | gb.core.mask.Mask)
