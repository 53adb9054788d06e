"""Choose the column of a table, or the attribute of a graph's edges, that holds the weights.

The same choice serves whether the caller wants the weights, or only wants zeros counted or dropped.
Each column gets a rank from its name, and the best rank wins. Among equals, the first column after
the ends wins.
"""

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import pyarrow as pa

from ...checks.values import shown
from .. import numbers
from ..edges import Options
from ..errors import Doubt, FileFault
from . import names
from .evidence import MISSING, Column
from .sample import TOP_ROWS, Rows, is_number


class Rank(IntEnum):
    """How strongly a column's name suggests weights. A lower rank is better."""

    WEIGHT = 0  # Just `weight`.
    USUAL = 1  # Just `length`, `cost` or another of `names.WEIGHTS`.
    SOME_WEIGHT = 2  # `edge_weight`
    SOME_LENGTH = 3  # `Distance (km)`, `travel_time`
    QUANTITY = 4  # `score`, `km`
    NUMBER = 5  # Any other name, or none.
    CATEGORY = 6  # `line`, `type`: these serve only for want of any other.
    DOUBTFUL = 7  # `flight_number`, `h_index`, `trips_last_year`: perhaps an id or a date.


def _set(words: str) -> set[str]:
    return set(words.split())


_WEIGHT_WORDS = _set("weight weights wt wgt gewicht poids peso")
_LENGTH_WORDS = _set("cost costs length len distance dist duration latency delay impedance")
_LENGTH_WORDS |= _set("traveltime länge laenge entfernung distanz kosten longueur distancia")
_UNITS = _set("km kilometers kilometres meters metres mi miles ft feet usd eur")
_UNITS |= _set("minutes mins seconds secs sec hours days")
_QUANTITIES = _UNITS | _set("value score rating count strength similarity amount probability")
_QUANTITIES |= _set("confidence frequency correlation price fare toll")
_CATEGORIES = _set("type kind class category label line route zone port mode layer group relation")
_CATEGORIES |= _set("directed oneway flag month day")
_IDS = _set("id ids key index idx uid uuid fid osmid code no")
# These end the names of ids and dates, but also those of measures, such as h_index.
_DOUBTFUL = _set("index number no year month day")
# These make a name a rate or a statistic, which is no id and no date.
_STATISTICS = _set("per total sum avg average mean median")
_LIMITS = _set("limit max maximum minimum threshold restriction")
_ENDS = _set("source target src dst from to origin dest destination node vertex")
_PLACES = _set("lat lon lng latitude longitude easting northing coord coordinate coordinates")
_DATES = _set("date datetime year")
_STAMPS = _set("timestamp ts epoch created updated")
# With one of these words, a time is a moment and not a duration, as in start_time.
_EVENTS = _set("start end begin departure arrival dep arr first last unix event pickup dropoff")


class WeightColumn(NamedTuple):
    position: int
    doubt: Doubt | None = None


def weight_column(
    header: Sequence[str], rows: Rows, ends: Sequence[int], width: int, options: Options
) -> WeightColumn | None:
    """The column that `options.values` names, or else the likeliest by the header and first rows.

    Raises if weights are asked for and there are none. If the weights are neither kept nor used to
    drop zeros, they serve only for a note on stored zeros. Then a column is returned only if it
    clearly holds weights.
    """
    if not isinstance(options.values, bool):
        return WeightColumn(_asked_for(options.values, header, ends, width))
    clear_only = not options.values and not options.drop_zeros
    worst = Rank.SOME_LENGTH if clear_only and (header or width > 3) else Rank.DOUBTFUL
    after = max(ends, default=-1) + 1
    order = [*range(after, width), *(k for k in range(after) if k not in ends)][:1000]
    columns = {k: _column(k, header, rows) for k in order}
    named = {k: _rank(column, header, k == after) for k, column in columns.items()}
    ranks = {
        k: rank
        for k, rank in named.items()
        if rank is not None and rank <= worst and _holds_weights(rank, columns[k], k == after)
    }
    if not ranks and options.values:
        listed = f" among {', '.join(map(shown, header[:10]))}" * bool(header)
        way = "; if one holds them, give weights= its name or its position from 0" * (width > 2)
        raise FileFault(f"weights=True finds no column of weights{listed}{way}")
    if not ranks:
        return None
    # Seconds since 1970 are weights only if nothing else is.
    ranks = {k: r for k, r in ranks.items() if r < Rank.NUMBER or not columns[k].is_time} or ranks
    best = min(ranks, key=ranks.__getitem__)
    if clear_only:
        return WeightColumn(best)
    rivals = [columns[k] for k in ranks if k != best and _is_rival(columns[k], ranks, best, after)]
    rivals += [
        columns[k]
        for k, rank in named.items()
        if k not in ranks and rank is not None and rank <= ranks[best] and _has_units(columns[k])
        if rank <= Rank.QUANTITY or _is_plain_time(columns[k])
    ]
    return WeightColumn(best, _doubt(columns[best], ranks[best], rivals, options))


def _asked_for(wanted: int | str, header: Sequence[str], ends: Sequence[int], width: int) -> int:
    found = names.required(wanted, header)
    if found in ends or found >= width:
        what = "is an end of the edges" if found in ends else f"is past the table's {width} columns"
        raise FileFault(f"the column of weights={shown(wanted)} {what}")
    return found


def _rank(column: Column, header: Sequence[str], follows_ends: bool) -> Rank | None:
    """The rank that a column's name earns; None for an id, a key, a coordinate or a date."""
    if (name := column.name) is None:
        return None if column.position == 0 and column.counts_rows else Rank.NUMBER
    if name.casefold() in names.WEIGHTS:
        return Rank.WEIGHT if name.casefold().startswith("weight") else Rank.USUAL
    words = names.words(name)
    every, last = {*words}, {*words[-1:]}
    is_measure = bool(_STATISTICS & every) or any(
        is_number(cell) and float(cell.replace(",", ".")) % 1 for cell in column.cells
    )
    is_doubtful = not is_measure and len(words) > 1 and bool(_DOUBTFUL & last)
    if not is_measure and (names.is_index(name) or (_IDS & last and not is_doubtful)):
        return None
    if is_doubtful:
        return Rank.DOUBTFUL
    # The weight in max_weight or in source_weight is not the edge's own.
    is_own = not (_LIMITS & every or (len(words) == 2 and (_ENDS & every or words[0] == "min")))
    if is_own and _WEIGHT_WORDS & every:
        return Rank.SOME_WEIGHT
    if is_own and (_LENGTH_WORDS & every or words == ["value"]):
        return Rank.SOME_LENGTH
    if _PLACES & every or _is_axis(words, header) or (_DATES & every and not is_measure):
        return None
    if _STAMPS & every or ("time" in every and _EVENTS & every):
        return Rank.DOUBTFUL if is_measure or len(words) > 2 else None
    if is_own and "time" in every and len(words) > 1:
        return Rank.SOME_LENGTH
    if follows_ends and len(words) == 1 and words[0] in _QUANTITIES:
        return Rank.SOME_LENGTH  # As in from, to, km, average_cost.
    with_units = {*re.findall(r"[^\W\d_]+", name.casefold()), *words}
    if is_own and _QUANTITIES & with_units and "speed" not in words:
        return Rank.QUANTITY
    return Rank.CATEGORY if _CATEGORIES & last and not is_measure else Rank.NUMBER


def _is_axis(words: list[str], header: Sequence[str]) -> bool:
    """Whether a name is one of a pair of coordinates, such as x beside y.

    An x without a y is no coordinate, because R gives that name to a matrix's values.
    """
    partners = {"x": "y", "y": "x", "z": "x", "long": "lat"}
    others = [[partners.get(word, word) for word in words]] if partners.keys() & words else []
    return any(other in map(names.words, header) for other in others)


def _column(k: int, header: Sequence[str], rows: Rows) -> Column:
    cells = (row[k] if k < len(row) else "" for row in rows[:TOP_ROWS])
    return Column(k, header[k] if k < len(header) else None, tuple(cells))


def _holds_weights(rank: Rank, column: Column, follows_ends: bool) -> bool:
    """Whether a column is a candidate: its name says so plainly, or it holds mostly numbers.

    A column such as `distance` stays a candidate even if it holds "12 km". The reader then refuses
    that cell, which is better than taking the weights from an unrelated column.
    """
    words = names.words(column.name or "")
    if rank == Rank.SOME_LENGTH and "time" in words:
        if column.ids and column.is_time and not _has_units(column):  # Dates, as in post_time.
            return False
        return "travel" in words or _has_numbers(column) or (follows_ends and words[-1] == "time")
    # The last word says what a column holds: edge_cost is a cost, and cost_center is not.
    nouns = [word for word in words if word not in _UNITS and len(word) > 1]
    is_plain = len(words) == 1 or bool({*nouns[-1:]} & (_WEIGHT_WORDS | _LENGTH_WORDS))
    return (rank <= Rank.SOME_LENGTH and is_plain) or _has_numbers(column)


def _has_numbers(column: Column) -> bool:
    """Whether at least half of the filled cells are numbers, or the sample has no rows."""
    filled = [cell for cell in column.cells if cell.casefold() not in MISSING - {"inf", "-inf"}]
    count = int(numbers.are_numbers(pa.array(filled, pa.string())).sum())
    return 2 * count >= len(filled) > 0 or not column.cells


def _has_units(column: Column) -> bool:
    """Whether a cell is an amount but no plain number, as "12 km", "$5" and "0:05:00" are."""
    return any(map(re.compile(r"[^\w+.-] ?\d|[\d.,]+( ?[^\d.,/ -]|:)").match, column.ids))


def _is_rival(column: Column, ranks: dict[int, Rank], best: int, after: int) -> bool:
    """Whether a column that lost to column `best` could serve about as well."""
    theirs, ours = ranks[column.position], ranks[best]
    if ours == Rank.WEIGHT:
        return theirs == ours
    if theirs == Rank.DOUBTFUL and column.position == after:
        return ours > Rank.USUAL
    if _is_plain_time(column) or (ours == Rank.QUANTITY and column.position == after):
        return theirs < Rank.CATEGORY
    return theirs <= max(ours, Rank.SOME_LENGTH if ours == Rank.USUAL else Rank.QUANTITY)


def _is_plain_time(column: Column) -> bool:
    return names.words(column.name or "") == ["time"]


def _doubt(best: Column, rank: Rank, rivals: list[Column], options: Options) -> Doubt | None:
    """The warning about choosing `best`, if that choice may be wrong."""
    # With values=, the reader refuses such cells. An empty sample shows nothing either way.
    if not options.values and best.ids and not _has_numbers(best):
        return Doubt(f"{_title(best)} holds few plain numbers, so --drop-zeros may miss its zeros")
    if rivals:
        why = f"{', '.join(map(_title, rivals[:10]))} could serve too"
    elif rank >= Rank.NUMBER and (best.is_time or _is_plain_time(best)):
        why = "it may tell when an edge was made, and not how long it takes"
    elif rank == Rank.DOUBTFUL:
        why = "its name may be that of an id or a date"
    else:
        return None
    way = "name the right column weight"
    if options.values:
        way = "".join(f"weights={_argument(other)} takes the other, and " for other in rivals[:1])
        way += f"weights={_argument(best)} confirms this reading"
    return Doubt(f"the weights were taken from {_title(best)}, but {why}; {way}")


def _title(column: Column) -> str:
    return shown(column.name) if column.name else f"column {column.position + 1}"


def _argument(column: Column) -> str:
    return shown(column.name or column.position)
