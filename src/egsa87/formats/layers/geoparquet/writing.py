"""GeoParquet 1.1, in WKB."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from egsa87.crs import wkt
from egsa87.formats.job import Job
from egsa87.formats.layers import columns
from egsa87.formats.layers.geoparquet.reading import ORIGIN
from egsa87.formats.layers.layer import GEOMETRY, Layer
from egsa87.formats.layers.shapes import type_of

_GROUP_BYTES = 2**25
_SIDES = ("xmin", "ymin", "xmax", "ymax")
_BOUNDS = pa.struct([(side, pa.float64()) for side in _SIDES])


def write(job: Job, layers: list[Layer], scratch: Path) -> None:
    """From GeoParquet, the columns keep their names, order and types, and a column of bounds is renewed."""
    (layer,) = layers
    times = {field.name: _time_type(layer, field.name) for field in layer.fields if columns.is_datetime(field)}
    layer = columns.as_text_unless(job, layer, lambda field: times.get(field.name, True) is not None)
    fields = [pa.field(field.name, times[field.name]) if times.get(field.name) else field for field in layer.fields]
    origin = (layer.schema.field(GEOMETRY).metadata or {}).get(ORIGIN)
    usual = columns.unused_name("geometry", layer.schema.names), len(fields), None
    name, place, bounds = json.loads(origin) if origin else usual
    fields.insert(place, pa.field(name, pa.binary()))
    fields += [pa.field(bounds, _BOUNDS)] if bounds else []
    geo = {"version": "1.1.0", "primary_column": name, "columns": {name: _described(layer, bounds)}}
    schema = pa.schema(fields, (layer.schema.metadata or {}) | {b"geo": json.dumps(geo)})
    with job.output.open("wb") as file, pq.ParquetWriter(file, schema, write_page_checksum=True) as writer:
        for group in _groups(layer):
            *arrays, geometries = group.columns
            arrays.insert(place, geometries)
            arrays += [_bounds(geometries)] if bounds else []
            writer.write_table(pa.table(arrays, names=schema.names).cast(schema))


def _time_type(layer: Layer, name: str) -> pa.DataType | None:
    """A column has one time zone or none, so any other stays text."""
    zones = {
        found[0] if (found := re.search(r"Z$|[+-]\d\d:\d\d$", time)) else None
        for time in columns.values_of(layer, name)
    }
    zone = zones.pop() if zones else None
    return None if zones else pa.timestamp("us", "UTC" if zone == "Z" else zone)


def _described(layer: Layer, bounds: str | None) -> dict[str, Any]:
    types = (
        {type_of(wkb) for wkb in columns.values_of(layer, GEOMETRY)}
        if not layer.even
        else {(kind, layer.z, False) for kind in layer.kinds}
    )
    column: dict[str, Any] = {"encoding": "WKB", "geometry_types": sorted(kind.name + " Z" * z for kind, z, _ in types)}
    crs = wkt.parsed(layer.crs)
    column["crs"] = crs and crs.to_json_dict()
    if bounds:
        column["covering"] = {"bbox": {side: [bounds, side] for side in _SIDES}}
    return column


def _groups(layer: Layer) -> Iterator[pa.Table]:
    waiting, size = [], 0
    for batch in layer.batches():
        waiting.append(batch)
        if (size := size + batch.nbytes) > _GROUP_BYTES:
            yield pa.Table.from_batches(waiting)
            waiting, size = [], 0
    if waiting:
        yield pa.Table.from_batches(waiting)


def _bounds(geometries: pa.ChunkedArray) -> pa.Array:
    import shapely

    boxes = shapely.bounds(shapely.from_wkb(geometries.to_numpy(), on_invalid="fix"))
    return pa.StructArray.from_arrays(list(boxes.T), fields=list(_BOUNDS), mask=pa.array(np.isnan(boxes[:, 0])))
