"""ESRI File Geodatabases, for reading. One is a folder, with a table and its index for each layer."""

import re
import struct
from pathlib import Path

from egsa87.errors import InputError
from egsa87.files.refusals import damaged
from egsa87.files.scratch import new_folder
from egsa87.files.side_files import files_of
from egsa87.formats.job import Job
from egsa87.formats.layers import gdal
from egsa87.formats.layers.layer import Layer, checked_count
from egsa87.wording import listed, tr

_CATALOGUE = "a00000001.gdbtable"
_HEADER = struct.Struct("<II8xQQ")
_INTERNAL = re.compile(r"GDB_|fras_(ras|bnd|blk|aux)_|VAT_")
_PART = re.compile(r"a[0-9a-f]{8}\.(gdbtable|gdbtablx|gdbtable\.[cs]df)")


def read(job: Job, scratch: Path) -> list[Layer]:
    parts = {name: file for file in files_of(job.input) if _PART.fullmatch(name := file.name.lower())}
    if _CATALOGUE not in parts:
        raise InputError(
            tr("{name} is not a File Geodatabase, a folder that holds {part}", name=job.name, part=_CATALOGUE),
            code="wrong-format",
        )
    if any(name.endswith("df") for name in parts):
        raise InputError(
            tr("{name} has compressed tables, which only ArcGIS reads; uncompress it there", name=job.name),
            code="unsupported-format",
        )
    folder = new_folder(scratch) / "in.gdb"
    folder.mkdir()
    for name, file in parts.items():
        gdal.bring(file, folder / name)
    found = gdal.read(job, folder, "OpenFileGDB", ids=lambda name: True, LIST_ALL_TABLES="YES")
    layers = {layer.name: gdal.checked_text(job, layer) for layer in found}
    # GDAL passes over a damaged table as if it were empty or not there, so the catalogue says what there should be.
    catalogue = layers.get("GDB_SystemCatalog")
    if catalogue is None or not {"ID", "Name"} <= set(catalogue.schema.names):
        raise damaged(job.name, tr("its catalogue cannot be read"))
    catalogue = checked_count(job, catalogue, _rows(job, folder / _CATALOGUE))
    numbers = {str(values["Name"]): values["ID"] for _, values in catalogue.features()}
    if rasters := [name.removeprefix("fras_ras_") for name in numbers if name.startswith("fras_ras_")]:
        job.notice("left-out", tr("the rasters of a geodatabase are left out: {names}", names=listed(rasters)))
    own = {name: number for name, number in numbers.items() if not (_INTERNAL.match(name) or name in rasters)}
    rows = {name: _rows(job, folder / f"a{number:08x}.gdbtable") for name, number in own.items()}
    if lost := [name for name in own if name not in layers]:
        raise damaged(job.name, tr("these layers cannot be read: {names}", names=listed(lost)))
    return [checked_count(job, layers[name], rows[name]) for name in own]


def _rows(job: Job, table: Path) -> int:
    if table.exists() and table.with_suffix(".gdbtablx").exists():
        with table.open("rb") as file:
            version, rows, rows_64, size = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size, b"\xff"))
        if version in (3, 4) and size <= table.stat().st_size:
            return int(rows if version == 3 else rows_64)
    raise damaged(job.name, tr("its table {table} is missing, cut short or damaged", table=table.name))
