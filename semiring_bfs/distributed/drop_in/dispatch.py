"""Send each call of the GraphBLAS C API to SuiteSparse, or to its method on the grid."""

import contextlib
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from ...engines.graphblas import gb
from ...foreign import GbCollection
from ...runtime import graphblas
from ..algebra.terms import describe
from ..comm.process_grid import ProcessGrid
from . import gathering, methods, operations, registry
from .calls import Call, _recorder, call_suitesparse

Method = Callable[[Call], object]
#: The first pattern that a C function's name matches gives its method. Any other function gathers.
METHODS: dict[str, Method] = {
    "_(eWise|apply|select|transpose)": operations.by_entry,
    "_mxm$": operations.product_of_matrices,
    "_(mxv|vxm)$": operations.product_with_vector,
    "_extract$|Matrix_reduce_(Monoid|BinaryOp)$": operations.from_each_tile,
    "_reduce_": operations.to_scalar,
    "assign": operations.assign,
    "GxB_.*_diag$": operations.diagonal,
    "GrB_Matrix_diag$": methods.new_diagonal,
    "_(set|remove)Element": methods.set_element,
    "_extractElement": methods.get_element,
    "_build_": methods.build,
    "_nvals$": methods.nvals,
    "_clear$": methods.clear,
    "_dup$": methods.dup,
    "_resize$": methods.resize,
}
# The stand-in has the answer to these, so they are not collective.
_OF_THE_STAND_IN = ("_nrows", "_ncols", "_size", "_wait")
_FLAGS = (
    "output_replace",
    "mask_complement",
    "mask_structure",
    "transpose_first",
    "transpose_second",
)


def call(name: str, args: list[Any]) -> object:
    """Replaces `graphblas.core.base.call`. Collective if an operand is on a grid."""
    if registry.state.is_local:
        return call_suitesparse(name, args)
    operands = [x for x in map(registry.collection_in, args) if x is not None]
    on_grid = [x for x in operands if registry.is_on_grid(x)]
    if not on_grid:
        return _on_this_rank(name, args)
    if name.endswith(_OF_THE_STAND_IN):
        with registry.on_stand_ins():
            return call_suitesparse(name, args)
    if len(on_grid) == 1 < len(operands) and on_grid[0] is args[0] and registry.is_unused(args[0]):
        registry.forget(args[0])  # What is computed from ordinary objects alone is ordinary.
        return call_suitesparse(name, args)
    ranks, method = registry.grid_of(on_grid[0]), _method_of(name)
    is_inner = name == "GrB_vxm" and isinstance(getattr(args[5], "_parent", None), gb.Vector)
    # A view shares its C object with another object, and so cannot move to the grid.
    into_view = args[0] is operands[0] and args[0]._parent is not None and not is_inner
    if not method or into_view or not all(map(gathering.may_live_on_grid, operands)):
        with gathering.gathering(re.sub(r"^G.B_|_(Monoid|BinaryOp|Semiring|UDT)$", "", name)):
            return call_suitesparse(name, args)
    recorder = _recorder.get(gb.core.base._prev_recorder)
    with statement(ranks, on_grid, name, *map(_described, args)):
        if args[0] is operands[0] and not registry.is_on_grid(args[0]) and not is_inner:
            gathering.adopt(ranks, args[0])
        return (operations.inner_product if is_inner else method)(Call(ranks, name, args, recorder))


@contextlib.contextmanager
def statement(ranks: ProcessGrid, operands: list[GbCollection], *facts: object) -> Iterator[None]:
    """The context for work on tiles, once all ranks have shown the same operands and facts."""
    token = _recorder.set(None)
    try:
        with registry.locally(), graphblas.threads(ranks.threads):
            with ranks.matching("the statement and its data") as signature:
                held = [registry.held(x if x._parent is None else _parent_of(x)) for x in operands]
                if any(x.ranks is not ranks for x in held):
                    raise ValueError("the operands must be on the same grid")
                signature += [*facts, *(x.serial for x in held)]
            for x in held:
                x.numbered()
            yield
    finally:
        _recorder.reset(token)


def _parent_of(view: GbCollection) -> GbCollection:
    return view._parent if registry.is_on_grid(view._parent) else view


def _on_this_rank(name: str, args: list[Any]) -> object:
    """A call with no operand on a grid. If it makes an object for the program, that goes there."""
    result = call_suitesparse(name, args)
    is_new = name.endswith("_new")
    if (is_new or "_import_" in name) and gathering.may_live_on_grid(made := args[0].val):
        if (ranks := registry.grid_for_new_objects()) and is_new:
            registry.register(made, ranks)
        elif ranks:
            gathering.adopt(ranks, made)
    return result


@cache
def _method_of(name: str) -> Method | None:
    return next((method for pattern, method in METHODS.items() if re.search(pattern, name)), None)


def _described(argument: Any) -> object:
    """What the ranks compare of an argument, apart from which matrix or vector it is."""
    if (x := registry.collection_in(argument)) is not None:
        return x.shape, x.dtype.name, registry.is_on_grid(x)
    if isinstance(argument, gb.core.expr.AxisIndex):
        return _described(argument.index)
    if isinstance(argument, gb.core.utils._CArray):
        return gathering.checksum(argument.array)
    if isinstance(argument, gb.core.descriptor.Descriptor):
        return [getattr(argument, flag) for flag in _FLAGS]
    is_named = isinstance(argument, gb.Scalar) or hasattr(type(argument), "opclass")
    return describe(argument) if is_named else None
