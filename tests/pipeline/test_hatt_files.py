"""Files to and from the old datum, on the simulated table."""

import cmath
import csv
import itertools
import json
import math

import ezdxf
import laspy
import numpy as np
import pyogrio
import pyproj
import pytest
import rasterio

import egsa87
from tests import hatt_table
from tests.hatt_table import ATHENS, from_degrees, from_hatt
from tests.pipeline import point_files
from tests.pipeline.point_files import Point, Sample
from tests.pipeline.test_every_pair import SOURCES, TARGETS

MM = 0.0015
X, Y = np.array([9000.25, 9140.5, 8800.75]), np.array([15000.5, 15220.25, 15410.0])
EAST, NORTH = from_hatt(0, X, Y)


@pytest.fixture(autouse=True)
def table(monkeypatch, tmp_path_factory):
    hatt_table.use(monkeypatch, tmp_path_factory)


def codes(summary):
    return [notice.code for notice in summary.notices]


def listed(path, x, y, header="id,x,y"):
    path.write_text(
        "\n".join([header, *(f"P{n},{a:.4f},{b:.4f}" for n, (a, b) in enumerate(zip(x, y, strict=True)))]) + "\n"
    )
    return path


def rows_of(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def apart(path, names, x, y):
    got = np.array([[float(row[name]) for name in names] for row in rows_of(path)])
    return np.hypot(got[:, 0] - x, got[:, 1] - y).max()


BOTH_WAYS = {end.ending: end for end in TARGETS if end in SOURCES and not end.degrees_only}


@pytest.mark.parametrize(
    ("ending", "to"),
    [
        *itertools.product(BOTH_WAYS, ("hatt", "tm3-central")),
        *itertools.product((".csv", ".shp", ".gpkg", ".gml"), ("old-geo-athens", "hatt:37d45,-0d15")),
    ],
)
def test_every_format_goes_there_and_back(ending, to, tmp_path):
    """A layer says where it is by its own CRS; the rest must be told."""
    end = BOTH_WAYS[ending]
    points = [Point(round(e, 4), round(n, 4), 12.5) for e, n in zip(EAST, NORTH, strict=True)]
    source = point_files.write(tmp_path / f"in{end.ending}", Sample(points, "egsa87", "z"))
    old, back = tmp_path / f"old{end.ending}", tmp_path / "back.csv"
    summary = egsa87.convert(source, old, to=to)
    assert (set(summary.counts), summary.accuracy) == ({"approximate"}, 0.5)
    assert any("10 Λιμνούλαι" in notice.text for notice in summary.notices)
    assert "approximate" not in codes(summary)
    name = "hatt:10" if to == "hatt" else to
    summary = egsa87.convert(old, back, to="egsa87", source=None if end.kind == "layer" else name)
    assert summary.source == name
    heights = ("z", "elevation", "H")
    got = sorted(
        (float(row["E"]), float(row["N"]), float(next(row[key] for key in row if key.partition("_")[0] in heights)))
        for row in rows_of(back)
    )
    assert max(math.dist(one[:3], other[:3]) for one, other in zip(got, sorted(points), strict=True)) < MM


@pytest.mark.parametrize("ending", [".csv", ".gpkg"])
def test_a_list_gets_a_sheet_for_each_row(ending, tmp_path):
    lon, lat = ATHENS + np.array([-0.01, 0.01, 1.3]), np.array([37.9, 37.9, 36.45])
    places = [Point(*map(float, from_degrees(row, lon[n], lat[n])), None) for n, row in enumerate((0, 2, 4))]
    source = point_files.write(tmp_path / f"in{ending}", Sample(places, "egsa87", "z"))
    summary = egsa87.convert(source, tmp_path / "out.csv", to="hatt")
    rows = rows_of(tmp_path / "out.csv")
    assert [row["sheet"] for row in rows] == ["10-Λιμνούλαι", "12-Πλαστίς-Άνω", "20-Διπλόν-Βόρ."]
    for row, place in zip(rows, places, strict=True):
        back = egsa87.Transformer(f"hatt:{row['sheet']}", "egsa87").transform(float(row["x"]), float(row["y"]))
        assert math.dist((back.x, back.y), place[:2]) < MM
    assert codes(summary).count("hatt-sheet") == 1
    assert "10/12 (2.0 m)" in dict(summary.notices)["sheet-border"]


def test_a_layer_gets_the_sheet_of_most_of_its_points(tmp_path):
    lon, lat = ATHENS + np.array([0.01, -0.01, -0.02]), np.full(3, 37.9)
    source = listed(tmp_path / "in.csv", *from_degrees(0, lon, lat), "id,E,N")
    summary = egsa87.convert(source, tmp_path / "out.gpkg", to="hatt")
    assert summary.target == "hatt:10"
    assert {"hatt-picked", "beyond-sheet"} <= set(codes(summary))
    # Another program puts the layer's CRS at the same φ λ.
    meta, _, shapes, _ = pyogrio.raw.read(tmp_path / "out.gpkg")
    x, y = np.array([np.frombuffer(shape, "<f8", 2, 5) for shape in shapes]).T
    got = pyproj.Transformer.from_crs(meta["crs"], 4120, always_xy=True).transform(x, y)
    assert np.abs(np.subtract(got, (lon, lat))).max() * 111_000 < MM


def test_a_layer_on_a_sheet_in_two_parts_stays_whole(tmp_path):
    lon, lat = np.full(3, ATHENS + 1.3), np.array([36.399, 36.401, 36.402])
    source = listed(tmp_path / "in.csv", *from_degrees(4, lon, lat), "id,E,N")
    assert egsa87.convert(source, tmp_path / "out.shp", to="hatt:20").target == "hatt:20-north"
    egsa87.convert(tmp_path / "out.shp", tmp_path / "back.csv", to="egsa87")
    assert apart(tmp_path / "back.csv", "EN", *from_degrees(4, lon, lat)) < MM
    with pytest.raises(egsa87.InputError, match="no sheet can be picked"):
        egsa87.convert(listed(tmp_path / "far.csv", EAST, NORTH, "id,E,N"), tmp_path / "far.shp", to="hatt:20")


def test_kastellorizo_keeps_its_own_zone(tmp_path):
    x, y = np.array([10500.0, 10600.0]), np.array([-11500.0, -11400.0])
    east, north = from_hatt(hatt_table.index_of(387), x, y)
    degrees = hatt_table.hatt((5.75, 36.25))(x, y, inverse=True)
    for name, numbers in (("hatt:387", (x, y)), ("tm3-east", hatt_table.tm3(3)(*degrees))):
        source, layer = listed(tmp_path / f"{name[:3]}.csv", *numbers), tmp_path / f"{name[:3]}.gpkg"
        egsa87.convert(source, layer, source=name, to="egsa87")
        assert 'central_meridian",27' in pyproj.CRS(pyogrio.read_info(layer)["crs"]).to_wkt("WKT1_GDAL")
        assert egsa87.convert(layer, tmp_path / f"{name[:3]}.shp", to="hatt").target == "hatt:387"
        egsa87.convert(source, tmp_path / "out.csv", source=name, to="egsa87", force=True)
        assert apart(tmp_path / "out.csv", "EN", east, north) < MM


@pytest.mark.parametrize(
    ("numbers", "advice", "name"),
    [((X, Y), "--from hatt:86", "hatt:10"), ((X + 180_000, Y + 420_000), "--from tm3-west", "tm3-central")],
)
def test_old_numbers_are_refused_with_what_to_type(numbers, advice, name, tmp_path):
    source = listed(tmp_path / "in.csv", *numbers)
    with pytest.raises(egsa87.InputError, match=advice):
        egsa87.convert(source, tmp_path / "out.csv", to="egsa87")
    with pytest.raises(egsa87.OptionError, match="which sheet"):
        egsa87.convert(source, tmp_path / "out.csv", to="egsa87", source="hatt")
    assert egsa87.convert(source, tmp_path / "out.csv", to="egsa87", source=name).counts == {"approximate": 3}


def test_the_order_of_the_axes_is_never_taken_from_the_numbers(tmp_path):
    """Swapped, these would be on the sheet."""
    source = listed(tmp_path / "in.csv", [20000.0, 20010.0], [-16000.0, -16010.0])
    with pytest.raises(egsa87.InputError, match="axes swapped"):
        egsa87.convert(source, tmp_path / "out.csv", to="egsa87", source="hatt:11")


def plan(path, *, xref=False):
    document = ezdxf.new(setup=True)
    space, (x, y) = document.modelspace(), (X[0], Y[0])
    document.blocks.new("TREE").add_circle((0, 0), 2)
    space.add_lwpolyline(zip(X, Y, strict=True), close=True)
    space.add_text("12", height=2.5, rotation=30).set_placement((x, y))
    space.add_arc((x, y), 40, 10, 80)
    space.add_blockref("TREE", (x, y), {"rotation": 15})
    space.add_lwpolyline([(0, 0), (841, 0), (841, 594), (0, 594)], close=True, dxfattribs={"layer": "FRAME"})
    if xref:
        document.add_xref_def("other.dxf", "OTHER")
        space.add_blockref("OTHER", (0, 0))
    document.saveas(path)
    return path


def test_a_plan_turns_and_scales_whole(tmp_path):
    summary = egsa87.convert(plan(tmp_path / "in.dxf"), tmp_path / "out.dxf", source="hatt:10", to="egsa87")
    outline, text, arc, block, _ = ezdxf.readfile(tmp_path / "out.dxf").modelspace()
    assert np.abs(np.array(outline.get_points("xy")) - np.column_stack([EAST, NORTH])).max() < MM
    start, end = (complex(*from_hatt(0, X[0] + step, Y[0])) for step in (0.0, 10.0))
    scale, turn = cmath.polar((end - start) / 10)
    assert abs(math.degrees(turn)) > 0.2
    for angle, was in ((text.dxf.rotation, 30), (arc.dxf.start_angle, 10), (block.dxf.rotation, 15)):
        assert angle == pytest.approx(was + math.degrees(turn), abs=1e-3)
    for size, was in ((text.dxf.height, 2.5), (arc.dxf.radius, 40), (block.dxf.xscale, 1)):
        assert size == pytest.approx(was * scale, rel=2e-5)
    assert "km from the rest" in dict(summary.notices)["hatt-frame"]


def test_a_reference_at_the_origin_is_not_moved_as_if_it_were_on_the_map(tmp_path):
    with pytest.raises(egsa87.InputError, match="refers to another file"):
        egsa87.convert(plan(tmp_path / "in.dxf", xref=True), tmp_path / "out.dxf", source="hatt:10", to="egsa87")


def test_a_cloud_goes_there_and_back(tmp_path):
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.scales, header.offsets = [0.0001] * 3, [9000, 15000, 0]
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = X, Y, np.full(3, 12.5)
    cloud.write(tmp_path / "in.las")
    egsa87.convert(tmp_path / "in.las", tmp_path / "new.laz", source="hatt:10", to="egsa87")
    assert egsa87.convert(tmp_path / "new.laz", tmp_path / "old.las", to="hatt").target == "hatt:10"
    assert egsa87.convert(tmp_path / "old.las", tmp_path / "again.las", to="egsa87").source == "hatt:10"
    for name, (x, y) in {"new.laz": (EAST, NORTH), "old.las": (X, Y), "again.las": (EAST, NORTH)}.items():
        cloud = laspy.read(tmp_path / name)
        assert np.hypot(cloud.x - x, cloud.y - y).max() < MM
        assert np.abs(cloud.z - 12.5).max() < MM


def test_a_scanned_plan_goes_there_and_back(tmp_path):
    pixels = np.zeros((1, 80, 80), np.uint8)
    pixels[0, 18:23, 58:63] = 255
    profile = {"width": 80, "height": 80, "count": 1, "dtype": "uint8"}
    with rasterio.open(tmp_path / "in.tif", "w", transform=rasterio.Affine(1, 0, 9000, 0, -1, 15000), **profile) as f:
        f.write(pixels)
    mark = 9060.5, 14979.5
    egsa87.convert(tmp_path / "in.tif", tmp_path / "new.tif", source="hatt:10", to="egsa87")
    egsa87.convert(tmp_path / "new.tif", tmp_path / "old.tif", to="hatt")
    assert egsa87.convert(tmp_path / "old.tif", tmp_path / "again.tif", to="egsa87").source == "hatt:10"
    for name, expected in {"new": from_hatt(0, *mark), "old": mark, "again": from_hatt(0, *mark)}.items():
        with rasterio.open(tmp_path / f"{name}.tif") as raster:
            weights = raster.read(1).astype(float)
            row, column = ((index * weights).sum() / weights.sum() for index in np.indices(weights.shape))
            assert math.dist(raster.xy(row, column), expected) < 0.05


def test_the_sheets_of_skipped_shapes_are_not_named(tmp_path):
    lines = [[[ATHENS - 0.1, 37.9], [ATHENS - 0.11, 37.9]], [[ATHENS - 1.1, 36.9], [21.0, 40.0]]]
    features = [{"type": "Feature", "geometry": {"type": "LineString", "coordinates": each}} for each in lines]
    (tmp_path / "in.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    summary = egsa87.convert(
        tmp_path / "in.geojson", tmp_path / "out.geojson", source="old-geo", to="egsa87", skip_bad=True
    )
    assert (summary.skipped, dict(summary.notices)["hatt-sheet"]) == (1, "Hatt sheet 10 Λιμνούλαι")
    assert "hatt-repair" not in codes(summary)


@pytest.mark.parametrize("rows", ["1.1 900.50 2500.20\n1.2 910.10 2520.33\n", "1.01 900.50 12500.20\n"])
def test_a_name_with_decimals_is_not_taken_for_x(tmp_path, rows):
    (tmp_path / "in.txt").write_text(rows)
    job = {"source": "hatt:10", "to": "egsa87", "format": "csv"}
    with pytest.raises(egsa87.InputError, match="--columns id,x,y"):
        egsa87.convert(tmp_path / "in.txt", tmp_path / "out.csv", **job)
    egsa87.convert(tmp_path / "in.txt", tmp_path / "out.csv", columns="id,x,y", **job)
    _, x, y = np.loadtxt(tmp_path / "in.txt", ndmin=2).T
    assert apart(tmp_path / "out.csv", "EN", *from_hatt(0, x, y)) < MM


def test_from_and_a_column_of_sheets_never_disagree_in_silence(tmp_path):
    source, out, job = tmp_path / "in.csv", tmp_path / "out.csv", {"source": "hatt:10", "to": "egsa87", "force": True}
    source.write_text("id,x,y,Φύλλο\nA,900.5,950.5,10\nB,900.5,950.5,86\n", encoding="utf-8")
    assert dict(egsa87.convert(source, out, **job).notices)["sheets-not-followed"].endswith("--columns sheet=4")
    assert "sheet-from-column" in codes(egsa87.convert(source, out, columns="sheet=4", **job | {"source": "hatt:11"}))
    assert apart(out, "EN", *np.transpose([from_hatt(row, 900.5, 950.5) for row in (0, 6)])) < MM


def test_longitudes_from_athens_in_three_columns(tmp_path):
    (tmp_path / "in.txt").write_text("1 37 54 00.0 -0 06 36.0\n2 37 54 00.0 -0 09 00.0\n")
    egsa87.convert(tmp_path / "in.txt", tmp_path / "out.csv", source="old-geo-athens", to="egsa87", format="csv")
    assert apart(tmp_path / "out.csv", "EN", *from_degrees(0, ATHENS - np.array([0.11, 0.15]), [37.9] * 2)) < MM
