"""A private copy of a GeoPackage, open in SQLite. The user's own file is never opened as a database."""

import errno
import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from egsa87.errors import InputError
from egsa87.files.refusals import damaged, not_utf8
from egsa87.formats.job import Job
from egsa87.formats.layers.layer import refuse_many_layers
from egsa87.wording import tr

_CATALOGUE = ("gpkg_contents", "gpkg_spatial_ref_sys", "gpkg_geometry_columns")


class Entry(NamedTuple):
    """A layer with geometries."""

    name: str
    column: str
    srs_id: int
    is_table: bool


@contextmanager
def copied(job: Job, path: Path) -> Iterator[sqlite3.Connection]:
    """Copy the input to `path`, with the edits that a GIS still holds in its log, and check every page."""
    with job.input.open("rb") as file:
        if file.read(16) != b"SQLite format 3\0":
            raise InputError(tr("{name} is not a GeoPackage", name=job.name), code="wrong-format")
    shutil.copyfile(job.input, path)
    for ending in ("-wal", "-journal"):
        if Path(f"{job.input}{ending}").is_file():
            shutil.copyfile(f"{job.input}{ending}", f"{path}{ending}")
    try:
        with closing(sqlite3.connect(path, isolation_level=None)) as db:
            for pragma in ("trusted_schema = OFF", "journal_mode = DELETE", "synchronous = OFF"):
                db.execute(f"PRAGMA {pragma}")
            _check(job, db, path)
            db.execute("PRAGMA journal_mode = OFF")  # a copy that fails is thrown away
            yield db
    except UnicodeDecodeError:  # in a name, or in SQLite's own message about it
        raise not_utf8(job.name) from None
    except sqlite3.DatabaseError as error:
        if "Could not decode" in str(error):
            raise not_utf8(job.name) from None
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path)) from None
        raise damaged(job.name, error) from None


def _check(job: Job, db: sqlite3.Connection, path: Path) -> None:
    pages, page_size = (db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("page_count", "page_size"))
    if path.stat().st_size < pages * page_size:
        raise damaged(job.name, tr("its last page is cut short"))
    (verdict,) = db.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise damaged(job.name, " ".join(verdict.split()))
    if not all(is_table(db, name) for name in _CATALOGUE):
        raise InputError(
            tr("{name} is a database, but not a GeoPackage of vector layers", name=job.name), code="wrong-format"
        )


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def is_table(db: sqlite3.Connection, name: str) -> bool:
    """False for a view or a virtual table, which are programs rather than data."""
    query = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND rootpage > 0 AND name = ? COLLATE NOCASE"
    return db.execute(query, [name]).fetchone() is not None


def entries(job: Job, db: sqlite3.Connection) -> list[Entry]:
    rows = db.execute("SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns").fetchall()
    refuse_many_layers(job, len(rows))
    return [Entry(str(name), str(column), srs_id, is_table(db, name)) for name, column, srs_id in rows]


def rasters(db: sqlite3.Connection) -> list[str]:
    query = "SELECT table_name FROM gpkg_contents WHERE data_type NOT IN ('features', 'attributes', 'aspatial')"
    return [str(name) for (name,) in db.execute(query)]


def key_of(db: sqlite3.Connection, table: str) -> str | None:
    """The column that holds the feature ids."""
    keys = db.execute("SELECT name, upper(type) FROM pragma_table_info(?) WHERE pk", [table]).fetchall()
    return str(keys[0][0]) if len(keys) == 1 and keys[0][1] == "INTEGER" else None


def crs_of(db: sqlite3.Connection, srs_id: int) -> str | None:
    """The definition where there is one, since that holds the parameters; else the code."""
    cursor = db.execute("SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ? AND srs_id > 0", [srs_id])
    row = dict(zip((column[0].lower() for column in cursor.description), cursor.fetchone() or (), strict=False))
    for column in ("definition", "definition_12_063"):
        text = str(row.get(column) or "")
        if "[" in text:
            return text
    authority = str(row.get("organization", "NONE"))
    return None if authority.upper() == "NONE" else f"{authority}:{row.get('organization_coordsys_id')}"
