import csv
import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from egsa87 import InputError, OptionError
from egsa87.formats.lists.plain_table import read_table
from egsa87.formats.rejects import BadRowsError
from tests import reference

LON, LAT = 23.7267, 37.9715  # 23°43′36.12″, 37°58′17.4″


def codes(points):
    return [notice.code for notice in points.notices]


@pytest.mark.parametrize(
    "text",
    [
        "A,37.9715,23.7267,38.5",
        "A,23.7267,37.9715,38.5\r",
        "A;37,9715;23,7267;38,5;;\r\n;;;;\r\n\x1a",
        "A;37.9715;23.7267;38,5 m",
        "A|37.9715|23.7267|38.5",
        "A, 37,9715, 23,7267, 38,5",
        '"A" , "37,9715" , "23,7267" , "38,5"',
        "  A \t 37.9715   23.7267\t38.5  a big tree",
        "sep=;\nid;lat;lon;h\nA;37.9715;23.7267;38.5",
        "Αποτύπωση 14 05 2024\nΣημείο   Γεωγρ. πλάτος   Γεωγρ. μήκος   h (m)\n----- ----\nA 37.9715 23.7267 38.5",
        "# made 14/05\n# id lat lon h\n// note\nA 37.9715 23.7267 38.5\n\n# end",
        "ΣΗΜΕΙΟ;ΥΨΟΜΕΤΡΟ;ΜΗΚΟΣ;ΚΩΔΙΚΟΣ;ΠΛΑΤΟΣ\nA;38,5;23,7267;7;37,9715",
        "lat,lon,h\nA,37.9715,23.7267,38.5",
        "a,b,c,d\nA,37.9715,23.7267,38.5",
        "id,lat,lon,Ellipsoid,Stake lat,Stake lon\nA,37.9715,23.7267,38.5,37.97151,23.72671",
        "A,37°58′17.4″N,23°43′36.12″E,38.5",
        "A,37°58'17.4\",23°43'36.12\",38.5",
        'A,"37°58\'17.4""","23°43\'36.12""",38.5',
        "A;Β 37ο 58΄ 17,4΄΄;Α 23ο 43΄ 36,12΄΄;38,5",
        "A,37°58'17''.4,23°.7267,38.5",
        "A,23:30:00,37.9715,23.7267,38.5",
        "Ημερομηνία,14/05/2024,Αθήνα\n\n4\nA,37.9715,23.7267,38.5",
        "A,37d58m17.4s,23:43:36.12,38.5",
        "A;N37 58.29;E023 43.602;38.5",
        "A 37° 58' 17.4\" N 23° 43' 36.12\" E 38.5",
        "A 37.9715 N 23.7267 E 38.5",
        "A,37,58.29,23,43.602,38.5",
        "id lat lon h\nA 37 58 17.4 23 43 36.12 38.5",
        "id,lat_d,lat_m,lat_s,lon_d,lon_m,lon_s,h\nA,37,58,17.4,23,43,36.12,38.5",
        "Σημείο;φ;;;λ;;;h\n;°;';\";°;';\";m\nA;37;58;17,4;23;43;36,12;38,5",
        "Name,Code,Easting,Northing,Elevation,Longitude,Latitude,Ellipsoidal height,Easting RMS,Northing RMS,"
        "Antenna height,Base longitude,Base latitude\nA,T,,,1.2,23.7267,37.9715,38.5,0.01,0.01,2.0,23.5,37.5",
    ],
)
def test_one_point_in_many_forms(read, text):
    points = read(text)
    assert (points.system.name, points.ids, points.z.tolist()) == ("htrs07", ["A"], [38.5])
    assert reference.metres_apart(points.x, points.y, LON, LAT) < 1e-6


@pytest.mark.parametrize(
    "text",
    [
        "107035,4201863.5,476427.25,1234.5",
        "107035;476.427,25;4.201.863,5;1.234,5",
        "107035;476 427,25;4\u00a0201\u00a0863,5;1234,5",
        '107035,"476,427.25","4,201,863.5","1,234.5"',
        "107035 476,427.25 4,201,863.5 1,234.5",
        "107035 4.201.863,500 476.427,250 1.234,500",
        "107035\t4.7642725e5\t4.2018635E+06\t1234.5",
        "Α/Α;X;Υ;Ζ\n107035;476427,25;4201863,5;1234,5",
        "476427.25,4201863.5,107035,1234.5",
    ],
)
def test_metres_in_many_forms(read, text):
    points = read(text)
    assert (points.system.name, points.ids) == ("egsa87", ["107035"])
    assert [*points.x, *points.y, *points.z] == [476427.25, 4201863.5, 1234.5]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1253", "iso8859-7", "cp737"]
)
@pytest.mark.parametrize("word", ["Σ1", "Άξονας οδού", "φρεάτιο", "ΒΑΘΡΟ", "α", "Ύψωμα"])
def test_encodings(read, encoding, word):
    assert read(f"{word};37,9715;23,7267\r\n", encoding).ids == [word]


@pytest.mark.parametrize("encoding", ["klingon", "rot13", "idna"])
def test_an_unknown_encoding(read, encoding):
    with pytest.raises(OptionError, match="unknown encoding"):
        read("A,37.9715,23.7267", encoding=encoding)


def test_the_only_greek_word_may_be_far_down(read):
    assert read("A,37.9715,23.7267\n" * 20_000 + "Σ1,37.9715,23.7267\n", "cp737").ids[-1] == "Σ1"


def test_a_damaged_byte_is_reported_with_its_line(read):
    with pytest.raises(InputError, match="line 4: this is not UTF-8"):
        read("Βάθρο,37.9715,23.7267\n".encode() * 3 + b"\xd31,37.9715,23.7267\n")


@pytest.mark.parametrize(
    ("after", "ids", "heights"),
    [
        (["1", "2", "3"], ["1", "2", "3"], None),
        (["007", "150", "20"], ["007", "150", "20"], None),
        (["85029", "107035", "20011"], ["85029", "107035", "20011"], None),
        (["150", "3", "812"], ["1", "2", "3"], [150, 3, 812]),
    ],
)
def test_a_numeric_identifier_is_not_a_height(read, after, ids, heights):
    points = read("".join(f"476427.5,4201863.1,{cell}\n" for cell in after))
    assert (points.ids, None if points.z is None else points.z.tolist()) == (ids, heights)


def test_whole_numbers_that_may_be_either_are_pointed_out(read):
    assert codes(read("476427.5,4201863.1,150\n")) == ["whole-heights"]
    assert read("476427.5,4201863.1,150\n", columns="x,y,id").ids == ["150"]
    assert read("".join(f"P{n},476427.5,4201863.1,{n}\n" for n in range(9))).z.tolist() == list(range(9))


def test_an_identifier_that_looks_like_a_longitude(read):
    points = read("25,37.9715,23.7267\n")
    assert (points.ids, points.x[0], points.z) == (["25"], LON, None)


def test_a_column_with_another_name_is_not_a_height(read):
    points = read("id,lat,lon,pdop\nA,37.9715,23.7267,1.5\n")
    assert (points.z, points.attributes, codes(points)) == (None, {"pdop": ["1.5"]}, ["not-a-height"])


@pytest.mark.parametrize("text", ["id,lon,lat\nA,37.9715,23.7267", "id,Χ,Υ\nA,37.9715,23.7267"])
def test_a_header_that_contradicts_its_numbers_is_reported(read, text):
    points = read(text)
    assert (points.x[0], codes(points)) == (LON, ["header-contradicted"])


@pytest.mark.parametrize(
    "columns", ["h,lat,lon,id", "id=4,lat=2,lon=3,h=1", "id=d,φ=B,λ=c,z=a", "d,c,b,a", "4,3,2,1", "z,y,x,name"]
)
def test_columns_named_outright(read, columns):
    points = read("a,b,c,d\n5,37.9715,23.7267,7\n", columns=columns)
    assert (points.ids, points.x[0], points.y[0], points.z[0]) == (["7"], LON, LAT, 5)


@pytest.mark.parametrize("columns", ["id,lat", "lat=9,lon=2", "lat=2,lon=2", "colour=1", "a,b,c,d,e,f", "lat=q,lon=2"])
def test_wrong_columns(read, columns):
    with pytest.raises(OptionError, match="--columns"):
        read("A,37.9715,23.7267\n", columns=columns)


def test_the_details_are_plain_data_that_give_the_same_reading(read):
    text = "Σ1 37 58 17,4 23 43 36,12 38,5\n"
    details = json.loads(json.dumps(read(text, "cp737").details))
    assert (details["columns"], details["axis_order"]) == ("id=1,lat=2+3+4,lon=5+6+7,h=8", "lat,lon")
    again = read(text, "cp737", **{key: details[key] for key in ("encoding", "separator", "decimal", "columns")})
    assert (again.ids, again.y[0], again.z[0]) == (["Σ1"], pytest.approx(LAT, abs=1e-12), 38.5)


def test_packed_angles_are_read_only_on_request(read):
    text = "A,37.58,23.433612\n"
    assert read(text, angles="dd.mmss").y[0] == pytest.approx(37 + 58 / 60, abs=1e-12)
    assert read(text).y[0] == 37.58
    assert codes(read("A,37.58174,23.433612\n")) == ["maybe-packed"]
    assert codes(read("A,37.58174,23.433612\n", angles="degrees")) == []


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("", "empty"),
        ("id,lat,lon\n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "not-text"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"7" * 2**21, "too-large"),
        ("hello\nworld\n", "no-coordinates"),
        ("A,48.2082,16.3738\n", "unrecognised"),
        ("A,37.9715S,23.7267E\n", "unrecognised"),
        ("1,476427,5006,4201863,1858\n", "comma-twice"),
        ("id,lat,lon\n1,37,9715,23,7267\n", "comma-twice"),
        ("1,37,58,23,43\n", "comma-twice"),
        ("A,37.97I5,23.7267,38.5\n", "ambiguous-columns"),
        ("id,lat,lon,h\nA,48.2,23.7267,38.5\n", "ambiguous-columns"),
        ("A 35 20 19.3x 25 08 39.12\n", "ambiguous-columns"),
        ("25,38,23.5\n", "ambiguous-columns"),
        ("A,23.05,37.9715,23.7267,150.1\n", "ambiguous-columns"),
        ("P1 37.9715;23.7267,150\n", "separator"),
        ("id,lat,lon,E,N\nA,37.9715,23.7267,476427.5,4201863.1\n", "ambiguous-columns"),
        ("id,lat (dd.mmss),lon (dd.mmss)\nA,37.5817,23.4336\n", "packed"),
        ("id,E (UTM),N (UTM)\nA,740000.1,4205000.2\n", "header-system"),
        ("id,E (ft),N (ft)\nA,476427.5,4201863.1\n", "units"),
    ],
    ids=lambda value: repr(value[:40]),
)
def test_refusals(read, text, code):
    with pytest.raises(InputError) as caught:
        read(text)
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("usual", "odd", "code"),
    [
        ("A;37,9715;23,7267;1,5", "B;37.9715;23.7267;1,5", "decimal-mark"),
        ("A;37,9715;23,7267;1,5", "B;37,9715;23,7267;1.234", "ambiguous-number"),
        ("A;37,9715;23,7267;1,5", "B,37.9715,23.7267,1.5", "separator"),
        ("A,37.9715,23.7267,1.5", "B,37.9715,23.7267,150,25", "comma-twice"),
        ("A,37.9715,23.7267,1.5,tree", "B,37.9715,23,7267,150", "comma-twice"),
        ("A,37.9715,23.7267", "B,37.9715,23.7267,150.5", "late-height"),
        ("A,37.9715,23.7267,1.5", "B,23.7267,37.9715,1.5", "swapped"),
        ("A,37.9715,23.7267,1.5", "B,476427.5,4201863.1,1.5", "other-system"),
        ("A,37.9715,23.7267,1.5", "B,37.9715,23.7267,99999", "height-range"),
        ("A,37.9715,23.7267,1.5", "B,37.9715,23.7267,inf", "not-a-number"),
        ("A,37.9715,23.7267,1.5", "B,inf,23.7267,1.5", "not-a-number"),
        ("A,37.9715,23.7267,1.5", "#REF!,#REF!,#REF!,#REF!", "not-a-number"),
        ("A,37.9715,23.7267,1.5", "B,37.9715", "missing"),
        ("A,37.9715,23.7267,1.5", "B,37.9715E,23.7267N,1.5", "hemisphere"),
        ("A 37 58 17.4 23 43 36.1", "B 37 58 60.0 23 43 36.1", "angle-range"),
    ],
)
def test_a_row_far_down_that_breaks_the_form(read, small_blocks, usual, odd, code):
    with pytest.raises(BadRowsError) as caught:
        read(f"{usual}\n" * 400 + f"{odd}\n{usual}\n")
    assert [(row.line, row.code, row.text) for row in caught.value.rows] == [(401, code, odd)]


@pytest.mark.parametrize(
    "first",
    [
        "A,37.97I5,23.7267,38.5",
        "A,,23.7,38.5",
        "A,38,N/A",
        "A,37.9x,23.7x",
        "A;37.9715;23.7267",
        "A,48.2082,16.3738,38.5",
    ],
)
def test_a_bad_first_row_is_not_taken_for_a_title(read, first):
    points = read(f"{first}\n" + "B,37.9715,23.7267,38.5\n" * 3, skip_bad=True)
    assert ([row.line for row in points.bad_rows], points.lines.tolist()) == ([1], [2, 3, 4])


def test_a_ditto_mark_does_not_swallow_the_next_point(read):
    assert read('A,37.9715,23.7267,"\nB,37.9715,23.7267,"\nC,37.9715,23.7267,"open\n').ids == ["A", "B", "C"]


def test_hashes(read):
    assert read("#1,37.9715,23.7267\n#2,37.9715,23.7267\n").ids == ["#1", "#2"]
    assert read('"#1",37.9715,23.7267\n2,37.9715,23.7267\n').ids == ["#1", "2"]
    points = read("1,37.9715,23.7267\n#2,37.9715,23.7267\n")
    assert (points.ids, codes(points)) == (["1"], ["commented-points"])


def test_rows_with_no_height(read):
    assert np.isnan(read("A,37.9715,23.7267,1.5\nB,37.9715,23.7267\nC,37.9715,23.7267,-\n").z).tolist() == [0, 1, 1]


@settings(max_examples=25)
@given(
    descriptions=st.lists(st.text('aω ,;"\n', max_size=12).map(str.strip), min_size=1, max_size=6),
    separator=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1253"]),
)
def test_what_the_csv_module_writes_is_read_back(read, small_blocks, descriptions, separator, mark, newline, encoding):

    descriptions = (descriptions * 80)[:80]
    values = np.round(reference.random_points(80), 8).T
    lines, text = [], f"id{separator}lon{separator}lat{separator}h{separator}Περιγραφή{newline}"
    for index, (numbers, description) in enumerate(zip(values, descriptions, strict=True)):
        row = io.StringIO()
        csv.writer(row, delimiter=separator).writerow(
            [index, *(f"{v:.8f}".replace(".", mark) for v in numbers), description]
        )
        lines.append(len(text.splitlines()) + 1)
        text += row.getvalue().removesuffix("\r\n") + newline
    points = read(text, encoding)
    assert np.array_equal(np.c_[points.x, points.y, points.z], values)
    assert (points.attributes, points.lines.tolist()) == ({"Περιγραφή": descriptions}, lines)


def test_a_table_without_positions(saved):
    table = read_table(saved("Βάσεις;;;\n\nαπό;προς;dx;dy\n# day 1\nA;B;1.234,5;-0,012\nB;C;7,5\n", "cp1253"))
    assert (table.header, table.lines) == (["από", "προς", "dx", "dy"], [5, 6])
    assert table.rows == [["A", "B", "1.234,5", "-0,012"], ["B", "C", "7,5", ""]]
    assert [table.number(cell) for cell in table.rows[0][2:]] == [1234.5, -0.012]
    with pytest.raises(InputError, match="not a number"):
        table.number("A")
