"""Small text and HTML summaries, in which users' labels stay text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import numpy as np

from ..checks.values import shown


def abridged(values: Sequence[object] | np.ndarray, most: int = 8) -> str:
    """A list's repr without its middle."""
    if len(values) <= most:
        return f"[{', '.join(map(shown, values))}]"
    return (
        f"[{', '.join(map(shown, values[: most - 2]))}, ..., {', '.join(map(shown, values[-2:]))}]"
    )


def counted(number: int, one: str, many: str | None = None) -> str:
    """'1 vertex', '1,024 vertices'."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def html_card(
    title: str, facts: Mapping[str, object], table: Iterable[Sequence[object]] = ()
) -> str:
    """A title, a line of facts, and a table whose first row is its header."""
    line = " · ".join(f"{escape(name)}: {escape(str(value))}" for name, value in facts.items())
    rows = ""
    for number, row in enumerate(table):
        tag = "td" if number else "th"
        rows += f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in row)}</tr>"
    # The classes keep MathJax from reading a label such as "$x$" as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b><br>{line}'
        f"{f'<table>{rows}</table>' if rows else ''}</div>"
    )
