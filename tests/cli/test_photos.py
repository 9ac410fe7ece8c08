import csv
import hashlib
import json

import pytest

import egsa87
from tests.drone_photos import GPS, PLAIN, RTK, photo
from tests.instrument_files import numbers

OFFICIAL = "475846.417", "4202401.145", "111.822"
"""E, N and H of 37.9715, 23.7267 with h = 150."""


@pytest.fixture
def flight(tmp_path):
    folder = tmp_path / "πτήση 1"
    photo(folder / "DJI_1.JPG", RTK, GPS)
    photo(folder / "DJI_2.JPG", RTK | {"RtkFlag": "34", "GimbalPitchDegree": "-60.00"}, GPS)
    return folder


@pytest.fixture
def mixed(flight):
    photo(flight / "more/baro.jpg", PLAIN, GPS)
    photo(flight / "indoors.tif")
    photo(flight / ".thumbnails/DJI_1.JPG", RTK)
    (flight / "cut.jpg").write_bytes((flight / "DJI_1.JPG").read_bytes()[:100])
    return flight


def test_one_row_a_photo_and_the_counts(cli, official_grids, official_geoid, mixed):
    before = {path: path.read_bytes() for path in mixed.rglob("*") if path.is_file()}
    done = cli("photos", mixed, "--to", "egsa87", "--heights", "orthometric")
    rows = {row["name"]: row for row in csv.DictReader(done.stdout.splitlines())}
    assert {name: row["fix"] for name, row in rows.items()} == {
        **{"DJI_1.JPG": "rtk-fixed", "DJI_2.JPG": "rtk-float", "more/baro.jpg": "no-rtk"},
        **{"indoors.tif": "none", "cut.jpg": "unreadable"},
    }
    assert tuple(rows["DJI_1.JPG"][key] for key in ("E", "N", "H_orthometric")) == OFFICIAL
    assert numbers([rows["DJI_2.JPG"]], "sigma_north", "sigma_up", "yaw", "pitch") == [0.011, 0.025, 92.9, -60]
    assert numbers([rows["more/baro.jpg"]], "H_orthometric", "receiver_altitude") == [None, 150]
    assert rows["indoors.tif"]["E"] == ""
    for words in ("5 photos;", "2 of 3 photos are not RTK-fixed", "1 photo has no position: indoors.tif", "cut.jpg"):
        assert words in done.stderr
    assert before == {path: path.read_bytes() for path in mixed.rglob("*") if path.is_file()}


def test_the_outputs_of_convert(cli, grids, mixed, tmp_path):
    record = json.loads(cli("photos", mixed / "DJI_?.JPG", "--to", "htrs07", "--format", "json").stdout)[0]
    assert [record[key] for key in ("id", "x", "y", "z")] == ["DJI_1.JPG", 23.7267, 37.9715, 150]
    for name, to in (("a.xlsx", "egsa87"), ("a.gpkg", "egsa87"), ("a.kml", "wgs84"), ("a.dxf", "egsa87")):
        assert cli("photos", mixed, "--to", to, "-o", tmp_path / name).exit_code == 0
        assert egsa87.convert(tmp_path / name, tmp_path / f"{name}.csv", to="htrs07").points == 3


def test_barometric_altitudes_are_never_converted(cli, grids, geoid, tmp_path):
    photo(tmp_path / "a.jpg", PLAIN, GPS)
    refused = cli("photos", tmp_path, "--to", "egsa87", "--heights", "orthometric")
    assert (refused.exit_code, "barometric" in refused.stderr) == (1, True)
    (row,) = csv.DictReader(cli("photos", tmp_path, "--to", "egsa87").stdout.splitlines())
    assert (float(row["receiver_altitude"]), "h_ellipsoidal" in row) == (150, False)
    assert cli("photos", tmp_path, "--to", "egsa87", "--for", "pix4d").stdout.split(",")[3] == "150.000"


@pytest.mark.parametrize("to", [(), ("--to", "egsa87")])
def test_odm_gets_htrs07_which_it_cannot_shift_again(cli, mixed, to):
    photo(mixed / "DJI_3.JPG", {key: value for key, value in RTK.items() if "Gimbal" not in key})
    done = cli("photos", mixed, "--for", "odm", *to)
    assert done.stdout.splitlines() == [
        "EPSG:4326",
        "DJI_1.JPG 23.726700000 37.971500000 150.000 92.90 0.00 0.00 0.01200 0.02500",
        "DJI_2.JPG 23.726700000 37.971500000 150.000 92.90 30.00 0.00 0.01200 0.02500",
        "DJI_3.JPG 23.726700000 37.971500000 150.000 nan nan nan 0.01200 0.02500",
    ]
    assert ("would shift egsa87 again" in done.stderr) == bool(to)
    assert "1 photo with no ellipsoidal height is left out" in done.stderr


@pytest.mark.parametrize(
    ("program", "to", "line"),
    [
        ("metashape", "egsa87", "DJI_2.JPG,{},{},{},0.01200,0.01100,0.02500"),
        ("metashape", "wgs84", "DJI_2.JPG,23.726700000,37.971500000,{2},0.01200,0.01100,0.02500"),
        ("pix4d", "egsa87", "DJI_2.JPG,{},{},{},92.90,30.00,0.00,0.01200,0.02500"),
        ("pix4d", "wgs84", "DJI_2.JPG,37.971500000,23.726700000,{2},92.90,30.00,0.00,0.01200,0.02500"),
    ],
)
def test_each_program_gets_its_own_order(cli, official_grids, official_geoid, flight, program, to, line):
    lines = cli("photos", flight, "--for", program, "--to", to, "--heights", "orthometric").stdout.splitlines()
    assert lines[-1] == line.format(*OFFICIAL)
    assert lines[0].startswith("label,x,y,z" if program == "metashape" else "DJI_1.JPG")


def test_a_photo_from_abroad_stops_the_job_or_is_accounted_for(cli, flight, tmp_path, grids):
    photo(flight / "cairo.jpg", RTK | {"GpsLatitude": "30.05", "GpsLongitude": "31.2"})
    words = ("photos", flight, "--to", "egsa87", "--for", "pix4d", "-o", tmp_path / "out.txt")
    assert "cairo.jpg: lon 31.2, lat 30.05 is outside Greece" in cli(*words).stderr
    assert list(tmp_path.glob("out*")) == []
    assert cli(*words, "--skip-bad").exit_code == 0
    assert "cairo.jpg" in (tmp_path / "out.txt.rejects.csv").read_text("utf-8-sig")
    assert "cairo.jpg" not in (tmp_path / "out.txt").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "words", "cause"),
    [
        ("a b.jpg", ("--for", "odm"), "cannot hold the name 'a b.jpg'"),
        ("=1+1.jpg", ("--for", "pix4d", "--to", "wgs84"), "cannot hold the name"),
        ("other/DJI_1.JPG", ("--for", "odm"), "2 photos are called DJI_1.JPG"),
        ("a.jpg", ("--for", "metashape"), "--to"),
        ("a.jpg", ("--for", "pix4d", "--to", "wgs84", "--json"), "takes no --format"),
    ],
)
def test_refusals(cli, flight, name, words, cause):
    photo(flight / name, RTK)
    done = cli("photos", flight, *words)
    assert (done.exit_code > 0, done.stdout, cause in done.stderr) == (True, "", True)


def test_a_photo_is_never_overwritten(cli, flight):
    before = (flight / "DJI_1.JPG").read_bytes()
    assert cli("photos", flight, "--for", "odm", "-o", flight / "DJI_1.JPG", "--force").exit_code == 2
    assert (flight / "DJI_1.JPG").read_bytes() == before


def test_a_folder_with_nothing_to_give(cli, tmp_path):
    assert "has no photos" in cli("photos", tmp_path, "--to", "egsa87").stderr
    photo(tmp_path / "a.jpg")
    assert "no photo has a position" in cli("photos", tmp_path, "--to", "egsa87").stderr


def test_a_photos_time_is_its_epoch(cli, grids, official_data, flight):
    official_data("velocities")
    words = ("photos", flight, "--from", "itrf2020", "--to", "egsa87", "--for", "metashape")
    assert cli(*words).stdout == cli(*words, "--epoch", "2026-05-14").stdout != cli(*words, "--epoch", "2020").stdout


def test_odm_keeps_h_so_that_the_geoid_is_taken_off_once(cli, flight):
    done = cli("photos", flight, "--for", "odm", "--to", "egsa87", "--heights", "orthometric")
    assert done.stdout.splitlines()[1].split()[3] == "150.000"
    assert "stay ellipsoidal" in done.stderr


def test_a_gimbal_that_reads_upside_down_still_looks_at_the_ground(cli, tmp_path):
    photo(tmp_path / "a.jpg", RTK | {"GimbalRollDegree": "+180.00", "GimbalPitchDegree": "-89.90"})
    assert cli("photos", tmp_path, "--for", "odm").stdout.split()[5:8] == ["-87.10", "-0.10", "0.00"]


def test_rtk_alt_with_no_rtk_is_not_ellipsoidal_and_heic_is_named(cli, tmp_path):
    photo(tmp_path / "a.jpg", PLAIN | {"AltitudeType": "RtkAlt"})
    (tmp_path / "IMG_1.HEIC").write_bytes(b"")
    done = cli("photos", tmp_path, "--to", "htrs07")
    (row,) = csv.DictReader(done.stdout.splitlines())
    assert (row["receiver_altitude"], "h_ellipsoidal" in row, "IMG_1.HEIC" in done.stderr) == ("150.0", False, True)


@pytest.mark.parametrize("program", [(), ("--for", "pix4d")])
def test_the_record(cli, official_grids, flight, tmp_path, program):
    out, record = tmp_path / "out.csv", tmp_path / "record.html"
    assert cli("photos", flight, "--to", "egsa87", *program, "-o", out, "--report", record).exit_code == 0
    page = record.read_text("utf-8")
    for words in ("DJI_2.JPG", *OFFICIAL[:2], "not RTK-fixed", hashlib.sha256(out.read_bytes()).hexdigest()):
        assert words in page
