"""Naming a system on the old datums, by words or by a CRS."""

import pyproj
import pytest

from egsa87 import InputError, OptionError
from egsa87.crs.definitions import definition
from egsa87.crs.wkt import esri_wkt
from egsa87.model.old.systems import SYSTEMS
from egsa87.model.systems import get_system

pytestmark = pytest.mark.usefixtures("table")


@pytest.mark.parametrize(
    ("expected", "names"),
    [
        ("hatt:10", ["hatt:10", "HATT:010", "hatt:010123", "hatt-10", "hatt:ΛΙΜΝΟΥΛΑ", "χατ:limnoules"]),
        ("hatt:11", ["hatt:Ψευδάρι", "hatt:agios psevdario"]),
        ("hatt:12", ["hatt:Άνω Πλαστίδα", "hatt:12-Πλαστίς-Άνω"]),
        ("hatt:20", ["hatt:20", "hatt:Διπλό"]),
        ("hatt:20-north", ["hatt:20-north", "hatt:Διπλόν-Βόρ."]),
        ("hatt:38d15,-0d45", ["hatt:38.15,-0.45", "hatt:38.25,-0.75", "hatt:38,15/-0,45", "hatt:38°15′, −0°45′"]),
        ("hatt:38d03,0d27", ["hatt:38:03,0:27"]),
        ("tm3-west", ["TM3 West", "ΤΜ3 δυτική"]),
        ("old-geo", ["EPSG:4120", 4120]),
        ("old-geo-athens", ["EPSG:4815"]),
        ("ed50", ["ED50", "EPSG:4230", "ed50-geo"]),
        ("ed50-utm35", ["EPSG:23035", "ED50 / UTM 35N"]),
    ],
)
def test_names(expected, names):
    assert [get_system(name).name for name in names] == [expected] * len(names)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("hatt:Πλαστίς", r"several.*hatt:12 \(Πλαστίς-Άνω\), hatt:13"),
        ("hatt:Λιμν", "closest are hatt:10"),
        ("hatt:11 Παρόραμα", "closest are hatt:11.*hatt:86"),
        ("hatt:999", "no Hatt sheet"),
        ("hatt:" + "α" * 100_000, "no Hatt sheet"),
        ("hatt:38.03,-0.27", "decimal degrees, or degrees and minutes"),
        ("hatt:38.15,-0.75", "decimal degrees, or degrees and minutes"),
        ("hatt:38d15,23d45", "λ from Athens"),
        ("hatt:38d75,0d15", "below 60"),
        ("tm3", "tm3-west, tm3-central, tm3-east"),
        ("ed50-utm", "ed50-utm34, ed50-utm35"),
    ],
    ids=lambda value: value[:20],
)
def test_nothing_is_guessed(name, words):
    with pytest.raises(OptionError, match=words):
        get_system(name)


@pytest.mark.parametrize("name", [*SYSTEMS, "hatt:10", "hatt:20-south", "hatt:387", "hatt:38d03,-0d27"])
def test_the_crs_that_is_written_is_projs_and_is_recognised(name):
    system = get_system(name)
    crs = definition(system)
    assert {get_system(each).name for each in (crs, esri_wkt(crs), pyproj.CRS(crs).to_wkt())} == {name}
    frame = system.frame(island=False)
    lon, lat = frame.to_geographic((frame.box.west + frame.box.east) / 2, (frame.box.south + frame.box.north) / 2, 0)[
        :2
    ]
    proj = pyproj.Transformer.from_crs(4230 if "ed50" in name else 4120, crs, always_xy=True)
    unit = 111_000 if system.form == "geographic" else 1
    ours = frame.from_geographic(lon + 0.1, lat + 0.1, 0)[:2]
    assert ours == pytest.approx(proj.transform(lon + 0.1, lat + 0.1), abs=2e-4 / unit)


TM3 = "+proj=tmerc +lat_0=34 +k=0.9999 +x_0=200000 +ellps=bessel"
ESRI_ATHENS = (
    'PROJCS["my zone",GEOGCS["GCS_Greek_Athens",DATUM["D_Greek",SPHEROID["Bessel_1841",6377397.155,299.1528128]],'
    'PRIMEM["Athens",23.7163375],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],'
    'PARAMETER["False_Easting",200000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-3.0],'
    'PARAMETER["Scale_Factor",0.9999],PARAMETER["Latitude_Of_Origin",34.0],UNIT["Meter",1.0]]'
)


@pytest.mark.parametrize(
    ("crs", "expected"),
    [
        (ESRI_ATHENS, "tm3-west"),
        (f"{TM3} +pm=athens +lon_0=3", "tm3-east"),
        (f"{TM3} +lon_0=23.7163 +towgs84=456,372,496", "tm3-central"),
        ("+proj=aeqd +lat_0=37.75 +lon_0=-0.25 +pm=athens +ellps=bessel", "hatt:37d45,-0d15"),
        ("+proj=longlat +ellps=bessel +pm=athens", "old-geo-athens"),
        ("+proj=utm +zone=34 +ellps=intl", "ed50-utm34"),
        ("+proj=longlat +ellps=intl +towgs84=-84,-95,-130", "ed50"),
        (f"{TM3} +lon_0=24", None),
        (f"{TM3} +lon_0=23.7163375 +units=ft", None),
        ("+proj=aeqd +lat_0=37.75 +lon_0=23.4663375 +x_0=50000 +ellps=bessel", None),
        ("+proj=longlat +ellps=bessel", None),
        ("+proj=utm +zone=34 +ellps=intl +towgs84=-225,-65,9", None),
    ],
)
def test_a_home_made_crs_is_recognised_by_its_parameters(crs, expected):
    if expected:
        assert get_system(crs).name == expected
    else:
        with pytest.raises(InputError, match="not supported"):
            get_system(crs)


def test_a_sheet_in_the_name_of_a_crs_counts_only_with_its_centre():
    assert get_system(definition(get_system("hatt:10")).replace("sheet 10", "sheet 12")).name == "hatt:37d45,-0d15"
