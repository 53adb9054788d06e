"""Split the body of a text file into fields, on several threads, or one rank's share of it."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..runtime import memory
from ..runtime.communicator import Share
from ..runtime.threads import default_threads
from . import scanner, text
from .errors import FileFault, NotShareable
from .fields import Fields
from .source import Source
from .text import Chunk

T = TypeVar("T")

_WORD = re.compile(r'"((?:[^"]|"")*)"(?=[ \t]|$)|([^ \t]+)')
_OPEN_QUOTE = re.compile(r'(?:[ \t]*+(?:"(?:[^"]|"")*+"|[^ \t"])[^ \t]*+)*+[ \t]*"')
_CELL_ERROR = re.compile(rb"^#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|VALUE)!)(?=[,;\t])", re.M)
_MOST_THREADS = 8
# A delimiter of several bytes is replaced by this byte, because the splitters take only one.
_STAND_IN = "\x01"


class Dialect(NamedTuple):
    """How to split a file's lines into fields."""

    delimiter: str | None = None  # None stands for any run of spaces and tabs.
    skip: int = 0  # The number of lines before the body.
    comments: str = "#%"  # Each of these characters makes a comment of a line that starts with it.
    quotes: bool = False  # Whether double quotes protect a field.
    blank_rows: bool = False  # Whether an empty line is a row.
    blanks: bytes = b""  # Marks that count as spaces.


def read_table(
    source: Source,
    dialect: Dialect,
    convert: Callable[[Fields], T],
    share: Share,
    shortcut: Callable[[np.ndarray], T | None] | None = None,
) -> Iterator[T]:
    """Split the rows into fields, and yield `convert` of each chunk, in the file's order.

    A large chunk of plain integers is first offered to `shortcut`, as an array with a row for each
    column. If `shortcut` returns None, `convert` gets the chunk after all, and can name the line of
    any fault.
    """

    def alone(chunk: Chunk) -> T | None:
        """Convert a chunk by itself; or return None if a quoted field may cross its end."""
        table = scanner.integer_table(chunk.data, dialect.delimiter) if shortcut else None
        if shortcut and table is not None and (quick := shortcut(table)) is not None:
            return quick
        quoted = dialect.quotes and b'"' in chunk.data
        fields = _scanned(chunk, dialect) or (None if quoted else _split_plain(chunk, dialect))
        return convert(fields) if fields else None

    start, stop = 0, None
    if share.parts > 1:
        start, stop = byte_range(source, dialect.skip, share)
    chunks = _after(text.chunks(source, None, start, stop), dialect.skip if stop is None else 0)
    if dialect.blanks:
        spaces = bytes.maketrans(dialect.blanks, b" " * len(dialect.blanks))
        chunks = (Chunk(data.translate(spaces), line) for data, line in chunks)
    if (long := dialect.delimiter) and len(long.encode()) > 1:
        chunks = (Chunk(_shortened(data.decode(), long).encode(), line) for data, line in chunks)
        dialect = dialect._replace(delimiter=_STAND_IN)
    open_record = None
    try:
        for chunk, converted in _ahead(chunks, alone):
            if open_record or (result := converted.result()) is None:
                if open_record:
                    chunk = Chunk(open_record.data + chunk.data, open_record.line)
                fields, open_record = _split_quoted(chunk, dialect)
                result = convert(fields)
            yield result
        # Unless the share before it ends like this, a share starts outside any quotes.
        if open_record and stop not in (None, source.size):
            raise NotShareable
        if open_record:
            raise FileFault("a quotation mark is never closed", open_record.line)
    except FileFault as fault:
        if fault.line and start:  # A share counts its lines from its own start.
            fault.line += text.lines_before(source, start)
        raise


def split_line(line: str, delimiter: str | None) -> list[str]:
    """The fields of one line, unquoted and trimmed."""
    if delimiter is None:
        return [(quoted.replace('""', '"') or bare).strip() for quoted, bare in _WORD.findall(line)]
    if len(delimiter.encode()) > 1:
        line, delimiter = _shortened(line, delimiter), _STAND_IN
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        fields = line.split(delimiter)
    return [field.strip() for field in fields]


def _shortened(lines: str, delimiter: str) -> str:
    """Replace each delimiter outside quotes by `_STAND_IN`."""
    pieces = lines.split('"')
    pieces[::2] = (piece.replace(delimiter, _STAND_IN) for piece in pieces[::2])
    return '"'.join(pieces)


def _ahead(
    chunks: Iterable[Chunk], task: Callable[[Chunk], T]
) -> Iterator[tuple[Chunk, Future[T]]]:
    """Yield each chunk with the future of its task, while threads work on the next few chunks."""
    threads, size = min(default_threads(), _MOST_THREADS), 0
    pending: deque[tuple[Chunk, Future[T]]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for chunk in chunks:
            size += len(chunk.data)
            memory.require(size // 2, "reading the rest of the file")
            pending.append((chunk, pool.submit(task, chunk)))
            if len(pending) > threads:
                yield pending.popleft()
        yield from pending


def _scanned(chunk: Chunk, dialect: Dialect) -> Fields | None:
    """Split tidy text in compiled code; or return None if the general code must split it."""
    if dialect.blank_rows:
        return None
    fields = scanner.fields_of(chunk, dialect.delimiter, dialect.comments, dialect.quotes)
    if fields is None or chunk.data.isascii():
        return fields
    return fields if pc.utf8_trim_whitespace(fields.values).equals(fields.values) else None


def _split_plain(chunk: Chunk, dialect: Dialect) -> Fields:
    """Split text without quotes, in Arrow's vectorised string functions."""
    data, delimiter = _checked(chunk), dialect.delimiter
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1
    offsets = pa.py_buffer(np.concatenate([[0], ends], dtype=np.int32))
    lines = pa.StringArray.from_buffers(len(ends), offsets, pa.py_buffer(data))
    trim = pc.ascii_trim_whitespace if data.isascii() else pc.utf8_trim_whitespace
    if delimiter is None:
        lines = content = trim(lines)
    else:
        lines = pc.ascii_rtrim(lines, f"\n {delimiter}")
        content = pc.ascii_ltrim(lines, " \t") if b" " in data or b"\t" in data else lines
    keep = pc.binary_length(content).to_numpy() >= (not dialect.blank_rows)
    for mark in dialect.comments:
        if mark.encode() in data:
            keep &= ~pc.starts_with(content, mark).to_numpy(zero_copy_only=False)
    if not keep.all():
        lines = lines.filter(keep)
    rows = pc.split_pattern(lines, delimiter) if delimiter else pc.ascii_split_whitespace(lines)
    fields = Fields.of(rows, chunk.line + np.flatnonzero(keep))
    padded = delimiter and (b" " in data or (delimiter != "\t" and b"\t" in data))
    return fields._replace(values=trim(fields.values)) if padded or not data.isascii() else fields


def _split_quoted(chunk: Chunk, dialect: Dialect) -> tuple[Fields, Chunk | None]:
    """Split text with the csv module. Also returns a last record whose quote is still open."""
    lines, delimiter = _checked(chunk).decode().split("\n")[:-1], dialect.delimiter
    rows, numbers, open_record = [], [], None
    at = 0

    def feed() -> Iterator[str]:
        nonlocal at
        while at < len(lines):
            at += 1
            yield lines[at - 1] + "\n"
        raise EOFError

    records = _words(feed())
    if delimiter:
        records = csv.reader(feed(), delimiter=delimiter, skipinitialspace=True)
    while at < len(lines):
        first, line = at, lines[at].strip()
        if not line or line[0] in dialect.comments:
            at += 1
            continue
        try:
            row = [field.strip() for field in next(records)]
        except EOFError:
            open_record = Chunk("\n".join([*lines[first:], ""]).encode(), chunk.line + first)
            break
        except csv.Error as error:
            cause = f"a quotation mark is never closed ({error})"
            raise FileFault(cause, chunk.line + first) from None
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append(row)
            numbers.append(chunk.line + first)
    table = pa.array(rows, pa.list_(pa.string()))
    return Fields.of(table, np.array(numbers, np.int64)), open_record


def _checked(chunk: Chunk) -> bytes:
    """The chunk's bytes. Raises if a row starts with a spreadsheet's error, such as #N/A.

    Such a row would otherwise be skipped as a comment.
    """
    if b"#" in chunk.data and (match := _CELL_ERROR.search(chunk.data)):
        line = chunk.line + chunk.data.count(b"\n", 0, match.start())
        raise FileFault(f"{match[0].decode()} is a spreadsheet's error, not an id", line)
    return chunk.data


def _words(lines: Iterator[str]) -> Iterator[list[str]]:
    """Like `csv.reader`, for fields between runs of spaces and tabs."""
    for record in lines:
        while _OPEN_QUOTE.match(record):
            if len(record) > csv.field_size_limit():
                raise csv.Error("the field is too long")
            record += next(lines)
        yield split_line(record.strip(), None)


def _after(chunks: Iterable[Chunk], skip: int) -> Iterator[Chunk]:
    """The chunks without the file's first `skip` lines."""
    for data, line in chunks:
        if line > skip:
            yield Chunk(data, line)
        elif len(parts := data.split(b"\n", skip + 1 - line)) > skip + 1 - line and parts[-1]:
            yield Chunk(parts[-1], skip + 1)


def byte_range(source: Source, skip: int, share: Share) -> tuple[int, int]:
    """The range of bytes that a share reads.

    The body is cut into equal parts, and a share gets the lines that start in its part.
    """
    if text.wide_encoding(source.start):
        raise NotShareable
    with source.open() as file:
        top = list(islice(iter(lambda: file.readline(1 << 20), b""), skip + 1))
        if any(b"\r" in line.rstrip(b"\r\n") or line.endswith(b"\r\r\n") for line in top):
            raise NotShareable
        if not all(line.endswith(b"\n") for line in top):
            raise NotShareable
        body = sum(map(len, top[:skip]))

        def line_start(at: int) -> int:
            if at in (body, source.size):
                return at
            file.seek(at - 1)
            while (rest := file.readline(1 << 16)) and not rest.endswith(b"\n"):
                pass
            return file.tell()

        first, last = share.of(body, source.size)
        return line_start(first), line_start(last)
