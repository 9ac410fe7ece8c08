"""Whole blocks of features at once: the same answers as one by one, a sound index, and no needless imports."""

import gc
import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
import shapely

from egsa87 import InputError, convert
from egsa87.formats.layers.geopackage import spatial_index
from tests.damage import survives_damage
from tests.formats.layers import files
from tests.formats.layers.files import E0, N0, make, off_in_degrees, read, square

pytestmark = pytest.mark.usefixtures("grids")


def scattered(count):
    east, north = np.random.default_rng(count).uniform(0, 9000, (2, count))
    return list(shapely.box(E0 + east, N0 + north, E0 + east + 30, N0 + north + 20, ccw=False))


def assert_index_finds(path, shapes):
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("SELECT rtreecheck('rtree_in_geom')").fetchone() == ("ok",)
        found = np.array(db.execute("SELECT id, minx, miny, maxx, maxy FROM rtree_in_geom ORDER BY id").fetchall())
        assert found[:, 0].tolist() == [number for number, shape in enumerate(shapes, 1) if shape]
        margins = (found[:, 1:] - shapely.bounds([shape for shape in shapes if shape])) * (-1, -1, 1, 1)
        assert 0 <= margins.min() <= margins.max() < 0.5
        x, y = shapes[-1].centroid.coords[0]
        query = "SELECT id FROM rtree_in_geom WHERE minx <= ?1 AND maxx >= ?1 AND miny <= ?2 AND maxy >= ?2"
        assert (len(shapes),) in db.execute(query, (x, y)).fetchall()
        with db:  # SQLite can go on editing the tree
            db.execute("DELETE FROM rtree_in_geom WHERE id % 2")
            db.executemany("INSERT INTO rtree_in_geom VALUES (?, 1, 2, 3, 4)", zip(range(-200, 0)))
        assert db.execute("SELECT rtreecheck('rtree_in_geom')").fetchone() == ("ok",)


@pytest.mark.parametrize(
    ("count", "together"), [(1, 9), (51, 9), (52, 9), (2602, 9), (4094, 9), (9000, 9), (9000, 2**19)]
)
def test_the_index_built_in_bulk_is_a_sound_tree(count, together, tmp_path, monkeypatch):
    monkeypatch.setattr(spatial_index, "SORTED_TOGETHER", together)
    convert(make(tmp_path / "in.gpkg", [None, shapely.Polygon(), *scattered(count)]), tmp_path / "out.gpkg", to="tm07")
    assert_index_finds(tmp_path / "out.gpkg", list(read(tmp_path / "out.gpkg").geometries))


def test_the_index_is_built_row_by_row_where_sqlite_guards_its_tables(tmp_path, monkeypatch):
    monkeypatch.setattr(spatial_index.SpatialIndex, "_open_nodes", lambda self: 0)
    convert(make(tmp_path / "in.gpkg", scattered(60)), tmp_path / "out.gpkg", to="wgs84")
    assert_index_finds(tmp_path / "out.gpkg", list(read(tmp_path / "out.gpkg").geometries))


@pytest.mark.parametrize("ending", ["shp", "gpkg", "geojson"])
@pytest.mark.parametrize("z", [False, True])
def test_blocks_with_holes_parts_nulls_and_bad_features(ending, z, grids, tmp_path):
    shapes = scattered(4300)
    shapes[7::400] = [shapely.MultiPolygon([square(), square(99)])] * 11
    shapes[9::400] = [shapely.orient_polygons(square().difference(square(5, 5, 5)), exterior_cw=True)] * 11
    shapes[3], shapes[4200], shapes[4201] = None, None, square(-3e6)
    shapes[5] = shapes[4201]
    source = make(
        tmp_path / f"in.{ending}",
        list(shapely.force_3d(shapes, 700) if z else shapes),
        geometry_type="Polygon Z" if z and ending == "shp" else None,
    )
    summary = convert(source, tmp_path / f"out.{ending}", to="htrs07", skip_bad=True)
    before, after = read(source), read(tmp_path / f"out.{ending}")
    assert [row["line"] for row in summary.details["rejects"]] == [6, 4202]
    assert after.column("n") == [n for n in range(4300) if n not in (5, 4201)]
    kept = before._replace(wkb=[before.wkb[n] for n in after.column("n")])
    assert off_in_degrees(grids, kept.xyz, after.xyz) < 1e-4
    west, south, *_ = after.geometries[-1].bounds  # GDAL filters by the bounds that each record states
    assert 4299 in read(tmp_path / f"out.{ending}", bbox=(west, south, west + 1e-4, south + 1e-4)).column("n")
    assert gc.isenabled()


def test_plain_geojson_gets_the_bytes_that_the_general_path_gives(tmp_path):
    line = shapely.LineString([(E0, N0), (E0 + 5, N0)])
    shapes = [square().centroid, shapely.MultiPoint([(E0, N0)]), line, shapely.MultiLineString([line, line]), square()]
    geometries = [None, *(json.loads(shapely.to_geojson(each)) for each in (*shapes, shapely.MultiPolygon([square()])))]
    source = files.geojson(tmp_path / "in.geojson", geometries)
    convert(source, tmp_path / "plain.geojson", to="wgs84")
    convert(source, tmp_path / "general.geojson", to="wgs84", densify=1e6)
    assert (tmp_path / "plain.geojson").read_bytes() == (tmp_path / "general.geojson").read_bytes()


@pytest.mark.parametrize("spelling", ['"crs"', r'"\u0063rs"'])
def test_a_crs_after_the_features_is_never_missed(spelling, tmp_path):
    crs = {"type": "name", "properties": {"name": "EPSG:32634"}}
    source = files.geojson(tmp_path / "in.geojson", [{"type": "Point", "coordinates": [E0, N0]}], crs=crs)
    source.write_text(source.read_text("ascii").replace('"crs"', spelling), "ascii")
    if spelling == '"crs"':
        assert convert(source, tmp_path / "out.geojson", to="wgs84").source == "EPSG:32634"
    else:
        with pytest.raises(InputError, match="CRS"):
            convert(source, tmp_path / "out.geojson", to="wgs84")


@pytest.mark.parametrize("ending", ["shp", "gpkg", "geojson"])
def test_damage_to_a_file_that_is_edited(ending, tmp_path):
    source = make(tmp_path / f"in.{ending}", [shapely.MultiPolygon([square(), square(99)]), None, *scattered(3)])
    beside = set(tmp_path.iterdir()) - {source}
    assert survives_damage(source, tmp_path, f"out.{ending}", count=40, beside=beside, to="wgs84") > 15


def test_an_edit_loads_neither_arrow_nor_gdal(tmp_path):
    sources = [make(tmp_path / f"in.{ending}", [square()]) for ending in ("shp", "gpkg", "geojson")]
    program = (
        "import egsa87, sys\n"
        "for path in sys.argv[1:]: egsa87.convert(path, path.replace('in.', 'out.'), to='wgs84', method='helmert')\n"
        "print(*{'pyarrow', 'pyogrio', 'shapely', 'polars', 'rasterio', 'ezdxf'} & sys.modules.keys())"
    )
    done = subprocess.run([sys.executable, "-c", program, *sources], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == ""
