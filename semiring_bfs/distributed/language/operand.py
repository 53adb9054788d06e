"""What `DistVector` and `DistMatrix` share: their way into the expression layer."""

import sys
from collections.abc import Callable
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ...foreign import GbOperator
from ...model.face import Face
from .mistakes import raising_on_all
from .syntax import Syntax


def expressions() -> ModuleType:
    """Load the expression layer, and with it python-graphblas, which a search can do without."""
    from . import expressions as module

    return module


def bridge() -> ModuleType:
    """The same for the forms that python-graphblas's own classes compute."""
    from . import bridge as module

    return module


class Operand(Syntax):
    """A base for the public face of a vector or a matrix."""

    _ndim: ClassVar[int]
    #: The class of a resulting vector, if there is no vector among the operands.
    _kind: ClassVar[type | None] = None
    #: How the names of python-graphblas's attributes start, where `bridge.py` serves them.
    _bridged: ClassVar[tuple[str, ...]]

    @property
    def _ranks(self) -> Any:  # noqa: ANN401
        raise NotImplementedError

    def __new__(cls, *_: object, **__: object) -> Self:
        if "graphblas.core.vector" in sys.modules:
            expressions().admit(cls, cls._ndim)
        return super().__new__(cls)

    def apply(self, op: GbOperator, right: object = None, *, left: object = None) -> Any:  # noqa: ANN401
        """`op` of each value, or of each value and a scalar. A matrix is computed at once."""
        return self._call("apply", op, right=right, left=left)

    def select(self, op: GbOperator, thunk: object = None) -> Any:  # noqa: ANN401
        """The entries for which `op` holds. A matrix is computed at once."""
        return self._call("select", op, thunk=thunk)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name.startswith(self._bridged):
                return self._invoke(getattr, name)
            kind = type(self).__name__
            raise AttributeError(f"{kind!r} object has no attribute {name!r}", name=name, obj=self)

    def _invoke(self, function: Callable[..., Any], *args: object, **kwargs: object) -> Any:  # noqa: ANN401
        """`function(self, *args, **kwargs)`, as python-graphblas computes it."""
        origin = bridge().Origin(self._ranks, self._kind or type(self))
        return bridge().invoke(origin, function, self, *args, **kwargs)

    def _call(self, method: str, op: GbOperator, *others: object, **scalars: object) -> Any:  # noqa: ANN401
        return expressions().call(self._kind, self._ranks, method, op, self, *others, **scalars)

    def _infix(self, method: str, other: object) -> Any:  # noqa: ANN401
        return expressions().infix(self._kind, self._ranks, method, self, other)

    def _arithmetic(self, op: Callable[..., Any], *others: object) -> object:
        others = tuple(expressions().adopted(self._ranks, x) for x in others)
        if not others or isinstance(others[0], Face | expressions().Expression):
            if others and 2 in (self._ndim, expressions().ndim(*others)):
                return self._invoke(op, *others)
            return self._call("arithmetic", op, *others)
        with raising_on_all(self._ranks):
            scalar = expressions().scalar_of(*others)
        return self._call("arithmetic", op, scalar=scalar)

    def _product(self, other: object, op: GbOperator, mask: object, complement: bool) -> Any:  # noqa: ANN401
        """`vxm` or `mxv`, computed at once. Collective."""
        other, mask = (expressions().adopted(self._ranks, x) for x in (other, mask))
        with raising_on_all(self._ranks):
            if expressions().ndim(other) == self._ndim:
                raise TypeError("vxm and mxv take one DistVector and one DistMatrix")
            under = expressions().structural_mask(mask, complement)
        return self._call("matmul", op, other).new(mask=under)
