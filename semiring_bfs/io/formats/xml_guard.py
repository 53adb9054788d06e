"""Look through XML before a library builds a tree of it."""

from collections import Counter
from typing import IO
from xml.parsers import expat

from ..errors import FileFault

MOST_DEPTH = 100


def count_elements(file: IO[bytes], *, ends: set[tuple[str, str]] | None = None) -> Counter[str]:
    """The number of elements of each name. `ends` collects each edge's source and target.

    Refuses entities, which can name a file or expand without bound, and deep nesting.
    """
    parser, counts, depth = expat.ParserCreate(), Counter[str](), 0

    def fault(cause: str) -> FileFault:
        return FileFault(cause, parser.CurrentLineNumber)

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MOST_DEPTH:
            raise fault(f"the XML is nested more than {MOST_DEPTH} deep")
        counts[name] += 1
        for key in {"node": ["id"], "edge": ["source", "target"]}.get(name, ()):
            if ends is not None and key not in attributes:
                raise fault(f"the <{name}> has no {key}")
        if ends is not None and name in ("node", "edge"):
            keys = ("source", "target") if name == "edge" else ("id", "id")
            ends.add((attributes[keys[0]], attributes[keys[1]]))

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse(name: str, *_: object) -> None:
        raise fault(f"the XML declares the entity {name!r}, and entities are never loaded")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = refuse
    try:
        parser.ParseFile(file)
    except expat.ExpatError as error:
        cause = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})"
        raise FileFault(cause, error.lineno) from None
    return counts
