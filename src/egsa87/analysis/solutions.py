"""Choosing among several solutions for one point as [G §4] does: the shorter baseline, or else the better statistics.

The error itself never takes part: choosing by it would flatter the model.
"""

import math
import re
import unicodedata
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from egsa87.formats.lists.points import Pairs
from egsa87.wording import tr

_LONGEST = tr("longest occupation")
# In order of precedence: the reason, the headers (folded, letters only, less a unit), and 1 if less is better.
_RULES = (
    (tr("shortest baseline"), r"base(line)?(len(gth)?|dist(ance)?)?|(dist(ance)?|length)(tobase)?|(μηκοσ)?βασησ?", 1),
    (
        tr("best precision"),
        r"(h|hz|hor(izontal)?|pos)?(rms|sigma|σ|sd|std(ev|dev)?|prec(ision)?|acc(uracy)?)h?|ακριβεια",
        1,
    ),
    (tr("lowest DOP"), r"[phg]?dop", 1),
    (tr("highest ambiguity ratio"), r"ratio", -1),
    (tr("most satellites"), r"n?sat(ellite)?s?|ns|δορυφοροι", -1),
    (_LONGEST, r"duration|minutes|epochs|διαρκεια", -1),
)
_SAME_POINT = 1.0  # metres
_MINUTES = {"h": 60, "ω": 60, "ώ": 60, "m": 1, "λ": 1, "s": 1 / 60, "δ": 1 / 60}  # by a unit's first letter
_TIME_PART = rf"(\d+(?:\.\d+)?) ?([{''.join(_MINUTES)}])[^\W\d]* ?"


class Choice(NamedTuple):
    """Solution number `chosen`, counted from 1 in the list's order, of `solutions`. `line` is 0 without a file."""

    id: str
    solutions: int
    chosen: int
    line: int
    reason: str

    def __str__(self) -> str:
        which = (
            tr("line {line}", line=self.line)
            if self.line
            else tr("solution {chosen} of {solutions}", chosen=self.chosen, solutions=self.solutions)
        )
        return f"{self.id} (" + which + ", " + self.reason + ")"


def choose_solutions(pairs: Pairs) -> tuple[NDArray[np.bool_], tuple[Choice, ...]]:
    """Which rows to keep, and why. Rows that share a name but not a target position are different points."""
    source, target = pairs.source, pairs.target
    metres = 1e5 if target.system and target.system.form == "geographic" else 1.0
    positions = (np.column_stack([target.x, target.y]) * metres).tolist()
    points: dict[str, list[list[int]]] = defaultdict(list)
    for row, name in enumerate(source.ids):
        # Only the latest few are searched, so that a list with one name for every point takes linear time.
        near = (rows for rows in points[name][-20:] if math.dist(positions[rows[0]], positions[row]) <= _SAME_POINT)
        if name and (rows := next(near, None)):
            rows.append(row)
        else:
            points[name].append([row])
    criteria: list[tuple[str, list[str], int]] = [
        (reason, _as_minutes(values) if reason == _LONGEST else values, sign)
        for reason, pattern, sign in _RULES
        for header, values in source.attributes.items()
        if re.fullmatch(rf"({pattern})(k?m|[cm]m|min|s|h|hh?mm(ss)?|χλμ|μ)?", _folded(header))
    ]
    keep = np.ones(len(source.ids), bool)
    choices = []
    for name, groups in points.items():
        for rows in (rows for rows in groups if len(rows) > 1):
            best, reason = _best(rows, criteria)
            keep[rows] = False
            keep[best] = True
            choices.append(Choice(name, len(rows), rows.index(best) + 1, int(source.lines[best]), reason))
    return keep, tuple(choices)


def _best(rows: list[int], criteria: list[tuple[str, list[str], int]]) -> tuple[int, str]:
    for reason, values, sign in criteria:
        scores = [_score(values[row], sign) for row in rows]
        least = min(scores)
        rows = [row for row, score in zip(rows, scores, strict=True) if score == least]
        if len(rows) == 1:
            return rows[0], reason
    return rows[0], tr("the first, as no baseline or statistics tell them apart")


def _score(text: str, sign: int) -> float:
    """Less is better, and a cell that holds no number loses."""
    found = re.fullmatch(r"\s*(\d+(?:[.,]\d*)?(?:e[-+]?\d+)?)\s*(km|m|cm|mm)?\s*", text.lower())
    if not found:
        return math.inf
    return sign * float(found[1].replace(",", ".")) * {"km": 1e3, "cm": 1e-2, "mm": 1e-3}.get(found[2], 1.0)


def _as_minutes(cells: list[str]) -> list[str]:
    """Durations such as 1:05, 1:05:30 and 1h 5min as numbers. Beside 1:05:30, 45:10 is minutes and seconds."""
    first_of_two = 1 if any(cell.count(":") == 2 for cell in cells) else 60

    def minutes(cell: str) -> str:
        text = cell.strip().lower().replace(",", ".")
        if re.fullmatch(r"\d+(:\d\d){1,2}(\.\d+)?", text):
            parts = text.split(":")
            unit = 60 if len(parts) == 3 else first_of_two
            return str(sum(float(part) * unit / 60**place for place, part in enumerate(parts)))
        if len(text) < 40 and re.fullmatch(f"(?:{_TIME_PART})+", text):
            return str(sum(float(number) * _MINUTES[unit] for number, unit in re.findall(_TIME_PART, text)))
        return cell

    return list(map(minutes, cells))


def _folded(header: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFD", header).casefold() if letter.isalpha())
