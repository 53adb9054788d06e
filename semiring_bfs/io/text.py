"""Turn text of any encoding and line ending into chunks of whole lines of UTF-8.

Every line in a chunk ends in a line feed, the last one included.
"""

import codecs
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..runtime.memory import format_bytes
from .errors import FileFault
from .source import Source

CHUNK = 1 << 21
# A METIS line lists all of a vertex's neighbours, so leave room for over ten million.
LONGEST_LINE = 1 << 27
NOT_UTF8 = "the text is not UTF-8, and was read as Windows-1252"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Chunk(NamedTuple):
    data: bytes
    line: int  # The number of its first line.


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file that starts with these bytes is in one."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if len(start) > 3 and start[high::2].count(0) > len(start) // 4 and 0 not in start[low::2]:
            return encoding
    return None


def chunks(
    source: Source, size: int | None = None, start: int = 0, stop: int | None = None
) -> Iterator[Chunk]:
    """The source's text, or that of a range of its bytes, with lines numbered from 1."""
    blocks: Iterable[bytes] = source.blocks(size or CHUNK, start, stop)
    if encoding := wide_encoding(source.start):
        blocks = _transcoded(blocks, encoding)
    unfinished: list[bytes] = []
    line, length = 1, 0
    for block in blocks:
        # A carriage return at the very end may be half of a CRLF.
        end = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
        if end:
            data = _cleaned(b"".join([*unfinished, memoryview(block)[:end]]), line, source)
            yield Chunk(data, line)
            line, unfinished, length = line + _line_count(data), [], 0
        unfinished.append(block[end:])
        length += len(block) - end
        if b"\0" in unfinished[-1]:
            raise _binary(line)
        if length > LONGEST_LINE:
            raise FileFault(f"the line is longer than {format_bytes(LONGEST_LINE)}", line)
    if rest := b"".join(unfinished).rstrip(b"\x1a"):  # DOS ends a file with Ctrl-Z.
        yield Chunk(_cleaned(rest + b"\n", line, source), line)


def lines(source: Source) -> Iterator[tuple[int, str]]:
    """Each line with its number. Small chunks make it cheap to look at only the top of a file."""
    for chunk in chunks(source, 1 << 14):
        yield from enumerate(chunk.data.decode().split("\n")[:-1], chunk.line)


def lines_before(source: Source, start: int) -> int:
    """The number of lines above a byte at which one starts."""
    return sum(_line_count(chunk.data) for chunk in chunks(source, None, 0, start)) if start else 0


def _line_count(data: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def _transcoded(blocks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(blocks, encoding):
            yield text.encode()
    except UnicodeError:
        raise FileFault(f"the {encoding.upper()} text is damaged or cut short") from None


def _cleaned(data: bytes, line: int, source: Source) -> bytes:
    """The data as UTF-8, with line feeds only and no byte order marks. A NUL byte is refused."""
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (nul := data.find(b"\0")) >= 0:
        raise _binary(line + data.count(b"\n", 0, nul))
    if data.isascii():
        return data
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode(errors="semiring_bfs.windows")
        if NOT_UTF8 not in source.notes:
            source.notes.append(NOT_UTF8)
    return text.replace("\ufeff", "").encode()


def _binary(line: int) -> FileFault:
    cause = "a NUL byte: this is no text file (a binary edge list needs --format graph500)"
    return FileFault(cause, line)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Decode a byte that is not UTF-8 as Windows-1252, or as Latin-1 where that has a gap."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("semiring_bfs.windows", _as_windows)
