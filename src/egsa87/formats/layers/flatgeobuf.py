"""FlatGeobuf. It is written with no spatial index, which would reorder the features and bar null geometries."""

import os
import re
import shutil
import struct
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa

from egsa87.errors import InputError
from egsa87.files.refusals import damaged, failed_write
from egsa87.files.scratch import new_folder
from egsa87.formats.job import Job
from egsa87.formats.layers import columns, gdal
from egsa87.formats.layers.layer import Layer
from egsa87.formats.layers.shapes import MULTIPLE, SINGLE, Kind
from egsa87.wording import tr

_MAGIC = b"fgb\x03fgb"
_INDEX_NODE_BYTES = 40
_COUNT, _NODE_SIZE, _CRS, _AUTHORITY = 8, 9, 10, 0  # fields of the header and of its CRS


def read(job: Job, scratch: Path) -> list[Layer]:
    with job.input.open("rb") as file:
        try:
            count, indexed = _check(job.name, file)
        except struct.error:
            raise damaged(job.name, tr("it ends early")) from None
    if indexed and job.output.suffix.lower() == ".fgb":
        job.notice("left-out", tr("the spatial index is not rebuilt, so that the features keep their order"))
    layers = gdal.read(job, gdal.bring(job.input, new_folder(scratch) / "in.fgb"), "FlatGeobuf")
    return [
        gdal.checked_text(job, replace(layer, name=job.input.stem if layer.name == "in" else layer.name, count=count))
        for layer in layers
    ]


def _check(name: str, file: BinaryIO) -> tuple[int, bool]:
    """The number of features, and whether there is an index. GDAL takes a file cut between features for whole."""
    size = os.fstat(file.fileno()).st_size
    if file.read(8)[:7] != _MAGIC:
        raise InputError(tr("{name} is not FlatGeobuf", name=name), code="wrong-format")
    header = file.read(min(size, struct.unpack("<I", file.read(4))[0]))
    root = _target(header, 0)
    declared = _scalar(header, root, _COUNT, "<Q", 0)
    node_size = _scalar(header, root, _NODE_SIZE, "<H", 16)
    if not re.fullmatch(rb"[\w-]*", _authority(header, root)):
        raise InputError(
            tr("{name}: its CRS names an address, which is not followed", name=name), code="points-elsewhere"
        )
    indexed = declared > 0 and node_size > 0
    at, count = file.tell() + (_index_nodes(declared, max(node_size, 2)) * _INDEX_NODE_BYTES if indexed else 0), 0
    while at < size:
        file.seek(at)
        at, count = at + 4 + struct.unpack("<I", file.read(4))[0], count + 1
    if at > size or declared not in (0, count):
        raise damaged(
            name,
            tr("its header promises {declared:,} features", declared=declared) if declared else tr("it ends early"),
        )
    return count, indexed


def _index_nodes(leaves: int, node_size: int) -> int:
    total = level = leaves
    while True:
        level = -(-level // node_size)
        total += level
        if level == 1:
            return total


def _target(buffer: bytes, at: int) -> int:
    return at + int(struct.unpack_from("<I", buffer, at)[0])


def _field(buffer: bytes, table: int, number: int) -> int | None:
    """Where a FlatBuffers table keeps a field, if it has it."""
    offsets = table - struct.unpack_from("<i", buffer, table)[0]
    if 4 + 2 * number >= struct.unpack_from("<H", buffer, offsets)[0]:
        return None
    offset: int = struct.unpack_from("<H", buffer, offsets + 4 + 2 * number)[0]
    return table + offset if offset else None


def _scalar(buffer: bytes, table: int, number: int, form: str, default: int) -> int:
    at = _field(buffer, table, number)
    return default if at is None else int(struct.unpack_from(form, buffer, at)[0])


def _authority(header: bytes, root: int) -> bytes:
    crs = _field(header, root, _CRS)
    at = crs and _field(header, _target(header, crs), _AUTHORITY)
    if not at:
        return b""
    text = _target(header, at)
    return header[text + 4 : _target(header, text) + 4]


def write(job: Job, layers: list[Layer], scratch: Path) -> None:
    (layer,) = layers
    if any(field.type == pa.date32() for field in layer.fields):
        job.notice(
            "types-changed", tr("layer {layer}: FlatGeobuf holds a date as a time, at midnight", layer=layer.name)
        )
    layer = columns.as_text_unless(job, columns.renamed(job, layer), _has_type)
    layer = gdal.without_empties(job, layer)
    if (layer.z or layer.m) and gdal.type_name(layer) == "Unknown":
        layer = _of_one_kind(job, layer)
    path, whole = new_folder(scratch) / "out.fgb", False
    named = {key: layer.metadata[key] for key in ("TITLE", "DESCRIPTION") if key in layer.metadata}
    others = {key: value for key, value in layer.metadata.items() if key not in named}
    gdal.write(job, layer, path, "FlatGeobuf", layer_options={"SPATIAL_INDEX": "NO", **named}, layer_metadata=others)
    with path.open("rb") as file, suppress(InputError, struct.error):  # on a full disk GDAL stops, and says nothing
        whole = _check(path.name, file)[0] == layer.count
    if not whole:
        raise failed_write()
    shutil.move(path, job.output)


def _has_type(field: pa.Field) -> bool:
    special = columns.is_datetime(field) or columns.is_json(field) or field.type in (pa.binary(), pa.date32())
    return special or columns.is_plain(field)


def _of_one_kind(job: Job, layer: Layer) -> Layer:
    """GDAL drops the Z and M that a layer's type does not declare, and pyogrio can declare them for one kind only."""
    singles = {SINGLE.get(kind, kind) for kind in layer.kinds}
    kind = MULTIPLE.get(singles.pop(), Kind.GeometryCollection) if len(singles) == 1 else Kind.GeometryCollection
    if len(layer.kinds) == 1 and max(layer.kinds) <= Kind.GeometryCollection:
        kind = max(layer.kinds)
    else:
        job.notice(
            "geometry-changed",
            tr("layer {layer}: to keep Z and M, each geometry is put in a {kind}", layer=layer.name, kind=kind.name),
        )
    return gdal.recast(job, layer, kind)
