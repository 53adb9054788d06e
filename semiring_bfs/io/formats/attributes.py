"""Weights among the attributes of edges, as NetworkX keeps them and writes them in an edge list."""

import re
from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...foreign import ArrowArray
from .. import numbers
from ..edges import Options
from ..errors import Doubt, FileFault
from ..fields import Fields
from ..layout.sample import TOP_ROWS, Rows
from ..layout.weights import weight_column

Attributes = Mapping[str, object]
_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
# What follows a key's colon in `{'length': 2.5, 'weight': np.float64(3.0)}`, or the same in JSON.
_VALUE = rf"""\s*(?:np\.\w+\()?(?P<value>{_STRING}|[^,){{}}'"]*)"""
# A string or an inner dictionary, in which no key counts. A regular expression cannot recurse, so
# this one is nested a fixed number of times.
_SKIPPED = reduce(
    lambda inner, _: rf"""{_STRING}|\{{(?:{inner}|[^'"{{}}])*\}}""", range(8), _STRING
)


def weight_attribute(
    edges: Sequence[Attributes], options: Options
) -> tuple[str | None, Doubt | None]:
    """The attribute that holds the weights, if any does, and any doubt about that choice."""
    header = [*dict.fromkeys(key for edge in edges for key in edge if isinstance(key, str))]
    if not isinstance(options.values, bool | str):
        raise FileFault(f"weights={options.values} is for tables; give an attribute's name")
    if not header:
        return None, None
    rows = [[_as_text(edge.get(key)) for key in header] for edge in edges[:TOP_ROWS]]
    found = weight_column(header, rows, (), len(header), options)
    return (header[found.position], found.doubt) if found else (None, None)


def weights_of(values: Sequence[object], options: Options, blame: numbers.Blame) -> numbers.Numbers:
    """Parse one attribute's values, which may be numbers or text.

    If the weights are not kept, only their zeros matter, and no value is refused.
    """
    cells = pa.array(map(_as_text, values), pa.string())
    if options.values is False:
        return numbers.zeros_among(cells)
    return options.weights(cells, "the weight", blame)


def in_rows(rows: Rows, first: int) -> list[Attributes] | None:
    """The attributes of rows like `u v {'weight': 3}`, from field `first`; None for other rows."""
    texts = [",".join(row[first:]) for row in rows[:TOP_ROWS]]
    if not texts or not all(text.startswith("{") for text in texts):
        return None
    tokens = re.compile(rf"""['"]([^'"]+)['"]:{_VALUE}|{_SKIPPED}""")
    pairs = (tokens.findall(text.replace(":,", ":"), 1) for text in texts)
    return [{key: value.strip("'\"") for key, value in found if key} for found in pairs]


def column_of(fields: Fields, first: int, key: str) -> ArrowArray:
    """Each row's value of one attribute, in the dictionary at field `first`; "" if it has none."""
    rows = pc.list_slice(pa.ListArray.from_arrays(fields.starts, fields.values), first)
    texts = pc.replace_substring(pc.binary_join(rows, ","), ":,", ":")
    # Capturing is slow in a large pattern, so first cut each row down to an = and the key's value.
    before = rf"""^\{{(?:{_SKIPPED}|[^'"{{}}])*?['"]\Q{key}\E['"]:"""
    found = pc.extract_regex(pc.replace_substring_regex(texts, before, "="), f"^={_VALUE}")
    return pc.ascii_trim(pc.struct_field(found, 0), "'\"").fill_null("")


def _as_text(value: object) -> str:
    """A value as text. A float gets an exponent, so that 1.125 cannot be taken for thousands."""
    if isinstance(value, float) and np.isfinite(value):
        return np.format_float_scientific(value)
    return "" if value is None else str(int(value) if isinstance(value, bool) else value).strip()
