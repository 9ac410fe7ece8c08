import numpy as np
import polars as pl
from hypothesis import example, given, settings
from hypothesis import strategies as st

from egsa87 import InputError
from egsa87.formats.lists.tables.numbers import NumberForm


@settings(max_examples=200)
@given(
    texts=st.lists(st.from_regex(r"[-+]?[0-9]{0,3}([., ][0-9]{0,3}){0,3}(e-?[0-9])?", fullmatch=True), min_size=1),
    form=st.builds(NumberForm, st.sampled_from(".,"), st.booleans(), st.booleans(), st.booleans()),
    planted=st.integers(10**6, 10**10),
)
@example(texts=["1,", "1.", "1,e1", "inf", "nan", "1e999"], form=NumberForm(","), planted=4_210_291_005)
def test_a_column_at_once_agrees_with_the_definition(texts, form, planted):
    for values in (form.parse_plain(pl.Series(texts)), form.parse_grouped(pl.Series(texts))):
        for text, value in zip(texts, values, strict=True):
            if not np.isnan(value):
                try:
                    assert form.parse(text) == value
                except InputError:
                    raise AssertionError(f"{text!r} was read as {value}, and is refused on its own") from None
    # A cell may be left to the definition, but not one in the column's usual form.
    for value in (planted / 1000, -planted / 1000):
        marks = str.maketrans(".,", ",." if form.mark == "," else ".,")
        plain, grouped = (pl.Series([text.translate(marks)]) for text in (f"{value:.3f}", f"{value:,.3f}"))
        assert form.parse_plain(plain)[0] == value
        if form.thousands:
            assert form.parse_grouped(grouped)[0] == value
