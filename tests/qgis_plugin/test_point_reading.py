"""What the map tool says. test_window.py clicks with it."""

import pytest

from tests.qgis_plugin.test_layers import EXAMPLE, EXAMPLE_EGSA87, KASTELLORIZO

pytestmark = pytest.mark.usefixtures("official_grids")


def test_a_point_in_egsa87_has_its_height_above_sea_level(qgis, official_geoid):
    sea_level = float(qgis.call("read_point", *EXAMPLE[:2], "EPSG:4326", EXAMPLE[2])["egsa87"].split()[2])
    found = qgis.call("read_point", *EXAMPLE_EGSA87, "EPSG:2100", sea_level)
    latitude, longitude, height = map(float, found["htrs07"].split())
    assert (longitude, latitude) == pytest.approx(EXAMPLE[:2], abs=2e-8)  # 2 mm
    assert height == pytest.approx(EXAMPLE[2], abs=0.001)


def test_with_no_geoid_no_height_is_made_up(qgis):
    found = qgis.call("read_point", *EXAMPLE[:2], "EPSG:4326", EXAMPLE[2])
    assert (found["egsa87"], found["sheet"]) == ("566296.538 4529332.307", "")
    assert found["lacking"] == ["geoid-missing", "hatt-missing"]


def test_kastellorizo_is_in_its_own_zone_where_qgis_is_right(qgis, official_data):
    official_data("hatt")
    found = qgis.call("read_point", *KASTELLORIZO, "EPSG:4326", None)
    assert found["egsa87"].startswith("73") and found["sheet"].startswith("387 ") and found["qgis"] == "0.000 m"


def test_a_point_abroad_or_with_no_crs_is_refused(qgis):
    assert qgis.call("read_point", 2.0, 48.0, "EPSG:4326", None) == {"refused": "outside"}
    assert qgis.call("read_point", *EXAMPLE_EGSA87, "", None) == {"refused": "unknown-crs"}
