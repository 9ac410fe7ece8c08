"""Numbers with either decimal mark, with or without thousands marks."""

import math
import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from egsa87.errors import InputError
from egsa87.geodesy.numeric import Floats
from egsa87.wording import tr

MARKS = {".": tr("decimal point"), ",": tr("decimal comma")}
_GROUP_MARKS = {".": ",' ’\u00a0\u202f", ",": ".' ’\u00a0\u202f"}
_PLAIN = {mark: re.compile(rf"[-+]?(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?") for mark in MARKS}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{groups}][0-9]{{3}})+(?:[{mark}][0-9]+)?")
    for mark, groups in _GROUP_MARKS.items()
}
_LABEL = re.compile(r"(?i)([xyzenhχυψζενηβαφλ]|lng|(?:lat|lon|east|north|elev|alt|height)[a-z]*)\s*[=:]\s*")
_TWO_WAYS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""584.119: a height with a decimal point, or an easting with a thousands mark."""


def read_number(text: str, mark: str, *, thousands: bool = True) -> float | None:
    """The value of `text` if `mark` is the decimal mark, or None."""
    text = text.replace("−", "-")
    if _PLAIN[mark].fullmatch(text):
        value = float(text.replace(",", "."))
        return value if math.isfinite(value) else None
    if thousands and _GROUPED[mark].fullmatch(text):
        return float(re.sub(f"[{_GROUP_MARKS[mark]}]", "", text).replace(",", "."))
    return None


def split_label(text: str) -> tuple[str, str]:
    """X=476427.5 as "X" and the number. The label is "" if there is none."""
    label = _LABEL.match(text) if text[:1].isalpha() else None
    return (label[1], text[label.end() :]) if label else ("", text)


def without_unit(text: str) -> str:
    """And without a label."""
    text = split_label(text)[1]
    return text.rstrip(".").rstrip("mμ ") if text.endswith(("m", "μ", "μ.")) else text


def is_number(text: str) -> bool:
    return any(read_number(without_unit(text), mark) is not None for mark in MARKS)


def millions_mark(text: str) -> str | None:
    """The point or comma that parts the thousands of a number such as 4.210.291, where it can mean nothing else."""
    match = re.match(r"[1-9][0-9]?([.,])[0-9]{3}\1[0-9]{3}", text)
    return match[1] if match else None


def is_whole(text: str) -> bool:
    return re.fullmatch(r"[-+]?[0-9]+", text) is not None


@dataclass(frozen=True)
class NumberForm:
    """How the numbers of one column are written."""

    mark: str = "."
    mixed: bool = False
    """Whether the other mark is a decimal mark too."""
    thousands: bool = True
    sure: bool = False
    """Whether 1.234 is known to have a thousands mark, if `mark` is the comma; and the other way round."""

    @property
    def _other(self) -> str:
        return "," if self.mark == "." else "."

    def parse(self, text: str) -> float:
        number = without_unit(text)
        marks = (self.mark, self._other) if self.mixed else (self.mark,)
        if not (self.mixed or self.sure) and self.thousands and self._other in number and _TWO_WAYS.fullmatch(number):
            raise InputError(
                tr(
                    "{text!r} is ambiguous: the list has the {usual}, so its mark is a slip or a thousands mark. "
                    'Correct it, or confirm the thousands mark with --decimal "{mark}"',
                    text=text,
                    usual=MARKS[self.mark],
                    mark=self.mark,
                ),
                code="ambiguous-number",
            )
        for thousands in (False, self.thousands):
            for mark in marks:
                if (value := read_number(number, mark, thousands=thousands)) is not None:
                    return value
        if read_number(number, self._other, thousands=self.thousands) is not None:
            raise InputError(
                tr("{text!r} breaks the list's form, which has the {usual}", text=text, usual=MARKS[self.mark]),
                code="decimal-mark",
            )
        raise InputError(tr("{text!r} is not a number", text=text[:60]), code="not-a-number")

    def parse_plain(self, cells: pl.Series) -> Floats:
        """What `parse` gives for the usual cells, at once, and NaN for the others."""
        if self.mark == "," or self.mixed:
            pointed = cells.str.replace(",", ".", literal=True)
            values = _floats(pointed)
            if not self.mixed and (stray := cells.str.contains(".", literal=True)).any():
                values[stray.fill_null(False).to_numpy()] = np.nan
            return values
        return _floats(cells)

    def parse_grouped(self, cells: pl.Series) -> Floats:
        """The same for cells with both a thousands mark and a decimal mark."""
        grouped = cells.str.contains(f"^{_GROUPED[self.mark].pattern}$") & cells.str.contains(self.mark, literal=True)
        values = _floats(cells.str.replace_all(f"[{_GROUP_MARKS[self.mark]}]", "").str.replace(",", ".", literal=True))
        return np.where(grouped.to_numpy() & self.thousands, values, np.nan)


def _floats(cells: pl.Series) -> Floats:
    values: Floats = cells.cast(pl.Float64, strict=False).to_numpy(writable=True)
    values[np.isinf(values)] = np.nan
    return values
