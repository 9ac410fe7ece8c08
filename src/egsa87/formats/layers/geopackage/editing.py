"""A GeoPackage to a GeoPackage: a copy in which only geometries, their CRS, extents and indexes change."""

import math
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from egsa87.crs.wkt import as_wkt
from egsa87.errors import InputError
from egsa87.formats.evidence import Evidence
from egsa87.formats.job import Job
from egsa87.formats.layers.byte_view import ranges
from egsa87.formats.layers.edges import straightened
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.layers.geopackage import database
from egsa87.formats.layers.geopackage.database import Entry, quoted
from egsa87.formats.layers.geopackage.spatial_index import SpatialIndex
from egsa87.formats.layers.labels import epsg_code
from egsa87.formats.layers.layer import BATCH, counter, describe
from egsa87.formats.layers.packed import Packed, Unusual
from egsa87.formats.layers.shapes import Kind, from_wkb
from egsa87.formats.mover import Items, mark_name, marks_of
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import FIRST_FAILURE
from egsa87.wording import listed, tr

_NEWEST_VERSION = 10300
"""GDAL 3.6 warns of anything later. Version 1.4 adds nothing that a reader of 1.3 trips on."""
_FIRST_OWN_SRS_ID = 100_000
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_LITTLE_ENDIAN, _XY_ENVELOPE, _EMPTY = 0x01, 0x02, 0x10

Envelope = tuple[float, float, float, float]
"""In the format's order: least and greatest x, then y. NaN if it is of nothing."""
_NOWHERE = (math.nan,) * 4
_HEADER = np.dtype([("magic", "S3"), ("flags", "u1"), ("srs_id", "<i4"), ("envelope", "<f8", 4)])


def edit(job: Job, scratch: Path) -> bool:
    with database.copied(job, job.output) as db:
        entries = database.entries(job, db)
        tables = [entry for entry in entries if entry.is_table]
        if not tables:
            raise InputError(tr("{name} has no layer with geometries", name=job.name), code="empty")
        advance = counter(job, sum(_counts(db, tables).values()))
        db.execute("BEGIN")
        with _triggers_off(db):
            new_ids = {table.srs_id: _move_table(job, db, table, advance) for table in tables}
            for view in entries:
                if not view.is_table and view.srs_id in new_ids:
                    _label(db, view, new_ids[view.srs_id], _NOWHERE)
        if db.execute("PRAGMA user_version").fetchone()[0] > _NEWEST_VERSION:
            db.execute(f"PRAGMA user_version = {_NEWEST_VERSION}")
        db.execute("COMMIT")
        if unmoved := database.rasters(db):
            job.notice(
                "not-moved", tr("tiles are copied with their own CRS, not converted: {names}", names=listed(unmoved))
            )
        describe(job, _counts(db, tables).items())
    return True


def _counts(db: sqlite3.Connection, tables: list[Entry]) -> dict[str, int]:
    return {table.name: db.execute(f"SELECT count(*) FROM {quoted(table.name)}").fetchone()[0] for table in tables}


@contextmanager
def _triggers_off(db: sqlite3.Connection) -> Iterator[None]:
    """The index's triggers need functions that SQLite lacks, and a user's might stamp each row as edited."""
    triggers = db.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
    for name, _ in triggers:
        db.execute(f"DROP TRIGGER {quoted(name)}")
    yield
    for _, sql in triggers:
        db.execute(sql)


def _move_table(job: Job, db: sqlite3.Connection, entry: Entry, advance: Callable[[int], None]) -> int:
    """Returns the table's new srs_id."""
    mover = GeometryMover(job, Evidence(crs=database.crs_of(db, entry.srs_id)), tr("layer {layer}", layer=entry.name))
    table, column = quoted(entry.name), f"{quoted(entry.name)}.{quoted(entry.column)}"
    key = f"{table}.{quoted(database.key_of(db, entry.name) or '_rowid_')}"
    marked = mark_name(name for (name,) in db.execute("SELECT name FROM pragma_table_info(?)", [entry.name]))
    mark = f"{table}.{quoted(marked)}" if marked else "NULL"
    index = SpatialIndex(db, entry)
    extents = [_NOWHERE]
    last: float = -math.inf
    while rows := db.execute(
        f"SELECT {key}, {column}, {mark} FROM {table} WHERE {key} > ? ORDER BY 1 LIMIT {BATCH}", [last]
    ).fetchall():
        last = rows[-1][0]
        advance(len(rows))
        ids, geometries, rejected = _moved(mover, [row for row in rows if row[1] is not None], marked is not None)
        if rejected:
            db.executemany(f"DELETE FROM {table} WHERE {key} = ?", zip(rejected))
            if database.is_table(db, "gpkg_ogr_contents"):
                fewer = "UPDATE gpkg_ogr_contents SET feature_count = feature_count - ? WHERE table_name = ?"
                db.execute(fewer + " COLLATE NOCASE", [len(rejected), entry.name])
        if not geometries:
            continue
        envelopes = _envelopes(geometries)
        blobs = map(bytes.__add__, _headers(geometries, envelopes, _register(job, db, mover.target_crs)), geometries)
        db.executemany(
            f"UPDATE {table} SET {quoted(entry.column)} = ? WHERE {key} = ?", zip(blobs, ids.tolist(), strict=True)
        )
        filled = ~np.isnan(envelopes[:, 0])
        index.add(ids[filled], envelopes[filled])
        extents.append(_around(envelopes))
    index.finish()
    srs_id = _register(job, db, mover.target_crs)
    _label(db, entry, srs_id, _around(np.array(extents)))
    return srs_id


def _moved(
    mover: GeometryMover, rows: list[tuple[int, object, object]], marked: bool
) -> tuple[NDArray[np.int64], list[bytes], list[int]]:
    """The ids and geometries of the good rows, and the ids of the others."""
    ids = np.array([row[0] for row in rows], np.int64)
    marks = marks_of(row[2] for row in rows) if marked else None
    items = Items(len(rows), lambda index: mover.feature(int(ids[index])), marks)
    geometries, status = mover.move_wkb([_wkb(row[1]) for row in rows], items)
    good = status < FIRST_FAILURE
    return ids[good], list(filter(None, compress(geometries, good.tolist()))), ids[~good].tolist()


def _wkb(blob: object) -> bytes:
    """The geometry after its header. A bad header gives bytes that are refused as a damaged geometry."""
    if isinstance(blob, bytes) and len(blob) > 8 and blob.startswith(b"GP") and blob[3] >> 1 & 7 < len(_ENVELOPE_BYTES):
        return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]
    return b""


def _envelopes(geometries: list[bytes]) -> Floats:
    """An `Envelope` in each row."""
    try:
        packed = Packed(geometries)
        vertices, counts = packed.vertices[:, :2], np.bincount(packed.owners, packed.counts, len(geometries))
    except Unusual:  # an arc bulges past its vertices, so it is straightened to be measured
        runs = [[run.vertices[:, :2] for run in straightened(from_wkb(wkb)).runs()] for wkb in geometries]
        vertices = np.vstack([np.empty((0, 2)), *chain.from_iterable(runs)])
        counts = np.array([sum(map(len, each)) for each in runs])
    return ranges(vertices, counts.astype(np.intp))[:, [0, 2, 1, 3]]


def _around(envelopes: Floats) -> Envelope:
    lows, highs = np.fmin.reduce(envelopes).tolist(), np.fmax.reduce(envelopes).tolist()
    return lows[0], highs[1], lows[2], highs[3]


def _headers(geometries: list[bytes], envelopes: Floats, srs_id: int) -> list[bytes]:
    """A point or an empty geometry has no envelope. The WKB is little-endian, as ours always is."""
    empty = np.isnan(envelopes[:, 0])
    bare = empty | (np.frombuffer(b"".join([wkb[1:3] for wkb in geometries]), "<u2") % 1000 == Kind.Point)
    headers = np.zeros(len(geometries), _HEADER)
    headers["magic"], headers["srs_id"], headers["envelope"] = b"GP", srs_id, envelopes
    headers["flags"] = _LITTLE_ENDIAN | _EMPTY * empty | _XY_ENVELOPE * ~bare
    whole: list[bytes] = headers.view(f"V{_HEADER.itemsize}").tolist()
    return [header[:8] if short else header for header, short in zip(whole, bare.tolist(), strict=True)]


def _register(job: Job, db: sqlite3.Connection, crs: str) -> int:
    """The srs_id of a CRS, which is added if the file does not have it."""
    code, definition = epsg_code(job, crs), as_wkt(crs)
    for srs_id, authority, its_code, its_definition in db.execute(
        "SELECT srs_id, upper(organization), organization_coordsys_id, definition FROM gpkg_spatial_ref_sys"
    ).fetchall():
        if (authority, its_code) == ("EPSG", code) or (code is None and its_definition == definition):
            return int(srs_id)
    taken = {srs_id for (srs_id,) in db.execute("SELECT srs_id FROM gpkg_spatial_ref_sys")}
    srs_id = code if code and code not in taken else max(_FIRST_OWN_SRS_ID - 1, *taken) + 1
    row = {
        "srs_name": definition.split('"')[1],
        "srs_id": srs_id,
        "organization": "EPSG" if code else "NONE",
        "organization_coordsys_id": code or srs_id,
        "definition": definition,
    }
    if db.execute(
        "SELECT 1 FROM pragma_table_info('gpkg_spatial_ref_sys') WHERE name = 'definition_12_063'"
    ).fetchall():
        row["definition_12_063"] = "undefined"
    marks = ", ".join("?" * len(row))
    db.execute(f"INSERT INTO gpkg_spatial_ref_sys ({', '.join(row)}) VALUES ({marks})", list(row.values()))
    return int(srs_id)


def _label(db: sqlite3.Connection, entry: Entry, srs_id: int, extent: Envelope) -> None:
    db.execute("UPDATE gpkg_geometry_columns SET srs_id = ? WHERE table_name = ?", [srs_id, entry.name])
    db.execute(
        "UPDATE gpkg_contents SET srs_id = ?, min_x = ?, max_x = ?, min_y = ?, max_y = ?, "
        "last_change = strftime('%Y-%m-%dT%H:%M:%fZ', 'now') WHERE table_name = ? COLLATE NOCASE",
        [srs_id, *extent, entry.name],  # SQLite stores NaN as NULL
    )
