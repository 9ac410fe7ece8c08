"""Lists as people publish them, made up and real, with only --to. The values were computed apart from this program."""

import csv
import json
import re
from pathlib import Path

import pytest

import egsa87
from egsa87 import InputError
from tests import reference
from tests.damage import survives_damage

CASES = Path(__file__).parents[2] / "data" / "published"
NUMBER = r"-?[0-9]+[.,][0-9]+"


def run(cli, path, *words):
    result = cli("convert", path, *words)
    assert result.exit_code == 0, result.stderr
    return result


def is_near(found, right):
    return (
        reference.metres_apart(*found, *right) if right[0] < 180 else max(map(abs, map(float.__sub__, found, right)))
    ) < 0.002


@pytest.mark.parametrize(
    ("name", "form", "right"),
    [
        ("zone-column.csv", "Kalamata,34S,{},{}", (332001.321, 4100920.685)),
        ("zone-column.csv", "Rodos,35S,{},{}", (877322.088, 4039731.958)),
        ("hour.csv", "2021,3,4,10,16,{},{},8,3.1", (346810.884, 4402492.897)),
        ("period.csv", "U1,{},{},fine,5,65,30,0", (425399.759, 4165233.247)),
        ("trees.csv", "1;Πλάτανος;{};{};18,5;0,92", (308011.706, 4380595.788)),
        ("columns.csv --columns id=1,lat=2,lon=3", "W1,{},{},12.5", (440216.314, 4241298.304)),
        ("sea-level.csv", "Ναύπλιο;{};{};3", (394017.066, 4158195.197)),
        (
            "gcp_list.txt --to wgs84",
            "EPSG:4326\n{} {} 295.127 2010 1533 DJI_0101.JPG gcp1",
            (22.755669101, 37.730002312),
        ),
        ("wkt.csv", "Φάρος Πάτρας,POINT ({} {})", (300843.631, 4235168.106)),
        ("pair.csv", 'Καβάλα,"({}, {})"', (534608.550, 4531626.205)),
        ("wkt-beside.csv", "Σπάρτη,{},{},POINT (360316.472 4104001.758)", (360316.472, 4104001.758)),
        ("gaps.csv", "F1,{},{},Αφίδνες\nF2,,,Βίλια\nF3,NA,NA,Μέγαρα", (485692.769, 4222860.341)),
        ("spaces.txt", "Agios Nikolaos {} {} 0.6", (656010.519, 3895173.336)),
        ("records.json --format csv", "S1,Λιβαδειά,{},{}", (401623.144, 4253971.731)),
    ],
)
def test_the_position_is_right_and_the_rest_of_the_row_stays(cli, official_grids, name, form, right):
    name, *options = name.split()
    text = run(cli, CASES / name, "--to", "egsa87", *options).stdout
    found = re.search("^" + f"({NUMBER})".join(map(re.escape, form.split("{}"))) + "$", text, re.MULTILINE)
    assert found, text
    assert is_near([float(number.replace(",", ".")) for number in found.groups()], right)


def test_metashape(cli, official_grids):
    result = run(cli, CASES / "metashape.txt", "--to", "htrs07")
    lat, lon = map(float, result.stdout.splitlines()[2].split(",")[1:3])
    assert is_near((lon, lat), (21.631935038, 37.639823130))
    assert "another system" not in result.stderr and "holds coordinates" not in result.stderr


def test_utm_that_nothing_names_is_refused_and_the_advice_works(cli, grids):
    result = cli("convert", CASES / "no-label.csv", "--to", "htrs07")
    assert (result.exit_code, "UTM" in result.stderr) == (1, True)
    advice = re.search(r"--from (\S+)", result.stderr)[1]
    lat, lon = run(cli, CASES / "no-label.csv", "--to", "htrs07", "--from", advice).stdout.split()[1].split(",")[1:]
    assert reference.metres_apart(float(lon), float(lat), 22.9852, 36.2411) < 0.1


@pytest.mark.parametrize(
    ("name", "right", "height", "rows"),
    [
        ("ELSTAT_coord.csv", (538338.052, 4206781.691), 42, 500),
        ("Geonames_processed.csv", (380065.322, 4202308.449), 740, 400),
        ("Aerodromia_Elladas.csv", (484540.596, 3931695.749), None, 6),
        ("emy-stations.csv", (664031.998, 4524353.237), 3, 21),
        ("noa-stations_list.txt", (231836.835, 4379329.530), 515, 360),
        ("gpsvel-koko.txt", (656262.596, 3895344.117), -17.68, 142),
        ("Dasikes_Pyrkagies_2021.xlsx", (486489.754, 4236294.796), None, 300),
        ("Dasikes_Pyrkagies_2024.xlsx", (491498.476, 4225818.541), None, 300),
        ("historical_fires.json", (290714.852, 4494197.556), None, 220),
        ("CRETE_REGION_GW_DATA_TEXT.txt", (24.914412987, 34.930405927), 24, 500),
    ],
)
def test_real_lists(cli, official_grids, real, name, right, height, rows):
    to = "htrs07" if right[0] < 180 else "egsa87"
    found = json.loads(run(cli, real / "lists" / name, "--to", to, "--format", "json").stdout)
    assert len(found) == rows
    assert height in [row["z"] for row in found if row["x"] and is_near((row["x"], row["y"]), right)]


@pytest.mark.parametrize("name", ["ELSTAT_coord.csv", "Geonames_processed.csv", "emy-stations.csv"])
def test_real_lists_change_in_two_columns_only(grids, real, tmp_path, name):
    egsa87.convert(real / "lists" / name, tmp_path / name, to="egsa87")
    before, after = (
        zip(*csv.reader((folder / name).read_text(encoding="utf-8").splitlines()), strict=True)
        for folder in (real / "lists", tmp_path)
    )
    assert sorted(new[0] for old, new in zip(before, after, strict=True) if old != new) == ["E", "N"]


@pytest.mark.parametrize(("name", "cause"), [("pottery.csv", "UTM zone 34"), ("gcp_list.txt", "outside Greece")])
def test_real_lists_that_must_be_refused(grids, real, tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        egsa87.convert(real / "lists" / name, tmp_path / name, to="egsa87")


@pytest.mark.parametrize(
    ("name", "output"),
    [
        ("zone-column.csv", "out.csv"),
        ("gcp_list.txt", "out.txt"),
        ("wkt.csv", "out.geojson"),
        ("wkt-beside.csv", "out.csv"),
        ("pair.csv", "out.csv"),
        ("gaps.csv", "out.json"),
        ("spaces.txt", "out.txt"),
        ("records.json", "out.json"),
    ],
)
def test_damage(grids, tmp_path, name, output):
    survives_damage(CASES / name, tmp_path, output, count=15, to="egsa87")
