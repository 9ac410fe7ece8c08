"""Layers whose Z is missing, or only stands for a missing one."""

import pytest

from egsa87 import InputError, convert
from tests.formats.layers.files import geojson, said

pytestmark = pytest.mark.usefixtures("grids", "geoid")


def points(folder, *heights):
    return geojson(folder / "in.geojson", [{"type": "Point", "coordinates": [23.7, 38, *z]} for z in heights])


@pytest.mark.parametrize("ending", ["geojson", "shp", "csv"])
def test_converting_a_z_of_zero_is_said(tmp_path, ending):
    def note(z, **options):
        summary = convert(points(tmp_path, [z]), tmp_path / f"out.{ending}", to="egsa87", force=True, **options)
        return said(summary, "z-zero")

    assert "real height" in note(0, heights="orthometric")
    assert note(0) == note(50, heights="orthometric") == ""


@pytest.mark.parametrize("ending", ["geojson", "gpkg", "csv"])
def test_sea_level_needs_some_heights_and_counts_those_without(tmp_path, ending):
    output, options = tmp_path / f"out.{ending}", {"to": "egsa87", "heights": "orthometric"}
    with pytest.raises(InputError, match="has no heights"):
        convert(points(tmp_path, [], []), output, **options)
    assert "1 of the points" in said(convert(points(tmp_path, [50], []), output, **options), "some-heights")


def test_gml_says_that_readers_will_add_zeros(tmp_path):
    assert "Z = 0" in said(convert(points(tmp_path, [50], []), tmp_path / "a.gml", to="egsa87"), "z-mixed")
    assert not said(convert(points(tmp_path, [50], [60]), tmp_path / "b.gml", to="egsa87"), "z-mixed")
