"""Drawings as layers for viewing."""

import json
import subprocess
import sys

import ezdxf
import numpy as np
import pytest
import shapely

from egsa87.errors import InputError
from egsa87.formats.rejects import BadRowsError
from egsa87.pipeline.conversion import convert
from tests import reference
from tests.formats.dxf import drawings
from tests.formats.dxf.drawings import MIRRORED, at, notice, survey

pytestmark = pytest.mark.usefixtures("grids")


@pytest.fixture
def viewed(grids, tmp_path):
    """The features of a drawing as GeoJSON, taken back to the drawing's plan by the reference model."""

    def back(points):
        return np.column_stack(reference.forward(grids, *points.T, np.full(len(points), 35.0))[:2])

    def view(document, fmt="asc", **options):
        document.saveas(tmp_path / "in.dxf", fmt=fmt)
        summary = convert(tmp_path / "in.dxf", tmp_path / "out.geojson", to="wgs84", force=True, **options)
        features = json.loads((tmp_path / "out.geojson").read_text(encoding="utf-8"))["features"]
        shapes = [shapely.transform(shapely.geometry.shape(each["geometry"]), back) for each in features]
        return shapes, [each["properties"] for each in features], summary

    return view


@pytest.mark.parametrize(("version", "fmt"), [("R12", "asc"), ("R2000", "bin"), ("R2018", "asc")])
def test_a_parcel_with_its_label(version, fmt, viewed):
    document = survey(version)
    document.encoding = "cp1253"
    document.modelspace().add_text("Οδός 45%%d", dxfattribs={"insert": at(5, 6), "layer": "ΟΝΟΜΑΤΑ"})
    (parcel, label), (_, words), _ = viewed(document, fmt)
    assert parcel.geom_type == "Polygon"
    assert parcel.hausdorff_distance(shapely.box(*at(0, 0).vec2, *at(40, 30).vec2)) < 0.005
    assert label.distance(shapely.Point(at(5, 6).vec2)) < 0.005
    assert (words["name"], words["layer"], words["entity"]) == ("Οδός 45°", "ΟΝΟΜΑΤΑ", "TEXT")


def test_greek_in_a_drawing_that_claims_to_be_western(tmp_path):
    document = survey("R2000")
    document.modelspace().add_text("Οικόπεδο", dxfattribs={"insert": at(5, 6)})
    document.saveas(tmp_path / "in.dxf", encoding="cp1253")
    summary = convert(tmp_path / "in.dxf", tmp_path / "out.kml", to="wgs84")
    assert "<name>Οικόπεδο</name>" in (tmp_path / "out.kml").read_text(encoding="utf-8")
    assert "read as cp1253" in notice(summary, "dxf-encoding")


@pytest.mark.parametrize("plane", [{}, MIRRORED])
def test_a_bulge_follows_its_arc(plane, viewed):
    document = ezdxf.new()
    start, end = (drawings.ocs(plane, x, 0).vec2 for x in (-500, 500))
    document.modelspace().add_lwpolyline([(*start, 1), (*end, 0)], "xyb", dxfattribs=plane)
    (line,), _, _ = viewed(document)
    points = shapely.get_coordinates(line.segmentize(1)) - np.array(at(0, 0).vec2)
    assert abs(np.hypot(*points.T) - 500).max() < 0.01
    assert points[len(points) // 2, 1] == pytest.approx(500 if plane else -500, abs=0.1)


def test_a_hatch_keeps_its_hole(viewed):
    document = ezdxf.new()
    hatch = document.modelspace().add_hatch()
    hatch.paths.add_polyline_path([at(x, y).vec2 for x, y in ((0, 0), (40, 0), (40, 30), (0, 30))])
    hatch.paths.add_edge_path().add_arc(at(20, 15).vec2, 5)
    (area,), _, _ = viewed(document)
    assert area.area == pytest.approx(1200 - 25 * np.pi, abs=0.2)


def test_blocks_are_opened_and_carry_their_attributes(viewed):
    document = ezdxf.new()
    document.modelspace().add_blockref(drawings.symbol(document), at(0, 0)).add_attrib("CODE", "Τ1", at(1, 1))
    document.blocks.new("SURVEY").add_line(at(0, 0), at(9, 9))
    document.modelspace().add_blockref("SURVEY", (0, 0))
    (place, symbol, line), (properties, *_), _ = viewed(document)
    assert place.distance(shapely.Point(at(0, 0).vec2)) < 0.005
    assert (properties["name"], properties["CODE"], properties["block"]) == ("Τ1", "Τ1", "SYMBOL")
    assert symbol.bounds == pytest.approx((*at(0, 0).vec2, *at(8, 3).vec2), abs=0.01)
    assert line.bounds == pytest.approx((*at(0, 0).vec2, *at(9, 9).vec2), abs=0.005)


def test_every_entity_is_shown_and_no_other_file_is_opened(viewed, tmp_path):
    document = drawings.everything()
    shapes, properties, _ = viewed(document)
    assert {each["handle"] for each in properties} == {entity.dxf.handle for entity in document.modelspace()}
    assert shapely.box(*at(-80, -80).vec2, *at(80, 80).vec2).contains(shapely.GeometryCollection(shapes))
    opened, watching = [], True
    sys.addaudithook(lambda event, args: watching and event == "open" and opened.append(str(args[0])))
    for output in ("again.geojson", "again.dxf"):
        convert(tmp_path / "in.dxf", tmp_path / output, to="wgs84" if "json" in output else "tm07")
    watching = False
    assert str(tmp_path / "in.dxf") in opened
    assert not [path for path in opened if path.lower().endswith((".jpg", ".ttf", ".shx", ".otf"))]


def test_what_cannot_be_shown_is_named(viewed):
    document = survey()
    document.modelspace().add_xline(at(0, 0), (1, 0))
    document.modelspace().add_circle((0, 0), 5, {"layer": "FRAME"})
    with pytest.raises(BadRowsError, match=r"CIRCLE.*FRAME"):
        viewed(document)
    shapes, _, summary = viewed(document, skip_bad=True)
    assert (len(shapes), summary.skipped) == (1, 1)


def test_a_curve_with_absurd_numbers_is_named_at_once(viewed):
    document = survey()
    document.modelspace().add_hatch().paths.add_edge_path().add_arc((1e300, 0), 5)
    with pytest.raises(BadRowsError, match=r"HATCH.*damaged"):
        viewed(document)


def test_one_layer(viewed):
    document = survey()
    document.modelspace().add_point(at(1, 1), {"layer": "Σημεία"})
    (shape,), (properties,), _ = viewed(document, layer="σημεία")
    assert (shape.geom_type, properties["layer"]) == ("Point", "Σημεία")
    with pytest.raises(InputError, match="it has 0, Σημεία"):
        viewed(document, layer="ROADS")


def test_blocks_that_stand_for_billions_are_refused(viewed):
    document = survey()
    document.blocks.new("B0").add_point((0, 0))
    for level in range(40):
        block = document.blocks.new(f"B{level + 1}")
        block.add_blockref(f"B{level}", (0, 0))
        block.add_blockref(f"B{level}", (1, 0))
    document.modelspace().add_blockref("B40", at(0, 0))
    with pytest.raises(InputError, match="over 5,000,000 entities"):
        viewed(document)


def test_gdal_reads_the_kml(program, tmp_path):
    drawings.everything().saveas(tmp_path / "in.dxf")
    convert(tmp_path / "in.dxf", tmp_path / "out.kml", to="wgs84")
    report = subprocess.run([program("ogrinfo"), "-so", "-al", tmp_path / "out.kml"], capture_output=True, text=True)
    assert (report.returncode, report.stderr) == (0, "")
    assert "Extent: (21.08" in report.stdout
