"""Pajek's .net: *Vertices, then any of *Arcs, *Edges, *Arcslist, *Edgeslist and *Matrix.

NetworkX's reader would silently misread common files: it keeps the direction of the first section
for all later ones, skips the lists, and merges vertices that have the same label.
"""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...checks.values import shown
from ...runtime.communicator import Share
from ..edges import Edges, Options, Part, declared_graph, only_vertices, weighted
from ..errors import FileFault, NotShareable
from ..fields import Fields, as_ids, positions
from ..numbers import Numbers, zeros_among
from ..source import Source
from ..table import Dialect, read_table

_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# A project file also holds such data on the vertices, each under a *Vertices of its own.
_EXTRAS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_DRAWING = r"(?i)^(|[wcpsalb]|ap|l[prc]|lphi|la|fos|font|[hak][12])$"


def read(source: Source, options: Options, share: Share) -> Edges:
    if share.parts > 1:
        raise NotShareable
    network = _Network(options)
    for fields in read_table(source, Dialect(comments="%#", quotes=True), lambda f: f, share):
        start = 0
        for row in np.flatnonzero(pc.starts_with(fields.column(0), "*").to_numpy(False)).tolist():
            network.add(fields.rows(start, row))
            network.begin(fields.rows(row, row + 1))
            start = row + 1
        network.add(fields.rows(start, len(fields.lines)))
    return network.edges()


class _Network:
    """A network as it is read. `begin` takes a section's heading, and `add` takes its rows."""

    def __init__(self, options: Options) -> None:
        self.options, self.section, self.n = options, "", -1
        self.labels: dict[int, str] = {}
        self.parts: list[Part] = []
        self.cells = 0  # How many cells of the current *Matrix have been read.
        self.has_weights = False  # Whether any line has a weight. A line without one gets 1.

    def begin(self, heading: Fields) -> None:
        self._check_matrix()
        name, size = heading.column(0)[0].as_py()[1:].lower(), heading.column(1)[0].as_py()
        if name == "vertices" and self.section in _EXTRAS:
            return
        if name == "vertices":
            if self.n >= 0:
                raise heading.fault(0, "a second network starts here; keep one to a file")
            if not re.fullmatch("[0-9]{1,30}", size):
                raise heading.fault(0, f"*Vertices needs their number, not {shown(size)}")
            self.n = declared_graph(int(size), 0).n
        elif name not in ("network", *_SECTIONS, *_EXTRAS):
            raise heading.fault(0, f"{heading.shown(0)} is no section of a Pajek network")
        elif name in _SECTIONS and self.n < 0:
            raise heading.fault(0, "*Vertices must come first")
        self.section, self.cells = name, 0

    def add(self, fields: Fields) -> None:
        if not len(fields.lines) or self.section in ("", "network", *_EXTRAS):
            return
        if self.section == "vertices":
            ids = fields.vertices(0, self.n, "the vertex").tolist()
            self.labels.update(zip(ids, fields.column(1).to_pylist(), strict=True))
            return
        part = self._matrix(fields) if self.section == "matrix" else self._lines(fields)
        both_ways = np.full(len(part.tails), self.section.startswith("edges"))
        part.tally["both ways"] = int(both_ways.sum())
        self.parts.append(part._replace(both_ways=both_ways))

    def edges(self) -> Edges:
        self._check_matrix()
        if self.n < 0:
            raise FileFault("there is no line *Vertices")
        if self.options.values is not False and not self.has_weights:
            raise FileFault("there are no weights in the Pajek network")
        edges = Edges(self.parts, "Pajek", declared_graph(self.n, 0))
        if not any(self.labels.values()):
            return edges
        labels = [self.labels.get(v) or str(v + 1) for v in range(self.n)]
        if len({*labels}) < self.n:
            twice = shown(Counter(labels).most_common(1)[0][0])
            note = f"vertices are named by their numbers, as several are called {twice}"
            edges.notes.append(note)
            return edges
        ids = as_ids(pa.array(labels))
        named = [p._replace(tails=ids.take(p.tails), heads=ids.take(p.heads)) for p in self.parts]
        return Edges([only_vertices(ids), *named], "Pajek")

    def _lines(self, fields: Fields) -> Part:
        tails = fields.vertices(0, self.n, "the tail")
        if self.section.endswith("list"):
            row, at = fields.spread(fields.widths - 1, 1)
            heads = positions(fields.values.take(at), self.n, "the head", fields.lines[row])
            return weighted(tails[row], heads, Numbers(np.ones(len(row), np.int64)), self.options)
        heads, cells = fields.vertices(1, self.n, "the head"), fields.column(2)
        if self.options.values is False:
            return weighted(tails, heads, zeros_among(cells), self.options)
        # A line without a value may go on with how it is drawn, as in `1 2 c Blue`.
        lacking = pc.match_substring_regex(cells, _DRAWING)
        self.has_weights |= lacking.false_count > 0
        weights = self.options.weights(pc.if_else(lacking, "1", cells), "the weight", fields.fault)
        return weighted(tails, heads, weights, self.options)

    def _matrix(self, fields: Fields) -> Part:
        row, at = fields.spread(fields.widths, 0)
        entries = Fields.of_one(fields.values.take(at), fields.lines[row])
        values, spellings = entries.weights(0, self.options, "the entry")
        tails, heads = np.divmod(self.cells + np.flatnonzero(values), max(self.n, 1))
        self.cells, self.has_weights = self.cells + len(values), True
        return weighted(tails, heads, Numbers(values[values != 0], spellings), self.options)

    def _check_matrix(self) -> None:
        if self.section == "matrix" and self.cells != self.n**2:
            raise FileFault(f"the *Matrix of {self.n:,} vertices has {self.cells:,} entries")
