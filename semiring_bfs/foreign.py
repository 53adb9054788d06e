"""Type aliases for other libraries' objects.

All are `Any`, because the library ships no types, or must not be imported just to name one. The
aliases only tell the reader what a parameter holds.
"""

from typing import Any, TypeAlias

# Callers' arguments, before they are checked.
GraphLike: TypeAlias = Any  # Any kind of graph that `bfs` takes.
Vertex: TypeAlias = Any  # A vertex's name, as a Python value or a library's scalar.
Vertices: TypeAlias = Any  # One such name, or a collection of them.
Numbers: TypeAlias = Any  # An array, a list or a table's column.

Module: TypeAlias = Any
SciPyMatrix: TypeAlias = Any
NetworkXGraph: TypeAlias = Any
IGraph: TypeAlias = Any
DataFrame: TypeAlias = Any

# python-graphblas.
GbMatrix: TypeAlias = Any
GbVector: TypeAlias = Any
GbCollection: TypeAlias = Any  # A Matrix or a Vector.
GbScalar: TypeAlias = Any
GbExpression: TypeAlias = Any
GbMask: TypeAlias = Any
GbType: TypeAlias = Any
GbOperator: TypeAlias = Any  # An operator, or its name as a string.

ArrowArray: TypeAlias = Any
ArrowSchema: TypeAlias = Any
ArrowTable: TypeAlias = Any
ArrowType: TypeAlias = Any
ParquetFile: TypeAlias = Any
ByteStream: TypeAlias = Any  # File-like, from any decompressor or archive.

# Compiled kernels, and the Numba and llvmlite objects with which intrinsics generate code.
Kernel: TypeAlias = Any
NumbaType: TypeAlias = Any
NumbaContext: TypeAlias = Any
Builder: TypeAlias = Any
LLVMValue: TypeAlias = Any
LLVMType: TypeAlias = Any
LLVMModule: TypeAlias = Any
CompileResult: TypeAlias = Any
TargetMachine: TypeAlias = Any
ExecutionEngine: TypeAlias = Any
