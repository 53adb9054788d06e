"""TNTP road networks: metadata in angle brackets, then a link to a row, ending in a semicolon."""

import re
from itertools import islice

from ...runtime.team import Share
from .. import text
from ..edges import Edges, Options, Part, declared_graph, weighted
from ..errors import FileFault, NotShareable
from ..fields import Fields, as_ids
from ..source import Source
from ..table import Dialect, read_table

METADATA = re.compile(r"\s*<(NUMBER OF [A-Z]+|FIRST THRU NODE|END OF METADATA)>\s*(\d{0,18})", re.I)


def read(source: Source, options: Options, share: Share) -> Edges:
    if share.parts > 1:
        raise NotShareable
    said, skip = {}, 0
    for number, line in islice(text.lines(source), 10_000):
        if match := METADATA.match(line):
            said[match[1].upper()], skip = int(match[2] or 0), number
    if "NUMBER OF LINKS" not in said:
        raise FileFault("there is no <NUMBER OF LINKS>; of a TNTP folder, read the file *_net.tntp")

    def links(fields: Fields) -> Part:
        ends = fields.required(0, "the init node"), fields.required(1, "the term node")
        return weighted(as_ids(ends[0]), as_ids(ends[1]), None, options)

    dialect = Dialect(skip=skip, comments="~<#%", blanks=b";")
    edges = Edges(list(read_table(source, dialect, links, share)), "TNTP")
    edges.declared = said["NUMBER OF LINKS"]
    edges.declared_vertices = declared_graph(said.get("NUMBER OF NODES", 0), edges.declared).n
    return edges
