"""Nothing but coordinates changes: Greek text, KML data, null shapes, and what lies beside an output."""

import json
import shutil
import sqlite3
import struct
from contextlib import closing

import ezdxf
import pyproj
import pytest
import shapely

import egsa87
from egsa87 import InputError, OptionError, convert
from tests.damage import survives_damage
from tests.formats.layers import files
from tests.formats.layers.files import CASES, make, read, said, square

pytestmark = pytest.mark.usefixtures("grids")
TOWNS = ["Άγιος Νικόλαος", "Άρτα", "Ηράκλειο"]


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
@pytest.mark.parametrize(
    ("case", "found"), [("iso-8859-7", "ISO 8859-7"), ("wrong-cpg", "Windows-1253"), ("wrong-cpg-utf8", "UTF-8")]
)
def test_the_bytes_tell_the_encoding(case, found, ending, tmp_path):
    summary = convert(CASES / f"f6-{case}.shp", tmp_path / f"out.{ending}", to="wgs84")
    assert read(tmp_path / f"out.{ending}").column("name") == TOWNS
    assert found in said(summary, "encoding-guessed")


def labelled(path, names, codec, cpg):
    make(path, [square()] * len(names), {"name": names}, encoding=codec)
    path.with_suffix(".cpg").write_text(cpg, encoding="ascii")
    return path


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
@pytest.mark.parametrize(
    ("names", "codec", "cpg", "noted"),
    [
        (TOWNS, "CP1253", "ANSI", False),
        (TOWNS, "CP737", "OEM", False),
        (TOWNS[2:], "ISO-8859-7", "88597", False),
        (TOWNS, "ISO-8859-7", "1253", True),
        (TOWNS, "CP1253", "ISO-8859-7", True),
        (TOWNS, "CP737", "1253", True),
        (TOWNS, "CP1253", "ISO-8859-1", True),
        (TOWNS, "UTF-8", "1252", True),
        (["Café", "Müller"], "CP1252", "1252", False),
        (["Café", "Müller"], "CP1252", "UTF-8", True),
        (["София", "Пловдив"], "CP1251", "1251", False),
    ],
)
def test_a_cpg_stands_unless_the_bytes_contradict_it(names, codec, cpg, noted, ending, tmp_path):
    summary = convert(labelled(tmp_path / "in.shp", names, codec, cpg), tmp_path / f"out.{ending}", to="tm07")
    assert read(tmp_path / f"out.{ending}").column("name") == names
    assert bool(said(summary, "encoding-guessed")) == noted


def test_the_one_letter_that_tells_is_found_however_far_down(tmp_path):
    names = ["Ηράκλειο Κρήτης " * 15] * 9000 + ["Άρτα"]
    convert(labelled(tmp_path / "in.shp", names, "ISO-8859-7", "1253"), tmp_path / "out.shp", to="tm07")
    assert read(tmp_path / "out.shp").column("name")[-1] == "Άρτα"


@pytest.mark.parametrize("ending", ["kml", "kmz"])
def test_gdal_sees_the_attributes_of_every_layer(ending, tmp_path, program):
    make(tmp_path / "in.gpkg", [square()], {"είδος": ["βάνα"], "βάθος": [1.25]}, layer="δίκτυο")
    make(tmp_path / "in.gpkg", [square()], {"kind": ["well"], "depth": [3]}, layer="wells")
    convert(tmp_path / "in.gpkg", output := tmp_path / f"out.{ending}", to="wgs84")
    assert read(output, "δίκτυο").table.select(["είδος", "βάθος"]).to_pylist() == [{"είδος": "βάνα", "βάθος": 1.25}]
    assert read(output, "wells").table.select(["kind", "depth"]).to_pylist() == [{"kind": "well", "depth": 3}]
    shown = files.run(program("ogrinfo"), "-al", "-q", output)
    assert "βάθος (Real) = 1.25" in shown and "depth (Integer) = 3" in shown
    convert(output, tmp_path / "back.shp", to="egsa87")
    assert read(tmp_path / "back.shp").column("folder") == ["δίκτυο", "wells"]


def test_nested_extended_data_becomes_attributes(tmp_path):
    convert(CASES / "f7-nested-data.kml", tmp_path / "out.gpkg", to="egsa87")
    wanted = {"Name": "Γ1", "use": "άρδευση", "code": "GR-0417", "material": "χάλυβας", "depth": "86.5"}
    assert read(tmp_path / "out.gpkg").table.to_pylist() == [wanted]


def test_nested_data_keeps_repeated_names_and_xml_attributes(tmp_path):
    data = '<w xmlns="urn:w"><a><d unit="m">1</d></a><b><d>2</d></b></w><Data name="x"><value><e>3</e></value></Data>'
    body = f"<Placemark><ExtendedData>{data}</ExtendedData><Point><coordinates>23,38</coordinates></Point></Placemark>"
    convert(files.kml(tmp_path / "in.kml", body), tmp_path / "out.gpkg", to="egsa87")
    assert read(tmp_path / "out.gpkg").table.to_pylist() == [
        {"Name": None, "d": "1", "d_unit": "m", "d_2": "2", "e": "3"}
    ]


@pytest.mark.parametrize("clockwise", [True, False])
def test_new_geojson_has_the_winding_of_rfc_7946(clockwise, tmp_path):
    plot = shapely.orient_polygons(square().difference(square(10, 10, 5)), exterior_cw=clockwise)
    shapes = [plot, shapely.MultiPolygon([plot]), shapely.GeometryCollection([plot])]
    convert(make(tmp_path / "in.gpkg", shapes), tmp_path / "out.geojson", to="wgs84")
    found = shapely.get_parts(read(tmp_path / "out.geojson").geometries)
    assert [(each.exterior.is_ccw, each.interiors[0].is_ccw) for each in found] == [(True, False)] * 3


def test_edited_geojson_keeps_its_winding(tmp_path):
    convert(make(tmp_path / "in.geojson", [square()]), tmp_path / "out.geojson", to="wgs84")
    assert not read(tmp_path / "out.geojson").geometries[0].exterior.is_ccw


@pytest.mark.parametrize(("ending", "stale"), [("shp", ["out.shp.xml", "out.qmd"]), ("gpkg", ["out.qmd"])])
def test_force_removes_what_describes_the_old_output(ending, stale, tmp_path):
    source, output = make(tmp_path / "in.gpkg", [square()]), tmp_path / f"out.{ending}"
    convert(source, output, to="tm07")
    for name in stale:
        (tmp_path / name).write_text("<qgis><crs>TM07</crs></qgis>", encoding="ascii")
    convert(source, output, to="wgs84", force=True)
    assert [name for name in stale if (tmp_path / name).exists()] == []


def test_a_quarto_document_is_no_side_file(tmp_path):
    (tmp_path / "out.qmd").write_text("---\ntitle: Report\n---\n", encoding="ascii")
    convert(make(tmp_path / "in.gpkg", [square()]), tmp_path / "out.shp", to="tm07", force=True)
    assert (tmp_path / "out.qmd").exists()


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
@pytest.mark.parametrize("case", ["empty", "padded"])
def test_empty_and_padded_null_shapes_are_nulls(case, ending, tmp_path):
    convert(CASES / f"f11-null-{case}.shp", tmp_path / f"out.{ending}", to="tm07")
    found = read(tmp_path / f"out.{ending}")
    assert (found.column("code"), [wkb is None for wkb in found.wkb]) == ([1, 2, 3], [False, True, False])


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
@pytest.mark.parametrize(("start", "length"), [(0, 56), (8, 56)])
def test_zeros_over_a_header_are_damage(start, length, ending, tmp_path):
    for part in CASES.glob("f11-null-padded.*"):
        shutil.copyfile(part, tmp_path / f"in{part.suffix}")
    at = 2 * struct.unpack_from(">I", (tmp_path / "in.shx").read_bytes(), 108)[0] + start
    with (tmp_path / "in.shp").open("r+b") as file:
        file.seek(at)
        file.write(bytes(length))
    with pytest.raises(InputError, match=r"shape [23] cannot be read"):
        convert(tmp_path / "in.shp", tmp_path / f"out.{ending}", to="tm07")


def test_the_european_grid_on_an_unknown_datum_is_epsg_3035(tmp_path):
    source = CASES / "f10-laea-unknown-datum.shp"
    summary = convert(source, tmp_path / "out.gpkg", to="wgs84")
    assert "EPSG:3035" in said(summary, "crs-assumed")
    assert egsa87.inspect(source).system == "EPSG:3035"
    wanted = pyproj.Transformer.from_crs(3035, 4258, always_xy=True).transform(*read(source).xyz.T[:2])
    assert abs(read(tmp_path / "out.gpkg").xyz.T[:2] - wanted).max() < 1e-9


@pytest.mark.parametrize(("old", "new"), [("4321000", "4321500"), ("6378137,298.257222101", "6378388,297")])
def test_no_other_projection_gets_a_datum_by_guess(old, new, tmp_path):
    for part in CASES.glob("f10-*"):
        (tmp_path / f"in{part.suffix}").write_bytes(part.read_bytes().replace(old.encode(), new.encode()))
    with pytest.raises(InputError):
        convert(tmp_path / "in.shp", tmp_path / "out.gpkg", to="wgs84")


@pytest.mark.parametrize("ending", ["gpkg", "shp", "csv"])
@pytest.mark.parametrize("word", ["cellcell", "columncolumn", "tabletable", "Greek Grid", "notenote"])
def test_a_geopackage_whose_text_is_not_utf8(word, ending, tmp_path):
    source = tmp_path / "in.gpkg"
    attributes, metadata = {"columncolumn": ["cellcell"]}, {"DESCRIPTION": "notenote"}
    make(source, [square().centroid], attributes, layer="tabletable", layer_metadata=metadata)
    source.write_bytes(source.read_bytes().replace(word.encode(), b"\xc1\xe2" + word[2:].encode()))
    if ending == "gpkg" and word in ("cellcell", "notenote"):  # a copy never reads them
        convert(source, tmp_path / "out.gpkg", to="tm07")
        with closing(sqlite3.connect(tmp_path / "out.gpkg")) as db:
            assert db.execute("SELECT count(*) FROM tabletable").fetchone() == (1,)
    else:
        with pytest.raises(InputError, match="not UTF-8") as refusal:
            convert(source, tmp_path / f"out.{ending}", to="tm07")
        assert refusal.value.code == "encoding"


def test_a_damaged_dbf_or_shp_converts_or_is_refused(tmp_path):
    parts = set(CASES.glob("f6-wrong-cpg.*"))
    shp = CASES / "f6-wrong-cpg.shp"
    assert survives_damage(shp, tmp_path, "out.shp", beside=parts - {shp}, to="wgs84") > 10


def test_a_layer_becomes_polylines_on_a_cad_layer(tmp_path):
    convert(CASES / "f9-lines-and-polygons.geojson", tmp_path / "out.dxf", to="egsa87")
    lines = ezdxf.readfile(tmp_path / "out.dxf").modelspace().query("LWPOLYLINE")
    assert [(line.closed, line.dxf.layer) for line in lines] == [
        (closed, "f9-lines-and-polygons") for closed in (False, True, True)
    ]
    source = json.loads((CASES / "f9-lines-and-polygons.geojson").read_bytes())
    rings = source["features"][1]["geometry"]["coordinates"]
    assert [len(line) for line in lines[1:]] == [len(ring) - 1 for ring in rings]


def test_label_names_the_attribute_that_labels_the_parcels(tmp_path):
    parcels = [square(), square(40).difference(square(50, 10, 20))]
    source = make(tmp_path / "in.gpkg", parcels, {"name": ["a", "b"], "ΚΑΕΚ": ["050011", "050012"]}, layer="parcels")
    make(source, [square().centroid], {"name": ["S1"]}, layer="stations")
    with pytest.raises(OptionError, match="no attribute owner for --label; it has name, ΚΑΕΚ"):
        convert(source, tmp_path / "out.dxf", to="egsa87", label="owner")
    convert(source, tmp_path / "out.dxf", to="egsa87", label="καεκ")
    texts = ezdxf.readfile(tmp_path / "out.dxf").modelspace().query("TEXT")
    wanted = [("050011", "parcels_LABELS"), ("050012", "parcels_LABELS"), ("S1", "stations_LABELS")]
    assert [(text.dxf.text, text.dxf.layer) for text in texts] == wanted
    for parcel, text in zip(parcels, texts, strict=False):
        assert parcel.contains(shapely.Point(text.get_placement()[1].vec2))


def test_a_line_with_no_end_is_left_out_with_a_note(tmp_path):
    summary = convert(CASES / "f12-xline.dxf", tmp_path / "out.kml", to="wgs84")
    assert [shape.geom_type for shape in read(tmp_path / "out.kml").geometries] == ["Polygon"]
    assert "XLINE (handle 30) on layer AXES" in said(summary, "left-out")
    assert summary.skipped == 0


def test_a_block_keeps_what_is_not_a_ray(tmp_path):
    document = ezdxf.new()
    block = document.blocks.new("AXIS")
    block.add_ray((0, 0), (1, 0))
    block.add_line((0, 0), (5, 5))
    document.modelspace().add_blockref("AXIS", (files.E0, files.N0))
    document.saveas(tmp_path / "in.dxf")
    summary = convert(tmp_path / "in.dxf", tmp_path / "out.geojson", to="tm07")
    assert [shape.geom_type for shape in read(tmp_path / "out.geojson").geometries] == ["Point", "LineString"]
    assert "INSERT of AXIS" in said(summary, "left-out")
