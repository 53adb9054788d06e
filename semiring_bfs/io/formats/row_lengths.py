"""Refuse a row whose length shows that the field in the weights' column may not be its weight."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from ..fields import Fields
from ..layout.sample import Rows, is_number

# One number with a comma in it: 12,5 or 1.250,5 or 1,250.5, perhaps with a unit after it.
_WITH_COMMA = r"^[+-]?\d+([. ']\d{3})*,(\d{1,3}\.\d|\d+($|[^\d.:/-]))"
_WITH_SPACE = r"^[+-]?\d{1,3} \d{3}([.,]\d+)?$"


class BetweenCommas:
    """A comma may have split the weight in column k, as in a,b,1,250."""

    def __init__(self, header: Sequence[str], rows: Rows, k: int) -> None:
        self.k, self.others = k, "the header" if header else "other rows"
        self.usual = len(header) or min(map(len, rows), default=0)

    def allows(self, width: int) -> bool:
        """Whether rows of this many fields need no check."""
        return width <= self.usual

    def check(self, fields: Fields) -> None:
        if (is_long := fields.widths > self.usual).any():
            advice = "put a number or a label that holds the delimiter in quotes"
            fields.refuse(
                is_long & _is_one_number(fields, self.k, ",", _WITH_COMMA),
                f"{{}} has more fields than {self.others}, so its weight is unclear; {advice}, "
                "and name every column",
            )


class BetweenSpaces:
    """An empty cell leaves no trace between spaces, and a space in a cell makes two fields.

    Either moves another number into column k. `first` is the first column after the ends, and
    `advice` tells how to mend the file.
    """

    def __init__(self, header: Sequence[str], rows: Rows, k: int, first: int, advice: str) -> None:
        self.k, self.follows_ends, self.advice = k, k <= first, advice
        counts, is_named = Counter(map(len, rows)), k < len(header)
        commonest = max(counts, key=lambda width: (counts[width], width), default=0)
        self.usual, self.others = commonest, "other rows"
        if is_named:  # A field that every row has beyond the header is a column without a name.
            self.usual = max(len(header), min(counts, default=0) * self.follows_ends)
            self.others = "the header" if self.usual == len(header) else self.others
        #: Whether a number would take the place of a missing weight. Text is refused anyway.
        self.number_follows = any(
            len(row) >= self.usual > k + 1 and is_number(row[k + 1]) for row in rows
        )

    def allows(self, width: int) -> bool:
        return width == self.usual

    def check(self, fields: Fields) -> None:
        widths, cause = fields.widths, f"fields than {self.others}, so its weight is unclear"
        if self.number_follows:
            is_short = (self.k < widths) & (widths < self.usual)
            fields.refuse(is_short, f"{{}} has fewer {cause}; {self.advice}")
        if (is_long := widths > self.usual).any():
            if self.follows_ends:
                is_long &= _is_one_number(fields, self.k, " ", _WITH_SPACE)
            else:  # A comment at the end of a row moves nothing.
                remark = pc.starts_with(fields.column(self.usual), "#")
                is_long &= ~remark.to_numpy(False)
            fields.refuse(is_long, f"{{}} has more {cause}; {self.advice}")


def _is_one_number(fields: Fields, k: int, between: str, pattern: str) -> np.ndarray:
    """Which rows' fields k and k + 1 could be the parts of one number."""
    pairs = pc.binary_join_element_wise(fields.column(k), fields.column(k + 1), between)
    return pc.match_substring_regex(pairs, pattern).to_numpy(False)
