"""POST /api/v1/convert, and the page's look at a file before it."""

import io
import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import ezdxf
import laspy
import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import rasterio
import shapely
from PIL import Image

from tests import reference
from tests.web.conftest import long_job

LISTS = Path(__file__).parents[1] / "data" / "lists"
POINT = (23.7, 38.0, 100.0)
LIST = b"id,lat,lon,h\n085029,38.0,23.7,100.0\n"
EAST, NORTH = reference.TM07(*POINT[:2])


def send(api, files, route="/api/v1/convert", **options):
    return api.post(route, files=[("file", file) for file in files.items()], data=options)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def layer(path, **options):
    geometry = shapely.to_wkb([shapely.Point(POINT[:2])])
    pyogrio.raw.write(
        path, geometry, [np.array(["α"], object)], ["name"], geometry_type="Point", crs="EPSG:4326", **options
    )
    return files_in(path.parent)


def picture():
    buffer = io.BytesIO()
    Image.new("RGB", (8, 8), "red").save(buffer, "PNG")
    return {"map.png": buffer.getvalue(), "map.pgw": f"1\n0\n0\n-1\n{EAST + 0.5}\n{NORTH - 0.5}\n".encode()}


@pytest.fixture
def expected(synthetic_files):
    """E and N of the point at a height."""
    return lambda height: pytest.approx(reference.forward(synthetic_files.grid_dir, *POINT[:2], height)[:2], abs=0.002)


def test_a_list_comes_back_in_its_own_form(api, expected):
    response = send(
        api, {"Αποτύπωση 1.csv": "Σημείο;φ;λ;h\r\n085029;38,0;23,7;100,0\r\n".encode("cp1253")}, to="egsa87"
    )
    name, east, north, _ = response.content.decode("cp1253").splitlines()[1].replace(",", ".").split(";")
    assert (name, (float(east), float(north))) == ("085029", expected(100))
    assert response.headers["Content-Disposition"].endswith("%CE%B7%201-egsa87.csv")
    summary = json.loads(response.headers["Egsa87-Summary"])
    assert (summary["from"], summary["counts"], summary["accuracy"]) == ("htrs07", {"official": 1}, 0.1)


@pytest.mark.parametrize("path", sorted([*LISTS.glob("htrs07-*"), *LISTS.glob("egsa87-*")]), ids=lambda path: path.name)
def test_the_pages_table_is_what_a_file_would_hold(api, path):
    files, to = {path.name: path.read_bytes()}, "egsa87" if path.name.startswith("htrs07") else "tm07"
    table = send(api, files, "/page/rows", to=to).json()
    shown = zip(
        table["ids"], *(map(float, column["cells"]) for column in table["result"]), table["status"], strict=True
    )
    written = send(api, files, to=to, output="json").json()
    assert list(shown) == [tuple(point[key] for key in ("id", "x", "y", "z", "status")) for point in written]


def test_a_table_may_hold_bad_rows_alone(api):
    table = send(api, {"a.csv": (LISTS / "refuse-kastellorizo-zone-24.csv").read_bytes()}, "/page/rows", to="htrs07")
    assert (table.json()["ids"], [row["code"] for row in table.json()["bad"]]) == ([], ["zone-24"])


def test_a_workbook_keeps_text_as_text(api):
    text = b"id,lat,lon,h,note\n085029,38.0,23.7,100.0,=1+1\n"
    response = send(api, {"a.csv": text}, to="egsa87", output="xlsx")
    row = openpyxl.load_workbook(io.BytesIO(response.content)).active[2]
    assert [(cell.value, cell.data_type) for cell in (row[0], row[-1])] == [("085029", "s"), ("=1+1", "s")]


def test_bad_rows_are_listed_or_accounted_for(api):
    files = {"bad.csv": (LISTS / "refuse-bad-rows.csv").read_bytes()}
    refused = send(api, files, to="egsa87")
    assert (refused.status_code, [row["line"] for row in refused.json()["rows"]]) == (422, [3, 4, 5])
    skipped = send(api, files, to="egsa87", skip_bad="true")
    assert zipfile.ZipFile(io.BytesIO(skipped.content)).namelist() == ["bad-egsa87.csv", "bad-egsa87.csv.rejects.csv"]
    assert json.loads(skipped.headers["Egsa87-Summary"])["skipped"] == 3


@pytest.mark.parametrize("pack", [dict, lambda parts: {"parcels.zip": zipped(parts)}], ids=["parts", "zip"])
def test_a_shapefile(api, tmp_path, expected, pack):
    files = pack(layer(tmp_path / "parcels.shp"))
    assert send(api, files, "/page/read").json()["told_by"] == "crs"
    (tmp_path / "out.zip").write_bytes(send(api, files, to="egsa87").content)
    meta, _, geometries, fields = pyogrio.raw.read(tmp_path / "out.zip")
    assert (meta["crs"], fields[0][0]) == ("EPSG:2100", "α")
    assert shapely.from_wkb(geometries[0]).coords[0] == expected(0)


@pytest.mark.parametrize(
    "pack", [dict, lambda parts: {"map.zip": zipped({f"../{name}": parts[name] for name in parts} | {"read.me": "-"})}]
)
def test_an_image_with_its_world_file(api, tmp_path, expected, pack):
    reading = send(api, pack(picture()), "/page/read").json()
    assert (reading["kind"], reading["system"], reading["told_by"]) == ("raster", "tm07", "numbers")
    zipfile.ZipFile(io.BytesIO(send(api, pack(picture()), to="egsa87").content)).extractall(tmp_path)
    with rasterio.open(tmp_path / "map-egsa87.png") as result:
        assert (result.transform.c, result.transform.f) == expected(0)


def drawing(path):
    document = ezdxf.new()
    document.modelspace().add_line((EAST, NORTH), (EAST + 1, NORTH))
    document.saveas(path)


def cloud(path):
    data = laspy.create(point_format=0)
    data.header.offsets = (EAST, NORTH, 0)
    data.x, data.y, data.z = np.array([[EAST, EAST + 1], [NORTH, NORTH], [0, 0]])
    data.write(path)


@pytest.mark.parametrize(("name", "write", "kind"), [("a.dxf", drawing, "drawing"), ("a.las", cloud, "point cloud")])
def test_the_page_is_told_what_and_where_a_file_is(api, tmp_path, name, write, kind):
    write(tmp_path / name)
    reading = send(api, files_in(tmp_path), "/page/read").json()
    assert (reading["kind"], reading["system"]) == (kind, "tm07")
    assert reading["map"]["x"][0] == pytest.approx((180 + POINT[0]) / 360, abs=1e-7)
    assert send(api, files_in(tmp_path), to="egsa87").status_code == 200


@pytest.mark.parametrize(
    ("files", "options", "code"),
    [
        ({"a.csv": b""}, {}, "empty"),
        ({"a.csv": LIST, "b.csv": LIST}, {}, "several-inputs"),
        ({"a.dbf": b"x"}, {}, "no-main-file"),
        ({"x/a.csv": LIST, "y/a.csv": LIST}, {}, "same-name"),
        ({"a.dwg": b"AC1032"}, {}, "unsupported-format"),
        ({"a.zip": zipped({"a.csv": LIST})[:-30]}, {}, "damaged"),
        ({"a.zip": zipped({"b.zip": zipped({"a.csv": LIST})})}, {}, "nested-zip"),
        ({"a.csv": LIST}, {"output": "../../a"}, "bad-request"),
        ({"a.csv": LIST}, {"densify": "nan"}, "bad-request"),
        ({"a.csv": LIST}, {"from": "+init=epsg:4326"}, "unknown-system"),
        *(({"a.csv": LIST}, {name: "x"}, "bad-request") for name in ("grid_dir", "geoid", "model", "force", "source")),
        ({}, {}, "bad-request"),
    ],
)
def test_refusals(api, files, options, code):
    response = send(api, files, to="egsa87", **options)
    assert (response.status_code, response.json()["code"]) == (422, code)


@pytest.mark.parametrize("ending", ["xlsx", "parquet", "gpkg", "fgb", "kml", "geojson", "dxf", "laz", "tif", "jp2"])
def test_a_broken_file_is_refused_without_naming_a_folder(api, server, ending):
    start = {"xlsx": b"\xd0\xcf\x11\xe0", "parquet": b"PAR1", "gpkg": b"SQLite format 3\0", "tif": b"II*\0"}
    response = send(api, {f"a.{ending}": start.get(ending, b"") + bytes(range(256))}, to="wgs84")
    assert response.status_code == 422
    assert server.folder.name not in response.text and "egsa87-" not in response.text


def test_a_name_cannot_place_a_file(api, server):
    response = send(api, {"../../../escaped.csv": LIST}, to="egsa87")
    assert response.headers["Content-Disposition"] == 'attachment; filename="escaped-egsa87.csv"'
    assert not list(server.folder.rglob("escaped*"))


def test_no_file_makes_the_server_read_another_or_an_address(api, tmp_path, website):
    secret = tmp_path / "secret.csv"
    secret.write_text("WKT,name\nPOINT (23.7 38),classified\n", encoding="ascii")
    with rasterio.open(tmp_path / "secret.tif", "w", "GTiff", 2, 2, 1, "EPSG:4326", rasterio.Affine.scale(2), "uint8"):
        pass
    (tmp_path / "own").mkdir()
    layer(tmp_path / "own" / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "own" / "a.gpkg")) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        sql = f"CREATE VIRTUAL TABLE v USING VirtualOGR('{secret}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [sql])

    def vector(source):
        inner = f"<SrcDataSource>{source}</SrcDataSource><LayerSRS>EPSG:4326</LayerSRS>"
        return f'<OGRVRTDataSource><OGRVRTLayer name="secret">{inner}</OGRVRTLayer></OGRVRTDataSource>'

    def raster(source):
        band = f'<VRTRasterBand band="1"><SimpleSource><SourceFilename>{source}</SourceFilename></SimpleSource>'
        place = "<SRS>EPSG:4326</SRS><GeoTransform>23.7,1e-5,0,38,0,-1e-5</GeoTransform>"
        return f'<VRTDataset rasterXSize="2" rasterYSize="2">{place}{band}</VRTRasterBand></VRTDataset>'

    remote = f"/vsicurl/{website.url}/secret"
    point = {"type": "Point", "coordinates": POINT}
    placemark = "<Placemark><name>&x;</name><Point><coordinates>23.7,38</coordinates></Point></Placemark>"
    pipeline = {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {secret}"}
    schema = f"{website.url}/?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a"
    gml = f"""<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs" xmlns:gml="http://www.opengis.net/gml"
        xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="a {schema}"><gml:featureMember>
        <a><at><gml:Point><gml:coordinates>23.7,38</gml:coordinates></gml:Point></at></a>
        </gml:featureMember></wfs:FeatureCollection>"""
    uploads = [
        *({f"a.{end}": vector(at)} for end in ("vrt", "gml", "geojson", "gpkg", "fgb") for at in (secret, remote)),
        *({f"a.{end}": raster(at)} for end in ("tif", "png") for at in (tmp_path / "secret.tif", remote)),
        {"a.zip": zipped({f"a.{end}": vector(secret) for end in ("shp", "shx", "dbf")})},
        {"a.kmz": zipped({"doc.kml": vector(secret)})},
        {"a.gdalg.json": json.dumps(pipeline)},
        {"a.geojson": json.dumps({**point, "crs": {"type": "link", "properties": {"href": website.url}}})},
        {"a.kml": f'<!DOCTYPE kml [<!ENTITY x SYSTEM "{secret.as_uri()}">]><kml>{placemark}</kml>'},
        {"a.kml": f"<kml><NetworkLink><Link><href>{website.url}/a.kml</href></Link></NetworkLink></kml>"},
        {"a.gml": gml},
        files_in(tmp_path / "own"),
    ]
    for files in uploads:
        is_raster = "VRTDataset" in str(files)
        response = send(api, files, to="wgs84", output="tif" if is_raster else "geojson")
        assert response.status_code == 422 or (response.status_code == 200 and not is_raster), files
        assert b"classified" not in response.content, files
    assert website.asked == []


def test_a_sender_who_leaves_takes_the_upload_along(api, server):
    with long_job(server):
        assert send(api, {"a.csv": LIST}, to="egsa87").status_code == 200
        server.await_upload()  # so the small job has overtaken the large one
    server.await_no_uploads()
