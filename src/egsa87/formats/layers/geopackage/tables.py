"""A GeoPackage to and from other formats."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from egsa87.files.refusals import failed_write
from egsa87.files.scratch import new_folder
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers import columns, gdal
from egsa87.formats.layers.geopackage import database
from egsa87.formats.layers.geopackage.database import quoted
from egsa87.formats.layers.layer import Layer
from egsa87.wording import listed, tr

_VERSION = "1.2"
"""GDAL 3.6 warns of 1.4, which newer versions write by default."""


def read(job: Job, scratch: Path) -> list[Layer]:
    path = new_folder(scratch) / "in.gpkg"
    with database.copied(job, path) as db:
        entries = database.entries(job, db)
        systems = {entry.name.casefold(): database.crs_of(db, entry.srs_id) for entry in entries}
        names = [str(name) for (name,) in db.execute("SELECT table_name FROM gpkg_contents")]
        left_out = database.rasters(db) + [name for name in names if not database.is_table(db, name)]
        with_ids = {name for name in names if name not in left_out and _has_own_ids(db, name)}
        _disarm(job, db, left_out)
    if left_out:
        job.notice(
            "left-out", tr("views and tiles are kept only in a whole copy as .gpkg: {names}", names=listed(left_out))
        )
    layers = gdal.read(job, path, "GPKG", ids=with_ids.__contains__) if len(left_out) < len(names) else []
    layers = [replace(layer, evidence=Evidence(crs=systems.get(layer.name.casefold()))) for layer in layers]
    return [gdal.checked_text(job, layer) for layer in layers]


def _has_own_ids(db: sqlite3.Connection, table: str) -> bool:
    """Whether the ids say more than the order of the rows does."""
    key = database.key_of(db, table)
    if key is None:
        return False
    query = f"SELECT min({quoted(key)}) = 1 AND max({quoted(key)}) = count(*) FROM {quoted(table)}"
    return key.casefold() != "fid" or db.execute(query).fetchone()[0] == 0


def _disarm(job: Job, db: sqlite3.Connection, left_out: list[str]) -> None:
    """Leave GDAL nothing but stored rows. In its hands a view or a virtual table can open files and addresses."""
    tables = [name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0")]
    for table in tables:
        db.execute(f"SELECT * FROM {quoted(table)} LIMIT 0")  # fails if a computed column needs a function of GDAL's
    db.execute("PRAGMA writable_schema = ON")
    db.execute("DELETE FROM sqlite_master WHERE type IN ('view', 'trigger') OR (type = 'table' AND rootpage = 0)")
    db.execute("PRAGMA writable_schema = RESET")
    for catalogue in ("gpkg_contents", "gpkg_geometry_columns"):
        db.executemany(f"DELETE FROM {catalogue} WHERE table_name = ?", [[name] for name in left_out])
    db.execute("UPDATE gpkg_geometry_columns SET srs_id = -1")
    # With a list of values, GDAL would give a code's description in place of the code.
    unlink = "UPDATE gpkg_data_columns SET constraint_name = NULL WHERE constraint_name NOT NULL"
    if database.is_table(db, "gpkg_data_columns") and db.execute(unlink).rowcount:
        job.notice("left-out", tr("lists of allowed values are kept only in a whole copy as .gpkg"))
    if database.is_table(db, "gpkg_extensions"):
        db.execute("DELETE FROM gpkg_extensions WHERE extension_name = 'gpkg_rtree_index'")


def write(job: Job, layers: list[Layer], scratch: Path) -> None:
    path = new_folder(scratch) / "out.gpkg"
    for layer, name in zip(layers, columns.legal_names((layer.name for layer in layers), _table_name), strict=True):
        if name != layer.name:
            job.notice("layer-renamed", tr("layer {layer} is written as {name}", layer=layer.name, name=name))
        layer = columns.as_text_unless(job, columns.renamed(job, replace(layer, name=name)), _has_type)
        key = layer.id_column if layer.id_column and _can_be_key(layer, layer.id_column) else None
        options = {
            "FID": key or columns.unused_name("fid", layer.schema.names),
            "GEOMETRY_NAME": columns.unused_name("geom", layer.schema.names),
        }
        gdal.write(
            job,
            layer,
            path,
            "GPKG",
            layer_options=options,
            layer_metadata=layer.metadata or None,
            dataset_options={"VERSION": _VERSION},
        )
    with closing(sqlite3.connect(path)) as db:  # on a full disk GDAL leaves out the index, and says nothing
        (indexes,) = db.execute("SELECT count(*) FROM sqlite_master WHERE sql LIKE 'CREATE VIRTUAL TABLE%'").fetchone()
    if indexes < sum(layer.spatial for layer in layers):
        raise failed_write()
    shutil.move(path, job.output)


def _table_name(name: str, ending: str) -> str:
    reserved = name.lower().startswith(("gpkg", "sqlite_", "rtree_")) or not (name[0].isalnum() or name[0] == "_")
    return "_" * reserved + name + ending


def _has_type(field: pa.Field) -> bool:
    return not (pa.types.is_time(field.type) or pa.types.is_nested(field.type))


def _can_be_key(layer: Layer, name: str) -> bool:
    """Whole numbers that rise. Rows are read in the order of their key, so any others would reorder the features."""
    if not pa.types.is_integer(layer.schema.field(name).type):
        return False
    last = -1
    for batch in filter(len, layer.batches()):
        ids = batch[name]
        if ids.null_count or ids[0].as_py() <= last or pc.any(pc.less_equal(ids[1:], ids[:-1])).as_py():
            return False
        last = ids[-1].as_py()
    return True
