"""Lists with a tempting wrong reading. Each is read rightly, or refused with its cause."""

import datetime

import pytest
import xlsxwriter

from egsa87 import InputError
from egsa87.formats.options import Options
from egsa87.formats.rejects import BadRowsError
from egsa87.pipeline import stated
from egsa87.pipeline.point_lists import read_points

E, N, H = 481597.845, 4210291.156, 584.119
LAT, LON, ELLIPSOIDAL = 38.042744425, 23.791981314, 622.683
PLANE, DEGREES = f"{E},{N}", f"{LAT},{LON}"
UTM = "745009.691,4214238.008,622.683"


def first(points):
    return points.x[0], points.y[0], None if points.z is None else points.z[0]


def codes(points):
    return [notice.code for notice in points.notices]


def refusal(read, text, **options):
    with pytest.raises(InputError) as caught:
        read(text, **options)
    return caught.value


@pytest.mark.parametrize(
    "header", ["Όνομα σημείου X Y Z", "Α/Α Σημείου Χ Υ Ζ", "Pt Name E N H", "Point ID E N Ortho Height", "Point X Y Z"]
)
@pytest.mark.parametrize("description", ["", " tree", " big old tree"])
def test_names_of_several_words_between_spaces(read, header, description):
    points = read(f"{header}\nΣ1 {E} {N} {H}{description}\n")
    assert (points.ids, first(points)) == (["Σ1"], (E, N, H))


@pytest.mark.parametrize(
    "text",
    [
        f"Pt Name lat lon h\nA {LAT} {LON} 38.5 tree",
        f"Point ID Lat Lon Ell. Height Code\nA {LAT} {LON} 38.5 12",
        f"Σημείο φ λ Ύψος κεραίας Υψόμετρο\nA {LAT} {LON} 2.0 38.5",
        f"Α/Α,Όνομα,φ,λ,h\nA,{DEGREES},38.5",
        f"id,station,lat,lon,h,note\nA,23.5,{DEGREES},38.5",
        f"Header>> Delimiter(,) FileFormat(Name,Lat(North),Lon(East),Ht(G),Code) <<\nA,{DEGREES},38.5,K",
        f"Name,N,E,Z,B,L,H\nA,{N},{E},580.0,{DEGREES},38.5",
        f"Name,N,E,Z,B,L,H\nA,1000.0,2000.0,100.0,{DEGREES},38.5",
        f"Name,Local N,Local E,Local Z,WGS84 B,WGS84 L,WGS84 H\nA,{N},{E},580.0,{DEGREES},38.5",
        f"Name,Lat,Lon,Target Height,Elevation\nA,{DEGREES},2.0,38.5",
        f"Name,Lat,Lon,Ύψος βάθρου,GNSS Height\nA,{DEGREES},2.0,38.5",
        f"Name,Lat,Lon,Γεωμ. Υψόμετρο\nA,{DEGREES},38.5",
        f"Name,Lat,Lon,ΥΨ/ΤΡΟ\nA,{DEGREES},38.5",
    ],
)
def test_headers_that_could_mislead(read, text):
    assert first(read(text, to="egsa87")) == (LON, LAT, 38.5)


@pytest.mark.parametrize(
    "row", [f"Σ1 48I597.845 {N} {H}", f"Σ1 {N} {H}", f"Σ1;4815978.45;{N};{H}", f"Σ1 -18402.1 {N} {H}"]
)
def test_a_height_does_not_stand_in_for_a_bad_easting(read, row):
    assert refusal(read, row).code in ("no-easting", "unrecognised")


@pytest.mark.parametrize("above", [3, 400])
def test_nor_does_it_further_down(read, above):
    error = refusal(read, "A;4210291,156;481597,845;584,119\n" * above + "B;4210291,156;584.119\n")
    assert [(row.line, row.code) for row in error.rows] == [(above + 1, "ambiguous-number")]


def test_whole_metres_with_thousands_marks(read):
    assert first(read("A;481.597;4.210.291;584,119\n")) == (481597, 4210291, H)


@pytest.mark.parametrize("positions", [f"lat,lon,E,N|{DEGREES},{PLANE}", f"E,N,lat,lon|{PLANE},{DEGREES}"])
@pytest.mark.parametrize(
    "names", [("h", "H"), ("Ellipsoidal height", "Elevation"), ("Height", "Elevation"), ("h", "Z")]
)
@pytest.mark.parametrize("step", [1, -1])
def test_each_datum_takes_its_own_kind_of_height(read, positions, names, step):
    header, row = positions.split("|")
    text = f"id,{header},{','.join(names[::step])}\nA,{row},{','.join(map(str, (ELLIPSOIDAL, H)[::step]))}\n"
    there, back = (read(text, to=to, heights="orthometric") for to in ("egsa87", "htrs07"))
    assert (first(there), first(back)) == ((LON, LAT, ELLIPSOIDAL), (E, N, H))
    assert "several-heights" in codes(there) and "several-heights" in codes(back)


@pytest.mark.parametrize(
    ("text", "column"),
    [(f"id,lat,lon,E,N,Height,Z\nA,{DEGREES},{PLANE},1.5,622.683", 7), (f"1,{DEGREES},12,622.683", 5)],
)
def test_two_heights_that_cannot_be_told_apart(read, text, column):
    assert f"--columns h={column}" in str(refusal(read, text, to="egsa87"))
    assert read(text, to="egsa87", columns=f"h={column}").z[0] == ELLIPSOIDAL


@pytest.mark.parametrize("text", [f"Σημείο,Χ,Υ,Ύψος κτιρίου\n1,{PLANE},7.5", f"1,{PLANE},TREE,7.5"])
def test_a_doubtful_height_is_left_alone_with_a_note(read, text):
    points = read(text)
    assert (points.z, codes(points)) == (None, ["not-a-height"])


@pytest.mark.parametrize("above", [1, 400])
def test_a_plain_number_in_a_list_of_minutes(read, above):
    text = "A,38°02′33.9″N,23°47′31.1″E\n" * above + "B,38.02339,23.47311\n"
    assert [(row.line, row.code) for row in refusal(read, text).rows] == [(above + 1, "angle-form")]
    dms = 38 + 2 / 60 + 33.9 / 3600
    assert read(text, angles="dd.mmss").y[[0, -1]] == pytest.approx([dms, dms], abs=1e-12)
    assert read(text, angles="degrees").y[[0, -1]] == pytest.approx([dms, 38.02339], abs=1e-12)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        (f"EPSG:32634\n{UTM}", "EPSG:32634"),
        (f"WGS84 UTM 34N\n{UTM}", "EPSG:32634"),
        (f"ETRS89 / UTM zone 35N\n{UTM}", "EPSG:25835"),
        (f"+proj=utm +zone=34 +datum=WGS84 +units=m +no_defs\n{UTM}", "EPSG:32634"),
        (f"E,N,h\n# CoordinateSystem: EPSG:32634\n{UTM}", "EPSG:32634"),
        (f"E,N,h,CS name\n{UTM},WGS 84 / UTM zone 34N", "EPSG:32634"),
        (f"E,N,h,EPSG\n{UTM},32634", "EPSG:32634"),
        (f"Συντεταγμένες UTM\n{UTM}", "SYSTEM"),
        (f"ED50\n{DEGREES}", "SYSTEM"),
        (f"EPSG:4121\n{DEGREES}", "egsa87-geo"),
    ],
)
def test_a_system_named_in_the_list_is_not_overlooked(read, text, remedy):
    error = refusal(read, text)
    assert (error.code, f"--from {remedy} " in str(error)) == ("stated-system", True)


@pytest.mark.parametrize(
    ("title", "told_by"),
    [
        ("EPSG:2100", "crs"),
        ("Πίνακας ΕΓΣΑ '87", "crs"),
        ("+proj=tmerc +lon_0=24 +k=0.9996 +x_0=500000 +ellps=GRS80 +towgs84=-199.87,74.79,246.62 +units=m", "crs"),
        ("EPSG:4326", "numbers"),
        ("Από UTM σε ΕΓΣΑ87", "numbers"),
    ],
)
def test_a_title_that_agrees_or_cannot_hold(read, title, told_by):
    points = read(f"{title}\nA,{PLANE}\n")
    assert (points.system.name, points.told_by) == ("egsa87", told_by)


def test_free_text_does_not_reach_proj(read, monkeypatch):
    monkeypatch.setattr(stated, "get_system", pytest.fail)
    assert refusal(read, f"+proj=tmerc +nadgrids=some.gsb\n{UTM}").code == "stated-system"


def test_87_in_a_header_means_egsa87(read):
    assert read(f"id,φ87,λ87\nA,{DEGREES}").system.name == "egsa87-geo"


def test_the_old_system_is_not_copied_in_silence(convert):
    convert(f"EPSG:32634\n{UTM}\n", source="EPSG:32634")
    assert "stale-system" in convert.notices
    convert(f"EPSG:32634\n{UTM}\n", source="EPSG:32634", format="csv")
    assert "stale-system" not in convert.notices


@pytest.mark.parametrize(("to", "noted"), [("egsa87-geo", True), ("EPSG:32634", True), ("egsa87", False)])
def test_json_that_would_be_misread(convert, to, noted):
    convert(f"A,{DEGREES}\n", to=to, format="json")
    assert ("json-system" in convert.notices) == noted


@pytest.mark.parametrize(("opening", "closing"), [('"pipe 4', 'pipe 6"'), ('"', '"')])
def test_stray_quotes_swallow_no_points(read, opening, closing):
    text = f"1,38.04,23.79,5,{opening}\n2,38.05,23.79,5,x\n3,38.06,23.79,5,{closing}\n"
    assert read(text).y.tolist() == [38.04, 38.05, 38.06]


@pytest.mark.parametrize(
    "text", [f"S1,?,?,?\nS2,{PLANE},5.5", f"Σ1;-;-;-\nΣ2;{E};{N};5.5", f"S1 - - -\nS2 {E} {N} 5.5"]
)
def test_placeholders_are_not_a_header(read, text):
    points = read(text)
    assert (points.lines.tolist(), codes(points)) == ([2], ["no-position"])


def test_workbook_cells_that_are_not_numbers(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "list.xlsx") as book:
        times, errors = book.add_worksheet("times"), book.add_worksheet("errors")
        angles = [datetime.timedelta(hours=degrees) for degrees in (LAT, LON)]
        times.write_row(0, 0, ["φ", "λ"])
        times.write_row(1, 0, angles, book.add_format({"num_format": "[h]:mm:ss.000"}))
        for row in (2, 3):
            errors.write_row(row, 1, ["A", LAT, LON, 5.5])
        errors.write_formula(3, 4, "=1/0", None, "#DIV/0!")
    with pytest.raises(InputError, match="Excel times"):
        read_points(path, Options(sheet="times"))
    with pytest.raises(BadRowsError, match="line 4: height '#DIV/0!'"):
        read_points(path, Options(sheet="errors"))


def test_a_log_without_h_says_why_it_has_no_heights(convert, geoid):
    with pytest.raises(InputError, match="receiver's own geoid"):
        convert(
            "$GNGGA,101101.00,3802.5646655,N,02347.5188788,E,4,12,0.8,622.683,M,,M,1.0,0000*49\n",
            to="egsa87",
            heights="orthometric",
        )


def test_the_advice_for_a_sea_level_height_on_htrs07(convert, geoid):
    with pytest.raises(InputError, match="To get h, convert --to egsa87 with --heights keep"):
        convert(f"id,lat,lon,H_orthometric\nA,{DEGREES},{H}\n", to="tm07", heights="orthometric")
