"""Damaged files, and files that point to other files or to addresses."""

import json
import random
import sqlite3
import struct
import threading
import zipfile
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import shapely

from egsa87.errors import Egsa87Error, InputError
from egsa87.pipeline.conversion import convert
from tests.formats.layers.files import E0, ENDINGS, N0, geojson, gml, kml, make, read, said

LINES = [shapely.LineString([(E0 + i, N0), (E0 + i, N0 + 9)]) for i in range(30)]
POINT = {"type": "Point", "coordinates": [23.7, 38]}
PLACEMARK = "<Placemark><name>{}</name><Point><coordinates>23.7,38</coordinates></Point></Placemark>"


def sample(folder, ending):
    """A whole file, and the part of it that has this ending."""
    path = folder / f"in.{'shp' if ending in ('shx', 'dbf') else ending}"
    convert(make(folder / "first.gpkg", LINES), path, to="wgs84")
    return path, folder / f"in.{ending}"


@pytest.mark.parametrize("ending", [*ENDINGS, "shx", "dbf"])
def test_a_truncated_file_gives_an_error_and_no_output(grids, tmp_path, ending):
    source, part = sample(tmp_path, ending)
    whole = part.read_bytes()
    (tmp_path / "out").mkdir()
    for length in (0, 20, len(whole) // 2, len(whole) - 8):
        part.write_bytes(whole[:length])
        for output in (source.name, "other.geojson"):
            with pytest.raises(InputError, match=r"in\.\w+ is (truncated or corrupt|not )"):
                convert(source, tmp_path / "out" / output, to="wgs84")
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize("index", ["YES", "NO"])
def test_flatgeobuf_cut_between_features(grids, tmp_path, index):
    sizes = [
        make(tmp_path / "in.fgb", LINES[:count], {"n": [1] * count}, SPATIAL_INDEX="NO").stat().st_size
        for count in (1, 2)
    ]
    source = make(tmp_path / "in.fgb", LINES, {"n": [1] * 30}, SPATIAL_INDEX=index)
    assert convert(source, tmp_path / "whole.gpkg", to="wgs84").points == 60
    source.write_bytes(source.read_bytes()[: sizes[0] - sizes[1]])
    with pytest.raises(InputError, match="promises 30 features"):
        convert(source, tmp_path / "out.gpkg", to="wgs84")


@pytest.mark.parametrize("ending", [*ENDINGS, "shx", "dbf"])
def test_overwritten_bytes_never_crash(grids, tmp_path, ending):
    source, part = sample(tmp_path, ending)
    whole, rng = part.read_bytes(), random.Random(0)
    for attempt in range(8):
        at, output = rng.randrange(len(whole)), tmp_path / f"{attempt}{source.suffix if attempt % 2 else '.gml'}"
        part.write_bytes(whole[:at] + rng.randbytes(6) + whole[at + 6 :])
        try:
            convert(source, output, to="wgs84")
        except Egsa87Error:
            assert not output.exists()
        else:
            assert output.exists()


@pytest.fixture
def address():
    """A loopback server that must get no request."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/x"
        server.shutdown()
    assert requests == []


@pytest.fixture
def private(tmp_path):
    """A file that no conversion is asked to read."""
    return geojson(tmp_path / "private.geojson", [POINT], [{"name": "PRIVATE"}])


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_file_is_read_as_its_ending_says(grids, tmp_path, address, private, ending):
    source, _ = sample(tmp_path, ending)
    for target in (private, f"/vsicurl/{address}"):
        vrt = (
            '<OGRVRTDataSource xmlns:gml="http://www.opengis.net/gml"><OGRVRTLayer name="private">'
            f"<SrcDataSource>{target}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
        )
        pipeline = json.dumps({"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {target}"})
        for text in (vrt, pipeline):
            source.write_text(text, encoding="utf-8")
            if ending in ("zip", "kmz"):
                with zipfile.ZipFile(source, "w") as archive:
                    for name in ("a.shp", "a.shx", "a.dbf", "doc.kml", "a.vrt"):
                        archive.writestr(name, text)
            with pytest.raises(InputError):
                convert(source, tmp_path / "out.gpkg", to="wgs84")


@pytest.mark.parametrize("ending", ["kml", "gml", "gpx"])
def test_entities_are_refused(tmp_path, address, private, ending):
    for doctype in (f'[<!ENTITY e SYSTEM "{private.as_uri()}">]', f'SYSTEM "{address}"', '[<!ENTITY e "eeee">]'):
        (tmp_path / f"in.{ending}").write_text(f"<!DOCTYPE {ending} {doctype}><{ending}>&e;</{ending}>")
        with pytest.raises(InputError, match="DOCTYPE"):
            convert(tmp_path / f"in.{ending}", tmp_path / "out.gpkg", to="wgs84")


def test_network_links_are_not_followed(tmp_path, address):
    source = kml(tmp_path / "in.kml", f"<NetworkLink><Link><href>{address}</href></Link></NetworkLink>{PLACEMARK}")
    assert "not followed" in said(convert(source, tmp_path / "out.gpkg", to="wgs84"), "left-out")


def test_gml_links_schemas_and_gfs_are_not_followed(tmp_path, address):
    location = f"{address}?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a:plot"
    source = gml(
        tmp_path / "in.gml",
        f'<a:n>1</a:n><a:b xlink:href="{address}#b"/>'
        f'<a:g><gml:Point srsName="{address}"><gml:pos>23.7 38</gml:pos></gml:Point></a:g>',
        root=f'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="urn:a {location}"',
    )
    schema = f'<schema xmlns="http://www.w3.org/2001/XMLSchema"><include schemaLocation="{address}"/></schema>'
    (tmp_path / "in.xsd").write_text(schema)
    gfs = f"<Name>other</Name><ElementPath>plot</ElementPath><SRSName>{address}</SRSName>"
    (tmp_path / "in.gfs").write_text(
        f"<GMLFeatureClassList><GMLFeatureClass>{gfs}</GMLFeatureClass></GMLFeatureClassList>"
    )
    convert(source, tmp_path / "out.gpkg", to="wgs84", source="wgs84")
    assert read(tmp_path / "out.gpkg", "plot").column("n") == [1]


def test_a_crs_is_not_fetched_nor_read_from_a_file(tmp_path, address):
    (tmp_path / "init").write_text("<1> +proj=longlat +datum=WGS84 <>")
    for properties in ({"href": address, "type": "ogcwkt"}, {"name": f"+init={tmp_path / 'init'}:1"}):
        source = geojson(tmp_path / "in.geojson", [POINT], crs={"type": "link", "properties": properties})
        with pytest.raises(InputError, match=r"damaged or unknown|only a name"):
            convert(source, tmp_path / "out.gpkg", to="wgs84")


def test_an_address_in_a_flatgeobuf_crs_is_not_fetched(tmp_path, address):
    """GDAL joins the authority and the code, and takes the result for anything that can name a CRS."""
    source = make(tmp_path / "in.fgb", LINES)
    whole = bytearray(source.read_bytes())
    (size,) = struct.unpack_from("<I", whole, 8)
    text = whole.index(b"\4\0\0\0EPSG\0")
    pointer = next(at for at in range(12, text, 4) if at + struct.unpack_from("<I", whole, at)[0] == text)
    added = struct.pack("<I", len(address)) + address.encode().ljust(60, b"\0")
    struct.pack_into("<I", whole, pointer, 12 + size - pointer)
    struct.pack_into("<I", whole, 8, size + len(added))
    source.write_bytes(whole[: 12 + size] + added + whole[12 + size :])
    with pytest.raises(InputError, match="names an address"):
        convert(source, tmp_path / "out.gpkg", to="wgs84")


def test_views_and_virtual_tables_are_never_run(grids, tmp_path, address, private):
    source = make(tmp_path / "in.gpkg", LINES)
    with closing(sqlite3.connect(source, isolation_level=None)) as db:
        db.execute("CREATE VIEW endless AS WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n FROM r) SELECT n FROM r")
        db.execute(f"CREATE VIEW remote AS SELECT gdal_get_pixel_value('/vsicurl/{address}', 1, 'pixel', 0, 0)")
        db.execute("PRAGMA writable_schema = ON")
        virtual = f"CREATE VIRTUAL TABLE linked USING VirtualOGR('{private}')"
        db.execute("INSERT INTO sqlite_master VALUES ('table', 'linked', 'linked', 0, ?)", [virtual])
        for name in ("endless", "remote", "linked"):
            db.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES (?, 'attributes')", [name])
    assert "endless, linked, remote" in said(convert(source, tmp_path / "out.gml", to="wgs84"), "left-out")
    assert b"PRIVATE" not in (tmp_path / "out.gml").read_bytes()
    assert convert(source, tmp_path / "out.gpkg", to="wgs84").points == 60


@pytest.mark.parametrize("ending", ["gpkg", "fgb", "gml", "shp"])
def test_names_that_gdal_would_take_for_archives(grids, tmp_path, ending):
    sample(tmp_path, ending)
    (folder := tmp_path / "a.zip!vsizip; #1").mkdir()
    for file in tmp_path.glob("in.*"):
        file.rename(folder / f"b.zip!c{file.suffix}")
    assert convert(folder / f"b.zip!c.{ending}", folder / "d!e.fgb", to="egsa87").points == 60
    assert (folder / "d!e.fgb").is_file()


@pytest.mark.parametrize("name", ["../a.shp", "/a.shp", "b\\..\\..\\a.shp", "C:a.shp"])
def test_members_outside_the_archive(tmp_path, name):
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        archive.writestr(name, "")
    with pytest.raises(InputError, match="outside the archive"):
        convert(tmp_path / "in.zip", tmp_path / "out.zip", to="wgs84")


def test_an_archive_that_grows_too_much(tmp_path, monkeypatch):
    monkeypatch.setattr("egsa87.files.archive.ALWAYS_UNPACKED", 2**20)
    with zipfile.ZipFile(tmp_path / "in.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", bytes(2**22))
    with pytest.raises(InputError, match="too much for its size"):
        convert(tmp_path / "in.kmz", tmp_path / "out.gpkg", to="wgs84")


def test_endless_nesting(tmp_path):
    kml(tmp_path / "in.kml", "<Folder>" * 50_000)
    (tmp_path / "in.geojson").write_text('{"features": [' + "[" * 50_000)
    for name in ("in.kml", "in.geojson"):
        with pytest.raises(InputError, match="deep"):
            convert(tmp_path / name, tmp_path / "out.gpkg", to="wgs84")
