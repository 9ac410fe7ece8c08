import pytest

from egsa87 import InputError
from egsa87.formats.options import Options
from egsa87.pipeline.point_pairs import read_pairs

GEO, PLANE = (23.7267, 37.9715), (475846.4, 4202401.1)


def side(points):
    return points.system and points.system.name, (points.x[0], points.y[0]), None if points.z is None else points.z[0]


@pytest.mark.parametrize(
    ("text", "height"),
    [
        ("id,lat,lon,h,E,N\nA,37.9715,23.7267,150.5,475846.4,4202401.1", None),
        ("id,lat,lon,E,N,h\nA,37.9715,23.7267,475846.4,4202401.1,150.5", None),
        ("A 37.9715 23.7267 150.5 475846.4 4202401.1 112.5", 112.5),
        ("Σημείο;Χ;Υ;Η;φ;λ;h\nA;475846,4;4202401,1;112,5;37,9715;23,7267;150,5", 112.5),
    ],
)
def test_one_file_has_htrs07_as_its_source(saved, text, height):
    pairs = read_pairs(saved(text))
    assert (side(pairs.source), side(pairs.target)) == (("htrs07", GEO, 150.5), ("egsa87", PLANE, height))
    assert pairs.source.ids == pairs.target.ids == ["A"]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("target_x,target_y,source_x,source_y\n475846.4,4202401.1,-8412.31,12055.47", None),
        ("source_y,source_x,target_y,target_x\n12055.47,-8412.31,4202401.1,475846.4", None),
        ("A,-8412.31,12055.47,475846.4,4202401.1", None),
        ("475846.4,4202401.1,-8412.31,12055.47", "target_x,target_y,source_x,source_y"),
    ],
)
def test_a_side_in_no_known_system(saved, text, columns):
    pairs = read_pairs(saved(text), options=Options(columns=columns))
    assert (side(pairs.source), side(pairs.target)) == ((None, (-8412.31, 12055.47), None), ("egsa87", PLANE, None))


def test_the_options_name_the_systems(saved):
    path = saved("A,37.9715,23.7267,37.9689,23.725")
    pairs = read_pairs(path, options=Options(source="htrs07", to="egsa87-geo"))
    assert (side(pairs.source), side(pairs.target)) == (("htrs07", GEO, None), ("egsa87-geo", (23.725, 37.9689), None))


def test_two_files_are_joined_on_the_identifier(saved):
    plane = saved("085029;475846,4;4202401,1\nΤ2;475900,5;4202500,5\nΣ1;475000,5;4202000,5\n", "cp1253", "a.txt")
    geo = saved("id,lat,lon,rms\nΣ1,37.91,23.71,1\nT2,37.92,23.72,2\n085029,37.93,23.73,3\nΣ1,37.94,23.74,4\n")
    pairs = read_pairs(plane, geo)
    rows = zip(pairs.source.ids, pairs.source.y, pairs.target.x, pairs.source.attributes["rms"], strict=True)
    assert list(rows) == [("085029", 37.93, 475846.4, "3"), ("Σ1", 37.91, 475000.5, "1"), ("Σ1", 37.94, 475000.5, "4")]
    assert (pairs.unmatched, pairs.repeated) == (("Τ2", "T2"), ("Σ1",))
    assert [notice.code for notice in pairs.notices] == ["look-alike-ids", "unmatched", "repeated"]


@pytest.mark.parametrize(
    ("first", "second", "code"),
    [
        ("A,37.9715,23.7267,150.5", None, "not-pairs"),
        ("37.9715,23.7267", "A,475846.4,4202401.1", "no-identifiers"),
        ("B,37.9715,23.7267", "A,475846.4,4202401.1", "no-common-points"),
        ("A,37.9715,23.7267\n" * 2, "A,475846.4,4202401.1\n" * 3, "repeated-in-both"),
        ("A,37.9715,23.7267,475846.4,4202401.1\nB,37.9715,23.7267,475846.4,", None, "bad-rows"),
    ],
)
def test_refusals(saved, first, second, code):
    with pytest.raises(InputError) as caught:
        read_pairs(saved(first), second and saved(second, name="b.txt"))
    assert caught.value.code == code


def test_the_kastoria_matches(real):
    pairs = read_pairs(real / "kastoria-pairs.csv")
    assert (len(pairs.source.ids), pairs.source.x[2], pairs.target.x[2]) == (1106, 268594.1446, 268594.9295)


CORNERS = [(0, 0), (100, 0), (100, 80), (0, 80), (25, 38), (38, 25)]


def rows(header, *offsets, separator=","):
    cells = ([f"P{i}", *(f"{v:.2f}" for a, b in offsets for v in (x + a, y + b))] for i, (x, y) in enumerate(CORNERS))
    return header + "\n".join(map(separator.join, cells))


def positions(points):
    return points.system, list(zip(points.x, points.y, strict=True))


@pytest.mark.parametrize("header", ["id,source_x,source_y,target_x,target_y\n", ""])
@pytest.mark.parametrize("offset", [(400_000, 4_200_000), (-1, 500)])
def test_a_few_local_points_that_look_like_degrees_do_not_outvote_the_rest(saved, header, offset):
    pairs = read_pairs(saved(rows(header, (0, 0), offset)))
    assert positions(pairs.source) == (None, CORNERS)
    assert (pairs.target.x[0], pairs.target.y[0]) == offset


@pytest.mark.parametrize(("header", "separator"), [("id,x,y\n", ","), ("", ","), ("", " ")])
def test_nor_do_they_in_a_file_of_their_own(saved, header, separator):
    other = saved(rows("", (400_000, 4_200_000)), name="b.txt")
    assert positions(read_pairs(saved(rows(header, (0, 0), separator=separator)), other).source) == (None, CORNERS)


def test_a_side_can_be_called_local(saved):
    one, other, both = "A,38.1234,25.1234", "A,475846.4,4202401.1", "A,38.1234,25.1234,475846.4,4202401.1"
    for files in ([saved(both, name="c.txt"), None], [saved(one), saved(other, name="b.txt")]):
        pairs = read_pairs(*files, Options(source="local"))
        assert (side(pairs.source), side(pairs.target)) == ((None, (38.1234, 25.1234), None), ("egsa87", PLANE, None))
        assert read_pairs(*files, Options(to="Local")).target.system is None


def test_a_header_that_says_degrees_keeps_its_bad_rows_bad(saved):
    with pytest.raises(InputError, match="outside Greece"):
        read_pairs(saved(rows("id,lon,lat,E,N\n", (0, 0), (400_000, 4_200_000))))
