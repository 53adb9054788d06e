"""Every change that is made to python-graphblas. None affects an object that is not on a grid."""

import inspect
import sys
from collections.abc import Callable
from functools import cache, wraps
from importlib import import_module
from typing import Any

from ...engines.graphblas import gb
from ...foreign import GbCollection
from ..algebra import reduction
from ..algebra.grid_vector import Mask
from ..algebra.statements import stored
from ..algebra.tuples import common_value, iso_value
from . import dispatch, gathering, matrix_market, methods, registry
from .registry import is_on_grid, state

Function = Callable[..., Any]
_CALLERS = "base", "matrix", "vector", "ss.matrix", "ss.vector"
# The methods of `A.ss` that go through `dispatch.call` alone, and those that only read.
_DISTRIBUTED = {"build_diag", "build_scalar"}
_EXPORTS = {"export", "head", "serialize", "iterkeys", "itervalues", "iteritems"}


@cache
def for_operands() -> None:
    """Let python-graphblas compute with objects that are on a grid."""
    for module in _CALLERS:
        import_module(f"graphblas.core.{module}").call = dispatch.call  # type: ignore[attr-defined]
    for kind in gb.Matrix, gb.Vector:
        kind.gb_obj = _guarded(gb.core.base.BaseType.gb_obj)
        kind.__del__ = _forgetting(kind.__del__)
        kind._nvals = _property(kind._nvals, lambda x: methods.count_of(registry.held(x)))
        kind.__sizeof__ = _property(property(kind.__sizeof__), _nbytes).fget
        kind.from_scalar = classmethod(_filled_on_grid(kind.from_scalar.__func__))
        for name in {"to_coo", "to_dense", "_to_csx"} & vars(kind).keys():
            setattr(kind, name, _gathering(getattr(kind, name), f"{kind.__name__}.{name}", True))
        _patch_ss(kind.ss, kind.__name__)
    gb.core.matrix.TransposedMatrix._nvals = property(lambda view: view._matrix._nvals)
    gb.Vector._as_matrix = _as_column(gb.Vector._as_matrix)
    gb.Matrix._as_vector = _as_vector(gb.Matrix._as_vector)
    for name in "_as_vector", "_as_matrix":
        setattr(gb.Scalar, name, _within(registry.locally, getattr(gb.Scalar, name)))
    config = gb.core.ss.config.BaseConfig
    for name in "__getitem__", "__setitem__":  # Settings are kept, and do not apply to the tiles.
        setattr(config, name, _within(_on_stand_ins_unless_gathering, getattr(config, name)))
    aggregator = gb.core.operator.agg.TypedAggregator
    aggregator._new = _aggregating(aggregator._new)


@cache
def for_programs() -> None:
    """Also read files in shares, and take a `DistMatrix` or a `DistVector` as any operand."""
    for_operands()
    gb.io.mmread = matrix_market.in_shares(gb.io.mmread)
    core = gb.core
    setattr(gb, "init", _init)  # noqa: B010
    kinds = [core.base.BaseType, gb.Matrix, gb.Vector, core.matrix.TransposedMatrix, core.mask.Mask]
    kinds += [core.expr.Updater, core.expr.Assigner, core.expr.AmbiguousAssignOrExtract]
    kinds += [core.base.BaseExpression, core.matrix.MatrixExpression, core.vector.VectorExpression]
    kinds += [kind for kind in vars(core.infix).values() if _is_infix(kind)]
    for kind in kinds:
        for name, method in list(vars(kind).items()):
            is_public = not name.startswith("_") or name.endswith("__")
            if inspect.isfunction(method) and is_public and name not in ("__del__", "__init__"):
                setattr(kind, name, _taking_faces(method))


def _init(backend: str = "suitesparse", blocking: bool = False) -> None:
    """Replaces `graphblas.init`, which has run. Blocking changes no result, and is ignored."""
    if backend != "suitesparse":
        raise ValueError(
            f"on the grid, python-graphblas's backend is 'suitesparse', not {backend!r}"
        )


def _is_infix(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, gb.core.expr.InfixExprBase)


def unwrapped(value: Any) -> Any:
    """python-graphblas's object for one of this package's, such as a `DistMatrix`."""
    if isinstance(value, Mask):
        handle = registry.handle_for(value.vector)
        mask = handle.S if value.structural else handle.V
        return ~mask if value.complement else mask
    return value._as_graphblas() if hasattr(type(value), "_as_graphblas") else value


def _taking_faces(method: Function) -> Function:
    @wraps(method)
    def call(self: Any, *args: Any, **kwargs: Any) -> Any:
        if state.is_local:
            return method(self, *args, **kwargs)
        return method(self, *map(unwrapped, args), **{k: unwrapped(v) for k, v in kwargs.items()})

    return call


def _guarded(slot: Any) -> property:
    """The attribute that holds the C object. No code may mistake a stand-in for the real thing."""

    def get(x: GbCollection) -> object:
        if is_on_grid(x):
            if state.on_touch is None:
                raise NotImplementedError(
                    f"{x.name} is on the grid, so no C object holds its entries; export them first"
                )
            state.on_touch(x)
        return slot.__get__(x)

    return property(get, slot.__set__)


def _forgetting(free: Function) -> Function:
    def call(x: GbCollection, is_finalizing: Function = sys.is_finalizing) -> None:
        if not is_finalizing():  # At exit, the modules that these calls need may be gone.
            registry.forget(x)
            free(x)

    return call


def _property(original: property, on_grid: Function, of: Function = lambda x: x) -> property:
    """A property that is `on_grid(x)`, a collective call, if x = of(self) is on the grid."""

    def get(self: Any) -> Any:
        if not is_on_grid(x := of(self)) or state.on_touch:
            return original.__get__(self)
        with dispatch.statement(registry.grid_of(x), [x], original.fget.__name__):  # type: ignore[union-attr]
            return on_grid(x)

    return property(get, doc=original.__doc__)


def _nbytes(x: GbCollection) -> int:
    held = registry.held(x)
    return int(held.ranks.sum(stored(held).ss.nbytes))


def _iso_value(x: GbCollection) -> Any:
    """The array of the value that all ranks store once for all their entries, or None."""
    held = registry.held(x)
    local = stored(held)
    value = local.to_coo()[-1] if local.nvals == 1 else iso_value(local)
    return common_value(held.ranks.world, value, local.nvals)


def _iso_scalar(x: GbCollection) -> Any:
    if (value := _iso_value(x)) is None:
        raise ValueError(f"{type(x).__name__} is not iso-valued")
    return gb.Scalar.from_value(value[0], x.dtype, name="")


def _patch_ss(ss: type, kind: str) -> None:
    """Patch the namespace of SuiteSparse's extensions, whose methods call SuiteSparse directly."""
    facts = {
        "nbytes": _nbytes,
        "is_iso": lambda x: _iso_value(x) is not None,
        "iso_value": _iso_scalar,
    }
    for name, member in list(vars(ss).items()):
        form = f"{kind}.ss.{name.lstrip('_')}"
        if name in facts:
            setattr(ss, name, _property(member, facts[name], lambda self: self._parent))
        elif isinstance(member, property):
            setattr(ss, name, property(_gathering(member.fget, form, True)))  # type: ignore[arg-type]
        elif isinstance(member, classmethod) and not name.startswith("_"):
            setattr(ss, name, classmethod(_importing(member.__func__)))
        elif (
            inspect.isfunction(member)
            and name not in _DISTRIBUTED
            and (name[0] != "_" or name == "_concat")
        ):
            setattr(ss, name, _gathering(member, form, name in _EXPORTS))


def _gathering(method: Function, form: str, is_export: bool) -> Function:
    """A method that gets whole operands. It warns, unless it is an export or unpacks."""

    @wraps(method)
    def call(self: Any, *args: Any, **kwargs: Any) -> Any:
        if state.is_local:
            return method(self, *args, **kwargs)
        with gathering.gathering(form, is_export) as gathered:
            gathered.is_quiet |= form.endswith("unpack")
            result = method(self, *args, **kwargs)
            if inspect.isgenerator(result) and is_on_grid(self._parent):
                result = iter(list(result))
            return gathered.spread(result)

    return call


def _importing(method: Function) -> Function:
    """A constructor: every rank has all the data, and keeps its share."""

    @wraps(method)
    def call(*args: Any, **kwargs: Any) -> Any:
        if state.is_local or not (ranks := registry.grid_for_new_objects()):
            return method(*args, **kwargs)
        with registry.locally():
            made = method(*args, **kwargs)
        if gathering.may_live_on_grid(made):
            gathering.adopt(ranks, made)
        return made

    return call


def _filled_on_grid(method: Function) -> Function:
    """`from_scalar`, with no rank listing all the entries."""

    @wraps(method)
    def call(kind: type, *args: Any, **kwargs: Any) -> Any:
        ranks = None if state.is_local else registry.grid_for_new_objects()
        with registry.locally():
            made = method(kind, *args, **kwargs)
            if not ranks or not gathering.may_live_on_grid(made):
                return made
            value = made.ss.iso_value if made.nvals else None
            made.clear()
        registry.register(made, ranks)
        if value is not None:
            made << value
        return made

    return call


def _as_column(method: Function) -> Function:
    def call(x: GbCollection, **options: Any) -> Any:
        if state.on_touch or not is_on_grid(x):
            return method(x, **options)
        with registry.on_stand_ins():
            view = method(x, **options)
        registry.register(view, registry.grid_of(x))
        return view

    return call


def _as_vector(method: Function) -> Function:
    def call(A: GbCollection, *, name: str | None = None) -> Any:
        if state.on_touch or not is_on_grid(A):
            return method(A, name=name)
        with registry.on_stand_ins():
            name = method(A, name=name).name
        return A[:, 0].new(name=name)

    return call


def _within(context: Function, method: Function) -> Function:
    @wraps(method)
    def call(*args: Any, **kwargs: Any) -> Any:
        with context():
            return method(*args, **kwargs)

    return call


def _on_stand_ins_unless_gathering() -> Any:
    return registry.locally() if state.on_touch else registry.on_stand_ins()


def _aggregating(method: Function) -> Function:
    """An aggregator's recipe multiplies a vector by a column, which one grid row would hold."""

    def call(op: Any, updater: Any, expr: Any, *, in_composite: bool = False) -> Any:
        x, out = registry.collection_in(expr.args[0]), updater.parent
        if (
            not state.is_local
            and not is_on_grid(x)
            and (not is_on_grid(out) or registry.is_unused(out))
        ):
            registry.forget(out)
            with registry.locally():
                return method(op, updater, expr, in_composite=in_composite)
        if state.is_local or in_composite or x.ndim > 1 or not is_on_grid(x) or expr._is_cscalar:
            return method(op, updater, expr, in_composite=in_composite)
        if not reduction.is_built_in(op.parent):
            return method(op, updater, expr)
        with dispatch.statement(registry.grid_of(x), [x], repr(op)):
            updater << reduction.reduce(registry.held(x), op)  # type: ignore[arg-type]
        return None

    return call
