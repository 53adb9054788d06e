"""Which columns of a table hold the edges."""

import re
from collections.abc import Sequence

from ...checks.values import shown
from ..errors import FileFault

_FILLER = re.compile(r"node|vertex|name|label|index|idx|id|[\W_]")
_TAILS = {"source", "src", "from", "tail", "origin", "sender", "start", "parent", "row"}
_HEADS = {"target", "dst", "dest", "destination", "to", "head", "tgt", "trg", "sink", "receiver"}
_HEADS |= {"recipient", "end", "child", "col", "column"}
_PAIRS = [("u", "v"), ("i", "j"), ("v1", "v2"), ("n1", "n2")]
_NUMBERED = re.compile(r"(node|vertex|id|user|person|gene|protein)(?:id)?([012ab])")
_WEIGHTS = {"weight", "weights", "value", "w", "cost", "length", "distance"}


def known_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns of tails and heads, if well-known names say which they are."""
    plain = [re.sub(r"[\W_]", "", name.casefold()) for name in names]
    for words in (plain, [_FILLER.sub("", name.casefold()) for name in names]):
        for tails, heads in (({"source"}, {"target"}), (_TAILS, _HEADS)):
            found = [[k for k, word in enumerate(words) if word in end] for end in (tails, heads)]
            if all(found):
                return found[0][0], found[1][0]
    numbered = {m.groups(): k for k, m in enumerate(map(_NUMBERED.fullmatch, plain)) if m}
    for (stem, mark), k in numbered.items():
        if (partner := (stem, {"0": "1", "1": "2", "a": "b"}.get(mark))) in numbered:
            return k, numbered[partner]
    for tail, head in _PAIRS:
        if tail in plain and head in plain:
            return plain.index(tail), plain.index(head)
    return None


def named(names: Sequence[str], wanted: set[str]) -> int | None:
    """The first column with one of these names, in any letter case."""
    return next((k for k, name in enumerate(names) if name.casefold() in wanted), None)


def weight_column(names: Sequence[str]) -> int | None:
    return named(names, _WEIGHTS)


def chosen(columns: Sequence[int | str], names: Sequence[str]) -> tuple[int, int]:
    """The positions of the two columns that the caller asked for."""
    found = []
    for column in columns:
        position = column
        if isinstance(column, str):
            exact = names.index(column) if column in names else None
            position = named(names, {column.strip().casefold()}) if exact is None else exact  # type: ignore[assignment]
        if not isinstance(position, int):
            have = ", ".join(map(shown, names[:10])) or "no header, so give their numbers"
            raise FileFault(f"no column is named {shown(column)}; the file has {have}")
        found.append(position)
    if found[0] == found[1]:
        raise FileFault("--columns names the same column twice")
    return found[0], found[1]


def default_ends(names: Sequence[str]) -> tuple[int, int]:
    """The columns of tails and heads under a header: the well-known ones, or the first two."""
    if ends := known_ends(names):
        return ends
    labelled = [k for k, name in enumerate(names) if name]
    if len(labelled) > 2:
        first_two = [names[k].casefold() for k in labelled[:2]]
        if {"id", "index", "edge", "edge_id", "time", "timestamp", "date", *_WEIGHTS} & {
            *first_two
        }:
            listed = ", ".join(shown(names[k]) for k in labelled[:10])
            raise FileFault(f"which of the columns {listed} hold the edges? Say so with --columns")
    return (labelled[0], labelled[1]) if len(labelled) > 1 else (0, 1)
