"""Estimate how many edges a file lists, from a few samples of it."""

from ..runtime.communicator import Share
from .detect import detect
from .edges import Options
from .errors import parsing
from .folder import Folder
from .source import Source

_A_LINE_PER_EDGE = ("edgelist", "csv", "tsv", "mtx", "dimacs")
_SAMPLES, _SAMPLE_SIZE = 16, 1 << 14
# The bytes of the shortest line that holds an edge, and of the longest binary edge.
_SHORTEST_LINE, _LONGEST_RECORD = 4, 16


def listed_edges(source: Source | Folder, options: Options, share: Share) -> int:
    """About how many edges the file has, or 0 for a format that ranks cannot share.

    A folder is judged by its first part. Compressed text is taken not to expand, so the estimate
    errs on the low side.
    """
    first = next(source.sources()) if isinstance(source, Folder) else source
    size = sum(source.sizes) if isinstance(source, Folder) else source.size
    format = options.format or (detect(first, options, share) if first.start else None)
    if format == "graph500":
        return size // _LONGEST_RECORD
    if format == "parquet" and first.is_plain:
        import pyarrow.parquet as pq

        with parsing("Parquet file"), first.random_access() as file:
            return pq.ParquetFile(file).metadata.num_rows * size // first.size
    if format not in _A_LINE_PER_EDGE or not first.start:
        return 0
    with first.open() as file:
        samples = [file.read(_SAMPLE_SIZE)]
        for k in range(1, _SAMPLES if first.is_plain else 1):
            file.seek(first.size * k // _SAMPLES)
            samples.append(file.read(_SAMPLE_SIZE))
    text = b"".join(samples)
    return min(size * text.count(b"\n") // len(text), size // _SHORTEST_LINE)
