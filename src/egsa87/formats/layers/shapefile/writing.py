"""Shapefiles from other formats: one kind of geometry a file, names of 10 bytes, text of 254."""

import math
import re
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

import pyarrow as pa

from egsa87.errors import InputError
from egsa87.files import archive
from egsa87.files.scratch import new_folder
from egsa87.formats.job import Job
from egsa87.formats.layers import columns, gdal
from egsa87.formats.layers.layer import GEOMETRY, Layer, stored, with_geometries
from egsa87.formats.layers.shapes import MULTIPLE, SINGLE, Kind, Shape, from_wkb, to_wkb
from egsa87.formats.prj import write_prj
from egsa87.wording import listed, tr

_FAMILIES = {Kind.Point: "points", Kind.LineString: "lines", Kind.Polygon: "polygons"}
_NAME_BYTES, _TEXT_BYTES = 10, 254
_INTEGER_DIGITS = 18
"""Readers take a wider column for reals."""
_REAL_WIDTH, _REAL_DECIMALS = 24, 15


def write(job: Job, layers: list[Layer], scratch: Path) -> None:
    layers = [part for layer in layers for part in _by_family(job, layer, scratch)]
    if job.output.suffix.lower() == ".shp":
        if len(layers) > 1:
            raise InputError(
                tr(
                    "{name} mixes points, lines or polygons, and a Shapefile holds one kind: write .zip, which gets "
                    "a Shapefile for each, or .gpkg",
                    name=job.name,
                ),
                code="cannot-hold",
            )
        for file in _write_one(job, layers[0], scratch):
            shutil.move(file, job.output if file.suffix == ".shp" else job.output.with_suffix(file.suffix))
        return
    members: archive.Members = {}
    for layer, name in zip(layers, columns.legal_names((layer.name for layer in layers), _file_name), strict=True):
        if name != layer.name:
            job.notice("layer-renamed", tr("layer {layer} is written as {name}", layer=layer.name, name=name))
        members |= {PurePosixPath(name + file.suffix): file for file in _write_one(job, layer, scratch)}
    archive.pack(members, job.output)


def _file_name(name: str, ending: str) -> str:
    return re.sub(r'^\.|[\x00-\x1f<>:"/\\|?*]', "_", name[:100]) + ending


def _by_family(job: Job, layer: Layer, scratch: Path) -> list[Layer]:
    if len({SINGLE.get(kind, kind) for kind in layer.kinds}) < 2 and Kind.GeometryCollection not in layer.kinds:
        return [layer]
    present = {member.kind for shape, _ in layer.features() if shape for member in shape.members() if not member.empty}
    families = sorted(present) or [Kind.Point]
    parts = [layer.mapped(partial(_of_family, family, family is families[0])) for family in families]
    if len(parts) > 1:
        parts = [replace(part, name=f"{layer.name}_{_FAMILIES[f]}") for part, f in zip(parts, families, strict=True)]
    job.notice(
        "geometry-changed",
        tr(
            "layer {layer} is written by kind of geometry: {names}",
            layer=layer.name,
            names=listed(p.name for p in parts),
        ),
    )
    return [stored(part, scratch) for part in parts]


def _of_family(family: Kind, takes_the_empty: bool, batch: pa.RecordBatch) -> pa.RecordBatch:
    geometries, kept = [], []
    for wkb in batch[GEOMETRY].to_pylist():
        members = [member for member in from_wkb(wkb).members() if not member.empty] if wkb else []
        own = [member for member in members if member.kind is family]
        several = own and Shape(MULTIPLE[family], own[0].z, own[0].m, parts=own)
        geometries.append(to_wkb(own[0] if len(own) == 1 else several) if several else None)
        kept.append(bool(own) or (takes_the_empty and not members))
    return with_geometries(batch, geometries).filter(pa.array(kept, pa.bool_()))


def _write_one(job: Job, layer: Layer, scratch: Path) -> list[Path]:
    kind = max(layer.kinds, default=Kind.Point)
    layer = gdal.recast(job, gdal.without_empties(job, layer), kind if kind <= Kind.MultiPolygon else Kind.MultiPoint)
    layer = stored(columns.as_text_unless(job, layer, partial(_has_type, job, layer)), scratch)
    encoding, widths = _text_plan(job, layer)
    layer = columns.renamed(job, columns.with_widths(layer, widths), partial(_field_name, encoding))
    path = new_folder(scratch) / "out.shp"
    gdal.write(job, layer, path, "ESRI Shapefile", encoding=encoding)
    write_prj(path, str(layer.crs))
    path.with_suffix(".cpg").write_text(encoding.removeprefix("CP"), encoding="ascii")
    return sorted(path.parent.iterdir())


def _has_type(job: Job, layer: Layer, field: pa.Field) -> bool:
    """Whether a .dbf has the type, and room for the values. Reals that it rounds are reported."""
    values = columns.values_of(layer, field.name)
    if field.type == pa.int64():
        return all(len(str(value)) <= _INTEGER_DIGITS for value in values)
    if not pa.types.is_floating(field.type):
        return columns.is_plain(field) or field.type == pa.date32()
    for value in values:
        if not abs(value) < 10.0 ** (_REAL_WIDTH - 2):
            return False
        if not math.isclose(round(value, _REAL_DECIMALS), value, rel_tol=1e-12):
            job.notice(
                "values-changed",
                tr(
                    "layer {layer}: {field} is rounded to {real_decimals} decimals",
                    layer=layer.name,
                    field=field.name,
                    real_decimals=_REAL_DECIMALS,
                ),
            )
    return True


def _text_plan(job: Job, layer: Layer) -> tuple[str, dict[str, int]]:
    """The encoding and the widths. Greek takes two bytes a letter in UTF-8, so Windows-1253 serves if it cuts less."""
    names = [field.name for field in layer.fields]
    texts = [field for field in layer.fields if columns.is_text(field)]
    greek = all(map(_fits_1253, names))
    sizes = {encoding: dict.fromkeys((field.name for field in texts), 1) for encoding in ("UTF-8", "CP1253")}
    for field in texts:
        for batch in layer.batches():
            values = batch[field.name].drop_null().to_pylist()
            greek = greek and _fits_1253("".join(values))
            for size, lengths in zip(
                sizes.values(), (map(len, map(str.encode, values)), map(len, values)), strict=True
            ):
                size[field.name] = max([size[field.name], *lengths])
            if "" in values:
                job.notice(
                    "values-changed",
                    tr(
                        "layer {layer}: a .dbf holds the empty text in {field} as null",
                        layer=layer.name,
                        field=field.name,
                    ),
                )

    def excess(encoding: str) -> int:
        of_names = sum(max(len(name.encode(encoding)) - _NAME_BYTES, 0) for name in names)
        return of_names + sum(max(size - _TEXT_BYTES, 0) for size in sizes[encoding].values())

    encoding = min(sizes, key=excess) if greek else "UTF-8"
    if cut := [name for name, size in sizes[encoding].items() if size > _TEXT_BYTES]:
        job.notice(
            "values-changed",
            tr(
                "layer {layer}: text is cut to {text_bytes} bytes in {names}",
                layer=layer.name,
                text_bytes=_TEXT_BYTES,
                names=listed(cut),
            ),
        )
    return encoding, {f.name: min(max(sizes[encoding][f.name], columns.width_of(f)), _TEXT_BYTES) for f in texts}


def _fits_1253(text: str) -> bool:
    return len(text.encode("cp1253", "ignore")) == len(text)


def _field_name(encoding: str, name: str, ending: str) -> str:
    return (
        name.replace(":", "_").encode(encoding)[: _NAME_BYTES - len(ending)].decode(encoding, "ignore").strip() + ending
    )
