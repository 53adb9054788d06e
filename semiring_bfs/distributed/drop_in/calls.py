"""One call of the GraphBLAS C API, as python-graphblas makes it, with operands on the grid."""

from typing import Any

from ...engines.graphblas import gb
from ...foreign import GbCollection, GbExpression, GbOperator, GbType
from ..algebra.grid_vector import GridVector, Mask
from ..algebra.mxm import Factor, MatrixMask
from ..algebra.statements import Held, How
from ..algebra.tiled_matrix import TiledMatrix
from ..comm.process_grid import ProcessGrid
from . import gathering, registry

#: python-graphblas's own function, which `patches.py` replaces.
call_suitesparse = gb.core.base.call
_recorder = gb.core.base._recorder


class Call:
    """A C function's `name` and `args`.

    An operation's arguments are its output, mask and accumulator, then perhaps an operator, then
    its inputs, and last a descriptor. The properties are for those calls.
    """

    def __init__(self, ranks: ProcessGrid, name: str, args: list[Any], recorder: object) -> None:
        self.ranks, self.name, self.args, self._recorder = ranks, name, args, recorder

    def rehearse(self, name: str | None = None, args: list[Any] | None = None) -> object:
        """Make the call on the stand-ins, so that it is recorded and SuiteSparse checks it."""
        token = _recorder.set(self._recorder)
        try:
            with registry.on_stand_ins():
                return call_suitesparse(name or self.name, args or self.args)
        finally:
            _recorder.reset(token)
            if registry.is_on_grid(self.args[0]):
                with registry.on_stand_ins():
                    self.args[0].clear()

    def held(self, argument: object) -> Any:
        """The entries of an argument. An ordinary object is taken to be alike on all ranks."""
        x = registry.collection_in(argument)
        return registry.held(x) if registry.is_on_grid(x) else gathering.share_of(self.ranks, x)

    @property
    def out(self) -> Any:
        return registry.held(self.args[0])

    @property
    def how(self) -> How:
        mask, replace = self.args[1], self.flag("output_replace")
        if mask is None:
            return How(None, self.args[2], replace)
        held: Held = self.held(mask)
        flags = mask.structure, mask.complement
        under = Mask(held, *flags) if isinstance(held, GridVector) else MatrixMask(held, *flags)
        return How(under, self.args[2], replace)

    @property
    def op(self) -> GbOperator:
        return self.args[3] if hasattr(type(self.args[3]), "opclass") else None

    @property
    def inputs(self) -> list[Any]:
        return self.args[3 + (self.op is not None) : -1]

    @property
    def operands(self) -> list[Any]:
        """The inputs that are matrices or vectors."""
        return [x for x in self.inputs if registry.collection_in(x) is not None]

    def flag(self, name: str) -> bool:
        """A field of the descriptor."""
        return bool(getattr(self.args[-1], name, False))

    def factor(self, k: int) -> Factor:
        """Input k of a product, which is a matrix."""
        matrix: TiledMatrix = self.held(self.inputs[k])
        return Factor(matrix, self.flag("transpose_second" if k else "transpose_first"))

    def on(
        self, operands: list[GbCollection], dtype: GbType, shape: tuple[int, ...]
    ) -> GbExpression:
        """The same operation on local operands, as an expression of that type and shape."""
        local = iter(operands)
        inputs = [x if registry.collection_in(x) is None else next(local) for x in self.inputs]
        options = {"op": self.op, "dtype": dtype, "expr_repr": self.name}
        options |= {"at": self.flag("transpose_first"), "bt": self.flag("transpose_second")}
        if len(shape) == 1:
            kind, options["size"] = gb.core.vector.VectorExpression, shape[0]
        else:
            kind, (options["nrows"], options["ncols"]) = gb.core.matrix.MatrixExpression, shape
        return kind(self.name, self.name, inputs, **options)
