"""GPX. Z is <ele>, unless `gpx_heights` says otherwise."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from egsa87.crs.wkt import WGS84
from egsa87.errors import InputError, OptionError
from egsa87.files.refusals import damaged
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers import columns, gpx_heights, markup, shapes
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.layers.gpx_heights import Heights
from egsa87.formats.layers.layer import Layer, describe
from egsa87.formats.layers.markup import Element
from egsa87.formats.layers.records import Records
from egsa87.formats.layers.shapes import Kind, Shape
from egsa87.geodesy.numeric import Floats
from egsa87.wording import tr

_FEATURES = {"wpt": "waypoints", "rte": "routes", "trk": "tracks"}
_POINTS = ("wpt", "rtept", "trkpt", "rpt")  # the last is Garmin's, within a route's extensions
_VERTICES = {"rte": ("rtept", "route_points"), "trk": ("trkpt", "track_points")}
_NUMBERS = {
    **dict.fromkeys(("magvar", "geoidheight", "hdop", "vdop", "pdop", "ageofdgpsdata", "course", "speed"), float),
    **dict.fromkeys(("sat", "dgpsid", "number"), int),
}
_OWN_ELEMENTS = {  # in the order that the schema prescribes
    "wpt": ("time", "geoidheight", "name", "cmt", "desc", "src", "sym", "type"),
    "trk": ("name", "cmt", "desc", "src", "type"),
}
_ROOT = (
    '<gpx version="1.1" creator="egsa87" xmlns="http://www.topografix.com/GPX/1/1" xmlns:ogr="http://osgeo.org/gdal">\n'
)


def _batches(job: Job) -> Iterator[tuple[markup.Batch, list[Element]]]:
    for batch in markup.read(job, job.input, lambda element: element.name in _FEATURES):
        elements = batch.elements
        markup.require_root(job, elements, "gpx")
        yield batch, elements


def _position(job: Job, point: Element) -> Floats:
    elevation = [element.text for element in point.all("ele")[:1] if element.text.strip()]
    return markup.vertices(job, point, [[point.attributes.get("lon", ""), point.attributes.get("lat", ""), *elevation]])


def _separation(job: Job, point: Element) -> float:
    """NaN if it is not given, or not needed."""
    element = point.first("geoidheight")
    if not (element and element.text.strip() and gpx_heights.needs_ellipsoidal(job)):
        return np.nan
    if not re.fullmatch(r"[-+]?[0-9]{1,3}(\.[0-9]*)?", text := element.text.strip()):
        raise damaged(job.name, tr("line {line}: {text!r} is not a geoid height", line=element.line, text=text[:60]))
    return float(text)


def _positions(job: Job, points: list[Element]) -> tuple[Floats, Floats]:
    """Rows of λ, φ and <ele>, and each point's <geoidheight>."""
    rows = np.vstack([np.empty((0, 3)), *(_position(job, point) for point in points)])
    return rows, np.array([_separation(job, point) for point in points])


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
    """<ele> stays above sea level, so it changes only where <geoidheight> gives an ellipsoidal height."""
    points = [element for element in elements if element.name in _POINTS]
    features = [next((above for above in point.lineage() if above.name in _FEATURES), point) for point in points]
    rows, separations = _positions(job, points)
    if gpx_heights.needs_ellipsoidal(job) and (np.isnan(separations) & ~np.isnan(rows[:, 2])).any():
        gpx_heights.note_kept(job)
    rows[:, 2] += np.nan_to_num(separations)
    moved = markup.move(mover, list(rows[:, None]), features)
    for point, ((x, y, z),), h, separation in zip(points, moved, rows[:, 2], separations, strict=True):
        point.attributes.update(lat=repr(float(y)), lon=repr(float(x)))
        elevation, geoid = point.first("ele"), point.first("geoidheight")
        if not (elevation and geoid and np.isfinite(z + separation)):
            continue
        if job.options.heights == "orthometric":
            elevation.text, geoid.text = f"{z:.4f}", f"{h - z:.4f}"
        elif abs(z - h) > 1e-6:
            elevation.text = f"{z - separation:.4f}"


def read(job: Job, scratch: Path) -> list[Layer]:
    """Waypoints, routes and tracks, and the points of the last two with their times, under GDAL's layer names."""
    records, numbers = Records(job, scratch), dict.fromkeys(_VERTICES, 0)
    converted = gpx_heights.needs_ellipsoidal(job) and job.writes is not None

    def values(element: Element) -> dict[str, Any]:
        """Once Z is no longer <ele>, the receiver's geoid height must not be added to it."""
        found = _values(element)
        return {"receiver_geoidheight" if key == "geoidheight" and converted else key: found[key] for key in found}

    for feature, places in _placed_features(job):
        if feature.name == "wpt":
            records.add("waypoints", shapes.run(Kind.Point, places[feature]), values(feature))
            continue
        records.declare(_FEATURES[feature.name])
        tag, layer = _VERTICES[feature.name]
        numbers[feature.name] += 1
        lines = []
        for number, segment in enumerate(feature.all("trkseg") if feature.name == "trk" else [feature], 1):
            points = segment.all(tag)
            lines.append(shapes.run(Kind.LineString, np.vstack([np.empty((0, 3)), *(places[p] for p in points)])))
            for point in points:
                place = {"line": numbers[feature.name], "segment": number}
                records.add(layer, shapes.run(Kind.Point, places[point]), place | values(point))
        shape = shapes.group(Kind.MultiLineString, lines) if feature.name == "trk" else lines[0]
        records.add(_FEATURES[feature.name], shape, _values(feature))
    return [replace(layer, secondary=layer.name.endswith("_points")) for layer in records.layers(Evidence(crs=WGS84))]


def _placed_features(job: Job) -> Iterator[tuple[Element, dict[Element, Floats]]]:
    """Each feature, with the positions of the points in its batch."""
    reading = gpx_heights.Reading(job)
    for _, elements in _batches(job):
        points = [element for element in elements if element.name in _POINTS[:-1]]
        rows, separations = _positions(job, points)
        rows[:, 2] = reading.heights(rows, separations)
        places = dict(zip(points, rows[:, None], strict=True))
        yield from ((element, places) for element in elements if element.name in _FEATURES)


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
    heights = gpx_heights.Writing(job, layer)
    if layer.height_kind != "keep" or heights.ellipsoidal:
        own.pop("geoidheight", None)  # it would not go with the new <ele>
    extensions = [field.name for field in layer.fields if field.name not in own.values()]
    own["name"] = own["name"] or columns.find(layer, "id")
    for shape, values in layer.features():
        members = _members(job, layer, shape)
        texts = {name: markup.escaped(job, value) for name, value in values.items() if value is not None}
        details = {element: texts[name] for element, name in own.items() if name in texts}
        more = {name: texts[name] for name in extensions if name in texts}
        if tag == "wpt":
            for part in (part for part in members if part.kind is Kind.Point):
                yield _point(tag, part.vertices[0], heights.of(part.vertices)[0], details, more)
        elif lines := [part.vertices for part in members if part.kind is Kind.LineString]:
            yield f"<trk>{_content(tag, details, more)}\n"
            for line in lines:
                points = (_point("trkpt", *each, {}, {}) for each in zip(line, heights.of(line), strict=True))
                yield f"<trkseg>\n{''.join(points)}</trkseg>\n"
            yield "</trk>\n"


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


def _point(tag: str, vertex: Floats, heights: Heights, details: dict[str, str], more: dict[str, str]) -> str:
    x, y = vertex[:2].tolist()
    elevation, separation, ellipsoidal = (None if np.isnan(value) else repr(value) for value in heights)
    details = details | ({"geoidheight": separation} if separation else {})
    more = more | ({"h_ellipsoidal": ellipsoidal} if ellipsoidal else {})
    content = (f"<ele>{elevation}</ele>" if elevation else "") + _content("wpt", details, more)
    return f'<{tag} lat="{y!r}" lon="{x!r}">{content}</{tag}>\n'


def _content(tag: str, details: dict[str, str], more: dict[str, str]) -> str:
    """The texts are escaped already."""
    own = "".join(f"<{name}>{details[name]}</{name}>" for name in _OWN_ELEMENTS[tag] if name in details)
    extensions = "".join(f"<ogr:{name}>{text}</ogr:{name}>" for name, text in more.items())
    return own + (f"<extensions>{extensions}</extensions>" if extensions else "")
