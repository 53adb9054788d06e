"""Tables whose rows are not edges: adjacency lists, matrices, and rows split in the wrong place."""

import re
from itertools import product
from typing import NamedTuple

import numpy as np

from ...checks.values import shown
from ..errors import FileFault
from . import names
from .names import Pair
from .sample import Rows, is_number, width

_AS_EDGES = "--columns 1,2 reads the first two columns as edges"
# "1: 2 3", "1: [2, 3]" or "1<tab>2,3,4": the vertex is set apart from its neighbours.
_PUNCTUATED = re.compile(r"\d+(:[\s\d,\[\]]*|\s+\[?(\d+(,\s*\d+)*)?\]?)?\s*")
_LIST = re.compile(r"\[(\d+(, ?\d+)*|'.*')?\]|\d+(, ?\d+)+")
_MOST_STRAYS = 3
# In a matrix of distances, these stand for no edge, as a zero does.
_NOT_FINITE = re.compile(r"[+-]?(inf(inity)?|nan)", re.I)


class Margins(NamedTuple):
    """Where a matrix of n × n numbers lies among the rows."""

    top: list[str]  # The labels above the matrix, if it has any.
    left: bool  # Whether it has labels to its left.
    n: int
    flush_right: bool = False  # It is an upper triangle, whose rows start at the diagonal.
    strays: int = 0  # The number of rows below the matrix, which have one cell each.

    @property
    def is_labelled(self) -> bool:
        return bool(self.top) and self.left


class Verdict(NamedTuple):
    """What the rows are if not edges: a format if the evidence is clear, and any note."""

    format: str | None = None
    note: str | None = None


def is_punctuated(lines: list[str]) -> bool:
    """Whether these are adjacency lists of numbers, with colons, commas or brackets in them."""
    telling = any(re.search(r":\s|\[|,.*,", line) for line in lines)
    return telling and all(_PUNCTUATED.fullmatch(line[:10_000].rstrip(", ")) for line in lines)


def are_only_numbers(lines: list[str]) -> bool:
    """Whether the lines hold nothing but integers, and the marks of lists."""
    return all(re.fullmatch(r'[\s\d,:"\[\]]*', line) for line in lines)


def has_colons(lines: list[str]) -> bool:
    """Whether the lines are like "ann: bob, cy"."""
    return len(lines) > 1 and all(re.match(r"\s*[^\s,;|\"]+:(\s|$)", line) for line in lines)


def margins(rows: Rows, complete: bool) -> Margins | None:
    """Locate a square of numbers, or a triangle of one, among the rows; or return None.

    Empty cells count as zeros. `complete` says whether the rows are all that the file has.
    """
    for strays in range(_MOST_STRAYS + 1 if complete else 1):
        if strays and (len(rows) < strays + 3 or width(rows[-strays]) > 1):
            break
        if found := _margins(rows[: len(rows) - strays], complete):
            return found._replace(strays=strays)
    return None


def _margins(rows: Rows, complete: bool) -> Margins | None:
    """Try each way of having labels above and beside the matrix, and return the first that fits."""
    for top, left in product((True, False), repeat=2):
        above, body = (rows[0] if top and rows else []), rows[top:]
        if left and above and not _is_label(above[0], body):
            above = above[1:]
        widths = [len(row) - left for row in body]
        n = len(above) if top else max(widths, default=0)
        # This is a lower triangle without its diagonal. If the labels were numbers, the rows would
        # be adjacency lists.
        if not top and widths == [*range(len(body))] and not any(is_number(r[0]) for r in body):
            n += 1
        fits = n == len(body) if complete else n >= len(body)
        if n < 2 or not fits or max(widths, default=n + 1) > n:
            continue
        if top and left:
            beside = {row[0] for row in body}
            labelled = beside <= {*above} and len({*above}) == n and len(beside) == len(body)
        else:
            labelled = _could_be_labels(above or [row[0] for row in body if left])
        if labelled and all(_is_entry(c) for row in body[:50] for c in row[left:]):
            stairs = widths == [*range(n, n - len(body), -1)]
            return Margins(above, left, n, stairs and all(_is_zero(row[left]) for row in body))
    return None


def is_matrix_of(n: int, rows: Rows, complete: bool) -> bool:
    """Whether the rows are a distance matrix of n vertices, as PHYLIP writes one below that n."""
    found = _margins(rows, complete)
    if n < 3 or found is None or found.top or (complete and found.n != n):
        return False
    body = [row[found.left :] for row in rows]
    is_square = all(len(row) == n and _is_zero(row[k]) for k, row in enumerate(body[:n]))
    return is_square or _is_triangle(found, body)


def _is_triangle(found: Margins, body: Rows) -> bool:
    """Whether `body`, the rows without their labels, is a triangle of a matrix.

    The triangle must run along a diagonal of zeros, or be a lower one that omits the diagonal.
    """
    widths = [*map(len, body)]
    if widths == [*range(1, len(body) + 1)]:
        are_lists = [row[0] for row in body] == [*map(str, range(len(body)))]
        return all(_is_zero(row[-1]) for row in body) and not are_lists
    blank_below = all(
        len(row) > k and _is_zero(row[k]) and not any(row[:k]) for k, row in enumerate(body)
    )
    return found.flush_right or blank_below or widths == [*range(len(body))]


def _is_entry(cell: str) -> bool:
    return not cell or is_number(cell) or bool(_NOT_FINITE.fullmatch(cell))


def _is_zero(cell: str) -> bool:
    return is_number(cell) and not float(cell.replace(",", "."))


def as_matrix(rows: Rows, complete: bool) -> Verdict:
    """Judge whether the rows are an adjacency matrix. Raises if they look like a faulty one."""
    if (found := margins(rows, complete)) is None and len(rows) > 3:
        cut = margins([row[: len(rows[0])] for row in rows], complete)
        long = next((row for row in rows if len(row) > len(rows[0])), None)
        if cut and cut.is_labelled and long:
            raise FileFault(
                f"this looks like an adjacency matrix, but the row of {shown(long[0])} goes on "
                "past the last column; delete the stray cells"
            )
    if found is None and _has_labelled_numbers(rows):
        raise FileFault(
            "this looks like an adjacency matrix, but its rows and columns have different labels; "
            "if two columns hold edges, name them, as in --columns 2,3"
        )
    if not (found and found.is_labelled) and _has_labels_last(rows, complete):
        raise FileFault(
            "this looks like an adjacency matrix with its rows' labels in the last column; "
            f"move them to the first. {_AS_EDGES}"
        )
    if found is None or (names.known_ends(rows[0]) and not (found.is_labelled and len(rows) > 4)):
        return Verdict()
    body = [row[found.left :] for row in rows[bool(found.top) : len(rows) - found.strays][:50]]
    taken = f"the table was taken for an adjacency matrix; {_AS_EDGES}"
    if len(body) > 2 and not found.is_labelled and _is_triangle(found, body):
        return Verdict("adjmatrix", "the rows were taken for a triangle of an adjacency matrix")
    if found.is_labelled and (not is_number(rows[0][0]) or len(body) > 3):
        return Verdict("adjmatrix")
    if len(body) < 3 or len({*map(len, body)}) > 1:
        return Verdict()
    cells = np.array([[float(c.replace(",", ".") or 0) for c in row] for row in body])
    cells[~np.isfinite(cells)] = 0
    square = cells[:, : len(cells)]
    if len(square.T) < len(square):
        return Verdict()
    telling = not square.diagonal().any() or (square == square.T).all() or {*cells.flat} <= {0, 1}
    if len(body) > 3 and telling:
        return Verdict("adjmatrix", taken)
    doubt = f"this may be an adjacency matrix: --format adjmatrix reads it so, and {_AS_EDGES}"
    if len(body) > 3 and 3 * np.count_nonzero(cells == 0) >= cells.size:
        raise FileFault(doubt)
    return Verdict(note=doubt if telling or len(body) > 4 else None)


def as_lists(rows: Rows) -> Verdict:
    """Judge whether the rows are adjacency lists.

    In those, no two rows start with the same vertex, and the further fields are ids like the first.
    """
    tails, widths = [row[0] for row in rows if row], {width(row) for row in rows}
    further = [field for row in rows for field in row[2:] if field]
    if not further:
        return Verdict()
    ids = {field for row in rows for field in row[:2]}
    numeric = all(map(str.isdigit, ids))
    if len(rows) == 2 and min(widths) > 3 and (len(widths) == 1 or min(widths) > 1000):
        return _as_two_rows(rows)
    many = len(widths - {1}) > 2 and max(widths) > 4
    known = 2 * sum(field in ids for field in further) >= len(further)
    alike = all(map(str.isdigit, further)) if numeric else known or many
    doubt = f"these may be adjacency lists: --format adjlist reads them so, and {_AS_EDGES}"
    unclear = f"the rows have many lengths, so {doubt}"
    if widths == {*range(1, len(rows) + 1)} and all(is_number(f) for row in rows for f in row):
        unclear += ". If they are a triangle of a matrix, add its diagonal of zeros"
    possible = alike and len({*tails}) == len(tails)
    telling = (many and (numeric or known)) or (1 in widths and len(widths) > 2 and known)
    if possible and telling:
        return Verdict("adjlist", f"the rows were taken for adjacency lists; {_AS_EDGES}")
    if many:
        raise FileFault(unclear)
    if not possible:
        return Verdict()
    distinct = all(len({*row[1:]}) == len(row) - 1 for row in rows)
    return Verdict(note=doubt if len(widths) > 1 or (max(widths) > 3 and distinct) else None)


def as_interactions(rows: Rows) -> Verdict:
    """Judge whether the rows are Cytoscape's SIF: a lone vertex, or `vertex relation vertex...`."""
    widths, long = {len(row) for row in rows}, [row for row in rows if len(row) > 2]
    if len(widths) < 2 or 2 in widths or not long:
        return Verdict()
    tails, heads = {row[0] for row in rows}, {field for row in long for field in row[2:]}
    relations = {row[1] for row in long}
    words = not any(map(is_number, relations)) and 2 * len(relations) <= max(len(long), 2)
    further = [field for row in long for field in row[3:]]
    alike = all(map(is_number, tails)) or not any(map(is_number, further))
    if words and alike and tails & heads and not relations & (tails | heads):
        return Verdict("sif", "the rows were taken for SIF: a vertex, a relation, its neighbours")
    return Verdict()


def refuse_split_labels(rows: Rows, ends: Pair, spaced: bool) -> None:
    """Raise if brackets show that the delimiter fell inside the labels."""
    starts = [next((k for k, f in enumerate(row) if f.startswith("{")), 0) for row in rows]
    # NetworkX writes `u v {attributes}`.
    late = [row for row, k in zip(rows, starts, strict=True) if k > 2 and row[-1].endswith("}")]
    split = late if spaced and min(starts, default=0) > 1 and ends == (0, 1) else []
    if not split and all(_is_unbalanced("".join(row[k : k + 1])) for row in rows for k in ends):
        split = rows
    if split:
        raise FileFault(
            f"in rows such as {shown(split[0])} the labels hold the delimiter, so that no two "
            "columns are the ends; put the labels in double quotes, or tabs between them"
        )


def refuse_listed_heads(rows: Rows, ends: Pair) -> None:
    """Raise if the targets are lists, such as "[2, 4]", and the sources are not."""
    tails, heads = ([row[k] for row in rows if k < len(row)] for k in ends)
    listed = sum(bool(_LIST.fullmatch(head)) for head in heads)
    if 2 * listed > len(heads) > 1 and not any(map(_LIST.fullmatch, tails)):
        raise FileFault(
            f"the targets are lists, such as {shown(next(filter(_LIST.fullmatch, heads)))}; "
            "--format adjlist reads lists of numbers, and --columns 1,2 takes each for one label"
        )


def _as_two_rows(rows: Rows) -> Verdict:
    """Judge whether two rows are tails above heads, as in PyTorch Geometric's edge_index."""
    if not all(is_number(field) for row in rows for field in row[:100]):
        return Verdict()
    if len(rows[0]) > 6:
        return Verdict("edgeindex", f"the rows were taken for sources and targets; {_AS_EDGES}")
    doubt = "this may be a row of sources above a row of targets: --format edgeindex reads it so"
    return Verdict(note=f"{doubt}, and {_AS_EDGES}")


def _has_labelled_numbers(rows: Rows) -> bool:
    """Whether each row is a label and numbers, and the first row has several of those labels."""
    above = {name.casefold() for row in rows[:1] for name in row}
    numeric = [row for row in rows[1:] if len(row) > 2 and all(map(is_number, row[1:3]))]
    shared = above & {row[0].casefold() for row in numeric} - {""}
    return len(numeric) == len(rows) - 1 and sum(not is_number(label) for label in shared) > 1


def _has_labels_last(rows: Rows, complete: bool) -> bool:
    """Whether the rows are a matrix whose row labels are in the last column."""
    mirrored = len(rows) > 3 and margins([row[::-1] for row in rows], complete)
    if not mirrored or not mirrored.is_labelled:
        return False
    return len(rows[0]) < len(rows[1]) or not is_number(rows[0][-1])  # The corner is no entry.


def _is_label(corner: str, body: Rows) -> bool:
    """Whether the top row's first cell is a vertex's label, because R leaves out the corner."""
    return any(row[:1] == [corner] for row in body)


def _could_be_labels(cells: list[str]) -> bool:
    counting = [[str(k + first) for k in range(len(cells))] for first in (0, 1)]
    return cells in counting or (len({*cells}) == len(cells) and not any(map(is_number, cells)))


def _is_unbalanced(field: str) -> bool:
    return bool(re.search(r"[][()]", re.sub(r"\([^()]*\)|\[[^][]*\]", "", field)))
