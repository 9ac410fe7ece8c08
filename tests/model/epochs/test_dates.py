import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87 import OptionError, Transformer
from egsa87.model.epochs.dates import decimal_year, decimal_years

NOON = 2026 + 133.5 / 365  # of 14 May, the 134th day


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (2026, 2026.0),
        (" 2026,25 ", 2026.25),
        ("2024-07-02", 2024.5),
        ("20240702", 2024.5),
        ("2/7/2024", 2024.5),
        ("02.07.2024", 2024.5),
        (datetime.date(2024, 7, 2), 2024.5),
        ("2026-05-14T12:00:00.25Z", NOON),
        ("2026:05:14 12:00:00", NOON),
        ("14/5/2026 12:00", NOON),
        ("26:134:43200", NOON),
        (np.datetime64("2026-05-14T12"), NOON),
    ],
)
def test_the_ways_of_writing_an_epoch(value, expected):
    assert decimal_year(value) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("text", ["", "today", "21/5/26", "5/14/2026", "2026-02-30", "2026514", "26:400:00000", None])
def test_what_is_no_date_is_not_guessed(text):
    assert np.isnan(decimal_year(text))


def test_american_dates_are_read_only_on_request():
    assert decimal_years(["7/2/2024", "2024-07-02"], month_first=True).tolist() == [2024.5, 2024.5]


@given(st.datetimes(datetime.datetime(1990, 1, 1), datetime.datetime(2101, 1, 1)))
def test_every_kind_of_value_gives_the_part_of_the_year_that_has_passed(moment):
    start = datetime.datetime(moment.year, 1, 1)
    expected = moment.year + (moment - start) / (start.replace(year=moment.year + 1) - start)
    for values in ([moment], [moment.isoformat()], [f"{moment:%d/%m/%Y %H:%M}"], np.array([moment], "M8[us]")):
        assert decimal_years(values) == pytest.approx([expected], abs=2e-6)


def test_a_missing_date_is_nan():
    for values in (np.array(["NaT"], "M8[D]"), [None], np.ma.masked_all(1), [float("nan")]):
        assert np.isnan(decimal_years(values)).all()


@pytest.mark.parametrize(
    ("epoch", "code"), [("soon", "bad-epoch"), (float("nan"), "bad-epoch"), (1999.9, "epoch-range"), (0, "epoch-range")]
)
def test_a_bad_epoch_is_refused_at_once(epoch, code):
    with pytest.raises(OptionError) as refusal:
        Transformer("itrf2020", "htrs07", epoch=epoch)
    assert refusal.value.code == code
