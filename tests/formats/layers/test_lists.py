"""Lists to and from point layers."""

import json

import numpy as np
import pytest
import shapely

from egsa87.errors import InputError
from egsa87.pipeline.conversion import convert
from tests.formats.layers.files import E0, N0, geojson, make, off_in_degrees, off_in_metres, read, said, square

LIST = "id;E;N;H;κωδικός;πλήθος\nΣ1;476000,5;4203000;81,25;007;3\nΣ2;476010;4203010;;12;\n"
ROWS = np.array([[476000.5, 4203000, 81.25], [476010, 4203010, np.nan]])


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "kml"])
def test_a_list_becomes_points_with_attributes(grids, tmp_path, ending):
    summary = convert(write(tmp_path / "in.csv", LIST), tmp_path / f"out.{ending}", to="wgs84")
    after = read(tmp_path / f"out.{ending}")
    assert off_in_degrees(grids, ROWS, after.xyz) < 1e-4
    assert after.xyz[0, 2] == 81.25
    assert after.column("Name" if ending == "kml" else "id") == ["Σ1", "Σ2"]
    assert (after.column("κωδικός"), after.column("πλήθος")) == (["007", "12"], [3, None])
    assert (summary.points, summary.source) == (2, "egsa87")


def test_approximate_points_say_so(tmp_path):
    convert(write(tmp_path / "in.csv", LIST), tmp_path / "out.gpkg", to="htrs07", method="helmert")
    assert read(tmp_path / "out.gpkg").column("status") == ["approximate"] * 2


def test_a_height_above_sea_level_is_not_taken_for_ellipsoidal(grids, tmp_path):
    source = write(tmp_path / "in.csv", LIST.replace(";H;", ";orthometric height;"))
    with pytest.raises(InputError, match="above sea level"):
        convert(source, tmp_path / "out.gpkg", to="htrs07", heights="ellipsoidal")


def test_bad_rows_stop_the_job_or_are_accounted_for(grids, tmp_path):
    source = write(tmp_path / "in.csv", "id,lat,lon\na,38,23.7\nb,34.1,18.1\nc,38.1,23.7\n")
    with pytest.raises(InputError, match="line 3"):
        convert(source, tmp_path / "out.gpkg", to="egsa87")
    assert convert(source, tmp_path / "out.gpkg", to="egsa87", skip_bad=True).skipped == 1
    assert read(tmp_path / "out.gpkg").column("id") == ["a", "c"]
    assert "\n3," in (tmp_path / "out.gpkg.rejects.csv").read_text(encoding="utf-8-sig")


def test_points_become_a_list_each_in_its_own_region(grids, tmp_path):
    points = [{"type": "Point", "coordinates": xyz} for xyz in ([23.7, 38, 90.5], [29.5845, 36.1445, 290])]
    source = geojson(tmp_path / "in.geojson", [*points, None], [{"name": "Α", "note": "=1"}, {"name": "Β"}, {}])
    summary = convert(source, tmp_path / "out.json", to="egsa87", format="json")
    first, second = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))
    assert off_in_metres(grids, np.array([[23.7, 38, 90.5]]), np.array([[first["x"], first["y"]]])) < 0.001
    assert (first["id"], first["z"], first["attributes"]) == ("Α", 90.5, {"note": "=1"})
    assert (second["x"], second["y"], second["status"]) == (732518.583, 4003068.479, "kastellorizo")
    assert (summary.skipped, bool(said(summary, "left-out"))) == (1, True)


def test_point_layers_are_joined_and_the_others_reported(tmp_path):
    source = make(tmp_path / "in.gpkg", [shapely.MultiPoint([(E0, N0), (E0 + 1, N0)])], {"a": [1]}, layer="pegs")
    make(source, [shapely.Point(E0, N0 + 1)], {"b": ["x"]}, layer="trees")
    make(source, [square()], layer="plots")
    assert "plots" in said(convert(source, tmp_path / "out.csv", to="egsa87"), "left-out")
    assert [line.split(",")[:6] for line in (tmp_path / "out.csv").read_text().splitlines()] == [
        ["id", "E", "N", "layer", "a", "b"],
        ["1", "476000.000", "4203000.000", "pegs", "1", ""],
        ["1", "476001.000", "4203000.000", "pegs", "1", ""],
        ["1", "476000.000", "4203001.000", "trees", "", "x"],
    ]


def test_a_point_outside_is_named_or_skipped(grids, tmp_path):
    source = make(tmp_path / "in.shp", [shapely.Point(E0, N0)] * 2 + [shapely.Point(0, 0)])
    with pytest.raises(InputError, match="feature 3"):
        convert(source, tmp_path / "out.csv", to="htrs07")
    summary = convert(source, tmp_path / "out.csv", to="htrs07", skip_bad=True)
    assert (summary.points, summary.skipped) == (2, 1)


def test_polygons_cannot_become_a_list(grids, tmp_path):
    with pytest.raises(InputError, match="has no points"):
        convert(make(tmp_path / "in.shp", [square()]), tmp_path / "out.csv", to="htrs07")
