"""Degrees, minutes and seconds, a column at a time.

The cells of a column have few shapes, such as 11°11′11.111″N. The row parser reads one made-up cell of each shape. If
arithmetic on that cell's digits gives the same angle, it is done for all the cells of the shape at once.
"""

import re
from collections.abc import Callable

import numpy as np
import polars as pl
from numpy.typing import NDArray

from egsa87.errors import InputError
from egsa87.geodesy.numeric import Floats

_LONGEST, _MOST_SHAPES = 64, 30
"""Bytes in a cell, and shapes of one length."""
_EXACT_DIGITS = 15


def parse_angles(cells: pl.Series, parse: Callable[[str], float], *, packed: bool) -> Floats:
    """What `parse` gives for each cell, or NaN where it must be asked."""
    values = np.full(len(cells), np.nan)
    lengths = cells.str.len_bytes().fill_null(0).to_numpy()
    for length in np.flatnonzero(np.bincount(np.minimum(lengths, _LONGEST + 1))[1 : _LONGEST + 1]) + 1:
        rows = np.flatnonzero(lengths == length)
        text = (cells if len(rows) == len(cells) else cells.gather(rows)).str.join("").cast(pl.Binary).item()
        # One row for each place in the cell, so that every step runs along memory.
        digits = np.ascontiguousarray(np.frombuffer(text, np.uint8).reshape(-1, length).T)
        digits = digits - np.uint8(ord("0"))
        shapes = np.maximum(digits, 9)
        for _ in range(_MOST_SHAPES):
            alike = (shapes == shapes[:, :1]).all(axis=0)
            probe = np.where(shapes[:, :1] == 9, np.uint8(1), shapes[:, :1])
            if alike.all():
                values[rows] = _of_one_shape(digits, probe, parse, packed)
                break
            values[rows[alike]] = _of_one_shape(digits.compress(alike, axis=1), probe, parse, packed)
            rows, digits, shapes = rows[~alike], digits.compress(~alike, axis=1), shapes.compress(~alike, axis=1)
    return values


def _of_one_shape(
    digits: NDArray[np.uint8], probe: NDArray[np.uint8], parse: Callable[[str], float], packed: bool
) -> Floats | float:
    text = (probe + np.uint8(ord("0"))).tobytes()
    numbers = [(range(*found.span(1)), range(*found.span(2))) for found in re.finditer(rb"(1+)(?:[.,](1*))?", text)]
    if packed and len(numbers) == 1:
        whole, places = numbers[0]
        if len(places) < 4:
            return np.nan
        numbers = [(whole, range(0)), (places[:2], range(0)), (places[2:4], places[4:])]
    if not 1 <= len(numbers) <= 3 or any(len(whole) + len(part) > _EXACT_DIGITS for whole, part in numbers):
        return np.nan
    try:
        expected = parse(text.decode())
    except InputError:
        return np.nan
    return np.copysign(_angles(digits, numbers), expected) if _angles(probe, numbers)[0] == abs(expected) else np.nan


def _angles(digits: NDArray[np.uint8], numbers: list[tuple[range, range]]) -> Floats:
    """`numbers` are the places of the whole digits and the decimals: of the degrees, minutes and seconds."""
    total = np.zeros(digits.shape[1])
    for (whole, decimals), unit in zip(numbers, (1, 60, 3600), strict=False):
        value = digits[whole[0]].astype(np.float64)
        for place in (*whole[1:], *decimals):
            value *= 10
            value += digits[place]
        value /= 10.0 ** len(decimals)
        if unit > 1:
            value[value >= 60] = np.nan
        total += value / unit
    return total
