"""Which decimal mark each coordinate column has, by the vote of its cells."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from egsa87.formats.lists.tables.cells import Row
from egsa87.formats.lists.tables.numbers import MARKS, NumberForm, millions_mark, read_number, without_unit
from egsa87.model import parameters
from egsa87.model.systems import System

_MIXED_SHARE = 0.1
"""If this share of a sample has the other decimal mark, the column has both. Less is a break in its form."""
_ANY_SIZE = (0.0, float("inf"))


class Forms(NamedTuple):
    x: NumberForm
    y: NumberForm
    z: NumberForm


def typed_forms(system: System | None) -> Forms:
    """For a source whose numbers are numbers. A text cell among them may have either mark."""
    horizontal = NumberForm(mixed=True, thousands=not _in_degrees(system))
    return Forms(horizontal, horizontal, NumberForm(mixed=True))


def given_forms(system: System | None, mark: str) -> Forms:
    horizontal = NumberForm(mark, thousands=not _in_degrees(system), sure=True)
    return Forms(horizontal, horizontal, NumberForm(mark, sure=True))


def voted_forms(
    system: System | None, rows: Sequence[Row], x: tuple[int, ...], y: tuple[int, ...], z: int | None
) -> Forms:
    """A column with no vote of its own, such as heights that are all like 1,234, follows the other columns."""
    in_millions = any(millions_mark(row.cell(y[0])) for row in rows)
    sizes = _sizes(system, in_millions=in_millions) if len(x) == 1 else _ANY_SIZE
    heights = sizes if system and system.form == "geocentric" else (0.0, parameters.HIGHEST_HEIGHT)
    x_votes, y_votes = _votes(rows, x[-1], sizes), _votes(rows, y[-1], sizes)
    z_votes = Counter[str]() if z is None else _votes(rows, z, heights)
    seen = Counter(mark for row in rows for mark in re.findall(r"[0-9]([.,])[0-9]", row.joined(x + y)))
    usual = max(MARKS, key=(x_votes + y_votes or seen or z_votes).__getitem__)
    thousands = not _in_degrees(system)
    grouped = thousands and any(_is_grouped(row.cell(y[0]), usual) for row in rows)

    def form(votes: Counter[str], *, thousands: bool, sure: bool) -> NumberForm:
        mixed = len(votes) > 1 and min(votes.values()) >= _MIXED_SHARE * votes.total() and not grouped
        mark = max(MARKS, key=lambda mark: (votes[mark], mark == usual))
        return NumberForm(mark, mixed, thousands, sure)

    # Only the northings can vouch for the mark in 584.119, which may be a height that has slipped into this column.
    sure = system is not None and in_millions
    return Forms(
        form(x_votes, thousands=thousands, sure=sure),
        form(y_votes, thousands=thousands, sure=sure),
        form(z_votes, thousands=True, sure=grouped and not z_votes),
    )


def _in_degrees(system: System | None) -> bool:
    return system is not None and system.form == "geographic"


def _sizes(system: System | None, *, in_millions: bool) -> tuple[float, float]:
    """Bounds on a coordinate's size, loose enough for any Greek one, by which 476.427 m is known for 476427.

    `in_millions` says that the northings have thousands marks. If they have none, neither have the eastings.
    """
    if system is None:
        return _ANY_SIZE
    box = (system.mainland or system.island).box
    if box.south > 1e6 and not in_millions:
        return _ANY_SIZE
    return 1000.0 if box.south > 1e6 else 0.0, max(map(abs, box))


def _votes(rows: Sequence[Row], column: int, sizes: tuple[float, float]) -> Counter[str]:
    """For each decimal mark, how many cells make sense with it alone."""
    votes = Counter[str]()
    for row in rows:
        values = {mark: read_number(without_unit(row.cell(column)), mark) for mark in MARKS}
        fitting = [mark for mark, value in values.items() if value is not None and sizes[0] <= abs(value) <= sizes[1]]
        if len(fitting) == 1:
            votes[fitting[0]] += 1
    return votes


def _is_grouped(text: str, mark: str) -> bool:
    return read_number(text, mark, thousands=False) is None and read_number(text, mark) is not None
