"""The columns beside a position: they stay the user's, and what they say of the old numbers misleads nobody."""

import csv
import json

import openpyxl
import pyogrio
import pyproj
import pytest

import egsa87
from tests import reference

TOWNS = {"Kalamata": (34, 22.1142, 37.0389), "Rodos": (35, 28.21, 36.43)}
IN_ZONES = "name,Zone,X,Y\n" + "".join(
    "{},{},{:.4f},{:.4f}\n".format(name, zone, *pyproj.Proj(f"EPSG:326{zone}")(lon, lat))
    for name, (zone, lon, lat) in TOWNS.items()
)


def codes(summary):
    return [notice.code for notice in summary.notices]


@pytest.mark.parametrize("to", ["EPSG:32634", "EPSG:32635", "EPSG:25834", "egsa87", "tm07"])
@pytest.mark.parametrize(("ending", "named"), [(".csv", False), (".csv", True), (".xlsx", False), (".json", True)])
def test_old_zones_are_pointed_out_and_not_followed_on_the_way_back(saved, tmp_path, grids, to, ending, named):
    there, back = tmp_path / f"there{ending}", tmp_path / "back.json"
    assert "stale-zones" in codes(egsa87.convert(saved(IN_ZONES), there, to=to))
    egsa87.convert(there, back, to="htrs07", source=to if named else None)
    for row, (_, lon, lat) in zip(json.loads(back.read_text("utf-8")), TOWNS.values(), strict=True):
        assert reference.metres_apart(row["x"], row["y"], lon, lat) < 0.003


@pytest.mark.parametrize("options", [{"to": "htrs07"}, {"append": True}, {"to": "EPSG:32634"}])
def test_zones_that_still_hold_get_no_note(convert, options):
    convert(IN_ZONES.partition("Rodos")[0], **options)
    assert not {"stale-zones", "zones-at-sea"} & {*convert.notices}


def test_zones_that_put_athens_in_the_sea_are_doubted(convert):
    text = "n;Ζώνη;X;Y\na;34;476000,12;4202000,34\nb;34;476100,12;4202000,34\n"
    convert(text, to="htrs07")
    assert "zones-at-sea" in convert.notices
    assert ";23,728" in convert(text, to="htrs07", source="egsa87")
    assert "zones-at-sea" not in convert.notices


def test_a_refusal_says_when_utm_seems_to_be_in_both_zones(convert):
    places = [(34, 22.9852, 36.2411), (34, 22.99, 36.25), (35, 28.0, 36.2)]
    text = "".join("P,{:.2f},{:.2f}\n".format(*pyproj.Proj(f"EPSG:326{zone}")(*at)) for zone, *at in places)
    with pytest.raises(egsa87.InputError, match="only in the other zone"):
        convert(text, to="htrs07")


def _workbook(path):
    book = openpyxl.Workbook()
    for row in (["name", "lat", "lon", "place"], [" A", " 37.9715 ", 23.7257, " Νέα Μάκρη  "]):
        book.active.append(row)
    book.save(path)


@pytest.mark.parametrize("output", ["out.csv", "out.xlsx", "out.gpkg"])
@pytest.mark.parametrize("name", ["in.xlsx", "in.json", "in.csv"])
def test_a_text_keeps_the_spaces_around_it(saved, tmp_path, grids, name, output):
    path, output = tmp_path / name, tmp_path / output
    if name == "in.xlsx":
        _workbook(path)
    elif name == "in.json":
        saved(json.dumps([{"name": " A", "lat": 37.9715, "lon": 23.7257, "place": " Νέα Μάκρη  "}]), name=name)
    else:
        saved('name,lat,lon,place\n" A",37.9715,23.7257," Νέα Μάκρη  "\n', name=name)
    egsa87.convert(path, output, to="egsa87")
    if output.suffix == ".csv":
        row = list(csv.reader(output.read_text("utf-8-sig").splitlines()))[1]
    elif output.suffix == ".xlsx":
        row = list(openpyxl.load_workbook(output).active.values)[1]
    else:
        row = [column[0] for column in pyogrio.raw.read(output)[3]]
    assert {" A", " Νέα Μάκρη  "} <= {*row}


@pytest.mark.parametrize("header", ["h(km)", "Height (ft)", "height_cm"])
def test_a_height_in_other_units_stays_and_stops_only_who_asks_for_it(convert, header):
    text = f"id,lat,lon,{header}\nA,37.97151,23.72571,8.5\n"
    lines = convert(text).splitlines()
    assert (lines[0], lines[1].split(",")[3]) == (f"id,E,N,{header}", "8.5")
    assert "not-a-height" in convert.notices
    with pytest.raises(egsa87.InputError, match="only metres"):
        convert(text, heights="ellipsoidal")


@pytest.mark.parametrize(
    ("header", "height"),
    [("Κεραία;Πλάτος;Μήκος;Ύψος", "8"), ("Φάρος;lat;lon;Ύψος", "45"), ("Tower;lat;lon;Height", "60")],
)
def test_the_height_of_a_mast_stays_after_a_precise_position(convert, header, height):
    assert convert(f"{header}\nA;37,97151234;23,72571234;{height}\n").endswith(f";{height}\n")


def test_a_surveyed_height_before_a_date_is_converted(convert):
    row = "A,37.97151234,23.72571234,112.345"
    assert convert(f"id,lat,lon,h,date\n{row},2026-05-14\n").split()[1] == convert(row).strip() + ",2026-05-14"


@pytest.mark.parametrize(
    "header",
    [
        "24h",
        "m3/h",
        "h (%)",
        "Ύψος (mm)",
        "height above ground",
        "Ground height",
        "Mean height",
        "Μέσο ύψος",
        "Hell",
        "Γεωμετρική",
        "Γεωμετρία",
        "Ελλ. πληθυσμός",
        "ellipse major",
        "Ellipticity",
    ],
)
def test_what_only_resembles_an_ellipsoidal_height_stays(convert, header):
    lines = convert(f"id;lat;lon;{header}\nA;37,97151234;23,72571234;12\n").splitlines()
    assert (lines[0], lines[1].split(";")[3]) == (f"id;E;N;{header}", "12")


@pytest.mark.parametrize(
    "header", ["WGS84 h", "h1", "Ell. Höhe", "Hauteur ellipsoïdale", "Γεωμετρικό", "Mean height", "Hell"]
)
def test_other_names_of_the_ellipsoidal_height(convert, header):
    row = "A;37,97151234;23,72571234;112,345\n"
    assert convert(f"id;lat;lon;{header}\n{row}").endswith(convert(row))


@pytest.mark.parametrize("name", ["Υψόμετρο", "Ύψος δέντρου", "Πληθυσμός"])
def test_a_header_of_two_rows_names_the_column_after_the_position(convert, name):
    top = f"Α/Α;Συντεταγμένες;;{name}"
    lines = convert(f"{top}\n;φ;λ;\n1;37,971512;23,725712;118,5\n").splitlines()
    assert (lines[0], lines[1][:5], lines[2].split(";")[3]) == (top, ";E;N;", "118,5")
