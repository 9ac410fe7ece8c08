"""Angles that are read a column at a time must be exactly what the row parser gives."""

import math

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87 import InputError
from egsa87.formats.lists.layout import Field
from egsa87.formats.lists.tables.angle_columns import parse_angles
from egsa87.formats.lists.tables.cells import Row
from egsa87.formats.lists.tables.numbers import NumberForm

USUAL = ["{}°{:02}′{:02}.{}″N", "Β {}º {}΄ {},{}΄΄", "{}d{}m{}.{}s", "-{}:{}:{}.{}", " {} {} {}.{} ", "N{} {}.{}{}"]
ODD = [
    "{}°{}′{}″.{}",
    "{}°{}′{}.{}″E",
    "{}.{}°{}′{}″",
    "{}.{:02}{:02}{}",
    "{}.{}{}e{}",
    "{}{}{}{}",
    "{}°{}′{}″S",
    "{}",
    "",
]


def parser(**form):
    field = Field("latitude", (0,), NumberForm(thousands=False), "latitude", **form)
    return lambda text: field.parse(Row(0, [text.strip()], ""))


@pytest.mark.parametrize("form", [{}, {"packed": True}, {"sexagesimal": True}])
@given(
    st.lists(
        st.tuples(st.sampled_from(USUAL + ODD), *[st.integers(0, 65)] * 3, st.integers(0, 10**16)),
        min_size=1,
        max_size=12,
    )
)
def test_a_column_gives_what_its_rows_give(form, angles):
    cells, parse = [shape.format(*parts) for shape, *parts in angles], parser(**form)
    for cell, value in zip(cells, parse_angles(pl.Series(cells), parse, packed="packed" in form), strict=True):
        try:
            assert math.isnan(value) or value == parse(cell)
        except InputError:
            pytest.fail(f"{cell!r} is refused as a row, but read as {value}")


@pytest.mark.parametrize("shape", [*USUAL[:5], "{}.{:02}{:02}{}"])
def test_the_usual_forms_leave_nothing_to_the_row_parser(shape):
    cells = pl.Series([shape.format(38, minutes, 7, 25) for minutes in range(60)])
    packed = shape.startswith("{}.")
    values = abs(parse_angles(cells, parser(packed=packed), packed=packed))
    assert values == pytest.approx([38 + minutes / 60 + 7.25 / 3600 for minutes in range(60)], abs=1e-13)
