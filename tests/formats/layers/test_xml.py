"""KML, GPX and GML."""

import zipfile
from xml.etree import ElementTree

import numpy as np
import pyogrio
import pytest
import shapely

from egsa87.errors import InputError
from egsa87.pipeline.conversion import convert
from tests import reference
from tests.formats.layers.files import E0, N0, geojson, gml, kml, make, off_in_degrees, off_in_metres, read, run, said

DOCUMENT = """<Document><name>Έργο</name><!-- a note -->
<Style id="red"><LineStyle><color>ff0000ff</color></LineStyle></Style>
<Schema id="s"><SimpleField name="n" type="int"/></Schema>
<Folder><name>Σημεία</name><Placemark id="p1"><name>A &amp; B</name><description><![CDATA[<b>ω</b>]]></description>
  <ExtendedData><Data name="code"><value>007</value></Data>
    <SchemaData schemaUrl="#s"><SimpleData name="n">12</SimpleData></SchemaData></ExtendedData>
  <Point><coordinates> 23.7, 38.0, 5.5 </coordinates></Point></Placemark>
  <Folder><name>Ίχνη</name><Placemark><styleUrl>#red</styleUrl>
    <gx:Track><when>2020-01-01T00:00:00Z</when>
    <gx:coord>23.7 38.1 1</gx:coord><gx:coord>23.8 38.1 2</gx:coord></gx:Track>
  </Placemark></Folder>
</Folder></Document>"""
GPX = """<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1" xmlns:x="urn:x">
<wpt lat="38.0" lon="23.7"><ele>10.50</ele><name>Σ1</name><sat>9</sat><extensions><x:rod>2.0</x:rod></extensions></wpt>
<trk><name>walk</name><trkseg><trkpt lat="38.1" lon="23.7"><time>2020-01-01T10:00:00Z</time></trkpt>
<trkpt lat="38.2" lon="23.8"/></trkseg></trk></gpx>"""


def outline(source, *moved):
    """Every element with its attributes and text, but for the text of those that are `moved`."""
    elements = ElementTree.parse(source).iter()
    return [(e.tag, e.attrib, None if e.tag.endswith(moved) else e.text, e.tail) for e in elements]


def test_kml_keeps_everything_but_its_coordinates(grids, tmp_path):
    source = kml(tmp_path / "in.kml", DOCUMENT)
    convert(source, tmp_path / "out.kml", to="wgs84", source="egsa87-geo")
    assert outline(tmp_path / "out.kml", "coordinates", "coord") == outline(source, "coordinates", "coord")
    assert "<!-- a note -->" in (tmp_path / "out.kml").read_text(encoding="utf-8")
    before = np.array([[*reference.TM87(23.7, 38.0), 5.5]])
    assert off_in_degrees(grids, before, read(tmp_path / "out.kml", "Σημεία").xyz) < 1e-4


def test_kmz_keeps_its_pictures(tmp_path):
    with zipfile.ZipFile(tmp_path / "in.kmz", "w") as archive:
        archive.write(kml(tmp_path / "in.kml", DOCUMENT), "doc.kml")
        archive.writestr("files/pin.png", b"picture")
    convert(tmp_path / "in.kmz", tmp_path / "out.kmz", to="htrs07")
    with zipfile.ZipFile(tmp_path / "out.kmz") as archive:
        assert (archive.namelist()[0], archive.read("files/pin.png")) == ("doc.kml", b"picture")
    assert "pin.png" in said(convert(tmp_path / "in.kmz", tmp_path / "out.kml", to="htrs07"), "left-out")


def test_kml_folders_become_layers_or_an_attribute(grids, tmp_path):
    source = kml(tmp_path / "in.kml", DOCUMENT)
    assert "styles, the times along tracks" in said(convert(source, tmp_path / "out.gpkg", to="egsa87"), "left-out")
    assert read(tmp_path / "out.gpkg", "Σημεία").table.to_pylist() == [
        {"Name": "A & B", "description": "<b>ω</b>", "code": "007", "n": 12, "kml_id": "p1"}
    ]
    track = np.array([[23.7, 38.1, 1], [23.8, 38.1, 2]])
    assert off_in_metres(grids, track, read(tmp_path / "out.gpkg", "Ίχνη").xyz) < 1e-4
    convert(source, tmp_path / "out.geojson", to="egsa87")
    assert read(tmp_path / "out.geojson").column("folder") == ["Σημεία", "Ίχνη"]


def test_kml_in_its_declared_greek_encoding(grids, tmp_path):
    text = kml(tmp_path / "in.kml", DOCUMENT).read_text(encoding="utf-8")
    (tmp_path / "in.kml").write_text('<?xml version="1.0" encoding="windows-1253"?>' + text, encoding="cp1253")
    convert(tmp_path / "in.kml", tmp_path / "out.gpkg", to="egsa87")
    assert pyogrio.list_layers(tmp_path / "out.gpkg")[:, 0].tolist() == ["Σημεία", "Ίχνη"]


@pytest.mark.parametrize("output", ["out.kml", "out.gpkg"])
@pytest.mark.parametrize("text", ["23,7,38,0", "23.7 38.0", "23.7,abc"])
def test_kml_with_a_mistyped_position(grids, tmp_path, output, text):
    source = kml(tmp_path / "in.kml", DOCUMENT.replace("23.7, 38.0, 5.5", text))
    with pytest.raises(InputError, match=r"line 7: .* is not a position"):
        convert(source, tmp_path / output, to="wgs84")


def test_control_characters_cannot_break_a_document(grids, tmp_path):
    source = make(tmp_path / "in.gpkg", [shapely.Point(E0, N0)], {"name": ["a\x01]]>"], '1 "b"': ["</x>"]})
    for ending in ("kml", "gpx", "gml"):
        assert said(convert(source, tmp_path / f"out.{ending}", to="wgs84"), "text-changed")
        assert {"a\ufffd]]>", "</x>"} <= set(ElementTree.parse(tmp_path / f"out.{ending}").getroot().itertext())


def test_gpx_keeps_everything_but_its_coordinates(tmp_path):
    (tmp_path / "in.gpx").write_text(GPX, encoding="utf-8")
    convert(tmp_path / "in.gpx", tmp_path / "out.gpx", to="htrs07")
    assert outline(tmp_path / "out.gpx") == outline(tmp_path / "in.gpx")


def test_gpx_gives_waypoints_tracks_and_their_points(grids, tmp_path):
    (tmp_path / "in.gpx").write_text(GPX, encoding="utf-8")
    convert(tmp_path / "in.gpx", tmp_path / "out.gpkg", to="egsa87")
    waypoints = read(tmp_path / "out.gpkg", "waypoints")
    assert (waypoints.table.to_pylist(), waypoints.xyz[0, 2]) == ([{"name": "Σ1", "sat": 9, "rod": "2.0"}], 10.5)
    assert (
        off_in_metres(grids, np.array([[23.7, 38.1, 0], [23.8, 38.2, 0]]), read(tmp_path / "out.gpkg", "tracks").xyz)
        < 1e-4
    )
    assert read(tmp_path / "out.gpkg", "track_points").column("time") == ["2020-01-01T10:00:00.000Z", None]


def test_gpx_refuses_polygons(grids, tmp_path):
    with pytest.raises(InputError, match="only points and lines"):
        convert(make(tmp_path / "in.shp", [shapely.Point(E0, N0).buffer(5)]), tmp_path / "out.gpx", to="wgs84")


@pytest.mark.parametrize("output", ["out.gml", "out.gpkg"])
@pytest.mark.parametrize(
    "name", ["EPSG:4326", "urn:ogc:def:crs:EPSG::4258", "http://www.opengis.net/def/crs/EPSG/0/4326"]
)
@pytest.mark.parametrize(
    "positions",
    [
        "<gml:posList>23.7 38 5 23.8 38.1 6</gml:posList>",
        '<gml:posList srsDimension="3">38 23.7 5 38.1 23.8 6</gml:posList>',
        '<gml:coordinates decimal="," cs=";">38;23,7;5 38,1;23,8;6</gml:coordinates>',
        "<gml:pos>23.7 38 5</gml:pos><gml:pos>23.8 38.1 6</gml:pos>",
    ],
)
def test_gml_in_either_axis_order(grids, tmp_path, output, name, positions):
    source = gml(tmp_path / "in.gml", f'<a:g><gml:LineString srsName="{name}">{positions}</gml:LineString></a:g>')
    convert(source, tmp_path / output, to="egsa87")
    after = read(tmp_path / output)
    assert (after.crs, after.xyz[:, 2].tolist()) == ("EPSG:2100", [5, 6])
    assert off_in_metres(grids, np.array([[23.7, 38, 5], [23.8, 38.1, 6]]), after.xyz) < 1e-4
    assert {file.name for file in tmp_path.iterdir()} == {"in.gml", output}


def point(name="EPSG:2100"):
    return f'<gml:Point srsName="{name}"><gml:pos>{E0} {N0}</gml:pos></gml:Point>'


def test_gml_keeps_its_application_schema(grids, tmp_path):
    owner = '<a:owner xlink:href="#o1"><a:Person><a:pos>director</a:pos></a:Person></a:owner>'
    source = gml(tmp_path / "in.gml", f"{owner}<a:g>{point()}</a:g><a:label>{point()}</a:label>")
    assert convert(source, tmp_path / "out.gml", to="wgs84").points == 2
    before, after = outline(source), outline(tmp_path / "out.gml")
    assert [row for row in after if "urn:a" in row[0]] == [row for row in before if "urn:a" in row[0]]
    lat_lon = np.array([text.split() for tag, _, text, _ in after if tag.endswith("gml}pos")], float)
    assert off_in_degrees(grids, np.array([[E0, N0]] * 2), lat_lon[:, ::-1]) < 1e-4
    assert "1 of its 2 geometries" in said(convert(source, tmp_path / "out.gpkg", to="wgs84"), "left-out")


def test_gml_beside_its_schema_gets_the_new_crs(grids, tmp_path):
    source = make(tmp_path / "in.gml", [shapely.Point(E0, N0)], {"code": ["12"]})
    convert(source, tmp_path / "out.gml", to="wgs84")
    after = read(tmp_path / "out.gml")
    assert (after.crs, after.column("code")) == ("EPSG:4326", ["12"])
    assert off_in_degrees(grids, np.array([[E0, N0]]), after.xyz) < 1e-4
    assert pyogrio.read_info(tmp_path / "out.gml")["total_bounds"] == pytest.approx([*after.xyz[0, :2]] * 2, abs=1e-11)


def test_gml_in_two_systems_is_refused(grids, tmp_path):
    source = gml(tmp_path / "in.gml", f"<a:g>{point()}</a:g>", f"<a:g>{point('EPSG:32634')}</a:g>")
    with pytest.raises(InputError, match="more than one CRS"):
        convert(source, tmp_path / "out.gpkg", to="wgs84")


def test_old_gdal_reads_the_booleans_of_a_kml(program, tmp_path):
    point = {"type": "Point", "coordinates": [23.7, 38]}
    source = geojson(tmp_path / "in.geojson", [point] * 2, [{"ok": True}, {"ok": False}])
    output = convert(source, tmp_path / "out.kml", to="wgs84").output
    lines = run(program("ogrinfo"), "-al", output).splitlines()
    assert [line[-1] for line in lines if line.startswith("  ok (")] == ["1", "0"]
    assert read(convert(output, tmp_path / "back.gpkg", to="wgs84").output).column("ok") == [True, False]


@pytest.mark.parametrize("ending", ["kml", "kmz"])
def test_old_gdal_sees_attributes_that_are_named_like_parts_of_kml(program, tmp_path, ending):
    properties = {"End": "Σ7", "visibility": "good", "depth": 2.5}
    source = geojson(tmp_path / "in.geojson", [{"type": "Point", "coordinates": [23.7, 38]}], [properties])
    summary = convert(source, tmp_path / f"out.{ending}", to="wgs84")
    assert "End → End_2" in said(summary, "fields-renamed")
    lines = run(program("ogrinfo"), "-al", summary.output).splitlines()
    assert {"  End_2 (String) = Σ7", "  visibility_2 (String) = good", "  depth (Real) = 2.5"} <= set(lines)
