"""Files as programs write them, and as they get damaged."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from egsa87.errors import InputError
from egsa87.formats.dxf import tags
from egsa87.formats.dxf.drawing import Drawing
from egsa87.pipeline.conversion import convert
from tests.formats.dxf import drawings
from tests.formats.dxf.drawings import UTM34, at, distance, expected

pytestmark = pytest.mark.usefixtures("grids")
OLD = (
    "999\nτοπογραφικό\n0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\n{version}\n9\n$DWGCODEPAGE\n3\nANSI_1252\n0\nENDSEC\n"
    "0\nSECTION\n2\nENTITIES\n0\nLINE\n8\nΟΡΙΑ\n10\n250000\n11\n2.5004E+05\n20\n4400000\n21\n4400030\n"
    "0\nTEXT\n8\n0\n10\n250000\n20\n4400000\n40\n1\n1\nEOF\n0\nENDSEC\n0\nEOF"
)


def run(folder, data, output="out.dxf"):
    (folder / "in.dxf").write_bytes(data)
    convert(folder / "in.dxf", folder / output, to=UTM34, force=True)
    return (folder / output).read_bytes()


@pytest.mark.parametrize(
    ("version", "newline", "start", "end"),
    [("AC1006", "\r\n", b"", b"\r\n\x1a"), ("AC1012", "\n", b"\xef\xbb\xbf", b""), ("AC1014", "\r", b"", b"\r\r")],
)
def test_old_versions_keep_their_bytes(version, newline, start, end, grids, tmp_path):
    data = start + OLD.format(version=version).replace("\n", newline).encode("cp1253") + end
    before, after = (each.split(newline.encode()) for each in (data, run(tmp_path, data)))
    at_rotation = after.index(b" 50")
    del after[at_rotation : at_rotation + 2]
    changed = [float(new) for old, new in zip(before, after, strict=True) if old != new]
    assert len(changed) == 7
    assert distance([changed[0:4:2], changed[1:4:2]], expected(grids, [at(0, 0), at(40, 30)])) < 0.001


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "it is empty"),
        (b"AC1032\0\0\0", "it is a DWG"),
        (OLD.encode("utf-16"), "UTF-16"),
        (b"id,x,y\n1,2,3\n", "does not start with a SECTION"),
        (OLD.replace("4400030", "4400030,5").encode(), "line 31: .*group 21 needs a number, not '4400030,5'"),
        (OLD.replace("8\nΟΡΙΑ", "ΟΡΙΑ").encode(), "line 23: .*is not a group code"),
        (OLD.replace("0\nENDSEC\n0\nEOF", "0\nEOF").encode(), "this section has no end"),
        (OLD.replace("0\nTEXT", "0\nVERTEX").encode(), "VERTEX follows no POLYLINE"),
        (OLD.replace("\n21\n4400030", "").encode(), "LINE on layer ΟΡΙΑ: it is damaged: group 21 is missing"),
        (OLD.replace("4400030", "nan").encode(), "NaN or infinite"),
    ],
)
def test_damage_is_named_and_nothing_is_written(data, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        run(tmp_path, data)
    assert [path.name for path in tmp_path.iterdir()] == ["in.dxf"]


@pytest.fixture(scope="module", params=["asc", "bin"])
def whole(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "whole.dxf"
    drawings.everything().saveas(path, fmt=request.param)
    return path.read_bytes()


@given(share=st.floats(0.001, 0.9999))
def test_a_file_cut_anywhere_is_refused(whole, tmp_path, share):
    with pytest.raises(InputError, match="cut short"):
        run(tmp_path, whole[: int(len(whole) * share)])


def test_chunks_may_end_anywhere(whole, monkeypatch, tmp_path):
    wanted = run(tmp_path, whole)
    monkeypatch.setattr(tags, "_CHUNK_BYTES", 997)
    monkeypatch.setattr(tags, "_CHUNK_TAGS", 13)
    assert run(tmp_path, whole) == wanted


def test_trailing_spaces_make_no_difference(tmp_path):
    data = OLD.format(version="AC1009").replace("\n11\n2.5004E+05\n20\n4400000", "\n20\n4400000\n11\n250040").encode()
    spaced = run(tmp_path, data.replace(b"\n", b" \n").replace(b"EOF ", b"EOF"), "out.geojson")
    assert spaced == run(tmp_path, data, "out.geojson")


def test_the_size_limit(monkeypatch, tmp_path):
    monkeypatch.setattr(tags, "LARGEST_BYTES", 100)
    with pytest.raises(InputError, match="the limit for a drawing"):
        run(tmp_path, OLD.encode())


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("ΟΡΙΑ", "cp1253"), ("Σ1", "cp1253"), ("Οδός", "utf-8"), ("Straße Ø20", "cp1252"), ("Façade", "cp1252")],
)
def test_text_is_read_as_what_it_is(name, encoding, tmp_path):
    (tmp_path / "in.dxf").write_bytes(OLD.format(version="AC1015")[16:].replace("ΟΡΙΑ", name).encode(encoding))
    drawing = Drawing(tmp_path / "in.dxf", "in.dxf")
    assert drawing.label(drawing.model[0][0]) == f"LINE on layer {name}"
