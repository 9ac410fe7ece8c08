"""Any format to any other."""

import datetime
import re

import numpy as np
import pyarrow as pa
import pyproj
import pytest
import shapely

from egsa87.errors import InputError, OptionError
from egsa87.formats.layers.layer import BATCH
from egsa87.pipeline.conversion import convert
from tests import reference
from tests.formats.layers.files import (
    E0,
    ENDINGS,
    IN_METRES,
    N0,
    make,
    off_in_degrees,
    off_in_metres,
    read,
    run,
    said,
    square,
)

LINES = [shapely.LineString([(E0 + 90 * i, N0, 100.25), (E0 + 90 * i + 70, N0 + 50, 250.5)]) for i in range(3)]
NAMES = ["Οδός Αθηνάς", "<a & b>", None]
ISLAND = (29.5845, 36.1445, 290.0), (732518.583, 4003068.479)  # computed with PROJ


@pytest.mark.parametrize("ending", ENDINGS)
def test_there_and_back_through_each_format(grids, tmp_path, ending):
    source = make(tmp_path / "in.gpkg", LINES, {"name": NAMES})
    convert(source, tmp_path / f"a.{ending}", to="htrs07")
    convert(tmp_path / f"a.{ending}", tmp_path / f"b.{ending}", to="htrs07")
    there = read(tmp_path / f"b.{ending}", *(["tracks"] if ending == "gpx" else []))
    assert off_in_degrees(grids, read(source).xyz, there.xyz) < 1e-4
    assert there.column("Name" if ending in ("kml", "kmz") else "name") == NAMES

    convert(tmp_path / f"b.{ending}", tmp_path / "back.fgb", to="egsa87")
    back = read(tmp_path / "back.fgb")
    assert back.crs == "EPSG:2100"
    assert np.abs(back.xyz - read(source).xyz).max() < 0.003  # a kept Z is not quite the model's h
    assert back.xyz[:, 2].tolist() == [100.25, 250.5] * 3


@pytest.mark.parametrize("ending", IN_METRES)
@pytest.mark.parametrize(
    ("target", "position"),
    [
        *((target, (23.7, 38.0)) for target in ("tm07", "egsa87-geo", "EPSG:3035")),
        *((target, ISLAND[0][:2]) for target in ("egsa87", "tm07", "egsa87-geo")),
    ],
)
def test_the_crs_that_is_written_leads_back(grids, tmp_path, ending, target, position):
    source = make(tmp_path / "in.gpkg", [shapely.Point(position)], crs="EPSG:4258")
    convert(source, tmp_path / f"a.{ending}", to=target)
    summary = convert(tmp_path / f"a.{ending}", tmp_path / "b.geojson", to="htrs07")
    assert (summary.source_told_by, said(summary, "crs-contradicted")) == ("crs", "")
    assert reference.metres_apart(*read(tmp_path / "b.geojson").xyz[0, :2], *position) < 0.003


@pytest.mark.parametrize("ending", IN_METRES)
@pytest.mark.parametrize("edited", [False, True])
def test_kastellorizo_as_gdal_3_6_sees_it(grids, tmp_path, program, ending, edited):
    source = make(tmp_path / "in.gpkg", [shapely.Point(ISLAND[0])], crs="EPSG:4326")
    if edited:
        convert(source, source := tmp_path / f"same.{ending}", to="wgs84")
    convert(source, tmp_path / f"out.{ending}", to="egsa87")
    report = run(program("ogrinfo"), "-al", f"{'/vsizip/' * (ending == 'zip')}{tmp_path}/out.{ending}")
    assert '"Longitude of natural origin",27' in report
    assert "2100" not in report.replace(str(tmp_path), "")
    position = re.search(r"POINT Z \((\S+) (\S+)", report).groups()
    assert np.abs(np.array(position, float) - ISLAND[1]).max() < 0.001


@pytest.mark.parametrize("ending", IN_METRES)
@pytest.mark.parametrize(("target", "datum"), [("htrs07", "Hellenic.Terrestrial"), ("wgs84", "World Geodetic")])
def test_degrees_as_gdal_3_6_sees_them(grids, tmp_path, program, ending, target, datum):
    source = make(tmp_path / "in.gpkg", [shapely.Point(E0, N0)])
    convert(source, tmp_path / f"out.{ending}", to=target)
    report = run(program("ogrinfo"), "-al", f"{'/vsizip/' * (ending == 'zip')}{tmp_path}/out.{ending}")
    assert re.search(datum, report)
    position = np.array([re.search(r"POINT \((\S+) (\S+)\)", report).groups()], float)
    assert off_in_degrees(grids, np.array([[E0, N0]]), position) < 1e-4


@pytest.mark.parametrize("ending", ["kml", "kmz", "gpx"])
@pytest.mark.parametrize("target", ["egsa87", "egsa87-geo", "EPSG:32634"])
def test_formats_of_degrees_refuse_anything_else(grids, tmp_path, ending, target):
    with pytest.raises(InputError, match="give --to wgs84"):
        convert(make(tmp_path / "in.gpkg", LINES), tmp_path / f"out.{ending}", to=target)


TYPED = pa.table(
    {
        "text": ["007 Ώρα", None],
        "big": [2**62 + 1, None],
        "small": pa.array([-5, None], pa.int32()),
        "real": [0.1 + 0.2, None],
        "flag": [False, None],
        "day": [datetime.date(2020, 2, 29), None],
        "seen": ["2020-01-02T03:04:05.123+02:00", None],
    }
)
TYPED = TYPED.cast(TYPED.schema.set(6, pa.field("seen", pa.string(), metadata={"GDAL:OGR:type": "DateTime"})))


@pytest.mark.parametrize("ending", ["geojson", "gml", "fgb", "shp", "kml"])
def test_attributes_keep_their_type_or_the_change_is_reported(grids, tmp_path, ending):
    source = make(tmp_path / "in.gpkg", [square(), None], TYPED)
    first = convert(source, tmp_path / f"a.{ending}", to="wgs84")
    convert(tmp_path / f"a.{ending}", tmp_path / "b.gpkg", to="egsa87")
    back = read(tmp_path / "b.gpkg")
    changed = {"fgb": ["day"], "shp": ["big", "seen"], "kml": ["big", "day", "seen"]}.get(ending, [])
    assert bool(said(first, "types-changed")) == bool(changed)
    for field in TYPED.schema:
        before, after = TYPED[field.name].to_pylist(), back.column(field.name)
        if field.name in changed:
            assert (after[1], str(after[0]).startswith(str(before[0]))) == (None, True)
        else:
            assert after == (before if (ending, field.name) != ("shp", "real") else [0.3, None])
            assert back.table.schema.field(field.name).type == field.type
    assert back.geometries[1] is None


@pytest.mark.parametrize("ending", ["gpkg", "shp", "fgb", "geojson", "gml", "kml"])
def test_m_values_are_kept_or_reported(grids, tmp_path, ending):
    line = shapely.from_wkt(f"LINESTRING ZM ({E0} {N0} 5 0.5, {E0 + 9} {N0} 6 9.5)")
    source = make(tmp_path / "in.shp", [line], geometry_type="Measured 3D LineString")
    summary = convert(source, tmp_path / f"out.{ending}", to="wgs84")
    vertices = shapely.get_coordinates(read(tmp_path / f"out.{ending}").geometries, include_z=True, include_m=True)
    assert vertices[:, 2].tolist() == [5, 6]
    assert (
        (vertices[:, 3].tolist() == [0.5, 9.5])
        == (ending in ("gpkg", "shp", "fgb"))
        != bool(said(summary, "m-dropped"))
    )


@pytest.mark.parametrize("ending", ["gpkg", "fgb", "gml", "geojson", "kml", "zip"])
def test_mixed_geometries_keep_every_vertex_and_z(grids, tmp_path, ending):
    mixed = [shapely.Point(E0, N0, 7), LINES[0], shapely.force_3d(square(), 9)]
    mixed.append(shapely.GeometryCollection(mixed[:2]))
    source = make(tmp_path / "in.gpkg", [*mixed, None])
    convert(source, tmp_path / f"a.{ending}", to="wgs84")
    convert(tmp_path / f"a.{ending}", tmp_path / "b.geojson", to="egsa87")
    back = read(tmp_path / "b.geojson")
    expected = shapely.get_coordinates(mixed, include_z=True)
    assert sorted(back.xyz.round(2).tolist()) == sorted(expected.tolist())
    assert set(back.column("n")) == {0, 1, 2, 3, 4}


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_layer_with_no_features(grids, tmp_path, ending):
    source = make(tmp_path / "in.gpkg", [], {"n": pa.array([], pa.int32())}, geometry_type="Point")
    assert convert(source, tmp_path / f"a.{ending}", to="wgs84").read == "GeoPackage, 0 features"
    assert convert(tmp_path / f"a.{ending}", tmp_path / f"b.{ending}", to="wgs84").points == 0


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "gml"])
def test_shared_vertices_stay_identical_across_batches(grids, tmp_path, ending):
    points = [shapely.Point(E0 + i % BATCH * 0.37, N0) for i in range(BATCH + 3)]
    calls = []
    source = make(tmp_path / f"in.{ending}", points)
    convert(source, tmp_path / f"out.{ending}", to="htrs07", progress=lambda *call: calls.append(call))
    xyz = read(tmp_path / f"out.{ending}").xyz[:, :2]
    assert (xyz[:3] == xyz[BATCH:]).all()
    assert calls[-1][0] == calls[-1][1] > 0


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "gml", "fgb"])
def test_densified_neighbours_still_share_their_edge(grids, tmp_path, ending):
    corners = [(E0, N0), (E0 + 3000.123, N0 + 7000.456)]
    neighbours = [shapely.Polygon([*corners, (E0 + 5000, N0)]), shapely.Polygon([*corners[::-1], (E0 - 5000, N0)])]
    convert(make(tmp_path / f"in.{ending}", neighbours), tmp_path / f"out.{ending}", to="tm07", densify=100)
    left, right = (shapely.get_coordinates(g) for g in read(tmp_path / f"out.{ending}").geometries)
    assert len(set(map(tuple, left)) & set(map(tuple, right))) == 78  # 7,616 m in 77 parts
    assert np.hypot(*np.diff(left, axis=0).T).max() < 100.01


@pytest.mark.parametrize("length", [0, -1, float("nan")])
def test_densify_takes_a_length(grids, tmp_path, length):
    with pytest.raises(OptionError, match="above 0"):
        convert(make(tmp_path / "in.shp", LINES), tmp_path / "out.shp", to="tm07", densify=length)


def test_densify_past_all_reason_is_refused(grids, tmp_path):
    with pytest.raises(InputError, match="greater length"):
        convert(make(tmp_path / "in.shp", LINES), tmp_path / "out.shp", to="tm07", densify=1e-9)


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "gml", "fgb"])
def test_repair_undoes_the_plain_shift(grids, tmp_path, ending):
    true = np.array([[23.7, 38.0, 0.0], [21.3, 40.5, 0.0]])
    steps = (
        "+proj=cart +ellps=GRS80 +step +proj=helmert +x=199.87 +y=-74.79 +z=-246.62 +step +inv +proj=cart +ellps=GRS80"
    )
    wrong = reference.TM87(*pyproj.Transformer.from_pipeline(f"+proj=pipeline +step {steps}").transform(*true.T)[:2])
    convert(make(tmp_path / f"in.{ending}", shapely.points(*wrong)), tmp_path / f"out.{ending}", repair="shift")
    assert off_in_metres(grids, true, read(tmp_path / f"out.{ending}").xyz) < 0.003


def test_heights_change_only_when_asked(grids, tmp_path):
    source = make(tmp_path / "in.shp", LINES)
    convert(source, tmp_path / "out.shp", to="htrs07", heights="ellipsoidal")
    expected = reference.inverse(grids, *read(source).xyz.T)[2]
    assert np.abs(read(tmp_path / "out.shp").xyz[:, 2] - expected).max() < 1e-4


def test_a_crs_that_contradicts_the_numbers(grids, tmp_path):
    source = make(tmp_path / "in.shp", [square()], crs="EPSG:4326")
    with pytest.raises(InputError, match="look like egsa87"):
        convert(source, tmp_path / "out.gpkg", to="htrs07")
    assert said(convert(source, tmp_path / "out.gpkg", to="htrs07", source="egsa87"), "crs-overridden")


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_a_stray_feature_is_named(grids, tmp_path, ending):
    source = make(tmp_path / f"in.{ending}", [square(), square(50), shapely.box(0, 0, 1, 1)])
    for output in (f"out.{ending}", "out.fgb"):
        with pytest.raises(InputError, match="feature 3"):
            convert(source, tmp_path / output, to="htrs07")
    assert not list(tmp_path.glob("out*"))


@pytest.mark.parametrize("ending", ["shp", "gpkg", "geojson", "kml"])
def test_real_parcels(official_grids, real, tmp_path, ending):
    before = read(real / "kastoria-parcels.shp")
    convert(real / "kastoria-parcels.shp", tmp_path / f"out.{ending}", to="htrs07")
    after = read(tmp_path / f"out.{ending}")
    assert len(after.geometries) == 493
    if ending == "geojson":  # whose rings run the other way
        before = before._replace(wkb=shapely.to_wkb(shapely.orient_polygons(before.geometries)))
    assert off_in_degrees(official_grids, before.xyz, after.xyz) < 1e-4
    assert after.column("KAK") == before.column("KAK")


def test_real_stations(official_grids, real, tmp_path):
    convert(real / "hepos-stations.kml", tmp_path / "out.shp", to="egsa87")
    before, after = read(real / "hepos-stations.kml"), read(tmp_path / "out.shp")
    assert after.column("Name") == before.column("Name")
    assert off_in_metres(official_grids, before.xyz, after.xyz) < 1e-4


@pytest.mark.parametrize("ending", ["gml", "gpkg"])
def test_real_drainage(official_grids, real, tmp_path, ending):
    before = read(real / "drainage.gml")
    convert(real / "drainage.gml", tmp_path / f"out.{ending}", to="htrs07")
    after = read(tmp_path / f"out.{ending}")
    assert off_in_degrees(official_grids, before.xyz, after.xyz) < 1e-4
    assert after.table.to_pydict() == before.table.to_pydict()
