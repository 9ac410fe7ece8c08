"""GeoJSON to and from other formats."""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from egsa87.formats.job import Job
from egsa87.formats.layers import columns
from egsa87.formats.layers.geojson.document import (
    CLOSING,
    Document,
    Json,
    create,
    head_of,
    opening,
    put,
    write_features,
)
from egsa87.formats.layers.layer import Layer
from egsa87.formats.layers.records import Records
from egsa87.formats.layers.shapes import Kind, Shape
from egsa87.wording import listed, tr


def read(job: Job, scratch: Path) -> list[Layer]:
    document = Document(job)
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
    with create(job.output) as file:
        file.write(opening(head_of(job, {"type": "FeatureCollection", "name": name}, crs)))
        write_features(file, (feature for layer in layers for feature in _features(job, layer, label)))
        file.write(CLOSING)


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
        yield feature | {"properties": properties, "geometry": shape and put({}, _wound(shape))}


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
