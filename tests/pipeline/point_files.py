"""Points written to, and read from, every kind of file, by other libraries or by hand."""

import csv
import json
import zipfile
from functools import reduce
from operator import xor
from typing import NamedTuple
from xml.etree import ElementTree

import ezdxf
import numpy as np
import openpyxl
import polars
import pyogrio.raw
import pyproj
import shapely

import egsa87
from tests import instrument_files

LOGS = (".nmea", ".pos", ".rw5", ".mrk", ".sum", ".snx")
"""Degrees and h, with no place for a mark."""
GRIDS = (".gsi", ".xml")
"""E, N and an elevation."""
HEADED = (".csv", ".xlsx", ".ods", ".parquet")
"""Their header can name the kind of height."""
CRS = {"htrs07": "EPSG:4326", "egsa87": "EPSG:2100"}


class Point(NamedTuple):
    x: float
    y: float
    z: float | None = None
    marked: bool = False


class Sample(NamedTuple):
    points: list[Point]
    system: str
    height_header: str = "z"

    def columns(self):
        x, y, z, marked = map(list, zip(*self.points, strict=True))
        columns = {"id": [f"P{n}" for n in range(len(x))]}
        columns |= {"lat": y, "lon": x} if self.system == "htrs07" else {"E": x, "N": y}
        if any(value is not None for value in z):
            columns[self.height_header] = z
        return columns | ({"status": list(map(_status, marked))} if any(marked) else {})

    def rows(self):
        columns = self.columns()
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _status(marked):
    return "approximate" if marked else "official"


def _position(point):
    return [value for value in point[:3] if value is not None]


def _write_text(path, sample):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(sample.rows())


def _write_workbook(path, sample):
    book = openpyxl.Workbook()
    for row in sample.rows():
        book.active.append(row)
    book.save(path)


def _write_ods(path, sample):
    columns = sample.columns()
    pyogrio.raw.write(
        path, None, [np.array(c, object if isinstance(c[0], str) else float) for c in columns.values()], list(columns)
    )


def _write_json(path, sample):
    records = [
        {"id": f"P{n}", "x": p.x, "y": p.y, "z": p.z, "status": _status(p.marked), "attributes": {}}
        for n, p in enumerate(sample.points)
    ]
    path.write_text(json.dumps(records), encoding="utf-8")


def _write_nmea(path, sample):
    lines = []
    for n, (lon, lat, h, _) in enumerate(sample.points):
        place = f"{int(lat):02}{lat % 1 * 60:011.8f},N,{int(lon):03}{lon % 1 * 60:011.8f},E"
        body = f"GPGGA,10000{n}.00,{place},4,12,0.8,{h - 30:.3f},M,30.000,M,1.0,0001"
        lines.append(f"${body}*{reduce(xor, body.encode()):02X}\n")
    path.write_text("".join(lines), encoding="ascii")


def _write_pos(path, sample):
    header = "%  GPST          latitude(deg) longitude(deg)  height(m)   Q  ns   sdn(m)   sde(m)   sdu(m)\n"
    rows = (
        f"2025/03/01 10:00:0{n}.000 {p.y:.9f} {p.x:.9f} {p.z:.4f} 1 12 0.01 0.01 0.02\n"
        for n, p in enumerate(sample.points)
    )
    path.write_text(header + "".join(rows), encoding="ascii")


def _write_with_gdal(path, sample):
    columns = {name: cells for name, cells in sample.columns().items() if name in ("id", "status")}
    has_z = {point.z is not None for point in sample.points}
    pyogrio.raw.write(
        path,
        shapely.to_wkb([shapely.Point(_position(point)) for point in sample.points]),
        [np.array(cells, object) for cells in columns.values()],
        ["name" if name == "id" else name for name in columns],
        crs=CRS[sample.system],
        driver="OpenFileGDB" if path.suffix == ".gdb" else None,
        geometry_type="Unknown" if len(has_z) > 1 else "Point Z" if True in has_z else "Point",
    )


def _write_zip(path, sample):
    parts = path.parent / "parts"
    parts.mkdir()
    _write_with_gdal(parts / "points.shp", sample)
    with zipfile.ZipFile(path, "w") as archive:
        for part in parts.iterdir():
            archive.write(part, part.name)


def _kml(sample):
    mark = '<ExtendedData><Data name="status"><value>approximate</value></Data></ExtendedData>'
    placemarks = "".join(
        f"<Placemark><name>P{n}</name>{mark * p.marked}"
        f"<Point><coordinates>{','.join(map(str, _position(p)))}</coordinates></Point></Placemark>\n"
        for n, p in enumerate(sample.points)
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n{placemarks}</Document></kml>'


def _write_kmz(path, sample):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("doc.kml", _kml(sample))


def _write_gpx(path, sample):
    mark = "<extensions><ogr:status>approximate</ogr:status></extensions>"
    waypoints = "".join(
        f'<wpt lat="{p.y}" lon="{p.x}">{f"<ele>{p.z}</ele><geoidheight>0</geoidheight>" * (p.z is not None)}'
        f"<name>P{n}</name>{mark * p.marked}</wpt>\n"
        for n, p in enumerate(sample.points)
    )
    spaces = 'xmlns="http://www.topografix.com/GPX/1/1" xmlns:ogr="http://osgeo.org/gdal"'
    path.write_text(f'<gpx version="1.1" creator="test" {spaces}>\n{waypoints}</gpx>', encoding="utf-8")


def _write_dxf(path, sample):
    drawing = ezdxf.new("R2010", units=6)
    for point in sample.points:
        drawing.modelspace().add_point(_position(point))
        if point.marked:
            drawing.modelspace().add_text("approximate", dxfattribs={"layer": "STATUS", "insert": _position(point)})
    drawing.saveas(path)


def _write_topojson(path, sample):
    points = [
        {"type": "Point", "coordinates": _position(p), "properties": {"name": f"P{n}", "status": _status(p.marked)}}
        for n, p in enumerate(sample.points)
    ]
    objects = {"points": {"type": "GeometryCollection", "geometries": points}}
    crs = {"type": "name", "properties": {"name": CRS[sample.system]}}
    path.write_text(json.dumps({"type": "Topology", "crs": crs, "objects": objects, "arcs": []}), encoding="utf-8")


def _write_geoparquet(path, sample):
    columns = {name: cells for name, cells in sample.columns().items() if name in ("id", "status")}
    columns["geometry"] = [shapely.to_wkb(shapely.Point(_position(point)), flavor="iso") for point in sample.points]
    described = {"encoding": "WKB", "crs": pyproj.CRS(CRS[sample.system]).to_json_dict()}
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": described}}
    polars.DataFrame(columns).write_parquet(path, metadata={"geo": json.dumps(geo)})


def _read_geoparquet(path):
    rows = polars.read_parquet(path).to_dicts()
    return [Point(*shapely.from_wkb(r["geometry"]).coords[0], marked=r.get("status") == "approximate") for r in rows]


def crs_of(path):
    if path.suffix == ".geoparquet":
        return pyproj.CRS(json.loads(polars.read_parquet_metadata(path)["geo"])["columns"]["geometry"]["crs"])
    return pyogrio.read_info(path)["crs"]


WRITERS = {
    ".topojson": _write_topojson,
    ".geoparquet": _write_geoparquet,
    ".gdb": _write_with_gdal,
    ".csv": _write_text,
    ".xlsx": _write_workbook,
    ".ods": _write_ods,
    ".parquet": lambda path, sample: polars.DataFrame(sample.columns()).write_parquet(path),
    ".nmea": _write_nmea,
    ".pos": _write_pos,
    **dict.fromkeys((".shp", ".gpkg", ".geojson", ".gml", ".fgb"), _write_with_gdal),
    ".zip": _write_zip,
    ".kml": lambda path, sample: path.write_text(_kml(sample), encoding="utf-8"),
    ".kmz": _write_kmz,
    ".gpx": _write_gpx,
    ".dxf": _write_dxf,
    ".json": _write_json,
    **dict.fromkeys(
        instrument_files.TEXTS,
        lambda path, sample: path.write_text(instrument_files.TEXTS[path.suffix](sample.points), encoding="ascii"),
    ),
}


def write(path, sample):
    """A format that no other library here writes gets its sample from its own writer."""
    if path.suffix in WRITERS:
        WRITERS[path.suffix](path, sample)
    else:
        _write_text(text := path.with_name("seed.csv"), sample)
        egsa87.convert(text, path, source=sample.system, to=sample.system, heights="keep")
    return path


def _from_rows(rows):
    """The first columns whose headers name an axis or a height."""

    def cell(row, *names):
        found = (value for key, value in row.items() if key.lower().partition("_")[0] in names)
        return next((float(value) for value in found if value not in (None, "")), None)

    return [
        Point(
            cell(row, "e", "lon", "x"),
            cell(row, "n", "lat", "y"),
            cell(row, "h", "z"),
            row.get("status") == "approximate",
        )
        for row in rows
    ]


def _read_text(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return _from_rows(csv.DictReader(file))


def _read_workbook(path):
    header, *rows = openpyxl.load_workbook(path).active.values
    return _from_rows(dict(zip(header, row, strict=True)) for row in rows)


def _read_with_gdal(path):
    points = []
    for layer, _ in pyogrio.list_layers(path):
        meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer)
        statuses = dict(zip(meta["fields"], columns, strict=True)).get("status", [None] * len(shapes))
        for shape, status in zip(shapely.from_wkb(shapes), statuses, strict=True):
            points.append(Point(*shape.coords[0], marked=status == "approximate"))
    return points


def _is_marked(element):
    return any(
        "status" in (inner.get("name"), inner.tag.rpartition("}")[2])
        and "".join(inner.itertext()).strip() == "approximate"
        for inner in element.iter()
    )


def _read_kml(text):
    return [
        Point(*map(float, placemark.findtext(".//{*}coordinates").split(",")), marked=_is_marked(placemark))
        for placemark in ElementTree.fromstring(text).iterfind(".//{*}Placemark")
    ]


def _read_kmz(path):
    with zipfile.ZipFile(path) as archive:
        return _read_kml(archive.read("doc.kml"))


def _read_gpx(path, sea_level=False):
    def height(point):
        ele, geoid = (
            point.findtext("{*}ele") or point.findtext(".//{*}h_ellipsoidal"),
            point.findtext("{*}geoidheight", "0"),
        )
        return ele and float(ele) + (0 if sea_level else float(geoid))

    return [
        Point(float(w.get("lon")), float(w.get("lat")), height(w), _is_marked(w))
        for w in ElementTree.parse(path).iterfind("{*}wpt")
    ]


def _read_dxf(path):
    space = ezdxf.readfile(path).modelspace()
    marks = [text.dxf.insert.vec2 for text in space.query('TEXT[layer=="STATUS" & text=="approximate"]')]
    places = [point.dxf.location for point in space.query("POINT")]
    return [Point(*place, any(place.vec2.distance(mark) < 0.001 for mark in marks)) for place in places]


READERS = {
    ".geoparquet": _read_geoparquet,
    ".csv": _read_text,
    ".xlsx": _read_workbook,
    ".parquet": lambda path: _from_rows(polars.read_parquet(path).to_dicts()),
    **dict.fromkeys((".shp", ".zip", ".gpkg", ".geojson", ".gml", ".fgb"), _read_with_gdal),
    ".kml": lambda path: _read_kml(path.read_bytes()),
    ".kmz": _read_kmz,
    ".gpx": _read_gpx,
    ".dxf": _read_dxf,
    ".json": lambda path: _from_rows(json.loads(path.read_bytes())),
    **dict.fromkeys(GRIDS, lambda path: [Point(*each) for each in instrument_files.POINTS[path.suffix](path)]),
}


def read(path, system, *, sea_level=False):
    """From west to east. A format that no other library here reads goes through its own reader."""
    if path.suffix not in READERS:
        egsa87.convert(path, path := path.with_name("back.csv"), source=system, to=system, heights="keep")
    points = _read_gpx(path, sea_level) if path.suffix == ".gpx" else READERS[path.suffix](path)
    return sorted(points, key=lambda point: point.x)
