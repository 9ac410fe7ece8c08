"""GeoParquet 1.0 and 1.1, in WKB or GeoArrow, and Parquet's own type of geometry."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from egsa87.crs import wkt
from egsa87.errors import InputError
from egsa87.files.refusals import damaged
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers import columns
from egsa87.formats.layers.layer import BATCH, DATETIME, GEOMETRY, Layer, checked_count
from egsa87.formats.layers.shapes import SINGLE, Kind, Shape, to_wkb
from egsa87.wording import listed, tr

ORIGIN = b"egsa87:origin"
"""In the geometry field's metadata: the column's name and place, and the name of its column of bounds."""

_FAULTS = (pa.ArrowException, OSError, KeyError, IndexError, TypeError, ValueError, AttributeError, RecursionError)
_NATIVE = {kind.name.lower(): kind for kind in Kind if kind < Kind.GeometryCollection}
_PART = {**SINGLE, Kind.Polygon: Kind.LineString}


@contextmanager
def _opened(job: Job) -> Iterator[pq.ParquetFile]:
    with job.input.open("rb") as file:
        try:
            yield pq.ParquetFile(file, page_checksum_verification=True, buffer_size=2**20, pre_buffer=False)
        except InputError:
            raise
        except _FAULTS as error:
            raise damaged(job.name, str(error).strip()[:200]) from None


def read(job: Job, scratch: Path) -> list[Layer]:
    with _opened(job) as file:
        found, count = file.schema_arrow, file.metadata.num_rows
        name, described = _geometry_columns(file)
        column, place = described[name], found.names.index(name)
        native = None if column["encoding"] == "WKB" else _NATIVE[column["encoding"]]
        bounds = {key: each["covering"]["bbox"]["xmin"][0] for key, each in described.items() if each.get("covering")}
        epoch = float(column["epoch"]) if column.get("epoch") else None
        evidence = Evidence(crs=_crs(column.get("crs")), usual_crs=wkt.WGS84, epoch=epoch)
    if others := [other for other in described if other != name]:
        text = tr(
            "layer {name}: only its first geometry is converted, not {names}", name=job.input.stem, names=listed(others)
        )
        job.notice("left-out", text)
    kept = [index for index, field in enumerate(found) if field.name not in (*described, *bounds.values())]
    names = [found[index].name for index in kept]
    if len({*names, GEOMETRY}) <= len(names):
        names = columns.legal_names(names, reserved=[GEOMETRY])
    fields = [found[index].with_name(name) for index, name in zip(kept, names, strict=True)]
    origin = json.dumps([name, sum(index < place for index in kept), bounds.get(name)])
    schema = pa.schema([*fields, pa.field(GEOMETRY, pa.binary(), metadata={ORIGIN: origin})], found.metadata)

    def batches() -> Iterator[pa.RecordBatch]:
        with _opened(job) as file:
            for batch in file.iter_batches(BATCH):
                shapes = getattr(batch[place], "storage", batch[place])
                if native:
                    shapes = pa.array(
                        [None if row is None else to_wkb(_shape(native, row)) for row in shapes.to_pylist()]
                    )
                batch.validate(full=True)
                yield pa.RecordBatch.from_arrays([*map(batch.column, kept), shapes.cast(pa.binary())], schema=schema)

    layer = checked_count(job, Layer(job.input.stem, schema, batches, evidence), count)
    return [layer if job.writes and job.writes.module == job.reads.module else _in_common_types(job, layer)]


def _geometry_columns(file: pq.ParquetFile) -> tuple[str, dict[str, Any]]:
    """The name of the main one, and all of them as the `geo` metadata has them."""
    metadata = file.metadata.metadata or {}
    if b"geo" in metadata:
        geo = json.loads(metadata[b"geo"])
        return geo["primary_column"], geo["columns"]
    described = {}
    for column in map(file.schema.column, range(file.metadata.num_columns)):
        logical = json.loads(column.logical_type.to_json())
        if logical["Type"] in ("Geometry", "Geography"):
            crs = str(logical.get("crs", "")).replace("srid:", "EPSG:")
            crs = metadata[crs[9:].encode()].decode() if crs.startswith("projjson:") else crs
            described[column.name] = {"encoding": "WKB", "crs": logical["crs"] if crs.startswith("{'") else crs}
    if not described:
        raise ValueError(tr("it has no column of geometries"))
    return next(iter(described)), described


def _crs(stated: Any) -> str | None:
    """PROJJSON, or in early files WKT. What PROJ cannot read becomes a bare name, which is refused later."""
    text = json.dumps(stated) if isinstance(stated, dict) else stated
    crs = wkt.parsed(text) if text and text.startswith("{") else None
    return wkt.declared_crs(crs.to_wkt() if crs else text)


def _shape(kind: Kind, content: Any) -> Shape:
    if kind in _PART:
        parts = [_shape(_PART[kind], part) for part in content]
        return Shape(kind, any(part.z for part in parts), any(part.m for part in parts), parts=parts)
    points = [content] if kind is Kind.Point else content
    axes = [axis for axis in "xyzm" if axis in (points[0] if points else "xy")]
    vertices = np.array([[point[axis] for axis in axes] for point in points], float).reshape(-1, len(axes))
    return Shape(kind, "z" in axes, "m" in axes, vertices)


def _in_common_types(job: Job, layer: Layer) -> Layer:
    """Arrow has many spellings of text, numbers and times. The other formats' writers know one of each."""
    schema = pa.schema(field if field.name == GEOMETRY else _common(field) for field in layer.schema)

    def change(batch: pa.RecordBatch) -> pa.RecordBatch:
        arrays = [_cast(array, field) for array, field in zip(batch.columns, schema, strict=True)]
        return pa.RecordBatch.from_arrays(arrays, schema=schema)

    def held(field: pa.Field) -> bool:
        special = columns.is_datetime(field) or columns.is_json(field) or field.type in (pa.binary(), pa.date32())
        return special or (columns.is_plain(field) and field.type != pa.uint64())

    return columns.as_text_unless(job, layer.mapped(change, schema=schema), held)


def _common(field: pa.Field) -> pa.Field:
    kind, types = field.type.value_type if pa.types.is_dictionary(field.type) else field.type, pa.types
    if types.is_timestamp(kind):
        return pa.field(field.name, pa.string(), metadata=DATETIME)
    if types.is_nested(kind):
        kind = pa.json_()
    elif types.is_large_string(kind) or types.is_string_view(kind) or types.is_null(kind):
        kind = pa.string()
    elif types.is_large_binary(kind) or types.is_binary_view(kind) or types.is_fixed_size_binary(kind):
        kind = pa.binary()
    elif kind in (pa.int8(), pa.uint8(), pa.uint16(), pa.uint32()):
        kind = pa.int64() if kind == pa.uint32() else pa.int32()
    elif kind == pa.float16():
        kind = pa.float32()
    return pa.field(field.name, kind)


def _cast(array: pa.Array, field: pa.Field) -> pa.Array:
    if array.type == field.type or not (columns.is_datetime(field) or columns.is_json(field)):
        return array.cast(field.type)
    if pa.types.is_timestamp(array.type):  # Python's times stop at microseconds, and its zones need a database
        array = array.cast(pa.timestamp("us", array.type.tz and "+00:00"), safe=False)
    return pa.array([None if value is None else columns.text_of(value) for value in array.to_pylist()], field.type)
