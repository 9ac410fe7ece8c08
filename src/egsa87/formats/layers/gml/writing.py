"""GML 3.2 simple features, with their schema.

GDAL's writer takes one layer from pyogrio, and leaves out a CRS that has no EPSG code.
"""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pyarrow as pa

from egsa87.formats.job import Job
from egsa87.formats.layers import columns, markup
from egsa87.formats.layers.edges import straightened
from egsa87.formats.layers.labels import crs_name, north_first
from egsa87.formats.layers.layer import BATCH, Layer
from egsa87.formats.layers.shapes import Kind, Shape
from egsa87.geodesy.numeric import Floats
from egsa87.wording import tr

_NAMESPACES = 'xmlns:ogr="http://ogr.maptools.org/" xmlns:gml="http://www.opengis.net/gml/3.2"'
_GEOMETRY, _ID = "geometryProperty", "gml_id"
_COLLECTIONS = {
    Kind.MultiPoint: ("MultiPoint", "pointMember"),
    Kind.MultiLineString: ("MultiCurve", "curveMember"),
    Kind.MultiCurve: ("MultiCurve", "curveMember"),
    Kind.CompoundCurve: ("CompositeCurve", "curveMember"),
    Kind.MultiPolygon: ("MultiSurface", "surfaceMember"),
    Kind.MultiSurface: ("MultiSurface", "surfaceMember"),
    Kind.GeometryCollection: ("MultiGeometry", "geometryMember"),
}
_PROPERTY_TYPES = {  # with the comment from which GDAL tells that there are no arcs
    Kind.Point: ("Point", ""),
    Kind.MultiPoint: ("MultiPoint", ""),
    Kind.LineString: ("Curve", "<!-- restricted to LineString -->"),
    Kind.MultiLineString: ("MultiCurve", "<!-- restricted to MultiLineString -->"),
    Kind.Polygon: ("Surface", "<!-- restricted to Polygon -->"),
    Kind.MultiPolygon: ("MultiSurface", "<!-- restricted to MultiPolygon -->"),
}
_TYPES = {
    pa.string(): "string",
    pa.bool_(): "boolean",
    pa.int16(): "short",
    pa.int32(): "integer",
    pa.int64(): "long",
    pa.float32(): "float",
    pa.float64(): "double",
    pa.date32(): "date",
    pa.time32("ms"): "time",
}
_SCHEMA = f"""<xs:schema targetNamespace="http://ogr.maptools.org/" xmlns:xs="http://www.w3.org/2001/XMLSchema"
  {_NAMESPACES} elementFormDefault="qualified" version="1.0">
<xs:import namespace="http://www.opengis.net/gml/3.2" schemaLocation="http://schemas.opengis.net/gml/3.2.1/gml.xsd"/>
<xs:element name="FeatureCollection" type="ogr:FeatureCollectionType" substitutionGroup="gml:AbstractFeature"/>
<xs:complexType name="FeatureCollectionType"><xs:complexContent><xs:extension base="gml:AbstractFeatureType">
  <xs:sequence minOccurs="0" maxOccurs="unbounded"><xs:element name="featureMember">
    <xs:complexType><xs:complexContent><xs:extension base="gml:AbstractFeatureMemberType">
      <xs:sequence><xs:element ref="gml:AbstractFeature"/></xs:sequence>
    </xs:extension></xs:complexContent></xs:complexType>
  </xs:element></xs:sequence>
</xs:extension></xs:complexContent></xs:complexType>
"""


def write(job: Job, layers: list[Layer], scratch: Path) -> None:
    systems = {str(layer.crs) for layer in layers if layer.spatial and layer.count}
    names = columns.legal_names((layer.name for layer in layers), markup.element_name, ["FeatureCollection"])
    layers = [_fitted(job, layer, name) for layer, name in zip(layers, names, strict=True)]
    schema = job.output.with_suffix(".xsd")
    with markup.create(schema) as file:
        file.writelines([_SCHEMA, *(_feature_type(layer) for layer in layers), "</xs:schema>\n"])
    corners: list[Floats] = []
    with (scratch / "members").open("w", encoding="utf-8") as members:
        for layer in layers:
            members.writelines(_features(job, layer, corners))
    with markup.create(job.output) as file, (scratch / "members").open(encoding="utf-8") as members:
        file.write(
            f'<ogr:FeatureCollection gml:id="collection" {_NAMESPACES}\n'
            '  xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
            f' xsi:schemaLocation="http://ogr.maptools.org/ {quote(schema.name)}">\n'
        )
        if corners:
            file.write(_bounds(job, systems.pop(), corners))
        shutil.copyfileobj(members, file)
        file.write("</ogr:FeatureCollection>\n")


def _fitted(job: Job, layer: Layer, name: str) -> Layer:
    if name != layer.name:
        job.notice("layer-renamed", tr("layer {layer} is written as {name}", layer=layer.name, name=name))
    if layer.z and not layer.even:
        job.notice(
            "z-mixed",
            tr(
                "layer {layer}: only some features have Z; GDAL and QGIS will show the rest with Z = 0",
                layer=layer.name,
            ),
        )
    layer = columns.renamed(job, replace(layer, name=name), markup.element_name, [_GEOMETRY, "boundedBy"])
    return columns.as_text_unless(job, layer, lambda field: field.type in _TYPES)


def _feature_type(layer: Layer) -> str:
    optional = 'nillable="true" minOccurs="0" maxOccurs="1"'
    elements = []
    if layer.spatial:
        one_kind = max(layer.kinds) if len(layer.kinds) == 1 else Kind.GeometryCollection
        kind, comment = _PROPERTY_TYPES.get(one_kind, ("Geometry", ""))
        elements.append(f'<xs:element name="{_GEOMETRY}" type="gml:{kind}PropertyType" {optional}/>{comment}')
    for field in layer.fields:
        if field.name == _ID:
            continue
        base = "dateTime" if columns.is_datetime(field) else _TYPES[field.type]
        width = f'<xs:maxLength value="{columns.width_of(field)}"/>' * bool(columns.width_of(field))
        restriction = f'<xs:simpleType><xs:restriction base="xs:{base}">{width}</xs:restriction></xs:simpleType>'
        elements.append(f'<xs:element name="{field.name}" {optional}>{restriction}</xs:element>')
    return (
        f'<xs:element name="{layer.name}" type="ogr:{layer.name}_Type" substitutionGroup="gml:AbstractFeature"/>\n'
        f'<xs:complexType name="{layer.name}_Type"><xs:complexContent><xs:extension base="gml:AbstractFeatureType">\n'
        + "".join(["<xs:sequence>\n", *(f"  {element}\n" for element in elements), "</xs:sequence>\n"])
        + "</xs:extension></xs:complexContent></xs:complexType>\n"
    )


def _bounds(job: Job, crs: str, corners: list[Floats]) -> str:
    """Beside a schema, GDAL takes the CRS from here and not from the geometries."""
    box = _box(corners)[:, :: -1 if north_first(job, crs) else 1]
    content = _tag("lowerCorner", markup.spelled(box[:1], " ")) + _tag("upperCorner", markup.spelled(box[1:], " "))
    return _tag("boundedBy", _tag("Envelope", content, f" srsName={markup.quoted(crs_name(job, crs))}")) + "\n"


def _box(corners: list[Floats]) -> Floats:
    vertices = np.vstack(corners)
    return np.array([vertices.min(axis=0), vertices.max(axis=0)])


def _features(job: Job, layer: Layer, corners: list[Floats]) -> Iterator[str]:
    """Adds to `corners` points that span the geometries."""
    srs = f" srsName={markup.quoted(crs_name(job, layer.crs))}" if layer.crs else ""
    swap = bool(layer.crs and north_first(job, layer.crs))
    for number, (shape, values) in enumerate(layer.features()):
        own_id = values.pop(_ID, None)
        identifier = f"{layer.name}.{number}" if own_id is None else str(own_id)
        yield f"<ogr:featureMember><ogr:{layer.name} gml:id={markup.quoted(identifier)}>\n"
        if shape and shape.empty:
            job.notice("geometry-changed", tr("layer {layer}: empty geometries are written as none", layer=layer.name))
        elif shape:
            corners += (run.vertices[:, :2] for run in straightened(shape).runs())
            if len(corners) > BATCH:
                corners[:] = [_box(corners)]
            ids = (f' gml:id="{layer.name}.{number}.g{part}"' for part in count())
            yield f"  <ogr:{_GEOMETRY}>{_geometry(shape, swap, ids, srs)}</ogr:{_GEOMETRY}>\n"
        for name, value in values.items():
            if value == "":
                job.notice(
                    "values-changed",
                    tr(
                        "layer {layer}: readers of GML take the empty text in {name} for null",
                        layer=layer.name,
                        name=name,
                    ),
                )
            if value is not None:
                yield f"  <ogr:{name}>{markup.escaped(job, columns.text_of(value))}</ogr:{name}>\n"
        yield f"</ogr:{layer.name}></ogr:featureMember>\n"


def _geometry(shape: Shape, swap: bool, ids: Iterator[str], srs: str = "") -> str:
    attributes = next(ids) + srs
    parts = [part for part in shape.parts if not part.empty]
    if shape.kind in _COLLECTIONS:
        tag, member = _COLLECTIONS[shape.kind]
        content = "".join(_tag(member, _geometry(part, swap, ids)) for part in parts)
    elif shape.kind in (Kind.Polygon, Kind.CurvePolygon):
        tag = "Polygon"
        content = "".join(_tag("interior" if i else "exterior", _ring(ring, swap, ids)) for i, ring in enumerate(parts))
    elif shape.kind is Kind.CircularString:
        tag, content = "Curve", _tag("segments", _tag("ArcString", _positions(shape, swap)))
    else:
        tag, content = shape.kind.name, _positions(shape, swap)
    return _tag(tag, content, attributes)


def _ring(ring: Shape, swap: bool, ids: Iterator[str]) -> str:
    if ring.kind is Kind.LineString:
        return _tag("LinearRing", _positions(ring, swap))
    return _tag("Ring", "".join(_tag("curveMember", _geometry(part, swap, ids)) for part in ring.parts or [ring]))


def _positions(run: Shape, swap: bool) -> str:
    vertices = np.nan_to_num(run.vertices[:, [1, 0, 2][: 2 + run.z]] if swap else run.vertices)
    return _tag(
        "pos" if run.kind is Kind.Point else "posList", markup.spelled(vertices, " "), ' srsDimension="3"' * run.z
    )


def _tag(name: str, content: str, attributes: str = "") -> str:
    return f"<gml:{name}{attributes}>{content}</gml:{name}>"
