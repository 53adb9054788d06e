"""All that we rely on in python-graphblas's private interface, so that its operators take ours.

`semiring(x @ A)` and `op(x | y)` accept only an `InfixExprBase`, and then call the method of its
`left` that its `method_name` names. `op(x, 2)` and `unary(x)` call `x.apply` or `x.select` if a
table says that x is a Vector or a Matrix.
"""

from collections.abc import Callable
from typing import Generic, TypeVar

from ...engines.graphblas import gb
from ...foreign import GbOperator

T = TypeVar("T")


class Operand(Generic[T]):
    """What an operator finds on the left of an infix expression. It hands the operator on."""

    def __init__(self, under: Callable[..., T]) -> None:
        self.under = under

    def _call(self, _: None, op: GbOperator, *defaults: object, is_infix: bool) -> T:
        return self.under(op, *defaults)

    _vxm = _ewise_add = _ewise_mult = _ewise_union = _call


class Infix(gb.core.expr.InfixExprBase):  # type: ignore[name-defined]
    """`op(self)` is `under(op)`. The `method` is vxm for any product, ewise_add or ewise_mult."""

    def __init__(self, method: str, under: Callable[..., object]) -> None:
        super().__init__(Operand(under), None)
        self.method_name = method

    def _to_expr(self) -> object:
        """What `scalar << x @ y` asks for."""
        return self.left.under(None)


def admit(kind: type, as_matrix: bool = False) -> None:
    """Let operators be called on this class."""
    gb.core.utils._output_types[kind] = gb.Matrix if as_matrix else gb.Vector  # noqa: SLF001
