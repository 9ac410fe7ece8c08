import sqlite3
import struct
from contextlib import closing

import numpy as np
import pyarrow as pa
import pyogrio
import pytest
import shapely

from egsa87.errors import InputError
from egsa87.formats.layers.edges import straightened
from egsa87.formats.layers.shapes import Kind, from_wkb
from egsa87.pipeline.conversion import convert
from tests import reference
from tests.formats.layers.files import E0, N0, make, off_in_degrees, read, run, said, square


def query(path, sql):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        return db.execute(sql).fetchall()


@pytest.fixture
def package(tmp_path):
    """Two layers in different systems, a table, a style, metadata, a view and a user's trigger."""
    path = tmp_path / "in.gpkg"
    plots = [square(), None, shapely.Polygon(), square(100)]
    attributes = {"fid": [3, 7, 8, 2**40], "owner": ["Α", None, "", "Δ"]}
    make(path, plots, attributes, layer="οικόπεδα", layer_metadata={"surveyed": "2020"})
    make(path, [shapely.Point(23.7, 38)], crs="EPSG:4326", layer="marks")
    pyogrio.write_arrow(pa.table({"code": [1, 2]}), path, layer="codes")
    pyogrio.write_arrow(pa.table({"styleQML": ["<qgis/>"]}), path, layer="layer_styles")
    query(path, "CREATE VIEW recent AS SELECT fid, geom FROM οικόπεδα")
    query(path, "INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('recent', 'features', 2100)")
    query(path, "INSERT INTO gpkg_geometry_columns VALUES ('recent', 'geom', 'POLYGON', 2100, 0, 0)")
    query(path, "CREATE TRIGGER stamp AFTER UPDATE ON οικόπεδα BEGIN UPDATE codes SET code = 0; END")
    return path


def test_a_copy_changes_only_the_geometries(grids, tmp_path, package):
    output = tmp_path / "out.gpkg"
    assert convert(package, output, to="htrs07").read == "GeoPackage, 5 features in 2 layers"
    for sql in (
        "SELECT type, name, sql FROM sqlite_master ORDER BY name",
        "SELECT fid, owner FROM οικόπεδα",
        *(f"SELECT * FROM {table}" for table in ("codes", "layer_styles", "gpkg_metadata", "gpkg_extensions")),
    ):
        assert query(output, sql) == query(package, sql)
    after = read(output, "οικόπεδα")
    assert off_in_degrees(grids, read(package, "οικόπεδα").xyz, after.xyz) < 1e-4
    assert (after.geometries[1], after.geometries[2].is_empty) == (None, True)
    assert read(output, "marks").xyz[0, :2] == pytest.approx([23.7, 38], abs=1e-11)
    assert read(output, "recent").crs == after.crs
    assert read(output, "οικόπεδα", bbox=after.geometries[3].bounds).column("owner") == ["Δ"]
    extent = query(output, "SELECT min_x, min_y, max_x, max_y FROM gpkg_contents WHERE table_name = 'οικόπεδα'")
    assert extent == [tuple(shapely.total_bounds(after.geometries))]


def test_gdal_3_6_reads_the_copy_without_a_warning(grids, tmp_path, package, program):
    convert(package, tmp_path / "out.gpkg", to="egsa87")
    assert run(program("ogrinfo"), "-al", tmp_path / "out.gpkg").count("OGRFeature(") == 12


def test_one_layer_keeps_its_ids_and_metadata(grids, tmp_path, package):
    convert(package, tmp_path / "out.gpkg", to="htrs07", layer="Οικόπεδα")
    assert query(tmp_path / "out.gpkg", "SELECT fid, owner FROM οικόπεδα") == query(
        package, "SELECT fid, owner FROM οικόπεδα"
    )
    assert pyogrio.read_info(tmp_path / "out.gpkg")["layer_metadata"]["surveyed"] == "2020"


def test_a_format_of_one_layer_asks_which(grids, tmp_path, package):
    with pytest.raises(InputError, match=r"2 layers \(.*marks.*--layer"):
        convert(package, tmp_path / "out.shp", to="htrs07")
    with pytest.raises(InputError, match=r"no layer roads; it has .*marks"):
        convert(package, tmp_path / "out.shp", to="htrs07", layer="roads")


@pytest.mark.parametrize("ending", ["zip", "kml", "gml"])
def test_every_layer_arrives_and_the_rest_is_reported(grids, tmp_path, package, ending):
    summary = convert(package, tmp_path / f"out.{ending}", to="wgs84")
    assert [len(read(tmp_path / f"out.{ending}", layer).wkb) for layer in ("οικόπεδα", "marks")] == [4, 1]
    for name in ("recent", "metadata", *(["codes"] if ending != "gml" else [])):
        assert name in said(summary, "left-out")


def test_edits_still_in_the_log_are_converted(grids, tmp_path):
    source = make(tmp_path / "in.gpkg", [square()], SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(source, isolation_level=None)) as db:
        db.execute("PRAGMA journal_mode = WAL")
        db.execute('UPDATE "in" SET n = 42')
        convert(source, tmp_path / "out.gpkg", to="htrs07")
    assert read(tmp_path / "out.gpkg").column("n") == [42]
    assert [file.name for file in tmp_path.glob("out*")] == ["out.gpkg"]


def test_an_attribute_called_fid_or_geom_is_kept(grids, tmp_path):
    attributes = {"fid": [5, 5], "geom": ["a", "b"]}
    convert(make(tmp_path / "in.shp", [square(), square(50)], attributes), tmp_path / "out.gpkg", to="htrs07")
    assert read(tmp_path / "out.gpkg").table.to_pydict() == attributes


CIRCLE = struct.pack("<BIIBII10d", 1, 10, 1, 1, 8, 5, E0 - 80, N0, E0, N0 + 80, E0 + 80, N0, E0, N0 - 80, E0 - 80, N0)


@pytest.mark.parametrize("ending", ["gpkg", "fgb", "gml"])
def test_arcs_between_planes_keep_their_vertices(grids, tmp_path, ending):
    convert(make(tmp_path / "in.gpkg", [CIRCLE]), tmp_path / f"a.{ending}", to="tm07")
    convert(tmp_path / f"a.{ending}", tmp_path / "b.gpkg", to="egsa87")
    shape = from_wkb(read(tmp_path / "b.gpkg").wkb[0])
    assert (shape.kind, [run.kind for run in shape.runs()]) == (Kind.CurvePolygon, [Kind.CircularString])
    assert np.abs(next(shape.runs()).vertices - next(from_wkb(CIRCLE).runs()).vertices).max() < 0.003


@pytest.mark.parametrize(("ending", "code"), [("gpkg", "arcs-split"), ("geojson", "geometry-changed")])
def test_a_circle_is_still_a_circle_on_the_ground_in_degrees(tmp_path, ending, code):
    summary = convert(make(tmp_path / "in.gpkg", [CIRCLE]), tmp_path / f"out.{ending}", to="egsa87-geo")
    (ring,) = straightened(from_wkb(read(tmp_path / f"out.{ending}").wkb[0])).runs()
    halfway = (ring.vertices[1:] + ring.vertices[:-1]) / 2
    east, north = reference.TM87(*np.vstack([ring.vertices, halfway]).T)
    assert np.abs(np.hypot(east - E0, north - N0) - 80).max() < 0.002
    assert said(summary, code)


def test_a_damaged_geometry_is_named(grids, tmp_path):
    source = make(tmp_path / "in.gpkg", [square(), square(50)], SPATIAL_INDEX="NO")
    query(source, 'UPDATE "in" SET geom = substr(geom, 1, 70) WHERE fid = 2')
    for output in ("out.gpkg", "out.shp"):
        with pytest.raises(InputError, match="feature 2: its geometry is damaged"):
            convert(source, tmp_path / output, to="htrs07")


def test_a_code_is_not_replaced_by_its_description(grids, tmp_path):
    source = make(tmp_path / "in.gpkg", [square()], {"use": pa.array([1], pa.int32())})
    columns = "table_name, column_name, name, title, description, mime_type, constraint_name"
    query(source, f"CREATE TABLE gpkg_data_columns ({columns})")
    query(source, "INSERT INTO gpkg_data_columns (table_name, column_name, constraint_name) VALUES ('in', 'use', 'u')")
    columns = "constraint_name, constraint_type, value, min, min_is_inclusive, max, max_is_inclusive, description"
    query(source, f"CREATE TABLE gpkg_data_column_constraints ({columns})")
    query(source, "INSERT INTO gpkg_data_column_constraints VALUES ('u', 'enum', '1', NULL, NULL, NULL, NULL, 'field')")
    assert "allowed values" in said(convert(source, tmp_path / "out.geojson", to="wgs84"), "left-out")
    assert read(tmp_path / "out.geojson").column("use") == [1]
