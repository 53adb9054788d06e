"""Tell a file's format from its content, because extensions lie."""

import re
from itertools import islice

from ..runtime.team import Share
from . import text
from .edges import Options
from .errors import FileFault, NotShareable
from .formats import dimacs, matrix_market, metis
from .source import Source

# Text that would otherwise pass for an edge list of words.
_FOREIGN = {
    r"<!doctype html|<html": "a web page, so the download probably failed",
    r"<\?xml|<graphml|<gexf": "XML (GraphML or GEXF)",
    r"version https://git-lfs": "a Git LFS pointer, not the file that it stands for",
    r"\*(vertices|network)\s": "a Pajek file",
    r'(creator\s+".*"\s+)?(version\s+\S+\s+)?graph\s*\[': "GML",
    r'(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{': "Graphviz DOT",
    r'\{\s*"[^"]*"\s*:|\[\s*[\[{]': "JSON",
    r"(weighted)?adjacencygraph\s": "a Ligra adjacency file",
}
_BINARY = {
    rb"\x93NUMPY": "a dense NumPy array; load it with numpy.load and pass it to bfs",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet or office document; save it as CSV first",
    rb"MATLAB \d": "a MATLAB file; download the Matrix Market version",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive; unpack it first",
}
_METIS_SUFFIX = re.compile(r"\.(graph|metis|mgraph)\b", re.I)


def detect(source: Source, options: Options, share: Share) -> str:
    if source.start.startswith(b"PAR1") and re.search(rb"[\x00-\x08\x15]", source.start):
        return "parquet"
    if source.start.startswith(b"PK\x03\x04"):  # Any other zip file has been opened by now.
        return "npz"
    for magic, what in _BINARY.items():
        if re.match(magic, source.start):
            raise FileFault(f"this is {what}")
    top = [line[:1000] for _, line in islice(text.lines(source), 50) if line.strip()]
    comments = [line for line in top if line.lstrip().startswith(("%", "#"))]
    if top and matrix_market.BANNER.match(top[0]):
        return "mtx"
    if late := next(filter(re.compile("%MatrixMarket", re.I).search, top), None):
        raise FileFault(
            f"the banner {late.strip()!r} must start the first line; or use --format edgelist"
        )
    body = "\n".join(line for line in top if line not in comments).lstrip()
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, body, re.I):
            raise FileFault(f"this is {what}. To read it as an edge list, pass --format edgelist")
    if dimacs.PROBLEM.match(dimacs.problem_line(source)[1]):
        return "dimacs"
    tabular = options.columns or options.delimiter or options.header is not None
    return "metis" if not tabular and _is_metis(source, options, share) else "edgelist"


def _is_metis(source: Source, options: Options, share: Share) -> bool:
    """METIS has no banner: its counts must come out right, and each edge be listed twice."""
    try:
        header, rows = metis.top(source, 200)
    except FileFault:
        return False
    widths = {len(row) for row in rows if row}
    named = bool(_METIS_SUFFIX.search(source.name))
    like_edges = len(widths) <= 2 and min(widths, default=2) > 1
    if named and not like_edges:
        return True
    if not metis.could_be(header, rows) and not (
        named and header.n and not header.m and not widths
    ):
        return False
    if len(widths) > 2:
        return True
    if share.parts > 1:
        raise NotShareable
    try:
        metis.read(source, options, share)
    except (FileFault, MemoryError):
        return named and len(widths) > 1
    if widths == {2} and header.stride == 1 and not header.leading and not named:
        raise FileFault("this is valid both as METIS and as an edge list; say which with --format")
    return True
