import polars as pl
import pytest

from egsa87 import OptionError
from egsa87.files.encodings import codec_named, likeliest_encoding, read_small_text
from egsa87.files.formulas import FORMULA, HARMLESS, defused


@pytest.mark.parametrize("western", [False, True])
@pytest.mark.parametrize(
    ("text", "codec"),
    [
        *((text, codec) for text in ("Άξονας οδού", "ΟΡΙΟ", "φρεάτιο") for codec in ("utf-8", "cp1253", "cp737")),
        ("Άξονας οδού", "iso8859-7"),
        ("Σ1 20°", "cp1253"),
        ("1Β", "cp1253"),  # its last byte could begin a letter of UTF-8
    ],
)
def test_greek_is_read_as_it_was_written(text, codec, western):
    assert text.encode(codec).decode(likeliest_encoding(text.encode(codec), western=western)) == text


@pytest.mark.parametrize("text", ["Straße Müller", "Ø20", "café", "12 m² – 5 €", "“a” ………"])
def test_western_text_that_claims_to_be_stays_so(text):
    assert likeliest_encoding(text.encode("cp1252"), western=True) == "cp1252"


def test_names_of_encodings():
    names = {"ANSI 1253": "cp1253", "737\n": "cp737", "88597": "iso8859-7", "UTF-8-sig": "utf-8"}
    assert {name: codec_named(name) for name in names} == names
    for name in ("", "klingon", "base64", "a\0"):
        with pytest.raises(OptionError, match="unknown encoding"):
            codec_named(name)


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_small_text_as_notepad_saves_it(tmp_path, codec):
    (tmp_path / "a.prj").write_bytes("ΕΓΣΑ87\r\n\x1a".encode(codec))
    assert read_small_text(tmp_path / "a.prj", 100) == "ΕΓΣΑ87"


def test_formulas_are_the_same_to_python_and_to_polars():
    formulas, plain = ["=1+1", "  =A1", "@SUM(A1)", "-1+1", "\tx", "+1\n"], ["-1,5", "+1e3", "-", "a=b", ""]
    assert [defused(text) for text in formulas + plain] == [f"'{text}" for text in formulas] + plain
    cells = pl.Series(formulas + plain)
    assert cells.filter(cells.str.contains(FORMULA) & ~cells.str.contains(HARMLESS)).to_list() == formulas
