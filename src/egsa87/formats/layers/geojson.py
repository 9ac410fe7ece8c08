"""GeoJSON, with the `crs` member of its 2008 edition for everything but WGS84.

It is read and written here because GDAL follows links in `crs`, drops a CRS that has no EPSG code, and changes
properties whose type varies.
"""

import json
import math
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import compress, islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pyarrow as pa

from egsa87.crs.wkt import WGS84, declared_crs
from egsa87.errors import InputError
from egsa87.files.refusals import damaged
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers import columns, json_stream
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.layers.labels import crs_name
from egsa87.formats.layers.layer import BATCH, Layer, describe
from egsa87.formats.layers.records import Records
from egsa87.formats.layers.shapes import DEEPEST_NESTING, SINGLE, Kind, Shape
from egsa87.formats.mover import Items, mark_name, marks_of
from egsa87.model.status import FIRST_FAILURE
from egsa87.wording import listed, tr

Json = dict[str, Any]
_PART = {**SINGLE, Kind.Polygon: Kind.LineString}
_KINDS = {kind.name: kind for kind in Kind if kind <= Kind.GeometryCollection}


class _Document:
    """A FeatureCollection, or a lone feature or geometry. One pass finds the CRS, which may come last."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.members: Json = {}
        self.collection = False
        self.property_names: set[str] = set()
        self._inner_crs: list[Any] = []
        for name, value in json_stream.members(job, "features"):
            if name == "features":
                self.collection = True
                self._survey(value)
            else:
                self.members[name] = value
        if not self.collection:
            if self.members.get("type") not in ("Feature", *_KINDS):
                raise InputError(tr("{name} is not GeoJSON: it has no features", name=job.name), code="wrong-format")
            self._survey(self._raw_features())
        elif "geometryType" in self.members or "spatialReference" in self.members:
            raise InputError(tr("{name} is ESRI JSON; export it as GeoJSON", name=job.name), code="wrong-format")
        self.evidence = Evidence(crs=self._crs(), usual_crs=WGS84)
        title = self.members.get("name")
        self.name = title if title and isinstance(title, str) else job.input.stem

    def features(self) -> Iterator[tuple[Json, Shape | None]]:
        for number, feature in enumerate(self._raw_features(), 1):
            yield feature, self._shape(feature, number)

    def _raw_features(self) -> Iterator[Any]:
        if not self.collection:
            yield self.members if self.members["type"] == "Feature" else {"geometry": self.members}
            return
        for name, value in json_stream.members(self._job, "features"):
            if name == "features":
                yield from value

    def _survey(self, features: Iterable[Any]) -> None:
        for number, feature in enumerate(features, 1):
            if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
                raise damaged(self._job.name, tr("item {number} is not a feature", number=number))
            if "geometry" not in feature and feature.get("type") != "Feature":
                raise damaged(self._job.name, tr("item {number} is not a feature", number=number))
            self.property_names.update(feature.get("properties") or ())
            for holder in (feature, feature.get("geometry")):
                if isinstance(holder, dict) and holder.get("crs") and holder["crs"] not in self._inner_crs[:10]:
                    self._inner_crs.append(holder["crs"])

    def _crs(self) -> str | None:
        stated = {stated_crs(crs) for crs in (self.members.get("crs"), *self._inner_crs) if crs}
        if len(stated) > 1:
            raise InputError(tr("{name}: its features name more than one CRS", name=self._job.name), code="many-crs")
        return stated.pop() if stated else None

    def _shape(self, feature: Json, number: int) -> Shape | None:
        try:
            return None if feature.get("geometry") is None else from_json(feature["geometry"])
        except (KeyError, TypeError, ValueError, OverflowError):
            raise damaged(self._job.name, tr("feature {number} has no valid geometry", number=number)) from None


def stated_crs(crs: Any) -> str | None:
    """A link is never followed; its address is taken as a name."""
    properties = crs.get("properties") if isinstance(crs, dict) else None
    if not isinstance(properties, dict):
        return declared_crs(str(crs))
    if "code" in properties:
        return declared_crs(f"EPSG:{properties['code']}")
    return declared_crs(str(properties.get("name") or properties.get("urn") or properties.get("href")))


def from_json(geometry: Json, depth: int = 0) -> Shape:
    kind = _KINDS[geometry["type"]]
    if depth > DEEPEST_NESTING:
        raise ValueError
    if kind is Kind.GeometryCollection:
        return _joined(kind, [from_json(part, depth + 1) for part in geometry["geometries"]])
    return _from_coordinates(kind, geometry["coordinates"])


def _from_coordinates(kind: Kind, coordinates: Any) -> Shape:
    if not isinstance(coordinates, list):
        raise TypeError
    if kind in _PART:
        return _joined(kind, [_from_coordinates(_PART[kind], part) for part in coordinates])
    if not coordinates:
        return Shape(kind)
    positions = [coordinates] if kind is Kind.Point else coordinates
    widths = set(map(len, positions))
    if not widths <= {2, 3, 4}:
        raise ValueError
    width = max(widths)
    if len(widths) > 1:
        positions = [position + [None] * (width - len(position)) for position in positions]
    return Shape(kind, width > 2, width > 3, np.array(positions, np.float64).reshape(len(positions), width))


def _joined(kind: Kind, parts: list[Shape]) -> Shape:
    return Shape(kind, any(part.z for part in parts), any(part.m for part in parts), parts=parts)


def _coordinates(shape: Shape) -> list[Any]:
    if shape.kind in _PART:
        return [_coordinates(part) for part in shape.parts]
    positions: list[Any] = shape.vertices.tolist()
    if shape.z and np.isnan(shape.vertices).any():
        positions = [row[:2] if math.isnan(row[2]) else [v for v in row if not math.isnan(v)] for row in positions]
    return positions[0] if shape.kind is Kind.Point and positions else positions


def _put(geometry: Json, shape: Shape) -> Json:
    """Set a geometry's coordinates, keeping its other members."""
    geometry["type"] = shape.kind.name
    if shape.kind is Kind.GeometryCollection:
        parts = geometry.get("geometries") or [{} for _ in shape.parts]
        geometry["geometries"] = [_put(old, part) for old, part in zip(parts, shape.parts, strict=True)]
    else:
        geometry["coordinates"] = _coordinates(shape)
    _refresh(geometry, shape)
    return geometry


def _refresh(holder: Json, shape: Shape | None) -> None:
    """Bring up to date the members that repeat the coordinates."""
    holder.pop("crs", None)
    if "bbox" in holder and (shape is None or shape.empty):
        del holder["bbox"]
    elif "bbox" in holder and shape:
        width = 3 if shape.z and isinstance(holder["bbox"], list) and len(holder["bbox"]) == 6 else 2
        vertices = np.vstack([run.vertices for run in shape.with_dimensions(True, False).runs()])[:, :width]
        holder["bbox"] = [*np.nanmin(vertices, axis=0).tolist(), *np.nanmax(vertices, axis=0).tolist()]


def _dump(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=columns.text_of)


def _create(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", newline="\n")


def _head(job: Job, members: Json, crs: str) -> Json:
    named = {"crs": {"type": "name", "properties": {"name": crs_name(job, crs)}}}
    return {name: value for name, value in members.items() if name != "crs"} | ({} if crs == WGS84 else named)


def _write_features(file: TextIO, features: Iterable[Json]) -> int:
    count = 0
    for count, feature in enumerate(features, 1):
        file.write((",\n" if count > 1 else "") + _dump(feature))
    return count


def _opening(head: Json) -> str:
    return "{\n" + "".join(f"{_dump(name)}: {_dump(value)},\n" for name, value in head.items()) + '"features": [\n'


_CLOSING = "\n]\n}\n"


def edit(job: Job, scratch: Path) -> bool:
    document = _Document(job)
    mover = GeometryMover(job, document.evidence)
    marked = mark_name(document.property_names)

    def moved() -> Iterator[Json]:
        features, first = document.features(), 1
        while batch := list(islice(features, BATCH)):
            marks = marks_of((feature.get("properties") or {}).get(marked) for feature, _ in batch) if marked else None
            items = Items(len(batch), mover.numbered(first), marks)
            shapes, status = mover.move_shapes([shape for _, shape in batch], items)
            for (feature, _), shape in compress(zip(batch, shapes, strict=True), status < FIRST_FAILURE):
                if shape:
                    _put(feature["geometry"], shape)
                _refresh(feature, shape)
                yield feature
            first += len(batch)

    with _create(scratch / "features") as body:
        count = _write_features(body, moved())
    head = _head(job, document.members, mover.target_crs)
    with _create(job.output) as file, (scratch / "features").open(encoding="utf-8") as body:
        if document.collection:
            if head.pop("bbox", None) and mover.bounds:
                head["bbox"] = mover.bounds
            file.write(_opening(head))
            shutil.copyfileobj(body, file)
            file.write(_CLOSING)
        else:
            file.write(_dump(head) + "\n")
    describe(job, [(document.name, count)])
    return True


def read(job: Job, scratch: Path) -> list[Layer]:
    document = _Document(job)
    id_column = columns.unused_name("id", document.property_names)
    others = set(document.members) if document.collection else set()
    records = Records(job, scratch)
    records.declare(document.name)
    for feature, shape in document.features():
        values = {id_column: feature["id"]} if "id" in feature else {}
        if shape and (shape.z or shape.m):
            shape = shape.with_dimensions(shape.z, shape.m)
        records.add(document.name, shape, values | (feature.get("properties") or {}))
        others.update(feature.keys() - {"id", "geometry", "properties"})
    if others := others - {"type", "name", "crs", "bbox"}:
        job.notice("left-out", tr("only GeoJSON has a place for the members {names}", names=listed(sorted(others))))
    (layer,) = records.layers(document.evidence)
    return [replace(layer, id_column=id_column if id_column in layer.schema.names else None)]


def write(job: Job, layers: list[Layer], scratch: Path) -> None:
    crs = str(max(layers, key=lambda layer: layer.count).crs)
    label = None
    if len(layers) > 1:
        label = columns.unused_name("layer", (name for layer in layers for name in layer.schema.names))
        job.notice(
            "layers-merged",
            tr(
                "GeoJSON holds one layer, so {count} are merged; `{label}` tells them apart",
                count=len(layers),
                label=label,
            ),
        )
    name = job.output.stem if label else layers[0].name
    with _create(job.output) as file:
        file.write(_opening(_head(job, {"type": "FeatureCollection", "name": name}, crs)))
        _write_features(file, (feature for layer in layers for feature in _features(job, layer, label)))
        file.write(_CLOSING)


def _features(job: Job, layer: Layer, label: str | None) -> Iterator[Json]:
    layer = columns.as_text_unless(job, layer, lambda field: field.type != pa.binary())
    nested = [field.name for field in layer.fields if columns.is_json(field)]
    reals = [field.name for field in layer.fields if pa.types.is_floating(field.type)]
    for shape, values in layer.features():
        for name in nested:
            with suppress(TypeError, ValueError, RecursionError):
                values[name] = json.loads(values[name])
        for name in reals:
            if values[name] is not None and not math.isfinite(values[name]):
                job.notice(
                    "values-changed",
                    tr(
                        "layer {layer}: JSON has no NaN or infinity; {name} has null there", layer=layer.name, name=name
                    ),
                )
                values[name] = None
        feature: Json = {"type": "Feature"}
        if layer.id_column and not label and values[layer.id_column] is not None:
            feature["id"] = values.pop(layer.id_column)
        properties = {label: layer.name} | values if label else values
        yield feature | {"properties": properties, "geometry": shape and _put({}, _wound(shape))}


def _wound(shape: Shape) -> Shape:
    """As RFC 7946 asks: outer rings run counterclockwise, and holes clockwise."""
    if shape.kind is not Kind.Polygon:
        return shape._replace(parts=[_wound(part) for part in shape.parts]) if shape.parts else shape
    rings = []
    for index, ring in enumerate(shape.parts):
        x, y = (ring.vertices[:, :2] - ring.vertices[:1, :2]).T
        area = x[:-1] @ y[1:] - x[1:] @ y[:-1]
        rings.append(ring._replace(vertices=ring.vertices[::-1]) if (area > 0 if index else area < 0) else ring)
    return shape._replace(parts=rings)
