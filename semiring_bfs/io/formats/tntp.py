"""TNTP road networks: metadata in angle brackets, then a link to a row, ending in a semicolon."""

import re
from itertools import islice

from ...checks.values import shown
from ...runtime.communicator import Share
from .. import text
from ..edges import Edges, Options, Part, declared_graph, weighted
from ..errors import FileFault, NotShareable
from ..fields import Fields, as_ids
from ..layout.sample import TOP_ROWS, Rows
from ..layout.weights import weight_column
from ..source import Source
from ..table import Dialect, read_table
from .row_lengths import BetweenSpaces

METADATA = re.compile(r"\s*<(NUMBER OF [A-Z]+|FIRST THRU NODE|END OF METADATA)>\s*(\d{0,18})", re.I)
# The format fixes the order of the columns, so these names serve where a file gives none.
_COLUMNS = "init_node term_node capacity length free_flow_time b power speed toll link_type".split()  # noqa: SIM905


def read(source: Source, options: Options, share: Share) -> Edges:
    if share.parts > 1:
        raise NotShareable
    said, skip, header, rows = {}, 0, _COLUMNS, Rows()
    for number, line in islice(text.lines(source), 10_000):
        if match := METADATA.match(line):
            said[match[1].upper()], skip = int(match[2] or 0), number
        elif line.strip()[:1].isdigit():
            rows.append(line.replace(";", " ").split())
        elif line.strip().startswith("~") and not rows:
            header = _header(line) or header
        if len(rows) == TOP_ROWS:
            break
    if "NUMBER OF LINKS" not in said:
        raise FileFault("there is no <NUMBER OF LINKS>; of a TNTP folder, read the file *_net.tntp")
    column = lengths = None
    if options.needs_weights:
        width = len(rows[0]) if rows else len(header)
        column = weight_column(header[:width], rows, (0, 1), width, options)
    if column and options.values is not False:
        lengths = BetweenSpaces((), rows, column.position, 2, "fill every cell with one number")

    def links(fields: Fields) -> Part:
        ends = fields.required(0, "the init node"), fields.required(1, "the term node")
        if lengths:
            lengths.check(fields)
        weights = fields.weights(column.position, options) if column else None
        return weighted(as_ids(ends[0]), as_ids(ends[1]), weights, options)

    dialect = Dialect(skip=skip, comments="~<#%", blanks=b";")
    edges = Edges(list(read_table(source, dialect, links, share)), "TNTP")
    if column and options.values is not False and column.position < len(header):
        edges.form += f" with the weights of column {shown(header[column.position])}"
    edges.notes += [column.doubt] if column and column.doubt else []
    edges.declared = said["NUMBER OF LINKS"]
    edges.declared_vertices = declared_graph(said.get("NUMBER OF NODES", 0), edges.declared).n
    return edges


def _header(line: str) -> list[str] | None:
    """The names in a comment, if it is the header. Between tabs, a name may hold spaces."""
    for between in r"\s*\t\s*", r"\s+":
        found = re.split(between, line.strip(" \t~;"))
        if len(found) > 2 and re.match(r"(?i)(term|head|to|end)", found[1]):
            return found
    return None
