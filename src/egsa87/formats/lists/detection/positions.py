"""Which columns of a sample hold a position, from their numbers: in Greece the axes cannot be confused."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, product

from egsa87.errors import InputError
from egsa87.formats.lists.tables.cells import MOST_COLUMNS, Row
from egsa87.formats.lists.tables.numbers import (
    MARKS,
    is_number,
    is_whole,
    millions_mark,
    read_number,
    split_label,
    without_unit,
)
from egsa87.geodesy.angles import parse_angle
from egsa87.model.recognise import Reading, axis_order, recognise_numbers
from egsa87.model.systems import System

SPANS = (4, 3, 2, 1)
"""An angle may take up to four columns: degrees, minutes, seconds and a hemisphere letter."""
_WESTMOST_EASTING = 40_000
"""Keeps small identifiers from passing for eastings."""
# How much a row counts for a reading that would refuse it. It still counts, or a typing error would go unreported
# while some other columns were taken for the position.
_MINUTES_OUT_OF_RANGE, _WRONG_HEMISPHERE = 0.6, 0.4
_ANGLE_MARK = re.compile(r'[°º"″d:]')
_STARTS_AN_ANGLE = re.compile(r"[^\W\d_]?\+?(0?[1-4][0-9]([.,][0-9]+)?\D?)?")


@dataclass(frozen=True)
class Candidate:
    """Columns that may hold a position, in the file's order."""

    first: tuple[int, ...]
    second: tuple[int, ...]
    third: int | None = None
    """The Z of geocentric coordinates."""
    system: System | None = None
    swapped: bool = False
    hits: float = 0.0
    """In how many rows the numbers are Greek."""
    first_row: int = 0
    named: bool = False
    """Whether the header calls them coordinates."""

    @property
    def columns(self) -> set[int]:
        return {*self.first, *self.second} | (set() if self.third is None else {self.third})

    @property
    def in_one_cell(self) -> bool:
        return self.first == self.second

    @property
    def in_degrees(self) -> bool:
        return self.system is not None and self.system.form == "geographic"


@lru_cache(maxsize=2**14)
def values_of(text: str) -> tuple[tuple[float, str | None, float], ...]:
    """What a cell may mean: the value, the axis that a hemisphere letter gives it, and its weight as evidence.

    Of two values, the first has a decimal mark and the second a thousands mark.
    """
    if len(text) > 48 or text.endswith(",") or not any(map(str.isdigit, text)):
        return ()
    bare = without_unit(text)
    marks = () if _ANGLE_MARK.search(bare) else MARKS
    numbers = (read_number(bare, mark, thousands=grouped) for grouped in (False, True) for mark in marks)
    if found := tuple((value, None, 1.0) for value in dict.fromkeys(numbers) if value is not None):
        return found
    try:
        return ((*parse_angle(split_label(text)[1]), 1.0),)
    except InputError as error:
        degrees = re.search(r"[0-9]+", text)
        return ((float(degrees[0]), None, _MINUTES_OUT_OF_RANGE),) if degrees and error.code == "angle-range" else ()


def _reading(first: float, second: float, third: float | None, systems: Sequence[System]) -> Reading | None:
    reading = None if systems else recognise_numbers(first, second, third)
    for system in reversed(systems):
        swapped = axis_order(system, first, second)
        if swapped is not None and (system.form != "geocentric" or third is not None):
            reading = Reading(system, swapped)
    if reading and reading.system.name in ("egsa87", "tm07") and min(first, second) < _WESTMOST_EASTING:
        return None
    return reading


def _values_beside(text: str, other: str) -> tuple[tuple[float, str | None, float], ...]:
    """584.119 is an easting only beside a northing that is written in the same way. Elsewhere it is a height."""
    values = values_of(text)
    return values if len(values) < 2 or ((mark := millions_mark(other)) and mark in text) else values[:1]


def _hit(texts: tuple[str, str, str], systems: Sequence[System]) -> tuple[Reading, float] | None:
    third = max((value for value, _, _ in values_of(texts[2])), default=None)
    pairs = product(_values_beside(texts[0], texts[1]), _values_beside(texts[1], texts[0]))
    for (first, first_axis, weight), (second, second_axis, other) in pairs:
        if reading := _reading(first, second, third, systems):
            axes = ("latitude", "longitude") if reading.swapped else ("longitude", "latitude")
            agrees = first_axis in (None, axes[0]) and second_axis in (None, axes[1])
            return reading, min(weight, other) if agrees else _WRONG_HEMISPHERE
    return None


@lru_cache(maxsize=2**12)
def _greek_hit(texts: tuple[str, str, str]) -> tuple[Reading, float] | None:
    """The same rows are tried for the separator, by their numbers and by their header."""
    return _hit(texts, ())


def try_columns(
    rows: Sequence[Row], first: tuple[int, ...], second: tuple[int, ...], third: int | None, systems: Sequence[System]
) -> Candidate | None:
    """The reading that most rows have in these columns, in one of `systems` or, with none, in any Greek system."""
    hits: dict[tuple[str, bool], float] = {}
    seen: dict[tuple[str, bool], tuple[Reading, int]] = {}
    for index, row in enumerate(rows):
        if len(first) > 1 and not all(map(row.cell, first + second)):
            continue
        texts = row.joined(first), row.joined(second), "" if third is None else row.cell(third)
        if (hit := _hit(texts, systems) if systems else _greek_hit(texts)) and (
            len(first) == 1 or hit[0].system.form == "geographic"
        ):
            key = hit[0].system.name, hit[0].swapped
            hits[key] = hits.get(key, 0.0) + hit[1]
            seen.setdefault(key, (hit[0], index))
    if not hits:
        return None
    best = max(hits, key=hits.__getitem__)
    system, swapped = seen[best][0]
    first_row = min(index for _, index in seen.values())
    return Candidate(
        first, second, third if system.form == "geocentric" else None, system, swapped, hits[best], first_row
    )


def span(start: int, count: int) -> tuple[int, ...]:
    return tuple(range(start, start + count))


def neighbours(rows: Sequence[Row], systems: Sequence[System]) -> list[Candidate]:
    """Every run of neighbouring columns that holds Greek coordinates in some row."""
    numeric, angular = set(), set()
    from_athens = any(system.name == "old-geo-athens" for system in systems)
    for row in rows:
        for column, cell in enumerate(row.cells[:MOST_COLUMNS]):
            if values_of(cell):
                numeric.add(column)
            if cell and (_STARTS_AN_ANGLE.fullmatch(cell) or (from_athens and re.fullmatch(r"[-+]?0?[0-6]", cell))):
                angular.add(column)
    found = (
        try_columns(rows, span(start, count), span(start + count, count), start + 2 * count, systems)
        for count in SPANS
        for columns in [numeric if count == 1 else angular]
        for start in sorted(columns)
        if start + count in columns
    )
    return [candidate for candidate in found if candidate]


def _far_apart(rows: Sequence[Row], systems: Sequence[System]) -> list[Candidate]:
    """Coordinates with other columns between them. Whole numbers are not tried: too many pairs of them look Greek."""
    columns = fractional_columns(rows)[:20]
    found = (try_columns(rows, (a,), (b,), None, systems) for a in columns for b in columns if b > a + 1)
    return [candidate for candidate in found if candidate]


def by_numbers(rows: Sequence[Row], systems: Sequence[System]) -> list[Candidate]:
    """The candidates in the named systems, and those in any Greek system in other columns."""
    found = neighbours(rows, systems)
    if systems:
        taken = columns_of(found)
        found += [candidate for candidate in neighbours(rows, ()) if not candidate.columns & taken]
    return found or _far_apart(rows, systems)


def columns_of(candidates: Iterable[Candidate]) -> set[int]:
    return {column for candidate in candidates for column in candidate.columns}


def has_fractions(rows: Iterable[Row], columns: tuple[int, ...]) -> bool:
    return any(values_of(text) and not is_whole(text) for text in (row.joined(columns) for row in rows))


def most_decimals(rows: Sequence[Row], column: int) -> int:
    return max((len(digits) for row in rows for digits in re.findall(r"[.,]([0-9]+)", row.cell(column))), default=0)


def fractional_columns(rows: Sequence[Row]) -> list[int]:
    """The columns in which numbers with decimals are usual."""
    counts = Counter(c for row in rows for c, cell in enumerate(row.cells) if values_of(cell) and not is_whole(cell))
    return sorted(column for column, count in counts.items() if 2 * count >= max(counts.values()))


def is_numeric(rows: Iterable[Row], column: int) -> bool:
    """Whether at least half of what a column holds is numbers."""
    cells = [
        cell for row in rows if (cell := row.cell(column)).strip("-").upper() not in ("", "NA", "N/A", "NAN", "NULL")
    ]
    return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)


def unknown_position(rows: Sequence[Row]) -> Candidate | None:
    """For numbers in no known system: the first neighbouring columns, with decimals if any have."""
    columns = fractional_columns(rows)
    if not any(column + 1 in columns for column in columns):
        columns = [column for column in range(max(len(row.cells) for row in rows)) if is_numeric(rows, column)]
        columns = columns[1:] if len(columns) > 2 and columns[0] == 0 else columns
    return next((Candidate((column,), (column + 1,)) for column in columns if column + 1 in columns), None)


def split_decimals(rows: Iterable[Row]) -> int:
    """How many rows are Greek if commas between their cells are read as decimal marks, as in 37,9715,23,7267."""

    def is_split(cells: list[str]) -> bool:
        numbers = [
            float(f"{whole}.{fraction}") if re.fullmatch(r"[0-9]{2,7},[0-9]+", f"{whole},{fraction}") else 0.0
            for whole, fraction in pairwise(cells)
        ]
        return any(_reading(*three, ()) for three in zip(numbers, numbers[2:], [*numbers[4:], 0.0, 0.0], strict=False))

    return sum(is_split(row.cells) for row in rows)
