"""DIMACS: `p sp n m` with arcs `a u v weight`, and `p edge n m` with undirected edges `e u v`."""

import re

import pyarrow.compute as pc

from ...checks.values import shown
from ...runtime.team import Share
from .. import text
from ..edges import Edges, Options, Part, declared_graph, weighted
from ..errors import FileFault
from ..fields import Fields
from ..source import Source
from ..table import Dialect, read_table

PROBLEM = re.compile(r"\s*p\s+([a-z]+)\s+([0-9]{1,30})\s+([0-9]{1,30})\s*$")


def problem_line(source: Source) -> tuple[int | None, str]:
    """The first line that is no comment."""
    lines = text.lines(source)
    return next((pair for pair in lines if pair[1].strip()[:1] not in "c#%"), (None, ""))


def read(source: Source, options: Options, share: Share) -> Edges:
    number, line = problem_line(source)
    if not (problem := PROBLEM.match(line)):
        raise FileFault(f"{shown(line)} is not a problem line such as 'p sp 100 250'", number)
    kind, n, m = problem[1], int(problem[2]), int(problem[3])
    names, undirected = declared_graph(n, m, share.parts), kind in ("edge", "edges", "col")
    letter = "e" if undirected else "a"

    def arcs(fields: Fields) -> Part:
        if (row := pc.index(pc.equal(fields.column(0), letter), False).as_py()) >= 0:
            raise fields.fault(row, f"{fields.shown(row)} does not start with '{letter}'")
        tails, heads = fields.vertices(1, n, "the tail"), fields.vertices(2, n, "the head")
        has_weights = kind == "sp" and (fields.widths > 3).any()
        zero = fields.numbers(3, "the weight") == 0 if has_weights else None
        return weighted(tails, heads, zero, options)

    # Lines that start with n describe vertices, in flow problems.
    parts = list(read_table(source, Dialect(skip=number or 0, comments="cn#%"), arcs, share))
    return Edges(parts, f"DIMACS ({kind})", names, undirected=undirected, declared=m)
