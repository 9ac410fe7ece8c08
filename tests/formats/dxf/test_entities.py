"""Every kind of entity lands where the reference model puts its points, as ezdxf draws them."""

import math

import ezdxf
import numpy as np
import pytest
from ezdxf.enums import TextEntityAlignment
from ezdxf.math import Vec2, Vec3
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import reference
from tests.formats.dxf import drawings
from tests.formats.dxf.drawings import MIRRORED, TILTED, at, converted, distance, drawn, expected, notice, ocs

pytestmark = pytest.mark.usefixtures("grids")
PLANES = pytest.mark.parametrize("plane", [{}, MIRRORED, TILTED], ids=["level", "mirrored", "tilted"])


def check(document, grids, folder, within=0.002):
    result, summary = converted(document, folder)
    (before,), (after,) = ezdxf.readfile(folder / "in.dxf").modelspace(), result.modelspace()
    assert (after.dxftype(), after.dxf.handle) == (before.dxftype(), before.dxf.handle)
    assert distance(drawn(after), expected(grids, drawn(before))) < within
    return after, summary


@PLANES
@pytest.mark.parametrize("kind", drawings.IN_A_PLANE)
def test_entities_in_a_plane(kind, plane, grids, tmp_path):
    document = ezdxf.new()
    drawings.IN_A_PLANE[kind](document.modelspace(), plane)
    # A tilted shape is scaled in height too, by 1100 ppm of its rise.
    check(document, grids, tmp_path, 0.03 if plane is TILTED else 0.002)


@pytest.mark.parametrize("kind", drawings.IN_THE_WORLD)
def test_entities_in_the_world(kind, grids, tmp_path):
    document = ezdxf.new()
    drawings.IN_THE_WORLD[kind](document.modelspace())
    # The sizes of arrows, gaps and line spacing come from styles, which are not scaled.
    check(document, grids, tmp_path, 0.01 if "leader" in kind else 0.002)


@PLANES
@pytest.mark.parametrize("align", ["LEFT", "MIDDLE_CENTER", "ALIGNED"])
def test_text(align, plane, grids, tmp_path):
    document = ezdxf.new()
    text = document.modelspace().add_text("Οικόπεδο", height=2, dxfattribs=plane)
    text.set_placement(ocs(plane, 3, 4, 5), ocs(plane, 3, 4, 5) + Vec3(9, 0), TextEntityAlignment[align])
    check(document, grids, tmp_path, 0.01 if plane is TILTED else 0.001)


@pytest.mark.parametrize("attributes", [{}, {"rotation": 40}, {"text_direction": (0, 1, 0)}, MIRRORED])
def test_multiline_text(attributes, grids, tmp_path):
    document = ezdxf.new()
    document.modelspace().add_mtext("α\\Pβ", {"insert": at(3, 4, 5), "char_height": 2, **attributes})
    check(document, grids, tmp_path, 0.001)


def test_columns_of_text_keep_one_place(grids, tmp_path):
    document = ezdxf.new("R2018")
    document.modelspace().add_mtext_static_columns(["a", "b"], 10, 1, 20, {"insert": at(3, 4), "char_height": 2})
    check(document, grids, tmp_path)
    assert "4400004.0" not in (tmp_path / "out.dxf").read_text(encoding="utf-8")


def test_an_attribute_of_many_lines(grids, tmp_path):
    document = ezdxf.new("R2018")
    text = ezdxf.entities.MText.new(dxfattribs={"insert": at(3, 4), "char_height": 2, "text_direction": (0, 1, 0)})
    text.text = "α\\Pβ"
    document.modelspace().add_blockref(drawings.symbol(document), at(0, 0)).add_attrib("NAME", "").set_mtext(text)
    after, _ = check(document, grids, tmp_path)
    assert distance(drawn(after.attribs[0].virtual_mtext_entity()), expected(grids, drawn(text))) < 0.001


def test_a_normal_need_not_be_of_unit_length(grids, tmp_path):
    document = ezdxf.new()
    document.modelspace().add_circle(ocs(MIRRORED, 5, 5), 8, {"extrusion": (0, 0, -1e300)})
    (circle,) = converted(document, tmp_path)[0].modelspace()
    assert distance([(-circle.dxf.center.x, circle.dxf.center.y)], expected(grids, [at(5, 5)])) < 0.001


def test_widths_and_bulges_are_kept_exactly(grids, tmp_path):
    document = ezdxf.new()
    before = drawings.IN_A_PLANE["lwpolyline"](document.modelspace(), {})
    after, _ = check(document, grids, tmp_path)
    assert after.get_points("seb") == before.get_points("seb")
    assert after.dxf.elevation == 12.0


def test_a_circle_takes_the_scale_of_the_place(grids, tmp_path):
    document = ezdxf.new()
    document.modelspace().add_circle(at(0, 0), 10)
    after, _ = check(document, grids, tmp_path)
    assert after.dxf.radius == pytest.approx(math.dist(*expected(grids, [at(0, 0), at(10, 0)])), abs=0.0005)


@pytest.mark.parametrize("plane", [{}, MIRRORED])
@pytest.mark.parametrize("radius", [10, 900_000])
def test_an_arc_stays_on_the_line_that_closes_it(radius, plane, tmp_path):
    document, half = ezdxf.new(), math.degrees(9 / radius)
    centre = ocs(plane, 0, 0) - Vec3(0, radius)
    arc = document.modelspace().add_arc(centre, radius, 90 - half, 90 + half, dxfattribs=plane)
    document.modelspace().add_line(arc.start_point, arc.end_point)
    arc, line = converted(document, tmp_path)[0].modelspace()
    assert distance([arc.start_point, arc.end_point], np.array([line.dxf.start, line.dxf.end])) < 1e-7


def test_a_hatch_stays_on_its_polyline_and_its_pattern_turns(grids, tmp_path):
    document, corners = ezdxf.new(), [Vec2(at(x, y)) for x, y in ((0, 0), (900, 10), (700, 1500))]
    document.modelspace().add_lwpolyline(corners, close=True)
    hatch = document.modelspace().add_hatch()
    hatch.paths.add_polyline_path(corners)
    hatch.set_pattern_fill("MINE", definition=[[0, Vec2(at(1, 1)), (0, 5), [4, -2]]], pattern_type=2)
    line, hatch = converted(document, tmp_path)[0].modelspace()
    assert [vertex[:2] for vertex in hatch.paths[0].vertices] == line.get_points("xy")
    (stroke,) = hatch.pattern.lines
    base = stroke.base_point
    found = [base, base + stroke.offset, base + Vec2.from_deg_angle(stroke.angle, stroke.dash_length_items[0])]
    assert distance(found, expected(grids, [at(1, 1), at(1, 6), at(5, 1)])) < 0.001


def test_a_dimension_keeps_its_points_and_its_direction(grids, tmp_path):
    document = ezdxf.new()
    drawings.IN_THE_WORLD["linear dimension"](document.modelspace())
    after, _ = check(document, grids, tmp_path)
    assert distance([after.dxf.defpoint2, after.dxf.defpoint3], expected(grids, [at(0, 0), at(30, 2)])) < 0.001
    assert after.get_measurement() == pytest.approx(math.dist(*expected(grids, [at(0, 0), at(30, 0)])), abs=0.001)


def test_a_mirrored_dimension_whose_picture_is_in_the_world(grids, tmp_path):
    document = ezdxf.new()
    before = drawings.IN_THE_WORLD["aligned dimension"](document.modelspace())
    before.transform(ezdxf.math.Matrix44.scale(-1, 1, 1) @ ezdxf.math.Matrix44.translate(2 * at(0, 0).x, 0, 0))
    (after,) = converted(document, tmp_path)[0].modelspace()
    old, new = ([line.dxf.start for line in each.get_geometry_block().query("LINE")] for each in (before, after))
    assert distance(new, expected(grids, old)) < 0.001


def test_an_ordinate_dimension_still_measures_from_the_origin(grids, tmp_path):
    document = ezdxf.new()
    document.modelspace().add_ordinate_x_dim(at(5, 5), (2, 9), dimstyle="Standard").render()
    result, summary = converted(document, tmp_path)
    (after,) = result.modelspace()
    assert after.dxf.defpoint == (0, 0, 0)
    assert distance([after.dxf.defpoint2, after.dxf.defpoint3], expected(grids, [at(5, 5), at(7, 14)])) < 0.001
    assert "DIMENSION" in notice(summary, "dxf-written-coordinates")


def test_a_copied_dimension_whose_picture_is_offset(grids, tmp_path):
    document = ezdxf.new()
    drawings.IN_THE_WORLD["linear dimension"](document.modelspace()).dxf.insert = (100, 50)
    check(document, grids, tmp_path)


def test_rays_underlays_and_shapes(grids, tmp_path):
    document = ezdxf.new()
    space = document.modelspace()
    space.add_ray(at(0, 0), (1, 0))
    space.add_underlay(document.add_underlay_def("none.pdf", "pdf", "1"), at(0, 0))
    space.add_shape("TREE", at(0, 0), size=1)
    ray, underlay, shape = converted(document, tmp_path)[0].modelspace()
    wanted = expected(grids, [at(0, 0), at(1, 0)])
    for start, step in (
        (ray.dxf.start, ray.dxf.unit_vector),
        (underlay.dxf.insert, Vec3.from_deg_angle(underlay.dxf.rotation, underlay.dxf.scale_x)),
        (shape.dxf.insert, Vec3.from_deg_angle(shape.dxf.rotation, shape.dxf.size)),
    ):
        assert distance([start, start + step], wanted) < 0.002


def test_a_table_moves_and_loses_its_cached_picture(grids, tmp_path):
    table = "0\nACAD_TABLE\n5\nAAA\n100\nAcDbEntity\n8\n0\n92\n2\n310\nABCD\n100\nAcDbBlockReference\n2\n*T1\n"
    table += "10\n250000\n20\n4400000\n30\n0\n100\nAcDbTable\n11\n1\n21\n0\n31\n0\n91\n1\n92\n1\n171\n1\n1\nκελί\n"
    (tmp_path / "in.dxf").write_text(f"0\nSECTION\n2\nENTITIES\n{table}0\nENDSEC\n0\nEOF\n", encoding="utf-8")
    drawings.convert(tmp_path / "in.dxf", tmp_path / "out.dxf", to=drawings.UTM34)
    lines = (tmp_path / "out.dxf").read_text(encoding="utf-8").splitlines()
    tags = dict(zip(lines[::2], lines[1::2], strict=True))
    start, along = (Vec3(float(tags[x]), float(tags[y])) for x, y in (("10", "20"), ("11", "21")))
    assert distance([start, start + along], expected(grids, [at(0, 0), at(1, 0)])) < 0.002
    assert ("310" in tags, tags["92"], tags["1"]) == (False, "1", "κελί")


def test_xdata_follows_by_its_codes(grids, tmp_path):
    document = ezdxf.new()
    document.appids.add("SURVEY")
    tags = [(1010, at(1, 1)), (1011, at(5, 5)), (1012, (10, 0, 0)), (1040, 7.0), (1000, "κείμενο")]
    document.modelspace().add_point(at(0, 0)).set_xdata("SURVEY", tags)
    after, _ = check(document, grids, tmp_path)
    plain, place, step, real, words = (tag.value for tag in after.get_xdata("SURVEY"))
    assert (Vec3(plain), real, words) == (at(1, 1), 7.0, "κείμενο")
    assert distance([place, after.dxf.location + step], expected(grids, [at(5, 5), at(10, 0)])) < 0.001


def test_annotative_text_moves_at_each_of_its_scales(grids, tmp_path):
    document = ezdxf.new()
    text = document.modelspace().add_text("a", dxfattribs={"insert": at(0, 0)})
    scales = text.new_extension_dict().add_dictionary("AcDbContextDataManager").add_new_dict("ACDB_ANNOTATIONSCALES")
    copy = f"ACDB_TEXTOBJECTCONTEXTDATA_CLASS\n5\nAAA\n330\n{scales.dxf.handle}\n50\n0\n10\n250003\n20\n4400004\n0\n"
    document.saveas(tmp_path / "in.dxf")
    head, _, tail = (tmp_path / "in.dxf").read_text(encoding="utf-8").rpartition("ENDSEC")
    (tmp_path / "in.dxf").write_text(f"{head}{copy}ENDSEC{tail}", encoding="utf-8")
    drawings.convert(tmp_path / "in.dxf", tmp_path / "out.dxf", to=drawings.UTM34)
    lines = (tmp_path / "out.dxf").read_text(encoding="utf-8").partition("\nAAA\n")[2].splitlines()
    start = Vec3(float(lines[5]), float(lines[7]))
    found = [start, start + Vec3.from_deg_angle(float(lines[3]))]
    assert distance(found, expected(grids, [at(3, 4), at(4, 4)])) < 0.002


def test_heights_change_only_when_asked_and_2d_stays_flat(grids, tmp_path):
    document = drawings.survey()
    space = document.modelspace()
    space.add_point(at(0, 0, 600))
    space.add_lwpolyline([at(5, 5).vec2, at(9, 5).vec2], dxfattribs={"elevation": 600})
    space.add_circle(ocs(MIRRORED, 5, 5, 600), 1, MIRRORED)

    def heights(**options):
        result, summary = converted(document, tmp_path, "tm07", **options)
        return [drawn(entity)[0].z for entity in result.modelspace()], summary

    kept, summary = heights()
    assert kept == [0, 600, 600, 600]
    assert "0.0" in notice(summary, "dxf-parted")
    changed, summary = heights(heights="ellipsoidal")
    assert changed == pytest.approx([0, *[reference.inverse(grids, *at(0, 0, 600))[2]] * 3], abs=0.002)
    assert notice(summary, "dxf-flat").endswith(": 1")


@settings(max_examples=12)
@given(st.floats(150e3, 800e3), st.floats(3.9e6, 4.6e6), st.floats(0, 360), st.sampled_from([{}, MIRRORED, TILTED]))
def test_there_and_back(tmp_path, east, north, angle, plane):
    document = ezdxf.new()
    centre = ocs(plane, east - drawings.HERE.x, north - drawings.HERE.y, 50)
    before = document.modelspace().add_arc(centre, 20, angle, angle + 70, dxfattribs=plane)
    there, _ = converted(document, tmp_path, "tm07", source="egsa87", region="mainland")
    (after,) = converted(there, tmp_path, "egsa87", region="mainland")[0].modelspace()
    # Z is kept, so the two ways take it for heights on different ellipsoids.
    assert distance([after.start_point, after.end_point], np.array([before.start_point, before.end_point])) < 0.005
