"""GPX. <ele> is Z."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from egsa87.crs.wkt import WGS84
from egsa87.errors import InputError, OptionError
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers import columns, markup, shapes
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.layers.layer import Layer, describe
from egsa87.formats.layers.markup import Element
from egsa87.formats.layers.records import Records
from egsa87.formats.layers.shapes import Kind, Shape
from egsa87.geodesy.numeric import Floats
from egsa87.wording import tr

_FEATURES = {"wpt": "waypoints", "rte": "routes", "trk": "tracks"}
_VERTICES = {"rte": ("rtept", "route_points"), "trk": ("trkpt", "track_points")}
_NUMBERS = {
    **dict.fromkeys(("magvar", "geoidheight", "hdop", "vdop", "pdop", "ageofdgpsdata", "course", "speed"), float),
    **dict.fromkeys(("sat", "dgpsid", "number"), int),
}
_OWN_ELEMENTS = {  # in the order that the schema prescribes
    "wpt": ("time", "name", "cmt", "desc", "src", "sym", "type"),
    "trk": ("name", "cmt", "desc", "src", "type"),
}
_ROOT = (
    '<gpx version="1.1" creator="egsa87" xmlns="http://www.topografix.com/GPX/1/1" xmlns:ogr="http://osgeo.org/gdal">\n'
)


def _batches(job: Job) -> Iterator[tuple[markup.Batch, list[Element]]]:
    if job.options.heights in ("ellipsoidal", "orthometric"):
        job.notice(
            "heights-assumed", tr("GPX elevations are taken as ellipsoidal; most receivers write them above sea")
        )
    for batch in markup.read(job, job.input, lambda element: element.name in _FEATURES):
        elements = batch.elements
        markup.require_root(job, elements, "gpx")
        yield batch, elements


def _position(job: Job, point: Element) -> Floats:
    elevation = [element.text for element in point.all("ele")[:1] if element.text.strip()]
    return markup.vertices(job, point, [[point.attributes.get("lon", ""), point.attributes.get("lat", ""), *elevation]])


def edit(job: Job, scratch: Path) -> bool:
    if job.options.densify:
        raise OptionError(tr("--densify would invent fixes in a GPX file; write another format"))
    mover = GeometryMover(job, Evidence(crs=WGS84))
    count = 0
    with markup.create(job.output) as file:
        for batch, elements in _batches(job):
            _move(job, mover, elements)
            count += sum(element.name in _FEATURES and not element.dropped for element in elements)
            batch.write(file)
    describe(job, [(job.input.stem, count)])
    return True


def _move(job: Job, mover: GeometryMover, elements: list[Element]) -> None:
    points = [element for element in elements if element.name in ("wpt", "rtept", "trkpt", "rpt")]
    features = [next((above for above in point.lineage() if above.name in _FEATURES), point) for point in points]
    moved = markup.move(mover, [_position(job, point) for point in points], features)
    for point, ((x, y, z),) in zip(points, moved, strict=True):
        point.attributes.update(lat=repr(float(y)), lon=repr(float(x)))
        if (elevation := point.first("ele")) and not np.isnan(z) and z != float(elevation.text):
            elevation.text = repr(float(z))


def read(job: Job, scratch: Path) -> list[Layer]:
    """Waypoints, routes and tracks, and the points of the last two with their times, under GDAL's layer names."""
    records = Records(job, scratch)
    numbers = dict.fromkeys(_VERTICES, 0)
    for feature in (element for _, elements in _batches(job) for element in elements if element.name in _FEATURES):
        if feature.name == "wpt":
            records.add("waypoints", shapes.run(Kind.Point, _position(job, feature)), _values(feature))
            continue
        records.declare(_FEATURES[feature.name])
        tag, layer = _VERTICES[feature.name]
        numbers[feature.name] += 1
        lines = []
        for number, segment in enumerate(feature.all("trkseg") if feature.name == "trk" else [feature], 1):
            points = segment.all(tag)
            positions = [_position(job, point) for point in points]
            lines.append(shapes.run(Kind.LineString, np.vstack([np.empty((0, 3)), *positions])))
            for point, position in zip(points, positions, strict=True):
                place = {"line": numbers[feature.name], "segment": number}
                records.add(layer, shapes.run(Kind.Point, position), place | _values(point))
        shape = shapes.group(Kind.MultiLineString, lines) if feature.name == "trk" else lines[0]
        records.add(_FEATURES[feature.name], shape, _values(feature))
    return [replace(layer, secondary=layer.name.endswith("_points")) for layer in records.layers(Evidence(crs=WGS84))]


def _values(element: Element) -> dict[str, Any]:
    """The simple elements under a feature, those of its extensions among them."""
    values: dict[str, Any] = {}
    for child in element.children:
        if child.name == "link":
            values[columns.unused_name("link", values)] = child.attributes.get("href")
        if child.name in ("ele", "trkseg", "rtept"):
            continue
        for leaf in (child, *child.descendants()):
            if not leaf.children and leaf.name not in ("link", "extensions", "rpt"):
                values[columns.unused_name(leaf.name, values)] = _typed(leaf, own=leaf is child)
    return values


def _typed(leaf: Element, own: bool) -> Any:
    try:
        return _NUMBERS[leaf.name](leaf.text) if own and leaf.name in _NUMBERS else leaf.text
    except ValueError:
        return leaf.text.strip() or None


def write(job: Job, layers: list[Layer], scratch: Path) -> None:
    """Points become waypoints, and lines tracks."""
    layers = [columns.renamed(job, layer, markup.element_name) for layer in layers if not layer.secondary] or layers
    layers = [columns.as_text_unless(job, layer, lambda f: columns.is_text(f) or _is_time(f)) for layer in layers]
    if len(layers) > 1:
        job.notice("layers-merged", tr("GPX has no layers, so {count} are merged", count=len(layers)))
    with markup.create(job.output) as file:
        file.write(_ROOT)
        for tag in _OWN_ELEMENTS:
            for layer in layers:
                file.writelines(_features(job, layer, tag))
        file.write("</gpx>\n")


def _is_time(field: pa.Field) -> bool:
    return field.name.casefold() == "time" and columns.is_datetime(field)


def _features(job: Job, layer: Layer, tag: str) -> Iterator[str]:
    own = {element: columns.find(layer, element) for element in _OWN_ELEMENTS[tag]}
    if not any(map(_is_time, layer.fields)):
        own.pop("time", None)
    extensions = [field.name for field in layer.fields if field.name not in own.values()]
    own["name"] = own["name"] or columns.find(layer, "id")
    for shape, values in layer.features():
        members = _members(job, layer, shape)
        texts = {name: markup.escaped(job, value) for name, value in values.items() if value is not None}
        details = "".join(f"<{element}>{texts[name]}</{element}>" for element, name in own.items() if name in texts)
        if more := "".join(f"<ogr:{name}>{texts[name]}</ogr:{name}>" for name in extensions if name in texts):
            details += f"<extensions>{more}</extensions>"
        if tag == "wpt":
            yield from (_point(tag, part.vertices[0], details) for part in members if part.kind is Kind.Point)
        elif lines := [part.vertices for part in members if part.kind is Kind.LineString]:
            segments = ("".join(_point("trkpt", vertex) for vertex in line) for line in lines)
            yield f"<trk>{details}\n" + "".join(f"<trkseg>\n{points}</trkseg>\n" for points in segments) + "</trk>\n"


def _members(job: Job, layer: Layer, shape: Shape | None) -> list[Shape]:
    members = [member for member in shape.members() if not member.empty] if shape else []
    if any(member.kind is Kind.Polygon for member in members):
        raise InputError(
            tr(
                "{name}: layer {layer} has polygons, and GPX holds only points and lines; write .kml",
                name=job.name,
                layer=layer.name,
            ),
            code="cannot-hold",
        )
    if not members:
        job.notice(
            "left-out", tr("layer {layer}: GPX has no place for its features that have no geometry", layer=layer.name)
        )
    elif len(members) > 1 and any(member.kind is Kind.Point for member in members):
        job.notice(
            "geometry-changed", tr("layer {layer}: each point of a feature is a waypoint of its own", layer=layer.name)
        )
    return members


def _point(tag: str, vertex: Floats, details: str = "") -> str:
    x, y, *z = vertex.tolist()
    elevation = f"<ele>{z[0]!r}</ele>" if z and not np.isnan(z[0]) else ""
    return f'<{tag} lat="{y!r}" lon="{x!r}">{elevation}{details}</{tag}>\n'
