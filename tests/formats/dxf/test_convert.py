"""A drawing as a whole: what is kept, what follows it, and what is named or refused."""

import csv
import re
import subprocess

import ezdxf
import ezdxf.acis.api
import numpy as np
import pyproj
import pytest
from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader
from ezdxf.math import Vec3

from egsa87.errors import InputError, OptionError
from egsa87.formats.dxf import model_space
from egsa87.formats.rejects import BadRowsError
from egsa87.pipeline.conversion import convert
from tests import reference
from tests.formats.dxf import drawings
from tests.formats.dxf.drawings import UTM34, at, converted, distance, drawn, expected, notice, survey

pytestmark = pytest.mark.usefixtures("grids")
CORNERS = [at(0, 0), at(40, 0), at(40, 30), at(0, 30)]


def corners(document):
    return list(document.modelspace()[0].points())


@pytest.mark.parametrize("fmt", ["asc", "bin"])
@pytest.mark.parametrize("version", ["R12", "R2000", "R2004", "R2007", "R2018"])
def test_only_real_numbers_change(version, fmt, grids, tmp_path):
    document = survey(version)
    document.encoding = "cp1253"
    document.modelspace().add_text("Οδός Αθηνάς", dxfattribs={"insert": at(1, 1), "layer": "ΟΔΟΙ", "rotation": 5})
    document.modelspace().add_blockref(drawings.symbol(document), at(5, 5))
    result, summary = converted(document, tmp_path, fmt=fmt)
    assert distance(corners(result), expected(grids, CORNERS)) < 0.001
    assert distance(drawn(result.modelspace()[2]), expected(grids, drawn(document.modelspace()[2]))) < 0.001
    assert (result.acad_release, result.modelspace()[1].dxf.text) == (version, "Οδός Αθηνάς")
    assert f"DXF {version}, 3 entities" in summary.read

    def all_but_reals(path):
        with path.open(encoding="latin-1") as text:
            tags = ascii_tags_loader(text) if fmt == "asc" else binary_tags_loader(path.read_bytes())
            return [tuple(tag) for tag in tags if tag.code not in ezdxf.lldxf.types.DOUBLE]

    assert all_but_reals(tmp_path / "out.dxf") == all_but_reals(tmp_path / "in.dxf")


def test_block_definitions_and_paper_space_stay(tmp_path):
    document = survey()
    document.modelspace().add_blockref(drawings.symbol(document), at(5, 5))
    document.layout("Layout1").add_line((10, 10), at(0, 0))
    document.layouts.new("Second").add_circle((24, 38), 5)
    result, _ = converted(document, tmp_path)
    assert list(result.blocks["SYMBOL"][0].points()) == [(1, 1), (9, 1), (9, 4)]
    assert result.layout("Layout1").query("LINE")[0].dxf.end == at(0, 0)
    assert result.layout("Second").query("CIRCLE")[0].dxf.center == (24, 38)


@pytest.mark.parametrize("version", ["R12", "R2018"])
def test_views_follow(version, grids, tmp_path):
    document = survey(version)
    document.set_modelspace_vport(100, at(20, 15))
    document.views.new("GATE", {"center": (3, 4), "target": at(0, 0), "direction": (0, 0, 1), "height": 9})
    document.views.new("EMPTY", {"center": (3, 4), "direction": (0, 0, 1), "height": 9})
    document.ucs.new("ROAD", {"origin": at(0, 0), "xaxis": (1, 0, 0), "yaxis": (0, 1, 0)})
    sheet = document.layout("Layout1")
    sheet.add_viewport((100, 100), (200, 150), at(20, 15).rotate_deg(30).vec2, 75).dxf.view_twist_angle = 30
    document.modelspace().reset_extents(at(0, 0), at(40, 30))
    result, _ = converted(document, tmp_path)
    middle, origin, east, inside = expected(grids, [at(20, 15), at(0, 0), at(1, 0), at(3, 4)])
    assert distance([result.viewports.get("*Active")[0].dxf.center], [middle]) < 0.001
    gate, road = result.views.get("GATE").dxf, result.ucs.get("ROAD").dxf
    assert distance([gate.target, gate.target + gate.center], [origin, inside]) < 0.001
    assert distance([road.origin, road.origin + road.xaxis], [origin, east]) < 0.002
    assert result.views.get("EMPTY").dxf.center == (3, 4)
    viewport = result.layout("Layout1").query("VIEWPORT")[-1]
    if version == "R12":  # ezdxf writes this view as XDATA, but does not read it back
        xdata = (tmp_path / "out.dxf").read_text(encoding="ascii").rpartition("MVIEW")[2]
        twist, height, *centre = (float(rest.split()[0]) for rest in xdata.split("\n1040\n")[1:5])
    else:
        twist, height, centre = viewport.dxf.view_twist_angle, viewport.dxf.view_height, viewport.dxf.view_center_point
    assert (viewport.dxf.center, height, twist) == ((100, 100), 75, 30)
    assert distance([Vec3(centre).rotate_deg(-30)], [middle]) < 0.001
    box = expected(grids, CORNERS)
    assert distance([result.header["$EXTMIN"], result.header["$EXTMAX"]], [box.min(0), box.max(0)]) < 0.001


def test_a_view_of_everything_from_the_origin_follows(tmp_path):
    document = survey()
    document.set_modelspace_vport(5e6, (125e3, 2.2e6))
    centre = converted(document, tmp_path, "tm07")[0].viewports.get("*Active")[0].dxf.center
    assert (centre.x, centre.y) == pytest.approx((125e3, 0.2e6), abs=400)


def in_real_coordinates(document, size=40):
    inner = document.blocks.new("INNER")
    inner.add_line(at(0, 0, 500), at(size, size, 510))
    document.blocks.new("SURVEY").add_blockref("INNER", (0, 0))
    return document.modelspace().add_blockref("SURVEY", (0, 0))


def test_a_block_at_the_origin_in_real_coordinates(grids, tmp_path):
    document = ezdxf.new()
    before = in_real_coordinates(document)
    result, summary = converted(document, tmp_path)
    assert distance(drawn(result.modelspace()[0]), expected(grids, drawn(before))) < 0.002
    assert "INSERT of SURVEY" in notice(summary, "dxf-block-contents")


def test_a_block_too_large_to_move_in_one_piece(tmp_path):
    document = ezdxf.new()
    in_real_coordinates(document, size=30_000)
    with pytest.raises(BadRowsError, match=r"too large to move in one piece.*explode"):
        converted(document, tmp_path)


@pytest.mark.parametrize("half", [300_000, 900_000])
def test_a_block_whose_corners_lie_beyond_the_model_is_too_large_too(half, tmp_path):
    document = ezdxf.new()
    document.blocks.new("ROADS").add_lwpolyline([(-half, 0), (0, -half), (half, 0), (0, half)])
    document.modelspace().add_blockref("ROADS", (500_000, 4_250_000))
    document.modelspace().add_point(at(0, 0))
    with pytest.raises(BadRowsError, match=r"too large to move in one piece"):
        converted(document, tmp_path, "EPSG:3857" if half > 500_000 else UTM34)
    document.modelspace()[0].dxf.xscale = document.modelspace()[0].dxf.yscale = 1e-4
    assert converted(document, tmp_path)[1].skipped == 0


def test_a_large_image_is_named_with_its_error(grids, tmp_path):
    document = ezdxf.new()
    before = document.modelspace().add_image(document.add_image_def("a.tif", (99, 99)), at(0, 0), (9000, 9000))
    result, summary = converted(document, tmp_path)
    error = distance(drawn(result.modelspace()[0]), expected(grids, drawn(before)))
    assert float(notice(summary, "dxf-rigid").split("up to ")[1].split()[0]) == pytest.approx(error, abs=0.002)


def with_strays():
    """The frame outnumbers the survey, and lies where degrees are Greek."""
    document = survey()
    space = document.modelspace()
    for x in range(12):
        space.add_line((20 + x / 2, 38), (297, 38), {"layer": "-ΠΛΑΙΣΙΟ"})
    space.add_line(at(0, 0), (0, 0))
    ezdxf.acis.api.export_dxf(space.add_3dsolid(), [ezdxf.acis.api.body_from_mesh(ezdxf.render.forms.cube())])
    document.add_xref_def("other.dxf", "OTHER")
    space.add_blockref("OTHER", (0, 0))
    return document


def test_strays_refuse_the_drawing(tmp_path):
    with pytest.raises(BadRowsError, match=r"(?s)15 entities.*LINE \(handle \w+\) on layer -ΠΛΑΙΣΙΟ.*--skip-bad"):
        converted(with_strays(), tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["in.dxf"]


def test_skip_bad_leaves_strays_whole_and_lists_each(grids, tmp_path):
    document = with_strays()
    result, summary = converted(document, tmp_path, skip_bad=True)
    assert distance(corners(result), expected(grids, CORNERS)) < 0.001
    assert result.modelspace()[13].dxf.start == at(0, 0)
    with (tmp_path / "out.dxf.rejects.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [re.search(r"handle (\w+)", row["row"])[1] for row in rows] == [
        entity.dxf.handle for entity in document.modelspace()
    ][1:]
    assert (summary.skipped, rows[0]["row"].endswith("on layer -ΠΛΑΙΣΙΟ")) == (15, True)
    assert ("ACIS" in rows[-2]["cause"], "another file" in rows[-1]["cause"]) == (True, True)
    lines = (tmp_path / "in.dxf").read_text(encoding="utf-8").splitlines()
    assert [lines[int(row["line"])] for row in rows] == [row["row"].split()[2] for row in rows]


def test_a_local_drawing_is_refused_even_with_skip_bad(tmp_path):
    document = ezdxf.new()
    for place in ((24, 38), (120, 5), (300, 210)):
        document.modelspace().add_point(place)
    with pytest.raises(InputError, match="local coordinates"):
        converted(document, tmp_path, skip_bad=True)
    with pytest.raises(BadRowsError, match="3 entities"):
        converted(document, tmp_path, skip_bad=True, source="egsa87")


def test_written_coordinates_and_references_are_named(tmp_path):
    document = survey()
    space = document.modelspace()
    label = space.add_text("Y=4400030.00", dxfattribs={"insert": at(0, 30)})
    space.add_text("ΚΑΕΚ 050581234567, Ε=1200.00", dxfattribs={"insert": at(0, 9)})
    document.add_xref_def("other.dxf", "OTHER")
    space.add_blockref("OTHER", at(0, 0))
    _, summary = converted(document, tmp_path)
    assert notice(summary, "dxf-written-coordinates").endswith(f": TEXT (handle {label.dxf.handle}) on layer 0")
    assert "INSERT of OTHER" in notice(summary, "dxf-xref")


def test_degrees_take_lines_and_text_but_no_arcs(grids, tmp_path):
    document = survey()
    document.modelspace().add_text("α", height=2, dxfattribs={"insert": at(0, 0)})
    result, _ = converted(document, tmp_path, "htrs07")
    lon, lat, _ = np.array(corners(result)).T
    assert reference.metres_apart(lon, lat, *reference.inverse(grids, *np.array(CORNERS).T)[:2]).max() < 0.001
    assert result.modelspace()[1].dxf.height * 111_000 == pytest.approx(2, abs=0.01)
    back, _ = converted(result, tmp_path, "egsa87")
    assert distance(corners(back), np.array(CORNERS)) < 0.005
    document.modelspace().add_circle(at(0, 0), 5)
    document.modelspace().add_lwpolyline([at(0, 0).vec2, at(9, 9).vec2], dxfattribs={"const_width": 1})
    with pytest.raises(BadRowsError, match=r"(?s)2 entities.*CIRCLE.*\.kml"):
        converted(document, tmp_path, "htrs07")


def test_millimetres_are_believed_only_if_the_numbers_agree(grids, tmp_path):
    document = survey()
    document.units = ezdxf.units.MM
    result, summary = converted(document, tmp_path)
    assert distance(corners(result), expected(grids, CORNERS)) < 0.001
    assert notice(summary, "dxf-units-ignored")
    document = ezdxf.new(units=ezdxf.units.MM)
    document.modelspace().add_polyline3d([(corner + Vec3(0, 0, 300)) * 1000 for corner in CORNERS])
    result, summary = converted(document, tmp_path)
    wanted = expected(grids, [corner + Vec3(0, 0, 300) for corner in CORNERS])
    assert distance([corner / 1000 for corner in corners(result)], wanted) < 0.001
    assert "millimetres" in notice(summary, "dxf-units")


def located(epsg):
    document = survey()
    xml = (
        f'<Dictionary><Alias id="{epsg}" type="CoordinateSystem"><Namespace>EPSG Code</Namespace></Alias></Dictionary>'
    )
    document.modelspace().new_geodata().coordinate_system_definition = xml
    return document


def test_geodata_names_the_source_and_never_outlives_it(tmp_path):
    result, summary = converted(located(32635), tmp_path, "egsa87")
    assert (summary.source, summary.source_told_by) == ("EPSG:32635", "crs")
    assert result.modelspace().get_geodata() is None
    assert notice(summary, "dxf-crs-removed")
    assert not result.audit().has_fixes
    assert converted(located(2100), tmp_path, None, repair="shift")[0].modelspace().get_geodata() is not None
    with pytest.raises(InputError, match="its CRS is wgs84, but the numbers"):
        converted(located(4326), tmp_path)


def test_kastellorizo_does_not_keep_the_mainland_crs(tmp_path):
    document = located(2100)
    document.modelspace()[0].translate(732_500 - at(0, 0).x, 4_003_000 - at(0, 0).y, 0)
    assert converted(document, tmp_path, "egsa87")[0].modelspace().get_geodata() is None


def test_an_oblique_view_still_looks_at_the_drawing(grids, tmp_path):
    document, screen = survey(), ezdxf.math.OCS(Vec3(-1, -1, 1))
    document.views.new("3D", {"center": screen.from_wcs(at(0, 0)).vec2, "direction": (-1, -1, 1), "height": 90})
    centre = converted(document, tmp_path)[0].views.get("3D").dxf.center
    assert centre.vec2.distance(screen.from_wcs(Vec3(expected(grids, [at(0, 0)])[0])).vec2) < 0.001


def test_the_crs_of_arcgis(tmp_path):
    document = survey()
    document.rootdict.add_xrecord("ESRI_PRJ").reset([(1, pyproj.CRS(32635).to_wkt("WKT1_ESRI"))])
    result, summary = converted(document, tmp_path, "egsa87")
    assert (summary.source_told_by, "ESRI_PRJ" in result.rootdict) == ("crs", False)


def test_repair(grids, tmp_path):
    lon, lat = np.array([21.1, 21.1004]), np.array([39.7, 39.7003])
    wrong = pyproj.Transformer.from_crs(4326, 2100, always_xy=True).transform(lon, lat)
    document = ezdxf.new()
    document.modelspace().add_polyline2d(zip(*wrong, strict=True))
    result, _ = converted(document, tmp_path, None, repair="shift")
    east, north, _ = reference.forward(grids, lon, lat, np.zeros(2))
    assert distance(corners(result), np.column_stack([east, north, np.zeros(2)])) < 0.003


def test_kastellorizo(tmp_path):
    document = ezdxf.new()
    document.modelspace().add_point((732518.583, 4003068.479, 271.325))
    result, summary = converted(document, tmp_path, "tm07")
    assert distance(drawn(result.modelspace()[0]), [(462605.350, 2001656.415, 271.325)]) < 0.002
    assert summary.counts == {"kastellorizo": 1}
    document.modelspace().add_point(at(0, 0))
    result, _ = converted(document, tmp_path, "tm07", region="kastellorizo", skip_bad=True)
    assert distance(drawn(result.modelspace()[0]), [(462605.350, 2001656.415, 271.325)]) < 0.002


@pytest.mark.parametrize("options", [{"to": "htrs07-xyz"}, {"layer": "0"}, {"densify": 5.0}])
def test_options_that_have_no_meaning(options, tmp_path):
    with pytest.raises(OptionError):
        converted(survey(), tmp_path, **options)


def test_an_empty_drawing_comes_back_as_it_was(tmp_path):
    converted(ezdxf.new(), tmp_path, source="egsa87")
    assert (tmp_path / "out.dxf").read_bytes() == (tmp_path / "in.dxf").read_bytes()


def test_a_block_that_holds_itself(tmp_path):
    document = survey()
    document.blocks.new("LOOP").add_blockref("LOOP", (0, 0))
    document.modelspace().add_blockref("LOOP", at(0, 0))
    with pytest.raises(InputError, match="LOOP holds itself"):
        converted(document, tmp_path)


def test_batches_do_not_change_the_result(monkeypatch, tmp_path):
    drawings.everything().saveas(tmp_path / "in.dxf")
    convert(tmp_path / "in.dxf", tmp_path / "one.dxf", to=UTM34)
    monkeypatch.setattr(model_space, "_BATCH_POINTS", 30)
    convert(tmp_path / "in.dxf", tmp_path / "many.dxf", to=UTM34)
    assert (tmp_path / "one.dxf").read_bytes() == (tmp_path / "many.dxf").read_bytes()


def test_other_programs_accept_the_result(program, tmp_path):
    document = drawings.everything()
    document.modelspace().delete_entity(document.query("SPLINE").last)  # GDAL stops at one with only fit points
    result, _ = converted(document, tmp_path)
    audit = result.audit()
    assert (audit.errors, audit.fixes) == ([], [])
    reports = [
        subprocess.run([program("ogrinfo"), "-so", "-al", tmp_path / name], capture_output=True, text=True, check=True)
        for name in ("in.dxf", "out.dxf")
    ]
    before, after = (report.stdout.split("Feature Count: ")[1].split()[0] for report in reports)
    assert (after, "ERROR" in reports[1].stderr) == (before, False)
    assert "Extent: (507" in reports[1].stdout
