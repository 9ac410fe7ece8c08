"""Reading and writing through GDAL, which only ever sees files of our own naming in a scratch folder.

So it finds no side file that we did not put there, writes none beside the user's, and meets no `!` or `/vsi` in a
name. Left to itself it would also pick a driver by content, and some drivers fetch what a file points to.
"""

import json
import os
import shutil
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyogrio
from pyogrio.errors import CRSError, DataLayerError, DataSourceError, GeometryError
from pyogrio.raw import open_arrow, write_arrow

from egsa87.errors import InputError
from egsa87.files.refusals import damaged, failed_write, not_utf8
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers import columns
from egsa87.formats.layers.labels import epsg_code
from egsa87.formats.layers.layer import BATCH, GEOMETRY, Layer, refuse_many_layers, with_geometries
from egsa87.formats.layers.shapes import Kind, Shape, from_wkb, to_wkb
from egsa87.wording import Quotation, listed, tr

_FAILURES = (DataSourceError, DataLayerError, pa.ArrowException, OSError, CRSError)
_HARMLESS = (  # or reported in our own words
    "Measured (M) geometry types",
    "Non-conformant content",
    "may only be partially supported",
    "has been truncated to",
    "not successfully written",
    "Registering non-standard gpkg_geom_",
)
_LONGEST_EMPTY = 46  # bytes of WKB: an empty point with Z and M, in a collection
_WARNINGS_LOCK = threading.RLock()  # Python's warning filters are shared by all threads


def bring(path: Path, place: Path) -> Path:
    """Give a user's file a name in the scratch folder, without a copy where links are allowed."""
    try:
        place.symlink_to(path.absolute())
    except OSError:
        shutil.copyfile(path, place)
    return place


@contextmanager
def _reporting(job: Job, folder: Path, refusal: Callable[[str], Exception]) -> Iterator[None]:
    """GDAL's warnings become notices, and its errors a refusal."""

    def words(message: object) -> str:
        text = str(message).replace(f"{folder}{os.sep}", "").replace("'source.gdalg.json'", "it is")
        return Quotation(text.split("; It might help")[0][:300])

    with _WARNINGS_LOCK, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except UnicodeDecodeError:
            raise not_utf8(job.name) from None
        except _FAILURES as error:
            raise refusal(words(error)) from None
    for warning in caught:
        said = sum(notice.code == "gdal" for notice in job.summary.notices)
        from_gdal = warning.category in (RuntimeWarning, UserWarning)
        if from_gdal and said < 5 and not any(phrase in str(warning.message) for phrase in _HARMLESS):
            job.notice("gdal", tr("GDAL reports: {words}", words=words(warning.message)))


def read(
    job: Job, path: Path, driver: str, *, ids: Callable[[str], bool] | None = None, **open_options: str
) -> list[Layer]:
    """The layers of a file in the scratch folder, read by this driver and no other.

    pyogrio cannot name the driver, but a pipeline file (GDALG) can. `ids` says which layers get theirs as a column.
    """
    source = path.with_name("source.gdalg.json")
    options = " ".join(f"--oo {name}={value}" for name, value in open_options.items())
    command = f'gdal vector pipeline ! read --if "{driver}" {options} {path.name}'
    if driver == "FlatGeobuf":
        command += " ! edit"  # an idle step avoids this driver's own Arrow code, which garbles null geometries

    def names(command: str) -> list[str]:
        source.write_text(json.dumps({"type": "gdal_streamed_alg", "command_line": command}), encoding="ascii")
        return [name for name, _ in pyogrio.list_layers(source)]

    with _reporting(job, path.parent, partial(damaged, job.name)):
        try:
            found = names(command)
        except GeometryError:  # pyogrio has no name for some types of layer, though it passes their features on
            found = names(f"{command} ! edit --geometry-type GEOMETRY")
        refuse_many_layers(job, len(found))
        return [_layer(job, source, name, bool(ids and ids(name))) for name in found]


def _layer(job: Job, source: Path, name: str, ids: bool) -> Layer:
    reading = {"layer": name, "use_pyarrow": True, "datetime_as_string": True, "return_fids": ids, "batch_size": BATCH}
    reading["encoding"] = "UTF-8"  # or pyogrio would take the machine's own for a driver that names none
    with open_arrow(source, **reading) as (meta, reader):
        found = list(reader.schema)
    shapes = [i for i, field in enumerate(found) if b"wkb" in (field.metadata or {}).get(b"ARROW:extension:name", b"")]
    if others := [found[index].name for index in shapes[1:]]:
        job.notice(
            "left-out",
            tr("layer {name}: only its first geometry is converted, not {names}", name=name, names=listed(others)),
        )
    kept = [index for index in range(len(found)) if index not in shapes]
    names = columns.legal_names((found[index].name for index in kept), reserved=[GEOMETRY])
    # A list of allowed values comes as a dictionary from the codes to their descriptions.
    coded = {index for index in kept if pa.types.is_dictionary(found[index].type)}
    found = [field.with_type(field.type.index_type) if at in coded else field for at, field in enumerate(found)]
    fields = [found[index].with_name(name).with_nullable(True) for index, name in zip(kept, names, strict=True)]
    schema = pa.schema(fields + [pa.field(GEOMETRY, pa.binary())] * bool(shapes))

    def batches() -> Iterator[pa.RecordBatch]:
        reporting = partial(_reporting, job, source.parent, partial(damaged, job.name))
        with ExitStack() as stack:
            with reporting():
                _, reader = stack.enter_context(open_arrow(source, **reading))
            while True:
                with reporting():  # not around the yield, where it would hold its lock while others work
                    batch = next(reader, None)
                if batch is None:
                    return
                arrays = [batch[index].indices if index in coded else batch[index] for index in kept + shapes[:1]]
                yield pa.RecordBatch.from_arrays(arrays, schema=schema)

    kind, _, z = (meta["geometry_type"] or "").partition(" ")
    kinds = frozenset([Kind[kind]] if kind in Kind.__members__ else [])
    id_column = names[0] if ids else None
    info = pyogrio.read_info(source, layer=name, encoding="UTF-8")
    count = max(info["features"], 0)
    metadata = {key: value for key, value in (info["layer_metadata"] or {}).items() if key != "OLMD_FID64"}
    evidence = Evidence(crs=meta["crs"])
    return Layer(name, schema, batches, evidence, count, kinds, bool(z), id_column=id_column, metadata=metadata)


def checked_text(job: Job, layer: Layer, encoding: str = "UTF-8", *, recode: bool = False) -> Layer:
    """The layer, refused when it is read if its text is not in `encoding`. With `recode`, GDAL gives it undecoded."""

    def decoded(raw: bytes | None, name: str) -> str | None:
        try:
            return raw if raw is None else raw.decode(encoding if recode else "utf-8")
        except UnicodeDecodeError as error:
            if raw and error.reason == "unexpected end of data" and error.start:
                return raw[: error.start].decode()  # a fixed width has cut the last letter in two
            cause = tr(
                "{name}, layer {layer}: the text of {attribute} is not {encoding}",
                name=job.name,
                layer=layer.name,
                attribute=name,
                encoding=encoding,
            )
            remedy = tr("; name the right one with --encoding") if "encoding" in job.reads.reading else ""
            raise InputError(cause + remedy, code="encoding") from None

    def check(batch: pa.RecordBatch) -> pa.RecordBatch:
        arrays = batch.columns
        for index, field in enumerate(batch.schema):
            try:
                arrays[index].validate(full=True)
                undecoded = recode and field.type == pa.string()
            except pa.ArrowInvalid as error:
                if "UTF8" not in str(error):
                    raise damaged(job.name, error) from None
                undecoded = True
            if undecoded:
                texts = [decoded(raw, field.name) for raw in arrays[index].view(pa.binary()).to_pylist()]
                arrays[index] = pa.array(texts, field.type)
        return pa.RecordBatch.from_arrays(arrays, schema=batch.schema)

    return layer.mapped(check)


def recast(job: Job, layer: Layer, kind: Kind) -> Layer:
    """Every geometry as `kind`, which is its own or a collection of it, and with the layer's dimensions."""
    head = to_wkb(Shape(kind, layer.z, layer.m))[:5]
    if not layer.even:
        job.notice(
            "geometry-changed",
            tr("layer {layer}: only some features have Z or M; the rest get zeros", layer=layer.name),
        )

    def one(wkb: bytes) -> bytes:
        shape = from_wkb(wkb).with_dimensions(layer.z, layer.m)
        return to_wkb(shape if shape.kind is kind else Shape(kind, layer.z, layer.m, parts=[shape][shape.empty :]))

    def change(batch: pa.RecordBatch) -> pa.RecordBatch:
        geometries = batch[GEOMETRY].to_pylist()
        return with_geometries(batch, [wkb if not wkb or wkb.startswith(head) else one(wkb) for wkb in geometries])

    return layer.mapped(change, kinds=frozenset([kind]), even=True)


def without_empties(job: Job, layer: Layer) -> Layer:
    """For formats that cannot tell an empty geometry from none."""

    def kept(wkb: bytes | None) -> bytes | None:
        if wkb and len(wkb) <= _LONGEST_EMPTY and from_wkb(wkb).empty:
            job.notice("geometry-changed", tr("layer {layer}: empty geometries are written as none", layer=layer.name))
            return None
        return wkb

    return layer.mapped(lambda batch: with_geometries(batch, list(map(kept, batch[GEOMETRY].to_pylist()))))


def type_name(layer: Layer) -> str:
    """The layer's type as pyogrio spells it. It has no names for curves, nor for a mixture with Z or M."""
    kind = max(layer.kinds, default=None)
    if kind is None or len(layer.kinds) > 1 or not layer.even or kind > Kind.GeometryCollection:
        return "Unknown"
    if not layer.m:
        return kind.name + " Z" * layer.z
    if layer.z:
        return f"Measured 3D {kind.name}"
    return "PointM" if kind is Kind.Point else f"Measured {kind.name}"


def write(job: Job, layer: Layer, path: Path, driver: str, **options: Any) -> None:
    """Write a stored layer to a file in the scratch folder. `options` are those of `pyogrio.write_arrow`."""
    if layer.spatial:
        code = epsg_code(job, str(layer.crs))
        crs = f"EPSG:{code}" if code else layer.crs
        options.update(geometry_name=GEOMETRY, geometry_type=type_name(layer), crs=crs)
    batches = (pa.RecordBatch.from_arrays(batch.columns, schema=layer.schema) for batch in layer.batches())

    def refusal(cause: str) -> Exception:
        if "sqlite3_" in cause:
            return failed_write()
        return InputError(
            tr(
                "{name}: layer {layer} cannot be written as {driver}: {cause}",
                name=job.name,
                layer=layer.name,
                driver=driver,
                cause=cause,
            ),
            code="cannot-hold",
        )

    with _reporting(job, path.parent, refusal):
        write_arrow(pa.RecordBatchReader.from_batches(layer.schema, batches), path, layer.name, driver, **options)
