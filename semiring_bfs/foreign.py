"""Names for the types of libraries that ship none, or that we must not import to name them."""

from typing import Any, TypeAlias

# What callers hand in, before it is checked.
GraphLike: TypeAlias = Any  # Any kind of graph that `bfs` takes.
Vertex: TypeAlias = Any  # A vertex's name, in whatever holds it.
Vertices: TypeAlias = Any  # One such name, or a collection of them.
Numbers: TypeAlias = Any  # An array, a list or a table's column.

SciPyMatrix: TypeAlias = Any
NetworkXGraph: TypeAlias = Any
IGraph: TypeAlias = Any
DataFrame: TypeAlias = Any

GbMatrix: TypeAlias = Any
GbVector: TypeAlias = Any
GbScalar: TypeAlias = Any
GbExpression: TypeAlias = Any
GbMask: TypeAlias = Any
GbType: TypeAlias = Any
GbOperator: TypeAlias = Any  # Also its name.

ArrowArray: TypeAlias = Any
ArrowSchema: TypeAlias = Any
ArrowTable: TypeAlias = Any
ArrowType: TypeAlias = Any
ParquetFile: TypeAlias = Any
ByteStream: TypeAlias = Any  # File-like, from any decompressor or archive.

# Compiled code, and the code that generates it.
Kernel: TypeAlias = Any
NumbaType: TypeAlias = Any
NumbaContext: TypeAlias = Any
Builder: TypeAlias = Any
LLVMValue: TypeAlias = Any
LLVMType: TypeAlias = Any
