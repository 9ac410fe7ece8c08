"""TopoJSON, MapInfo, File Geodatabases and GeoParquet; and files that must never pass for lists."""

import datetime
import decimal
import json
import random
import re
import shutil

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pyproj
import pytest
import shapely

import egsa87
from egsa87 import InputError, convert
from tests import reference
from tests.damage import damaged, survives_damage
from tests.formats.layers import files
from tests.formats.layers.files import CASES, E0, N0, make, off_in_degrees, read, said, square

pytestmark = pytest.mark.usefixtures("grids")
ZONES = [{"name": "Ζώνη Α", "code": 1}, {"name": "Ζώνη Β", "code": 2}]
PLOTS = [shapely.box(362_000, 4_384_000, 362_100, 4_384_080), shapely.box(362_100, 4_384_000, 362_250, 4_384_080)]


def copied(folder, *endings):
    for ending in endings:
        copy = shutil.copytree if ending == "gdb" else shutil.copyfile
        copy(CASES / f"f8-zones.{ending}", folder / f"zones.{ending}")
    return folder / f"zones.{endings[0]}"


def changed(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    return path


def assert_zones(grids, output):
    found = read(output)
    assert found.table.select(["name", "code"]).to_pylist() == ZONES
    for plot, shape in zip(PLOTS, found.geometries, strict=True):
        e, n = shapely.get_coordinates(plot).T
        wanted = shapely.Polygon(np.transpose(reference.inverse(grids, e, n, 0 * e)[:2]))
        assert shapely.hausdorff_distance(shape, wanted) * 111_000 < 0.02  # a .map rounds to its own grid


@pytest.mark.parametrize("ending", ["tab", "mif", "gdb", "parquet"])
def test_the_two_zones(ending, grids, tmp_path, cli):
    source = CASES / f"f8-zones.{ending}"
    assert cli("convert", source, "--to", "wgs84", "--skip-bad", "-o", tmp_path / "out.gpkg").exit_code == 0
    assert_zones(grids, tmp_path / "out.gpkg")
    found = json.loads(cli("inspect", source, "--json").stdout)
    assert (found["system"], found["count"], found["extent"]) == ("egsa87", 2, [362_000, 4_384_000, 362_250, 4_384_080])


@pytest.mark.parametrize("ending", ["tab", "mif", "gdb", "topojson"])
def test_what_is_only_read_names_what_to_write(ending, tmp_path):
    with pytest.raises(InputError, match=r"can be read but not written; use \.gpkg"):
        convert(CASES / f"f8-zones.{ending}", tmp_path / f"out.{ending}", to="tm07", skip_bad=True)


def test_a_batch_takes_each_table_and_geodatabase_as_one_input(tmp_path, cli):
    (folder := tmp_path / "in").mkdir()
    copied(folder, "tab", "dat", "map", "id", "mif", "mid", "gdb")
    (folder / "points.tab").write_text(f"A\t{E0}\t{N0}\n", encoding="ascii")
    words = ("convert", folder, "--to", "egsa87", "--method", "shift", "--jobs", 1, "-o", tmp_path / "out")
    assert (done := cli(*words)).exit_code == 0, done.output
    outputs = sorted(path for path in (tmp_path / "out").iterdir() if not path.name.startswith("."))
    assert [path.name for path in outputs] == ["points.tab", "zones.gdb.gpkg", "zones.mif.gpkg", "zones.tab.gpkg"]
    assert [read(output).table.to_pylist() for output in outputs[1:]] == [ZONES] * 3
    changed(folder / "zones.mid", b",2", b",7")
    changed(folder / "zones.gdb" / "a00000009.gdbtable", "Ζώνη Β".encode(), "Ζώνη Γ".encode())
    assert cli(*words).exit_code == 0
    assert (read(outputs[1]).column("name")[1], read(outputs[2]).column("code")[1]) == ("Ζώνη Γ", 7)


def test_a_geodatabase_into_a_folder(grids, tmp_path, cli):
    assert cli("convert", CASES / "f8-zones.gdb", "--to", "wgs84", "-o", tmp_path).exit_code == 0
    assert_zones(grids, tmp_path / "f8-zones.gpkg")


def test_a_geodatabase_gives_every_layer_with_its_ids(tmp_path):
    source = make(tmp_path / "in.gdb", [square(), square(50)], {"a": [1.5, None]}, layer="plots", driver="OpenFileGDB")
    make(source, [square().centroid], {"b": ["x"]}, layer="marks", driver="OpenFileGDB", append=True)
    convert(source, tmp_path / "out.zip", to="tm07")
    assert read(tmp_path / "out.zip", "plots").table.to_pydict() == {"OBJECTID": [1, 2], "a": [1.5, None]}
    assert read(tmp_path / "out.zip", "marks").column("b") == ["x"]


@pytest.mark.parametrize("ending", ["tab", "mif"])
def test_the_greek_grid_as_gdal_36_writes_it_to_mapinfo(ending, grids, tmp_path, program):
    source = tmp_path / f"in.{ending}"
    files.run(
        program("ogr2ogr"),
        "--config",
        "CPL_LOG",
        tmp_path / "log",
        "-f",
        "MapInfo File",
        source,
        CASES / "f8-zones.gdb",
    )
    convert(source, tmp_path / "out.gpkg", to="wgs84")
    assert_zones(grids, tmp_path / "out.gpkg")


def test_the_greek_grid_on_wgs84_is_egsa87_unless_the_user_insists(grids, tmp_path):
    source = changed(copied(tmp_path, "mif", "mid"), b"999, 0, -199.87, 74.79, 246.62", b"104")
    note = said(convert(source, tmp_path / "out.gpkg", to="wgs84"), "crs-assumed")
    assert_zones(grids, tmp_path / "out.gpkg")
    convert(source, tmp_path / "insisted.gpkg", to="wgs84", source=re.search(r'--from "(.*)"', note)[1])
    wanted = reference.TM87(362_100, 4_384_000, inverse=True)
    assert reference.metres_apart(*read(tmp_path / "insisted.gpkg").xyz[0, :2], *wanted) < 0.001


@pytest.mark.parametrize("charset", [b"Neutral", b"WindowsLatin1", b"UTF-8"])
@pytest.mark.parametrize("parts", [("tab", "dat", "map", "id"), ("mif", "mid")])
def test_mapinfo_text_is_read_by_its_bytes(parts, charset, tmp_path):
    source = changed(copied(tmp_path, *parts), b"WindowsGreek", charset)
    convert(changed(source, b"code Integer", "Κωδικός Integer".encode("cp1253")), tmp_path / "out.gpkg", to="tm07")
    assert read(tmp_path / "out.gpkg").table.to_pydict() == {"name": ["Ζώνη Α", "Ζώνη Β"], "Κωδικός": [1, 2]}


def test_a_deleted_mapinfo_row_is_no_damage(tmp_path):
    source = copied(tmp_path, "tab", "dat", "map", "id")
    changed(tmp_path / "zones.dat", " Ζώνη Α".encode("cp1253"), "*Ζώνη Α".encode("cp1253"))
    (tmp_path / "zones.id").write_bytes(bytes(4) + (tmp_path / "zones.id").read_bytes()[4:])
    convert(source, tmp_path / "out.gpkg", to="tm07")
    assert read(tmp_path / "out.gpkg").column("code") == [2]


def test_empty_lines_in_a_mid_are_no_rows(grids, tmp_path):
    source = copied(tmp_path, "mif", "mid")
    changed(tmp_path / "zones.mid", b"\n", b"\r\n \r\n")
    convert(source, tmp_path / "out.gpkg", to="wgs84")
    assert_zones(grids, tmp_path / "out.gpkg")


@pytest.mark.parametrize("end", [b"\r", b"\r\n"])
def test_a_mif_may_have_any_line_ends(end, grids, tmp_path):
    source = copied(tmp_path, "mif", "mid")
    for part in (source, source.with_suffix(".mid")):
        part.write_bytes(end.join(part.read_bytes().splitlines()) + end)
    convert(source, tmp_path / "out.gpkg", to="wgs84")
    assert_zones(grids, tmp_path / "out.gpkg")


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_what_is_no_number_in_a_mid_does_not_become_one(delimiter, tmp_path):
    head = "Version 300\n" + 'Delimiter ";"\n' * (delimiter == ";") + "Columns 7\n  name Char(9)\n  Όροφοι Smallint\n"
    head += "  area Decimal(9, 2)\n  price Float\n  code Integer\n  kaek Integer\n  plain Integer\nData\n"
    (tmp_path / "in.mif").write_text(head + f"Point {E0} {N0}\n" * 2, encoding="cp1253")
    rows = '"Α;1";;;1,5;7;50680101001;0\n"Β";3; 2.25;2;άγνωστο;1;4\n'
    (tmp_path / "in.mid").write_text(rows.replace(";", delimiter), encoding="cp1253")
    assert "price is kept as text" in said(
        convert(tmp_path / "in.mif", tmp_path / "out.gpkg", to="tm07"), "types-changed"
    )
    assert read(tmp_path / "out.gpkg").table.to_pydict() == {
        "name": [f"Α{delimiter}1", "Β"],
        "Όροφοι": [None, 3],
        "area": [None, 2.25],
        "price": ["1,5", "2"],
        "code": ["7", "άγνωστο"],
        "kaek": [50680101001, 1],
        "plain": [0, 4],
    }


@pytest.mark.parametrize("value", [b"", b",8,2"])
def test_a_mid_row_with_too_few_or_too_many_values_is_refused(value, tmp_path):
    source = copied(tmp_path, "mif", "mid")
    changed(tmp_path / "zones.mid", b",2", value)
    with pytest.raises(InputError, match=r"row 2 of its \.mid"):
        convert(source, tmp_path / "out.gpkg", to="tm07")


def test_the_european_grid_as_gdal_writes_it_to_mapinfo(tmp_path):
    x, y = pyproj.Proj("EPSG:3035")(22.4, 39.6)
    head = 'Version 300\nCoordSys Earth Projection 29, 115, "m", 10, 52, 90\nColumns 0\nData\n'
    (tmp_path / "in.mif").write_text(f"{head}Point {x} {y}\n", encoding="ascii")
    assert "EPSG:3035" in said(convert(tmp_path / "in.mif", tmp_path / "out.gpkg", to="wgs84"), "crs-assumed")
    assert reference.metres_apart(*read(tmp_path / "out.gpkg").xyz[0, :2], 22.4, 39.6) < 0.001


def test_a_mif_cut_between_its_objects_is_refused(tmp_path):
    source = copied(tmp_path, "mif", "mid")
    source.write_bytes(source.read_bytes().rpartition(b"Region")[0])
    with pytest.raises(InputError, match=r"1 objects, but its \.mid has 2 rows"):
        convert(source, tmp_path / "out.gpkg", to="tm07")


def test_mif_objects_of_every_kind_are_counted(tmp_path):
    ring = f"4\n{E0} {N0}\n{E0 + 9} {N0}\n{E0} {N0 + 9}\n{E0} {N0}\n"
    objects = f'NONE\nText\n  "Point"\n  {E0} {N0} {E0 + 9} {N0 + 2}\n'
    objects += f"Collection 2\nRegion 1\n{ring}Pline {ring}Point {E0} {N0}\n"
    (tmp_path / "in.mif").write_text(f"Version 650\nColumns 1\n  n Integer\nData\n{objects}", encoding="ascii")
    (tmp_path / "in.mid").write_text("1\n\n3\n4\n\n", encoding="ascii")
    assert "text objects" in said(convert(tmp_path / "in.mif", tmp_path / "out.gpkg", to="tm07"), "left-out")
    kinds = [shape and shape.geom_type for shape in read(tmp_path / "out.gpkg").geometries]
    assert kinds == [None, "Point", "GeometryCollection", "Point"]


def test_a_mapinfo_table_needs_its_parts_and_opens_no_other_file(tmp_path):
    with pytest.raises(InputError, match=r"zones\.map must be with it"):
        convert(source := copied(tmp_path, "tab", "dat", "id"), tmp_path / "out.gpkg", to="tm07")
    source.write_text('!table\n!version 100\nOpen Table "other" Hide\nCreate View v As\n', encoding="ascii")
    with pytest.raises(InputError, match="only points to other files"):
        convert(source, tmp_path / "out.gpkg", to="tm07")


@pytest.mark.parametrize("name", ["in.topojson", "in.json"])
def test_topojson_agrees_with_gdal_and_keeps_shared_borders(name, grids, tmp_path):
    shutil.copyfile(CASES / "f8-zones.topojson", tmp_path / name)
    convert(tmp_path / name, tmp_path / "out.gpkg", to="egsa87")
    found = read(tmp_path / "out.gpkg")
    assert found.table.to_pylist() == ZONES
    assert files.off_in_metres(grids, read(CASES / "f8-zones.topojson").xyz, found.xyz) < 0.001
    assert shapely.intersection(*found.geometries).geom_type == "LineString"


def test_real_topojson_agrees_with_gdal(real, tmp_path):
    source = real / "gis" / "nomoi_okxe_simplified.topojson"
    convert(source, tmp_path / "out.gpkg", to="wgs84")
    found, wanted = read(tmp_path / "out.gpkg"), read(source)
    assert found.column("NAME_GR") == wanted.column("NAME_GR")
    assert abs(found.xyz[:, :2] - wanted.xyz[:, :2]).max() < 1e-9


def topology(path, objects, arcs, **members):
    path.write_text(json.dumps({"objects": objects, "arcs": arcs, **members, "type": "Topology"}), encoding="utf-8")
    return path


def test_topojson_of_every_kind(tmp_path):
    kinds = [
        {"type": "MultiPoint", "coordinates": [[1, 2, 30]], "id": "a"},
        {"type": "MultiLineString", "arcs": [[-1]]},
        {"type": "GeometryCollection", "geometries": [{"type": "LineString", "arcs": [0]}]},
        {"type": None},
    ]
    objects = {
        "all": {"type": "GeometryCollection", "geometries": kinds},
        "one": {"type": "Point", "coordinates": [2, 2]},
    }
    transform = {"scale": [0.5, 0.25], "translate": [22, 38]}
    source = topology(tmp_path / "in.topojson", objects, [[[1, 1], [1, 2]]], transform=transform)
    convert(source, tmp_path / "out.gpkg", to="wgs84")
    found = read(tmp_path / "out.gpkg", "all")
    assert shapely.to_wkt(found.geometries, 6).tolist() == [
        "MULTIPOINT Z ((22.5 38.5 30))",
        "MULTILINESTRING ((23 38.75, 22.5 38.25))",
        "GEOMETRYCOLLECTION (LINESTRING (22.5 38.25, 23 38.75))",
        None,
    ]
    assert found.column("id") == ["a", None, None, None]
    assert shapely.to_wkt(read(tmp_path / "out.gpkg", "one").geometries[0], 6) == "POINT (23 38.5)"


@pytest.mark.parametrize(
    ("geometry", "code"),
    [
        ({"type": "LineString", "arcs": [1]}, "corrupt"),
        ({"type": "LineString", "arcs": [0, 0]}, "corrupt"),
        ({"type": "Polygon", "arcs": [[0]]}, "corrupt"),
        ({"type": "LineString", "arcs": [0, -1] * 300}, "too-large"),
    ],
)
def test_topojson_whose_arcs_do_not_fit(geometry, code, tmp_path):
    source = topology(tmp_path / "in.topojson", {"a": geometry}, [[[23 + n / 1e5, 38] for n in range(2000)]])
    with pytest.raises(InputError) as refusal:
        convert(source, tmp_path / "out.gpkg", to="egsa87")
    assert refusal.value.code == code


def geoparquet(path, table, **described):
    column = {"encoding": "WKB", "crs": pyproj.CRS(2100).to_json_dict()} | described
    geo = {"version": "1.1.0", "primary_column": "shape", "columns": {"shape": column}}
    pq.write_table(pa.table(table).replace_schema_metadata({"geo": json.dumps(geo), "author": "me"}), path)
    return path


def geo_of(path):
    geo = json.loads(pq.read_schema(path).metadata[b"geo"])
    return geo["columns"][geo["primary_column"]]


ODD_TYPES = {
    "small": pa.array([200], pa.uint8()),
    "shape": [square().wkb],
    "kind": pa.array(["αγρός"]).dictionary_encode(),
    "long": pa.array(["a"], pa.large_string()),
    "price": [decimal.Decimal("1.10")],
    "when": pa.array([datetime.datetime(2024, 5, 1, 9, 30)], pa.timestamp("ns", "UTC")),
    "owners": [[{"share": 1}]],
    "nothing": [None],
}


def test_geoparquet_to_geoparquet_changes_only_the_geometries_their_bounds_and_the_crs(grids, tmp_path):
    sides = ("xmin", "ymin", "xmax", "ymax")
    table = ODD_TYPES | {"box": [dict(zip(sides, square().bounds, strict=True))]}
    source = geoparquet(tmp_path / "in.parquet", table, covering={"bbox": {side: ["box", side] for side in sides}})
    convert(source, output := tmp_path / "out.parquet", to="wgs84")
    before, after = pq.read_table(source), pq.read_table(output)
    assert after.schema == before.schema and after.schema.metadata[b"author"] == b"me"
    assert after.drop(["shape", "box"]) == before.drop(["shape", "box"])
    shape = shapely.from_wkb(after["shape"][0].as_py())
    assert off_in_degrees(grids, shapely.get_coordinates(square()), shapely.get_coordinates(shape)) < 0.001
    assert tuple(after["box"][0].as_py().values()) == shape.bounds
    assert (pyproj.CRS(geo_of(output)["crs"]).to_epsg(), geo_of(output)["geometry_types"]) == (4326, ["Polygon"])


@pytest.mark.parametrize("ending", ["gpkg", "geojson", "shp", "fgb", "gml", "kml"])
def test_arrow_types_reach_other_formats(ending, tmp_path):
    convert(geoparquet(tmp_path / "in.parquet", ODD_TYPES), tmp_path / f"out.{ending}", to="wgs84")
    (row,) = read(tmp_path / f"out.{ending}").table.to_pylist()
    assert (row["small"], row["kind"], row["long"], row["price"]) == (200, "αγρός", "a", "1.10")
    assert row["when"].startswith("2024-05-01T09:30:00") and json.loads(row["owners"]) == [{"share": 1}]


def test_geoparquet_keeps_tm07_which_has_no_code(tmp_path):
    convert(CASES / "f8-zones.parquet", tmp_path / "tm07.parquet", to="tm07")
    assert egsa87.inspect(tmp_path / "tm07.parquet").system == "tm07"
    convert(tmp_path / "tm07.parquet", tmp_path / "back.gpkg", to="egsa87")
    assert shapely.hausdorff_distance(read(tmp_path / "back.gpkg").geometries, PLOTS).max() < 0.003  # 0 m both ways


def test_geoarrow_coordinates(grids, tmp_path):
    ring = [{"x": x, "y": y} for x, y in square().exterior.coords]
    source = geoparquet(tmp_path / "in.parquet", {"shape": [[[ring]], None]}, encoding="multipolygon")
    convert(source, tmp_path / "out.gpkg", to="wgs84")
    found = read(tmp_path / "out.gpkg")
    assert found.wkb[1] is None and off_in_degrees(grids, shapely.get_coordinates(square()), found.xyz) < 0.001


class Wkb(pa.ExtensionType):
    def __init__(self):
        super().__init__(pa.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return json.dumps({"crs": pyproj.CRS(32634).to_json_dict()}).encode()

    @classmethod
    def __arrow_ext_deserialize__(cls, storage, serialized):
        return cls()


def test_parquets_own_type_of_geometry(tmp_path):
    shapes = pa.ExtensionArray.from_storage(Wkb(), pa.array([square().wkb]))
    pq.write_table(pa.table({"n": [1], "geom": shapes}), tmp_path / "in.parquet", store_schema=False)
    assert egsa87.inspect(tmp_path / "in.parquet").system == "EPSG:32634"


def test_polygons_as_parquet_are_geoparquet_and_points_a_list_unless_asked(tmp_path):
    times = {"when": pa.array([datetime.datetime(2024, 5, 1, 9, 30)], pa.timestamp("ms", "UTC"))}
    convert(make(tmp_path / "plots.gpkg", [square()], times), tmp_path / "plots.parquet", to="tm07")
    assert geo_of(tmp_path / "plots.parquet")["geometry_types"] == ["Polygon"]
    assert pq.read_table(tmp_path / "plots.parquet")["when"].to_pylist() == times["when"].to_pylist()
    points = make(tmp_path / "points.gpkg", [square().centroid])
    assert ".geoparquet" in said(convert(points, tmp_path / "points.parquet", to="tm07"), "plain-parquet")
    assert {"E", "N"} <= set(pq.read_schema(tmp_path / "points.parquet").names)
    convert(points, tmp_path / "points.geoparquet", to="tm07")
    assert geo_of(tmp_path / "points.geoparquet")["geometry_types"] == ["Point"]


@pytest.mark.parametrize("parts", [["topojson"], ["parquet"], ["mif", "mid"], ["tab", "dat", "map", "id"]])
def test_damage(parts, tmp_path):
    sample, *beside = (CASES / f"f8-zones.{part}" for part in parts)
    assert survives_damage(sample, tmp_path, "out.geojson", beside=beside, to="wgs84") >= 10


@pytest.mark.parametrize("parts", [["mif", "mid"], ["tab", "dat", "map", "id"], ["gdb"]])
def test_damage_to_any_part_loses_no_feature(parts, tmp_path):
    source, refused = copied(tmp_path, *parts), 0
    others = sorted(source.glob("a0000000[149].gdbtabl?")) or [source.with_suffix(f".{part}") for part in parts[1:]]
    for seed in range(30):
        part = random.Random(seed).choice(others)
        whole = part.read_bytes()
        part.write_bytes(list(damaged(whole, 5, seed))[seed % 5][1])
        try:
            convert(source, tmp_path / "out.gpkg", to="wgs84", force=True)
            assert pyogrio.read_info(tmp_path / "out.gpkg")["features"] == 2, (part.name, seed)
        except InputError as error:
            assert source.name in str(error)
            refused += 1
        part.write_bytes(whole)
    assert refused >= 5


@pytest.mark.parametrize("ending", ["mif", "topojson", "tab", "dxf", "kml", "shp", "geojson"])
def test_a_known_file_under_another_name_is_no_list_and_converts_once_renamed(ending, tmp_path):
    source = next(CASES.glob(f"*.{ending}"))
    shutil.copyfile(source, tmp_path / "points.txt")
    with pytest.raises(InputError, match=rf"not a point list.* ends in \.{ending}$"):
        convert(tmp_path / "points.txt", tmp_path / "out.csv", to="tm07", skip_bad=True)
    assert egsa87.inspect(source).kind != "list"


@pytest.mark.parametrize("start", ["<?xml version='1.0'?>\n<osm>", "DSAA\n", "EXP 0 /a.e00\n", '{"type": "Feature"}\n'])
def test_a_known_file_that_is_not_read_is_no_list(start, tmp_path):
    (tmp_path / "in.dat").write_text(start + f"\n1 {E0} {N0}\n" * 30, encoding="ascii")
    with pytest.raises(InputError, match="not a point list"):
        convert(tmp_path / "in.dat", tmp_path / "out.csv", to="tm07", skip_bad=True)


@pytest.mark.parametrize("part", ["f8-zones.mid", "f8-zones.dat", "f6-wrong-cpg.dbf"])
def test_a_part_of_a_layer_is_no_list(part):
    with pytest.raises(InputError, match="one part of a layer"):
        egsa87.inspect(CASES / part)
