"""A column of dates, which gives each row its epoch."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from egsa87.formats.lists.detection.clues import Clues
from egsa87.formats.lists.detection.headers import any_of, words_of
from egsa87.geodesy.numeric import Floats

_EPOCH_HEADER = any_of("epoch* εποχή epoca époque")
_DATE_HEADER = any_of("date* time* day ημερ* ημνία χρόνος fecha data datum tarih")
_FULL_DATE = re.compile(r"[0-9]{4}([-/.:])[0-9]{1,2}\1[0-9]{1,2}|([0-9]{1,2})([-/.])([0-9]{1,2})\3[0-9]{4}")
_YEAR = re.compile(r"20[0-9]{2}([.,][0-9]+)?")
_AS_NUMBER = re.compile(r"20[0-9]{2}[.,][0-9]+|20[0-9]{6}|(?P<serial>[345][0-9]{4})([.,][0-9]+)?")
_EXCEL_DAY_0 = np.datetime64("1899-12-30")


class Dates(NamedTuple):
    column: int
    month_first: bool | None
    """None if the sample's dates are valid both ways. They are then read day first, as in Greece."""

    def epochs(self, cells: pl.Series) -> Floats:
        """NaN for what is no date."""
        from egsa87.model.epochs.dates import decimal_year

        def epoch(text: str) -> float:
            serial = (number := _AS_NUMBER.fullmatch(text)) and number["serial"]
            return decimal_year(_EXCEL_DAY_0 + int(serial) if serial else text, month_first=bool(self.month_first))

        days = cells.str.replace(r"(?:T|,?\s+)[0-9]{1,2}:[0-9]{2}.*", "")  # the ground moves 0.1 mm in a day
        known = {text: epoch(text) for text in days.unique().to_list()}
        return days.replace_strict(known, return_dtype=pl.Float64).to_numpy() if known else np.empty(0)


def find_dates(clues: Clues, taken: set[int]) -> tuple[Dates, ...]:
    """The columns that could each be the date of the position. One that is called the epoch has no rival."""
    given = [column for column, word in clues.given.items() if word == "epoch"]
    epochs, others = list[Dates](), list[Dates]()
    for column in given or (column for column in range(len(clues.names)) if column not in taken):
        cells = [cell for row in clues.rows[:50] if any(map(str.isdigit, cell := row.cell(column)))]
        words = words_of(clues.names[column])
        is_epoch = bool(given) or any(map(_EPOCH_HEADER.fullmatch, words))
        headed = is_epoch or any(map(_DATE_HEADER.fullmatch, words))
        dates = (
            _FULL_DATE.match(c) or (headed and _AS_NUMBER.fullmatch(c)) or (is_epoch and _YEAR.fullmatch(c))
            for c in cells
        )
        if given or 2 * sum(map(bool, dates)) > len(cells):
            (epochs if is_epoch else others).append(Dates(column, _month_first(clues, column)))
    return tuple(epochs or others)


def _month_first(clues: Clues, column: int) -> bool | None:
    found = (_FULL_DATE.match(row.cell(column)) for row in clues.rows)
    pairs = [(int(date[2]), int(date[4])) for date in found if date and date[2]]
    if not pairs or any(first > 12 for first, _ in pairs):
        return False
    return True if any(second > 12 for _, second in pairs) else None
