"""KML and KMZ. GDAL would load a document whole, and reproject with its plain shift on the way out."""

import shutil
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa

from egsa87.crs.wkt import WGS84
from egsa87.errors import InputError
from egsa87.files import archive
from egsa87.files.refusals import damaged
from egsa87.files.scratch import new_folder
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers import columns, markup, shapes
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.layers.layer import Layer, describe
from egsa87.formats.layers.markup import Element
from egsa87.formats.layers.records import Records
from egsa87.formats.layers.shapes import MULTIPLE, Kind, Shape
from egsa87.geodesy.numeric import Floats
from egsa87.model.datums import HTRS07
from egsa87.wording import listed, tr

_TAKEN_BY_GDAL = ("timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder")
"""GDAL 3.6 has fields of these names and of its own types, and loses the values of an attribute that shares one."""
_MAIN = PurePosixPath("doc.kml")
_GEOMETRIES = ("Point", "LineString", "LinearRing", "Polygon", "MultiGeometry", "Track", "MultiTrack", "Model")
_LOCATION = ("longitude", "latitude", "altitude")
_TEXTS = {"name": "Name", "description": "description", "address": "address", "phoneNumber": "phoneNumber"}
_TIMES = {"when": "timestamp", "begin": "begin", "end": "end"}
_ONLY_IN_KML = {
    "Style": tr("styles"),
    **dict.fromkeys(("LookAt", "Camera"), tr("views")),
    **dict.fromkeys(("GroundOverlay", "PhotoOverlay", "ScreenOverlay"), tr("overlays")),
    "NetworkLink": tr("network links, which are not followed"),
    "Model": tr("3D models"),
    "Track": tr("the times along tracks"),
    "Tour": tr("tours"),
}
_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("int", "uint", "short", "ushort"), int),
    **dict.fromkeys(("float", "double"), float),
    "bool": lambda text: ("0", "false", "1", "true").index(text.strip()) > 1,
}
_OUTLINE = (
    '<Style id="outline"><LineStyle><color>ff0000ff</color><width>2</width></LineStyle>'
    "<PolyStyle><fill>0</fill></PolyStyle></Style>\n"
)


def _unpacked(job: Job, scratch: Path) -> tuple[archive.Members, list[PurePosixPath]]:
    """The input's files, and which of them are KML."""
    members = archive.unpack(job.input, job.name, scratch) if job.input.suffix.lower() == ".kmz" else {_MAIN: job.input}
    documents = [name for name in members if name.suffix.lower() == ".kml"]
    if not documents:
        raise InputError(tr("{name} holds no KML document", name=job.name), code="wrong-format")
    return members, documents


def _batches(job: Job, path: Path) -> Iterator[tuple[markup.Batch, list[Element]]]:
    for batch in markup.read(job, path, lambda element: element.name in ("Placemark", "Schema")):
        elements = batch.elements
        markup.require_root(job, elements, "kml")
        yield batch, elements


def _positions(job: Job, element: Element) -> Floats:
    """Of a <coordinates>, a track's <coord> or a model's <Location>."""
    if element.name == "coordinates":
        tuples = " ".join(element.text.split()).replace(", ", ",").replace(" ,", ",").split()
        return markup.vertices(job, element, (words.split(",") for words in tuples))
    if element.name == "coord":
        return markup.vertices(job, element, filter(None, [element.text.split()]))
    return markup.vertices(job, element, [[part.text for name in _LOCATION for part in element.all(name)]])


def _holds_positions(element: Element) -> bool:
    """A user's own data may have elements of the same names."""
    within = element.parent.name if element.parent else ""
    return element.name in ("coordinates", "coord", "Location") and within in _GEOMETRIES


def _warn_of_heights(job: Job) -> None:
    if job.options.heights in ("ellipsoidal", "orthometric"):
        job.notice(
            "heights-assumed", tr("KML altitudes are taken as ellipsoidal; Google Earth's are above sea or ground")
        )


def edit(job: Job, scratch: Path) -> bool:
    members, documents = _unpacked(job, scratch)
    if job.output.suffix.lower() == ".kml" and len(documents) > 1:
        return False
    _warn_of_heights(job)
    mover = GeometryMover(job, Evidence(crs=WGS84))
    count = 0
    for name in documents:
        copy = new_folder(scratch) / "doc.kml"
        with markup.create(copy) as file:
            for batch, elements in _batches(job, members[name]):
                _move(job, mover, elements)
                count += sum(element.name == "Placemark" and not element.dropped for element in elements)
                batch.write(file)
        members[name] = copy
    if job.output.suffix.lower() == ".kmz":
        archive.pack(members, job.output)
    else:
        shutil.move(members.pop(documents[0]), job.output)
        if members:
            job.notice("left-out", tr("only KMZ has a place for {names}", names=listed(map(str, members))))
    describe(job, [(job.input.stem, count)])
    return True


def _move(job: Job, mover: GeometryMover, elements: list[Element]) -> None:
    holders = [element for element in elements if _holds_positions(element)]
    runs = [mover.densified(_positions(job, element)) for element in holders]
    features = [next((above for above in e.lineage() if above.name == "Placemark"), e) for e in holders]
    for element, run in zip(holders, markup.move(mover, runs, features), strict=True):
        if element.name == "Location":
            for name, value in zip(_LOCATION, run[0].tolist(), strict=True):
                for part in element.all(name):
                    part.text = repr(value)
        else:
            element.text = markup.spelled(run, "," if element.name == "coordinates" else " ")
    if job.source and job.source.datum is not HTRS07 and any(e.name in ("LookAt", "GroundOverlay") for e in elements):
        job.notice("not-moved", tr("KML views and overlays are copied as they are, not moved"))


def read(job: Job, scratch: Path) -> list[Layer]:
    """A layer for each folder; or one layer, with an attribute `folder`, if the output holds only one."""
    members, documents = _unpacked(job, scratch)
    _warn_of_heights(job)
    records, target = Records(job, scratch), job.writes
    merges = target is None or target.kind == "list" or not target.many_layers or target.title == "GeoJSON"
    apart = job.options.layer is not None or not merges
    folders: dict[Element | None, str] = {}
    parsers: dict[tuple[str, str], Callable[[str], Any]] = {}
    lost: set[str] = set()
    for element in (e for name in documents for _, elements in _batches(job, members[name]) for e in elements):
        parent = element.parent
        if element.name in _ONLY_IN_KML:
            lost.add(_ONLY_IN_KML[element.name])
        elif element.name == "name" and parent and parent.name in ("Folder", "Document"):
            folders[parent] = element.text.strip()
        elif element.name == "SimpleField" and parent:
            key = parent.attributes.get("id") or parent.attributes.get("name", ""), element.attributes.get("name", "")
            parsers[key] = _PARSERS.get(element.attributes.get("type", "").removeprefix("xsd:"), str)
        elif element.name == "Placemark":
            folder = next(filter(None, map(folders.get, element.lineage())), job.input.stem)
            values = _values(element, parsers)
            if not apart and any(map(_is_folder, element.lineage())):
                values[columns.unused_name("folder", values)] = folder
            shape = next((_shape(job, child) for child in element.children if child.name in _GEOMETRIES), None)
            records.add(folder if apart else job.input.stem, shape, values)
    if lost:
        job.notice("left-out", tr("only a copy in KML keeps its {names}", names=listed(sorted(lost))))
    return records.layers(Evidence(crs=WGS84))


def _is_folder(element: Element) -> bool:
    nested = element.parent is not None and element.parent.parent is not None
    return element.name == "Folder" or (element.name == "Document" and nested)


def _values(placemark: Element, parsers: dict[tuple[str, str], Callable[[str], Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {"Name": None}
    data: list[tuple[str, Any]] = []
    for element in placemark.descendants():
        parent = element.parent or placemark
        if parent is placemark and element.name in _TEXTS:
            values[_TEXTS[element.name]] = element.text
        elif parent.name in ("TimeStamp", "TimeSpan") and parent.parent is placemark and element.name in _TIMES:
            values[_TIMES[element.name]] = element.text.strip()
        elif element.name == "value" and parent.name == "Data" and not element.children:
            data.append((parent.attributes.get("name", ""), element.text))
        elif element.name == "SimpleData":
            name, schema = element.attributes.get("name", ""), parent.attributes.get("schemaUrl", "")
            try:
                data.append((name, parsers.get((schema.rpartition("#")[2], name), str)(element.text)))
            except ValueError:
                data.append((name, element.text.strip() or None))
        elif _starts_own_data(element, parent):
            data += _own_data(element)
    if "id" in placemark.attributes:
        data.append(("kml_id", placemark.attributes["id"]))
    for name, value in data:
        values[name if values.get(name) in (None, value) else columns.unused_name(name, values)] = value
    return values


def _starts_own_data(element: Element, parent: Element) -> bool:
    in_value = parent.name == "value" and parent.parent is not None and parent.parent.name == "Data"
    return in_value or (parent.name == "ExtendedData" and element.name not in ("Data", "SchemaData"))


def _own_data(top: Element) -> Iterator[tuple[str, str]]:
    """XML of the user's own, however deep: each text under its element's name, and each attribute after that name."""
    for element in (top, *top.descendants()):
        if element.text.strip():
            yield element.name, element.text
        for name, value in element.attributes.items():
            if not name.startswith(("xmlns", "xsi:")):
                yield f"{element.name}_{name.rpartition(':')[2]}", value


def _shape(job: Job, element: Element) -> Shape:
    if element.name in ("MultiGeometry", "MultiTrack"):
        parts = [_shape(job, child) for child in element.children if child.name in _GEOMETRIES]
        kinds = {part.kind for part in parts}
        one_kind = MULTIPLE.get(kinds.pop()) if len(kinds) == 1 else None
        return shapes.group(one_kind or Kind.GeometryCollection, parts)
    if element.name == "Polygon":
        borders = element.all("outerBoundaryIs") + element.all("innerBoundaryIs")
        rings = [_shape(job, ring) for border in borders for ring in border.all("LinearRing")]
        return shapes.group(Kind.Polygon, [_closed(ring) for ring in rings if len(ring.vertices)])
    runs = [_positions(job, child) for child in element.children if _holds_positions(child)]
    vertices = np.vstack([np.empty((0, 3)), *runs])
    if element.name not in ("Point", "Model"):
        return shapes.run(Kind.LineString, vertices)
    if len(vertices) > 1:
        raise damaged(
            job.name, tr("line {line}: a point has {count} positions", line=element.line, count=len(vertices))
        )
    return shapes.run(Kind.Point, vertices)


def _closed(ring: Shape) -> Shape:
    """Google Earth draws a ring whose last position is left out; other formats do not allow it."""
    if (ring.vertices[0, :2] == ring.vertices[-1, :2]).all():
        return ring
    return ring._replace(vertices=np.vstack([ring.vertices, ring.vertices[:1]]))


def write(job: Job, layers: list[Layer], scratch: Path) -> None:
    zipped = job.output.suffix.lower() == ".kmz"
    path = new_folder(scratch) / "doc.kml" if zipped else job.output
    layers = [columns.renamed(job, layer, reserved=_TAKEN_BY_GDAL) for layer in layers]
    layers = [columns.as_text_unless(job, layer, partial(_has_type, layer)) for layer in layers]
    with markup.create(path) as file:
        file.write('<kml xmlns="http://www.opengis.net/kml/2.2">\n<Document>\n')
        file.write(f"<name>{markup.escaped(job, job.output.stem)}</name>\n")
        if any(layer.kinds - {Kind.Point} for layer in layers):
            file.write(_OUTLINE)
        # In a KMZ, GDAL finds a schema only inside its layer, and only a Document may hold one.
        schemas = [_schema(layer, f"layer{number}") for number, layer in enumerate(layers)]
        container = "Document" if zipped else "Folder"
        file.writelines([] if zipped else schemas)
        for number, layer in enumerate(layers):
            file.write(f"<{container}><name>{markup.escaped(job, layer.name)}</name>\n{schemas[number] * zipped}")
            file.writelines(_placemarks(job, layer, f"layer{number}"))
            file.write(f"</{container}>\n")
        file.write("</Document>\n</kml>\n")
    if zipped:
        archive.pack({_MAIN: path}, job.output)


def _has_type(layer: Layer, field: pa.Field) -> bool:
    """KML's integers have 32 bits."""
    if field.type == pa.int64():
        return all(abs(value) < 2**31 for value in columns.values_of(layer, field.name))
    return columns.is_plain(field)


def _own_elements(layer: Layer) -> dict[str, str]:
    """The columns that go into <name> and <description>, and not among the data."""
    found = {element: columns.find(layer, element) for element in ("name", "description")}
    return {element: column for element, column in found.items() if column}


def _schema(layer: Layer, identifier: str) -> str:
    def type_name(type: pa.DataType) -> str:
        if pa.types.is_integer(type):
            return "int"
        return "double" if pa.types.is_floating(type) else "bool" if type == pa.bool_() else "string"

    own = _own_elements(layer).values()
    fields = "".join(
        f'  <SimpleField name={markup.quoted(field.name)} type="{type_name(field.type)}"/>\n'
        for field in layer.fields
        if field.name not in own
    )
    return fields and f'<Schema name={markup.quoted(layer.name)} id="{identifier}">\n{fields}</Schema>\n'


def _placemarks(job: Job, layer: Layer, schema: str) -> Iterator[str]:
    own = _own_elements(layer)
    label = own.get("name") or columns.find(layer, "id")
    quoted = {field.name: markup.quoted(field.name) for field in layer.fields if field.name not in own.values()}
    for shape, values in layer.features():
        texts = {name: markup.escaped(job, _text_of(v)) for name, v in values.items() if v is not None}
        yield "<Placemark>"
        for element, column in (("name", label), ("description", own.get("description"))):
            if column in texts:
                yield f"<{element}>{texts[column]}</{element}>"
        if shape and shape.kind is not Kind.Point:
            yield "<styleUrl>#outline</styleUrl>"
        data = "".join(
            f"<SimpleData name={quoted[name]}>{texts[name]}</SimpleData>" for name in quoted if name in texts
        )
        if data:
            yield f'<ExtendedData><SchemaData schemaUrl="#{schema}">{data}</SchemaData></ExtendedData>'
        if shape and shape.empty:
            job.notice("geometry-changed", tr("layer {layer}: empty geometries are written as none", layer=layer.name))
        elif shape:
            yield _geometry(shape)
        yield "</Placemark>\n"


def _text_of(value: object) -> str:
    """GDAL 3.6 reads the word true as 0."""
    return columns.text_of(int(value) if isinstance(value, bool) else value)


def _geometry(shape: Shape, tag: str = "") -> str:
    if shape.kind in (Kind.Point, Kind.LineString):
        tag = tag or shape.kind.name
        return f"<{tag}><coordinates>{markup.spelled(shape.vertices, ',')}</coordinates></{tag}>"
    if shape.kind is Kind.Polygon:
        outer, *inner = (_geometry(ring, "LinearRing") for ring in shape.parts)
        holes = "".join(f"<innerBoundaryIs>{ring}</innerBoundaryIs>" for ring in inner)
        return f"<Polygon><outerBoundaryIs>{outer}</outerBoundaryIs>{holes}</Polygon>"
    return f"<MultiGeometry>{''.join(_geometry(part) for part in shape.parts if not part.empty)}</MultiGeometry>"
