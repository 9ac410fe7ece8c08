import pyproj
import pytest

from egsa87 import InputError, OptionError
from egsa87.crs.definitions import definition
from egsa87.model.systems import SYSTEMS, get_system

TM87 = "+proj=tmerc +lon_0=24 +k=0.9996 +x_0=500000 +ellps=GRS80"


@pytest.mark.parametrize(
    ("name", "system"),
    [
        ("HEPOS", "htrs07"),
        ("EPSG:11093", "htrs07"),
        ("εγσα87", "egsa87"),
        ("ΕΓΣΑ '87", "egsa87"),
        (2100, "egsa87"),
        ("esri:103898", "tm07"),
        ("EPSG:12193", "egsa87-kastellorizo"),
        ("EPSG:12197", "tm07-kastellorizo"),
        (pyproj.CRS(4121), "egsa87-geo"),
        ("urn:ogc:def:crs:EPSG::2100", "egsa87"),
        ("EPSG:2100+5716", "egsa87"),
        (pyproj.CRS(2100).to_wkt("WKT1_ESRI"), "egsa87"),
        (TM87, "egsa87"),
        (f"{TM87} +towgs84=-199.87,74.79,246.62", "egsa87"),
        (f"{TM87.replace('GRS80', 'WGS84')} +towgs84=-199.72,74.03,246.02", "egsa87"),
        (f"{TM87} +y_0=-2000000", "tm07"),
        ("EPSG:25835", "EPSG:25835"),  # the parameters of TM87 Kastellorizo, on another datum
    ],
)
def test_names_codes_and_definitions(name, system):
    assert get_system(name).name == system


def test_a_crs_that_proj_cannot_run_is_refused():
    with pytest.raises(InputError, match="cannot project"):
        get_system("EPSG:32600")


def test_a_crs_is_known_by_its_parameters_not_its_name():
    assert get_system(definition(SYSTEMS["tm07"]).replace("HTRS07 / TM07", "Greek_Grid")).name == "tm07"
    with pytest.raises(InputError, match="none of the supported"):
        get_system(pyproj.CRS(2100).to_wkt("WKT1_ESRI").replace("500000.0", "200000.0"))


def test_tm87_parameters_on_wgs84_are_not_egsa87_and_the_user_is_told(cli):
    done = cli("point", 476000, 4200000, "--from", TM87.replace("+ellps=GRS80", "+datum=WGS84"), "--to", "tm07")
    assert done.stdout.startswith("E 476000.000  N 2200000.000")
    assert "320 m off" in done.stderr


@pytest.mark.parametrize("name", ["EPSG:23036", "EPSG:4314", "EPSG:4231", "EPSG:4269"])
def test_other_datums_are_refused_as_such(name):
    with pytest.raises(InputError, match="datum that is not supported"):
        get_system(name)


@pytest.mark.parametrize("name", ["egsa", "greek", "EPSG:999999", ""])
def test_unknown_names_are_not_guessed(name):
    with pytest.raises(OptionError, match="unknown system"):
        get_system(name)


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("dialect", ["WKT1_GDAL", "WKT1_ESRI", "WKT2_2019"])
def test_our_definitions_are_recognised_again(name, dialect):
    if name.endswith("xyz") and dialect == "WKT1_ESRI":
        dialect = "WKT2_2015"  # ESRI's has no geocentric form
    assert get_system(pyproj.CRS(definition(SYSTEMS[name])).to_wkt(dialect)).name == name


def test_the_island_is_never_labelled_as_the_mainland():
    crs = pyproj.CRS(definition(SYSTEMS["egsa87"], island=True))
    assert crs.to_epsg() is None
    to_island = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    assert to_island.transform(29.5, 36.155) == pytest.approx((724884.393, 4004034.315), abs=0.001)
