import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87 import InputError
from egsa87.geodesy.angles import format_dms, parse_angle, parse_packed


@pytest.mark.parametrize(
    ("text", "axis"),
    [
        ("37°58′30″", None),
        ("37°58'30\"N", "latitude"),
        ("37º 58΄ 30,0΄΄ Β", "latitude"),
        ("E 37 58 30", "longitude"),
        ("37:58:30", None),
        ("37d58m30s", None),
        ("37° 58.5' Α", "longitude"),
        ("37,975°", None),
    ],
)
def test_typed_angles(text, axis):
    assert parse_angle(text) == (pytest.approx(37.975, abs=1e-12), axis)


@pytest.mark.parametrize("text", ["37°58′30″S", "-37 58 30", "W37.975"])
def test_south_and_west_are_negative(text):
    assert parse_angle(text).degrees == pytest.approx(-37.975, abs=1e-12)


@pytest.mark.parametrize("text", ["37°60′00″", "37 58 60", "37.5 30", "N37E", "37.97I5", ""])
def test_what_is_not_an_angle_is_refused(text):
    with pytest.raises(InputError):
        parse_angle(text)


def test_packed_angles_are_split_as_text():
    assert parse_packed("37.58") == pytest.approx(37 + 58 / 60, abs=1e-12)
    assert parse_packed("23.435999996") == pytest.approx(23 + 43 / 60 + 59.99996 / 3600, abs=1e-12)


@given(st.integers(0, 179), st.integers(0, 60), st.floats(-1e-8, 1e-8), st.integers(0, 6))
def test_printed_seconds_never_read_60(degrees, minutes, nudge, decimals):
    angle = abs(degrees + minutes / 60 + nudge)
    d, m, s = map(float, re.findall(r"[\d.]+", format_dms(angle, decimals)))
    assert m < 60 and s < 60
    assert d * 3600 + m * 60 + s == pytest.approx(angle * 3600, abs=0.51 * 10**-decimals)
