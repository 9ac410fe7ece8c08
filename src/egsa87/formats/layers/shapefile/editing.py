"""A Shapefile to a Shapefile: new coordinates in the .shp, a new .prj, and the .dbf copied byte for byte."""

import shutil
import struct
from collections.abc import Callable
from itertools import accumulate, compress
from pathlib import Path, PurePosixPath

import numpy as np

from egsa87.errors import InputError
from egsa87.files import archive
from egsa87.files.scratch import new_folder
from egsa87.files.side_files import SHAPEFILE_DESCRIPTIONS, SHAPEFILE_INDEXES
from egsa87.formats.job import Job
from egsa87.formats.layers.geometry_mover import GeometryMover
from egsa87.formats.layers.layer import counter, describe
from egsa87.formats.layers.shapefile import dbf, dbf_rows, shp
from egsa87.formats.layers.shapefile.parts import Parts, find
from egsa87.formats.layers.shapefile.shp import Record
from egsa87.formats.mover import Items
from egsa87.formats.prj import write_prj
from egsa87.geodesy.numeric import Floats
from egsa87.model.status import FIRST_FAILURE
from egsa87.wording import listed, tr

_COPIED = (".dbf", ".cpg", ".qml", ".sld")
_LONGEST_FILE = 2**32


def edit(job: Job, scratch: Path) -> bool:
    shapefiles, others = find(job, scratch)
    zipped = job.output.suffix.lower() == ".zip"
    if len(shapefiles) > 1 and not zipped:
        return False
    counts = [shp.count(parts) for parts in shapefiles]
    advance = counter(job, sum(counts))
    members: archive.Members = {}
    written = []
    for parts, count in zip(shapefiles, counts, strict=True):
        dbf.check(parts, count)
        path = new_folder(scratch) / "out.shp" if zipped else job.output
        before = job.rejects.count
        _copy(job, parts, path, advance)
        written.append((parts.name, count - (job.rejects.count - before)))
        stem = parts.stem if job.input.suffix.lower() == ".zip" else job.output.stem.removesuffix(".shp")
        members |= {PurePosixPath(stem + file.suffix): file for file in sorted(path.parent.iterdir())}
    if zipped:
        archive.pack(members | others, job.output)
    names = listed(map(str, others))
    if others and zipped:
        job.notice("not-moved", tr("the other files in the zip are copied as they are: {names}", names=names))
    elif others:
        job.notice("left-out", tr("the other files in the zip are left out: {names}", names=names))
    describe(job, written)
    return True


def _copy(job: Job, parts: Parts, path: Path, advance: Callable[[int], None]) -> None:
    mover = GeometryMover(job, parts.evidence, "" if parts.where == job.name else tr("layer {layer}", layer=parts.name))
    rejected = _write_shapes(parts, mover, path, advance)
    write_prj(path, mover.target_crs)
    for ending in parts.files.keys() & _COPIED:
        shutil.copyfile(parts.files[ending], path.with_suffix(ending))
    if rejected:
        dbf_rows.copy_without(parts.files[".dbf"], path.with_suffix(".dbf"), rejected)
    encoding = dbf.encoding(job, parts)
    if encoding.codec and not encoding.in_cpg:
        path.with_suffix(".cpg").write_text(encoding.cpg, encoding="ascii")
    if stale := [
        parts.name + ending for ending in (*SHAPEFILE_INDEXES, *SHAPEFILE_DESCRIPTIONS) if ending in parts.files
    ]:
        job.notice("left-out", tr("{names} would describe the old coordinates, and is left out", names=listed(stale)))


def _write_shapes(parts: Parts, mover: GeometryMover, path: Path, advance: Callable[[int], None]) -> set[int]:
    """Returns the indexes of the shapes that are left out."""
    rejected: set[int] = set()
    head = bytearray(shp.header(parts, ".shp"))
    heights: list[float] = []
    number, offset = 0, shp.HEADER_BYTES
    with path.open("wb") as main, path.with_suffix(".shx").open("wb") as index:
        main.write(head)
        index.write(head)
        for batch in shp.batches(parts):
            first = number + len(rejected)
            items = Items(len(batch), mover.numbered(first + 1), dbf_rows.marks(parts.files[".dbf"], first, len(batch)))
            records, z, failed = _moved(mover, batch, items)
            rejected.update(first + index for index in failed)
            if len(z):
                heights = [min([z.min(), *heights]), max([z.max(), *heights])]
            for record in records:
                content, number = shp.content_of(record), number + 1
                main.write(struct.pack(">II", number, len(content) // 2) + content)
                index.write(struct.pack(">II", offset // 2, len(content) // 2))
                offset += 8 + len(content)
            if offset > _LONGEST_FILE:
                raise InputError(
                    tr("{where}: the .shp would pass 4 GB; write .gpkg", where=parts.where), code="too-large"
                )
            advance(len(batch))
        struct.pack_into("<6d", head, 36, *(mover.bounds or [0.0] * 4), *(heights or [0.0] * 2))
        for file in (main, index):
            struct.pack_into(">I", head, 24, file.tell() // 2)
            file.seek(0)
            file.write(head)
    return rejected


def _moved(mover: GeometryMover, records: list[Record], items: Items) -> tuple[list[Record], Floats, list[int]]:
    """The moved records, all of their heights, and the indexes of those that are left out."""
    if mover.densifies:
        records = [_densified(mover, record) if record.type in shp.WITH_EDGES else record for record in records]
    sizes = [(number, size) for number, record in enumerate(records) for size in record.part_sizes()]
    vertices = np.concatenate([record.vertices for record in records])
    moved, status = mover.move(vertices, [size for _, size in sizes], [index for index, _ in sizes], items)
    ends = accumulate(len(record.vertices) for record in records)
    records = [Record(r.type, moved[end - len(r.vertices) : end], *r[2:]) for r, end in zip(records, ends, strict=True)]
    good = status < FIRST_FAILURE
    return list(compress(records, good)), moved[~np.isnan(moved[:, 2]), 2], np.flatnonzero(~good).tolist()


def _densified(mover: GeometryMover, record: Record) -> Record:
    vertices = record.vertices
    measured = len(record.measures) >= 16 + 8 * len(vertices) > 16
    if measured:
        vertices = np.column_stack([vertices, np.frombuffer(record.measures, "<f8", len(vertices), 16)])
    lines = [mover.densified(line) for line in np.split(vertices, record.starts[1:])]
    starts = (0, *accumulate(map(len, lines)))[: len(record.starts)]
    dense = np.vstack(lines)
    measures = record.measures[:16] + dense[:, 3].tobytes() if measured else b""
    return Record(record.type, dense[:, :3], starts, measures=measures)
